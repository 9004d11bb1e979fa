"""The zones that are earthed in the normal state, and in another have no path to earth but their capacitance."""

from typing import NamedTuple, cast

import numpy as np

from dimcheck.model.network import LOW_VOLTAGE_KV, NORMAL, Line
from dimcheck.network.earthing import solidity, zero_sequence_islands, zones
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Ints, any_by


class NormalEarthing(NamedTuple):
    """By bus."""

    is_earthed: Bools
    is_tn: Bools
    """Solidly, at up to 1 kV."""
    zone: Ints


def normal_earthing(network: Network) -> NormalEarthing:
    """Of the study to which this network belongs."""
    arrays = network.arrays
    if NormalEarthing not in arrays.shared:
        normal = Network(Topology(arrays, NORMAL), "max")
        node = normal.topology.node_of_bus
        is_earthed = _has_earthed_neutral(normal)
        arrays.shared[NormalEarthing] = NormalEarthing(
            is_earthed=is_earthed,
            is_tn=is_earthed & solidity(normal).maybe[node] & (arrays.un_kv <= LOW_VOLTAGE_KV),
            zone=zones(normal.topology)[node],
        )
    return cast(NormalEarthing, arrays.shared[NormalEarthing])


def has_lost_earth(network: Network) -> Bools:
    """By bus; only live ones count."""
    topology = network.topology

    def compute() -> Bools:
        if topology.scenario == NORMAL:
            return np.zeros(len(topology.node_of_bus), dtype=bool)
        unearthed: Bools = topology.energised[topology.node_of_bus] & ~_has_earthed_neutral(network)
        return unearthed & normal_earthing(network).is_earthed if unearthed.any() else unearthed

    return topology.once(has_lost_earth, compute)


def has_lost_tn_earth(network: Network) -> Bools:
    """By bus: where the devices were meant to clear earth faults, and now see none."""
    lost = has_lost_earth(network)
    return lost & normal_earthing(network).is_tn if lost.any() else lost


def _has_earthed_neutral(network: Network) -> Bools:
    """By bus."""
    branches, topology = network.zero_branches, network.topology
    neutrals = branches.start[(branches.end == GROUND) & ~network.arrays.is_one_of(Line)[element_at(branches.start)]]
    island, node = zero_sequence_islands(network), topology.node_of[neutrals]
    return np.asarray(any_by(island[node], node != GROUND, topology.size)[island[topology.node_of_bus]])
