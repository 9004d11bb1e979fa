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
    motors: bool = True
    drives: bool = False


class Branches(NamedTuple):
    """A branch draws y·a·(a·V - a'·V') at a terminal of ratio a. Its `start` is never on earth."""

    start: Ints
    end: Ints
    y: Complexes
    unknown: Bools
    """Where y only stands in for a figure that the study lacks."""

    def where(self, kept: Bools) -> "Branches":
        return Branches(self.start[kept], self.end[kept], self.y[kept], self.unknown[kept])


def series(start: Ints, end: Ints, z: Complexes) -> Branches:
    """Branches of impedance z, which is NaN where unknown."""
    unknown = np.isnan(z)
    return Branches(start, end, 1 / np.where(unknown, 1j, z), unknown)


def shunt(start: Ints, z: Complexes) -> Branches:
    return series(start, np.full(len(start), GROUND), z)


def joined(parts: Iterable[Branches]) -> Branches:
    return Branches(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def star_legs(hv_mv: Complexes, hv_lv: Complexes, mv_lv: Complexes) -> Complexes:
    """The star of a three-winding transformer, from its pairs (6.3.2)."""
    return np.array([hv_mv + hv_lv - mv_lv, hv_mv + mv_lv - hv_lv, hv_lv + mv_lv - hv_mv]) / 2  # type: ignore[no-any-return]


def star(ends: Ints, legs: Complexes, closed: Bools) -> Branches:
    """Stars as their equivalent triangles, which need no star point and so allow a leg of zero or less.

    Each argument has a row for each leg. A leg ends on a terminal or on earth, unless it is not `closed`.
    """
    products = legs[0] * legs[1] + legs[0] * legs[2] + legs[1] * legs[2]
    # No real transformer gives zero here; the solver reports the near-singular network that this leaves.
    products = np.where(products == 0, 1e-18 * np.abs(legs).sum(0) ** 2, products)
    parts = []
    for first, second in combinations(range(3), 2):
        third = 3 - first - second
        y = np.where(closed[third], legs[third] / products, 1 / (legs[first] + legs[second]))
        start, end = np.maximum(ends[first], ends[second]), np.minimum(ends[first], ends[second])
        parts.append(
            Branches(start, end, y, np.zeros(len(y), dtype=bool)).where(
                closed[first] & closed[second] & (start != GROUND)
            )
        )
    return joined(parts)
