"""Finds every problem of a study in one pass: cells, then names, then the validators of each sheet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from dimcheck.language import Text
from dimcheck.model import item_validators, load_validators, network_validators, study_validators, switching_validators
from dimcheck.model.bus_voltages import BusVoltages
from dimcheck.model.columns import (
    LARGEST,
    SMALLEST,
    Bounds,
    Field,
    Record,
    Target,
    column_of,
    fields_of,
    is_waived,
    listed_names,
)
from dimcheck.model.draft import AlreadyReported, Row, entered_keys, faulty_keys, marked_faulty, values_of
from dimcheck.model.low_voltage_validators import low_voltage_findings
from dimcheck.model.network import NORMAL, Bus, Line, ScenarioStep, Transformer, Transformer3W
from dimcheck.model.problems import Finding
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sheets import ELEMENT_SHEETS, NAME_SPACES
from dimcheck.model.sources import Converter, Feeder, Generator
from dimcheck.model.validators import Lookup, Validators, unknown_name

VALIDATORS: Validators = {
    **network_validators.VALIDATORS,
    **item_validators.VALIDATORS,
    **study_validators.VALIDATORS,
    **switching_validators.VALIDATORS,
}
for _record, _further in load_validators.VALIDATORS.items():
    VALIDATORS[_record] = (*VALIDATORS.get(_record, ()), *_further)
MOST_SCENARIOS = 200
MOST_SUGGESTIONS = 20
"""Finding the nearest name takes a pass over all names, so only so many unknown ones get it."""


class _Reference(NamedTuple):
    sheets: tuple[type[Record], ...]
    """Where the name must be found."""
    if_unknown: Text


_REFERENCES: dict[Target, _Reference] = {
    "bus": _Reference((Bus,), Text("There is no bus '{name}'.")),
    "buses": _Reference((Bus,), Text("There is no bus '{name}'.")),
    "scenario": _Reference((ScenarioStep,), Text("There is no scenario '{name}'.")),
    "element": _Reference(ELEMENT_SHEETS, Text("There is no network element '{name}'.")),
    "element or bus": _Reference((Bus, *ELEMENT_SHEETS), Text("There is no network element '{name}'.")),
    "line": _Reference((Line,), Text("There is no line '{name}'.")),
    "transformer": _Reference((Transformer, Transformer3W), Text("There is no transformer '{name}'.")),
    "generator": _Reference((Generator,), Text("There is no generator '{name}'.")),
    "device": _Reference((Switchgear,), Text("There is no switchgear '{name}'.")),
}


def validate(tables: Mapping[type[Record], Sequence[Row]], unread: Iterable[type[Record]] = ()) -> list[Finding]:
    """All findings. `unread` sheets could not be read whole, so a name missing from them proves nothing."""
    return list(_Validation(tables, set(unread)).findings())


def with_other_way(problem: Text, record: type[Record], key: str) -> Text:
    """The message about a required cell, with the column that may stand in for it."""
    if others := column_of(record, key).unless:
        return Text("{problem} Or fill in {column}.", problem=problem, column=column_of(record, others[0]))
    return problem


def out_of_bounds(field: Field, value: float) -> Text:
    column = field.column
    bounds = column.bounds
    if bounds.low == SMALLEST and value <= 0:
        return Text("{column} is {value}. Enter a number above zero.", column=column, value=value)
    if bounds.low == 0 and value < 0:
        return Text("{column} is {value}. Enter zero or more.", column=column, value=value)
    return Text(
        "{column} is {value}, but must be {range}. Check the value and its unit.",
        column=column,
        value=value,
        range=range_text(bounds),
    )


def range_text(bounds: Bounds) -> Text:
    low, high = float(bounds.low), float(bounds.high)
    if low == SMALLEST:
        return Text("above 0 and at most {high}", high=high) if high < LARGEST else Text("from 10⁻⁹ to 10⁹")
    return Text("from {low} to {high}", low=low, high=high)


class _Validation:
    def __init__(self, tables: Mapping[type[Record], Sequence[Row]], unread: set[type[Record]]) -> None:
        self.tables = {record: list(rows) for record, rows in tables.items()}
        self.unread = unread
        self._unknown_names: dict[tuple[str, str], Text] = {}

    def findings(self) -> Iterator[Finding]:
        for record in self.tables:
            yield from self._cells(record)
            yield from self._alternatives(record)
        for space in NAME_SPACES:
            yield from self._duplicates(space)
        for record in self.tables:
            yield from self._references(record)
        voltages = BusVoltages(self.tables)
        for index, text in voltages.wrong():
            yield self._fail(Bus, index, "un_kv", text)
        yield from self._validators(Lookup(self.tables, voltages.doubtful(), self.unread))
        yield from low_voltage_findings(self.tables)
        yield from self._missing_network()
        yield from self._too_many_scenarios()
        if not self.unread:
            yield from switching_validators.switching_findings(self.tables)

    def _validators(self, lookup: Lookup) -> Iterator[Finding]:
        for record, rows in self.tables.items():
            for validator in VALIDATORS.get(record, ()):
                for index, row in enumerate(rows):
                    try:
                        for complaint in validator(row, lookup):
                            yield Finding(complaint.severity, record, index, complaint.key, complaint.text)
                            if complaint.severity == "error":
                                rows[index] = marked_faulty(record, rows[index], complaint.key)
                                lookup.update(record, rows[index])
                    except AlreadyReported:
                        continue

    def _fail(self, record: type[Record], index: int, key: str, text: Text, *also: str) -> Finding:
        """An error at one cell. That cell and those in `also` are marked, so that nothing more is said of them."""
        self.tables[record][index] = marked_faulty(record, self.tables[record][index], key, *also)
        return Finding("error", record, index, key, text)

    def _column(self, record: type[Record], key: str) -> list[Any]:
        return [values_of(row).get(key) for row in self.tables.get(record, ())]

    def _cells(self, record: type[Record]) -> Iterator[Finding]:
        for key, field in fields_of(record).items():
            if not (field.required or field.kind in ("number", "whole")):
                continue
            bounds = field.column.bounds
            for index, value in enumerate(self._column(record, key)):
                if value is None or value == "":
                    row = self.tables[record][index]
                    if field.required and key not in faulty_keys(row) and not is_waived(field, entered_keys(row)):
                        text = Text("{column} is blank. Fill it in.", column=field.column)
                        yield self._fail(record, index, key, with_other_way(text, record, key))
                elif field.kind in ("number", "whole") and not isinstance(value, str) and value not in bounds:
                    yield self._fail(record, index, key, out_of_bounds(field, value))

    def _alternatives(self, record: type[Record]) -> Iterator[Finding]:
        for either in record.alternatives:
            keys = either.keys
            first, second = (column_of(record, key) for key in keys)
            for index, row in enumerate(self.tables[record]):
                given = sum(values_of(row).get(key) is not None for key in keys)
                if given == 2 and either.exclusive:
                    text = Text("Both {first} and {second} are filled. Keep one of them.", first=first, second=second)
                    yield self._fail(record, index, either.second, text, either.first)
                elif not given and either.required and not faulty_keys(row) & {*keys, *either.instead}:
                    if any(values_of(row).get(key) is not None for key in either.instead):
                        continue
                    text = Text(
                        "Neither {first} nor {second} is filled. Enter one of them.", first=first, second=second
                    )
                    yield self._fail(record, index, either.first, text, either.second)

    def _duplicates(self, space: Sequence[type[Record]]) -> Iterator[Finding]:
        seen: dict[str, type[Record]] = {}
        for record in space:
            for index, name in enumerate(self._column(record, "name")):
                if name in seen:
                    text = Text(
                        "The name '{name}' is already used in the sheet {sheet}. Give this row a name of its own.",
                        name=name,
                        sheet=seen[name].sheet,
                    )
                    yield self._fail(record, index, "name", text)
                elif name is not None:
                    seen[name] = record

    def _references(self, record: type[Record]) -> Iterator[Finding]:
        for key, field in fields_of(record).items():
            if field.column.refers_to in _REFERENCES and self.tables[record]:
                yield from self._unknown_references(record, key, field.column.refers_to)

    def _unknown_references(self, record: type[Record], key: str, target: Target) -> Iterator[Finding]:
        sheets, if_unknown = _REFERENCES[target]
        name_key = "scenario" if target == "scenario" else "name"
        known = {name for sheet in sheets for name in self._column(sheet, name_key)}
        # A row whose own name is faulty may be the one that is meant.
        in_doubt = None in known or not self.unread.isdisjoint(sheets) or (sheets == (Bus,) and not known)
        if target == "scenario":
            known.add(NORMAL)
        for index, cell in enumerate(self._column(record, key)):
            if cell is None or cell in known:
                continue
            for name in listed_names(cell) if target == "buses" else (cell,):
                if name not in known:
                    self._fail(record, index, key, if_unknown)
                    if not in_doubt:
                        text = self._names_switchgear(name) if target == "element or bus" else None
                        text = text or self._unknown(if_unknown, name, known)
                        yield Finding("error", record, index, key, text, is_shared=True)

    def _names_switchgear(self, name: str) -> Text | None:
        if name not in self._elements_of_switchgear:
            return None
        if element := self._elements_of_switchgear[name]:
            return Text(
                "'{name}' is a row of Switchgear, which only holds ratings. Name its Element, '{element}'.",
                name=name,
                element=element,
            )
        return Text(
            "'{name}' is a row of Switchgear, which only holds ratings. Name the network element that it switches.",
            name=name,
        )

    @cached_property
    def _elements_of_switchgear(self) -> dict[str, str | None]:
        return dict(zip(self._column(Switchgear, "name"), self._column(Switchgear, "element"), strict=True))

    def _unknown(self, complaint: Text, name: str, known: set[str]) -> Text:
        if (complaint.template, name) not in self._unknown_names:
            candidates = sorted(known) if len(self._unknown_names) < MOST_SUGGESTIONS else ()
            self._unknown_names[complaint.template, name] = unknown_name(complaint, name, candidates)
        return self._unknown_names[complaint.template, name]

    def _missing_network(self) -> Iterator[Finding]:
        if not self.tables.get(Bus) and Bus not in self.unread:
            yield Finding("error", Bus, None, None, Text("There is no bus. Enter at least one in the sheet Buses."))
        has_supply = any(self.tables.get(record) or record in self.unread for record in (Feeder, Generator))
        if not has_supply and not any(self._column(Converter, "grid_forming")):
            yield Finding(
                "error", Feeder, None, None, Text("Nothing feeds the network. Enter a feeder or a generator.")
            )

    def _too_many_scenarios(self) -> Iterator[Finding]:
        names: set[str] = {NORMAL}
        for index, step in enumerate(self.tables.get(ScenarioStep, ())):
            with suppress(AlreadyReported):
                names.add(step.scenario)  # type: ignore[union-attr]
            if len(names) > MOST_SCENARIOS + 1:
                text = Text(
                    "There are more than {most} scenarios, which is the limit. Split the study.", most=MOST_SCENARIOS
                )
                yield Finding("error", ScenarioStep, index, "scenario", text)
                break


def is_valid(row: Record, lookup: Lookup) -> bool:
    """Whether a row, changed from a sound one, would still be accepted."""
    fields = fields_of(type(row))
    numbers = ((key, value) for key, value in values_of(row).items() if isinstance(value, float))
    if not all(value in fields[key].column.bounds for key, value in numbers):
        return False
    complaints = (complaint for validator in VALIDATORS.get(type(row), ()) for complaint in validator(row, lookup))
    return not any(complaint.severity == "error" for complaint in complaints)
