"""A time-current plot as SVG. Every curve carries its name and its own dashes, so it reads in black and white."""

from collections.abc import Sequence
from math import ceil, floor, log10
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter

from dimcheck.language import Language, Text, number
from dimcheck.numerics import Floats
from dimcheck.report.figures import shortened
from dimcheck.report.plot_labels import Label, place_labels
from dimcheck.report.plots import as_data_uri, plot_style
from dimcheck.report.tables import TEXT_WIDTH_MM
from dimcheck.run.protection_plots import Band, DeviceCurves, TimeCurrentPlot

_SHORTEST_S = 0.001
_LONGEST_S = 1000.0
_ADIABATIC_UP_TO_S = 5.0
_MOST_LETTERS = 16
_MOST_NUMBERED_DECADES = 8

_LEFT_MM = 26
_TOP_MM = 5.5
_CURVES_HEIGHT_MM = 72
_AXIS_MM = 9
_FAULT_ROW_MM = 3.2
_EARTH_WIDTH_MM = 36
_GAP_MM = 8
_RIGHT_MM = 4


class _Pen(NamedTuple):
    colour: str
    dashes: Any


_PENS = (
    _Pen("#1f3a56", "-"),
    _Pen("#b5541c", (0, (5, 1.5))),
    _Pen("#2f6b39", (0, (1.2, 1.2))),
    _Pen("#6b3a86", (0, (6, 1.3, 1.2, 1.3))),
    _Pen("#8f150d", (0, (2.8, 1.2))),
    _Pen("#11646b", (0, (7, 1.2, 1.2, 1.2, 1.2, 1.2))),
)
_TINT = 0.22


def time_current_plot(plot: TimeCurrentPlot, language: Language) -> str:
    """A data URI: the phase stages, under them the fault currents, and beside them the earth stages."""
    has_earth = any(device.earth for device in plot.devices)
    faults_mm = _FAULT_ROW_MM * len(plot.devices) + 1
    height_mm = _TOP_MM + _CURVES_HEIGHT_MM + faults_mm + _AXIS_MM + 1
    width_mm = TEXT_WIDTH_MM - _LEFT_MM - _RIGHT_MM - has_earth * (_EARTH_WIDTH_MM + _GAP_MM)
    curves_bottom_mm = _AXIS_MM + faults_mm + 1
    with plot_style():
        figure = Figure(figsize=(TEXT_WIDTH_MM / 25.4, height_mm / 25.4))

        def axes_at(*, left: float, bottom: float, width: float, height: float) -> Any:
            """In mm."""
            return figure.add_axes(
                (left / TEXT_WIDTH_MM, bottom / height_mm, width / TEXT_WIDTH_MM, height / height_mm)
            )

        phase = axes_at(left=_LEFT_MM, bottom=curves_bottom_mm, width=width_mm, height=_CURVES_HEIGHT_MM)
        faults = axes_at(left=_LEFT_MM, bottom=_AXIS_MM, width=width_mm, height=faults_mm)
        span_a = _phase_span_a(plot)
        _draw_phase(phase, plot, span_a, language)
        _draw_faults(faults, plot, span_a, language)
        if has_earth:
            left_mm = _LEFT_MM + width_mm + _GAP_MM
            earth = axes_at(left=left_mm, bottom=curves_bottom_mm, width=_EARTH_WIDTH_MM, height=_CURVES_HEIGHT_MM)
            _draw_earth(earth, plot.devices, language)
        return as_data_uri(figure)


def _phase_span_a(plot: TimeCurrentPlot) -> tuple[float, float]:
    currents_ka = [ka for device in plot.devices for band in device.phase for ka in band.current_ka]
    currents_ka += [ka for device in plot.devices for ka in device.faults_ka or ()]
    currents_ka += [withstand.one_second_ka for withstand in plot.withstands]
    return _whole_decades_a(currents_ka)


def _whole_decades_a(currents_ka: Sequence[float]) -> tuple[float, float]:
    decades = [log10(1000 * ka) for ka in currents_ka if 0 < ka < np.inf] or [3.0]
    return 10.0 ** floor(min(decades) - 0.05), 10.0 ** ceil(max(decades) + 0.01)


def _draw_phase(axes: Any, plot: TimeCurrentPlot, span_a: tuple[float, float], language: Language) -> None:
    _current_axis(axes, span_a, language)
    _time_axis(axes, language)
    axes.set(title=Text("Phase stages").render(language), ylabel=Text("Time [s]").render(language))
    axes.tick_params(axis="x", which="both", labelbottom=False, bottom=False)
    labels = [
        _draw_band(axes, band, device.name, _pen(position), language)
        for position, device in enumerate(plot.devices)
        for band in device.phase
    ]
    times_s = np.geomspace(_ADIABATIC_UP_TO_S, _SHORTEST_S, 40)
    for withstand in plot.withstands:
        current_a = 1000 * withstand.current_ka(times_s)
        axes.plot(current_a, times_s, color="black", linewidth=0.9 if withstand.is_protective else 1.7)
        name = shortened(withstand.name, _MOST_LETTERS) + (" PE" if withstand.is_protective else "")
        labels.append(Label(name, "black", np.column_stack([current_a, times_s])))
    place_labels(axes, labels)


def _draw_earth(axes: Any, devices: Sequence[DeviceCurves], language: Language) -> None:
    currents_ka = [ka for device in devices for band in device.earth for ka in band.current_ka]
    _current_axis(axes, _whole_decades_a(currents_ka), language, most_numbered=4)
    _time_axis(axes, language)
    axes.set(
        title=Text("Earth stages").render(language), xlabel=Text("Residual current [A],\nnot referred").render(language)
    )
    axes.tick_params(axis="y", labelleft=False)
    labels = [
        _draw_band(axes, band, device.name, _pen(position), language)
        for position, device in enumerate(devices)
        for band in device.earth
    ]
    place_labels(axes, labels)


def _draw_faults(axes: Any, plot: TimeCurrentPlot, span_a: tuple[float, float], language: Language) -> None:
    """A bar for each device, with the source's end of the path at the top."""
    _current_axis(axes, span_a, language)
    for position, device in enumerate(plot.devices):
        if device.faults_ka:
            pen = _pen(position)
            least_a, greatest_a = (max(1000 * ka, span_a[0]) for ka in device.faults_ka)
            axes.barh(
                position,
                greatest_a - least_a,
                left=least_a,
                height=0.55,
                facecolor=(pen.colour, _TINT),
                edgecolor=pen.colour,
                linestyle=pen.dashes,
                linewidth=0.8,
                zorder=3,
            )
    names = [f"{shortened(device.name, 9)}, {number(device.un_kv, language)} kV" for device in plot.devices]
    axes.set_yticks(range(len(names)), names, fontsize=6.5)
    axes.set_ylim(-0.65, len(names) - 0.35)
    axes.grid(visible=False, axis="y")
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel(Text("Current [A], referred to {voltage} kV", voltage=plot.un_kv).render(language))


def _pen(position: int) -> _Pen:
    return _PENS[position % len(_PENS)]


def _draw_band(axes: Any, band: Band, name: str, pen: _Pen, language: Language) -> Label:
    current_a = 1000 * band.current_ka
    least_s = _on_the_page(band.least_s)
    greatest_s = _on_the_page(band.greatest_s)
    axes.fill_between(current_a, least_s, greatest_s, color=pen.colour, alpha=_TINT, linewidth=0, zorder=2)
    axes.plot(current_a, least_s, color=pen.colour, linestyle=pen.dashes, linewidth=0.6)
    axes.plot(current_a, greatest_s, color=pen.colour, linestyle=pen.dashes, linewidth=1.0)
    text = shortened(name, _MOST_LETTERS)
    if band.is_directional:
        text = Text("{name}, directional", name=text).render(language)
    return Label(text, pen.colour, np.column_stack([current_a, greatest_s]))


def _on_the_page(times_s: Floats) -> Floats:
    """Zero and infinity go just off the axes, so that a step runs to the edge."""
    return np.clip(times_s, _SHORTEST_S / 2, 2 * _LONGEST_S)


def _current_axis(
    axes: Any, span_a: tuple[float, float], language: Language, most_numbered: int = _MOST_NUMBERED_DECADES
) -> None:
    def written(amperes: float) -> str:
        scale, prefix = next(((s, p) for s, p in ((1e6, "M"), (1e3, "k")) if amperes >= s), (1, ""))
        return number(amperes / scale, language) + prefix

    axes.set(xscale="log", xlim=span_a)
    decades = _decade_grid(axes.xaxis, *span_a)
    numbered = set(decades[:: ceil(len(decades) / most_numbered)])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: written(value) if value in numbered else ""))


def _time_axis(axes: Any, language: Language) -> None:
    axes.set(yscale="log", ylim=(_SHORTEST_S, _LONGEST_S))
    _decade_grid(axes.yaxis, _SHORTEST_S, _LONGEST_S)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, language)))


def _decade_grid(axis: Any, least: float, greatest: float) -> list[float]:
    """A line at each decade, and fainter ones at 2 and 5. Returns the decades."""
    decades = [10.0**power for power in range(round(log10(least)), round(log10(greatest)) + 1)]
    axis.set_major_locator(FixedLocator(decades))
    axis.set_minor_locator(FixedLocator([step * decade for decade in decades[:-1] for step in (2, 5)]))
    axis.set_minor_formatter(NullFormatter())
    axis.grid(visible=True, which="major", color="#b0b0b0")
    axis.grid(visible=True, which="minor", color="#e4e4e4", linewidth=0.3)
    axis.axes.set_axisbelow(True)
    return decades
