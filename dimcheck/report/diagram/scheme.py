"""The network as a graph, with everything that the diagram says about its buses and elements."""

from collections.abc import Collection
from dataclasses import dataclass, field
from heapq import heappop, heappush
from math import nan
from typing import Literal, NamedTuple

from dimcheck.model.loads import Load
from dimcheck.model.network import Bus, Element, Link, Switch
from dimcheck.model.sources import Feeder, Generator
from dimcheck.run.result import Result

_DETOUR = 100_000
"""The depth of a step that the supply does not normally take: more than any path of lines."""


class Subject(NamedTuple):
    """A bus and an element may have the same name."""

    kind: Literal["bus", "element"]
    name: str


@dataclass(eq=False, slots=True)
class Node:
    """A bus, or one part of a bus that has too many bays for the width of a sheet."""

    bus: Bus
    idle: bool
    changed: bool
    ikss_ka: float = nan
    ip_ka: float = nan
    depth: int = -1
    """How far it is from the supply of its voltage level."""
    part: int = 1
    parts: int = 1
    utilisation: float = 0.0
    loads: list[Load] = field(default_factory=list)
    drop_percent: float | None = None
    """Where it is checked."""
    failing: list[str] = field(default_factory=list)
    branches: list["Branch"] = field(default_factory=list)

    @property
    def subject(self) -> Subject:
        return Subject("bus", self.bus.name)

    @property
    def tier(self) -> tuple[float, int]:
        """The lower of two tiers is drawn higher."""
        return -self.bus.un_kv, self.depth


@dataclass(eq=False, slots=True)
class Branch:
    """An element and its buses, the uppermost first."""

    element: Element
    ends: list[Node]
    idle: bool
    changed: bool
    failing: list[str] = field(default_factory=list)

    @property
    def subject(self) -> Subject:
        return Subject("element", self.element.name)

    @property
    def upper_end(self) -> Node:
        return self.ends[0]

    @property
    def lower_end(self) -> Node:
        return self.ends[-1]

    @property
    def conducts(self) -> bool:
        return not self.idle and not (isinstance(self.element, Switch) and not self.element.closed)


def scheme(result: Result, changed: Collection[str], changed_buses: Collection[str]) -> list[Node]:
    """The buses in the order of the workbook, in the normal switching state."""
    state = result.normal_state
    changed, changed_buses = frozenset(changed), frozenset(changed_buses)
    nodes = {
        bus.name: Node(bus, idle=bus.name in state.dead_buses, changed=bus.name in changed_buses)
        for bus in result.study.buses
    }
    branches = {}
    for element in result.study.elements:
        ends = [nodes[name] for name in element.buses]
        idle = element.name in state.out_of_service or all(end.idle for end in ends)
        branches[element.name] = branch = Branch(element, ends, idle=idle, changed=element.name in changed)
        for end in dict.fromkeys(ends):
            end.branches.append(branch)
    _note_depths(list(nodes.values()))
    for branch in branches.values():
        branch.ends.sort(key=lambda end: end.tier)
    for load in result.study.loads if result.study.has_load_data else ():
        if load.in_service:
            nodes[load.bus].loads.append(load)
    _note_currents(result, nodes)
    _note_checks(result, nodes, branches)
    return list(nodes.values())


def _note_depths(nodes: list[Node]) -> None:
    """The shortest paths from where each level is fed. A line is one step, and a closed switch none."""
    index = {node: position for position, node in enumerate(nodes)}
    ranks = sorted((_supply_rank(node), position) for node, position in index.items())
    _spread(nodes, index, [(0, position) for rank, position in ranks if rank == 0])
    for _, position in ranks:
        if nodes[position].depth < 0:
            _spread(nodes, index, [(0, position)])


def _spread(nodes: list[Node], index: dict[Node, int], waiting: list[tuple[int, int]]) -> None:
    while waiting:
        depth, position = heappop(waiting)
        node = nodes[position]
        if node.depth >= 0:
            continue
        node.depth = depth
        for branch in node.branches:
            if isinstance(branch.element, Link):
                step = 0 if isinstance(branch.element, Switch) else 1
                far = branch.lower_end if branch.upper_end is node else branch.upper_end
                if far.depth < 0:
                    heappush(waiting, (depth + (step if branch.conducts or far.idle else _DETOUR), index[far]))


def _supply_rank(node: Node) -> int:
    """How fit a bus is to head its level: best under a feeder or a transformer, then at a generator."""
    others = [branch for branch in node.branches if not isinstance(branch.element, Link)]
    if any(isinstance(branch.element, Feeder) or branch.upper_end is not node for branch in others):
        return 0
    return 1 if any(isinstance(branch.element, Generator) for branch in others) else 2


def _note_currents(result: Result, nodes: dict[str, Node]) -> None:
    for name, highest in result.highest_three_phase.items():
        nodes[name].ikss_ka = highest.ikss_ka
        nodes[name].ip_ka = highest.ip_ka


def _note_checks(result: Result, nodes: dict[str, Node], branches: dict[str, Branch]) -> None:
    for check in result.records:
        item, element = check.item, check.element
        node = nodes[check.bus] if check.bus is not None else branches[element or ""].lower_end
        node.utilisation = max(node.utilisation, check.utilisation or 0.0)
        if check.kind == "bus itself" and check.verdict != "not checked":
            node.drop_percent = check.outcome.demand
        failing = node.failing if element is None else branches[element].failing
        if check.verdict == "fail" and item.name not in failing:
            failing.append(item.name)
