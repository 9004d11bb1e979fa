"""The sheets that a pandapower network fills, with names of their own for all rows, and the notes on the way."""

from typing import Any

from dimcheck.importing.pandapower_file import Entry, Net
from dimcheck.language import Listing, Refusal, Text
from dimcheck.model.columns import Record, fields_of
from dimcheck.model.equipment_types import TYPE_SHEETS
from dimcheck.model.network import Bus
from dimcheck.model.sheets import NAME_SPACES
from dimcheck.workbook.guide import Note

Values = dict[str, Any]
_READ_AS_BLANK = ("", "-", "–", "—", "n/a")
_MOST_LISTED = 12


class Sheets:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.rows: dict[type[Record], list[Values]] = {}
        self.row_of: dict[str, Values] = {}
        """By the place of the entry that it was made from."""
        self.open_ends: dict[tuple[str, str], Values] = {}
        """By the place of a branch and the index of a bus: the new bus behind the switch that is open there."""
        self._names: list[set[str]] = [set() for _ in NAME_SPACES]
        self._noted: dict[tuple[str, Text], list[str]] = {}

    def note(self, entry: Entry, text: Text) -> None:
        self._noted.setdefault((entry.table.name, text), []).append(entry.index)

    @property
    def notes(self) -> list[Note]:
        """One for all the rows of a table of which the same is said."""
        return [Note(place_of(table, indices), text) for (table, text), indices in self._noted.items()]

    def add(self, record: type[Record], entry: Entry, suffix: str = "", /, **values: Any) -> Values:
        """The row of an entry. A value of None leaves its cell blank."""
        name = entry.text("name")
        if name.casefold() in _READ_AS_BLANK:
            self.note(entry, Text("It has no name, so it is named after its table and index."))
            name = entry.place
        wanted = f"{name} {suffix}".strip()
        row = self.add_new(record, wanted, entry, **values)
        if row["name"] != wanted:
            self.note(entry, Text("Its name is used twice, so its table and index are added to it."))
        if not entry.flag("in_service", default=True):
            row["in_service"] = False
        self.row_of.setdefault(entry.place, row)
        return row

    def add_new(self, record: type[Record], name: str, entry: Entry, /, **values: Any) -> Values:
        taken = next(names for names, space in zip(self._names, NAME_SPACES, strict=True) if record in space)
        while name in taken:
            name = f"{name} ({entry.place})"
        taken.add(name)
        row = {"name": name} | {key: _rounded(value) for key, value in values.items() if value is not None}
        self.rows.setdefault(record, []).append(row)
        return row

    def referred(self, entry: Entry, column: str, table: str) -> Values:
        """The row whose index stands in a column."""
        row = self.row_of.get(f"{table} {entry.text(column)}")
        if row is None:
            raise dangling(entry, column, table)
        return row

    def bus(self, entry: Entry, column: str = "bus") -> str:
        behind_switch = self.open_ends.get((entry.place, entry.text(column)))
        return str((behind_switch or self.referred(entry, column, "bus"))["name"])

    def un_kv(self, entry: Entry, column: str = "bus") -> float:
        return float(self.referred(entry, column, "bus")["un_kv"])

    def add_buses(self) -> None:
        for entry in self.net.entries("bus"):
            if entry.place in self.row_of:
                raise Refusal(Text("Two buses have the index {index}. Give each its own.", index=entry.index))
            if entry.number_or("vn_kv", 0) <= 0:
                raise entry.unreadable("vn_kv")
            self.add(Bus, entry, un_kv=entry.number("vn_kv"))

    def gather_types(self, record: type[Record]) -> None:
        """Move the figures that all rows of one standard type share to the sheet of types."""
        by_type: dict[str, list[Values]] = {}
        for row in self.rows.get(record, ()):
            if row.get("type", "").casefold() in _READ_AS_BLANK:
                row.pop("type", None)
            else:
                by_type.setdefault(row["type"], []).append(row)
        keys = fields_of(TYPE_SHEETS[record]).keys() - {"name", "description"}
        for name, rows in by_type.items():
            shared = {
                key: value
                for key, value in rows[0].items()
                if key in keys and all(row.get(key) == value for row in rows)
            }
            self.rows.setdefault(TYPE_SHEETS[record], []).append({"name": name, **shared})
            for row in rows:
                for key in shared:
                    del row[key]


def place_of(table: str, indices: list[str]) -> Listing:
    return Listing((table, Listing(dict.fromkeys(indices), most=_MOST_LISTED)), " ")


def dangling(entry: Entry, column: str, table: str) -> Refusal:
    return Refusal(
        Text(
            "{place}: its {column} is '{index}', which fits no row of the table {table}. Correct it in pandapower.",
            place=entry.place,
            column=column,
            index=entry.text(column),
            table=table,
        )
    )


def times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _rounded(value: object) -> object:
    """Without the stray last digits that a change of unit leaves."""
    return float(f"{value:.12g}") if isinstance(value, float) else value
