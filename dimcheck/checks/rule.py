"""What a check is, and the rules for a verdict that all checks share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from math import inf, isclose, isfinite, isnan
from typing import Any, Literal, NamedTuple, TypeVar

from dimcheck.checks.duty import Duty
from dimcheck.checks.steps import Working
from dimcheck.language import Text
from dimcheck.model.columns import Record, column_of
from dimcheck.model.network import Bus
from dimcheck.model.project import Project

T = TypeVar("T")
Verdict = Literal["pass", "fail", "not checked"]
MOST_WITHOUT_EARTH_FAULTS = 0.8
"""Where earth faults are unknown, no higher utilisation passes: an earth fault may be the larger."""


class Case(NamedTuple):
    """Which fault governs."""

    scenario: str
    fault: str
    bus: str


class Trip(NamedTuple):
    """The least current through a device for a fault at the far end of its element."""

    current_ka: float = inf
    case: Case | None = None
    doubt: Text | None = None
    """Why some such current is unknown."""
    generators_only: bool = False


@dataclass
class Conditions:
    """All that the network means for one item."""

    project: Project
    buses: Sequence[Bus]
    """Its own bus first; a line's conductor has two."""
    duties: list[Duty] = field(default_factory=list)
    earth_unknown: bool = False
    doubt: Text | None = None
    """Why no pass can be given."""
    loosely_earthed: set[str] = field(default_factory=set)
    """The scenarios in which its zone is not solidly earthed."""
    trip: Trip = field(default_factory=Trip)

    @property
    def bus(self) -> Bus:
        return self.buses[0]


class Note(NamedTuple):
    """A warning at one of the item's cells or, with no `key`, an assumption whose text has a place for `names`."""

    text: Text
    key: str | None = None


class Outcome(NamedTuple):
    demand: float | None
    limit: float | None
    case: Duty | Case | None = None
    show: Callable[[Working], None] | None = None
    doubt: Text | None = None
    """Why no pass can be given."""
    doubt_of_failure: Text | None = None
    """Why no fail can be given."""
    notes: tuple[Note, ...] = ()

    @property
    def utilisation(self) -> float | None:
        if self.demand is None or self.limit is None or not self.limit > 0 or not isfinite(self.demand / self.limit):
            return None
        return self.demand / self.limit


class Change(NamedTuple):
    """A cell that a remedy may change, and the values to try: a series, or three digits up or down."""

    key: str
    values: Sequence[float] | Literal["up", "down"]


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    title: Text
    unit: str
    clause: Text
    rating_key: str
    """The cell in which `n/a` leaves it out."""
    applies: Callable[[Any, Conditions], bool]
    evaluate: Callable[[Any, Conditions], Outcome]
    changes: Callable[[Any], Sequence[Change]]
    rests_on_maximum: bool = True
    """Whether its demand is a maximum current, which unknown earth faults put in doubt."""
    advice: Callable[[Any, Conditions], Text | None] = lambda item, conditions: None
    """A remedy that is no change of the item's row."""


class Judgement(NamedTuple):
    verdict: Verdict
    outcome: Outcome
    reason: Text | None


def judge(rule: Rule, item: Record, conditions: Conditions) -> Judgement:
    """Only a finite demand within a finite limit passes, and only where nothing that it rests on is in doubt."""
    if rule.rests_on_maximum and not conditions.duties:
        return Judgement("not checked", Outcome(None, None), conditions.doubt)
    outcome = rule.evaluate(item, conditions)
    demand, limit = outcome.demand, outcome.limit
    if demand is None or limit is None or not (isfinite(demand) and isfinite(limit)):
        kept = [value if value is not None and isfinite(value) else None for value in (demand, limit)]
        return Judgement(
            "not checked",
            outcome._replace(demand=kept[0], limit=kept[1]),
            outcome.doubt or Text("It could not be computed."),
        )
    if demand > limit or limit <= 0:
        if outcome.doubt_of_failure:
            return Judgement("not checked", outcome, outcome.doubt_of_failure)
        return Judgement("fail", outcome, None if limit > 0 else Text("The limit is zero or less."))
    if outcome.doubt or conditions.doubt:
        return Judgement("not checked", outcome, outcome.doubt or conditions.doubt)
    if rule.rests_on_maximum and conditions.earth_unknown:
        if demand > MOST_WITHOUT_EARTH_FAULTS * limit:
            reason = Text(
                "Above 80 % on faults without earth, and an earth fault may be larger. Enter the zero-sequence data."
            )
            return Judgement("not checked", outcome, reason)
        return Judgement("pass", outcome, Text("It rests on faults without earth; earth faults are unknown here."))
    return Judgement("pass", outcome, None)


def worst(cases: Iterable[T], measure: Callable[[T], float]) -> T:
    """The case with the highest measure: the first of those that differ only by rounding, or one that is NaN."""
    found, highest = None, -inf
    for case in cases:
        value = measure(case)
        if isnan(value):
            return case
        if found is None or (value > highest and not isclose(value, highest, rel_tol=1e-12)):
            found, highest = case, value
    assert found is not None
    return found


def blank(item: Record, *keys: str) -> Text:
    """The reason for a check whose rating is missing."""
    columns = [column_of(type(item), key) for key in keys]
    if len(columns) == 1:
        return Text("{column} is blank. Enter it, or n/a to leave this check out.", column=columns[0])
    return Text(
        "{column} is blank, and there is no {other} to derive it from. Enter it, or n/a.",
        column=columns[0],
        other=columns[1],
    )


def rated(value: float | str | None) -> float | None:
    """A rating as a number, if it is one."""
    return value if isinstance(value, float) else None


def always(item: Record, conditions: Conditions) -> bool:
    return True
