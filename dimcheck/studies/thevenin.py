"""The network as one fault sees it, and the voltages that the fault leaves everywhere."""

from typing import NamedTuple

import numpy as np

from dimcheck.currents.converters import FullConverters
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, Sequences, current_per_volt
from dimcheck.model.sources import Converter
from dimcheck.network.branches import Branches, NetworkModel
from dimcheck.network.correction_factors import CorrectionFactors
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Complexes, Floats, Ints, sum_by
from dimcheck.studies.circuit import Circuit
from dimcheck.studies.operating_point import OperatingPoint


class Faulted(NamedTuple):
    current: Sequences
    """Into the fault: each [fault resistance]."""
    voltage: Sequences
    """Each [fault resistance, node]."""


class FaultLoop(NamedTuple):
    """The sequence networks as the fault connects them."""

    z_pu: complex
    """The impedance around the loop, without Rf."""
    rf_count: float
    """How many times Rf counts in it."""


class Thevenin:
    """With an operating `point`: no c, no K, and loads as impedances. Without one: as the main calculation."""

    def __init__(self, network: Network, bus: int, fault: Fault, point: OperatingPoint | None) -> None:
        self._fault = fault
        self.node = int(network.topology.node_of_bus[bus])

        positive = sequence_circuit(network, NetworkModel(drives=fault == "3ph"), self.node, point)
        self.before: Complexes = point.voltage if point else network.source_pu[bus] * positive.no_load_profile
        """The voltage of each node before the fault."""
        injected = converter_currents(network, fault, point, source=self.before[self.node], transfer=positive.column)
        self._driving = self.before + positive.voltages(injected)
        """The same once full converters have gone over to their fault currents."""
        # Between the fault and each node:
        self._z1 = positive.column
        self._z2 = sequence_circuit(network, NetworkModel(sequence=2), self.node, point).column

        self._y0: complex = 0
        """1/Z0 at the fault."""
        self._zero_profile = np.zeros_like(self._z1)
        """U0 of each node, per unit of that at the fault."""
        if fault in EARTH_FAULTS:
            zero = sequence_circuit(network, NetworkModel(sequence=0), self.node, point)
            if network.earthing.has_path[self.node]:
                self._y0 = 1 / complex(zero.column[self.node])
                self._zero_profile = zero.column * self._y0
            else:  # an unearthed zone carries no zero-sequence current, and its neutral floats as one
                self._zero_profile = zero.no_load_profile

    @property
    def loop(self) -> FaultLoop:
        z1, z2 = self._z1[self.node], self._z2[self.node]
        z0 = 1 / self._y0 if self._y0 else np.inf
        loops = {
            "3ph": FaultLoop(z_pu=z1, rf_count=1),
            "2ph": FaultLoop(z_pu=z1 + z2, rf_count=1),
            "1ph": FaultLoop(z_pu=z1 + z2 + z0, rf_count=3),
            "2ph-e": FaultLoop(z_pu=z0 + z1 * z2 / (z1 + z2), rf_count=3),
        }
        return loops[self._fault]

    def faulted(self, rf_pu: Floats, nodes: Ints) -> Faulted:
        """For each of these fault resistances, the current and the voltages that it leaves at these nodes."""
        fault = self._fault
        source = self._driving[self.node]
        z1, z2 = self._z1[self.node], self._z2[self.node]
        # Rf lies in each phase of a three-phase fault, between the phases of a two-phase one, and else towards earth.
        admittances = Sequences(
            zero=self._y0 / (1 + 3 * rf_pu * self._y0),
            positive=1 / (z1 + rf_pu * (fault == "3ph")),
            negative=1 / (z2 + rf_pu * (fault == "2ph")),
        )
        current = current_per_volt(fault, admittances).times(source)
        # U0 follows from the fault's own conditions, which hold even where Z0 is infinite.
        u1 = source - z1 * current.positive
        u2 = -z2 * current.negative
        u0 = 3 * rf_pu * current.zero + (u1 if fault == "2ph-e" else -u1 - u2)
        voltage = Sequences(
            zero=np.outer(u0, self._zero_profile[nodes]),
            positive=self._driving[nodes] - np.outer(current.positive, self._z1[nodes]),
            negative=-np.outer(current.negative, self._z2[nodes]),
        )
        return Faulted(current=current, voltage=voltage)


def sequence_circuit(network: Network, model: NetworkModel, node: int, point: OperatingPoint | None) -> Circuit:
    """One sequence network, as a fault at this node sees it."""
    if point is not None:
        uncorrected = network.branches(model, CorrectionFactors.none(network.arrays))
        loads = None if model.sequence == 0 else point.load_admittance
        return Circuit(network.topology, uncorrected, node, shunts=loads)
    if model.sequence == 0 and not network.earthing.has_path[node]:
        return Circuit(network.topology, network.zero_branches, node)
    solution = network.solution(sequence=model.sequence, drives=model.drives)
    return Circuit(network.topology, _as_seen(solution, node), node)


def _as_seen(solution: Solution, node: int) -> Branches:
    """With the factors that a fault at this node puts on a power station unit."""
    every = np.arange(len(solution.branches.y))
    return solution.branches._replace(y=solution.branch_admittance(np.full(len(every), node), every))


def converter_currents(
    network: Network, fault: Fault, point: OperatingPoint | None, *, source: complex, transfer: Complexes
) -> Complexes:
    """By node, the change as each full converter goes over to its fault current.

    That current, times the `transfer` impedance of its node, is in phase with the `source` that drives the fault.
    """
    arrays = network.arrays
    converters = FullConverters.of(network)
    nodes = converters.nodes
    change = converters.currents(fault) * np.exp(1j * (np.angle(source) - np.angle(transfer[nodes])))
    if point is not None:  # it stops feeding its load current
        rows = np.searchsorted(arrays.elements[Converter], element_at(converters.terminals))
        power = (arrays.column(Converter, "p_mw") + 1j * arrays.column(Converter, "q_mvar"))[rows]
        change = change - (power / point.voltage[nodes]).conj()
    return sum_by(nodes, change, len(transfer))
