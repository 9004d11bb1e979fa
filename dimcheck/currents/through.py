"""The current through a bay during a fault at its bus, by each `Route`.

Every route is an admittance: the part of the bus's 1/Z that lies behind it. The same is taken from each sequence
network for Ik″, and from the networks at the equivalent frequencies for κ and the DC component.
"""

from functools import cached_property

import numpy as np

from dimcheck.currents import peak
from dimcheck.currents.contributions import Contributions
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.machines import Machines, machine_shares
from dimcheck.currents.routes import Bays, Route
from dimcheck.currents.sequences import feeds_from_drives, ka_per_unit, sequence_admittances, through_solutions
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, Sequences, current_per_volt, largest_phase
from dimcheck.iec60909.peak import PEAK_FREQUENCY_RATIO, equivalent_r_over_x, peak_factor
from dimcheck.model.sources import Generator, Motor
from dimcheck.network.outage import Outage
from dimcheck.network.sequence_networks import Network
from dimcheck.network.sides import NONE, Sides
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at, other_terminals
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints, quotient

_LEAST_SHARE = 0.01
"""A smaller share of the fault current has no meaningful R/X of its own, and borrows the bus's."""
_ROUNDING = 1e-10


class ThroughCurrents:
    """The routes of some bays. A bay whose element is not named, not live or in a loop of switches has only `BUS`."""

    def __init__(self, network: Network, bays: Bays) -> None:
        contributions = Contributions(network)
        is_split = network.topology.is_live(bays.terminal) & ~contributions.switches.in_loop[bays.terminal]
        self._split = np.flatnonzero(is_split)
        self._routes = _Routes(network, contributions, bays.at(self._split))
        self.applies: Bools = np.zeros((len(Route), len(bays.bus)), dtype=bool)
        """By route and bay. A NaN in a route that applies is a current that is unknown."""
        self.applies[Route.BUS] = ~is_split
        self.applies[Route.ELEMENT] = self.applies[Route.OTHERS] = is_split
        self.applies[Route.FAR_END_OPEN] = is_split & network.arrays.is_branch[element_at(bays.terminal)]

    def current(self, fault: Fault, whole: FaultCurrent) -> FaultCurrent:
        """By route and bay, given the `whole` current of the fault at each bay's bus."""
        found = FaultCurrent.unknown(self.applies.shape)
        found.put(Route.BUS, whole)
        if len(self._split):
            of_split = whole.at(self._split)
            for route in (Route.ELEMENT, Route.OTHERS, Route.FAR_END_OPEN):
                found.put((route, self._split), self._routes.current(fault, route, of_split))
        return found


class _Routes:
    """The bays whose element carries a known share."""

    def __init__(self, network: Network, contributions: Contributions, bays: Bays) -> None:
        self._network = network
        self._contributions = contributions
        self._bays = bays
        self._node = network.topology.node_of[bays.terminal]
        self._element = element_at(bays.terminal)
        self._one_of_circuits = 1 / network.arrays.circuits[self._element]
        self._carried = np.where(bays.one_circuit, self._one_of_circuits, 1)
        """The part of its element's current that the item carries."""
        self._outages: dict[Solution, Outage] = {}
        self._admittances: dict[Solution | None, dict[Route, Complexes]] = {}

    def current(self, fault: Fault, route: Route, whole: FaultCurrent) -> FaultCurrent:
        network = self._network
        solutions = through_solutions(network, fault)
        of_bus = sequence_admittances(network, fault, through=True).at(self._node)
        positive = self._behind(solutions.positive, of_bus.positive)[route]
        behind = Sequences(
            zero=self._behind(solutions.zero, of_bus.zero, may_float=True)[route],
            positive=positive,
            negative=self._behind(solutions.negative, of_bus.negative)[route] if solutions.negative else positive,
        )
        if route is Route.FAR_END_OPEN:
            per_volt = current_per_volt(fault, behind)
        else:
            shares = Sequences._make(quotient(part, y) for part, y in zip(behind, of_bus, strict=True))
            per_volt = current_per_volt(fault, of_bus).times(shares)

        to_ka = ka_per_unit(network.topology.un_kv[self._node])
        driven = per_volt.times(network.source_pu[self._bays.bus])
        without_converters_ka = largest_phase(driven) * to_ka
        total, ikss_ka = driven, without_converters_ka
        if len(FullConverters.of(network)):
            total = driven.plus(self._from_converters(fault, route, per_volt, of_bus.positive))
            ikss_ka = largest_phase(total) * to_ka

        ib_share, ik_share = self._decay(route, solutions.positive, of_bus.positive) if fault == "3ph" else (1.0, 1.0)
        has_own_r_over_x = np.abs(behind.positive) >= _LEAST_SHARE * np.abs(of_bus.positive)
        peak_r_over_x = self._peak_r_over_x(fault, route, has_own_r_over_x, whole)
        kappa = peak_factor(peak_r_over_x)
        return FaultCurrent(
            ikss_ka=ikss_ka,
            without_converters_ka=without_converters_ka,
            ib_ka=ib_share * ikss_ka,
            ik_ka=ik_share * ikss_ka,
            ie_ka=3 * np.abs(total.zero) * to_ka if fault in EARTH_FAULTS else np.full(len(to_ka), np.nan),
            kappa=np.maximum(kappa, whole.kappa) if network.arrays.study.project.peak_method == "B" else kappa,
            peak_r_over_x=peak_r_over_x,
            dc_r_over_x=self._dc_r_over_x(fault, route, has_own_r_over_x, whole),
        )

    def _behind(
        self, solution: Solution | None, of_bus: Complexes, *, may_float: bool = False
    ) -> dict[Route, Complexes]:
        """The admittance behind each route in one network, in which the bus has `of_bus`."""
        if solution is not None and solution in self._admittances:
            return self._admittances[solution]
        own_share = self._contributions.shares(solution)[self._bays.terminal] * self._carried
        element, others = (
            np.where(np.abs(share) < _ROUNDING, 0, share) * of_bus for share in (own_share, 1 - own_share)
        )
        far_end_open = others.copy()
        if solution is not None and len(self._meshed):
            meshed = self._meshed
            outage = Outage(solution, self._bays.terminal[meshed], self._one_of_circuits[meshed], may_float=may_float)
            far_end_open[meshed] = np.where(np.abs(of_bus[meshed]) > 0, outage.admittance, of_bus[meshed])
            self._outages[solution] = outage
        found = {Route.ELEMENT: element, Route.OTHERS: others, Route.FAR_END_OPEN: far_end_open}
        self._admittances[solution] = found
        return found

    @cached_property
    def _meshed(self) -> Ints:
        """The bays of branches that have a way around them. For the others, the far end changes nothing behind."""
        topology = self._network.topology
        sides = Sides.of_nodes(topology)
        own_side = sides.bus_side(self._node, self._element)
        has_way_around = self._one_of_circuits < 1
        for far_node in topology.node_of[other_terminals(self._bays.terminal)].T:
            has_way_around |= (far_node != GROUND) & (sides.bus_side(far_node, self._element) == own_side)
        return np.flatnonzero(has_way_around & self._network.arrays.is_branch[self._element])

    def _from_converters(self, fault: Fault, route: Route, per_volt: Sequences, y_of_bus: Complexes) -> Sequences:
        """They raise the fault's source voltage, and their own currents enter through their bays."""
        converters = FullConverters.of(self._network)
        solution = through_solutions(self._network, fault).positive
        added_pu = converters.added_voltage(solution, fault)[self._node]
        inflow = self._contributions.converter_inflow(fault)[self._bays.terminal]
        if route is not Route.FAR_END_OPEN:
            raised = per_volt.times(added_pu)
            own = inflow * self._carried
            return raised._replace(positive=raised.positive + (own if route is Route.ELEMENT else -own))
        # After the trip, the converters that are left are in phase with the fault current that is left.
        behind = self._behind(solution, y_of_bus)
        left_pu = quotient(np.abs(behind[Route.OTHERS] * added_pu - inflow), np.abs(behind[route]))
        if len(self._meshed):
            left_pu[self._meshed] = converters.added_voltage_after(self._outages[solution], solution, fault)
        return per_volt.times(left_pu)

    def _peak_r_over_x(self, fault: Fault, route: Route, has_own: Bools, whole: FaultCurrent) -> Floats:
        solution = peak.peak_solution(self._network, drives=feeds_from_drives(fault), through=True)
        return self._r_over_x(route, solution, PEAK_FREQUENCY_RATIO, has_own, whole.peak_r_over_x)

    def _dc_r_over_x(self, fault: Fault, route: Route, has_own: Bools, whole: FaultCurrent) -> Floats:
        found = np.empty(len(self._node))
        for dc in peak.dc_networks(self._network, self._bays.tmin_s, drives=feeds_from_drives(fault), through=True):
            r_over_x = self._r_over_x(route, dc.solution, dc.frequency_ratio, has_own, whole.dc_r_over_x)
            found[dc.applies] = r_over_x[dc.applies]
        return found

    def _r_over_x(
        self, route: Route, solution: Solution, frequency_ratio: float, has_own: Bools, of_bus: Floats
    ) -> Floats:
        y = self._behind(solution, solution.admittance[self._node])[route]
        is_inductive = y.imag < 0
        return np.where(has_own & is_inductive, equivalent_r_over_x(y, frequency_ratio), of_bus)

    def _decay(self, route: Route, solution: Solution, y_of_bus: Complexes) -> tuple[Floats, Floats]:
        """Ib and Ik over Ik″. A route decays only where its current comes from one machine alone."""
        network, arrays = self._network, self._network.arrays
        ib_share, ik_share = np.ones(len(self._node)), np.ones(len(self._node))
        if not (arrays.study.generators or arrays.study.motors):
            return ib_share, ik_share
        sides = Sides.of_buses(network.topology)
        only_source = sides.only_one(arrays.is_source)
        source = only_source[self._feeding_side(route, sides)]
        bay = np.flatnonzero((source != NONE) & arrays.is_one_of(Generator, Motor)[source] & np.isfinite(y_of_bus))
        machine, machines = source[bay], Machines.of(arrays)

        fault_current = network.source_pu[self._bays.bus[bay]] * y_of_bus[bay]
        machine_current = np.abs(machine_shares(solution, self._node[bay], machine) * fault_current)
        if route is Route.FAR_END_OPEN:  # the machine's current falls along with what it feeds
            behind = self._behind(solution, y_of_bus)
            feeds_all = only_source[sides.island(self._bays.bus[bay])] != NONE
            before = np.where(feeds_all, y_of_bus[bay], behind[Route.OTHERS][bay])
            machine_current *= np.abs(quotient(behind[route][bay], before))
        current_ratio = machine_current / machines.rated_pu[machine]
        ib_share[bay] = machines.breaking_share(machine, current_ratio, self._bays.tmin_s[bay])
        ik_share[bay] = machines.steady_share(machine, current_ratio)
        return ib_share, ik_share

    def _feeding_side(self, route: Route, sides: Sides) -> Ints:
        """The part of the network from which a route's current comes."""
        bus = self._bays.bus
        if route is Route.ELEMENT:
            return sides.element_side(bus, self._element)
        # With a way around the bay, such as a third winding, any source of the island may be among the others.
        is_apart = (self._one_of_circuits == 1) & sides.is_only_link(bus, self._element)
        return np.where(is_apart, sides.bus_side(bus, self._element), sides.island(bus))
