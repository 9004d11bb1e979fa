"""The cells around a problem, as they were read."""

from typing import NamedTuple

from openpyxl.utils import get_column_letter
from openpyxl.utils.cell import coordinate_to_tuple

from dimcheck.language import Language, Refusal, Text, number
from dimcheck.model.problems import Problem
from dimcheck.model.project import Project
from dimcheck.workbook.catalogue import sheet_of
from dimcheck.workbook.grid import Cell, DateCell, ErrorCell, Grid, NumberWithUnit
from dimcheck.workbook.package import Package
from dimcheck.workbook.rows import header_of

_ROWS_AROUND = 2
_MOST_COLUMNS = 10


class Excerpt(NamedTuple):
    letters: list[str]
    rows: dict[int, list[str]]
    """By their numbers in the sheet."""
    header_row: int | None
    faulty_row: int
    faulty_letter: str


class Excerpts:
    """Each sheet is read once, and only if a problem lies in it."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._package: Package | None = None
        self._grids: dict[str, Grid | None] = {}

    def around(self, problem: Problem, language: Language) -> Excerpt | None:
        """None for a problem without a cell, or in a sheet that cannot be read."""
        grid = self._grid(problem.sheet) if problem.sheet and problem.cell else None
        if grid is None or not grid.rows:
            return None
        row, column = coordinate_to_tuple(problem.cell or "")
        record = sheet_of(grid.title)
        header_row = None if record in (None, Project) else header_of(grid, record, with_synonyms=True)[0]
        near = range(row - _ROWS_AROUND, row + _ROWS_AROUND + 1)
        numbers = sorted({row, *(own for own in (header_row, *near) if own is not None and own in grid.rows)})
        # A sheet has many blank columns. Those with values are kept: the first for its name, and then the nearest.
        filled = {column, *(place for own in numbers if own != header_row for place in grid.rows.get(own, ()))}
        columns = sorted({min(filled), *sorted(filled, key=lambda place: abs(place - column))[: _MOST_COLUMNS - 1]})
        return Excerpt(
            letters=[get_column_letter(place) for place in columns],
            rows={own: [_shown(grid.rows.get(own, {}).get(place), language) for place in columns] for own in numbers},
            header_row=header_row,
            faulty_row=row,
            faulty_letter=get_column_letter(column),
        )

    def _grid(self, title: str) -> Grid | None:
        if title not in self._grids:
            try:
                self._package = self._package or Package(self._content)
                self._grids[title] = self._package.grid(title) if title in self._package.sheets else None
            except Refusal:
                self._grids[title] = None
        return self._grids[title]


def _shown(cell: Cell | None, language: Language) -> str:
    match cell:
        case bool():
            return str(cell).upper()
        case float():
            return number(cell, language, 12)
        case NumberWithUnit():
            return f"{number(cell.value * (100 if cell.is_percentage else 1), language, 12)} {cell.unit}"
        case DateCell():
            return cell.text
        case ErrorCell():
            return cell.error or Text("(not calculated)").render(language)
    return cell or ""
