"""The current at one end of a branch during a fault at another end: what its protection has to see."""

import numpy as np

from dimcheck.currents.sequences import ka_per_unit, sequence_admittances, through_solutions
from dimcheck.iec60909.faults import Fault, Sequences, current_per_volt, largest_phase
from dimcheck.model.vector_group import shifts_by_odd_steps, windings
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at, end_at
from dimcheck.numerics import Complexes, Floats, Ints


def far_end_current_ka(network: Network, fault: Fault, near: Ints, far: Ints) -> Floats:
    """The largest phase current of one circuit at each `near` terminal, for a fault at its `far` one."""
    arrays, topology = network.arrays, network.topology
    fault_node = topology.node_of[far]
    y = sequence_admittances(network, fault, through=True).at(fault_node)
    whole = current_per_volt(fault, y).times(network.source_pu[arrays.bus_of.ravel()[far]])
    shares = Sequences._make(_shares(solution, near, fault_node) for solution in through_solutions(network, fault))
    # Any odd clock number only renames the phases of clock 1.
    turn = np.exp(1j * np.pi / 6 * _is_shifted(arrays, near, far))
    shift = Sequences(zero=np.ones(len(near)), positive=turn, negative=turn.conj())
    current_ka = largest_phase(whole.times(shares).times(shift)) * ka_per_unit(topology.un_kv[topology.node_of[near]])
    return np.asarray(current_ka / arrays.circuits[element_at(near)])


def _shares(solution: Solution | None, near: Ints, fault_node: Ints) -> Complexes:
    """The part of each fault's current that passes its `near` terminal, in one sequence."""
    found = np.zeros(len(near), dtype=complex)
    if solution is None:
        return found
    for pairs, branch in solution.branches_of_elements(element_at(near)):
        node, terminal = fault_node[pairs], near[pairs]
        start_dip = solution.impedance(node, node, solution.start_node[branch])
        end_dip = solution.impedance(node, node, solution.end_node[branch])
        touches = (solution.branches.start[branch] == terminal) | (solution.branches.end[branch] == terminal)
        found[pairs] += np.where(touches, solution.inflow(node, branch, terminal, start_dip, end_dip), 0)
    return found


def _is_shifted(arrays: StudyArrays, near: Ints, far: Ints) -> Floats:
    def is_odd(start: int, end: int) -> bool:
        group = windings(getattr(arrays.rows[element_at(start)], "vector_group", None))
        return bool(group) and shifts_by_odd_steps(group[end_at(start)], group[end_at(end)])

    return np.array([is_odd(*pair) for pair in zip(near.tolist(), far.tolist(), strict=True)], dtype=float)
