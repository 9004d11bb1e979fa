"""A fault at a bus with one of its branches taken out.

That is a change of low rank, so Woodbury's identity gives it with no new factorisation. A unit current into the
faulted node of the changed network acts like that current plus a few more, at the branch's ends, in the whole one.
"""

import numpy as np

from dimcheck.network.solution import Solution, Transfer
from dimcheck.network.terminals import ENDS, element_at, end_at, terminals_of
from dimcheck.numerics import GROUND, Complexes, Floats, Ints, sum_by

_MOST_BRANCHES = 3
"""Of one element: the triangle of three windings, or a line with its capacitance at both ends."""
_LEFT_IN = 1e-10
"""Where taking a branch out could cut off an unearthed part, this much of it stays, to keep the change regular."""


class Outage:
    """Each element of `terminals` taken out in turn, by `fraction` of its admittance, for a fault at that terminal.

    In the sums below, `o` counts the outages, `s` and `t` an element's ends, and `a` and `b` its branches.
    """

    def __init__(self, solution: Solution, terminals: Ints, fraction: Floats, *, may_float: bool) -> None:
        self._solution = solution
        self.fault_node = solution.topology.node_of[terminals]
        self._nodes = solution.topology.node_of[terminals_of(element_at(terminals))]
        outage, own_end = np.arange(len(terminals)), end_at(terminals)

        incidence, y = self._branches(element_at(terminals))
        has_third_end = self._nodes[:, -1] != GROUND
        removed = y * (fraction * (1 - _LEFT_IN * (may_float | has_third_end)))[:, None]

        z = solution.impedance(self.fault_node[:, None, None], self._nodes[:, :, None], self._nodes[:, None, :])
        z_across = np.einsum("osa,ost,otb->oab", incidence, z, incidence)
        z_to_fault = np.einsum("os,osb->ob", z[outage, own_end], incidence)
        matrix = np.eye(_MOST_BRANCHES) - removed[:, :, None] * z_across
        in_branches = np.linalg.solve(matrix, (removed * z_to_fault)[:, :, None])[:, :, 0]
        self._injected = np.einsum("osb,ob->os", incidence, in_branches)

        z_without = z[outage, own_end, own_end] + np.einsum("ob,ob->o", z_to_fault, in_branches)
        self.admittance: Complexes = 1 / z_without
        """1/Zii without the element."""

    def transfer(self, whole: Transfer) -> Complexes:
        """Z between each fault and some sources without the element, from the same in the `whole` network."""
        z = whole(self.fault_node, self.fault_node)
        for end in range(ENDS):
            z = z + self._injected[:, end, None] * whole(self.fault_node, self._nodes[:, end])
        return z

    def transfer_to(self, outage: Ints, node: Ints) -> Complexes:
        """The same for single pairs of an outage and a node."""
        fault_node = self.fault_node[outage]
        pair, end = np.nonzero(self._injected[outage] * (self._nodes[outage] != GROUND))
        z = self._solution.transfer_impedance(fault_node[pair], self._nodes[outage[pair], end], node[pair])
        from_ends = sum_by(pair, self._injected[outage[pair], end] * z, len(outage))
        return self._solution.transfer_impedance(fault_node, fault_node, node) + from_ends

    def _branches(self, elements: Ints) -> tuple[Floats, Complexes]:
        """By outage, end and branch: the branch's ratio there. By outage and branch: its admittance."""
        solution = self._solution
        incidence = np.zeros((len(elements), ENDS, _MOST_BRANCHES))
        y = np.zeros((len(elements), _MOST_BRANCHES), dtype=complex)
        for position, (outage, branch) in enumerate(solution.branches_of_elements(elements)):
            incidence[outage, end_at(solution.branches.end[branch]), position] -= solution.end_ratio[branch]
            incidence[outage, end_at(solution.branches.start[branch]), position] += solution.start_ratio[branch]
            y[outage, position] = solution.branch_admittance(self.fault_node[outage], branch)
        return incidence, y
