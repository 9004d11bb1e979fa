"""What a check is, and the rules for a verdict that all checks share."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import ceil, inf, isclose, isfinite, isnan
from typing import Any, Literal, NamedTuple, TypeVar

from dimcheck.checks.capacity import Laid
from dimcheck.checks.duty import Duty
from dimcheck.checks.steps import Working
from dimcheck.currents.carried_fault import FaultCase
from dimcheck.currents.missing import MissingCell
from dimcheck.currents.weakest import WeakestFault
from dimcheck.language import Listing, Text
from dimcheck.loading.records import Service
from dimcheck.model.columns import Record, column_of
from dimcheck.model.network import Bus
from dimcheck.model.project import Project
from dimcheck.protection.survey import Protection

T = TypeVar("T")
Verdict = Literal["pass", "fail", "not checked"]
MOST_CELLS_NAMED = 3


class Note(NamedTuple):
    """A warning at one of the item's cells or, with no `key`, an assumption whose text has a place for `names`."""

    text: Text
    key: str | None = None


class Duties(NamedTuple):
    near: list[Duty]
    """The faults at the item's own bus or ends. They give the highest currents."""
    heating: list[Duty]
    """Those, and all that may heat it more because they last longer."""
    protective: list[Duty]
    """Cleared faults as they heat a protective conductor."""

    def extend(self, other: "Duties") -> None:
        self.near.extend(other.near)
        self.heating.extend(other.heating)
        self.protective.extend(other.protective)


class UnknownEarthFaults(NamedTuple):
    bounds: Duties | None
    """The most that they can be."""
    missing: Sequence[MissingCell]


class LimitingDoubt(NamedTuple):
    """Why it is not sure that the device in `Protected by` clears every fault on the item."""

    text: Text
    even_without_credit: bool


@dataclass
class Conditions:
    """All that the network means for one item."""

    project: Project
    buses: Sequence[Bus]
    """Its own bus first; a line's conductor has two."""
    all_buses: Mapping[str, Bus] = field(default_factory=dict)
    duties: Sequence[Duty] = ()
    """The `near` ones of every scenario."""
    heating_duties: Sequence[Duty] = ()
    protective_duties: Sequence[Duty] = ()
    unknown_earth_faults: UnknownEarthFaults | None = None
    doubt: Text | None = None
    """Why none of its checks can pass."""
    is_energised: bool = True
    limiting_doubts: Sequence[LimitingDoubt] = ()
    behind_device: Collection[str] = ()
    """The scenarios in which the device in its `Protected by` is credited."""
    loosely_earthed: Collection[str] = ()
    """The scenarios in which its zone is not solidly earthed."""
    earth_lost_in: Sequence[str] = ()
    """For a protective conductor: those in which its zone has lost its only earthed neutral."""
    weakest: WeakestFault | None = None
    """For a device with a trip current."""
    protection: Protection | None = None
    """For a study with described devices."""
    clearing_doubt: Text | None = None
    """Why no heat on a computed time can pass."""
    pe_clearing_doubt: Text | None = None
    """The same for a protective conductor."""
    delayed_ka: float = 0.0
    """The highest current that it carries for a computed time of more than 0.1 s."""
    is_in_tt: bool = False
    notes: tuple[Note, ...] = ()
    service: Service | None = None
    """For the checks under load."""
    laid: Laid | None = None

    @property
    def bus(self) -> Bus:
        return self.buses[0]

    def with_further(self, duties: Duties) -> "Conditions":
        near, heating = [*self.duties, *duties.near], [*self.heating_duties, *duties.heating]
        return replace(self, duties=near, heating_duties=heating)


class Outcome(NamedTuple):
    """A demand and its limit, in the governing case."""

    demand: float | None
    limit: float | None
    case: Duty | FaultCase | None = None
    show: Callable[[Working], None] | None = None
    """Writes the worked calculation. Few are printed, so it runs only when asked."""
    doubt: Text | None = None
    """Why no pass can be given."""
    doubt_of_failure: Text | None = None
    """Why no fail can be given."""
    failure: Text | None = None
    """Why it fails, whatever its figures say."""
    notes: tuple[Note, ...] = ()
    is_idle: bool = False
    """Whether these states ask nothing of the item, so that any other state decides."""

    @property
    def utilisation(self) -> float | None:
        if self.demand is None or self.limit is None or not self.limit > 0 or not isfinite(self.demand / self.limit):
            return None
        return self.demand / self.limit

    @property
    def exceeds_limit(self) -> bool:
        return self.demand is not None and self.limit is not None and self.demand > self.limit

    def __reduce__(self) -> tuple[Any, ...]:
        # `show` is a local function, which cannot be pickled; its steps can.
        return Outcome, tuple(self._replace(show=self.show and _RecordedSteps(self.show)))


class _RecordedSteps:
    def __init__(self, show: Callable[[Working], None]) -> None:
        working = Working()
        show(working)
        self._steps = working.steps

    def __call__(self, working: Working) -> None:
        working.steps += self._steps


class Change(NamedTuple):
    """A cell that a remedy may change, and the values to try: a series, or three digits up or down."""

    key: str
    values: Sequence[float] | Literal["up", "down"]


@dataclass(frozen=True, eq=False)
class Rule:
    """One kind of check. Its functions take the item and its `Conditions`."""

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
    """Whether its demand is a maximum current, which unknown earth faults may raise."""
    advice: Callable[[Any, Conditions], Text | None] | None = None
    """A remedy that is no change of the item's row."""
    is_under_load: bool = False


class CheckKey(NamedTuple):
    item: str
    rule: Rule


class Judgement(NamedTuple):
    verdict: Verdict
    outcome: Outcome
    reason: Text | None


def judge(rule: Rule, item: Record, conditions: Conditions) -> Judgement:
    """Only a finite demand within a finite limit passes, and only where nothing that it rests on is in doubt."""
    if rule.rests_on_maximum and not conditions.duties:
        return Judgement(
            "not checked", Outcome(demand=None, limit=None, is_idle=not conditions.is_energised), conditions.doubt
        )
    outcome = rule.evaluate(item, conditions)
    demand, limit = _finite(outcome.demand), _finite(outcome.limit)
    if outcome.failure:
        return Judgement("fail", outcome, outcome.failure)
    if demand is None or limit is None:
        reason = outcome.doubt or Text("It could not be computed.")
        return Judgement("not checked", outcome._replace(demand=demand, limit=limit), reason)
    if demand > limit or limit <= 0:
        if outcome.doubt_of_failure:
            return Judgement("not checked", outcome, outcome.doubt_of_failure)
        return Judgement("fail", outcome, None if limit > 0 else Text("The limit is zero or less."))
    if outcome.doubt or conditions.doubt:
        is_idle = not (outcome.doubt or conditions.is_energised)
        return Judgement("not checked", outcome._replace(is_idle=is_idle), outcome.doubt or conditions.doubt)
    if rule.rests_on_maximum and conditions.unknown_earth_faults:
        return _despite_unknown_earth_faults(rule, item, conditions, conditions.unknown_earth_faults, outcome)
    return Judgement("pass", outcome, None)


def _despite_unknown_earth_faults(
    rule: Rule, item: Record, conditions: Conditions, unknown: UnknownEarthFaults, outcome: Outcome
) -> Judgement:
    """What passes on the known faults must also pass on the highest that the unknown ones can be."""
    bounded = rule.evaluate(item, conditions.with_further(unknown.bounds)) if unknown.bounds else None
    utilisation = bounded and bounded.utilisation
    if bounded is None or utilisation is None:
        return Judgement("not checked", outcome, unknown_earth_faults(unknown.missing))
    if utilisation > 1 or bounded.doubt:
        reason = Text(
            "An unknown earth fault could bring it to {percent:.0f} %. Enter the zero-sequence data: {cells}.",
            percent=ceil(100 * utilisation),
            cells=Listing(unknown.missing, most=MOST_CELLS_NAMED),
        )
        return Judgement("not checked", outcome, bounded.doubt or reason)
    return Judgement(
        "pass", outcome, Text("It rests on faults without earth, and on a bound for the unknown earth faults.")
    )


def unknown_earth_faults(missing: Sequence[MissingCell]) -> Text:
    if not missing:
        return Text("Earth faults could not be computed here; see the warnings.")
    cells = Listing(missing, most=MOST_CELLS_NAMED)
    return Text("Earth faults are unknown here. Enter the zero-sequence data: {cells}.", cells=cells)


def lost_earth(case: FaultCase) -> Text:
    return Text(
        "In {scenario}, no earthed neutral is left at {bus}, so an earth fault there trips nothing. "
        "Earth the neutral of the source that then feeds it, or rule that state out.",
        scenario=case.scenario,
        bus=case.bus,
    )


def _finite(value: float | None) -> float | None:
    return value if value is not None and isfinite(value) else None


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
