"""The checks of described devices: whether each is fast enough, and whether it opens alone."""

from dataclasses import replace
from math import isinf

from dimcheck.checks.cleared_steps import place_of
from dimcheck.checks.computed_times import doubt_of_clearing
from dimcheck.checks.rule import Change, Conditions, Note, Outcome, Rule
from dimcheck.checks.steps import Working
from dimcheck.language import Text
from dimcheck.model.earthing_systems import HIGHEST_TOUCH_V
from dimcheck.model.ratings import Switchgear
from dimcheck.protection.disconnection import EarthFault, Slowest
from dimcheck.protection.survey import Protection

_RCD_PICKUPS_A = (0.01, 0.03, 0.1, 0.3, 0.5, 1.0)


def _described(item: Switchgear, conditions: Conditions) -> tuple[Protection, int]:
    assert conditions.protection is not None
    return conditions.protection, conditions.protection.devices.index[item.name]


def _disconnection(item: Switchgear, conditions: Conditions) -> Outcome:
    if not is_described(item, conditions):
        undescribed = Text(
            "In a TT system a fault to earth draws too little for a Trip current. "
            "Enter its Curve, or a stage in Protection, so that the time of that fault can be found."
        )
        return Outcome(demand=None, limit=None, doubt=undescribed)
    protection, device = _described(item, conditions)
    found = protection.disconnection[device]
    limit_s = protection.devices.disconnection_limit_s(device)
    doubt = doubt_of_clearing(found.troubles)
    if to_earth := found.governing_earth_fault(limit_s):
        return _to_earth_in_tt(to_earth, protection, doubt)
    slowest = found.slowest
    if slowest is None:
        nothing = Text("No fault is its to clear. Check its Element, and the Direction and Zone of its stages.")
        return Outcome(demand=None, limit=limit_s, doubt=doubt or conditions.doubt or nothing, is_idle=not doubt)

    def show(working: Working) -> None:
        working.given("I", slowest.current_ka, "kA", _current_note(slowest))
        _show_time(working, slowest, protection)
        working.given("tlim", limit_s, "s", Text("the longest allowed"))

    notes = _notes_on_tt(found.to_earth)
    if isinf(slowest.time_s):
        failure = Text(
            "It never opens for a fault {place}, in which it sees {current:.3g} kA.",
            place=place_of(slowest.case.bus, slowest.element, slowest.part_way),
            current=slowest.current_ka,
        )
        return Outcome(demand=None, limit=limit_s, case=slowest.case, show=show, failure=failure, notes=notes)
    return Outcome(demand=slowest.time_s, limit=limit_s, case=slowest.case, show=show, doubt=doubt, notes=notes)


def _to_earth_in_tt(fault: EarthFault, protection: Protection, doubt: Text | None) -> Outcome:
    """IEC 60364-4-41, 411.5.3: in time, and by a device with RA·Ia ≤ 50 V."""
    slowest = fault.slowest
    place = place_of(slowest.case.bus, slowest.element, slowest.part_way)

    def show(working: Working) -> None:
        working.given("RA", fault.ra_ohm, "Ω", Text("the electrode of the exposed parts"))
        working.given("RN", fault.rn_ohm, "Ω", Text("the electrode of the source"))
        note = Text("a fault to earth {place}, through both and the conductors", place=place)
        working.given("IE", 1000 * slowest.current_ka, "A", note)
        _show_time(working, slowest, protection)
        working.given("tlim", fault.limit_s, "s", Text("the longest allowed"))
        if not isinf(fault.pickup_a):
            name = protection.devices.rows[protection.devices.stages.device[fault.stage]].name
            working.given("Ia", fault.pickup_a, "A", Text("from here on, {name} opens in time", name=name))
            working.step("UT", "{RA}·{Ia}", fault.touch_v, "V", Text("at most 50 V"))

    cure = Text("Fit an RCD of at most {pickup:.3g} A, as an earth stage in Protection.", pickup=_most_pickup_a(fault))
    failure = None
    if isinf(slowest.time_s):
        failure = Text(
            "No device opens for a fault to earth {place}, which draws {current:.3g} A in this TT system. {cure}",
            place=place,
            current=1000 * slowest.current_ka,
            cure=cure,
        )
    elif fault.is_too_insensitive:
        failure = Text(
            "A fault to earth {place} is cleared in time, but RA times the pickup is {touch:.4g} V, above 50 V. {cure}",
            place=place,
            touch=fault.touch_v,
            cure=cure,
        )
    return Outcome(
        demand=None if isinf(slowest.time_s) else slowest.time_s,
        limit=fault.limit_s,
        case=slowest.case,
        show=show,
        doubt=doubt,
        failure=failure,
        notes=_notes_on_tt(fault),
    )


def _most_pickup_a(fault: EarthFault) -> float:
    """The highest usual one that keeps to 50 V, and that the fault exceeds five times, as a fast RCD needs."""
    most_a = min(HIGHEST_TOUCH_V / fault.ra_ohm, 1000 * fault.slowest.current_ka / 5)
    return max((own for own in _RCD_PICKUPS_A if own <= most_a), default=most_a)


def _notes_on_tt(fault: EarthFault | None) -> tuple[Note, ...]:
    if fault is None:
        return ()
    return (Note(Text("A fault to earth in a TT system may last {time} s behind: {names}.", time=fault.limit_s)),)


def _show_time(working: Working, slowest: Slowest, protection: Protection) -> None:
    if not isinf(slowest.time_s):
        stages = protection.devices.stages
        name = protection.devices.rows[stages.device[slowest.stage]].name
        break_s = float(stages.break_s[slowest.stage])
        note = Text("the greatest time of {name}: {curve}", name=name, curve=stages.label(slowest.stage))
        working.given("tD", slowest.time_s - break_s, "s", note)
        working.quiet(tb=break_s)
        working.step("t", "{tD} + {tb}", slowest.time_s, "s", Text("with the break time"))


def _current_note(slowest: Slowest) -> Text:
    place = place_of(slowest.case.bus, slowest.element, slowest.part_way)
    if slowest.is_minimum:
        return Text("through the device, for a minimum fault {place}", place=place)
    return Text("through the device, for a maximum fault {place}", place=place)


def _selectivity(item: Switchgear, conditions: Conditions) -> Outcome:
    protection, device = _described(item, conditions)
    pairs = {backup: pair for backup, pair in protection.backups_of(device).items() if pair.case is not None}
    if not pairs:
        doubt = Text("No described device lies next towards its supply. Describe that one, or set Selective to no.")
        return Outcome(demand=None, limit=None, doubt=conditions.doubt or doubt, is_idle=True)
    backup = max(pairs, key=lambda backup: pairs[backup].highest_ka / max(pairs[backup].opens_alone_to_ka, 1e-12))
    # A copy, as later states go on changing the pair before its working is printed.
    pair, name = replace(pairs[backup]), protection.devices.rows[backup].name

    def show(working: Working) -> None:
        working.given("Ik″max", pair.highest_ka, "kA", Text("the highest current through it"))
        if pair.is_total:
            note = Text("it opens before {name} at least up to here", name=name)
        else:
            note = Text("from here on, {name} may open as well", name=name)
        working.given("Is", pair.opens_alone_to_ka, "kA", note)

    doubt_of_pass = None
    if any(own.earth_unknown for own in protection.backups_of(device).values()):
        doubt_of_pass = Text(
            "Earth faults are unknown at {bus}. Enter the zero-sequence data that the warnings name.", bus=item.bus
        )
    failure = (
        None
        if pair.is_total
        else Text("From {current:.4g} kA on, '{name}' may open as well.", current=pair.limit_ka, name=name)
    )
    return Outcome(
        demand=pair.highest_ka,
        limit=pair.opens_alone_to_ka,
        case=pair.highest_case if pair.is_total else pair.case,
        show=show,
        doubt=doubt_of_pass,
        failure=failure,
    )


def is_described(item: Switchgear, conditions: Conditions) -> bool:
    return conditions.protection is not None and item.name in conditions.protection.devices.index


def _must_disconnect(item: Switchgear, conditions: Conditions) -> bool:
    return is_described(item, conditions) or (conditions.is_in_tt and item.interrupts)


def _must_be_selective(item: Switchgear, conditions: Conditions) -> bool:
    return item.selective and is_described(item, conditions)


def _no_change_of_its_row(item: Switchgear) -> list[Change]:
    """Any setting changes how faults are cleared, so the remedies of these checks have a search of their own."""
    return []


DISCONNECTION = Rule(
    name="disconnection",
    title=Text("Disconnection time"),
    unit="s",
    clause=Text("IEC 60364-4-41, 411.3.2"),
    rating_key="disconnection_time_s",
    applies=_must_disconnect,
    evaluate=_disconnection,
    changes=_no_change_of_its_row,
    rests_on_maximum=False,
)
SELECTIVITY = Rule(
    name="selectivity",
    title=Text("Selectivity"),
    unit="kA",
    clause=Text("IEC 60947-2, annex A; IEC 60269-1"),
    rating_key="selective",
    applies=_must_be_selective,
    evaluate=_selectivity,
    changes=_no_change_of_its_row,
    rests_on_maximum=False,
)
