"""The key at the foot of a sheet. It explains only what the sheet shows."""

from collections.abc import Callable, Sequence
from math import isfinite
from typing import NamedTuple

from dimcheck.language import Language, Text
from dimcheck.report.diagram import symbols
from dimcheck.report.diagram.captions import CHANGED_MARK, FAILING_MARK
from dimcheck.report.diagram.lettering import LINE_MM, Label, Run, label, wrapped
from dimcheck.report.diagram.scheme import Node
from dimcheck.report.diagram.svg import Canvas, Point
from dimcheck.report.diagram.symbols import Pen, Symbol

_LINE_MM = 6.6
_BESIDE_MM = 1.6
_BETWEEN_MM = 4.0
_PADDING_MM = 1.6


class _Entry(NamedTuple):
    width_mm: float
    draw: Callable[[Canvas, float, float], None]
    """Given x and y of the middle of its left edge."""
    text: Text


def _lying(symbol: Symbol, text: Text) -> _Entry:
    return _Entry(
        symbol.height_mm, lambda canvas, x_mm, y_mm: symbol.draw(Pen(canvas, (x_mm, y_mm), False, lying=True)), text
    )


def _upright(symbol: Symbol, text: Text) -> _Entry:
    def draw(canvas: Canvas, x_mm: float, y_mm: float) -> None:
        symbol.draw(Pen(canvas, (x_mm + symbol.half_width_mm, y_mm - symbol.height_mm / 2), False))

    return _Entry(2 * symbol.half_width_mm, draw, text)


def _mark(mark: Label, text: Text) -> _Entry:
    return _Entry(mark.width_mm, lambda canvas, x_mm, y_mm: canvas.label(x_mm, y_mm - mark.height_mm / 2, mark), text)


def _entries(nodes: Sequence[Node]) -> list[_Entry]:
    branches = [branch for node in nodes for branch in node.branches]
    used = {symbols.symbol_of(branch.element) for branch in branches}
    if symbols.TRANSFORMER_3W in used:
        used.add(symbols.TRANSFORMER)
    kinds = (
        (symbols.FEEDER, _upright, Text("network feeder")),
        (symbols.TRANSFORMER, _lying, Text("transformer")),
        (symbols.EARTHING_TRANSFORMER, _upright, Text("earthing transformer")),
        (symbols.REACTOR, _upright, Text("reactor")),
        (symbols.CLOSED_SWITCH, _lying, Text("switch, closed")),
        (symbols.OPEN_SWITCH, _lying, Text("switch, open")),
        (symbols.GENERATOR, _upright, Text("generator")),
        (symbols.MOTOR, _upright, Text("motor")),
        (symbols.CONVERTER, _upright, Text("converter")),
    )
    entries = [entry(symbol, text) for symbol, entry, text in kinds if symbol in used]
    if any(thing.idle for things in (nodes, branches) for thing in things):
        dashes = _Entry(
            6,
            lambda canvas, x_mm, y_mm: canvas.wire([(x_mm, y_mm), (x_mm + 6, y_mm)], True),
            Text("out of service or dead"),
        )
        entries.append(dashes)
    if any(thing.failing for things in (nodes, branches) for thing in things):
        entries.append(_mark(label([], [Run(FAILING_MARK, "failing")]), Text("failing item")))
    if any(thing.changed for things in (nodes, branches) for thing in things):
        entries.append(_mark(label([Run(CHANGED_MARK, "bold")]), Text("changed")))
    return entries


def _notes(nodes: Sequence[Node], has_stubs: bool, lacks_parts: bool) -> list[Text]:
    notes = [
        Text("Ik″ and ip: maximum three-phase currents at the bus, each the highest of all states checked."),
        Text("The normal switching state is drawn."),
    ]
    if any(node.bus.is_single_phase for node in nodes):
        notes.append(
            Text("1~ marks a single-phase bus, with its voltage to neutral and the currents of its 1ph fault.")
        )
    if any(not node.idle and not isfinite(node.ikss_ka + node.ip_ka) for node in nodes):
        notes.append(Text("A dash stands for a current that is not computed."))
    if has_stubs:
        notes.append(Text("An arrow names the bus to which a branch goes on, and its sheet."))
    if any(node.parts > 1 for node in nodes):
        notes.append(Text("A bus with many bays is drawn in parts."))
    if lacks_parts:
        notes.append(Text("Not all of its parts are shown."))
    return notes


class Legend:
    def __init__(
        self, nodes: Sequence[Node], language: Language, width_mm: float, has_stubs: bool, lacks_parts: bool
    ) -> None:
        self._width_mm = width_mm
        self._placed: list[tuple[_Entry, Label, Point]] = []
        x_mm, y_mm = 0.2, _PADDING_MM
        for entry in _entries(nodes):
            words = label([Run(entry.text.render(language))])
            needed_mm = entry.width_mm + _BESIDE_MM + words.width_mm
            if x_mm + needed_mm > width_mm:
                x_mm, y_mm = 0.2, y_mm + _LINE_MM
            self._placed.append((entry, words, (x_mm, y_mm + _LINE_MM / 2)))
            x_mm += needed_mm + _BETWEEN_MM
        notes = " ".join(note.render(language) for note in _notes(nodes, has_stubs, lacks_parts))
        self._notes = label(wrapped(notes, "plain", width_mm - 1, most_lines=8))
        self._notes_top_mm = y_mm + (_LINE_MM + 0.8 if self._placed else 0)
        self.height_mm = self._notes_top_mm + self._notes.height_mm

    def paint(self, canvas: Canvas, top_mm: float) -> None:
        canvas.rule(self._width_mm, top_mm)
        for entry, words, (x_mm, y_mm) in self._placed:
            entry.draw(canvas, x_mm, top_mm + y_mm)
            canvas.label(x_mm + entry.width_mm + _BESIDE_MM, top_mm + y_mm - LINE_MM / 2, words)
        canvas.label(0, top_mm + self._notes_top_mm, self._notes)
