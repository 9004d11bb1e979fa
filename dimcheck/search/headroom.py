"""For each feeder, the fault level at which the first item would fail.

The search runs on the feeder's impedance as a multiple of its present one, its `scale`, in which the inverse of a
current is nearly a straight line. Each trial runs the checks themselves, on the items that may still be the first.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from math import floor, inf, log10, sqrt
from typing import NamedTuple

import numpy as np

from dimcheck.checks.assessor import Assessor, is_checked
from dimcheck.checks.duty import Duty
from dimcheck.checks.limiting import with_devices
from dimcheck.checks.rule import CheckKey, Judgement, Rule, judge
from dimcheck.currents.limiting import protector
from dimcheck.currents.placement import buses_of
from dimcheck.language import Progress, Text
from dimcheck.model.ratings import Item, Span, Switchgear
from dimcheck.network.feeders import maximum_ka
from dimcheck.network.sequence_networks import Network
from dimcheck.network.supply_paths import SupplyPaths
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Floats
from dimcheck.protection.survey import ClearingSurvey
from dimcheck.switching.states import State
from dimcheck.switching.sweep import Sweep, survey_of

_INFINITE, _NEGLIGIBLE = 1e-6, 1e3
"""The scales that stand for an infinite feeder, and for one that hardly feeds."""
_TOLERANCE = 2e-4
_MOST_TRIALS = 60
_MOST_ROUNDS = 2
_LEADING_ITEMS = 16
_MANY_ITEMS = 200
_SLACK = 1.001
_ALLOWANCE = 1.1
"""With this on the square of a growth, it still bounds a current that does not rise steadily with every feeder."""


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
    keeps_clearing: bool = False
    """Whether faults are taken to be cleared as they are now."""

    @property
    def size(self) -> int:
        return len(self.scenarios) + len(self.states)

    def only(self, name: str | None) -> "_Scope":
        return self._replace(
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
        sound, limit = self._sound, self._in_typed_scenarios(feeder)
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

    def _in_typed_scenarios(self, feeder: int) -> _Limit | None:
        """Following faults in time takes long, so the present clearing gives a guess, which is then put to the test."""
        quick = self._typed._replace(keeps_clearing=True)
        infinite, at_risk = self._at_risk(feeder, _INFINITE, self._within_reach)
        failing = _Trial(_INFINITE, self._margins(infinite, at_risk)).failures
        limit = self._between(feeder, failing, self._present, quick) if failing.margins else None
        if self._survey.protection is None or not at_risk:
            return limit
        if limit is not None:
            _, close = self._at_risk(feeder, limit.scale, at_risk)
            failing = self._trial(feeder, limit.scale, close, self._typed).failures
            if failing.margins:
                return self._between(feeder, failing, self._present, self._typed)
            key, just_beyond = limit.first_to_fail, limit.scale * (1 - _TOLERANCE)
            if (
                self._fails_however_cleared(key)
                or self._trial(feeder, just_beyond, [key], self._typed).failures.margins
            ):
                return limit
        failing = self._trial(feeder, _INFINITE, at_risk, self._typed).failures
        return self._between(feeder, failing, self._present, self._typed) if failing.margins else None

    def _fails_however_cleared(self, key: CheckKey) -> bool:
        """Of one that fails with the present clearing. Where nothing limits, such switchgear fails on a current."""
        protection = self._survey.protection
        assert protection is not None
        is_switchgear = isinstance(self._items[key.item], Switchgear)
        return (
            is_switchgear and not protection.devices.limits.any() and self._survey.study.project.clearing_by != "backup"
        )

    @cached_property
    def _sound(self) -> list[CheckKey]:
        return [key for key, margin in self._present.margins.items() if not margin.fails]

    @cached_property
    def _within_reach(self) -> list[CheckKey]:
        """The checks that some feeder may overload. One survey with all of them infinite spares most to each feeder.

        That bounds only an item which all feeders reach through one bus. Between two feeders, it may carry more
        while just one of them is strong.
        """
        feeders = self._arrays.study.feeders
        if len(feeders) == 1 or len(self._items) < _MANY_ITEMS:
            return self._sound
        scales = np.array([1 if feeder.is_infinite else _INFINITE for feeder in feeders])
        survey = self._surveyed(scales, self._survey.items, self._typed.scenarios, keeps_clearing=True)
        growth = survey.growth_over(self._survey)
        between = np.any([_between_supplies(topology) for topology in self._typed.scenarios], axis=0).tolist()
        for item in self._survey.items:
            if any(between[self._arrays.bus_index[bus]] for bus in buses_of(item, self._arrays)):
                growth[item.name] = inf
        return [key for key in self._sound if self._may_fail(key, _ALLOWANCE * growth[key.item] ** 2)]

    def _at_risk(self, feeder: int, scale: float, keys: Sequence[CheckKey]) -> tuple[ClearingSurvey, list[CheckKey]]:
        """A survey with the present clearing, and those of the checks that its currents may overload."""
        items = with_devices((key.item for key in keys), self._items)
        survey = self._surveyed(self._scales(feeder, scale), items, self._typed.scenarios, keeps_clearing=True)
        growth = survey.growth_over(self._survey) if items else {}
        return survey, [key for key in keys if self._may_fail(key, growth[key.item])]

    def _between(self, feeder: int, failing: _Trial, passing: _Trial, scope: _Scope) -> _Limit:
        """Search the few items that look worst, in one state, and others only if one turns out to fail sooner."""
        for _ in range(_MOST_ROUNDS + len(scope.states)):
            likeliest = _likeliest(failing, passing, in_one_state=scope.size > 1)
            if scope.size == 1 and len(likeliest.margins) == len(failing.margins):
                break
            scenario = next(iter(likeliest.margins.values())).scenario
            limit = self._narrowed(feeder, likeliest, passing, scope.only(scenario) if scope.size > 1 else scope)
            failing = self._trial(feeder, limit.scale, failing.margins, scope).failures
            if not failing.margins:
                return limit
        return self._narrowed(feeder, failing, passing, scope)

    def _narrowed(self, feeder: int, failing: _Trial, passing: _Trial, scope: _Scope) -> _Limit:
        last_failed: bool | None = None
        earlier: _Trial | None = None
        streak = 0
        for _ in range(_MOST_TRIALS):
            if passing.scale - failing.scale <= _TOLERANCE * passing.scale:
                break
            scale = _next_scale(failing, passing, earlier, last_failed, streak)
            trial = self._trial(feeder, scale, failing.margins, scope)
            failed = bool(trial.failures.margins)
            streak = streak + 1 if failed is last_failed else 0
            last_failed = failed
            if failed:
                earlier, failing = failing, trial.failures
            else:
                earlier, passing = passing, trial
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
        scales, margins = self._scales(feeder, scale), {}
        if scope.scenarios:
            survey = self._surveyed(scales, items, scope.scenarios, keeps_clearing=scope.keeps_clearing)
            margins = self._margins(survey, keys)
        for state in scope.states:
            assert self._sweep is not None
            survey = survey_of(self._sweep.states.topology(state), items, self._survey, feeder_scale=scales)
            for key, margin in self._margins(survey, keys).items():
                margins[key] = min(margins.get(key, margin), margin, key=lambda own: (not own.fails, own.spare))
        return _Trial(scale, margins)

    def _scales(self, feeder: int, scale: float) -> Floats:
        scales = np.ones(len(self._arrays.study.feeders))
        scales[feeder] = scale
        return scales

    def _surveyed(
        self, scales: Floats, items: Sequence[Item], topologies: Sequence[Topology], *, keeps_clearing: bool
    ) -> ClearingSurvey:
        survey = ClearingSurvey(self._arrays, items, repeats=self._survey)
        for topology in topologies:
            maximum = Network(topology, "max", scales)
            if keeps_clearing or survey.protection is None:
                survey.add_as_cleared_before(maximum)
            else:
                survey.add(maximum, self._minimum(topology))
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


def _between_supplies(topology: Topology) -> Bools:
    return topology.once(SupplyPaths, lambda: SupplyPaths(topology)).between_supplies


def _likeliest(failing: _Trial, passing: _Trial, *, in_one_state: bool) -> _Trial:
    """The checks of the few items that look as if they fail first."""
    ranked = sorted(failing.margins, key=lambda key: -round(_crossing(key, failing, passing), 12))
    if in_one_state:
        ranked = [key for key in ranked if failing.margins[key].scenario == failing.margins[ranked[0]].scenario]
    items = list(dict.fromkeys(key.item for key in ranked))[:_LEADING_ITEMS]
    chosen = {key for key in ranked if key.item in items}
    return _Trial(failing.scale, {key: margin for key, margin in failing.margins.items() if key in chosen})


def _next_scale(
    failing: _Trial, passing: _Trial, earlier: _Trial | None, last_failed: bool | None, streak: int
) -> float:
    """Regula falsi, bent through an `earlier` trial. `streak` counts how often in a row the same end has moved."""
    # The Illinois rule: an end that stands still counts for less each time, or a bent line would hold it fast.
    weight = 2.0**streak if last_failed else 0.5**streak
    estimate = max(
        _crossing(key, failing, passing, _bend(key, failing, passing, earlier) if earlier and streak < 2 else weight)
        for key in failing.margins
    )
    # Aim a little past the estimate, so that the end that has stood still closes in too.
    scale: float = estimate * (1 + _TOLERANCE * 0.45 * 3**streak * (1 if last_failed else -1))
    if last_failed is not None:  # but no further than ends the search
        closing = failing.scale * (1 + 0.99 * _TOLERANCE) if last_failed else passing.scale * (1 - 0.99 * _TOLERANCE)
        scale = closing if min(estimate, scale) < closing < max(estimate, scale) else scale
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


def _bend(key: CheckKey, failing: _Trial, passing: _Trial, third: _Trial) -> float:
    """The weight with which `_crossing` follows the hyperbola through three trials, as impedances in parallel do."""
    short, spare, other = (trial.margins[key].spare for trial in (failing, passing, third))
    above, below = (other - spare) * (third.scale - failing.scale), (other - short) * (third.scale - passing.scale)
    return above / below if below and 0 < above / below < inf else 1.0


def _rounded_down(current_ka: float) -> float:
    """To five digits, toward the safe side."""
    digits = 4 - floor(log10(current_ka))
    return round(floor(current_ka * 10.0**digits) / 10.0**digits, digits)
