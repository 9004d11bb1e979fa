"""Which devices must clear a fault: the nearest ones towards each supply.

    grid ──[QA]── L1 ── B ──[QB]── L2 ── C ──[?]── L3
           QA clears L1 and B; QB clears L2 and C. L3 lies behind an undescribed breaker, so its time is the typed Tk.

A device is passed over for a fault that it cannot answer: one behind a directional stage, outside a differential
zone, or without earth for an RCD.
"""

from typing import NamedTuple

import numpy as np

from dimcheck.model.network import LOW_VOLTAGE_KV
from dimcheck.network import earthing
from dimcheck.network.graph import components
from dimcheck.network.sequence_networks import Network
from dimcheck.network.sides import Sides
from dimcheck.network.switches import ClosedSwitches
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, SQRT3, Bools, Ints, any_by, ints
from dimcheck.protection.devices import Devices, Measures
from dimcheck.protection.places import Places, Probes

_MOST_COMPENSATED_KA = 0.3
"""A neutral reactor that leaves a higher earth fault is no Petersen coil."""


class Responsible(NamedTuple):
    devices: tuple[int, ...]
    """The described devices that must open."""
    is_timed: bool
    """Whether they are enough: no undescribed breaker or fuse lies nearer, and no supply is reached without them."""
    zones: tuple[int, ...]
    """The parts of the network between the fault and them."""


class _Crossing(NamedTuple):
    """A bay with a breaker or a fuse, by which current can enter a zone."""

    terminal: int
    from_zone: int
    into_element: bool


class _Fault(NamedTuple):
    """All that tells which stages can answer it."""

    earthed_in: int
    """For a line-to-earth fault its galvanic zone, beyond which there is no residual current; else -1."""
    differential_zone: int


def zone_vertices(topology: Topology, devices: Devices) -> Ints:
    """By stage: the bus, or the element counted after the buses, that is its differential zone; else -1."""
    arrays = topology.arrays

    def vertex(name: str | None, device: int) -> int:
        if name is None:
            return -1
        row = devices.rows[device]
        is_element = name in arrays.element_index and (name == row.element or name not in arrays.bus_index)
        return len(arrays.un_kv) + arrays.element_index[name] if is_element else arrays.bus_index[name]

    return ints(map(vertex, devices.stages.zone, devices.stages.device.tolist()))


class Zones:
    """The parts into which breakers and fuses divide the network."""

    def __init__(self, topology: Topology, devices: Devices, probes: Probes, switches: ClosedSwitches) -> None:
        arrays = topology.arrays
        self._topology = topology
        self._devices = devices
        self._buses = len(arrays.un_kv)
        self.stage_zone = zone_vertices(topology, devices)
        self.galvanic: Ints = earthing.zones(topology)[topology.node_of_bus]
        """By bus."""

        # A device in a loop of closed switches sees no known current, and so counts as undescribed.
        stage_terminal = probes.device_terminal[devices.stages.device]
        self._stages_at: dict[int, list[int]] = {}
        for stage in np.flatnonzero(~switches.in_loop[stage_terminal]).tolist():
            self._stages_at.setdefault(int(stage_terminal[stage]), []).append(stage)
        others = (
            row for row in arrays.study.switchgear if row.interrupts and row.element and row.name not in devices.index
        )
        self._undescribed = {arrays.terminal(row.element or "", row.bus) for row in others}
        self._undescribed.update(stage_terminal[switches.in_loop[stage_terminal]].tolist())

        terminals = np.flatnonzero(topology.connected)
        has_device = np.isin(terminals, [*self._stages_at, *self._undescribed])
        bus, element = arrays.bus_of.ravel()[terminals], element_at(terminals)
        self.label: Ints = components(self._buses + arrays.count, bus[~has_device], self._buses + element[~has_device])
        """By bus, and then by element."""
        self._has_supply = any_by(self.label[self._buses + element], arrays.energises[element], len(self.label))
        self._crossings = self._find_crossings(terminals[has_device])
        self._found: dict[tuple[int, int, _Fault], Responsible] = {}

    def responsible(self, places: Places, *, to_earth: bool) -> list[Responsible]:
        """For a fault at each place."""
        vertex = self.vertices(places)
        differential_zone = np.where(np.isin(vertex, self.stage_zone), vertex, -1)
        earthed_in = self.galvanic[places.bus] if to_earth else np.full(len(vertex), -1)
        # An element that is out may be closed onto a fault, through its own bay.
        is_out = (places.terminal != GROUND) & ~self._topology.connected[places.terminal]
        closing = np.where(is_out, places.terminal, GROUND)
        zone = self.label[np.where(is_out, places.bus, vertex)]
        faults = map(_Fault, earthed_in.tolist(), differential_zone.tolist())
        return list(map(self._search, zone.tolist(), closing.tolist(), faults))

    def vertices(self, places: Places) -> Ints:
        return np.where(places.terminal == GROUND, places.bus, self._buses + element_at(places.terminal))

    def _find_crossings(self, terminals: Ints) -> dict[int, list[_Crossing]]:
        arrays, sides = self._topology.arrays, Sides.of_buses(self._topology)
        has_supply = sides.total(arrays.energises) > 0
        bus, element = arrays.bus_of.ravel()[terminals], element_at(terminals)
        bus_zone, element_zone = self.label[bus].tolist(), self.label[self._buses + element].tolist()
        found: dict[int, list[_Crossing]] = {}
        for bay in np.flatnonzero(has_supply[sides.bus_side(bus, element)]).tolist():
            crossing = _Crossing(int(terminals[bay]), from_zone=bus_zone[bay], into_element=True)
            found.setdefault(element_zone[bay], []).append(crossing)
        for bay in np.flatnonzero(has_supply[sides.element_side(bus, element)]).tolist():
            crossing = _Crossing(int(terminals[bay]), from_zone=element_zone[bay], into_element=False)
            found.setdefault(bus_zone[bay], []).append(crossing)
        return found

    def _search(self, zone: int, closing: int, fault: _Fault) -> Responsible:
        key = zone, closing, fault
        if key not in self._found:
            devices: dict[int, None] = {}
            zones: dict[int, None] = {}
            is_timed = True
            waiting = [_Crossing(closing, from_zone=zone, into_element=True)]
            while waiting:
                crossing = waiting.pop()
                if crossing.from_zone in zones and crossing.terminal not in self._stages_at:
                    continue
                if answering := self._answering(crossing, fault):
                    devices.update(dict.fromkeys(answering))
                elif crossing.terminal in self._undescribed:
                    is_timed = False
                elif crossing.from_zone not in zones:
                    zones[crossing.from_zone] = None
                    is_timed &= not self._has_supply[crossing.from_zone]
                    onward = self._crossings.get(crossing.from_zone, ())
                    waiting += [other for other in onward if other.terminal != crossing.terminal]
            self._found[key] = Responsible(tuple(devices), is_timed and bool(devices), tuple(zones))
        return self._found[key]

    def _answering(self, crossing: _Crossing, fault: _Fault) -> list[int]:
        stages = self._devices.stages
        found = []
        for stage in self._stages_at.get(crossing.terminal, ()):
            measures = int(stages.measures[stage])  # a NumPy integer is slow to compare with an enum
            if measures == Measures.DIFFERENTIAL:
                answers = self.stage_zone[stage] == fault.differential_zone
            else:
                bus = self._topology.arrays.bus_of.ravel()[crossing.terminal]
                sees_it = measures == Measures.PHASE or self.galvanic[bus] == fault.earthed_in
                answers = sees_it and (crossing.into_element or not stages.directional[stage])
            if answers:
                found.append(int(stages.device[stage]))
        return found


def may_leave_earth_fault(network: Network) -> Bools:
    """By node: whether its zone is isolated or, above 1 kV, earthed only through Petersen coils."""
    topology = network.topology
    terminals, zone = earthing.earthing_terminals(network), earthing.zones(topology)
    node = topology.node_of[terminals]
    neutral_ohm = earthing.impedances_to_earth_ohm(network)[terminals]
    un_kv = topology.un_kv[node]
    earth_fault_ka = SQRT3 * np.abs(network.zero_admittance()[node]) / un_kv
    is_coil = (
        (neutral_ohm.imag > neutral_ohm.real) & (un_kv > LOW_VOLTAGE_KV) & (earth_fault_ka <= _MOST_COMPENSATED_KA)
    )
    return ~any_by(zone[node], ~is_coil, topology.size)[zone]
