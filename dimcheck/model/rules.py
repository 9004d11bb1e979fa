"""What the rules of every sheet share. A rule looks at one row, which may be a `Draft`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from dimcheck.language import Text
from dimcheck.model.columns import Record, column_of, fields_of
from dimcheck.model.draft import AlreadyReported, Draft, Row, values_of
from dimcheck.model.network import Bus
from dimcheck.model.problems import Severity
from dimcheck.model.sheets import ELEMENT_SHEETS

Complaints = Iterator[tuple[Severity, str, Text]]
"""Severity, field and message."""
Rule = Callable[[Any, "Lookup"], Complaints]
Rules = dict[type[Record], tuple[Rule, ...]]


def record_of(row: Row) -> type[Record]:
    return row.record if isinstance(row, Draft) else type(row)


class Lookup:
    """The other rows of the study, for rules that compare."""

    def __init__(self, tables: Mapping[type[Record], Sequence[Row]]) -> None:
        self._tables = tables
        self._by_name = {record: {values_of(row).get("name"): row for row in rows} for record, rows in tables.items()}
        self._first: dict[tuple[object, ...], Row] = {}

    def named(self, name: str, *records: type[Record]) -> Any:
        for record in records:
            if name in self._by_name.get(record, ()):
                return self._by_name[record][name]
        raise AlreadyReported

    def rows(self, record: type[Record]) -> Sequence[Any]:
        return self._tables.get(record, ())

    def element(self, name: str) -> Any:
        return self.named(name, *ELEMENT_SHEETS)

    def un_kv(self, bus: str) -> float:
        return self.named(bus, Bus).un_kv  # type: ignore[no-any-return]

    def is_repeat(self, row: Row, *claim: object) -> bool:
        """Whether another row made the same claim before."""
        return self._first.setdefault(claim, row) is not row


def needed(row: Any, keys: Iterable[str], what: object) -> Complaints:
    for key in keys:
        if getattr(row, key) is None:
            column = column_of(record_of(row), key)
            yield "error", key, Text("{column} is blank, but '{what}' needs it. Fill it in.", column=column, what=what)


def unused(row: Any, keys: Iterable[str], what: object, severity: Severity = "warning") -> Complaints:
    for key in keys:
        field = fields_of(record_of(row))[key]
        if getattr(row, key) not in (field.default, "n/a"):
            text = Text(
                "{column} does not apply to '{what}'. Clear it, or correct the row.", column=field.column, what=what
            )
            yield severity, key, text


def choice(row: Any, key: str) -> object:
    """A row's choice, ready to be worded."""
    return fields_of(record_of(row))[key].shown(getattr(row, key))


def ordered(low_key: str, high_key: str, *, strictly: bool = False, blame: str | None = None) -> Rule:
    """The rule that one cell of a row does not exceed another."""

    def rule(row: Any, _: Lookup) -> Complaints:
        low, high = getattr(row, low_key), getattr(row, high_key)
        if isinstance(low, float) and isinstance(high, float) and (low > high or (strictly and low == high)):
            record = record_of(row)
            values = {"low": column_of(record, low_key), "a": low, "high": column_of(record, high_key), "b": high}
            if strictly:
                text = Text("{low} is {a}, but must be below {high}, which is {b}. Correct one of them.", **values)
            else:
                text = Text("{low} is {a}, but cannot exceed {high}, which is {b}. Correct one of them.", **values)
            yield "error", blame or low_key, text

    return rule
