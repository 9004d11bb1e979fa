"""What lies behind each cell, so that changes in separate branches can be tried in one run."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from dimcheck.model.network import Bus, Element
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.graph import Cuts
from dimcheck.network.terminals import element_at
from dimcheck.numerics import GROUND

WHOLE = -1
"""The region that holds all others."""


class Regions:
    """A region is a block with all behind it, in the network with every element in and every switch closed.

    It has the number of its first vertex. The vertices are the buses, the elements, and a root for all supplies.
    """

    def __init__(self, arrays: StudyArrays) -> None:
        self._arrays = arrays
        self._buses = len(arrays.un_kv)
        self._root = self._buses + arrays.count
        terminals = np.flatnonzero(arrays.bus_of.ravel() != GROUND)
        supplies = self._buses + np.flatnonzero(arrays.energises)
        cuts = Cuts(
            self._root + 1,
            np.append(arrays.bus_of.ravel()[terminals], supplies),
            np.append(self._buses + element_at(terminals), np.full(len(supplies), self._root)),
        )
        self._block: list[int] = cuts.vertex_blocks.tolist()
        self._head: list[int] = cuts.block_heads.tolist()
        self._is_supplied: list[bool] = (cuts.root == self._root).tolist()
        self._edges: list[int] = np.bincount(cuts.edge_blocks, minlength=cuts.size).tolist()

    def of(self, row: Any) -> int:
        """The smallest that holds a bus, an element or an item."""
        if isinstance(row, Bus):
            return self.of_bus(row.name)
        element = row.name if isinstance(row, Element) else getattr(row, "element", None) or getattr(row, "line", None)
        return self._block[self._buses + self._arrays.element_index[element]] if element else self.of_bus(row.bus)

    def of_bus(self, name: str) -> int:
        return self._block[self._arrays.bus_index[name]]

    def is_radial(self, row: Any) -> bool:
        """Whether its element lies in no loop."""
        return self._edges[self.of(row)] == 1

    def outwards(self, region: int) -> Iterator[int]:
        """The region, and every one around it."""
        while region not in (WHOLE, self._root) and self._is_supplied[region]:
            yield region
            region = self._block[self._head[region]]
        yield WHOLE

    def apart(self, regions: Sequence[int]) -> list[list[int]]:
        """The places of these regions in groups, of which none holds another. Those nearer the supply come first."""
        places_in: dict[int, list[int]] = {}
        for place, region in enumerate(regions):
            places_in.setdefault(region, []).append(place)
        groups: dict[int, list[int]] = {}
        for region, places in places_in.items():
            around = sum(len(places_in.get(outer, ())) for outer in self.outwards(region) if outer != region)
            for number, place in enumerate(places, around):
                groups.setdefault(number, []).append(place)
        return [groups[number] for number in sorted(groups)]

    def touching(self, changed: Iterable[int], regions: Sequence[int]) -> list[bool]:
        """For each of the regions: whether it holds a changed one, or lies in one."""
        inner = set(changed)
        outer = {region for own in inner for region in self.outwards(own)}
        return [region in outer or not inner.isdisjoint(self.outwards(region)) for region in regions]
