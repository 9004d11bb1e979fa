"""A row with faulty cells. Validators that need such a cell are skipped, so that one mistake gives one message."""

from typing import Any

from dimcheck.model.columns import Record, fields_of, is_waived, required_keys


class AlreadyReported(Exception):
    """A validator asked for a value whose fault has its own message."""


class Draft:
    """A row that may still lack required cells, or have faulty ones. Its fields read like those of a `Record`."""

    def __init__(
        self, record: type[Record], values: dict[str, Any], faulty: set[str], from_type: frozenset[str] = frozenset()
    ) -> None:
        self.record = record
        self.values = values
        self.faulty = faulty
        self.from_type = from_type

    @classmethod
    def of(cls, row: Record) -> "Draft":
        """The cells that a row fills itself, without those of its type."""
        values = {key: value for key in row.model_fields_set if (value := getattr(row, key)) is not None}
        return cls(type(row), values, set())

    @property
    def entered_keys(self) -> set[str]:
        """The cells that are not blank, be they sound or faulty."""
        return self.values.keys() | self.faulty

    def finished(self) -> "Row":
        """The `Record`, or this draft if a cell is faulty or missing."""
        blank = required_keys(self.record) - self.values.keys()
        if self.faulty or not all(is_waived(fields_of(self.record)[key], self.values) for key in blank):
            return self
        if self.values.get("type"):
            return self.record.with_type_values(self.values, self.from_type)
        return self.record(**self.values)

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


def faulty_keys(row: Row) -> set[str]:
    return row.faulty if isinstance(row, Draft) else set()


def entered_keys(row: Row) -> set[str]:
    """The cells that are not blank, be they sound or faulty."""
    return {key for key, value in values_of(row).items() if value is not None} | faulty_keys(row)


def marked_faulty(record: type[Record], row: Row, *keys: str) -> Draft:
    values = {key: value for key, value in values_of(row).items() if key not in keys}
    return Draft(record, values, faulty_keys(row) | set(keys))
