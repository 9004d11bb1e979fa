"""Finds the table in a sheet: its header, its columns and its rows."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from openpyxl.utils import get_column_letter

from dimcheck.language import Listing, Text
from dimcheck.model.columns import Record, fields_of
from dimcheck.model.problems import Problem, Severity
from dimcheck.model.project import Project
from dimcheck.workbook.catalogue import SETTING, VALUE
from dimcheck.workbook.cells import states_unit
from dimcheck.workbook.grid import Broken, Cell, Grid
from dimcheck.workbook.headers import Header, near_miss, recognise
from dimcheck.workbook.spelling import conversion, folded, tidy

_HEADER_WITHIN_ROWS = 50


@dataclass
class Table:
    """Cells by field, still as typed. The Project sheet is one row."""

    record: type[Record]
    title: str
    headers: dict[str, Header] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    """The column letter of each field; for Project, its cell."""
    numbers: list[int] = field(default_factory=list)
    rows: list[dict[str, Cell]] = field(default_factory=list)
    faulty: set[str] = field(default_factory=set)
    """Fields whose header has an error."""
    header_row: int | None = None
    problems: list[Problem] = field(default_factory=list)

    def cell(self, index: int, key: str) -> str:
        return self.places[key] if self.record is Project else f"{self.places[key]}{self.numbers[index]}"

    def report(self, severity: Severity, cell: str | None, text: Text) -> None:
        self.problems.append(Problem(severity, self.title, cell, text))

    def numeric_cells(self) -> Iterator[Cell]:
        keys = [key for key, header in self.headers.items() if header.field.kind in ("number", "whole")]
        return (row[key] for row in self.rows for key in keys if key in row)


def find_table(grid: Grid, record: type[Record]) -> Table:
    table = Table(record, grid.title)
    if record is Project:
        _read_settings(grid, table)
    elif grid.rows:
        _read_rows(grid, table)
    return table


def _recognised(record: type[Record], cell: Cell | None) -> Header | None:
    return recognise(record, cell) if isinstance(cell, str) else None


def _name(column: int, row: int) -> str:
    return f"{get_column_letter(column)}{row}"


def _read_rows(grid: Grid, table: Table) -> None:
    record, numbers = table.record, sorted(grid.rows)
    scores = {
        number: len({found.field.key for cell in grid.rows[number].values() if (found := _recognised(record, cell))})
        for number in islice(numbers, _HEADER_WITHIN_ROWS)
    }
    top = max(scores, key=scores.__getitem__)
    if not scores[top]:
        wanted = Listing(found.column for found in fields_of(record).values() if found.required)
        table.report(
            "error",
            _name(min(grid.rows[numbers[0]]), numbers[0]),
            Text("The sheet has no header. Add a row with: {columns}.", columns=wanted),
        )
        table.faulty = set(fields_of(record))
        return
    table.header_row, body = top, [number for number in numbers if number > top]
    for number in numbers[: numbers.index(top)]:
        if len(grid.rows[number]) > max(2, scores[top] // 2) and any(
            isinstance(cell, float) for cell in grid.rows[number].values()
        ):
            table.report(
                "warning",
                _name(min(grid.rows[number]), number),
                Text("This row is above the header, so it is not read."),
            )
    columns = _match(table, {_name(column, top): (column, cell) for column, cell in sorted(grid.rows[top].items())})
    table.places = {key: get_column_letter(column) for key, column in columns.items()}
    unheaded = {
        column: number for number in reversed(body) for column in grid.rows[number].keys() - grid.rows[top].keys()
    }
    for column, number in sorted(unheaded.items()):
        table.report("warning", _name(column, number), Text("This column has no header, so it is not read."))
    captions = _spread_merged(grid, body, sorted(columns.values()))
    for number in body:
        cells = grid.rows[number]
        row = {key: cells[column] for key, column in columns.items() if column in cells}
        if number in captions:
            table.report(
                "warning", _name(min(cells), number), Text("This merged row is taken as a caption, and is not read.")
            )
        elif row and cells != grid.rows[top]:
            table.numbers.append(number)
            table.rows.append(row)
            if number in grid.hidden_rows:
                table.report(
                    "warning",
                    _name(min(cells), number),
                    Text("This row is hidden, but is read. Unhide it, or delete it."),
                )
    _check_units(table, {key: _name(column, top) for key, column in columns.items()})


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
    return captions


def _read_settings(grid: Grid, table: Table) -> None:
    hits = [
        (column, number)
        for number, cells in grid.rows.items()
        for column, cell in cells.items()
        if _recognised(Project, cell)
    ]
    header_rows = [
        (number, {folded(cell): column for column, cell in cells.items() if isinstance(cell, str)})
        for number, cells in islice(sorted(grid.rows.items()), _HEADER_WITHIN_ROWS)
    ]
    for number, words in header_rows:
        found = [words.get(folded(term.english)) or words.get(folded(term.czech)) for term in (SETTING, VALUE)]
        if found[0] and found[1]:
            top, labels, values = number, found[0], found[1]
            break
    else:
        top, labels = 0, min((column for column, _ in hits), default=1)
        values = labels + 1
    for column, number in hits:
        if column not in (labels, values) and number >= top and len({row for _, row in hits}) == 1:
            table.report(
                "error",
                _name(column, number),
                Text("The settings must stand one below another, in the columns Setting and Value."),
            )
            return
    body = [number for number in sorted(grid.rows) if number > top]
    filled = [number for number in body if labels in grid.rows[number] and values in grid.rows[number]]
    numbers = _match(table, {_name(labels, number): (number, grid.rows[number][labels]) for number in filled})
    table.places = {key: _name(values, number) for key, number in numbers.items()}
    table.numbers, table.rows = [top], [{key: grid.rows[number][values] for key, number in numbers.items()}]
    for number in body:
        cells = grid.rows[number]
        if values in cells and labels not in cells:
            table.report(
                "warning", _name(values, number), Text("This value has no setting beside it, so it is not read.")
            )
        elif number in grid.hidden_rows and number in filled:
            table.report(
                "warning", _name(labels, number), Text("This row is hidden, but is read. Unhide it, or delete it.")
            )
    _check_units(table, {key: _name(labels, number) for key, number in numbers.items()})


def _match(table: Table, labels: dict[str, tuple[int, Cell]]) -> dict[str, int]:
    """The position of each field, from the cells that hold headers."""
    positions: dict[str, int] = {}
    cells: dict[str, str] = {}
    unknown = {}
    for cell, (position, label) in labels.items():
        header = _recognised(table.record, label)
        if isinstance(label, Broken):
            table.report("error", cell, Text("This header is a formula with no usable value. Type it as text."))
        elif header is None:
            unknown[cell] = tidy(str(label))[:60]
        elif header.field.key in positions:
            text = Text(
                "{column} is also in {other}. Keep one of the two.",
                column=header.field.column,
                other=cells[header.field.key],
            )
            table.report("error", cell, text)
            table.faulty.add(header.field.key)
        else:
            positions[header.field.key], cells[header.field.key], table.headers[header.field.key] = (
                position,
                cell,
                header,
            )
    for cell, label in unknown.items():
        meant = near_miss(table.record, label, set(positions))
        if meant is None:
            table.report("warning", cell, Text("'{text}' is not known here, so it is not read.", text=label))
        else:
            table.report(
                "error",
                cell,
                Text(
                    "'{text}' is not known. Did you mean {column}? If not, give it a name less alike.",
                    text=label,
                    column=meant.column,
                ),
            )
            table.faulty.add(meant.key)
    return positions


def _check_units(table: Table, cells: dict[str, str]) -> None:
    for key, (found, unit) in table.headers.items():
        wanted = found.column.unit
        if key in table.faulty or not (wanted or found.kind in ("number", "whole")):
            continue
        if unit is not None and (conversion(unit, wanted) is None or (wanted == "%" and not folded(unit))):
            text = Text("'{unit}' is not a unit of {column}. Correct the header.", unit=tidy(unit), column=found.column)
        elif (
            unit is None
            and wanted not in ("", "pu", "%", "Hz", "°C")
            and not all(states_unit(row[key]) for row in table.rows if key in row)
        ):
            text = Text(
                "The header has no unit, so its numbers could be misread. Write it as {column}.", column=found.column
            )
        else:
            continue
        table.report("error", cells[key], text)
        table.faulty.add(key)
