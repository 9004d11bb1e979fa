"""The weakest faults that a device with a trip current must see: at its element's far end, and on what it protects."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np

from dimcheck.currents.carried_fault import FaultCase
from dimcheck.currents.limiting import protector
from dimcheck.currents.machines import Machines, machine_shares
from dimcheck.currents.missing import MissingCell, missing_zero_sequence
from dimcheck.currents.parallel_cables import AlongOneCable, most_added_impedance
from dimcheck.currents.placement import buses_of, element_of
from dimcheck.currents.remote import RemoteFaults, in_series
from dimcheck.currents.sequences import ka_per_unit, sequence_admittances
from dimcheck.iec60909.faults import FAULTS, IS_TO_EARTH, current_per_volt, largest_phase
from dimcheck.model.network import LOW_VOLTAGE_KV
from dimcheck.model.ratings import Conductor, Item, Switchgear
from dimcheck.model.sources import Converter, Generator
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.earthing import solidity
from dimcheck.network.lost_earth import has_lost_tn_earth
from dimcheck.network.sequence_networks import Network
from dimcheck.network.sides import Sides
from dimcheck.network.terminals import element_at, other_terminals, terminal_of
from dimcheck.numerics import GROUND, Bools, Floats, Ints, ints

_THREE_PHASE = FAULTS.index("3ph")


class Least(NamedTuple):
    current_ka: float = inf
    case: FaultCase | None = None
    along_one_cable: bool = False
    """Whether it is the weakest along one of several parallel cables that lead to that bus."""

    def or_lower(self, other: "Least") -> "Least":
        return other if other.current_ka < self.current_ka * (1 - 1e-12) else self


@dataclass
class WeakestFault:
    """The least current through a device."""

    at_low_voltage: bool = False
    """Of the device itself."""
    has_far_end: bool = True
    feeds_its_element: bool = False
    """In some scenario."""
    sees_parallel_cables: bool = False
    initial: Least = field(default_factory=Least)
    steady: Least = field(default_factory=Least)
    """Where generators are the only supply: what they sustain."""
    standing_earth_fault: Least = field(default_factory=Least)
    """Up to 1 kV: an earth fault that is left out, as the zone is not solidly earthed."""
    earth_lost: FaultCase | None = None
    """Where a TN system has lost its only earthed neutral."""
    from_its_element: Least = field(default_factory=Least)
    """A fault on its own bus, where a feeder reaches that only through its element."""
    longest_tk_s: float = 0.0
    """Of the faulted buses that only generators supply."""
    minimum_unknown: bool = False
    earth_unknown: bool = False
    missing: Sequence[MissingCell] = ()
    generators_only: bool = False
    without_sustained_current: dict[str, None] = field(default_factory=dict)
    """The generators among those that lack the figure."""
    on_converters: dict[str, None] = field(default_factory=dict)
    """The scenarios in which only a converter can feed it."""


class _Probes(NamedTuple):
    """Faults at buses, each with the record that it counts to."""

    records: list[WeakestFault]
    bus: Ints
    along: Ints
    """The line on one of whose cables the fault may lie, or `GROUND`."""


class WeakestFaults:
    def __init__(self, arrays: StudyArrays, items: Sequence[Item]) -> None:
        fuses = [fuse for item in items for fuse in arrays.fuses_with_trip.get(element_of(item), ())]
        devices = {
            item.name: item
            for item in (*items, *fuses)
            if isinstance(item, Switchgear) and isinstance(item.trip_current_ka, float)
        }
        self.by_device: dict[str, WeakestFault] = {}
        """At the far ends of its element, over all scenarios."""
        self.on_item: dict[tuple[str, str], WeakestFault] = {}
        """By protected item and scenario. It holds where all current to the item passes the device."""
        self._protected = [item for item in items if protector(item) in devices]

        at_branches = []
        for device in devices.values():
            element = arrays.element_index.get(device.element or "")
            has_far_end = element is not None and bool(arrays.is_branch[element])
            self.by_device[device.name] = WeakestFault(
                at_low_voltage=arrays.bus_named[device.bus].is_low_voltage,
                has_far_end=has_far_end,
                sees_parallel_cables=has_far_end and bool(arrays.circuits[element] > 1),
            )
            if has_far_end:
                at_branches.append(device)
        # One entry for each pair of a device and a far end.
        near = ints(arrays.terminal(device.element or "", device.bus) for device in at_branches)
        far = other_terminals(near)
        self._far = far.ravel()
        self._near = np.repeat(near, far.shape[1])
        self._devices = [device for device in at_branches for _ in range(far.shape[1])]

    def take_roles_from(self, other: "WeakestFaults") -> None:
        """A device that feeds its element there counts as one that does."""
        for name, record in self.by_device.items():
            record.feeds_its_element |= other.by_device[name].feeds_its_element

    def add(self, network: Network) -> None:
        """Take in the minimum currents of one scenario."""
        if self._devices:
            self._add_far_ends(network)
            self._add_converter_islands(network)
        if self._protected:
            self._add_protected_items(network)

    def _add_far_ends(self, network: Network) -> None:
        """In a scenario in which a device does not feed its element, but is fed by it, its own bus takes that place."""
        arrays, topology = network.arrays, network.topology
        feeds = self._is_fed(network, by=arrays.energises)
        for pair in np.flatnonzero(feeds).tolist():
            self.by_device[self._devices[pair].name].feeds_its_element = True
        sides = Sides.of_nodes(topology)
        element_side = sides.element_side(topology.node_of[self._near], element_at(self._near))
        bus_side = sides.bus_side(topology.node_of[self._near], element_at(self._near))
        is_incomer = (
            topology.is_live(self._near) & topology.is_live(self._far) & (sides.total(arrays.energises)[bus_side] == 0)
        )
        is_feeder = arrays.never_decays
        has_feeder = np.where(is_incomer, sides.total(is_feeder)[element_side] > 0, self._is_fed(network, by=is_feeder))
        pairs = np.flatnonzero(feeds | is_incomer)
        if not len(pairs):
            return
        devices = [self._devices[pair] for pair in pairs.tolist()]
        element = element_at(self._near[pairs])
        per_circuit = np.array([device.per_circuit for device in devices])
        probes = _Probes(
            records=[self.by_device[device.name] for device in devices],
            bus=arrays.bus_of.ravel()[np.where(is_incomer, self._near, self._far)[pairs]],
            along=np.where(per_circuit | is_incomer[pairs], GROUND, element),
        )
        remote = RemoteFaults(network, probes.bus, self._near[pairs])
        currents_ka = np.array([largest_phase(remote.driven_ka(fault)) for fault in FAULTS])
        if len(parallel := np.flatnonzero((probes.along != GROUND) & (arrays.circuits[element] > 1))):
            along = AlongOneCable(network, self._near[pairs[parallel]], self._far[pairs[parallel]])
            currents_ka[:, parallel] = np.minimum(currents_ka[:, parallel], [along.least_ka(fault) for fault in FAULTS])
        currents_ka /= np.where(per_circuit, arrays.circuits[element], 1)
        _record(network, probes, currents_ka, is_reversed=(is_incomer & has_feeder)[pairs])
        _record_generators(network, probes, currents_ka, np.flatnonzero(~has_feeder[pairs]), element)

    def _add_protected_items(self, network: Network) -> None:
        """The device carries the whole current of these faults, or it is not credited anyway."""
        arrays, topology = network.arrays, network.topology
        records, buses, lines = [], [], []
        for item in self._protected:
            of_device = self.by_device[protector(item) or ""]
            record = WeakestFault(at_low_voltage=of_device.at_low_voltage, on_converters=of_device.on_converters)
            self.on_item[item.name, topology.scenario] = record
            line = arrays.element_index.get(element_of(item) or "", GROUND) if isinstance(item, Conductor) else GROUND
            for bus in map(arrays.bus_index.__getitem__, buses_of(item, arrays)):
                if topology.energised[topology.node_of_bus[bus]]:
                    records.append(record)
                    buses.append(bus)
                    lines.append(line)
        probes = _Probes(records=records, bus=ints(buses), along=ints(lines))
        node = topology.node_of_bus[probes.bus]
        added = most_added_impedance(network, probes.along)
        to_ka = network.source_pu[probes.bus] * ka_per_unit(arrays.un_kv[probes.bus])
        admittances = (in_series(sequence_admittances(network, fault).at(node), added) for fault in FAULTS)
        currents_ka = (
            np.array([largest_phase(current_per_volt(*pair)) for pair in zip(FAULTS, admittances, strict=True)]) * to_ka
        )
        _record(network, probes, currents_ka, is_reversed=np.zeros(len(node), dtype=bool))
        without_feeder = np.flatnonzero(~topology.in_island_of(np.flatnonzero(arrays.never_decays))[node])
        _record_generators(network, probes, currents_ka, without_feeder, through=None)

    def _add_converter_islands(self, network: Network) -> None:
        arrays = network.arrays
        is_full_converter = np.zeros(arrays.count, dtype=bool)
        is_full_converter[arrays.elements[Converter][arrays.converters("full converter")]] = True
        if is_full_converter.any():
            is_dead = ~network.topology.is_live(self._near)
            for pair in np.flatnonzero(is_dead & self._is_fed(network, by=is_full_converter)).tolist():
                self.by_device[self._devices[pair].name].on_converters[network.topology.scenario] = None

    def _is_fed(self, network: Network, by: Bools) -> Bools:
        """Whether one of these sources reaches each device neither through its element nor through the faulted bus."""
        topology = network.topology
        near_node, far_node = topology.node_of[self._near], topology.node_of[self._far]
        element = element_at(self._near)
        sides = Sides.of_nodes(topology)
        has_source = sides.total(by) > 0
        is_connected = (near_node != GROUND) & (far_node != GROUND) & (near_node != far_node)
        behind_device = has_source[sides.bus_side(near_node, element)]
        return np.asarray(is_connected & behind_device & has_source[sides.element_side(far_node, element)])


def _record(network: Network, probes: _Probes, currents_ka: Floats, is_reversed: Bools) -> None:
    """`currents_ka` is by type of fault and probe."""
    arrays, scenario = network.arrays, network.topology.scenario
    node = network.topology.node_of_bus[probes.bus]
    may_stand = ~solidity(network).maybe[node] & ~arrays.is_single_phase[probes.bus]
    is_worth_telling = may_stand & network.earthing.has_path[node] & (arrays.un_kv[probes.bus] <= LOW_VOLTAGE_KV)
    counted_ka = np.where(IS_TO_EARTH[:, None] & may_stand, np.inf, currents_ka)
    unknown = np.isnan(counted_ka)
    counted_ka[unknown | ~arrays.has_fault[:, probes.bus]] = np.inf
    # Of two that differ only by rounding, as across a delta, the plainer type of fault is named.
    weakest = np.argmax(counted_ka <= counted_ka.min(axis=0) * (1 + 1e-12), axis=0)
    along_one_cable = (probes.along != GROUND) & (arrays.circuits[probes.along] > 1)
    missing = missing_zero_sequence(network, node) if unknown.any() else []
    # A workbook with typed scenarios and typed trip currents alone keeps its verdicts, and gets only the warning.
    earth_lost = has_lost_tn_earth(network)[probes.bus]
    if earth_lost.any() and not (arrays.study.has_automatic_states or arrays.study.described_devices):
        earth_lost[:] = False

    for probe, record in enumerate(probes.records):
        bus, fault = arrays.bus_names[probes.bus[probe]], weakest[probe]
        case = FaultCase(scenario=scenario, fault=FAULTS[fault], bus=bus)
        least = Least(float(counted_ka[fault, probe]), case, bool(along_one_cable[probe]))
        if is_reversed[probe]:
            record.from_its_element = record.from_its_element.or_lower(least)
            continue
        record.initial = record.initial.or_lower(least)
        if unknown[_THREE_PHASE, probe]:
            record.minimum_unknown = True
        elif missing and unknown[:, probe].any():
            record.earth_unknown, record.missing = True, record.missing or missing[probe]
        if earth_lost[probe]:
            record.earth_lost = record.earth_lost or case._replace(fault="1ph")
        if is_worth_telling[probe]:
            standing = Least(float(currents_ka[FAULTS.index("1ph"), probe]), case._replace(fault="1ph"))
            record.standing_earth_fault = record.standing_earth_fault.or_lower(standing)


def _record_generators(
    network: Network, probes: _Probes, currents_ka: Floats, chosen: Ints, through: Ints | None
) -> None:
    """The steady three-phase current of the `chosen` probes, which generators alone feed, `through` these elements.

    The current through the device is taken to fall as far as that of the generator whose current falls most.
    So is that of a single-phase bus.
    """
    if not len(chosen):
        return
    arrays, topology = network.arrays, network.topology
    running = np.flatnonzero(topology.is_live(arrays.terminals(Generator)))
    probe, row = np.repeat(chosen, len(running)), np.tile(running, len(chosen))
    node, generator = topology.node_of_bus[probes.bus[probe]], arrays.elements[Generator][row]
    feeds = topology.island[topology.node_of[terminal_of(generator)]] == topology.island[node]
    if through is not None:
        sides = Sides.of_nodes(topology)
        feeds &= sides.element_side(node, generator) == sides.element_side(node, through[probe])
    probe, row, node, generator = (values[feeds] for values in (probe, row, node, generator))

    solution = network.solution()
    fault_current = solution.admittance[node] * network.source_pu[probes.bus[probe]]
    own_initial = np.abs(machine_shares(solution, node, generator) * fault_current)
    own_sustained = arrays.column(Generator, "sustained_current_pu")[row] * Machines.of(arrays).rated_pu[generator]
    left = np.ones(len(probes.bus))
    np.fmin.at(left, probe, own_sustained / np.maximum(own_initial, 1e-300))

    for place, blank in zip(
        probe[np.isnan(own_sustained)].tolist(), row[np.isnan(own_sustained)].tolist(), strict=True
    ):
        probes.records[place].without_sustained_current[arrays.study.generators[blank].name] = None
    for place in chosen.tolist():
        record, bus = probes.records[place], probes.bus[place]
        fault = FAULTS.index("1ph") if arrays.is_single_phase[bus] else _THREE_PHASE
        case = FaultCase(scenario=topology.scenario, fault=FAULTS[fault], bus=arrays.bus_names[bus])
        record.generators_only = True
        record.longest_tk_s = max(record.longest_tk_s, float(arrays.tk_s[bus]))
        record.steady = record.steady.or_lower(Least(float(currents_ka[fault, place] * left[place]), case))
