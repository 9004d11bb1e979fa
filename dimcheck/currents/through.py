"""The current through a bay during a fault at its bus, by each `Route`.

Every route is an admittance: the part of the bus's 1/Z that lies behind it. The same is taken from each sequence
network for Ik″, and from the networks at the equivalent frequencies for κ and the DC component.
"""

import numpy as np

from dimcheck.currents import peak
from dimcheck.currents.behind import Behind
from dimcheck.currents.contributions import Contributions
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.routes import AFTER_OPENING, NEAR_ROUTES, Bays, Route
from dimcheck.currents.sequences import feeds_from_drives, ka_per_unit, sequence_admittances, through_solutions
from dimcheck.currents.through_decay import Decayed, RouteDecay
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, Sequences, current_per_volt, largest_phase
from dimcheck.iec60909.peak import PEAK_FREQUENCY_RATIO, equivalent_r_over_x, peak_factor
from dimcheck.model.network import Transformer
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Bools, Complexes, Floats, quotient

LEAST_SHARE = 0.01
"""A smaller share of the fault current has no meaningful R/X of its own, and borrows the bus's."""


class ThroughCurrents:
    """The routes of some bays. A bay whose element is not named, not live or in a loop of switches has only `BUS`."""

    def __init__(self, network: Network, bays: Bays) -> None:
        self._network = network
        self._contributions = Contributions(network)
        is_split = network.topology.is_live(bays.terminal) & ~self._contributions.switches.in_loop[bays.terminal]
        self._split = np.flatnonzero(is_split)
        self._behind = Behind(network, bays.at(self._split))
        study = network.arrays.study
        self._decay = RouteDecay(self._behind) if study.generators or study.motors or study.converters else None

        self.applies: Bools = np.zeros((len(NEAR_ROUTES), len(bays.bus)), dtype=bool)
        """By route and bay. A NaN in a route that applies is a current that is unknown."""
        self.applies[Route.BUS] = ~is_split
        self.applies[Route.ELEMENT] = self.applies[Route.OTHERS] = is_split
        self.applies[Route.FAR_END_OPEN] = is_split & network.arrays.is_branch[element_at(bays.terminal)]
        if len(self._split):
            self.applies[Route.ALONE, self._split] = self._behind.is_supply
            meshed = self._split[self._behind.meshed]
            self.applies[Route.STILL_EARTHED, meshed] = network.arrays.is_one_of(Transformer)[
                element_at(bays.terminal[meshed])
            ]

    def current(self, fault: Fault, whole: FaultCurrent) -> FaultCurrent:
        """By route and bay, given the `whole` current of the fault at each bay's bus."""
        found = FaultCurrent.unknown(self.applies.shape)
        found.put(Route.BUS, whole)
        of_split = whole.at(self._split)
        for route in NEAR_ROUTES:
            if route is not Route.BUS and self.applies[route].any():
                found.put((route, self._split), self._by_route(fault, route, of_split))
        return found

    def _by_route(self, fault: Fault, route: Route, whole: FaultCurrent) -> FaultCurrent:
        network, behind = self._network, self._behind
        of_bus = sequence_admittances(network, fault, through=True).at(behind.node)
        still_earthed = route is Route.STILL_EARTHED
        route = Route.FAR_END_OPEN if still_earthed else route
        y = self._sequence_admittances(fault, route, of_bus)
        if still_earthed:  # the winding's own part of the zero sequence does not pass the bay
            y_zero = y.zero + behind.own_earthing(through_solutions(network, fault).zero)
            per_volt = current_per_volt(fault, y._replace(zero=y_zero))
            per_volt = per_volt._replace(zero=per_volt.zero * quotient(y.zero, y_zero))
        elif route in AFTER_OPENING:
            per_volt = current_per_volt(fault, y).times(behind.carried if route is Route.ALONE else 1)
        else:
            shares = Sequences._make(quotient(part, total) for part, total in zip(y, of_bus, strict=True))
            per_volt = current_per_volt(fault, of_bus).times(shares)

        to_ka = ka_per_unit(network.topology.un_kv[behind.node])
        total = per_volt.times(network.source_pu[behind.bays.bus])
        ikss_ka = without_converters_ka = largest_phase(total) * to_ka
        if len(FullConverters.of(network)):
            total = total.plus(self._from_converters(fault, route, per_volt))
            ikss_ka = largest_phase(total) * to_ka

        decayed = Decayed(ib_ka=ikss_ka, ik_ka=ikss_ka)
        if fault == "3ph" and self._decay is not None:
            decayed = self._decay.of(route, ikss_ka, np.maximum(ikss_ka - without_converters_ka, 0), whole.ik_ka)
        has_own_r_over_x = np.abs(y.positive) >= LEAST_SHARE * np.abs(of_bus.positive)
        peak_r_over_x = self._peak_r_over_x(fault, route, has_own_r_over_x, whole)
        kappa = peak_factor(peak_r_over_x)
        return FaultCurrent(
            ikss_ka=ikss_ka,
            without_converters_ka=without_converters_ka,
            ib_ka=decayed.ib_ka,
            ik_ka=decayed.ik_ka,
            ie_ka=3 * np.abs(total.zero) * to_ka if fault in EARTH_FAULTS else np.full(len(to_ka), np.nan),
            kappa=np.maximum(kappa, whole.kappa) if network.arrays.study.project.peak_method == "B" else kappa,
            peak_r_over_x=peak_r_over_x,
            dc_r_over_x=self._dc_r_over_x(fault, route, has_own_r_over_x, whole),
        )

    def _sequence_admittances(self, fault: Fault, route: Route, of_bus: Sequences) -> Sequences:
        solutions, behind = through_solutions(self._network, fault), self._behind
        positive = behind.admittances(solutions.positive, of_bus.positive)[route]
        return Sequences(
            zero=behind.admittances(solutions.zero, of_bus.zero, may_float=True)[route],
            positive=positive,
            negative=behind.admittances(solutions.negative, of_bus.negative)[route] if solutions.negative else positive,
        )

    def _from_converters(self, fault: Fault, route: Route, per_volt: Sequences) -> Sequences:
        """They raise the fault's source voltage, and their own currents enter through their bays."""
        behind = self._behind
        solution = through_solutions(self._network, fault).positive
        added_pu = FullConverters.of(self._network).added_voltage(solution, fault)[behind.node]
        inflow = self._contributions.converter_inflow(fault)[behind.bays.terminal]
        if route is Route.FAR_END_OPEN:
            return per_volt.times(self._added_with_far_end_open(fault, solution, added_pu, inflow))
        if route is Route.ALONE:
            return per_volt.times(self._added_alone(fault, solution, added_pu, inflow))
        raised = per_volt.times(added_pu)
        own = inflow * behind.carried
        return raised._replace(positive=raised.positive + (own if route is Route.ELEMENT else -own))

    def _added_with_far_end_open(
        self, fault: Fault, solution: Solution, added_pu: Floats, inflow: Complexes
    ) -> Complexes:
        """The converters that are left are in phase with the fault current that is left."""
        behind = self._behind
        y = behind.admittances(solution)
        left_pu = quotient(np.abs(y[Route.OTHERS] * added_pu - inflow), np.abs(y[Route.FAR_END_OPEN]))
        if len(behind.meshed):
            converters = FullConverters.of(self._network)
            left_pu[behind.meshed] = converters.added_voltage_after(behind.outage(solution), solution, fault)
        return left_pu

    def _added_alone(self, fault: Fault, solution: Solution, added_pu: Floats, inflow: Complexes) -> Complexes:
        behind, converters = self._behind, FullConverters.of(self._network)
        y = behind.admittances(solution)[Route.ALONE]
        current = np.abs(y * added_pu + inflow)
        if len(bays := behind.sharing_a_supply):
            current[bays] = 0
            for terminal, own_current in zip(converters.terminals, converters.currents(fault), strict=True):
                current[bays] += own_current * np.abs(
                    behind.source_shares(Route.ALONE, solution, bays, np.full(len(bays), terminal))
                )
        return quotient(current, np.abs(y))

    def _peak_r_over_x(self, fault: Fault, route: Route, has_own: Bools, whole: FaultCurrent) -> Floats:
        solution = peak.peak_solution(self._network, drives=feeds_from_drives(fault), through=True)
        return own_r_over_x(
            self._behind.admittances(solution)[route], PEAK_FREQUENCY_RATIO, has_own, whole.peak_r_over_x
        )

    def _dc_r_over_x(self, fault: Fault, route: Route, has_own: Bools, whole: FaultCurrent) -> Floats:
        behind = self._behind
        found = np.empty(len(behind.node))
        for dc in peak.dc_networks(self._network, behind.bays.tmin_s, drives=feeds_from_drives(fault), through=True):
            r_over_x = own_r_over_x(
                behind.admittances(dc.solution)[route], dc.frequency_ratio, has_own, whole.dc_r_over_x
            )
            found[dc.applies] = r_over_x[dc.applies]
        return found


def own_r_over_x(admittance: Complexes, frequency_ratio: float, has_own: Bools, of_bus: Floats) -> Floats:
    is_inductive = admittance.imag < 0
    return np.where(has_own & is_inductive, equivalent_r_over_x(admittance, frequency_ratio), of_bus)
