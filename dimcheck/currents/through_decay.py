"""How the three-phase current through a bay decays: Ib and Ik of each `Route`.

Each machine's decay is credited as at the bus, for the part of its current that takes the route. A route that one
machine feeds alone simply decays with it (IEC 60909-0, 9.1.1, 9.1.2 and 11.2.1).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dimcheck.currents.behind import Behind, GatheredSources
from dimcheck.currents.decay import NearMachines, near_machines
from dimcheck.currents.machines import Machines
from dimcheck.currents.routes import AFTER_OPENING, Route
from dimcheck.currents.sequences import ka_per_unit
from dimcheck.iec60909.breaking import breaking_current, decayed_current
from dimcheck.model.sources import Generator, Motor
from dimcheck.network.sides import NONE, Sides
from dimcheck.network.terminals import terminal_of
from dimcheck.numerics import Floats, Ints, quotient, sum_by


class Decayed(NamedTuple):
    ib_ka: Floats
    ik_ka: Floats


class RouteDecay:
    def __init__(self, behind: Behind) -> None:
        self._behind = behind
        self._network = network = behind.network
        self._machines = Machines.of(network.arrays)
        self._source_pu = network.source_pu[behind.bays.bus]
        self._to_ka = ka_per_unit(network.topology.un_kv[behind.node])

    def of(self, route: Route, ikss_ka: Floats, of_converters_ka: Floats, bus_ik_ka: Floats) -> Decayed:
        """Full converters do not decay. No route's steady current exceeds that of its bus."""
        carried = self._behind.carried if route is Route.ALONE else 1
        ib_ka = self._breaking_pu(route) * carried * self._to_ka + of_converters_ka
        ik_ka = self._without_motors_pu(route) * carried * self._to_ka + of_converters_ka
        ik_ka = np.fmin(ik_ka, bus_ik_ka)

        bay, machine = self._fed_by_one_machine(route)
        current_ratio = self._current_ratio(route, bay, machine)
        ib_ka[bay] = ikss_ka[bay] * self._machines.breaking_share(machine, current_ratio, self._behind.bays.tmin_s[bay])
        ik_ka[bay] = ikss_ka[bay] * self._machines.steady_share(machine, current_ratio)
        return Decayed(ib_ka=np.minimum(ib_ka, ikss_ka), ik_ka=np.minimum(ik_ka, ikss_ka))

    def _without_motors_pu(self, route: Route) -> Floats:
        solution = self._network.solution(motors=False, through=True)
        return np.asarray(np.abs(self._behind.admittances(solution)[route]) * self._source_pu)

    def _breaking_pu(self, route: Route) -> Floats:
        behind, solution = self._behind, self._network.solution(through=True)
        decayed = np.zeros(len(behind.node), dtype=complex)
        for near, sources in self._near:
            bay, source_pu = near.fault, self._source_pu[near.fault]
            share = behind.gathered_shares(route, solution, sources)
            # Once a breaker has opened, the machine's own current changes too.
            own_current = near.admittance * share * source_pu if route in AFTER_OPENING else near.current
            current_ratio = np.abs(own_current) / self._machines.rated_pu[near.element]
            of_machine = decayed_current(
                machine_current=own_current,
                reactance=(1 / near.admittance).imag,
                source_voltage=source_pu,
                mu_q=self._machines.breaking_share(near.element, current_ratio, behind.bays.tmin_s[bay]),
            )
            by_this_route = quotient(near.admittance * share * source_pu, own_current)
            decayed += sum_by(bay, of_machine * by_this_route, len(decayed))
        return breaking_current(behind.admittances(solution)[route] * self._source_pu, decayed)

    @cached_property
    def _near(self) -> list[tuple[NearMachines, GatheredSources]]:
        """The machines that are near a fault at each bay's bus; `fault` is the bay."""
        solution = self._network.solution(through=True)
        bays = np.flatnonzero(self._behind.bays.needs_ib)
        if not len(bays):
            return []
        node = self._behind.node[bays]
        batches = near_machines(solution, self._machines, node, self._source_pu[bays] * solution.admittance[node])
        of_bays = (near._replace(fault=bays[near.fault]) for near in batches)
        return [(near, self._behind.gathered(solution, near.fault, terminal_of(near.element))) for near in of_bays]

    def _fed_by_one_machine(self, route: Route) -> tuple[Ints, Ints]:
        """The bays whose route has a single source behind it that is a generator or a motor row, and that machine."""
        behind, arrays = self._behind, self._network.arrays
        sides, bus = Sides.of_buses(self._network.topology), behind.bays.bus
        if route in (Route.ELEMENT, Route.ALONE):
            side = sides.element_side(bus, behind.element)
        else:  # with a way around the bay, such as a third winding, any source of the island may be among the others
            is_apart = (behind.one_of_circuits == 1) & sides.is_only_link(bus, behind.element)
            side = np.where(is_apart, sides.bus_side(bus, behind.element), sides.island(bus))
        source = sides.only_one(arrays.is_source)[side]
        is_solved = np.isfinite(self._network.solution(through=True).admittance[behind.node])
        bay = np.flatnonzero((source != NONE) & arrays.is_one_of(Generator, Motor)[source] & is_solved)
        return bay, source[bay]

    def _current_ratio(self, route: Route, bay: Ints, machine: Ints) -> Floats:
        """Ik″ of each machine over its rated current, during the fault of this route."""
        if not len(bay):
            return np.zeros(0)
        solution, terminal = self._network.solution(drives=True, through=True), terminal_of(machine)
        dip = self._behind.source_shares(route if route in AFTER_OPENING else Route.BUS, solution, bay, terminal)
        admittance = solution.branch_admittance(self._behind.node[bay], solution.branch_of(terminal))
        return np.asarray(np.abs(admittance * dip) * self._source_pu[bay] / self._machines.rated_pu[machine])
