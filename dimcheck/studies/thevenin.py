"""The network as one fault sees it, and the voltages that the fault leaves everywhere."""

from typing import NamedTuple

import numpy as np

from dimcheck.currents.converters import FullConverters
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, sequence_currents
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
    """By sequence (zero, positive, negative) and fault resistance; voltages also by node."""

    current: Complexes
    voltage: Complexes


class Thevenin:
    """With an operating `point`: no c, no K, and loads as impedances. Without one: as the main calculation."""

    def __init__(self, network: Network, bus: int, fault: Fault, point: OperatingPoint | None) -> None:
        self._network, self._fault, self._point = network, fault, point
        self.node = int(network.topology.node_of_bus[bus])
        positive = self._circuit(NetworkModel(drives=fault == "3ph"))
        self.before: Complexes = point.voltage if point else network.source_pu[bus] * positive.no_load_profile
        self._driving = self.before + positive.voltages(self._converter_currents(positive.column))
        self._z1, self._z2 = positive.column, self._circuit(NetworkModel(sequence=2)).column
        self._y0: complex = 0
        self._zero_profile = np.zeros_like(self._z1)
        if fault in EARTH_FAULTS:
            zero = self._circuit(NetworkModel(sequence=0))
            # An unearthed zone carries no zero-sequence current, and its neutral floats as one.
            is_earthed = network.earthing.has_path[self.node]
            self._y0 = 1 / complex(zero.column[self.node]) if is_earthed else 0
            self._zero_profile = zero.column * self._y0 if is_earthed else zero.no_load_profile

    @property
    def loop_pu(self) -> tuple[complex, float]:
        """The impedance around the fault's loop, and how many times Rf counts in it."""
        z1, z2, z0 = self._z1[self.node], self._z2[self.node], 1 / self._y0 if self._y0 else np.inf
        loops = {
            "3ph": (z1, 1.0),
            "2ph": (z1 + z2, 1.0),
            "1ph": (z1 + z2 + z0, 3.0),
            "2ph-e": (z0 + z1 * z2 / (z1 + z2), 3.0),
        }
        return loops[self._fault]

    def faulted(self, rf_pu: Floats, nodes: Ints) -> Faulted:
        fault, source = self._fault, self._driving[self.node]
        z1, z2 = self._z1[self.node], self._z2[self.node]
        y1, y2 = 1 / (z1 + rf_pu * (fault == "3ph")), 1 / (z2 + rf_pu * (fault == "2ph"))
        i0, i1, i2 = current = sequence_currents(fault, self._y0 / (1 + 3 * rf_pu * self._y0), y1, y2) * y1 * source
        u1, u2 = source - z1 * i1, -z2 * i2
        u0 = 3 * rf_pu * i0 + (u1 if fault == "2ph-e" else -u1 - u2)
        voltage = [
            np.outer(u0, self._zero_profile[nodes]),
            self._driving[nodes] - np.outer(i1, self._z1[nodes]),
            -np.outer(i2, self._z2[nodes]),
        ]
        return Faulted(current, np.array(voltage))

    def _circuit(self, model: NetworkModel) -> Circuit:
        network = self._network
        if self._point is not None:
            loads = self._point.load_admittance if model.sequence else None
            return Circuit(
                network.topology, network.branches(model, CorrectionFactors.none(network.arrays)), self.node, loads
            )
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
        converters, arrays = FullConverters.of(self._network), self._network.arrays
        turn = np.exp(1j * (np.angle(self.before[self.node]) - np.angle(column[converters.nodes])))
        change = converters.currents(self._fault) * turn
        if self._point is not None:
            rows = np.searchsorted(arrays.elements[Converter], element_at(converters.terminals))
            power = (arrays.column(Converter, "p_mw") + 1j * arrays.column(Converter, "q_mvar"))[rows]
            change = change - (power / self.before[converters.nodes]).conj()
        return sum_by(converters.nodes, change, len(column))
