"""Finds the settings in the Project sheet, which has a row for each."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dimcheck.language import Text
from dimcheck.model.project import Project
from dimcheck.workbook.catalogue import SETTING, VALUE
from dimcheck.workbook.edition import Edition
from dimcheck.workbook.grid import Cell, Grid, Position
from dimcheck.workbook.matching import Labelled, match_headers
from dimcheck.workbook.spelling import folded
from dimcheck.workbook.table import DOUBTFUL_ZERO, HEADER_WITHIN_ROWS, HIDDEN_ROW, Table, cell_name

_MISPLACED = Text("This is not where it can be read. Put each setting in a row of its own, with its value beside it.")


class _Layout(NamedTuple):
    """Where the settings stand in their sheet."""

    header_row: int
    """0 if there is none."""
    label_column: int
    value_column: int


def find_settings(grid: Grid, *, describes_devices: bool, edition: Edition) -> Table:
    table = Table(Project, grid.title, describes_devices, edition)
    layout = _by_header(grid) or _by_labels(grid, table)
    top, labels, values = layout
    stray = next(_misplaced_cells(grid, table, layout), None)
    if stray:
        table.report("error", stray, _MISPLACED)
    if stray and not top:  # then nothing tells the settings from their values
        return table
    body = [number for number in sorted(grid.rows) if number > top]
    filled = [number for number in body if labels in grid.rows[number] and values in grid.rows[number]]
    numbers = match_headers(
        table,
        [
            Labelled(cell_name(labels, number), number, grid.rows[number][labels], {0: grid.rows[number][values]})
            for number in filled
        ],
    )
    table.places = {key: cell_name(values, number) for key, number in numbers.items()}
    table.row_numbers = [top]
    table.rows = [{key: grid.rows[number][values] for key, number in numbers.items()}]
    for key, number in numbers.items():
        if Position(number, values) in grid.doubtful_zeros:
            table.report("warning", table.places[key], DOUBTFUL_ZERO)
    for number in body:
        cells = grid.rows[number]
        if values in cells and labels not in cells:
            text = Text("This value has no setting beside it, so it is not read.")
            table.report("warning", cell_name(values, number), text)
        elif number in grid.hidden_rows and values in cells:
            table.report("warning", cell_name(labels, number), HIDDEN_ROW)
    table.check_units({key: cell_name(labels, number) for key, number in numbers.items()})
    return table


def _by_header(grid: Grid) -> _Layout | None:
    """The row that says Setting and Value, and their columns."""
    for number in sorted(grid.rows)[:HEADER_WITHIN_ROWS]:
        words = {folded(cell): column for column, cell in grid.rows[number].items() if isinstance(cell, str)}
        labels, values = (words.get(folded(term.english)) or words.get(folded(term.czech)) for term in (SETTING, VALUE))
        if labels and values:
            return _Layout(header_row=number, label_column=labels, value_column=values)
    return None


def _by_labels(grid: Grid, table: Table) -> _Layout:
    """The same for a sheet without that row: the values are in the nearest filled column."""
    hits = [(column, row) for row in grid.rows.values() for column, cell in row.items() if table.recognise(cell)]
    labels = min((column for column, _ in hits), default=1)
    beside = {other for column, row in hits if column == labels for other in row if other > labels}
    return _Layout(header_row=0, label_column=labels, value_column=min(beside, default=labels + 1))


def _misplaced_cells(grid: Grid, table: Table, layout: _Layout) -> Iterator[str]:
    """Cells that look like a setting or its value, but stand where they would be passed over."""
    top, labels, values = layout
    headed = grid.rows.get(top, {})
    for number, cells in sorted(grid.rows.items()):
        lacks_value = number > top and values not in cells and table.recognise(cells.get(labels))
        for column, cell in sorted(cells.items()):
            if column == labels and number > top:
                is_stray = values not in cells and (isinstance(cell, float) or _holds_both(table, cell))
            elif column == values and number > top:
                # Settings side by side, with their values below.
                is_stray = not top and bool(table.recognise(cell))
            elif table.recognise(cell):
                is_stray = column + 1 in cells and number != top
            else:
                is_stray = bool(lacks_value) and column > labels and column not in headed and not isinstance(cell, str)
            if is_stray:
                yield cell_name(column, number)


def _holds_both(table: Table, cell: Cell) -> bool:
    """Such as "Tk [s] = 0.5". A title row may well say "Date: 2026"."""
    match = re.fullmatch("(?P<label>[^=:]*)[=:](?P<value>.*)", cell, re.DOTALL) if isinstance(cell, str) else None
    header = table.recognise(match["label"]) if match and match["value"].strip() else None
    return header is not None and header.field.kind != "text"
