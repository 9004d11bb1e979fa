"""The design currents and voltage drops of one state.

They are the highest of a few load flows: with and without generation, with generation alone, and with a blank cos φ
at both ends of its range. What the flow hides is added: unequal phases, and the typed currents behind a line. A current
is then raised to what is typed for its own line, and to that of the largest circuit behind it.

Currents are per unit of 1 MVA on three phases. One on a single phase is thus three times its power.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.loading.flow import LoadFlow, fed_current, load_current
from dimcheck.loading.hidden import Hidden, hidden_currents
from dimcheck.loading.powers import Consumers, Producers, consumers, producers
from dimcheck.loading.records import Basis, DesignCurrent, Drop, LineDrop
from dimcheck.loading.supply import AT_SUPPLY, SupplyTree
from dimcheck.model.network import Line, Switch
from dimcheck.network.terminals import ENDS, element_at, terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, SQRT3, Bools, Complexes, Floats, sum_by

_NO_CURRENT_PU = 1e-6


class _Flow(NamedTuple):
    voltage: Complexes
    into_branches: Complexes
    """By terminal."""
    at_terminals: Floats
    through_buses: Floats


class _Floors(NamedTuple):
    """Least currents. One on a single phase counts twice for the drop, as it returns by the neutral."""

    current: Floats
    for_drop: Floats


def _added(flowing: float, typed: float, hidden: Hidden) -> float:
    """A line's own typed current allows for diversity among the typed ones behind it. With no flow, there is no sum."""
    return hidden.in_phase + (0 if typed else hidden.typed) if flowing > _NO_CURRENT_PU else 0.0


class DesignCurrents:
    def __init__(self, topology: Topology) -> None:
        arrays = self._arrays = topology.arrays
        self.topology = topology
        self.flow = LoadFlow(topology)
        self.tree = SupplyTree(self.flow)
        self._bus_at = arrays.bus_of.ravel()
        is_on_one_phase = (arrays.is_single_phase[arrays.bus_of] & (arrays.bus_of != GROUND)).any(axis=1)
        self._is_single_phase: Bools = is_on_one_phase.repeat(ENDS)
        """By terminal."""
        self._amperes_per_unit: Floats = 1000 / (SQRT3 * arrays.un_kv)
        self._element_of_branch: list[int] = element_at(self.flow.branches.start).tolist()

        cases, producing = list(consumers(topology)), producers(topology)
        self._flows = list(self._solved(cases, producing))
        self._flowing: Floats = np.max([flow.at_terminals for flow in self._flows], axis=0)
        self._through_buses: Floats = np.max([flow.through_buses for flow in self._flows], axis=0)
        self._typed: Floats = np.zeros(arrays.count)
        self._typed[arrays.elements[Line]] = (
            np.nan_to_num(arrays.column(Line, "design_current_a")) / self._amperes_per_unit[arrays.bus(Line)]
        ) * topology.is_live(arrays.terminals(Line))
        self._of_elements, self._of_buses = self._floors(cases[0])
        self._hidden_at_bus, self._hidden = self._hidden_currents()
        closed = topology.closed_switches
        blocks = topology.switch_cuts.edge_blocks
        self._flowing.reshape(-1, ENDS)[closed[np.bincount(blocks)[blocks][: len(closed)] > 1]] = np.nan  # in a loop

    def at_terminal(self, terminal: int) -> DesignCurrent | None:
        """None where it is dead."""
        bus, element = int(self._bus_at[terminal]), element_at(terminal)
        if not (self.topology.connected[terminal] and self.flow.is_live[bus]):
            return None
        return self._highest(
            bus,
            self._flowing[terminal],
            self._typed[element],
            self._of_elements.current[element],
            self._hidden.get(element, Hidden()),
        )

    def at_bus(self, bus: int) -> DesignCurrent | None:
        """All that passes it."""
        if not self.flow.is_live[bus]:
            return None
        branch = self.tree.branch[bus]
        typed = self._typed[self._element_to(bus)] if branch != AT_SUPPLY and self.tree.is_only_way[branch] else 0
        return self._highest(bus, self._through_buses[bus], typed, self._of_buses[bus], self._hidden_at_bus[bus])

    def drop(self, bus: int) -> Drop | None:
        if not self.flow.is_live[bus]:
            return None
        *behind, origin = self.tree.up_to_origin(bus)
        is_line = [own for own in reversed(behind) if not isinstance(self._arrays.rows[self._element_to(own)], Switch)]
        drops = [
            Drop(
                origin=self._arrays.bus_names[origin],
                at_origin_percent=100 * self._below_highest_supply(flow, origin),
                lines=[self._line_drop(flow, own) for own in is_line],
                is_solved=bool(np.isfinite(flow.voltage[bus])),
            )
            for flow in self._flows
        ]
        return max(drops, key=lambda drop: drop.percent if drop.is_solved else np.inf)

    def _highest(self, bus: int, flowing: float, typed: float, behind: float, hidden: Hidden) -> DesignCurrent:
        name = self._arrays.bus_names[bus]
        if np.isnan(flowing):
            return DesignCurrent(current_a=np.nan, basis="unsolved", bus=name, is_complete=False)
        added = _added(flowing, typed, hidden)
        by_basis: dict[Basis, float] = {"none": _NO_CURRENT_PU, "loads": flowing, "typed": typed}
        by_basis["added"] = (flowing + added) * (1 - 1e-9)
        by_basis["behind"] = behind * (1 - 1e-9)  # so that it does not take the place of an equal one
        basis = max(by_basis, key=by_basis.__getitem__)
        return DesignCurrent(
            current_a=0.0
            if basis == "none"
            else float(f"{max(flowing + added, typed, behind) * self._amperes_per_unit[bus]:.9g}"),
            basis=basis,
            bus=name,
            is_complete=bool(max(flowing, typed) > _NO_CURRENT_PU),
            undiversified_a=float((flowing + hidden.in_phase + hidden.typed) * self._amperes_per_unit[bus]),
        )

    def _solved(self, cases: list[Consumers], producing: Producers) -> Iterator[_Flow]:
        idle = producing._replace(power_mva=0 * producing.power_mva)
        gives = cases[0].power_mva - cases[0].drawing.power_mva  # capacitors, and generation entered as a load
        for consuming in cases:
            yield self._solve(consuming.drawing, idle)
            if producing.power_mva.any() or gives.any():
                yield self._solve(consuming, producing)
        if len(producing.terminal) or gives.any():
            yield self._solve(cases[0]._replace(power_mva=gives), producing._replace(power_mva=producing.most_mva))

    def _solve(self, consuming: Consumers, producing: Producers) -> _Flow:
        """What a demand factor takes off a single load is fed in where its own circuit starts, and so flows there."""
        buses, bus_at = len(self._arrays.un_kv), self._bus_at
        is_single = consuming.units == 1
        drawn_mva = consuming.power_mva * np.where(is_single, 1, consuming.demand_factor)
        at_bus_mva = sum_by(consuming.bus, drawn_mva, buses)
        eased = np.flatnonzero(is_single & (consuming.demand_factor < 1))
        units_at_bus = sum_by(consuming.bus, consuming.units + 0j, buses).real
        starts = self.tree.starts_of_own_circuits(consuming.bus[eased], units_at_bus)
        at_bus_mva = at_bus_mva - sum_by(starts, np.asarray(drawn_mva * (1 - consuming.demand_factor))[eased], buses)
        fed_mva = sum_by(bus_at[producing.terminal], producing.power_mva, buses)

        voltage = self.flow.voltages(at_bus_mva, fed_mva)
        into_branches = self.flow.into_branches(voltage)
        connected = np.flatnonzero(self.topology.is_live(np.arange(len(bus_at))))
        leaving = sum_by(bus_at[connected], into_branches[connected], buses) + load_current(at_bus_mva, voltage)
        fed = fed_current(fed_mva, voltage)
        from_supply = np.abs(leaving - fed)
        # What enters a bus also leaves it, so the sum of all its currents counts it twice.
        around = np.bincount(bus_at[connected], np.abs(into_branches[connected]), buses)
        through_buses = (around + np.abs(load_current(at_bus_mva, voltage)) + np.abs(fed) + from_supply) / 2

        at_terminals = np.abs(into_branches)
        is_motor = consuming.terminal != GROUND
        at_terminals[consuming.terminal[is_motor]] = np.abs(load_current(drawn_mva, voltage[consuming.bus]))[is_motor]
        at_terminals[producing.terminal] = np.abs(fed_current(producing.power_mva, voltage[bus_at[producing.terminal]]))
        at_terminals[self.flow.supplies] += from_supply[bus_at[self.flow.supplies]]
        return _Flow(
            voltage=voltage,
            into_branches=into_branches,
            at_terminals=at_terminals * np.where(self._is_single_phase, 3, 1),
            through_buses=through_buses * np.where(self._arrays.is_single_phase, 3, 1),
        )

    def _floors(self, consuming: Consumers) -> tuple[_Floors, Floats]:
        """By element, and the current alone by bus."""
        arrays, tree = self._arrays, self.tree
        conductors = np.where(self._is_single_phase[::ENDS], 2, 1)
        of_elements = _Floors(current=self._typed.copy(), for_drop=self._typed * conductors)
        of_buses = _Floors(current=np.zeros(len(arrays.un_kv)), for_drop=np.zeros(len(arrays.un_kv)))
        on_one_phase = arrays.is_single_phase[consuming.bus]
        is_understated = on_one_phase | (consuming.demand_factor < 1)
        full = np.abs(consuming.power_mva) / consuming.units * is_understated
        np.maximum.at(of_buses.current, consuming.bus, full * np.where(on_one_phase, 3, 1))
        np.maximum.at(of_buses.for_drop, consuming.bus, full * np.where(on_one_phase, 6, 1))
        for bus in reversed(tree.order):
            if tree.branch[bus] != AT_SUPPLY and tree.is_only_way[tree.branch[bus]]:
                element, parent = self._element_to(bus), tree.parent[bus]
                for at_element, at_bus in zip(of_elements, of_buses, strict=True):
                    at_element[element] = max(at_element[element], at_bus[bus])
                    at_bus[parent] = max(at_bus[parent], at_element[element])
        for terminal in self.flow.supplies.tolist():
            if tree.is_only_supply[bus := int(self._bus_at[terminal])]:
                of_elements.current[element_at(terminal)] = of_buses.current[bus]
        return of_elements, of_buses.current

    def _hidden_currents(self) -> tuple[dict[int, Hidden], dict[int, Hidden]]:
        """By bus and by element. In a mesh, each branch to a bus is given all that is hidden there."""
        tree, bus_at, branches = self.tree, self._bus_at, self.flow.branches
        elements = {bus: self._element_to(bus) for bus in tree.order if tree.branch[bus] != AT_SUPPLY}
        flowing, typed = np.nan_to_num(self._flowing[::ENDS]).tolist(), self._typed.tolist()
        at_bus = hidden_currents(
            tree,
            is_single_phase=self._arrays.is_single_phase,
            flowing={bus: flowing[element] for bus, element in elements.items()},
            typed={bus: typed[element] for bus, element in elements.items()},
        )
        rank = {bus: place for place, bus in enumerate(tree.order)}
        ends = zip(self._element_of_branch, bus_at[branches.start].tolist(), bus_at[branches.end].tolist(), strict=True)
        of_element = {element: at_bus[max(start, end, key=rank.__getitem__)] for element, start, end in ends}
        return at_bus, of_element | {element_at(own): at_bus[bus_at[own]] for own in self.flow.supplies.tolist()}

    def _neutral_over_phase(self, element: int) -> float:
        """In resistance. In a cable with no core to spare, the PE is the neutral too."""
        cable = self._arrays.cables.get(self._arrays.rows[element].name)
        return (
            max(cable.section_mm2 / cable.pe_section_mm2, 1)
            if cable and cable.cores == 4 and cable.pe_section_mm2
            else 1
        )

    def _element_to(self, bus: int) -> int:
        return self._element_of_branch[self.tree.branch[bus]]

    def _below_highest_supply(self, flow: _Flow, origin: int) -> float:
        key = ("highest supply", id(flow))
        highest_pu: Floats = self.topology.once(key, lambda: self._highest_supply_of_zones(flow))
        return float(max(highest_pu[self.tree.zone[origin]] - abs(flow.voltage[origin]), 0))

    def _highest_supply_of_zones(self, flow: _Flow) -> Floats:
        branches = self.flow.branches.where(self.tree.transforms)
        windings = np.concatenate([branches.start, branches.end])
        delivers = (flow.voltage[self._bus_at[windings]] * flow.into_branches[windings].conj()).real < -_NO_CURRENT_PU
        buses = self._bus_at[np.append(windings[delivers], self.flow.supplies)]
        highest_pu = np.zeros(len(flow.voltage))
        np.fmax.at(highest_pu, self.tree.zone[buses], np.abs(flow.voltage[buses]))
        return highest_pu

    def _line_drop(self, flow: _Flow, bus: int) -> LineDrop:
        """Of the branch to that bus. What the flow lacks of its least current drops by all of |Z|, the most it can."""
        element, voltage = self._element_to(bus), flow.voltage
        terminal = terminal_of(element)
        z_pu = complex(1 / self.flow.branches.y[self.tree.branch[bus]])
        conductors, phases = (2, 1) if self._is_single_phase[terminal] else (1, 3)
        hidden = self._hidden[element]
        added = conductors * _added(self._flowing[terminal], self._typed[element], hidden)
        added += hidden.in_neutral * self._neutral_over_phase(element) if added else 0
        lacking = max(self._of_elements.for_drop[element] - conductors * flow.at_terminals[terminal], added)
        by_lacking = lacking * abs(z_pu) * phases / (3 * conductors)
        active = abs((flow.into_branches[terminal] * voltage[bus].conjugate()).real / abs(voltage[bus]))
        current = self.at_terminal(terminal)
        assert current is not None
        un_kv = float(self._arrays.un_kv[bus])
        return LineDrop(
            element=self._arrays.rows[element].name,
            current=current,
            percent=100 * float(abs(voltage[self.tree.parent[bus]]) - abs(voltage[bus]) + by_lacking),
            resistive_percent=100 * float(active * z_pu.real + by_lacking * (z_pu.real / abs(z_pu)) ** 2),
            is_only_way=self.tree.is_only_way[self.tree.branch[bus]],
            z_ohm=z_pu * un_kv**2 * phases / (3 * conductors),
            u0_v=1000 * un_kv / SQRT3,
            flowing_a=float(flow.at_terminals[terminal] * self._amperes_per_unit[bus]),
            lacking_a=float(lacking * self._amperes_per_unit[bus]) if lacking > _NO_CURRENT_PU**2 else 0.0,
        )
