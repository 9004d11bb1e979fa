"""Sources that stand behind a switch of their own.

grid ── T ──/Mains/── A ── W ── D        Gen leads only to G. Mains leads to G too, but also to the load at D.
                      │
          G ── GB ──/Gen/
"""

from collections.abc import Iterator
from typing import Any

from dimcheck.language import Text
from dimcheck.model.network import Switch
from dimcheck.model.problems import Finding
from dimcheck.model.sources import Converter, Feeder, Generator
from dimcheck.model.study import Study
from dimcheck.model.switching import is_normally_on


def own_switches(study: Study) -> dict[str, str]:
    """By generator or idle source: the switchable switch or interlock member that leads to nothing but such sources.

    It starts at the buses of those sources, and walks on from each bus that has one way left.
    """
    switchable = {id(row) for row in study.switching.rows}
    members = {member.element for member in study.interlocks}
    sources: dict[str, list[str]] = {}
    ways: dict[str, list[Any]] = {bus.name: [] for bus in study.buses}
    for row in study.elements:
        may_be_on = id(row) in switchable or is_normally_on(row)
        if isinstance(row, Generator) or (isinstance(row, Feeder | Converter) and not may_be_on):
            sources.setdefault(row.bus, []).append(row.name)
        elif may_be_on:
            for bus in row.buses:
                ways[bus].append(row)

    found: dict[str, str] = {}
    waiting = list(sources)
    while waiting:
        bus = waiting.pop()
        if len(ways[bus]) != 1 or len(ways[bus][0].buses) != 2:
            continue
        way = ways[bus].pop()
        if id(way) in switchable and (isinstance(way, Switch) or way.name in members):
            found = dict.fromkeys(sources[bus], way.name) | found
        (onward,) = (other for other in way.buses if other != bus)
        ways[onward].remove(way)
        sources.setdefault(onward, []).extend(sources[bus])
        waiting.append(onward)
    return found


def sources_never_on_load(study: Study) -> Iterator[Finding]:
    if not study.switching.rows:
        return
    switch_of, switchable = own_switches(study), {id(row) for row in study.switching.rows}
    for record in (Feeder, Generator, Converter):
        for index, row in enumerate(study.tables[record]):
            assert isinstance(row, record)
            if row.name in switch_of and not row.in_service and id(row) not in switchable:
                text = Text(
                    "'{name}' is out in every automatic state, so none of them puts it on load through '{switch}'. "
                    "Enter yes under Switchable to check it on load.",
                    name=row.name,
                    switch=switch_of[row.name],
                )
                yield Finding("warning", record, index, "switchable", text)
