"""Buses in rows, and branches cut into wires that each cross one gap between rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from dimcheck.model.network import Transformer
from dimcheck.model.sources import Feeder
from dimcheck.report.diagram.scheme import Branch, Node

_SAME_LEVEL = 0.88
"""Voltages this close, such as 10 kV and a generator's 10.5 kV, share their rows."""


@dataclass(eq=False, slots=True)
class Place:
    """One thing in a row: a bus, a stub that stands for a bus elsewhere, or, with no node, a passing wire."""

    row: int
    node: Node | None = None
    is_stub: bool = False
    position: int = 0
    above: list["Wire"] = field(default_factory=list)
    below: list["Wire"] = field(default_factory=list)
    feeders: list[Branch] = field(default_factory=list)

    @property
    def is_bus(self) -> bool:
        return self.node is not None and not self.is_stub


@dataclass(eq=False, slots=True)
class Wire:
    """It leaves `top` downward, and ends in a machine, in the next row, or as a loop back in its own row."""

    branch: Branch
    top: Place
    bottom: Place | None
    has_symbol: bool = False
    tertiary: "Wire | None" = None
    """The wire from the third winding of its symbol."""
    is_tertiary: bool = False

    @property
    def is_loop(self) -> bool:
        return self.bottom is not None and self.bottom.row == self.top.row


def rows_of(nodes: Sequence[Node], levels_apart: bool) -> list[list[Place]]:
    """With `levels_apart`, a voltage starts below all higher ones; without, only below those that feed it."""
    row_of = _row_numbers(nodes, levels_apart)
    buses = {node: Place(row_of[node], node) for node in nodes}
    places: list[Place] = []
    done: set[Branch] = set()
    for node, place in buses.items():
        places.append(place)
        for branch in node.branches:
            if isinstance(branch.element, Feeder):
                place.feeders.append(branch)
            elif branch not in done:
                done.add(branch)
                _wire_up(branch, buses, places)
    first, last = min(place.row for place in places), max(place.row for place in places)
    rows: list[list[Place]] = [[] for _ in range(first, last + 1)]
    for place in places:
        rows[place.row - first].append(place)
    return rows


def _row_numbers(nodes: Sequence[Node], levels_apart: bool) -> dict[Node, int]:
    row_of: dict[Node, int] = {}
    level_kv, first_row = float("inf"), 0
    for _, tier in groupby(sorted(nodes, key=lambda node: node.tier), key=lambda node: node.tier):
        peers = list(tier)
        if levels_apart and peers[0].bus.un_kv < _SAME_LEVEL * level_kv:
            level_kv, first_row = peers[0].bus.un_kv, max(row_of.values(), default=-1) + 1
        for group in _joined(peers):
            ends = (branch.ends for node in group for branch in node.branches)
            above = [next((row_of[end] for end in found if end in row_of), -1) for found in ends]
            row_of |= dict.fromkeys(group, max(first_row, max(above, default=-1) + 1))
    return row_of


def _joined(peers: list[Node]) -> list[list[Node]]:
    """The groups of buses of one tier that branches join, such as the sections of a switchboard."""
    left, groups = dict.fromkeys(peers), []
    for first in peers:
        if first in left:
            del left[first]
            group = [first]
            for node in group:
                for end in (end for branch in node.branches for end in branch.ends if end in left):
                    del left[end]
                    group.append(end)
            groups.append(group)
    return groups


def _wire_up(branch: Branch, buses: dict[Node, Place], places: list[Place]) -> None:
    present = [end for end in branch.ends if end in buses]
    head = branch.upper_end if branch.upper_end.tier < present[0].tier else present[0]
    if head in buses:
        top = buses[head]
    else:
        top = Place(min(buses[end].row for end in present) - 1, head, is_stub=True)
        places.append(top)
    others = list(branch.ends)
    others.remove(head)
    if not others:
        top.below.append(Wire(branch, top, None, has_symbol=True))
        return
    legs = []
    for end in others:
        if end not in buses:
            places.append(Place(top.row + 1, end, is_stub=True))
        legs.append(_leg(branch, top, buses.get(end) or places[-1], places))
    # Just above the bus that they feed, the transformers of one level stand in line.
    main, *tertiaries = legs
    main[-1 if isinstance(branch.element, Transformer) else 0].has_symbol = True
    for first_wire, *_ in tertiaries:
        main[0].tertiary = first_wire
        first_wire.is_tertiary = True


def _leg(branch: Branch, top: Place, bottom: Place, places: list[Place]) -> list[Wire]:
    passing = [Place(row) for row in range(top.row + 1, bottom.row)]
    places += passing
    wires = []
    for upper, lower in zip([top, *passing], [*passing, bottom], strict=True):
        wire = Wire(branch, upper, lower)
        upper.below.append(wire)
        if not wire.is_loop:
            lower.above.append(wire)
        wires.append(wire)
    return wires
