"""Finds the table in a sheet of things: its header, its columns and its rows."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping

from openpyxl.utils import get_column_letter

from dimcheck.language import Listing, Refusal, Text
from dimcheck.model.columns import Record, fields_of, required_keys
from dimcheck.workbook.cells import DecimalMarks, is_placeholder, read_cell
from dimcheck.workbook.edition import Edition
from dimcheck.workbook.grid import Cell, Grid, Position
from dimcheck.workbook.headers import Header, name_and_unit, recognise_synonym
from dimcheck.workbook.matching import Labelled, match_headers
from dimcheck.workbook.spelling import conversion, folded, is_unit
from dimcheck.workbook.table import DOUBTFUL_ZERO, HEADER_WITHIN_ROWS, HIDDEN_ROW, Table, cell_name, recognised

_TOTALS = ("total", "totals", "sum", "celkem", "soucet")


def _named(record: type[Record], cell: Cell | None) -> Header | None:
    """The column that a cell names, in our words or in the user's."""
    synonym = recognise_synonym(record, cell) if isinstance(cell, str) else None
    return recognised(record, cell) or (synonym.header if synonym else None)


def header_of(grid: Grid, record: type[Record], *, with_synonyms: bool = False) -> tuple[int, set[str]]:
    """The row that names the most columns, and their fields. The grid must have a row."""
    recognise = _named if with_synonyms else recognised
    named = {
        number: {found.field.key for cell in grid.rows[number].values() if (found := recognise(record, cell))}
        for number in sorted(grid.rows)[:HEADER_WITHIN_ROWS]
    }
    top = max(named, key=lambda number: len(named[number]))
    return top, named[top]


def fills_column(grid: Grid, record: type[Record], key: str) -> bool:
    """Whether the sheet has this column, with anything below its header."""
    if not grid.rows:
        return False
    top, _ = header_of(grid, record)
    headers = {column: recognised(record, label) for column, label in _labels(grid, top).items()}
    columns = {column for column, header in headers.items() if header and header.field.key == key}
    below = (cells for number, cells in grid.rows.items() if number > top)
    return any(column in cells and not is_placeholder(cells[column]) for cells in below for column in columns)


def find_rows(
    grid: Grid, record: type[Record], *, describes_devices: bool, edition: Edition, describes_service: bool = False
) -> Table:
    table = Table(record, grid.title, describes_devices, edition, describes_service=describes_service)
    if not grid.rows:
        return table
    top, keys = header_of(grid, record)
    # A title block may well say Status and From, so synonyms move the header only where it lacks a required column.
    if edition is Edition.TODAY and not required_keys(record) <= keys:
        top, keys = header_of(grid, record, with_synonyms=True)
    if not keys:
        wanted = Listing(found.column for found in fields_of(record).values() if found.required)
        text = Text("The sheet has no header. Add a row with: {columns}.", columns=wanted)
        table.report("error", _first_cell(grid, top), text)
        table.faulty = set(fields_of(record))
        return table
    table.header_row = top
    body = sorted(number for number in grid.rows if number > top)
    labels = _labels(grid, top)
    if body and (with_units := _with_units(table, labels, grid.rows[body[0]])):
        labels = with_units
        del body[0]
    if edition is Edition.TODAY:
        body = [number for number in body if not _is_struck_out(grid.rows[number])]
    data = {number: grid.rows[number] for number in body if grid.rows[number] != grid.rows[top]}
    columns = match_headers(
        table,
        [
            Labelled(cell_name(column, top), column, label, _Column(data, column))
            for column, label in sorted(labels.items())
        ],
    )
    table.places = {key: get_column_letter(column) for key, column in columns.items()}
    _check_unheaded(grid, table, body, labels)
    _take_rows(grid, table, body, columns)
    _check_above(grid, table, top, columns)
    table.check_units({key: cell_name(column, top) for key, column in columns.items()})
    _check_ticks(table)
    return table


class _Column(Mapping[int, Cell]):
    """The filled cells of one column by row, without a copy of them."""

    def __init__(self, rows: dict[int, dict[int, Cell]], column: int) -> None:
        self._rows, self._column = rows, column

    def __getitem__(self, number: int) -> Cell:
        return self._rows[number][self._column]

    def __iter__(self) -> Iterator[int]:
        return (number for number, cells in self._rows.items() if self._column in cells)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _is_struck_out(cells: dict[int, Cell]) -> bool:
    """A row of dashes: an empty one, or a row of units on a sheet that needs none."""
    return len(cells) > 1 and all(map(is_placeholder, cells.values()))


def _first_cell(grid: Grid, number: int) -> str:
    return cell_name(min(grid.rows[number]), number)


def _labels(grid: Grid, top: int) -> dict[int, Cell]:
    """The header's cells, with those that are merged into it from above."""
    labels = dict(grid.rows[top])
    for area in grid.merged:
        if area.first_row < top <= area.last_row and area.first_column in grid.rows.get(area.first_row, ()):
            labels[area.first_column] = grid.rows[area.first_row][area.first_column]
    return labels


def _with_units(table: Table, labels: dict[int, Cell], row: dict[int, Cell]) -> dict[int, Cell] | None:
    """The header joined with the row below it, if that row holds nothing but units."""
    headers = {column: header for column, label in labels.items() if (header := table.recognise(label))}
    if table.edition is Edition.TODAY:
        present = {header.field.key for header in headers.values()}
        for column, label in labels.items():
            header = None if recognised(table.record, label) else _named(table.record, label)
            cell = row.get(column)
            is_telling = header and (
                header.field.key == "name" or (isinstance(cell, str) and is_unit(cell.strip("[]() ")))
            )
            if header and is_telling and header.field.key not in present:
                headers[column] = header
    joined = dict(labels)
    count = 0
    for column, cell in row.items():
        header = headers.get(column)
        unit = cell.strip().strip("[]()") if isinstance(cell, str) else "1"
        if not folded(unit) or is_placeholder(unit):
            continue
        if header is None:
            if unit != "1" and is_unit(unit) and name_and_unit(str(labels.get(column, "[]")))[1] is None:
                joined[column] = f"{labels[column]} [{unit}]"
            continue
        if unit == "1" or not is_unit(unit) or header.field.kind not in ("number", "whole"):
            return None
        if header.unit is None:
            joined[column] = f"{labels[column]} [{unit}]"
        elif conversion(header.unit, unit) != 1:
            return None
        count += 1
    return joined if count else None


def _check_unheaded(grid: Grid, table: Table, body: list[int], labels: dict[int, Cell]) -> None:
    """Warn at the first filled cell of each column without a header."""
    first_rows = {column: number for number in reversed(body) for column in grid.rows[number].keys() - labels.keys()}
    for column, number in sorted(first_rows.items()):
        table.report("warning", cell_name(column, number), Text("This column has no header, so it is not read."))


def _take_rows(grid: Grid, table: Table, body: list[int], columns: dict[str, int]) -> None:
    captions = _spread_merged(grid, body, sorted(columns.values()))
    header = grid.rows[table.header_row]
    for number in body:
        cells = grid.rows[number]
        row = {key: cells[column] for key, column in columns.items() if column in cells}
        if number in captions:
            text = Text("This merged row is taken as a caption, and is not read.")
            table.report("warning", _first_cell(grid, number), text)
        elif number == body[-1] and _is_total(row, table):
            table.report("warning", _first_cell(grid, number), Text("This row is taken as a total, and is not read."))
        elif row and cells != header:
            table.row_numbers.append(number)
            table.rows.append(row)
            if number in grid.hidden_rows:
                table.report("warning", _first_cell(grid, number), HIDDEN_ROW)
            for column in columns.values() if grid.doubtful_zeros else ():
                if Position(number, column) in grid.doubtful_zeros:
                    table.report("warning", cell_name(column, number), DOUBTFUL_ZERO)


def _is_total(row: dict[str, Cell], table: Table) -> bool:
    """Total may also be a name, so every other cell must be the sum of its column."""
    fewest_terms = 2 if required_keys(table.record) <= row.keys() else 1

    def is_sum(key: str, cell: Cell) -> bool:
        terms = [term for other in table.rows if isinstance(term := other.get(key), float)]
        return isinstance(cell, float) and len(terms) >= fewest_terms and math.isclose(cell, sum(terms), rel_tol=1e-6)

    others = [(key, cell) for key, cell in row.items() if folded(str(cell)) not in _TOTALS]
    return 0 < len(others) < len(row) and all(is_sum(key, cell) for key, cell in others)


def _spread_merged(grid: Grid, body: list[int], columns: list[int]) -> set[int]:
    """Give each merged cell's value to all the cells that it covers; return the rows that are only a caption."""
    captions = set()
    for first_column, first_row, last_column, last_row in grid.merged:
        value = grid.rows.get(first_row, {}).get(first_column)
        if value is None or not body or first_row < body[0]:
            continue
        covered = columns[bisect_left(columns, first_column) : bisect_right(columns, last_column)]
        if len(covered) > 1 and len(grid.rows[first_row]) == 1 and isinstance(value, str):
            captions.add(first_row)
            continue
        for number in body[bisect_left(body, first_row) : bisect_right(body, last_row)]:
            grid.rows[number].update(dict.fromkeys(covered, value))
            if Position(first_row, first_column) in grid.doubtful_zeros:
                grid.doubtful_zeros.update(Position(number, column) for column in covered)
    return captions


def _check_above(grid: Grid, table: Table, top: int, columns: dict[str, int]) -> None:
    """Sorting a sheet together with its header leaves rows above it, which must not vanish as titles."""
    for number in sorted(number for number in grid.rows if number < top):
        row = {key: grid.rows[number][column] for key, column in columns.items() if column in grid.rows[number]}
        if len(row) < 2 or not _is_like_data(table, row):
            continue
        # Two cells may be a title such as "Revision, 3", and numbers alone may count the columns.
        if len(row) == 2 or all(isinstance(cell, float) for cell in row.values()):
            text = Text("This row is above the header, so it is not read.")
            table.report("warning", _first_cell(grid, number), text)
        else:
            text = Text("This row looks like data, but is above the header. Move it below the header, or clear it.")
            table.report("error", _first_cell(grid, number), text)
            table.is_partial = True


def _is_like_data(table: Table, row: dict[str, Cell]) -> bool:
    """Whether a figure or a choice fits its column, or a name is one that the rows below use too."""
    for key, cell in row.items():
        header = table.headers[key]
        if header.field.kind != "text":
            try:
                read_cell(cell, header, DecimalMarks(()))
            except Refusal:
                continue
            return True
        if header.field.column.refers_to and any(other.get(key) == cell for other in table.rows):
            return True
    return False


def _check_ticks(table: Table) -> None:
    """Whoever ticks some rows with an x may mean no by a blank."""
    for key, (field, _) in table.headers.items():
        if field.default is not True:
            continue
        blanks = [index for index, row in enumerate(table.rows) if key not in row]
        if blanks and {folded(str(row[key])) for row in table.rows if key in row} == {"x"}:
            text = Text("Other rows have an x here, but a blank also means yes. Enter no where that is meant.")
            table.report("warning", table.cell(blanks[0], key), text)
