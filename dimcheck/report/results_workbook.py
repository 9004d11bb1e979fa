"""The results as a workbook, with real numbers to filter and to calculate with."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from dimcheck.language import Language, Text
from dimcheck.workbook.saving import as_bytes, put

Row = Mapping[str, Any]

_MOST_ROWS = 1_048_575
_A4 = 9
_ROWS_MEASURED = 2000
"""So many rows decide the width of a column."""
_PROSE_COLUMNS = ("text", "message", "state")
_SHEETS = {
    "checks": Text("Checks"),
    "currents": Text("Currents"),
    "contributions": Text("Contributions"),
    "headroom": Text("Headroom"),
    "clearing": Text("Clearing"),
    "selectivity": Text("Selectivity"),
    "envelope": Text("Envelope"),
    "forbidden": Text("Forbidden"),
    "assumptions": Text("Assumptions"),
    "coverage": Text("Not covered"),
    "problems": Text("Warnings"),
}
_FILLS = {"pass": "C6EFCE", "fail": "FFB3B3", "not checked": "FFE699", "incomplete": "FFE699"}
_FORMATS = {
    "old_utilisation": "0.0%",
    "new_utilisation": "0.0%",
    "old": "General",
    "new": "General",
    "utilisation": "0.0%",
    "r_ohm": "0.000000",
    "x_ohm": "0.000000",
    "angle_deg": "0.0",
    "skss_mva": "0.0",
}


def results_workbook(results: Mapping[str, Any], language: Language) -> bytes:
    """Headers and verdicts are those of the results file, so that formulas work in either language."""
    book = Workbook(write_only=True)
    for title, rows in _tables(results):
        # A table that is too long for one sheet goes on in "Currents 2" and so on. An empty one gets no sheet.
        for part, first in enumerate(range(0, len(rows), _MOST_ROWS), start=1):
            name = title.render(language) + (f" {part}" if part > 1 else "")
            _write_sheet(book.create_sheet(name), rows[first : first + _MOST_ROWS])
    return as_bytes(book)


def _tables(results: Mapping[str, Any]) -> Iterator[tuple[Text, Sequence[Row]]]:
    """Each title with its rows, in the order of the sheets."""
    for key, title in _SHEETS.items():
        yield title, [_in_cells(row) for row in results.get(key, ())]
    changes = results.get("changes", {})
    yield Text("Changed checks"), [row | {"causes": ", ".join(row["causes"])} for row in changes.get("checks", ())]
    yield Text("Changed inputs"), changes.get("inputs", ())
    summary = [{"field": key, "value": results[key]} for key in ("verdict", "fingerprint", "version") if key in results]
    yield Text("Summary"), summary


def _in_cells(row: dict[str, Any] | str) -> Row:
    if isinstance(row, str):
        return {"text": row}
    if "state" in row:
        return row | {"state": ", ".join(f"{own['element']} {own['state']}" for own in row["state"])}
    return row | {"devices": ", ".join(row["devices"])} if "devices" in row else row


def _write_sheet(sheet: Any, rows: Sequence[Row]) -> None:
    keys = [key for key in rows[0] if key != "remedies"]
    for column, key in enumerate(keys, start=1):
        sheet.column_dimensions[get_column_letter(column)].width = _column_width(key, rows)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(keys))}{len(rows) + 1}"
    _set_up_printing(sheet)
    sheet.append([_header_cell(sheet, key) for key in keys])
    for row in rows:
        sheet.append([_cell(sheet, row, key) for key in keys])


def _column_width(key: str, rows: Sequence[Row]) -> int:
    """In characters. The header needs room for its filter button."""
    longest = max((len(row[key]) for row in rows[:_ROWS_MEASURED] if isinstance(row[key], str)), default=8)
    needed = max(longest + 2, len(key) + 5)
    widest = 110 if key in _PROSE_COLUMNS else 70
    return min(needed, widest)


def _set_up_printing(sheet: Any) -> None:
    """One page wide and as many pages long as it takes, with the headers on each."""
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.paperSize = _A4
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.print_title_rows = "1:1"


def _header_cell(sheet: Any, key: str) -> Any:
    cell = put(WriteOnlyCell(sheet), key)
    cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
    cell.fill = PatternFill("solid", fgColor="1F4E79")
    return cell


def _cell(sheet: Any, row: Row, key: str) -> Any:
    value = row[key]
    if value is None:
        return None
    cell = put(WriteOnlyCell(sheet), value)
    holds_verdict = key.endswith("verdict") or row.get("field") == "verdict"
    if isinstance(value, float):
        cell.number_format = _number_format(row, key)
    elif holds_verdict and value in _FILLS:
        cell.fill = PatternFill("solid", fgColor=_FILLS[value])
    elif key in _PROSE_COLUMNS:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell


def _number_format(row: Row, key: str) -> str:
    if _fails_narrowly(row):
        return "0.0000000%" if key == "utilisation" else "0.000000000"
    return _FORMATS.get(key, "0.000")


def _fails_narrowly(row: Row) -> bool:
    """Just above its limit, a short format would show a failure as equal to it."""
    utilisation = row.get("utilisation")
    return bool(row.get("verdict") == "fail" and utilisation and utilisation < 1.001)
