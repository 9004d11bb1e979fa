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
        self._network = network
        self._fault = fault
        self._point = point
        self.node = int(network.topology.node_of_bus[bus])

        positive = self._circuit(NetworkModel(drives=fault == "3ph"))
        self.before: Complexes = point.voltage if point else network.source_pu[bus] * positive.no_load_profile
        """The voltage of each node before the fault."""
        self._driving = self.before + positive.voltages(self._converter_currents(positive.column))
        """The same once full converters have gone over to their fault currents."""
        # Between the fault and each node:
        self._z1 = positive.column
        self._z2 = self._circuit(NetworkModel(sequence=2)).column

        self._y0: complex = 0
        """1/Z0 at the fault."""
        self._zero_profile = np.zeros_like(self._z1)
        """U0 of each node, per unit of that at the fault."""
        if fault in EARTH_FAULTS:
            zero = self._circuit(NetworkModel(sequence=0))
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

    def _circuit(self, model: NetworkModel) -> Circuit:
        network = self._network
        if self._point is not None:
            uncorrected = network.branches(model, CorrectionFactors.none(network.arrays))
            loads = None if model.sequence == 0 else self._point.load_admittance
            return Circuit(network.topology, uncorrected, self.node, shunts=loads)
        if model.sequence == 0 and not network.earthing.has_path[self.node]:
            return Circuit(network.topology, network.zero_branches, self.node)
        solution = network.solution(sequence=model.sequence, drives=model.drives)
        return Circuit(network.topology, self._as_seen(solution), self.node)

    def _as_seen(self, solution: Solution) -> Branches:
        """With the factors that a fault at this node puts on a power station unit."""
        every = np.arange(len(solution.branches.y))
        return solution.branches._replace(y=solution.branch_admittance(np.full(len(every), self.node), every))

    def _converter_currents(self, column: Complexes) -> Complexes:
        """Each full converter goes over to its fault current, in phase with the fault."""
        arrays = self._network.arrays
        terminals, fault_currents = _full_converters(self._network, self._fault)
        nodes = self._network.topology.node_of[terminals]
        turn = np.exp(1j * (np.angle(self.before[self.node]) - np.angle(column[nodes])))
        change = fault_currents * turn
        if self._point is not None:  # it stops feeding its load current
            rows = np.searchsorted(arrays.elements[Converter], element_at(terminals))
            power = (arrays.column(Converter, "p_mw") + 1j * arrays.column(Converter, "q_mvar"))[rows]
            change = change - (power / self.before[nodes]).conj()
        return sum_by(nodes, change, len(column))


def _full_converters(network: Network, fault: Fault) -> tuple[Ints, Floats]:
    """The terminal of each full converter that feeds the fault, and its current."""
    converters = FullConverters.of(network)
    return converters.terminals, converters.currents(fault)
