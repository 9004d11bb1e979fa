"""The load flow of one state, bus by bus, so that it also gives the current through each closed switch.

Everything is per unit of the bus's Un and of 1 MVA. Angles leave out the transformers' phase shifts. Single-phase loads
are spread evenly over the three phases here; `hidden` adds what they are not.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from dimcheck.loading.impedances import line_ohms
from dimcheck.loading.sharing import IslandMachines
from dimcheck.model.network import Line
from dimcheck.model.sources import Feeder
from dimcheck.network.branches import Branches, NetworkModel, joined, series
from dimcheck.network.correction_factors import CorrectionFactors
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import ENDS, element_at, terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints, any_by, filled, sum_by

_SWITCH_PU = 1e-8 + 1e-8j
_MOST_STEPS = 200
_SETTLED_PU = 1e-9
_LEAST_VOLTAGE_PU = 0.5
"""A solution below it is a collapse, and no state of service."""


class LoadFlow:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        arrays = topology.arrays
        self._bus_at = arrays.bus_of.ravel()
        self.branches = _branches(topology)
        self.is_live: Bools = topology.energised[topology.node_of_bus]
        is_on_one_phase = (arrays.is_single_phase[arrays.bus_of] & (arrays.bus_of != GROUND)).any(axis=1)
        self.is_single_phase: Bools = is_on_one_phase.repeat(ENDS)
        """By terminal."""
        self.machines = IslandMachines(topology)
        self.supplies, held_pu = _supplies(topology, self.machines)
        """The terminals of the sources that hold the voltage."""
        self._held = np.unique(self._bus_at[self.supplies])
        self._held_pu = held_pu[self._held]
        self._free = np.setdiff1d(np.flatnonzero(self.is_live), self._held)

        start, end = self._bus_at[self.branches.start], self._bus_at[self.branches.end]
        a, b, y = arrays.ratio[self.branches.start], arrays.ratio[self.branches.end], self.branches.y
        values = np.concatenate([y * a * a, y * b * b, -y * a * b, -y * a * b])
        places = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
        free_rows = coo_array((values, places), shape=(len(self.is_live),) * 2).tocsr()[self._free]
        self._factors = splu(free_rows[:, self._free].tocsc()) if len(self._free) else None
        self._from_held = -free_rows[:, self._held] @ self._held_pu

    def voltages(self, drawn_mva: Complexes, fed_mva: Complexes) -> Complexes:
        """By bus; NaN where it is dead, and all over an island in which the flow does not converge."""
        voltage = np.full(len(self.is_live), np.nan, dtype=complex)
        voltage[self._held] = self._held_pu
        if self._factors is None:
            return voltage
        free = self._free
        no_load = own = self._factors.solve(self._from_held + 0j)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                current = fed_current(fed_mva[free], own) - load_current(drawn_mva[free], own)
                before, own = own, no_load + self._factors.solve(np.nan_to_num(current, nan=0, posinf=0, neginf=0))
                is_settled = np.abs(own - before) < _SETTLED_PU
                if is_settled.all():
                    break
        voltage[free] = own
        island = self.topology.island[self.topology.node_of_bus]
        is_unsound = ~is_settled | (np.abs(own) < _LEAST_VOLTAGE_PU)
        voltage[any_by(island[free], is_unsound, self.topology.size)[island]] = np.nan
        return voltage

    def voltage_changes(self, drawn_pu: Complexes) -> Complexes:
        """By bus: what these fixed currents add to the voltages."""
        change = np.zeros(len(self.is_live), dtype=complex)
        if self._factors is not None:
            change[self._free] = self._factors.solve(-drawn_pu[self._free])
        return change

    def into_branches(self, voltage: Complexes) -> Complexes:
        """By terminal: the current that flows from its bus into its element."""
        branches, ratio = self.branches, self.topology.arrays.ratio
        at_start, at_end = (ratio[own] * voltage[self._bus_at[own]] for own in (branches.start, branches.end))
        flow = branches.y * (at_start - at_end)
        terminals = np.concatenate([branches.start, branches.end])
        return sum_by(terminals, np.concatenate([flow, -flow]) * ratio[terminals], len(self._bus_at))


def load_current(power_mva: Complexes, voltage_pu: Complexes) -> Complexes:
    """At constant power; but never less than at Un."""
    return np.asarray(fed_current(power_mva, voltage_pu) * np.maximum(np.abs(voltage_pu), 1))


def fed_current(power_mva: Complexes, voltage_pu: Complexes) -> Complexes:
    with np.errstate(invalid="ignore"):
        return np.asarray((power_mva / voltage_pu).conj())


def _branches(topology: Topology) -> Branches:
    """Without correction factors, with hot lines, and with a tiny impedance for each closed switch."""
    arrays = topology.arrays
    cold = Network(topology).branches(NetworkModel(), CorrectionFactors.none(arrays))
    others = cold.where((cold.end != GROUND) & ~arrays.is_one_of(Line)[element_at(cold.start)])
    # On a single phase, a power draws three times the current, and that drops along two conductors.
    is_single_phase = arrays.is_single_phase[arrays.bus_of[arrays.elements[Line], :2]].any(axis=1)
    z_pu = np.where(is_single_phase, 6, 1) * line_ohms(arrays) / arrays.un_kv[arrays.bus(Line)] ** 2
    lines = series(arrays.terminals(Line), arrays.terminals(Line, 1), z_pu)
    closed = topology.closed_switches
    switches = series(terminal_of(closed), terminal_of(closed, 1), np.full(len(closed), _SWITCH_PU))
    every = joined([others, lines, switches])
    return every.where(topology.is_live(every.start))


def _supplies(topology: Topology, machines: IslandMachines) -> tuple[Ints, Floats]:
    """Feeders hold their voltage. In an island without one, the largest machine that can holds its own. By bus."""
    arrays = topology.arrays
    held_pu = np.full(topology.size, np.nan)
    feeders = np.flatnonzero(topology.is_live(arrays.terminals(Feeder)))
    terminals = arrays.terminals(Feeder)[feeders].tolist()
    nodes = topology.node_of[terminals]
    per_unit = filled(arrays.column(Feeder, "operating_kv")[feeders] / topology.un_kv[nodes], 1.0)
    held_pu[nodes] = np.bincount(nodes, per_unit)[nodes] / np.bincount(nodes)[nodes]  # the mean, on one node

    rows: Sequence[Any] = arrays.rows
    by_size = sorted(element_at(machines.terminal).tolist(), key=lambda element: (rows[element].sr_mva, element))
    islands: set[int] = set()
    for element in reversed(by_size):
        node = topology.node_of[terminal_of(element)]
        if topology.island[node] not in islands:
            islands.add(int(topology.island[node]))
            terminals.append(terminal_of(element))
            held_pu[node] = getattr(arrays.rows[element], "ur_kv", topology.un_kv[node]) / topology.un_kv[node]
    return np.array(terminals, dtype=np.intp), held_pu[topology.node_of_bus]
