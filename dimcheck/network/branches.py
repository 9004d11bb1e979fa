"""A sequence network as a list of branches between terminals."""

from collections.abc import Iterable
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from dimcheck.numerics import GROUND, Bools, Complexes, Ints

Case = Literal["max", "min"]


class NetworkModel(NamedTuple):
    """Which of the many networks of one switching state is meant."""

    case: Case = "max"
    sequence: Literal[0, 1, 2] = 1
    frequency_ratio: float = 1.0
    """fc/f, by which every reactance is multiplied."""
    fictitious_resistance: bool = False
    """Generators take RGf, even where their RG is given."""
    motors: bool = True
    drives: bool = False
    """Reversible drives feed the fault."""


class Branches(NamedTuple):
    """A branch is an admittance between two ideal transformers. Each field has an entry for each branch.

        start ●──(a : 1)──[ y ]──(1 : a')──● end

    It draws y·a·(a·V − a'·V') at its start, where a is the `StudyArrays.ratio` of that terminal.
    """

    start: Ints
    """A terminal."""
    end: Ints
    """A terminal, or `GROUND`."""
    y: Complexes
    unknown: Bools
    """Where y only stands in for a figure that the study lacks."""

    def where(self, kept: Bools) -> "Branches":
        return Branches(start=self.start[kept], end=self.end[kept], y=self.y[kept], unknown=self.unknown[kept])


def series(start: Ints, end: Ints, z: Complexes) -> Branches:
    """Branches of impedance z, which is NaN where unknown."""
    unknown = np.isnan(z)
    return Branches(start=start, end=end, y=1 / np.where(unknown, 1j, z), unknown=unknown)


def shunt(start: Ints, z: Complexes) -> Branches:
    """Branches to earth."""
    return series(start, np.full(len(start), GROUND), z)


def joined(parts: Iterable[Branches]) -> Branches:
    return Branches(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def star(ends: Ints, legs: Complexes, closed: Bools) -> Branches:
    """Stars as their equivalent triangles, which need no star point and so allow a leg of zero or less.

    Each argument is [leg, star]. A leg ends on a terminal or on earth, unless it is not `closed`.
    """
    products = legs[0] * legs[1] + legs[0] * legs[2] + legs[1] * legs[2]
    # No real transformer gives zero here; the solver reports the near-singular network that this leaves.
    products = np.where(products == 0, 1e-18 * np.abs(legs).sum(0) ** 2, products)
    parts = []
    for first, second in combinations(range(3), 2):
        third = 3 - first - second
        y = np.where(closed[third], legs[third] / products, 1 / (legs[first] + legs[second]))
        # GROUND is negative, so this puts earth at the end.
        start = np.maximum(ends[first], ends[second])
        end = np.minimum(ends[first], ends[second])
        side = Branches(start=start, end=end, y=y, unknown=np.zeros(len(y), dtype=bool))
        parts.append(side.where(closed[first] & closed[second] & (start != GROUND)))
    return joined(parts)
