"""An item's duties where described devices give the time of a fault.

The computed time replaces the project's Tk. One that is typed for the item, for its breaker or for the faulted bus
stays a duty beside it, and so holds where it is longer.
"""

from collections.abc import Mapping, Sequence

from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Duties, lost_earth
from dimcheck.currents.carried_fault import FaultCase
from dimcheck.currents.limiting import Limiter
from dimcheck.language import Text
from dimcheck.model.network import Bus
from dimcheck.model.ratings import Conductor, Item
from dimcheck.protection.clearing import Clearing, ItemClearing
from dimcheck.protection.disconnection import Trouble


def with_computed_times(
    item: Item, duties: Duties, clearing: Clearing, own: ItemClearing, buses: Mapping[str, Bus]
) -> Duties:
    """Those of one scenario."""
    timed: dict[int, Duty] = {}
    for duty in duties.heating:  # which include the near ones
        timing = clearing.timing(item, duty)
        named = duty.limiter
        if named and clearing.describes(named.device.name):
            named = _with_let_through_of(timing.limiter, named)
        limiter = _better(named, timing.limiter)
        if limiter and (not timing.is_timed or _has_typed_time(item, duty, buses)):
            unlimited = duty._replace(limiter=None, weak_fault=None).heat(item)
            limiter = clearing.limiter_within(unlimited.tk_s, item, limiter, unlimited.m)
        timed[id(duty)] = duty._replace(limiter=limiter, computed_s=timing.longest_s if timing.is_timed else None)
    near = [timed[id(duty)] for duty in duties.near]
    has_computed_time = any(duty.computed_s is not None for duty in near)
    takes_bus_times = has_computed_time and item.tk_s is None
    cleared = [
        near[0]._replace(
            cleared=fault, fault=fault.case.fault, bus=fault.case.bus, limiter=None, computed_s=fault.time_s
        )
        for fault in (own.heat if near else ())
        if takes_bus_times or not fault.on_typed_time
    ]
    phase = [duty for duty in cleared if duty.cleared and duty.cleared.path == "phase"]
    if not phase:  # none of its faults could be followed to an end
        return Duties(near=near, heating=list(timed.values()), protective=[])
    typed = [duty for duty in timed.values() if duty.computed_s is None or _has_typed_time(item, duty, buses)]
    to_earth = [duty for duty in cleared if duty.cleared and duty.cleared.path != "phase"]
    return Duties(near=near, heating=phase + typed, protective=to_earth)


def _has_typed_time(item: Item, duty: Duty, buses: Mapping[str, Bus]) -> bool:
    if duty.weak_fault:
        return False
    if duty.breaker is not None:
        return duty.breaker.tk_s is not None or item.tk_s is not None
    return item.tk_s is not None or buses[duty.bus].tk_s is not None


def _with_let_through_of(found: Limiter | None, named: Limiter) -> Limiter:
    """A described device limits heat only where its curves say so, even if it is named in `Protected by`."""
    let_through_ka2s = found.device.let_through_ka2s if found else None
    return named._replace(device=named.device.model_copy(update={"let_through_ka2s": let_through_ka2s}))


def doubt_of_length(item: Item, near: Sequence[Duty]) -> Text | None:
    """A cable with no line has no weakest fault. Its own Tk can stand in for that, but not for a let-through."""
    if not isinstance(item, Conductor) or item.line is not None:
        return None
    if any(duty.computed_s is not None and (item.tk_s is None or duty.limiter) for duty in near):
        return Text(
            "The weakest fault on it is unknown, as it has no length. Enter it in Lines, and name that in Line."
        )
    return None


def _better(named: Limiter | None, found: Limiter | None) -> Limiter | None:
    """Of the device in `Protected by` and the described one in the way. Only the first can back a breaker up."""
    if named is None or found is None:
        return named or (found and found._replace(backs_up=False))
    named_peak_ka, found_peak_ka = named.device.limited_peak_ka, found.device.limited_peak_ka
    return named if named_peak_ka and (found_peak_ka is None or named_peak_ka < found_peak_ka) else found


def doubt_of_clearing(troubles: Mapping[Trouble, FaultCase], *, to_earth: bool = False) -> Text | None:
    """The first reason why some fault has no sure time; with `to_earth`, one that heats a protective conductor."""
    harmless = Trouble.TO_NEUTRAL_NEVER_CLEARED if to_earth else None
    trouble = next((trouble for trouble in Trouble if trouble in troubles and trouble is not harmless), None)
    if trouble is None:
        return None
    case = troubles[trouble]
    if trouble is Trouble.NEVER_CLEARED and case.fault != "1ph":
        return Text(
            "No device clears the weakest fault at {bus}. Lower a phase pickup in Protection, or take a smaller In.",
            bus=case.bus,
        )
    texts = {
        Trouble.TO_NEUTRAL_NEVER_CLEARED: Text(
            "No device clears the weakest fault between a line and the neutral at {bus}, which no earth stage sees. "
            "Lower a phase pickup in Protection, or take a smaller In. "
            "If the circuit has no neutral, set Neutral to no on a device with an earth stage.",
            bus=case.bus,
        ),
        Trouble.NEVER_CLEARED: Text(
            "No device clears the weakest fault at {bus}. "
            "Lower a pickup in Protection, add an earth stage, or take a smaller In.",
            bus=case.bus,
        ),
        Trouble.MINIMUM_UNKNOWN: Text("Minimum currents are unknown here. Enter Ik min or Sk min for every feeder."),
        Trouble.EARTH_UNKNOWN: Text(
            "Earth faults are unknown at {bus}. Enter the zero-sequence data that the warnings name.", bus=case.bus
        ),
        Trouble.DECAY_UNKNOWN: Text(
            "Generators alone feed a fault at {bus} for over 0.1 s, and their current decays. "
            "Enter their Sustained current.",
            bus=case.bus,
        ),
        Trouble.ON_CONVERTER: Text(
            "Only a converter can feed it in {scenarios}, and that may give too little to trip it. "
            "If the converter then shuts down, set it out in Scenarios.",
            scenarios=case.scenario,
        ),
        Trouble.EARTH_LOST: lost_earth(case),
        Trouble.IN_LOOP_OF_SWITCHES: Text(
            "Its current is unknown in {scenario}, as closed switches form a loop. Open one, or enter it in Lines.",
            scenario=case.scenario,
        ),
    }
    return texts[trouble]
