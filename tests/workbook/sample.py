"""A small study that uses every sheet, and ways to spoil it."""

import copy
import re
from datetime import datetime
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

import dimcheck
from dimcheck.workbook.reader import load_bytes
from tests.support import save, workbook


def table(text):
    """Rows from lines of cells between bars, the header first."""

    def value(cell):
        return float(cell) if re.fullmatch(r"[0-9.]+", cell) else cell or None

    headers, *rows = ([cell.strip() for cell in line.split("|")] for line in text.strip().splitlines())
    return [dict(zip(headers, map(value, row), strict=True)) for row in rows]


SAMPLE = {
    "Project": {"Title": "Sample", "Tk [s]": 0.5},
    "Buses": table("""
        Name | Un [kV]
        Grid | 22
        Main | 22
        Far  | 22
        Low  | 0.4
        Shop | 0.4"""),
    "Feeders": table("""
        Name | Bus  | Ik max [kA] | Ik min [kA] | R/X  | X0/X
        Q    | Grid | 12.5        | 8           | 0.15 | 2"""),
    "Transformers": table("""
        Name | HV bus | LV bus | Sr [MVA] | Ur HV [kV] | Ur LV [kV] | uk [%] | uR [%] | Vector group | RN LV [Ω]
        T1   | Main   | Low    | 0.63     | 22         | 0.42       | 6      | 1.1    | Dyn5         |"""),
    "Lines": table("""
        Name | From bus | To bus | Length [km] | R [Ω/km] | X [Ω/km] | R0 [Ω/km] | X0 [Ω/km] | In service
        W1   | Grid     | Main   | 1.25        | 0.125    | 0.11     | 0.8       | 0.3       | yes
        W2   | Low      | Shop   | 0.05        | 0.153    | 0.08     | 0.6       | 0.32      | yes"""),
    "Switches": table("""
        Name | From bus | To bus | Closed
        S1   | Main     | Far    | yes"""),
    "Generators": table("""
        Name | Bus | Sr [MVA] | Ur [kV] | xd'' [pu] | cos φ
        G1   | Far | 5        | 22      | 0.16      | 0.8"""),
    "Motors": table("""
        Name | Bus  | Count | Pr [MW] | Ur [kV] | cos φ | Efficiency [%] | ILR/Ir
        M1   | Shop | 2     | 0.055   | 0.4     | 0.86  | 94             | 6.5
        M2   | Shop | 1     | 0.03    | 0.4     | 0.85  | 93             | 6"""),
    "Scenarios": table("""
        Scenario | Element | State
        Split    | S1      | open"""),
    "Switchgear": table("""
        Name | Bus  | Element | Kind            | Ur [kV] | Ithr [kA] | Isc [kA]
        Q1   | Main | W1      | circuit breaker | 24      | 20        | 20
        Q2   | Low  | T1      | circuit breaker | 0.69    | 36        | 50"""),
    "Conductors": table("""
        Name | Line | Material | Insulation | Cross-section [mm²]
        C1   | W1   | Al       | XLPE       | 240"""),
}


def read(source):
    """The study of plain sheets, an openpyxl workbook or a file's bytes."""
    content = source if isinstance(source, bytes) else save(source, BytesIO()).getvalue()
    return load_bytes(content, "study.xlsx")


def errors(source):
    with pytest.raises(dimcheck.InvalidWorkbook) as caught:
        read(source)
    return [problem for problem in caught.value.problems if problem.severity == "error"]


def only_error(source):
    found = errors(source)
    assert len(found) == 1, "\n".join(map(str, found))
    return found[0]


def warnings_of(source):
    return {problem.place: problem.message for problem in read(source).problems("en")}


def typed(cells, sheets=SAMPLE):
    """The workbook with some cells, given as `Sheet!A1`, typed anew. A pair is a value and its number format."""
    book = workbook(sheets)
    for place, value in cells.items():
        title, _, name = place.partition("!")
        cell = book[title][name]
        cell.value, cell.number_format = value if isinstance(value, tuple) else (value, "General")
        if isinstance(value, datetime):
            cell.number_format = "d.mmm"
    return book


def with_sheets(**sheets):
    return copy.deepcopy(SAMPLE) | {title.replace("_", " "): rows for title, rows in sheets.items()}


def repacked(source, changes):
    """The file with some parts passed through a function of their bytes."""
    content, buffer = source if isinstance(source, bytes) else save(source, BytesIO()).getvalue(), BytesIO()
    with ZipFile(BytesIO(content)) as old, ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            part = old.read(name)
            if name in changes:
                part, before = changes[name](part), part
                assert part != before, f"{name} was not changed"
            new.writestr(name, part)
    return buffer.getvalue()


BUSES_PART = "xl/worksheets/sheet2.xml"
