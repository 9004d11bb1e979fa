"""The current at a terminal during a fault at any bus, in rings and across transformers too."""

import numpy as np

from dimcheck.currents.behind import Behind
from dimcheck.currents.contributions import Contributions
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.routes import Bays, Route
from dimcheck.currents.sequences import ka_per_unit, sequence_admittances, through_solutions
from dimcheck.iec60909.faults import Fault, Sequences, current_per_volt
from dimcheck.network.blocks import Grouped
from dimcheck.network.own_feed import PortImpedances, Ports, mutual_admittance
from dimcheck.network.phase_shifts import is_shifted_oddly
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at, end_at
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
        if is_shifted_oddly not in topology.shared:
            topology.shared[is_shifted_oddly] = is_shifted_oddly(topology)
        is_odd = np.asarray(topology.shared[is_shifted_oddly])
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

    def admittance(self, solution: Solution) -> Complexes:
        """1/Z of each fault in one network."""
        return solution.admittance[self.fault_node]

    def sequence_admittances(self, fault: Fault) -> Sequences:
        return sequence_admittances(self._network, fault, through=True).at(self.fault_node)

    def per_volt(self, fault: Fault) -> Sequences:
        """In kA per unit of the fault's source voltage."""
        shares = Sequences._make(map(self.shares, through_solutions(self._network, fault)))
        return (
            current_per_volt(fault, self.sequence_admittances(fault)).times(shares).times(self._shift).times(self.to_ka)
        )

    def driven_ka(self, fault: Fault) -> Sequences:
        """Without full converters."""
        return self.per_volt(fault).times(self._network.source_pu[self.fault_bus])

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


class _AfterOpening(RemoteFaults):
    """Some bays of the faulted bus have opened. Full converters raise its voltage as they do while all are closed."""

    def sequence_admittances(self, fault: Fault) -> Sequences:
        pairs = zip(through_solutions(self._network, fault), super().sequence_admittances(fault), strict=True)
        return Sequences._make(
            y if own is None else np.where(np.abs(y) > 0, self.admittance(own), y) for own, y in pairs
        )


class RemoteFaultsOnOneCircuit(_AfterOpening):
    """A fault at the far bus of a parallel line, which one circuit feeds alone. The currents are that circuit's."""

    def __init__(self, network: Network, far: Bays, terminal: Ints) -> None:
        """`far` has the line's bay at the faulted bus, and `terminal` is its other end."""
        super().__init__(network, far.bus, terminal)
        self._behind = Behind(network, far)

    def admittance(self, solution: Solution) -> Complexes:
        far = self._behind.bays.terminal
        of_all_circuits = self._behind.admittances(solution)[Route.ALONE]
        y_line = -solution.terminal_admittances(self.fault_node, far)[np.arange(len(far)), 1 - end_at(far)]
        added_z = quotient(self._network.arrays.circuits[element_at(far)] - 1 + 0j, y_line)
        return quotient(of_all_circuits, 1 + of_all_circuits * added_z)

    def shares(self, solution: Solution | None) -> Complexes:
        return np.full(len(self.fault_bus), 0 if solution is None else -1, dtype=complex)


class RemoteFaultsFedAlone(_AfterOpening):
    """All bays of the faulted bus have opened but one, its `supply`, which lies on a loop with others."""

    def __init__(self, network: Network, fault_bus: Ints, terminal: Ints, supply: Ints) -> None:
        super().__init__(network, fault_bus, terminal)
        supplies, self._supply = np.unique(supply, return_inverse=True)
        self._ports = Ports(network.topology, Contributions(network).switches, supplies)
        self._in_network: dict[Solution, PortImpedances] = {}

        bay_of_port, port_terminal = self._ports.terminals_of_bays
        ports_of = Grouped.by(bay_of_port, np.arange(len(bay_of_port)), len(supplies))
        self._place, self._port = ports_of.of(self._supply[self._pair])
        # The supplies of a loop share their ports, and the items of a bay their terminal, so most pairs repeat.
        count = len(network.topology.connected)
        keys = self._carried[self._place] * count + port_terminal[self._port]
        keys, self._distinct = np.unique(keys, return_inverse=True)
        self._distinct_terminals = np.divmod(keys, count)

    def admittance(self, solution: Solution) -> Complexes:
        of_bus = super().admittance(solution)
        return np.where(np.abs(of_bus) > 0, self._impedances(solution).admittance[self._supply], of_bus)

    def shares(self, solution: Solution | None) -> Complexes:
        if solution is not None and solution not in self._shares:
            dip = self._impedances(solution).voltages.dip[self._port]
            inflow = dip * mutual_admittance(solution, *self._distinct_terminals)[self._distinct]
            share = quotient(sum_by(self._pair[self._place], inflow, len(self.fault_bus)), self.admittance(solution))
            self._shares[solution] = np.where(self._takes_all, 1, np.nan_to_num(share) - self._fault_is_beyond)
        return super().shares(solution)

    def _impedances(self, solution: Solution) -> PortImpedances:
        if solution not in self._in_network:
            self._in_network[solution] = self._ports.impedances(solution)
        return self._in_network[solution]


def in_series(admittance: Sequences, impedance: Sequences) -> Sequences:
    return Sequences._make(quotient(y, 1 + y * z) for y, z in zip(admittance, impedance, strict=True))
