"""The current in closed switches. They have no impedance, so it follows from what lies beyond them."""

import numpy as np

from dimcheck.network.terminals import element_at, terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Complexes, sum_by


class ClosedSwitches:
    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        closed = topology.closed_switches
        self._terminals = np.concatenate([terminal_of(closed, 0), terminal_of(closed, 1)])
        self.in_loop: Bools = np.zeros(len(topology.connected), dtype=bool)
        """By terminal: switches in a loop of closed switches, among which the current divides in no known way."""
        if not len(closed):
            return
        bus = topology.arrays.bus_of.ravel()
        far_terminals = np.roll(self._terminals, len(closed))
        switch = len(topology.node_of_bus) + element_at(self._terminals)
        self._far_side = topology.switch_cuts.side(switch, bus[far_terminals])
        self.in_loop[self._terminals] = topology.switch_cuts.side(switch, bus[self._terminals]) == self._far_side

    def filled_in(self, inflow: Complexes) -> Complexes:
        """These currents by terminal, with each closed switch bringing all that enters the buses beyond it."""
        if not len(self._terminals):
            return inflow
        cuts = self._topology.switch_cuts
        counted = self._topology.connected & np.isfinite(inflow)
        into_bus = sum_by(self._topology.arrays.bus_of.ravel()[counted], inflow[counted], cuts.size)
        found = inflow.copy()
        found[self._terminals] = cuts.totals(into_bus)[self._far_side]
        return found
