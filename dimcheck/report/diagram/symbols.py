"""The symbols of IEC 60617. Each is drawn downward from the point where its upper wire ends."""

from collections.abc import Callable
from math import cos, pi, sin
from typing import NamedTuple

from dimcheck.model.network import EarthingTransformer, Element, Reactor, Switch, Transformer, Transformer3W
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.report.diagram.svg import Canvas, Point

_RADIUS_MM = 2.6
_EARTHING_RADIUS_MM = 2.1
_WINDING_STEP_MM = 3.6
_TERTIARY_OFFSET_MM = 3.1
SWITCH_MM = 5.0
ARROW_MM = 2.2


class Pen(NamedTuple):
    """Draws about an origin: `across` is to the side of the wire, `along` is down it."""

    canvas: Canvas
    origin: Point
    idle: bool
    side: int = 1
    lying: bool = False

    def at(self, across_mm: float, along_mm: float) -> Point:
        x_mm, y_mm = self.origin
        return (x_mm + along_mm, y_mm + across_mm) if self.lying else (x_mm + self.side * across_mm, y_mm + along_mm)

    def stroke(self, *points: Point, filled: bool = False) -> None:
        self.canvas.stroke([self.at(*point) for point in points], self.idle, filled)

    def circle(self, across_mm: float, along_mm: float, radius_mm: float = _RADIUS_MM) -> None:
        self.canvas.circle(self.at(across_mm, along_mm), radius_mm, self.idle)

    def square(self) -> None:
        r = _RADIUS_MM
        self.stroke((0, 0), (r, 0), (r, 2 * r), (-r, 2 * r), (-r, 0), (0, 0))


class Symbol(NamedTuple):
    half_width_mm: float
    height_mm: float
    draw: Callable[[Pen], None]


def _feeder(pen: Pen) -> None:
    r = _RADIUS_MM
    pen.square()
    pen.stroke((-r, 0), (r, 2 * r))
    pen.stroke((r, 0), (-r, 2 * r))
    pen.stroke((0, 0), (r, r), (0, 2 * r), (-r, r), (0, 0))


def _transformer(pen: Pen) -> None:
    pen.circle(0, _RADIUS_MM)
    pen.circle(0, _RADIUS_MM + _WINDING_STEP_MM)


def _transformer_3w(pen: Pen) -> None:
    _transformer(pen)
    pen.circle(_TERTIARY_OFFSET_MM, TERTIARY_ALONG_MM)


def _earthing_transformer(pen: Pen) -> None:
    """Z, for a zigzag winding, above the sign for earth."""
    r = _EARTHING_RADIUS_MM
    pen.circle(0, r, r)
    pen.canvas.letter(pen.at(0, r), "Z", pen.idle)
    pen.stroke((0, 2 * r), (0, 2 * r + 0.8))
    for half_mm, below_mm in ((1.3, 0.8), (0.85, 1.4), (0.4, 2.0)):
        pen.stroke((-half_mm, 2 * r + below_mm), (half_mm, 2 * r + below_mm))


def _reactor(pen: Pen) -> None:
    r = _RADIUS_MM
    arc = [(r * sin(step * pi / 16), r - r * cos(step * pi / 16)) for step in range(25)]
    pen.stroke(*arc, (0, r), (0, 2 * r))


def _switch(closed: bool) -> Callable[[Pen], None]:
    def draw(pen: Pen) -> None:
        # The contacts are ringed, or a closed switch would be a plain wire.
        ring_mm = 0.5
        pen.circle(0, ring_mm, ring_mm)
        pen.circle(0, SWITCH_MM - ring_mm, ring_mm)
        pen.stroke((0, SWITCH_MM - 2 * ring_mm), (0, 2 * ring_mm) if closed else (-2.2, 0.8))

    return draw


def _machine(letter: str) -> Callable[[Pen], None]:
    def draw(pen: Pen) -> None:
        pen.circle(0, _RADIUS_MM)
        pen.canvas.letter(pen.at(0, _RADIUS_MM), letter, pen.idle)

    return draw


def _converter(pen: Pen) -> None:
    r = _RADIUS_MM
    pen.square()
    pen.stroke((-r, 2 * r), (r, 0))
    pen.stroke(*((-2 + step / 6, 1.4 - 0.4 * sin(step * pi / 6)) for step in range(13)))
    pen.stroke((0.2, 3.6), (2, 3.6))
    pen.stroke((0.2, 4.3), (2, 4.3))


def arrow(pen: Pen, downward: bool) -> None:
    """The end of a wire that goes on elsewhere. Its base is at the origin."""
    pen.stroke((0, 0), (0.8, 0), (0, ARROW_MM if downward else -ARROW_MM), (-0.8, 0), (0, 0), filled=True)


TERTIARY_ACROSS_MM = _TERTIARY_OFFSET_MM + _RADIUS_MM
TERTIARY_ALONG_MM = _RADIUS_MM + _WINDING_STEP_MM / 2
"""Where the wire of the third winding starts, across and along."""

LINE = Symbol(0.0, 0.0, lambda _: None)
FEEDER = Symbol(_RADIUS_MM, 2 * _RADIUS_MM, _feeder)
TRANSFORMER = Symbol(_RADIUS_MM, 2 * _RADIUS_MM + _WINDING_STEP_MM, _transformer)
TRANSFORMER_3W = TRANSFORMER._replace(draw=_transformer_3w)
EARTHING_TRANSFORMER = TRANSFORMER._replace(height_mm=2 * _EARTHING_RADIUS_MM + 2.0, draw=_earthing_transformer)
REACTOR = FEEDER._replace(draw=_reactor)
OPEN_SWITCH = Symbol(2.2, SWITCH_MM, _switch(closed=False))
CLOSED_SWITCH = Symbol(0.6, SWITCH_MM, _switch(closed=True))
GENERATOR = FEEDER._replace(draw=_machine("G"))
MOTOR = FEEDER._replace(draw=_machine("M"))
CONVERTER = FEEDER._replace(draw=_converter)

_BY_KIND: dict[type[Element], Symbol] = {
    Feeder: FEEDER,
    Transformer: TRANSFORMER,
    Transformer3W: TRANSFORMER_3W,
    EarthingTransformer: EARTHING_TRANSFORMER,
    Reactor: REACTOR,
    Generator: GENERATOR,
    Motor: MOTOR,
    Converter: CONVERTER,
}


def symbol_of(element: Element) -> Symbol:
    if isinstance(element, Switch):
        return CLOSED_SWITCH if element.closed else OPEN_SWITCH
    return _BY_KIND.get(type(element), LINE)
