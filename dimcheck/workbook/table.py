"""The cells of one sheet, sorted under the columns that their headers name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from openpyxl.utils import get_column_letter

from dimcheck.language import Text
from dimcheck.model.columns import Column, Record, Sheet
from dimcheck.model.problems import Problem, Severity
from dimcheck.model.project import Project
from dimcheck.model.sheets import PROTECTION_KEYS
from dimcheck.model.texts import tidy
from dimcheck.workbook.cells import RECALCULATE, states_unit
from dimcheck.workbook.edition import Edition
from dimcheck.workbook.grid import Cell
from dimcheck.workbook.headers import Header, recognise
from dimcheck.workbook.spelling import conversion, folded

HEADER_WITHIN_ROWS = 50
HIDDEN_ROW = Text("This row is hidden, but is read. Unhide it, or delete it.")
DOUBTFUL_ZERO = Text(
    "The formula's stored value is 0 and is read so, but it may never have been computed. "
    "{cure} If 0 is right, type it in place of the formula.",
    cure=RECALCULATE,
)


@dataclass
class Table:
    """Cells by field, still as typed. The Project sheet is one row."""

    record: type[Record]
    title: str
    describes_devices: bool
    """Whether the workbook does. If not, it may be an older one, and the columns of protection are not read."""
    edition: Edition = Edition.TODAY
    describes_service: bool = False
    """Whether the workbook has load data, and is plainly no older one."""
    of_the_bus: dict[int, tuple[str, Mapping[int, Cell]]] = field(default_factory=dict)
    """By position: the header and the cells of each column that only repeats what a row's bus says."""
    headers: dict[str, Header] = field(default_factory=dict)
    synonyms: dict[str, str] = field(default_factory=dict)
    """The header as typed, of each field that is read from a synonym."""
    places: dict[str, str] = field(default_factory=dict)
    """The column letter of each field; for Project, its cell."""
    row_numbers: list[int] = field(default_factory=list)
    """Where each of `rows` stands in the sheet."""
    rows: list[dict[str, Cell]] = field(default_factory=list)
    faulty: set[str] = field(default_factory=set)
    """Fields whose header has an error."""
    header_row: int = 0
    is_partial: bool = False
    """Whether the sheet has rows that could not be read."""
    problems: list[Problem] = field(default_factory=list)

    def cell(self, index: int, key: str) -> str:
        return self.places[key] if self.record is Project else f"{self.places[key]}{self.row_numbers[index]}"

    def report(self, severity: Severity, cell: str | None, text: Text) -> None:
        self.problems.append(Problem(severity, self.title, cell, text))

    def recognise(self, cell: Cell | None) -> Header | None:
        """The column that a cell names, if it is one that is read."""
        header = recognised(self.record, cell)
        is_idle = header is not None and not self.describes_devices and header.field.key in PROTECTION_KEYS
        is_too_new = header is not None and self.edition is Edition.FIRST and header.field.column.newer
        return None if is_idle or is_too_new else header

    def numeric_cells(self) -> Iterator[Cell]:
        keys = [key for key, header in self.headers.items() if header.field.kind in ("number", "whole")]
        return (row[key] for row in self.rows for key in keys if key in row)

    def check_units(self, cells: dict[str, str]) -> None:
        """`cells` holds the place of each header."""
        for key, (found, unit) in self.headers.items():
            wanted = found.column.unit
            if key in self.faulty or not (wanted or found.kind in ("number", "whole")):
                continue
            if unit is not None and (conversion(unit, wanted) is None or (wanted == "%" and not folded(unit))):
                text = Text(
                    "'{unit}' is not a unit of {column}. Correct the header.", unit=tidy(unit), column=found.column
                )
            elif (
                unit is None
                and wanted not in ("", "pu", "%", "Hz", "°C")
                and not all(states_unit(row[key]) for row in self.rows if key in row)
            ):
                text = Text(
                    "The header has no unit, so its numbers could be misread. Write it as {column}.",
                    column=found.column,
                )
            else:
                continue
            self.report("error", cells[key], text)
            self.faulty.add(key)


def recognised(record: type[Record], cell: Cell | None) -> Header | None:
    return recognise(record, cell) if isinstance(cell, str) else None


def unread_without_devices(name: str) -> Text:
    return Text("'{text}' is not read, as no device has a Curve or a row in the sheet Protection.", text=name)


def unread_near_miss(name: str, meant: Column | Sheet) -> Text:
    return Text("'{text}' is not known, so it is not read. If you meant {meant}, name it so.", text=name, meant=meant)


def cell_name(column: int, row: int) -> str:
    return f"{get_column_letter(column)}{row}"
