"""The phase shift of every node, from the transformers' clock numbers."""

from collections import deque
from typing import NamedTuple

import numpy as np

from dimcheck.model.network import Transformer, Transformer3W
from dimcheck.model.vector_group import windings
from dimcheck.network.earthing import zones
from dimcheck.network.terminals import ENDS
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Ints


class PhaseShifts(NamedTuple):
    lag: Ints
    """In steps of 30°, behind the first node of the same `frame`."""
    frame: Ints
    """A label shared by nodes between which the shift is known."""
    at_odds: list[int]
    """The transformers that close a loop with another shift than the rest of it."""


def phase_shifts(topology: Topology) -> PhaseShifts:
    arrays, zone = topology.arrays, zones(topology)
    zone_at = np.where(topology.node_of == GROUND, GROUND, zone[topology.node_of]).tolist()
    neighbours: dict[int, list[tuple[int, int, int]]] = {}
    for element in np.concatenate([arrays.elements[Transformer], arrays.elements[Transformer3W]]).tolist():
        group = windings(getattr(arrays.rows[element], "vector_group", None))
        sides = [(zone_at[ENDS * element + slot], w.clock) for slot, w in enumerate(group) if w.clock is not None]
        sides = [side for side in sides if side[0] != GROUND]
        for other, clock in sides[1:]:
            neighbours.setdefault(sides[0][0], []).append((other, clock - sides[0][1], element))
            neighbours.setdefault(other, []).append((sides[0][0], sides[0][1] - clock, element))
    lag, frame, seen, at_odds = np.zeros(topology.size, dtype=np.intp), np.arange(topology.size), set(), set()
    for start in neighbours:
        waiting = deque([] if start in seen else [start])
        seen.add(start)
        while waiting:
            here = waiting.popleft()
            for other, step, element in neighbours[here]:
                if other not in seen:
                    seen.add(other)
                    lag[other], frame[other] = (lag[here] + step) % 12, start
                    waiting.append(other)
                elif (lag[here] + step - lag[other]) % 12:
                    at_odds.add(element)
    return PhaseShifts(lag[zone], frame[zone], sorted(at_odds))
