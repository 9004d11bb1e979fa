"""One switching state: what is in service, which buses are one node, and which are live."""

from functools import cached_property
from itertools import combinations

import numpy as np

from dimcheck.model.network import Bus, Switch, Transformer3W
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.graph import Cuts, components
from dimcheck.network.solver import Pattern
from dimcheck.network.terminals import ENDS, element_at
from dimcheck.numerics import GROUND, Bools, Floats, Ints, any_by


class Topology:
    def __init__(self, arrays: StudyArrays, scenario: str) -> None:
        self.arrays, self.scenario = arrays, scenario
        bus_in_service, self.in_service, closed = _states(arrays, scenario)
        used = arrays.bus_of != GROUND
        reachable = used & bus_in_service[arrays.bus_of]
        # A bus out of service takes its elements with it, but a three-winding transformer only loses that winding.
        self.in_service &= np.where(arrays.is_one_of(Transformer3W), reachable.any(1), (reachable == used).all(1))
        self.active: Bools = self.in_service & closed
        """The elements that are in service and, if they are switches, closed."""
        self.connected: Bools = (reachable & self.active[:, None]).ravel()
        """The terminals through which current can flow."""

        switches = arrays.elements[Switch]
        self.closed_switches = switches[self.active[switches]]
        ends = arrays.bus_of[self.closed_switches]
        self.node_of_bus = components(len(arrays.un_kv), ends[:, 0], ends[:, 1])
        self.size = int(self.node_of_bus.max()) + 1
        self.node_of: Ints = np.append(
            np.where(self.connected, self.node_of_bus[arrays.bus_of.ravel()], GROUND), GROUND
        )
        """The node at each terminal."""
        self.un_kv: Floats = np.empty(self.size)
        self.un_kv[self.node_of_bus] = arrays.un_kv

        self.link_elements, self.link_starts, self.link_ends = self._links()
        self.island = components(self.size, self.link_starts, self.link_ends)
        self.energised = self.in_island_of(np.flatnonzero(arrays.energises))

    def in_island_of(self, sources: Ints) -> Bools:
        """The nodes that are joined to one of these one-terminal elements."""
        nodes = self.node_of[ENDS * sources]
        return any_by(self.island[nodes], nodes != GROUND, self.size)[self.island]

    def is_live(self, terminals: Ints) -> Bools:
        nodes = self.node_of[terminals]
        return (nodes != GROUND) & self.energised[nodes]  # type: ignore[no-any-return]

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern(self.size, self.link_starts, self.link_ends)

    @cached_property
    def node_cuts(self) -> Cuts:
        """The graph of nodes and elements, in which element e is vertex `size` + e."""
        terminals = np.flatnonzero(self.connected)
        return Cuts(self.size + self.arrays.count, self.node_of[terminals], self.size + element_at(terminals))

    @cached_property
    def bus_cuts(self) -> Cuts:
        """The same for buses, where a closed switch is an element like any other."""
        return self._bus_graph(np.flatnonzero(self.connected))

    @cached_property
    def switch_cuts(self) -> Cuts:
        """The same with no elements but the closed switches."""
        return self._bus_graph(np.concatenate([ENDS * self.closed_switches, ENDS * self.closed_switches + 1]))

    def _bus_graph(self, terminals: Ints) -> Cuts:
        buses = len(self.node_of_bus)
        return Cuts(buses + self.arrays.count, self.arrays.bus_of.ravel()[terminals], buses + element_at(terminals))

    def _links(self) -> tuple[Ints, Ints, Ints]:
        """The element and both nodes of every pair of terminals that an element joins."""
        nodes = self.node_of[:-1].reshape(-1, ENDS)
        found = []
        for first, second in combinations(range(ENDS), 2):
            start, end = nodes[:, first], nodes[:, second]
            elements = np.flatnonzero((start != GROUND) & (end != GROUND) & (start != end))
            found.append((elements, start[elements], end[elements]))
        elements, starts, ends = (np.concatenate(part) for part in zip(*found, strict=True))
        return elements, starts, ends


def _states(arrays: StudyArrays, scenario: str) -> tuple[Bools, Bools, Bools]:
    """Which buses and elements are in service, and which elements are not open switches."""
    buses = arrays.column(Bus, "in_service") > 0
    in_service = np.concatenate([arrays.column(record, "in_service") for record in arrays.elements]) > 0
    closed = np.ones(arrays.count, dtype=bool)
    closed[arrays.elements[Switch]] = arrays.column(Switch, "closed") > 0
    for step in arrays.study.scenarios:
        if step.scenario != scenario:
            continue
        if step.element not in arrays.element_index:
            buses[arrays.bus_index[step.element]] = step.state == "in"
        elif step.state in ("in", "out"):
            in_service[arrays.element_index[step.element]] = step.state == "in"
        else:
            closed[arrays.element_index[step.element]] = step.state == "closed"
    return buses, in_service, closed
