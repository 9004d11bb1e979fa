"""The current at a terminal during a fault at any bus, in rings and across transformers too."""

import numpy as np

from dimcheck.currents.contributions import Contributions
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.sequences import ka_per_unit, sequence_admittances, through_solutions
from dimcheck.iec60909.faults import Fault, Sequences, current_per_volt
from dimcheck.network.phase_shifts import is_shifted_oddly
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Complexes, Floats, Ints, quotient, sum_by


class RemoteFaults:
    """Pairs of a faulted bus and a connected terminal. Currents count into the terminal's bus, for all circuits."""

    def __init__(self, network: Network, fault_bus: Ints, terminal: Ints) -> None:
        topology = network.topology
        self._network = network
        self.fault_bus = fault_bus
        self.fault_node = topology.node_of_bus[fault_bus]
        node = topology.node_of[terminal]
        self.to_ka: Floats = ka_per_unit(topology.un_kv[node])

        switches = Contributions(network).switches
        self._pair, self._carried = switches.carried_terminals(terminal)
        self._fault_is_beyond = switches.is_beyond(terminal, fault_bus)
        self._takes_all = switches.in_loop[terminal]
        self._shares: dict[Solution, Complexes] = {}

        # Any odd clock number only renames the phases of clock 1.
        is_odd = network.once(is_shifted_oddly, lambda: is_shifted_oddly(topology))
        turn = np.exp(1j * np.pi / 6 * (is_odd[node] != is_odd[self.fault_node]))
        self._shift = Sequences(zero=np.ones(len(node)), positive=turn, negative=turn.conj())

    def shares(self, solution: Solution | None) -> Complexes:
        """The part of the fault current in one network. A switch in a loop of switches is given all of it."""
        if solution is None:
            return np.zeros(len(self.fault_bus), dtype=complex)
        if solution not in self._shares:
            fault_node = self.fault_node[self._pair]
            inflow = sum_by(
                self._pair, solution.inflow_from(fault_node, self._carried, fault_node), len(self.fault_bus)
            )
            self._shares[solution] = np.where(self._takes_all, 1, inflow - self._fault_is_beyond)
        return self._shares[solution]

    def per_volt(self, fault: Fault, added: Sequences | None = None) -> Sequences:
        """In kA per unit of the fault's source voltage. `added` is an impedance between the bus and the fault."""
        y = sequence_admittances(self._network, fault, through=True).at(self.fault_node)
        whole = current_per_volt(fault, y if added is None else in_series(y, added))
        shares = Sequences._make(map(self.shares, through_solutions(self._network, fault)))
        return whole.times(shares).times(self._shift).times(self.to_ka)

    def driven_ka(self, fault: Fault, added: Sequences | None = None) -> Sequences:
        """Without full converters."""
        return self.per_volt(fault, added).times(self._network.source_pu[self.fault_bus])

    def from_converters_ka(self, fault: Fault) -> Sequences:
        """They raise the fault's source voltage, and their own currents spread through the network."""
        converters = FullConverters.of(self._network)
        solution = through_solutions(self._network, fault).positive
        raised = self.per_volt(fault).times(converters.added_voltage(solution, fault)[self.fault_node])
        fault_node = self.fault_node[self._pair]
        y = solution.terminal_admittances(fault_node, self._carried)
        ends = solution.topology.nodes_of_element[element_at(self._carried)]
        inflow = np.zeros(len(fault_node), dtype=complex)
        for block, transfer in solution.transfers(converters.nodes, len(fault_node)):
            in_phase = np.exp(-1j * np.angle(transfer(fault_node, fault_node))) * converters.currents(fault)[block]
            driven_back = sum(y[:, end, None] * transfer(fault_node, ends[:, end]) for end in range(y.shape[1]))
            is_own = self._carried[:, None] == converters.terminals[block]
            inflow += ((is_own - driven_back) * in_phase).sum(axis=1)
        spread = np.where(self._takes_all, 0, sum_by(self._pair, inflow, len(self.fault_bus)))
        return raised._replace(positive=raised.positive + spread * self._shift.positive * self.to_ka)


def in_series(admittance: Sequences, impedance: Sequences) -> Sequences:
    return Sequences._make(quotient(y, 1 + y * z) for y, z in zip(admittance, impedance, strict=True))
