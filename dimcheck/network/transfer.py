"""Z between any two nodes, without solving the whole network for either of them.

With no current entering a block or anything beyond it, the voltages in it are fixed fractions of that at its head. So
the way from a node up the `BlockTree` only scales Z. Where the ways of two nodes meet, at u and v in a block with the
head h,

    Z[u, v] = fraction[u] · fraction[v] · Z[h, h] + G⁻¹[u, v]

G is the block's own admittance matrix with its head earthed, and with what hangs on its nodes reduced to shunts.
"""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from dimcheck.network.blocks import BlockTree
from dimcheck.network.pattern import Pattern
from dimcheck.network.solver import BLOCK_ENTRIES, Inverse
from dimcheck.numerics import Complexes, Ints, sum_by

_LARGEST_DENSE = 512
"""The nodes of a block that is still inverted whole."""


class _SizeClass(NamedTuple):
    """Blocks of about one size are solved together."""

    number: int
    nodes: Ints
    entries: Ints
    """Those of Y that lie within its blocks."""


class _Layout:
    """Where the entries of Y lie in the tree. All networks of a topology share it."""

    def __init__(self, tree: BlockTree, pattern: Pattern) -> None:
        self.pattern = pattern
        row = self.row = pattern.order[pattern.y_rows]
        column = self.column = pattern.order[pattern.y_columns]
        self.to_head = np.flatnonzero((row == tree.head[column]) & (row != column))
        """An entry whose row is the head of its column's block tells that column's fraction."""
        self.size_class = np.ceil(np.log2(np.maximum(tree.block_size, 1))).astype(np.intp)
        class_of_entry = np.where(tree.block[row] == tree.block[column], self.size_class[row], 0)
        self.size_classes = [
            _SizeClass(number, np.flatnonzero(self.size_class == number), np.flatnonzero(class_of_entry == number))
            for number in np.unique(self.size_class[self.size_class > 0]).tolist()
        ]


_LAYOUTS: WeakKeyDictionary[BlockTree, _Layout] = WeakKeyDictionary()


class TransferImpedances:
    def __init__(self, tree: BlockTree, inverse: Inverse) -> None:
        layout = _LAYOUTS.get(tree)
        if layout is None or layout.pattern is not inverse.pattern:
            layout = _LAYOUTS[tree] = _Layout(tree, inverse.pattern)
        self._tree = tree
        self._size_class = layout.size_class
        self.own: Complexes = inverse.values[inverse.pattern.diagonal] * ~inverse.unreliable
        """Z[u, u]."""
        _, _, y, z = inverse.entries()
        to_head = layout.to_head

        head, node = layout.row[to_head], layout.column[to_head]
        known_fraction = z[to_head] / np.where(self.own[head] == 0, np.inf, self.own[head])
        self.fraction: Complexes = np.ones(len(self.own), dtype=complex)
        """Of the voltage at its block's head."""
        self.fraction[node] = known_fraction
        hanging = sum_by(head, y[to_head] * known_fraction, len(self.own))
        from_head = -sum_by(node, y[to_head], len(self.own))

        self._meshes: dict[int, _SmallBlocks | _LargeBlocks] = {}
        for number, nodes, entries in layout.size_classes:
            row, column = layout.row[entries], layout.column[entries]
            g = np.where(row == column, y[entries] + hanging[row], y[entries])
            g = np.where(inverse.unreliable[row], row == column, g)
            solver = _SmallBlocks if 2**number <= _LARGEST_DENSE else _LargeBlocks
            meshes = self._meshes[number] = solver(tree, nodes, row, column, g)
            self.fraction[nodes] = meshes.solve(from_head[nodes])
        self._fractions = [self.fraction]
        """Up to each of the tree's `ancestors`."""

    def between(self, first: Ints, second: Ints) -> Complexes:
        """Z[first, second] for flat arrays of nodes."""
        tree = self._tree
        is_deeper = tree.depth[first] >= tree.depth[second]
        u, v = np.where(is_deeper, first, second), np.where(is_deeper, second, first)
        scale = (tree.root[u] == tree.root[v]).astype(complex)

        self._rise_by(u, scale, tree.depth[u] - tree.depth[v])
        apart = np.flatnonzero((tree.head[u] != tree.head[v]) & (scale != 0))
        for level in reversed(range(len(tree.ancestors) if len(apart) else 0)):
            rising = apart[tree.ancestors[level][u[apart]] != tree.ancestors[level][v[apart]]]
            self._rise(u, scale, rising, level)
            self._rise(v, scale, rising, level)

        z = np.where(u == v, self.own[u], self.fraction[u] * self.fraction[v] * self.own[tree.head[u]])
        in_one_block = np.flatnonzero((u != v) & (tree.block[u] == tree.block[v]) & (scale != 0))
        size_class = self._size_class[u[in_one_block]]
        for number, meshes in self._meshes.items():
            if len(pairs := in_one_block[size_class == number]):
                z[pairs] += meshes.inverse(u[pairs], v[pairs])
        return np.asarray(scale * z)

    def gateways(self, near: Ints, far: Ints) -> tuple[Ints, Complexes]:
        """A node other than `near` that every way from `far` to it passes, or `far` itself; and a fraction.

        For `near` and all its neighbours, Z to `far` is that fraction of Z to the gateway. Pairs share an island.
        """
        tree, gateway, own = self._tree, far.copy(), near.copy()
        fraction, unused = np.ones((2, len(far)), dtype=complex)
        self._rise_by(gateway, fraction, np.maximum(tree.depth[far] - tree.depth[near] - 1, 0))
        is_open = tree.head[gateway] != near
        self._rise_by(gateway, fraction, is_open * (tree.depth[gateway] > tree.depth[near]).astype(np.intp))
        self._rise_by(own, unused, np.maximum(tree.depth[near] - tree.depth[gateway], 0))
        apart = np.flatnonzero(is_open & (tree.head[own] != tree.head[gateway]))
        for level in reversed(range(len(tree.ancestors) if len(apart) else 0)):
            rising = apart[tree.ancestors[level][own[apart]] != tree.ancestors[level][gateway[apart]]]
            self._rise(own, unused, rising, level)
            self._rise(gateway, fraction, rising, level)
        self._rise(gateway, fraction, np.flatnonzero(is_open & (tree.block[own] != tree.block[gateway])), 0)
        return gateway, fraction

    def _rise_by(self, nodes: Ints, scale: Complexes, steps: Ints) -> None:
        for level in range(int(steps.max(initial=0)).bit_length()):
            self._rise(nodes, scale, np.flatnonzero(steps >> level & 1), level)

    def _rise(self, nodes: Ints, scale: Complexes, rising: Ints, level: int) -> None:
        """Move some of the nodes 2^level blocks towards the root."""
        while len(self._fractions) <= level:
            below = self._fractions[-1]
            self._fractions.append(below * below[self._tree.ancestors[len(self._fractions) - 1]])
        scale[rising] = scale[rising] * self._fractions[level][nodes[rising]]
        nodes[rising] = self._tree.ancestors[level][nodes[rising]]


class _SmallBlocks:
    """G⁻¹ of several blocks, as a stack of dense matrices."""

    def __init__(self, tree: BlockTree, nodes: Ints, row: Ints, column: Ints, g: Complexes) -> None:
        self._nodes = nodes
        self._position = tree.position
        self._layer = np.zeros(len(tree.block), dtype=np.intp)
        blocks, self._layer[nodes] = np.unique(tree.block[nodes], return_inverse=True)
        size = int(tree.block_size[nodes].max())
        matrices = np.tile(np.eye(size, dtype=complex), (len(blocks), 1, 1))
        matrices[self._layer[row], tree.position[row], tree.position[column]] = g
        try:
            self._inverse = np.linalg.inv(matrices)
        except np.linalg.LinAlgError:  # exactly singular, as with a coil tuned without losses: the results are unknown
            self._inverse = matrices * np.nan

    def solve(self, injected: Complexes) -> Complexes:
        places = self._layer[self._nodes], self._position[self._nodes]
        stacked = np.zeros(self._inverse.shape[:2], dtype=complex)
        stacked[places] = injected
        return np.asarray(np.einsum("lab,lb->la", self._inverse, stacked)[places])

    def inverse(self, first: Ints, second: Ints) -> Complexes:
        return np.asarray(self._inverse[self._layer[first], self._position[first], self._position[second]])


class _LargeBlocks:
    """The same from sparse factors. The blocks do not touch each other, so one solve gives a column of each."""

    def __init__(self, tree: BlockTree, nodes: Ints, row: Ints, column: Ints, g: Complexes) -> None:
        self._nodes = nodes
        self._position = tree.position
        places = np.searchsorted(nodes, row), np.searchsorted(nodes, column)
        self._lu: Any = None
        try:
            matrix: Any = csc_array((g, places), shape=(len(nodes), len(nodes)))
            self._lu = splu(matrix, relax=1, panel_size=1)
        except RuntimeError:  # exactly singular
            return

    def solve(self, injected: Complexes) -> Complexes:
        return np.asarray(self._lu.solve(injected) if self._lu else injected * np.nan)

    def inverse(self, first: Ints, second: Ints) -> Complexes:
        found = np.empty(len(first), dtype=complex)
        row, source = np.searchsorted(self._nodes, first), np.searchsorted(self._nodes, second)
        positions, column = np.unique(self._position[second], return_inverse=True)
        width = max(1, BLOCK_ENTRIES // len(self._nodes))
        for start in range(0, len(positions), width):
            pairs = np.flatnonzero((start <= column) & (column < start + width))
            injected = np.zeros((len(self._nodes), min(width, len(positions) - start)), dtype=complex, order="F")
            injected[source[pairs], column[pairs] - start] = 1
            found[pairs] = self.solve(injected)[row[pairs], column[pairs] - start]
        return found
