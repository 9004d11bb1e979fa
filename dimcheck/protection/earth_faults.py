"""Faults to earth in a TT system (IEC 60364-4-41, 411.5). Any device on the way to the supply may clear them."""

from math import inf, isnan, sqrt
from typing import NamedTuple

import numpy as np

from dimcheck.currents.sequences import ka_per_unit
from dimcheck.model.earthing_systems import EarthLoop
from dimcheck.numerics import ints
from dimcheck.protection.devices import Measures
from dimcheck.protection.disconnection import Disconnection, EarthFault, Slowest
from dimcheck.protection.extremes import Extremes
from dimcheck.protection.scheme import LINE_TO_EARTH, Scheme
from dimcheck.protection.simulation import NONE, SAME_TIME

_HIGHEST_KA = 1000.0


class _Acting(NamedTuple):
    stage: int
    pickup_ka: float
    """The least current of the fault for which it opens in time."""


def add_earth_faults(found: list[Disconnection], scheme: Scheme, maximum: Extremes, minimum: Extremes) -> None:
    """Take in one scenario."""
    place, device = scheme.duties_of_devices(LINE_TO_EARTH)
    in_tt = scheme.is_tt[place]
    faults = _EarthFaults(scheme)
    for own_place, own_device in zip(place[in_tt].tolist(), device[in_tt].tolist(), strict=True):
        for extremes in (minimum, maximum):
            if fault := faults.at(own_place, own_device, extremes, is_minimum=extremes is minimum):
                found[own_device].take_earth_fault(fault)


def add_range_to_neutral(found: list[Disconnection], scheme: Scheme, maximum: Extremes, minimum: Extremes) -> None:
    """A fault to the neutral has no time to keep, but counts to the currents that a device must clear."""
    place, device = scheme.duties_of_devices(LINE_TO_EARTH)
    pair = scheme.reach.find(place, scheme.probes.of_device[device])
    for entry in np.flatnonzero(scheme.is_tt[place]).tolist():
        own, at = found[device[entry]], (LINE_TO_EARTH, pair[entry])
        own.least_ka = min(own.least_ka, float(minimum.lowest_ka[at]), float(maximum.lowest_ka[at]))
        own.greatest_ka = max(own.greatest_ka, float(maximum.highest_ka[at]))


class _EarthFaults:
    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self._stages = scheme.devices.stages
        self._pickups_ka: dict[tuple[int, float], float] = {}

    def at(self, place: int, device: int, extremes: Extremes, *, is_minimum: bool) -> EarthFault | None:
        """None where the current is unknown, or passes the device by."""
        scheme, reach, arrays = self._scheme, self._scheme.reach, self._scheme.topology.arrays
        own = int(reach.find(ints([place]), scheme.probes.of_device[[device]])[0])
        cleared_s, due_s = float(extremes.time_s[LINE_TO_EARTH, place]), extremes.due_s[LINE_TO_EARTH]
        if isnan(cleared_s) or not extremes.highest_ka[LINE_TO_EARTH, own] > 0:
            return None
        bus = arrays.study.buses[scheme.places.bus[place]]
        loop: EarthLoop = arrays.earthing_systems.loops[bus.name]
        limit_s = scheme.devices.earth_fault_limit_s(device, bus)
        fault_ka = float(extremes.whole_pu[LINE_TO_EARTH, place] * ka_per_unit(arrays.un_kv)[scheme.places.bus[place]])

        pairs = np.arange(reach.first[place], reach.first[place + 1])
        pairs = pairs[reach.leads_to_supply[pairs]]
        in_series = [own, *pairs[reach.carries_all[pairs]].tolist()]
        first = min(in_series, key=due_s.__getitem__)
        options = [acting for pair in in_series if (acting := self._best(pair, extremes, limit_s, fault_ka))]
        # Supplies in parallel must all open, so the least sensitive of their devices counts.
        opened = pairs[due_s[pairs] <= cleared_s * SAME_TIME].tolist() if cleared_s <= limit_s else []
        if together := [acting for pair in opened if (acting := self._best(pair, extremes, limit_s, fault_ka))]:
            options.append(max(together, key=lambda acting: acting.pickup_ka))
        if cleared_s * SAME_TIME < due_s[first]:
            first = int(max(pairs[due_s[pairs] <= cleared_s * SAME_TIME], key=due_s.__getitem__, default=first))
        best = min(options, key=lambda acting: acting.pickup_ka, default=_Acting(NONE, inf))
        return EarthFault(
            slowest=Slowest(
                time_s=float(due_s[first]),
                case=scheme.case(LINE_TO_EARTH, place),
                element=scheme.element_name(place),
                is_minimum=is_minimum,
                current_ka=fault_ka,
                stage=int(extremes.due_stage[LINE_TO_EARTH, first]),
                part_way=float(scheme.places.part_way[place]),
            ),
            limit_s=limit_s,
            ra_ohm=loop.ra_ohm,
            rn_ohm=abs(loop.most_rn_ohm if is_minimum else loop.least_rn_ohm),
            stage=best.stage,
            pickup_a=1000 * best.pickup_ka,
        )

    def _best(self, pair: int, extremes: Extremes, limit_s: float, fault_ka: float) -> _Acting | None:
        """The most sensitive of a probe's stages that open in time."""
        scheme, stages, at = self._scheme, self._stages, (LINE_TO_EARTH, pair)
        if not extremes.due_s[at] <= limit_s:
            return None
        measured_ka = {int(extremes.due_stage[at]): float(extremes.due_ka[at])}
        for stage in scheme.stages_of_probe.of(scheme.reach.probe[[pair]])[1].tolist():
            is_residual = stages.measures[stage] == Measures.EARTH and not stages.directional[stage]
            if is_residual and self._opens_in_time(stage, float(extremes.first_earth_ka[at]), limit_s):
                measured_ka[stage] = float(extremes.first_earth_ka[at])
        found = (
            _Acting(stage, self._pickup_ka(stage, limit_s) * fault_ka / ka)
            for stage, ka in measured_ka.items()
            if ka > 0
        )
        return min(found, key=lambda acting: acting.pickup_ka, default=None)

    def _opens_in_time(self, stage: int, ka: float, limit_s: float) -> bool:
        (time_s,) = self._stages.greatest_s(ints([stage]), np.array([ka]))
        return bool(time_s + self._stages.break_s[stage] <= limit_s)

    def _pickup_ka(self, stage: int, limit_s: float) -> float:
        """Ia: a definite stage's pickup, and on a curve the current at which it is fast enough."""
        if (stage, limit_s) not in self._pickups_ka:
            low_ka = float(self._stages.sure_from_ka[stage])
            high_ka = low_ka if self._opens_in_time(stage, low_ka, limit_s) else _HIGHEST_KA
            while high_ka > low_ka * (1 + 1e-8):
                middle_ka = sqrt(low_ka * high_ka)
                if self._opens_in_time(stage, middle_ka, limit_s):
                    high_ka = middle_ka
                else:
                    low_ka = middle_ka
            self._pickups_ka[stage, limit_s] = high_ka
        return self._pickups_ka[stage, limit_s]
