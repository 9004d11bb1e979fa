"""Whether a column that is not ours may be passed over, as its name and its cells tell."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

from dimcheck.language import Refusal, Text
from dimcheck.model.columns import Field, Record, fields_of
from dimcheck.model.network import Bus
from dimcheck.model.project import Project
from dimcheck.workbook.cells import DecimalMarks, is_placeholder, read_cell
from dimcheck.workbook.grid import Cell, DateCell, NumberWithUnit
from dimcheck.workbook.headers import Header, name_and_unit
from dimcheck.workbook.spelling import conversion, folded, is_unit, words_of

Cells = Mapping[int, Cell]
"""The filled cells of one column, by row."""
Suggestion = Literal["count", "state", "time"]

_COUNT = re.compile(
    r"\b(qty|quantity|count|runs|parallel|sets|pcs|pieces|circuits|cables|(no|nr|num|number) of|per phase"
    r"|pocet|ks|kusu|mnozstvi|paraleln\w+)\b|^units$"
)
_A_COUNT = re.compile(r"[x×]? ?(?P<count>\d+)(?:[.,]0+)?\D*|two|three|four|twin|double", re.IGNORECASE)
_NOT_OF_ROWS = re.compile(
    r"\b(cores?|poles?|phases|strands?|wires?|taps?|steps?|starts?|operations?|ways|panels|joints|oil|zil|polu|fazi)\b"
)
_STATE = re.compile(
    r"\b(status|state|in use|in operation|(in|out of) service|active|inactive|enabled|disabled|energi[sz]ed|online"
    r"|offline|on off|open|closed|(dis)?connected|running|standby|spare|stav|provozu?|zapnuto|vypnuto)\b"
)
_NEGATIVE_STATE = re.compile(r"\b(out of|inactive|disabled|offline|open|disconnected|standby|spare|mimo|vypnuto|not)\b")
_OF_SWITCHING = re.compile(r"^(is|normal|normally|operating|operational|service|switch|switching|provozni) ")
_PERHAPS_STATE = re.compile(r"\b(position|condition|mode|operation|service|duty|use|used|poloha)\b")
_TIME = re.compile(r"\b(time|duration|delay|clearing|cas|doba|trvani|zpozdeni)\b")
_NOT_OF_A_FAULT = re.compile(
    r"\b(lead|delivery|life|start\w*|run up|stall|accel\w+|charging|autonomy|rozbehu|dodani)\b"
)
_OFF = frozenset(
    map(
        folded,
        [
            "no",
            "n",
            "false",
            "0",
            "ne",
            "off",
            "out",
            "open",
            "opened",
            "normally open",
            "out of service",
            "not in service",
            "inactive",
            "disabled",
            "offline",
            "stopped",
            "standby",
            "spare",
            "reserve",
            "future",
            "planned",
            "removed",
            "decommissioned",
            "disconnected",
            "isolated",
            "de-energised",
            "de-energized",
            "vypnuto",
            "rozepnuto",
            "mimo provoz",
            "rezerva",
            "záloha",
        ],
    )
)
_ON_PAPER = frozenset(
    map(
        folded,
        [
            "as built",
            "existing",
            "new",
            "installed",
            "commissioned",
            "ok",
            "checked",
            "verified",
            "confirmed",
            "approved",
            "issued",
            "draft",
            "preliminary",
            "final",
            "assumed",
            "estimated",
            "tbc",
            "stávající",
            "nový",
            "ověřeno",
        ],
    )
)
"""What a Status says of the data or of the works, and not of the switching."""
_ONE_PHASE = re.compile(r"1(\D.*)?|(single|one|jedno|sp).*|(l[123]?|[abcrst])(n|npe|pen)?")
_THREE_PHASES = re.compile(r"3(\D.*)?|(three|tri|troj|tp|l1l?2l?3|l1l?3|abc|rst|ryb|uvw).*")
_FIELDS = {"count": ("parallel", "count"), "state": ("closed", "in_service"), "time": ("tk_s", "time_s")}


def value_in(cell: Cell | None, header: Header) -> Any:
    """None where the cell is blank or cannot be read."""
    if cell is not None and not is_placeholder(cell):
        with suppress(Refusal):
            return read_cell(cell, header, DecimalMarks(()))
    return None


def phases_in(cell: Cell) -> int | None:
    """1 or 3, from the ways in which schedules write them; None if it is neither."""
    words = " ".join(words_of(f"{cell:g}" if isinstance(cell, float) else str(cell)[:60])).replace(" ", "")
    return 3 if _THREE_PHASES.fullmatch(words) else 1 if _ONE_PHASE.fullmatch(words) else None


def is_on_paper(cell: Cell) -> bool:
    return folded(str(cell)) in _ON_PAPER


def contradicts(header: Header, cells: Cells, read_header: Header, read_cells: Cells) -> bool:
    """Whether a synonym says something that the column which is read does not cover."""
    field = header.field
    for row, cell in cells.items():
        value, read = value_in(cell, header), value_in(read_cells.get(row), read_header)
        if value is None and field.key == "in_service" and _is_off(cell):
            value = False
        read = field.default if read is None else read
        is_covered = field.key == "tk_s" and None not in (value, read) and value <= read
        if value is not None and value != read and not is_covered:
            return True
    return False


def suggestion(record: type[Record], label: str) -> Suggestion | None:
    """What the name of an unknown column or setting suggests, where this sheet could depend on it."""
    name, unit = name_and_unit(label)
    words = " ".join(words_of(name.replace("#", " no of ")))
    has_times = field_for(record, "time") is not None or record.sheet.group == "network"
    in_seconds = unit is not None and (conversion(unit, "s") is not None or folded(unit) == "cycles")
    is_time = _TIME.search(words) or (in_seconds and field_for(record, "time"))
    is_of_a_machine = "constant" in words and record.sheet.group == "network"
    if is_time and has_times and not is_of_a_machine and not _NOT_OF_A_FAULT.search(words):
        return "time"
    if record is Project:  # its Status and its Number of pages are those of the document
        return None
    if unit is not None and is_unit(unit) and folded(unit):  # Active power [kW]
        return None
    if _COUNT.search(words) and not _NOT_OF_ROWS.search(words):
        return "count"
    return "state" if _STATE.search(words) or _PERHAPS_STATE.search(words) else None


def field_for(record: type[Record], suggested: Suggestion) -> Field | None:
    return next((fields_of(record)[key] for key in _FIELDS[suggested] if key in fields_of(record)), None)


def could_change_result(
    record: type[Record], label: str, suggested: Suggestion, cells: Cells, read: tuple[Header, Cells] | None
) -> bool:
    """`read` is the sheet's own column for what is suggested, if it has one."""
    name, unit = name_and_unit(label)
    if suggested == "state":
        return _could_be_off(record, " ".join(words_of(name)), cells, read)
    for row, cell in cells.items():
        known = value_in(read[1].get(row), read[0]) if read else None
        text = str(cell.value if isinstance(cell, NumberWithUnit) else cell).strip()
        if suggested == "count":
            match = _A_COUNT.fullmatch(text)
            is_covered = match is None or int((match["count"] or "0")[:9]) == (known or 1)
        else:
            time_s = value_in(cell, Header(fields_of(Project)["tk_s"], unit))
            is_no_duration = isinstance(cell, DateCell) or not re.search(r"\d", text)
            is_covered = is_no_duration or (known is not None and time_s is not None and time_s <= known)
        if not is_covered:
            return True
    return False


def _is_off(cell: Cell) -> bool:
    return cell == 0 or folded(str(cell)) in _OFF


def _could_be_off(record: type[Record], words: str, cells: Cells, read: tuple[Header, Cells] | None) -> bool:
    field = field_for(record, "state")
    is_negative = _NEGATIVE_STATE.search(words)
    for row, cell in cells.items():
        if read and value_in(read[1].get(row), read[0]) is False:
            continue
        if is_negative:
            could_be = value_in(cell, Header(fields_of(Bus)["in_service"], None)) is True or folded(str(cell)) in words
        elif field is None or read or not _STATE.fullmatch(_OF_SWITCHING.sub("", words)):
            could_be = _is_off(cell)
        else:
            could_be = not is_on_paper(cell) and value_in(cell, Header(field, None)) is not True
        if could_be:
            return True
    return False


def unread_but_weighty(label: str, suggested: Suggestion) -> Text:
    problem = {
        "count": Text("'{text}' is not read, but looks like a count, which could change the result.", text=label),
        "state": Text("'{text}' is not read, but looks like a state, which could change the result.", text=label),
        "time": Text("'{text}' is not read, but looks like a time, which could change the result.", text=label),
    }[suggested]
    return Text(
        "{problem} Enter it under one of this sheet's own headers, or in its rows. "
        "If it is only a remark, begin its name with Note.",
        problem=problem,
    )
