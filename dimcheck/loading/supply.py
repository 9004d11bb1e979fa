"""The way from each live bus to its supply, with the fewest branches."""

from collections.abc import Iterator, Mapping

import numpy as np

from dimcheck.loading.flow import LoadFlow
from dimcheck.model.network import Transformer, Transformer3W
from dimcheck.network.graph import Cuts, components
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Bools, Floats, Ints

AT_SUPPLY = -1


class SupplyTree:
    """Branches go by their places in those of the load flow."""

    def __init__(self, flow: LoadFlow) -> None:
        arrays = flow.topology.arrays
        bus_at, root = arrays.bus_of.ravel(), len(arrays.un_kv)
        start, end = bus_at[flow.branches.start], bus_at[flow.branches.end]
        supplied = bus_at[flow.supplies]
        self.transforms: Bools = arrays.is_one_of(Transformer, Transformer3W)[element_at(flow.branches.start)]
        self.zone: Ints = components(root, start[~self.transforms], end[~self.transforms])
        """By bus: a label for those that are joined with no transformer between."""

        self._cuts = Cuts(root + 1, np.append(start, supplied), np.append(end, np.full(len(supplied), root)))
        blocks = self._cuts.edge_blocks
        is_alone = np.bincount(blocks)[blocks] == 1
        self.is_only_way: list[bool] = is_alone[: len(start)].tolist()
        """By branch: whether all that lies behind it has no other supply."""
        self.is_only_supply: dict[int, bool] = dict(
            zip(supplied.tolist(), is_alone[len(start) :].tolist(), strict=True)
        )
        """The same by the bus of a source."""

        neighbours: list[list[tuple[int, int]]] = [[] for _ in range(root)]
        for branch, (first, second) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
            neighbours[first].append((second, branch))
            neighbours[second].append((first, branch))
        self.order: list[int] = list(dict.fromkeys(supplied.tolist()))
        """The live buses, each after the one that supplies it."""
        self.parent: dict[int, int] = dict.fromkeys(self.order, AT_SUPPLY)
        self.branch: dict[int, int] = dict.fromkeys(self.order, AT_SUPPLY)
        """By bus: that from its parent."""
        for bus in self.order:
            for other, branch in neighbours[bus]:
                if other not in self.parent:
                    self.parent[other], self.branch[other] = bus, branch
                    self.order.append(other)
        rank = np.zeros(root, dtype=np.intp)
        rank[self.order] = np.arange(len(self.order))
        self.fed_buses: Ints = np.where(rank[start] > rank[end], start, end)
        """By branch: its end that lies further from the supply."""
        self.feeding_buses: Ints = np.where(rank[start] > rank[end], end, start)
        """And its other end."""

    def totals_behind(self, at_buses: Mapping[int, float]) -> dict[int, float]:
        """By live bus: the sum over itself and all that it supplies."""
        totals = {bus: at_buses.get(bus, 0.0) for bus in self.order}
        for bus in reversed(self.order):
            if self.parent[bus] != AT_SUPPLY:
                totals[self.parent[bus]] += totals[bus]
        return totals

    def supply_of(self, bus: int) -> int:
        """The bus of its source."""
        *_, last = self.up_to_supply(bus)
        return last

    def up_to_supply(self, bus: int) -> Iterator[int]:
        """The bus, its parent and so on, that of its source included."""
        while bus != AT_SUPPLY:
            yield bus
            bus = self.parent[bus]

    def is_origin(self, bus: int) -> bool:
        """Whether a source or a transformer supplies it directly."""
        return self.branch[bus] == AT_SUPPLY or bool(self.transforms[self.branch[bus]])

    def up_to_origin(self, bus: int) -> Iterator[int]:
        """The bus, its parent and so on, the origin included."""
        yield bus
        while not self.is_origin(bus):
            bus = self.parent[bus]
            yield bus

    def starts_of_own_circuits(self, buses: Ints, consumers_at_bus: Floats) -> Ints:
        """For a consumer at each of these buses: the bus behind which it is the only one."""
        behind = self._cuts.totals(np.append(consumers_at_bus, 0))[self._cuts.vertex_blocks].tolist()
        heads, root = self._cuts.block_heads.tolist(), len(consumers_at_bus)
        starts = buses.copy()
        for place, bus in enumerate(buses.tolist()):
            while heads[bus] != root and behind[bus] == 1:
                bus = heads[bus]
            starts[place] = bus
        return starts
