"""Where in the network each rated item sits."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dimcheck.currents.routes import Bays
from dimcheck.model.network import LOW_VOLTAGE_KV, Switch
from dimcheck.model.ratings import Conductor, Item, Switchgear
from dimcheck.network.arrays import StudyArrays
from dimcheck.numerics import GROUND, Bools, Floats, Ints, filled, flags, floats, ints


def element_of(item: Item) -> str | None:
    return item.line if isinstance(item, Conductor) else item.element


def buses_of(item: Item, arrays: StudyArrays) -> tuple[str, ...]:
    """A line's conductor must withstand a fault at either end; every other item has one bus."""
    if item.bus is not None:
        return (item.bus,)
    return arrays.rows[arrays.element_index[element_of(item) or ""]].buses


class _Bay(NamedTuple):
    item: Item
    bus: int
    terminal: int
    home_bus: int
    """The bus whose tmin it takes."""


class Placement:
    """The bays of some items. An item on a switch has one on each of its buses."""

    def __init__(self, arrays: StudyArrays, items: Sequence[Item]) -> None:
        self.items = items
        self.bays_of: dict[str, range] = {}
        """The numbers of each item's bays."""
        bays: list[_Bay] = []
        for item in items:
            first = len(bays)
            bays += _bays_of(item, arrays)
            self.bays_of[item.name] = range(first, len(bays))

        bus = ints(bay.bus for bay in bays)
        own_tmin_s = floats(bay.item.tmin_s if isinstance(bay.item, Switchgear) else None for bay in bays)
        self.bays = Bays(
            bus=bus,
            terminal=ints(bay.terminal for bay in bays),
            one_circuit=flags(_carries_one_circuit(bay.item) for bay in bays),
            tmin_s=filled(own_tmin_s, arrays.tmin_s[ints(bay.home_bus for bay in bays)]),
            needs_ib=flags(_is_breaker(bay.item) for bay in bays) & (arrays.un_kv[bus] > LOW_VOLTAGE_KV),
        )
        self.is_cable: Bools = flags(isinstance(bay.item, Conductor) for bay in bays)
        self.tk_s: Floats = filled(floats(bay.item.tk_s for bay in bays), arrays.tk_s[bus])
        is_spur = self.is_cable & (self.bays.terminal == GROUND)
        self.carries_further: Bools = flags(bay.item.tk_s is None for bay in bays) & ~is_spur
        """Whether the Tk of faults at other buses matters. An item's own Tk overrides them all."""

    def bays_in(self, larger: "Placement") -> Ints:
        """The number that each bay has among those of more items."""
        return ints(bay for name in self.bays_of for bay in larger.bays_of[name])


def _carries_one_circuit(item: Item) -> bool:
    return isinstance(item, Conductor) or (isinstance(item, Switchgear) and item.per_circuit)


def _is_breaker(item: Item) -> bool:
    return isinstance(item, Switchgear) and item.kind == "circuit breaker"


def _bays_of(item: Item, arrays: StudyArrays) -> Iterator[_Bay]:
    element = element_of(item)
    for name in buses_of(item, arrays):
        bus = arrays.bus_index[name]
        yield _Bay(item, bus, terminal=arrays.terminal(element, name) if element else GROUND, home_bus=bus)
    if element is None:
        return
    index = arrays.element_index[element]
    switch = arrays.rows[index]
    if isinstance(switch, Switch):
        other_bus = switch.to_bus if item.bus == switch.from_bus else switch.from_bus
        yield _Bay(item, arrays.bus_index[other_bus], terminal=arrays.terminal(element, other_bus), home_bus=bus)
