"""The tables of currents, contributions, headroom and impedances."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from dimcheck.currents.placement import element_of
from dimcheck.currents.tables import CASES
from dimcheck.iec60909.faults import FAULTS
from dimcheck.language import Text, number, worded
from dimcheck.numerics import Floats
from dimcheck.report import figures
from dimcheck.report.options import Options
from dimcheck.report.tables import Heading, Table, lines, within, words
from dimcheck.run.result import Result

_THREE_PHASE = [("3ph", key) for key in figures.SYMBOLS if key != "ie_ka"]
_UNBALANCED = [
    *(("2ph", key) for key in ("ikss_ka", "ip_ka", "ith_ka")),
    *(("2ph-e", key) for key in ("ikss_ka", "ie_ka", "ip_ka", "ith_ka")),
    *(("1ph", key) for key in ("ikss_ka", "ip_ka", "ith_ka")),
]
_MINIMUM = [
    ("3ph", "ikss_ka"),
    ("3ph", "ik_ka"),
    ("2ph", "ikss_ka"),
    ("2ph-e", "ikss_ka"),
    ("2ph-e", "ie_ka"),
    ("1ph", "ikss_ka"),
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
            self.items.setdefault(check.item.name, rank)
            self.buses.setdefault(check.case.bus if check.case else check.item.bus or "", rank)
            self.elements.setdefault(element_of(check.item) or "", rank)
        for rank, bus in enumerate(sorted(result.study.buses, key=lambda bus: -bus.un_kv), len(result.ranked)):
            self.buses.setdefault(bus.name, rank)
        for row in result.study.elements:
            nearest = min(self.buses[bus] for bus in row.buses)
            self.elements[row.name] = min(self.elements.get(row.name, nearest), nearest)


class CurrentTables:
    def __init__(self, result: Result, options: Options, interest: Interest) -> None:
        self._result, self._study, self._interest = result, result.study, interest
        self._language, self._limits = options.language, options.limits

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

    def _at_buses(self, title: Text, case: str, columns: Sequence[tuple[str, str]]) -> Table:
        """A row for each bus, and one more for each scenario that changes it."""
        language, buses, scenarios = self._language, self._study.buses, self._study.scenario_names
        values: Floats = np.array(
            [self._result.grid(key)[:, CASES.index(case), FAULTS.index(fault)] for fault, key in columns]
        )
        if np.isnan(values).all():
            return Table(title, (), ())
        differs = ~np.all(np.isclose(values, values[:, :1], rtol=5e-4, atol=1e-9, equal_nan=True), axis=0)
        differs[0] = True
        pairs = ((bus, scenario) for bus in self._bus_order for scenario in np.flatnonzero(differs[:, bus]).tolist())
        kept = within(
            pairs,
            self._limits.currents,
            lambda pair: max(lines(buses[pair[0]].name, 14), lines(scenarios[pair[1]], 12)),
        )

        def figure(column: tuple[str, str], value: float) -> str:
            return (
                figures.significant(value, language) if column[1].endswith("ohm") else figures.current(value, language)
            )

        rows = [
            [
                "" if scenario else buses[bus].name,
                *([figures.scenario_name(scenarios[scenario], language)] if scenarios[1:] else []),
                *map(figure, columns, values[:, scenario, bus].tolist()),
            ]
            for bus, scenario in sorted(kept)
        ]
        labels = [
            words(Text("Bus").render(language), 1.8),
            *([words(Text("Scenario").render(language), 1.6)] if scenarios[1:] else []),
        ]
        faults = [fault for fault, _ in columns]
        groups: list[tuple[Text | str, int]] = [
            ("", len(labels)),
            *((figures.FAULT_NAMES[fault], faults.count(fault)) for fault in dict.fromkeys(faults)),
        ]
        headings = [
            *labels,
            # A column that is alone under its fault's name needs the room for that name.
            *(
                Heading(*figures.SYMBOLS[key], 1.35 if key.endswith("ohm") or faults.count(fault) == 1 else 1)
                for fault, key in columns
            ),
        ]
        return Table(title, headings, rows, None, int(differs.sum()) - len(kept), groups if groups[2:] else ())

    @property
    def contributions(self) -> Table:
        columns, language = self._result.contribution_columns, self._language
        by_bus: dict[str, list[int]] = {}
        normal = np.flatnonzero((columns["scenario"] == self._study.scenario_names[0]) & (columns["ikss_ka"] != 0))
        for row in normal.tolist():
            by_bus.setdefault(columns["bus"][row], []).append(row)
        ranked = (row for bus in self._bus_order for row in by_bus.get(self._study.buses[bus].name, ()))
        kept = sorted(
            within(
                ranked,
                self._limits.contributions,
                lambda row: lines(max(columns["bus"][row], columns["element"][row], key=len), 28),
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
        labels = (words(text.render(language), 45) for text in (Text("Bus"), Text("Element")))
        return Table(
            "",
            [*labels, Heading("Ik″", "kA", 18), Heading(Text("Angle").render(language), "°", 18)],
            rows,
            None,
            len(normal) - len(kept),
            fills_width=False,
        )

    @property
    def headroom(self) -> Table:
        language, found = self._language, self._result.feeder_headroom if self._result.records else ()
        ranked = sorted(found, key=lambda row: (row.ik_ka or np.inf) / row.present_ka)[: self._limits.notes]
        rows = [
            [
                row.feeder,
                figures.significant(row.present_ka, language),
                Text("no limit").render(language) if row.ik_ka is None else figures.rounded_down(row.ik_ka, language),
                row.item or figures.NOT_COMPUTED,
                row.rule.title.render(language) if row.rule else figures.NOT_COMPUTED,
            ]
            for row in ranked
        ]
        headings = [
            words(Text("Feeder").render(language), 1.5),
            Heading(Text("Present Ik″").render(language), "kA"),
            Heading(Text("Holds up to").render(language), "kA"),
            words(Text("First to fail").render(language), 1.5),
            words(Text("Check").render(language), 2),
        ]
        return Table("", headings, rows, None, len(found) - len(ranked))

    @property
    def impedances(self) -> Table:
        language, found = self._language, self._result.impedances
        ranked = sorted(range(len(found)), key=lambda row: self._interest.elements[found[row].element])
        kept = sorted(within(ranked, self._limits.impedances, lambda row: lines(found[row].element, 28)))
        headings = [
            words(Text("Element").render(language), 2.2),
            words(Text("Sheet").render(language), 1.8),
            Heading(Text("Referred to").render(language), "kV", 1.2),
            Heading("R", "Ω"),
            Heading("X", "Ω"),
            words(Text("Correction").render(language), 1.4),
        ]
        return Table("", headings, list(self._impedance_rows(kept)), None, len(found) - len(kept))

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
