"""Curves over the current that are made of straight pieces on log-log axes."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dimcheck.language import Text
from dimcheck.numerics import Complexes, Floats, Ints, floats, ints

FAST_S = 0.1
"""A device that opens within this time may limit the current."""


class Point(NamedTuple):
    ka: float
    value: float


class Piece(NamedTuple):
    """value·(I/from_ka)^slope, from `from_ka` up to the next piece."""

    from_ka: float
    value: float
    slope: float = 0.0


Curve = tuple[Piece, ...]
"""In rising order of current. Of two pieces that start at the same current, the later holds."""

UNKNOWN_LEAST: Curve = (Piece(0.0, 0.0),)
"""The least time of a device that may open at once at any current."""


class Characteristic(NamedTuple):
    """What a fuse, a miniature breaker or a maker's curve does. Below their first piece, the times are infinite."""

    label: Text
    greatest_s: Curve
    least_s: Curve
    limits_from_ka: float
    let_through_ka2s: Curve = ()
    limited_peak_ka: Curve = ()
    least_melting_ka2s: float = math.nan


def just_above(ka: float) -> float:
    return math.nextafter(ka, math.inf)


def joined(points: Sequence[Point]) -> Curve:
    """Straight lines between the points; the last value holds beyond them. Next to a zero, the line is a step."""
    pieces = []
    for start, end in pairwise(points):
        is_line = end.ka > start.ka and start.value > 0 and end.value > 0
        slope = math.log(end.value / start.value) / math.log(end.ka / start.ka) if is_line else 0.0
        pieces.append(Piece(start.ka, start.value, slope))
    return (*pieces, *(Piece(last.ka, last.value) for last in points[-1:]))


def ending_at(curve: Curve, ka: float, beyond: float = math.nan) -> Curve:
    """The curve up to and including that current, and `beyond` above it."""
    kept = [piece for piece in curve if piece.from_ka <= ka]
    return (*kept, Piece(just_above(ka), beyond)) if kept else ()


class CurveTable:
    """Many curves, read all at once. Each is `below` under its first piece."""

    def __init__(self, curves: Iterable[Curve], below: float) -> None:
        numbers: dict[Curve, int] = {}
        # Equal curves are stored once, which keeps the search short.
        self._stored_as = ints(numbers.setdefault(curve, len(numbers)) for curve in curves)
        pieces = [piece for curve in numbers for piece in (Piece(-math.inf, below), *curve)]
        # Arrays by piece.
        owner = np.repeat(np.arange(len(numbers)), ints(len(curve) + 1 for curve in numbers))
        from_ka = floats(piece.from_ka for piece in pieces)
        self._keys = _sort_keys(owner, from_ka)
        self._value = floats(piece.value for piece in pieces)
        self._slope = floats(piece.slope for piece in pieces)
        self._reference_ka = np.where(self._slope == 0, 1.0, from_ka)

    def at(self, curve: Ints, ka: Floats) -> Floats:
        """An unknown current reads as one below the curve."""
        ka = np.where(np.isnan(ka), -1.0, ka)
        piece = np.searchsorted(self._keys, _sort_keys(self._stored_as[curve], ka), side="right") - 1
        return self._value[piece] * (ka / self._reference_ka[piece]) ** self._slope[piece]


def _sort_keys(curve: Ints, ka: Floats) -> Complexes:
    """NumPy orders complex numbers by their real and then their imaginary part: here by curve, then by current."""
    keys = np.empty(np.shape(ka), dtype=complex)
    keys.real = curve
    keys.imag = ka
    return keys
