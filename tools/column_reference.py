"""Writes docs/columns.md from the column declarations. Run it as `python -m tools.column_reference`."""

from collections.abc import Iterator
from pathlib import Path

from dimcheck.language import worded
from dimcheck.model.columns import ANY_SIGN, NOT_NEGATIVE, POSITIVE, Field, Record, column_of, fields_of
from dimcheck.model.equipment_types import TYPE_SHEETS
from dimcheck.model.project import Project
from dimcheck.model.validation import range_text
from dimcheck.workbook.catalogue import SHEETS

PAGE = Path(__file__).parent.parent / "docs" / "columns.md"
_INTRODUCTION = """# Columns

Every sheet and column of the workbook. [workbook.md](workbook.md) says how to fill it.
"If blank" gives the default; a dash means that there is none.
A cell that says `auto` is filled by [`dimcheck size`](sizing.md).

This page is generated from the declarations in `dimcheck/model/` by `python -m tools.column_reference`.
"""
_OPEN_RANGES = {POSITIVE: "above 0", NOT_NEGATIVE: "0 or more", ANY_SIGN: "any number"}
_TARGETS = {"buses": "names of buses, separated by `;`", "device": "name of a Switchgear row"}
_HOSTS: dict[type[Record], type[Record]] = {kinds: host for host, kinds in TYPE_SHEETS.items()}


def page() -> str:
    return "\n".join([_INTRODUCTION, *(line for record in SHEETS for line in _section(record))])


def _section(record: type[Record]) -> Iterator[str]:
    yield f"## {record.sheet.name}\n\nIn Czech: `{record.sheet.czech}`.\n"
    fields = fields_of(record).values()
    if record in _HOSTS:
        headers = ", ".join(f"`{field.header}`" for field in fields)
        yield f"These columns of {_HOSTS[record].sheet.name}, of which only the name is required: {headers}.\n"
        return
    yield f"| {'Setting' if record is Project else 'Column'} | Also read as | Values | If blank | Meaning |"
    yield "|---|---|---|---|---|"
    for field in fields:
        others = ", ".join(f"`{name}`" for name in (field.column.czech, *field.column.aliases) if name)
        values = _values(field) + ", or `auto`" * field.column.sizable
        yield f"| `{field.header}` | {others} | {values} | {_blank(record, field)} | {field.column.help} |"
    yield ""


def _values(field: Field) -> str:
    if field.kind == "choice":
        spellings = ((worded(field.shown(choice), "en"), worded(field.shown(choice), "cs")) for choice in field.choices)
        return ", ".join(f"`{english}`" + (f" (`{czech}`)" * (czech != english)) for english, czech in spellings)
    if field.kind == "flag":
        return "`yes`, `no`"
    if field.kind == "text":
        target = field.column.refers_to
        return "text" if target is None else _TARGETS.get(target, f"{target} name")
    bounds = _OPEN_RANGES.get(field.column.bounds) or range_text(field.column.bounds)
    return (
        "whole, " * (field.kind == "whole")
        + str(bounds)
        + ", or `n/a`" * field.may_be_left_out
        + ", or `infinite`" * field.may_be_infinite
    )


def _blank(record: type[Record], field: Field) -> str:
    for pair in record.alternatives:
        if pair.required and field.key in (pair.first, pair.second):
            other = pair.second if field.key == pair.first else pair.first
            return "**required**" + "".join(
                f", or `{column_of(record, key).name}`" for key in (other, *pair.instead[:1])
            )
    if field.column.unless:
        return "**required**, or " + " or ".join(f"`{column_of(record, key).name}`" for key in field.column.unless)
    if field.required:
        return "**required**"
    return "–" if field.default_text is None else worded(field.default_text, "en")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
