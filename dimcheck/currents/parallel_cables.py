"""A fault along one of n parallel cables. It is fed from both ends of that cable, and can be weaker than at either bus.

     ┌──── x ────✕── 1 − x ──┐
A ─▢─┤                       ├── B
     └──── n − 1 cables ─────┘
"""

import numpy as np

from dimcheck.currents.remote import RemoteFaults
from dimcheck.currents.sequences import sequence_admittances, through_solutions
from dimcheck.iec60909.faults import Fault, Sequences, current_per_volt, largest_phase
from dimcheck.model.network import Line
from dimcheck.network import positive_sequence
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.numerics import GROUND, Floats, Ints, quotient

_PLACES = np.linspace(0, 1, 41)


def most_added_impedance(network: Network, element: Ints) -> Sequences:
    """Fed from A alone, the line has at most n/(4·(n − 1)) of one cable's impedance, against 1/n for a fault at B.

    This is the difference; zero for all but lines of three cables or more.
    """
    n = np.where(element == GROUND, 1, network.arrays.circuits[element])
    lines = np.flatnonzero(n > 2)
    added = Sequences._make(np.zeros((3, len(element)), dtype=complex))
    for values, z_line in zip(added, _line_impedances(network, element[lines]), strict=True):
        values[lines] = (n[lines] ** 2 / (4 * (n[lines] - 1)) - 1) * z_line
    return added


class AlongOneCable:
    """The current through a device at A that feeds all the cables, in any network."""

    def __init__(self, network: Network, near: Ints, far: Ints) -> None:
        """The terminals of some lines at A and at B."""
        self._network = network
        bus_at = network.arrays.bus_of.ravel()
        self._at_a = RemoteFaults(network, bus_at[near], near)
        self._at_b = RemoteFaults(network, bus_at[far], near)
        n = network.arrays.circuits[element_at(near)]
        self._z_cable = _line_impedances(network, element_at(near)).times(n)
        worst_if_radial = n / (2 * (n - 1))
        self._x: Floats = np.vstack([np.broadcast_to(_PLACES[:, None], (len(_PLACES), len(n))), worst_if_radial])
        """By place and line."""

    def least_ka(self, fault: Fault) -> Floats:
        """The network sees such a fault as 1 − x of its current at A and x at B, behind x·(1 − x) of one cable."""
        x, a, b = self._x, self._at_a.fault_node, self._at_b.fault_node
        y = sequence_admittances(self._network, fault, through=True)
        admittances, shares = [], []
        for solution, at_nodes, z_cable in zip(through_solutions(self._network, fault), y, self._z_cable, strict=True):
            z_between = 0 if solution is None else solution.impedance(a, a, b)
            z_aa, z_bb = quotient(np.ones(len(a)), at_nodes[a]), quotient(np.ones(len(b)), at_nodes[b])
            z = (1 - x) ** 2 * z_aa + x**2 * z_bb + x * (1 - x) * (2 * z_between + z_cable)
            admittances.append(quotient(np.broadcast_to(at_nodes[b] != 0, z.shape) + 0j, z))
            shares.append((1 - x) * (self._at_a.shares(solution) - 1) + x * self._at_b.shares(solution))
        through = current_per_volt(fault, Sequences._make(admittances)).times(Sequences._make(shares))
        source_pu = self._network.source_pu[self._at_b.fault_bus]
        return np.asarray(largest_phase(through).min(axis=0) * source_pu * self._at_b.to_ka)


def one_cables_impedance(network: Network, lines: Ints) -> Sequences:
    return _line_impedances(network, lines).times(network.arrays.circuits[lines])


def _line_impedances(network: Network, lines: Ints) -> Sequences:
    """Of all circuits together. An unknown Z0 leaves the earth faults there unknown anyway."""
    if not len(lines):
        return Sequences._make(np.zeros((3, 0), dtype=complex))
    row = np.searchsorted(network.arrays.elements[Line], lines)
    z1 = positive_sequence.lines(network.arrays, network.case)[row]
    z0 = np.nan_to_num(positive_sequence.lines(network.arrays, network.case, "0")[row])
    return Sequences(zero=z0, positive=z1, negative=z1)
