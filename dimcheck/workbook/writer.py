"""Writes a workbook to fill in: an empty one, an example, or that of a study built in code."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from dimcheck.language import Language, Text, worded
from dimcheck.model.auto import keys_by_row
from dimcheck.model.columns import AUTO, LARGEST, SMALLEST, Bounds, Field, Record, fields_of
from dimcheck.model.project import Project
from dimcheck.model.study import Study
from dimcheck.workbook import guidance
from dimcheck.workbook.catalogue import SETTING, SHEETS, VALUE
from dimcheck.workbook.guide import Note, write_guide, write_notes
from dimcheck.workbook.layouts import GENERAL, Layout
from dimcheck.workbook.saving import as_bytes, put
from dimcheck.workbook.spelling import conversion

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
_ROOM_FOR_TABS = 850
"""In thousandths of the window's width."""
_TEXT_FORMAT = "@"
# Numbers at the right would run into the text of the next column: 2 and "10 kV Cu" would read as 210 kV.
_CENTRED, _INDENTED = Alignment(horizontal="center"), Alignment(horizontal="left", indent=1)
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def workbook_bytes(
    rows: Rows, language: Language = "en", layout: Layout = GENERAL, notes: Sequence[Note] = ()
) -> bytes:
    book = Workbook()
    shown = layout.sheets | {record for record in SHEETS if rows.get(record)}
    write_guide(book.worksheets[0], layout.steps, shown, language)
    if notes:
        write_notes(book.create_sheet(), notes, language)
    for record in SHEETS:
        sheet = book.create_sheet(record.sheet.render(language))
        sheet.sheet_properties.tabColor = _COLOURS[record.sheet.group].dark
        sheet.sheet_state = "visible" if record in shown else "hidden"
        if record is Project:
            _write_settings(sheet, next(iter(rows.get(Project, ())), {}), language)
        else:
            _write_table(sheet, record, rows.get(record, ()), language, layout)
    book.views[0].tabRatio = _ROOM_FOR_TABS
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
    return workbook_bytes(rows_of_study(study), study.project.language)


def rows_of_study(study: Study) -> Rows:
    """The cells that were entered, without what a row takes from its type."""
    left = keys_by_row(study.auto_cells)
    return {
        record: [
            row.model_dump(exclude_unset=True, exclude_none=True)
            | dict.fromkeys(left.get((record, getattr(row, "name", "")), ()), AUTO)
            for row in study.rows(record)
        ]
        for record in SHEETS
    }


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
        put(sheet.cell(row, 3), guidance.help_text(Project, field, language)).font = Font(
            name="Calibri", size=10, color="595959"
        )
        validation = guidance.validation(Project, field, cell.coordinate, language)
        validation.add(cell)
        sheet.add_data_validation(validation)
    sheet.freeze_panes = "A2"
    sheet.print_options.gridLines = True


def _write_table(
    sheet: Any, record: type[Record], rows: Sequence[Mapping[str, Any]], language: Language, layout: Layout
) -> None:
    one_of_two = {key for pair in record.alternatives if pair.required for key in pair.keys}
    last_row = max(guidance.LAST_ROW, len(rows) + 1)
    filled = {key for row in rows for key in row}
    shown = {key for key, field in fields_of(record).items() if key in filled or layout.shows(record, field)}
    keys = sorted(fields_of(record), key=lambda key: layout.folded_last and key not in shown)
    for column, key in enumerate(keys, 1):
        field, factor = _in_unit(fields_of(record)[key], layout.units.get(record, {}))
        letter = get_column_letter(column)
        is_required = (field.required and not field.column.unless) or key in one_of_two
        header = field.column.render(language)
        _header(sheet.cell(1, column), header, record, dark=is_required, centred=field.kind != "text")
        values = {
            row: _cell_value(field, _scaled(found[key], factor), language)
            for row, found in enumerate(rows, 2)
            if key in found
        }
        for row, value in values.items():
            _align(_fill(sheet.cell(row, column), value), field)
        _align(sheet.column_dimensions[letter], field)
        sheet.column_dimensions[letter].width = _width(field, values.values(), language)
        _fold(sheet, column, is_folded=key not in shown)
        validation = guidance.validation(record, field, f"{letter}2", language)
        validation.add(f"{letter}2:{letter}{last_row}")
        sheet.add_data_validation(validation)
    sheet.row_dimensions[1].height = 33
    sheet.freeze_panes = "B2"
    sheet.print_options.gridLines = True
    sheet.print_title_rows = "1:1"


def _in_unit(field: Field, units: Mapping[str, str]) -> tuple[Field, float]:
    """The column in the unit that a layout prefers, and the factor to that unit."""
    usual = field.column.unit
    if usual not in units:
        return field, 1
    factor = float(conversion(usual, units[usual]) or 0)
    assert factor, f"{units[usual]} is no unit of {field.header}"
    low, high = field.column.bounds.low, field.column.bounds.high
    bounds = Bounds(low if low == SMALLEST else low * factor, high if high == LARGEST else high * factor)
    return replace(field, column=replace(field.column, unit=units[usual], bounds=bounds)), factor


def _scaled(value: object, factor: float) -> object:
    return float(f"{value * factor:.15g}") if factor != 1 and isinstance(value, float) else value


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
