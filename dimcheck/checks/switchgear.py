"""The checks of switchgear, in the order of the report. That of the voltage is here; the others have a module each."""

from dimcheck.checks.breaking import BREAKING, DC
from dimcheck.checks.protective import DISCONNECTION, SELECTIVITY
from dimcheck.checks.rule import Change, Conditions, Outcome, Rule, rated
from dimcheck.checks.series import VOLTAGES_KV
from dimcheck.checks.steps import Working
from dimcheck.checks.tripping import TRIP
from dimcheck.checks.withstand import MAKING, PEAK, THERMAL
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear


def _voltage(item: Switchgear, conditions: Conditions) -> Outcome:
    bus = conditions.bus
    demand_kv = bus.un_kv if bus.is_low_voltage else bus.highest_voltage_kv

    def show(working: Working) -> None:
        working.given("Un" if bus.is_low_voltage else "Um", demand_kv, "kV", Text("of the bus {bus}", bus=bus.name))
        working.given("Ur", rated(item.ur_kv) or 0, "kV", Text("rated"))

    return Outcome(demand=demand_kv, limit=rated(item.ur_kv), show=show)


def _has_rated_voltage(item: Switchgear, conditions: Conditions) -> bool:
    return item.ur_kv is not None


def _voltage_changes(item: Switchgear) -> list[Change]:
    return [Change("ur_kv", VOLTAGES_KV)]


VOLTAGE = Rule(
    name="voltage",
    title=Text("Rated voltage"),
    unit="kV",
    clause=Text("IEC 62271-1, 5.2; IEC 60947-1"),
    rating_key="ur_kv",
    applies=_has_rated_voltage,
    evaluate=_voltage,
    changes=_voltage_changes,
    rests_on_maximum=False,
)
RULES = (VOLTAGE, PEAK, THERMAL, BREAKING, MAKING, DC, TRIP, DISCONNECTION, SELECTIVITY)
