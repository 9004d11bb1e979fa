"""Full converters: current sources in the positive sequence, in phase with the fault (IEC 60909-0, 7.2.1)."""

from enum import IntEnum

import numpy as np

from dimcheck.iec60909.faults import Fault
from dimcheck.model.sources import Converter
from dimcheck.network.outage import Outage
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.numerics import Complexes, Floats, filled, sum_by


class _Limit(IntEnum):
    """Which of a converter's three currents is meant."""

    ISK = 0
    ISK2 = 1
    ISK1 = 2


_LIMIT_IN: dict[Fault, _Limit] = {"3ph": _Limit.ISK, "2ph": _Limit.ISK2, "2ph-e": _Limit.ISK2, "1ph": _Limit.ISK1}
_COLUMNS = {_Limit.ISK: "isk_over_ir", _Limit.ISK2: "isk2_over_ir", _Limit.ISK1: "isk1_over_ir"}


class FullConverters:
    """The live full converters of a network, but for those that form an island. They feed maximum currents only."""

    def __init__(self, network: Network) -> None:
        arrays = network.arrays
        self._topology = network.topology
        rows = arrays.converters("full converter")
        rows = rows[network.topology.is_live(arrays.terminals(Converter)[rows]) & (network.case == "max")]
        rows = rows[~arrays.forms_island[arrays.elements[Converter][rows]]]
        self.terminals = arrays.terminals(Converter)[rows]
        self.nodes = network.topology.node_of[self.terminals]
        balanced = arrays.column(Converter, "isk_over_ir")
        ratios = np.array([filled(arrays.column(Converter, _COLUMNS[limit]), balanced) for limit in _Limit])
        self._currents: Floats = (ratios * arrays.column(Converter, "sr_mva")).T[rows]
        """By converter and `_Limit`, in per unit. All three limits are worked out at once, as they share the solves."""
        self._added: dict[Solution, Floats] = {}
        self._inflows: dict[Solution, Complexes] = {}

    @staticmethod
    def of(network: Network) -> "FullConverters":
        return network.once(FullConverters, lambda: FullConverters(network))

    def __len__(self) -> int:
        return len(self.nodes)

    def currents(self, fault: Fault) -> Floats:
        """What each gives in this type of fault, in per unit."""
        return self._currents[:, _LIMIT_IN[fault]]

    @property
    def highest_currents(self) -> Floats:
        """The most that each gives in any type of fault."""
        return np.asarray(self._currents.max(axis=1))

    def added_voltage(self, solution: Solution, fault: Fault) -> Floats:
        """Σ |Zij|·Isk,j: what they add to the source voltage of a fault at each node."""
        if solution not in self._added:
            nodes = np.arange(self._topology.size)
            total = np.zeros((len(nodes), len(_Limit)))
            for block, transfer in solution.transfers(self.nodes):
                total += np.abs(transfer(nodes, nodes)) @ self._currents[block]
            self._added[solution] = total
        return self._added[solution][:, _LIMIT_IN[fault]]

    def added_voltage_after(self, outage: Outage, solution: Solution, fault: Fault) -> Floats:
        """The same for each fault of an outage in that network."""
        total = np.zeros(len(outage.fault_node))
        for block, transfer in solution.transfers(self.nodes, len(total)):
            total += np.abs(outage.transfer(transfer)) @ self.currents(fault)[block]
        return total

    def inflow(self, solution: Solution, fault: Fault) -> Complexes:
        """What their currents drive in through each terminal, apart from its share of the fault current."""
        if solution not in self._inflows:
            self._inflows[solution] = self._inflow(solution)
        return self._inflows[solution][:, _LIMIT_IN[fault]]

    def _inflow(self, solution: Solution) -> Complexes:
        """By terminal and `_Limit`."""
        total = np.zeros((len(self._topology.connected), len(_Limit)), dtype=complex)
        if not len(self):
            return total
        branch, terminal = solution.ends
        fault_node = self._topology.node_of[terminal]
        rise_at_start = np.zeros((len(branch), len(_Limit)), dtype=complex)
        rise_at_end = np.zeros_like(rise_at_start)
        for block, transfer in solution.transfers(self.nodes, len(branch)):
            into_phase = np.exp(-1j * np.angle(transfer(fault_node, fault_node)))
            rise_at_start += (transfer(fault_node, solution.start_node[branch]) * into_phase) @ self._currents[block]
            rise_at_end += (transfer(fault_node, solution.end_node[branch]) * into_phase) @ self._currents[block]
        for limit in _Limit:
            flow = solution.inflow(fault_node, branch, terminal, -rise_at_start[:, limit], -rise_at_end[:, limit])
            total[:, limit] = sum_by(terminal, flow, len(total))
        total[self.terminals] += self._currents * np.exp(1j * np.angle(solution.admittance[self.nodes]))[:, None]
        return total
