"""Where in the network each item sits."""

from collections.abc import Sequence

import numpy as np

from dimcheck.currents.through import Bays
from dimcheck.model.network import Switch
from dimcheck.model.ratings import Conductor, Item, Switchgear
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.terminals import end_at
from dimcheck.numerics import GROUND, Floats, Ints, filled, floats, ints


def element_of(item: Item) -> str | None:
    return item.line if isinstance(item, Conductor) else item.element


def buses_of(item: Item, arrays: StudyArrays) -> tuple[str, ...]:
    """A line's conductor must bear a fault at either end; every other item has one bus."""
    return (item.bus,) if item.bus is not None else arrays.rows[arrays.element_index[element_of(item) or ""]].buses


class Placement:
    """The bays of some items. An item on a switch has a second one on the other bus, which counts while it is open."""

    def __init__(self, arrays: StudyArrays, items: Sequence[Item]) -> None:
        self.items = items
        self.bays_of: dict[str, range] = {}
        rows: list[tuple[Item, int, int, int]] = []
        for item in items:
            first, element = len(rows), element_of(item)
            for name in buses_of(item, arrays):
                rows.append(
                    (item, arrays.bus_index[name], arrays.terminal(element, name) if element else GROUND, GROUND)
                )
            if element and isinstance(arrays.rows[index := arrays.element_index[element]], Switch):
                rows.append((item, int(arrays.bus_of[index, 1 - end_at(rows[-1][2])]), GROUND, index))
            self.bays_of[item.name] = range(first, len(rows))
        bus, terminal = ints(row[1] for row in rows), ints(row[2] for row in rows)
        self.behind_switch: Ints = ints(row[3] for row in rows)
        """The switch that must be open for a bay to count; `GROUND` for most."""
        own_bus = np.where(self.behind_switch == GROUND, bus, np.roll(bus, 1))
        tmin_s = floats(row[0].tmin_s if isinstance(row[0], Switchgear) else None for row in rows)
        one_circuit = np.array([isinstance(row[0], Conductor) for row in rows], dtype=bool)
        self.bays = Bays(bus, terminal, one_circuit, filled(tmin_s, arrays.tmin_s[own_bus]))
        self.tk_s: Floats = filled(floats(row[0].tk_s for row in rows), arrays.tk_s[bus])
