"""Full converters: current sources in the positive sequence, each taken in phase with the fault (7.2.1)."""

from collections.abc import Iterator

import numpy as np

from dimcheck.iec60909.faults import Fault
from dimcheck.model.sources import Converter
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution, Transfer
from dimcheck.numerics import Complexes, Floats, Ints, filled, sum_by

_CURRENT_OF_FAULT: dict[Fault, int] = {"3ph": 0, "2ph": 1, "2ph-e": 1, "1ph": 2}


class FullConverters:
    """The live full converters of a network. Results have a column for each of Isk, Isk2 and Isk1."""

    def __init__(self, network: Network) -> None:
        arrays, self._topology = network.arrays, network.topology
        rows = arrays.converters("full converter")
        rows = rows[network.topology.is_live(arrays.terminals(Converter)[rows]) & (network.case == "max")]
        self.terminals = arrays.terminals(Converter)[rows]
        self.nodes = network.topology.node_of[self.terminals]
        balanced = arrays.column(Converter, "isk_over_ir")
        ratios = [filled(arrays.column(Converter, f"isk{kind}_over_ir"), balanced) for kind in ("", "2", "1")]
        self.currents: Floats = (np.array(ratios) * arrays.column(Converter, "sr_mva")).T[rows]
        self._boosts: dict[Solution, Floats] = {}
        self._inflows: dict[Solution, Complexes] = {}

    @staticmethod
    def of(network: Network) -> "FullConverters":
        return network.once(FullConverters, lambda: FullConverters(network))

    @staticmethod
    def column(fault: Fault) -> int:
        return _CURRENT_OF_FAULT[fault]

    def blocks(self, solution: Solution, rows: int = 0) -> Iterator[tuple[Transfer, Floats]]:
        for block, transfer in solution.transfers(self.nodes, rows):
            yield transfer, self.currents[block]

    def boost(self, solution: Solution, fault: Fault) -> Floats:
        """Σ |Zij|·Isk,j: what they add to the source voltage at each node."""
        if solution not in self._boosts:
            nodes = np.arange(self._topology.size)
            total = np.zeros((len(nodes), 3))
            for transfer, currents in self.blocks(solution):
                total += np.abs(transfer(nodes, nodes)) @ currents
            self._boosts[solution] = total
        return self._boosts[solution][:, self.column(fault)]

    def inflow(self, solution: Solution, fault: Fault) -> Complexes:
        """What their currents drive in through each terminal, apart from the fault current's own share."""
        if solution not in self._inflows:
            self._inflows[solution] = self._inflow(solution)
        return self._inflows[solution][:, self.column(fault)]

    def _inflow(self, solution: Solution) -> Complexes:
        topology = self._topology
        total = np.zeros((len(topology.connected), 3), dtype=complex)
        if not len(self.nodes):
            return total
        branch, terminal = solution.ends
        fault: Ints = topology.node_of[terminal]
        rises = np.zeros((2, len(branch), 3), dtype=complex)
        for transfer, currents in self.blocks(solution, len(branch)):
            phase = np.exp(-1j * np.angle(transfer(fault, fault)))
            for rise, nodes in zip(rises, (solution.start_node, solution.end_node), strict=True):
                rise += (transfer(fault, nodes[branch]) * phase) @ currents
        for column in range(3):
            flow = solution.inflow(fault, branch, terminal, *-rises[:, :, column])
            total[:, column] = sum_by(terminal, flow, len(total))
        total[self.terminals] += self.currents * np.exp(1j * np.angle(solution.admittance[self.nodes]))[:, None]
        return total
