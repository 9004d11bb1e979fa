"""A row with faulty cells. Rules that need such a cell are skipped, so that one mistake gives one message."""

from typing import Any

from dimcheck.model.columns import Record, fields_of


class AlreadyReported(Exception):
    """A rule asked for a value whose fault has its own message."""


class Draft:
    def __init__(self, record: type[Record], values: dict[str, Any], faulty: set[str]) -> None:
        self.record = record
        self.values = values
        self.faulty = faulty

    def __getattr__(self, key: str) -> Any:
        if key in self.faulty:
            raise AlreadyReported
        field = fields_of(self.record).get(key)
        if field is not None:
            return self.values.get(key, field.default)
        member = getattr(self.record, key)
        if isinstance(member, property):
            return member.__get__(self)
        return member.__get__(self) if callable(member) else member


Row = Record | Draft


def values_of(row: Row) -> dict[str, Any]:
    """The sound values of a row, by field. A blank is absent or None."""
    return row.values if isinstance(row, Draft) else row.__dict__


def faults_of(row: Row) -> set[str]:
    return row.faulty if isinstance(row, Draft) else set()


def with_fault(record: type[Record], row: Row, *keys: str) -> Draft:
    values = {key: value for key, value in values_of(row).items() if key not in keys}
    return Draft(record, values, faults_of(row) | set(keys))
