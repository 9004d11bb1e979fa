"""A maker's curve, from its points on the sheet Curves."""

import math
from collections.abc import Sequence
from itertools import pairwise

from dimcheck.language import Text
from dimcheck.model.protection import CurvePoint
from dimcheck.protection.curves import FAST_S, Characteristic, Curve, Piece, Point, ending_at, joined, just_above

CONVENTIONAL_TIME_S = 3600.0
"""A current that a device carries for this long is one at which it does not operate."""


def makers_curve(name: str, rows: Sequence[CurvePoint], rating_a: float | None) -> Characteristic:
    def points(field: str) -> list[Point]:
        given = [Point(_current_ka(row, rating_a), value) for row in rows if (value := getattr(row, field)) is not None]
        return sorted(given, key=lambda point: (point.ka, -point.value))

    greatest = joined(points("greatest_time_s"))
    blank_ka = [_current_ka(row, rating_a) for row in rows if row.least_time_s is None and row.greatest_time_s]
    return Characteristic(
        label=Text("{curve} {rating} A", curve=name, rating=rating_a) if rating_a else Text("{curve}", curve=name),
        greatest_s=greatest,
        least_s=_least_times(points("least_time_s"), blank_ka, rating_a),
        limits_from_ka=_fast_from_ka(greatest),
        let_through_ka2s=_between(points("let_through_ka2s")),
        limited_peak_ka=_between(points("limited_peak_ka")),
    )


def _current_ka(row: CurvePoint, rating_a: float | None) -> float:
    if row.current_a is not None:
        return row.current_a / 1000
    assert row.i_over_in is not None and rating_a is not None  # validation asks for both
    return row.i_over_in * rating_a / 1000


def _between(points: Sequence[Point]) -> Curve:
    return ending_at(joined(points), points[-1].ka) if points else ()


def _least_times(points: Sequence[Point], blank_ka: Sequence[float], rating_a: float | None) -> Curve:
    """Where no least time is given, all that is known is that it is no shorter than at a higher current."""
    carried_ka = (rating_a or 0.0) / 1000
    if not points:
        return (Piece(min([carried_ka, *blank_ka]), 0.0),)
    first = points[0]
    pieces = []
    if first.value < CONVENTIONAL_TIME_S:
        pieces.append(Piece(min(carried_ka, first.ka, *blank_ka), first.value))
    elif blank_ka and min(blank_ka) < first.ka:
        pieces.append(Piece(min(blank_ka), first.value))
    for start, end in pairwise(points):
        line, _ = joined([start, end])
        is_unknown = end.value == 0 or any(start.ka < ka < end.ka for ka in blank_ka)
        pieces.append(Piece(start.ka, end.value) if is_unknown else line)
    last = points[-1]
    return (*pieces, Piece(last.ka, last.value), Piece(just_above(last.ka), 0.0))


def _fast_from_ka(greatest: Curve) -> float:
    """The current from which the greatest time is 0.1 s or less."""
    for piece, following in pairwise((*greatest, Piece(math.inf, math.inf))):
        if piece.value <= FAST_S:
            return piece.from_ka
        if piece.slope < 0 and following.value <= FAST_S:
            return float(piece.from_ka * (FAST_S / piece.value) ** (1 / piece.slope))
    return math.inf
