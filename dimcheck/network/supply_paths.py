"""The ways from a bus or an element to the feeders and generators."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from dimcheck.network.blocks import NO_BLOCK, BlockTree
from dimcheck.network.graph import Cuts
from dimcheck.network.terminals import element_at, terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Ints


class Supply(NamedTuple):
    """What still reaches a fault."""

    by_feeder: bool
    """Or a converter that forms an island, whose current does not decay either."""
    generators: tuple[int, ...] = ()
    """Their elements, where no feeder does."""

    @property
    def is_cut_off(self) -> bool:
        return not (self.by_feeder or self.generators)


class SupplyPaths:
    """Its vertices are the buses, then the elements, and last a root to which every supply is joined.

    The current of the supplies reaches a vertex through the blocks between it and that root, and through no others.
    """

    def __init__(self, topology: Topology) -> None:
        arrays = topology.arrays
        self._topology = topology
        self._buses = len(topology.node_of_bus)
        self._root = self._buses + arrays.count
        self._terminals = np.flatnonzero(topology.connected)
        supplies = np.flatnonzero(arrays.energises & topology.connected[terminal_of(np.arange(arrays.count))])
        self._first = np.concatenate([arrays.bus_of.ravel()[self._terminals], np.full(len(supplies), self._root)])
        self._second = self.vertex_of(np.concatenate([element_at(self._terminals), supplies]))
        cuts = Cuts(self._root + 1, self._first, self._second)
        self._tree = BlockTree(cuts)
        self.size = cuts.size
        self._supplies: dict[tuple[int, frozenset[int]], Supply] = {}

        edge_blocks = cuts.edge_blocks
        self.block_of: Ints = np.full(len(topology.connected), NO_BLOCK)
        """By terminal."""
        self.block_of[self._terminals] = edge_blocks[: len(self._terminals)]
        self.is_single_link: Bools = np.bincount(edge_blocks, minlength=self.size) == 1
        """By block: all current of the supplies to what lies behind it passes one terminal."""

    def vertex_of(self, element: Ints) -> Ints:
        return self._buses + element

    @property
    def between_supplies(self) -> Bools:
        """By bus: whether it lies on a way from one feeder or generator to another."""
        return np.asarray(self._tree.head[: self._buses] == self._root)

    def blocks_towards_supply(self, vertex: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """A place in `vertex`, a block on its way and the vertex at which it enters that, the nearest blocks first."""
        place = np.flatnonzero(self._tree.root[vertex] == self._root)
        vertex = vertex[place]
        while len(place):
            yield place, self._tree.block[vertex], vertex
            vertex = self._tree.head[vertex]
            place, vertex = place[vertex != self._root], vertex[vertex != self._root]

    def supply_of(self, vertex: int, opened: frozenset[int]) -> Supply:
        """With some terminals open."""
        if (vertex, opened) not in self._supplies:
            self._supplies[vertex, opened] = self._search(vertex, opened)
        return self._supplies[vertex, opened]

    def _search(self, vertex: int, opened: frozenset[int]) -> Supply:
        """It heads for the nearest feeder, so it is short unless that is cut off."""
        starts, neighbours, terminals = self._ways_up
        is_feeder, is_supply = self._kinds
        waiting, seen, generators = [vertex], {vertex}, []
        while waiting:
            here = waiting.pop()
            if is_feeder[here]:
                return Supply(by_feeder=True)
            if is_supply[here]:
                generators.append(here - self._buses)
            for way in range(starts[here], starts[here + 1]):
                if neighbours[way] not in seen and terminals[way] not in opened:
                    seen.add(neighbours[way])
                    waiting.append(neighbours[way])
        return Supply(by_feeder=False, generators=tuple(generators))

    @cached_property
    def _kinds(self) -> tuple[list[bool], list[bool]]:
        arrays, no_bus = self._topology.arrays, [False] * self._buses
        return no_bus + arrays.never_decays.tolist(), no_bus + arrays.energises.tolist()

    @cached_property
    def _ways_up(self) -> tuple[list[int], list[int], list[int]]:
        """For each vertex, the links of its own block: where they start in the lists, their far ends and terminals."""
        count = len(self._terminals)
        bus, element = self._first[:count], self._second[:count]
        here, there = np.concatenate([bus, element]), np.concatenate([element, bus])
        terminals = np.tile(self._terminals, 2)
        kept = self.block_of[terminals] == self._tree.block[here]
        here, there, terminals = here[kept], there[kept], terminals[kept]

        links: Any = coo_array((np.ones(len(self._first)), (self._first, self._second)), shape=(self.size, self.size))
        (distance,) = dijkstra(links.tocsr(), directed=False, indices=[self._root], unweighted=True)
        order = np.lexsort((-distance[there], here))
        starts = np.searchsorted(here[order], np.arange(self.size + 1))
        return starts.tolist(), there[order].tolist(), terminals[order].tolist()
