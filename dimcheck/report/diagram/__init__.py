"""The single-line diagram of a study, laid out automatically, as sheets of SVG."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import ceil

from dimcheck.language import Language
from dimcheck.report.diagram.captions import Captions
from dimcheck.report.diagram.legend import Legend
from dimcheck.report.diagram.painting import Painter
from dimcheck.report.diagram.scheme import Node, Subject, scheme
from dimcheck.report.diagram.sheets import (
    BETWEEN_PANELS_MM,
    HEIGHT_MM,
    MARGIN_MM,
    OVER_LEGEND_MM,
    WIDTH_MM,
    Sheet,
    sheet_around,
    split,
)
from dimcheck.report.diagram.svg import Box, Canvas, Spot
from dimcheck.run.result import Result

__all__ = ["Diagram", "DiagramSheet", "draw"]

_MOST_STRETCH_MM = 5.0


@dataclass(frozen=True)
class DiagramSheet:
    svg: str = field(repr=False)
    """One inline element, its legend included."""
    width_mm: float
    height_mm: float
    buses: list[str]
    label_boxes: list[Box] = field(repr=False)
    symbol_boxes: list[Box] = field(repr=False)
    wire_boxes: list[Box] = field(repr=False)
    bar_boxes: list[Box] = field(repr=False)
    spots: list[Spot] = field(repr=False)


@dataclass(frozen=True)
class Diagram:
    sheets: list[DiagramSheet]
    """Stubs refer to them by number, from 1."""
    buses_left_out: int
    """The buses that are on no sheet. Where only some parts of a bus are drawn, the legend says so."""


def draw(
    result: Result,
    language: Language,
    *,
    changed: Collection[str] = (),
    changed_buses: Collection[str] = (),
    most_sheets: int | None = 8,
    remarks: Mapping[Subject, str] | None = None,
    around: Subject | None = None,
) -> Diagram:
    """Where `most_sheets` is too few, failures are kept first, then changes, then high utilisations and voltages.

    `remarks` adds a line to some labels. `around` asks for one sheet alone, about that bus or element.
    """
    nodes = scheme(result, changed, changed_buses)
    captions = Captions(language, remarks)
    sheets = [sheet_around(nodes, captions, around)] if around else split(nodes, captions, most_sheets)
    sheet_of = {node: number for number, sheet in enumerate(sheets, 1) for panel in sheet for node in panel.nodes}
    parts_drawn = Counter(node.bus.name for node in sheet_of)
    incomplete = {node for node in sheet_of if parts_drawn[node.bus.name] < node.parts}
    return Diagram([_painted(sheet, sheet_of, incomplete, language) for sheet in sheets], len(nodes) - len(parts_drawn))


def _painted(sheet: Sheet, sheet_of: Mapping[Node, int], incomplete: set[Node], language: Language) -> DiagramSheet:
    nodes = [node for panel in sheet for node in panel.nodes]
    rows = [row for panel in sheet for row in panel.rows]
    has_stubs = any(place.is_stub for row in rows for place in row.places)
    legend = Legend(nodes, language, WIDTH_MM, has_stubs=has_stubs, lacks_parts=not incomplete.isdisjoint(nodes))
    frame_mm = MARGIN_MM + BETWEEN_PANELS_MM * (len(sheet) - 1) + OVER_LEGEND_MM + legend.height_mm
    spare_mm = HEIGHT_MM - frame_mm - sum(panel.height_mm for panel in sheet)
    stretch_mm = min(max(spare_mm, 0.0) / len(rows), _MOST_STRETCH_MM)
    canvas, top_mm = Canvas(), MARGIN_MM
    for panel in sheet:
        Painter(canvas, panel, sheet_of, WIDTH_MM).paint(top_mm, stretch_mm)
        top_mm += panel.height_mm + stretch_mm * len(panel.rows) + BETWEEN_PANELS_MM
    top_mm += OVER_LEGEND_MM - BETWEEN_PANELS_MM
    legend.paint(canvas, top_mm)
    height_mm = ceil(round(top_mm + legend.height_mm, 6))
    return DiagramSheet(
        svg=canvas.svg(WIDTH_MM, height_mm),
        width_mm=WIDTH_MM,
        height_mm=height_mm,
        buses=list(dict.fromkeys(node.bus.name for node in nodes)),
        label_boxes=canvas.label_boxes,
        symbol_boxes=canvas.symbol_boxes,
        wire_boxes=canvas.wire_boxes,
        bar_boxes=canvas.bar_boxes,
        spots=canvas.spots,
    )
