"""A fault's current while some terminals are open, without a new factorisation.

Opening a terminal is the same as putting a voltage in series with it that brings its current to zero. If g holds the
shares of the fault current at the open terminals, and M the current at each of them per volt at each other one, then

    e = −M⁻¹·g        Z' = Z − gᵀ·e        share' = share + M·e
"""

from typing import NamedTuple

import numpy as np

from dimcheck.network.blocks import Grouped
from dimcheck.network.solution import Solution
from dimcheck.network.switches import ClosedSwitches
from dimcheck.network.terminals import element_at, end_at
from dimcheck.numerics import Complexes, Ints, sum_by

_LEAK = 1e-9
"""What an open terminal cuts off may float. So small a part of the fault's admittance across it keeps M regular."""


class Shares(NamedTuple):
    """Of some faults, the parts that pass some terminals."""

    fault: Ints
    terminal: Ints
    share: Complexes


class Opened(NamedTuple):
    admittance: Complexes
    """1/Z of each fault."""
    shares: Complexes


def with_open_ends(
    solution: Solution, switches: ClosedSwitches, fault_node: Ints, opened: Shares, watched: Shares
) -> Opened:
    """`opened` and `watched` have the shares of the whole network, and are sorted by fault."""
    y = np.nan_to_num(solution.admittance[fault_node])
    open_of_fault = Grouped.by(opened.fault, np.arange(len(opened.fault)), len(fault_node))
    counts = np.diff(open_of_fault.starts)
    voltage = np.zeros(len(opened.fault), dtype=complex)
    for count in np.unique(counts[y != 0]).tolist():
        faults = np.flatnonzero((counts == count) & (y != 0))
        own = open_of_fault.starts[faults, None] + np.arange(count)  # by fault and open terminal
        first, second = np.broadcast_arrays(opened.terminal[own][:, :, None], opened.terminal[own][:, None, :])
        m = _mutual(solution, switches, np.repeat(fault_node[faults], count**2), first.ravel(), second.ravel())
        m = np.nan_to_num(m.reshape(first.shape)) + _LEAK * y[faults, None, None] * np.eye(count)
        voltage[own] = -np.linalg.solve(m, opened.share[own][:, :, None])[:, :, 0]

    added_z = -sum_by(opened.fault, opened.share * voltage, len(fault_node))
    place, end = open_of_fault.of(watched.fault)
    m = _mutual(solution, switches, fault_node[watched.fault[place]], watched.terminal[place], opened.terminal[end])
    return Opened(
        admittance=y / (1 + y * added_z), shares=watched.share + sum_by(place, m * voltage[end], len(watched.fault))
    )


def _mutual(solution: Solution, switches: ClosedSwitches, fault_node: Ints, first: Ints, second: Ints) -> Complexes:
    """The current at each `first` terminal per volt in series with its `second`. Most pairs recur, and are shared."""
    size = len(solution.topology.connected)
    seen_from = np.where(solution.is_inside_unit(fault_node), fault_node + 1, 0)
    _, example, pair = np.unique((seen_from * size + first) * size + second, return_index=True, return_inverse=True)
    # A closed switch stands for all the terminals beyond it.
    place, first = switches.carried_terminals(first[example])
    beyond, second = switches.carried_terminals(second[example][place])
    place, first = place[beyond], first[beyond]
    fault_node = fault_node[example][place]

    y = solution.terminal_admittances(fault_node, second)
    direct = np.where(element_at(first) == element_at(second), y[np.arange(len(y)), end_at(first)], 0)
    entry, end = np.nonzero(y)
    drawn_at = solution.topology.nodes_of_element[element_at(second[entry]), end]
    around = y[entry, end] * solution.inflow_from(fault_node[entry], first[entry], drawn_at)
    return np.asarray((sum_by(place, direct, len(example)) - sum_by(place[entry], around, len(example)))[pair])
