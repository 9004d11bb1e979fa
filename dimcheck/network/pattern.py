"""Where the entries of Y and of its factor L lie, and in which order the solver works through them.

This depends only on which nodes are joined, so all the sequence networks of a switching state share it.
Nodes are eliminated in an order that keeps L sparse. Rows and columns here are places in that order.
L is stored column by column, each with its diagonal first:

    0 ●                entry     0 1 │ 2 3 │ 4 5 │ 6
    1   ●              rows      0 2 │ 1 2 │ 2 3 │ 3          starts   0 2 4 6 7
    2 ● ● ●            columns   0 0 │ 1 1 │ 2 2 │ 3
    3     ● ●

A column's parent is its first row below the diagonal. That makes the elimination tree: here 0 and 1 → 2 → 3.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU, splu

from dimcheck.numerics import Ints, ranges

_CHUNK_PRODUCTS = 1 << 21
"""Steps are planned for about this many products at a time."""
_KEPT_PRODUCTS = 1 << 24
"""A plan with more products than this is made anew each time, to save memory."""
_HUB_DEGREE = 200
_MANY_KEYS = 1000


class Step(NamedTuple):
    """Z[R, j] = −Z[R, R]·L[R, j] for the columns j at one depth of the tree, as positions in the storage."""

    product_z: Ints
    """For each product, its entry of Z[R, R]."""
    product_l: Ints
    """For each product, its entry of L[R, j]."""
    entry_starts: Ints
    """For each of `entries`, the first of the products that add up to it."""
    entries: Ints
    """The entries Z[R, j] that the step finds."""
    column_starts: Ints
    """For each column, the first of its `entries`."""
    diagonals: Ints
    """For each column, its diagonal entry."""


class Pattern:
    """The ordering and the fill of every matrix that joins these pairs of nodes."""

    def __init__(self, size: int, first: Ints, second: Ints) -> None:
        self.size = size
        apart = first != second
        first, second = first[apart], second[apart]
        nodes = np.arange(size)

        rank, lower = _ordered(size, first, second)
        self.rank: Ints = rank
        """Each node's place in the elimination."""
        self.order: Ints = np.argsort(rank)
        """The node at each place."""

        lower.sort_indices()
        self._keys = _with_all_fill(np.repeat(nodes, np.diff(lower.indptr)) * size + lower.indices, size)
        """column·size + row of each entry of L, rising."""
        self.columns, self.rows = np.divmod(self._keys, size)
        self.starts: Ints = np.searchsorted(self.columns, np.arange(size + 1))
        self.diagonal: Ints = self.starts[rank]
        """Where each node's diagonal entry is stored."""

        # The same for Y, which has both triangles and no fill.
        row_nodes = np.concatenate([first, second, nodes])
        column_nodes = np.concatenate([second, first, nodes])
        y_keys = np.sort(rank[column_nodes] * size + rank[row_nodes])
        y_keys = y_keys[np.diff(y_keys, prepend=-1) > 0]
        self.y_columns, self.y_rows = np.divmod(y_keys, size)
        self.y_starts = np.searchsorted(self.y_columns, np.arange(size + 1))
        self.y_entries = self.find(self.y_rows, self.y_columns)
        """Where each entry of Y is stored among those of L."""

    def find(self, row: Ints, column: Ints) -> Ints:
        """Where entries are stored, by their place in the elimination order."""
        first = np.minimum(row, column)
        keys = first * self.size + np.maximum(row, column)
        if keys.size < _MANY_KEYS:
            return np.asarray(self._keys.searchsorted(keys))
        # Most columns are short, so two steps down from the diagonal find most entries with no search.
        found = self.starts[first]
        for _ in range(2):
            found += self._keys[found] < keys
        further = self._keys[found] < keys
        found[further] = self._keys.searchsorted(keys[further])
        return found

    def locate(self, first: Ints, second: Ints) -> Ints:
        """Where the entries between nodes are stored. Each pair must be joined, or be one node."""
        return self.find(self.rank[first], self.rank[second])

    def steps(self) -> Iterable[Step]:
        """The steps of the recurrence, from the root of the tree down."""
        products = (np.diff(self.starts) ** 2).sum()
        return self._kept_steps if products <= _KEPT_PRODUCTS else self._steps()

    @cached_property
    def _kept_steps(self) -> list[Step]:
        return list(self._steps())

    def _depths(self) -> Ints:
        """How far each column is from its root. Each round doubles the distance to `ancestor`."""
        has_parent = np.diff(self.starts) > 1
        ancestor = self.rows[self.starts[:-1] + has_parent]
        depth = has_parent.astype(np.intp)
        while (above := depth[ancestor]).any():
            depth = depth + above
            ancestor = ancestor[ancestor]
        return depth

    def _steps(self) -> Iterator[Step]:
        depth = self._depths()
        rows_below = np.diff(self.starts) - 1
        roots = np.count_nonzero(depth == 0)
        columns = np.argsort(depth, kind="stable")[roots:]
        chunk = np.cumsum(rows_below[columns] ** 2) // _CHUNK_PRODUCTS
        for part in np.split(columns, np.flatnonzero(np.diff(chunk)) + 1):
            yield from self._steps_of(part, depth=depth[part], rows_below=rows_below[part])

    def _steps_of(self, columns: Ints, *, depth: Ints, rows_below: Ints) -> Iterator[Step]:
        """Lists the products of all these columns at once, and cuts the lists where the depth changes."""
        diagonals = self.starts[columns]
        entries = ranges(diagonals + 1, rows_below)
        products_per_entry = np.repeat(rows_below, rows_below)
        product_l = ranges(np.repeat(diagonals + 1, rows_below), products_per_entry)
        product_z = self.find(np.repeat(self.rows[entries], products_per_entry), self.rows[product_l])

        first_entry = np.append(0, np.cumsum(rows_below))  # of each column
        first_product = np.append(0, np.cumsum(products_per_entry))  # of each entry
        column_cuts = np.append(np.flatnonzero(np.diff(depth, prepend=-1)), len(columns))
        entry_cuts = first_entry[column_cuts]
        product_cuts = first_product[entry_cuts]
        for own_columns, own_entries, own_products in zip(
            _slices(column_cuts), _slices(entry_cuts), _slices(product_cuts), strict=True
        ):
            yield Step(
                product_z=product_z[own_products],
                product_l=product_l[own_products],
                entry_starts=first_product[own_entries] - own_products.start,
                entries=entries[own_entries],
                column_starts=first_entry[own_columns] - own_entries.start,
                diagonals=diagonals[own_columns],
            )


def factorise(matrix: Any, ordering: Any) -> "SuperLU[Any]":
    """L and U of a symmetric matrix, with its diagonal as the pivots."""
    # Network matrices have almost no supernodes, so the panels that SuperLU would set up only cost time.
    return splu(
        matrix, permc_spec=ordering, diag_pivot_thresh=0, relax=1, panel_size=1, options={"SymmetricMode": True}
    )


def _slices(cuts: Ints) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(cuts.tolist())]


def _laplacian(size: int, first: Ints, second: Ints) -> Any:
    """A matrix that fills like Y, but in whose factor no entry can cancel."""
    ends = np.concatenate([first, second])
    nodes = np.arange(size)
    values = np.concatenate([np.full(len(ends), -1.0), np.bincount(ends, minlength=size) + 1e-9])
    rows = np.concatenate([ends, nodes])
    columns = np.concatenate([second, first, nodes])
    return csc_array((values, (rows, columns)), shape=(size, size))


def _ordered(size: int, first: Ints, second: Ints) -> tuple[Ints, Any]:
    """Each node's place in the elimination, by minimum degree, and the factor L that this gives."""
    # That ordering slows with the square of a node's degree, so hubs are left out of it and come last.
    is_hub = np.bincount(np.concatenate([first, second]), minlength=size) > _HUB_DEGREE
    kept = ~(is_hub[first] | is_hub[second])
    lu = factorise(_laplacian(size, first[kept], second[kept]), "MMD_AT_PLUS_A")
    if not is_hub.any():
        return lu.perm_c.astype(np.intp), lu.L
    rank = np.argsort(np.lexsort((lu.perm_c, is_hub)))
    lu = factorise(_laplacian(size, rank[first], rank[second]), "NATURAL")
    return lu.perm_c[rank].astype(np.intp), lu.L


def _with_all_fill(keys: Ints, size: int) -> Ints:
    """The sorted entries of a factor, with any fill that underflowed: SciPy drops zeros, but the recurrence needs them.

    A pattern is whole when each column's rows are also those of its parent.
    """
    while True:
        columns, rows = np.divmod(keys, size)
        diagonals = np.flatnonzero(rows == columns)
        below = np.flatnonzero(rows != columns)
        parent = rows[diagonals[columns[below]] + 1]
        needed = parent * size + rows[below]
        missing = needed[keys[np.searchsorted(keys, needed)] != needed]
        if not len(missing):
            return keys
        keys = np.union1d(keys, missing)
