"""The results as a workbook, with real numbers to filter and to calculate with."""

from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from dimcheck.language import Language, Text
from dimcheck.workbook.saving import as_bytes, put

_MOST_ROWS = 1_048_575
_A4 = 9
_SHEETS = {
    "checks": Text("Checks"),
    "currents": Text("Currents"),
    "contributions": Text("Contributions"),
    "headroom": Text("Headroom"),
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
    summary = [{"field": key, "value": results[key]} for key in ("verdict", "fingerprint", "version") if key in results]
    changes = results.get("changes", {})
    compared = [
        (Text("Changed checks"), [row | {"causes": ", ".join(row["causes"])} for row in changes.get("checks", ())]),
        (Text("Changed inputs"), changes.get("inputs", ())),
    ]
    for title, rows in (
        *((title, results[key]) for key, title in _SHEETS.items()),
        *compared,
        (Text("Summary"), summary),
    ):
        for part, first in enumerate(range(0, len(rows), _MOST_ROWS), 1):
            name = title.render(language) + (f" {part}" if part > 1 else "")
            _write(
                book.create_sheet(name),
                [row if isinstance(row, dict) else {"text": row} for row in rows[first : first + _MOST_ROWS]],
            )
    return as_bytes(book)


def _write(sheet: Any, rows: Sequence[Mapping[str, Any]]) -> None:
    keys = [key for key in rows[0] if key != "remedies"]
    for column, key in enumerate(keys, 1):
        longest = max((len(row[key]) for row in rows[:2000] if isinstance(row[key], str)), default=8)
        sheet.column_dimensions[get_column_letter(column)].width = min(
            max(longest + 2, len(key) + 5), 110 if key in ("text", "message") else 70
        )
    sheet.freeze_panes, sheet.auto_filter.ref = "A2", f"A1:{get_column_letter(len(keys))}{len(rows) + 1}"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_setup.paperSize, sheet.print_title_rows = _A4, "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    headers = [put(WriteOnlyCell(sheet), key) for key in keys]
    for cell in headers:
        cell.font, cell.fill = (
            Font(name="Calibri", size=11, bold=True, color="FFFFFF"),
            PatternFill("solid", fgColor="1F4E79"),
        )
    sheet.append(headers)
    for row in rows:
        sheet.append([_cell(sheet, key, row[key], row) for key in keys])


def _cell(sheet: Any, key: str, value: object, row: Mapping[str, Any]) -> Any:
    if value is None:
        return None
    cell = put(WriteOnlyCell(sheet), value)
    if isinstance(value, float):
        # Just above its limit, a short format would show a failure as equal to it.
        narrow = row.get("verdict") == "fail" and (row.get("utilisation") or 2) < 1.001
        cell.number_format = (
            ("0.0000000%" if key == "utilisation" else "0.000000000") if narrow else _FORMATS.get(key, "0.000")
        )
    elif (key.endswith("verdict") or row.get("field") == "verdict") and value in _FILLS:
        cell.fill = PatternFill("solid", fgColor=_FILLS[str(value)])
    elif key in ("text", "message"):
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell
