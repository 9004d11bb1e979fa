"""The described devices of a study: their stages, what they let through, and how soon they must open."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dimcheck.language import Text
from dimcheck.model.library import table
from dimcheck.model.network import Bus
from dimcheck.model.protection import CurvePoint, Stage
from dimcheck.model.ratings import Switchgear
from dimcheck.model.standard_curves import STANDARD_CURVES
from dimcheck.model.study import Study
from dimcheck.numerics import Bools, Floats, Ints, flags, floats
from dimcheck.protection.curves import FAST_S, Characteristic, Curve, CurveTable, Piece
from dimcheck.protection.fuses import gg_fuse
from dimcheck.protection.makers import makers_curve
from dimcheck.protection.miniature import miniature_breaker
from dimcheck.protection.stages import Measures, StageCurves, Stages, relay_stage

__all__ = ["Devices", "Measures", "Stages"]

LV_BREAK_TIME_S = 0.03
HV_BREAK_TIME_S = 0.06
DISCONNECTION_TIME_S = 5.0
FINAL_CIRCUIT_UP_TO_A = 63.0
U0_ROUNDING = 1.005
"""400 V/√3 is 230.9 V, and counts as 230 V."""


class Devices:
    """Arrays are by device. Currents are in kA at the device, and every method takes and gives flat arrays."""

    def __init__(self, study: Study) -> None:
        self.rows = study.described_devices
        self.index = {row.name: device for device, row in enumerate(self.rows)}
        self._devices = list(_described(study, self.rows))
        self.stages = Stages([stage for device in self._devices for stage in device.stages])
        self.limits = flags(bool(device.let_through_ka2s or device.limited_peak_ka) for device in self._devices)
        """Whether a let-through or a limited peak is ever credited."""
        self.has_relay = flags(bool(device.settings) for device in self._devices)
        """Whether it has rows on the sheet Protection. They follow the stage of its own curve, if it has one."""
        self.is_breaker = flags(row.kind == "circuit breaker" for row in self.rows)
        self.gg_rating_a = floats(row.rated_current_a if row.curve_name == "gG" else None for row in self.rows)
        self.un_kv = floats(device.bus.un_kv for device in self._devices)
        self.least_melting_ka2s = floats(
            device.curve.least_melting_ka2s if device.curve else None for device in self._devices
        )
        self._let_through = CurveTable((device.let_through_ka2s for device in self._devices), below=math.nan)
        self._limited_peak = CurveTable((device.limited_peak_ka for device in self._devices), below=math.nan)
        self._wide_from_ka = floats(device.wide_bounds_from_ka for device in self._devices)

    def let_through_ka2s(self, device: Ints, ka: Floats) -> Floats:
        """The greatest I²t at that prospective current; NaN where none is credited."""
        return self._let_through.at(device, ka)

    def limited_peak_ka(self, device: Ints, ka: Floats) -> Floats:
        """NaN where none is credited. It may lie above the prospective peak, which then holds."""
        return self._limited_peak.at(device, ka)

    def on_wide_bounds(self, device: Ints, ka: Floats) -> Bools:
        """Whether the device limits this current, and only its standard says how much."""
        return np.greater_equal(ka, self._wide_from_ka[device])

    def disconnection_limit_s(self, device: int) -> float:
        return self._devices[device].disconnection_limit_s()

    def earth_fault_limit_s(self, device: int, bus: Bus) -> float:
        """For a fault to earth at this bus of a TT system."""
        return self._devices[device].limit_s("TT", bus)

    def assumptions(self, device: int) -> list[Text]:
        """Those beyond the columns' own defaults. Each has a place for the `names` of the devices that share it."""
        return list(self._devices[device].assumptions())


class _Device:
    """One device: its own curve, if it has one, and the `settings` of its relay or trip unit."""

    def __init__(
        self, number: int, row: Switchgear, bus: Bus, curve: Characteristic | None, settings: Sequence[Stage]
    ) -> None:
        self.row = row
        self.bus = bus
        self.curve = curve
        self.settings = settings
        default_break_s = LV_BREAK_TIME_S if bus.is_low_voltage else HV_BREAK_TIME_S
        break_s = default_break_s if row.break_time_s is None else row.break_time_s
        self.stages = [
            relay_stage(setting, device=number, break_s=break_s, is_low_voltage=bus.is_low_voltage)
            for setting in settings
        ]

        limits_from_ka = self._limits_from_ka()
        self.let_through_ka2s: Curve = curve.let_through_ka2s if curve else ()
        self.limited_peak_ka: Curve = curve.limited_peak_ka if curve else ()
        if limits_from_ka < math.inf:
            # The curve of a gG fuse already falls to its typed let-through.
            if row.let_through_ka2s is not None and row.curve_name != "gG":
                self.let_through_ka2s = (Piece(limits_from_ka, row.let_through_ka2s),)
            if row.limited_peak_ka is not None:
                self.limited_peak_ka = (Piece(limits_from_ka, row.limited_peak_ka),)

        is_standard = row.curve_name in STANDARD_CURVES
        self.wide_bounds_from_ka = limits_from_ka if is_standard and row.let_through_ka2s is None else math.nan
        if curve:
            own = StageCurves(device=number, label=curve.label, greatest_s=curve.greatest_s, least_s=curve.least_s)
            corners_ka = tuple(piece.from_ka for piece in self.let_through_ka2s)
            self.stages.insert(0, replace(own, further_corners_ka=corners_ka))

    def _limits_from_ka(self) -> float:
        """Where its own curve reaches 0.1 s; failing that, the pickup of its fastest stage, if that is as fast."""
        if self.curve and self.curve.limits_from_ka < math.inf:
            return self.curve.limits_from_ka
        fast = [
            (stage.greatest_s[0].value, stage.greatest_s[0].from_ka)
            for setting, stage in zip(self.settings, self.stages, strict=True)
            if setting.curve == "definite" and stage.measures == Measures.PHASE and not stage.is_directional
        ]
        time_s, pickup_ka = min(fast, default=(math.inf, math.inf))
        return pickup_ka if time_s <= FAST_S else math.inf

    def disconnection_limit_s(self) -> float:
        return self.limit_s("TN", self.bus)

    def limit_s(self, system: str, bus: Bus) -> float:
        """As typed, or that of the earthing system at the voltage of that bus (IEC 60364-4-41, 411.3.2)."""
        if self.row.disconnection_time_s is not None:
            return self.row.disconnection_time_s
        if not bus.is_low_voltage:
            return DISCONNECTION_TIME_S
        is_final = self.bus.is_low_voltage and self._circuit_current_a() <= FINAL_CIRCUIT_UP_TO_A
        circuit = "final" if is_final else "distribution"
        u0_v = 1000 * bus.line_to_earth_kv / U0_ROUNDING
        for row in table("disconnection"):
            is_its_kind = (row["system"], row["circuit"]) == (system, circuit)
            if is_its_kind and float(row["u0_above_V"]) < u0_v <= float(row["u0_up_to_V"] or "inf"):
                return float(row["time_max_s"])
        return DISCONNECTION_TIME_S

    def _circuit_current_a(self) -> float:
        """In or, if lower, the lowest phase pickup. With neither it is zero, which gives the shorter time."""
        currents_a = [setting.pickup_a for setting in self.settings if setting.measures == "phase"]
        if self.row.rated_current_a:
            currents_a.append(self.row.rated_current_a)
        elif self.curve and self.curve.greatest_s:
            currents_a.append(1000 * self.curve.greatest_s[0].from_ka)
        return min(currents_a, default=0.0)

    def assumptions(self) -> Iterator[Text]:
        row = self.row
        if row.disconnection_time_s is None and self.bus.is_low_voltage:
            yield Text(
                "A blank Disconnection time is taken as {time} s, as in a TN system: {names}.",
                time=self.disconnection_limit_s(),
            )
        if row.curve_name == "gG" and self.let_through_ka2s and row.let_through_ka2s is None:
            yield Text(
                "With no Let-through, a gG fuse is taken to pass at most the greatest I²t of its standard's tests: "
                "{names}."
            )
        if row.curve_name == "gG" and self.limited_peak_ka and row.limited_peak_ka is None:
            yield Text("With no Limited peak, the peak that a gG fuse passes is estimated from its I²t: {names}.")


def _described(study: Study, rows: Sequence[Switchgear]) -> Iterator[_Device]:
    buses = {bus.name: bus for bus in study.buses}
    settings: dict[str, list[Stage]] = defaultdict(list)
    for stage in study.stages:
        settings[stage.device].append(stage)
    points: dict[str, list[CurvePoint]] = defaultdict(list)
    for point in study.curve_points:
        points[point.curve].append(point)
    for number, row in enumerate(rows):
        bus = buses[row.bus]
        curve = _own_curve(row, bus, points, study.project.frequency_hz)
        yield _Device(number, row, bus, curve, settings[row.name])


def _own_curve(
    row: Switchgear, bus: Bus, points: Mapping[str, Sequence[CurvePoint]], frequency_hz: float
) -> Characteristic | None:
    name = row.curve_name
    rating_a = row.rated_current_a
    if name is None:
        return None
    if name not in STANDARD_CURVES:
        return makers_curve(name, points[name], rating_a)
    assert rating_a is not None  # validation asks for it
    if name == "gG":
        return gg_fuse(rating_a, un_kv=bus.un_kv, frequency_hz=frequency_hz, typed_ka2s=row.let_through_ka2s)
    return miniature_breaker(name, rating_a, is_class_3=row.energy_class == 3, isc_ka=row.breaking_ka)
