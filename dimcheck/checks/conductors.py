"""The least cross-section of cables and of their protective conductors. Busbars and spans share the heating check."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import isnan
from typing import NamedTuple

from dimcheck.checks.durations import failing_only_where_sure
from dimcheck.checks.duty import Duty, Heat
from dimcheck.checks.rule import Change, Conditions, Note, Outcome, Rule, always, rated, unknown_earth_faults, worst
from dimcheck.checks.series import SECTIONS_MM2
from dimcheck.checks.steps import Working
from dimcheck.iec60865.heating import METALS, TABULATED_K, bare_k, insulated_k, least_section_mm2
from dimcheck.language import Text
from dimcheck.model.columns import Rating, fields_of
from dimcheck.model.own_conductors import OwnConductor
from dimcheck.model.ratings import Conductor, Item, core_temperatures_c
from dimcheck.numerics import SQRT3

CROSS_SECTION_TITLE = Text("Cross-section")
BARE_CLAUSE = Text("IEC 60865-1, clause 8")
_SHORTEST_WITHOUT_LET_THROUGH_S = 0.1
_LONGEST_ADIABATIC_S = 5.0
_HOTTEST_ARMOUR_C = 200.0
"""Armour and a lead sheath lie against the oversheath, which bears less than XLPE (IEC 60364-5-54, annex A)."""
DOUBLE_EARTH = "double earth"


class Factor(NamedTuple):
    """k, and where it comes from."""

    value: float
    source: Text


def _metal(material: str) -> object:
    return fields_of(Conductor)["material"].shown(material)


def bare_factor(material: str, initial_c: float, final_c: float) -> Factor:
    source = Text("bare {metal}, {initial} to {final} °C", metal=_metal(material), initial=initial_c, final=final_c)
    return Factor(bare_k(METALS[material], initial_c, final_c), source)


def _factor(item: Conductor, material: str, section_mm2: Rating, entered: float | None) -> Factor:
    if entered is not None:
        return Factor(entered, Text("as entered"))
    initial_c, final_c = core_temperatures_c(item, section_mm2)
    if isinstance(item, OwnConductor) and material in ("steel", "lead"):
        final_c = min(final_c, _HOTTEST_ARMOUR_C)
    if item.insulation == "bare":
        return bare_factor(material, initial_c, final_c)
    value = TABULATED_K.get((material, initial_c, final_c)) or insulated_k(METALS[material], initial_c, final_c)
    return Factor(
        value,
        Text("insulated {metal}, {initial} to {final} °C", metal=_metal(material), initial=initial_c, final=final_c),
    )


def core_factor(item: Conductor, *, is_protective: bool) -> Factor:
    if is_protective:
        return _factor(item, item.pe_material or item.material, rated(item.pe_cross_section_mm2) or 0, item.pe_k)
    return _factor(item, item.material, item.cross_section_mm2, item.k)


def _show_phase_current(working: Working, duty: Duty) -> str:
    duty.show_current(working)
    return "Ik″"


ShowCurrent = Callable[[Working, Duty], str]
"""Writes the steps up to the current that heats, and returns its symbol."""


class Core(NamedTuple):
    """A phase conductor or a protective one."""

    section_mm2: float
    factor: Factor
    show_current: ShowCurrent = _show_phase_current


def heating(
    item: Item, conditions: Conditions, duties: Sequence[Duty], core: Core, on_built_in_tk: Text | None = None
) -> Outcome:
    """Smin = √J/k against the installed section."""
    return failing_only_where_sure(
        item, conditions, duties, lambda some: _heated_by(item, conditions, some, core), on_built_in_tk
    )


def _heated_by(item: Item, conditions: Conditions, duties: Sequence[Duty], core: Core) -> Outcome:
    duty = worst(duties, lambda duty: duty.heat(item).joule_ka2s)
    heat = duty.heat(item)
    least_mm2 = least_section_mm2(heat.joule_ka2s, core.factor.value)

    def show(working: Working) -> None:
        duty.show_heat(working, heat, current=core.show_current(working, duty))
        working.given("k", core.factor.value, "A·√s/mm²", core.factor.source)
        working.step("Smin", "1000·√({J})/{k}", least_mm2, "mm²")
        working.given("S", core.section_mm2, "mm²", Text("installed"))

    doubt = _doubt_of_limiting(item, conditions, duties, core)
    return Outcome(demand=least_mm2, limit=core.section_mm2, case=duty, show=show, doubt=doubt)


def _doubt_of_limiting(item: Item, conditions: Conditions, duties: Sequence[Duty], core: Core) -> Text | None:
    """A device that may not trip bars a pass that rests on it. A cable has no other protection to fall back on."""
    doubts = conditions.limiting_doubts
    if not doubts:
        return None
    if isinstance(item, Conductor) and (unconditional := [doubt for doubt in doubts if doubt.even_without_credit]):
        return unconditional[0].text
    unlimited_ka2s = max(duty._replace(limiter=None).heat(item).joule_ka2s for duty in duties)
    needs_credit = least_section_mm2(unlimited_ka2s, core.factor.value) > core.section_mm2
    return doubts[0].text if needs_credit else None


def _cable_heating(item: Conductor, conditions: Conditions, duties: Sequence[Duty], core: Core) -> Outcome:
    doubt = Text("It does not bear the built-in Tk of 1 s. Enter the real Tk, or a device in Protected by.")
    if isinstance(item, OwnConductor):
        doubt = Text("It does not bear the built-in Tk of 1 s. Give its device a Curve, or enter Tk of its buses.")
    outcome = heating(item, conditions, duties, core, on_built_in_tk=doubt)
    assert isinstance(outcome.case, Duty)
    if outcome.case.computed_s is not None:
        return outcome
    return outcome._replace(notes=tuple(_duration_notes(outcome.case.heat(item))))


def _duration_notes(heat: Heat) -> Iterator[Note]:
    if heat.tk_s > _LONGEST_ADIABATIC_S:
        yield Note(Text("Tk is above 5 s, where the formula for heating no longer holds well."), "tk_s")
    elif heat.tk_s < _SHORTEST_WITHOUT_LET_THROUGH_S and not heat.limited:
        yield Note(Text("Tk is below 0.1 s. Check the cable against the let-through of its device as well."), "tk_s")


def _phase(item: Conductor, conditions: Conditions) -> Outcome:
    core = Core(
        section_mm2=rated(item.cross_section_mm2) or 0,
        factor=core_factor(item, is_protective=False),
    )
    return _cable_heating(item, conditions, conditions.heating_duties, core)


def _earth_duty(duty: Duty, conditions: Conditions) -> Duty | None:
    """What the protective conductor carries in this fault. A three-phase one stands for a double earth fault."""
    if duty.cleared:  # those that heat it are listed apart
        return None
    if duty.weak_fault:
        return duty
    if duty.fault == "3ph":
        bus = conditions.all_buses[duty.bus]
        may_be_double = duty.scenario in conditions.loosely_earthed and bus.un_kv in (
            own.un_kv for own in conditions.buses
        )
        return (
            duty.undecayed(SQRT3 / 2 * duty.ikss_ka)._replace(fault=DOUBLE_EARTH)
            if may_be_double and bus.double_earth_faults
            else None
        )
    if isnan(duty.ie_ka):
        return None
    return duty.undecayed(max(duty.ie_ka, duty.ikss_ka) if duty.fault == "1ph" else duty.ie_ka)


def _cleared_duty(duty: Duty, conditions: Conditions) -> Duty | None:
    if duty.cleared is None or duty.cleared.path != DOUBLE_EARTH:
        return duty
    return duty._replace(fault=DOUBLE_EARTH) if duty.scenario in conditions.loosely_earthed else None


def _protective(item: Conductor, conditions: Conditions) -> Outcome:
    outcome = _protective_heating(item, conditions)
    trusting = next((bus for bus in conditions.buses if not bus.double_earth_faults), None)
    if outcome.doubt or trusting is None or not conditions.earth_lost_in:
        return outcome
    doubt = Text(
        "In {scenario}, no earthed neutral is left at {bus}, so an earth fault may stand until a second one comes. "
        "Earth a neutral for that state, rule the state out, or set Double earth faults to yes.",
        scenario=conditions.earth_lost_in[0],
        bus=trusting.name,
    )
    return outcome._replace(doubt=doubt)


def _protective_heating(item: Conductor, conditions: Conditions) -> Outcome:
    section_mm2 = rated(item.pe_cross_section_mm2) or 0
    if unknown := conditions.unknown_earth_faults:
        return Outcome(demand=None, limit=section_mm2, doubt=unknown_earth_faults(unknown.missing))
    pairs = [(earth, phase) for phase in conditions.heating_duties if (earth := _earth_duty(phase, conditions))]
    pairs += [(earth, phase) for phase in conditions.protective_duties if (earth := _cleared_duty(phase, conditions))]
    if not pairs:
        return Outcome(demand=None, limit=section_mm2)

    def show_current(working: Working, duty: Duty) -> str:
        next(phase for earth, phase in pairs if earth is duty).show_current(working)
        if duty.cleared:
            return "I"
        if duty.fault == DOUBLE_EARTH:
            note = Text("a double earth fault, as the zone is not solidly earthed")
            working.step("IE", "√3/2·{Ik″}", duty.ikss_ka, "kA", note)
        elif not duty.weak_fault:
            working.given("IE", duty.ikss_ka, "kA", Text("the current to earth"))
        return "IE"

    factor = core_factor(item, is_protective=True)
    to_earth = replace(conditions, clearing_doubt=conditions.pe_clearing_doubt)
    return _cable_heating(item, to_earth, [earth for earth, _ in pairs], Core(section_mm2, factor, show_current))


def _has_protective_conductor(item: Conductor, conditions: Conditions) -> bool:
    return item.pe_cross_section_mm2 is not None


def _phase_changes(item: Conductor) -> list[Change]:
    return [Change("cross_section_mm2", SECTIONS_MM2), Change("tk_s", "down")]


def _protective_changes(item: Conductor) -> list[Change]:
    return [Change("pe_cross_section_mm2", SECTIONS_MM2), Change("tk_s", "down")]


RULES = (
    Rule(
        name="cross-section",
        title=CROSS_SECTION_TITLE,
        unit="mm²",
        clause=Text("IEC 60364-4-43; IEC 60949"),
        rating_key="cross_section_mm2",
        applies=always,
        evaluate=_phase,
        changes=_phase_changes,
    ),
    Rule(
        name="pe-cross-section",
        title=Text("PE cross-section"),
        unit="mm²",
        clause=Text("IEC 60364-5-54, 543.1.2"),
        rating_key="pe_cross_section_mm2",
        applies=_has_protective_conductor,
        evaluate=_protective,
        changes=_protective_changes,
    ),
)
