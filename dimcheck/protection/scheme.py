"""The protection of one switching state: its devices, the places of faults, and what lies between them."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from dimcheck.currents.carried_fault import FaultCase
from dimcheck.currents.contributions import Contributions
from dimcheck.currents.sequences import ka_per_unit
from dimcheck.iec60909.faults import FAULTS
from dimcheck.model.network import LOW_VOLTAGE_KV, Bus
from dimcheck.network.blocks import Grouped
from dimcheck.network.phase_shifts import is_shifted_oddly
from dimcheck.network.sequence_networks import Network
from dimcheck.network.supply_paths import SupplyPaths
from dimcheck.network.terminals import element_at
from dimcheck.numerics import GROUND, Bools, Floats, Ints, any_by, flags, ints
from dimcheck.protection.devices import Devices, Measures
from dimcheck.protection.far_meshes import Thinning
from dimcheck.protection.places import Places, Probes
from dimcheck.protection.reach import reach_of
from dimcheck.protection.zones import Responsible, Zones, may_leave_earth_fault

LINE_TO_EARTH = FAULTS.index("1ph")
ADIABATIC_S = 5.0
"""Up to here a conductor is taken to lose no heat."""


class Scheme:
    def __init__(
        self,
        maximum: Network,
        minimum: Network,
        devices: Devices,
        probes: Probes,
        at_buses: Bools | None = None,
        *,
        watched_whole: Sequence[int] = (),
    ) -> None:
        """`at_buses` keeps to the faults at some buses. For the places `watched_whole`, no far mesh is thinned."""
        topology, arrays = maximum.topology, maximum.arrays
        self.topology = topology
        self.devices = devices
        self.probes = probes
        self.switches = Contributions(maximum).switches
        self.paths = topology.once(SupplyPaths, lambda: SupplyPaths(topology))
        self.zones = topology.once(devices, lambda: Zones(topology, devices, probes, self.switches))

        buses = len(arrays.un_kv)
        zone_elements = self.zones.stage_zone[self.zones.stage_zone >= buses] - buses
        self.places = places = Places.of(topology, self.paths, probes, zone_elements.tolist(), at_buses)
        self.place_of_bus, self.place_of_terminal = places.number_of(arrays)
        self.node: Ints = topology.node_of_bus[places.bus]
        self.far_bus: Ints = np.where(places.part_way > 0, arrays.bus_of.ravel()[places.far_terminal], places.bus)
        """By place: the other end of the line for a fault part-way along it; else its own bus."""
        self.vertex: Ints = self.zones.vertices(places)
        self.is_out: Bools = (places.terminal != GROUND) & ~topology.connected[places.terminal]
        """By place: on an element that is out, and so fed only through its own bay."""
        self.start: Ints = np.where(self.is_out, places.bus, self.vertex)

        self._for_phase_faults = self.zones.responsible(places, to_earth=False)
        self._for_earth_faults = self.zones.responsible(places, to_earth=True)
        self.is_tt: Bools = arrays.is_tt[places.bus]
        """By place."""
        self.must_clear: Bools = arrays.has_fault[:, places.bus]
        """By type of fault and place."""
        self.must_clear[LINE_TO_EARTH] = (
            ~may_leave_earth_fault(maximum)[self.node] | arrays.is_single_phase[places.bus] | self.is_tt
        )
        self.is_timed: Bools = self.must_clear & np.array(
            [flags(own.is_timed for own in self.responsible(fault)) for fault in range(len(FAULTS))]
        )
        """Likewise: whether described devices give its time."""
        both = self._for_phase_faults, self._for_earth_faults
        thinning = self._thinning((maximum, minimum), watched_whole)
        self.reach = reach_of(maximum, self.paths, devices, probes, places, self.start, both, thinning)

        probe_bus = probes.bus[self.reach.probe]
        is_odd = topology.once(is_shifted_oddly, lambda: is_shifted_oddly(topology))
        self.is_shifted: Bools = is_odd[topology.node_of_bus[probe_bus]] != is_odd[self.node[self.reach.place]]
        """By pair: whether a delta lies between the fault and the probe."""
        self.to_ka: Floats = ka_per_unit(arrays.un_kv[probe_bus])
        """By pair."""

    def _thinning(self, networks: Sequence[Network], watched_whole: Sequence[int]) -> Thinning:
        """For faults above 1 kV that the nearest described devices clear."""
        arrays, bus, terminal = self.topology.arrays, self.places.bus, self.probes.device_terminal
        is_allowed = (self.is_timed == self.must_clear).all(axis=0) & (arrays.un_kv[bus] > LOW_VOLTAGE_KV)
        is_allowed &= (arrays.tk_s[bus] <= ADIABATIC_S) & (arrays.study.project.clearing_by != "backup")
        is_allowed[list(watched_whole)] = False

        # The backups of a device are those that must clear a fault on its other side.
        sides = np.array([self.place_of_terminal[terminal], self.place_of_bus[self.probes.bus[self.probes.of_device]]])
        sides = sides[:, (sides >= 0).all(axis=0)]
        place, device = map(np.concatenate, zip(*map(self.duties_of_devices, (0, LINE_TO_EARTH)), strict=True))
        entry, backup = Grouped.by(place, device, len(bus)).of(sides[::-1].ravel())
        return Thinning(
            networks,
            is_allowed,
            needed_place=np.concatenate([place, sides.ravel()[entry]]),
            needed_block=self.paths.block_of[terminal[np.concatenate([device, backup])]],
        )

    def responsible(self, fault: int) -> list[Responsible]:
        """By place."""
        return self._for_earth_faults if fault == LINE_TO_EARTH else self._for_phase_faults

    def to_neutral(self) -> "Scheme | None":
        """The same, where a line-to-earth fault stands for one to the neutral. That leaves no residual current.

        None if no earth stage is blind to it and no bus is TT, so that the two are cleared alike.
        """
        stages, rows = self.devices.stages, self.devices.rows
        has_neutral = flags(row.has_neutral for row in rows) & self.is_low_voltage[self.probes.of_device]
        is_blind = (stages.measures == Measures.EARTH) & has_neutral[stages.device]
        if not is_blind.any():
            return self if self.is_tt.any() else None
        other = copy(self)
        probe, stage = self.stages_of_probe.of(np.arange(len(self.probes)))
        other.stages_of_probe = Grouped.by(probe[~is_blind[stage]], stage[~is_blind[stage]], len(self.probes))
        # Only an RCD that is sure to see the fault can stand in for the devices of the phases.
        place, device = self.duties_of_devices(LINE_TO_EARTH)
        needs_phases = any_by(place, any_by(stages.device, is_blind, len(rows))[device], len(self.node))
        other.is_timed = self.is_timed.copy()
        other.is_timed[LINE_TO_EARTH] &= flags(own.is_timed for own in self._for_phase_faults) | ~needs_phases
        return other

    def of_faults_to_neutral(self) -> "Scheme":
        """For grading: only those that no fault between phases or to earth stands for, with the devices of phases."""
        other = copy(self)
        other._for_earth_faults = self._for_phase_faults
        other.must_clear = np.zeros_like(self.must_clear)
        other.must_clear[LINE_TO_EARTH] = self.is_tt | self.topology.arrays.is_single_phase[self.places.bus]
        return other

    @cached_property
    def occurs(self) -> Bools:
        """By type of fault and pair. A single-phase bus has only one."""
        return self.topology.arrays.has_fault[:, self.places.bus[self.reach.place]]

    def duties_of_devices(self, fault: int) -> tuple[Ints, Ints]:
        """Pairs of a place and a device that must clear this type of fault there."""
        responsible = self.responsible(fault)
        place = np.repeat(np.arange(len(responsible)), [len(own.devices) for own in responsible])
        device = ints(device for own in responsible for device in own.devices)
        return place[self.must_clear[fault, place]], device[self.must_clear[fault, place]]

    def case(self, fault: int, place: int) -> FaultCase:
        bus = self.topology.arrays.bus_names[self.places.bus[place]]
        return FaultCase(scenario=self.topology.scenario, fault=FAULTS[fault], bus=bus)

    def element_name(self, place: int) -> str | None:
        terminal = int(self.places.terminal[place])
        return None if terminal == GROUND else self.topology.arrays.rows[element_at(terminal)].name

    def devices_of_probe(self, devices: Ints) -> Grouped:
        return Grouped.by(self.probes.of_device[devices], devices, len(self.probes))

    def may_be_double(self, pair: Ints) -> Bools:
        """Whether a second earth fault at the pair's place can send its current through the probe's screen."""
        bus, probe_bus = self.places.bus[self.reach.place[pair]], self.probes.bus[self.reach.probe[pair]]
        is_allowed = self.topology.arrays.column(Bus, "double_earth_faults")[bus] > 0
        return np.asarray(is_allowed & (self.zones.galvanic[bus] == self.zones.galvanic[probe_bus]))

    @cached_property
    def is_low_voltage(self) -> Bools:
        """By probe."""
        return self.topology.arrays.un_kv[self.probes.bus] <= LOW_VOLTAGE_KV

    @cached_property
    def probe_of_terminal(self) -> Ints:
        """One of those there, or -1."""
        found = np.full(len(self.place_of_terminal), -1)
        found[self.probes.terminal] = np.arange(len(self.probes))
        found[GROUND] = -1
        return found

    @cached_property
    def stages_of_probe(self) -> Grouped:
        stages = self.devices.stages
        usable = np.flatnonzero(~self.switches.in_loop[self.probes.device_terminal[stages.device]])
        return Grouped.by(self.probes.of_device[stages.device[usable]], usable, len(self.probes))

    @cached_property
    def least_pickups_ka(self) -> tuple[Floats, Floats]:
        """By probe: the phase and the residual current below which none of its stages is sure to run."""
        stages, found = self.devices.stages, np.full((2, len(self.probes)), np.inf)
        # A differential stage measures the fault's own current, whatever passes its probe.
        from_ka = np.where(stages.measures == Measures.DIFFERENTIAL, 0, stages.sure_from_ka)
        is_earth = (stages.measures == Measures.EARTH).astype(np.intp)
        np.minimum.at(found, (is_earth, self.probes.of_device[stages.device]), from_ka)
        return found[0], found[1]

    @cached_property
    def per_circuit_elements(self) -> Ints:
        return element_at(self.probes.device_terminal[flags(row.per_circuit for row in self.devices.rows)])

    @cached_property
    def other_ends(self) -> Grouped:
        """For each place at a terminal, all the places on its element, itself included. A bus has only itself."""
        places = self.places
        key = np.where(places.terminal == GROUND, -1 - places.bus, element_at(places.terminal))
        _, label = np.unique(key, return_inverse=True)
        numbers = np.arange(len(label))
        return Grouped.by(*Grouped.by(label, numbers, len(label)).of(label), len(label))
