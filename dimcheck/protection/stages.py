"""The stages of all devices: whatever makes a device open, with its least and greatest time at every current."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dimcheck.language import Text
from dimcheck.model.protection import Stage
from dimcheck.numerics import Floats, Ints, flags, floats, ints
from dimcheck.protection.curves import Curve, CurveTable, Piece
from dimcheck.protection.inverse import FLAT_ABOVE, Constants, inverse_curves, inverse_time_s

LV_PHASE_TOLERANCE_PERCENT = 20.0
NOT_INVERSE = Constants(k_s=math.nan, c_s=math.nan, alpha=math.nan)


class Measures(IntEnum):
    PHASE = 0
    EARTH = 1
    DIFFERENTIAL = 2


@dataclass(frozen=True)
class StageCurves:
    """One stage. An inverse curve is a formula: its pieces only mark its pickup, and where it turns flat."""

    device: int
    label: Text
    greatest_s: Curve
    least_s: Curve
    measures: Measures = Measures.PHASE
    is_directional: bool = False
    zone: str | None = None
    break_s: float = 0.0
    inverse: Constants = NOT_INVERSE
    tms: float = math.nan
    further_corners_ka: tuple[float, ...] = ()


def relay_stage(row: Stage, *, device: int, break_s: float, is_low_voltage: bool) -> StageCurves:
    """A row of Protection. Its tolerance raises the pickup for the greatest time, and lowers it for the least."""
    measures = Measures[row.measures.upper()]
    percent = row.tolerance_percent
    if percent is None:
        percent = LV_PHASE_TOLERANCE_PERCENT if is_low_voltage and measures == Measures.PHASE else 0.0
    label, greatest_s, least_s = _curves(_Setting(row.curve, row.pickup_a, row.time_s, row.at_a, row.tms), percent)
    return StageCurves(
        device=device,
        label=label,
        greatest_s=greatest_s,
        least_s=least_s,
        measures=measures,
        is_directional=row.direction == "into element",
        zone=row.zone,
        break_s=break_s,
        inverse=inverse_curves().get(row.curve, NOT_INVERSE),
        tms=row.tms or math.nan,
    )


class _Setting(NamedTuple):
    curve: str
    pickup_a: float
    time_s: float | None
    at_a: float | None
    tms: float | None


@lru_cache(maxsize=1024)
def _curves(setting: _Setting, percent: float) -> tuple[Text, Curve, Curve]:
    """Its label, and its greatest and least times. Many relays share their settings."""
    greatest_s = _times(setting, pickup_ka=setting.pickup_a * (100 + percent) / 100_000)
    return _label(setting), greatest_s, _times(setting, pickup_ka=setting.pickup_a * (100 - percent) / 100_000)


def _times(row: _Setting, pickup_ka: float) -> Curve:
    if row.curve in inverse_curves():
        return (Piece(pickup_ka, math.inf), Piece(FLAT_ABOVE * pickup_ka, math.inf))
    assert row.time_s is not None  # validation asks for it
    if row.curve == "definite":
        return (Piece(pickup_ka, row.time_s),)
    assert row.at_a is not None
    i2t_ka2s = row.time_s * (row.at_a / 1000) ** 2
    flat_ka = FLAT_ABOVE * row.pickup_a / 1000
    return (Piece(pickup_ka, i2t_ka2s / pickup_ka**2, slope=-2), Piece(flat_ka, i2t_ka2s / flat_ka**2))


def _label(row: _Setting) -> Text:
    if row.curve == "definite":
        return Text("definite, {pickup} A, {time} s", pickup=row.pickup_a, time=row.time_s)
    if row.curve == "I2t":
        return Text("I²t, {pickup} A, {time} s at {at} A", pickup=row.pickup_a, time=row.time_s, at=row.at_a)
    return Text("{curve}, {pickup} A, TMS {tms}", curve=row.curve, pickup=row.pickup_a, tms=row.tms)


class Stages:
    """Arrays by stage, sorted by device. Currents are in kA at the device; no time includes the break time."""

    def __init__(self, stages: Sequence[StageCurves]) -> None:
        self.device = ints(stage.device for stage in stages)
        self.measures = ints(stage.measures for stage in stages)
        self.directional = flags(stage.is_directional for stage in stages)
        self.zone = [stage.zone for stage in stages]
        self.break_s = floats(stage.break_s for stage in stages)
        self.sure_from_ka = floats(_start_ka(stage.greatest_s) for stage in stages)
        """Below it, the greatest time is infinite."""
        self.may_from_ka = floats(_start_ka(stage.least_s) for stage in stages)
        """Below it, the least time is infinite."""
        self.corner_stage, self.corner_ka = _by_stage(
            [{*_corners_ka(stage.greatest_s), *stage.further_corners_ka} for stage in stages]
        )
        """Every current at which the greatest time or the let-through steps or bends."""
        self.least_corner_stage, self.least_corner_ka = _by_stage([_corners_ka(stage.least_s) for stage in stages])

        self._labels = [stage.label for stage in stages]
        self._greatest = CurveTable((stage.greatest_s for stage in stages), below=math.inf)
        self._least = CurveTable((stage.least_s for stage in stages), below=math.inf)
        self._is_inverse = flags(stage.inverse is not NOT_INVERSE for stage in stages)
        self._tms = floats(stage.tms for stage in stages)
        self._k_s = floats(stage.inverse.k_s for stage in stages)
        self._c_s = floats(stage.inverse.c_s for stage in stages)
        self._alpha = floats(stage.inverse.alpha for stage in stages)

    def greatest_s(self, stage: Ints, ka: Floats) -> Floats:
        """Infinite where the stage is not sure to operate, and at an unknown current."""
        return self._times_s(stage, ka, self._greatest, self.sure_from_ka)

    def least_s(self, stage: Ints, ka: Floats) -> Floats:
        """Infinite where the stage is sure not to operate; zero at an unknown current."""
        return np.where(np.isnan(ka), 0.0, self._times_s(stage, ka, self._least, self.may_from_ka))

    def label(self, stage: int) -> Text:
        return self._labels[stage]

    def _times_s(self, stage: Ints, ka: Floats, pieces: CurveTable, pickup_ka: Floats) -> Floats:
        is_inverse = self._is_inverse[stage]
        times_s = np.empty(np.shape(ka))
        by_pieces, by_formula = np.nonzero(~is_inverse), np.nonzero(is_inverse)
        times_s[by_pieces] = pieces.at(stage[by_pieces], ka[by_pieces])
        inverse = stage[by_formula]
        times_s[by_formula] = inverse_time_s(
            ka[by_formula] / pickup_ka[inverse],
            tms=self._tms[inverse],
            k_s=self._k_s[inverse],
            c_s=self._c_s[inverse],
            alpha=self._alpha[inverse],
        )
        return times_s


def _start_ka(curve: Curve) -> float:
    return curve[0].from_ka if curve else math.inf


def _corners_ka(curve: Curve) -> set[float]:
    return {piece.from_ka for piece in curve}


def _by_stage(currents_ka: Sequence[set[float]]) -> tuple[Ints, Floats]:
    stage = np.repeat(np.arange(len(currents_ka)), ints(map(len, currents_ka)))
    return stage, floats(ka for of_stage in currents_ka for ka in sorted(of_stage))
