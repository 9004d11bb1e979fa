"""A sequence network as a fault inside a power station unit sees it.

Such a fault sees other correction factors on its own unit. That changes only a few branches, so the network is not
factorised again. Woodbury's identity gives the change of Z:

    Z' = Z − W·M·Wᵀ        W = Z·B        M = (1 + ΔY·Bᵀ·W)⁻¹·ΔY

B has a column for each changed branch, with its ratios at its two nodes. ΔY is the change of their admittances.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dimcheck.network.branches import Branches
from dimcheck.network.power_stations import OUTSIDE, PowerStationUnits
from dimcheck.network.solver import Inverse
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Complexes, Ints


class InsideAdmittances(NamedTuple):
    """The admittance of each branch, for a fault inside the unit that it belongs to."""

    elsewhere: Complexes
    at_terminals: Complexes


class _Responses(NamedTuple):
    """W: the voltages that a current through each changed branch causes."""

    values: Complexes
    """[row, changed branch], with a last column of zeros."""
    row_of_node: Ints


class _Groups(NamedTuple):
    """Faults that see the same network form a group: one for each terminal of a unit, one for the rest of a region."""

    group_of_node: Ints
    """`OUTSIDE` for a node in no unit."""
    columns: Ints
    """[group, k]: the columns of W of the branches that it changes, padded with the column of zeros."""
    m: Complexes
    """[group, k, k]."""


class InsideUnits:
    def __init__(
        self,
        topology: Topology,
        units: PowerStationUnits,
        branches: Branches,
        admittances: InsideAdmittances,
        inverse: Inverse,
    ) -> None:
        """`branches` and `inverse` are the network as a fault outside every unit sees it."""
        self._topology = topology
        self._units = units
        self._branches = branches
        self._admittances = admittances
        self._inverse = inverse
        self._unit_of_branch = units.unit_of_element[element_at(branches.start)]
        self._changed = np.flatnonzero(self._unit_of_branch != OUTSIDE)
        self.is_inside = units.region_of_node != OUTSIDE
        """For each node."""

    def branch_admittance(self, fault: Ints, branch: Ints) -> Complexes:
        """The admittance of each branch, for a fault at the node that goes with it."""
        units = self._units
        unit = self._unit_of_branch[branch]
        in_own_unit = (unit != OUTSIDE) & (units.region[unit] == units.region_of_node[fault])
        inside = np.where(
            units.is_terminal(fault, unit), self._admittances.at_terminals[branch], self._admittances.elsewhere[branch]
        )
        return np.where(in_own_unit, inside, self._branches.y[branch])

    def correction(self, fault: Ints, first: Ints, second: Ints, *, anywhere: bool = False) -> Complexes:
        """W·M·Wᵀ between the nodes `first` and `second`; zero for a fault outside the units.

        Nodes other than those of `_nodes_that_are_read` need `anywhere`, which costs more memory.
        """
        w = self._all_responses if anywhere else self._responses
        groups = self._groups
        fault, first, second = np.broadcast_arrays(fault, first, second)
        inside = self.is_inside[fault]
        group = groups.group_of_node[fault[inside]]
        columns = groups.columns[group]
        left = w.values[w.row_of_node[first[inside]][:, None], columns]
        right = w.values[w.row_of_node[second[inside]][:, None], columns]
        correction = np.zeros(fault.shape, dtype=complex)
        correction[inside] = np.einsum("fa,fab,fb->f", left, groups.m[group], right)
        return correction

    @cached_property
    def _responses(self) -> _Responses:
        return self._responses_at(self._nodes_that_are_read())

    @cached_property
    def _all_responses(self) -> _Responses:
        return self._responses_at(np.arange(GROUND, self._topology.size))

    def _responses_at(self, kept: Ints) -> _Responses:
        topology = self._topology
        ratio = topology.arrays.ratio
        row_of_node = np.zeros(topology.size + 1, dtype=np.intp)
        row_of_node[kept] = np.arange(len(kept))
        values = np.zeros((len(kept), len(self._changed) + 1), dtype=complex)
        for column, branch in enumerate(self._changed):
            start, end = self._branches.start[branch], self._branches.end[branch]
            injected = np.zeros(topology.size + 1, dtype=complex)
            injected[topology.node_of[start]] += ratio[start]
            injected[topology.node_of[end]] -= ratio[end]
            values[:, column] = np.append(self._inverse.solve(injected[:-1]), 0)[kept]
        return _Responses(values=values, row_of_node=row_of_node)

    def _nodes_that_are_read(self) -> Ints:
        """W is kept only for these: inside the units, one element beyond, at the sources, and earth."""
        nodes = self._topology.nodes_of_element
        touches_a_unit = np.append(self.is_inside, False)[nodes].any(axis=1)
        has_one_end = self._topology.arrays.bus_of[:, 1] == GROUND
        return np.union1d(nodes[touches_a_unit | has_one_end], [GROUND])

    @cached_property
    def _groups(self) -> _Groups:
        units = self._units
        size = self._topology.size
        label = units.region_of_node.copy()
        for terminal_nodes in (units.generator_node, units.lv_node):
            label[terminal_nodes] = size + terminal_nodes
        inside_nodes = np.flatnonzero(self.is_inside)
        _, first_of_group, group_of_inside_node = np.unique(label[inside_nodes], return_index=True, return_inverse=True)
        group_of_node = np.full(size, OUTSIDE)
        group_of_node[inside_nodes] = group_of_inside_node

        region_of_column = units.region[self._unit_of_branch[self._changed]]
        most_changed = int(np.bincount(region_of_column, minlength=1).max())
        columns = np.full((len(first_of_group), most_changed), len(self._changed))
        m = np.zeros((len(first_of_group), most_changed, most_changed), dtype=complex)
        for group, node in enumerate(inside_nodes[first_of_group]):
            own = np.flatnonzero(region_of_column == units.region_of_node[node])
            columns[group, : len(own)] = own
            m[group, : len(own), : len(own)] = self._m(fault=node, columns=own)
        return _Groups(group_of_node=group_of_node, columns=columns, m=m)

    def _m(self, *, fault: int, columns: Ints) -> Complexes:
        """M for a fault at one node, which changes the branches of these columns of W."""
        topology = self._topology
        w = self._responses
        branch = self._changed[columns]
        delta_y = np.diag(self.branch_admittance(np.full(len(branch), fault), branch) - self._branches.y[branch])

        def referred_voltage(terminals: Ints) -> Complexes:
            rows = w.row_of_node[topology.node_of[terminals]]
            return np.asarray(topology.arrays.ratio[terminals, None] * w.values[np.ix_(rows, columns)])

        across = referred_voltage(self._branches.start[branch]) - referred_voltage(self._branches.end[branch])  # Bᵀ·W
        return np.linalg.solve(np.eye(len(branch)) + delta_y @ across, delta_y)
