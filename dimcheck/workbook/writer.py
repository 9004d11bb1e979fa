"""Writes a workbook to fill in: an empty one, an example, or that of a study built in code."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from dimcheck.language import Language, Text, worded
from dimcheck.model.columns import Field, Record, fields_of
from dimcheck.model.project import Project
from dimcheck.model.study import Study
from dimcheck.workbook import guidance
from dimcheck.workbook.catalogue import GUIDE, SETTING, SHEETS, VALUE
from dimcheck.workbook.saving import as_bytes, put

Rows = Mapping[type[Record], Sequence[Mapping[str, Any]]]
"""The filled cells of each sheet's rows, by field."""


class _Colours(NamedTuple):
    dark: str
    """For a sheet's tab and its required headers."""
    light: str
    """For its other headers."""


_COLOURS = {
    "project": _Colours(dark="595959", light="EDEDED"),
    "network": _Colours(dark="1F4E79", light="DDEBF7"),
    "ratings": _Colours(dark="376B34", light="E2EFDA"),
    "studies": _Colours(dark="A6560F", light="FCE4D6"),
}
_A4 = 9
_TEXT_FORMAT = "@"
# Numbers at the right would run into the text of the next column: 2 and "10 kV Cu" would read as 210 kV.
_CENTRED, _INDENTED = Alignment(horizontal="center"), Alignment(horizontal="left", indent=1)
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_GUIDE = (
    Text("One workbook is one study: a network, and the ratings of its equipment. One row is one thing."),
    Text("Fill in Project for the title block, and for settings such as the fault duration Tk."),
    Text("Blue sheets describe the network. Start with Buses, then enter at least one feeder or generator."),
    Text(
        "Green sheets hold the ratings to check: switchgear, conductors, busbars and spans. "
        "Protection and Curves say when a device opens."
    ),
    Text("Orange sheets are optional studies of a single fault. Leave any sheet empty that you do not need.")
    if any(record.sheet.group == "studies" for record in SHEETS)
    else Text("Leave any sheet empty that you do not need."),
    Text("Dark headers are required, light ones optional. Select a cell to see its help and its default."),
    Text("Units are in the headers. Rarely used columns are folded away: open them with the + above the sheet."),
    Text("A blank rating is reported as not checked; n/a leaves a check out on purpose. Blank is never zero."),
    Text(
        "Enter equal equipment once in a sheet of types, and name it in the column Type. "
        "Scenarios hold other switching states."
    ),
    Text("Save, then run: dimcheck check FILE.xlsx. The PDF report appears beside the workbook."),
)


def workbook_bytes(rows: Rows, language: Language = "en") -> bytes:
    book = Workbook()
    _write_guide(book.worksheets[0], language)
    for record in SHEETS:
        sheet = book.create_sheet(record.sheet.render(language))
        sheet.sheet_properties.tabColor = _COLOURS[record.sheet.group].dark
        if record is Project:
            _write_settings(sheet, next(iter(rows.get(Project, ())), {}), language)
        else:
            _write_table(sheet, record, rows.get(record, ()), language)
    guidance.add_lists(book, language)
    for sheet in book.worksheets:
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.paperSize = _A4
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True  # type: ignore[union-attr]
    return as_bytes(book)


def workbook_of(study: Study) -> bytes:
    """The file that a study was read from or, if it has none, one that reads back as the same study."""
    if study.origin.content:
        return study.origin.content
    rows = {
        record: [row.model_dump(exclude_unset=True, exclude_none=True) for row in study.rows(record)]
        for record in SHEETS
    }
    return workbook_bytes(rows, study.project.language)


def _write_guide(sheet: Any, language: Language) -> None:
    sheet.title = GUIDE.render(language)
    sheet.sheet_view.showGridLines = False
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 5, 125
    sheet["B1"] = Text("dimcheck: short-circuit currents and equipment checks").render(language)
    sheet["B1"].font = Font(name="Calibri", size=16, bold=True, color=_COLOURS["network"].dark)
    sheet.row_dimensions[1].height = 36
    for number, line in enumerate(_GUIDE, 1):
        sheet.cell(number + 1, 1, number).alignment = Alignment(horizontal="center", vertical="center")
        sheet.cell(number + 1, 2, line.render(language)).alignment = Alignment(vertical="center", wrap_text=True)
        sheet.row_dimensions[number + 1].height = 24


def _header(cell: Any, text: str, record: type[Record], *, dark: bool, centred: bool = False) -> None:
    colours = _COLOURS[record.sheet.group]
    put(cell, text).fill = PatternFill("solid", fgColor=colours.dark if dark else colours.light)
    cell.font = Font(name="Calibri", size=11, bold=dark, color="FFFFFF" if dark else "000000")
    side, indent = ("center", 0) if centred else ("left", 1)
    cell.alignment = Alignment(horizontal=side, vertical="center", wrap_text=True, indent=indent)
    cell.border = Border(right=Side("thin", color="FFFFFF"))


def _fill(cell: Any, value: object) -> Any:
    """Set a cell so that it reads back exactly."""
    if isinstance(value, float):
        cell.value = repr(value).removesuffix(".0")  # openpyxl would write only 16 of the 17 digits
        cell.data_type = "n"
        return cell
    return put(cell, _LOOKS_ESCAPED.sub("_x005F_", value) if isinstance(value, str) else value)


def _cell_value(field: Field, value: object, language: Language) -> object:
    return worded(field.shown(value), language) if isinstance(value, bool | str) else value


def _write_settings(sheet: Worksheet, values: Mapping[str, Any], language: Language) -> None:
    for letter, text, width in zip("ABC", (SETTING, VALUE, Text("Meaning")), (42, 48, 90), strict=True):
        _header(sheet[f"{letter}1"], worded(text, language), Project, dark=True)
        sheet.column_dimensions[letter].width = width
    for row, (key, field) in enumerate(fields_of(Project).items(), 2):
        put(sheet.cell(row, 1), field.column.render(language)).fill = PatternFill(
            "solid", fgColor=_COLOURS["project"].light
        )
        cell = _fill(sheet.cell(row, 2), _cell_value(field, values.get(key), language))
        for column in (1, 2, 3):
            sheet.cell(row, column).alignment = _INDENTED
        if field.kind == "text":
            cell.number_format = _TEXT_FORMAT
        put(sheet.cell(row, 3), guidance.help_text(field, language)).font = Font(
            name="Calibri", size=10, color="595959"
        )
        validation = guidance.validation(Project, field, cell.coordinate, language)
        validation.add(cell)
        sheet.add_data_validation(validation)
    sheet.freeze_panes = "A2"
    sheet.print_options.gridLines = True


def _write_table(sheet: Any, record: type[Record], rows: Sequence[Mapping[str, Any]], language: Language) -> None:
    one_of_two = {key for pair in record.alternatives if pair.required for key in pair.keys}
    last_row = max(guidance.LAST_ROW, len(rows) + 1)
    for column, (key, field) in enumerate(fields_of(record).items(), 1):
        letter = get_column_letter(column)
        is_required = (field.required and not field.column.unless) or key in one_of_two
        header = field.column.render(language)
        _header(sheet.cell(1, column), header, record, dark=is_required, centred=field.kind != "text")
        values = {row: _cell_value(field, found[key], language) for row, found in enumerate(rows, 2) if key in found}
        for row, value in values.items():
            _align(_fill(sheet.cell(row, column), value), field)
        _align(sheet.column_dimensions[letter], field)
        sheet.column_dimensions[letter].width = _width(field, values.values(), language)
        _fold(sheet, column, is_folded=field.column.rare and not values)
        validation = guidance.validation(record, field, f"{letter}2", language)
        validation.add(f"{letter}2:{letter}{last_row}")
        sheet.add_data_validation(validation)
    sheet.row_dimensions[1].height = 33
    sheet.freeze_panes = "B2"
    sheet.print_options.gridLines = True
    sheet.print_title_rows = "1:1"


def _align(cell_or_column: Any, field: Field) -> None:
    cell_or_column.alignment = _INDENTED if field.kind == "text" else _CENTRED
    if field.kind == "text":
        cell_or_column.number_format = _TEXT_FORMAT


def _width(field: Field, values: Iterable[object], language: Language) -> float:
    """In letters: enough for the header in two lines, and for every choice and text."""
    header = field.column.render(language)
    words = [
        *header.split(),
        *(worded(field.shown(choice), language) for choice in field.choices),
        *(value for value in values if isinstance(value, str)),
    ]
    least = 36 if field.key == "description" else 18 if field.kind == "text" else 11
    return min(60, max(least, len(header) * 0.62 + 2, *(len(word) + 4 for word in words)))


def _fold(sheet: Any, column: int, *, is_folded: bool) -> None:
    """Fold a column away. One that is shown carries the + that opens those before it."""
    dimensions = sheet.column_dimensions[get_column_letter(column)]
    if is_folded:
        dimensions.outlineLevel = 1
        dimensions.hidden = True
        sheet.column_dimensions.max_outline = 1  # without it, Excel leaves no room for the + above the sheet
    elif column > 1:
        dimensions.collapsed = sheet.column_dimensions[get_column_letter(column - 1)].hidden
