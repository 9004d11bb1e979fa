"""The machines whose voltage a fault pulls down far enough, found without trying every pair.

From a node down the `BlockTree`, a dip only shrinks by fixed fractions. So each node can know the least dip that some
machine at or below it would notice. The search climbs from the fault to the root, and goes down only where the dip is
deeper than that. Its work grows with the pairs that it finds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.network.blocks import NO_BLOCK, BlockTree, Grouped
from dimcheck.network.transfer import TransferImpedances
from dimcheck.numerics import Bools, Complexes, Floats, Ints

_PAIRS_PER_LEVEL = 5000
"""A step of the search takes about as long as trying this many pairs outright."""
_PAIRS_PER_NEIGHBOUR = 4
"""Likewise Z between two nodes of a block."""
_MOST_PAIRS = 1 << 25
"""Faults are searched in batches that cannot find more than this."""


class Dips(NamedTuple):
    fault: Ints
    at: Ints
    """A node or, in what is found, a machine."""
    dip: Complexes

    def where(self, chosen: Bools) -> "Dips":
        return Dips._make(values[chosen] for values in self)


def is_worth_searching(tree: BlockTree, *, faults: int, machines: int) -> bool:
    """Not for few of either, nor in a long chain or one great mesh."""
    search = _PAIRS_PER_LEVEL * (3 * int(tree.depth.max()) + 5) + _PAIRS_PER_NEIGHBOUR * int(tree.block_size.sum())
    return search < min(faults, machines) * len(tree.depth)


class DipSearch:
    def __init__(self, tree: BlockTree, z: TransferImpedances, machine_node: Ints, least_dip: Floats) -> None:
        """Each machine notices a dip of more than its `least_dip`."""
        size = len(tree.depth)
        self._tree, self._z, self._least_dip = tree, z, least_dip
        self._machines_at = Grouped.by(machine_node, np.arange(len(machine_node)), size)

        self._sensitivity = np.zeros(size)
        """By node: one over the least dip there that a machine at or below it notices."""
        np.fmax.at(self._sensitivity, machine_node, 1 / least_dip)
        levels = Grouped.by(tree.depth, np.arange(size), int(tree.depth.max()) + 1)
        for nodes in reversed(np.split(levels.members, levels.starts[1:-1])[1:]):
            np.fmax.at(self._sensitivity, tree.head[nodes], np.abs(z.fraction[nodes]) * self._sensitivity[nodes])

        leading_to_machines = np.flatnonzero((self._sensitivity > 0) & (tree.block != NO_BLOCK))
        self._children = Grouped.by(tree.head[leading_to_machines], leading_to_machines, size)
        in_mesh = np.flatnonzero(tree.block_size > 1)
        entry, neighbour = Grouped.by(tree.block[leading_to_machines], leading_to_machines, size).of(
            tree.block[in_mesh]
        )
        is_other = in_mesh[entry] != neighbour
        node, self._neighbour = in_mesh[entry[is_other]], neighbour[is_other]
        self._z_to_neighbour = z.between(node, self._neighbour)
        self._neighbours = Grouped.by(node, np.arange(len(node)), size)
        self._sensitivity_beside = np.zeros(size)
        """By node: the same for a current drawn there, and the machines below the other nodes of its block."""
        np.fmax.at(self._sensitivity_beside, node, np.abs(self._z_to_neighbour) * self._sensitivity[self._neighbour])

    def noticed(self, fault: Ints, node: Ints, current: Complexes) -> Iterator[Dips]:
        """For faults with these numbers, which draw these currents from these nodes."""
        width = max(1, _MOST_PAIRS // len(self._least_dip))
        for first in range(0, len(fault), width):
            own = slice(first, first + width)
            on_the_way, beside = self._climb(fault[own], node[own], current[own])
            found = [self._at_machines(on_the_way)]
            while len(beside.fault):
                found.append(self._at_machines(beside))
                beside = self._one_down(beside)[1]
            yield _joined(found)

    def _climb(self, fault: Ints, node: Ints, current: Complexes) -> tuple[Dips, Dips]:
        """The dips at the nodes between the faults and the root, and at the first nodes off that way."""
        tree, on_the_way, beside = self._tree, [], []
        came_by = np.full(len(node), NO_BLOCK)
        while len(node):
            here = Dips(fault, node, current * self._z.own[node])
            is_noticed = self._is_noticed(here)
            on_the_way.append(here.where(is_noticed))
            entry, below = self._one_down(on_the_way[-1])
            beside.append(below.where(tree.block[below.at] != came_by[is_noticed][entry]))

            strong = np.flatnonzero(np.abs(current) * self._sensitivity_beside[node] > 1)
            entry, pair = self._neighbours.of(node[strong])
            in_block = Dips(
                fault[strong[entry]], self._neighbour[pair], current[strong[entry]] * self._z_to_neighbour[pair]
            )
            beside.append(in_block.where(self._is_noticed(in_block)))

            # Seen from the head, the fault draws that fraction of its current there.
            rises = tree.depth[node] > 0
            fault, node, current = fault[rises], node[rises], current[rises]
            came_by, current, node = tree.block[node], current * self._z.fraction[node], tree.head[node]
        return _joined(on_the_way), _joined(beside)

    def _one_down(self, dips: Dips) -> tuple[Ints, Dips]:
        """Those that are noticed at the nodes that hang on these, each with its place in `dips`."""
        entry, child = self._children.of(dips.at)
        below = Dips(dips.fault[entry], child, dips.dip[entry] * self._z.fraction[child])
        is_noticed = self._is_noticed(below)
        return entry[is_noticed], below.where(is_noticed)

    def _is_noticed(self, dips: Dips) -> Bools:
        return np.asarray(np.abs(dips.dip) * self._sensitivity[dips.at] > 1)

    def _at_machines(self, dips: Dips) -> Dips:
        entry, machine = self._machines_at.of(dips.at)
        found = Dips(dips.fault[entry], machine, dips.dip[entry])
        return found.where(np.abs(found.dip) > self._least_dip[machine])


def _joined(parts: list[Dips]) -> Dips:
    return Dips._make(map(np.concatenate, zip(*parts, strict=True)))
