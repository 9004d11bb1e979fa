"""Where the typed design currents go when a board is fed by another way than in the normal state.

    MDB ──WA── A        WA and WB each have a Design current of 180 A, and no loads are entered.
     │         ┊ Tie    With WB out and the tie closed, B still draws its 180 A, so WA may carry 360 A.
     └───WB─── B

What a typed current exceeds the normal load flow by is drawn at the bus to which its line leads, in every state.
Currents are per unit, as in `design`, and all have the same angle.
"""

from typing import NamedTuple

import numpy as np

from dimcheck.loading.flow import LoadFlow
from dimcheck.loading.supply import AT_SUPPLY, SupplyTree
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Bools, Floats, sum_by

_NOTABLE_PU = 1e-6


class Carried(NamedTuple):
    at_terminals: Floats
    through_buses: Floats


class TypedBoards:
    """The buses that a line with a typed current feeds in the normal state."""

    def __init__(self, flow: LoadFlow, tree: SupplyTree, excess: Floats) -> None:
        """`excess` is by element: what its typed current exceeds the flow by, and NaN if it has none."""
        self._flow = flow
        self._tree = tree
        arrays = flow.topology.arrays
        self._element = element_at(flow.branches.start)
        self._fed_bus = tree.fed_buses
        has_typed = ~np.isnan(excess[self._element])
        self._excess: Floats = np.nan_to_num(excess[self._element])
        """By branch."""
        self._is_single_phase: Bools = arrays.is_single_phase[self._fed_bus]

        is_board = has_typed & ~self._is_single_phase
        self._drawn: Floats = np.zeros(len(arrays.un_kv))
        """By bus. It is negative where a typed current allows for diversity among those behind it."""
        of_board = np.bincount(self._fed_bus[is_board], self._excess[is_board], len(self._drawn))
        boards, behind = set(self._fed_bus[is_board].tolist()), np.zeros(len(self._drawn))
        for bus in reversed(tree.order):
            if bus in boards:
                self._drawn[bus] = of_board[bus] - behind[bus]
            if tree.parent[bus] != AT_SUPPLY:
                behind[tree.parent[bus]] += behind[bus] + self._drawn[bus]

    def moved_to(self, flow: LoadFlow, tree: SupplyTree, loads: Floats) -> Carried:
        """The typed currents in another state, where more passes than in the normal one; else 0. `loads` is by bus."""
        drawn = np.where(self._keeps_all_behind_it(tree), self._drawn, np.maximum(self._drawn, 0))
        # Single-phase circuits go with their board as its unequal phases, unless their own line is out.
        is_cut_off = self._is_single_phase & ~np.isin(self._element, element_at(flow.branches.start))
        drawn = drawn + np.bincount(self._fed_bus[is_cut_off], self._excess[is_cut_off], len(drawn))
        drawn = drawn * flow.is_live
        typed = _carried(flow, drawn)
        now, normally = _carried(flow, drawn + loads), _carried(self._flow, drawn + loads)
        return Carried._make(
            np.where((own > _NOTABLE_PU) & (after > before + _NOTABLE_PU), own, 0)
            for own, after, before in zip(typed, now, normally, strict=True)
        )

    def _keeps_all_behind_it(self, tree: SupplyTree) -> Bools:
        """By bus. Only then does the diversity that was typed for it still hold."""
        normal, keeps = self._tree, np.ones(len(self._drawn), dtype=bool)
        for bus in reversed(normal.order):
            parent = normal.parent[bus]
            if parent != AT_SUPPLY:
                keeps[parent] &= keeps[bus] and tree.parent.get(bus) == parent
        return keeps


def _carried(flow: LoadFlow, drawn: Floats) -> Carried:
    machines, buses = flow.machines, len(drawn)
    bus_at = flow.topology.arrays.bus_of.ravel()
    from_machines = machines.shares() * machines.of_their_islands(drawn + 0j)
    lacking = drawn * flow.is_live - sum_by(machines.bus, from_machines, buses)
    into_branches = flow.into_branches(flow.voltage_changes(lacking))
    ends = np.concatenate([flow.branches.start, flow.branches.end])

    at_terminals = np.abs(into_branches)
    from_supply = sum_by(bus_at[ends], into_branches[ends], buses) + lacking
    at_terminals[flow.supplies] = np.abs(from_supply[bus_at[flow.supplies]])
    at_terminals[machines.terminal] = np.abs(from_machines)
    entering = np.concatenate([ends[into_branches[ends].real < 0], np.union1d(flow.supplies, machines.terminal)])
    return Carried(at_terminals, through_buses=sum_by(bus_at[entering], at_terminals[entering] + 0j, buses).real)
