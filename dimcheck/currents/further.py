"""The currents that items carry to slower faults at other buses: the route `FURTHER`."""

from typing import NamedTuple

import numpy as np

from dimcheck.currents import peak
from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.placement import Placement
from dimcheck.currents.remote import RemoteFaults, RemoteFaultsFedAlone, RemoteFaultsOnOneCircuit
from dimcheck.currents.routes import Bays, Route
from dimcheck.currents.sequences import feeds_from_drives, through_solutions
from dimcheck.currents.slow_faults import slow_faults
from dimcheck.currents.through import LEAST_SHARE, own_r_over_x
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, largest_phase
from dimcheck.iec60909.peak import PEAK_FREQUENCY_RATIO, peak_factor
from dimcheck.network.blocks import Grouped
from dimcheck.network.sequence_networks import Network
from dimcheck.network.sides import Sides
from dimcheck.network.terminals import element_at, end_at, terminal_of
from dimcheck.numerics import GROUND, Bools, Floats, Ints, any_by

_HIGHEST_R_OVER_X = 100.0


class FurtherCurrent(NamedTuple):
    """One type of fault, for each pair of `FurtherFaults`."""

    whole: FaultCurrent
    through: FaultCurrent


def further_faults(network: Network, placement: Placement, live: Bools) -> list["FurtherFaults"]:
    """With all bays of each slow bus closed, and with each of its supplies as the last to open."""
    arrays, topology, bays = network.arrays, network.topology, placement.bays
    buses = len(arrays.un_kv)
    wanted = np.flatnonzero(
        live & placement.carries_further & ((bays.terminal == GROUND) | topology.is_live(bays.terminal))
    )
    slow = slow_faults(network, any_by(bays.bus[wanted], np.ones(len(wanted), dtype=bool), buses))
    place, bay = Grouped.by(bays.bus[wanted], wanted, buses).of(slow.bus)
    fault_bus = slow.fault_bus[place]
    if not len(bay):
        return []
    found = [FurtherFaults(network, bays, bay, fault_bus)]
    if len(pairs := _on_last_circuit(network, placement, bay, fault_bus)):
        found.append(FurtherFaults(network, bays, bay[pairs], fault_bus[pairs], last_circuit=True))

    sides, loops = Sides.of_buses(topology), topology.bay_loops
    on_loop = np.flatnonzero(topology.connected & (loops.sizes[loops.label] > 1))
    place, supply = Grouped.by(arrays.bus_of.ravel()[on_loop], on_loop, buses).of(fault_bus)
    bay, fault_bus = bay[place], fault_bus[place]
    side = sides.element_side(fault_bus, element_at(supply))
    kept = (sides.total(arrays.energises)[side] > 0) & (side == sides.towards(fault_bus, bays.bus[bay]))
    if kept.any():
        found.append(FurtherFaults(network, bays, bay[kept], fault_bus[kept], supply[kept]))
    return found


def _on_last_circuit(network: Network, placement: Placement, bay: Ints, fault_bus: Ints) -> Ints:
    """The pairs of a device that each circuit of a parallel line has, and a fault at the far bus that it supplies."""
    arrays, bays = network.arrays, placement.bays
    pairs = np.flatnonzero(bays.one_circuit[bay] & ~placement.is_cable[bay] & (bays.terminal[bay] != GROUND))
    pairs = pairs[arrays.circuits[element_at(bays.terminal[bay[pairs]])] > 1]
    far = _far_terminal(bays.terminal[bay[pairs]])
    sides = Sides.of_buses(network.topology)
    far_bus = arrays.bus_of.ravel()[far]
    is_supply = sides.total(arrays.energises)[sides.element_side(far_bus, element_at(far))] > 0
    return np.asarray(pairs[(far_bus == fault_bus[pairs]) & is_supply])


def _far_terminal(of_line: Ints) -> Ints:
    return np.asarray(terminal_of(element_at(of_line)) + 1 - end_at(of_line))


class FurtherFaults:
    """Pairs of a bay and a slower fault that it carries.

    An item with no element may sit anywhere on its bus, and so is given all that passes the bus.
    """

    def __init__(
        self,
        network: Network,
        bays: Bays,
        bay: Ints,
        fault_bus: Ints,
        last_supply: Ints | None = None,
        *,
        last_circuit: bool = False,
    ) -> None:
        arrays = network.arrays
        self._network = network
        self.bay = bay
        self.fault_bus = fault_bus
        self.route = Route.FURTHER if last_supply is None and not last_circuit else Route.FURTHER_ALONE

        connected = np.flatnonzero(network.topology.connected)
        terminals_of_bus = Grouped.by(arrays.bus_of.ravel()[connected], connected, len(arrays.un_kv))
        on_bus = bays.terminal[bay] == GROUND
        in_bay, on_whole_bus = np.flatnonzero(~on_bus), np.flatnonzero(on_bus)
        place, around = terminals_of_bus.of(bays.bus[bay[on_whole_bus]])
        own = bays.terminal[bay[in_bay]]
        self._pair: Ints = np.concatenate([in_bay, on_whole_bus[place]])
        one_circuit = np.where(
            bays.one_circuit[bay[in_bay]] & (not last_circuit), 1 / arrays.circuits[element_at(own)], 1
        )
        # What enters a bus also leaves it, so the sum over its terminals counts it twice.
        self._weight: Floats = np.concatenate([one_circuit, np.full(len(around), 0.5)])
        places = fault_bus[self._pair], np.concatenate([own, around])
        self._remote: RemoteFaults
        if last_circuit:
            far = bays.at(bay)._replace(bus=fault_bus, terminal=_far_terminal(own))
            self._remote = RemoteFaultsOnOneCircuit(network, far, own)
        elif last_supply is None:
            self._remote = RemoteFaults(network, *places)
        else:
            self._remote = RemoteFaultsFedAlone(network, *places, last_supply[self._pair])

    def __len__(self) -> int:
        return len(self.bay)

    def current(self, fault: Fault) -> FurtherCurrent:
        """Only their heat counts, so Ib is left at Ik″. Motors are credited with their decay, and generators not."""
        network, remote = self._network, self._remote
        buses, place = np.unique(self.fault_bus, return_inverse=True)
        whole = bus_current(network, fault, FaultPoints(buses, network.arrays.tmin_s[buses])).at(place)

        total = remote.driven_ka(fault)
        ikss_ka = without_converters_ka = self._summed(largest_phase(total))
        if len(FullConverters.of(network)):
            total = total.plus(remote.from_converters_ka(fault))
            ikss_ka = self._summed(largest_phase(total))
        ik_ka = ikss_ka
        if fault == "3ph":
            ik_ka = np.minimum(self._without_motors_ka() + np.maximum(ikss_ka - without_converters_ka, 0), ikss_ka)
        r_over_x = self._peak_r_over_x(fault, whole)
        kappa = peak_factor(r_over_x)
        through = FaultCurrent(
            ikss_ka=ikss_ka,
            without_converters_ka=without_converters_ka,
            ib_ka=ikss_ka,
            ik_ka=ik_ka,
            ie_ka=self._summed(3 * np.abs(total.zero)) if fault in EARTH_FAULTS else whole.ie_ka,
            kappa=np.maximum(kappa, whole.kappa) if network.arrays.study.project.peak_method == "B" else kappa,
            peak_r_over_x=r_over_x,
            dc_r_over_x=whole.dc_r_over_x,
        )
        return FurtherCurrent(whole=whole, through=through)

    def _summed(self, per_terminal: Floats) -> Floats:
        return np.asarray(np.bincount(self._pair, per_terminal * self._weight, len(self)), dtype=float)

    def _without_motors_ka(self) -> Floats:
        remote, solution = self._remote, self._network.solution(motors=False, through=True)
        fault_current = remote.admittance(solution) * self._network.source_pu[remote.fault_bus]
        return self._summed(np.abs(remote.shares(solution) * fault_current) * remote.to_ka)

    def _peak_r_over_x(self, fault: Fault, whole: FaultCurrent) -> Floats:
        """For a whole bus, that which gives the mean κ of its terminals, weighted by their currents."""
        remote = self._remote
        solution = peak.peak_solution(self._network, drives=feeds_from_drives(fault), through=True)
        share = remote.shares(solution)
        towards_fault = np.where(share.real < 0, -share, share) * remote.admittance(solution)
        weight = np.abs(remote.shares(through_solutions(self._network, fault).positive))
        own = own_r_over_x(towards_fault, PEAK_FREQUENCY_RATIO, weight >= LEAST_SHARE, whole.peak_r_over_x[self._pair])
        weight = weight + 1e-30
        mean_offset = self._summed(weight * np.exp(-3 * np.minimum(own, _HIGHEST_R_OVER_X))) / self._summed(weight)
        return np.asarray(np.abs(np.log(mean_offset)) / 3)
