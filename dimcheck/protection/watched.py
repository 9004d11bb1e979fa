"""The terminals whose currents make up that of each pair of a place and a probe. All cases and sequences share them."""

from functools import cached_property

import numpy as np

from dimcheck.network.blocks import Grouped
from dimcheck.network.solution import Solution
from dimcheck.numerics import GROUND, Complexes, Floats, Ints, ranges, sum_by
from dimcheck.protection.scheme import Scheme


class Inflows:
    """Of the faults at some places, the share that enters the bus of some terminal each from its element."""

    def __init__(self, scheme: Scheme, place: Ints, terminal: Ints) -> None:
        places, switches, size = scheme.places, scheme.switches, len(scheme.topology.connected)
        self._inside = np.flatnonzero(places.part_way[place])
        self._part_way = places.part_way[place[self._inside]]
        bus = np.concatenate([places.bus[place], scheme.far_bus[place[self._inside]]])
        # Places at one bus share their currents.
        keys, same = np.unique(bus * size + np.concatenate([terminal, terminal[self._inside]]), return_inverse=True)
        self._near, self._far = np.split(same, [len(place)])
        bus, terminal = np.divmod(keys, size)
        self._entry, self._carried = switches.carried_terminals(terminal)
        self._node = scheme.topology.node_of_bus[bus[self._entry]]
        self._is_beyond, self._in_loop = switches.is_beyond(terminal, bus), switches.in_loop[terminal]

    def of(self, solution: Solution) -> Complexes:
        carried = solution.inflow_from(self._node, self._carried, self._node)
        for_buses = np.where(self._in_loop, 1, sum_by(self._entry, carried, len(self._in_loop)) - self._is_beyond)
        inflow = for_buses[self._near]
        inflow[self._inside] += self._part_way * (for_buses[self._far] - inflow[self._inside])
        return inflow


class Watched:
    """Arrays are by entry: one for each pair in a bay. A whole bus carries all that enters it, so has several."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        probes, places, reach, arrays = scheme.probes, scheme.places, scheme.reach, scheme.topology.arrays
        whole = np.flatnonzero(probes.terminal[reach.probe] == GROUND)
        faulted_bus = np.where(places.terminal == GROUND, places.bus, GROUND)
        on_own_bus = probes.bus[reach.probe[whole]] == faulted_bus[reach.place[whole]]
        self._on_own_bus = np.zeros(len(reach.place), dtype=bool)
        self._on_own_bus[whole[on_own_bus]] = True
        passed = whole[~on_own_bus]
        connected = np.flatnonzero(scheme.topology.connected)
        terminals_of_bus = Grouped.by(arrays.bus_of.ravel()[connected], connected, len(arrays.un_kv))
        entry, around = terminals_of_bus.of(probes.bus[reach.probe[passed]])
        in_bay = np.flatnonzero(probes.terminal[reach.probe] != GROUND)
        self.pair: Ints = np.concatenate([in_bay, passed[entry]])
        self.terminal: Ints = np.concatenate([probes.terminal[reach.probe[in_bay]], around])
        self._has_whole_buses = bool(len(whole))

        place, probe = reach.place[self.pair], reach.probe[self.pair]
        self.of_place = Grouped.by(place, np.arange(len(place)), len(places.bus))
        self.inflows = Inflows(scheme, place, self.terminal)
        x = places.part_way[place]
        at_near, at_far = (end[place] == self.terminal for end in (places.terminal, places.far_terminal))
        self.drawn: Floats = (1 - x) * at_near + x * at_far
        """What a fault on that terminal's element draws through it: all just beside it, and less further along."""
        self._from_bus = self.drawn * ~(probes.is_fed_by_element[probe] & (x == 0))
        self._circuits = probes.circuits[probe] if (probes.circuits != 1).any() else None

        keys = place * len(scheme.topology.connected) + self.terminal
        self._by_key = np.argsort(keys, kind="stable")
        self._keys = keys[self._by_key]

    def find(self, place: Ints, terminal: Ints) -> Ints:
        """An entry for each. Every terminal that can open in a fault is among the watched ones of its place."""
        return self._by_key[np.searchsorted(self._keys, place * len(self._scheme.topology.connected) + terminal)]

    def shares(self, inflow: Complexes, place: Ints | None = None, entry: Ints | None = None) -> Complexes:
        """By pair, from the inflow by entry: of all, or of the faults at some places, with these entries."""
        own = slice(None) if entry is None else entry
        share = (inflow if self._circuits is None else inflow / self._circuits[own]) - self._from_bus[own]
        if not self._has_whole_buses:
            return np.asarray(share)
        reach, position = self._scheme.reach, self.pair[own]
        leaves_bus = (self._scheme.probes.terminal[reach.probe[position]] == GROUND) & (share.real < 0)
        on_own_bus = self._on_own_bus
        if place is not None:
            first, counts = reach.first[place], np.diff(reach.first)[place]
            on_own_bus = on_own_bus[ranges(first, counts)]
            position = position + np.repeat(np.cumsum(counts) - counts - first, np.diff(self.of_place.starts)[place])
        return np.where(on_own_bus, 1, sum_by(position, np.where(leaves_bus, 0, share), len(on_own_bus)))

    @cached_property
    def at_ends_of_lines(self) -> tuple[Ints, list[tuple[Ints, Ints]]]:
        """The pairs of faults part-way along a line. For each end, the same probe's pair there or -1, and the node."""
        scheme = self._scheme
        places, reach = scheme.places, scheme.reach
        inside = np.flatnonzero(places.part_way[reach.place])
        place, ends = reach.place[inside], []
        for terminal, bus in ((places.terminal, places.bus), (places.far_terminal, scheme.far_bus)):
            at_end = scheme.place_of_terminal[terminal]
            at_end = np.where(at_end >= 0, at_end, scheme.place_of_bus[bus])
            ends.append((reach.find(at_end[place], reach.probe[inside]), scheme.topology.node_of_bus[bus][place]))
        return inside, ends
