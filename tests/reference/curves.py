"""The greatest time of each kind of stage, in seconds at a current in amperes."""

from collections.abc import Callable
from itertools import pairwise
from math import inf, log, sqrt
from typing import NamedTuple

INVERSE = {
    "IEC SI": (0.14, 0.02, 0),
    "IEC VI": (13.5, 1, 0),
    "IEC EI": (80, 2, 0),
    "IEC LTI": (120, 1, 0),
    "IEEE MI": (0.0515, 0.02, 0.114),
    "IEEE VI": (19.61, 2, 0.491),
    "IEEE EI": (28.2, 2, 0.1217),
}
"""k, α and c of t = TMS·(k / (M^α − 1) + c)."""
TOP_OF_BAND = {"B": 5, "C": 10, "D": 20}


class Fuse(NamedTuple):
    conventional_s: float
    fusing_a: float
    in_5_s_a: float
    in_400_ms_a: float
    in_100_ms_a: float
    a2s: float


GG = {
    25: Fuse(3600, 40, 110, 180, 260, 4000),
    63: Fuse(3600, 100.8, 320, 550, 820, 27_000),
    100: Fuse(7200, 160, 580, 1050, 1450, 86_000),
    160: Fuse(7200, 256, 950, 1820, 2590, 250_000),
    250: Fuse(10_800, 400, 1650, 3160, 4500, 760_000),
}


class Timer(NamedTuple):
    """A stage, or the curve of a fuse or a miniature breaker."""

    time_s: Callable
    break_s: float = 0.0
    measures: str = "phase"
    is_directional: bool = False
    zone: str | None = None
    limits_from_a: float = inf


def timers_of(device, stages, un_kv):
    break_s = device.break_time_s or (0.06 if un_kv > 1 else 0.03)
    timers = [
        Timer(_stage(stage, un_kv), break_s, stage.measures, stage.direction == "into element", stage.zone)
        for stage in stages
        if stage.device == device.name
    ]
    if device.curve == "gG":
        timers.append(Timer(_fuse(GG[device.in_a]), limits_from_a=GG[device.in_a].in_100_ms_a))
    elif device.curve:
        timers.append(Timer(_miniature_breaker(device.curve, device.in_a)))
    return timers


def _stage(stage, un_kv):
    tolerance = stage.tolerance_percent
    if tolerance is None:
        tolerance = 20 if stage.measures == "phase" and un_kv <= 1 else 0
    pickup_a = stage.pickup_a * (1 + tolerance / 100)

    def time_s(amperes):
        if amperes <= pickup_a:
            return inf
        if stage.curve == "definite":
            return stage.time_s
        if stage.curve == "I2t":
            return stage.time_s * (stage.at_a / min(amperes, 20 * stage.pickup_a)) ** 2
        k, alpha, c = INVERSE[stage.curve]
        return stage.tms * (k / (min(amperes / pickup_a, 20) ** alpha - 1) + c)

    return time_s


def _miniature_breaker(curve, rating_a):
    """For up to 63 A."""
    steps = ((TOP_OF_BAND[curve], 0.1), (2.55, 60 if rating_a <= 32 else 120), (1.45, 3600))
    return lambda amperes: next((time_s for multiple, time_s in steps if amperes >= multiple * rating_a), inf)


def _fuse(fuse):
    points = [
        (fuse.fusing_a, fuse.conventional_s),
        (fuse.in_5_s_a, 5),
        (fuse.in_400_ms_a, 0.4),
        (fuse.in_100_ms_a, 0.1),
        (sqrt(fuse.a2s / 0.01), 0.01),
    ]

    def time_s(amperes):
        if amperes < fuse.fusing_a:
            return inf
        for (low_a, long_s), (high_a, short_s) in pairwise(points):
            if amperes < high_a:
                return long_s * (short_s / long_s) ** (log(amperes / low_a) / log(high_a / low_a))
        return fuse.a2s / amperes**2

    return time_s
