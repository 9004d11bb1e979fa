"""From a workbook to a study, or to the list of all its problems."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from dimcheck.language import Language, Listing, Refusal, Text
from dimcheck.model.auto import AutoCell, stand_ins
from dimcheck.model.columns import Record, column_of, fields_of, required_cells
from dimcheck.model.draft import Draft, Row, values_of
from dimcheck.model.equipment_types import TYPE_SHEETS
from dimcheck.model.network import Bus
from dimcheck.model.problems import Finding, InvalidWorkbook, Origin, Place, Problem, RowField, SheetOrigin, grouped
from dimcheck.model.project import Project
from dimcheck.model.sheets import ROW_SHEETS
from dimcheck.model.study import Study
from dimcheck.model.type_resolution import Types
from dimcheck.model.validation import validate, with_other_way
from dimcheck.workbook.catalogue import sheet_of
from dimcheck.workbook.cells import DecimalMarks, read_cell
from dimcheck.workbook.edition import Edition
from dimcheck.workbook.formulas import StoredZeros
from dimcheck.workbook.newer import describes_devices, describes_service, with_cure_of_renaming
from dimcheck.workbook.older_columns import NewerColumns
from dimcheck.workbook.package import Package, read_file
from dimcheck.workbook.rows import find_rows
from dimcheck.workbook.service_columns import disagreements_with_buses
from dimcheck.workbook.settings import find_settings
from dimcheck.workbook.shorthand import check_number_of_cables, spell_out
from dimcheck.workbook.table import Table
from dimcheck.workbook.titles import Titles


def load(path: str | os.PathLike[str], *, language: Language | None = None) -> Study:
    """The study in a workbook. Raises `InvalidWorkbook`, whose messages are in `language` or else the study's own."""
    try:
        content = read_file(Path(path))
    except Refusal as refusal:
        raise _refused(refusal, language) from None
    return load_bytes(content, Path(path).name, language=language)


def load_bytes(
    content: bytes,
    file_name: str,
    *,
    language: Language | None = None,
    as_filed: bool = False,
    with_protection: bool = True,
    edition: Edition = Edition.TODAY,
) -> Study:
    """The last three arguments are only for the workbook in a report; see `dimcheck.workbook.filed`."""
    try:
        reading = _Reading(Package(content, as_filed=as_filed, edition=edition), with_protection=with_protection)
    except Refusal as refusal:
        raise _refused(refusal, language) from None
    records: list[type[Record]] = [Project, *ROW_SHEETS]
    tables = {record: reading.rows(record) for record in records}
    findings = validate(tables, reading.unread)
    origin = Origin(
        file_name=file_name,
        content=content,
        sheets=reading.origins,
        warnings=tuple(reading.problems),
        decimal_mark=reading.decimal_mark,
    )
    severities = {problem.severity for problem in reading.problems} | {finding.severity for finding in findings}
    if "error" in severities:
        language = language or reading.language
        traced = [
            *(replace(problem, language=language) for problem in reading.problems),
            *(origin.trace(finding, language, _name_of(finding, tables)) for finding in findings),
        ]
        raise InvalidWorkbook(with_cure_of_renaming(grouped(traced), reading.tables.values()))
    types = {type_sheet: reading.named_types(equipment) for equipment, type_sheet in TYPE_SHEETS.items()}
    return Study.validated(tables | types, findings, origin).unchecked_copy(auto_cells=tuple(reading.auto_cells))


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
    """The sheets of one workbook on their way from cells to rows."""

    def __init__(self, package: Package, *, with_protection: bool) -> None:
        titles = Titles(package)
        for title in titles.known.values():
            package.check_size(title)
        zeros = StoredZeros(package)
        grids = {record: zeros.judged(package.grid(title)) for record, title in titles.known.items()}
        has_devices = with_protection and describes_devices(grids, titles.newer)
        for record, title in titles.admit_newer(describes_devices=has_devices).items():
            package.check_size(title)
            grids[record] = zeros.judged(package.grid(title))
        newer = NewerColumns(grids, describes_devices=has_devices)
        if package.edition is Edition.TODAY:
            titles.problems += newer.take_out_own(grids)
        has_loads = with_protection and describes_service(grids)
        self.tables: dict[type[Record], Table] = {}
        for record, grid in grids.items():
            if record is Project:
                self.tables[record] = find_settings(grid, describes_devices=has_devices, edition=package.edition)
            else:
                self.tables[record] = find_rows(
                    grid,
                    record,
                    describes_devices=has_devices or has_loads,
                    describes_service=has_loads and newer.is_plainly_newer,
                    edition=package.edition,
                )
        if package.edition is Edition.TODAY:
            spell_out(self.tables)
            filled = {record for record, table in self.tables.items() if table.rows}
            titles.judge_unknown(filled, describes_devices=has_devices)
        marks = DecimalMarks(cell for table in self.tables.values() for cell in table.numeric_cells())
        self.decimal_mark = "," if marks.seen == {","} else "."
        self._drafts = {record: list(_drafts(table, marks)) for record, table in self.tables.items()}
        self.auto_cells: list[AutoCell] = []
        for record, drafts in self._drafts.items():
            self._put_in_stand_ins(record, drafts)
        self.origins: dict[type[Record], SheetOrigin] = {}
        self.problems = titles.problems
        self.unread = titles.unread
        for record, table in self.tables.items():
            self.problems += table.problems
            if table.is_partial or (table.faulty and not table.rows):
                self.unread.add(record)

    def _put_in_stand_ins(self, record: type[Record], drafts: list[Draft]) -> None:
        found, table = (
            stand_ins(record, drafts, self._drafts.get(TYPE_SHEETS.get(record, Record), ())),
            self.tables[record],
        )
        self.auto_cells += found.cells
        for index, draft in found.drafts.items():
            drafts[index] = draft
        for finding in found.findings:
            table.report("error", table.cell(finding.row or 0, finding.key or ""), finding.text)

    @property
    def language(self) -> Language:
        return next((draft.values.get("language", "en") for draft in self._drafts.get(Project, ())), "en")

    def rows(self, record: type[Record]) -> list[Row]:
        """The rows of a sheet, with the values of their types. This adds to `problems` and `origins`."""
        when_empty: list[Row] = [Project()] if record is Project else []
        table = self.tables.get(record)
        if table is None:
            return when_empty
        drafts = self._drafts[record]
        elsewhere: dict[RowField, Place] = {}
        if record is Project:
            elsewhere = {RowField(0, key): Place(table.title, cell) for key, cell in table.places.items()}
        elif record in TYPE_SHEETS:
            types = self._checked_types(record)
            elsewhere = dict(self._cells_of_types(record, types))
            drafts = [types.filled(draft) for draft in drafts]
        self._report_missing_columns(table, drafts, found_elsewhere={field.key for field in elsewhere})
        self._report_notes(table, drafts)
        self.problems += check_number_of_cables(table, drafts)
        self.problems += disagreements_with_buses(table, drafts, self._drafts.get(Bus, ()))
        self.origins[record] = SheetOrigin(
            title=table.title,
            rows=table.row_numbers,
            columns={} if record is Project else table.places,
            cells=elsewhere,
            units={key: header.unit for key, header in table.headers.items()},
        )
        return [draft.finished() for draft in drafts] or when_empty

    def named_types(self, equipment: type[Record]) -> list[Row]:
        """The types that a row could name. Others are an error only where the sheet of their equipment is there."""
        drafts = self._drafts.get(TYPE_SHEETS[equipment], [])
        return [drafts[index].finished() for index in Types(equipment, drafts).index_by_name.values()]

    def _checked_types(self, equipment: type[Record]) -> Types:
        """The types of a sheet, once the problems with their names are reported."""
        type_sheet = TYPE_SHEETS[equipment]
        if type_sheet in self.tables:
            self._report_missing_columns(self.tables[type_sheet], self._drafts[type_sheet], found_elsewhere=set())
        types = Types(equipment, self._drafts.get(type_sheet, []), is_unread=type_sheet in self.unread)
        for finding in types.findings(self._drafts[equipment]):
            assert finding.row is not None and finding.key is not None
            table = self.tables[finding.record]
            cell = table.cell(finding.row, finding.key)
            self.problems.append(
                Problem(finding.severity, table.title, cell, finding.text, is_shared=finding.is_shared)
            )
        return types

    def _cells_of_types(self, equipment: type[Record], types: Types) -> Iterator[tuple[RowField, Place]]:
        """Where each value stands that a row leaves to its type."""
        type_sheet = TYPE_SHEETS[equipment]
        places = {
            name: _places_in_type(equipment, self.tables[type_sheet], index, self._drafts[type_sheet][index])
            for name, index in types.index_by_name.items()
        }
        for index, draft in enumerate(self._drafts[equipment]):
            if of_its_type := places.get(draft.values.get("type", "")):
                for key in types.left_to_type(draft) & of_its_type.keys():
                    yield RowField(index, key), of_its_type[key]

    def _report_missing_columns(self, table: Table, drafts: list[Draft], found_elsewhere: set[str]) -> None:
        """One message for a required column that the sheet lacks, and not one for each row."""
        present = table.places.keys() | found_elsewhere
        for keys in required_cells(table.record):
            ways = {*keys, *column_of(table.record, keys[0]).unless}
            if drafts and present.isdisjoint(keys) and all(draft.entered_keys.isdisjoint(ways) for draft in drafts):
                names = Listing((column_of(table.record, key) for key in keys), " / ")
                text = with_other_way(
                    Text("The column {column} is missing. Add it.", column=names), table.record, keys[0]
                )
                first_header = f"{next(iter(table.places.values()))}{table.header_row}"
                self.problems.append(Problem("error", table.title, first_header, text))
                for draft in drafts:
                    draft.faulty.update(keys)

    def _report_notes(self, table: Table, drafts: list[Draft]) -> None:
        """One message for a row with a single cell, which is most likely a note, and not one for each blank."""
        if len(required_cells(table.record)) <= 2:
            return
        for index, (draft, row) in enumerate(zip(drafts, table.rows, strict=True)):
            if len(row) == 1 and not draft.faulty:
                text = Text("Nothing else in this row is filled. Complete the row, or clear it.")
                self.problems.append(Problem("error", table.title, table.cell(index, next(iter(row))), text))
                draft.faulty |= fields_of(table.record).keys() - row.keys()


def _places_in_type(equipment: type[Record], table: Table, index: int, its_type: Draft) -> dict[str, Place]:
    """The cells of one type. A required cell that it leaves blank is among them, to be missed once for all rows."""
    columns = {key: key for key in its_type.values.keys() - its_type.faulty}
    for keys in required_cells(equipment):
        with_column = [key for key in keys if key in table.places]
        if with_column and its_type.entered_keys.isdisjoint(keys):
            columns[keys[0]] = with_column[0]  # of two alternatives, validation blames the first
    return {key: Place(table.title, table.cell(index, column)) for key, column in columns.items()}


def _drafts(table: Table, marks: DecimalMarks) -> Iterator[Draft]:
    """The values of each row. A cell that cannot be read is reported to the table, and marked as faulty."""
    in_own_unit = {
        key
        for key, (field, unit) in table.headers.items()
        if field.kind == "number" and unit in (None, field.column.unit) and not field.column.or_fraction
    }
    texts: dict[tuple[str, str], Any] = {}  # most text comes again and again
    for index, row in enumerate(table.rows):
        values: dict[str, Any] = {}
        faulty = set(table.faulty)
        for key, cell in row.items():
            if key in table.faulty:
                continue
            if key in in_own_unit and type(cell) is float and math.isfinite(cell):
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
