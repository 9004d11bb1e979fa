"""The sequence networks of one switching state and case. Each is solved when it is first needed."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from dimcheck.iec60909 import impedances
from dimcheck.iec60909.branches import Branches, Case, Variant
from dimcheck.iec60909.graph import Cuts
from dimcheck.iec60909.layout import SLOTS
from dimcheck.iec60909.solution import Solution
from dimcheck.iec60909.topology import Topology
from dimcheck.iec60909.units import Factors, Units
from dimcheck.iec60909.zero_sequence import zero_sequence_branches
from dimcheck.model.sources import Converter, Feeder, Generator
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints

T = TypeVar("T")


class Network:
    def __init__(self, topology: Topology, case: Case = "max", feeder_scale: Floats | None = None) -> None:
        """`feeder_scale` multiplies the impedance of each feeder."""
        self.topology, self.layout, self.case = topology, topology.layout, case
        self.feeder_scale = np.ones(len(self.layout.study.feeders)) if feeder_scale is None else feeder_scale
        self.units = Units(topology)
        self.factors = self.units.outside if case == "max" else Factors.none(self.layout)
        self._solutions: dict[tuple[Variant, bool], Solution] = {}
        self._remembered: dict[Hashable, Any] = {}

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A result that several faults share. It must not be changed, nor refer back to this network."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        return cast(T, self._remembered[key])

    @cached_property
    def source_pu(self) -> Floats:
        """The equivalent source at each bus: c, on the generator's rated voltage at a unit's terminals (7.2.2)."""
        topology, layout, units = self.topology, self.layout, self.units
        voltage = np.ones(topology.size)
        rated_pu = layout.column(Generator, "ur_kv")[units.generators] / topology.un_kv[units.lv_node]
        terminals = np.concatenate([units.generator_node, units.lv_node])
        voltage[terminals] = np.nan
        (np.fmax if self.case == "max" else np.fmin).at(voltage, terminals, np.tile(rated_pu, 2))
        return (layout.cmax if self.case == "max" else layout.cmin) * voltage[topology.node_of_bus]

    @cached_property
    def feeders_without_minimum(self) -> Ints:
        lacking = np.isnan(impedances.feeder_power_mva(self.layout, self.case))
        return self.layout.elements[Feeder][lacking & self.topology.is_live(self.layout.terminals(Feeder))]

    @cached_property
    def computed(self) -> Bools:
        """The nodes that are live and whose sources are all known."""
        return self.topology.energised & ~self.topology.in_island_of(self.feeders_without_minimum)

    def solution(self, *, through: bool = False, **options: Any) -> Solution:
        """The network of a `Variant`. With `through`, a fault at a unit's terminals sees its transformer with no K."""
        variant = self.once(tuple(options.items()), lambda: self._simplest(Variant(self.case, **options)))
        through = through and self._has_inside
        if (variant, through) not in self._solutions:
            self._solutions[variant, through] = self._solve(variant, through)
        return self._solutions[variant, through]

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
    def earthing(self) -> tuple[Bools, Bools]:
        """The nodes that may have a path to earth, and those with an unknown branch on such a path."""
        branches, size = self.zero_branches, self.topology.size
        cuts = self.paths_to_earth(branches)
        earthed = cuts.root[:size] == size
        return earthed, earthed & cuts.passes(branches.unknown)[:size]

    @cached_property
    def elements_without_zero_sequence(self) -> Ints:
        """Those whose missing figure leaves some earth fault unknown."""
        branches = self.zero_branches
        nodes = self.topology.node_of
        matters = (
            branches.unknown & self.earthing[1][nodes[branches.start]] & (nodes[branches.start] != nodes[branches.end])
        )
        matters |= branches.unknown & (branches.end != GROUND) & self.earthing[1][nodes[branches.end]]
        return np.unique(branches.start[matters] // SLOTS)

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

    def branches(self, variant: Variant, factors: Factors) -> Branches:
        """The branches that can carry current."""
        if variant.sequence == 0:
            found = zero_sequence_branches(self.topology, self.case, factors, self.feeder_scale)
        else:
            found = impedances.balanced_branches(self.topology, variant, factors, self.feeder_scale)
        return found.where(self.topology.is_live(found.start))

    @cached_property
    def zero_branches(self) -> Branches:
        return self.branches(Variant(self.case, 0), self.factors)

    @property
    def _has_inside(self) -> bool:
        return self.case == "max" and len(self.units) > 0

    def _simplest(self, variant: Variant) -> Variant:
        """The plainest variant with the same branches, so that equal networks are solved once."""
        if variant.sequence == 0:
            return Variant(self.case, 0)
        has_x2, has_rg, has_motors, has_drives = self._features
        return variant._replace(
            sequence=variant.sequence if has_x2 else 1,
            fictitious_resistance=variant.fictitious_resistance and has_rg,
            motors=variant.motors and has_motors,
            drives=variant.drives and has_drives,
        )

    @cached_property
    def _features(self) -> tuple[bool, bool, bool, bool]:
        layout, maximum = self.layout, self.case == "max"

        def given(record: type[Generator] | type[Converter], key: str) -> bool:
            return not np.isnan(layout.column(record, key)).all()

        return (
            given(Generator, "x2_pu") or given(Converter, "x2_pu"),
            given(Generator, "rg_ohm") and layout.study.project.generator_resistance == "fictitious",
            maximum and bool(layout.study.motors),
            maximum and len(layout.converters("reversible drive")) > 0,
        )

    def _solve(self, variant: Variant, through: bool) -> Solution:
        branches = self.zero_branches if variant.sequence == 0 else self.branches(variant, self.factors)
        # A zone without earth has no solution, and needs none.
        kept = (
            self.earthing[0][self.topology.node_of[branches.start]]
            if variant.sequence == 0
            else np.ones(len(branches.y), dtype=bool)
        )
        if not self._has_inside:
            return Solution(self.topology, branches.where(kept), self.units)
        inside = self.branches(variant, self.units.inside).y[kept]
        if not through:
            return Solution(self.topology, branches.where(kept), self.units, (inside, inside))
        at_terminals = self.branches(variant, self.units.at_terminals).y[kept]
        shared = self.solution(**{key: value for key, value in variant._asdict().items() if key != "case"}).inverse
        return Solution(self.topology, branches.where(kept), self.units, (inside, at_terminals), shared)
