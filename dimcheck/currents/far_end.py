"""The current at one end of a branch during a fault at another end: what its protection has to see."""

import numpy as np

from dimcheck.currents.bus import sequence_admittances
from dimcheck.currents.contributions import Contributions
from dimcheck.iec60909.faults import Fault, largest_phase, sequence_currents
from dimcheck.model.vector_group import shifts_by_odd_steps, windings
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at, end_at
from dimcheck.numerics import SQRT3, Complexes, Floats, Ints


def far_end_current_ka(network: Network, fault: Fault, near: Ints, far: Ints) -> Floats:
    """The largest phase current of one circuit at each `near` terminal, for a fault at its `far` one."""
    topology, node = network.topology, network.topology.node_of[far]
    y = sequence_admittances(network, fault, through=True)[:, node]
    total = sequence_currents(fault, *y) * y[1] * network.source_pu[network.arrays.bus_of.ravel()[far]]
    shares = np.array([_shares(solution, near, node) for solution in Contributions(network).solutions(fault)])
    # Any odd clock number only renames the phases of clock 1.
    turn = np.exp(1j * np.pi / 6 * _is_shifted(network, near, far))
    current = largest_phase(total * shares * np.array([np.ones(len(near)), turn, turn.conj()]))
    return np.asarray(
        current / network.arrays.circuits[element_at(near)] / (SQRT3 * topology.un_kv[topology.node_of[near]])
    )


def _shares(solution: Solution | None, near: Ints, fault: Ints) -> Complexes:
    found = np.zeros(len(near), dtype=complex)
    if solution is None:
        return found
    for places, branch in solution.branches_of_elements(element_at(near)):
        node, terminal = fault[places], near[places]
        dips = (solution.impedance(node, node, ends[branch]) for ends in (solution.start_node, solution.end_node))
        touches = (solution.branches.start[branch] == terminal) | (solution.branches.end[branch] == terminal)
        found[places] += np.where(touches, solution.inflow(node, branch, terminal, *dips), 0)
    return found


def _is_shifted(network: Network, near: Ints, far: Ints) -> Floats:
    def is_odd(start: int, end: int) -> bool:
        group = windings(getattr(network.arrays.rows[element_at(start)], "vector_group", None))
        return bool(group) and shifts_by_odd_steps(group[end_at(start)], group[end_at(end)])

    return np.array([is_odd(*pair) for pair in zip(near.tolist(), far.tolist(), strict=True)], dtype=float)
