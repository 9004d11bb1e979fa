"""The current in closed switches. They have no impedance, so it follows from what lies beyond them."""

import numpy as np

from dimcheck.network.blocks import Grouped
from dimcheck.network.terminals import element_at, terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Complexes, Ints, sum_by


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

    def side_beyond(self, terminals: Ints) -> Ints:
        """For a closed switch, a label for the buses of its node that lie beyond it; -1 for any other terminal."""
        topology = self._topology
        found = np.full(len(terminals), -1)
        at_switch = np.flatnonzero(np.isin(terminals, self._terminals))
        if len(at_switch):
            bus = topology.arrays.bus_of.ravel()[terminals[at_switch]]
            found[at_switch] = topology.switch_cuts.side(
                bus, len(topology.node_of_bus) + element_at(terminals[at_switch])
            )
        return found

    def is_beyond(self, terminals: Ints, buses: Ints) -> Bools:
        """Whether each terminal is that of a closed switch, with the bus that goes with it beyond."""
        topology = self._topology
        own_bus = topology.arrays.bus_of.ravel()[terminals]
        found = (topology.node_of_bus[buses] == topology.node_of_bus[own_bus]) & (buses != own_bus)
        if found.any():
            found[found] = topology.switch_cuts.side(own_bus[found], buses[found]) == self.side_beyond(terminals[found])
        return np.asarray(found)

    def carried_terminals(self, terminals: Ints) -> tuple[Ints, Ints]:
        """Pairs of a place in `terminals` and a terminal whose current passes it: itself, or all beyond a switch."""
        topology = self._topology
        is_switch = np.isin(terminals, self._terminals)
        plain, at_switch = np.flatnonzero(~is_switch), np.flatnonzero(is_switch)
        if not len(at_switch):
            return plain, terminals
        others = np.setdiff1d(np.flatnonzero(topology.connected), self._terminals)
        by_node = Grouped.by(topology.node_of[others], others, topology.size)
        place, other = by_node.of(topology.node_of[terminals[at_switch]])
        beyond = self.is_beyond(terminals[at_switch[place]], topology.arrays.bus_of.ravel()[other])
        return np.concatenate([plain, at_switch[place[beyond]]]), np.concatenate([terminals[plain], other[beyond]])
