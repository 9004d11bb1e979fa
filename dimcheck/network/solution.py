"""One sequence network, solved, as a fault at each node sees it.

Most questions name the faulted node, because a fault inside a power station unit sees a slightly different network.
`inside_units` works out that difference.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from dimcheck.network.branches import Branches
from dimcheck.network.inside_units import InsideAdmittances, InsideUnits
from dimcheck.network.power_stations import PowerStationUnits
from dimcheck.network.solver import BLOCK_ENTRIES, Inverse, assemble
from dimcheck.network.terminals import ENDS, element_at, end_at
from dimcheck.network.topology import Topology
from dimcheck.network.transfer import TransferImpedances
from dimcheck.network.voltage_dips import Dips, DipSearch, is_worth_searching
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints, sum_by

Transfer = Callable[[Ints, Ints], Complexes]
"""Given faulted nodes and as many rows, Z[row, column] for each column of a block."""


class Solution:
    def __init__(
        self,
        topology: Topology,
        branches: Branches,
        units: PowerStationUnits,
        inside: InsideAdmittances | None = None,
        inverse: Inverse | None = None,
    ) -> None:
        """`inside` is given where units take other factors from inside; `inverse` where these branches are solved."""
        self.topology = topology
        self.branches = branches
        ratio = topology.arrays.ratio
        # Each of these has an entry for each branch.
        self.start_node, self.end_node = topology.node_of[branches.start], topology.node_of[branches.end]
        self.start_ratio, self.end_ratio = ratio[branches.start], ratio[branches.end]
        self.inverse = inverse or self._inverted()
        self._inside = None if inside is None else InsideUnits(topology, units, branches, inside, self.inverse)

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

    def transfer_impedance(self, fault: Ints, first: Ints, second: Ints) -> Complexes:
        """Z between any two nodes."""
        z = self._transfer_impedances.between(first, second)
        if self._inside is not None and self._inside.is_inside[fault].any():
            z = z - self._inside.correction(fault, first, second, anywhere=True)
        return z

    def gateways(self, fault: Ints, source: Ints) -> tuple[Ints, Complexes]:
        """Nodes that stand for the sources' own, at a fraction, for these faults and for their neighbours."""
        gateway, fraction = self._transfer_impedances.gateways(fault, source)
        is_inside = self.is_inside_unit(fault)
        return np.where(is_inside, source, gateway), np.where(is_inside, 1, fraction)

    def is_inside_unit(self, fault: Ints) -> Bools:
        """Whether each fault sees other correction factors than one outside the power station units."""
        return np.zeros(len(fault), dtype=bool) if self._inside is None else self._inside.is_inside[fault]

    def terminal_admittances(self, fault: Ints, terminal: Ints) -> Complexes:
        """[terminal, end]: what its element feeds into its node for a dip of 1 at each of the element's ends."""
        found = self._terminal_admittances[terminal]
        if self._inside is not None:
            inside = np.flatnonzero(self._inside.is_inside[fault])
            found[inside] = 0
            for places, branch in self.branches_of_elements(element_at(terminal[inside])):
                own, node = terminal[inside[places]], fault[inside[places]]
                start, end = self.branches.start[branch], self.branches.end[branch]
                touches = (start == own) | (end == own)
                one, none = np.ones(len(own)), np.zeros(len(own))
                found[inside[places], end_at(start)] += touches * self.inflow(node, branch, own, one, none)
                found[inside[places], end_at(end)] += touches * self.inflow(node, branch, own, none, one)
        return found

    def inflow_from(self, fault: Ints, terminal: Ints, drawn_at: Ints) -> Complexes:
        """What each terminal feeds into its node while a current of 1 is drawn from the node `drawn_at`."""
        y = self.terminal_admittances(fault, terminal)
        pair, end = np.nonzero(y)
        nodes = self.topology.nodes_of_element[element_at(terminal[pair]), end]
        return sum_by(pair, y[pair, end] * self.transfer_impedance(fault[pair], nodes, drawn_at[pair]), len(terminal))

    @cached_property
    def _transfer_impedances(self) -> TransferImpedances:
        return TransferImpedances(self.topology.block_tree, self.inverse)

    @cached_property
    def _terminal_admittances(self) -> Complexes:
        """The same for every terminal, as a fault outside the power station units sees it."""
        start, end, y = self.branches.start, self.branches.end, self.branches.y
        across = end != GROUND
        mutual = -(y * self.start_ratio * self.end_ratio)[across]
        rows = np.concatenate([start, end[across], start[across], end[across]])
        columns = np.concatenate([start, end[across], end[across], start[across]])
        values = np.concatenate([y * self.start_ratio**2, (y * self.end_ratio**2)[across], mutual, mutual])
        return sum_by(rows * ENDS + end_at(columns), values, len(self.topology.connected) * ENDS).reshape(-1, ENDS)

    def branch_admittance(self, fault: Ints, branch: Ints) -> Complexes:
        """The admittance of each branch, for a fault at the node that goes with it."""
        if self._inside is None:
            return self.branches.y[branch]
        return self._inside.branch_admittance(fault, branch)

    def branch_of(self, terminals: Ints) -> Ints:
        """The one branch of each of these sources; -1 where it is not in this network."""
        found = np.full(len(self.topology.node_of), -1)
        found[self.branches.start] = np.arange(len(self.branches.start))
        return found[terminals]

    def branches_of_elements(self, elements: Ints) -> Iterator[tuple[Ints, Ints]]:
        """The first, second and third branch of these elements: the places of those that have one, and the branch."""
        owner = element_at(self.branches.start)
        order = np.argsort(owner, kind="stable")
        first = np.searchsorted(owner[order], elements)
        last = np.searchsorted(owner[order], elements + 1)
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
        start_dip = self.impedance(fault, fault, self.start_node[branch])
        end_dip = self.impedance(fault, fault, self.end_node[branch])
        inflow = self.inflow(fault, branch, terminal, start_dip=start_dip, end_dip=end_dip)
        return sum_by(terminal, inflow, len(self.topology.connected))

    def transfers(self, nodes: Ints, rows: int = 0) -> Iterator[tuple[slice, Transfer]]:
        """Columns of Z at the nodes of sources, in blocks of bounded memory for up to so many rows."""
        for block in self._blocks(columns=len(nodes), rows=rows):
            yield block, self._transfer(nodes[block])

    def dips(self, fault: Ints, current: Complexes, machines: Ints, least_dip: Floats) -> Iterator[Dips]:
        """The pairs of a faulted node and a machine's node at which the fault causes more than the least dip."""
        tried, tree = np.arange(len(fault)), self.topology.block_tree
        if is_worth_searching(tree, faults=len(fault), machines=len(machines)):
            z = self._transfer_impedances
            if np.isfinite(z.fraction).all():
                is_inside = self.is_inside_unit(fault)
                searched, tried = tried[~is_inside], tried[is_inside]
                yield from DipSearch(tree, z, machines, least_dip).noticed(searched, fault[searched], current[searched])
        for faults, sources, z_block in self._between(fault[tried], machines):
            own = tried[faults]
            row, column = np.nonzero(np.abs(z_block) * np.abs(current[own, None]) > least_dip[sources])
            yield Dips(own[row], np.arange(len(machines))[sources][column], z_block[row, column] * current[own[row]])

    def _between(self, fault: Ints, sources: Ints) -> Iterator[tuple[slice, slice, Complexes]]:
        """Z[fault, source] in blocks, each with its slice of the faulted nodes and its slice of the sources' nodes.

        Z is symmetric, so only the fewer of the two are solved for.
        """
        if len(sources) <= len(fault):
            for block, transfer in self.transfers(sources, len(fault)):
                yield slice(None), block, transfer(fault, fault)
            return
        for block in self._blocks(columns=len(fault), rows=len(sources)):
            faulted = fault[block, None]
            z = self.inverse.columns(fault[block])[sources].T
            yield block, slice(None), z - self._correction(faulted, faulted, sources[None])

    def _inverted(self) -> Inverse:
        pattern = self.topology.pattern
        matrix = assemble(
            pattern,
            start=self.start_node,
            end=self.end_node,
            y=self.branches.y,
            start_ratio=self.start_ratio,
            end_ratio=self.end_ratio,
        )
        return Inverse(pattern, matrix)

    def _blocks(self, *, columns: int, rows: int) -> Iterator[slice]:
        """Slices of so many columns, each narrow enough for `BLOCK_ENTRIES`."""
        width = max(1, BLOCK_ENTRIES // max(self.topology.size, rows))
        return (slice(first, first + width) for first in range(0, columns, width))

    def _transfer(self, nodes: Ints) -> Transfer:
        distinct, position = np.unique(nodes, return_inverse=True)
        columns = self.inverse.columns(distinct)

        def at(fault: Ints, rows: Ints) -> Complexes:
            z = columns[rows]
            if self._inside is not None:
                inside = self._inside.is_inside[fault]
                z[inside] -= self._correction(fault[inside, None], rows[inside, None], distinct[None, :])
            return z if np.array_equal(distinct, nodes) else z[:, position]

        return at

    def _correction(self, fault: Ints, first: Ints, second: Ints) -> Complexes | float:
        return 0.0 if self._inside is None else self._inside.correction(fault, first, second)
