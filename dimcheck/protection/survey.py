"""The faults that items carry in all scenarios, together with how the described devices clear them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dimcheck.currents.carried_fault import FaultCase
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.placement import Placement, buses_of, element_of
from dimcheck.currents.survey import FaultSurvey
from dimcheck.iec60909.faults import FAULTS, Fault
from dimcheck.model.ratings import Item, Switchgear
from dimcheck.model.sources import Converter
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.lost_earth import has_lost_tn_earth
from dimcheck.network.sequence_networks import Network
from dimcheck.numerics import GROUND, Bools, Floats
from dimcheck.protection.backups import Selectivity, add_selectivity
from dimcheck.protection.clearing import Clearing, Simulated
from dimcheck.protection.devices import Devices, Measures
from dimcheck.protection.disconnection import Disconnection, Trouble, add_disconnection, add_lost_earth
from dimcheck.protection.earth_faults import add_earth_faults, add_range_to_neutral
from dimcheck.protection.places import Probes
from dimcheck.protection.scheme import Scheme

_LONGEST_INSTANT_S = 0.05


@dataclass
class BusClearing:
    """Of the faults at buses, in one scenario and case."""

    scenario: str
    case: str
    time_s: Floats
    """By type of fault and bus; NaN if it is not cleared."""
    opening: Mapping[tuple[int, int], Sequence[int]]


@dataclass
class Protection:
    """What a study's described devices do. It is small, and part of the result."""

    devices: Devices
    bus_names: Sequence[str]
    disconnection: list[Disconnection]
    """By device."""
    selectivity: dict[tuple[int, int], Selectivity] = field(default_factory=dict)
    """By device and backup."""
    at_buses: list[BusClearing] = field(default_factory=list)
    nearest: dict[str, int] = field(default_factory=dict)
    """By item: the device that clears the faults on it."""
    on_typed_time: dict[str, None] = field(default_factory=dict)
    """The live buses at which, or in a bay of which, some fault has no computed time."""
    longest_at_buses_s: list[float] = field(default_factory=list)
    """Of the computed times that have an end."""
    answers_at: dict[int, set[int]] = field(default_factory=dict)
    """By device: the buses at which, or in a bay of which, it is to open for some fault in some scenario."""
    in_mesh: set[int] = field(default_factory=set)
    """The devices that must clear a line of a mesh, which is tried at some points only."""

    def backups_of(self, device: int) -> dict[int, Selectivity]:
        if not self._backups:
            for (own, backup), pair in self.selectivity.items():
                self._backups.setdefault(own, {})[backup] = pair
        return self._backups.get(device, {})

    _backups: dict[int, dict[int, Selectivity]] = field(default_factory=dict, repr=False)

    def take_in(self, other: "Protection") -> None:
        """What another state adds. Its clearing times stay out, as they are listed for typed scenarios only."""
        for own, theirs in zip(self.disconnection, other.disconnection, strict=True):
            own.take_in(theirs)
        for key, pair in other.selectivity.items():
            self.selectivity.setdefault(key, Selectivity()).take_in(pair)
        for device, buses in other.answers_at.items():
            self.answers_at.setdefault(device, set()).update(buses)
        self.nearest = other.nearest | self.nearest
        self.on_typed_time |= other.on_typed_time
        self.longest_at_buses_s = np.maximum(self.longest_at_buses_s, other.longest_at_buses_s).tolist()
        self._backups = {}
        other.at_buses = []

    def is_delayed(self, device: int) -> bool:
        """Whether its phase stages take more than an instant even at the highest current that it must clear."""
        stages = self.devices.stages
        own = np.arange(*np.searchsorted(stages.device, [device, device + 1]))
        own = own[stages.measures[own] == Measures.PHASE]
        times_s = stages.greatest_s(own, np.full(len(own), self.disconnection[device].greatest_ka))
        return bool(len(own) and times_s.min() > _LONGEST_INSTANT_S)

    def path_of(self, item: str) -> list[str]:
        """The described devices from an item up to a supply, the nearest first; itself, if it is one."""
        path: dict[int, None] = {}
        device = self.devices.index.get(item, self.nearest.get(item))
        while device is not None:
            path[device] = None
            device = next((backup for backup in self.backups_of(device) if backup not in path), None)
        return [self.devices.rows[device].name for device in path]

    def range_ka(self, device: str) -> tuple[float, float] | None:
        """Of the phase currents through it in the faults that it must clear."""
        own = self.disconnection[self.devices.index[device]]
        return (own.least_ka, own.greatest_ka) if own.greatest_ka > 0 else None

    def clearing_rows(self) -> list[dict[str, Any]]:
        names = [row.name for row in self.devices.rows]
        return [
            {
                "scenario": own.scenario,
                "bus": bus_name,
                "fault": fault_name,
                "case": own.case,
                "time_s": None if time_s != time_s else time_s,
                "devices": [names[device] for device in own.opening.get((fault, bus), ())],
            }
            for own in self.at_buses
            for fault, fault_name in enumerate(FAULTS)
            for bus, (bus_name, time_s) in enumerate(zip(self.bus_names, own.time_s[fault].tolist(), strict=True))
        ]

    def selectivity_rows(self) -> list[dict[str, Any]]:
        rows = self.devices.rows
        return [
            {
                "device": rows[device].name,
                "backup": rows[backup].name,
                "limit_ka": None if pair.is_total else pair.limit_ka,
                "total": pair.is_total,
            }
            for (device, backup), pair in sorted(self.selectivity.items())
            if pair.case is not None
        ]


class ClearingSurvey(FaultSurvey):
    """Without described devices it is a plain `FaultSurvey`."""

    def __init__(
        self,
        arrays: StudyArrays,
        items: Sequence[Item],
        repeats: "ClearingSurvey | None" = None,
        *,
        only_at: Bools | None = None,
        beside: "ClearingSurvey | None" = None,
        among: Sequence[Item] | None = None,
    ) -> None:
        """One that `repeats` another with other feeders follows only the faults that matter most to its items.

        `only_at` keeps to the faults at some buses, and so says nothing of heat. One of an automatic state stands
        `beside` that of the typed scenarios. Faults are placed and followed as for all the items `among` which its
        own are.
        """
        super().__init__(arrays, items, repeats.weakest if repeats else None)
        self.clearings: dict[str, Clearing] = {}
        self.protection: Protection | None = None
        self._repeats = repeats
        self._only_at = only_at
        if repeats is not None and repeats.protection is not None:
            self.protection = repeats.protection
        elif repeats is None and items and arrays.study.described_devices:
            devices = beside.protection.devices if beside and beside.protection else Devices(arrays.study)
            self.protection = Protection(devices, arrays.bus_names, [Disconnection() for _ in devices.rows])
        self._probes: Probes | None = None
        self._watched = Placement(arrays, among) if among and self.protection else self._placement
        if beside is not None:
            self.stand_beside(beside)

    def add(self, maximum: Network, minimum: Network, at_buses: Mapping[Fault, FaultCurrent] | None = None) -> None:
        """Take in one scenario. `at_buses` has the maximum currents of every bus, if they are at hand."""
        self.add_maximum(maximum, at_buses)
        if self._repeats is None:
            self.add_minimum(minimum)
        if self.protection is None or not self.items:
            return
        simulated = self._simulated(maximum, minimum, self.protection.devices)
        clearing = Clearing(simulated, maximum, self._watched)
        is_whole = self._watched is self._placement
        self.clearings[maximum.topology.scenario] = clearing if is_whole else clearing.for_only(self._placement)
        if self._repeats is None:
            self._record(self.protection, simulated)
            add_lost_earth(self.protection.disconnection, simulated.scheme, has_lost_tn_earth(maximum))

    def add_as_cleared_before(self, maximum: Network) -> None:
        """Take in one scenario with new currents, but with the times and the heat of the survey that it repeats."""
        self.add_maximum(maximum)
        scenario = maximum.topology.scenario
        if self._repeats is not None and scenario in self._repeats.clearings:
            self.clearings[scenario] = self._repeats.clearings[scenario].for_only(self._placement)

    def is_described(self, device: Switchgear) -> bool:
        return self.protection is not None and device.name in self.protection.devices.index

    def _simulated(self, maximum: Network, minimum: Network, devices: Devices) -> Simulated:
        self._probes = self._probes or Probes(self._arrays, devices, self._watched)
        at_buses, watched_whole = self._buses_that_matter(maximum), list[int]()
        while True:
            scheme = Scheme(maximum, minimum, devices, self._probes, at_buses, watched_whole=watched_whole)
            simulated = Simulated(scheme, maximum, minimum, self._watched)
            if not simulated.wrongly_thinned:
                return simulated
            watched_whole += simulated.wrongly_thinned

    def _buses_that_matter(self, maximum: Network) -> Bools | None:
        if self._repeats is None:
            return self._only_at
        arrays, earlier = self._arrays, self._repeats.clearings[maximum.topology.scenario]
        wanted = np.zeros(len(arrays.un_kv), dtype=bool)
        for item in self.items:
            wanted[[arrays.bus_index[bus] for bus in (*buses_of(item, arrays), *self.ends_of(element_of(item)))]] = True
            wanted[list(earlier.hottest_buses(item))] = True
        # The faults along an element reach as far as its other ends.
        touching = arrays.bus_of[(wanted[arrays.bus_of] & (arrays.bus_of != GROUND)).any(axis=1)]
        wanted[touching[touching != GROUND]] = True
        return wanted

    def _record(self, protection: Protection, simulated: Simulated) -> None:
        scheme, arrays = simulated.scheme, self._arrays
        topology = scheme.topology
        add_disconnection(protection.disconnection, scheme, *simulated.by_main)
        add_selectivity(protection.selectivity, scheme, simulated.by_main[0], simulated.to_earth[0])
        if scheme.is_tt.any():
            add_earth_faults(protection.disconnection, scheme, *simulated.by_main)
            add_range_to_neutral(protection.disconnection, scheme, *simulated.to_neutral_by_main)
        if scheme.is_tt.any() or arrays.is_single_phase.any():
            to_neutral = simulated.to_neutral_by_main[0].without_residual()
            add_selectivity(protection.selectivity, scheme.of_faults_to_neutral(), to_neutral, simulated.division)

        for fault in (FAULTS.index("3ph"), FAULTS.index("1ph")):
            for bus, answering in zip(scheme.places.bus.tolist(), scheme.responsible(fault), strict=True):
                for device in answering.devices:
                    protection.answers_at.setdefault(device, set()).add(bus)

        live = np.flatnonzero(scheme.place_of_bus >= 0)
        for case, (at_places_s, opening) in zip(("max", "min"), simulated.as_listed(), strict=True):
            time_s = np.full((len(FAULTS), len(arrays.un_kv)), np.nan)
            time_s[:, live] = at_places_s[:, scheme.place_of_bus[live]]
            time_s[np.isinf(time_s) | ~arrays.has_fault] = np.nan
            opening = {key: devices for key, devices in opening.items() if arrays.has_fault[key]}
            protection.at_buses.append(BusClearing(topology.scenario, case, time_s, opening))
        longest_s = np.array(protection.longest_at_buses_s or np.zeros(len(arrays.un_kv)))
        computed_s = np.where(simulated.is_timed & np.isfinite(simulated.slowest_s), simulated.slowest_s, 0).max(axis=0)
        longest_s[live] = np.maximum(longest_s[live], computed_s[scheme.place_of_bus[live]])
        protection.longest_at_buses_s = longest_s.tolist()
        typed = np.unique(scheme.places.bus[(scheme.must_clear & ~simulated.is_timed).any(axis=0)])
        protection.on_typed_time.update(dict.fromkeys(arrays.bus_names[bus] for bus in typed.tolist()))

        for inside in np.flatnonzero(scheme.places.part_way).tolist():
            for number in range(len(FAULTS)):
                protection.in_mesh.update(scheme.responsible(number)[inside].devices)

        terminal = scheme.probes.device_terminal
        converters = arrays.elements[Converter][arrays.converters("full converter")]
        on_converter = (
            topology.connected[terminal]
            & ~topology.is_live(terminal)
            & topology.in_island_of(converters)[topology.node_of[terminal]]
        )
        for trouble, flagged in (
            (Trouble.ON_CONVERTER, on_converter),
            (Trouble.IN_LOOP_OF_SWITCHES, scheme.switches.in_loop[terminal]),
        ):
            for device in np.flatnonzero(flagged).tolist():
                case_of = FaultCase(topology.scenario, "3ph", protection.devices.rows[device].bus)
                protection.disconnection[device].troubles.setdefault(trouble, case_of)

        bays, responsible = self._placement.bays, scheme.responsible(FAULTS.index("3ph"))
        place = np.where(
            bays.terminal == GROUND, scheme.place_of_bus[bays.bus], scheme.place_of_terminal[bays.terminal]
        ).tolist()
        for name, own in self._placement.bays_of.items():
            if place[own.start] >= 0 and (devices := responsible[place[own.start]].devices):
                protection.nearest.setdefault(name, devices[0])
