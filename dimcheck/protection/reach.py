"""Which probes the current of each fault passes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dimcheck.currents.sequences import ka_per_unit, sequence_admittances
from dimcheck.iec60909.faults import FAULTS, current_per_volt, largest_phase
from dimcheck.network.blocks import NO_BLOCK, Grouped
from dimcheck.network.earthing import zero_sequence_islands
from dimcheck.network.sequence_networks import Network
from dimcheck.network.supply_paths import SupplyPaths
from dimcheck.numerics import GROUND, Bools, Floats, Ints, any_by, ints
from dimcheck.protection.devices import Devices, Measures
from dimcheck.protection.places import Places, Probes
from dimcheck.protection.zones import Responsible

_MOST_THROUGH_SHARE = 1.25
"""No terminal of a mesh carries more than this times the fault's own current."""
_LEAST_HEATING_SHARE = 0.05
"""A fault that draws less than this part of a mesh's own fault level gives less heat in 5 s than its own in 0.02 s."""


class Reach(NamedTuple):
    """Pairs of a place and a probe, sorted by place, and for each place from the nearest probe to the supply."""

    place: Ints
    probe: Ints
    carries_all: Bools
    """Whether all current from the supplies to that place passes the probe."""
    leads_to_supply: Bools
    """Whether the probe lies between that place and a supply. Only then do its devices take part."""
    first: Ints
    """By place: its first pair; and one more entry for the end."""
    keys: Ints
    order: Ints

    def find(self, place: Ints, probe: Ints) -> Ints:
        """The numbers of these pairs; -1 for one that is not there."""
        wanted = _key(place, probe)
        if not len(self.keys):  # every probe is dead
            return np.full(wanted.shape, -1)
        position = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return np.where(self.keys[position] == wanted, self.order[position], -1)


def reach_of(
    network: Network,
    paths: SupplyPaths,
    devices: Devices,
    probes: Probes,
    places: Places,
    start: Ints,
    responsible: Sequence[Sequence[Responsible]],
) -> Reach:
    """The probes between each place and the supplies, those at the place itself, and its responsible devices.

    `start` is each place's vertex in `paths`. A mesh is left out where the fault is too small to trip or heat it.
    """
    buses = len(network.arrays.un_kv)
    at_terminal = np.flatnonzero(probes.terminal != GROUND)
    on_bus = np.flatnonzero(probes.terminal == GROUND)
    in_block = _probes_of_blocks(network, paths, probes)
    fault_pu = _highest_current_pu(network)[places.bus]
    meshes = _Meshes(network, devices, probes, in_block)

    found = []
    for place, block in paths.blocks_towards_supply(start):
        matters = paths.is_single_link[block] | meshes.notice(block, places.bus[place], fault_pu[place])
        entry, probe = in_block.of(block[matters])
        entry = np.flatnonzero(matters)[entry]
        bus, mirrored = places.bus[place[entry]], probes.mirrored_bus[probe]
        is_needed = (mirrored == GROUND) | (bus == mirrored) | (bus == probes.bus[probe])
        entry, probe = entry[is_needed], probe[is_needed]
        found.append((place[entry], probe, paths.is_single_link[block[entry]]))

    towards_supply = [np.ones(len(place), dtype=bool) for place, _, _ in found]

    def add(place: Ints, probe: Ints, *, leads_to_supply: bool = False) -> None:
        found.append((place, probe, np.zeros(len(place), dtype=bool)))
        towards_supply.append(np.full(len(place), leads_to_supply))

    bus_places, end_places = np.flatnonzero(places.terminal == GROUND), np.flatnonzero(places.terminal != GROUND)
    entry, probe = Grouped.by(probes.bus, np.arange(len(probes)), buses).of(places.bus[bus_places])
    add(bus_places[entry], probe)
    entry, probe = Grouped.by(probes.terminal[at_terminal], at_terminal, len(paths.block_of)).of(
        places.terminal[end_places]
    )
    add(end_places[entry], probe)
    boards = on_bus[~probes.is_spur[on_bus]]
    entry, probe = Grouped.by(probes.bus[boards], boards, buses).of(places.bus[end_places])
    add(end_places[entry], probe)
    for by_place in responsible:
        place = np.repeat(np.arange(len(by_place)), [len(own.devices) for own in by_place])
        probe = probes.of_device[ints(device for own in by_place for device in own.devices)]
        add(place, probe, leads_to_supply=True)

    place, probe, carries_all = (np.concatenate(column) for column in zip(*found, strict=True))
    keys, kept, same = np.unique(_key(place, probe), return_index=True, return_inverse=True)
    by_place_and_distance = np.lexsort((kept, place[kept]))
    kept = kept[by_place_and_distance]
    return Reach(
        place=place[kept],
        probe=probe[kept],
        carries_all=carries_all[kept] & (probes.terminal[probe[kept]] != GROUND),
        leads_to_supply=any_by(same, np.concatenate(towards_supply), len(keys))[by_place_and_distance],
        first=np.searchsorted(place[kept], np.arange(len(places.bus) + 1)),
        keys=keys,
        order=np.argsort(by_place_and_distance),
    )


def _key(place: Ints, probe: Ints) -> Ints:
    return (place.astype(np.int64) << 32) + probe


def _probes_of_blocks(network: Network, paths: SupplyPaths, probes: Probes) -> Grouped:
    """A whole bus counts to the blocks of all its terminals."""
    terminals = np.flatnonzero(network.topology.connected)
    boards = np.flatnonzero((probes.terminal == GROUND) & ~probes.is_spur)
    bus_at = network.arrays.bus_of.ravel()
    board, around = Grouped.by(bus_at[terminals], terminals, len(network.arrays.un_kv)).of(probes.bus[boards])
    at_terminal = np.flatnonzero((probes.terminal != GROUND) & (paths.block_of[probes.terminal] != NO_BLOCK))
    block = paths.block_of[np.concatenate([probes.terminal[at_terminal], around])]
    return Grouped.by(block, np.concatenate([at_terminal, boards[board]]), paths.size)


def _highest_current_pu(network: Network) -> Floats:
    """By bus: of any type of fault, in a phase or to earth."""
    highest = np.zeros(network.topology.size)
    for fault in FAULTS:
        per_volt = current_per_volt(fault, sequence_admittances(network, fault, through=True))
        highest = np.fmax(highest, np.fmax(largest_phase(per_volt), 3 * np.abs(per_volt.zero)))
    return np.asarray(highest[network.topology.node_of_bus] * network.source_pu)


class _Meshes:
    """The least fault currents that may trip a device in each block, or heat an item there."""

    def __init__(self, network: Network, devices: Devices, probes: Probes, in_block: Grouped) -> None:
        stages, blocks = devices.stages, len(in_block.starts) - 1
        probe = probes.of_device[stages.device]
        pickup_pu = stages.sure_from_ka / ka_per_unit(network.arrays.un_kv[probes.bus[probe]])
        is_earth = stages.measures == Measures.EARTH
        level_pu = np.abs(network.solution().admittance[network.topology.node_of_bus[probes.bus]])
        phase_pu, earth_pu = _LEAST_HEATING_SHARE * np.nan_to_num(level_pu), np.full(len(probes), np.inf)  # by probe
        np.minimum.at(phase_pu, probe[~is_earth], pickup_pu[~is_earth])
        np.minimum.at(earth_pu, probe[is_earth], pickup_pu[is_earth])

        block = np.repeat(np.arange(blocks), np.diff(in_block.starts))
        self._phase_pu, self._earth_pu = np.full((2, blocks), np.inf)
        np.minimum.at(self._phase_pu, block, phase_pu[in_block.members])
        np.minimum.at(self._earth_pu, block, earth_pu[in_block.members])
        self._island = zero_sequence_islands(network)[network.topology.node_of_bus]
        self._islands_of_blocks = np.unique(self._key(block, probes.bus[in_block.members]))

    def notice(self, block: Ints, bus: Ints, fault_pu: Floats) -> Bools:
        """Whether these blocks may notice faults at these buses. An earth stage sees none beyond a delta winding."""
        most_pu = _MOST_THROUGH_SHARE * fault_pu
        key, known = self._key(block, bus), self._islands_of_blocks
        shares_earth = np.searchsorted(known, key) < np.searchsorted(known, key, side="right")
        return np.asarray((most_pu >= self._phase_pu[block]) | (shares_earth & (most_pu >= self._earth_pu[block])))

    def _key(self, block: Ints, bus: Ints) -> Ints:
        return (block.astype(np.int64) << 32) + self._island[bus]
