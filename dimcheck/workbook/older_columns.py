"""A workbook of the first release may have a column or a sheet of its own under a name that is now ours."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dimcheck.language import Text
from dimcheck.model import laying
from dimcheck.model.cables import CABLE_KEYS
from dimcheck.model.columns import Record
from dimcheck.model.designations import designation_or_none
from dimcheck.model.network import EarthingTransformer
from dimcheck.model.problems import Problem
from dimcheck.model.project import Project
from dimcheck.model.sheets import LOAD_KEYS, PROTECTION_KEYS
from dimcheck.workbook.cells import is_placeholder
from dimcheck.workbook.grid import Cell, ErrorCell, Grid
from dimcheck.workbook.headers import Header
from dimcheck.workbook.own_columns import phases_in, value_in
from dimcheck.workbook.rows import header_of
from dimcheck.workbook.table import cell_name, recognised

_MAY_BE_OWN = {"phases", "earthing", *CABLE_KEYS[1:], *laying.KEYS}.union(*LOAD_KEYS.values())
_TELLING = {
    "earthing": re.compile(r"\b(TT|IT)\b", re.IGNORECASE),
    "installation": re.compile(r"\b([ABD][12]?|[CEFG])\b"),
}
_BLANK_HEADERS_OF_A_NEW_WORKBOOK = 5
_HIGHEST_PHASE_KV = 0.35


class _Column(NamedTuple):
    grid: Grid
    top: int
    position: int
    header: Header
    entries: dict[int, Cell]

    @property
    def key(self) -> str:
        return self.header.field.key

    @property
    def is_readable(self) -> bool:
        """Whether any cell is."""
        values = (value_in(cell, self.header) for cell in self.entries.values())
        return any(designation_or_none(value) if self.key == "cable" else value is not None for value in values)

    @property
    def may_mean_something(self) -> bool:
        """Whether a cell looks like a value of ours that is badly written, such as `method C` or `about 60 A`."""
        cells = self.entries.values()
        if any(isinstance(cell, ErrorCell) for cell in cells):
            return True
        if self.key == "phases":
            return any(phases_in(cell) == 1 for cell in cells)
        is_of_figures = self.header.field.kind in ("number", "whole")
        pattern = re.compile("[0-9]") if is_of_figures else _TELLING.get(self.key)
        return pattern is not None and any(pattern.search(str(cell)) for cell in cells)


def _columns(grid: Grid, record: type[Record]) -> Iterator[_Column]:
    """Those that are newer, and the few that they are judged by."""
    if not grid.rows or record is Project:
        return
    top, _ = header_of(grid, record)
    for position, label in grid.rows[top].items():
        header = recognised(record, label)
        if header and (header.field.column.newer or header.field.key == "un_kv" or record is EarthingTransformer):
            cells = ((number, row.get(position)) for number, row in grid.rows.items() if number > top)
            entries = {number: cell for number, cell in cells if cell is not None and not is_placeholder(cell)}
            yield _Column(grid, top, position, header, entries)


class NewerColumns:
    """What the newer columns and sheets of a workbook show of its age."""

    def __init__(self, grids: Mapping[type[Record], Grid], *, describes_devices: bool) -> None:
        self._all = [column for record, grid in grids.items() for column in _columns(grid, record)]
        self._newer = [own for own in self._all if own.header.field.column.newer and own.key not in PROTECTION_KEYS]
        earthing = grids.get(EarthingTransformer)
        x0 = next((own for own in self._all if own.grid is earthing and own.key == "x0_ohm"), None)
        self._x0_without_figures = x0 if x0 and x0.entries and not x0.may_mean_something else None
        self.is_plainly_newer = (
            describes_devices
            or sum(not column.entries for column in self._newer) >= _BLANK_HEADERS_OF_A_NEW_WORKBOOK
            # An older schedule may well name its cables beside R and X.
            or any(column.is_readable for column in self._newer if column.key not in CABLE_KEYS)
            or any(_lacks_resistance(column, grids) for column in self._newer if column.key in CABLE_KEYS)
            or any(record.sheet.newer for record in grids if record is not EarthingTransformer)
            or (earthing is not None and self._x0_without_figures is None)
        )

    def take_out_own(self, grids: dict[type[Record], Grid]) -> list[Problem]:
        """Clears from an older workbook what can only be the user's own, and gives a warning for each."""
        if self.is_plainly_newer:
            return []
        problems = []
        if x0 := self._x0_without_figures:
            text = Text(
                "This sheet is taken as your own and is not read, as it has no figure under {column}.",
                column=x0.header.field.column,
            )
            problems.append(Problem("warning", grids.pop(EarthingTransformer).title, None, text))
        for column in filter(self._is_own, self._newer):
            rows = column.grid.rows
            text = Text(
                "'{text}' is taken as your own column and is not read, as none of its cells is a value of {column}. "
                "Correct the cells, or rename it.",
                text=str(rows[column.top][column.position]),
                column=column.header.field.column,
            )
            problems.append(Problem("warning", column.grid.title, cell_name(column.position, column.top), text))
            for number in [number for number in rows if number >= column.top]:
                rows[number].pop(column.position, None)
                if not rows[number]:
                    del rows[number]
        return problems

    def _is_own(self, column: _Column) -> bool:
        if column.key not in _MAY_BE_OWN or not column.entries or column.is_readable or column.may_mean_something:
            return False
        if column.key in CABLE_KEYS:  # without it, another cable than the real one might be checked
            return not any(other.is_readable for other in self._newer if other.key in CABLE_KEYS)
        return column.key != "phases" or not _may_be_on_one_phase(column, self._all)


def _may_be_on_one_phase(phases: _Column, columns: Sequence[_Column]) -> bool:
    """Whether a cell that does not say three stands beside a voltage that may be one to neutral."""
    unclear = [number for number, cell in phases.entries.items() if phases_in(cell) is None]
    voltages = (
        value_in(un.entries.get(number), un.header) for un in columns if un.key == "un_kv" for number in unclear
    )
    return any(un_kv is not None and un_kv <= _HIGHEST_PHASE_KV for un_kv in voltages)


def _lacks_resistance(cable: _Column, grids: Mapping[type[Record], Grid]) -> bool:
    """Whether a line has only its cable to give its impedance, as none of the first release had."""
    record = next(record for record, grid in grids.items() if grid is cable.grid)
    rows = cable.grid.rows
    headers = ((position, recognised(record, label)) for position, label in rows[cable.top].items())
    giving = {position for position, header in headers if header and header.field.key in ("r_ohm_per_km", "type")}
    return cable.is_readable and any(giving.isdisjoint(rows[number]) for number in cable.entries)
