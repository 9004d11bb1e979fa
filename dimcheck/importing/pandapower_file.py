"""The tables of a file from pandapower's `to_json`, read as plain data. The classes that it names are never loaded."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dimcheck.language import Refusal, Text
from dimcheck.model.texts import tidy, without_zero_decimals

_LONGEST_TEXT = 200


def as_text(value: object) -> str:
    """A name, which may have been saved as a number; empty if there is none."""
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value != value:
        return ""
    text = str(value)[:_LONGEST_TEXT].encode(errors="replace").decode()
    return without_zero_decimals(tidy(text))


@dataclass
class Entry:
    """One row of a table. A blank cell is taken from the row's standard type."""

    table: "Table"
    index: str
    cells: Mapping[str, Any]
    standard: Mapping[str, Any]

    @property
    def place(self) -> str:
        return f"{self.table.name} {self.index}"

    def value(self, column: str) -> Any:
        self.table.read_columns.add(column)
        return next((found for cells in (self.cells, self.standard) if _is_filled(found := cells.get(column))), None)

    def text(self, column: str) -> str:
        return as_text(self.value(column))

    def number(self, column: str) -> float | None:
        value = self.value(column)
        if value is None:
            return None
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e30:
            raise self.unreadable(column)
        return float(value)

    def number_or(self, column: str, default: float) -> float:
        number = self.number(column)
        return default if number is None else number

    def flag(self, column: str, *, default: bool) -> bool:
        value = self.value(column)
        if value not in (None, True, False):
            raise self.unreadable(column)
        return default if value is None else bool(value)

    def unreadable(self, column: str) -> Refusal:
        return Refusal(
            Text(
                "{place}: '{value}' is no valid {column}. Correct it in pandapower, and save the file again.",
                place=self.place,
                column=column,
                value=as_text(str(self.value(column)))[:40],
            )
        )


@dataclass
class Table:
    name: str
    entries: list[Entry] = field(default_factory=list)
    read_columns: set[str] = field(default_factory=set)

    @property
    def unread_columns(self) -> list[str]:
        """Those that hold something, and that nothing has asked for."""
        filled = (column for entry in self.entries for column, cell in entry.cells.items() if _is_filled(cell))
        return [as_text(column) for column in dict.fromkeys(filled) if column not in self.read_columns]


@dataclass(frozen=True)
class Net:
    tables: dict[str, Table]
    settings: Entry
    """What stands beside the tables, such as `name` and `f_hz`."""

    def entries(self, table: str) -> list[Entry]:
        return self.tables[table].entries if table in self.tables else []


def read_net(content: bytes, name: str) -> Net:
    try:
        top = _unwrapped(json.loads(content))
        standard_types = _unwrapped(top.get("std_types") or {})
        tables = {
            key: _table(key, value, standard_types.get(key) or {})
            for key, value in top.items()
            if isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")
        }
        has_buses = bool(tables["bus"].entries)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        text = Text(
            "'{name}' is not a network from pandapower, or is damaged. Save it with pandapower.to_json, without a key.",
            name=name,
        )
        raise Refusal(text) from None
    if not has_buses:
        raise Refusal(Text("The network in '{name}' has no bus.", name=name))
    if any(column in ("p_kw", "sn_kva") for table in tables.values() for column in table.unread_columns):
        text = Text("'{name}' is from pandapower 1, which counts in kW. Save it with a newer pandapower.", name=name)
        raise Refusal(text)
    return Net(tables, Entry(Table("net"), "", top, {}))


def _unwrapped(saved: Any) -> Any:
    """What an object holds. Some releases save that as JSON within a string."""
    inner = saved.get("_object", saved)
    return json.loads(inner) if isinstance(inner, str) else inner


def _table(name: str, saved: dict[str, Any], standard_types: dict[str, Any]) -> Table:
    frame = _unwrapped(saved)
    rows: list[tuple[Any, dict[str, Any]]]
    if "features" in frame:  # geodata
        rows = [(index, {}) for index in range(len(frame["features"]))]
    elif isinstance(frame.get("data"), list):
        columns = [str(column) for column in frame["columns"]]
        cells = (dict(zip(columns, row, strict=True)) for row in frame["data"])
        rows = list(zip(frame["index"], cells, strict=True)) if columns else []  # calc_sc leaves such tables
    else:  # saved column by column
        indices = dict.fromkeys(index for column in frame.values() for index in column)
        rows = [(index, {key: column.get(index) for key, column in frame.items()}) for index in indices]
    table = Table(as_text(name))
    for index, row in rows:
        standard = dict(standard_types.get(as_text(row.get("std_type")), {}))
        table.entries.append(Entry(table, as_text(index), row, standard))
    return table


def _is_filled(cell: object) -> bool:
    return cell is not None and cell not in ("", "nan") and not (isinstance(cell, float) and math.isnan(cell))
