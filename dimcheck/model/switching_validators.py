"""The tests of input for interlocks and switchable elements."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dimcheck.language import Listing, Text
from dimcheck.model.columns import Record
from dimcheck.model.draft import Draft
from dimcheck.model.network import Bus, ScenarioStep, Switch
from dimcheck.model.problems import Finding
from dimcheck.model.sheets import ELEMENT_SHEETS
from dimcheck.model.switching import MOST_COMBINATIONS, Interlock, InterlockMember, Switching
from dimcheck.model.validators import Complaints, Lookup, Validators, error, warning

Tables = Mapping[type[Record], Sequence[Any]]
_MOST_DIGITS = 15


def _member(row: Any, lookup: Lookup) -> Complaints:
    if lookup.is_repeat(row, "member", row.interlock, row.element):
        yield error("element", Text("This interlock already has '{name}'. Delete one of the rows.", name=row.element))
    elif lookup.has(row.element, Bus) and lookup.has(row.element, *ELEMENT_SHEETS):
        text = Text(
            "'{name}' is both a bus and an element. The element is taken; if the bus is meant, rename it.",
            name=row.element,
        )
        yield warning("element", text)


def _spelling(row: Any, lookup: Lookup) -> Complaints:
    first = lookup.first_spelling(row, "interlock")
    if first != row.interlock:
        text = Text(
            "'{name}' and '{other}' would be two interlocks. Spell them alike, or name them less alike.",
            name=row.interlock,
            other=first,
        )
        yield error("interlock", text)


def _one_limit(row: Any, lookup: Lookup) -> Complaints:
    if row.at_most is not None and (first := lookup.first(row, "at most", row.interlock).at_most) != row.at_most:
        text = Text("Another row of '{name}' has {first} here. Enter the same.", name=row.interlock, first=first)
        yield error("at_most", text)


VALIDATORS: Validators = {InterlockMember: (_spelling, _member, _one_limit)}


def switching_findings(tables: Tables) -> Iterator[Finding]:
    """Of the interlocks as wholes. They are sought only once every row that they rest on is sound."""
    buses, members = tables.get(Bus, ()), tables.get(InterlockMember, ())
    elements = [row for record in ELEMENT_SHEETS for row in tables.get(record, ())]
    if any(isinstance(row, Draft) for row in (*buses, *elements, *members)):
        return
    switching = Switching(buses, elements, members)
    first_row = {member.interlock: index for index, member in reversed(list(enumerate(members)))}
    for interlock in switching.broken_by(switching.normally_on):
        text = Text(
            "'{name}' allows {most} at once, but the normal state has {names} in or closed. "
            "Raise At most, or set a member out or open in its own sheet.",
            name=interlock.name,
            most=interlock.at_most,
            names=_names(switching, interlock, switching.normally_on),
        )
        yield Finding("error", InterlockMember, first_row[interlock.name], "at_most", text)
    for interlock in switching.interlocks:
        if interlock.at_most >= len(interlock.members):
            text = Text(
                "'{name}' allows all its members at once, so it forbids nothing. Add a member, or lower At most.",
                name=interlock.name,
            )
            yield Finding("warning", InterlockMember, first_row[interlock.name], "at_most", text)
    yield from _too_many(switching, tables)
    if members:
        yield from _scenarios_that_break(switching, tables)


def _names(switching: Switching, interlock: Interlock, on: frozenset[int]) -> Listing:
    return Listing((switching.rows[place].name for place in sorted(interlock.members & on)), most=10)


def _too_many(switching: Switching, tables: Tables) -> Iterator[Finding]:
    count, is_exact = switching.count()
    if count <= MOST_COMBINATIONS:
        return
    if count >= 10**_MOST_DIGITS:
        count, is_exact = 10**_MOST_DIGITS, False
    text = Text(
        "The {rows} switchable elements give {count} combinations, and the limit is {most}. "
        "Add interlocks, or enter no under Switchable; Outages already takes each element out alone.",
        rows=len(switching.rows),
        count=count if is_exact else Text("at least {count}", count=count),
        most=MOST_COMBINATIONS,
    )
    last = next((row for row in reversed(switching.rows) if row.switchable), None)
    if last is None:
        yield Finding("error", InterlockMember, len(tables[InterlockMember]) - 1, "element", text)
    else:
        yield Finding("error", type(last), tables[type(last)].index(last), "switchable", text)


def _scenarios_that_break(switching: Switching, tables: Tables) -> Iterator[Finding]:
    by_scenario: dict[str, list[tuple[int, ScenarioStep]]] = {}
    for index, step in enumerate(tables.get(ScenarioStep, ())):
        if isinstance(step, ScenarioStep):
            by_scenario.setdefault(step.scenario, []).append((index, step))
    for scenario, steps in by_scenario.items():
        service = {step.element: step.state == "in" for _, step in steps if step.state in ("in", "out")}
        closed = {step.element: step.state == "closed" for _, step in steps if step.state in ("closed", "open")}
        on = frozenset(
            place
            for place, row in enumerate(switching.rows)
            if service.get(row.name, row.in_service)
            and (not isinstance(row, Switch) or closed.get(row.name, row.closed))
        )
        for interlock in switching.broken_by(on) if not switching.broken_by(switching.normally_on) else ():
            text = Text(
                "'{scenario}' has {names} in or closed, which the interlock '{name}' forbids. It is computed as typed.",
                scenario=scenario,
                names=_names(switching, interlock, on),
                name=interlock.name,
            )
            yield Finding("warning", ScenarioStep, steps[0][0], "scenario", text)
