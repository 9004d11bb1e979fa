"""The sequence networks of one switching state and case. Each is solved when it is first needed."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from dimcheck.model.sources import Converter, Feeder, Generator
from dimcheck.network import positive_sequence
from dimcheck.network.branches import Branches, Case, NetworkModel
from dimcheck.network.graph import Cuts
from dimcheck.network.power_stations import CorrectionFactors, PowerStationUnits
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.network.zero_sequence import zero_sequence_branches
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints

T = TypeVar("T")


class Earthing(NamedTuple):
    """A flag for each node."""

    has_path: Bools
    """It may have a path to earth in the zero-sequence network."""
    unknown: Bools
    """A branch on such a path lacks a figure."""


class Network:
    def __init__(self, topology: Topology, case: Case = "max", feeder_scale: Floats | None = None) -> None:
        """`feeder_scale` multiplies the impedance of each feeder."""
        self.topology, self.arrays, self.case = topology, topology.arrays, case
        self.feeder_scale = np.ones(len(self.arrays.study.feeders)) if feeder_scale is None else feeder_scale
        self.units = PowerStationUnits(topology)
        self.factors = self.units.outside if case == "max" else CorrectionFactors.none(self.arrays)
        self._solutions: dict[tuple[NetworkModel, bool], Solution] = {}
        self._remembered: dict[Hashable, Any] = {}

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A result that several faults share. It must not be changed, nor refer back to this network."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        return cast(T, self._remembered[key])

    @cached_property
    def source_pu(self) -> Floats:
        """The equivalent source at each bus: c, on the generator's rated voltage at a unit's terminals (7.2.2)."""
        topology, arrays, units = self.topology, self.arrays, self.units
        voltage = np.ones(topology.size)
        rated_pu = arrays.column(Generator, "ur_kv")[units.generators] / topology.un_kv[units.lv_node]
        terminals = np.concatenate([units.generator_node, units.lv_node])
        voltage[terminals] = np.nan
        (np.fmax if self.case == "max" else np.fmin).at(voltage, terminals, np.tile(rated_pu, 2))
        return (arrays.cmax if self.case == "max" else arrays.cmin) * voltage[topology.node_of_bus]

    @cached_property
    def feeders_without_minimum(self) -> Ints:
        lacking = np.isnan(positive_sequence.feeder_power_mva(self.arrays, self.case))
        return self.arrays.elements[Feeder][lacking & self.topology.is_live(self.arrays.terminals(Feeder))]

    @cached_property
    def computed(self) -> Bools:
        """The nodes that are live and whose sources are all known."""
        return self.topology.energised & ~self.topology.in_island_of(self.feeders_without_minimum)

    def solution(self, *, through: bool = False, **options: Any) -> Solution:
        """The solved `NetworkModel`. With `through`, a fault at a unit's terminals sees no KT."""
        model = self.once(tuple(options.items()), lambda: self._simplest(NetworkModel(self.case, **options)))
        through = through and self._has_inside
        if (model, through) not in self._solutions:
            self._solutions[model, through] = self._solve(model, through)
        return self._solutions[model, through]

    def zero_admittance(self, *, through: bool = False) -> Complexes:
        """1/Z0 at each node: zero without a path to earth, NaN where a missing figure could change it."""
        earthed, unknown = self.earthing
        y = (
            self.solution(sequence=0, through=through).admittance
            if earthed.any()
            else np.zeros(len(earthed), dtype=complex)
        )
        return np.where(unknown | ~self.computed, np.nan, np.where(earthed, y, 0))

    @cached_property
    def earthing(self) -> Earthing:
        branches, earth = self.zero_branches, self.topology.size
        cuts = self.paths_to_earth(branches)
        has_path = cuts.root[:earth] == earth
        return Earthing(has_path=has_path, unknown=has_path & cuts.passes(branches.unknown)[:earth])

    @cached_property
    def elements_without_zero_sequence(self) -> Ints:
        """Those whose missing figure leaves some earth fault unknown."""
        branches = self.zero_branches
        nodes = self.topology.node_of
        matters = (
            branches.unknown
            & self.earthing.unknown[nodes[branches.start]]
            & (nodes[branches.start] != nodes[branches.end])
        )
        matters |= branches.unknown & (branches.end != GROUND) & self.earthing.unknown[nodes[branches.end]]
        return np.unique(element_at(branches.start[matters]))

    @property
    def unreliable(self) -> Bools:
        """The nodes at which some network solved so far was too near to singular."""
        found = np.zeros(self.topology.size, dtype=bool)
        for solution in self._solutions.values():
            found |= solution.inverse.unreliable
        return found

    def paths_to_earth(self, branches: Branches) -> Cuts:
        """The graph of these branches, rooted at earth, which is its last vertex."""
        size, nodes = self.topology.size, self.topology.node_of
        return Cuts(size + 1, nodes[branches.start], np.where(branches.end == GROUND, size, nodes[branches.end]))

    def branches(self, model: NetworkModel, factors: CorrectionFactors) -> Branches:
        """The branches that can carry current."""
        if model.sequence == 0:
            found = zero_sequence_branches(self.topology, self.case, factors, self.feeder_scale)
        else:
            found = positive_sequence.balanced_branches(self.topology, model, factors, self.feeder_scale)
        return found.where(self.topology.is_live(found.start))

    @cached_property
    def zero_branches(self) -> Branches:
        return self.branches(NetworkModel(self.case, 0), self.factors)

    @property
    def _has_inside(self) -> bool:
        return self.case == "max" and len(self.units) > 0

    def _simplest(self, model: NetworkModel) -> NetworkModel:
        """The plainest model with the same branches, so that equal networks are solved once."""
        if model.sequence == 0:
            return NetworkModel(self.case, 0)
        has_x2, has_rg, has_motors, has_drives = self._features
        return model._replace(
            sequence=model.sequence if has_x2 else 1,
            fictitious_resistance=model.fictitious_resistance and has_rg,
            motors=model.motors and has_motors,
            drives=model.drives and has_drives,
        )

    @cached_property
    def _features(self) -> tuple[bool, bool, bool, bool]:
        arrays, maximum = self.arrays, self.case == "max"

        def given(record: type[Generator] | type[Converter], key: str) -> bool:
            return not np.isnan(arrays.column(record, key)).all()

        return (
            given(Generator, "x2_pu") or given(Converter, "x2_pu"),
            given(Generator, "rg_ohm") and arrays.study.project.generator_resistance == "fictitious",
            maximum and bool(arrays.study.motors),
            maximum and len(arrays.converters("reversible drive")) > 0,
        )

    def _solve(self, model: NetworkModel, through: bool) -> Solution:
        branches = self.zero_branches if model.sequence == 0 else self.branches(model, self.factors)
        # A zone without earth has no solution, and needs none.
        kept = (
            self.earthing.has_path[self.topology.node_of[branches.start]]
            if model.sequence == 0
            else np.ones(len(branches.y), dtype=bool)
        )
        if not self._has_inside:
            return Solution(self.topology, branches.where(kept), self.units)
        inside = self.branches(model, self.units.inside).y[kept]
        if not through:
            return Solution(self.topology, branches.where(kept), self.units, (inside, inside))
        at_terminals = self.branches(model, self.units.at_terminals).y[kept]
        shared = self.solution(**{key: value for key, value in model._asdict().items() if key != "case"}).inverse
        return Solution(self.topology, branches.where(kept), self.units, (inside, at_terminals), shared)
