"""The entries of Z = Y⁻¹ that the currents need, for all nodes at once.

Y is sparse and complex symmetric. With Y = L·D·Lᵀ, Takahashi's recurrence gives Z on the pattern of L, column by
column from the root of the elimination tree: Z[R, j] = -Z[R, R]·L[R, j] for the rows R of column j. Columns at one
depth of the tree do not depend on each other, so each depth is one NumPy step.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU, splu

from dimcheck.network.graph import components
from dimcheck.numerics import Bools, Complexes, Floats, Ints, any_by, ranges, sum_by

BLOCK_ENTRIES = 1 << 20
"""The most entries that a dense block of columns may have."""
_CHUNK_PAIRS, _KEPT_PAIRS = 1 << 21, 1 << 24
_EPSILON = float(np.finfo(float).eps)
_HUB_DEGREE = 200
_MOST_GROWTH = 1e3
_MOST_NOISE = 1e-4
"""Rounding that may move a result by more than this makes it unreliable."""


def _factor(matrix: Any, ordering: Any) -> "SuperLU[Any]":
    # Network matrices have almost no supernodes, so the panels that SuperLU would set up only cost time.
    return splu(
        matrix, permc_spec=ordering, diag_pivot_thresh=0, relax=1, panel_size=1, options={"SymmetricMode": True}
    )


def _laplacian(size: int, first: Ints, second: Ints) -> Any:
    """A matrix that fills like Y, but in whose factor no entry can cancel."""
    ends, nodes = np.concatenate([first, second]), np.arange(size)
    values = np.concatenate([np.full(len(ends), -1.0), np.bincount(ends, minlength=size) + 1e-9])
    places = np.concatenate([ends, nodes]), np.concatenate([second, first, nodes])
    return csc_array((values, places), shape=(size, size))


def _ordered(size: int, first: Ints, second: Ints) -> tuple[Ints, Any]:
    """Each node's place in the elimination, by minimum degree, and the factor L that this gives."""
    # That ordering slows with the square of a node's degree, so hubs are left out of it and come last.
    is_hub = np.bincount(np.concatenate([first, second]), minlength=size) > _HUB_DEGREE
    kept = ~(is_hub[first] | is_hub[second])
    lu = _factor(_laplacian(size, first[kept], second[kept]), "MMD_AT_PLUS_A")
    if not is_hub.any():
        return lu.perm_c.astype(np.intp), lu.L
    rank = np.argsort(np.lexsort((lu.perm_c, is_hub)))
    lu = _factor(_laplacian(size, rank[first], rank[second]), "NATURAL")
    return lu.perm_c[rank].astype(np.intp), lu.L


def _closed(keys: Ints, size: int) -> Ints:
    """The sorted entries of a factor, with any fill that underflowed: SciPy drops zeros, but the recurrence needs them.

    A pattern is whole when each column's rows are also those of its parent, the first row below its diagonal.
    """
    while True:
        columns, rows = np.divmod(keys, size)
        below = np.flatnonzero(rows != columns)
        needed = rows[np.flatnonzero(rows == columns)[columns[below]] + 1] * size + rows[below]
        missing = needed[keys[np.searchsorted(keys, needed)] != needed]
        if not len(missing):
            return keys
        keys = np.union1d(keys, missing)


class _Step(NamedTuple):
    """Positions in the factor's storage for the columns at one depth."""

    pair_z: Ints
    pair_l: Ints
    entry_starts: Ints
    entries: Ints
    column_starts: Ints
    diagonals: Ints


class Pattern:
    """The ordering and the fill of every matrix that joins these pairs of nodes. All sequences share it."""

    def __init__(self, size: int, first: Ints, second: Ints) -> None:
        self.size = size
        apart = first != second
        first, second, nodes = first[apart], second[apart], np.arange(size)
        rows, columns = np.concatenate([first, second, nodes]), np.concatenate([second, first, nodes])
        self.rank, lower = _ordered(size, first, second)
        self.order: Ints = np.argsort(self.rank)
        lower.sort_indices()
        self._keys = _closed(np.repeat(nodes, np.diff(lower.indptr)) * size + lower.indices, size)
        self.columns, self.rows = np.divmod(self._keys, size)
        self.starts: Ints = np.searchsorted(self.columns, np.arange(size + 1))
        self.diagonal: Ints = self.starts[self.rank]
        """Where each node's diagonal entry is stored."""

        keys = np.sort(self.rank[columns] * size + self.rank[rows])
        keys = keys[np.diff(keys, prepend=-1) > 0]
        self.y_columns, self.y_rows = np.divmod(keys, size)
        self.y_starts = np.searchsorted(self.y_columns, np.arange(size + 1))
        self.y_entries = self.find(self.y_rows, self.y_columns)

    def find(self, row: Ints, column: Ints) -> Ints:
        """Where entries are stored, by their place in the elimination order."""
        return np.searchsorted(self._keys, np.minimum(row, column) * self.size + np.maximum(row, column))  # type: ignore[no-any-return]

    def locate(self, first: Ints, second: Ints) -> Ints:
        """Where the entries between nodes are stored. Each pair must be joined, or be one node."""
        return self.find(self.rank[first], self.rank[second])

    def steps(self) -> Iterable[_Step]:
        return self._kept_steps if (np.diff(self.starts) ** 2).sum() <= _KEPT_PAIRS else self._steps()

    @cached_property
    def _kept_steps(self) -> list[_Step]:
        return list(self._steps())

    def _depths(self) -> Ints:
        has_parent = np.diff(self.starts) > 1
        ancestor = self.rows[self.starts[:-1] + has_parent]
        depth = has_parent.astype(np.intp)
        while (above := depth[ancestor]).any():
            depth, ancestor = depth + above, ancestor[ancestor]
        return depth

    def _steps(self) -> Iterator[_Step]:
        depth, below = self._depths(), np.diff(self.starts) - 1
        columns = np.argsort(depth, kind="stable")[np.count_nonzero(depth == 0) :]
        chunk = np.cumsum(below[columns] ** 2) // _CHUNK_PAIRS
        for part in np.split(columns, np.flatnonzero(np.diff(chunk)) + 1):
            counts, diagonals = below[part], self.starts[part]
            entries, widths = ranges(diagonals + 1, counts), np.repeat(counts, counts)
            pair_l = ranges(np.repeat(diagonals + 1, counts), widths)
            pair_z = self.find(np.repeat(self.rows[entries], widths), self.rows[pair_l])
            entry_of, pair_of = np.append(0, np.cumsum(counts)), np.append(0, np.cumsum(widths))
            cuts = np.append(np.flatnonzero(np.diff(depth[part], prepend=-1)), len(part))
            ends = zip(cuts.tolist(), entry_of[cuts].tolist(), pair_of[entry_of[cuts]].tolist(), strict=True)
            for (c0, e0, p0), (c1, e1, p1) in pairwise(ends):
                yield _Step(
                    pair_z[p0:p1],
                    pair_l[p0:p1],
                    pair_of[e0:e1] - p0,
                    entries[e0:e1],
                    entry_of[c0:c1] - e0,
                    diagonals[c0:c1],
                )


class Inverse:
    """Z of one matrix: its entries on the pattern, and whole columns on request."""

    def __init__(self, pattern: Pattern, stored: Complexes) -> None:
        """`stored` holds the lower triangle of Y, at the positions that the pattern gives."""
        self.pattern = pattern
        self._y = stored[pattern.y_entries]
        scale = np.add.reduceat(np.abs(self._y), pattern.y_starts[:-1])
        self._rounding = _EPSILON * np.where(scale > 0, scale, 1)
        with np.errstate(all="ignore"):
            self._lu, self.values = self._by_recurrence()
            faulty = self._misfit()
            if faulty.any():
                self._by_pivoted_solves(self._spread(faulty))
            self.unreliable: Bools = self._noisy()[pattern.rank]
            """The nodes whose part of the matrix is too near to singular for its result to be trusted."""
        self.values[~np.isfinite(self.values)] = 0

    def columns(self, nodes: Ints) -> Complexes:
        """Z[:, nodes], with a last row of zeros for earth."""
        size, rank = self.pattern.size, self.pattern.rank
        found = np.zeros((size + 1, len(nodes)), dtype=complex)
        found[:size] = self._solved_for(rank[nodes])[rank]
        return found

    def solve(self, injected: Complexes) -> Complexes:
        """Z times a vector of currents."""
        assert self._lu is not None
        voltages: Complexes = self._lu.solve(injected[self.pattern.order])
        return voltages[self.pattern.rank]

    def _solved_for(self, places: Ints) -> Complexes:
        assert self._lu is not None
        units = np.zeros((self.pattern.size, len(places)), dtype=complex, order="F")
        units[places, np.arange(len(places))] = 1
        return np.asarray(self._lu.solve(units))

    def _matrix(self, y: Complexes) -> Any:
        pattern = self.pattern
        return csc_array((y, pattern.y_rows, pattern.y_starts), shape=(pattern.size, pattern.size))

    def _by_recurrence(self) -> tuple["SuperLU[Any] | None", Complexes]:
        pattern = self.pattern
        z = np.full(len(pattern.rows), np.nan, dtype=complex)
        try:
            lu = _factor(self._matrix(self._y), "NATURAL")
        except RuntimeError:  # exactly singular
            return None, z
        natural = np.arange(pattern.size)
        if not (np.array_equal(lu.perm_r, natural) and np.array_equal(lu.perm_c, natural)):
            return lu, z
        lower = lu.L
        minus_l = np.zeros_like(z)
        minus_l[pattern.find(lower.indices.astype(np.intp), np.repeat(natural, np.diff(lower.indptr)))] = -lower.data
        z[pattern.starts[:-1]] = 1 / lu.U.diagonal()
        for pair_z, pair_l, entry_starts, entries, column_starts, diagonals in pattern.steps():
            z[entries] = column = np.add.reduceat(z[pair_z] * minus_l[pair_l], entry_starts)
            z[diagonals] += np.add.reduceat(column * minus_l[entries], column_starts)
        # A tiny pivot spoils entries that the residual cannot see, as Y is tiny there too.
        z[pattern.starts[pattern.columns[np.abs(minus_l) > _MOST_GROWTH]]] = np.nan
        return lu, z

    def _misfit(self) -> Bools:
        """Where the diagonal of Y·Z misses 1 by more than rounding explains."""
        terms, starts = self._y * self.values[self.pattern.y_entries], self.pattern.y_starts[:-1]
        allowed = 1e-9 + (100 + np.diff(self.pattern.y_starts)) * _EPSILON * np.add.reduceat(np.abs(terms), starts)
        return ~(np.abs(np.add.reduceat(terms, starts) - 1) <= allowed)  # type: ignore[no-any-return]

    @cached_property
    def _parts(self) -> Ints:
        joined = self._y != 0
        return components(self.pattern.size, self.pattern.y_rows[joined], self.pattern.y_columns[joined])

    def _spread(self, flags: Bools) -> Bools:
        return any_by(self._parts, flags, self.pattern.size)[self._parts]

    def _by_pivoted_solves(self, wanted: Bools) -> None:
        pattern = self.pattern
        # A nudge at the level of rounding lets one singular island be factored along with the sound ones.
        nudged = self._y.copy()
        nudged[pattern.y_rows == pattern.y_columns] += 4 * self._rounding
        self._lu = splu(self._matrix(nudged))
        places = np.flatnonzero(wanted)
        for block in np.array_split(places, max(1, len(places) * pattern.size // BLOCK_ENTRIES)):
            counts = np.diff(pattern.starts)[block]
            entries = ranges(pattern.starts[block], counts)
            self.values[entries] = self._solved_for(block)[
                pattern.rows[entries], np.repeat(np.arange(len(block)), counts)
            ]

    def _noisy(self) -> Bools:
        """Rounding in Y moves Z by about ε·Σ|Y|·|Zii|, summed over an island."""
        pattern = self.pattern
        noise = self._rounding * np.abs(self.values[pattern.starts[:-1]])
        if noise.sum() <= _MOST_NOISE:
            return np.zeros(pattern.size, dtype=bool)
        return ~(np.bincount(self._parts, noise, pattern.size) <= _MOST_NOISE)[self._parts]


def assemble(
    pattern: Pattern, start: Ints, end: Ints, y: Complexes, start_ratio: Floats, end_ratio: Floats
) -> Complexes:
    """The lower triangle of Y for branches between nodes; an end on earth has a negative node and a ratio of 0.

    A node that no branch touches gets a 1 on the diagonal, so that the others can be solved.
    """
    across = (end >= 0) & (start != end)
    own = np.where(across, start_ratio, start_ratio - end_ratio) ** 2 * y
    far, y_across = end[across], y[across] * end_ratio[across]
    places = [pattern.diagonal[start], pattern.diagonal[far], pattern.locate(start[across], far)]
    values = [own, y_across * end_ratio[across], -y_across * start_ratio[across]]
    stored = sum_by(np.concatenate(places), np.concatenate(values), len(pattern.rows))
    touched = np.zeros(pattern.size, dtype=bool)
    touched[start] = touched[far] = True
    stored[pattern.diagonal[~touched]] = 1
    return stored
