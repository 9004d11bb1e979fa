"""From a workbook to a study, or to the list of all its problems."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from dimcheck.language import Language, Refusal, Text
from dimcheck.model.columns import Record, column_of, fields_of
from dimcheck.model.draft import Draft, Row
from dimcheck.model.problems import InvalidWorkbook, Origin, Problem, SheetOrigin, grouped
from dimcheck.model.project import Project
from dimcheck.model.sheets import ROW_SHEETS
from dimcheck.model.study import Study
from dimcheck.model.validation import unknown_name, validate
from dimcheck.workbook import catalogue
from dimcheck.workbook.cells import DecimalMarks, read_cell
from dimcheck.workbook.package import Package, read_file
from dimcheck.workbook.table import Table, find_table
from dimcheck.workbook.type_sheets import TYPE_SHEETS

_MOST_SUGGESTIONS = 20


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
    tables = {record: reading.records(record) for record in (Project, *ROW_SHEETS)}
    findings = validate(tables, reading.unread)
    origin = Origin(file_name, content, reading.origins, tuple(reading.problems))
    if any(found.severity == "error" for found in (*reading.problems, *findings)):
        spoken = language or reading.language
        traced = [
            *(replace(problem, language=spoken) for problem in reading.problems),
            *(origin.trace(f, spoken) for f in findings),
        ]
        raise InvalidWorkbook(grouped(traced))
    return Study.validated(tables, findings, origin)


def _refused(refusal: Refusal, language: Language | None) -> InvalidWorkbook:
    return InvalidWorkbook([Problem("error", None, None, refusal.text, language or "en")])


class _Reading:
    def __init__(self, package: Package) -> None:
        self.problems: list[Problem] = []
        self.unread: set[type[Record]] = set()
        self.origins: dict[type[Record], SheetOrigin] = {}
        titles = self._titles(package)
        for title in titles.values():
            package.check_size(title)
        self._tables = {record: find_table(package.grid(title), record) for record, title in titles.items()}
        marks = DecimalMarks(cell for table in self._tables.values() for cell in table.numeric_cells())
        self._drafts = {record: list(_drafts(table, marks)) for record, table in self._tables.items()}
        for record, table in self._tables.items():
            self.problems += table.problems
            if table.faulty and not table.rows:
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
        self._report_missing(table, drafts)
        self.origins[record] = SheetOrigin(
            table.title, table.numbers, {} if record is Project else table.places, elsewhere
        )
        required = {key for key, field in fields_of(record).items() if field.required}
        rows: list[Row] = [
            draft if draft.faulty or not required <= draft.values.keys() else record(**draft.values) for draft in drafts
        ]
        return rows or ([Project()] if record is Project else [])

    def _titles(self, package: Package) -> dict[type[Record], str]:
        found: dict[type[Record], str] = {}
        unknown = []
        for title in package.sheets:
            record = catalogue.sheet_of(title)
            if record is None:
                unknown += [] if catalogue.is_our_own(title) else [title]
            elif found.setdefault(record, title) != title:
                text = Text("This sheet and '{other}' are the same sheet. Join them into one.", other=found[record])
                self.problems.append(Problem("error", title, None, text))
                self.unread.add(record)
        for title in unknown:
            meant = catalogue.near_miss(title, set(found))
            if meant is None:
                self.problems.append(
                    Problem("warning", title, None, Text("This sheet is not known, so it is not read."))
                )
            else:
                text = Text(
                    "This sheet is not known. Did you mean {sheet}? If not, give it a name less alike.",
                    sheet=meant.sheet,
                )
                self.problems.append(Problem("error", title, None, text))
                self.unread.add(meant)
        return found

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
        supplied, misses = fields_of(kinds).keys() - {"name", "description"}, 0
        for index, draft in enumerate(drafts):
            name, own = draft.values.get("type"), draft.values.keys() | draft.faulty
            if types is not None and name in known:
                source = self._drafts[kinds][known[name]]
                for key in (supplied - own) & (source.values.keys() | source.faulty):
                    if partner.get(key) in own:
                        continue
                    if key in source.faulty:
                        draft.faulty.add(key)
                    else:
                        draft.values[key], elsewhere[index, key] = (
                            source.values[key],
                            (types.title, types.cell(known[name], key)),
                        )
            elif name is not None or "type" in draft.faulty:
                draft.faulty |= supplied - own
                if name is not None and not in_doubt:
                    misses += 1
                    text = unknown_name(
                        Text("There is no type '{name}'."), name, known if misses <= _MOST_SUGGESTIONS else ()
                    )
                    self.problems.append(Problem("error", table.title, table.cell(index, "type"), text))

    def _types(self, kinds: type[Record]) -> dict[str, int]:
        known: dict[str, int] = {}
        for index, draft in enumerate(self._drafts.get(kinds, ())):
            table, name = self._tables[kinds], draft.values.get("name")
            if "name" not in draft.faulty and (name is None or known.setdefault(name, index) != index):
                cell = table.cell(index, "name" if "name" in table.places else next(iter(table.places)))
                self.problems.append(
                    Problem("error", table.title, cell, Text("Every type needs a name of its own. Enter one."))
                )
        return known

    def _report_missing(self, table: Table, drafts: list[Draft]) -> None:
        """One message for a column that the sheet lacks, and one for a row that is only a note."""
        record = table.record
        needs = [(key,) for key, field in fields_of(record).items() if field.required]
        needs += [(pair.first, pair.second) for pair in record.alternatives if pair.required]
        for keys in needs:
            if (
                table.places.keys().isdisjoint(keys)
                and drafts
                and all((d.values.keys() | d.faulty).isdisjoint(keys) for d in drafts)
            ):
                text = Text("The column {column} is missing. Add it.", column=column_of(record, keys[0]))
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


def _drafts(table: Table, marks: DecimalMarks) -> Iterator[Draft]:
    plain = {
        key
        for key, (field, unit) in table.headers.items()
        if field.kind == "number" and unit in (None, field.column.unit)
    }
    for index, row in enumerate(table.rows):
        values: dict[str, Any] = {}
        faulty = set(table.faulty)
        for key, cell in row.items():
            if key in table.faulty:
                continue
            try:
                value = (
                    cell
                    if key in plain and type(cell) is float and cell - cell == 0
                    else read_cell(cell, table.headers[key], marks)
                )
            except Refusal as refusal:
                table.report("error", table.cell(index, key), refusal.text)
                faulty.add(key)
            else:
                if value is not None:
                    values[key] = value
        yield Draft(table.record, values, faulty)
