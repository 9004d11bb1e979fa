"""When a fuse or a breaker is credited with limiting the current to an item.

Its `Limited peak` and `Let-through`, and the item's `Backed-up Isc`, count in a scenario if all of these hold:

1. The item names the device in `Protected by`.
2. The device fails neither its `breaking` nor its `trip` check. See `is_sound`.
3. In that scenario all current from feeders and generators passes it, at the item's own voltage.
   See `currents/limiting.py`.

Motors and converters behind the device are then added to what it lets through. See `Duty.peak_ka` and `Duty.heat`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from dimcheck.checks.rule import Note, Verdict
from dimcheck.currents.carried import ItemFaults
from dimcheck.currents.limiting import protector
from dimcheck.language import Listing, Text
from dimcheck.model.ratings import Item, Switchgear


class DeviceVerdicts(NamedTuple):
    """None where the device has no such check."""

    breaking: Verdict | None
    trip: Verdict | None

    @property
    def is_sound(self) -> bool:
        return "fail" not in (self.breaking, self.trip)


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
    item: Item, device: Switchgear, verdicts: DeviceVerdicts, scenarios: Sequence[ItemFaults]
) -> Iterator[Note]:
    """Why a credit is withheld, and what one that is given takes for granted."""
    name = device.name
    if not (device.limited_peak_ka or device.let_through_ka2s or getattr(item, "backed_up_isc_ka", None)):
        text = Text("'{name}' has no Limited peak or Let-through, so it limits nothing here.", name=name)
        yield Note(text, "protected_by")
        return
    if not verdicts.is_sound:
        text = Text("No credit is given for '{name}', as it fails its breaking or trip check.", name=name)
        yield Note(text, "protected_by")
        return
    if bypassed := [carried.scenario for carried in scenarios if carried.limiter is None]:
        text = Text(
            "No credit is given for '{name}' in {scenarios}: current can bypass it, or it is at another voltage.",
            name=name,
            scenarios=Listing(bypassed, most=5),
        )
        yield Note(text, "protected_by")
    if not any(carried.limiter and carried.faults for carried in scenarios):
        return
    if device.element is None:
        yield Note(Text("A limiting device with no Element is taken to lie in the way of all current to: {names}."))
    if verdicts.trip != "pass":
        yield Note(Text("A limiting device whose tripping is not checked is taken to clear every fault at: {names}."))
    if verdicts.breaking != "pass":
        yield Note(Text("A limiting device whose breaking is not checked is taken to break every fault at: {names}."))
