"""Studies as plain data, `{sheet: [{header: value}]}`, and the real workbooks that tests make of them."""

import copy
import json
import tempfile
from io import BytesIO
from pathlib import Path

from openpyxl import Workbook

import dimcheck

CASES = Path(__file__).parent / "cases"


def case(name):
    """A reference case: its `source`, `study` and `expected` values."""
    return json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))


def grids(sheets):
    """Each sheet as rows of cells, the header first."""
    found = {}
    for title, rows in sheets.items():
        if isinstance(rows, dict):
            found[title] = [["Setting", "Value"], *map(list, rows.items())]
        else:
            headers = list(dict.fromkeys(header for row in rows for header in row))
            found[title] = [headers, *([row.get(header) for header in headers] for row in rows)]
    return found


def workbook(sheets):
    """A bare openpyxl workbook, made without any of the product's code."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in grids(sheets).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    return book


def save(sheets, path):
    (workbook(sheets) if isinstance(sheets, dict) else sheets).save(path)
    return path


def load(sheets):
    """The study of these sheets or of an openpyxl workbook, read from a real file."""
    buffer = save(sheets, BytesIO())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.xlsx"
        path.write_bytes(buffer.getvalue())
        return dimcheck.load(path)


def edited(sheets, sheet, name, changes):
    """A copy with some cells of one row changed; None clears a cell."""
    sheets = copy.deepcopy(sheets)
    row = sheets.setdefault(sheet, {}) if sheet == "Project" else next(r for r in sheets[sheet] if r["Name"] == name)
    row.update(changes)
    return sheets


def one_row(table, **where):
    """The only row of a DataFrame that matches."""
    for column, value in where.items():
        table = table[table[column] == value]
    assert len(table) == 1, f"{len(table)} rows match {where}"
    return table.iloc[0]
