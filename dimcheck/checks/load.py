"""The checks under load: `ampacity`, `overload`, `rated-current` and `voltage-drop`."""

from math import inf
from typing import Any

from dimcheck.checks.capacity import Capacity, Laid, capacity
from dimcheck.checks.rule import Change, Conditions, Outcome, Rule
from dimcheck.checks.steps import Working
from dimcheck.currents.carried_fault import FaultCase
from dimcheck.iec60364.overload import TOLERATED_OVERLOAD, gg_fusing_current_a, least_capacity_a
from dimcheck.language import Text
from dimcheck.loading.records import Drop, LineDrop, OverloadDevice, Service
from dimcheck.model.network import Bus, Transformer
from dimcheck.model.ratings import Busbar, Switchgear
from dimcheck.model.standard_curves import GG
from dimcheck.numerics import SQRT3

LOAD = "load"
"""In the place of a type of fault."""
_MOST_LINES_SHOWN = 8
_NO_CURRENT_A = 1e-4
_BASES = {
    "loads": Text("the design current, from the load flow"),
    "added": Text("the design current: the load flow, with unequal phases and the typed currents behind it"),
    "typed": Text("the design current, as entered"),
    "behind": Text("the design current: that of the largest circuit behind it"),
    "moved": Text("the design current: the load flow, with all typed currents that may take this way in this state"),
}
UNSOLVED = Text(
    "Its current is unknown: the load flow does not converge, or closed switches form a loop. "
    "Check the loads and their units, and the sections and lengths."
)
_NO_CURRENT = Text("It has no design current. Enter its loads in the sheet Loads, or a Design current for its line.")
_MOVED = Text(
    "It is over its limit if each typed Design current is drawn in full at the end of its line, and divides as "
    "this state makes it. Enter what the boards draw in the sheet Loads, and clear those design currents."
)
_DEAD = Text("It is not energised in any scenario.")


def _service(conditions: Conditions) -> Service:
    assert conditions.service is not None
    return conditions.service


def _laid(conditions: Conditions) -> Laid:
    assert conditions.laid is not None
    return conditions.laid


def _against(service: Service, limit_a: float | None, show_limit: Any, doubt: Text | None = None) -> Outcome:
    """The design current against a limit."""
    current = service.current
    if current is None or current.basis == "none":
        return Outcome(demand=None, limit=limit_a, doubt=_NO_CURRENT if current else _DEAD, is_idle=True)
    case = FaultCase(service.scenario, LOAD, current.bus)
    if current.basis == "unsolved":
        return Outcome(demand=None, limit=limit_a, case=case, doubt=UNSOLVED)

    def show(working: Working) -> None:
        working.given("IB", current.current_a, "A", _BASES[current.basis])
        show_limit(working)

    doubt = doubt or (None if current.is_complete else _NO_CURRENT)
    return Outcome(
        demand=current.current_a,
        limit=limit_a,
        case=case,
        show=show if limit_a else None,
        doubt=doubt,
        doubt_of_failure=_doubt_of_moved(current.current_a, current.moved_a, limit_a),
    )


def _doubt_of_moved(demand: float, moved: float, limit: float | None) -> Text | None:
    """A typed current may already allow for the boards that are switched onto its line."""
    return _MOVED if moved and limit and demand - moved <= limit * (1 + 1e-9) else None


def _ampacity(item: Any, conditions: Conditions) -> Outcome:
    found = capacity(_laid(conditions))
    if isinstance(found, Capacity):
        return _against(_service(conditions), found.iz_a, found.show)
    return _against(_service(conditions), None, None, doubt=found)


def _overload(item: Any, conditions: Conditions) -> Outcome:
    service, found = _service(conditions), capacity(_laid(conditions))
    device = service.device
    assert device is not None
    demand_a = device.circuits * least_capacity_a(in_a=device.in_a, i2_a=device.i2_a)
    case = FaultCase(service.scenario, LOAD, conditions.bus.name)
    if not isinstance(found, Capacity):
        return Outcome(demand=demand_a, limit=None, case=case, doubt=found)

    def show(working: Working) -> None:
        working.given("In", device.in_a, "A", Text("the rating or setting of {name}", name=device.name))
        working.given("I2", device.i2_a, "A", Text("the current at which it is sure to open"))
        working.quiet(nD=device.circuits)
        devices = "{nD}·" if device.circuits > 1 else ""
        working.step("Iz,min", devices + "max({In}; {I2}/" + f"{TOLERATED_OVERLOAD})", demand_a, "A")
        found.show(working)

    doubt = Text("It can be fed past '{name}'. Give it a device in its own bay.", name=device.name)
    if not device.is_described:
        doubt = Text(
            "'{name}' has an In above this capacity. Enter its Curve, or its settings in Protection.", name=device.name
        )
        return Outcome(demand_a, found.iz_a, case=case, doubt=doubt, doubt_of_failure=doubt)
    return Outcome(demand_a, found.iz_a, case=case, show=show, doubt=None if device.is_only_supply else doubt)


def capacity_for_rating_a(row: Switchgear, in_a: float, present: OverloadDevice) -> float:
    """The Iz that a device would need with another In."""
    i2_a = gg_fusing_current_a(in_a) if row.curve_name == GG else present.i2_a * in_a / (row.rated_current_a or in_a)
    return least_capacity_a(in_a=in_a, i2_a=i2_a)


def rated_current_a(item: Switchgear | Busbar) -> float | None:
    return item.rated_current_a if isinstance(item, Switchgear) else item.in_a


def carrying_a(item: Switchgear | Busbar, service: Service) -> float:
    """Its rating or, if lower, its setting."""
    return min(rated_current_a(item) or inf, service.setting_a or inf)


def _rated_current(item: Switchgear | Busbar | Transformer, conditions: Conditions) -> Outcome:
    if not isinstance(item, Transformer):
        in_a = carrying_a(item, _service(conditions))
        note = Text("rated") if in_a == rated_current_a(item) else Text("its lowest setting, above which it trips")
        return _against(_service(conditions), in_a, lambda working: working.given("In", in_a, "A", note))
    percent = item.loading_percent or 0
    limit_a = percent / 100 * 1000 * item.sr_mva / (SQRT3 * item.ur_lv_kv)

    def show_limit(working: Working) -> None:
        working.quiet(Sr=item.sr_mva, Ur=item.ur_lv_kv, k=percent / 100)
        working.step("Imax", "{k}·1000·{Sr}/(√3·{Ur})", limit_a, "A", Text("on its LV side, at the loading allowed"))

    return _against(_service(conditions), limit_a, show_limit)


def _voltage_drop(item: Bus, conditions: Conditions) -> Outcome:
    service, limit = _service(conditions), item.voltage_drop_percent
    drop, case = service.drop, FaultCase(service.scenario, LOAD, item.name)
    if drop is None:
        return Outcome(demand=None, limit=limit, doubt=_DEAD, is_idle=True)
    if not drop.is_solved:
        return Outcome(demand=None, limit=limit, case=case, doubt=UNSOLVED)
    lacking = next((line for line in reversed(drop.lines) if not line.current.is_complete), None)
    doubt = lacking and Text(
        "'{name}' has no design current. Enter the loads behind it in the sheet Loads, or its Design current.",
        name=lacking.element,
    )

    def show(working: Working) -> None:
        _show_drop(working, drop)
        working.given("Δumax", limit or 0, "%", Text("the most that is allowed"))

    is_idle = lacking is not None and lacking.current.basis == "none" and drop.percent <= (limit or 0)
    of_moved = _doubt_of_moved(drop.percent, sum(line.moved_percent for line in drop.lines), limit)
    return Outcome(
        demand=drop.percent, limit=limit, case=case, show=show, doubt=doubt, doubt_of_failure=of_moved, is_idle=is_idle
    )


def _show_drop(working: Working, drop: Drop) -> None:
    parts: list[str] = []

    def part(formula: str, percent: float, note: Text) -> None:
        parts.append(f"Δu{len(parts) + 1}")
        working.step(parts[-1], formula, percent, "%", note)

    if before := drop.at_origin_percent + sum(line.percent for line in drop.lines[:-_MOST_LINES_SHOWN]):
        part("", before, Text("before that, from the zone's supply"))
    for line in drop.lines[-_MOST_LINES_SHOWN:]:
        if line.flowing_a > _NO_CURRENT_A or not line.lacking_a:
            part("", line.percent - line.lacking_percent, _along(line))
        if line.lacking_a:
            working.quiet(ΔI=line.lacking_a, Z=abs(line.z_ohm), U0=line.u0_v)
            note = Text(
                "along {name}, for what the load flow lacks: typed currents, unequal phases, or the largest circuit; "
                "a single phase counts out and back",
                name=line.element,
            )
            part("100·{ΔI}·{Z}/{U0}", line.lacking_percent, note)
    total = " + ".join(f"{{{symbol}}}" for symbol in parts) if drop.percent and len(parts) > 1 else ""
    working.step("Δu", total, drop.percent, "%", Text("from {bus}", bus=drop.origin))


def _along(line: LineDrop) -> Text:
    return Text(
        "along {name}, from the load flow: {current:.4g} A; hot, R = {r:.4g} Ω and X = {x:.4g} Ω per conductor",
        name=line.element,
        current=line.flowing_a if line.flowing_a > _NO_CURRENT_A else 0.0,
        r=line.z_ohm.real,
        x=line.z_ohm.imag,
    )


def _is_laid(item: Any, conditions: Conditions) -> bool:
    return conditions.laid is not None


def _has_overload_device(item: Any, conditions: Conditions) -> bool:
    """One that is not described may be set lower, so it only bars a pass, and only if its In is too high."""
    laid, device = conditions.laid, _service(conditions).device
    if laid is None or not laid.is_low_voltage or device is None:
        return False
    found = None if device.is_described else capacity(laid)
    return device.is_described or (isinstance(found, Capacity) and device.circuits * device.in_a > found.iz_a)


def _has_rating_and_current(item: Any, conditions: Conditions) -> bool:
    current = _service(conditions).current
    if isinstance(item, Switchgear | Busbar) and current is not None:
        # Where the design current is not known, the check appears only if that may be too high.
        in_a = carrying_a(item, _service(conditions))
        may_exceed = max(current.current_a, current.undiversified_a) > in_a
        return in_a < inf and (current.is_complete or current.basis == "unsolved" or may_exceed)
    return isinstance(item, Transformer)


def _is_bus(item: Any, conditions: Conditions) -> bool:
    return isinstance(item, Bus)


def _no_change_of_its_row(item: Any) -> list[Change]:
    """The cells that cure these checks lie in several sheets, so they have a search of their own."""
    return []


def _rule(name: str, title: Text, unit: str, clause: Text, applies: Any, evaluate: Any) -> Rule:
    return Rule(
        name=name,
        title=title,
        unit=unit,
        clause=clause,
        rating_key="name",
        applies=applies,
        evaluate=evaluate,
        changes=_no_change_of_its_row,
        rests_on_maximum=False,
        is_under_load=True,
    )


AMPACITY = _rule(
    "ampacity", Text("Current-carrying capacity"), "A", Text("IEC 60364-5-52, annex B"), _is_laid, _ampacity
)
OVERLOAD = _rule(
    "overload", Text("Overload protection"), "A", Text("IEC 60364-4-43, 433.1"), _has_overload_device, _overload
)
RATED_CURRENT = _rule(
    "rated-current", Text("Rated current"), "A", Text("IEC 60364-4-43, 433.1"), _has_rating_and_current, _rated_current
)
VOLTAGE_DROP = _rule("voltage-drop", Text("Voltage drop"), "%", Text("IEC 60364-5-52, 525"), _is_bus, _voltage_drop)
RULES = (AMPACITY, OVERLOAD, RATED_CURRENT, VOLTAGE_DROP)
