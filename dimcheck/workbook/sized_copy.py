"""The user's workbook with its auto cells filled and marked, and with a schedule."""

import re
from collections.abc import Collection, Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

from openpyxl.utils import column_index_from_string

from dimcheck.language import Language, Listing, Refusal, Text
from dimcheck.model.columns import AUTO, column_of
from dimcheck.model.problems import InvalidWorkbook, Origin
from dimcheck.sizing.result import Sizing
from dimcheck.workbook.catalogue import SCHEDULE
from dimcheck.workbook.dependents import Dependents, ExcelTable, Reference
from dimcheck.workbook.entries import as_typed, shows_truly
from dimcheck.workbook.grid import Area, Position, area_of
from dimcheck.workbook.markup import Markup
from dimcheck.workbook.package import Package
from dimcheck.workbook.patching import Patch
from dimcheck.workbook.reader import load_bytes
from dimcheck.workbook.schedule import schedule_xml
from dimcheck.workbook.sheet_patch import Entry, SheetPatch
from dimcheck.workbook.styles import Styles
from dimcheck.workbook.table import cell_name
from dimcheck.workbook.titles import is_schedule

SIZED_FILL, UNSIZED_FILL = "C6EFCE", "FF9C9C"
_SEAL = b"Written by dimcheck size"
"""The archive's comment, which a spreadsheet drops when it saves the file."""
_HAS_FORMULA = re.compile(rb"[<:]f[\s>/]|<\x00f\x00")
_MOST_LISTED = 8


class SizedCopy(NamedTuple):
    content: bytes
    uncalculated: list[str]
    """The descriptions whose formulas a spreadsheet must calculate before the copy can be checked."""


def is_untouched_copy(path: Path) -> bool:
    """Whether `size` wrote this file, and nobody has saved it since."""
    try:
        with ZipFile(path) as archive:
            return archive.comment == _SEAL
    except (OSError, BadZipFile):
        return False


def sized_copy(origin: Origin, sizing: Sizing, language: Language) -> SizedCopy:
    """Of the workbook whose study was sized. Refused unless it reads back as the sized study."""
    descriptions = {
        f"{sheet.title}!{sheet.columns['description']}{row}"
        for sheet in origin.sheets.values()
        if "description" in sheet.columns
        for row in sheet.rows
    }
    content, stale = _patched(origin, sizing, language, kept=())
    # No figure depends on a description, so for the reading back it may keep its stored text.
    uncalculated = [place for place in stale if place in descriptions]
    readable = _patched(origin, sizing, language, kept=descriptions)[0] if uncalculated else content
    try:
        if load_bytes(readable, origin.file_name).fingerprint == sizing.study.fingerprint:
            return SizedCopy(content, uncalculated)
    except InvalidWorkbook as invalid:
        refused = {single.place for problem in invalid.problems for single in problem.members or (problem,)}
        if inputs := [place for place in stale if place in refused]:
            text = Text(
                "No copy is written, as the formulas in these input cells may change with the sized values: {cells}. "
                "Type a value or auto in their place.",
                cells=Listing(inputs, most=_MOST_LISTED),
            )
            raise Refusal(text) from None
    raise _no_copy()


def _no_copy() -> Refusal:
    return Refusal(
        Text("No copy can be made of this workbook that holds the sized design. Type the chosen values into it.")
    )


def _patched(origin: Origin, sizing: Sizing, language: Language, *, kept: Collection[str]) -> tuple[bytes, list[str]]:
    """The copy, and the cells whose stored values are stale. Those are dropped, unless they are to be `kept`."""
    try:
        return _Copying(origin, sizing, language).run(kept)
    except (Refusal, MemoryError):
        raise
    except Exception as error:  # parts that the study does not need may be in any state
        raise _no_copy() from error


class _Copying:
    def __init__(self, origin: Origin, sizing: Sizing, language: Language) -> None:
        self._origin, self._sizing, self._language = origin, sizing, language
        self._package, self._patch = Package(origin.content), Patch(origin.content)
        self._styles = Styles(self._patch.styles())
        self._old_schedule = next(filter(self._is_to_be_replaced, self._package.sheets), None)
        filled = {origin.sheets[cell.cell.record].title for cell in sizing.cells}
        self._sheets = {
            title: SheetPatch(title, self._patch.open(part))
            for title, part in self._package.sheets.items()
            if title in filled or (title != self._old_schedule and _HAS_FORMULA.search(self._patch.read(part)))
        }

    def run(self, kept: Collection[str]) -> tuple[bytes, list[str]]:
        entries = self._entries()
        stale = self._stale(entries)
        places = []
        for title, sheet in self._sheets.items():
            named = {f"{title}!{cell_name(own.column, own.row)}": own for own in sorted(stale[title])}
            sheet.change(entries[title], {own for place, own in named.items() if place not in kept})
            places += list(named)
        self._write_schedule()
        self._styles.save()
        self._patch.forget_calculation()
        return self._patch.as_bytes(_SEAL), places

    def _entries(self) -> dict[str, dict[Position, Entry]]:
        """By sheet. A cell that nothing serves is written too, as its auto may have come from a formula."""
        entries: dict[str, dict[Position, Entry]] = {title: {} for title in self._sheets}
        numbers = {
            (record, getattr(row, "name", None)): number
            for record in {cell.cell.record for cell in self._sizing.cells}
            for row, number in zip(self._sizing.study.rows(record), self._origin.sheets[record].rows, strict=True)
        }
        for (record, name, key), chosen, *_ in self._sizing.cells:
            sheet = self._origin.sheets[record]
            position = Position(numbers[record, name], column_index_from_string(sheet.columns[key]))
            unit = sheet.units[key]
            value = as_typed(
                AUTO if chosen is None else chosen, column_of(record, key), unit, self._origin.decimal_mark
            )
            own_style = self._sheets[sheet.title].style(position)
            style = self._styles.filled(
                own_style,
                UNSIZED_FILL if chosen is None else SIZED_FILL,
                as_general=not shows_truly(self._package.number_format(own_style), value, unit),
            )
            entries[sheet.title][position] = Entry(value, style)
        return entries

    def _stale(self, entries: dict[str, dict[Position, Entry]]) -> dict[str, set[Position]]:
        changed = [
            Reference(title.lower(), Area(column, row, column, row))
            for title, cells in entries.items()
            for row, column in cells
        ]
        if self._old_schedule:
            changed.append(Reference(self._old_schedule.lower(), area_of("A:XFD")))
        names: dict[str, list[str]] = {}
        for defined in self._patch.book.root.all("definedNames", "definedName"):
            names.setdefault(defined.attributes["name"].lower(), []).append(defined.text)
        formulas = {title.lower(): sheet.computed() for title, sheet in self._sheets.items()}
        found = Dependents(names, dict(self._tables())).of(changed, formulas) if changed else set()
        return {
            title: {cell for own in found if own.sheet == title.lower() for cell in sheet.cells_in(own.area)}
            - entries[title].keys()
            for title, sheet in self._sheets.items()
        }

    def _tables(self) -> Iterator[tuple[str, ExcelTable]]:
        for title, sheet_part in self._package.sheets.items():
            for part in self._patch.linked(sheet_part, "/table"):
                table = Markup(self._patch.read(part)).root
                columns = [own.attributes["name"].lower() for own in table.all("tableColumns", "tableColumn")]
                place = Reference(title.lower(), area_of(table.attributes["ref"]))
                yield table.attributes["displayName"].lower(), ExcelTable(place, columns)

    def _is_to_be_replaced(self, title: str) -> bool:
        """A schedule that the user has renamed is one that they mean to keep."""
        return title.rstrip(" 0123456789") in (SCHEDULE.english, SCHEDULE.czech) and is_schedule(self._package, title)

    def _write_schedule(self) -> None:
        content = schedule_xml(self._sizing, self._language, self._styles, self._patch.namespace)
        if self._old_schedule:
            self._patch.replace_sheet(self._package.sheets[self._old_schedule], content)
            return
        usual, taken = SCHEDULE.render(self._language), {title.lower() for title in self._patch.titles}
        titles = (f"{usual} {number}" if number > 1 else usual for number in count(1))
        self._patch.add_sheet(next(title for title in titles if title.lower() not in taken), content)
