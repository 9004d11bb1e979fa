"""The example workbooks. Each is built from a text file, so that a change to it can be read.

A text file has a `[Sheet]` line above each table, whose cells are separated by `|`. `extends NAME` starts from
another example, and a row with a name that is already there changes the cells that it fills.
Run this module to rebuild the shipped workbooks.
"""

from typing import Any

from dimcheck.files import shipped, write_atomically
from dimcheck.language import Language
from dimcheck.model.columns import Record
from dimcheck.model.project import Project
from dimcheck.workbook.catalogue import sheet_of
from dimcheck.workbook.cells import DecimalMarks, read_cell
from dimcheck.workbook.headers import Header, recognise
from dimcheck.workbook.layouts import GENERAL, LOW_VOLTAGE
from dimcheck.workbook.writer import workbook_bytes

EMPTY = "empty"
_LOW_VOLTAGE_EXAMPLES = ("workshop", "unsized")
_DECIMAL_POINT = DecimalMarks(["0.5"])


def names() -> list[str]:
    return sorted(path.stem for path in (shipped("workbooks") / "sources").glob("*.txt"))


def new_workbook(example: str | None = None, language: Language = "en", *, low_voltage: bool = False) -> bytes:
    rows: dict[type[Record], list[dict[str, Any]]] = rows_of(example) if example else {Project: [{"outages": "single"}]}
    if language != "en":
        rows.setdefault(Project, [{}])[0]["language"] = language
    is_low_voltage = low_voltage or example in _LOW_VOLTAGE_EXAMPLES
    return workbook_bytes(rows, language, LOW_VOLTAGE if is_low_voltage else GENERAL)


def rows_of(example: str) -> dict[type[Record], list[dict[str, Any]]]:
    rows: dict[type[Record], list[dict[str, Any]]] = {}
    record: type[Record] = Project
    headers: list[str] = []
    for line in (shipped("workbooks") / "sources" / f"{example}.txt").read_text(encoding="utf-8").splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if line.startswith("extends "):
            rows = rows_of(line.removeprefix("extends ").strip())
        elif line.startswith("["):
            record = _known(sheet_of(line.strip("[]")), line)
            headers = []
        elif not line or line.startswith("#"):
            continue
        elif record is Project:
            rows.setdefault(Project, [{}])[0].update(_values(record, cells[:1], cells[1:]))
        elif not headers:
            headers = cells
        else:
            values = _values(record, headers, cells)
            table = rows.setdefault(record, [])
            same = next((row for row in table if "name" in values and row["name"] == values["name"]), None)
            if same is None:
                table.append(values)
            else:
                same.update(values)
    return rows


def _known(found: Any, text: str) -> Any:
    if found is None:
        raise ValueError(f"{text!r} is not known")
    return found


def _values(record: type[Record], labels: list[str], cells: list[str]) -> dict[str, Any]:
    headers: list[Header] = [_known(recognise(record, label), label) for label in labels]
    return {
        header.field.key: read_cell(cell, header, _DECIMAL_POINT)
        for header, cell in zip(headers, cells, strict=False)
        if cell
    }


if __name__ == "__main__":
    for name in (None, *names()):
        write_atomically(shipped("workbooks") / f"{name or EMPTY}.xlsx", new_workbook(name))
