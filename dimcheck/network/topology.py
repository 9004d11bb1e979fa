"""One switching state: what is in service, which buses are one node, and which are live.

bus A ──(closed switch)── bus B ──(line)── bus C ──(open switch)── bus D
└────────── one node ─────────┘            a node                  a node
└──────────────────── one island ───────────────┘                  another island
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, TypeVar, cast

import numpy as np

from dimcheck.model.network import NORMAL, Bus, Switch, Transformer3W
from dimcheck.model.sources import Feeder, Generator
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.blocks import BlockTree, Grouped
from dimcheck.network.graph import Cuts, components
from dimcheck.network.pattern import Pattern
from dimcheck.network.states import Change, StateName
from dimcheck.network.terminals import ENDS, element_at, terminal_of
from dimcheck.numerics import GROUND, Bools, Floats, Ints, any_by

T = TypeVar("T")


class Links(NamedTuple):
    """An entry for each pair of nodes that an element joins. A three-winding transformer has up to three."""

    element: Ints
    start: Ints
    end: Ints


class BayLoops(NamedTuple):
    """The bays of one bus that lie on a common loop share a label. Any other bay has one of its own."""

    label: Ints
    """By terminal."""
    sizes: Ints
    """By label."""
    terminals: Grouped


class Topology:
    def __init__(self, arrays: StudyArrays, scenario: str, changes: Sequence[Change] | None = None) -> None:
        """A typed scenario or, with `changes` to the normal state, an automatic one of that name."""
        if lines := [change.name for change in changes or () if change.position == "one circuit out"]:
            arrays = arrays.with_one_circuit_out(lines)
        if generators := [change.name for change in changes or () if change.position == "one machine out"]:
            arrays = arrays.with_one_machine_out(generators)
        self.arrays = arrays
        self.scenario = scenario
        self.is_automatic = isinstance(scenario, StateName) and bool(scenario.changes)
        """What is out or open in such a state stays so: closing it is another state, or is forbidden."""
        states = _states(arrays, scenario) if changes is None else _changed(_states(arrays, NORMAL), changes, arrays)
        has_bus = arrays.bus_of != GROUND  # [element, end]
        bus_is_in = has_bus & states.bus_in_service[arrays.bus_of]
        # A bus out of service takes its elements with it, but a three-winding transformer only loses that winding.
        keeps_its_buses = np.where(
            arrays.is_one_of(Transformer3W), bus_is_in.any(axis=1), (bus_is_in == has_bus).all(axis=1)
        )
        self.in_service: Bools = states.element_in_service & keeps_its_buses
        self.active: Bools = self.in_service & states.closed
        """The elements that are in service and, if they are switches, closed."""
        self.connected: Bools = (bus_is_in & self.active[:, None]).ravel()
        """The terminals through which current can flow."""

        switches = arrays.elements[Switch]
        self.closed_switches = switches[self.active[switches]]
        from_bus, to_bus, _ = arrays.bus_of[self.closed_switches].T
        self.node_of_bus = components(len(arrays.un_kv), from_bus, to_bus)
        self.size = int(self.node_of_bus.max()) + 1
        """The number of nodes."""
        self.node_of: Ints = np.append(
            np.where(self.connected, self.node_of_bus[arrays.bus_of.ravel()], GROUND), GROUND
        )
        """The node at each terminal; `GROUND` where it is not connected, and in the spare last entry."""
        self.un_kv: Floats = np.empty(self.size)
        """Of each node."""
        self.un_kv[self.node_of_bus] = arrays.un_kv

        self.shared: dict[object, object] = {}
        """What its networks work out once for all of them."""

        self.links = self._links()
        self.island = components(self.size, self.links.start, self.links.end)
        """A label for each node, shared by those that are joined."""
        self.energised = self.in_island_of(np.flatnonzero(arrays.is_one_of(Feeder, Generator)))
        if arrays.is_grid_forming.any():
            first_node = self.nodes_of_element[:, 0]
            forms_island = arrays.is_grid_forming & (first_node != GROUND) & ~self.energised[first_node]
            self.arrays = arrays.with_islands_formed_by(forms_island)
            self.energised = self.in_island_of(np.flatnonzero(self.arrays.energises))

    @property
    def nodes_of_element(self) -> Ints:
        """`node_of` as [element, end]."""
        return self.node_of[:-1].reshape(-1, ENDS)

    def in_island_of(self, sources: Ints) -> Bools:
        """The nodes that are joined to one of these one-terminal elements."""
        nodes = self.node_of[terminal_of(sources)]
        return any_by(self.island[nodes], nodes != GROUND, self.size)[self.island]

    def is_live(self, terminals: Ints) -> Bools:
        nodes = self.node_of[terminals]
        return (nodes != GROUND) & self.energised[nodes]  # type: ignore[no-any-return]

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern(self.size, self.links.start, self.links.end)

    def once(self, key: object, compute: Callable[[], T]) -> T:
        """A result that no feeder's strength changes, and that all networks of this state therefore share."""
        if key not in self.shared:
            self.shared[key] = compute()
        return cast(T, self.shared[key])

    @cached_property
    def has_feeder(self) -> Bools:
        """By node."""
        return self.in_island_of(self.arrays.elements[Feeder])

    @cached_property
    def block_tree(self) -> BlockTree:
        return BlockTree(Cuts(self.size, self.links.start, self.links.end))

    @cached_property
    def bay_loops(self) -> BayLoops:
        terminals = np.flatnonzero(self.connected)
        keys = self.bus_cuts.edge_blocks * len(self.node_of_bus) + self.arrays.bus_of.ravel()[terminals]
        _, labels, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        label = np.zeros(len(self.connected), dtype=np.intp)
        label[terminals] = labels
        return BayLoops(label=label, sizes=sizes, terminals=Grouped.by(labels, terminals, len(sizes)))

    @cached_property
    def node_cuts(self) -> Cuts:
        """The graph of nodes and elements, in which element e is vertex `size` + e."""
        terminals = np.flatnonzero(self.connected)
        return Cuts(self.size + self.arrays.count, self.node_of[terminals], self.size + element_at(terminals))

    @cached_property
    def bus_cuts(self) -> Cuts:
        """The same for buses, where a closed switch is an element like any other."""
        return self._bus_graph(np.flatnonzero(self.connected)) if len(self.closed_switches) else self.node_cuts

    @cached_property
    def switch_cuts(self) -> Cuts:
        """The same with no elements but the closed switches."""
        return self._bus_graph(np.concatenate([terminal_of(self.closed_switches, end) for end in (0, 1)]))

    def _bus_graph(self, terminals: Ints) -> Cuts:
        buses = len(self.node_of_bus)
        return Cuts(buses + self.arrays.count, self.arrays.bus_of.ravel()[terminals], buses + element_at(terminals))

    def _links(self) -> Links:
        nodes = self.nodes_of_element
        found = []
        for first, second in combinations(range(ENDS), 2):
            start, end = nodes[:, first], nodes[:, second]
            elements = np.flatnonzero((start != GROUND) & (end != GROUND) & (start != end))
            found.append(Links(element=elements, start=start[elements], end=end[elements]))
        return Links(*(np.concatenate(field) for field in zip(*found, strict=True)))


class _States(NamedTuple):
    bus_in_service: Bools
    element_in_service: Bools
    closed: Bools
    """For each element: anything but an open switch."""


def _states(arrays: StudyArrays, scenario: str) -> _States:
    """What the sheets say, and then what the scenario changes."""
    states = _States(
        bus_in_service=arrays.column(Bus, "in_service") > 0,
        element_in_service=np.concatenate([arrays.column(record, "in_service") for record in arrays.elements]) > 0,
        closed=np.ones(arrays.count, dtype=bool),
    )
    states.closed[arrays.elements[Switch]] = arrays.column(Switch, "closed") > 0
    for step in arrays.study.scenarios:
        if step.scenario != scenario:
            continue
        if step.element not in arrays.element_index:
            states.bus_in_service[arrays.bus_index[step.element]] = step.state == "in"
        elif step.state in ("in", "out"):
            states.element_in_service[arrays.element_index[step.element]] = step.state == "in"
        else:
            states.closed[arrays.element_index[step.element]] = step.state == "closed"
    return states


def _changed(states: _States, changes: Sequence[Change], arrays: StudyArrays) -> _States:
    for change in changes:
        if change.is_bus:
            states.bus_in_service[arrays.bus_index[change.name]] = change.is_on
        elif change.position in ("in", "out", "closed"):
            states.element_in_service[arrays.element_index[change.name]] = change.is_on
        if change.position in ("closed", "open"):
            states.closed[arrays.element_index[change.name]] = change.is_on
    return states
