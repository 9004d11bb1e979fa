"""The plots of the single-fault studies, as SVG. Lines differ by their dashes, so they read in black and white."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dimcheck.iec60909.dc_component import dc_component
from dimcheck.iec60909.faults import phases
from dimcheck.language import Language, Text, number
from dimcheck.numerics import SQRT2, Complexes
from dimcheck.report.figures import shortened
from dimcheck.report.tables import TEXT_WIDTH_MM
from dimcheck.studies.generator import GeneratorResult
from dimcheck.studies.neutral import EarthingResult
from dimcheck.studies.voltages import FaultResult

_STYLE: Any = {
    "font.family": "DejaVu Sans", "font.size": 7, "axes.titlesize": 7.5, "axes.linewidth": 0.5, "axes.grid": True,
    "grid.color": "#dddddd", "grid.linewidth": 0.4, "lines.linewidth": 1.1, "legend.frameon": False,
    "svg.hashsalt": "dimcheck", "svg.fonttype": "none", "text.parse_math": False,
}  # fmt: skip
_PHASES = (("L1", "#1f3a56", "-"), ("L2", "#b5541c", "--"), ("L3", "#3d7a46", ":"))
_MAIN, _MARK = "#1f3a56", "#8f150d"
_PHASORS_PER_ROW, _MOST_PHASORS = 4, 8


class Plots:
    """Each method gives data URIs."""

    def __init__(self, language: Language) -> None:
        self._language = language

    def fault(self, result: FaultResult) -> list[str]:
        if result.sequence_currents_ka is None:
            return []
        return [*self._phasor_rows(result, result.sequence_currents_ka), *self._sweep_row(result)]

    def _phasor_rows(self, result: FaultResult, sequence_currents_ka: Complexes) -> list[str]:
        found: list[str] = []
        known = [(bus, values) for bus, values in result.sequence_voltages_pu.items() if np.isfinite(values).all()]
        diagrams = [
            (Text("Voltage at {bus} [pu]", bus=shortened(bus, 14)), values, 1.0)
            for bus, values in known[: _MOST_PHASORS - 1]
        ]
        if result.transient:
            diagrams.insert(0, (Text("Fault current [kA]"), sequence_currents_ka, 0.0))
        for first in range(0, len(diagrams), _PHASORS_PER_ROW):
            row = diagrams[first : first + _PHASORS_PER_ROW]
            with self._row(found, count=max(len(row), 3), height_mm=50) as axes:
                for own, diagram in zip(axes, row, strict=False):
                    self._phasors(own, *diagram)
                for unused in axes[len(row) :]:
                    unused.set_visible(False)
        return found

    def _sweep_row(self, result: FaultResult) -> list[str]:
        """The current and the voltages against the fault resistance, and the current against time."""
        found: list[str] = []
        if result.sweep and result.transient:
            with self._row(found, count=3, height_mm=52) as (current, voltage, wave):
                current.plot(result.sweep.rf_ohm, result.sweep.current_ka, color=_MAIN)
                self._point(current, result.row.rf_ohm, max(value or 0 for value in result.i_ka))
                self._label(current, Text("Largest phase current"), "Rf [Ω]", "kA", from_zero=True)
                for values, (name, colour, dashes) in zip(result.sweep.voltages_pu, _PHASES, strict=True):
                    voltage.plot(result.sweep.rf_ohm, values, dashes, color=colour, label=name)
                self._label(voltage, Text("Voltages at the fault"), "Rf [Ω]", "pu", from_zero=True)
                voltage.legend()
                self._waveform(wave, result)
        return found

    def earthing(self, result: EarthingResult) -> list[str]:
        found: list[str] = []
        if result.residual_a is None:
            return found
        reach = min(max(0.3, 1.2 * abs(result.detuning or 0)), 1)
        detuning, along = np.linspace(-reach, reach, 401), Text("Detuning of the coil [%]").render(self._language)
        curves = [(Text("Residual current"), "A", result.residual_curve_a, result.residual_a)]
        if result.resonance_kv is not None:
            curves.append(
                (Text("Neutral voltage from the potential rise"), "kV", result.neutral_curve_kv, result.present_kv or 0)
            )
        with self._row(found, count=len(curves), height_mm=58) as axes:
            for own, (title, unit, curve, present) in zip(axes, curves, strict=True):
                own.plot(100 * detuning, curve(detuning), color=_MAIN)
                if result.detuning is not None and abs(result.detuning) <= reach:
                    self._point(own, 100 * result.detuning, present)
                self._label(own, title, along, unit, from_zero=True)
        return found

    def generator(self, result: GeneratorResult) -> list[str]:
        found: list[str] = []
        with self._row(found, count=1, height_mm=56) as (wave,):
            for values, (name, colour, dashes) in zip(result.phases_ka, _PHASES, strict=True):
                wave.plot(1000 * result.times_s, values, dashes, color=colour, label=name)
            self._label(wave, Text("Phase currents"), "t [ms]", "kA")
            wave.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        curves = (
            (result.by_load_percent, Text("Load [%]").render(self._language), result.row.load_percent),
            (result.by_cos_phi, "cos φ", result.cos_phi),
        )
        for symbol, key, iec_ka in (("ip", "ip_ka", result.iec_ip_ka), ("Ith", "ith_ka", result.iec_ith_ka)):
            with self._row(found, count=2, height_mm=46) as axes:
                for own, (curve, along, present) in zip(axes, curves, strict=True):
                    own.plot(
                        curve.along, getattr(curve, key), color=_MAIN, label=Text("Park's model").render(self._language)
                    )
                    if iec_ka is not None:
                        own.axhline(iec_ka, linestyle="--", color="#555555", label="IEC 60909-0")
                    self._point(own, present, getattr(result, key))
                    self._label(own, "", along, f"{symbol} [kA]")
                    own.margins(y=0.15)
                axes[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5))
        return found

    @contextmanager
    def _row(self, found: list[str], *, count: int, height_mm: float) -> Iterator[list[Any]]:
        """Gives `count` axes side by side, and adds the finished picture to `found`."""
        with mpl.rc_context({**mpl.rcParamsDefault, "backend": "svg", **_STYLE}):
            figure, buffer = Figure((TEXT_WIDTH_MM / 25.4, height_mm / 25.4), layout="constrained"), BytesIO()
            yield list(figure.subplots(1, count, squeeze=False)[0])
            figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        found.append("data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode())

    def _label(self, axes: Any, title: Text | str, along: str, unit: str, *, from_zero: bool = False) -> None:
        axes.set(title=title if isinstance(title, str) else title.render(self._language), xlabel=along, ylabel=unit)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(
                FuncFormatter(lambda value, _: number(round(value, 9), self._language).replace("-", "−"))
            )
        if from_zero:
            axes.set_ylim(0, 1.08 * axes.dataLim.y1 or 1)

    def _point(self, axes: Any, x: float, y: float, label: str = "") -> None:
        axes.plot(x, y, "o", color=_MARK, markersize=3.5, clip_on=False, zorder=5)
        if label:
            axes.annotate(label, (x, y), (4, 2), textcoords="offset points", color=_MARK)

    def _phasors(self, axes: Any, title: Text, sequences: Complexes, circle: float) -> None:
        values = phases(sequences)
        reach = max(float(np.abs(values).max()), circle)
        if circle:
            turn = circle * np.exp(1j * np.linspace(0, 2 * np.pi, 91))
            axes.plot(turn.real, turn.imag, color="#aaaaaa", linewidth=0.5)
        for index, (value, (name, colour, dashes)) in enumerate(zip(values, _PHASES, strict=True)):
            if abs(value) < 0.02 * reach:
                continue
            direction = value / abs(value)
            head = value - 0.09 * reach * direction * np.array([0, 1 + 0.35j, 1 - 0.35j])
            axes.plot([0, head[1:].mean().real], [0, head[1:].mean().imag], dashes, color=colour)
            axes.fill(head.real, head.imag, color=colour, linewidth=0)
            # Phasors that coincide, as in a line-to-line fault, get their names one above the other.
            stacked = sum(abs(value - other) < 0.2 * reach for other in values[:index])
            place = value + 0.2 * reach * direction + 0.22j * reach * stacked
            axes.text(place.real, place.imag, name, color=colour, ha="center", va="center")
        axes.set(xlim=(-1.4 * reach, 1.4 * reach), ylim=(-1.4 * reach, 1.4 * reach), aspect="equal")
        self._label(axes, title, "", "")

    def _waveform(self, axes: Any, result: FaultResult) -> None:
        transient = result.transient
        assert transient is not None
        times_s = np.linspace(0, max(5 / transient.frequency_hz, min(1.2 * transient.tmin_s, 0.3)), 500)
        angle = 2 * np.pi * transient.frequency_hz * times_s
        crest_ka = SQRT2 * max(value or 0 for value in result.i_ka)
        direct_ka = dc_component(
            ikss_ka=np.array(transient.without_converters_ka),
            r_over_x=np.array(transient.r_over_x),
            cycles=transient.frequency_hz * times_s,
        )
        axes.plot(1000 * times_s, direct_ka - crest_ka * np.cos(angle), color=_MAIN)
        for offset_ka, dashes in ((crest_ka, "--"), (0, ":"), (-crest_ka, "--")):
            axes.plot(1000 * times_s, direct_ka + offset_ka, dashes, color="#555555", linewidth=0.6)
        self._point(axes, 500 / transient.frequency_hz, transient.ip_ka, "ip")
        if transient.tmin_s <= times_s[-1]:
            self._point(axes, 1000 * transient.tmin_s, transient.idc_ka, "idc")
        self._label(axes, Text("Current and its envelope"), "t [ms]", "kA")
