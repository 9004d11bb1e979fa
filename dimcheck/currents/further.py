"""The currents that items carry to slower faults at other buses: the route `FURTHER`."""

from typing import NamedTuple

import numpy as np

from dimcheck.currents import peak
from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.placement import Placement
from dimcheck.currents.remote import RemoteFaults
from dimcheck.currents.sequences import feeds_from_drives, through_solutions
from dimcheck.currents.slow_faults import slow_faults
from dimcheck.currents.through import LEAST_SHARE, own_r_over_x
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, largest_phase
from dimcheck.iec60909.peak import PEAK_FREQUENCY_RATIO, peak_factor
from dimcheck.network.blocks import Grouped
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.numerics import GROUND, Bools, Floats, Ints, any_by


class FurtherCurrent(NamedTuple):
    """One type of fault, for each pair of `FurtherFaults`."""

    whole: FaultCurrent
    through: FaultCurrent


class FurtherFaults:
    """Pairs of a bay and a slower fault that it carries.

    An item with no element may sit anywhere on its bus, and so is given all that passes the bus.
    """

    def __init__(self, network: Network, placement: Placement, live: Bools) -> None:
        self._network = network
        arrays, topology, bays = network.arrays, network.topology, placement.bays
        on_bus = bays.terminal == GROUND
        wanted = np.flatnonzero(live & placement.carries_further & (on_bus | topology.is_live(bays.terminal)))
        slow = slow_faults(network, any_by(bays.bus[wanted], np.ones(len(wanted), dtype=bool), len(arrays.un_kv)))
        place, self.bay = Grouped.by(bays.bus[wanted], wanted, len(arrays.un_kv)).of(slow.bus)
        self.fault_bus = slow.fault_bus[place]
        if not len(self.bay):
            return

        connected = np.flatnonzero(topology.connected)
        terminals_of_bus = Grouped.by(arrays.bus_of.ravel()[connected], connected, len(arrays.un_kv))
        in_bay, on_whole_bus = np.flatnonzero(~on_bus[self.bay]), np.flatnonzero(on_bus[self.bay])
        place, around = terminals_of_bus.of(bays.bus[self.bay[on_whole_bus]])
        own = bays.terminal[self.bay[in_bay]]
        self._pair: Ints = np.concatenate([in_bay, on_whole_bus[place]])
        one_circuit = np.where(bays.one_circuit[self.bay[in_bay]], 1 / arrays.circuits[element_at(own)], 1)
        # What enters a bus also leaves it, so the sum over its terminals counts it twice.
        self._weight: Floats = np.concatenate([one_circuit, np.full(len(around), 0.5)])
        self._remote = RemoteFaults(network, self.fault_bus[self._pair], np.concatenate([own, around]))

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
        fault_current = solution.admittance[remote.fault_node] * self._network.source_pu[remote.fault_bus]
        return self._summed(np.abs(remote.shares(solution) * fault_current) * remote.to_ka)

    def _peak_r_over_x(self, fault: Fault, whole: FaultCurrent) -> Floats:
        """The least of an item's terminals that carry a notable share."""
        remote = self._remote
        solution = peak.peak_solution(self._network, drives=feeds_from_drives(fault), through=True)
        share = remote.shares(solution)
        towards_fault = np.where(share.real < 0, -share, share) * solution.admittance[remote.fault_node]
        is_notable = np.abs(remote.shares(through_solutions(self._network, fault).positive)) >= LEAST_SHARE
        own = own_r_over_x(towards_fault, PEAK_FREQUENCY_RATIO, is_notable, whole.peak_r_over_x[self._pair])
        least = np.full(len(self), np.inf)
        np.fmin.at(least, self._pair[is_notable], own[is_notable])
        return np.where(np.isfinite(least), least, whole.peak_r_over_x)
