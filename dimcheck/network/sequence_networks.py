"""The sequence networks of one switching state and case. Each is solved when it is first needed."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from dimcheck.model.sources import Converter, Feeder, Generator
from dimcheck.network import feeders, positive_sequence
from dimcheck.network.branches import Branches, Case, NetworkModel
from dimcheck.network.converter_islands import source_factor
from dimcheck.network.correction_factors import CorrectionFactors
from dimcheck.network.graph import Cuts
from dimcheck.network.inside_units import InsideAdmittances
from dimcheck.network.power_stations import PowerStationUnits
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.network.zero_sequence import UNKNOWN, BlankFigures, zero_sequence_branches
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints, quotient

T = TypeVar("T")


class Earthing(NamedTuple):
    """A flag for each node."""

    has_path: Bools
    """It may have a path to earth in the zero-sequence network."""
    unknown: Bools
    """A branch on such a path lacks a figure."""


class _Features(NamedTuple):
    """What a study has that makes one `NetworkModel` differ from another."""

    negative_sequence: bool
    fictitious_resistance: bool
    motors: bool
    drives: bool


class Network:
    def __init__(self, topology: Topology, case: Case = "max", feeder_scale: Floats | None = None) -> None:
        """`feeder_scale` multiplies the impedance of each feeder."""
        self.topology = topology
        self.arrays = topology.arrays
        self.case = case
        self.feeder_scale = np.ones(len(self.arrays.study.feeders)) if feeder_scale is None else feeder_scale
        self.units = PowerStationUnits(topology)
        self.factors = self.units.outside if case == "max" else CorrectionFactors.none(self.arrays)
        self._solutions: dict[tuple[NetworkModel, bool], Solution] = {}
        self._remembered: dict[Hashable, Any] = {}
        self._blanks = UNKNOWN

    def with_blanks_as(self, blanks: BlankFigures) -> "Network":
        """The same with a figure for each blank of the zero sequence, to bound the earth faults that they hide."""
        other = Network(self.topology, self.case, self.feeder_scale)
        other._blanks = blanks
        other._solutions = {key: solution for key, solution in self._solutions.items() if key[0].sequence != 0}
        return other

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A result that several faults share. It must not be changed, nor refer back to this network."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        return cast(T, self._remembered[key])

    @cached_property
    def source_pu(self) -> Floats:
        """The equivalent source at each bus: c, on the generator's rated voltage at a unit's terminals (7.2.2)."""
        units = self.units
        rated_pu = self.arrays.column(Generator, "ur_kv")[units.generators] / self.topology.un_kv[units.lv_node]
        terminals = np.concatenate([units.generator_node, units.lv_node])
        voltage_pu = np.ones(self.topology.size)
        # Where units share their terminals, the maximum takes the highest UrG and the minimum the lowest.
        extreme = np.fmax if self.case == "max" else np.fmin
        voltage_pu[terminals] = np.nan
        extreme.at(voltage_pu, terminals, np.tile(rated_pu, 2))
        c = self.arrays.cmax if self.case == "max" else self.arrays.cmin
        if self.arrays.forms_island.any():
            c = c * source_factor(self.solution(motors=False), self.case, self._loop_pu())
        return c * voltage_pu[self.topology.node_of_bus]

    def _loop_pu(self) -> Complexes | None:
        """Z1 + Z2 + Z0 by node, if some bus has one phase."""
        if not self.arrays.is_single_phase.any():
            return None
        balanced = (self.solution(sequence=sequence, motors=False).admittance for sequence in (1, 2))
        return np.asarray(sum(quotient(np.ones_like(y), y) for y in (self.zero_admittance(), *balanced)))

    @cached_property
    def feeders_without_minimum(self) -> Ints:
        lacking = np.isnan(feeders.positive_sequence(self.arrays, self.case))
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
        has_path = self.earthing.has_path
        y0 = np.zeros(len(has_path), dtype=complex)
        if has_path.any():
            y0 = np.where(has_path, self.solution(sequence=0, through=through).admittance, 0)
        # With no earthed neutral, the zero sequence says nothing of a single-phase circuit or a TT system.
        lacks_neutral = np.zeros(len(has_path), dtype=bool)
        lacks_neutral[self.topology.node_of_bus[self.arrays.is_single_phase | self.arrays.is_tt]] = True
        lacks_neutral &= ~(y0.imag < 0) & ~(y0.real > np.abs(y0.imag))
        return np.where(self.earthing.unknown | ~self.computed | lacks_neutral, np.nan, y0)

    @cached_property
    def earthing(self) -> Earthing:
        """No feeder's strength changes it, so the networks of one topology share it."""
        key = (Earthing, self._blanks is UNKNOWN)
        if key not in self.topology.shared:
            self.topology.shared[key] = self._earthing()
        return cast(Earthing, self.topology.shared[key])

    def _earthing(self) -> Earthing:
        branches = self.zero_branches
        earth = self.topology.size
        cuts = self.paths_to_earth(branches)
        has_path = cuts.root[:earth] == earth
        return Earthing(has_path=has_path, unknown=has_path & cuts.passes(branches.unknown)[:earth])

    @cached_property
    def elements_without_zero_sequence(self) -> Ints:
        """Those whose missing figure leaves some earth fault unknown."""
        branches = self.zero_branches
        start, end = self.topology.node_of[branches.start], self.topology.node_of[branches.end]
        unknown_at_start = self.earthing.unknown[start] & (start != end)
        unknown_at_end = self.earthing.unknown[end] & (branches.end != GROUND)
        matters = branches.unknown & (unknown_at_start | unknown_at_end)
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
        earth = self.topology.size
        nodes = self.topology.node_of
        return Cuts(earth + 1, nodes[branches.start], np.where(branches.end == GROUND, earth, nodes[branches.end]))

    def branches(self, model: NetworkModel, factors: CorrectionFactors) -> Branches:
        """The branches that can carry current."""
        if model.sequence == 0:
            found = zero_sequence_branches(self.topology, self.case, factors, self.feeder_scale, self._blanks)
        else:
            found = positive_sequence.balanced_branches(self.topology, model, factors, self.feeder_scale)
        return found.where(self.topology.is_live(found.start))

    @cached_property
    def zero_branches(self) -> Branches:
        return self.branches(NetworkModel(self.case, sequence=0), self.factors)

    @property
    def _has_inside(self) -> bool:
        """Whether a fault inside a unit sees other factors. Minimum currents take none at all."""
        return self.case == "max" and len(self.units) > 0

    def _simplest(self, model: NetworkModel) -> NetworkModel:
        """The plainest model with the same branches, so that equal networks are solved once."""
        if model.sequence == 0:
            return NetworkModel(self.case, sequence=0)
        has = self._features
        return model._replace(
            sequence=model.sequence if has.negative_sequence else 1,
            fictitious_resistance=model.fictitious_resistance and has.fictitious_resistance,
            motors=model.motors and has.motors,
            drives=model.drives and has.drives,
        )

    @cached_property
    def _features(self) -> _Features:
        arrays = self.arrays
        is_maximum = self.case == "max"
        takes_rgf = arrays.study.project.generator_resistance == "fictitious"

        def given(record: type[Generator] | type[Converter], key: str) -> bool:
            return not np.isnan(arrays.column(record, key)).all()

        return _Features(
            negative_sequence=given(Generator, "x2_pu") or given(Converter, "x2_pu") or bool(arrays.forms_island.any()),
            fictitious_resistance=takes_rgf and given(Generator, "rg_ohm"),
            motors=is_maximum and bool(arrays.study.motors),
            drives=is_maximum and len(arrays.converters("reversible drive")) > 0,
        )

    def _solve(self, model: NetworkModel, through: bool) -> Solution:
        if model.sequence == 0:
            branches = self.zero_branches
            # A zone without earth has no solution, and needs none.
            kept = self.earthing.has_path[self.topology.node_of[branches.start]]
        else:
            branches = self.branches(model, self.factors)
            kept = np.ones(len(branches.y), dtype=bool)
        branches = branches.where(kept)
        if not self._has_inside:
            return Solution(self.topology, branches, self.units)

        y_inside = self.branches(model, self.units.inside).y[kept]
        if not through:
            inside = InsideAdmittances(elsewhere=y_inside, at_terminals=y_inside)
            return Solution(self.topology, branches, self.units, inside=inside)

        y_at_terminals = self.branches(model, self.units.at_terminals).y[kept]
        inside = InsideAdmittances(elsewhere=y_inside, at_terminals=y_at_terminals)
        # From outside the units it is the same network as without `through`, so the two share one factorisation.
        options = {key: value for key, value in model._asdict().items() if key != "case"}
        return Solution(self.topology, branches, self.units, inside=inside, inverse=self.solution(**options).inverse)
