"""The tables of currents, contributions, headroom and impedances."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dimcheck.currents.tables import CASES
from dimcheck.iec60909.faults import FAULTS
from dimcheck.language import Text, number, worded
from dimcheck.numerics import Floats
from dimcheck.report import figures
from dimcheck.report.options import Options
from dimcheck.report.tables import Heading, Table, first_that_fit, line_count, text_heading
from dimcheck.run.result import Result


class _Column(NamedTuple):
    fault: str
    quantity: str

    @property
    def is_impedance(self) -> bool:
        return self.quantity.endswith("ohm")


class _Row(NamedTuple):
    """Positions in the study's buses and scenarios."""

    bus: int
    scenario: int


def _columns(fault: str, *quantities: str) -> list[_Column]:
    return [_Column(fault, quantity) for quantity in quantities]


_NORMAL = 0
"""The position of the normal scenario."""
_THREE_PHASE = [_Column("3ph", quantity) for quantity in figures.SYMBOLS if quantity != "ie_ka"]
_UNBALANCED = [
    *_columns("2ph", "ikss_ka", "ip_ka", "ith_ka"),
    *_columns("2ph-e", "ikss_ka", "ie_ka", "ip_ka", "ith_ka"),
    *_columns("1ph", "ikss_ka", "ip_ka", "ith_ka"),
]
_MINIMUM = [
    *_columns("3ph", "ikss_ka", "ik_ka"),
    *_columns("2ph", "ikss_ka"),
    *_columns("2ph-e", "ikss_ka", "ie_ka"),
    *_columns("1ph", "ikss_ka"),
]
_PAIRS = {"HV-MV": Text("HV-MV"), "HV-LV": Text("HV-LV"), "MV-LV": Text("MV-LV")}


def bus_values(result: Result, quantity: str, *, fault: str, case: str) -> Floats:
    """One quantity of one kind of fault, as [scenario, bus]."""
    return result.grid(quantity)[:, CASES.index(case), FAULTS.index(fault)]


class Interest:
    """Ranks buses and elements for tables that must be cut: those of the worst verdicts first, then by voltage."""

    def __init__(self, result: Result) -> None:
        self.items: dict[str, int] = {}
        self.buses: dict[str, int] = {}
        self.elements: dict[str, int] = {}
        for rank, check in enumerate(result.ranked):
            if check.kind == "item":
                self.items.setdefault(check.item.name, rank)
            self.buses.setdefault(check.case.bus if check.case else check.bus or "", rank)
            self.elements.setdefault(check.element or "", rank)
        for rank, bus in enumerate(sorted(result.study.buses, key=lambda bus: -bus.un_kv), len(result.ranked)):
            self.buses.setdefault(bus.name, rank)
        for row in result.study.elements:
            nearest = min(self.buses[bus] for bus in row.buses)
            self.elements[row.name] = min(self.elements.get(row.name, nearest), nearest)


class CurrentTables:
    def __init__(self, result: Result, options: Options, interest: Interest) -> None:
        self._result = result
        self._study = result.study
        self._interest = interest
        self._language = options.language
        self._limits = options.limits

    @cached_property
    def _bus_order(self) -> list[int]:
        return sorted(range(len(self._study.buses)), key=lambda row: self._interest.buses[self._study.buses[row].name])

    @property
    def currents(self) -> list[Table]:
        tables = (
            self._at_buses(Text("Three-phase faults, maximum"), "max", _THREE_PHASE),
            self._at_buses(Text("Unbalanced faults, maximum"), "max", _UNBALANCED),
            self._at_buses(Text("Minimum currents"), "min", _MINIMUM),
        )
        return [table for table in tables if table.rows]

    @property
    def has_minimum_above_maximum(self) -> bool:
        least_ka, most_ka = (bus_values(self._result, "ikss_ka", fault="1ph", case=case) for case in ("min", "max"))
        return bool((least_ka > most_ka * (1 + 1e-6)).any())

    def _at_buses(self, title: Text, case: str, columns: Sequence[_Column]) -> Table:
        """A row for each bus, and one more for each scenario that changes it."""
        values: Floats = np.array(  # [column, scenario, bus]
            [bus_values(self._result, column.quantity, fault=column.fault, case=case) for column in columns]
        )
        if np.isnan(values).all():
            return Table(title, headings=(), rows=())
        as_normal = np.isclose(values, values[:, [_NORMAL]], rtol=5e-4, atol=1e-9, equal_nan=True)
        has_row = ~np.all(as_normal, axis=0)  # [scenario, bus]
        has_row[_NORMAL] = True
        ranked = (
            _Row(bus, scenario) for bus in self._bus_order for scenario in np.flatnonzero(has_row[:, bus]).tolist()
        )
        kept = sorted(first_that_fit(ranked, self._limits.currents, self._line_count))
        rows = [
            [*self._row_labels(row), *map(self._figure, columns, values[:, row.scenario, row.bus].tolist())]
            for row in kept
        ]
        labels = self._label_headings()
        return Table(
            title,
            headings=[*labels, *_figure_headings(columns)],
            rows=rows,
            left_out=int(has_row.sum()) - len(kept),
            groups=_fault_groups(columns, label_count=len(labels)),
        )

    @property
    def _has_scenarios(self) -> bool:
        return len(self._study.scenario_names) > 1

    def _line_count(self, row: _Row) -> int:
        return max(
            line_count(self._study.buses[row.bus].name, per_line=14),
            line_count(self._study.scenario_names[row.scenario], per_line=12),
        )

    def _label_headings(self) -> list[Heading]:
        headings = [text_heading(Text("Bus").render(self._language), 1.8)]
        if self._has_scenarios:
            headings.append(text_heading(Text("Scenario").render(self._language), 1.6))
        return headings

    def _row_labels(self, row: _Row) -> list[str]:
        labels = [self._study.buses[row.bus].name if row.scenario == _NORMAL else ""]
        if self._has_scenarios:
            labels.append(figures.scenario_name(self._study.scenario_names[row.scenario], self._language))
        return labels

    def _figure(self, column: _Column, value: float) -> str:
        show = figures.significant if column.is_impedance else figures.current
        return show(value, self._language)

    @property
    def contributions(self) -> Table:
        columns, language = self._result.contribution_columns, self._language
        by_bus: dict[str, list[int]] = {}
        normal = np.flatnonzero(
            (columns["scenario"] == self._study.scenario_names[_NORMAL]) & (columns["ikss_ka"] != 0)
        )
        for row in normal.tolist():
            by_bus.setdefault(columns["bus"][row], []).append(row)
        ranked = (row for bus in self._bus_order for row in by_bus.get(self._study.buses[bus].name, ()))
        kept = sorted(
            first_that_fit(
                ranked,
                self._limits.contributions,
                lambda row: line_count(max(columns["bus"][row], columns["element"][row], key=len), 28),
            )
        )
        rows = [
            [
                columns["bus"][row] if row == by_bus[columns["bus"][row]][0] else "",
                columns["element"][row],
                figures.current(columns["ikss_ka"][row], language),
                figures.fixed(columns["angle_deg"][row], language, 1),
            ]
            for row in kept
        ]
        labels = (text_heading(text.render(language), 45) for text in (Text("Bus"), Text("Element")))
        return Table(
            "",
            [*labels, Heading("Ik″", "kA", 18), Heading(Text("Angle").render(language), "°", 18)],
            rows,
            left_out=len(normal) - len(kept),
            fills_width=False,
        )

    @property
    def headroom(self) -> Table:
        language, found = self._language, self._result.feeder_headroom if self._result.records else ()
        ranked = sorted(found, key=lambda row: row.ik_ka / row.present_ka if row.ik_ka else np.inf)[
            : self._limits.notes
        ]
        rows = [
            [
                row.feeder,
                "∞" if row.present_ka == np.inf else figures.significant(row.present_ka, language),
                Text("no limit").render(language) if row.ik_ka is None else figures.rounded_down(row.ik_ka, language),
                row.item or figures.NOT_COMPUTED,
                row.rule.title.render(language) if row.rule else figures.NOT_COMPUTED,
            ]
            for row in ranked
        ]
        headings = [
            text_heading(Text("Feeder").render(language), 1.5),
            Heading(Text("Present Ik″").render(language), "kA"),
            Heading(Text("Holds up to").render(language), "kA"),
            text_heading(Text("First to fail").render(language), 1.5),
            text_heading(Text("Check").render(language), 2),
        ]
        return Table("", headings, rows, left_out=len(found) - len(ranked))

    @property
    def impedances(self) -> Table:
        language, found = self._language, self._result.impedances
        ranked = sorted(range(len(found)), key=lambda row: self._interest.elements[found[row].element])
        kept = sorted(first_that_fit(ranked, self._limits.impedances, lambda row: line_count(found[row].element, 28)))
        headings = [
            text_heading(Text("Element").render(language), 2.2),
            text_heading(Text("Sheet").render(language), 1.8),
            Heading(Text("Referred to").render(language), "kV", 1.2),
            Heading("R", "Ω"),
            Heading("X", "Ω"),
            text_heading(Text("Correction").render(language), 1.4),
        ]
        return Table("", headings, list(self._impedance_rows(kept)), left_out=len(found) - len(kept))

    def _impedance_rows(self, kept: list[int]) -> Iterator[list[str]]:
        language = self._language
        for row in (self._result.impedances[index] for index in kept):
            yield [
                f"{row.element} {worded(_PAIRS.get(row.pair, row.pair), language)}".strip(),
                row.record.sheet.render(language),
                number(row.at_kv, language, 6),
                *(figures.significant(ohm, language, 5) for ohm in (row.r_ohm, row.x_ohm)),
                "" if row.factor is None else f"{row.symbol} = {figures.fixed(row.factor, language, 4)}",
            ]


def _figure_headings(columns: Sequence[_Column]) -> Iterator[Heading]:
    per_fault = Counter(column.fault for column in columns)
    for column in columns:
        symbol = figures.SYMBOLS[column.quantity]
        # A column that is alone under its fault's name needs the room for that name.
        is_wide = column.is_impedance or per_fault[column.fault] == 1
        yield Heading(symbol.label, symbol.unit, width=1.35 if is_wide else 1)


def _fault_groups(columns: Sequence[_Column], label_count: int) -> Sequence[tuple[Text | str, int]]:
    """The names of the faults above their columns, unless there is only one."""
    per_fault = Counter(column.fault for column in columns)
    if len(per_fault) == 1:
        return ()
    return [("", label_count), *((figures.FAULT_NAMES[fault], count) for fault, count in per_fault.items())]
