"""Which states are solved: every allowed combination, and the single outages of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dimcheck.language import Listing, Text
from dimcheck.model.network import NORMAL, Bus, EarthingTransformer, InNetwork, Switch
from dimcheck.model.sources import Converter, Generator
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.passive_parts import PassiveParts
from dimcheck.network.states import Change, Position, StateName
from dimcheck.network.terminals import terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Ints, flags
from dimcheck.switching.standby import own_switches

MOST_SOLVED_ALONE = 16
"""With more outages in passive parts than this, those that cannot notice each other are solved together."""


class Outage(NamedTuple):
    change: Change
    part: int
    """The smallest passive part that holds its element, or the core."""


@dataclass(frozen=True)
class State:
    """A combination, with no outage, with one, or with several that lie in separate passive parts.

    Each fault in such a part has the very currents that its own outage alone would give.
    """

    combination: int
    """Its place among those allowed."""
    changes: tuple[Change, ...]
    outages: tuple[Outage, ...] = ()

    @cached_property
    def name(self) -> StateName:
        if len(self.outages) <= 1:
            return self.name_with(self.outages[0].change if self.outages else None)
        names = Listing((outage.change.name for outage in self.outages), most=2)
        return StateName([*self.changes, Text("one of {names} out", names=names)])

    @property
    def is_normal(self) -> bool:
        return not self.changes and not self.outages

    def name_with(self, outage: Change | None) -> StateName:
        return StateName([*self.changes, outage] if outage else self.changes)

    def each_outage_alone(self) -> list["State"]:
        return [State(self.combination, self.changes, (outage,)) for outage in self.outages]


class OutagePlaces(NamedTuple):
    """For each bus and each element, the outage of a state that it notices, by its place; -1 for none."""

    of_bus: Ints
    of_element: Ints


class States:
    def __init__(self, arrays: StudyArrays) -> None:
        self.arrays = arrays
        self.switching = arrays.study.switching
        self.combinations = self.switching.combinations()
        self._is_switchable = np.zeros(arrays.count, dtype=bool)
        elements = (row for row in self.switching.rows if not isinstance(row, Bus))
        self._is_switchable[[arrays.element_index[row.name] for row in elements]] = True
        self._generators = arrays.elements[Generator]
        normal = Topology(arrays, NORMAL)
        nodes = normal.node_of[terminal_of(self._generators)]
        runs_alone = (nodes != GROUND) & ~normal.has_feeder[nodes]
        with_switch = own_switches(arrays.study) if len(self._generators) else {}
        has_own_switch = flags(row.name in with_switch for row in arrays.study.generators)
        self._island_generators = self._generators[runs_alone | has_own_switch | self._is_switchable[self._generators]]
        self.tripped: dict[str, None] = {}
        """The generators and converters that were taken to trip in some state so far."""

    def position(self, place: int, *, on: bool) -> Change:
        """Of a switchable row."""
        return _position(self.switching.rows[place], on=on)

    def combination(self, number: int) -> State:
        normally_on = self.switching.normally_on
        changes = [self.position(place, on=place not in normally_on) for place in sorted(self.combinations[number])]
        return State(number, tuple(sorted(changes, key=lambda change: not change.is_on)))

    def by_changes(self) -> Iterator[list[State]]:
        """The combinations with no change, then those with one, and so on."""
        for count in range(len(self.combinations[-1]) + 1):
            numbers = (number for number, changed in enumerate(self.combinations) if len(changed) == count)
            yield [self.combination(number) for number in numbers]

    def with_everything_on(self) -> Topology:
        """No interlock need allow it. It shows what is in service in some state."""
        return Topology(self.arrays, NORMAL, [_position(row, on=True) for row in self.switching.rows])

    def topology(self, state: State) -> Topology:
        """Generators and converters that are cut off from the grid trip, unless they are meant to run an island."""
        changes = [*state.changes, *(outage.change for outage in state.outages)]
        topology = Topology(self.arrays, state.name, changes)
        machines = np.concatenate([self._generators, self.arrays.elements[Converter]])
        nodes = topology.node_of[terminal_of(machines)]
        is_held_up = topology.has_feeder | topology.in_island_of(self._island_generators)
        # A grid-forming converter holds up itself and other converters, but no generator.
        by_converter = topology.in_island_of(np.flatnonzero(self.arrays.is_grid_forming))
        stays = is_held_up[nodes] | (by_converter[nodes] & self.arrays.is_one_of(Converter)[machines])
        trips = machines[(nodes != GROUND) & ~stays]
        if not len(trips):
            return topology
        tripped = [Change(self.arrays.rows[machine].name, "out") for machine in trips.tolist()]
        self.tripped |= dict.fromkeys(change.name for change in tripped)
        return Topology(self.arrays, state.name, [*changes, *tripped])

    def outages(self, combination: State, topology: Topology, parts: PassiveParts) -> list[State]:
        """Those that need a solve. That of a switchable element is a combination already."""
        arrays = self.arrays
        is_live = topology.is_live(np.arange(len(topology.connected))).reshape(arrays.count, -1).any(axis=1)
        positions: dict[int, Position] = dict.fromkeys(np.flatnonzero(arrays.circuits > 1).tolist(), "one circuit out")
        for generator in self._generators[arrays.column(Generator, "count") > 1].tolist():
            positions[generator] = "one machine out"
        is_several = np.isin(np.arange(arrays.count), list(positions))
        can_fail = arrays.is_branch | arrays.energises | arrays.is_one_of(EarthingTransformer)
        is_needless = ~is_several & (parts.feeds_dead_end | self._is_switchable)
        outages = [
            Outage(
                Change(arrays.rows[element].name, positions.get(element, "out")),
                part=int(parts.of_element[element]),
            )
            for element in np.flatnonzero(can_fail & is_live & ~is_needless).tolist()
        ]
        local = [outage for outage in outages if outage.part != parts.core]
        groups: list[Sequence[Outage]] = [[outage] for outage in outages]
        # Method B asks whether any branch of the whole island is resistive, so there the parts do notice each other.
        if len(local) > MOST_SOLVED_ALONE and arrays.study.project.peak_method == "C":
            groups = [[outage] for outage in outages if outage.part == parts.core]
            groups += _together(local, parts, may_share_a_bus=not arrays.study.described_devices)
        return [State(combination.combination, combination.changes, tuple(group)) for group in groups]

    def places(self, state: State, parts: PassiveParts) -> OutagePlaces:
        """Of a state with several outages."""
        places = OutagePlaces(of_bus=np.full(len(self.arrays.un_kv), -1), of_element=np.full(self.arrays.count, -1))
        for place, outage in enumerate(state.outages):
            buses, elements = parts.contents(outage.part)
            places.of_bus[buses], places.of_element[elements] = place, place
        return places


def _position(row: InNetwork, *, on: bool) -> Change:
    if isinstance(row, Switch):
        return Change(row.name, "closed" if on else "open")
    return Change(row.name, "in" if on else "out", is_bus=isinstance(row, Bus))


def _together(outages: Sequence[Outage], parts: PassiveParts, *, may_share_a_bus: bool) -> list[list[Outage]]:
    """Groups in which no part holds another.

    How a fault in a bay is cleared depends on the part behind that bay. So with protection, parts on one bus are
    kept apart, and the bus of a fault tells its outage.
    """
    in_part: dict[int, list[Outage]] = {}
    for outage in outages:
        in_part.setdefault(outage.part, []).append(outage)
    groups: dict[int, list[Outage]] = {}
    free_inside, free_at_bus = {parts.core: 0}, dict[int, int]()  # the first group that is still free
    for part in parts.from_outside_in():
        own, first = in_part.get(part, []), free_inside[parts.around(part)]
        if own and not may_share_a_bus:
            first = max(first, free_at_bus.get(parts.head(part), 0))
            free_at_bus[parts.head(part)] = first + len(own)
        for number, outage in enumerate(own, first):
            groups.setdefault(number, []).append(outage)
        free_inside[part] = first + len(own)
    return list(groups.values())
