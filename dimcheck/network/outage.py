"""The fault current of a bus with one of its branches taken out: a change of low rank, with no new factorisation."""

from typing import Any

import numpy as np

from dimcheck.iec60909.faults import Fault
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import ENDS, end_at
from dimcheck.numerics import GROUND, Complexes, Floats, Ints

_MOST_BRANCHES = 3
_LEFT_IN = 1e-10
"""Where taking a branch out could cut off an unearthed part, this much of it stays, to keep the change regular."""


class Outage:
    """Each element of `terminals` taken out in turn, by `fraction` of its admittance, for a fault at that terminal."""

    def __init__(self, solution: Solution, terminals: Ints, fraction: Floats, *, may_float: bool) -> None:
        self._solution = solution
        element, slot = np.divmod(terminals, ENDS)
        rows = np.arange(len(terminals))
        self._fault = solution.topology.node_of[terminals]
        self._nodes = solution.topology.node_of[ENDS * element[:, None] + np.arange(ENDS)]
        incidence, y = self._branches(element)
        removed = y * (fraction * (1 - _LEFT_IN * (may_float | (self._nodes[:, 2] != GROUND))))[:, None]
        z = solution.impedance(self._fault[:, None, None], self._nodes[:, :, None], self._nodes[:, None, :])
        across = np.einsum("esa,est,etb->eab", incidence, z, incidence)
        coupling = np.einsum("es,esb->eb", z[rows, slot], incidence)
        weights = np.linalg.solve(
            np.eye(_MOST_BRANCHES) - removed[:, :, None] * across, (removed * coupling)[:, :, None]
        )[:, :, 0]
        self._weights = np.einsum("esb,eb->es", incidence, weights)
        self.admittance: Complexes = 1 / (z[rows, slot, slot] + np.einsum("eb,eb->e", coupling, weights))
        """1/Zii without the element."""

    def boost(self, converters: Any, fault: Fault) -> Floats:
        """What full converters add to the source voltage without the element."""
        total = np.zeros(len(self._fault))
        for transfer, currents in converters.blocks(self._solution, len(total)):
            z = transfer(self._fault, self._fault)
            for slot in range(ENDS):
                z = z + self._weights[:, slot, None] * transfer(self._fault, self._nodes[:, slot])
            total += np.abs(z) @ currents[:, converters.column(fault)]
        return total

    def _branches(self, element: Ints) -> tuple[Floats, Complexes]:
        """The ratio of each element's branches at each of its terminals, and their admittances; padded with zeros."""
        solution = self._solution
        incidence = np.zeros((len(element), ENDS, _MOST_BRANCHES))
        y = np.zeros((len(element), _MOST_BRANCHES), dtype=complex)
        for position, (rows, branch) in enumerate(solution.branches_of_elements(element)):
            incidence[rows, end_at(solution.branches.end[branch]), position] -= solution.end_ratio[branch]
            incidence[rows, end_at(solution.branches.start[branch]), position] += solution.start_ratio[branch]
            y[rows, position] = solution.branch_admittance(self._fault[rows], branch)
        return incidence, y
