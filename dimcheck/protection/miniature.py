"""Miniature circuit breakers B, C and D, by the limits of IEC 60898-1. Their curves are steps between its tests."""

import math
from collections.abc import Mapping
from functools import cache

from dimcheck.language import Text
from dimcheck.model.library import table
from dimcheck.protection.curves import UNKNOWN_LEAST, Characteristic, Curve, Piece, ending_at, just_above


@cache
def miniature_breaker(curve: str, rating_a: float, *, is_class_3: bool, isc_ka: float | None) -> Characteristic:
    label = Text("{curve} {rating} A", curve=curve, rating=rating_a)
    tests = _rows("mcb", curve, rating_a)
    if not tests:
        return Characteristic(label, greatest_s=(), least_s=UNKNOWN_LEAST, limits_from_ka=math.inf)

    def steps(column: str) -> list[Piece]:
        return sorted(
            Piece(float(row["current_x_In"]) * rating_a / 1000, float(row[column])) for row in tests if row[column]
        )

    greatest = steps("trips_within_s")
    top_of_band_ka = greatest[-1].from_ka
    # A test without tripping speaks for lower currents only, so above it the time of the next test holds.
    holding = steps("no_trip_before_s")
    next_times_s = [*(test.value for test in holding[1:]), 0.0]
    return Characteristic(
        label,
        greatest_s=tuple(greatest),
        least_s=tuple(Piece(test.from_ka, time_s) for test, time_s in zip(holding, next_times_s, strict=True)),
        limits_from_ka=top_of_band_ka,
        let_through_ka2s=_class_3(curve, rating_a, top_of_band_ka, isc_ka) if is_class_3 and isc_ka else (),
    )


def _class_3(curve: str, rating_a: float, from_ka: float, isc_ka: float) -> Curve:
    """The let-through at the next test current (EN 60898-1, annex ZA)."""
    pieces = []
    tested_ka = 0.0
    for row in _rows("mcb-i2t", curve, rating_a):
        pieces.append(Piece(max(from_ka, just_above(tested_ka)), float(row["class3_i2t_max_A2s"]) / 1e6))
        tested_ka = float(row["capacity_A"]) / 1000
    return ending_at(tuple(pieces), min(isc_ka, tested_ka))


def _rows(name: str, curve: str, rating_a: float) -> list[Mapping[str, str]]:
    return [
        row
        for row in table(name)
        if curve in row["curve"].split() and float(row["rating_above_A"]) < rating_a <= float(row["rating_up_to_A"])
    ]
