"""Array types and small numerical helpers that every layer shares."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.inexact[Any]]  # NumPy's annotations lose track of which products are complex
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

SQRT2, SQRT3 = float(np.sqrt(2)), float(np.sqrt(3))

GROUND = -1
"""The node number of earth. Arrays indexed by node carry one spare last entry for it."""


def floats(values: Iterable[float | None]) -> Floats:
    """An array in which a blank is NaN."""
    return np.fromiter(values, dtype=float)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.intp)


def flags(values: Iterable[bool]) -> Bools:
    return np.fromiter(values, dtype=bool)


def objects(values: Iterable[object]) -> NDArray[Any]:
    return np.fromiter(values, dtype=object)


def filled(values: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(values), fallback, values)


def quotient(above: Complexes, below: Complexes) -> Complexes:
    """A quotient in which 0/0 is 0: where no network conducts, no current flows. NaN stays NaN."""
    with np.errstate(invalid="ignore"):
        return above / np.where(below == 0, 1, below)


def sum_by(index: Ints, values: Complexes, size: int) -> Complexes:
    """The sum of the values that share each index."""
    total = np.empty(size, dtype=complex)
    total.real = np.bincount(index, values.real, size)
    total.imag = np.bincount(index, values.imag, size)
    return total


def any_by(index: Ints, flags: Bools, size: int) -> Bools:
    """Whether any flag is set among those that share each index."""
    found = np.zeros(size, dtype=bool)
    found[index[flags]] = True
    return found


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`range(start, start + count)` for each pair, end to end."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a function that is negative at `low` and positive at `high` crosses zero, by bisection."""
    for _ in range(60):
        middle = (low + high) / 2
        if rising(middle) < 0:
            low = middle
        else:
            high = middle
    return high
