"""The parts of a network that only draw current, so that nothing outside them notices what is switched inside.

    grid ── A ══ B ── T ── C ─┬─ D ─┐      The ring C, D, E hangs on C alone. With no source in it or behind it, and no
                              └─ E ─┘      path to earth that C shares, it is passive. So is T with all behind it.

A passive part is a block together with all behind it. It hangs on one bus, and draws nothing from a fault elsewhere.
Whatever lies in no passive part is the core.
"""

from math import isclose

import numpy as np

from dimcheck.network.graph import Cuts, components
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.numerics import GROUND, Bools, Ints


class PassiveParts:
    """The vertices of its graph are the buses, the elements and, last, the root to which all sources are joined.

    A part has the number of its first vertex, and the core has that of the root.
    """

    def __init__(self, network: Network) -> None:
        topology, arrays = network.topology, network.arrays
        self._buses = len(arrays.un_kv)
        self.core = self._buses + arrays.count
        terminals = np.flatnonzero(topology.is_live(np.arange(len(topology.connected))))
        bus, element = arrays.bus_of.ravel()[terminals], self._buses + element_at(terminals)
        sources = element[arrays.is_source[element_at(terminals)]]
        cuts = self._cuts = Cuts(
            self.core + 1, np.concatenate([bus, sources]), np.concatenate([element, np.full(len(sources), self.core)])
        )
        self._is_live: Bools = cuts.root == self.core
        self._order: list[int] = cuts.subtree(self.core).tolist()[1:]
        """The live vertices, each after those between it and the root."""
        self._block: list[int] = cuts.vertex_blocks.tolist()
        self._head: list[int] = cuts.block_heads.tolist()

        edge_blocks = cuts.edge_blocks[: len(terminals)]
        active = self._sharing_earth(network) | self._circulating(edge_blocks, bus, element, arrays.ratio[terminals])
        part = [self.core] * (self.core + 1)
        for vertex in self._order:
            block, head = self._block[vertex], self._head[vertex]
            part[vertex] = block if head < self._buses and block not in active else part[head]
        self._part = part
        self.of_bus: Ints = np.array(part[: self._buses], dtype=np.intp)
        self.of_element: Ints = np.array(part[self._buses : self.core], dtype=np.intp)
        """The smallest part that holds it."""
        numbers = np.arange(self._buses, self.core)
        is_only_edge = np.bincount(edge_blocks, minlength=self.core)[numbers] == 1
        self.feeds_dead_end: Bools = (self.of_element == numbers) & is_only_edge
        """By element: whether it is the only way into a passive part."""

    def head(self, part: int) -> int:
        """The bus on which it hangs."""
        return self._head[part]

    def around(self, part: int) -> int:
        """The next larger part."""
        return self._part[self._head[part]]

    def from_outside_in(self) -> list[int]:
        """Every part but the core, each after those around it."""
        return [vertex for vertex in self._order if self._part[vertex] == vertex]

    def contents(self, part: int) -> tuple[Ints, Ints]:
        """Its buses and its elements."""
        vertices = self._cuts.subtree(part)
        return vertices[vertices < self._buses], vertices[vertices >= self._buses] - self._buses

    def holding(self, buses: Bools) -> Bools:
        """By part: whether one of these buses lies in it. All lie in the core."""
        found = np.zeros(self.core + 1, dtype=bool)
        for part in np.unique(self.of_bus[buses]).tolist():
            while not found[part]:
                found[part] = True
                part = part if part == self.core else self.around(part)
        return found

    def _sharing_earth(self, network: Network) -> set[int]:
        """The blocks through which zero-sequence current can flow from their head to earth."""
        branches, topology = network.zero_branches, network.topology
        node_of, to_earth = topology.node_of, branches.end == GROUND
        zone = components(topology.size, node_of[branches.start[~to_earth]], node_of[branches.end[~to_earth]])
        zone_of_bus = zone[topology.node_of_bus].tolist()
        shunts = branches.start[to_earth]
        seen: set[tuple[int, int]] = set()
        for vertex, own_zone in zip(
            (self._buses + element_at(shunts)).tolist(), zone[node_of[shunts]].tolist(), strict=True
        ):
            while vertex != self.core and (self._block[vertex], own_zone) not in seen:
                head = self._head[vertex]
                if head < self._buses and zone_of_bus[head] != own_zone:
                    break
                seen.add((self._block[vertex], own_zone))
                vertex = head
        return {block for block, _ in seen}

    def _circulating(self, edge_blocks: Ints, bus: Ints, element: Ints, ratio: np.ndarray) -> set[int]:
        """The blocks in or behind which transformers of unlike ratios lie in a loop, and so draw current."""
        neighbours: dict[int, list[tuple[int, float, int]]] = {}
        in_doubt = np.isin(edge_blocks, edge_blocks[ratio != 1]) & (np.bincount(edge_blocks)[edge_blocks] > 1)
        edges = (values[in_doubt].tolist() for values in (bus, element, ratio, edge_blocks))
        for own_bus, own_element, own_ratio, block in zip(*edges, strict=True):
            neighbours.setdefault(own_bus, []).append((own_element, own_ratio, block))
            neighbours.setdefault(own_element, []).append((own_bus, 1 / own_ratio, block))

        found: set[int] = set()
        voltage: dict[int, float] = {}  # with no current anywhere
        for start in neighbours:
            waiting = [] if start in voltage else [start]
            voltage.setdefault(start, 1.0)
            for vertex in waiting:
                for other, factor, block in neighbours[vertex]:
                    if other not in voltage:
                        voltage[other] = voltage[vertex] * factor
                        waiting.append(other)
                    elif not isclose(voltage[other], voltage[vertex] * factor, rel_tol=1e-12):
                        while block != self.core and block not in found:
                            found.add(block)
                            block = self._block[self._head[block]]
        return found
