"""The heat that each probe takes from the faults that it carries, and the hottest of them."""

from copy import copy
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dimcheck.iec60909.faults import FAULTS, IS_TO_EARTH
from dimcheck.iec60909.thermal import dc_heat_factor
from dimcheck.numerics import GROUND, Bools, Floats, Ints
from dimcheck.protection.extremes import Extremes
from dimcheck.protection.limiting import Limiting, Untimed
from dimcheck.protection.scheme import ADIABATIC_S, Scheme
from dimcheck.protection.simulation import NONE, UNDECAYED_S, Course

_LINE_TO_LINE = FAULTS.index("2ph")


class Path(IntEnum):
    """Which conductor is heated."""

    PHASE = 0
    EARTH = 1
    DOUBLE_EARTH = 2
    """The protective one, by the current of a line-to-line fault."""


class Basis(IntEnum):
    """What a Joule integral rests on."""

    SURE = 0
    """A computed time up to 5 s, and no wide bound of a standard. It can fail an item."""
    COMPUTED = 1
    """Any computed time."""
    TYPED = 2
    """The Tk of a fault at another bus."""


class Strength(IntEnum):
    MAXIMUM = 0
    MINIMUM = 1
    BETWEEN = 2


HEAT = np.dtype(
    [
        ("rank", float),  # the Joule integral of all shots of the clearing device
        ("joule_ka2s", float),
        ("current_ka", float),  # r.m.s. over its time
        ("time_s", float),
        ("m", float),
        ("place", np.intp),
        ("fault", np.intp),
        ("strength", np.intp),
        ("stage", np.intp),
        ("stage_ka", float),
        ("limited_by", np.intp),
        ("let_through_ka2s", float),
        ("wide_bounds_of", np.intp),
    ]
)


class _Heating(NamedTuple):
    """By row."""

    time_s: Floats
    phase_ka2s: Floats
    earth_ka2s: Floats


class Hottest:
    """By `Path`, `Basis` and probe. It keeps one fault for each, so that its size does not grow with the faults."""

    def __init__(
        self, scheme: Scheme, limiting: Limiting, kappa: Floats, converter_factor: Floats, *, to_earth: bool
    ) -> None:
        """`kappa` is by pair, and `converter_factor` by place. Protective conductors count only with `to_earth`."""
        self._scheme = scheme
        self._limiting = limiting
        self._kappa = kappa
        self._converter_factor = converter_factor
        self._paths = tuple(Path) if to_earth else (Path.PHASE,)
        self._shots = np.array([1 + row.reclosures for row in scheme.devices.rows])
        self._most_shots = int(self._shots.max())
        self.records: NDArray[Any] = np.zeros((len(Path), len(Basis), len(scheme.probes)), dtype=HEAT)
        self.delayed_ka: Floats = np.zeros(len(scheme.probes))
        """The highest current that it carries for more than 0.1 s."""

    def of_phases(self, scheme: Scheme) -> "Hottest":
        """A way into the same records, for faults that heat no protective conductor."""
        other = copy(self)
        other._scheme, other._paths = scheme, (Path.PHASE,)
        return other

    def could_rise(self, pair: Ints, phase_ka: Floats, earth_ka: Floats, time_s: Floats) -> Bools:
        """Whether these currents could, within these times, heat an item more than what is known."""
        scheme = self._scheme
        probe = scheme.reach.probe[pair]
        factor = self._most_shots * self._converter_factor[scheme.reach.place[pair]] ** 2
        weight = factor * time_s * (1 + self._m(pair, time_s))
        known = self.records["rank"][:, Basis.SURE]
        rises = (phase_ka**2 * weight > known[Path.PHASE, probe]) | (
            (time_s > UNDECAYED_S) & (phase_ka > self.delayed_ka[probe]) & scheme.is_low_voltage[probe]
        )
        if Path.EARTH in self._paths:
            rises |= earth_ka**2 * weight > known[Path.EARTH, probe]
        return np.asarray(rises & scheme.probes.has_item[probe])

    def add(self, course: Course, strength: Strength, counts: Bools) -> None:
        """The runs that `counts`, on their computed times."""
        runs = course.runs
        rows = np.flatnonzero(counts[runs.row_run] & (course.highest_ka > 0))
        delayed = rows[course.lasts_s[rows] > UNDECAYED_S * (1 + 1e-9)]
        np.maximum.at(self.delayed_ka, self._scheme.reach.probe[runs.row_pair[delayed]], course.highest_ka[delayed])
        if self._paths == (Path.PHASE,):
            rows = rows[self._may_be_hottest(course, rows)]
        is_slow = course.lasts_s[rows] > ADIABATIC_S
        whole = _Heating(course.lasts_s[rows], *course.joule_ka2s[:, 0, rows])
        is_wide = self._limiting.on_wide_bounds(course)[runs.row_run[rows]] != GROUND
        self._keep(
            course, rows, whole, strength, {Basis.COMPUTED: np.isfinite(whole.time_s), Basis.SURE: ~is_slow & ~is_wide}
        )
        slow = rows[is_slow]
        begun = _Heating(np.full(len(slow), ADIABATIC_S), *course.joule_ka2s[:, 1, slow])
        self._keep(
            course, slow, begun, strength, dict.fromkeys((Basis.SURE, Basis.COMPUTED), np.ones(len(slow), dtype=bool))
        )

    def _may_be_hottest(self, course: Course, rows: Ints) -> Bools:
        """Of a phase conductor. The factor m is at most 2, and no computed rank is below the sure one."""
        most = 3 * self._most_shots * self._converter_factor.max() ** 2
        known = self.records["rank"][Path.PHASE, Basis.SURE][self._scheme.reach.probe[course.runs.row_pair[rows]]]
        return np.asarray(~(most * course.highest_ka[rows] ** 2 * course.lasts_s[rows] < known))

    def add_typed(self, course: Course, minimum: Extremes) -> None:
        """Maximum faults at other buses, for their Tk. It cuts an untimed one short, and prolongs a timed one.

        A described device ends or limits an untimed fault only as far as it also does that for the weakest one on
        that element.
        """
        scheme, runs = self._scheme, course.runs
        is_timed = scheme.is_timed[runs.fault, runs.place]
        own_run, end = scheme.other_ends.of(runs.place)
        ended_s = np.zeros(len(runs.place))
        np.maximum.at(ended_s, own_run, np.nan_to_num(minimum.time_s[runs.fault[own_run], end], nan=np.inf))
        arrays = scheme.topology.arrays
        bus = scheme.places.bus[runs.place]
        is_elsewhere = scheme.probes.bus[scheme.reach.probe[runs.row_pair]] != bus[runs.row_run]
        counts = scheme.must_clear[runs.fault, runs.place] & (~is_timed | arrays.has_typed_tk[bus])
        counts &= scheme.places.part_way[runs.place] == 0  # on a fixed time, the ends of a line are the hottest
        rows = np.flatnonzero(is_elsewhere & counts[runs.row_run] & (course.highest_ka > 0))
        run = runs.row_run[rows]
        tk_s = arrays.tk_s[bus[run]]
        time_s = np.where(is_timed[run], tk_s, np.minimum(tk_s, np.maximum(course.lasts_s[rows], ended_s[run])))
        typed = _Heating(time_s, course.highest_ka[rows] ** 2 * time_s, course.first_earth_ka[rows] ** 2 * time_s)
        weakest_pu, m = np.full(len(bus), np.inf), np.zeros(len(bus))
        np.minimum.at(weakest_pu, own_run, np.nan_to_num(minimum.whole_pu[runs.fault[own_run], end]))
        np.maximum.at(m, run, self._m(runs.row_pair[rows], tk_s))
        weakest_share = np.where(counts & ~is_timed, weakest_pu / np.maximum(course.whole_pu, 1e-30), np.nan)
        untimed = Untimed(weakest_share, tk_s=arrays.tk_s[bus], m=m)
        self._keep(course, rows, typed, Strength.MAXIMUM, {Basis.TYPED: np.ones(len(rows), dtype=bool)}, untimed)

    def _m(self, pair: Ints, time_s: Floats) -> Floats:
        return dc_heat_factor(self._kappa[pair], self._scheme.topology.arrays.study.project.frequency_hz * time_s)

    def _keep(
        self,
        course: Course,
        rows: Ints,
        heating: _Heating,
        strength: Strength,
        bases: dict[Basis, Bools],
        untimed: Untimed | None = None,
    ) -> None:
        if not len(rows):
            return
        scheme, runs = self._scheme, course.runs
        run, pair = runs.row_run[rows], runs.row_pair[rows]
        probe, fault, stage = scheme.reach.probe[pair], runs.fault[run], course.last_stage[run]
        time_s = np.clip(heating.time_s, 1e-9, 1e9)
        with_converters = self._converter_factor[runs.place[run]] ** 2 if strength is not Strength.MINIMUM else 1
        ac_ka2s = np.maximum(heating.phase_ka2s, 1e-300)
        m = self._m(pair, time_s) * course.first_ka[rows] ** 2 * time_s / ac_ka2s
        prospective_ka2s = with_converters * ac_ka2s * (1 + m)
        limit = self._limiting.of(course, rows, time_s, untimed)
        is_limited = limit.joule_ka2s < prospective_ka2s
        phase_ka2s = np.where(is_limited, limit.joule_ka2s, prospective_ka2s)
        shots = np.where(stage == NONE, 1, self._shots[scheme.devices.stages.device[stage]])

        for path in self._paths:
            part = heating.earth_ka2s / ac_ka2s if path is Path.EARTH else np.ones(len(rows))
            is_heated = {Path.PHASE: True, Path.EARTH: IS_TO_EARTH[fault], Path.DOUBLE_EARTH: fault == _LINE_TO_LINE}[
                path
            ]
            if path is Path.DOUBLE_EARTH:
                is_heated = is_heated & scheme.may_be_double(pair)
            for basis, counts in bases.items():
                rank = np.where(counts & is_heated, phase_ka2s * part * shots, 0)
                records = self.records[path, basis]
                highest = records["rank"] * (1 + 1e-12)
                np.maximum.at(highest, probe, rank)
                # Backwards, so that of equal ones the first stays.
                new = np.flatnonzero((rank == highest[probe]) & (rank > 0))[::-1]
                columns = {
                    "rank": rank[new],
                    "joule_ka2s": (phase_ka2s * part)[new],
                    "current_ka": np.sqrt((with_converters * ac_ka2s * part)[new] / time_s[new]),
                    "time_s": time_s[new],
                    "m": m[new],
                    "place": runs.place[run[new]],
                    "fault": fault[new],
                    "strength": strength,
                    "stage": stage[new],
                    "stage_ka": course.last_stage_ka[run[new]],
                    "limited_by": np.where(is_limited[new], limit.device[new], GROUND),
                    "let_through_ka2s": limit.let_through_ka2s[new],
                    "wide_bounds_of": self._limiting.on_wide_bounds(course)[run[new]],
                }
                for name, values in columns.items():
                    records[name][probe[new]] = values
