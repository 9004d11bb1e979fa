"""How every fault of one scenario is cleared, and what that means for each item."""

from collections.abc import Iterator
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from dimcheck.currents.carried_fault import CarriedFault, ClearedFault, FaultCase
from dimcheck.currents.limiting import Limiter, machines_behind
from dimcheck.currents.placement import Placement
from dimcheck.currents.routes import FURTHER_ROUTES, Route
from dimcheck.iec60909.faults import FAULTS, IS_TO_EARTH
from dimcheck.model.network import LOW_VOLTAGE_KV
from dimcheck.model.ratings import Conductor, Item
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.numerics import GROUND, Bools, Floats, floats, ints
from dimcheck.protection.between import faults_between
from dimcheck.protection.disconnection import Trouble, unknowns
from dimcheck.protection.extremes import Extremes, every_fault
from dimcheck.protection.heat import Basis, Hottest, Path, Strength
from dimcheck.protection.limiting import Limiting, Span, most_let_through_ka2s
from dimcheck.protection.scheme import ADIABATIC_S, LINE_TO_EARTH, Scheme
from dimcheck.protection.simulation import NONE, Course, Runs, follow
from dimcheck.protection.situations import Division, Situations
from dimcheck.protection.zones import Responsible

_FAULT_NUMBER = {str(fault): number for number, fault in enumerate(FAULTS)}

MostAndLeast = tuple[Extremes, Extremes]
_Divisions = tuple[Division, Division]


class Simulated:
    """All faults of a scheme, followed in time. It holds the solved networks, so it is not kept."""

    def __init__(self, scheme: Scheme, maximum: Network, minimum: Network, placement: Placement) -> None:
        self.scheme = scheme
        self.wrongly_thinned: set[int] = set()
        """The places that must be followed again, with every probe of the far meshes."""
        self._situations = Situations(scheme)
        self.division = Division(scheme, self._situations, maximum)
        self._least = Division(scheme, self._situations, minimum)
        self._metallic = self.to_earth = self.division, self._least
        """At the maximum and at the minimum. They differ in a TT system."""
        if scheme.is_tt.any():
            most, least = (Division(scheme, self._situations, own, to_earth=True) for own in (maximum, minimum))
            self.to_earth = most, least
        self.limiting = Limiting(scheme, self.division.highest_ka())
        has_pe = any(isinstance(item, Conductor) and item.pe_cross_section_mm2 for item in placement.items)
        kappa = np.fmax(self.division.kappa(), self._least.kappa())
        self.hottest = Hottest(scheme, self.limiting, kappa, self.division.converter_factor(), to_earth=has_pe)

        self.by_backup = scheme.topology.arrays.study.project.clearing_by == "backup"
        self.by_main, self.for_heat = self._both_ways(
            scheme, self.to_earth, self.hottest, np.ones_like(scheme.must_clear)
        )
        """Each at the maximum and at the minimum."""
        self.is_timed: Bools = scheme.is_timed & ~self._lacks_backup(self.for_heat)
        """By type of fault and place: whether the computed time replaces the project's Tk."""
        self.slowest_s = _slowest_s(self.by_main, self.for_heat, self.is_timed)
        self.wrongly_thinned.update(self._thinned_but_slow())
        self._add_between(scheme, self.to_earth[0], self.hottest, self.by_main, self.slowest_s)

        self.may_be_to_neutral: Bools = scheme.must_clear[LINE_TO_EARTH] & (
            scheme.topology.arrays.un_kv[scheme.places.bus] <= LOW_VOLTAGE_KV
        )
        """By place."""
        self.to_neutral = self.for_heat
        """Where the line-to-earth fault stands for that from a line to the neutral, which has the same loop."""
        self.to_neutral_by_main = self.by_main
        if blind := scheme.to_neutral():
            self._follow_to_neutral(blind)

    def _follow_to_neutral(self, scheme: Scheme) -> None:
        hottest, chosen = self.hottest.of_phases(scheme), np.zeros_like(scheme.must_clear)
        chosen[LINE_TO_EARTH] = self.may_be_to_neutral
        chosen[_FAULT_NUMBER["2ph-e"]] = scheme.is_tt
        by_main, self.to_neutral = self._both_ways(scheme, self._metallic, hottest, chosen)
        self.to_neutral_by_main = by_main
        self.is_timed &= scheme.is_timed & ~self._lacks_backup(self.to_neutral)
        slowest_s = _slowest_s(by_main, self.to_neutral, self.is_timed)
        self._add_between(scheme, self.division, hottest, by_main, slowest_s)
        self.slowest_s = np.where(self._is_listed_to_neutral, slowest_s, self.slowest_s)

    @property
    def _is_listed_to_neutral(self) -> Bools:
        """By type of fault and place: in a TT system, the tables of currents have the faults to the neutral."""
        return np.outer(IS_TO_EARTH, self.scheme.is_tt)

    def as_listed(self) -> Iterator[tuple[Floats, dict[tuple[int, int], list[int]]]]:
        """The `time_s` and the `opening` of the faults in those tables, at the maximum and at the minimum."""
        to_neutral, place_of_bus = self._is_listed_to_neutral, self.scheme.place_of_bus
        for own, other in zip(self.for_heat, self.to_neutral, strict=True):
            opening = {
                (fault, bus): devices
                for extremes, is_to_neutral in ((own, False), (other, True))
                for (fault, bus), devices in extremes.opening.items()
                if to_neutral[fault, place_of_bus[bus]] == is_to_neutral
            }
            yield np.where(to_neutral, other.time_s, own.time_s), opening

    def _both_ways(
        self, scheme: Scheme, divisions: _Divisions, hottest: Hottest, chosen: Bools
    ) -> tuple[MostAndLeast, MostAndLeast]:
        """With every breaker working, and as `Clearing by` says."""
        by_main = self._extremes(scheme, divisions, hottest, chosen, one_breaker_fails=False)
        return by_main, self._extremes(
            scheme, divisions, hottest, chosen, one_breaker_fails=True
        ) if self.by_backup else by_main

    def _extremes(
        self, scheme: Scheme, divisions: _Divisions, hottest: Hottest, chosen: Bools, *, one_breaker_fails: bool
    ) -> MostAndLeast:
        found = Extremes(scheme), Extremes(scheme)
        at_maximum = []
        for runs in every_fault(scheme, chosen):
            is_timed = scheme.is_timed[runs.fault, runs.place]
            for extremes, division, strength in zip(found, divisions, Strength, strict=False):
                course = self._follow(scheme, division, runs, one_breaker_fails=one_breaker_fails)
                extremes.add(course)
                hottest.add(course, strength, counts=is_timed & _has_an_end(course, one_breaker_fails))
                if strength is Strength.MAXIMUM and not one_breaker_fails:
                    at_maximum.append(course)
        for course in at_maximum:
            hottest.add_typed(course, minimum=found[1])
        return found

    def _follow(self, scheme: Scheme, division: Division, runs: Runs, *, one_breaker_fails: bool) -> Course:
        course = follow(scheme, self._situations, division, runs, one_breaker_fails=one_breaker_fails)
        if len(scheme.reach.thinned):
            place, device = runs.place[course.openings.run], scheme.devices.stages.device[course.openings.stage]
            block = scheme.paths.block_of[scheme.probes.device_terminal[device]]
            self.wrongly_thinned.update(place[scheme.reach.is_thinned(place, block)].tolist())
        return course

    def _thinned_but_slow(self) -> list[int]:
        """The faults between the strongest and the weakest last at most as long as the slowest on their element."""
        place = self.scheme.reach.thinned_places
        entry, end = self.scheme.other_ends.of(place)
        is_slow = np.asarray((self.scheme.is_timed & (self.slowest_s > ADIABATIC_S)).any(axis=0))
        return list(place[entry[is_slow[end]]].tolist())

    def _add_between(
        self, scheme: Scheme, division: Division, hottest: Hottest, by_main: MostAndLeast, slowest_s: Floats
    ) -> None:
        for runs in faults_between(scheme, *by_main, slowest_s, hottest):
            # In a mesh, a fault may heat some item more with every breaker working.
            for one_breaker_fails in (True, False) if self.by_backup else (False,):
                course = self._follow(scheme, division, runs, one_breaker_fails=one_breaker_fails)
                hottest.add(course, Strength.BETWEEN, counts=np.ones(len(runs.place), dtype=bool))

    def untimed_ka(self) -> tuple[Floats, Floats]:
        """By probe: the weakest and the strongest of its faults that last for a typed Tk. An unknown weakest is 0."""
        scheme, (maximum, minimum) = self.scheme, self.by_main
        reach = scheme.reach
        weakest_ka, strongest_ka = np.full(len(scheme.probes), np.inf), np.zeros(len(scheme.probes))
        fault, pair = np.nonzero((scheme.must_clear & ~self.is_timed)[:, reach.place] & (maximum.highest_ka > 0))
        np.maximum.at(strongest_ka, reach.probe[pair], maximum.highest_ka[fault, pair])
        np.maximum.at(strongest_ka, reach.probe[pair], self.to_neutral_by_main[0].highest_ka[fault, pair])
        # What only motors feed through it is not in the minimum.
        is_known = ~np.isnan(minimum.time_s[fault, reach.place[pair]])
        least_ka = np.where(is_known, minimum.lowest_ka[fault, pair], 0)
        np.minimum.at(weakest_ka, reach.probe[pair], least_ka)
        weakest_ka[scheme.probes.is_spur] = 0
        return weakest_ka, strongest_ka

    def _lacks_backup(self, for_heat: MostAndLeast) -> Bools:
        """Where a breaker fails, and nothing described lies between it and a supply."""
        scheme = self.scheme
        lacks = np.zeros(scheme.is_timed.shape, dtype=bool)
        for extremes in for_heat:
            fault, place = np.nonzero((extremes.stuck_pair != NONE) & np.isinf(extremes.time_s))
            pair = extremes.stuck_pair[fault, place]
            probe = scheme.reach.probe[pair]
            is_forward = self.division.shares.positive[pair].real < 0
            behind = np.where(
                is_forward,
                scheme.place_of_bus[scheme.probes.bus[probe]],
                scheme.place_of_terminal[scheme.probes.terminal[probe]],
            )
            lacks[fault, place] |= (behind < 0) | ~scheme.is_timed[fault, behind]
        return lacks


def _slowest_s(by_main: MostAndLeast, for_heat: MostAndLeast, is_timed: Bools) -> Floats:
    by_main_s, for_heat_s = (np.fmax(most.time_s, least.time_s) for most, least in (by_main, for_heat))
    return np.where(is_timed, np.fmax(for_heat_s, by_main_s), by_main_s)


def _has_an_end(course: Course, one_breaker_fails: bool) -> Bools:
    return np.isfinite(course.time_s) if one_breaker_fails else ~np.isnan(course.time_s)


class Timing(NamedTuple):
    """What the devices do for a fault that an item carries."""

    is_timed: bool = False
    longest_s: float = 0.0
    limiter: Limiter | None = None


class ItemClearing(NamedTuple):
    """What one scenario's clearing means for one item."""

    heat: list[ClearedFault]
    """The hottest of the faults that it carries."""
    troubles: dict[Trouble, FaultCase]
    delayed_ka: float
    """The highest current that it carries for more than 0.1 s."""


class Clearing:
    """What is kept of a `Simulated` scenario."""

    def __init__(self, simulated: Simulated, maximum: Network, placement: Placement) -> None:
        scheme = simulated.scheme
        self.scenario = scheme.topology.scenario
        self._arrays = maximum.arrays
        self._placement = placement
        self._devices = scheme.devices
        self._probe_of_bay = scheme.probes.of_bay.tolist()
        self._second_probe_of_bay = scheme.probes.second_of_bay
        self._places = scheme.places
        self._place_of_bus: list[int] = scheme.place_of_bus.tolist()
        self._place_of_terminal: list[int] = scheme.place_of_terminal.tolist()
        self._is_timed: list[list[bool]] = simulated.is_timed.tolist()
        self._slowest_s = simulated.slowest_s
        self._records = simulated.hottest.records
        self._delayed_ka = simulated.hottest.delayed_ka
        self._weakest_untimed_ka, self._strongest_untimed_ka = simulated.untimed_ka()
        self._let_through_in_tk: dict[tuple[str, str, float, float], float] = {}
        self._limits = simulated.limiting.at_places()
        self._limiters: dict[int, Limiter | None] = {}
        self._machines = (
            machines_behind(maximum, scheme.probes.device_terminal) if scheme.devices.limits.any() else None
        )
        self._zone = scheme.zones.label
        self._troubles = _troubles_by_zone(simulated)

    def for_only(self, placement: Placement) -> "Clearing":
        """The same for some of its items."""
        other, bays = copy(self), placement.bays_in(self._placement).tolist()
        other._placement = placement
        other._probe_of_bay = [self._probe_of_bay[bay] for bay in bays]
        second = self._second_probe_of_bay
        other._second_probe_of_bay = {number: second[bay] for number, bay in enumerate(bays) if bay in second}
        return other

    def timing(self, item: Item, carried: CarriedFault) -> Timing:
        place = self._place_of(carried)
        if place < 0:
            return Timing()
        fault = _FAULT_NUMBER[carried.fault]
        limiter = self._limiter_at(place)
        if carried.route in (Route.ELEMENT, Route.ALONE) and carried.place in self._second_probe_of_bay:
            return self._timing_beside_a_device(carried.place, fault, place)
        if (
            limiter and limiter.device.name == item.name
        ):  # it is rated on the prospective current, unless another limits that
            bay = carried.place
            sides = (
                self._place_of_bus[self._placement.bays.bus[bay]],
                self._place_of_terminal[self._placement.bays.terminal[bay]],
            )
            others = (self._limiter_at(side) for side in sides if side >= 0 and carried.route not in FURTHER_ROUTES)
            limiter = next((other for other in others if other and other.device.name != item.name), None)
        return Timing(self._is_timed[fault][place], float(self._slowest_s[fault, place]), limiter)

    def limiter_within(self, tk_s: float, item: Item, limiter: Limiter, m: float) -> Limiter:
        """With the most that it lets through of any fault that the item carries for that typed time."""
        device, own_ka2s = limiter.device, limiter.device.let_through_ka2s
        if own_ka2s is None or not self.describes(device.name):
            return limiter
        key = item.name, device.name, tk_s, m
        if key not in self._let_through_in_tk:
            probes = self._probes_of(item)
            span = Span(
                device=ints([self._devices.index[device.name]]),
                weakest_ka=self._weakest_untimed_ka[probes].min(keepdims=True),
                strongest_ka=self._strongest_untimed_ka[probes].max(keepdims=True),
            )
            (self._let_through_in_tk[key],) = (
                most_let_through_ka2s(self._devices, span, floats([tk_s]), floats([m])).tolist()
                if span.strongest_ka[0] > 0
                else [0.0]
            )
        most_ka2s = self._let_through_in_tk[key]
        if most_ka2s <= own_ka2s * (1 + 1e-9):
            return limiter
        return limiter._replace(device=device.model_copy(update={"let_through_ka2s": most_ka2s}), rests_on_tk=True)

    def describes(self, device: str) -> bool:
        return device in self._devices.index

    def _timing_beside_a_device(self, bay: int, fault: int, on_bus: int) -> Timing:
        """What its element feeds may also flow into a fault just before the device, which that cannot clear."""
        before = self._place_of_terminal[self._placement.bays.terminal[bay]]
        places = [on_bus, before] if before >= 0 else [on_bus]
        return Timing(
            is_timed=all(self._is_timed[fault][place] for place in places),
            longest_s=float(np.fmax.reduce(self._slowest_s[fault, places])),
            limiter=self._limiter_at(on_bus) and self._limiter_at(places[-1]),
        )

    def _probes_of(self, item: Item) -> list[int]:
        bays, second = self._placement.bays_of[item.name], self._second_probe_of_bay
        return [self._probe_of_bay[bay] for bay in bays] + [second[bay] for bay in bays if bay in second]

    def of(self, item: Item) -> ItemClearing:
        bays = self._placement.bays_of[item.name]
        paths = tuple(Path) if isinstance(item, Conductor) and item.pe_cross_section_mm2 else (Path.PHASE,)
        probes = self._probes_of(item)
        troubles: dict[Trouble, FaultCase] = {}
        for bay in bays if self._troubles else ():
            terminal = int(self._placement.bays.terminal[bay])
            vertex = (
                self._placement.bays.bus[bay] if terminal == GROUND else len(self._arrays.un_kv) + element_at(terminal)
            )
            troubles = (
                self._troubles.get(int(self._zone[vertex]), {}) | self._troubles.get(-2 - terminal, {}) | troubles
            )
        return ItemClearing(
            heat=[cleared for path in paths for cleared in self._hottest(path, probes)],
            troubles=troubles,
            delayed_ka=max(float(self._delayed_ka[probe]) for probe in probes),
        )

    def hottest_buses(self, item: Item) -> Iterator[int]:
        """Where the faults lie that heat it most."""
        for probe in self._probes_of(item):
            records = self._records[:, :, probe]
            yield from self._places.bus[records["place"][records["rank"] > 0]].tolist()

    def _hottest(self, path: Path, probes: list[int]) -> Iterator[ClearedFault]:
        sure_rank = 0.0
        for basis in Basis:
            records = self._records[path, basis]
            record = max((records[probe] for probe in probes), key=lambda record: record["rank"])
            if record["rank"] > sure_rank:
                yield self._cleared(path, basis, record)
            if basis is Basis.SURE:
                sure_rank = record["rank"]

    def _cleared(self, path: Path, basis: Basis, record: Any) -> ClearedFault:
        own = dict(zip(record.dtype.names, record.item(), strict=True))
        place, stage, limited_by = own["place"], own["stage"], own["limited_by"]
        terminal = int(self._places.terminal[place])
        device = None if stage == NONE else self._devices.rows[self._devices.stages.device[stage]]
        wide = own["wide_bounds_of"]
        # The heat rests on the device that lets least through, which need not be the one that is sure to open first.
        if GROUND not in (wide, limited_by) and self._devices.on_wide_bounds(
            np.array([limited_by]), np.array([np.inf])
        ):
            wide = limited_by
        return ClearedFault(
            case=FaultCase(self.scenario, FAULTS[own["fault"]], self._arrays.bus_names[self._places.bus[place]]),
            element=None if terminal == GROUND else self._arrays.rows[element_at(terminal)].name,
            strength=("max", "min", "between")[own["strength"]],
            path=("phase", "earth", "double earth")[path],
            current_ka=own["current_ka"],
            time_s=own["time_s"],
            m=own["m"],
            joule_ka2s=own["joule_ka2s"],
            device=device,
            curve=self._devices.stages.label(stage) if device else None,
            device_ka=own["stage_ka"],
            limited_by=None if limited_by == GROUND else self._devices.rows[limited_by].name,
            let_through_ka2s=own["let_through_ka2s"],
            on_typed_time=basis is Basis.TYPED,
            can_fail=basis is not Basis.COMPUTED,
            wide_bounds_of=None if wide == GROUND else self._devices.rows[wide].name,
            part_way=float(self._places.part_way[place]),
        )

    def _place_of(self, carried: CarriedFault) -> int:
        """A fault of the routes `BUS` lies on the item's own element if that is out; else on the bus."""
        if carried.route in FURTHER_ROUTES:
            return self._place_of_bus[self._arrays.bus_index[carried.bus]]
        bays = self._placement.bays
        terminal = int(bays.terminal[carried.place])
        if carried.route in (Route.ELEMENT, Route.ALONE) or terminal == GROUND:
            return self._place_of_bus[int(bays.bus[carried.place])]
        return self._place_of_terminal[terminal]

    def _limiter_at(self, place: int) -> Limiter | None:
        if place not in self._limiters:
            device = int(self._limits.device[place])
            self._limiters[place] = None
            if device != GROUND and self._machines is not None:
                figures = {
                    "limited_peak_ka": self._limits.peak_ka[place],
                    "let_through_ka2s": self._limits.let_through_ka2s[place],
                }
                known = {key: None if np.isnan(value) else float(value) for key, value in figures.items()}
                self._limiters[place] = self._machines.limiter(
                    device, self._devices.rows[device].model_copy(update=known)
                )
        return self._limiters[place]


def _troubles_by_zone(simulated: Simulated) -> dict[int, dict[Trouble, FaultCase]]:
    """For the zones between a fault without a sure time and its devices, and for their bays, counted down from -2."""
    scheme = simulated.scheme
    found: dict[int, dict[Trouble, FaultCase]] = {}

    def add(trouble: Trouble, fault: int, flagged: Bools, responsible: list[Responsible]) -> None:
        for place in np.flatnonzero(flagged & simulated.is_timed[fault]).tolist():
            bays = (-2 - int(scheme.probes.device_terminal[device]) for device in responsible[place].devices)
            for key in (*responsible[place].zones, *bays):
                if trouble not in found.setdefault(key, {}):
                    found[key][trouble] = scheme.case(fault, place)

    for fault in range(len(FAULTS)):
        for extremes in simulated.for_heat:
            never = {Trouble.NEVER_CLEARED: np.isinf(extremes.time_s[fault])}
            for trouble, flagged in (never | unknowns(extremes, fault)).items():
                add(trouble, fault, flagged, scheme.responsible(fault))
    of_phases = scheme.responsible(_FAULT_NUMBER["3ph"])
    for extremes in simulated.to_neutral:
        is_standing = np.isinf(extremes.time_s[LINE_TO_EARTH]) & simulated.may_be_to_neutral
        add(Trouble.TO_NEUTRAL_NEVER_CLEARED, LINE_TO_EARTH, is_standing, of_phases)
        add(Trouble.DECAY_UNKNOWN, LINE_TO_EARTH, extremes.decay_unknown[LINE_TO_EARTH], of_phases)
    return found
