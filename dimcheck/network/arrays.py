"""A study as arrays. This is the part that no scenario changes.

Buses are numbered as their rows. Elements are numbered through all their sheets, one sheet after another.
"""

import copy
from collections.abc import Sequence
from functools import cached_property
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dimcheck.iec60909.faults import FAULTS
from dimcheck.iec60909.impedances import transformer_reactive_voltage
from dimcheck.iec60909.voltage_factor import maximum_voltage_factor, minimum_voltage_factor
from dimcheck.model.cable_figures import LineFigures
from dimcheck.model.cables import Cable
from dimcheck.model.columns import Record
from dimcheck.model.earthing_systems import EarthingSystems
from dimcheck.model.network import (
    SIDES,
    Bus,
    Element,
    Line,
    Reactor,
    Transformer,
    Transformer3W,
    short_circuit_voltages,
)
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sheets import ELEMENT_SHEETS
from dimcheck.model.single_phase import system_voltages_kv
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.model.study import Study
from dimcheck.network.terminals import ENDS, terminal_of
from dimcheck.numerics import GROUND, Bools, Floats, Ints, filled, floats, ints, objects


class TransformerRatings(NamedTuple):
    """The short-circuit figures on the rating plates. Each has an entry for each row of the sheet."""

    sr_mva: Floats
    uk_percent: Floats
    ur_percent: Floats

    @property
    def xt_pu(self) -> Floats:
        return transformer_reactive_voltage(uk_percent=self.uk_percent, ur_percent=self.ur_percent) / 100


class StudyArrays:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.shared: dict[object, object] = {}
        """What is worked out once for all its states."""
        self._columns: dict[tuple[type[Record], str], Floats] = {}
        self._terminals: dict[tuple[str, str], int] = {}
        self._transformer_ratings: dict[tuple[str, str], TransformerRatings] = {}
        # A row's own dictionary is read twice as fast as its attributes.
        records: tuple[type[Record], ...] = (Bus, *ELEMENT_SHEETS)
        self._cells = {record: list(map(vars, study.rows(record))) for record in records}
        if any(self.values(Line, "cable")):
            self._columns[Line, "parallel"] = floats(row.circuits for row in study.lines)
        project = study.project
        self.bus_names: list[str] = self.values(Bus, "name")
        self.bus_index = {name: index for index, name in enumerate(self.bus_names)}
        self.is_single_phase = self.flags(Bus, "phases", 1)
        self.un_kv = self.column(Bus, "un_kv")
        """Line to line, also at a single-phase bus."""
        if self.is_single_phase.any():
            self.un_kv = floats(system_voltages_kv(self._cells[Bus], study.tables))
        self.has_fault: Bools = np.array([~self.is_single_phase | (fault == "1ph") for fault in FAULTS])
        """By type of fault and bus: whether it can occur there."""
        cmax = maximum_voltage_factor(self.un_kv, project.lv_tolerance_percent)
        cmin = minimum_voltage_factor(self.un_kv, project.lv_tolerance_percent)
        self.cmax = filled(self.column(Bus, "cmax"), cmax)
        self.cmin = filled(self.column(Bus, "cmin"), cmin)
        self.tk_s = filled(self.column(Bus, "tk_s"), project.duration_s)
        self.tmin_s = filled(self.column(Bus, "tmin_s"), project.tmin_s)

        self.elements: dict[type[Element], Ints] = {}
        """The element numbers of each sheet's rows."""
        self.count = 0
        """The number of elements."""
        for record in ELEMENT_SHEETS:
            self.elements[record] = self.count + np.arange(len(study.rows(record)))
            self.count += len(study.rows(record))
        self.bus_of: Ints = np.full((self.count, ENDS), GROUND)
        """[element, end]; `GROUND` at an end that the element does not have."""
        for record, elements in self.elements.items():
            for end, key in enumerate(record.bus_keys):
                self.bus_of[elements, end] = ints(map(self.bus_index.get, self.values(record, key), repeat(GROUND)))
        self.ratio = self._ratios()
        """Un over the winding's rated voltage at each terminal; 0 in the spare last entry, for earth."""

    def values(self, record: type[Record], key: str) -> list[Any]:
        return list(map(itemgetter(key), self._cells[record]))

    def column(self, record: type[Record], key: str) -> Floats:
        """A numeric column, with NaN for a blank."""
        if (record, key) not in self._columns:
            self._columns[record, key] = floats(map(itemgetter(key), self._cells[record]))
        return self._columns[record, key]

    def line_figure(self, key: str, case: str) -> Floats:
        """R, X, R0 or X0 of each line: as entered, or else its cable's for this case. NaN if unknown."""
        if self._line_figures is None:
            return self.column(Line, key)
        if (Line, f"{key} {case}") not in self._columns:
            ranges = (getattr(figures, key) for figures in self._line_figures)
            self._columns[Line, f"{key} {case}"] = floats(found and found.for_case(case) for found in ranges)
        return self._columns[Line, f"{key} {case}"]

    @cached_property
    def _line_figures(self) -> list[LineFigures] | None:
        """None where the columns hold them all."""
        has_inductance = not np.isnan(self.column(Line, "l_mh_per_km")).all()
        return self.study.line_figures if self.cables or has_inductance or self.is_single_phase.any() else None

    @cached_property
    def cables(self) -> dict[str, Cable]:
        return self.study.cables

    def derived(self, record: type[Record], name: str) -> Floats:
        """Like `column`, for a property that each row works out from its cells."""
        if (record, name) not in self._columns:
            self._columns[record, name] = floats(map(attrgetter(name), self.study.rows(record)))
        return self._columns[record, name]

    def transformer_ratings(self, pair: str = "", case: str = "max") -> TransformerRatings:
        """Of the two-winding transformers, or of one pair of the three-winding ones."""
        if (pair, case) not in self._transformer_ratings:
            record, suffix = (Transformer3W, f"_{pair}") if pair else (Transformer, "")
            rows = self.study.transformers_3w if pair else self.study.transformers
            uk_percent, ur_percent = (self.column(record, f"{key}{suffix}_percent").copy() for key in ("uk", "ur"))
            is_as_typed = ~np.isnan(ur_percent) & (self.column(record, "uk_tolerance_percent") == 0)
            for row in np.flatnonzero(~is_as_typed).tolist():
                uk_percent[row], ur_percent[row], _ = short_circuit_voltages(rows[row], pair, case=case)
            self._transformer_ratings[pair, case] = TransformerRatings(
                sr_mva=self.column(record, f"sr{suffix}_mva"), uk_percent=uk_percent, ur_percent=ur_percent
            )
        return self._transformer_ratings[pair, case]

    def flags(self, record: type[Record], key: str, value: object = True) -> Bools:
        return np.array([found == value for found in self.values(record, key)], dtype=bool)

    def bus(self, record: type[Element], slot: int = 0) -> Ints:
        """The bus at one end of each row of a sheet: 0 is From or HV."""
        return self.bus_of[self.elements[record], slot]  # type: ignore[no-any-return]

    def terminals(self, record: type[Element], slot: int = 0) -> Ints:
        """The terminal at that end."""
        return terminal_of(self.elements[record], slot)

    def is_one_of(self, *records: type[Element]) -> Bools:
        """A flag for each element."""
        found = np.zeros(self.count, dtype=bool)
        for record in records:
            found[self.elements[record]] = True
        return found

    def converters(self, kind: str) -> Ints:
        """The rows of Converters of one kind."""
        return np.flatnonzero(self.flags(Converter, "kind", kind))

    @cached_property
    def rows(self) -> list[Element]:
        return self.study.elements

    @cached_property
    def bus_name_array(self) -> NDArray[Any]:
        return objects(self.bus_names)

    @cached_property
    def has_typed_tk(self) -> Bools:
        """By bus."""
        return ~np.isnan(self.column(Bus, "tk_s"))

    @cached_property
    def bus_named(self) -> dict[str, Bus]:
        return dict(zip(self.bus_names, self.study.buses, strict=True))

    @cached_property
    def timed_breakers(self) -> dict[str | None, list[Switchgear]]:
        """By element: its circuit breakers that have a Tk or reclosures of their own."""
        found: dict[str | None, list[Switchgear]] = {}
        for row in self.study.switchgear:
            if row.kind == "circuit breaker" and row.element and (row.tk_s or row.reclosures):
                found.setdefault(row.element, []).append(row)
        return found

    @cached_property
    def fuses_with_trip(self) -> dict[str | None, list[Switchgear]]:
        """By element: its fuses that have a trip current."""
        found: dict[str | None, list[Switchgear]] = {}
        for row in self.study.switchgear:
            if row.kind == "fuse" and row.element and isinstance(row.trip_current_ka, float):
                found.setdefault(row.element, []).append(row)
        return found

    @cached_property
    def bays_with_device(self) -> set[tuple[str | None, str]]:
        """The element and bus of every breaker and fuse."""
        return {(row.element, row.bus) for row in self.study.switchgear if row.interrupts}

    @cached_property
    def element_index(self) -> dict[str, int]:
        return {row.name: index for index, row in enumerate(self.rows)}

    @cached_property
    def energises(self) -> Bools:
        """The elements that can make a bus live. Motors cannot, and converters only where they form an island."""
        return self.is_one_of(Feeder, Generator) | self.forms_island

    @cached_property
    def is_grid_forming(self) -> Bools:
        found = np.zeros(self.count, dtype=bool)
        found[self.elements[Converter]] = self.flags(Converter, "grid_forming")
        return found

    @cached_property
    def forms_island(self) -> Bools:
        """The grid-forming converters that no feeder or generator reaches. Only a topology's arrays have any."""
        return np.zeros(self.count, dtype=bool)

    @property
    def never_decays(self) -> Bools:
        """The supplies that keep up their first current."""
        return self.is_one_of(Feeder) | self.forms_island

    def with_islands_formed_by(self, converters: Bools) -> "StudyArrays":
        changed = copy.copy(self)
        changed.forms_island = converters
        changed.energises = self.is_one_of(Feeder, Generator) | converters
        return changed

    @cached_property
    def earthing_systems(self) -> EarthingSystems:
        return EarthingSystems(self.study.tables)

    @cached_property
    def is_tt(self) -> Bools:
        """By bus."""
        return np.array([name in self.earthing_systems.loops for name in self.bus_names], dtype=bool)

    @cached_property
    def feeds_tt(self) -> Bools:
        """By bus, with a spare last entry: whether its zone has a TT system."""
        found, systems = np.zeros(len(self.bus_names) + 1, dtype=bool), self.earthing_systems
        found[[self.bus_index[bus] for zone in systems.zones if systems.has_tt(zone) for bus in zone.buses]] = True
        return found

    @cached_property
    def is_source(self) -> Bools:
        return self.is_one_of(Feeder, Generator, Motor, Converter)

    @cached_property
    def is_branch(self) -> Bools:
        return self.is_one_of(Line, Reactor, Transformer, Transformer3W)

    @cached_property
    def circuits(self) -> Floats:
        """How many equal circuits each element stands for."""
        found = np.ones(self.count)
        found[self.elements[Line]] = self.column(Line, "parallel")
        return found

    def with_one_machine_out(self, generators: Sequence[str]) -> "StudyArrays":
        is_out = np.isin(self.elements[Generator], [self.element_index[name] for name in generators])
        changed = copy.copy(self)
        changed._columns = self._columns | {(Generator, "count"): self.column(Generator, "count") - is_out}
        return changed

    def with_one_circuit_out(self, lines: Sequence[str]) -> "StudyArrays":
        circuits = self.circuits.copy()
        circuits[[self.element_index[name] for name in lines]] -= 1
        changed = copy.copy(self)
        changed.circuits = circuits
        changed._columns = self._columns | {(Line, "parallel"): circuits[self.elements[Line]]}
        return changed

    def terminal(self, element: str, bus: str) -> int:
        if (element, bus) not in self._terminals:
            index = self.element_index[element]
            self._terminals[element, bus] = terminal_of(index, self.rows[index].buses.index(bus))
        return self._terminals[element, bus]

    def place(self, element: int) -> tuple[type[Element], int]:
        """The sheet and row of an element."""
        record = type(self.rows[element])
        return record, element - int(self.elements[record][0])

    def _ratios(self) -> Floats:
        ratio = np.append(np.ones(self.count * ENDS), 0.0)
        for record, sides in ((Transformer, ("hv", "lv")), (Transformer3W, SIDES)):
            for end, side in enumerate(sides):
                rated_kv = self.column(record, f"ur_{side}_kv")
                ratio[self.terminals(record, end)] = self.un_kv[self.bus(record, end)] / rated_kv
        return ratio
