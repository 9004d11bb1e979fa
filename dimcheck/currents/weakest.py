"""The weakest fault that each device with a trip current must see: one at the far end of its element."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from dimcheck.currents.far_end import far_end_current_ka
from dimcheck.iec60909.faults import EARTH_FAULTS, FAULTS
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sources import Feeder
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.earthing import solidity
from dimcheck.network.sequence_networks import Network
from dimcheck.network.sides import Sides
from dimcheck.network.terminals import element_at, other_terminals
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, ints


class FaultCase(NamedTuple):
    """Which fault is meant."""

    scenario: str
    fault: str
    bus: str


@dataclass
class WeakestFault:
    """The least current through a device, over all scenarios so far."""

    has_far_end: bool = True
    current_ka: float = inf
    case: FaultCase | None = None
    minimum_unknown: bool = False
    earth_unknown: bool = False
    generators_only: bool = False
    """Whether in some scenario no feeder is behind it."""


class WeakestFaults:
    def __init__(self, arrays: StudyArrays, devices: Sequence[Switchgear]) -> None:
        self.by_device: dict[str, WeakestFault] = {}
        at_branches: dict[str, int] = {}
        for device in devices:
            if isinstance(device.trip_current_ka, float):
                has_far_end = device.element is not None and arrays.is_branch[arrays.element_index[device.element]]
                self.by_device[device.name] = WeakestFault(has_far_end=bool(has_far_end))
                if has_far_end:
                    at_branches[device.name] = arrays.terminal(device.element or "", device.bus)
        # One entry for each pair of a device and a far end.
        far = other_terminals(ints(at_branches.values()))
        self._far = far.ravel()
        self._near = np.repeat(ints(at_branches.values()), far.shape[1])
        self._devices = [name for name in at_branches for _ in range(far.shape[1])]

    def add(self, network: Network) -> None:
        """Take in the minimum currents of one scenario."""
        if not self._devices:
            return
        arrays, topology = network.arrays, network.topology
        pairs = np.flatnonzero(self._is_fed(topology, by=arrays.energises))
        if not len(pairs):
            return
        has_feeder = self._is_fed(topology, by=arrays.is_one_of(Feeder))
        near, far = self._near[pairs], self._far[pairs]
        currents_ka = np.array([far_end_current_ka(network, fault, near, far) for fault in FAULTS])  # by fault and pair
        may_stand = ~solidity(network).maybe[topology.node_of[far]]
        currents_ka[np.ix_(np.isin(FAULTS, EARTH_FAULTS), may_stand)] = np.inf
        unknown = np.isnan(currents_ka)
        currents_ka[unknown] = np.inf

        for column, pair in enumerate(pairs.tolist()):
            weakest = self.by_device[self._devices[pair]]
            weakest.minimum_unknown |= bool(unknown[FAULTS.index("3ph"), column])
            weakest.earth_unknown |= bool(unknown[:, column].any())
            weakest.generators_only |= not has_feeder[pair]
            # Of two that differ only by rounding, as across a delta, the plainer type of fault is named.
            least = int(np.argmax(currents_ka[:, column] <= currents_ka[:, column].min() * (1 + 1e-12)))
            if currents_ka[least, column] < weakest.current_ka * (1 - 1e-12):
                weakest.current_ka = float(currents_ka[least, column])
                bus = arrays.bus_names[arrays.bus_of.ravel()[self._far[pair]]]
                weakest.case = FaultCase(scenario=topology.scenario, fault=FAULTS[least], bus=bus)

    def _is_fed(self, topology: Topology, by: Bools) -> Bools:
        """Whether one of these sources reaches each device neither through its element nor through the faulted bus."""
        near_node, far_node = topology.node_of[self._near], topology.node_of[self._far]
        element = element_at(self._near)
        sides = Sides.of_nodes(topology)
        has_source = sides.total(by) > 0
        is_connected = (near_node != GROUND) & (far_node != GROUND) & (near_node != far_node)
        return np.asarray(
            is_connected
            & has_source[sides.bus_side(near_node, element)]
            & has_source[sides.element_side(far_node, element)]
        )
