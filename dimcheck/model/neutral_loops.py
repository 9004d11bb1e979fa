"""The fault to the neutral at a single-phase bus, which draws more than that to a thinner PE.

No fault but `1ph` covers it there. So on the way to that bus, maximum currents return by the better of the two.
"""

from collections.abc import Iterator
from typing import Any

from dimcheck.model.cable_figures import LineFigures, Range, neutral_resistance
from dimcheck.model.cables import Cable
from dimcheck.model.network import Bus, Line, Reactor, Switch
from dimcheck.model.sheets import ELEMENT_SHEETS
from dimcheck.model.single_phase import Tables, neighbours_of, parts_among

_ROUNDING = 1 + 1e-9


def with_neutral_loops(tables: Tables, cables: dict[str, Cable], figures: list[LineFigures]) -> Iterator[LineFigures]:
    """`figures` are those of each line, for a return by its PE."""
    single = {bus.name for bus in tables[Bus] if bus.phases == 1}
    on_the_way = _buses_on_the_way(tables, single) if single else set()
    for line, own in zip(tables[Line], figures, strict=True):
        if on_the_way.issuperset(line.buses):
            yield _by_the_better(own, cables.get(line.name), is_single_phase=not single.isdisjoint(line.buses))
        else:
            yield own


def _buses_on_the_way(tables: Tables, single: set[str]) -> set[str]:
    """From any source to a single-phase bus, in any state: its whole level, less the spurs that lead to neither."""
    neighbours = {bus: set(others) for bus, others in neighbours_of(tables).items()}
    parts = (part for part, _ in parts_among(neighbours, neighbours_of(tables)))
    found = {bus for part in parts if not single.isdisjoint(part) for bus in part}
    sources: Iterator[Any] = (
        row for record in ELEMENT_SHEETS if record not in (Line, Reactor, Switch) for row in tables.get(record, ())
    )
    ends = single.union(*(row.buses for row in sources))
    waiting = list(found - ends)
    while waiting:
        bus = waiting.pop()
        if bus in found and bus not in ends and len(neighbours[bus]) <= 1:
            found.remove(bus)
            for other in neighbours[bus]:
                neighbours[other].discard(bus)
                waiting.append(other)
    return found


def _by_the_better(figures: LineFigures, cable: Cable | None, *, is_single_phase: bool) -> LineFigures:
    """R0 = R + 3·RN and X0 = 4·X at the low ends. What is unknown stays so."""
    r, x, r0, x0 = figures
    if not (r and x and r0 and x0):
        return figures
    neutral = r if is_single_phase or cable is None else neutral_resistance(cable, r)
    if neutral is None:
        return figures
    r0_by_neutral, x0_by_neutral = r.low + 3 * neutral.low, 4 * x.low
    is_pe_worse = r0.low > r0_by_neutral * _ROUNDING
    if is_pe_worse:
        r0 = Range(r0_by_neutral, r0.high)
    if (is_pe_worse or is_single_phase) and x0.low > x0_by_neutral * _ROUNDING:
        x0 = Range(x0_by_neutral, x0.high)
    return LineFigures(r, x, r0, x0)
