"""Single-phase buses. Each is one phase of a three-phase system, and is computed as that system's `1ph` fault."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import isclose, sqrt
from typing import Any

from dimcheck.model.columns import Record
from dimcheck.model.draft import values_of
from dimcheck.model.network import Line, Reactor, Switch

Values = Mapping[str, Any]
Tables = Mapping[type[Record], Sequence[Any]]

_ROUNDING_OF_UN = 0.02
"""230 V stands for 400 V/√3, and 240 V for 415 V/√3; but 240 V does not for 400 V/√3."""


def is_phase_of(phase_kv: float, line_kv: float) -> bool:
    return isclose(sqrt(3) * phase_kv, line_kv, rel_tol=_ROUNDING_OF_UN)


def may_be_joined(first: Values, second: Values) -> bool:
    """Whether two buses have one voltage level."""
    if (first.get("phases") == 1) == (second.get("phases") == 1):
        return bool(first["un_kv"] == second["un_kv"])
    single, three = (first, second) if first.get("phases") == 1 else (second, first)
    return is_phase_of(single["un_kv"], three["un_kv"])


def neighbours_of(tables: Tables) -> dict[str, list[str]]:
    """By bus: those to which a line, a reactor or a switch leads, be it in service or not."""
    found: dict[str, list[str]] = defaultdict(list)
    for record in (Line, Reactor, Switch):
        for link in map(values_of, tables.get(record, ())):
            start, end = link.get("from_bus"), link.get("to_bus")
            if start and end:
                found[start].append(end)
                found[end].append(start)
    return found


def parts_among(buses: Iterable[str], neighbours: Mapping[str, Sequence[str]]) -> Iterator[tuple[list[str], list[str]]]:
    """Each group of these buses that are joined to one another, and the other buses that it touches."""
    among, seen = dict.fromkeys(buses), set[str]()
    for first in among:
        if first in seen:
            continue
        part, around = [first], dict[str, None]()
        seen.add(first)
        for bus in part:
            for other in neighbours.get(bus, ()):
                if other not in among:
                    around[other] = None
                elif other not in seen:
                    seen.add(other)
                    part.append(other)
        yield part, list(around)


def system_voltages_kv(buses: Sequence[Values], tables: Tables) -> list[float]:
    """Line to line. A single-phase bus has that of the three-phase bus on which it hangs, else √3 times its Un."""
    un_kv = {bus["name"]: bus["un_kv"] for bus in buses}
    if single := [bus["name"] for bus in buses if bus["phases"] == 1]:
        for part, around in parts_among(single, neighbours_of(tables)):
            un_kv.update(dict.fromkeys(part, un_kv[around[0]] if around else sqrt(3) * un_kv[part[0]]))
    return list(un_kv.values())
