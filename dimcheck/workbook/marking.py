"""A copy of a workbook with its faulty cells coloured and commented."""

import warnings
from collections.abc import Iterable
from io import BytesIO
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell import MergedCell
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill

from dimcheck.language import Refusal, Text
from dimcheck.model.problems import Problem
from dimcheck.workbook.parts import in_usual_form

_FILLS = {"error": "FF9C9C", "warning": "FFE699"}
_RED_TAB = "FFFF0000"
_PREFIX = "dimcheck: "


def marked(content: bytes, problems: Iterable[Problem], *, with_macros: bool = False) -> bytes:
    places: dict[str | None, dict[str, list[Problem]]] = {}
    for problem in problems:
        for single in problem.members or (problem,):
            places.setdefault(single.sheet, {}).setdefault(single.cell or "A1", []).append(single)
    buffer = BytesIO()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = load_workbook(BytesIO(in_usual_form(content)), keep_vba=with_macros, rich_text=True)
            for sheet in book.worksheets:
                _clear_marks(sheet)
                for place, here in places.get(sheet.title, {}).items():
                    _mark(sheet, place, here)
            book.save(buffer)
    except Exception as error:  # parts that the study does not need may still be beyond openpyxl
        raise Refusal(Text("No marked copy can be made of this workbook. Use the list of problems instead.")) from error
    return buffer.getvalue()


def _clear_marks(sheet: Any) -> None:
    """People mend the marked copy and go on with it, so the marks of an earlier run must go."""
    if sheet.sheet_properties.tabColor and sheet.sheet_properties.tabColor.rgb == _RED_TAB:
        sheet.sheet_properties.tabColor = None
    for cell in sheet._cells.values():  # iter_rows would create every cell up to a stray one in the last row
        if cell.comment and _PREFIX in cell.comment.text:
            own = [line for line in cell.comment.text.splitlines() if not line.startswith(_PREFIX)]
            cell.comment = Comment("\n".join(own), cell.comment.author) if own else None
            cell.fill = PatternFill()


def _mark(sheet: Any, place: str, problems: list[Problem]) -> None:
    cell = sheet[place]
    if isinstance(cell, MergedCell):
        cell = next(area.start_cell for area in sheet.merged_cells.ranges if place in area)
    severity = min(problem.severity for problem in problems)
    cell.fill = PatternFill("solid", fgColor=_FILLS[severity])
    cell.font = Font(name=cell.font.name, size=cell.font.size, bold=cell.font.bold)  # a header's white would vanish
    earlier = cell.comment.text.splitlines() if cell.comment else []
    lines = dict.fromkeys([*earlier, *(_PREFIX + problem.message for problem in problems)])
    cell.comment = Comment("\n".join(lines), cell.comment.author if cell.comment else "dimcheck", height=130, width=360)
    for columns in sheet.column_dimensions.values():
        if columns.hidden and columns.min <= cell.column <= columns.max:
            columns.hidden = False
    if severity == "error":
        sheet.sheet_properties.tabColor = _RED_TAB
        sheet.sheet_state = "visible"
