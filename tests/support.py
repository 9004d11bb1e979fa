"""Studies as plain data, `{sheet: [{header: value}]}`, and the real workbooks that tests make of them."""

import copy
import json
import tempfile
from io import BytesIO
from pathlib import Path

from openpyxl import Workbook
from pypdf import PdfReader
from typer.testing import CliRunner

import dimcheck
from dimcheck.cli.commands import app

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


def board(ik_ka=20, **cells):
    """One 10 kV bus with one switchboard, whose ip is 1.746·√2·ik_ka."""
    row = {"Name": "Board", "Kind": "switchboard", "Bus": "A", "Ur [kV]": 12, "Idyn [kA]": 63, "Ithr [kA]": 25}
    return {
        "Project": {"Title": "One board", "Document number": "DOC-7", "Revision": "C"},
        "Buses": [{"Name": "A", "Un [kV]": 10}],
        "Feeders": [{"Name": "Grid", "Bus": "A", "Ik max [kA]": ik_ka, "Ik min [kA]": 5, "X0/X": 2}],
        "Switchgear": [row | cells],
    }


def run(*arguments, **options):
    """The command line, in this process. A crash is raised, and not taken for an exit code."""
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False, **options)


def pages(path):
    """The text of each page of a PDF, with single spaces."""
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]
