"""A copy of a workbook with its faulty cells coloured and commented."""

import warnings
from collections.abc import Iterable
from io import BytesIO

from openpyxl import load_workbook
from openpyxl.cell import MergedCell
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill

from dimcheck.language import Refusal, Text
from dimcheck.model.problems import Problem

_FILLS = {"error": "FF9C9C", "warning": "FFE699"}


def marked(content: bytes, problems: Iterable[Problem], *, with_macros: bool = False) -> bytes:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = load_workbook(BytesIO(content), keep_vba=with_macros)
    except Exception as error:  # parts that the study does not need may still be beyond openpyxl
        raise Refusal(Text("No marked copy can be made of this workbook. Use the list of problems instead.")) from error
    found: dict[tuple[str, str], list[Problem]] = {}
    for problem in problems:
        if problem.sheet in book.sheetnames:
            for place in (problem.cell or "A1", *problem.more_cells):
                found.setdefault((problem.sheet or "", place), []).append(problem)
    for (title, place), here in found.items():
        sheet = book[title]
        if not hasattr(sheet, "merged_cells"):
            continue
        cell = sheet[place]
        if isinstance(cell, MergedCell):
            cell = next(area.start_cell for area in sheet.merged_cells.ranges if place in area)
        colour = _FILLS[min(problem.severity for problem in here)]
        cell.fill, cell.font = (
            PatternFill("solid", fgColor=colour),
            Font(name=cell.font.name, size=cell.font.size, bold=cell.font.bold),
        )
        earlier = [cell.comment.text] if cell.comment else []
        lines = [
            problem.message if problem.cell in (None, place) else f"{problem.cell}: {problem.message}"
            for problem in here
        ]
        cell.comment = Comment("\n".join([*earlier, *lines]), "dimcheck", height=130, width=360)
        if cell.column_letter in sheet.column_dimensions:
            sheet.column_dimensions[cell.column_letter].hidden = False
        if colour == _FILLS["error"]:
            sheet.sheet_properties.tabColor = "FF0000"
    buffer = BytesIO()
    book.save(buffer)
    return buffer.getvalue()
