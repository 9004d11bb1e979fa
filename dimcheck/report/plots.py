"""The plots of the single-fault studies, as SVG. Lines differ by their dashes, so they read in black and white."""

import base64
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dimcheck.iec60909.faults import phases
from dimcheck.language import Language, Text, number
from dimcheck.numerics import Complexes, Floats
from dimcheck.report.figures import shortened
from dimcheck.report.tables import TEXT_WIDTH_MM
from dimcheck.studies.generator import GeneratorResult
from dimcheck.studies.neutral import EarthingResult
from dimcheck.studies.voltages import FaultResult, Transient

_STYLE: Any = {
    "font.family": "DejaVu Sans", "font.size": 7, "axes.titlesize": 7.5, "axes.linewidth": 0.5, "axes.grid": True,
    "grid.color": "#dddddd", "grid.linewidth": 0.4, "lines.linewidth": 1.1, "legend.frameon": False,
    "svg.hashsalt": "dimcheck", "svg.fonttype": "none", "text.parse_math": False,
}  # fmt: skip
_PHASES = (("L1", "#1f3a56", "-"), ("L2", "#b5541c", "--"), ("L3", "#3d7a46", ":"))
_MAIN = "#1f3a56"
_MARK = "#8f150d"
_GUIDE = "#555555"
_PHASORS_PER_ROW = 4
_MOST_PHASORS = 8


class _PhasorDiagram(NamedTuple):
    title: Text
    sequences: Complexes
    circle: float = 0.0
    """The radius of a circle to compare with; 0 for none."""


class _DetuningCurve(NamedTuple):
    title: Text
    unit: str
    at: Callable[[Floats], Floats]
    present: float


@contextmanager
def plot_style() -> Iterator[None]:
    """The report's own style, whatever the user's matplotlib settings are."""
    with mpl.rc_context({**mpl.rcParamsDefault, "backend": "svg", **_STYLE}), warnings.catch_warnings():
        # Text stays text in the SVG, so a script that DejaVu Sans lacks comes from the system's fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def as_data_uri(figure: Figure) -> str:
    buffer = BytesIO()
    figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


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
            _PhasorDiagram(Text("Voltage at {bus} [pu]", bus=shortened(bus, 14)), values, circle=1.0)
            for bus, values in known[: _MOST_PHASORS - 1]
        ]
        if result.transient:
            diagrams.insert(0, _PhasorDiagram(Text("Fault current [kA]"), sequence_currents_ka))
        for first in range(0, len(diagrams), _PHASORS_PER_ROW):
            row = diagrams[first : first + _PHASORS_PER_ROW]
            with self._row(found, count=max(len(row), 3), height_mm=50) as axes:
                for own, diagram in zip(axes, row, strict=False):
                    self._phasors(own, diagram)
                for unused in axes[len(row) :]:
                    unused.set_visible(False)
        return found

    def _sweep_row(self, result: FaultResult) -> list[str]:
        """The current and the voltages against the fault resistance, and the current against time."""
        found: list[str] = []
        largest_ka = result.largest_phase_ka
        if result.sweep and result.transient and largest_ka is not None:
            with self._row(found, count=3, height_mm=52) as (current, voltage, wave):
                current.plot(result.sweep.rf_ohm, result.sweep.current_ka, color=_MAIN)
                self._point(current, result.row.rf_ohm, largest_ka)
                self._label(current, Text("Largest phase current"), x_label="Rf [Ω]", y_label="kA", from_zero=True)
                for values, (name, colour, dashes) in zip(result.sweep.voltages_pu, _PHASES, strict=True):
                    voltage.plot(result.sweep.rf_ohm, values, dashes, color=colour, label=name)
                self._label(voltage, Text("Voltages at the fault"), x_label="Rf [Ω]", y_label="pu", from_zero=True)
                voltage.legend()
                self._waveform(wave, result.transient, rms_ka=largest_ka)
        return found

    def earthing(self, result: EarthingResult) -> list[str]:
        found: list[str] = []
        if result.residual_a is None:
            return found
        reach = min(max(0.3, 1.2 * abs(result.detuning or 0)), 1)
        detuning = np.linspace(-reach, reach, 401)
        x_label = Text("Detuning of the coil [%]").render(self._language)
        curves = [
            _DetuningCurve(Text("Residual current"), unit="A", at=result.residual_curve_a, present=result.residual_a)
        ]
        if result.resonance_kv is not None:
            title = Text("Neutral voltage from the potential rise")
            curves.append(_DetuningCurve(title, unit="kV", at=result.neutral_curve_kv, present=result.present_kv or 0))
        with self._row(found, count=len(curves), height_mm=58) as axes:
            for own, curve in zip(axes, curves, strict=True):
                own.plot(100 * detuning, curve.at(detuning), color=_MAIN)
                if result.detuning is not None and abs(result.detuning) <= reach:
                    self._point(own, 100 * result.detuning, curve.present)
                self._label(own, curve.title, x_label=x_label, y_label=curve.unit, from_zero=True)
        return found

    def generator(self, result: GeneratorResult) -> list[str]:
        return [
            *self._phase_currents_row(result),
            *self._loading_row(result, symbol="ip", field="ip_ka", iec_ka=result.iec_ip_ka),
            *self._loading_row(result, symbol="Ith", field="ith_ka", iec_ka=result.iec_ith_ka),
        ]

    def _phase_currents_row(self, result: GeneratorResult) -> list[str]:
        found: list[str] = []
        with self._row(found, count=1, height_mm=56) as (wave,):
            for values, (name, colour, dashes) in zip(result.phases_ka, _PHASES, strict=True):
                wave.plot(1000 * result.times_s, values, dashes, color=colour, label=name)
            self._label(wave, Text("Phase currents"), x_label="t [ms]", y_label="kA")
            wave.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        return found

    def _loading_row(self, result: GeneratorResult, *, symbol: str, field: str, iec_ka: float | None) -> list[str]:
        """One `field` of the result against the load and against cos φ, beside its IEC figure."""
        found: list[str] = []
        park = Text("Park's model").render(self._language)
        curves = (
            (result.by_load_percent, Text("Load [%]").render(self._language), result.row.load_percent),
            (result.by_cos_phi, "cos φ", result.cos_phi),
        )
        with self._row(found, count=2, height_mm=46) as axes:
            for own, (curve, x_label, present) in zip(axes, curves, strict=True):
                own.plot(curve.along, getattr(curve, field), color=_MAIN, label=park)
                if iec_ka is not None:
                    own.axhline(iec_ka, linestyle="--", color=_GUIDE, label="IEC 60909-0")
                self._point(own, present, getattr(result, field))
                self._label(own, x_label=x_label, y_label=f"{symbol} [kA]")
                own.margins(y=0.15)
            axes[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5))
        return found

    @contextmanager
    def _row(self, found: list[str], *, count: int, height_mm: float) -> Iterator[list[Any]]:
        """Gives `count` axes side by side, and adds the finished picture to `found`."""
        with plot_style():
            figure = Figure(figsize=(TEXT_WIDTH_MM / 25.4, height_mm / 25.4), layout="constrained")
            yield list(figure.subplots(1, count, squeeze=False)[0])
            found.append(as_data_uri(figure))

    def _label(
        self, axes: Any, title: Text | None = None, *, x_label: str = "", y_label: str = "", from_zero: bool = False
    ) -> None:
        axes.set(title="" if title is None else title.render(self._language), xlabel=x_label, ylabel=y_label)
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

    def _phasors(self, axes: Any, diagram: _PhasorDiagram) -> None:
        values = phases(diagram.sequences)
        reach = max(float(np.abs(values).max()), diagram.circle)
        if diagram.circle:
            turn = diagram.circle * np.exp(1j * np.linspace(0, 2 * np.pi, 91))
            axes.plot(turn.real, turn.imag, color="#aaaaaa", linewidth=0.5)
        for index, (value, (name, colour, dashes)) in enumerate(zip(values, _PHASES, strict=True)):
            if abs(value) < 0.02 * reach:
                continue
            direction = value / abs(value)
            _arrow(axes, tip=value, head=0.09 * reach * direction, colour=colour, dashes=dashes)
            # Phasors that coincide, as in a line-to-line fault, get their names one above the other.
            stacked = sum(abs(value - other) < 0.2 * reach for other in values[:index])
            place = value + 0.2 * reach * direction + 0.22j * reach * stacked
            axes.text(place.real, place.imag, name, color=colour, ha="center", va="center")
        axes.set(xlim=(-1.4 * reach, 1.4 * reach), ylim=(-1.4 * reach, 1.4 * reach), aspect="equal")
        self._label(axes, diagram.title)

    def _waveform(self, axes: Any, transient: Transient, *, rms_ka: float) -> None:
        five_cycles_s = 5 / transient.frequency_hz
        past_tmin_s = min(1.2 * transient.tmin_s, 0.3)
        end_s = max(five_cycles_s, past_tmin_s)
        wave = transient.wave(np.linspace(0, end_s, 500), rms_ka=rms_ka)
        times_ms = 1000 * wave.times_s
        axes.plot(times_ms, wave.current_ka, color=_MAIN)
        for guide_ka, dashes in ((wave.upper_envelope_ka, "--"), (wave.dc_ka, ":"), (wave.lower_envelope_ka, "--")):
            axes.plot(times_ms, guide_ka, dashes, color=_GUIDE, linewidth=0.6)
        self._point(axes, 1000 * transient.peak_time_s, transient.ip_ka, label="ip")
        if transient.tmin_s <= end_s:
            self._point(axes, 1000 * transient.tmin_s, transient.idc_ka, label="idc")
        self._label(axes, Text("Current and its envelope"), x_label="t [ms]", y_label="kA")


def _arrow(axes: Any, *, tip: complex, head: complex, colour: str, dashes: str) -> None:
    """From the origin to `tip`. `head` is the length and the direction of the arrowhead."""
    corners = tip - head * np.array([0, 1 + 0.35j, 1 - 0.35j])
    _, left, right = corners
    neck = (left + right) / 2
    axes.plot([0, neck.real], [0, neck.imag], dashes, color=colour)
    axes.fill(corners.real, corners.imag, color=colour, linewidth=0)
