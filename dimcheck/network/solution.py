"""One sequence network, solved, as a fault at each node sees it.

A fault inside a power station unit sees other correction factors on that unit. That is a change of low rank, so it
is applied to the one factorisation by Woodbury's identity: Z' = Z - W·M·Wᵀ.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from dimcheck.network.branches import Branches
from dimcheck.network.power_stations import OUTSIDE, PowerStationUnits
from dimcheck.network.solver import BLOCK_ENTRIES, Inverse, assemble
from dimcheck.network.terminals import ENDS, element_at
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Complexes, Ints, sum_by

Transfer = Callable[[Ints, Ints], Complexes]
"""Given faulted nodes and as many rows, Z[row, column] for each column of a block."""


class Solution:
    def __init__(
        self,
        topology: Topology,
        branches: Branches,
        units: PowerStationUnits,
        inside: tuple[Complexes, Complexes] | None = None,
        inverse: Inverse | None = None,
    ) -> None:
        """`inside` gives the admittances that a fault sees on its own unit: anywhere inside, and at its terminals."""
        self.topology, self.branches, self._units, self._inside = topology, branches, units, inside
        ratio = topology.arrays.ratio
        self.start_node, self.end_node = topology.node_of[branches.start], topology.node_of[branches.end]
        self.start_ratio, self.end_ratio = ratio[branches.start], ratio[branches.end]
        self.inverse = inverse or Inverse(
            topology.pattern,
            assemble(topology.pattern, self.start_node, self.end_node, branches.y, self.start_ratio, self.end_ratio),
        )

    @cached_property
    def solved(self) -> Bools:
        """The nodes that this network holds and that have a trustworthy result."""
        held = np.zeros(self.topology.size + 1, dtype=bool)
        held[self.start_node] = held[self.end_node] = True
        return held[:-1] & ~self.inverse.unreliable

    @cached_property
    def admittance(self) -> Complexes:
        """1/Zii at each node; NaN where it is not `solved`."""
        nodes = np.flatnonzero(self.solved)
        z = self.inverse.values[self.topology.pattern.diagonal[nodes]] - self._correction(nodes, nodes, nodes)
        y = np.full(self.topology.size, np.nan, dtype=complex)
        y[nodes[z != 0]] = 1 / z[z != 0]
        return y

    def impedance(self, fault: Ints, first: Ints, second: Ints) -> Complexes:
        """Z between nodes of one element; zero where one of them is earth."""
        on_earth = (first == GROUND) | (second == GROUND)
        places = self.topology.pattern.locate(np.where(on_earth, 0, first), np.where(on_earth, 0, second))
        return np.where(on_earth, 0, self.inverse.values[places] - self._correction(fault, first, second))

    def branch_admittance(self, fault: Ints, branch: Ints) -> Complexes:
        y = self.branches.y[branch]
        if self._inside is None:
            return y
        units = self._units
        unit = units.unit_of_element[element_at(self.branches.start[branch])]
        own = (unit != OUTSIDE) & (units.region[unit] == units.region_of_node[fault])
        within, at_terminals = self._inside
        return np.where(own, np.where(units.is_terminal(fault, unit), at_terminals[branch], within[branch]), y)

    def branch_of(self, terminals: Ints) -> Ints:
        """The one branch of each of these sources; -1 where it is not in this network."""
        found = np.full(len(self.topology.node_of), -1)
        found[self.branches.start] = np.arange(len(self.branches.start))
        return found[terminals]

    def branches_of_elements(self, elements: Ints) -> Iterator[tuple[Ints, Ints]]:
        """The first, second and third branch of these elements: the places of those that have one, and the branch."""
        owner = element_at(self.branches.start)
        order = np.argsort(owner, kind="stable")
        first, last = np.searchsorted(owner[order], elements), np.searchsorted(owner[order], elements + 1)
        for position in range(ENDS):
            places = np.flatnonzero(first + position < last)
            yield places, order[first[places] + position]

    def inflow(self, fault: Ints, branch: Ints, terminal: Ints, start_dip: Complexes, end_dip: Complexes) -> Complexes:
        """What branches feed into the node at one of their terminals, for dips of the voltage at their ends."""
        sign = np.where(self.branches.start[branch] == terminal, 1, -1)
        scale = sign * self.topology.arrays.ratio[terminal] * self.branch_admittance(fault, branch)
        return scale * (self.start_ratio[branch] * start_dip - self.end_ratio[branch] * end_dip)  # type: ignore[no-any-return]

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        """The branch and the terminal of every end that is not on earth."""
        terminals = np.concatenate([self.branches.start, self.branches.end])
        kept = np.flatnonzero(terminals != GROUND)
        return kept % max(len(self.branches.start), 1), terminals[kept]

    @cached_property
    def shares(self) -> Complexes:
        """For each terminal, the part of a fault current at its own node that flows in through it."""
        branch, terminal = self.ends
        fault = self.topology.node_of[terminal]
        dips = (self.impedance(fault, fault, nodes[branch]) for nodes in (self.start_node, self.end_node))
        return sum_by(terminal, self.inflow(fault, branch, terminal, *dips), len(self.topology.connected))

    def transfers(self, nodes: Ints, rows: int = 0) -> Iterator[tuple[slice, Transfer]]:
        """Columns of Z at the nodes of sources, in blocks of bounded memory for up to so many rows."""
        width = max(1, BLOCK_ENTRIES // max(self.topology.size, rows))
        for first in range(0, len(nodes), width):
            block = slice(first, first + width)
            yield block, self._transfer(nodes[block])

    def between(self, fault: Ints, sources: Ints) -> Iterator[tuple[slice, slice, Complexes]]:
        """Z between faulted nodes and the nodes of sources, in blocks. It is symmetric, so the fewer are solved for."""
        if len(sources) <= len(fault):
            for block, transfer in self.transfers(sources, len(fault)):
                yield slice(None), block, transfer(fault, fault)
            return
        width = max(1, BLOCK_ENTRIES // max(self.topology.size, len(sources)))
        for block in (slice(first, first + width) for first in range(0, len(fault), width)):
            own = fault[block, None]
            yield (
                block,
                slice(None),
                self.inverse.columns(fault[block])[sources].T - self._correction(own, own, sources[None]),
            )

    def _transfer(self, nodes: Ints) -> Transfer:
        distinct, position = np.unique(nodes, return_inverse=True)
        columns = self.inverse.columns(distinct)

        def at(fault: Ints, rows: Ints) -> Complexes:
            z = columns[rows]
            if self._inside is not None:
                inside = self._units.region_of_node[fault] != OUTSIDE
                z[inside] -= self._correction(fault[inside, None], rows[inside, None], distinct[None, :])
            return z if np.array_equal(distinct, nodes) else z[:, position]

        return at

    def _correction(self, fault: Ints, first: Ints, second: Ints) -> Complexes | float:
        if self._inside is None:
            return 0.0
        group_of_node, members, middle, row_of_node, w = self._update
        fault, first, second = np.broadcast_arrays(fault, first, second)
        inside = group_of_node[fault] != OUTSIDE
        group = group_of_node[fault[inside]]
        left, right = (w[row_of_node[nodes[inside]][:, None], members[group]] for nodes in (first, second))
        correction = np.zeros(fault.shape, dtype=complex)
        correction[inside] = np.einsum("fa,fab,fb->f", left, middle[group], right)
        return correction

    @cached_property
    def _update(self) -> tuple[Ints, Ints, Complexes, Ints, Complexes]:
        """Nodes that see the same network form a group, with its changed branches and its M; W serves them all."""
        topology, units = self.topology, self._units
        unit = units.unit_of_element[element_at(self.branches.start)]
        changed = np.flatnonzero(unit != OUTSIDE)
        start, end = self.start_node[changed], self.end_node[changed]
        start_ratio, end_ratio = self.start_ratio[changed], self.end_ratio[changed]

        # W is kept only where it is read: inside the units, one element beyond, and at the sources.
        inside = np.append(units.region_of_node != OUTSIDE, False)
        nodes = topology.node_of[:-1].reshape(-1, ENDS)
        kept = np.union1d(nodes[inside[nodes].any(1) | (topology.arrays.bus_of[:, 1] == GROUND)], [GROUND])
        row_of_node = np.zeros(topology.size + 1, dtype=np.intp)
        row_of_node[kept] = np.arange(len(kept))
        w = np.zeros((len(kept), len(changed) + 1), dtype=complex)
        for column in range(len(changed)):
            injected = np.zeros(topology.size + 1, dtype=complex)
            injected[start[column]] += start_ratio[column]
            injected[end[column]] -= end_ratio[column]
            w[:, column] = np.append(self.inverse.solve(injected[:-1]), 0)[kept]

        label = units.region_of_node.copy()
        for terminal_nodes in (units.generator_node, units.lv_node):
            label[terminal_nodes] = topology.size + terminal_nodes
        _, examples, groups = np.unique(label[inside[:-1]], return_index=True, return_inverse=True)
        group_of_node = np.full(topology.size, OUTSIDE)
        group_of_node[inside[:-1]] = groups
        region = units.region[unit[changed]]
        rank = int(np.bincount(region, minlength=1).max())
        members = np.full((len(examples), rank), len(changed))
        middle = np.zeros((len(examples), rank, rank), dtype=complex)
        for group, node in enumerate(np.flatnonzero(inside)[examples]):
            own = np.flatnonzero(region == units.region_of_node[node])
            change = np.diag(
                self.branch_admittance(np.full(len(own), node), changed[own]) - self.branches.y[changed[own]]
            )
            at_start, at_end = (w[np.ix_(row_of_node[ends[own]], own)] for ends in (start, end))
            across = start_ratio[own, None] * at_start - end_ratio[own, None] * at_end
            members[group, : len(own)] = own
            middle[group, : len(own), : len(own)] = np.linalg.solve(np.eye(len(own)) + change @ across, change)
        return group_of_node, members, middle, row_of_node, w
