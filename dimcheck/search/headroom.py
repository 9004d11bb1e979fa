"""For each feeder, the fault level at which the first item would fail.

The search runs on the feeder's impedance as a multiple of its present one, its `scale`, in which the inverse of a
current is nearly a straight line. Each trial runs the checks themselves, on the items that may still be the first.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from math import floor, inf, log10, sqrt
from typing import NamedTuple

import numpy as np

from dimcheck.checks.assessor import Assessor, is_checked
from dimcheck.checks.duty import Duty
from dimcheck.checks.limiting import with_devices
from dimcheck.checks.rule import CheckKey, Judgement, Rule, judge
from dimcheck.currents.limiting import protector
from dimcheck.language import Progress, Text
from dimcheck.model.ratings import Item, Span
from dimcheck.network.feeders import maximum_ka
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.numerics import Floats
from dimcheck.protection.survey import ClearingSurvey
from dimcheck.switching.states import State
from dimcheck.switching.sweep import Sweep, survey_of

_INFINITE, _NEGLIGIBLE = 1e-6, 1e3
"""The scales that stand for an infinite feeder, and for one that hardly feeds."""
_TOLERANCE = 2e-4
_MOST_TRIALS = 60
_SLACK = 1.001


class Headroom(NamedTuple):
    feeder: str
    present_ka: float
    ik_ka: float | None = None
    """None where nothing fails even with an infinite feeder."""
    item: str | None = None
    rule: Rule | None = None


class Margin(NamedTuple):
    fails: bool
    spare: float
    """Limit over demand, less one."""
    scenario: str | None
    is_limited: bool

    @staticmethod
    def of(judgement: Judgement) -> "Margin":
        outcome = judgement.outcome
        spare = outcome.limit / outcome.demand - 1 if outcome.demand and outcome.limit is not None else inf
        case = outcome.case
        is_limited = isinstance(case, Duty) and bool(case.limiter or (case.cleared and case.cleared.limited_by))
        return Margin(
            fails=judgement.verdict == "fail", spare=spare, scenario=case and case.scenario, is_limited=is_limited
        )


_UNLOADED = Margin(fails=False, spare=inf, scenario=None, is_limited=False)


class _Trial(NamedTuple):
    """How some checks stand at one scale of the feeder's impedance."""

    scale: float
    margins: Mapping[CheckKey, Margin]

    @property
    def failures(self) -> "_Trial":
        return _Trial(self.scale, {key: margin for key, margin in self.margins.items() if margin.fails})


class _Limit(NamedTuple):
    """The least scale at which nothing fails, and the check that fails just below it."""

    scale: float
    first_to_fail: CheckKey


class _Scope(NamedTuple):
    """Where a trial looks."""

    scenarios: Sequence[Topology]
    states: Sequence[State] = ()

    @property
    def size(self) -> int:
        return len(self.scenarios) + len(self.states)

    def only(self, name: str | None) -> "_Scope":
        return _Scope(
            scenarios=[topology for topology in self.scenarios if topology.scenario == name],
            states=[state for state in self.states if state.name == name],
        )


class HeadroomSearch:
    def __init__(
        self,
        topologies: Sequence[Topology],
        survey: ClearingSurvey,
        margins: Mapping[CheckKey, Margin],
        sweep: Sweep | None = None,
    ) -> None:
        """`margins` are those of the study as it is, and `sweep` has gone through its automatic states."""
        self._typed = _Scope(topologies)
        self._sweep = sweep
        self._survey = survey
        self._present = _Trial(1.0, margins)
        self._arrays = topologies[0].arrays
        self._last_minimum: Network | None = None
        self._items = {item.name: item for item in survey.study.items}

    def all(self, progress: Progress) -> list[Headroom]:
        found = []
        for row, feeder in enumerate(self._arrays.study.feeders):
            progress(Text("Headroom of {name}", name=feeder.name))
            present_ka = float(maximum_ka(self._arrays)[row])
            headroom = Headroom(feeder=feeder.name, present_ka=inf if feeder.is_infinite else present_ka)
            if self._present.margins and (limit := self._below_present(row) or self._above_present(row)):
                item, rule = limit.first_to_fail
                headroom = headroom._replace(ik_ka=_rounded_down(present_ka / limit.scale), item=item, rule=rule)
            found.append(headroom)
        return found

    def _below_present(self, feeder: int) -> _Limit | None:
        """Where a weaker feeder cures what fails now. A check that fails whatever this feeder gives does not count."""
        failing = self._present.failures.margins
        if not failing:
            return None
        scope = self._typed._replace(states=self._sweep.states_for_headroom() if self._sweep else ())
        is_infinite = self._arrays.study.feeders[feeder].is_infinite
        weakest = self._trial(feeder, _NEGLIGIBLE / _INFINITE if is_infinite else _NEGLIGIBLE, failing, scope)
        curable = {key: margin for key, margin in failing.items() if not weakest.margins[key].fails}
        return self._between(feeder, _Trial(1.0, curable), weakest, scope) if curable else None

    def _above_present(self, feeder: int) -> _Limit | None:
        """First in the typed scenarios. One pass through the automatic states then shows if any fails sooner."""
        if self._arrays.study.feeders[feeder].is_infinite:
            return None
        sound = [key for key, margin in self._present.margins.items() if not margin.fails]
        limit = self._in_typed_scenarios(feeder, sound)
        if self._sweep is None:
            return limit
        scale = limit.scale if limit else _INFINITE
        at_risk = {key for key in sound if self._may_fail(key, growth=1 / scale)}
        if not at_risk:
            return limit
        items = with_devices((key.item for key in sound if key in at_risk), self._items)
        sweep = Sweep(self._sweep.states, self._survey, items, {}, feeder_scale=self._scales(feeder, scale))
        sweep.run(only=self._sweep.names_for_headroom())
        failing = {
            key: Margin.of(states[0].judgement)._replace(scenario=states[0].state.name)
            for key, states in sweep.worst.failing.items()
            if key in at_risk
        }
        if not failing:
            return limit
        return self._between(feeder, _Trial(scale, failing), self._present, _Scope((), sweep.states_for_headroom()))

    def _in_typed_scenarios(self, feeder: int, sound: Sequence[CheckKey]) -> _Limit | None:
        infinite = self._surveyed(feeder, _INFINITE, self._survey.items, self._typed.scenarios, with_clearing=False)
        growth = infinite.growth_over(self._survey)
        at_risk = [key for key in sound if self._may_fail(key, growth[key.item])]
        if self._survey.protection is None:
            failing = _Trial(_INFINITE, self._margins(infinite, at_risk)).failures
        else:
            failing = self._trial(feeder, _INFINITE, at_risk, self._typed).failures
        return self._between(feeder, failing, self._present, self._typed) if failing.margins else None

    def _between(self, feeder: int, failing: _Trial, passing: _Trial, scope: _Scope) -> _Limit:
        """Search the state that looks worst alone, and others only if one turns out to fail sooner."""
        for _ in range(1 + len(scope.states) if scope.size > 1 else 0):
            likeliest = max(failing.margins, key=lambda key: _crossing(key, failing, passing))
            scenario = failing.margins[likeliest].scenario
            own = {key: margin for key, margin in failing.margins.items() if margin.scenario == scenario}
            limit = self._narrowed(feeder, _Trial(failing.scale, own), passing, scope.only(scenario))
            failing = self._trial(feeder, limit.scale, failing.margins, scope).failures
            if not failing.margins:
                return limit
        return self._narrowed(feeder, failing, passing, scope)

    def _narrowed(self, feeder: int, failing: _Trial, passing: _Trial, scope: _Scope) -> _Limit:
        last_failed: bool | None = None
        streak = 0
        for _ in range(_MOST_TRIALS):
            if passing.scale - failing.scale <= _TOLERANCE * passing.scale:
                break
            trial = self._trial(feeder, _next_scale(failing, passing, last_failed, streak), failing.margins, scope)
            failed = bool(trial.failures.margins)
            streak = streak + 1 if failed is last_failed else 0
            last_failed = failed
            if failed:
                failing = trial.failures
            else:
                passing = trial
        return _Limit(passing.scale, min(failing.margins, key=lambda key: round(failing.margins[key].spare, 9)))

    def _may_fail(self, key: CheckKey, growth: float) -> bool:
        """Spares most of a large study the checks: no demand rises faster than the square of its currents.

        Spans, the detailed method and credits for a device follow no such bound.
        """
        item = self._items[key.item]
        margin = self._present.margins[key]
        if margin.spare < 0 and self._survey.protection is not None:
            return False  # it is over its limit and not checked, so it has no room to lose
        unbounded = isinstance(item, Span) or getattr(item, "method", "") == "detailed" or protector(item) is not None
        return unbounded or margin.is_limited or growth**2 * _SLACK > 1 + margin.spare

    def _trial(self, feeder: int, scale: float, keys: Collection[CheckKey], scope: _Scope) -> _Trial:
        items = with_devices((key.item for key in keys), self._items)
        margins = self._margins(self._surveyed(feeder, scale, items, scope.scenarios), keys) if scope.scenarios else {}
        for state in scope.states:
            assert self._sweep is not None
            survey = survey_of(
                self._sweep.states.topology(state), items, self._survey, feeder_scale=self._scales(feeder, scale)
            )
            for key, margin in self._margins(survey, keys).items():
                margins[key] = min(margins.get(key, margin), margin, key=lambda own: (not own.fails, own.spare))
        return _Trial(scale, margins)

    def _scales(self, feeder: int, scale: float) -> Floats:
        scales = np.ones(len(self._arrays.study.feeders))
        scales[feeder] = scale
        return scales

    def _surveyed(
        self,
        feeder: int,
        scale: float,
        items: Sequence[Item],
        topologies: Sequence[Topology],
        *,
        with_clearing: bool = True,
    ) -> ClearingSurvey:
        survey = ClearingSurvey(self._arrays, items, repeats=self._survey)
        for topology in topologies:
            maximum = Network(topology, "max", self._scales(feeder, scale))
            if survey.protection is not None and with_clearing:
                survey.add(maximum, self._minimum(topology))
            else:
                survey.add_maximum(maximum)
        return survey

    def _minimum(self, topology: Topology) -> Network:
        """No trial changes it. Only the last is kept, as the search stays long with one scenario."""
        if self._last_minimum is None or self._last_minimum.topology is not topology:
            self._last_minimum = Network(topology, "min")
        return self._last_minimum

    def _margins(self, survey: ClearingSurvey, keys: Iterable[CheckKey]) -> dict[CheckKey, Margin]:
        by_item: dict[str, list[CheckKey]] = {}
        for key in keys:
            by_item.setdefault(key.item, []).append(key)
        assessor = Assessor(survey)
        found = {}
        for name, own in by_item.items():
            item = self._items[name]
            conditions = assessor.conditions(item)
            for key in own:  # a check may apply only in other states
                found[key] = (
                    Margin.of(judge(key.rule, item, conditions))
                    if is_checked(key.rule, item, conditions)
                    else _UNLOADED
                )
        return found


def _next_scale(failing: _Trial, passing: _Trial, last_failed: bool | None, streak: int) -> float:
    """Regula falsi. `streak` counts how often in a row the same end has moved."""
    # The Illinois rule: an end that stands still counts for less each time, or a bent line would hold it fast.
    weight = 2.0**streak if last_failed else 0.5**streak
    estimate = max(_crossing(key, failing, passing, weight) for key in failing.margins)
    # Aim a little past the estimate, so that the end that has stood still closes in too.
    scale: float = estimate * (1 + _TOLERANCE * 0.45 * 3**streak * (1 if last_failed else -1))
    if streak > 4 or not failing.scale < scale < passing.scale:
        scale = sqrt(max(failing.scale, passing.scale / 100) * passing.scale)
    if failing.scale >= 1:  # margins flatten as the feeder fades, so a far end says little about where they cross
        scale = min(scale, 4 * failing.scale)
    return scale


def _crossing(key: CheckKey, failing: _Trial, passing: _Trial, weight: float = 1.0) -> float:
    """The scale at which the line through a check's two margins crosses zero; the failing one is weighted."""
    short, spare = weight * failing.margins[key].spare, passing.margins[key].spare
    if not short < 0 <= spare < inf:
        return failing.scale
    return failing.scale + (passing.scale - failing.scale) * short / (short - spare)


def _rounded_down(current_ka: float) -> float:
    """To five digits, toward the safe side."""
    digits = 4 - floor(log10(current_ka))
    return round(floor(current_ka * 10.0**digits) / 10.0**digits, digits)
