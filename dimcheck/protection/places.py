"""Where faults are followed in time, and where their currents are watched."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.currents.parallel_cables import most_added_impedance, one_cables_impedance
from dimcheck.currents.placement import Placement
from dimcheck.currents.sequences import sequence_admittances, through_solutions
from dimcheck.iec60909.faults import Sequences
from dimcheck.model.network import Line
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.supply_paths import SupplyPaths
from dimcheck.network.terminals import element_at, terminal_of, terminals_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints, flags, ints, quotient
from dimcheck.protection.devices import Devices

SHARES_OF_LENGTH = (0.1, 0.3, 0.5, 0.7, 0.9)
"""Where a line of a mesh is tried between its ends. There, devices may open in an order that neither end shows."""


class Probes:
    """The currents that rated items and described devices see. Those that see the same one share a probe.

    A probe sits at a terminal or, for an item with no element, on a whole bus.
    """

    def __init__(self, arrays: StudyArrays, devices: Devices, placement: Placement) -> None:
        bays = placement.bays
        self.device_terminal: Ints = ints(arrays.terminal(row.element or "", row.bus) for row in devices.rows)
        terminal = np.concatenate([bays.terminal, self.device_terminal])
        bus = np.concatenate([bays.bus, arrays.bus_of.ravel()[self.device_terminal]])
        is_cable = np.concatenate([placement.is_cable, np.zeros(len(devices.rows), dtype=bool)])
        one_circuit = np.concatenate([bays.one_circuit, flags(row.per_circuit for row in devices.rows)])
        circuits = np.where(one_circuit & (terminal != GROUND), arrays.circuits[element_at(terminal)], 1)

        # An item beside a breaker or a fuse lies on the element's side of it, so a fault can lie between the two.
        beside = ints(_bays_beside_a_device(arrays, placement))
        entry = np.concatenate([np.arange(len(terminal)), beside])
        is_before_fault = np.arange(len(entry)) >= len(terminal)
        terminal, bus, circuits, is_cable = (values[entry] for values in (terminal, bus, circuits, is_cable))

        is_spur = is_cable & (terminal == GROUND)
        keys = np.column_stack([~is_before_fault, terminal, bus, circuits.astype(np.intp), is_spur])
        _, first, probe = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.of_bay: Ints = probe[: len(bays.bus)]
        self.of_device: Ints = probe[len(bays.bus) : len(entry) - len(beside)]
        self.second_of_bay: dict[int, int] = dict(zip(beside.tolist(), probe[is_before_fault].tolist(), strict=True))
        """For the bays of items beside a device: the probe that `is_fed_by_element`."""
        self.is_fed_by_element: Bools = is_before_fault[first]
        """Of a fault at its own terminal it sees what the element feeds, and not what the bus does."""
        self.terminal: Ints = terminal[first]
        self.bus: Ints = bus[first]
        self.circuits: Floats = circuits[first]
        """By how many the current of its element is divided."""
        self.is_spur: Bools = is_spur[first]
        """A cable that leaves a bus, and carries no fault at any other."""
        self.has_item: Bools = self.is_fed_by_element.copy()
        """Not where it only serves a device, as in a trial of a few items."""
        self.has_item[self.of_bay] = True
        self.mirrored_bus: Ints = self._mirrored_buses(arrays, placement)
        """The bus at its line's other end, if the probe there stands for it in faults at all but those two buses.

        A line without capacitance carries those alike at both ends, and a cable takes the worse of its ends.
        """

    def _mirrored_buses(self, arrays: StudyArrays, placement: Placement) -> Ints:
        first_bay = ints(own.start for own in placement.bays_of.values() if len(own) == 2)
        first_bay = first_bay[placement.is_cable[first_bay]]
        is_plain = np.zeros(arrays.count, dtype=bool)
        is_plain[arrays.elements[Line]] = arrays.column(Line, "c0_uf_per_km") == 0
        first_bay = first_bay[(is_plain & (arrays.circuits == 1))[element_at(placement.bays.terminal[first_bay])]]
        is_needed = np.zeros(len(self), dtype=bool)
        is_needed[self.of_device] = True
        is_needed[np.delete(self.of_bay, np.concatenate([first_bay, first_bay + 1]))] = True
        first, second = self.of_bay[first_bay], self.of_bay[first_bay + 1]
        kept, spared = np.where(is_needed[second], [second, first], [first, second])
        found = np.full(len(self), GROUND)
        found[spared] = self.bus[kept]
        return np.where(is_needed, GROUND, found)

    def __len__(self) -> int:
        return len(self.terminal)


def _bays_beside_a_device(arrays: StudyArrays, placement: Placement) -> Iterator[int]:
    """A cable needs none, as its other end sees that current."""
    devices = {row.name: row for row in arrays.study.switchgear if row.interrupts}
    terminals = {arrays.terminal(row.element, row.bus) for row in devices.values() if row.element}
    for name, own in placement.bays_of.items():
        if name not in devices:
            yield from (bay for bay in own if placement.bays.terminal[bay] in terminals and not placement.is_cable[bay])


class Places(NamedTuple):
    """Each live bus, the element's side of each terminal that matters, and some points of each line in a mesh."""

    bus: Ints
    terminal: Ints
    """`GROUND` for a fault on the bus itself."""
    along: Bools
    """The weakest fault along one of parallel cables, which stands beside that at the terminal."""
    part_way: Floats
    """The share of its line's length that lies between the terminal and the fault; 0 for all other places."""

    @staticmethod
    def of(
        topology: Topology, paths: SupplyPaths, probes: Probes, zone_elements: Collection[int], at_buses: Bools | None
    ) -> "Places":
        """All ends of every element with a probe, or in a differential zone. `at_buses` keeps to some buses."""
        arrays = topology.arrays
        is_wanted = topology.energised[topology.node_of_bus] & (True if at_buses is None else at_buses)
        elements = np.union1d(element_at(probes.terminal[probes.terminal != GROUND]), ints(zone_elements))
        ends = terminals_of(elements).ravel()
        bus = arrays.bus_of.ravel()[ends]
        ends = ends[(bus != GROUND) & is_wanted[bus] & (topology.connected[ends] | np.isin(ends, probes.terminal))]
        along = ends[(arrays.circuits[element_at(ends)] > 1) & topology.connected[ends]]
        buses = np.flatnonzero(is_wanted)
        in_mesh = _lines_in_meshes(topology, paths, probes)
        in_mesh = in_mesh[is_wanted[arrays.bus_of.ravel()[in_mesh]]]
        terminal = np.concatenate([np.full(len(buses), GROUND), ends, along])
        part_way = np.concatenate([np.zeros(len(terminal)), np.tile(SHARES_OF_LENGTH, len(in_mesh))])
        terminal = np.concatenate([terminal, np.repeat(in_mesh, len(SHARES_OF_LENGTH))])
        return Places(
            bus=np.concatenate([buses, arrays.bus_of.ravel()[terminal[len(buses) :]]]),
            terminal=terminal,
            along=(np.arange(len(terminal)) >= len(buses) + len(ends)) & (part_way == 0),
            part_way=part_way,
        )

    @property
    def far_terminal(self) -> Ints:
        """The other end of the line for a fault part-way along it; else its own terminal."""
        return np.where(self.part_way > 0, terminal_of(element_at(self.terminal), 1), self.terminal)

    def number_of(self, arrays: StudyArrays) -> tuple[Ints, Ints]:
        """The place of each bus, and that of each terminal; -1 where there is none."""
        of_bus, of_terminal = np.full(len(arrays.un_kv), -1), np.full(arrays.bus_of.size + 1, -1)
        on_bus, at_end = (
            np.flatnonzero(self.terminal == GROUND),
            np.flatnonzero((self.terminal != GROUND) & ~self.along & (self.part_way == 0)),
        )
        of_bus[self.bus[on_bus]] = on_bus
        of_terminal[self.terminal[at_end]] = at_end
        return of_bus, of_terminal

    def added_impedance(self, network: Network, per_circuit_elements: Ints) -> Sequences:
        """Between the terminal and the fault.

        Where each cable has its own device, the weakest fault is fed around through the others once that has opened.
        """
        line = np.where(self.along, element_at(self.terminal), GROUND)
        fed_around = np.flatnonzero(np.isin(line, per_circuit_elements))
        added = most_added_impedance(network, line)
        n = network.arrays.circuits[line[fed_around]]
        for values, z_cable in zip(added, one_cables_impedance(network, line[fed_around]), strict=True):
            values[fed_around] = z_cable * (1 + 1 / (n * (n - 1)))
        inside = np.flatnonzero(self.part_way)
        if len(inside):
            for values, z in zip(added, self._added_part_way(network, inside), strict=True):
                values[inside] = z
        return added

    def _added_part_way(self, network: Network, place: Ints) -> Iterator[Complexes]:
        """By sequence: Z(x) − Zaa, for a fault at the share x of a line from A to B.

        The network sees 1 − x of its current drawn at A and x at B, behind x·(1 − x) of one cable's impedance.
        """
        x, node_of = self.part_way[place], network.topology.node_of
        a, b = node_of[self.terminal[place]], node_of[self.far_terminal[place]]
        for solution, y, z_cable in zip(
            through_solutions(network, "1ph"),
            sequence_admittances(network, "1ph", through=True),
            one_cables_impedance(network, element_at(self.terminal[place])),
            strict=True,
        ):
            z_aa, z_bb = (quotient(np.ones(len(place), dtype=complex), y[end]) for end in (a, b))
            z_ab = 0 if solution is None else solution.impedance(a, a, b)
            z = (1 - x) ** 2 * z_aa + x**2 * z_bb + x * (1 - x) * (2 * z_ab + z_cable)
            yield np.where(y[a] == 0, 0, z - z_aa)


def _lines_in_meshes(topology: Topology, paths: SupplyPaths, probes: Probes) -> Ints:
    """The first terminals of the lines that are fed from both ends, where their mesh has a described device."""
    lines = topology.arrays.elements[Line]
    first = terminal_of(lines[topology.connected[terminal_of(lines)] & topology.connected[terminal_of(lines, 1)]])
    block = paths.block_of[first]
    return np.asarray(first[~paths.is_single_link[block] & np.isin(block, paths.block_of[probes.device_terminal])])
