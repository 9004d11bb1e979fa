"""The probes of a large mesh that a fault behind a delta winding reaches too weakly to trip or to heat.

    grid ══ mesh ══ A ── T ── B ──[Q]── ✕      All of this fault leaves the mesh at A, so each line of the mesh
                                               carries a fixed share of it. Far from A, that share is small.

This holds while no device of that mesh opens, and the fault is short. Following the faults shows whether that is so.
Where it is not, they are followed again with every probe.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dimcheck.currents.contributions import Contributions
from dimcheck.currents.remote import RemoteFaults
from dimcheck.currents.sequences import through_solutions
from dimcheck.network.blocks import Grouped
from dimcheck.network.sequence_networks import Network
from dimcheck.network.supply_paths import SupplyPaths
from dimcheck.numerics import GROUND, Bools, Floats, Ints, sum_by
from dimcheck.protection.places import Probes

MANY_PROBES = 32
"""A mesh with fewer is always watched whole."""


class Thinning(NamedTuple):
    """Where probes may be left out."""

    networks: Sequence[Network]
    """The maximum and the minimum."""
    is_allowed: Bools
    """By place."""
    needed_place: Ints
    needed_block: Ints
    """Pairs of a place and a block with a device that must clear it, or back up one that does."""


def loaded_probes(
    networks: Sequence[Network],
    paths: SupplyPaths,
    probes: Probes,
    *,
    candidates: Grouped,
    block: Ints,
    bus: Ints,
    drawn_pu: Floats,
    least_pu: Floats,
) -> tuple[Ints, Ints]:
    """Pairs of a current drawn from a block at a bus, and one of the block's `candidates` that may carry `least_pu`."""
    buses, first, same = np.unique(bus, return_index=True, return_inverse=True)
    entry, probe = candidates.of(block[first])
    in_bay = np.flatnonzero(probes.terminal[probe] != GROUND)
    terminal = probes.terminal[probe[in_bay]]
    share = np.full(len(probe), np.inf)  # a whole bus is always watched
    share[in_bay] = np.max([_shares(own, paths, block[first], buses, entry[in_bay], terminal) for own in networks], 0)

    most_drawn_pu = np.zeros(len(buses))
    np.maximum.at(most_drawn_pu, same, drawn_pu)
    by_any = np.flatnonzero(~(share * most_drawn_pu[entry] < least_pu[probe]))
    current, pair = Grouped.by(entry[by_any], by_any, len(buses)).of(same)
    is_loaded = ~(share[pair] * drawn_pu[current] < least_pu[probe[pair]])
    return current[is_loaded], probe[pair[is_loaded]]


def _shares(network: Network, paths: SupplyPaths, block: Ints, bus: Ints, entry: Ints, terminal: Ints) -> Floats:
    """Of all that each block feeds into its bus, the most that passes these terminals in either balanced sequence."""
    topology = network.topology
    connected = np.flatnonzero(topology.connected)
    own, around = Grouped.by(network.arrays.bus_of.ravel()[connected], connected, len(topology.node_of_bus)).of(bus)
    feeds = paths.block_of[around] == block[own]
    remote, found = RemoteFaults(network, bus[entry], terminal), np.zeros(len(entry))
    for solution in set(through_solutions(network, "2ph")) - {None}:
        of_block = sum_by(own[feeds], Contributions(network).shares(solution)[around[feeds]], len(bus))
        with np.errstate(divide="ignore", invalid="ignore"):
            found = np.maximum(found, np.abs(remote.shares(solution) / of_block[entry]))
    return np.where(network.computed[remote.fault_node], found, 0)
