"""Columns of a load or cable schedule that are not ours, and that a check under load must not pass over."""

import re
from collections.abc import Iterator, Sequence
from math import isclose

from dimcheck.language import Text
from dimcheck.model.columns import Record, fields_of
from dimcheck.model.draft import Draft
from dimcheck.model.loads import Load
from dimcheck.model.network import Line
from dimcheck.model.problems import Problem
from dimcheck.model.sources import Motor
from dimcheck.workbook.grid import Cell, NumberWithUnit
from dimcheck.workbook.headers import name_and_unit
from dimcheck.workbook.own_columns import Cells, phases_in
from dimcheck.workbook.spelling import words_of
from dimcheck.workbook.table import Table, cell_name

_OF_CAPACITY = re.compile(
    r"\b(group(ing|ed)|derat\w+|de rating|ambient|seskupeni|okoli|(soil|thermal) resistivity"
    r"|(group|correction|reduction|rating|temperature|temp|soil|harmonics?|insulation) (factors?|coefficient)"
    r"|(korekcni|redukcni|prepocitaci) (soucinitel|cinitel))\b|^(c[agisdfc]|k ?[1-4t]|(air|ground|soil) temp\w*)$"
)
_DIVERSITY = re.compile(r"\b(diversity|soudobost\w*)\b")
_PHASES = re.compile(r"((no|number) of |pocet )?(phases?|ph|faze|fazi)")
_VOLTAGE = re.compile(r"((rated|nominal|supply|jmenovite) )?(voltage|volts|napeti|u[nr]?)")
_SAME_VOLTAGE = 0.1
"""Equipment for 380 or 415 V stands on a bus of 400 V."""


def _words(label: str) -> str:
    return " ".join(words_of(name_and_unit(label)[0]))


def unread_correction(record: type[Record], label: str, cells: Cells) -> Text | None:
    """Why a column of Lines cannot be passed over. A factor of 1, or a group of one, changes nothing."""
    if record is not Line or not _OF_CAPACITY.search(_words(label)) or all(cell in (1, "1") for cell in cells.values()):
        return None
    return Text(
        "'{text}' is not read, but could lower the capacity. Enter the number of circuits as Grouped circuits, the "
        "temperature as Ambient, and the product of other factors as Derating. "
        "If it is only a remark, begin its name with Note.",
        text=label,
    )


def unread_diversity(record: type[Record], label: str) -> Text | None:
    """To pass over it only raises the currents."""
    if "demand_factor" not in fields_of(record) or not _DIVERSITY.search(_words(label)):
        return None
    return Text(
        "'{text}' is not read, as it has two meanings. Enter a share of up to 1 as Demand factor; "
        "of a figure above 1, enter its inverse there.",
        text=label,
    )


def repeats_the_bus(record: type[Record], label: str) -> bool:
    """Whether it gives the phases or the voltage of a load, which its bus sets."""
    words = _words(label)
    return bool(
        (record in (Load, Motor) and _PHASES.fullmatch(words)) or (record is Load and _VOLTAGE.fullmatch(words))
    )


def disagreements_with_buses(table: Table, loads: Sequence[Draft], buses: Sequence[Draft]) -> Iterator[Problem]:
    named = {bus.values.get("name"): bus for bus in buses} if table.of_the_bus else {}
    for position, (label, cells) in table.of_the_bus.items():
        for number, load in zip(table.row_numbers, loads, strict=True):
            bus = named.get(load.values.get("bus"))
            if number in cells and bus and not bus.faulty and not _agrees(label, cells[number], bus):
                text = Text(
                    "'{text}' does not agree with the bus '{bus}', which sets the voltage and the phases. Correct one "
                    "of them. A single-phase load needs a bus of its own, with 1 in Phases.",
                    text=label,
                    bus=load.values["bus"],
                )
                yield Problem("error", table.title, cell_name(position, number), text)


def _agrees(label: str, cell: Cell, bus: Draft) -> bool:
    if _PHASES.fullmatch(_words(label)):
        return bool(phases_in(cell) == bus.values.get("phases", 3))
    un_kv = bus.values.get("un_kv")
    typed = str(cell.value if isinstance(cell, NumberWithUnit) else cell)[:60]
    figures = [float(figure.replace(",", ".")) for figure in re.findall("[0-9]+(?:[.,][0-9]+)?", typed)]
    in_v_or_kv = (figure * scale for figure in figures for scale in (1e-3, 1))
    return un_kv is None or any(isclose(kv, un_kv, rel_tol=_SAME_VOLTAGE) for kv in in_v_or_kv)
