"""The least current through each device that has a trip current, over all scenarios."""

from collections.abc import Sequence

import numpy as np

from dimcheck.checks.rule import Case, Trip
from dimcheck.currents.far_end import far_end_current_ka
from dimcheck.iec60909.faults import EARTH_FAULTS, FAULTS
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sources import Feeder
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.earthing import solidity
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import ENDS, element_at
from dimcheck.numerics import GROUND, Bools, Ints, ints


class Tripping:
    def __init__(self, arrays: StudyArrays, devices: Sequence[Switchgear]) -> None:
        self.trips: dict[str, Trip] = {}
        self._pairs: list[tuple[str, int, int]] = []
        """A device, its terminal, and a far one."""
        for device in devices:
            if not isinstance(device.trip_current_ka, float):
                continue
            if device.element is None or not arrays.is_branch[element := arrays.element_index[device.element]]:
                self.trips[device.name] = Trip(
                    doubt=Text("Its Element is not a line, a reactor or a transformer, so it has no far end.")
                )
                continue
            self.trips[device.name], near = Trip(), arrays.terminal(device.element, device.bus)
            self._pairs += [
                (device.name, near, far) for far in range(ENDS * element, ENDS * (element + 1)) if far != near
            ]

    def add(self, network: Network) -> None:
        """Take in the minimum currents of one scenario."""
        if not self._pairs:
            return
        topology, arrays, cuts = network.topology, network.arrays, network.topology.node_cuts
        near, far = ints(pair[1] for pair in self._pairs), ints(pair[2] for pair in self._pairs)
        near_node, far_node, vertex = topology.node_of[near], topology.node_of[far], topology.size + element_at(near)

        def sources(flags: Bools, side: Ints) -> Ints:
            return cuts.totals(np.concatenate([np.zeros(topology.size, dtype=np.intp), flags]))[side]

        # It feeds its element if a source reaches it neither through that element nor through the faulted bus.
        behind, towards = cuts.side(vertex, near_node), cuts.side(far_node, vertex)
        feeds = (near_node != GROUND) & (far_node != GROUND) & (near_node != far_node)
        feeds &= (sources(arrays.energises, behind) > 0) & (sources(arrays.energises, towards) > 0)
        has_feeder = (sources(arrays.is_one_of(Feeder), behind) > 0) & (sources(arrays.is_one_of(Feeder), towards) > 0)
        chosen = np.flatnonzero(feeds)
        if not len(chosen):
            return
        currents_ka = np.array([far_end_current_ka(network, fault, near[chosen], far[chosen]) for fault in FAULTS])
        currents_ka[np.ix_(np.isin(FAULTS, EARTH_FAULTS), ~solidity(network).maybe[far_node[chosen]])] = np.inf
        for pair, currents in zip(chosen.tolist(), currents_ka.T, strict=True):
            name, _, terminal = self._pairs[pair]
            trip = self.trips[name]
            if np.isnan(currents[0]):
                trip = trip._replace(
                    doubt=Text("Minimum currents are unknown here. Enter Ik min or Sk min for every feeder.")
                )
            elif np.isnan(currents).any():
                trip = trip._replace(
                    doubt=trip.doubt or Text("Earth faults are unknown at the far end. Enter the zero-sequence data.")
                )
            least = int(np.argmin(np.where(np.isnan(currents), np.inf, currents)))
            if currents[least] < trip.current_ka * (1 - 1e-12):
                bus = arrays.bus_names[arrays.bus_of.ravel()[terminal]]
                trip = trip._replace(
                    current_ka=float(currents[least]), case=Case(topology.scenario, FAULTS[least], bus)
                )
            self.trips[name] = trip._replace(generators_only=trip.generators_only or not has_feeder[pair])
