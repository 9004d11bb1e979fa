"""Icc, the prospective current that an item bears behind the device in its Protected by (IEC 61439-1; IEC 60947-1)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import inf

from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Conditions, Note, Outcome, worst
from dimcheck.checks.steps import Working
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear

Evaluation = Callable[[Switchgear, Conditions], Outcome]
AS_TESTED = Text("The device in Protected by is taken to be one with which Icc was tested: {names}.")


def or_by_icc(by_own_rating: Evaluation) -> Evaluation:
    """Where the device is credited, Icc or the item's own rating will do. Elsewhere only the latter does."""
    return partial(_by_icc_or_own, by_own_rating)  # a local function could not be pickled with a result


def _by_icc_or_own(by_own_rating: Evaluation, item: Switchgear, conditions: Conditions) -> Outcome:
    behind = _only(conditions, conditions.behind_device.__contains__) if item.icc_ka else None
    # A device that recloses was not tested so.
    if item.icc_ka is None or behind is None or any(duty.reclosures(item) for duty in behind.duties):
        return by_own_rating(item, conditions)
    covered, own = (
        _against_icc(item, item.icc_ka, [*behind.duties, *behind.heating_duties]),
        by_own_rating(item, behind),
    )
    if own.limit is not None:
        covered = min(covered, own, key=_severity)
    others = _only(conditions, lambda scenario: scenario not in conditions.behind_device)
    return covered if others is None else max(covered, by_own_rating(item, others), key=_severity)


def _only(conditions: Conditions, is_wanted: Callable[[str], bool]) -> Conditions | None:
    """The duties of some scenarios; None if there are none."""
    near = [duty for duty in conditions.duties if is_wanted(duty.scenario)]
    heating = [duty for duty in conditions.heating_duties if is_wanted(duty.scenario)]
    return replace(conditions, duties=near or heating, heating_duties=heating or near) if near or heating else None


def _severity(outcome: Outcome) -> tuple[int, float]:
    """A pass, then what cannot be judged, then a failure."""
    if outcome.exceeds_limit and not outcome.doubt_of_failure:
        return 2, outcome.utilisation or inf
    is_pass = outcome.utilisation is not None and outcome.utilisation <= 1 and not outcome.doubt
    return (0 if is_pass else 1), outcome.utilisation or 0.0


def _against_icc(item: Switchgear, icc_ka: float, duties: Sequence[Duty]) -> Outcome:
    duty = worst(duties, lambda duty: duty.ikss_ka)

    def show(working: Working) -> None:
        duty.show_current(working)
        working.given("Icc", icc_ka, "kA", Text("rated conditional current, behind {name}", name=item.protected_by))

    return Outcome(demand=duty.ikss_ka, limit=icc_ka, case=duty, show=show, notes=(Note(AS_TESTED),))
