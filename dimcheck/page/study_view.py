"""One result in one language, as the page explores it: the diagram, the table of checks, and each item."""

import re
import threading
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from math import ceil, inf
from typing import Any, Literal, NamedTuple
from unicodedata import combining, normalize

from dimcheck.currents.placement import element_of
from dimcheck.language import Language, Refusal, Text
from dimcheck.model.columns import Sheet
from dimcheck.model.network import Bus
from dimcheck.report import figures
from dimcheck.report.check_tables import CheckRow, Verdicts, Worked
from dimcheck.report.diagram import Diagram, DiagramSheet, draw
from dimcheck.report.diagram.scheme import Subject
from dimcheck.report.options import Options
from dimcheck.run.protection_plots import ProtectionPlots
from dimcheck.run.result import Check, HighestCurrents, Result

Grade = Literal["fail", "not-checked", "close", "high", "low"]
"""The colours of the diagram, the worst first. Each comes with a mark and a figure."""
HIGH_PERCENT = 50
ROWS_PER_PAGE = 100
_MOST_FOUND = 12
_MOST_NEIGHBOURS = 30

DRAWING = threading.Lock()
"""matplotlib's style and the layout of a PDF are shared by the whole program, so they take turns."""


class Standing(NamedTuple):
    """The worst check of an item, a bus or an element."""

    grade: Grade
    remark: str
    """Its mark and its utilisation."""
    verdict: Text


class Thing(NamedTuple):
    """What has checks: a rated item, or under load a line, a transformer or a bus itself."""

    name: str
    sheet: Sheet
    place: Subject
    checks: list[Check]
    """The worst first."""


class Found(NamedTuple):
    place: Subject
    item: str | None
    """None for the bus or the element itself."""
    sheet: Sheet
    standing: Standing | None


class TablePage(NamedTuple):
    rows: list[tuple[CheckRow, Grade, Subject]]
    number: int
    pages: int
    first: int
    matching: int


class Details(NamedTuple):
    place: Subject
    bus: Bus | None
    currents: HighestCurrents | None
    items: dict[str, Standing | None]
    """Those at the same place, the worst first."""
    items_left_out: int
    item: Thing | None
    checks: list[tuple[Worked, Grade]]


class Curves(NamedTuple):
    picture: str
    is_cut: bool


class StudyView:
    """Each part is made when it is first asked for, so that the verdict waits for none of them."""

    def __init__(self, result: Result, language: Language) -> None:
        self.result, self._language = result, language
        self._verdicts = Verdicts(result, Options(language))
        self._sorted = lru_cache(maxsize=4)(self._sort)
        self.sheet_around = lru_cache(maxsize=4)(self._draw_around)

    def grade(self, check: Check) -> Grade:
        if check.verdict != "pass":
            return "fail" if check.verdict == "fail" else "not-checked"
        if self.result.is_close(check):
            return "close"
        return "high" if 100 * (check.utilisation or 0) > HIGH_PERCENT and not check.is_routine else "low"

    def _standing(self, check: Check) -> Standing:
        grade = self.grade(check)
        marks = figures.MARKS[check.verdict] + ("△" if grade == "close" else "")
        # The figure of a check that is in doubt is no utilisation to rely on.
        has_figure = check.utilisation is not None and not check.is_routine and check.verdict != "not checked"
        remark = f"{marks} {figures.percent(check.utilisation, self._language)}" if has_figure else marks
        return Standing(grade, remark, figures.VERDICTS[check.verdict])

    @cached_property
    def _things_at(self) -> dict[Subject, dict[str, Thing]]:
        """Every bus and element, with its things by name: the worst first, and items without a check last."""
        study = self.result.study
        found: dict[Subject, dict[str, Thing]] = {Subject("bus", bus.name): {} for bus in study.buses}
        found |= {Subject("element", element.name): {} for element in study.elements}

        def thing(name: str, sheet: Sheet, place: Subject) -> Thing:
            return found[place].setdefault(name, Thing(name, sheet, place, []))

        for check in self.result.ranked:
            thing(check.item.name, check.item.sheet, place_of(check)).checks.append(check)
        for item in study.items:
            thing(item.name, item.sheet, _place(item.bus, element_of(item)))
        return found

    def _standing_of(self, thing: Thing) -> Standing | None:
        return self._standing(thing.checks[0]) if thing.checks else None

    @cached_property
    def standings(self) -> dict[Subject, Standing]:
        worst = {place: next(iter(things.values())) for place, things in self._things_at.items() if things}
        return {place: self._standing(thing.checks[0]) for place, thing in worst.items() if thing.checks}

    @cached_property
    def diagram(self) -> Diagram:
        return draw(self.result, self._language, remarks=self._remarks)

    @property
    def _remarks(self) -> dict[Subject, str]:
        return {place: standing.remark for place, standing in self.standings.items()}

    def _draw_around(self, place: Subject) -> DiagramSheet:
        return draw(self.result, self._language, remarks=self._remarks, around=place).sheets[0]

    def number_of_sheet_with(self, place: Subject) -> int | None:
        for number, sheet in enumerate(self.diagram.sheets, 1):
            if any(spot.subject == place and spot.part == "label" for spot in sheet.spots):
                return number
        return None

    def place(self, kind: str, name: str) -> Subject:
        place = Subject("bus" if kind == "bus" else "element", name)
        if place not in self._things_at:
            raise _gone(name)
        return place

    def details(self, place: Subject, item: str | None) -> Details:
        """Without an `item`, the worst at that place."""
        things = self._things_at[place]
        if item is not None and item not in things:
            raise _gone(item)
        chosen = things[item] if item is not None else next(iter(things.values()), None)
        listed = {own.name: own for own in (*islice(things.values(), _MOST_NEIGHBOURS), chosen) if own is not None}
        bus = next((bus for bus in self.result.study.buses if Subject("bus", bus.name) == place), None)
        return Details(
            place=place,
            bus=bus,
            currents=self.result.highest_three_phase.get(bus.name) if bus else None,
            items={name: self._standing_of(own) for name, own in listed.items()},
            items_left_out=len(things) - len(listed),
            item=chosen,
            checks=[(self._verdicts.in_full(own), self.grade(own)) for own in (chosen.checks if chosen else ())],
        )

    def curves(self, item: str) -> Curves | None:
        """The time-current plot of the devices from an item to a source."""
        if self.result.protection is None or all(own.name != item for own in self.result.study.items):
            return None
        with DRAWING:
            from dimcheck.report.time_current import time_current_plot  # matplotlib is slow to load

            path = self._plots.path_to(item)
            return path and Curves(time_current_plot(self._plots.plot(path), self._language), path.is_cut)

    @cached_property
    def _plots(self) -> ProtectionPlots:
        return ProtectionPlots(self.result)

    def find(self, text: str) -> list[Found]:
        """The very name first, then those that begin so, then those that hold it."""
        wanted = _plain(text)
        matches = [(name, found) for name, found in self._names if wanted and wanted in name]
        matches.sort(key=lambda match: (match[0] != wanted, not match[0].startswith(wanted)))
        return [found for _, found in matches[:_MOST_FOUND]]

    @cached_property
    def _names(self) -> list[tuple[str, Found]]:
        study = self.result.study
        sheets = {Subject("bus", bus.name): bus.sheet for bus in study.buses}
        sheets |= {Subject("element", element.name): element.sheet for element in study.elements}
        every = [Found(place, None, sheet, self.standings.get(place)) for place, sheet in sheets.items()]
        every += [
            Found(place, thing.name, thing.sheet, self._standing_of(thing))
            for place, things in self._things_at.items()
            for thing in things.values()
            if thing.name != place.name
        ]
        return [(_plain(found.item or found.place.name), found) for found in every]

    def table(self, *, text: str, grade: str, column: str, is_reversed: bool, page: int) -> TablePage:
        """Sorted and filtered here and sent a page at a time, so that the browser is as quick with any number."""
        ranked, order = self.result.ranked, self._sorted(column, is_reversed)
        if grade:
            order = [row for row in order if grade in (ranked[row].verdict, self.grade(ranked[row]))]
        for word in _plain(text).split():
            order = [row for row in order if word in self._row_texts[row]]
        pages = max(ceil(len(order) / ROWS_PER_PAGE), 1)
        number = min(max(page, 1), pages)
        first = (number - 1) * ROWS_PER_PAGE
        checks = [ranked[row] for row in order[first : first + ROWS_PER_PAGE]]
        rows = [(self._verdicts.row_of(check), self.grade(check), place_of(check)) for check in checks]
        return TablePage(rows, number=number, pages=pages, first=first + 1, matching=len(order))

    def _sort(self, column: str, is_reversed: bool) -> Sequence[int]:
        """Places in `ranked`. Figures start from the highest, and what has none comes last either way."""
        ranked, language = self.result.ranked, self._language
        keys: dict[str, Callable[[Check], Any]] = {
            "item": lambda check: _naturally(check.item.name),
            "check": lambda check: _plain(check.rule.title.render(language)),
            "case": lambda check: _naturally(figures.governing_case(check, language)),
            "demand": lambda check: _falling(check.outcome.demand),
            "limit": lambda check: _falling(check.outcome.limit),
            "utilisation": lambda check: -inf if figures.never_opens(check) else _falling(check.utilisation),
        }
        values = [keys[column](check) for check in ranked] if column in keys else list(range(len(ranked)))
        known = (row for row, value in enumerate(values) if value is not None)
        unknown = (row for row, value in enumerate(values) if value is None)
        return [*sorted(known, key=values.__getitem__, reverse=is_reversed), *unknown]

    @cached_property
    def _row_texts(self) -> list[str]:
        def text(check: Check) -> str:
            case = figures.governing_case(check, self._language)
            sheet, title = (own.render(self._language) for own in (check.item.sheet, check.rule.title))
            return _plain(" ".join(filter(None, (check.item.name, check.bus, check.element, sheet, title, case))))

        return [text(check) for check in self.result.ranked]


def place_of(check: Check) -> Subject:
    return _place(check.bus, check.element)


def _place(bus: str | None, element: str | None) -> Subject:
    """What sits in a bay belongs to its element, as in the report's diagram."""
    return Subject("element", element) if element else Subject("bus", bus or "")


def _gone(name: str) -> Refusal:
    return Refusal(Text("'{name}' is not in this save of the workbook.", name=name))


def _plain(text: str) -> str:
    """Without case or accents."""
    return "".join(sign for sign in normalize("NFKD", text.casefold().strip()) if not combining(sign))


def _naturally(name: str) -> list[tuple[str, int]]:
    """Q2 before Q10."""
    return [(letters, int(digits or -1)) for letters, digits in re.findall(r"([^0-9]*)([0-9]{0,18})", _plain(name))]


def _falling(value: float | None) -> float | None:
    return None if value is None else -value
