"""A cross-section in AWG or kcmil, by its cell or by its header."""

import re

from dimcheck.language import Refusal, Text
from dimcheck.model.wire_gauges import awg_mm2, kcmil_mm2, size_mm2
from dimcheck.workbook.spelling import folded

_SIZE = re.compile(r"(?P<before>#|AWG)? ?(?P<size>[1-4]/0|[12],[0-9]{3}|[0-9]{1,4}) ?(?P<after>AWG|KCMIL|MCM)?")
_LEAST_KCMIL = 250


def american_section_mm2(text: str, header_unit: str | None) -> float | None:
    """None if the cell is to be read as a plain quantity."""
    match = _SIZE.fullmatch(text.upper())
    unit = folded(header_unit or "")
    if match is None:
        # No factor leads from a gauge to mm², so nothing else may be read under that unit.
        if "awg" in folded(text) or ("awg" in unit and not re.search("mm|kcmil|mcm", folded(text))):
            raise _no_size(text)
        return None
    size, own_unit = match["size"].replace(",", ""), (match["after"] or "").casefold()
    unit = own_unit or unit
    if unit in ("kcmil", "mcm") and "/" not in size and not (match["before"] and int(size) < _LEAST_KCMIL):
        found = kcmil_mm2(int(size)) if int(size) >= _LEAST_KCMIL else None
    elif own_unit == "awg":
        found = awg_mm2(size)
    elif "awg" in unit or match["before"] or "/" in size:
        found = None if size == "0" else size_mm2(size)  # a spreadsheet turns 00 and 000 into 0
    else:
        return None
    if found is None:
        raise _no_size(text)
    return found


def _no_size(text: str) -> Refusal:
    return Refusal(
        Text("'{text}' is no size in AWG or kcmil. Write it like 12 AWG, 4/0 AWG or 500 kcmil.", text=text[:60])
    )
