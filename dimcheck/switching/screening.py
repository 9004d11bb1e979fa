"""Which items need their checks in a state. The others are sure to stand no worse than in one already checked.

This holds only for plain items, whose demands all rise with their currents. Two things spare them:

1. An outage in another block reaches an item in a passive part only as a weaker supply. If no current rises at the
   buses of that part, the item's own currents are not even computed.
2. If none of its currents exceeds that of one state in which it was checked, it is not checked again.
"""

from collections.abc import Sequence

import numpy as np

from dimcheck.currents.limiting import protector
from dimcheck.currents.placement import Placement, element_of
from dimcheck.model.ratings import Item, Span
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.passive_parts import PassiveParts
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Floats, Ints, any_by, flags, ints, ranges
from dimcheck.switching.envelope import ROUNDING


def is_plain(item: Item, arrays: StudyArrays) -> bool:
    """Not where a weaker fault may last longer or swing further."""
    rests_on_a_device = protector(item) is not None or element_of(item) in arrays.fuses_with_trip
    return not (rests_on_a_device or isinstance(item, Span) or getattr(item, "method", "") == "detailed")


def exceeds(figures: Floats, others: Floats) -> Bools:
    """By column."""
    return np.asarray((figures > others * (1 + ROUNDING) + 1e-12).any(axis=0))


class Screen:
    """Items go by their places in the list that it was given."""

    def __init__(self, arrays: StudyArrays, items: Sequence[Item]) -> None:
        has_protection = bool(arrays.study.described_devices)
        self.is_plain: Bools = flags(not has_protection and is_plain(item, arrays) for item in items)
        placement = Placement(arrays, items)
        self._bays = placement.bays
        self._first_bay = ints(placement.bays_of[item.name].start for item in items)
        self._bay_count = ints(len(placement.bays_of[item.name]) for item in items)
        self._item_of_bay = np.repeat(np.arange(len(items)), self._bay_count)
        self._in_normal: Floats = np.zeros((1, len(self._item_of_bay)))
        self._in_last_checked: Floats | None = None

    def start_from(self, figures: Floats) -> None:
        """Those of all items in the normal state."""
        self._in_normal = figures

    def reached(self, topology: Topology, parts: PassiveParts, with_outage: Sequence[int], rose: Bools) -> Bools:
        """Rule 1. The `topology` and its `parts` are without the outage; `rose` is by bus."""
        bays = self._bays
        is_touched = parts.holding(rose)
        is_touched[list(with_outage)] = True
        part = np.where(
            topology.is_live(bays.terminal), parts.of_element[element_at(bays.terminal)], parts.of_bus[bays.bus]
        )
        return any_by(self._item_of_bay, is_touched[part] | rose[bays.bus], len(self.is_plain))

    def has_risen(self, places: Ints, figures: Floats) -> Bools:
        """Rule 2, for these items, whose bays have these rising figures."""
        counts = self._bay_count[places]
        bays = ranges(self._first_bay[places], counts)
        if self._in_last_checked is None:
            self._in_last_checked = np.zeros((len(figures), len(self._item_of_bay)))
        item = np.repeat(np.arange(len(places)), counts)
        risen = any_by(item, exceeds(figures, self._in_normal[:, bays]), len(places))
        risen &= any_by(item, exceeds(figures, self._in_last_checked[:, bays]), len(places))
        self._in_last_checked[:, bays[risen[item]]] = figures[:, risen[item]]
        return risen
