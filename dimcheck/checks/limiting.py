"""When a fuse or a breaker is credited with limiting the current to an item.

Its `Limited peak` and `Let-through`, and the item's `Backed-up Isc` and `Icc`, count in a scenario if all these hold:

1. The item names it in `Protected by`, and it is a circuit breaker or a fuse.
2. It fails neither its `breaking` nor its `trip` check.
3. All current from feeders and generators passes it on the way to the item, and no transformer lies between.
   `currents/limiting.py` finds that out; of a device with no Element it is assumed, as far as that can be true.
4. The weakest fault on the item is not known to stay below its trip current.

A breaker that is delayed by more than 0.1 s limits only above its instantaneous override, which is not known. So its
`Let-through` does not count, and the item waits for its Tk.

Where its tripping is only unknown, the credit stands, but a conductor gets no pass from it. A fuse is slow near its
trip current, so a weakest fault below five times that current is a further duty: see `WeakFault`.

Motors and converters behind the device are added to what it lets through, and the result counts where it is less than
the prospective figure: see `Duty.peak_ka` and `Duty.heat`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from dimcheck.checks.rule import LimitingDoubt, Note, Verdict, rated
from dimcheck.checks.tripping import FUSE_TIME_S, LONGEST_UNDELAYED_S, doubt_of_tripping, least_current
from dimcheck.currents.carried import ItemFaults
from dimcheck.currents.carried_fault import WeakFault
from dimcheck.currents.limiting import Limiter, protector
from dimcheck.currents.weakest import WeakestFault
from dimcheck.language import Listing, Text
from dimcheck.model.ratings import Conductor, Item, Switchgear

LET_THROUGH_FROM = 5
"""The multiple of a fuse's trip current from which its let-through holds."""


class DeviceVerdicts(NamedTuple):
    """None where the device has no such check."""

    breaking: Verdict | None
    trip: Verdict | None


class Credit(NamedTuple):
    """What a device does for an item in one scenario."""

    limiter: Limiter | None = None
    weak_fault: WeakFault | None = None
    doubt: LimitingDoubt | None = None
    misses_weakest: Text | None = None
    """Why it is withheld under rule 4."""


NO_CREDIT = Credit()


def credit(item: Item, verdicts: DeviceVerdicts, limiter: Limiter | None, weakest: WeakestFault | None) -> Credit:
    """`limiter` is None where rule 3 fails, and `weakest` where the device has no trip current."""
    if limiter is None or not limiter.device.interrupts or verdicts.breaking == "fail":
        return NO_CREDIT
    device = limiter.device
    if _is_delayed_breaker(device):
        limiter = limiter._replace(device=device.model_copy(update={"let_through_ka2s": None}))
    trip_ka = rated(device.trip_current_ka)
    if trip_ka is None or weakest is None:
        text = Text(
            "It is not known that '{name}' trips on the weakest fault here. Enter its Trip current.", name=device.name
        )
        return Credit(limiter, doubt=LimitingDoubt(text, even_without_credit=device.kind == "fuse"))

    least = least_current(device, weakest)
    if least.case is not None and least.current_ka < trip_ka:
        text = Text(
            "A fault at {bus} draws only {current:.3g} kA, and '{name}' needs {trip} kA to trip. "
            "Lower its Trip current, or name a nearer device in Protected by.",
            bus=least.case.bus,
            current=least.current_ka,
            name=device.name,
            trip=trip_ka,
        )
        return Credit(doubt=LimitingDoubt(text, even_without_credit=True), misses_weakest=text)
    if verdicts.trip == "fail":
        return NO_CREDIT

    doubt = doubt_of_tripping(device, weakest)
    if isinstance(item, Conductor) and item.line is None:
        doubt = Text(
            "The weakest fault on it is unknown, as it has no length. Enter it in Lines, and name that in Line."
        )
    limiting_doubt = LimitingDoubt(doubt, even_without_credit=False) if doubt else None
    return Credit(limiter, weak_fault(device, weakest), limiting_doubt)


def weak_fault(device: Switchgear, weakest: WeakestFault) -> WeakFault | None:
    """The weakest fault, if it is so near the trip current that the device takes its own time."""
    least = least_current(device, weakest)
    trip_ka = rated(device.trip_current_ka)
    time_s = device.tk_s or (FUSE_TIME_S if device.kind == "fuse" else None)
    if trip_ka and time_s and least.case is not None and least.current_ka < LET_THROUGH_FROM * trip_ka:
        return WeakFault(
            device.name,
            least.case,
            current_ka=least.current_ka,
            trip_ka=trip_ka,
            time_s=time_s,
            time_is_assumed=device.tk_s is None,
        )
    return None


def _is_delayed_breaker(device: Switchgear) -> bool:
    return device.kind == "circuit breaker" and (device.tk_s or 0) > LONGEST_UNDELAYED_S


def with_devices(names: Iterable[str], items: Mapping[str, Item]) -> list[Item]:
    """These items, and every device on whose verdicts theirs may rest."""
    found: dict[str, Item] = {}
    for start in names:
        name: str | None = start
        while name is not None and name not in found:
            found[name] = items[name]
            name = protector(found[name])
    return list(found.values())


def limiting_notes(
    item: Item, device: Switchgear, verdicts: DeviceVerdicts, scenarios: Sequence[ItemFaults], credits: Sequence[Credit]
) -> Iterator[Note]:
    """Why a credit is withheld, and what one that is given takes for granted."""
    name = device.name
    if reason := _never_credited(item, device, verdicts):
        yield Note(reason, "protected_by")
        return
    if bypassed := [carried.scenario for carried in scenarios if carried.limiter is None]:
        text = Text(
            "No credit is given for '{name}' in {scenarios}: current can bypass it, or it is at another voltage.",
            name=name,
            scenarios=Listing(bypassed, most=5),
        )
        yield Note(text, "protected_by")
    if missed := next((own.misses_weakest for own in credits if own.misses_weakest), None):
        yield Note(Text("No credit is given for '{name}'. {reason}", name=name, reason=missed), "protected_by")
    given = [own for own in credits if own.limiter]
    if not given:
        return
    if _is_delayed_breaker(device) and device.let_through_ka2s:
        yield Note(Text("'{name}' is delayed, so its Let-through is not credited.", name=name), "protected_by")
    if device.element is None:
        yield Note(Text("A limiting device with no Element is taken to lie in the way of all current to: {names}."))
    if any(own.doubt for own in given):
        yield Note(Text("A limiting device whose tripping is not checked is taken to clear every fault at: {names}."))
    if verdicts.breaking != "pass":
        yield Note(Text("A limiting device whose breaking is not checked is taken to break every fault at: {names}."))


def _never_credited(item: Item, device: Switchgear, verdicts: DeviceVerdicts) -> Text | None:
    name = device.name
    if not device.interrupts:
        return Text(
            "'{name}' is neither a circuit breaker nor a fuse, so it protects nothing. Name one that is.", name=name
        )
    if not (device.limited_peak_ka or device.let_through_ka2s or getattr(item, "backed_up_ka", None)):
        return Text("'{name}' has no Limited peak or Let-through, so it limits nothing here.", name=name)
    if "fail" in verdicts:
        return Text("No credit is given for '{name}', as it fails its breaking or trip check.", name=name)
    return None
