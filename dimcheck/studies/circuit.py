"""A sequence network of one island, for studies that need its voltages everywhere."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array

from dimcheck.network.branches import Branches
from dimcheck.network.graph import components
from dimcheck.network.solver import Inverse, assemble
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints


class _NodeBranches(NamedTuple):
    """As `Branches`, but between nodes."""

    start: Ints
    end: Ints
    y: Complexes
    start_ratio: Floats
    end_ratio: Floats

    def where(self, kept: Bools) -> "_NodeBranches":
        return _NodeBranches(*(field[kept] for field in self))  # type: ignore[arg-type]

    def with_shunts(self, nodes: Ints, y: Complexes) -> "_NodeBranches":
        return _NodeBranches(
            start=np.append(self.start, nodes),
            end=np.append(self.end, np.full(len(nodes), GROUND)),
            y=np.append(self.y, y),
            start_ratio=np.append(self.start_ratio, np.ones(len(nodes))),
            end_ratio=np.append(self.end_ratio, np.zeros(len(nodes))),
        )


class Circuit:
    """The branches that are joined to `node`, and further admittances to earth at each node."""

    def __init__(self, topology: Topology, branches: Branches, node: int, shunts: Complexes | None = None) -> None:
        self._topology = topology
        self._branches = branches
        self.node = node
        every = _NodeBranches(
            start=topology.node_of[branches.start],
            end=topology.node_of[branches.end],
            y=branches.y,
            start_ratio=topology.arrays.ratio[branches.start],
            end_ratio=topology.arrays.ratio[branches.end],
        )
        in_series = every.end != GROUND
        part = components(topology.size, every.start[in_series], every.end[in_series])
        self.nodes: Bools = part == part[node]
        """Whether each node belongs to the circuit."""
        self._own = every.where(self.nodes[every.start])
        if shunts is not None:
            shunted = np.flatnonzero(self.nodes & (shunts != 0))
            self._own = self._own.with_shunts(shunted, shunts[shunted])

    @cached_property
    def _inverse(self) -> Inverse:
        pattern = self._topology.pattern
        return Inverse(pattern, assemble(pattern, **self._own._asdict()))

    def voltages(self, injected: Complexes) -> Complexes:
        """For currents into the nodes; NaN if the network is too near to singular."""
        found = self._inverse.solve(np.where(self.nodes, injected, 0).astype(complex))
        return found * np.nan if self._inverse.unreliable[self.node] else found

    @cached_property
    def column(self) -> Complexes:
        """Z between `node` and every node."""
        return self.column_of(self.node)

    def column_of(self, other: int) -> Complexes:
        """Z between another node and every node."""
        return self.voltages(self._only_at(other, 1.0))

    def across(self, other: int) -> Complexes:
        """The voltage of every node for a current of 1 that enters at `node` and leaves at `other`."""
        return self.voltages(self._only_at(self.node, 1.0) - self._only_at(other, 1.0))

    def earthed_at_node(self) -> "Circuit":
        """The branches between nodes alone, with one path to earth at `node`, which makes them solvable."""
        in_series = self._branches.where(self._branches.end != GROUND)
        # Any admittance would do. One of the network's own size keeps the rounding small.
        path_to_earth = self._only_at(self.node, np.abs(self._own.y).sum().clip(min=1))
        return Circuit(self._topology, in_series, self.node, shunts=path_to_earth)

    @cached_property
    def no_load_profile(self) -> Complexes:
        """The voltage of every node, per unit of that at `node`, when no current leaves the network."""
        column = self.earthed_at_node().column
        return np.asarray(column / column[self.node])

    def series_matrix(self) -> Any:
        """Y of the branches between nodes alone."""
        series = self._own.where(self._own.end != GROUND)
        mutual = -series.y * series.start_ratio * series.end_ratio
        values = np.concatenate([series.y * series.start_ratio**2, series.y * series.end_ratio**2, mutual, mutual])
        rows = np.concatenate([series.start, series.end, series.start, series.end])
        columns = np.concatenate([series.start, series.end, series.end, series.start])
        size = self._topology.size
        return coo_array((values, (rows, columns)), shape=(size, size)).tocsr()

    def _only_at(self, node: int, value: float) -> Complexes:
        values = np.zeros(self._topology.size, dtype=complex)
        values[node] = value
        return values
