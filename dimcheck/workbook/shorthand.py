"""Cells that mean something only beside others: a dash for a blank, `20 kA/1 s`, and on or off, No. of cables."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from dimcheck.language import Text
from dimcheck.model.cables import UnclearCable, cable_of
from dimcheck.model.columns import Field, Record, fields_of
from dimcheck.model.draft import AlreadyReported, Draft
from dimcheck.model.network import ScenarioStep, Switch
from dimcheck.model.problems import Problem
from dimcheck.model.project import Project
from dimcheck.model.texts import tidy
from dimcheck.workbook.cells import is_placeholder
from dimcheck.workbook.grid import Cell
from dimcheck.workbook.headers import Header
from dimcheck.workbook.own_columns import value_in
from dimcheck.workbook.spelling import folded, half_width
from dimcheck.workbook.table import Table

_FOR_A_TIME = re.compile(
    r"(?P<current>[0-9][0-9., ]*?(?:k?A)?) ?(?:[/@;(]|(?<=A)[ ,x×–-]| for | po )"
    r" ?(?P<time>[0-9][0-9.,]* ?(?:ms|s|sec))\.?\)?",
    re.IGNORECASE,
)
_LONGEST = 60


def spell_out(tables: Mapping[type[Record], Table]) -> None:
    names = {tidy(cell) for table in tables.values() for row in table.rows if isinstance(cell := row.get("name"), str)}
    for table in tables.values():
        _clear_placeholders(table, names)
        if "ithr_ka" in table.headers:
            _split_short_time_ratings(table)
    if ScenarioStep in tables:
        _resolve_on_and_off(tables[ScenarioStep], tables.get(Switch))


def _clear_placeholders(table: Table, names: Collection[str]) -> None:
    for key, (field, _) in table.headers.items():
        # Among ticks a dash means no, and a blank would mean yes. It stays, and is refused.
        if field.default is True and any(row.get(key) in ("x", "X") for row in table.rows):
            continue
        for row in table.rows:
            cell = row.get(key)
            if isinstance(cell, str) and is_placeholder(cell) and _is_blank(cell, field, table.record, names):
                del row[key]
    kept = [index for index, row in enumerate(table.rows) if row or table.record is Project]
    table.rows = [table.rows[index] for index in kept]
    table.row_numbers = [table.row_numbers[index] for index in kept]


def _is_blank(placeholder: str, field: Field, record: type[Record], names: Collection[str]) -> bool:
    if field.kind != "text":
        return not (field.may_be_left_out and folded(placeholder) in ("n/a", "na"))
    is_printed_as_typed = field.key == "description" or record is Project
    return not (is_printed_as_typed or field.required or tidy(placeholder) in names or folded(placeholder) == "na")


def _split_short_time_ratings(table: Table) -> None:
    """The time in a cell of Ithr is the row's Tkr."""
    in_seconds = Header(fields_of(table.record)["tkr_s"], "s")
    bounds = in_seconds.field.column.bounds
    for index, row in enumerate(table.rows):
        cell = row.get("ithr_ka")
        match = _FOR_A_TIME.fullmatch(half_width(tidy(cell))[:_LONGEST]) if isinstance(cell, str) else None
        time_s = value_in(match["time"], in_seconds) if match else None
        if match is None or time_s is None or time_s not in bounds:
            continue
        row["ithr_ka"] = match["current"].strip()
        header = table.headers.setdefault("tkr_s", in_seconds)
        table.places.setdefault("tkr_s", table.places["ithr_ka"])
        own_time: Cell = row.setdefault("tkr_s", match["time"])
        if value_in(own_time, header) not in (time_s, None):
            text = Text(
                "The time in this cell is not that under {column}. Keep one of the two.", column=header.field.column
            )
            table.report("error", table.cell(index, "ithr_ka"), text)


def check_number_of_cables(table: Table, lines: Sequence[Draft]) -> Iterator[Problem]:
    """Three single-core cables may be one circuit or three. `lines` have the values of their types."""
    header = table.synonyms.get("parallel", "")
    for index, line in enumerate(lines) if "cables" in folded(header) else ():
        try:
            cable = cable_of(line) if line.parallel > 1 else None
        except (AlreadyReported, UnclearCable):
            continue
        if cable is None or cable.is_single_core is False or (cable.is_single_core is None and line.parallel < 3):
            continue
        text = Text(
            "With single-core cables, '{text}' may count the cores or the circuits. "
            "Name the column Parallel, and enter the number of cables in each phase.",
            text=header,
        )
        yield Problem("error" if cable.is_single_core else "warning", table.title, table.cell(index, "parallel"), text)


def _resolve_on_and_off(steps: Table, switches: Table | None) -> None:
    """A switch that is on is closed, not merely in service."""
    if not {"element", "state"} <= steps.headers.keys():
        return
    element = steps.headers["element"]
    switch_names = {value_in(row.get("name"), element) for row in switches.rows} if switches else set()
    for row in steps.rows:
        word = folded(str(row.get("state")))
        if word in ("on", "off"):
            on, off = ("closed", "open") if value_in(row.get("element"), element) in switch_names else ("in", "out")
            row["state"] = on if word == "on" else off
