"""Draws a panel that has been laid out."""

from collections.abc import Mapping
from itertools import pairwise

from dimcheck.report.diagram.layout import (
    BESIDE_MM,
    LEAD_MM,
    OVER_BAR_MM,
    OVER_COUPLER_MM,
    TRACK_MM,
    Panel,
    Port,
    Row,
)
from dimcheck.report.diagram.rows import Place, Wire
from dimcheck.report.diagram.scheme import Branch, Node
from dimcheck.report.diagram.sheets import MARGIN_MM
from dimcheck.report.diagram.svg import Box, Canvas, Point, Spot
from dimcheck.report.diagram.symbols import (
    ARROW_MM,
    FEEDER,
    SWITCH_MM,
    TERTIARY_ACROSS_MM,
    TERTIARY_ALONG_MM,
    Pen,
    arrow,
    symbol_of,
)

_AIRS_MM = (12.0, 9.0, 6.0, 4.0, 2.0, 1.0)
"""What is added to every distance, the most first, if the sheet has room for it."""
_STUB_MM = 4.5


class Painter:
    def __init__(self, canvas: Canvas, panel: Panel, sheet_of: Mapping[Node, int], width_mm: float) -> None:
        self.canvas, self.panel, self.sheet_of = canvas, panel, sheet_of
        air_mm = next((air for air in _AIRS_MM if panel.spacing.width_mm(air) <= width_mm - 2 * MARGIN_MM), 0.0)
        margin_mm = (width_mm - panel.spacing.width_mm(air_mm)) / 2
        self.xs_mm = [margin_mm + x_mm for x_mm in panel.spacing.positions_mm(air_mm)]
        self.bar_y_mm: dict[Place, float] = {}

    def paint(self, top_mm: float, stretch_mm: float) -> None:
        """Each row gets `stretch_mm` more than it needs."""
        for row in self.panel.rows:
            self.bar_y_mm |= dict.fromkeys(row.places, top_mm + row.label_band_mm)
            top_mm += row.height_mm + stretch_mm
        for row in self.panel.rows:
            self._bars(row)
            for place in row.places:
                self._label_band(place)
            for wire in row.wires:
                if not wire.is_tertiary:
                    self._bay(wire, row, self.bar_y_mm[wire.top] + LEAD_MM + stretch_mm / 2)

    def _x_mm(self, port: Port) -> float:
        return self.xs_mm[port.column]

    def _bars(self, row: Row) -> None:
        left_end_mm: dict[Place, float] = {}
        right_end_mm: dict[Place, float] = {}
        for place in row.places:
            reaches = self.panel.reaches(place)
            left_end_mm[place] = min(self._x_mm(port) - port.left_mm for port in reaches)
            right_end_mm[place] = max(self._x_mm(port) + port.right_mm for port in reaches)
        for left, right in pairwise(row.places):
            if coupler := row.couplers.get(left):
                middle_mm = (right_end_mm[left] + left_end_mm[right]) / 2
                half_mm = self.panel.coupler_mm(coupler) / 2
                right_end_mm[left] = middle_mm - half_mm
                left_end_mm[right] = middle_mm + half_mm
                self._coupler(coupler, (middle_mm, self.bar_y_mm[left]), half_mm)
        for place in row.places:
            if place.node is not None and place.is_bus:
                self.canvas.bar(left_end_mm[place], right_end_mm[place], self.bar_y_mm[place], place.node.idle)
                self.canvas.spots.append(Spot(place.node.subject, "bar", self.canvas.bar_boxes[-1]))

    def _coupler(self, branch: Branch, middle: Point, half_mm: float) -> None:
        (x_mm, y_mm), label = middle, self.panel.captions.element(branch)
        for side in (-1, 1):
            self.canvas.wire([(x_mm + side * half_mm, y_mm), (x_mm + side * SWITCH_MM / 2, y_mm)], branch.idle)
        symbol_of(branch.element).draw(Pen(self.canvas, (x_mm - SWITCH_MM / 2, y_mm), branch.idle, lying=True))
        self.canvas.label(x_mm - label.width_mm / 2, y_mm - OVER_COUPLER_MM - label.height_mm, label, branch.idle)
        self._note_spots(branch, middle, across_mm=SWITCH_MM / 2, along_mm=1.0)

    def _note_spots(self, branch: Branch, middle: Point, *, across_mm: float, along_mm: float) -> None:
        """The label that was drawn last, and the symbol that reaches so far from its middle."""
        x_mm, y_mm = middle
        symbol = Box(x_mm - across_mm, y_mm - along_mm, x_mm + across_mm, y_mm + along_mm)
        self.canvas.spots.append(Spot(branch.subject, "label", self.canvas.label_boxes[-1]))
        self.canvas.spots.append(Spot(branch.subject, "symbol", symbol))

    def _label_band(self, place: Place) -> None:
        node, captions, y_mm = place.node, self.panel.captions, self.bar_y_mm[place]
        if node is None:
            return
        for feeder in place.feeders:
            self._feeder(feeder, y_mm)
        label = captions.stub(node, self.sheet_of.get(node)) if place.is_stub else captions.bus(node)
        left_mm = self._x_mm(self.panel.upper[place][-1]) + BESIDE_MM
        self.canvas.label(left_mm, y_mm - OVER_BAR_MM - label.height_mm, label, node.idle)
        self.canvas.spots.append(Spot(node.subject, "stub" if place.is_stub else "label", self.canvas.label_boxes[-1]))

    def _feeder(self, branch: Branch, bar_y_mm: float) -> None:
        port, label = self.panel.feeders[branch], self.panel.captions.element(branch)
        x_mm, foot_mm = self._x_mm(port), bar_y_mm - self.panel.feeder_lead_mm(branch)
        FEEDER.draw(Pen(self.canvas, (x_mm, foot_mm - FEEDER.height_mm), branch.idle))
        self.canvas.wire([(x_mm, foot_mm), (x_mm, bar_y_mm)], branch.idle)
        self.canvas.dot((x_mm, bar_y_mm), branch.upper_end.idle)
        top_mm = foot_mm - (max(FEEDER.height_mm, label.height_mm) + label.height_mm) / 2
        self.canvas.label(x_mm + FEEDER.half_width_mm + BESIDE_MM, top_mm, label, branch.idle)
        half_mm = FEEDER.height_mm / 2
        self._note_spots(branch, (x_mm, foot_mm - half_mm), across_mm=FEEDER.half_width_mm, along_mm=half_mm)

    def _bay(self, wire: Wire, row: Row, band_top_mm: float) -> None:
        branch, port = wire.branch, self.panel.starts[wire]
        x_mm, band_bottom_mm = self._x_mm(port), band_top_mm + row.symbol_band_mm
        start = self._terminal(wire.top, x_mm, branch, downward=False)
        if not wire.has_symbol:
            self._onward(wire, row, [start], band_bottom_mm)
            return
        symbol, label = symbol_of(branch.element), self.panel.captions.element(branch)
        middle_mm = band_top_mm + max(symbol.height_mm, label.height_mm) / 2
        side = self.panel.tertiary_side.get(wire, -1)
        pen = Pen(self.canvas, (x_mm, middle_mm - symbol.height_mm / 2), branch.idle)
        if wire in self.panel.tertiary_side:
            pen = pen._replace(side=side)
        symbol.draw(pen)
        left_mm = x_mm - port.left_mm if side > 0 else x_mm + symbol.half_width_mm + BESIDE_MM
        self.canvas.label(left_mm, middle_mm - label.height_mm / 2, label, branch.idle, flush_right=side > 0)
        along_mm = (symbol.height_mm or label.height_mm) / 2
        self._note_spots(branch, (x_mm, middle_mm), across_mm=symbol.half_width_mm, along_mm=along_mm)
        if symbol.height_mm:
            self.canvas.wire([start, pen.origin], branch.idle)
            start = pen.at(0, symbol.height_mm)
        self._onward(wire, row, [start], band_bottom_mm)
        if wire.tertiary is not None:
            terminal = pen.at(TERTIARY_ACROSS_MM, TERTIARY_ALONG_MM)
            _, terminal_y_mm = terminal
            corner = (self._x_mm(self.panel.starts[wire.tertiary]), terminal_y_mm)
            self._onward(wire.tertiary, row, [terminal, corner], band_bottom_mm)

    def _onward(self, wire: Wire, row: Row, points: list[Point], channel_top_mm: float) -> None:
        if wire.bottom is None:
            return
        x_mm = self._x_mm(self.panel.ends[wire])
        if wire in row.tracks:
            y_mm = channel_top_mm + TRACK_MM * (row.tracks[wire] + 0.7)
            last_x_mm, _ = points[-1]
            points = [*points, (last_x_mm, y_mm), (x_mm, y_mm)]
        self.canvas.wire([*points, self._terminal(wire.bottom, x_mm, wire.branch, downward=True)], wire.branch.idle)

    def _terminal(self, place: Place, x_mm: float, branch: Branch, downward: bool) -> Point:
        """Draws the junction or the arrow in which a wire ends, and tells where that is."""
        y_mm = self.bar_y_mm[place]
        if place.is_stub:
            y_mm -= OVER_BAR_MM + ARROW_MM if downward else _STUB_MM
            arrow(Pen(self.canvas, (x_mm, y_mm), branch.idle), downward)
        elif place.node is not None:
            self.canvas.dot((x_mm, y_mm), place.node.idle)
        return x_mm, y_mm
