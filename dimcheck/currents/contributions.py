"""What each element feeds into a fault at its own bus, as phasors in all three sequences."""

import numpy as np

from dimcheck.currents.converters import FullConverters
from dimcheck.currents.sequences import ka_per_unit, sequence_admittances, through_solutions
from dimcheck.iec60909.faults import Fault, Sequences, current_per_volt
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.switches import ClosedSwitches
from dimcheck.numerics import Complexes, Ints


class Contributions:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.switches = network.once(ClosedSwitches, lambda: ClosedSwitches(network.topology))

    def shares(self, solution: Solution | None) -> Complexes:
        """Each terminal's part of the fault current in one network, closed switches included."""
        if solution is None:
            return np.zeros(len(self._network.topology.connected), dtype=complex)
        return self._network.once(("shares", solution), lambda: self.switches.filled_in(solution.shares))

    def converter_inflow(self, fault: Fault) -> Complexes:
        """What full converters drive in through each terminal, beyond that share."""
        converters = FullConverters.of(self._network)
        inflow = converters.inflow(through_solutions(self._network, fault).positive, fault)
        return self.switches.filled_in(inflow) if len(converters) else inflow

    def phasors_ka(self, fault: Fault, terminals: Ints) -> Sequences:
        """I0, I1 and I2 into the bus at each terminal, against the source voltage. NaN for a switch in a loop."""
        network = self._network
        node = network.topology.node_of[terminals]
        solutions = through_solutions(network, fault)
        source_pu = network.source_pu[network.arrays.bus_of.ravel()[terminals]]
        voltage_pu = source_pu + FullConverters.of(network).added_voltage(solutions.positive, fault)[node]
        whole = current_per_volt(fault, sequence_admittances(network, fault, through=True).at(node)).times(voltage_pu)
        own = whole.times(Sequences._make(self.shares(solution)[terminals] for solution in solutions))
        own = own._replace(positive=own.positive + self.converter_inflow(fault)[terminals])
        return own.times(np.where(self.switches.in_loop[terminals], np.nan, ka_per_unit(network.topology.un_kv[node])))
