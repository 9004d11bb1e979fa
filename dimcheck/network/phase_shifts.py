"""The phase shift of every node, from the transformers' clock numbers."""

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from dimcheck.model.network import Transformer, Transformer3W
from dimcheck.model.vector_group import shifts_by_odd_steps, windings
from dimcheck.network.earthing import zones
from dimcheck.network.graph import components
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Ints


class PhaseShifts(NamedTuple):
    lag: Ints
    """In steps of 30°, behind the first node of the same `frame`."""
    frame: Ints
    """A label shared by nodes between which the shift is known."""
    at_odds: list[int]
    """The transformers that close a loop with another shift than the rest of it."""


class _Crossing(NamedTuple):
    """The way through a transformer, from one zone into another."""

    transformer: int
    to_zone: int
    lag: int


def phase_shifts(topology: Topology) -> PhaseShifts:
    """Walks from zone to zone through the transformers, and adds up their clock numbers."""
    zone = zones(topology)
    crossings = _crossings(topology, zone)
    lag = np.zeros(topology.size, dtype=np.intp)  # by zone, as is `frame`
    frame = np.arange(topology.size)
    seen: set[int] = set()
    at_odds: set[int] = set()
    for start in crossings:
        if start in seen:
            continue
        seen.add(start)
        waiting = deque([start])
        while waiting:
            here = waiting.popleft()
            for crossing in crossings[here]:
                lag_beyond = (lag[here] + crossing.lag) % 12
                if crossing.to_zone not in seen:
                    seen.add(crossing.to_zone)
                    waiting.append(crossing.to_zone)
                    lag[crossing.to_zone] = lag_beyond
                    frame[crossing.to_zone] = start
                elif lag[crossing.to_zone] != lag_beyond:
                    at_odds.add(crossing.transformer)
    return PhaseShifts(lag=lag[zone], frame=frame[zone], at_odds=sorted(at_odds))


def _crossings(topology: Topology, zone: Ints) -> dict[int, list[_Crossing]]:
    """The ways out of each zone, through windings that are connected and have a clock number."""
    arrays = topology.arrays
    transformers = np.concatenate([arrays.elements[Transformer], arrays.elements[Transformer3W]])
    nodes = topology.nodes_of_element[transformers]
    zones_at_ends = np.where(nodes == GROUND, GROUND, zone[nodes])
    crossings = defaultdict(list)
    for element, own_zones in zip(transformers.tolist(), zones_at_ends.tolist(), strict=True):
        group = windings(getattr(arrays.rows[element], "vector_group", None))
        sides = [
            (own_zone, winding.clock)
            for own_zone, winding in zip(own_zones, group, strict=False)
            if own_zone != GROUND and winding.clock is not None
        ]
        if not sides:
            continue
        (first_zone, first_clock), *others = sides
        for other_zone, clock in others:
            crossings[first_zone].append(_Crossing(element, to_zone=other_zone, lag=clock - first_clock))
            crossings[other_zone].append(_Crossing(element, to_zone=first_zone, lag=first_clock - clock))
    return crossings


def is_shifted_oddly(topology: Topology) -> Bools:
    """Two nodes of an island differ in this flag where an odd multiple of 30° lies between them.

    That needs no clock numbers: it follows from star against delta. A blank vector group counts as no shift.
    """
    arrays, size = topology.arrays, topology.size
    links = topology.links
    is_odd = np.zeros(len(links.element), dtype=bool)
    for link in np.flatnonzero(arrays.is_one_of(Transformer, Transformer3W)[links.element]).tolist():
        element = links.element[link]
        if group := windings(getattr(arrays.rows[element], "vector_group", None)):
            nodes = topology.nodes_of_element[element].tolist()
            is_odd[link] = shifts_by_odd_steps(
                group[nodes.index(links.start[link])], group[nodes.index(links.end[link])]
            )
    # Each node stands twice, as even and as odd. An odd link joins the two the other way round.
    first = np.concatenate([links.start, links.start + size])
    second = np.concatenate([links.end + size * is_odd, links.end + size * ~is_odd])
    label = components(2 * size, first, second)
    return np.asarray(label[:size] > label[size:])
