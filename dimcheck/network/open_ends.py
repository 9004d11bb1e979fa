"""A fault's current while some terminals are open, without a new factorisation.

Opening a terminal is the same as putting a voltage in series with it that brings its current to zero. If g holds the
shares of the fault current at the open terminals, and M the current at each of them per volt at each other one, then

    e = −M⁻¹·g        Z' = Z − gᵀ·e        share' = share + M·e
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from dimcheck.network.blocks import Grouped
from dimcheck.network.solution import Solution
from dimcheck.network.switches import ClosedSwitches
from dimcheck.network.terminals import element_at, end_at
from dimcheck.numerics import Complexes, Ints, sum_by

_LEAK = 1e-9
"""What an open terminal cuts off may float. So small a part of the fault's admittance across it keeps M regular."""
_MANY = 5000
"""From so many watched terminals on, sparse matrices repay their making."""

_Product = Callable[[Complexes], Complexes]
"""M·e at the watched terminals, given e at the open ones."""


class Shares(NamedTuple):
    """Of some faults, the parts that pass some terminals."""

    fault: Ints
    terminal: Ints
    share: Complexes


class Opened(NamedTuple):
    admittance: Complexes
    """1/Z of each fault."""
    shares: Complexes


class OpenEnds:
    """Of one sequence network. It keeps the entries of M, as the same terminals open in many faults."""

    def __init__(self, solution: Solution, switches: ClosedSwitches) -> None:
        self._solution = solution
        self._switches = switches
        self._known_keys = np.array([np.iinfo(np.int64).max])
        self._known_m = np.zeros(1, dtype=complex)

    def solve(self, fault_node: Ints, opened: Shares, watched: Shares) -> Opened:
        """`opened` and `watched` have the shares of the whole network, and are sorted by fault."""
        y = np.nan_to_num(self._solution.admittance[fault_node])
        open_of_fault = Grouped.by(opened.fault, np.arange(len(opened.fault)), len(fault_node))
        is_small = len(watched.fault) < _MANY
        added_by = (self._entry_by_entry if is_small else self._as_matrix)(fault_node, opened, watched)

        counts = np.diff(open_of_fault.starts)
        voltage = np.zeros(len(opened.fault), dtype=complex)
        for count in np.unique(counts[y != 0]).tolist():
            faults = np.flatnonzero((counts == count) & (y != 0))
            own = open_of_fault.starts[faults, None] + np.arange(count)  # by fault and open terminal
            first, second = np.broadcast_arrays(opened.terminal[own][:, :, None], opened.terminal[own][:, None, :])
            m = self._mutual(np.repeat(fault_node[faults], count**2), first.ravel(), second.ravel())
            m = np.nan_to_num(m.reshape(first.shape)) + _LEAK * y[faults, None, None] * np.eye(count)
            voltage[own] = -np.linalg.solve(m, opened.share[own][:, :, None])[:, :, 0]

        added_z = -sum_by(opened.fault, opened.share * voltage, len(fault_node))
        return Opened(admittance=y / (1 + y * added_z), shares=watched.share + added_by(voltage))

    def _entry_by_entry(self, fault_node: Ints, opened: Shares, watched: Shares) -> _Product:
        open_of_fault = Grouped.by(opened.fault, np.arange(len(opened.fault)), len(fault_node))
        place, end = open_of_fault.of(watched.fault)
        m = self._mutual(fault_node[watched.fault[place]], watched.terminal[place], opened.terminal[end])
        return lambda voltage: sum_by(place, m * voltage[end], len(watched.fault))

    def _as_matrix(self, fault_node: Ints, opened: Shares, watched: Shares) -> _Product:
        """Faults that lie near each other open and watch the same terminals, so each entry of M is sought once."""
        size = len(self._solution.topology.connected)
        seen_from = np.where(self._solution.is_inside_unit(fault_node), fault_node + 1, 0)
        keys, example, column = np.unique(
            seen_from[opened.fault] * size + opened.terminal, return_index=True, return_inverse=True
        )
        faults = len(fault_node)
        starts = np.searchsorted(watched.fault, np.arange(faults + 1))
        watches: Any = csr_array((np.ones(len(watched.fault)), watched.terminal, starts), shape=(faults, size))
        opens: Any = csr_array((np.ones(len(column)), (column, opened.fault)), shape=(len(keys), faults))
        needed = opens @ watches
        own = np.repeat(example, np.diff(needed.indptr))
        m = self._mutual(fault_node[opened.fault[own]], needed.indices.astype(np.intp), opened.terminal[own])
        mutual: Any = csr_array((m, needed.indices, needed.indptr), shape=needed.shape)
        mutual.eliminate_zeros()

        def added_by(voltage: Complexes) -> Complexes:
            first_open = np.searchsorted(opened.fault, np.arange(faults + 1))
            added = csr_array((voltage, column, first_open), shape=(faults, len(keys))) @ mutual
            return np.asarray(added[watched.fault, watched.terminal])

        return added_by

    def _mutual(self, fault_node: Ints, first: Ints, second: Ints) -> Complexes:
        """The current at each `first` terminal per volt in series with its `second`."""
        size = len(self._solution.topology.connected)
        seen_from = np.where(self._solution.is_inside_unit(fault_node), fault_node + 1, 0)
        keys = (seen_from.astype(np.int64) * size + first) * size + second
        position = np.searchsorted(self._known_keys, keys)
        missing = np.flatnonzero(self._known_keys[position] != keys)
        if len(missing):
            new_keys, example = np.unique(keys[missing], return_index=True)
            new = missing[example]
            new_m = self._worked_out(fault_node[new], first[new], second[new])
            self._known_keys = np.insert(self._known_keys, position[new], new_keys)
            self._known_m = np.insert(self._known_m, position[new], new_m)
            position += np.searchsorted(new_keys, keys)
        return self._known_m[position]

    def _worked_out(self, fault_node: Ints, first: Ints, second: Ints) -> Complexes:
        solution, count = self._solution, len(first)
        # A closed switch stands for all the terminals beyond it.
        place, first = self._switches.carried_terminals(first)
        beyond, second = self._switches.carried_terminals(second[place])
        place, first = place[beyond], first[beyond]
        fault_node = fault_node[place]

        y = solution.terminal_admittances(fault_node, second)
        direct = np.where(element_at(first) == element_at(second), y[np.arange(len(y)), end_at(first)], 0)
        entry, end = np.nonzero(y)
        drawn_at = solution.topology.nodes_of_element[element_at(second[entry]), end]
        around = y[entry, end] * solution.inflow_from(fault_node[entry], first[entry], drawn_at)
        return np.asarray(sum_by(place, direct, count) - sum_by(place[entry], around, count))
