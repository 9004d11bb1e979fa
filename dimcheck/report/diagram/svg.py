"""A drawing surface in millimetres that writes SVG and remembers what lies where."""

from collections.abc import Sequence
from html import escape
from itertools import pairwise
from typing import Literal, NamedTuple

from dimcheck.report.diagram.lettering import BASELINE_MM, FONT_MM, FRAME_MM, LINE_MM, Label, Run
from dimcheck.report.diagram.scheme import Subject

Point = tuple[float, float]

WIRE_MM = 0.25
BAR_MM = 0.9
_DOT_MM = 0.7
_INK, _GREY, _RED, _PALE_RED = "#111", "#777", "#a01818", "#fbe9e7"
_UNITS_PER_MM = 10
"""Renderers round the advances of letters that are only a few units high."""


class Box(NamedTuple):
    left_mm: float
    top_mm: float
    right_mm: float
    bottom_mm: float


class Spot(NamedTuple):
    """Where a bus or an element is drawn, for a page that lets one click on it."""

    subject: Subject
    part: Literal["label", "bar", "symbol", "stub"]
    box: Box


class Canvas:
    """Whatever is `idle`, that is out of service or dead, is grey, and its conductors are dashed."""

    def __init__(self) -> None:
        self.label_boxes: list[Box] = []
        self.symbol_boxes: list[Box] = []
        self.wire_boxes: list[Box] = []
        self.bar_boxes: list[Box] = []
        self.spots: list[Spot] = []
        self._shapes: list[str] = []
        self._dots: list[str] = []
        self._texts: list[str] = []

    def wire(self, points: Sequence[Point], idle: bool) -> None:
        self.wire_boxes += [_around(ends, WIRE_MM / 2) for ends in pairwise(points)]
        self._path(points, _stroke(idle) + (' stroke-dasharray="10 6"' if idle else ""))

    def bar(self, left_mm: float, right_mm: float, y_mm: float, idle: bool) -> None:
        ends = [(left_mm, y_mm), (right_mm, y_mm)]
        self.bar_boxes.append(_around(ends, BAR_MM / 2))
        dashes = ' stroke-dasharray="20 8"' if idle else ""
        self._path(ends, f'{_stroke(idle)} stroke-width="{_units(BAR_MM)}"{dashes}')

    def dot(self, at: Point, idle: bool) -> None:
        """A junction. Wires that cross without one are not joined."""
        self._dots.append(f'<circle {_circle(at, _DOT_MM)} fill="{_colour(idle)}"/>')

    def stroke(self, points: Sequence[Point], idle: bool, filled: bool = False) -> None:
        self.symbol_boxes.append(_around(points, WIRE_MM / 2))
        self._path(points, _stroke(idle) + (f' fill="{_colour(idle)}"' if filled else ""))

    def circle(self, centre: Point, radius_mm: float, idle: bool) -> None:
        self.symbol_boxes.append(_around([centre], radius_mm + WIRE_MM / 2))
        self._shapes.append(f"<circle {_circle(centre, radius_mm)}{_stroke(idle)}/>")

    def letter(self, centre: Point, text: str, idle: bool) -> None:
        """A letter that is part of a symbol."""
        run = Run(text, "bold")
        x_mm, y_mm = centre
        self._text(x_mm - run.width_mm / 2, y_mm + 0.365 * FONT_MM, run, _colour(idle))

    def label(self, left_mm: float, top_mm: float, label: Label, idle: bool = False, flush_right: bool = False) -> None:
        right_mm = left_mm + label.width_mm
        self.label_boxes.append(Box(left_mm, top_mm, right_mm, top_mm + label.height_mm))
        for run in label.lines:
            x_mm = right_mm - run.width_mm if flush_right else left_mm
            self._text(x_mm, top_mm + BASELINE_MM, run, _colour(idle))
            top_mm += LINE_MM
        if label.framed:
            width_mm = max(run.width_mm for run in label.framed) + 2 * FRAME_MM
            self._frame(right_mm - width_mm if flush_right else left_mm, top_mm, width_mm, label.framed)

    def rule(self, width_mm: float, y_mm: float) -> None:
        self._path([(0, y_mm), (width_mm, y_mm)], ' stroke="#bbb" stroke-width="1.5"')

    def svg(self, width_mm: float, height_mm: float) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width_mm:g}mm" height="{height_mm:g}mm"'
            f' viewBox="0 0 {_units(width_mm)} {_units(height_mm)}">'
            f'<g fill="none" stroke="{_INK}" stroke-width="{_units(WIRE_MM)}" stroke-linejoin="round">'
            f"{''.join(self._shapes)}</g>{''.join(self._dots)}"
            f'<g font-family="DejaVu Sans" font-size="{_units(FONT_MM)}">{"".join(self._texts)}</g></svg>'
        )

    def _frame(self, left_mm: float, top_mm: float, width_mm: float, runs: Sequence[Run]) -> None:
        self._shapes.append(
            f'<rect x="{_units(left_mm)}" y="{_units(top_mm + 0.2)}" width="{_units(width_mm)}"'
            f' height="{_units(LINE_MM * len(runs) + FRAME_MM - 0.3)}" stroke="{_RED}" fill="{_PALE_RED}"/>'
        )
        for line, run in enumerate(runs):
            self._text(left_mm + FRAME_MM, top_mm + FRAME_MM / 2 + BASELINE_MM + line * LINE_MM, run, _RED)

    def _path(self, points: Sequence[Point], attributes: str) -> None:
        steps = "L".join(f"{_units(x_mm)} {_units(y_mm)}" for x_mm, y_mm in points)
        self._shapes.append(f'<path d="M{steps}"{attributes}/>')

    def _text(self, x_mm: float, baseline_mm: float, run: Run, colour: str) -> None:
        weight = "" if run.style == "plain" else ' font-weight="bold"'
        self._texts.append(
            f'<text x="{_units(x_mm)}" y="{_units(baseline_mm)}" fill="{colour}"{weight}>{escape(run.text)}</text>'
        )


def _units(length_mm: float) -> str:
    return f"{round(length_mm * _UNITS_PER_MM, 1):g}"


def _colour(idle: bool) -> str:
    return _GREY if idle else _INK


def _stroke(idle: bool) -> str:
    return f' stroke="{_GREY}"' if idle else ""


def _circle(centre: Point, radius_mm: float) -> str:
    x_mm, y_mm = centre
    return f'cx="{_units(x_mm)}" cy="{_units(y_mm)}" r="{_units(radius_mm)}"'


def _around(points: Sequence[Point], margin_mm: float) -> Box:
    xs, ys = zip(*points, strict=True)
    return Box(min(xs) - margin_mm, min(ys) - margin_mm, max(xs) + margin_mm, max(ys) + margin_mm)
