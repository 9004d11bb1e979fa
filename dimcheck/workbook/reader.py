"""From a workbook to a study, or to the list of all its problems."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from dimcheck.language import Language, Listing, Refusal, Text
from dimcheck.model.columns import Record, column_of, fields_of
from dimcheck.model.draft import Draft, Row, values_of
from dimcheck.model.network import Bus
from dimcheck.model.problems import Finding, InvalidWorkbook, Origin, Problem, SheetOrigin, grouped
from dimcheck.model.project import Project
from dimcheck.model.sheets import ROW_SHEETS
from dimcheck.model.study import Study
from dimcheck.model.validation import MOST_SUGGESTIONS, unknown_name, validate
from dimcheck.workbook.catalogue import sheet_of
from dimcheck.workbook.cells import DecimalMarks, read_cell
from dimcheck.workbook.package import Package, read_file
from dimcheck.workbook.rows import find_rows
from dimcheck.workbook.settings import find_settings
from dimcheck.workbook.table import Table
from dimcheck.workbook.titles import Titles
from dimcheck.workbook.type_sheets import TYPE_SHEETS


def load(path: str | os.PathLike[str], *, language: Language | None = None) -> Study:
    """The study in a workbook. Raises `InvalidWorkbook`, whose messages are in `language` or else the study's own."""
    try:
        content = read_file(Path(path))
    except Refusal as refusal:
        raise _refused(refusal, language) from None
    return load_bytes(content, Path(path).name, language=language)


def load_bytes(content: bytes, file_name: str, *, language: Language | None = None) -> Study:
    try:
        reading = _Reading(Package(content))
    except Refusal as refusal:
        raise _refused(refusal, language) from None
    records: list[type[Record]] = [Project, *ROW_SHEETS]
    tables = {record: reading.records(record) for record in records}
    findings = validate(tables, reading.unread)
    origin = Origin(file_name, content, reading.origins, tuple(reading.problems))
    if "error" in [found.severity for found in reading.problems] + [found.severity for found in findings]:
        spoken = language or reading.language
        traced = [
            *(replace(problem, language=spoken) for problem in reading.problems),
            *(origin.trace(finding, spoken, _name_of(finding, tables)) for finding in findings),
        ]
        raise InvalidWorkbook(grouped(traced))
    return Study.validated(tables, findings, origin)


def _name_of(finding: Finding, tables: dict[type[Record], list[Row]]) -> str | None:
    return None if finding.row is None else values_of(tables[finding.record][finding.row]).get("name")


def has_network(path: Path) -> bool:
    """Whether a file is a workbook with a sheet of buses, be it valid or not."""
    try:
        return any(sheet_of(title) is Bus for title in Package(read_file(path)).sheets)
    except Refusal:
        return False


def _refused(refusal: Refusal, language: Language | None) -> InvalidWorkbook:
    return InvalidWorkbook([Problem("error", None, None, refusal.text, language or "en")])


class _Reading:
    def __init__(self, package: Package) -> None:
        self.origins: dict[type[Record], SheetOrigin] = {}
        titles = Titles(package)
        for title in titles.known.values():
            package.check_size(title)
        self._tables = {
            record: find_settings(package.grid(title)) if record is Project else find_rows(package.grid(title), record)
            for record, title in titles.known.items()
        }
        titles.judge_unknown({record for record, table in self._tables.items() if table.rows})
        self.problems, self.unread = titles.problems, titles.unread
        marks = DecimalMarks(cell for table in self._tables.values() for cell in table.numeric_cells())
        self._drafts = {record: list(_drafts(table, marks)) for record, table in self._tables.items()}
        for record, table in self._tables.items():
            self.problems += table.problems
            if table.is_partial or (table.faulty and not table.rows):
                self.unread.add(record)

    @property
    def language(self) -> Language:
        return next((draft.values.get("language", "en") for draft in self._drafts.get(Project, ())), "en")

    def records(self, record: type[Record]) -> list[Row]:
        table = self._tables.get(record)
        if table is None:
            return [Project()] if record is Project else []
        drafts = self._drafts[record]
        elsewhere = {(0, key): (table.title, cell) for key, cell in table.places.items()} if record is Project else {}
        if record in TYPE_SHEETS:
            self._apply_types(table, drafts, elsewhere)
        self._report_missing(table, drafts, {key for _, key in elsewhere})
        self.origins[record] = SheetOrigin(
            table.title, table.numbers, {} if record is Project else table.places, elsewhere
        )
        required = {key for key, field in fields_of(record).items() if field.required}
        rows: list[Row] = [
            draft if draft.faulty or not required <= draft.values.keys() else record(**draft.values) for draft in drafts
        ]
        return rows or ([Project()] if record is Project else [])

    def _apply_types(
        self, table: Table, drafts: list[Draft], elsewhere: dict[tuple[int, str], tuple[str, str]]
    ) -> None:
        """Fill each row's blanks from its type, and note where those values stood."""
        record, kinds = table.record, TYPE_SHEETS[table.record]
        types, known = self._tables.get(kinds), self._types(kinds)
        in_doubt = kinds in self.unread or len(known) < len(self._drafts.get(kinds, ()))
        partner = {
            a: b for pair in record.alternatives for a, b in ((pair.first, pair.second), (pair.second, pair.first))
        }
        supplied = fields_of(kinds).keys() - {"name", "description"}
        complaints: dict[str, Text] = {}
        gaps = {name: _gaps(record, self._drafts[kinds][row], self._tables[kinds]) for name, row in known.items()}
        for index, draft in enumerate(drafts):
            name, own = draft.values.get("type"), draft.values.keys() | draft.faulty
            if types is not None and name in known:
                source = self._drafts[kinds][known[name]]
                for key in (supplied - own) & (source.values.keys() | source.faulty | gaps[name].keys()):
                    if partner.get(key) in own:
                        continue
                    if key in source.faulty:
                        draft.faulty.add(key)
                        continue
                    elsewhere[index, key] = types.title, types.cell(known[name], gaps[name].get(key, key))
                    if key in source.values:
                        draft.values[key] = source.values[key]
            elif name is not None or "type" in draft.faulty:
                draft.faulty |= supplied - own
                if name is not None and not in_doubt:
                    if name not in complaints:
                        candidates = known if len(complaints) < MOST_SUGGESTIONS else ()
                        complaints[name] = unknown_name(Text("There is no type '{name}'."), name, candidates)
                    cell = table.cell(index, "type")
                    self.problems.append(Problem("error", table.title, cell, complaints[name], is_shared=True))

    def _types(self, kinds: type[Record]) -> dict[str, int]:
        known: dict[str, int] = {}
        if kinds in self._tables:
            self._report_missing(self._tables[kinds], self._drafts[kinds], set())
        for index, draft in enumerate(self._drafts.get(kinds, ())):
            table, name = self._tables[kinds], draft.values.get("name")
            if "name" not in draft.faulty and (name is None or known.setdefault(name, index) != index):
                cell = table.cell(index, "name")
                self.problems.append(
                    Problem("error", table.title, cell, Text("Every type needs a name of its own. Enter one."))
                )
        return known

    def _report_missing(self, table: Table, drafts: list[Draft], in_types: set[str]) -> None:
        """One message for a column that the sheet lacks, and one for a row that is only a note."""
        record, needs = table.record, _needs(table.record)
        for keys in needs:
            if (
                (table.places.keys() | in_types).isdisjoint(keys)
                and drafts
                and all((d.values.keys() | d.faulty).isdisjoint(keys) for d in drafts)
            ):
                names = Listing((column_of(record, key) for key in keys), " / ")
                text = Text("The column {column} is missing. Add it.", column=names)
                self.problems.append(
                    Problem("error", table.title, f"{next(iter(table.places.values()))}{table.header_row}", text)
                )
                for draft in drafts:
                    draft.faulty.update(keys)
        for index, (draft, row) in enumerate(zip(drafts, table.rows, strict=True)):
            if len(row) == 1 and len(needs) > 2 and not draft.faulty:
                text = Text("Nothing else in this row is filled. Complete the row, or clear it.")
                self.problems.append(Problem("error", table.title, table.cell(index, next(iter(row))), text))
                draft.faulty |= fields_of(record).keys() - row.keys()


def _needs(record: type[Record]) -> list[tuple[str, ...]]:
    """What a row must fill: of each entry, one field."""
    needs: list[tuple[str, ...]] = [(key,) for key, field in fields_of(record).items() if field.required]
    return needs + [(pair.first, pair.second) for pair in record.alternatives if pair.required]


def _gaps(record: type[Record], kind: Draft, types: Table) -> dict[str, str]:
    """What rows need and this type leaves blank, with the column in which to miss it once for all of them."""
    blank = (keys for keys in _needs(record) if (kind.values.keys() | kind.faulty).isdisjoint(keys))
    return {keys[0]: key for keys in blank for key in reversed(keys) if key in types.places}


def _drafts(table: Table, marks: DecimalMarks) -> Iterator[Draft]:
    plain = {
        key
        for key, (field, unit) in table.headers.items()
        if field.kind == "number" and unit in (None, field.column.unit)
    }
    texts: dict[tuple[str, str], Any] = {}  # most text comes again and again
    for index, row in enumerate(table.rows):
        values: dict[str, Any] = {}
        faulty = set(table.faulty)
        for key, cell in row.items():
            if key in table.faulty:
                continue
            if key in plain and type(cell) is float and math.isfinite(cell):
                values[key] = cell
                continue
            try:
                if not isinstance(cell, str):
                    value = read_cell(cell, table.headers[key], marks)
                elif (value := texts.get((key, cell))) is None:
                    value = texts[key, cell] = read_cell(cell, table.headers[key], marks)
            except Refusal as refusal:
                table.report("error", table.cell(index, key), refusal.text)
                faulty.add(key)
            else:
                if value is not None:
                    values[key] = value
        yield Draft(table.record, values, faulty)
