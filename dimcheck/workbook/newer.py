"""Columns and sheets that are newer than the first release. In an older workbook, the like are the user's own."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from dimcheck.language import Refusal, Text
from dimcheck.model.columns import Record, fields_of, required_cells, required_keys
from dimcheck.model.equipment_types import LineType, SwitchgearType, TransformerType
from dimcheck.model.loads import Load
from dimcheck.model.problems import Problem
from dimcheck.model.protection import Stage
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sheets import LOAD_KEYS
from dimcheck.model.studies import FaultStudy
from dimcheck.workbook.grid import Grid
from dimcheck.workbook.package import Package
from dimcheck.workbook.rows import fills_column, header_of
from dimcheck.workbook.table import HEADER_WITHIN_ROWS, Table


class NewerSheet(NamedTuple):
    """A sheet with the title of a newer one, and what its first rows show."""

    title: str
    record: type[Record]
    keys: set[str]
    """The fields that its header names."""
    has_rows: bool
    """Whether anything stands below its header."""

    @classmethod
    def of(cls, package: Package, title: str, record: type[Record]) -> "NewerSheet":
        try:
            grid = package.grid(title, first_rows=HEADER_WITHIN_ROWS + 1)
        except Refusal:  # the user's own sheet may be in any state
            return cls(title, record, keys=set(), has_rows=True)
        if not grid.rows:
            return cls(title, record, keys=set(), has_rows=False)
        top, keys = header_of(grid, record)
        return cls(title, record, keys, has_rows=top < max(grid.rows))

    @property
    def missing(self) -> list[tuple[str, ...]]:
        """The required columns that it lacks. Where none is missing, the sheet is ours."""
        return [keys for keys in required_cells(self.record) if self.keys.isdisjoint(keys)]


def describes_devices(grids: Mapping[type[Record], Grid], newer_sheets: Iterable[NewerSheet]) -> bool:
    """Whether a workbook has a stage or names a curve, be it sound or not. Then it is plainly a newer workbook."""
    if any(sheet.record is Stage and sheet.has_rows and not sheet.missing for sheet in newer_sheets):
        return True
    with_curves: tuple[type[Record], ...] = (Switchgear, SwitchgearType)
    return any(fills_column(grids[record], record, "curve") for record in with_curves if record in grids)


def describes_service(grids: Mapping[type[Record], Grid]) -> bool:
    """As `Study.has_load_data`. Then the column In is read, even with no described device."""

    def fills(record: type[Record], key: str) -> bool:
        return record in grids and fills_column(grids[record], record, key)

    has_own_columns = any(fills(record, key) for record, keys in LOAD_KEYS.items() for key in keys)
    in_types = fills(LineType, "installation") or fills(LineType, "iz_a") or fills(TransformerType, "loading_percent")
    return has_own_columns or in_types or (fills(Load, "bus") and not fills(FaultStudy, "bus"))


def with_cure_of_renaming(problems: Iterable[Problem], tables: Iterable[Table]) -> list[Problem]:
    """An error in a newer column or setting also says what to do if that is the user's own."""
    newer_places = {
        (table.title, place)
        for table in tables
        for key, place in table.places.items()
        if fields_of(table.record)[key].column.newer
        or (key in table.synonyms and key not in required_keys(table.record))
    }

    def with_cure(problem: Problem) -> Problem:
        letter = (problem.cell or "").rstrip("0123456789")
        if problem.severity == "error" and (problem.sheet, letter) in newer_places:
            text = Text("{problem} If the column is your own, rename it.", problem=problem.text)
        elif problem.severity == "error" and (problem.sheet, problem.cell) in newer_places:
            text = Text("{problem} If the setting is your own, rename it.", problem=problem.text)
        else:
            return problem
        return replace(problem, text=text, members=tuple(map(with_cure, problem.members)))

    return [with_cure(problem) for problem in problems]
