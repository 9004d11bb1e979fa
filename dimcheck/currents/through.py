"""The current through the bay of an element, by each route that a fault can take."""

from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dimcheck.currents import peak
from dimcheck.currents.bus import FaultCurrent, sequence_admittances
from dimcheck.currents.contributions import Contributions
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.decay import Machines, machine_currents
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, largest_phase, sequence_currents
from dimcheck.iec60909.peak import PEAK_FREQUENCY_RATIO, peak_factor
from dimcheck.model.sources import Generator, Motor
from dimcheck.network.graph import Cuts
from dimcheck.network.outage import Outage
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import ENDS, element_at
from dimcheck.numerics import GROUND, SQRT3, Bools, Complexes, Floats, Ints, quotient

_LEAST_SHARE = 0.01
"""A smaller share has no meaningful R/X of its own."""


class Route(IntEnum):
    BUS = 0
    """The whole fault current of the bus."""
    ELEMENT = 1
    """What the element feeds into a fault on the bus."""
    OTHERS = 2
    """What all else feeds into a fault just on the element's side."""
    FAR_END_OPEN = 3
    """The same once the element's far end has tripped."""


class Bays(NamedTuple):
    bus: Ints
    terminal: Ints
    """`GROUND` where no element is named."""
    one_circuit: Bools
    """Whether the item carries one circuit of a parallel line, and never all."""
    tmin_s: Floats


def is_only_link(cuts: Cuts, first: Ints, second: Ints) -> Bools:
    """Whether the edge between two vertices has no way around it: only then do their two sides not overlap."""
    sizes = cuts.totals(np.ones(cuts.size, dtype=np.intp))
    return np.asarray(sizes[cuts.side(first, second)] + sizes[cuts.side(second, first)] == sizes[cuts.root[first]])


class ThroughCurrents:
    """The routes of all bays whose element carries a known share; the other bays see the whole bus current."""

    def __init__(self, network: Network, bays: Bays) -> None:
        self._network, self._contributions = network, Contributions(network)
        topology, arrays = network.topology, network.arrays
        self._count = len(bays.bus)
        self._shared = np.flatnonzero(topology.is_live(bays.terminal))
        self._shared = self._shared[~self._contributions.undetermined[bays.terminal[self._shared]]]
        self._bays = Bays._make(values[self._shared] for values in bays)
        self._node, self._element = topology.node_of[self._bays.terminal], element_at(self._bays.terminal)
        self._circuit = 1 / arrays.circuits[self._element]
        self._outages: dict[Solution, Outage] = {}
        self._parts: dict[Solution, Complexes] = {}
        self.applies: Bools = np.zeros((len(Route), self._count), dtype=bool)
        """The routes that each bay has. A NaN in one of these is a current that is unknown."""
        self.applies[Route.BUS] = True
        self.applies[:, self._shared] = ~self.applies[:, self._shared]
        self.applies[Route.FAR_END_OPEN, self._shared] = arrays.is_branch[self._element]

    def flow(self, fault: Fault, whole: FaultCurrent) -> FaultCurrent:
        """A row for each `Route` and a column for each bay, given the bus's flow. See `applies`."""
        found = FaultCurrent(*np.full((len(whole), len(Route), self._count), np.nan))
        for values, of_bus in zip(found, whole, strict=True):
            values[Route.BUS] = of_bus
        if len(self._shared):
            for values, of_routes in zip(found, self._routes(fault, whole.at(self._shared)), strict=True):
                values[Route.ELEMENT :, self._shared] = of_routes
        return found

    def _routes(self, fault: Fault, whole: FaultCurrent) -> FaultCurrent:
        network, converters = self._network, FullConverters.of(self._network)
        solutions = self._contributions.solutions(fault)
        positive = network.solution(drives=fault == "3ph", through=True)
        y = sequence_admittances(network, fault, through=True)[:, self._node]
        # By sequence, route and bay: the admittance behind each route, and its current per volt of the source.
        parts = np.array([self._admittances(solutions[k], y[k], may_float=k == 0) for k in range(3)])
        if fault == "3ph":
            parts[2] = parts[1]
        per_volt = (sequence_currents(fault, *y) * y[1])[:, None] * quotient(parts, y[:, None])
        after_trip = sequence_currents(fault, *parts[:, 2])
        per_volt[:, 2] = after_trip * parts[1, 2]
        driven = per_volt * network.source_pu[self._bays.bus]
        total = driven
        if len(converters.nodes):
            boost, inflow = (
                converters.boost(positive, fault)[self._node],
                self._contributions.converter_inflow(fault)[self._bays.terminal],
            )
            total = driven + per_volt * boost
            total[1, :2] += self._own_and_others(inflow, 0)
            # After the trip, the converters that are left are in phase with the fault current that is left.
            injected = np.abs(parts[1, 1] * boost - inflow) * np.exp(1j * np.angle(parts[1, 2]))
            if len(self._meshed):
                injected[self._meshed] = parts[1, 2, self._meshed] * self._outages[positive].boost(converters, fault)
            total[:, 2] = driven[:, 2] + after_trip * injected

        to_ka = 1 / (SQRT3 * network.topology.un_kv[self._node])
        ikss_ka, without_converters_ka = largest_phase(total) * to_ka, largest_phase(driven) * to_ka
        ie_ka = 3 * np.abs(total[0]) * to_ka if fault in EARTH_FAULTS else np.full(ikss_ka.shape, np.nan)
        early, late = self._decay(positive, y[1], parts[1]) if fault == "3ph" else (np.ones(1), np.ones(1))
        notable = np.abs(parts[1]) >= _LEAST_SHARE * np.abs(y[1])
        return FaultCurrent(
            ikss_ka, without_converters_ka, early * ikss_ka, late * ikss_ka, ie_ka, *self._ratios(fault, whole, notable)
        )

    def _own_and_others(self, own: Complexes, total: Complexes | float) -> Complexes:
        own = own * np.where(self._bays.one_circuit, self._circuit, 1)
        return np.array([own, total - own])

    def _admittances(self, solution: Solution | None, y: Complexes, *, may_float: bool = False) -> Complexes:
        """The part of the bus's admittance `y` that lies behind each route. Each network comes with one `y`."""
        if solution is None:
            return self._split(solution, y, may_float)
        if solution not in self._parts:
            self._parts[solution] = self._split(solution, y, may_float)
        return self._parts[solution]

    def _split(self, solution: Solution | None, y: Complexes, may_float: bool) -> Complexes:
        found = np.empty((3, len(y)), dtype=complex)
        found[:2] = self._own_and_others(self._contributions.shares(solution)[self._bays.terminal], 1)
        found[:2] = np.where(np.abs(found[:2]) < 1e-10, 0, found[:2]) * y
        found[2] = found[1]
        if solution is not None and len(self._meshed):
            terminals, own = self._bays.terminal[self._meshed], y[self._meshed]
            self._outages[solution] = Outage(solution, terminals, self._circuit[self._meshed], may_float=may_float)
            found[2, self._meshed] = np.where(np.abs(own) > 0, self._outages[solution].admittance, own)
        return found

    @cached_property
    def _meshed(self) -> Ints:
        """The bays of branches that have a way around them. For the others, tripping the far end changes nothing."""
        topology = self._network.topology
        vertex = topology.size + self._element
        near = topology.node_cuts.side(vertex, self._node)
        around = self._circuit < 1
        for slot in range(ENDS):
            terminal = ENDS * self._element + slot
            far = topology.node_of[terminal]
            is_far = (far != GROUND) & (terminal != self._bays.terminal)
            around |= is_far & (topology.node_cuts.side(vertex, far) == near)
        return np.flatnonzero(around & self._network.arrays.is_branch[self._element])

    def _ratios(self, fault: Fault, whole: FaultCurrent, notable: Bools) -> tuple[Floats, Floats, Floats]:
        """κ, its R/X and the R/X of the DC component, each from the route's own equivalent-frequency current."""
        network, drives = self._network, fault == "3ph"

        def own(solution: Solution, frequency_ratio: float, of_bus: Floats) -> Floats:
            y = self._admittances(solution, solution.admittance[self._node])
            return np.where(notable & (y.imag < 0), peak.r_over_x(y, frequency_ratio), of_bus)

        ratio = own(peak.peak_solution(network, drives=drives, through=True), PEAK_FREQUENCY_RATIO, whole.peak_r_over_x)
        kappa = peak_factor(ratio)
        if network.arrays.study.project.peak_method == "B":
            kappa = np.maximum(kappa, whole.kappa)
        dc_ratio = np.empty_like(ratio)
        for applies, frequency_ratio, solution in peak.dc_solutions(
            network, self._bays.tmin_s, drives=drives, through=True
        ):
            dc_ratio[:, applies] = own(solution, frequency_ratio, whole.dc_r_over_x)[:, applies]
        return kappa, ratio, dc_ratio

    def _decay(self, solution: Solution, y: Complexes, parts: Complexes) -> tuple[Floats, Floats]:
        """Ib and Ik over Ik''. A route decays only where its current comes from one machine alone."""
        arrays, cuts = self._network.arrays, self._network.topology.bus_cuts
        buses = len(arrays.un_kv)
        vertex = buses + self._element
        # With a way around the bay, such as a third winding, any source of the island may be among the others.
        apart = (self._circuit == 1) & is_only_link(cuts, vertex, self._bays.bus)
        near = np.where(apart, cuts.side(vertex, self._bays.bus), cuts.root[vertex])
        sides = np.array([cuts.side(self._bays.bus, vertex), near, near])
        weights = np.concatenate([np.zeros(buses, dtype=np.intp), arrays.is_source])
        counts = cuts.totals(weights)
        element = np.where(counts[sides] == 1, cuts.totals(weights * (np.arange(len(weights)) - buses))[sides], 0)
        route, bay = np.nonzero((counts[sides] == 1) & arrays.is_one_of(Generator, Motor)[element] & np.isfinite(y))
        machine, machines, node = element[route, bay], Machines.of(arrays), self._node[bay]
        current = np.abs(machine_currents(solution, node, machine) * y[bay])
        current *= self._network.source_pu[self._bays.bus[bay]]
        # Once the far end is open, the machine's current falls along with that of the route.
        before = np.where(counts[cuts.root[vertex[bay]]] == 1, y[bay], parts[1, bay])
        ratio = current / machines.rated_pu[machine] * np.where(route == 2, np.abs(quotient(parts[2, bay], before)), 1)
        early, late = np.ones((2, *parts.shape))
        early[route, bay] = machines.breaking_share(machine, ratio, self._bays.tmin_s[bay])
        late[route, bay] = machines.steady_share(machine, ratio)
        return early, late
