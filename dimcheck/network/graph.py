"""Questions about paths: what is joined to what, and what lies beyond a vertex once it is taken away."""

from functools import cached_property
from typing import Any, NamedTuple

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
    """What a graph falls into when one vertex is taken away, for all vertices at once.

    Taking a vertex away splits its component into sides:

                         e                   Without v there are three sides:
                         │                     {b, c}         hangs on v alone, and is numbered b
            root ── a ── v ── b ── c           {e}            hangs on v alone, and is numbered e
                    │    │                     {root, a, d}   is all the rest, and is numbered `size` + v
                    d ───┘

    They are read from a depth-first forest with Tarjan's low points. The last vertex is the root of its tree.
    The search enters the vertices of a subtree one after another, so a subtree is a range of that order.
    """

    def __init__(self, size: int, first: Ints, second: Ints) -> None:
        """Edge i joins the vertices `first[i]` and `second[i]`."""
        self.size = size
        self._first, self._second = first, second
        forest = _depth_first_forest(size, first, second)
        self._entered = forest.entered
        self._left = forest.left
        self._parent = forest.parent
        self.root: Ints = forest.root
        """The root of each vertex's tree, which labels its component."""
        self._order = np.argsort(forest.entered)
        self._hangs = (forest.parent >= 0) & (forest.low >= forest.entered[forest.parent])
        """Whether each vertex's subtree hangs on its parent alone."""
        self._children = np.lexsort((forest.entered, forest.parent))
        """The vertices by their parent, and then as they were entered. `_child_keys` is there to search them."""
        self._child_keys = (forest.parent * size + forest.entered)[self._children]

    def side(self, cut: Ints, vertex: Ints) -> Ints:
        """The side on which `vertex` lies once `cut`, another vertex of its component, is taken away."""
        entered = self._entered[vertex]
        is_below_cut = (self._entered[cut] < entered) & (entered < self._left[cut])
        # The child of the cut that leads to the vertex is the last one that was entered no later than it.
        child = self._children[np.searchsorted(self._child_keys, cut * self.size + entered, side="right") - 1]
        return np.where(is_below_cut & self._hangs[child], child, self.size + cut)

    def totals(self, weights: NDArray[Any]) -> NDArray[Any]:
        """The sum of the vertices' weights on every side, by its number."""
        running = np.concatenate([[0], np.cumsum(weights[self._order])])
        subtree = running[self._left] - running[self._entered]
        rest = subtree[self.root] - weights
        np.subtract.at(rest, self._parent[self._hangs], subtree[self._hangs])
        return np.concatenate([subtree, rest])

    def subtree(self, vertex: int) -> Ints:
        """The vertex and all below it, each after its parent."""
        return self._order[self._entered[vertex] : self._left[vertex]]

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
    def vertex_blocks(self) -> Ints:
        """The block through which each vertex reaches its root."""
        return self._block_above

    @property
    def block_heads(self) -> Ints:
        """The vertex at which that block is left on the way there."""
        return self._parent[self._block_above]

    @property
    def edge_blocks(self) -> Ints:
        """A label for each edge, the same for those that lie on a common loop."""
        first, second = self._first, self._second
        return self._block_above[np.where(self._entered[first] > self._entered[second], first, second)]

    def passes(self, marked_edges: Bools) -> Bools:
        """Whether some simple path from each vertex to its root uses a marked edge."""
        is_loop = self._first == self._second
        marked_blocks = np.flatnonzero(any_by(self.edge_blocks, marked_edges & ~is_loop, self.size))
        # A block is numbered as its first vertex, and the way to the root from that whole subtree leads through it.
        begun = np.bincount(self._entered[marked_blocks], minlength=self.size + 1)
        ended = np.bincount(self._left[marked_blocks], minlength=self.size + 1)
        marked_blocks_above = np.cumsum(begun - ended)[self._entered]
        return np.asarray(marked_blocks_above > 0)


class _Forest(NamedTuple):
    """Each has an entry for each vertex. The clock counts the vertices that the search has entered."""

    entered: Ints
    left: Ints
    """The clock when the vertex's subtree was done."""
    low: Ints
    """The earliest `entered` that one edge from that subtree reaches."""
    parent: Ints
    """-1 for a root."""
    root: Ints


def _depth_first_forest(size: int, first: Ints, second: Ints) -> _Forest:
    # The neighbours of vertex v are neighbours[starts[v] : starts[v + 1]]. Lists are faster than arrays in a loop.
    tails, heads = np.concatenate([first, second]), np.concatenate([second, first])
    by_tail = np.argsort(tails, kind="stable")
    starts = np.searchsorted(tails[by_tail], np.arange(size + 1)).tolist()
    neighbours = heads[by_tail].tolist()

    entered = [-1] * size
    left = [0] * size
    low = [0] * size
    parent = [-1] * size
    root = [0] * size
    next_edge = starts[:-1]
    clock = 0
    for top in reversed(range(size)):
        vertex = top if entered[top] < 0 else -1
        while vertex >= 0:
            if entered[vertex] < 0:
                entered[vertex] = low[vertex] = clock
                root[vertex] = top
                clock += 1
            for edge in range(next_edge[vertex], starts[vertex + 1]):
                other = neighbours[edge]
                if entered[other] < 0:  # go down
                    next_edge[vertex] = edge + 1
                    parent[other] = vertex
                    vertex = other
                    break
                if entered[other] < low[vertex]:
                    low[vertex] = entered[other]
            else:  # no new neighbour is left, so go back up
                left[vertex] = clock
                above = parent[vertex]
                if above >= 0 and low[vertex] < low[above]:
                    low[above] = low[vertex]
                vertex = above
    return _Forest(
        entered=np.array(entered), left=np.array(left), low=np.array(low), parent=np.array(parent), root=np.array(root)
    )
