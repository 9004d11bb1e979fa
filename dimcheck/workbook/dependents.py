"""Which formulas may give another result once some cells have changed. In doubt, a formula is among them."""

import re
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError

from dimcheck.workbook.grid import Area, area_of
from dimcheck.workbook.sheet_patch import Computed

_CELLS = re.compile(r"(\$?[A-Z]{1,3}\$?\d+)(:\$?[A-Z]{1,3}\$?\d+)?|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+", re.I)
_RELATIVE = re.compile(r"[!:](?:[A-Z]{1,3}\$?\d|\$[A-Z]{1,3}\d)")
_REACHES_ANYWHERE = re.compile(r"INDIRECT\(|OFFSET\(|:", re.IGNORECASE)
_COLUMN_OF_TABLE = re.compile(r"\[@?((?:'.|[^\[\]#'])+)\]")


class Reference(NamedTuple):
    sheet: str
    """Its title, in lower case."""
    area: Area


class ExcelTable(NamedTuple):
    """A range that was formatted as a table, whose columns a formula can name."""

    place: Reference
    columns: Sequence[str]


class _Anywhere(Exception):
    """The formula's text does not tell what it reads."""


@dataclass
class _Call:
    function: str
    argument: int = 0


@dataclass
class Dependents:
    """All keys are in lower case."""

    names: Mapping[str, Sequence[str]]
    """The formulas that a defined name stands for, on whichever sheet."""
    tables: Mapping[str, ExcelTable]

    def of(self, changed: Iterable[Reference], formulas: Mapping[str, Iterable[Computed]]) -> set[Reference]:
        """The areas of the formulas that read a changed cell, be it through other formulas."""
        touched = _Touched()
        for reference in changed:
            touched.add(reference)
        waiting = {
            Reference(sheet, own.area): self._read_by(own, sheet) for sheet, found in formulas.items() for own in found
        }
        stale: set[Reference] = set()
        while True:
            count = len(stale)
            for place, read in waiting.items():
                if read is None or any(map(touched.meets, read)):
                    stale.add(place)
                    touched.add(place)
            if len(stale) == count:
                return stale
            # Backwards next time, so that a chain takes few rounds whichever way it runs.
            waiting = {place: waiting[place] for place in reversed(waiting) if place not in stale}

    def _read_by(self, formula: Computed, sheet: str) -> list[Reference] | None:
        """None if it may be any cell."""
        try:
            return None if formula.text is None else list(self._in_text(formula.text, Reference(sheet, formula.area)))
        except (_Anywhere, TokenizerError, ValueError, IndexError, RecursionError):
            return None

    def _in_text(self, text: str, own: Reference) -> Iterator[Reference]:
        tokens = [token for token in Tokenizer(f"={text}").items if token.type != Token.WSPACE]
        calls = [_Call("")]
        for index, token in enumerate(tokens):
            if token.subtype == Token.OPEN:
                if _REACHES_ANYWHERE.search(token.value):
                    raise _Anywhere
                calls.append(_Call(token.value.upper()))
            elif token.subtype == Token.CLOSE:
                calls.pop()
            elif token.type == Token.SEP:
                calls[-1].argument += 1
            elif token.subtype == Token.RANGE:
                found = list(self._in_operand(token.value, own))
                following = "".join(later.value for later in tokens[index + 1 : index + 4])
                wanted = re.fullmatch(r",(\d+)[,)]", following) if calls[-1] == _Call("VLOOKUP(", 1) else None
                yield from _looked_up(found[0], int(wanted[1])) if wanted and len(found) == 1 else found

    def _in_operand(self, operand: str, own: Reference) -> Iterator[Reference]:
        name, bracket, _ = operand.partition("[")
        if bracket and name.lower() in self.tables:
            yield _in_table(self.tables[name.lower()], operand, own)
            return
        sheet, _, cells = operand.rpartition("!")
        if re.match(r"'?\[\d+\]", sheet):  # in another workbook
            return
        if ":" in sheet:
            raise _Anywhere
        sheet = sheet.removeprefix("'").removesuffix("'").replace("''", "'").lower()
        if _CELLS.fullmatch(cells):
            yield Reference(sheet or own.sheet, area_of(cells.upper()))
        elif cells.lower() in self.tables:
            yield self.tables[cells.lower()].place
        elif cells.lower() in self.names:
            for text in self.names[cells.lower()]:
                if _RELATIVE.search(text):
                    raise _Anywhere
                yield from self._in_text(text, own)
        elif not cells.startswith("_xlpm."):  # a variable of LET
            raise _Anywhere


def _looked_up(table: Reference, wanted: int) -> Iterator[Reference]:
    """VLOOKUP reads only its first column and the wanted one."""
    for column in (table.area.first_column, table.area.first_column + wanted - 1):
        yield Reference(table.sheet, table.area._replace(first_column=column, last_column=column))


def _in_table(table: ExcelTable, operand: str, own: Reference) -> Reference:
    area = table.place.area
    if names := [re.sub("'(.)", r"\1", name).lower() for name in _COLUMN_OF_TABLE.findall(operand)]:
        columns = [area.first_column + table.columns.index(name) for name in names]
        area = area._replace(first_column=min(columns), last_column=max(columns))
    if "[#this row]" in operand.lower():
        area = area._replace(first_row=own.area.first_row, last_row=own.area.last_row)
    return Reference(table.place.sheet, area)


class _Touched:
    def __init__(self) -> None:
        self._rows: dict[str, dict[int, list[int]]] = {}
        """Of single cells, by sheet and column."""
        self._areas: dict[str, list[Area]] = {}

    def add(self, reference: Reference) -> None:
        sheet, area = reference
        if (area.first_column, area.first_row) == (area.last_column, area.last_row):
            insort(self._rows.setdefault(sheet, {}).setdefault(area.first_column, []), area.first_row)
        else:
            self._areas.setdefault(sheet, []).append(area)

    def meets(self, reference: Reference) -> bool:
        sheet, (left, top, right, bottom) = reference
        return any(
            left <= column <= right and bisect_left(rows, top) < bisect_left(rows, bottom + 1)
            for column, rows in self._rows.get(sheet, {}).items()
        ) or any(
            area.first_column <= right
            and left <= area.last_column
            and area.first_row <= bottom
            and top <= area.last_row
            for area in self._areas.get(sheet, ())
        )
