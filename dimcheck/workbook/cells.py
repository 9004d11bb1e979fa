"""From what a cell holds to the value of its column. What could be read two ways is refused."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from dimcheck.language import Listing, Refusal, Text
from dimcheck.model.columns import AUTO, CZECH_CHOICES, INFINITE, LEFT_OUT, Field
from dimcheck.model.texts import canonical, holds_names, tidy, without_zero_decimals
from dimcheck.workbook import plate_cells
from dimcheck.workbook.gauges import american_section_mm2
from dimcheck.workbook.grid import Cell, DateCell, ErrorCell, NumberWithUnit
from dimcheck.workbook.headers import Header
from dimcheck.workbook.spelling import conversion, folded, half_width, is_unit

RECALCULATE = Text(
    "Recalculate the whole workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and then save it again."
)
"""Saving alone is no cure, as LibreOffice keeps the values that are stored."""
_NUMBER = re.compile(
    r"(?P<sign>[-+−–]?) ?(?P<figure>[0-9.,][0-9.,' ]*?|[0-9])(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    r" ?(?P<unit>(?:[^\W\d_]|[%°℃(]).*)?"
)
_ERRORS = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
_WHOLE_PART = {
    mark: re.compile(rf"[0-9]*|[1-9][0-9]{{0,2}}([ '{other}])[0-9]{{3}}(?:\1[0-9]{{3}})*")
    for mark, other in ((".", ","), (",", "."))
}
_DECIMALS = re.compile("[0-9]*|([0-9]{3} )+[0-9]{1,3}")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_LONGEST_NUMBER = 60
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "ano", "a", "pravda"), True),
    **dict.fromkeys(("no", "n", "false", "0", "ne", "nepravda"), False),
}
_SWITCHED = {
    **dict.fromkeys(("on", "closed", "nc", "n/c", "normallyclosed", "sepnuto", "sepnuty", "zapnuto"), True),
    **dict.fromkeys(("off", "open", "no", "n/o", "normallyopen", "rozepnuto", "rozepnuty", "vypnuto"), False),
}
_STATES = {
    "closed": _SWITCHED,
    "in_service": {
        **_SWITCHED,
        **dict.fromkeys(("in", "inservice", "active", "online", "energised", "energized", "running", "vprovozu"), True),
        **dict.fromkeys(("out", "outofservice", "inactive", "offline", "deenergised", "deenergized"), False),
        "mimoprovoz": False,
    },
}
"""Folded, by the field that takes them."""
_PLACEHOLDER = re.compile(r"\s*(?:[-‐‑‒–—―−]{1,3}|\[-\]|n/a|n\.?a\.?)\s*", re.IGNORECASE)
_SYNONYMS = {
    "Cu": ("copper", "měď"),
    "Al": ("aluminium", "aluminum", "hliník"),
    "steel": ("Fe",),
    "XLPE": ("VPE",),
    "circuit breaker": ("breaker", "jistič", "CB", "VCB", "ACB", "MCCB", "MCB"),
    "disconnector": ("isolator",),
    "switchboard": ("panel", "MCC", "board"),
    "switch": ("spínač", "LBS", "load-break switch"),
    "current transformer": ("CT", "PTP", "MTP", "měřicí transformátor proudu"),
    "earthed": ("grounded",),
    "in": ("in service",),
    "out": ("out of service",),
    "closed": ("sepnutý", "zapnuto", "NC", "normally closed"),
    "open": ("rozepnutý", "vypnuto", "N.O.", "normally open"),
    "definite": ("DT", "DMT", "definite time", "časově nezávislá"),
    # VI and EI alone are refused: IEC and IEEE each have such a curve.
    "IEC SI": ("SI", "NI", "IEC NI", "standard inverse", "normal inverse", "normálně závislá"),
    "IEC VI": ("IEC very inverse",),
    "IEC EI": ("IEC extremely inverse",),
    "IEC LTI": ("LTI", "long-time inverse"),
    "IEEE MI": ("MI", "ANSI MI", "moderately inverse"),
    "IEEE VI": ("IEEE very inverse",),
    "IEEE EI": ("IEEE extremely inverse",),
    "phase": ("fáze", "fázová", "nadproudová"),
    "earth": ("ground", "residual", "RCD", "zem", "reziduální"),
    "differential": ("diff", "rozdílová", "diferenciální"),
    "both": ("non-directional", "nesměrová"),
    "en": ("English", "angličtina", "anglicky"),
    "cs": ("cz", "Czech", "čeština", "česky"),
}
_Readable = str | float | bool | NumberWithUnit


class DecimalMarks:
    """Which marks the numbers that a workbook holds as text use for decimals, where they leave no doubt."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        self.seen: set[str] = set()
        for text in {cell for cell in cells if isinstance(cell, str) and len(cell) < _LONGEST_NUMBER}:
            match = _NUMBER.fullmatch(half_width(tidy(text)))
            if match and not (_TWO_WAYS.fullmatch(match["figure"]) and not match["exponent"]):
                readings = {mark for mark in ".," if _digits(match["figure"], mark) is not None}
                self.seen |= readings if len(readings) == 1 else set()

    def read(self, figure: str, *, has_exponent: bool) -> str | None:
        """The figure with a plain decimal point; None if it is no number."""
        if not _TWO_WAYS.fullmatch(figure) or has_exponent:
            return _digits(figure, "," if has_exponent and "," in figure else ".") or _digits(figure, ",")
        if self.seen == {","} and "," in figure:
            return _digits(figure, ",")
        if self.seen == {"."}:
            return _digits(figure, ".")
        whole, decimals = re.split("[.,]", figure)
        text = Text(
            "'{text}' can be read two ways. Enter it as a number, or write {large} or {small}.",
            text=figure,
            large=whole + decimals,
            small=f"{whole}{figure[len(whole)]}{decimals}0",
        )
        raise Refusal(text)


def _digits(figure: str, mark: str) -> str | None:
    """The figure as read with this decimal mark, or None if it cannot be."""
    whole, _, decimals = figure.partition(mark)
    if not (_WHOLE_PART[mark].fullmatch(whole) and _DECIMALS.fullmatch(decimals) and whole + decimals):
        return None
    return re.sub("[^0-9]", "", whole) + "." + decimals.replace(" ", "")


def is_placeholder(cell: Cell) -> bool:
    """Whether it holds a dash or N/A, as people type where they have nothing to enter."""
    return isinstance(cell, str) and _PLACEHOLDER.fullmatch(half_width(cell)) is not None


def read_cell(cell: Cell, header: Header, marks: DecimalMarks) -> Any:
    """The value, or a `Refusal` that says what to type instead."""
    field = header.field
    if isinstance(cell, str):
        is_as_typed = field.kind == "text" and field.key not in ("vector_group", "cable")
        cell = tidy(cell) if is_as_typed else half_width(tidy(cell))
        cell = ErrorCell(cell) if _ERRORS.fullmatch(cell) else cell
    if isinstance(cell, ErrorCell):
        if cell.is_wrong_zero:
            text = Text("The formula's stored value is 0, which is not its result. {cure}", cure=RECALCULATE)
            raise Refusal(text)
        if cell.error is None:
            raise Refusal(Text("The formula has no stored value. {cure}", cure=RECALCULATE))
        raise Refusal(Text("The cell holds the error {error}. Mend its formula, or type the value.", error=cell.error))
    if isinstance(cell, DateCell):
        if field.kind == "text" and not holds_names(field):
            return cell.text
        text = Text(
            "The spreadsheet turned this into a date ({date}). "
            "Set the cell's format to General or Text, and type it again.",
            date=cell.text,
        )
        raise Refusal(text)
    if field.kind == "text":
        return _text(cell, field)
    if field.kind == "flag":
        return _flag(cell, field)
    if field.kind == "choice" and isinstance(field.choices[0], str):
        return _choice(_shown(cell), _choices(field.choices).get(folded(_shown(cell))), field)
    if isinstance(cell, str) and folded(cell) == AUTO:
        if field.column.sizable:
            return AUTO
        raise Refusal(Text("{column} cannot be sized. Enter a number.", column=field.column))
    return _numeric(cell, header, marks)


def _numeric(cell: _Readable, header: Header, marks: DecimalMarks) -> object:
    """The value for a column of numbers, whole numbers, or numbers to choose from."""
    field = header.field
    if isinstance(cell, str) and folded(cell) in ("n/a", "na"):
        if field.may_be_left_out:
            return LEFT_OUT
        raise Refusal(
            Text("n/a is only for a rating whose check is to be left out. Enter a number, or clear the cell.")
        )
    if isinstance(cell, str) and field.may_be_infinite and plate_cells.says_infinite(cell):
        return INFINITE
    if isinstance(cell, str) and field.column.with_phase_voltage:
        line_kv = plate_cells.line_voltage(cell, lambda part: _number(part, header, marks))
        if line_kv is not None:
            return line_kv
    value = _number(cell, header, marks)
    if field.column.or_fraction and not states_unit(cell):
        value = plate_cells.fraction_as_percent(value, field.column.bounds.low)
    if field.kind == "choice":
        return _choice(_shown(value), next((choice for choice in field.choices if choice == value), None), field)
    if field.kind == "whole" and not value.is_integer():
        raise Refusal(Text("{column} is {value}. Enter a whole number.", column=field.column, value=value))
    return int(value) if field.kind == "whole" else value


def states_unit(cell: Cell) -> bool:
    """Whether a cell needs no unit from its header."""
    if isinstance(cell, str):
        match = _NUMBER.fullmatch(half_width(tidy(cell))[:_LONGEST_NUMBER])
        return match is None or match["unit"] is not None
    return not isinstance(cell, float) and (not isinstance(cell, NumberWithUnit) or cell.is_percentage)


def _shown(cell: _Readable) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return cell if isinstance(cell, str) else f"{cell.value if isinstance(cell, NumberWithUnit) else cell:.15g}"


def _text(cell: _Readable, field: Field) -> str | None:
    text = _shown(cell)
    if field.key == "date" and re.fullmatch("[3-6][0-9]{4}", text):
        raise Refusal(
            Text("{text} is how a spreadsheet counts days. Type the date as it should be printed.", text=text)
        )
    return canonical(text, field)


def _flag(cell: _Readable, field: Field) -> bool:
    text = _shown(cell).casefold()
    found = _FLAGS.get(without_zero_decimals(text))
    if found is None:
        found = _STATES.get(field.key, {"on": True, "off": False}).get(folded(text))
    if found is None:
        raise Refusal(Text("'{text}' is neither yes nor no. Enter one of them.", text=_shown(cell)[:60]))
    return found


@cache
def _choices(choices: tuple[str, ...]) -> dict[str, str]:
    return {
        folded(name): choice
        for choice in choices
        for name in (choice, CZECH_CHOICES.get(choice, choice), *_SYNONYMS.get(choice, ()))
    }


def _choice(text: str, found: object, field: Field) -> object:
    if found is None:
        options = Listing(field.shown(choice) for choice in field.choices)
        raise Refusal(
            Text(
                "'{text}' is not a choice for {column}. Enter one of: {options}.",
                text=text[:60],
                column=field.column,
                options=options,
            )
        )
    return found


class _Quantity(NamedTuple):
    figure: Decimal | float | None
    """None if the cell holds no number."""
    unit: str


def _quantity(cell: _Readable, header_unit: str, marks: DecimalMarks) -> _Quantity:
    """The number in a cell, with the unit that the cell states, or else that of its header."""
    if isinstance(cell, float):
        return _Quantity(cell, header_unit)
    if isinstance(cell, NumberWithUnit):
        if cell.scale != 1:
            return _scaled_quantity(cell, header_unit)
        if cell.is_percentage:
            return _Quantity(Decimal(repr(cell.value)) * 100, "%")
        if is_unit(cell.unit) and folded(cell.unit) and conversion(cell.unit, header_unit) != 1:
            text = Text(
                "The cell's format shows '{shown}', but its header says otherwise. Make the two agree.", shown=cell.unit
            )
            raise Refusal(text)
        return _Quantity(Decimal(repr(cell.value)), header_unit)
    if isinstance(cell, str) and len(cell) < _LONGEST_NUMBER and (match := _NUMBER.fullmatch(cell)):
        digits = marks.read(match["figure"], has_exponent=bool(match["exponent"]))
        if digits is not None:
            sign = "" if match["sign"] in ("", "+") else "-"
            return _Quantity(Decimal(sign + digits + (match["exponent"] or "")), match["unit"] or header_unit)
    return _Quantity(None, header_unit)


def _scaled_quantity(cell: NumberWithUnit, header_unit: str) -> _Quantity:
    """A format that shows thousands is read only where its unit says whether the number is meant as shown or stored."""
    factor = conversion(cell.unit, header_unit) if folded(cell.unit) and not cell.is_percentage else None
    if factor is None or not (factor == 1 or math.isclose(float(factor) * cell.scale, 1)):
        text = Text(
            "The cell holds {stored}, but its format may show {shown}. Set the format to General, and check it.",
            stored=f"{cell.value:.15g}",
            shown=f"{cell.value * cell.scale * (100 if cell.is_percentage else 1):.12g}",
        )
        raise Refusal(text)
    return _Quantity(Decimal(repr(cell.value)) * Decimal(f"{cell.scale:.3g}") * factor, header_unit)


def _number(cell: _Readable, header: Header, marks: DecimalMarks) -> float:
    """The number in a cell, in the unit of its column."""
    wanted = header.field.column.unit
    if wanted == "mm²" and (section_mm2 := american_section_mm2(_shown(cell), header.unit)) is not None:
        return section_mm2
    figure, unit = _quantity(cell, wanted if header.unit is None else header.unit, marks)
    if figure is None or not abs(float(figure)) < 1e100:  # NaN, or so large that a conversion might overflow
        raise Refusal(
            Text(
                "'{text}' is not a number. Enter one number for {column}.",
                text=_shown(cell)[:60],
                column=header.field.column,
            )
        )
    factor = 1 if unit == wanted else conversion(unit, wanted)
    if factor is None:
        raise Refusal(
            Text(
                "'{unit}' is not a unit of {column}. Enter the value in the header's unit.",
                unit=unit,
                column=header.field.column,
            )
        )
    # Decimal arithmetic makes 630 kVA exactly the 0.63 that would have been typed.
    return float(figure if factor == 1 else Decimal(str(figure)) * factor) + 0.0
