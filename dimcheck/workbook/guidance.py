"""What a new workbook shows while it is being filled: help, drop-down lists and range checks."""

from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.utils import quote_sheetname
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation

from dimcheck.language import Language, Text, worded
from dimcheck.model.auto import takes_auto
from dimcheck.model.columns import AUTO, LEFT_OUT, NO, YES, Field, Record
from dimcheck.model.equipment_types import TYPE_SHEETS
from dimcheck.model.network import NORMAL, Bus, Line, ScenarioStep, Transformer
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sheets import ELEMENT_SHEETS
from dimcheck.model.sources import Generator
from dimcheck.model.validation import range_text
from dimcheck.workbook.catalogue import LISTS

LAST_ROW = 5000
"""Help and lists reach this far; rows below are read all the same."""
_LISTED_ELEMENTS = 1000
_ONE_SHEET: dict[str, type[Record]] = {
    "bus": Bus,
    "line": Line,
    "transformer": Transformer,
    "generator": Generator,
    "device": Switchgear,
    "scenario": ScenarioStep,
}
_ELEMENTS = "ElementNames"


def help_text(record: type[Record], field: Field, language: Language) -> str:
    parts = [Text(field.column.help).render(language)]
    if field.column.unless:
        parts.append(Text("Required, unless the cable is named.").render(language))
    elif field.required:
        parts.append(Text("Required.").render(language))
    elif field.default_text is not None:
        parts.append(Text("Blank: {default}.", default=field.default_text).render(language))
    if takes_auto(record, field):
        parts.append(Text("Or auto, for dimcheck size.").render(language))
    return " ".join(parts)


def validation(record: type[Record], field: Field, first_cell: str, language: Language) -> DataValidation:
    """The help and the check of one column.

    Only choices are enforced: a number may carry its unit, and a name may come later.
    """
    options: dict[str, Any] = {}
    if field.kind in ("flag", "choice"):
        options = _list_of_choices(field, language)
    elif field.column.refers_to not in (None, "buses"):
        options = _list_of_names(record, field)
    elif field.kind != "text":
        options = _range_of_numbers(record, field, first_cell)
    if options:
        # A list of types cannot also offer auto, so it objects to nothing.
        objects = not (field.column.sizable and options["type"] == "list")
        options |= {"error": options["error"].render(language), "showErrorMessage": objects}
    title = field.column.render(language)[:32]  # Excel repairs a file whose titles or prompts are any longer
    return DataValidation(
        allow_blank=True,
        showInputMessage=True,
        promptTitle=title,
        prompt=help_text(record, field, language)[:255],
        **options,
    )


def _list_of_choices(field: Field, language: Language) -> dict[str, Any]:
    choices = (YES, NO) if field.kind == "flag" else map(field.shown, field.choices)
    listed = ",".join(worded(choice, language) for choice in choices)
    return {"type": "list", "formula1": f'"{listed}"', "error": Text("Pick a value from the list.")}


def _list_of_names(record: type[Record], field: Field) -> dict[str, Any]:
    target = field.column.refers_to
    source = TYPE_SHEETS[record] if target == "type" else _ONE_SHEET.get(target or "")
    if target == "scenario":
        error = Text("No scenario has this name; {name} is always there.", name=NORMAL)
    else:
        error = Text("No row has this name yet.")
    names = _list_name(source) if source else _ELEMENTS
    return {"type": "list", "formula1": names, "errorStyle": "warning", "error": error}


def _range_of_numbers(record: type[Record], field: Field, first_cell: str) -> dict[str, Any]:
    bounds = field.column.bounds
    least = bounds.low / 100 if field.column.or_fraction else bounds.low
    low, high = (f"{end:.10f}".rstrip("0").rstrip(".") for end in (least, bounds.high))
    error = Text("{column} must be {range}.", column=field.column, range=range_text(bounds))
    if field.may_be_infinite:
        options = {
            "type": "custom",
            "formula1": f"OR(ISTEXT({first_cell}),AND({first_cell}>={low},{first_cell}<={high}))",
        }
    elif words := [LEFT_OUT] * field.may_be_left_out + [AUTO] * takes_auto(record, field):
        is_word = ",".join(f'{first_cell}="{word}"' for word in words)
        within = f"{first_cell}>={low},{first_cell}<={high}"
        if field.kind == "whole":
            within += f",IF(ISNUMBER({first_cell}),{first_cell}=INT({first_cell}))"  # INT of text is an error
        options = {"type": "custom", "formula1": f"OR({is_word},AND(ISNUMBER({first_cell}),{within}))"}
    else:
        kind = "whole" if field.kind == "whole" else "decimal"
        options = {"type": kind, "operator": "between", "formula1": low, "formula2": high}
    return {**options, "errorStyle": "warning", "error": error}


def add_lists(book: Workbook, language: Language) -> None:
    """Named ranges that end at the last filled row, and a hidden sheet that strings the elements' sheets together."""

    # Everything counts from the header, as a reference to the first row would break when that row is deleted.
    def header(record: type[Record]) -> str:
        return f"{quote_sheetname(record.sheet.render(language))}!$A$1"

    def names(record: type[Record]) -> str:
        return f"{header(record)}:$A${LAST_ROW}"

    def count(record: type[Record]) -> str:
        return f'SUMPRODUCT(MAX(({names(record)}<>"")*(ROW({names(record)})-ROW({header(record)}))))'

    def define(name: str, anchor: str, below: int, height: str) -> None:
        book.defined_names[name] = DefinedName(name, attr_text=f"OFFSET({anchor},{below},0,MAX(1,{height}),1)")

    for record in (*_ONE_SHEET.values(), *TYPE_SHEETS.values()):
        define(_list_name(record), header(record), 1, count(record))
    sheet = book.create_sheet(LISTS.render(language))
    sheet.sheet_state = "hidden"
    sources: Sequence[type[Record]] = ELEMENT_SHEETS
    sheet["C1"] = 0
    for row, record in enumerate(sources, 2):
        sheet[f"C{row}"] = f"=C{row - 1}+{count(record)}"
    starts, end = f"$C$1:$C${len(sources)}", f"$C${len(sources) + 1}"
    for row in range(1, _LISTED_ELEMENTS + 1):
        sheet[f"B{row}"] = f"=MATCH(ROW()-1,{starts},1)"
        choices = ",".join(f"INDEX({names(record)},ROW()+1-$C${place})" for place, record in enumerate(sources, 1))
        sheet[f"A{row}"] = f'=IF(ROW()>{end},"",CHOOSE(B{row},{choices})&"")'
    title = quote_sheetname(sheet.title)
    define(_ELEMENTS, f"{title}!$A$1", 0, f"MIN({_LISTED_ELEMENTS},{title}!{end})")


def _list_name(record: type[Record]) -> str:
    return f"{record.__name__}Names"
