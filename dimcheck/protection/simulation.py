"""Faults followed in time, many at once, until no feeder or generator feeds them.

Each step lasts until the next device opens:

1. Every probe sees its own phase and residual currents.
2. Each stage advances by dt/t(I), with its greatest time, and keeps its progress when the current changes.
3. Its device opens a break time after it reaches 1, and the current divides anew.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.faults import FAULTS, Sequences, current_per_volt, largest_phase
from dimcheck.numerics import Bools, Complexes, Floats, Ints, any_by, ranges
from dimcheck.protection.decay import Loss
from dimcheck.protection.devices import Measures
from dimcheck.protection.scheme import ADIABATIC_S, LINE_TO_EARTH, Scheme
from dimcheck.protection.situations import Division, Situations

UNDECAYED_S = 0.1
"""From here on, generators give a minimum fault their sustained current."""
NONE = -1
_NOTABLE_SHARE = 1e-4
_MOST_LOSSES = 0.05
SAME_TIME = 1 + 1e-9


class Runs(NamedTuple):
    """The faults to follow, and the pairs of `Scheme.reach` to watch in each: its rows, sorted by run."""

    place: Ints
    fault: Ints
    scale: Floats
    """A factor on all its currents, for a fault between the strongest and the weakest."""
    heats_until_s: Floats
    row_run: Ints
    row_pair: Ints


class Openings(NamedTuple):
    """In the order of time."""

    run: Ints
    stage: Ints
    current_ka: Floats


@dataclass
class Course:
    """What happened."""

    runs: Runs
    # By run
    time_s: Floats
    """Infinite if the fault is not cleared, and NaN if its current is unknown."""
    whole_pu: Floats
    """The fault's own current at first."""
    left_unearthed: Bools
    """Whether an earth fault ended because its last earthing point was cut off, with a supply still on."""
    last_stage: Ints
    """The one whose device opened last, or `NONE`."""
    last_stage_ka: Floats
    stuck_row: Ints
    """Where a breaker was taken to fail."""
    decay_unknown: Bools
    """Whether a stage was still running on generators whose sustained current is not known."""
    # By row
    first_ka: Floats
    first_earth_ka: Floats
    highest_ka: Floats
    lowest_ka: Floats
    """While it carried a notable part of the fault; infinite if it never did."""
    due_s: Floats
    """When its devices opened or, at their last current, would have."""
    due_stage: Ints
    due_ka: Floats
    """What that stage measured; if none picked up, the phase current."""
    lasts_s: Floats
    joule_ka2s: Floats
    """Of the AC component, by current (phase, earth), time (all, the first `ADIABATIC_S`) and row."""
    openings: Openings


class _Currents(NamedTuple):
    """By active row."""

    phase_ka: Floats
    residual_ka: Floats
    whole_ka: Floats
    """The fault's own current, at the probe's voltage."""
    forward: Bools
    residual_forward: Bools
    is_supplied: Bools
    """Whether it carries more than what earthing points and capacitance return."""
    decay_unknown: Bools


class _Timers(NamedTuple):
    """A timer is one stage in one run."""

    number: Ints
    run: Ints
    row: Ints
    stage: Ints
    entry: Ints
    """Its row's among the active ones."""

    def at(self, chosen: Bools) -> "_Timers":
        index = np.flatnonzero(chosen)
        return _Timers._make(values[index] for values in self)


def follow(
    scheme: Scheme, situations: Situations, division: Division, runs: Runs, *, one_breaker_fails: bool = False
) -> Course:
    simulation = _Simulation(scheme, situations, division, runs, one_breaker_fails)
    while simulation.is_active.any():
        simulation.step()
    return simulation.finished()


class _Simulation:
    def __init__(
        self, scheme: Scheme, situations: Situations, division: Division, runs: Runs, one_breaker_fails: bool
    ) -> None:
        self._scheme = scheme
        self._situations = situations
        self._division = division
        self._runs = runs
        self._stages = scheme.devices.stages
        count, rows = len(runs.place), len(runs.row_run)
        self.is_active: Bools = np.ones(count, dtype=bool)
        self._situation = runs.place.copy()
        self._now_s = np.zeros(count)
        self._may_stick: Bools = np.full(count, one_breaker_fails)
        self._stuck_device = np.full(count, NONE)
        self._is_unknown = np.zeros(count, dtype=bool)

        self._row_probe = scheme.reach.probe[runs.row_pair]
        self._timers_of_row = np.diff(scheme.stages_of_probe.starts)[self._row_probe]
        self._first_timer = np.cumsum(self._timers_of_row) - self._timers_of_row
        self._progress = np.zeros(self._timers_of_row.sum())
        self._opens_s = np.full(len(self._progress), np.inf)
        """Fixed once its progress has reached 1."""
        self._may_open: Bools = scheme.reach.leads_to_supply[runs.row_pair]
        self._has_tripped = np.zeros(rows, dtype=bool)
        self._active_rows = np.arange(rows)
        self._opened: list[Openings] = []
        self._is_first_step = True
        self._course = Course(
            runs=runs,
            time_s=np.full(count, np.inf),
            whole_pu=np.zeros(count),
            left_unearthed=np.zeros(count, dtype=bool),
            last_stage=np.full(count, NONE),
            last_stage_ka=np.zeros(count),
            stuck_row=np.full(count, NONE),
            decay_unknown=np.zeros(count, dtype=bool),
            first_ka=np.zeros(rows),
            first_earth_ka=np.zeros(rows),
            highest_ka=np.zeros(rows),
            lowest_ka=np.full(rows, np.inf),
            due_s=np.full(rows, np.inf),
            due_stage=np.full(rows, NONE),
            due_ka=np.zeros(rows),
            lasts_s=np.zeros(rows),
            joule_ka2s=np.zeros((2, 2, rows)),
            openings=Openings(run=runs.place[:0], stage=runs.place[:0], current_ka=np.zeros(0)),
        )

    def finished(self) -> Course:
        self._course.time_s[self._is_unknown] = np.nan  # even if only for a while, as its heat is then unknown too
        columns = zip(self._course.openings, *self._opened, strict=True)
        self._course.openings = Openings._make(np.concatenate(column) for column in columns)
        return self._course

    def step(self) -> None:
        self._division.prepare(self._situation[self.is_active])
        self._end_unearthed()
        rows = self._active_rows = self._active_rows[self.is_active[self._runs.row_run[self._active_rows]]]
        currents = self._currents(rows)

        timers = self._timers_in_question(rows, currents)
        measured_ka = self._measured_ka(timers.run, timers.stage, currents, timers.entry)
        is_committed = self._opens_s[timers.number] < np.inf
        picked_up = is_committed | (measured_ka >= self._stages.sure_from_ka[timers.stage])
        timers, measured_ka, is_committed = timers.at(picked_up), measured_ka[picked_up], is_committed[picked_up]
        number, run, stage = timers.number, timers.run, timers.stage
        now_s, needs_s = self._now_s[run], self._stages.greatest_s(stage, measured_ka)
        with np.errstate(invalid="ignore"):
            trips_s = np.where(needs_s == np.inf, np.inf, now_s + (1 - self._progress[number]) * needs_s)
        opens_s = np.where(is_committed, self._opens_s[number], trips_s + self._stages.break_s[stage])

        next_s = self._next_change_s()
        np.minimum.at(next_s, run, opens_s)
        self._record(rows, currents, next_s)
        self._reset_due(rows, currents, next_s, picked_up=timers.entry)
        self._record_due(timers, opens_s, measured_ka)

        until_s = next_s[run]
        is_running = ~is_committed & np.isfinite(trips_s)
        is_due = trips_s <= until_s * SAME_TIME
        trips, running = np.flatnonzero(is_running & is_due), np.flatnonzero(is_running & ~is_due)
        self._opens_s[number[trips]] = opens_s[trips]
        self._has_tripped[timers.row[trips]] = True
        self._progress[number[running]] += (until_s[running] - now_s[running]) / needs_s[running]
        opens = np.isfinite(opens_s) & (opens_s <= until_s * SAME_TIME)
        # What generators sustain bears on a stage that has to run beyond their first current.
        late = trips[trips_s[trips] > UNDECAYED_S * SAME_TIME]
        is_unknown = np.isnan(self._division.sustained_share[self._situation[run[late]]])
        is_unknown |= currents.decay_unknown[timers.entry[late]]
        self._course.decay_unknown |= any_by(run[late], is_unknown, len(next_s))

        self._now_s = np.where(self.is_active, next_s, self._now_s)
        self.is_active &= np.isfinite(next_s)
        self._open(timers.at(opens), measured_ka[opens])
        self._is_first_step = False

    def _timers_in_question(self, rows: Ints, currents: _Currents) -> _Timers:
        """Most rows carry too little for any of their stages, and are passed over."""
        probe, (phase_from_ka, earth_from_ka) = self._row_probe[rows], self._scheme.least_pickups_ka
        picks_up = (currents.phase_ka >= phase_from_ka[probe]) | (currents.residual_ka >= earth_from_ka[probe])
        entry = np.flatnonzero((picks_up | self._has_tripped[rows]) & self._may_open[rows])
        number = ranges(self._first_timer[rows[entry]], self._timers_of_row[rows[entry]])
        own, stage = self._scheme.stages_of_probe.of(probe[entry])
        row = rows[entry][own]
        timers = _Timers(number=number, run=self._runs.row_run[row], row=row, stage=stage, entry=entry[own])
        return timers.at(~self._is_stuck(timers)) if (self._stuck_device != NONE).any() else timers

    def _is_stuck(self, timers: _Timers) -> Bools:
        return np.asarray(self._stages.device[timers.stage] == self._stuck_device[timers.run])

    def _currents(self, rows: Ints) -> _Currents:
        runs, scheme, division = self._runs, self._scheme, self._division
        fault_pu = Sequences._make(np.zeros((3, len(runs.place)), dtype=complex))
        for number, fault in enumerate(FAULTS):
            own = np.flatnonzero(self.is_active & (runs.fault == number))
            for values, per_volt in zip(
                fault_pu, current_per_volt(fault, division.admittance.at(self._situation[own])), strict=True
            ):
                values[own] = per_volt
        sustained = np.where(
            self._now_s >= UNDECAYED_S, np.nan_to_num(division.sustained_share[self._situation], nan=1), 1
        )
        fault_pu = fault_pu.times(division.source_pu[runs.place] * runs.scale * sustained)
        whole_pu = largest_phase(fault_pu)
        is_unknown = np.isnan(whole_pu)
        self._is_unknown |= is_unknown
        fault_pu = Sequences._make(np.where(is_unknown, 0, values) for values in fault_pu)

        run, pair = runs.row_run[rows], runs.row_pair[rows]
        first_share = division.first_share[self._situation] - scheme.reach.first[runs.place]
        share = first_share[run] + pair
        phase_pu, residual_pu = division.through_pu(fault_pu, run, pair, share)
        if self._is_first_step:
            self._course.whole_pu = whole_pu
        to_ka = scheme.to_ka[pair]
        positive = division.shares.positive[share]
        currents = _Currents(
            phase_ka=phase_pu * to_ka,
            residual_ka=residual_pu * to_ka,
            whole_ka=np.where(is_unknown, 0, whole_pu)[run] * to_ka,
            forward=positive.real < 0,
            residual_forward=division.shares.zero.real[share] < 0,
            is_supplied=np.abs(positive) > _NOTABLE_SHARE,
            decay_unknown=np.zeros(len(rows), dtype=bool),
        )
        if division.decay is None or self._is_first_step:
            return currents
        kept, whole_kept = self._kept_beside_a_feeder(run, pair, positive)
        known = np.where(np.isnan(kept), 1, kept)
        return currents._replace(
            phase_ka=currents.phase_ka * known,
            residual_ka=currents.residual_ka * np.minimum(known, whole_kept[run]),
            whole_ka=currents.whole_ka * whole_kept[run],
            decay_unknown=np.isnan(kept),
        )

    def _kept_beside_a_feeder(self, run: Ints, pair: Ints, share: Complexes) -> tuple[Floats, Floats]:
        """What the decay of generators leaves of the current of these rows, and by run of the whole fault."""
        decay, loss = (
            self._division.decay,
            Loss._make(own[self._situation, self._runs.fault] for own in self._division.loss),
        )
        decays = (self._now_s >= UNDECAYED_S) & (loss.share > 0)
        kept = np.ones(len(run))
        if decay is not None:
            rows = np.flatnonzero(decays[run])
            of_rows = Loss._make(own[run[rows]] for own in loss)
            kept[rows] = decay.kept(of_rows, self._scheme.reach.probe[pair[rows]], share[rows])
        return kept, np.where(decays, np.maximum(1 - loss.share, loss.least_kept), 1)

    def _measured_ka(self, run: Ints, stage: Ints, currents: _Currents, at: Ints) -> Floats:
        measures = self._stages.measures[stage]
        is_earth = measures == Measures.EARTH
        measured_ka = np.where(is_earth, currents.residual_ka[at], currents.phase_ka[at])
        if self._stages.directional.any():
            forward = np.where(is_earth, currents.residual_forward[at], currents.forward[at])
            measured_ka *= forward | ~self._stages.directional[stage]
        own = np.flatnonzero(measures == Measures.DIFFERENTIAL)
        in_zone = self._scheme.zones.stage_zone[stage[own]] == self._scheme.vertex[self._runs.place[run[own]]]
        measured_ka[own] = currents.whole_ka[at[own]] * in_zone
        return measured_ka

    def _next_change_s(self) -> Floats:
        """By run: when its current changes with no device opening."""
        division, situation = self._division, self._situation
        decays = (division.sustained_share[situation] < 1) | (division.loss.share[situation, self._runs.fault] > 0)
        return np.where(self.is_active & decays & (self._now_s < UNDECAYED_S), UNDECAYED_S, np.inf)

    def _record(self, rows: Ints, currents: _Currents, next_s: Floats) -> None:
        course, runs = self._course, self._runs
        run = runs.row_run[rows]
        own = slice(None) if len(rows) == len(runs.row_run) else rows
        if self._is_first_step:
            course.first_ka[own], course.first_earth_ka[own] = currents.phase_ka, currents.residual_ka
        is_notable = currents.phase_ka > _NOTABLE_SHARE * currents.whole_ka
        phase_ka = np.where(is_notable, currents.phase_ka, 0)
        course.highest_ka[own] = np.maximum(course.highest_ka[own], phase_ka)
        course.lowest_ka[own] = np.minimum(course.lowest_ka[own], np.where(is_notable, phase_ka, np.inf))

        earthed = np.flatnonzero(is_notable & (currents.residual_ka > 0))
        earth_ka, earth_run, earth_row = currents.residual_ka[earthed], run[earthed], rows[earthed]
        earth_ka = np.where(runs.fault[earth_run] == LINE_TO_EARTH, _to_earth_ka(phase_ka[earthed], earth_ka), earth_ka)
        phase_ka2, earth_ka2 = phase_ka**2, earth_ka**2
        for span, until_s in enumerate((runs.heats_until_s, np.minimum(runs.heats_until_s, ADIABATIC_S))):
            duration_s = np.maximum(np.minimum(next_s, until_s) - np.where(self.is_active, self._now_s, 0), 0)
            if span == 0:
                course.lasts_s[own] += np.where(is_notable, duration_s[run], 0)
                duration_s[np.isinf(duration_s)] = 0  # no heat can be given for a fault that never ends
            in_phase_ka2s, in_earth_ka2s = course.joule_ka2s[:, span]
            in_phase_ka2s[own] += phase_ka2 * duration_s[run]
            in_earth_ka2s[earth_row] += earth_ka2 * duration_s[earth_run]

    def _reset_due(self, rows: Ints, currents: _Currents, next_s: Floats, picked_up: Ints) -> None:
        """A device's time is worked out anew as long as a supply feeds the fault through it."""
        is_fed = currents.is_supplied | (self._is_first_step & (currents.phase_ka > _NOTABLE_SHARE * currents.whole_ka))
        if self._division.network.case == "max" and not self._is_first_step:
            # What is left may come from motors alone. The minimum has none, and tells if a stage drops off.
            is_fed &= np.isinf(next_s[self._runs.row_run[rows]])
            # A fault may also last for ever by another way, as on a feeder's own side of its breaker.
            for entry in np.flatnonzero(is_fed & np.isfinite(self._course.due_s[rows])).tolist():
                run, pair = self._runs.row_run[rows[entry]], self._runs.row_pair[rows[entry]]
                terminal = self._scheme.probes.terminal[self._scheme.reach.probe[pair]]
                is_fed[entry] = not self._situations.leads_nowhere(int(self._situation[run]), int(terminal))
        is_fed[picked_up] = True
        fed = rows[is_fed]
        self._course.due_s[fed] = np.inf
        self._course.due_stage[fed] = NONE
        self._course.due_ka[fed] = currents.phase_ka[is_fed]

    def _record_due(self, timers: _Timers, opens_s: Floats, measured_ka: Floats) -> None:
        course, row = self._course, timers.row
        np.minimum.at(course.due_s, row, opens_s)
        soonest = np.flatnonzero(opens_s == course.due_s[row])
        course.due_stage[row[soonest]] = timers.stage[soonest]
        carries = soonest[measured_ka[soonest] >= self._stages.sure_from_ka[timers.stage[soonest]]]
        course.due_ka[row[carries]] = measured_ka[carries]

    def _end_unearthed(self) -> None:
        """Once only capacitance is left to earth, a line-to-earth fault may stand, as in any isolated network."""
        runs, y0 = self._runs, self._division.admittance.zero
        own = np.flatnonzero(self.is_active & (runs.fault == LINE_TO_EARTH) & (self._situation != runs.place))
        now, at_first = y0[self._situation[own]], y0[runs.place[own]]
        is_capacitive = (now.real < _MOST_LOSSES * now.imag) & ~(at_first.real < _MOST_LOSSES * at_first.imag)
        ended = own[is_capacitive | (np.abs(now) < _NOTABLE_SHARE * np.abs(at_first))]
        self.is_active[ended] = False
        self._course.left_unearthed[ended] = True
        self._course.time_s[ended] = self._now_s[ended]

    def _open(self, timers: _Timers, measured_ka: Floats) -> None:
        timers, measured_ka = self._without_the_stuck(timers, measured_ka)
        run, stage = timers.run, timers.stage
        if not len(run):
            return
        self._opened.append(Openings(run=run, stage=stage, current_ka=measured_ka))
        self._may_open[timers.row] = False
        changed, first, number = np.unique(run, return_index=True, return_inverse=True)
        terminal = self._scheme.probes.device_terminal[self._stages.device[stage]]
        self._situation[changed] = self._situations.after(self._situation[changed], number, terminal)
        cleared = changed[self._situations.is_cut_off(self._situation[changed])]
        self.is_active[cleared] = False
        self._course.time_s[cleared] = self._now_s[cleared]
        self._course.last_stage[changed] = stage[first]
        self._course.last_stage_ka[changed] = measured_ka[first]

    def _without_the_stuck(self, timers: _Timers, measured_ka: Floats) -> tuple[_Timers, Floats]:
        """Where one is to fail, it is the first breaker that should open: the nearest, if several are due at once."""
        run, device = timers.run, self._stages.device[timers.stage]
        candidates = np.flatnonzero(self._may_stick[run] & self._scheme.devices.is_breaker[device])
        if not len(candidates):
            return timers, measured_ka
        sticking, first = np.unique(run[candidates], return_index=True)
        self._stuck_device[sticking] = device[candidates[first]]
        self._may_stick[sticking] = False
        self._course.stuck_row[sticking] = timers.row[candidates[first]]
        works = ~self._is_stuck(timers)
        return timers.at(works), measured_ka[works]


def _to_earth_ka(phase_ka: Floats, residual_ka: Floats) -> Floats:
    """A line-to-earth fault may send its whole phase current back through one protective conductor."""
    return np.where(residual_ka > _NOTABLE_SHARE * phase_ka, np.maximum(residual_ka, phase_ka), 0)
