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
from dimcheck.protection import far_meshes
from dimcheck.protection.devices import Devices, Measures
from dimcheck.protection.far_meshes import Thinning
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
    thinned: Ints
    """The keys of the pairs of a place and a mesh of which only some probes are here."""

    @property
    def thinned_places(self) -> Ints:
        return self.thinned >> 32

    def is_thinned(self, place: Ints, block: Ints) -> Bools:
        return _is_among(_key(place, block), self.thinned)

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
    thinning: Thinning,
) -> Reach:
    """The probes between each place and the supplies, those at the place itself, and its responsible devices.

    `start` is each place's vertex in `paths`. A mesh is left out where the fault is too small to trip or heat it.
    """
    buses = len(network.arrays.un_kv)
    at_terminal = np.flatnonzero(probes.terminal != GROUND)
    on_bus = np.flatnonzero(probes.terminal == GROUND)
    in_block = _probes_of_blocks(network, paths, probes)
    at_buses_pu = _highest_current_pu(network)
    fault_pu = at_buses_pu[places.bus]
    far_bus = network.arrays.bus_of.ravel()[places.far_terminal]
    most_pu = np.where(places.part_way > 0, np.maximum(fault_pu, at_buses_pu[far_bus]), fault_pu)
    meshes = _Meshes(network, devices, probes, in_block)

    needed = _key(thinning.needed_place, thinning.needed_block)

    found, thinned = [], [start[:0]]
    for place, block, vertex in paths.blocks_towards_supply(start):
        matters = paths.is_single_link[block] | meshes.notice(block, places.bus[place], fault_pu[place])
        is_far = matters & thinning.is_allowed[place] & (vertex < buses) & meshes.is_far(block, places.bus[place])
        is_far[is_far] = ~np.isin(_key(place[is_far], block[is_far]), needed)
        near, far = np.flatnonzero(matters & ~is_far), np.flatnonzero(is_far)
        entry, probe = in_block.of(block[near])
        entry = near[entry]
        if len(far):
            own, loaded = meshes.loaded(thinning.networks, paths, block[far], vertex[far], most_pu[place[far]])
            entry, probe = np.concatenate([entry, far[own]]), np.concatenate([probe, loaded])
            thinned.append(_key(place[far], block[far]))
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
        thinned=np.sort(np.concatenate(thinned)),
    )


def _key(place: Ints, probe: Ints) -> Ints:
    return (place.astype(np.int64) << 32) + probe


def _is_among(keys: Ints, ordered: Ints) -> Bools:
    return np.asarray(np.append(ordered, -1)[np.searchsorted(ordered, keys)] == keys)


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
        self._probes, self._in_block = probes, in_block
        self._least_pu = phase_pu.copy()
        """By probe: below it, no stage can even start, and so none needs grading either."""
        may_start_pu = stages.may_from_ka / ka_per_unit(network.arrays.un_kv[probes.bus[probe]])
        np.minimum.at(self._least_pu, probe[~is_earth], may_start_pu[~is_earth])
        self._least_pu[probe[stages.measures == Measures.DIFFERENTIAL]] = 0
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
        by_earth = self._shares_earth(block, bus) & (most_pu >= self._earth_pu[block])
        return np.asarray((most_pu >= self._phase_pu[block]) | by_earth)

    def is_far(self, block: Ints, bus: Ints) -> Bools:
        """Whether these are large meshes that carry no zero sequence to faults at these buses."""
        is_large = np.diff(self._in_block.starts)[block] >= far_meshes.MANY_PROBES
        return np.asarray(is_large & ~self._shares_earth(block, bus))

    def loaded(
        self, networks: Sequence[Network], paths: SupplyPaths, block: Ints, leaves_at: Ints, fault_pu: Floats
    ) -> tuple[Ints, Ints]:
        """Pairs of one of these faults, whose currents leave those meshes at those buses, and a probe to watch."""
        return far_meshes.loaded_probes(
            networks,
            paths,
            self._probes,
            candidates=self._in_block,
            block=block,
            bus=leaves_at,
            drawn_pu=_MOST_THROUGH_SHARE * fault_pu,
            least_pu=self._least_pu,
        )

    def _shares_earth(self, block: Ints, bus: Ints) -> Bools:
        return _is_among(self._key(block, bus), self._islands_of_blocks)

    def _key(self, block: Ints, bus: Ints) -> Ints:
        return (block.astype(np.int64) << 32) + self._island[bus]
