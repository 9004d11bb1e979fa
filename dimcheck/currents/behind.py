"""What lies behind each `Route` of some bays, in one network: an admittance, and a part of each source's current."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dimcheck.currents.contributions import Contributions
from dimcheck.currents.routes import Bays, Route
from dimcheck.network.blocks import Grouped
from dimcheck.network.outage import Outage
from dimcheck.network.own_feed import PortImpedances, Ports
from dimcheck.network.sequence_networks import Network
from dimcheck.network.sides import Sides
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at, end_at, other_terminals
from dimcheck.numerics import GROUND, Bools, Complexes, Ints, sum_by

_ROUNDING = 1e-10


class GatheredSources(NamedTuple):
    """The sources that reach a bay through one node divide alike among its routes, and so form a group."""

    # By group
    bay: Ints
    terminal: Ints
    node: Ints
    # By pair of a bay and a source
    group: Ints
    fraction: Complexes


class Behind:
    """For bays whose element carries a known share of the bus's fault current."""

    def __init__(self, network: Network, bays: Bays) -> None:
        self.network = network
        self.bays = bays
        self.node = network.topology.node_of[bays.terminal]
        self.element = element_at(bays.terminal)
        self.one_of_circuits = 1 / network.arrays.circuits[self.element]
        self.carried = np.where(bays.one_circuit, self.one_of_circuits, 1)
        """The part of its element's current that the item carries."""
        self._contributions = Contributions(network)
        self._admittances: dict[Solution | None, dict[Route, Complexes]] = {}
        self._outages: dict[Solution, Outage] = {}
        self._ports_in: dict[Solution, PortImpedances] = {}

    def admittances(
        self, solution: Solution | None, of_bus: Complexes | None = None, *, may_float: bool = False
    ) -> dict[Route, Complexes]:
        """By route. `of_bus` is the whole 1/Z at each bay's bus, if it is not simply the solution's."""
        if solution is not None and solution in self._admittances:
            return self._admittances[solution]
        if of_bus is None:
            assert solution is not None
            of_bus = solution.admittance[self.node]
        share = self._contributions.shares(solution)[self.bays.terminal]
        others = _without_rounding(1 - share * self.carried) * of_bus
        found: dict[Route, Complexes] = {
            Route.ELEMENT: _without_rounding(share * self.carried) * of_bus,
            Route.OTHERS: others,
            Route.FAR_END_OPEN: others.copy(),
            Route.ALONE: _without_rounding(share) * of_bus,
        }
        if solution is not None:
            is_solved = np.abs(of_bus) > 0
            if len(meshed := self.meshed):
                outage = Outage(solution, self.bays.terminal[meshed], self.one_of_circuits[meshed], may_float=may_float)
                found[Route.FAR_END_OPEN][meshed] = np.where(is_solved[meshed], outage.admittance, of_bus[meshed])
                self._outages[solution] = outage
            if len(sharing := self.sharing_a_supply):
                ports = self._ports_in[solution] = self._ports.impedances(solution)
                found[Route.ALONE][sharing] = np.where(is_solved[sharing], ports.admittance, of_bus[sharing])
        self._admittances[solution] = found
        return found

    def own_earthing(self, zero: Solution | None) -> Complexes:
        """1/Z0 of each bay's element while its other ends are open."""
        if zero is None:
            return np.zeros(len(self.node), dtype=complex)
        y = zero.terminal_admittances(self.node, self.bays.terminal)
        passes_on = np.count_nonzero(y, axis=1) > 1
        return np.where(passes_on, 0, y[np.arange(len(y)), end_at(self.bays.terminal)])

    def outage(self, solution: Solution) -> Outage:
        """That of the `meshed` bays."""
        self.admittances(solution)
        return self._outages[solution]

    @cached_property
    def meshed(self) -> Ints:
        """The bays of branches that have a way around them. For the others, the far end changes nothing behind."""
        topology = self.network.topology
        sides = Sides.of_nodes(topology)
        own_side = sides.bus_side(self.node, self.element)
        has_way_around = self.one_of_circuits < 1
        for far_node in topology.node_of[other_terminals(self.bays.terminal)].T:
            has_way_around |= (far_node != GROUND) & (sides.bus_side(far_node, self.element) == own_side)
        return np.flatnonzero(has_way_around & self.network.arrays.is_branch[self.element])

    @cached_property
    def is_supply(self) -> Bools:
        """Whether a feeder or a generator reaches the bus through the bay."""
        sides = Sides.of_buses(self.network.topology)
        return np.asarray(
            sides.total(self.network.arrays.energises)[sides.element_side(self.bays.bus, self.element)] > 0
        )

    @cached_property
    def sharing_a_supply(self) -> Ints:
        """The supplies that lie on a loop with another bay of their bus. For the others, `ALONE` has their share."""
        loops = self.network.topology.bay_loops
        return np.flatnonzero(self.is_supply & (loops.sizes[loops.label[self.bays.terminal]] > 1))

    def source_shares(self, route: Route, solution: Solution, bay: Ints, source: Ints) -> Complexes:
        """For pairs of a bay and a source's terminal: the part of its current that takes the route in a 3ph fault.

        `BUS` gives all that reaches the fault. `ALONE` counts all circuits of a line.
        """
        return self._shares(route, solution, bay, source, solution.topology.node_of[source])

    def gathered(self, solution: Solution, bay: Ints, source: Ints) -> GatheredSources:
        """For many pairs of a bay and the terminal of a source in its island."""
        node, terminals = self.node[bay], len(solution.topology.connected)
        gateway, fraction = solution.gateways(node, solution.topology.node_of[source])
        # One at the bay's own node may be the very element in the bay, so it stays apart.
        label = np.where(gateway == node, source, terminals + gateway)
        keys = bay * (terminals + solution.topology.size) + label
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        return GatheredSources(bay[first], source[first], node=gateway[first], group=group, fraction=fraction)

    def gathered_shares(self, route: Route, solution: Solution, sources: GatheredSources) -> Complexes:
        """The `source_shares` of each pair."""
        of_groups = self._shares(route, solution, sources.bay, sources.terminal, sources.node)
        return of_groups[sources.group] * sources.fraction

    def _shares(self, route: Route, solution: Solution, bay: Ints, source: Ints, source_node: Ints) -> Complexes:
        node = self.node[bay]
        to_fault = solution.transfer_impedance(node, node, source_node) * solution.admittance[node]
        if route is Route.BUS:
            return to_fault

        def through(pair: Ints, terminal: Ints) -> Complexes:
            """The fault draws its share through the terminal, and the source's own current drives some back."""
            driven_back = solution.inflow_from(node[pair], terminal, source_node[pair])
            return np.asarray(solution.shares[terminal] * to_fault[pair] - driven_back + (terminal == source[pair]))

        pair, terminal = self._carried_terminals.of(bay)
        element = sum_by(pair, through(pair, terminal), len(bay))
        if route is Route.ELEMENT:
            return element * self.carried[bay]
        if route is Route.ALONE:
            if len(self.sharing_a_supply):
                self.admittances(solution)
                voltages = self._ports_in[solution].voltages
                of_bay = Grouped.by(self.sharing_a_supply[voltages.bay], np.arange(len(voltages.bay)), len(self.node))
                pair, port = of_bay.of(bay)
                element[pair] = sum_by(pair, voltages.dip[port] * through(pair, voltages.terminal[port]), len(bay))[
                    pair
                ]
            return element
        others = to_fault - element * self.carried[bay]
        if route is Route.FAR_END_OPEN and len(self.meshed):
            pair = np.flatnonzero(np.isin(bay, self.meshed))
            outage, number = self.outage(solution), np.searchsorted(self.meshed, bay[pair])
            others[pair] = outage.transfer_to(number, source_node[pair]) * outage.admittance[number]
        return others

    @cached_property
    def _carried_terminals(self) -> Grouped:
        return Grouped.by(*self._contributions.switches.carried_terminals(self.bays.terminal), len(self.node))

    @cached_property
    def _ports(self) -> Ports:
        return Ports(self.network.topology, self._contributions.switches, self.bays.terminal[self.sharing_a_supply])


def _without_rounding(share: Complexes) -> Complexes:
    return np.where(np.abs(share) < _ROUNDING, 0, share)
