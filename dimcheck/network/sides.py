"""What lies on either side of a bay.

A bay is the link between a bus and one of its elements. Cut it, and the network may fall into two sides:

        bus side          bay      element side
    grid ──T1── A ━━━━━━━━━×━━━ L1 ── B ── motor

Where another path joins A and B, the two sides overlap, and `is_only_link` is false.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dimcheck.network.graph import Cuts
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Ints

NONE = -1


class Sides:
    """Each side has a number, by which `total` and `only_one` tell what it holds.

    A place is a bus or, in `Sides.of_nodes`, a node: the buses that closed switches join.
    """

    def __init__(self, cuts: Cuts, places: int) -> None:
        self._cuts = cuts
        self._places = places

    @staticmethod
    def of_buses(topology: Topology) -> "Sides":
        return Sides(topology.bus_cuts, len(topology.node_of_bus))

    @staticmethod
    def of_nodes(topology: Topology) -> "Sides":
        return Sides(topology.node_cuts, topology.size)

    def element_side(self, place: Ints, element: Ints) -> Ints:
        """All that can be reached from the element without passing the place."""
        return self._cuts.side(place, self._places + element)

    def bus_side(self, place: Ints, element: Ints) -> Ints:
        """All that can be reached from the place without passing the element."""
        return self._cuts.side(self._places + element, place)

    def towards(self, place: Ints, other: Ints) -> Ints:
        """All that can be reached from the `other` place without passing the first."""
        return self._cuts.side(place, other)

    def island(self, place: Ints) -> Ints:
        """All that can be reached from the place, as a side."""
        return self._cuts.root[place]

    def is_only_link(self, place: Ints, element: Ints) -> Bools:
        """Whether there is no way around the bay: only then do its two sides add up to their island."""
        sizes = self._cuts.totals(np.ones(self._cuts.size, dtype=np.intp))
        both = sizes[self.element_side(place, element)] + sizes[self.bus_side(place, element)]
        return np.asarray(both == sizes[self.island(place)])

    def total(self, per_element: NDArray[Any]) -> NDArray[Any]:
        """The sum of a figure over the elements of each side. Flags are counted."""
        return self._cuts.totals(np.concatenate([np.zeros(self._places, dtype=np.intp), per_element]))

    def only_one(self, flags: Bools) -> Ints:
        """The flagged element of each side that has exactly one; else `NONE`."""
        sum_of_numbers = self.total(flags * np.arange(len(flags)))
        return np.where(self.total(flags) == 1, sum_of_numbers, NONE)


def only_supplies(topology: Topology) -> Bools:
    """By terminal: whether feeders or generators lie on its element's side, and none on its bus's."""
    sides = Sides.of_buses(topology)
    terminals = np.flatnonzero(topology.connected)
    bus, element = topology.arrays.bus_of.ravel()[terminals], element_at(terminals)
    supplies = sides.total(topology.arrays.energises)
    found = np.zeros(len(topology.connected), dtype=bool)
    found[terminals] = (supplies[sides.element_side(bus, element)] > 0) & (supplies[sides.bus_side(bus, element)] == 0)
    return found
