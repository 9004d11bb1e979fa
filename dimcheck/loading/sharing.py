"""The machines of an island with no feeder. They share its load in proportion to their ratings."""

from collections import defaultdict

import numpy as np

from dimcheck.loading.powers import Producers, carries_island
from dimcheck.model.sources import Converter, Generator
from dimcheck.network.terminals import element_at, terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Complexes, Floats, Ints, sum_by


class IslandMachines:
    """Generators and grid-forming converters. Arrays are by machine."""

    def __init__(self, topology: Topology) -> None:
        arrays = topology.arrays
        element = np.concatenate([arrays.elements[Generator], arrays.elements[Converter]])
        generators_mva = arrays.column(Generator, "sr_mva") * arrays.column(Generator, "count")
        rated_mva = np.concatenate([generators_mva, arrays.column(Converter, "sr_mva")])
        terminal = terminal_of(element)
        carries = carries_island(topology, terminal)

        self.terminal: Ints = terminal[carries]
        self.rated_mva: Floats = rated_mva[carries]
        self.bus: Ints = arrays.bus_of.ravel()[self.terminal]
        self._island_of_bus: Ints = topology.island[topology.node_of_bus]
        self.island: Ints = self._island_of_bus[self.bus]
        self._islands = topology.size

    def __len__(self) -> int:
        return len(self.terminal)

    def not_alone(self) -> list[int]:
        """The elements of those that share their island."""
        return list(element_at(self.terminal[np.bincount(self.island)[self.island] > 1]).tolist())

    def shares(self, stands_aside: Bools | None = None) -> Floats:
        """Those that stand aside get none, unless all of their island do."""
        weight = self.rated_mva
        if stands_aside is not None:
            has_another = np.isin(self.island, self.island[~stands_aside])
            weight = np.where(stands_aside & has_another, 0, weight)
        return np.asarray(weight / np.bincount(self.island, weight, self._islands)[self.island])

    def of_their_islands(self, by_bus: Complexes) -> Complexes:
        """For each machine, the sum over its island."""
        return np.asarray(sum_by(self._island_of_bus, by_bus, self._islands)[self.island])

    def making_up(self, producing: Producers, lacking_mva: Complexes, *, as_entered: Producers) -> Producers:
        """`producing`, with what each bus lacks shared out. A machine with an output `as_entered` keeps to it."""
        has_own_output = np.isin(self.terminal, as_entered.terminal[as_entered.power_mva != 0])
        added_mva = self.shares(has_own_output) * self.of_their_islands(np.nan_to_num(lacking_mva))
        terminal, place = np.unique(np.append(producing.terminal, self.terminal), return_inverse=True)
        power_mva = sum_by(place, np.append(producing.power_mva, added_mva), len(terminal))
        return Producers(terminal=terminal, power_mva=power_mva, most_mva=power_mva)

    def share_at_buses(self) -> dict[int, float]:
        found: dict[int, float] = defaultdict(float)
        for bus, share in zip(self.bus.tolist(), self.shares().tolist(), strict=True):
            found[bus] += share
        return found
