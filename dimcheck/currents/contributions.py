"""What each element feeds into a fault at its own bus, as phasors in all three sequences."""

from functools import cached_property

import numpy as np

from dimcheck.currents.bus import sequence_admittances
from dimcheck.currents.converters import FullConverters
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, sequence_currents
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import ENDS, element_at
from dimcheck.numerics import SQRT3, Bools, Complexes, Ints, sum_by


class Contributions:
    def __init__(self, network: Network) -> None:
        self.network, self.topology = network, network.topology
        self._bus = network.arrays.bus_of.ravel()

    def solutions(self, fault: Fault) -> list[Solution | None]:
        """The zero-, positive- and negative-sequence network of a fault; None where it carries nothing."""
        network = self.network
        has_zero = fault in EARTH_FAULTS and network.earthing[0].any()
        return [
            network.solution(sequence=0, through=True) if has_zero else None,
            network.solution(drives=fault == "3ph", through=True),
            None if fault == "3ph" else network.solution(sequence=2, through=True),
        ]

    def shares(self, solution: Solution | None) -> Complexes:
        """Each terminal's part of the fault current in one network, closed switches included."""
        if solution is None:
            return np.zeros(len(self._bus), dtype=complex)
        return self.network.once(("shares", solution), lambda: self._with_switches(solution.shares))

    def converter_inflow(self, fault: Fault) -> Complexes:
        converters = FullConverters.of(self.network)
        inflow = converters.inflow(self.network.solution(drives=fault == "3ph", through=True), fault)
        return self._with_switches(inflow) if len(converters.nodes) else inflow

    def phasors_ka(self, fault: Fault, terminals: Ints) -> Complexes:
        """I0, I1 and I2 into the bus at each terminal, against the source voltage. NaN for a switch in a loop."""
        network, node = self.network, self.topology.node_of[terminals]
        solutions = self.solutions(fault)
        y0, y1, y2 = sequence_admittances(network, fault, through=True)[:, node]
        boost = FullConverters.of(network).boost(network.solution(drives=fault == "3ph", through=True), fault)
        total = sequence_currents(fault, y0, y1, y2) * y1 * (network.source_pu[self._bus[terminals]] + boost[node])
        found = total * np.array([self.shares(solution)[terminals] for solution in solutions])
        found[1] += self.converter_inflow(fault)[terminals]
        return np.where(self.undetermined[terminals], np.nan, found * (1 / (SQRT3 * self.topology.un_kv[node])))

    @cached_property
    def undetermined(self) -> Bools:
        """The terminals of switches in a loop of closed switches, among which the current divides in no known way."""
        terminals, _, looped = self._switch_sides
        found = np.zeros(len(self._bus), dtype=bool)
        found[terminals[looped]] = True
        return found

    @cached_property
    def _switch_sides(self) -> tuple[Ints, Ints, Bools]:
        closed = self.topology.closed_switches
        terminals = np.concatenate([ENDS * closed, ENDS * closed + 1])
        if not len(closed):
            return terminals, terminals, np.zeros(0, dtype=bool)
        cuts, vertex = self.topology.switch_cuts, len(self.topology.node_of_bus) + element_at(terminals)
        near, far = (
            cuts.side(vertex, self._bus[terminals]),
            cuts.side(vertex, self._bus[np.roll(terminals, len(closed))]),
        )
        return terminals, far, near == far

    def _with_switches(self, per_terminal: Complexes) -> Complexes:
        """A closed switch carries all that enters the buses beyond it."""
        terminals, far, _ = self._switch_sides
        if not len(terminals):
            return per_terminal
        cuts, counted = self.topology.switch_cuts, self.topology.connected & np.isfinite(per_terminal)
        found = per_terminal.copy()
        found[terminals] = cuts.totals(sum_by(self._bus[counted], per_terminal[counted], cuts.size))[far]
        return found
