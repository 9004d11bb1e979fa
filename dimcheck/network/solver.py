"""The entries of Z = Y⁻¹ that the currents need, for all nodes at once.

Y is sparse and complex symmetric. With Y = L·D·Lᵀ, Takahashi's recurrence gives Z on the pattern of L, column by
column from the root of the elimination tree: Z[R, j] = -Z[R, R]·L[R, j] for the rows R of column j. Columns at one
depth of the tree do not depend on each other, so each depth is one NumPy step.

The recurrence cannot pivot. So its result is checked, and an island that fails is solved again with pivoting.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU, splu

from dimcheck.network.graph import components
from dimcheck.network.pattern import Pattern, factorise
from dimcheck.numerics import Bools, Complexes, Floats, Ints, any_by, ranges, sum_by

BLOCK_ENTRIES = 1 << 20
"""The most entries that a dense block of columns may have."""
_EPSILON = float(np.finfo(float).eps)
_MOST_GROWTH = 1e3
"""An entry of L above this tells of a tiny pivot."""
_MOST_NOISE = 1e-4
"""Rounding that may move a result by more than this makes it unreliable."""


class Entries(NamedTuple):
    row: Ints
    column: Ints
    y: Complexes
    z: Complexes


class Inverse:
    """Z of one matrix: its entries on the pattern, and whole columns on request."""

    def __init__(self, pattern: Pattern, stored: Complexes) -> None:
        """`stored` holds the lower triangle of Y, at the positions that the pattern gives."""
        self.pattern = pattern
        self._y = stored[pattern.y_entries]
        scale = np.add.reduceat(np.abs(self._y), pattern.y_starts[:-1])
        self._rounding = _EPSILON * np.where(scale > 0, scale, 1)
        with np.errstate(all="ignore"):
            self._lu = self._factors_without_pivoting()
            self.values = self._by_recurrence()
            """Z at each entry of the pattern."""
            faulty = self._misfit()
            if faulty.any():
                self._by_pivoted_solves(self._whole_islands(faulty))
            self.unreliable: Bools = self._noisy()[pattern.rank]
            """The nodes whose part of the matrix is too near to singular for its result to be trusted."""
        self.values[~np.isfinite(self.values)] = 0

    def columns(self, nodes: Ints) -> Complexes:
        """Z[:, nodes], with a last row of zeros for earth."""
        size, rank = self.pattern.size, self.pattern.rank
        found = np.zeros((size + 1, len(nodes)), dtype=complex)
        found[:size] = self._solved_for(rank[nodes])[rank]
        return found

    def entries(self) -> "Entries":
        """Y and Z wherever Y may have an entry, in both triangles."""
        pattern = self.pattern
        return Entries(
            row=pattern.order[pattern.y_rows],
            column=pattern.order[pattern.y_columns],
            y=self._y,
            z=self.values[pattern.y_entries],
        )

    def solve(self, injected: Complexes) -> Complexes:
        """Z times a vector of currents."""
        assert self._lu is not None
        voltages: Complexes = self._lu.solve(injected[self.pattern.order])
        return voltages[self.pattern.rank]

    def _solved_for(self, places: Ints) -> Complexes:
        """Whole columns of Z, with both axes in the order of elimination."""
        assert self._lu is not None
        injected = np.zeros((self.pattern.size, len(places)), dtype=complex, order="F")
        injected[places, np.arange(len(places))] = 1
        return np.asarray(self._lu.solve(injected))

    def _matrix(self, y: Complexes) -> Any:
        pattern = self.pattern
        return csc_array((y, pattern.y_rows, pattern.y_starts), shape=(pattern.size, pattern.size))

    def _factors_without_pivoting(self) -> "SuperLU[Any] | None":
        try:
            return factorise(self._matrix(self._y), "NATURAL")
        except RuntimeError:  # exactly singular
            return None

    def _by_recurrence(self) -> Complexes:
        """Z on the pattern; NaN where the factors do not allow it."""
        pattern = self.pattern
        lu = self._lu
        z = np.full(len(pattern.rows), np.nan, dtype=complex)
        natural = np.arange(pattern.size)
        if lu is None or not (np.array_equal(lu.perm_r, natural) and np.array_equal(lu.perm_c, natural)):
            return z
        lower = lu.L
        lower_columns = np.repeat(natural, np.diff(lower.indptr))
        minus_l = np.zeros_like(z)
        minus_l[pattern.find(lower.indices.astype(np.intp), lower_columns)] = -lower.data
        z[pattern.starts[:-1]] = 1 / lu.U.diagonal()
        for step in pattern.steps():
            below_diagonal = np.add.reduceat(z[step.product_z] * minus_l[step.product_l], step.entry_starts)
            z[step.entries] = below_diagonal
            z[step.diagonals] += np.add.reduceat(below_diagonal * minus_l[step.entries], step.column_starts)
        # A tiny pivot spoils entries that the residual cannot see, as Y is tiny there too.
        z[pattern.starts[pattern.columns[np.abs(minus_l) > _MOST_GROWTH]]] = np.nan
        return z

    def _misfit(self) -> Bools:
        """Where the diagonal of Y·Z misses 1 by more than rounding explains."""
        terms = self._y * self.values[self.pattern.y_entries]
        starts = self.pattern.y_starts[:-1]
        allowed = 1e-9 + (100 + np.diff(self.pattern.y_starts)) * _EPSILON * np.add.reduceat(np.abs(terms), starts)
        return ~(np.abs(np.add.reduceat(terms, starts) - 1) <= allowed)  # type: ignore[no-any-return]

    @cached_property
    def _island(self) -> Ints:
        """A label for each place in the elimination, shared by those that this matrix joins."""
        joined = self._y != 0
        return components(self.pattern.size, self.pattern.y_rows[joined], self.pattern.y_columns[joined])

    def _whole_islands(self, flags: Bools) -> Bools:
        return any_by(self._island, flags, self.pattern.size)[self._island]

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
            column_in_block = np.repeat(np.arange(len(block)), counts)
            self.values[entries] = self._solved_for(block)[pattern.rows[entries], column_in_block]

    def _noisy(self) -> Bools:
        """Rounding in Y moves Z by about ε·Σ|Y|·|Zii|, summed over an island."""
        pattern = self.pattern
        noise = self._rounding * np.abs(self.values[pattern.starts[:-1]])
        if noise.sum() <= _MOST_NOISE:
            return np.zeros(pattern.size, dtype=bool)
        return ~(np.bincount(self._island, noise, pattern.size) <= _MOST_NOISE)[self._island]


def assemble(
    pattern: Pattern, start: Ints, end: Ints, y: Complexes, start_ratio: Floats, end_ratio: Floats
) -> Complexes:
    """The lower triangle of Y for branches between nodes; an end on earth has a negative node and a ratio of 0.

    A node that no branch touches gets a 1 on the diagonal, so that the others can be solved.
    """
    across = (end >= 0) & (start != end)
    # A branch with both ends on one node draws only by the difference of its ratios.
    at_start = np.where(across, start_ratio, start_ratio - end_ratio) ** 2 * y
    far = end[across]
    y_across = y[across] * end_ratio[across]
    at_end = y_across * end_ratio[across]
    mutual = -y_across * start_ratio[across]
    places = [pattern.diagonal[start], pattern.diagonal[far], pattern.locate(start[across], far)]
    values = [at_start, at_end, mutual]
    stored = sum_by(np.concatenate(places), np.concatenate(values), len(pattern.rows))
    touched = np.zeros(pattern.size, dtype=bool)
    touched[start] = touched[far] = True
    stored[pattern.diagonal[~touched]] = 1
    return stored
