"""Whether a device is sure to trip on the weakest fault at the far end of its element."""

from dimcheck.checks.rule import Change, Conditions, Note, Outcome, Rule, rated
from dimcheck.checks.steps import Working
from dimcheck.currents.weakest import WeakestFault
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear


def _trip(item: Switchgear, conditions: Conditions) -> Outcome:
    weakest = conditions.weakest or WeakestFault()
    setting_ka = rated(item.trip_current_ka)
    case = weakest.case
    if case is None:
        doubt = _doubt(weakest) or conditions.doubt or Text("It feeds its element in no scenario.")
        return Outcome(demand=setting_ka, limit=None, doubt=doubt)

    def show(working: Working) -> None:
        working.given("Itrip", setting_ka or 0, "kA", Text("the current at which it is sure to trip"))
        where = Text("through the item, for a minimum fault at {bus}", bus=case.bus)
        working.given("Ik″min", weakest.current_ka, "kA", where)

    text = Text("Only generators feed it in some scenario. Their current decays, so check that it still trips.")
    notes = (Note(text, "trip_current_ka"),) if weakest.generators_only else ()
    return Outcome(
        demand=setting_ka, limit=weakest.current_ka, case=case, show=show, doubt=_doubt(weakest), notes=notes
    )


def _doubt(weakest: WeakestFault) -> Text | None:
    if not weakest.has_far_end:
        return Text("Its Element is not a line, a reactor or a transformer, so it has no far end.")
    if weakest.minimum_unknown:
        return Text("Minimum currents are unknown here. Enter Ik min or Sk min for every feeder.")
    if weakest.earth_unknown:
        return Text("Earth faults are unknown at the far end. Enter the zero-sequence data.")
    return None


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
