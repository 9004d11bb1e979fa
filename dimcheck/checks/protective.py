"""The checks of described devices: whether each is fast enough, and whether it opens alone."""

from math import isinf

from dimcheck.checks.cleared_steps import place_of
from dimcheck.checks.computed_times import doubt_of_clearing
from dimcheck.checks.rule import Change, Conditions, Outcome, Rule
from dimcheck.checks.steps import Working
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear
from dimcheck.protection.disconnection import Slowest
from dimcheck.protection.survey import Protection


def _described(item: Switchgear, conditions: Conditions) -> tuple[Protection, int]:
    assert conditions.protection is not None
    return conditions.protection, conditions.protection.devices.index[item.name]


def _disconnection(item: Switchgear, conditions: Conditions) -> Outcome:
    protection, device = _described(item, conditions)
    found = protection.disconnection[device]
    limit_s = protection.devices.disconnection_limit_s(device)
    doubt = doubt_of_clearing(found.troubles)
    slowest = found.slowest
    if slowest is None:
        nothing = Text("No fault is its to clear. Check its Element, and the Direction and Zone of its stages.")
        return Outcome(demand=None, limit=limit_s, doubt=doubt or conditions.doubt or nothing, is_idle=not doubt)

    def show(working: Working) -> None:
        working.given("I", slowest.current_ka, "kA", _current_note(slowest))
        if not isinf(slowest.time_s):
            stages = protection.devices.stages
            name = protection.devices.rows[stages.device[slowest.stage]].name
            break_s = float(stages.break_s[slowest.stage])
            note = Text("the greatest time of {name}: {curve}", name=name, curve=stages.label(slowest.stage))
            working.given("tD", slowest.time_s - break_s, "s", note)
            working.quiet(tb=break_s)
            working.step("t", "{tD} + {tb}", slowest.time_s, "s", Text("with the break time"))
        working.given("tlim", limit_s, "s", Text("the longest allowed"))

    if isinf(slowest.time_s):
        failure = Text(
            "It never opens for a fault {place}, in which it sees {current:.3g} kA.",
            place=place_of(slowest.case.bus, slowest.element, slowest.part_way),
            current=slowest.current_ka,
        )
        return Outcome(demand=None, limit=limit_s, case=slowest.case, show=show, failure=failure)
    return Outcome(demand=slowest.time_s, limit=limit_s, case=slowest.case, show=show, doubt=doubt)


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
    pair, name = pairs[backup], protection.devices.rows[backup].name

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
        case=pair.case,
        show=show,
        doubt=doubt_of_pass,
        failure=failure,
    )


def is_described(item: Switchgear, conditions: Conditions) -> bool:
    return conditions.protection is not None and item.name in conditions.protection.devices.index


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
    applies=is_described,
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
