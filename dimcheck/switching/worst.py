"""What is kept of the states: for each check its worst judgement, and the few states in which it fails most."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from dimcheck.checks.rule import CheckKey, Conditions, Judgement, Note
from dimcheck.language import Text
from dimcheck.switching.envelope import ROUNDING
from dimcheck.switching.states import State

MOST_FAILING_STATES = 3
"""Of one check. A remedy is tried in these."""
_GRADES = {"pass": 1, "not checked": 2, "fail": 3}


def severity(judgement: Judgement) -> tuple[int, float]:
    """A state that asks nothing of the item comes below all others."""
    utilisation = judgement.outcome.utilisation
    if utilisation is None:
        utilisation = inf if judgement.verdict == "fail" else 0.0
    return 0 if judgement.outcome.is_idle else _GRADES[judgement.verdict], utilisation


def is_worse(judgement: Judgement, than: Judgement | None) -> bool:
    if than is None:
        return not judgement.outcome.is_idle
    grade, utilisation = severity(than)
    return severity(judgement) > (grade, utilisation * (1 + ROUNDING))


def renamed(judgement: Judgement, old: str, new: str) -> Judgement:
    """With another name for its state."""
    verdict, outcome, reason = judgement
    case = outcome.case and outcome.case._replace(scenario=new)
    return Judgement(verdict, outcome._replace(case=case), reason and reason.with_value(old, new))


class FailingState(NamedTuple):
    state: State
    conditions: Conditions
    judgement: Judgement


@dataclass
class Worst:
    typed: Mapping[CheckKey, Judgement]
    """Over all typed scenarios."""
    judgements: dict[CheckKey, Judgement] = field(default_factory=dict)
    """Where an automatic state is worse than those."""
    conditions: dict[CheckKey, Conditions] | None = None
    """Of the same, for a caller who asks for them."""
    states: dict[CheckKey, State] = field(default_factory=dict)
    failing: dict[CheckKey, list[FailingState]] = field(default_factory=dict)
    """The worst first."""
    notes: dict[str, dict[tuple[str, str | None], Note]] = field(default_factory=dict)
    """By item: the first of each kind."""

    def of(self, key: CheckKey) -> Judgement | None:
        return self.judgements.get(key) or self.typed.get(key)

    def add_failure(self, key: CheckKey, failing: FailingState) -> None:
        own = self.failing.setdefault(key, [])
        place = sum(not is_worse(failing.judgement, other.judgement) for other in own)
        own.insert(place, failing)
        del own[MOST_FAILING_STATES:]

    def add_notes(self, item: str, notes: Iterable[Note]) -> None:
        for note in notes:
            self.notes.setdefault(item, {}).setdefault(kind_of(note), note)


def kind_of(note: Note) -> tuple[str, str | None]:
    """A warning is given once, whatever figures each state puts in it. An assumption is one for each figure."""
    text: Text = note.text
    return (text.template if note.key else f"{text.template}{text.values}"), note.key
