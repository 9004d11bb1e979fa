"""A sequence network of one island, for studies that need its voltages everywhere."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from dimcheck.network.branches import Branches
from dimcheck.network.graph import components
from dimcheck.network.solver import Inverse, assemble
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Complexes, Ints


class Circuit:
    """The branches that are joined to `node`, and further admittances to earth at each node."""

    def __init__(self, topology: Topology, branches: Branches, node: int, shunts: Complexes | None = None) -> None:
        self._topology, self._branches, self.node = topology, branches, node
        start, end = topology.node_of[branches.start], topology.node_of[branches.end]
        part = components(topology.size, start[end != GROUND], end[end != GROUND])
        self.nodes: Bools = part == part[node]
        own, ratio = self.nodes[start], topology.arrays.ratio
        extra = np.flatnonzero(self.nodes & (shunts != 0)) if shunts is not None else np.zeros(0, dtype=np.intp)
        self._start: Ints = np.concatenate([start[own], extra])
        self._end: Ints = np.concatenate([end[own], np.full(len(extra), GROUND)])
        self._y = np.concatenate([branches.y[own], [] if shunts is None else shunts[extra]])
        self._start_ratio = np.concatenate([ratio[branches.start[own]], np.ones(len(extra))])
        self._end_ratio = np.concatenate([ratio[branches.end[own]], np.zeros(len(extra))])

    @cached_property
    def _inverse(self) -> Inverse:
        pattern = self._topology.pattern
        return Inverse(pattern, assemble(pattern, self._start, self._end, self._y, self._start_ratio, self._end_ratio))

    def voltages(self, injected: Complexes) -> Complexes:
        """For currents into the nodes; NaN if the network is too near to singular."""
        found = self._inverse.solve(np.where(self.nodes, injected, 0).astype(complex))
        return found * np.nan if self._inverse.unreliable[self.node] else found

    @cached_property
    def column(self) -> Complexes:
        """Z between `node` and every node."""
        return self.voltages((np.arange(self._topology.size) == self.node) + 0j)

    @cached_property
    def no_load_profile(self) -> Complexes:
        """The voltage of every node, per unit of that at `node`, when no current leaves the network."""
        held = (np.arange(self._topology.size) == self.node) * np.abs(self._y).sum().clip(min=1) + 0j
        column = Circuit(self._topology, self._branches.where(self._branches.end != GROUND), self.node, held).column
        return column / column[self.node]  # type: ignore[no-any-return]

    def series_matrix(self) -> Any:
        """Y of the branches between nodes alone."""
        series, size = self._end != GROUND, self._topology.size
        start, end, y, a, b = (
            values[series] for values in (self._start, self._end, self._y, self._start_ratio, self._end_ratio)
        )
        places = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
        return coo_array(
            (np.concatenate([y * a * a, y * b * b, -y * a * b, -y * a * b]), places), shape=(size, size)
        ).tocsr()
