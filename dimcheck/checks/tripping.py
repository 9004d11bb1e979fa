"""Whether a device is sure to trip on the weakest fault at the far end of its element."""

from collections.abc import Iterator

from dimcheck.checks.rule import (
    MOST_CELLS_NAMED,
    Change,
    Conditions,
    Note,
    Outcome,
    Rule,
    lost_earth,
    rated,
    unknown_earth_faults,
)
from dimcheck.checks.steps import Working
from dimcheck.currents.weakest import Least, WeakestFault
from dimcheck.language import Listing, Text
from dimcheck.model.ratings import Switchgear

FUSE_TIME_S = 5.0
"""What a fuse with no Tk of its own takes at its trip current."""
LONGEST_UNDELAYED_S = 0.1
"""A device that is no slower trips before a generator's current has decayed."""


def _is_delayed(device: Switchgear, weakest: WeakestFault) -> bool:
    if device.tk_s is not None:
        return device.tk_s > LONGEST_UNDELAYED_S
    if device.kind == "fuse":
        return True
    return not weakest.at_low_voltage and weakest.longest_tk_s > LONGEST_UNDELAYED_S


def least_current(device: Switchgear, weakest: WeakestFault) -> Least:
    """The initial one or, for a delayed device that only generators feed, what they sustain."""
    is_delayed = _is_delayed(device, weakest)
    return weakest.initial.or_lower(weakest.steady) if is_delayed else weakest.initial


def doubt_of_tripping(device: Switchgear, weakest: WeakestFault) -> Text | None:
    """Why the least current may be lower than it is known to be."""
    if not weakest.has_far_end:
        return Text("Its Element is no line, reactor or transformer, so it has no far end. Enter n/a as Trip current.")
    if weakest.minimum_unknown:
        return Text("Minimum currents are unknown here. Enter Ik min or Sk min for every feeder.")
    if weakest.earth_unknown:
        return unknown_earth_faults(weakest.missing)
    if weakest.without_sustained_current and _is_delayed(device, weakest):
        return Text(
            "Only generators feed '{name}' in some scenario, and their current decays before it trips. "
            "Enter Sustained current for: {names}.",
            name=device.name,
            names=Listing(weakest.without_sustained_current, most=MOST_CELLS_NAMED),
        )
    if weakest.on_converters:
        return Text(
            "Only a converter can feed it in {scenarios}, and that may give too little to trip it. "
            "If the converter then shuts down, set it out in Scenarios.",
            scenarios=Listing(weakest.on_converters, most=MOST_CELLS_NAMED),
        )
    return None


def surely_trips(device: Switchgear, weakest: WeakestFault, *, at_least_ka: float) -> bool:
    """A quick test that the check has no doubt and no warning, and a least current no lower than this."""
    return (
        weakest.initial.current_ka >= at_least_ka
        and weakest.from_its_element.current_ka >= (rated(device.trip_current_ka) or 0)
        and not (weakest.generators_only or weakest.standing_earth_fault.case or weakest.earth_lost)
        and doubt_of_tripping(device, weakest) is None
    )


def _trip(item: Switchgear, conditions: Conditions) -> Outcome:
    weakest = conditions.weakest or WeakestFault()
    setting_ka = rated(item.trip_current_ka) or 0
    least, doubt = least_current(item, weakest), doubt_of_tripping(item, weakest)
    if doubt is None and weakest.earth_lost and weakest.feeds_its_element:
        doubt = lost_earth(weakest.earth_lost)
    case = least.case
    if case is None or not weakest.feeds_its_element:
        never = Text("It feeds its element in no scenario. Enter n/a as Trip current.")
        return Outcome(
            demand=setting_ka,
            limit=None,
            doubt=doubt or conditions.doubt or never,
            notes=tuple(_notes(item, weakest, setting_ka)),
            is_idle=doubt is None,
        )

    def show(working: Working) -> None:
        working.given("Itrip", setting_ka, "kA", Text("the current at which it is sure to trip"))
        if least is weakest.steady:
            symbol = "Ik,min"
            where = Text(
                "through the item, for a fault at {bus}, once the generators give their sustained current", bus=case.bus
            )
        elif least.along_one_cable:
            symbol = "Ik″min"
            where = Text("through the item, for the weakest fault along one of the cables to {bus}", bus=case.bus)
        else:
            symbol = "Ik″min"
            where = Text("through the item, for a minimum fault at {bus}", bus=case.bus)
        working.given(symbol, least.current_ka, "kA", where)

    notes = tuple(_notes(item, weakest, setting_ka))
    return Outcome(demand=setting_ka, limit=least.current_ka, case=case, show=show, doubt=doubt, notes=notes)


def _notes(item: Switchgear, weakest: WeakestFault, setting_ka: float) -> Iterator[Note]:
    rests_on_sustained = _is_delayed(item, weakest) and not weakest.without_sustained_current
    if weakest.generators_only and not rests_on_sustained:
        text = Text("Only generators feed it in some scenario. Their current decays, so check that it still trips.")
        yield Note(text, "trip_current_ka")
    reverse = weakest.from_its_element
    if reverse.case is not None and reverse.current_ka < setting_ka:
        text = Text(
            "In {scenario} its element feeds {bus}, where a fault draws only {current:.3g} kA: too little to trip it. "
            "The trip check covers only faults on its element's side.",
            scenario=reverse.case.scenario,
            bus=reverse.case.bus,
            current=reverse.current_ka,
        )
        yield Note(text, "trip_current_ka")
    standing = weakest.standing_earth_fault
    if standing.case is not None and not standing.current_ka >= setting_ka:
        text = Text(
            "An earth fault at {bus} draws only {current:.3g} A through it, which is too little to trip it. "
            "The trip check leaves that fault out. It needs protection of its own, such as an RCD.",
            bus=standing.case.bus,
            current=1000 * standing.current_ka,
        )
        yield Note(text, "trip_current_ka")
    if weakest.sees_parallel_cables and item.is_blank("per_circuit"):
        yield Note(Text("With a blank Per circuit, one device is taken to feed all circuits of its line: {names}."))


def _has_trip_current(item: Switchgear, conditions: Conditions) -> bool:
    return item.trip_current_ka is not None


def _changes(item: Switchgear) -> list[Change]:
    return [Change("trip_current_ka", "down")]


TRIP = Rule(
    name="trip",
    title=Text("Tripping on the least current"),
    unit="kA",
    clause=Text("IEC 60909-0, 7.1.2"),
    rating_key="trip_current_ka",
    applies=_has_trip_current,
    evaluate=_trip,
    changes=_changes,
    rests_on_maximum=False,
)
