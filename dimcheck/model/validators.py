"""What the validators of every sheet share. A validator looks at one row, which may be a `Draft`."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from dimcheck.language import Text
from dimcheck.model.bus_voltages import RATED_VOLTAGES
from dimcheck.model.columns import Record, column_of, fields_of
from dimcheck.model.draft import AlreadyReported, Draft, Row, faulty_keys, values_of
from dimcheck.model.network import Bus
from dimcheck.model.problems import Severity
from dimcheck.model.sheets import ELEMENT_SHEETS


class Complaint(NamedTuple):
    """What a validator has against one cell of its row."""

    severity: Severity
    key: str
    text: Text


Complaints = Iterator[Complaint]
Validator = Callable[[Any, "Lookup"], Complaints]
Validators = dict[type[Record], tuple[Validator, ...]]


def error(key: str, text: Text) -> Complaint:
    return Complaint("error", key, text)


def warning(key: str, text: Text) -> Complaint:
    return Complaint("warning", key, text)


def unknown_name(complaint: Text, name: str, known: Iterable[str]) -> Text:
    """The complaint about a name, with the nearest known one as the cure."""
    folded = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(name.casefold()[:100], folded, n=1, cutoff=0.5)
    problem = Text(complaint.template, name=name)
    if near:
        return Text("{problem} Did you mean '{near}'?", problem=problem, near=folded[near[0]])
    return Text("{problem} Correct the name, or add its row.", problem=problem)


def record_of(row: Row) -> type[Record]:
    return row.record if isinstance(row, Draft) else type(row)


class Lookup:
    """The other rows of the study, for validators that compare."""

    def __init__(
        self,
        tables: Mapping[type[Record], Sequence[Row]],
        doubtful_buses: Collection[str] = (),
        unread: Collection[type[Record]] = (),
    ) -> None:
        self._unread = unread
        self._tables = tables
        self._doubtful_buses = doubtful_buses
        self._by_name = {record: {values_of(row).get("name"): row for row in rows} for record, rows in tables.items()}
        self._first: dict[tuple[object, ...], Row] = {}
        self._positions: dict[tuple[type[Record], str], dict[Any, list[int]]] = {}

    def named(self, name: str, *records: type[Record]) -> Any:
        for record in records:
            if name in self._by_name.get(record, ()):
                return self._by_name[record][name]
        raise AlreadyReported

    def has(self, name: str, *records: type[Record]) -> bool:
        return any(name in self._by_name.get(record, ()) for record in records)

    def group(self, record: type[Record], key: str, value: str) -> list[Any]:
        """The rows with this value in a column, such as the points of one curve."""
        rows = self.rows(record)
        return [rows[index] for index in self._positions_by_value(record, key).get(value, ())]

    def values(self, record: type[Record], key: str) -> Collection[str]:
        """All values of a required column, unless one could not be read."""
        positions = self._positions_by_value(record, key)
        if None in positions or record in self._unread:
            raise AlreadyReported
        return positions.keys()

    def _positions_by_value(self, record: type[Record], key: str) -> dict[Any, list[int]]:
        if (record, key) not in self._positions:
            positions = self._positions[record, key] = {}
            for index, row in enumerate(self.rows(record)):
                positions.setdefault(values_of(row).get(key), []).append(index)
        return self._positions[record, key]

    def update(self, record: type[Record], row: Row) -> None:
        """Take note of a row in which a fault has been found."""
        self._by_name[record][values_of(row).get("name")] = row

    def rows(self, record: type[Record]) -> Sequence[Any]:
        return self._tables.get(record, ())

    def element(self, name: str) -> Any:
        return self.named(name, *ELEMENT_SHEETS)

    def un_kv(self, bus: str) -> float:
        """The voltage of a bus, unless a mismatch that has its own message puts it in doubt."""
        if bus in self._doubtful_buses:
            raise AlreadyReported
        return self.stated_kv(bus)

    def stated_kv(self, bus: str) -> float:
        return self.named(bus, Bus).un_kv  # type: ignore[no-any-return]

    def first(self, row: Row, *claim: object) -> Any:
        """The row that made this claim first."""
        return self._first.setdefault(claim, row)

    def first_spelling(self, row: Row, key: str) -> str:
        """Of the name in this column, in the first row where it differs only in case and spaces."""
        name: str = getattr(row, key)
        return str(getattr(self.first(row, key, name.casefold().replace(" ", "")), key))

    def is_repeat(self, row: Row, *claim: object) -> bool:
        """Whether another row made the same claim before."""
        return self.first(row, *claim) is not row


def require_placed(element: Any) -> Any:
    """The element, unless a rated voltage has an error: then it may be on the wrong bus."""
    if any(rated.key in faulty_keys(element) for rated in RATED_VOLTAGES.get(record_of(element), ())):
        raise AlreadyReported
    return element


def needed(row: Any, keys: Iterable[str], what: object) -> Complaints:
    """An error for each of these cells that is blank, though `what` needs it."""
    for key in keys:
        if key not in faulty_keys(row) and getattr(row, key) is None:
            column = column_of(record_of(row), key)
            yield error(key, Text("{column} is blank, but '{what}' needs it. Fill it in.", column=column, what=what))


def unused(row: Any, keys: Iterable[str], what: object, severity: Severity = "warning") -> Complaints:
    """A complaint for each of these cells that is filled, though it does not apply to `what`."""
    for key in keys:
        field = fields_of(record_of(row))[key]
        if key not in faulty_keys(row) and getattr(row, key) not in (field.default, "n/a"):
            text = Text(
                "{column} does not apply to '{what}'. Clear it, or correct the row.", column=field.column, what=what
            )
            yield Complaint(severity, key, text)


def choice(row: Any, key: str) -> object:
    """A row's choice, ready to be worded."""
    return fields_of(record_of(row))[key].shown(getattr(row, key))


def ordered(low_key: str, high_key: str, *, strictly: bool = False, blame: str | None = None) -> Validator:
    """A validator: one cell of a row must not exceed another."""

    def validator(row: Any, _: Lookup) -> Complaints:
        low, high = getattr(row, low_key), getattr(row, high_key)
        if isinstance(low, float) and isinstance(high, float) and (low > high or (strictly and low == high)):
            record = record_of(row)
            values = {"low": column_of(record, low_key), "a": low, "high": column_of(record, high_key), "b": high}
            if strictly:
                text = Text("{low} is {a}, but must be below {high}, which is {b}. Correct one of them.", **values)
            else:
                text = Text("{low} is {a}, but cannot exceed {high}, which is {b}. Correct one of them.", **values)
            yield error(blame or low_key, text)

    return validator
