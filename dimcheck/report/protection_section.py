"""The section on protection: the settings, the time-current plots, the clearing times and the selectivity."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from dimcheck.currents.tables import CASES
from dimcheck.iec60909.faults import FAULTS
from dimcheck.language import Listing, Text, number
from dimcheck.protection.devices import Measures
from dimcheck.report import figures
from dimcheck.report.current_tables import Interest
from dimcheck.report.options import Options
from dimcheck.report.tables import Heading, Table, first_that_fit, line_count, text_heading
from dimcheck.report.time_current import time_current_plot
from dimcheck.run.protection_plots import MOST_DEVICES, Path, ProtectionPlots
from dimcheck.run.result import Result

Row = Mapping[str, Any]

_MOST_ITEMS_IN_TITLE = 4
_CASE_NAMES = {"max": Text("maximum"), "min": Text("minimum")}


class PlotEntry(NamedTuple):
    title: Text
    note: Text | None
    picture: str


class ProtectionSection(NamedTuple):
    settings: Table
    plots: Sequence[PlotEntry]
    plots_left_out: int
    clearing: Table
    selectivity: Table


def protection_section(result: Result, options: Options, interest: Interest) -> ProtectionSection:
    plots = ProtectionPlots(result)
    paths = plots.paths()
    entries = [
        PlotEntry(_title(path), _note(path), time_current_plot(plots.plot(path), options.language))
        for path in paths[: options.limits.time_current_plots]
    ]
    tables = _Tables(result, options, interest)
    return ProtectionSection(
        settings=tables.settings(),
        plots=entries,
        plots_left_out=len(paths) - len(entries),
        clearing=tables.clearing(),
        selectivity=tables.selectivity(),
    )


def _title(path: Path) -> Text:
    names = [figures.shortened(name, 30) for name in path.items[:_MOST_ITEMS_IN_TITLE]]
    more = ["…"] if len(path.items) > len(names) else []
    return Text("Path to {items}", items=", ".join(names + more))


def _note(path: Path) -> Text | None:
    return Text("Only the nearest {count} devices are drawn.", count=MOST_DEVICES) if path.is_cut else None


class _Tables:
    def __init__(self, result: Result, options: Options, interest: Interest) -> None:
        assert result.protection is not None
        self._result = result
        self._devices = result.protection.devices
        self._interest = interest
        self._language = options.language
        self._room = options.limits.protection
        self._most_names = options.limits.names
        self._shows_all = options.limits.is_full

    def _rank(self, device: str) -> float:
        return self._interest.items.get(device, inf)

    def _heading(self, label: Text, width: float) -> Heading:
        return text_heading(label.render(self._language), width)

    def settings(self) -> Table:
        rows = self._devices.rows
        ranked = sorted(range(len(rows)), key=lambda device: self._rank(rows[device].name))
        kept = first_that_fit(
            ranked, 2 * self._room, lambda device: max(line_count(cell, 28) for cell in self._settings_row(device))
        )
        headings = [
            self._heading(Text("Device"), 0.85),
            self._heading(Text("Place"), 1.5),
            self._heading(Text("Phase stages"), 3.1),
            self._heading(Text("Earth stages"), 2),
            self._heading(Text("Differential stages"), 2.7),
            Heading("tb", "s", 0.55),
        ]
        note = Text(
            "Currents are primary values. The break time tb is added to the time of a stage, "
            "and ± is the tolerance of its pickup."
        )
        printed = [self._settings_row(device) for device in sorted(kept)]
        return Table(Text("Devices and settings"), headings, printed, note, left_out=len(rows) - len(kept))

    def _settings_row(self, device: int) -> list[str]:
        row, stages = self._devices.rows[device], self._devices.stages
        own = np.flatnonzero(stages.device == device).tolist()
        of_relay = own[1:] if row.curve_name else own  # its own curve comes first
        by_kind = [
            [self._stage(stage, is_of_relay=stage in of_relay) for stage in own if stages.measures[stage] == kind]
            for kind in Measures
        ]
        return [
            row.name,
            f"{row.bus} · {row.element}",
            *(Listing(texts, "\n").render(self._language) for texts in by_kind),
            number(float(stages.break_s[of_relay[0]]), self._language) if of_relay else "",
        ]

    def _stage(self, stage: int, *, is_of_relay: bool) -> Text:
        stages = self._devices.stages
        label = stages.label(stage)
        highest_ka, lowest_ka = float(stages.sure_from_ka[stage]), float(stages.may_from_ka[stage])
        if is_of_relay and highest_ka > lowest_ka:
            percent = round(100 * (highest_ka - lowest_ka) / (highest_ka + lowest_ka), 6)
            label = Text("{stage}, ±{percent} %", stage=label, percent=percent)
        if zone := stages.zone[stage]:
            return Text("{zone}: {stage}", zone=zone, stage=label)
        return Text("{name}, directional", name=label) if stages.directional[stage] else label

    def clearing(self) -> Table:
        by_bus: dict[str, list[Row]] = defaultdict(list)
        for row in self._faults_with_a_current():
            by_bus[row["bus"]].append(row)
        if not self._shows_all:
            by_bus = {bus: _slowest(rows) for bus, rows in by_bus.items()}
        ranked = sorted(by_bus, key=self._interest.buses.__getitem__)
        kept = set(first_that_fit(ranked, self._room, lambda bus: len(by_bus[bus]) * line_count(bus, 18)))
        headings = [
            self._heading(Text("Bus"), 1.6),
            self._heading(Text("Scenario"), 1.5),
            self._heading(Text("Fault"), 1.7),
            Heading("Ik″", "kA", 0.8),
            Heading(Text("Time").render(self._language), "s", 0.8),
            self._heading(Text("Devices that open"), 3.2),
        ]
        printed = [
            self._clearing_row(row) for bus in self._result.study.buses if bus.name in kept for row in by_bus[bus.name]
        ]
        note = Text(
            "The time until no source feeds a fault at the bus, with each device at its slowest. "
            "A dash is a fault that the described devices do not clear, or whose time is unknown."
        )
        title = Text("Clearing times") if self._shows_all else Text("Clearing times: the slowest fault at each bus")
        return Table(title, headings, printed, note, left_out=sum(len(by_bus[bus]) for bus in by_bus.keys() - kept))

    def _faults_with_a_current(self) -> Iterator[Row]:
        """The rows of the results file with their Ik″, less those of dead buses."""
        study = self._result.study
        ikss_ka = self._result.grid("ikss_ka")  # [scenario, case, fault, bus]
        scenario_of = {name: position for position, name in enumerate(study.scenario_names)}
        bus_of = {bus.name: position for position, bus in enumerate(study.buses)}
        is_live = np.asarray((ikss_ka > 0).any(axis=(1, 2)))  # [scenario, bus]
        for row in self._result.clearing_rows():
            scenario, bus = scenario_of[row["scenario"]], bus_of[row["bus"]]
            own_ka = float(ikss_ka[scenario, CASES.index(row["case"]), FAULTS.index(row["fault"]), bus])
            occurs = row["fault"] == "1ph" or not study.buses[bus].is_single_phase
            if is_live[scenario, bus] and occurs and own_ka != 0:
                yield row | {"ikss_ka": own_ka}

    def _clearing_row(self, row: Row) -> list[str]:
        language = self._language
        return [
            row["bus"],
            figures.scenario_name(row["scenario"], language),
            Listing([figures.FAULT_CODES[row["fault"]], _CASE_NAMES[row["case"]]], ", ").render(language),
            figures.current(row["ikss_ka"], language),
            figures.significant(row["time_s"], language, 3),
            Listing(row["devices"], most=self._most_names).render(language),
        ]

    def selectivity(self) -> Table:
        pairs_of: dict[str, list[Row]] = defaultdict(list)
        for pair in self._result.selectivity_rows():
            pairs_of[pair["device"]].append(pair)
        rows = {device: self._selectivity_row(device, pairs) for device, pairs in pairs_of.items()}
        ranked = sorted(rows, key=self._rank)
        kept = set(
            first_that_fit(ranked, self._room, lambda device: max(line_count(cell, 28) for cell in rows[device]))
        )
        headings = [
            self._heading(Text("Device"), 1),
            self._heading(Text("Required"), 0.7),
            self._heading(Text("Total with"), 1.5),
            self._heading(Text("Partial with"), 2.5),
        ]
        note = Text(
            "Each device with the next one towards each source. Where selectivity is partial, it opens alone up to "
            "the given current through it. Differential stages are left out. Only a device marked Selective gets a "
            "verdict. A backup with stages must be slower by the grading margin of {margin} s.",
            margin=self._result.study.project.grading_margin_s,
        )
        printed = [row for device, row in rows.items() if device in kept]
        return Table(Text("Selectivity"), headings, printed, note, left_out=len(rows) - len(kept))

    def _selectivity_row(self, device: str, pairs: Sequence[Row]) -> list[str]:
        language = self._language
        total = [pair["backup"] for pair in pairs if pair["total"]]
        partial = [
            Text(
                "{backup} up to {current} kA",
                backup=pair["backup"],
                current=figures.rounded_down(pair["limit_ka"], language, 3) if pair["limit_ka"] else "0",
            )
            for pair in pairs
            if not pair["total"]
        ]
        is_required = self._devices.rows[self._devices.index[device]].selective
        return [
            device,
            Text("yes").render(language) if is_required else "",
            Listing(total, most=self._most_names).render(language),
            Listing(partial, "; ", most=self._most_names).render(language),
        ]


def _slowest(rows: Sequence[Row]) -> list[Row]:
    """The slowest that is cleared, and the first that is not."""
    cleared = sorted((row for row in rows if row["time_s"] is not None), key=lambda row: -round(row["time_s"], 9))
    return cleared[:1] + [row for row in rows if row["time_s"] is None][:1]
