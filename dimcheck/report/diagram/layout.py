"""A connected drawing of some buses, in which nothing can overlap.

Every row is a stack of bands. Above the bars stand the labels of buses and the feeders. Below them come the symbols
with their labels, and then a channel, the only band in which wires run sideways. Within a band each wire has a port
that reserves the room of its symbol and label. Bars grow to meet their wires, so only wires that cross need a bend.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from dimcheck.model.network import Switch, Transformer3W
from dimcheck.report.diagram.captions import Captions
from dimcheck.report.diagram.ordering import untangle
from dimcheck.report.diagram.rows import Place, Wire, rows_of
from dimcheck.report.diagram.scheme import Branch, Node
from dimcheck.report.diagram.spacing import Spacing
from dimcheck.report.diagram.symbols import FEEDER, SWITCH_MM, TERTIARY_ACROSS_MM, symbol_of

BESIDE_MM = 1.5
"""Between a label and the wire or symbol that it names."""
OVER_BAR_MM = 1.1
OVER_COUPLER_MM = 2.8
LEAD_MM = 2.8
"""Between a bar and the symbols below it."""
TRACK_MM = 2.2
OVERHANG_MM = 3.0
_CLEAR_MM = 2.6
_BETWEEN_BARS_MM = 4.0


@dataclass(eq=False, slots=True)
class Port:
    """Where a wire passes through a band, and the room that it takes there."""

    left_mm: float = 0.0
    right_mm: float = 0.0
    column: int = -1


@dataclass(eq=False, slots=True)
class Row:
    places: list[Place]
    couplers: dict[Place, Branch] = field(default_factory=dict)
    """The switches that are drawn in line with the bars, by the bus on their left."""
    wires: list[Wire] = field(default_factory=list)
    label_band_mm: float = 0.0
    symbol_band_mm: float = 0.0
    tracks: dict[Wire, int] = field(default_factory=dict)
    """The wires that run sideways in the channel, and how far down."""

    @property
    def height_mm(self) -> float:
        channel_mm = TRACK_MM * (max(self.tracks.values(), default=-1) + 1)
        return self.label_band_mm + (LEAD_MM + self.symbol_band_mm + channel_mm + _CLEAR_MM if self.wires else 2.0)


class Panel:
    def __init__(self, nodes: Sequence[Node], captions: Captions, levels_apart: bool = True) -> None:
        self.nodes, self.captions = nodes, captions
        self.spacing = Spacing()
        self.starts: dict[Wire, Port] = {}
        self.ends: dict[Wire, Port] = {}
        self.feeders: dict[Branch, Port] = {}
        self.upper: dict[Place, list[Port]] = {}
        self.lower: dict[Place, list[Port]] = {}
        self.tertiary_side: dict[Wire, int] = {}
        places = rows_of(nodes, levels_apart)
        untangle(places)
        self.rows = [Row(row) for row in places]
        for above, row in zip([Row([]), *self.rows], self.rows, strict=False):
            _take_couplers(row)
            self._label_band(row, above)
            self._channel(above, row)
            self._symbol_band(row)
            self._bars(row)
        self._channel(self.rows[-1], Row([]))
        self.width_mm = self.spacing.width_mm()
        self.height_mm = sum(row.height_mm for row in self.rows)

    def reaches(self, place: Place) -> list[Port]:
        """The outermost ports of a place, each with how far the bar or the label goes beyond it."""
        least_mm = OVERHANG_MM if place.is_bus else 0.0
        upper, lower = self.upper[place], self._bays(place)
        return [
            *(Port(max(p.left_mm, least_mm), max(p.right_mm, least_mm), p.column) for p in upper[:1] + upper[1:][-1:]),
            *(Port(least_mm, least_mm, port.column) for port in lower[:1] + lower[1:][-1:]),
        ]

    def coupler_mm(self, coupler: Branch) -> float:
        return max(SWITCH_MM + 5, self.captions.element(coupler).width_mm + 2 * _CLEAR_MM)

    def feeder_lead_mm(self, feeder: Branch) -> float:
        """A feeder stands above the label of its bus, or that would read as the feeder's."""
        return OVER_BAR_MM + self.captions.bus(feeder.upper_end).height_mm + 1.8

    def _bays(self, place: Place) -> list[Port]:
        """The ports below a place whose wires touch it."""
        tertiaries = [self.starts[wire] for wire in place.below if wire.is_tertiary]
        return [port for port in self.lower[place] if port not in tertiaries]

    def _label_band(self, row: Row, above: Row) -> None:
        rank = {self.starts[wire]: index for index, wire in enumerate(above.wires)}
        for place in row.places:
            place.above.sort(key=lambda wire: rank[self.starts[wire]])
        arriving = [wire for place in row.places for wire in place.above]
        straight = {arriving[index] for index in _longest_rise([rank[self.starts[wire]] for wire in arriving])}
        heights_mm = [OVER_COUPLER_MM + self.captions.element(coupler).height_mm for coupler in row.couplers.values()]
        for place in row.places:
            ports = self.upper[place] = []
            for feeder in place.feeders:
                label, half_mm = self.captions.element(feeder), FEEDER.half_width_mm
                self.feeders[feeder] = Port(half_mm, half_mm + BESIDE_MM + label.width_mm, self.spacing.column())
                ports.append(self.feeders[feeder])
                heights_mm.append(self.feeder_lead_mm(feeder) + max(FEEDER.height_mm, label.height_mm))
            for wire in place.above:
                self.ends[wire] = Port(column=self.starts[wire].column if wire in straight else self.spacing.column())
                ports.append(self.ends[wire])
            if not ports:
                ports.append(Port(column=self.spacing.column()))
            if place.node is not None:
                label = self.captions.stub_room(place.node) if place.is_stub else self.captions.bus(place.node)
                ports[-1].left_mm = max(ports[-1].left_mm, 1.0)
                ports[-1].right_mm = max(ports[-1].right_mm, BESIDE_MM + label.width_mm)
                heights_mm.append(OVER_BAR_MM + label.height_mm)
            self._line_up(ports)
        row.label_band_mm = max(heights_mm, default=0.0)

    def _symbol_band(self, row: Row) -> None:
        bays: dict[Place, list[tuple[float, list[Port]]]] = {place: [] for place in row.places}
        wires = [wire for place in row.places for wire in place.below]
        for wire in wires:
            self.starts[wire] = Port()
        for wire in wires:
            if wire.bottom is not None and wire.is_loop:
                self.ends[wire] = Port()
                bays[wire.bottom].append((_loop_bearing(wire.bottom, wire.top), [self.ends[wire]]))
            if not wire.is_tertiary:
                bays[wire.top].append(self._bay(wire, row))
        for place in row.places:
            self.lower[place] = [port for _, ports in sorted(bays[place], key=lambda bay: bay[0]) for port in ports]
            # A wire that only passes, or that starts at a stub, goes straight on.
            stem = None if place.is_bus else next((self.starts[w] for w in place.below if not w.is_tertiary), None)
            for port in self.lower[place]:
                port.column = self.upper[place][0].column if port is stem else self.spacing.column()
        ports = [port for place in row.places for port in self.lower[place]]
        self._line_up(ports)
        rank = {port: index for index, port in enumerate(ports)}
        row.wires = sorted(wires, key=lambda wire: rank[self.starts[wire]])

    def _bay(self, wire: Wire, row: Row) -> tuple[float, list[Port]]:
        """The ports of one symbol, and a key that sorts it toward where its wires go."""
        port, bearing = self.starts[wire], _bearing(wire)
        if not wire.has_symbol:
            return bearing, [port]
        symbol, label = symbol_of(wire.branch.element), self.captions.element(wire.branch)
        row.symbol_band_mm = max(row.symbol_band_mm, symbol.height_mm, label.height_mm)
        port.left_mm, port.right_mm = symbol.half_width_mm, symbol.half_width_mm + BESIDE_MM + label.width_mm
        if not isinstance(wire.branch.element, Transformer3W):
            return bearing, [port]
        # The third winding is on one side and the label on the other.
        side = self.tertiary_side[wire] = 1 if wire.tertiary and _bearing(wire.tertiary) >= bearing else -1
        port.left_mm = TERTIARY_ACROSS_MM
        if side > 0:
            port.left_mm, port.right_mm = port.right_mm, port.left_mm
        if wire.tertiary is None:
            return bearing, [port]
        return (bearing + _bearing(wire.tertiary)) / 2, [port, self.starts[wire.tertiary]][::side]

    def _line_up(self, ports: list[Port]) -> None:
        for port in ports:
            self.spacing.reach(port.column, port.left_mm, port.right_mm)
        for left, right in pairwise(ports):
            self.spacing.keep(left.column, right.column, left.right_mm + _CLEAR_MM + right.left_mm)

    def _bars(self, row: Row) -> None:
        reaches = {place: self.reaches(place) for place in row.places}
        for place in row.places:
            for port in reaches[place]:
                self.spacing.reach(port.column, port.left_mm, port.right_mm)
            if place.is_bus:
                self._centre(place)
        for left, right in pairwise(row.places):
            gap_mm = self.coupler_mm(row.couplers[left]) if left in row.couplers else _BETWEEN_BARS_MM
            for a in reaches[left]:
                for b in reaches[right]:
                    self.spacing.keep(a.column, b.column, a.right_mm + gap_mm + b.left_mm)

    def _centre(self, place: Place) -> None:
        upper, lower = ([port.column for port in ports] for ports in (self.upper[place], self._bays(place)))
        for own, opposite in ((upper, lower), (lower, upper)):
            for column in own:
                if opposite or len(own) > 1:
                    self.spacing.pull(column, opposite or own)
        self.spacing.align(upper, lower)

    def _channel(self, row: Row, below: Row) -> None:
        """Puts all wires of a gap in one order, so that none runs along another, and gives those that bend a track."""
        bent = [w for w in row.wires if w.bottom is not None and self.starts[w].column != self.ends[w].column]
        if not bent:
            return
        tops = [port.column for place in row.places for port in self.lower[place]]
        bottoms = [self.ends[wire].column for place in below.places for wire in place.above]
        columns = _merged(tops, bottoms, {self.ends[wire].column: self.starts[wire].column for wire in bent})
        for left, right in pairwise(columns):
            self.spacing.keep(left, right, TRACK_MM)
        rank = {column: index for index, column in enumerate(columns)}
        spans = {wire: sorted((rank[self.starts[wire].column], rank[self.ends[wire].column])) for wire in bent}

        def precedence(wire: Wire) -> tuple[bool, int]:
            # Short loops nest in long ones, and of two wires that go the same way the one ahead turns first.
            start, end = rank[self.starts[wire].column], rank[self.ends[wire].column]
            return not wire.is_loop, abs(end - start) if wire.is_loop else -start if end > start else start

        for wire in sorted(bent, key=precedence):
            taken = (track for other, track in row.tracks.items() if _overlap(spans[wire], spans[other]))
            row.tracks[wire] = max(taken, default=-1) + 1
            self.spacing.pull(self.starts[wire].column, [self.ends[wire].column])
            self.spacing.pull(self.ends[wire].column, [self.starts[wire].column])


def _overlap(span: Sequence[int], other: Sequence[int]) -> bool:
    low, high = span
    other_low, other_high = other
    return other_low < high and low < other_high


def _take_couplers(row: Row) -> None:
    for place in row.places:
        for wire in list(place.below):
            if wire.bottom is not None and wire.is_loop and isinstance(wire.branch.element, Switch):
                left, right = sorted((place.position, wire.bottom.position))
                if right == left + 1 and row.places[left] not in row.couplers:
                    row.couplers[row.places[left]] = wire.branch
                    place.below.remove(wire)


def _bearing(wire: Wire) -> float:
    """Loops leave a bar at the end that faces their far bus, and machines hang to the right of the branches."""
    if wire.bottom is None:
        return 1e3
    return _loop_bearing(wire.top, wire.bottom) if wire.is_loop else wire.bottom.position


def _loop_bearing(here: Place, far: Place) -> float:
    return (1e6 if far.position > here.position else -1e6) - far.position


def _longest_rise(values: list[int]) -> list[int]:
    """The indices of a longest rising subsequence: the most wires that can all be straight."""
    tails: list[int] = []
    previous = []
    for index, value in enumerate(values):
        length = bisect_left(tails, value, key=values.__getitem__)
        previous.append(tails[length - 1] if length else -1)
        tails[length : length + 1] = [index]
    chosen = tails[-1:]
    while chosen and previous[chosen[-1]] >= 0:
        chosen.append(previous[chosen[-1]])
    return chosen


def _merged(tops: list[int], bottoms: list[int], source: dict[int, int]) -> list[int]:
    """One order that keeps both. A bent wire comes down as soon as it can after its `source`."""
    shared, rank = set(tops) & set(bottoms), {column: index for index, column in enumerate(tops)}
    merged: list[int] = []
    taken = 0
    for column in bottoms:
        if column in shared:
            merged += tops[taken : rank[column] + 1]
            taken = rank[column] + 1
            continue
        while taken <= rank[source[column]] and tops[taken] not in shared:
            merged.append(tops[taken])
            taken += 1
        merged.append(column)
    return merged + tops[taken:]
