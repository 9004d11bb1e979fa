"""What an element feeds into a fault on its bus once all the other bays of that bus have opened.

            ┌── T1 ──▢──┐                          ┌── T1 ──▢── fault
    grid ───┤           ├── fault          grid ───┤
            └── T2 ──▢──┘                          └── T2 ──  open

T1 alone carries more than its share before, as T2 no longer loads the grid. That matters only for bays that lie on a
common loop. Each of those is a port. With the bus earthed, the ports have an admittance matrix; its inverse gives the
impedance behind one port while the others are open.
"""

from typing import NamedTuple

import numpy as np

from dimcheck.network.blocks import Grouped
from dimcheck.network.solution import Solution
from dimcheck.network.switches import ClosedSwitches
from dimcheck.network.terminals import element_at, end_at
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Complexes, Ints, sum_by

_LEAK = 1e-13
"""A ring with no source on it floats once it is open. So small a part of the largest admittance keeps it solvable."""


class PortVoltages(NamedTuple):
    """While one bay alone feeds the fault: the dip at each terminal of its loop's ports, per unit of its own."""

    bay: Ints
    terminal: Ints
    dip: Complexes


class Ports:
    """The ports on the loops of some bays. A closed switch is one port for all the terminals beyond it."""

    def __init__(self, topology: Topology, switches: ClosedSwitches, bays: Ints) -> None:
        """`bays` are connected terminals."""
        loops = topology.bay_loops
        self.on_loop: Bools = loops.sizes[loops.label[bays]] > 1
        wanted, self._loop_of_bay = np.unique(loops.label[bays[self.on_loop]], return_inverse=True)
        loop, terminal = loops.terminals.of(wanted)

        # Switches that are themselves on a loop of switches lead to the same terminals, and so are one port.
        side = switches.side_beyond(terminal)
        key = np.where(side >= 0, side + len(topology.connected), terminal)
        _, first, port = np.unique(np.column_stack([loop, key]), axis=0, return_index=True, return_inverse=True)
        self._loop_of_port = loop[first]
        self._ports_in_loop = np.bincount(self._loop_of_port, minlength=len(wanted))
        self._position = np.arange(len(first)) - np.searchsorted(self._loop_of_port, self._loop_of_port)
        by_terminal = np.argsort(terminal)
        self._port_of_bay = port[by_terminal[np.searchsorted(terminal[by_terminal], bays[self.on_loop])]]

        self._port, self._terminal = switches.carried_terminals(terminal[first])
        self._members = Grouped.by(self._loop_of_port[self._port], np.arange(len(self._port)), len(wanted))
        first_member, second_member = self._members.of(self._loop_of_port[self._port])
        self._pairs = first_member, second_member
        self._bay, self._member = self._members.of(self._loop_of_bay)

    @property
    def terminals_of_bays(self) -> tuple[Ints, Ints]:
        """The `bay` and `terminal` of `PortVoltages`, which are the same in every network."""
        return np.flatnonzero(self.on_loop)[self._bay], self._terminal[self._member]

    def impedances(self, solution: Solution) -> "PortImpedances":
        size = self._ports_in_loop
        start = np.cumsum(size**2) - size**2
        first, second = self._pairs
        loop = self._loop_of_port[self._port[first]]
        place = start[loop] + self._position[self._port[first]] * size[loop] + self._position[self._port[second]]
        y = sum_by(place, mutual_admittance(solution, self._terminal[first], self._terminal[second]), (size**2).sum())
        z = np.empty_like(y)
        for count in np.unique(size).tolist():
            places = start[size == count, None] + np.arange(count**2)
            z[places] = _inverted(y[places].reshape(-1, count, count)).reshape(places.shape)

        bay, member = self._bay, self._member
        row_start = start[self._loop_of_bay] + self._position[self._port_of_bay] * size[self._loop_of_bay]
        own = z[row_start + self._position[self._port_of_bay]]
        with np.errstate(invalid="ignore"):
            dip = z[row_start[bay] + self._position[self._port[member]]] / own[bay]
            voltages = PortVoltages(*self.terminals_of_bays, dip=dip)
            return PortImpedances(admittance=1 / own, voltages=voltages)


class PortImpedances(NamedTuple):
    admittance: Complexes
    """Behind each bay that is `on_loop`, while the others are open."""
    voltages: PortVoltages


def mutual_admittance(solution: Solution, first: Ints, second: Ints) -> Complexes:
    """The current at a `first` terminal per volt at a `second` one, with all others of the second's node earthed."""
    node = solution.topology.node_of[second]
    ends = solution.topology.nodes_of_element
    first_nodes, second_nodes = ends[element_at(first)], ends[element_at(second)]
    first_y, second_y = solution.terminal_admittances(node, first), solution.terminal_admittances(node, second)
    direct = np.where(element_at(first) == element_at(second), first_y[np.arange(len(first)), end_at(second)], 0)

    # The way around: from the far ends of one element to those of the other, with the node itself earthed.
    first_y, second_y = first_y * (first_nodes != node[:, None]), second_y * (second_nodes != node[:, None])
    pair, first_end, second_end = np.nonzero((first_y != 0)[:, :, None] & (second_y != 0)[:, None, :])
    fault, a, b = node[pair], first_nodes[pair, first_end], second_nodes[pair, second_end]
    via_node = (
        solution.transfer_impedance(fault, fault, a) * solution.impedance(fault, fault, b) * solution.admittance[fault]
    )
    around = (
        first_y[pair, first_end] * (solution.transfer_impedance(fault, a, b) - via_node) * second_y[pair, second_end]
    )
    return np.asarray(direct - sum_by(pair, around, len(first)))


def _inverted(matrices: Complexes) -> Complexes:
    """NaN for a matrix that is not known."""
    known = np.isfinite(matrices).all(axis=(1, 2))
    largest = np.abs(matrices[known]).max(axis=(1, 2), keepdims=True)
    leak = -1j * (_LEAK * largest + 1e-100) * np.eye(matrices.shape[-1])
    found = np.full_like(matrices, np.nan)
    found[known] = np.linalg.inv(matrices[known] + leak)
    return found
