"""The design currents and voltage drops of one state.

They are the highest of the load flows in `extremes`. What a flow hides is added: unequal phases, and the typed currents
behind a line. A current is then raised to what is typed for its own line, and to that of the largest circuit behind it.
`typed_currents` says where those flow in a mesh, and where a board is fed by another way than in the normal state.

Currents are per unit of 1 MVA on three phases. One on a single phase is thus three times its power.
"""

from typing import NamedTuple

import numpy as np

from dimcheck.loading.extremes import Flow, extreme_flows
from dimcheck.loading.flow import LoadFlow
from dimcheck.loading.hidden import Hidden, hidden_currents
from dimcheck.loading.powers import Consumers, consumers, producers
from dimcheck.loading.records import Basis, DesignCurrent, Drop, LineDrop
from dimcheck.loading.supply import AT_SUPPLY, SupplyTree
from dimcheck.loading.typed_currents import Carried, TypedCurrents
from dimcheck.model.network import Line, Switch
from dimcheck.network.terminals import ENDS, element_at, terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import SQRT3, Floats, sum_by

_NO_CURRENT_PU = 1e-6
_ROUNDING = 1e-6


class _Floors(NamedTuple):
    """Least currents. One on a single phase counts twice for the drop, as it returns by the neutral."""

    current: Floats
    for_drop: Floats


def _added(*, flowing: float, typed: float, summed: float, hidden: Hidden) -> float:
    """A line's own typed current allows for diversity among the typed ones behind it. With no flow, there is no sum."""
    return hidden.in_phase + (0 if typed else summed) if flowing > _NO_CURRENT_PU else 0.0


class DesignCurrents:
    def __init__(self, topology: Topology, in_normal: TypedCurrents | None = None) -> None:
        """`in_normal` are the typed currents of the normal state, if this is another."""
        arrays = self._arrays = topology.arrays
        self.topology = topology
        self.flow = LoadFlow(topology)
        self.tree = SupplyTree(self.flow)
        self._bus_at = arrays.bus_of.ravel()
        self._amperes_per_unit: Floats = 1000 / (SQRT3 * arrays.un_kv)
        self._element_of_branch: list[int] = element_at(self.flow.branches.start).tolist()

        cases, producing = list(consumers(topology)), producers(topology)
        self._flows = list(extreme_flows(self.flow, self.tree, cases, producing))
        self._flowing: Floats = np.max([flow.at_terminals for flow in self._flows], axis=0)
        self._through_buses: Floats = np.max([flow.through_buses for flow in self._flows], axis=0)
        self._typed: Floats = np.zeros(arrays.count)
        self._typed[arrays.elements[Line]] = (
            np.nan_to_num(arrays.column(Line, "design_current_a")) / self._amperes_per_unit[arrays.bus(Line)]
        ) * topology.is_live(arrays.terminals(Line))
        self._of_elements, self._of_buses = self._floors(cases[0])
        self._hidden_at_bus, self._hidden = self._hidden_currents()
        self._summed = self._moved = Carried.nothing(self.flow)
        self.typed_currents: TypedCurrents | None = None
        """None if the study has none."""
        if np.nan_to_num(arrays.column(Line, "design_current_a")).any():
            excess = np.maximum(self._typed - np.nan_to_num(self._flowing[::ENDS]), 0)
            own = self.typed_currents = TypedCurrents(self.flow, self.tree, np.where(self._typed > 0, excess, np.nan))
            self._summed = own.surely_carried()
            if in_normal is None:
                self._moved = own.perhaps_carried(self._summed)
            else:
                loads = sum_by(cases[0].bus, np.abs(cases[0].power_mva) + 0j, len(arrays.un_kv)).real
                self._moved = in_normal.moved_to(own, loads)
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
            flowing=self._flowing[terminal],
            typed=self._typed[element],
            behind=self._of_elements.current[element],
            summed=self._summed_at(terminal),
            moved=self._moved.at_terminals[terminal],
            hidden=self._hidden.get(element, Hidden()),
        )

    def at_bus(self, bus: int) -> DesignCurrent | None:
        """All that passes it."""
        if not self.flow.is_live[bus]:
            return None
        branch, hidden = self.tree.branch[bus], self._hidden_at_bus[bus]
        typed = self._typed[self._element_to(bus)] if branch != AT_SUPPLY and self.tree.is_only_way[branch] else 0
        return self._highest(
            bus,
            flowing=self._through_buses[bus],
            typed=typed,
            behind=self._of_buses[bus],
            summed=hidden.typed if self._arrays.is_single_phase[bus] else self._summed.through_buses[bus],
            moved=self._moved.through_buses[bus],
            hidden=hidden,
        )

    def typed_mva(self, terminal: int) -> float:
        """What typed currents may add to the flow there, at Un."""
        return float(max(self._summed.at_terminals[terminal], self._moved.at_terminals[terminal]))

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

    def _summed_at(self, terminal: int) -> float:
        if self.flow.is_single_phase[terminal]:
            return self._hidden.get(element_at(terminal), Hidden()).typed
        return float(self._summed.at_terminals[terminal])

    def _highest(
        self, bus: int, *, flowing: float, typed: float, behind: float, summed: float, moved: float, hidden: Hidden
    ) -> DesignCurrent:
        """`summed` are the typed currents that surely pass, and `moved` those that may."""
        name = self._arrays.bus_names[bus]
        if np.isnan(flowing):
            return DesignCurrent(current_a=np.nan, basis="unsolved", bus=name, is_complete=False)
        added = _added(flowing=flowing, typed=typed, summed=summed, hidden=hidden)
        by_basis: dict[Basis, float] = {"none": _NO_CURRENT_PU, "loads": flowing, "typed": typed}
        by_basis["added"] = (flowing + added) * (1 - 1e-9)
        by_basis["behind"] = behind * (1 - 1e-9)  # so that it does not take the place of an equal one
        with_moved = flowing + hidden.in_phase + moved if moved else 0.0
        by_basis["moved"] = with_moved * (1 - _ROUNDING)
        basis = max(by_basis, key=by_basis.__getitem__)
        sure = max(flowing + added, typed, behind)
        current = with_moved if basis == "moved" else sure
        return DesignCurrent(
            current_a=0.0 if basis == "none" else float(f"{current * self._amperes_per_unit[bus]:.9g}"),
            basis=basis,
            bus=name,
            is_complete=bool(max(flowing, typed) > _NO_CURRENT_PU),
            undiversified_a=float((flowing + hidden.in_phase + max(hidden.typed, moved)) * self._amperes_per_unit[bus]),
            moved_a=float((current - sure) * self._amperes_per_unit[bus]),
        )

    def _floors(self, consuming: Consumers) -> tuple[_Floors, Floats]:
        """By element, and the current alone by bus."""
        arrays, tree = self._arrays, self.tree
        conductors = np.where(self.flow.is_single_phase[::ENDS], 2, 1)
        of_elements = _Floors(current=self._typed.copy(), for_drop=self._typed * conductors)
        of_buses = _Floors(current=np.zeros(len(arrays.un_kv)), for_drop=np.zeros(len(arrays.un_kv)))
        on_one_phase = arrays.is_single_phase[consuming.bus]
        is_understated = on_one_phase | (consuming.demand_factor < 1)
        full = np.abs(consuming.power_mva) / consuming.units * is_understated
        np.maximum.at(of_buses.current, consuming.bus, full * np.where(on_one_phase, 3, 1))
        np.maximum.at(of_buses.for_drop, consuming.bus, full * np.where(on_one_phase, 6, 1))
        in_series = self._in_series()
        for bus in reversed(tree.order):
            if tree.branch[bus] != AT_SUPPLY and tree.is_only_way[tree.branch[bus]]:
                element, parent = self._element_to(bus), tree.parent[bus]
                for at_element, at_bus in zip(of_elements, of_buses, strict=True):
                    at_element[element] = max(at_element[element], at_bus[bus])
                    at_bus[parent] = max(at_bus[parent], at_element[element])
            elif (onward := in_series.get(bus)) is not None:
                element = self._element_to(bus)
                of_elements.current[element] = max(of_elements.current[element], of_elements.current[onward])
        for terminal in self.flow.supplies.tolist():
            if tree.is_only_supply[bus := int(self._bus_at[terminal])]:
                of_elements.current[element_at(terminal)] = of_buses.current[bus]
        return of_elements, of_buses.current

    def _in_series(self) -> dict[int, int]:
        """By bus with two elements and no more, such as a transformer and its cable: the one that leads onward."""
        live = np.flatnonzero(self.topology.is_live(np.arange(len(self._bus_at))))
        has_two = np.bincount(self._bus_at[live], minlength=len(self.flow.is_live)) == 2
        pairs = zip(self.tree.feeding_buses.tolist(), self._element_of_branch, strict=True)
        return {bus: element for bus, element in pairs if has_two[bus] and self.tree.branch[bus] != AT_SUPPLY}

    def _hidden_currents(self) -> tuple[dict[int, Hidden], dict[int, Hidden]]:
        """By bus and by element. In a mesh, each branch to a bus is given all that is hidden there.

        The machines of an island share it as they share the load.
        """
        tree, bus_at = self.tree, self._bus_at
        elements = {bus: self._element_to(bus) for bus in tree.order if tree.branch[bus] != AT_SUPPLY}
        flowing, typed = np.nan_to_num(self._flowing[::ENDS]).tolist(), self._typed.tolist()
        at_bus = hidden_currents(
            tree,
            is_single_phase=self._arrays.is_single_phase,
            flowing={bus: flowing[element] for bus, element in elements.items()},
            typed={bus: typed[element] for bus, element in elements.items()},
        )
        at_sources = {element_at(own): at_bus[bus_at[own]] for own in self.flow.supplies.tolist()}
        towards_bus, machines = dict(at_bus), self.flow.machines
        for terminal, share in zip(machines.terminal.tolist(), machines.shares().tolist(), strict=True):
            at_sources[element_at(terminal)] = Hidden().less(share, at_bus[tree.supply_of(bus_at[terminal])])
        for bus, share in tree.totals_behind(machines.share_at_buses()).items() if len(machines) else ():
            if share:
                towards_bus[bus] = at_bus[bus].less(share, at_bus[tree.supply_of(bus)])
        fed = zip(self._element_of_branch, tree.fed_buses.tolist(), strict=True)
        of_element = {element: towards_bus[bus] for element, bus in fed}
        through_bus = {bus: Hidden._make(map(max, own, towards_bus[bus])) for bus, own in at_bus.items()}
        return through_bus, of_element | at_sources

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

    def _below_highest_supply(self, flow: Flow, origin: int) -> float:
        key = ("highest supply", id(flow))
        highest_pu: Floats = self.topology.once(key, lambda: self._highest_supply_of_zones(flow))
        return float(max(highest_pu[self.tree.zone[origin]] - abs(flow.voltage[origin]), 0))

    def _highest_supply_of_zones(self, flow: Flow) -> Floats:
        branches = self.flow.branches.where(self.tree.transforms)
        windings = np.concatenate([branches.start, branches.end])
        delivers = (flow.voltage[self._bus_at[windings]] * flow.into_branches[windings].conj()).real < -_NO_CURRENT_PU
        buses = self._bus_at[np.append(windings[delivers], self.flow.supplies)]
        highest_pu = np.zeros(len(flow.voltage))
        np.fmax.at(highest_pu, self.tree.zone[buses], np.abs(flow.voltage[buses]))
        return highest_pu

    def _line_drop(self, flow: Flow, bus: int) -> LineDrop:
        """Of the branch to that bus. What the flow lacks of its least current drops by all of |Z|, the most it can."""
        element, voltage = self._element_to(bus), flow.voltage
        terminal = terminal_of(element)
        z_pu = complex(1 / self.flow.branches.y[self.tree.branch[bus]])
        conductors, phases = (2, 1) if self.flow.is_single_phase[terminal] else (1, 3)
        hidden = self._hidden[element]
        in_neutral = hidden.in_neutral * self._neutral_over_phase(element)
        added = conductors * _added(
            flowing=self._flowing[terminal], typed=self._typed[element], summed=self._summed_at(terminal), hidden=hidden
        )
        added += in_neutral if added else 0
        surely_lacking = max(self._of_elements.for_drop[element] - conductors * flow.at_terminals[terminal], added)
        moved = self._moved.at_terminals[terminal]
        lacking = max(surely_lacking, conductors * (hidden.in_phase + moved) + in_neutral if moved else 0)
        drop_per_current = abs(z_pu) * phases / (3 * conductors)
        by_lacking = lacking * drop_per_current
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
            moved_percent=100 * float((lacking - surely_lacking) * drop_per_current),
        )
