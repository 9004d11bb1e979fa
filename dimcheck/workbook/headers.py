"""Which column or setting a header means."""

import re
from functools import cache
from typing import NamedTuple

from dimcheck.model.columns import Field, Record, fields_of
from dimcheck.workbook.spelling import conversion, folded, is_unit, mistyped

_BRACKETED = re.compile(r"(.*?)[\[(（](.*)[\])）][\s*:]*", re.DOTALL)
_LONGEST = 100


class Header(NamedTuple):
    field: Field
    unit: str | None
    """As typed; None where the header gives none."""


@cache
def _names(record: type[Record]) -> dict[str, Field]:
    return {
        folded(name): field
        for field in fields_of(record).values()
        for name in (field.column.name, field.column.czech, *field.column.aliases)
        if name
    }


def _split(text: str) -> tuple[str, str | None]:
    match = _BRACKETED.fullmatch(text[:_LONGEST])
    return (folded(match[1]), match[2]) if match else (folded(text[:_LONGEST]), None)


def recognise(record: type[Record], text: str) -> Header | None:
    name, unit = _split(text)
    names = _names(record)
    if name in names:
        return Header(names[name], unit)
    # A unit without brackets: "Length km", "Length, km", "Length in km", "Un/kV".
    match = re.fullmatch(r"(.+?)(?: in | v |[\s,/_]+)(\S+)", text.strip()[:_LONGEST]) if unit is None else None
    for split in (match, re.fullmatch(r"(.+)[\s,_](\S+)", text.strip()[:_LONGEST])) if match else ():
        field = names.get(folded(split[1])) if split else None
        if split and field and field.column.unit and folded(split[2]) and conversion(split[2], field.column.unit):
            return Header(field, split[2])
    return None


def near_miss(record: type[Record], text: str, present: set[str]) -> Field | None:
    """The column that an unknown header most likely meant. `present` are the fields that the sheet has."""
    name, unit = _split(text)
    names = _names(record)

    def fits(known: str) -> bool:
        """Any symbol is a slip or two from another, so a short one must also have the right kind of unit."""
        wanted = names[known].column.unit
        if unit is not None and is_unit(unit):
            return len(known) > 4 or conversion(unit, wanted) is not None
        return len(known) > 3 or (len(known) == 3 and not wanted)

    slips = sorted(filter(fits, mistyped(name, names)), key=lambda known: names[known].key in present)
    extended = [
        known
        for known, field in names.items()
        if field.key not in (*present, "name", "description", "type")
        and fits(known)
        and (
            (len(known) > 4 and known in name)
            or (len(name) > 3 and known.startswith(name))
            or (unit and len(known) > 1 and name.startswith(known))
        )
    ]
    return next((names[known] for known in (*slips, *extended)), None)
