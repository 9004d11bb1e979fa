"""A value as it must be typed under the user's own header, to be read and shown as what it is."""

import re
from decimal import Decimal

from dimcheck.model.columns import Column
from dimcheck.workbook.number_formats import number_format
from dimcheck.workbook.spelling import conversion, folded, is_unit

_MOST_DIGITS = 8
_GAUGES = re.compile("awg|kcmil|mcm")
_NOT_A_CODE = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


def as_typed(value: float | str, column: Column, header_unit: str | None, decimal_mark: str) -> float | str:
    """A number in the header's unit. Where it has none, or gives no round figure, text that states its own."""
    if isinstance(value, str) or not column.unit:
        return value
    if header_unit is not None and not _GAUGES.search(folded(header_unit)):
        factor = conversion(header_unit, column.unit)
        figure = (Decimal(repr(value)) / factor).normalize() if factor else None
        if figure is not None and len(figure.as_tuple().digits) <= _MOST_DIGITS:
            return float(figure)
    return f"{value:.12g} {column.unit}".replace(".", decimal_mark)


def shows_truly(code: str, value: float | str, header_unit: str | None) -> bool:
    """False for a number format that would make a date or a percentage of it, round it, or add another unit."""
    if isinstance(value, str):
        return True
    parsed = number_format(code)
    if shown := parsed.shown(value) if parsed else None:
        is_other_unit = is_unit(shown.literal) and conversion(shown.literal, header_unit or "") != 1
        if shown.is_date or shown.percent_signs or shown.thousands or is_other_unit:
            return False
    codes = _NOT_A_CODE.sub("", code).partition(";")[0].lower()
    if "general" in codes:
        return True
    decimals = len(re.findall("[0#?]", codes.partition(".")[2]))
    return bool(re.search("[0#]", codes)) and not re.search("[e/]", codes) and round(value, decimals) == value
