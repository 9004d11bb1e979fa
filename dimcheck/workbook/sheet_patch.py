"""Changes some cells of one sheet, and leaves the rest of it alone."""

from collections.abc import Collection, Iterator, Mapping
from itertools import product
from typing import NamedTuple
from xml.sax.saxutils import escape

from openpyxl.utils import column_index_from_string

from dimcheck.language import Refusal, Text
from dimcheck.workbook.formulas import as_it_reads_at
from dimcheck.workbook.grid import Area, Formula, Position, area_of
from dimcheck.workbook.markup import Element, Markup, cell_tag, tag
from dimcheck.workbook.table import cell_name

_OF_A_VALUE = ("t", "cm", "vm")
"""The attributes of a cell that describe what it holds."""


class Entry(NamedTuple):
    value: float | str
    style: int


class Computed(NamedTuple):
    """A formula, and the cells that it fills."""

    area: Area
    text: str | None
    """None for a what-if table, which has none."""


def _covers(area: Area, position: Position) -> bool:
    return area.first_row <= position.row <= area.last_row and area.first_column <= position.column <= area.last_column


def _positions(area: Area) -> Iterator[Position]:
    rows, columns = range(area.first_row, area.last_row + 1), range(area.first_column, area.last_column + 1)
    return (Position(row, column) for row, column in product(rows, columns))


class SheetPatch:
    def __init__(self, title: str, markup: Markup) -> None:
        self._title, self._markup = title, markup
        self._rows: dict[int, Element] = {}
        self._cells: dict[Position, Element] = {}
        number = 0
        for row in markup.root.all("sheetData", "row"):
            number, column = int(row.attributes.get("r", number + 1)), 0
            self._rows[number] = row
            for cell in row.all("c"):
                place = cell.attributes.get("r")
                column = column_index_from_string(place.rstrip("0123456789")) if place else column + 1
                self._cells[Position(number, column)] = cell
        self._formulas = {place: found for place, cell in self._cells.items() if (found := cell.first("f"))}
        self._shared = {
            found.attributes.get("si"): Formula(found.text, place)
            for place, found in self._formulas.items()
            if found.attributes.get("t") == "shared" and found.text
        }

    def style(self, position: Position) -> int:
        return int(self._cells[position].attributes.get("s", 0)) if position in self._cells else 0

    def computed(self) -> Iterator[Computed]:
        for place, found in self._formulas.items():
            yield Computed(self._area(place), None if found.attributes.get("t") == "dataTable" else self._text(place))

    def cells_in(self, area: Area) -> list[Position]:
        if (area.first_row, area.first_column) == (area.last_row, area.last_column):
            return [Position(area.first_row, area.first_column)]
        return [place for place in self._cells if _covers(area, place)]

    def _area(self, place: Position) -> Area:
        attributes = self._formulas[place].attributes
        if attributes.get("t") in ("array", "dataTable") and "ref" in attributes:
            return area_of(attributes["ref"])
        return Area(place.column, place.row, place.column, place.row)

    def _shared_by(self, place: Position) -> Formula | None:
        attributes = self._formulas[place].attributes
        return self._shared.get(attributes.get("si")) if attributes.get("t") == "shared" else None

    def _text(self, place: Position) -> str:
        shared = self._shared_by(place)
        return as_it_reads_at(place, shared) if shared else self._formulas[place].text

    def change(self, entries: Mapping[Position, Entry], stale: Collection[Position]) -> None:
        """Put in the entries, in the place of any formula, and drop the stored values that are stale. Call it once."""
        self._refuse_to_split_arrays(entries)
        self._unmerge(entries)
        for place, entry in sorted(entries.items()):
            self._put(place, entry)
        # A shared formula is written in its first cell only. Where that goes, each of the others needs its own.
        orphans = {place for place in self._formulas if (own := self._shared_by(place)) and own.origin in entries}
        for place in orphans.union(stale).difference(entries):
            cell = self._cells[place]
            attributes, children = cell.attributes, cell.children
            if place in stale:
                attributes = {key: value for key, value in attributes.items() if key not in ("t", "vm")}
                children = [child for child in children if child is self._formulas.get(place)]
            inner = (
                tag(child.name, inner=escape(self._text(place)))
                if place in orphans and child is self._formulas[place]
                else self._markup.source(child)
                for child in children
            )
            self._markup.replace(cell, tag(cell.name, attributes, "".join(inner)))

    def _put(self, place: Position, entry: Entry) -> None:
        row, cell = self._rows[place.row], self._cells.get(place)
        kept = {key: value for key, value in cell.attributes.items() if key not in _OF_A_VALUE} if cell else {}
        xml = cell_tag(row.prefix, {**kept, "r": cell_name(place.column, place.row), "s": entry.style}, entry.value)
        if cell is not None:
            self._markup.replace(cell, xml)
            return
        to_the_left = (self._cells.get(Position(place.row, column)) for column in range(place.column - 1, 0, -1))
        self._markup.insert(next((other.end for other in to_the_left if other), row.inner_start), xml)

    def _refuse_to_split_arrays(self, entries: Collection[Position]) -> None:
        for place, found in self._formulas.items():
            area = self._area(place)
            is_hit = "ref" in found.attributes and any(_covers(area, entry) for entry in entries)
            if is_hit and not all(position in entries for position in _positions(area)):
                text = Text(
                    "{place}: This array formula gives auto and other values together. Type them in its place.",
                    place=f"{self._title}!{found.attributes['ref']}",
                )
                raise Refusal(text)

    def _unmerge(self, entries: Collection[Position]) -> None:
        """One auto across several rows stands for a value in each."""
        for merges in self._markup.root.all("mergeCells"):
            areas = {merge: area_of(merge.attributes["ref"]) for merge in merges.children}
            kept = [own for own, area in areas.items() if not any(_covers(area, entry) for entry in entries)]
            if len(kept) < len(areas):
                inner = "".join(map(self._markup.source, kept))
                self._markup.replace(merges, tag(merges.name, {"count": len(kept)}, inner) if kept else "")
