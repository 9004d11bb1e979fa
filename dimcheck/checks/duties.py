"""From the faults that an item carries to its duties: with its limiting device, and with the times of its breakers."""

from collections.abc import Sequence

from dimcheck.checks.duty import Duty
from dimcheck.checks.limiting import LET_THROUGH_FROM, Credit
from dimcheck.checks.rule import Duties, rated
from dimcheck.currents.carried_fault import CarriedFault
from dimcheck.currents.routes import FURTHER_ROUTES, Route
from dimcheck.model.ratings import Item, Switchgear


def duties_in(
    item: Item, faults: Sequence[CarriedFault], credit: Credit, breakers: Sequence[Switchgear], ends: Sequence[str]
) -> Duties:
    """Those of one scenario. `breakers` protect the item or share its element, and have times of their own.

    `ends` are the buses of that element.
    """
    duties = list(map(Duty._make, faults))
    if credit.limiter is not None:
        duties = [duty._replace(limiter=credit.limiter) if _is_limited(duty, credit) else duty for duty in duties]
    near = [duty for duty in duties if duty.route not in FURTHER_ROUTES]
    heating = duties + [
        duty._replace(breaker=breaker)
        for breaker in breakers
        for duty in duties
        if (duty.route not in FURTHER_ROUTES or duty.bus in ends) and _waits_for(breaker, item, duty)
    ]
    if (weak := credit.weak_fault) and near:
        weak_duty = near[0]._replace(weak_fault=weak, fault=weak.case.fault, bus=weak.case.bus)
        heating.append(weak_duty)
    return Duties(near=near, heating=heating, protective=[])


def _is_limited(duty: Duty, credit: Credit) -> bool:
    """A fault further on may draw too little for the device to limit it."""
    if duty.route not in FURTHER_ROUTES or credit.limiter is None:
        return True
    device = credit.limiter.device
    from_ka = (rated(device.trip_current_ka) or 0) * (LET_THROUGH_FROM if device.kind == "fuse" else 1)
    return duty.ikss_ka >= from_ka


def _waits_for(breaker: Switchgear, item: Item, duty: Duty) -> bool:
    """Whether the item may carry this fault until that breaker of its element has opened."""
    if not isinstance(item, Switchgear):
        return True  # the fault may lie on the conductor itself, fed from either end
    if item.kind == "circuit breaker" and (item.tk_s is not None or item.name == breaker.name):
        return False
    if breaker.name == item.protected_by:
        return True
    is_on_element = duty.route not in (Route.ELEMENT, Route.ALONE)
    return is_on_element or breaker.bus == item.bus
