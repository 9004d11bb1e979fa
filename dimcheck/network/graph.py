"""Questions about paths: what is joined to what, and what lies beyond a vertex once it is taken away."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from dimcheck.numerics import Bools, Ints, any_by


def components(size: int, first: Ints, second: Ints) -> Ints:
    """A label for each vertex, the same for those that the edges join."""
    if not len(first):
        return np.arange(size)
    edges = coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return connected_components(edges, directed=False)[1].astype(np.intp)


class Cuts:
    """A depth-first forest with Tarjan's low points. The last vertex is the root of its tree.

    Taking a vertex away splits its component into sides. A side is either the subtree of a child that hangs on that
    vertex alone, numbered as the child, or all the rest, numbered as the vertex plus `size`.
    """

    def __init__(self, size: int, first: Ints, second: Ints) -> None:
        self.size, self._first, self._second = size, first, second
        tails, heads = np.concatenate([first, second]), np.concatenate([second, first])
        by_tail = np.argsort(tails, kind="stable")
        starts = np.searchsorted(tails[by_tail], np.arange(size + 1)).tolist()
        entered, left, low, parent, root = (np.array(values) for values in _search(starts, heads[by_tail].tolist()))
        self._entered, self._left, self._parent = entered, left, parent
        self.root: Ints = root
        """The root of each vertex's tree, which labels its component."""
        self._order = np.argsort(entered)
        self._hangs = (parent >= 0) & (low >= entered[parent])
        self._children = np.lexsort((entered, parent))
        self._child_keys = (parent * size + entered)[self._children]

    def side(self, cut: Ints, vertex: Ints) -> Ints:
        """The side on which `vertex` lies once `cut`, another vertex of its component, is taken away."""
        entered = self._entered[vertex]
        below = (self._entered[cut] < entered) & (entered < self._left[cut])
        child = self._children[np.searchsorted(self._child_keys, cut * self.size + entered, side="right") - 1]
        return np.where(below & self._hangs[child], child, self.size + cut)

    def totals(self, weights: NDArray[Any]) -> NDArray[Any]:
        """The sum of the vertices' weights on every side, by its number."""
        running = np.concatenate([[0], np.cumsum(weights[self._order])])
        subtree = running[self._left] - running[self._entered]
        rest = subtree[self.root] - weights
        np.subtract.at(rest, self._parent[self._hangs], subtree[self._hangs])
        return np.concatenate([subtree, rest])

    def whole(self, weights: NDArray[Any]) -> NDArray[Any]:
        """The sum of the weights over each vertex's component."""
        return self.totals(weights)[self.root]

    @cached_property
    def _block_above(self) -> Ints:
        """The biconnected block of the edge from each vertex to its parent."""
        block = np.where(self._hangs | (self._parent < 0), np.arange(self.size), self._parent)
        while not np.array_equal(block, block[block]):
            block = block[block]
        return block

    @property
    def edge_blocks(self) -> Ints:
        """A label for each edge, the same for those that lie on a common loop."""
        first, second = self._first, self._second
        return self._block_above[np.where(self._entered[first] > self._entered[second], first, second)]

    def passes(self, marked_edges: Bools) -> Bools:
        """Whether some simple path from each vertex to its root uses a marked edge."""
        marked = any_by(self.edge_blocks, marked_edges & (self._first != self._second), self.size)
        heads = np.flatnonzero(marked)
        depth = np.bincount(self._entered[heads], minlength=self.size + 1) - np.bincount(
            self._left[heads], minlength=self.size + 1
        )
        return np.cumsum(depth)[self._entered] > 0  # type: ignore[no-any-return]


def _search(starts: list[int], neighbours: list[int]) -> tuple[list[int], ...]:
    size = len(starts) - 1
    entered, left, low, parent, root = [-1] * size, [0] * size, [0] * size, [-1] * size, [0] * size
    next_edge, clock = starts[:-1], 0
    for top in range(size - 1, -1, -1):
        vertex = top if entered[top] < 0 else -1
        while vertex >= 0:
            if entered[vertex] < 0:
                entered[vertex] = low[vertex] = clock
                root[vertex] = top
                clock += 1
            for edge in range(next_edge[vertex], starts[vertex + 1]):
                other = neighbours[edge]
                if entered[other] < 0:
                    next_edge[vertex], parent[other], vertex = edge + 1, vertex, other
                    break
                if entered[other] < low[vertex]:
                    low[vertex] = entered[other]
            else:
                left[vertex], above = clock, parent[vertex]
                if above >= 0 and low[vertex] < low[above]:
                    low[above] = low[vertex]
                vertex = above
    return entered, left, low, parent, root
