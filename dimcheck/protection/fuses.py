"""gG fuses, by the limits of IEC 60269."""

import math
from collections.abc import Mapping
from functools import cache

from dimcheck.language import Text
from dimcheck.model.library import table
from dimcheck.numerics import SQRT2
from dimcheck.protection.curves import FAST_S, UNKNOWN_LEAST, Characteristic, Curve, Piece, Point, joined

Row = Mapping[str, str]

ADIABATIC_S = 0.01
"""From this time down, the I²t of a fuse is constant."""
I2T_HOLDS_UP_TO_KV = 0.44


def estimated_peak_ka(ikss_ka: float, i2t_ka2s: float, frequency_hz: float) -> float:
    """The peak of a current that rises at its steepest, √2·ω·Ik″, until it has spent that I²t. Our own estimate."""
    omega = 2 * math.pi * frequency_hz
    return math.cbrt(3 * i2t_ka2s * SQRT2 * omega * ikss_ka)


@cache
def gg_fuse(rating_a: float, *, un_kv: float, frequency_hz: float, typed_ka2s: float | None) -> Characteristic:
    """A rating between two of the table takes the greatest times of the higher, and the least times of the lower."""
    higher = [row for row in table("fuse-gg") if float(row["rating_A"]) >= rating_a]
    lower = [row for row in reversed(table("fuse-gg")) if float(row["rating_A"]) <= rating_a]
    melting_ka2s = min(_least_i2t_ka2s(lower), typed_ka2s or math.inf) if lower else math.nan
    fuse = Characteristic(
        label=Text("gG {rating} A", rating=rating_a),
        greatest_s=(),
        least_s=_least_times(lower[0], melting_ka2s) if lower else UNKNOWN_LEAST,
        limits_from_ka=math.inf,
        least_melting_ka2s=melting_ka2s,
    )
    if not higher:
        return fuse

    gates = _upper_gates(higher[0])
    gate_ka = gates[-1].ka
    fuse = fuse._replace(greatest_s=joined(gates), limits_from_ka=gate_ka)
    tables_hold = un_kv <= I2T_HOLDS_UP_TO_KV
    if typed_ka2s is None and not tables_hold:
        return fuse

    i2t_ka2s = typed_ka2s or _greatest_i2t_ka2s(higher)
    times = _times_above_gate(gate_ka, i2t_ka2s)
    let_through = tuple(Piece(piece.from_ka, piece.value * piece.from_ka**2, piece.slope + 2) for piece in times)
    if i2t_ka2s >= gate_ka**2 * FAST_S:
        let_through = (Piece(gate_ka, i2t_ka2s),)
    peak = Piece(gate_ka, estimated_peak_ka(gate_ka, i2t_ka2s, frequency_hz), slope=1 / 3)
    return fuse._replace(
        greatest_s=fuse.greatest_s + times,
        let_through_ka2s=let_through,
        limited_peak_ka=(peak,) if tables_hold else (),
    )


def _gate(row: Row, column: str, time_s: float) -> Point:
    return Point(float(row[column]) / 1000, time_s)


def _conventional_time_s(row: Row) -> float:
    return 3600 * float(row["conventional_time_h"])


def _upper_gates(row: Row) -> list[Point]:
    return [
        _gate(row, "fusing_A", _conventional_time_s(row)),
        _gate(row, "disconnect_5s_A", 5.0),
        _gate(row, "disconnect_0.4s_A", 0.4),
        _gate(row, "imax_0.1s_A", FAST_S),
    ]


def _least_times(row: Row, melting_ka2s: float) -> Curve:
    gates = [
        _gate(row, "non_fusing_A", _conventional_time_s(row)),
        _gate(row, "imin_10s_A", 10.0),
        _gate(row, "imin_0.1s_A", FAST_S),
    ]
    return joined(gates) + _times_above_gate(gates[-1].ka, melting_ka2s)


def _times_above_gate(gate_ka: float, i2t_ka2s: float) -> Curve:
    """From 0.1 s at the gate to that I²t at 0.01 s, and I²t/I² from there."""
    if i2t_ka2s >= gate_ka**2 * FAST_S:
        # The gate already promises less, so its time holds until I²t/I² is shorter.
        return (Piece(max(gate_ka, math.sqrt(i2t_ka2s / FAST_S)), FAST_S, slope=-2),)
    adiabatic_ka = max(gate_ka, math.sqrt(i2t_ka2s / ADIABATIC_S))
    adiabatic = Point(adiabatic_ka, i2t_ka2s / adiabatic_ka**2)
    falling, _ = joined([Point(gate_ka, FAST_S), adiabatic])
    return (falling, Piece(adiabatic.ka, adiabatic.value, slope=-2))


def _greatest_i2t_ka2s(higher: list[Row]) -> float:
    return max(_i2t_figures_ka2s(higher, "prearcing_i2t_max_10ms_A2s", "operating_i2t_max_A2s"))


def _least_i2t_ka2s(lower: list[Row]) -> float:
    return min(_i2t_figures_ka2s(lower, "prearcing_i2t_min_10ms_A2s", "prearcing_i2t_min_A2s"))


def _i2t_figures_ka2s(nearest_first: list[Row], column: str, selectivity_column: str) -> list[float]:
    """The figures of both tables for the nearest rating that has a confirmed one."""
    confirmed = next(row for row in nearest_first if row[column])
    tested = [row for row in table("fuse-gg-selectivity") if row["rating_A"] == confirmed["rating_A"]]
    return [float(a2s) / 1e6 for a2s in (confirmed[column], *(row[selectivity_column] for row in tested))]
