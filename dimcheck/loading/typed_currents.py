"""Where typed design currents flow: in a mesh, and when a board is fed by another way than in the normal state.

    MDB ──WA── A        WA and WB each have a Design current of 180 A, and no loads are entered.
     │         ┊ Tie    With WB out and the tie closed, B still draws its 180 A, so WA may carry 360 A.
     └───WB─── B

What a typed current exceeds the load flow by is drawn at the bus to which its line leads, and divides by the
impedances. Currents are per unit, as in `design`, and all have the same angle.
"""

from collections import defaultdict
from collections.abc import Container
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dimcheck.loading.flow import LoadFlow
from dimcheck.loading.supply import AT_SUPPLY, SupplyTree
from dimcheck.model.sources import Converter, Generator
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Bools, Floats, Ints, sum_by

_NOTABLE_PU = 1e-6


class Carried(NamedTuple):
    at_terminals: Floats
    through_buses: Floats

    @staticmethod
    def nothing(flow: LoadFlow) -> "Carried":
        return Carried(np.zeros(flow.topology.arrays.bus_of.size), np.zeros(len(flow.is_live)))


class _Infeed(NamedTuple):
    """A branch, seen from the bus that it feeds."""

    element: int
    from_bus: int
    excess: float | None
    """What its typed current exceeds the flow by. None if it has no typed current on three phases."""


class TypedCurrents:
    """Those of one state."""

    def __init__(self, flow: LoadFlow, tree: SupplyTree, excess: Floats) -> None:
        """`excess` is by element: what its typed current exceeds the flow by, and NaN if it has none."""
        self._flow, self._tree, self._excess = flow, tree, excess
        arrays = flow.topology.arrays
        self._element = element_at(flow.branches.start)
        self._infeeds: dict[int, list[_Infeed]] = defaultdict(list)
        for element, from_bus, bus in np.column_stack([self._element, tree.feeding_buses, tree.fed_buses]).tolist():
            is_typed = not (np.isnan(excess[element]) or arrays.is_single_phase[bus])
            own = float(excess[element]) if is_typed else None
            self._infeeds[bus].append(_Infeed(element=element, from_bus=from_bus, excess=own))

    def surely_carried(self) -> Carried:
        """Without what is typed for a line of a mesh or to a standby set, which may be meant for another state."""
        flow, tree = self._flow, self._tree
        in_doubt = np.append(_standby_buses(flow), tree.fed_buses[~np.array(tree.is_only_way, dtype=bool)])
        return _carried(flow, self._drawn(adds_nothing=set(in_doubt.tolist())))

    def perhaps_carried(self, sure: Carried) -> Carried:
        """With those too, in a mesh and where that is more than the `sure` part; else 0."""
        flow = self._flow
        every = _carried(flow, self._drawn_in_full)
        at_terminals, through_buses = (
            np.where(own > least + _NOTABLE_PU, own, 0) for own, least in zip(every, sure, strict=True)
        )
        # In a mesh, a line may take more than is typed for it.
        meshed = flow.branches.where(~np.array(self._tree.is_only_way, dtype=bool))
        ends = np.concatenate([meshed.start, meshed.end])
        at_terminals[ends] = np.where(every.at_terminals[ends] > _NOTABLE_PU, every.at_terminals[ends], 0)
        return Carried(at_terminals, through_buses)

    def moved_to(self, other: "TypedCurrents", loads: Floats) -> Carried:
        """These currents of the normal state in another, where more passes than normally; else 0. `loads` is by bus."""
        flow, tree = other._flow, other._tree
        drawn: Floats = self._drawn_in_full + self._taken_off_for_idle_ends(tree)
        drawn = np.where(self._keeps_all_behind_it(tree), drawn, np.maximum(drawn, 0)) * flow.is_live
        # Single-phase circuits go with their board as its unequal phases, unless their own line is out.
        drawn += self._single_phase_missing_in(other) * flow.is_live
        loads = loads + other._single_phase_missing_in(self)
        drawn = other._with_lines_switched_in(drawn, normally_live=set(self._element.tolist()))

        typed = _carried(flow, drawn)
        now, normally = _carried(flow, drawn + loads), _carried(self._flow, drawn + loads)
        return Carried._make(
            np.where((own > _NOTABLE_PU) & (after > before + _NOTABLE_PU), own, 0)
            for own, after, before in zip(typed, now, normally, strict=True)
        )

    @cached_property
    def _drawn_in_full(self) -> Floats:
        return self._drawn()

    def _drawn(self, adds_nothing: Container[int] = ()) -> Floats:
        """By bus: what is typed for its infeeds, less what is drawn behind it. Diversity makes that negative."""
        drawn, behind = ([0.0] * len(self._flow.is_live) for _ in range(2))
        for bus in reversed(self._tree.order):
            infeeds = self._infeeds.get(bus, [])
            typed = [infeed.excess for infeed in infeeds if infeed.excess is not None]
            if typed:
                drawn[bus] = sum(typed) - behind[bus]
                if len(typed) < len(infeeds):
                    drawn[bus] = max(drawn[bus], 0)
                if bus in adds_nothing:
                    drawn[bus] = min(drawn[bus], 0)
            for infeed in infeeds:
                share = (infeed.excess or 0) / sum(typed) if sum(typed) else 1 / len(infeeds)
                behind[infeed.from_bus] += share * (behind[bus] + drawn[bus])
        return np.array(drawn)

    def _single_phase_missing_in(self, other: "TypedCurrents") -> Floats:
        """By bus: what is typed for its single-phase line, if that is not live in the other state."""
        fed_buses = self._tree.fed_buses
        is_missing = self._flow.topology.arrays.is_single_phase[fed_buses] & ~np.isin(self._element, other._element)
        excess = np.nan_to_num(self._excess[self._element[is_missing]])
        return np.bincount(fed_buses[is_missing], excess, len(self._flow.is_live)).astype(float)

    def _keeps_all_behind_it(self, tree: SupplyTree) -> Bools:
        """By bus. Only then does the diversity that was typed for it still hold."""
        normal, keeps = self._tree, np.ones(len(self._flow.is_live), dtype=bool)
        for bus in reversed(normal.order):
            parent = normal.parent[bus]
            if parent != AT_SUPPLY:
                keeps[parent] &= keeps[bus] and bus in tree.parent and parent in tree.up_to_supply(bus)
        return keeps

    def _taken_off_for_idle_ends(self, tree: SupplyTree) -> Floats:
        """By bus. An end from which a board is now fed may be a standby set or a tie, and normally draw nothing.

        MDB ──200 A── Board ──80 A── Set      The board may draw all of its 200 A, and not just 120 A.
        """
        normal, drawn = self._tree, self._drawn_in_full
        taken_off, idle = np.zeros(len(drawn)), np.zeros(len(drawn))
        fed_by_standby = set(_standby_buses(self._flow).tolist())
        drawing_behind = normal.totals_behind(dict(enumerate((drawn > _NOTABLE_PU).astype(float).tolist())))
        for bus in reversed(normal.order):
            parent = normal.parent[bus]
            now_feeds_parent = parent != AT_SUPPLY and tree.parent.get(parent) == bus
            draws = drawn[bus] > _NOTABLE_PU
            if draws and drawing_behind[bus] == 1:
                idle[bus] = drawn[bus]
            elif draws or not now_feeds_parent:
                is_typed = any(infeed.excess is not None for infeed in self._infeeds.get(bus, []))
                taken_off[bus] = idle[bus] * is_typed
                idle[bus] = idle[bus] + drawn[bus] if bus in fed_by_standby else 0
            if now_feeds_parent:
                idle[parent] += idle[bus]
                if bus in fed_by_standby:
                    fed_by_standby.add(parent)
        return taken_off

    def _with_lines_switched_in(self, drawn: Floats, normally_live: set[int]) -> Floats:
        """Such a line adds what its typed current exceeds the boards behind it by."""
        drawn, behind = drawn.copy(), np.zeros(len(drawn))
        for bus in reversed(self._tree.order):
            infeeds = self._infeeds.get(bus, [])
            new = sum(infeed.excess or 0 for infeed in infeeds if infeed.element not in normally_live)
            if new:
                drawn[bus] = max(drawn[bus], new - behind[bus])
            if self._tree.parent[bus] != AT_SUPPLY:
                behind[self._tree.parent[bus]] += behind[bus] + drawn[bus]
        return drawn


def _standby_buses(flow: LoadFlow) -> Ints:
    """Those with a generator or a converter that is off."""
    arrays = flow.topology.arrays
    machines = np.concatenate([arrays.terminals(Generator), arrays.terminals(Converter)])
    return np.asarray(arrays.bus_of.ravel()[machines[~flow.topology.connected[machines]]])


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
