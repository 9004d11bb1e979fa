"""The checks of all items, each in its worst state, with their remedies and notes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from dimcheck.checks.assessor import RULES, Assessor, is_left_out, judgements
from dimcheck.checks.rule import CheckKey, Conditions, Judgement, Note, Rule
from dimcheck.language import Progress, Text, silent
from dimcheck.model.network import Line
from dimcheck.model.own_conductors import OwnConductor
from dimcheck.model.problems import Finding
from dimcheck.model.ratings import Item
from dimcheck.model.sheets import ITEM_SHEETS
from dimcheck.model.validators import Lookup
from dimcheck.protection.survey import ClearingSurvey
from dimcheck.run.result import Check
from dimcheck.search.headroom import Margin
from dimcheck.search.remedies import Remedy, find_remedies, joined
from dimcheck.search.settings import Failure, SettingSearch
from dimcheck.switching.forbidden import Forbidden, interlock_advice
from dimcheck.switching.sweep import Sweep
from dimcheck.switching.worst import Worst, kind_of

_ITEMS_PER_STEP = 250


class CheckedItems:
    """It judges the typed scenarios at once. `finish` adds what the automatic states gave."""

    def __init__(self, survey: ClearingSurvey, progress: Progress = silent) -> None:
        self._progress = progress
        self._survey = survey
        self._assessor = Assessor(survey)
        self._lookup = Lookup(survey.study.tables)
        self._notes: dict[str, list[Note]] = {}
        self._failed_under: dict[str, Conditions] = {}

        self.typed: dict[CheckKey, Judgement] = {}
        self.left_out: dict[Rule, list[str]] = {}
        self.records: list[Check] = []
        self.findings: list[Finding] = []
        self.assumed: dict[Text, list[str]] = {}
        """The items for which each assumption was made."""
        self.margins: dict[CheckKey, Margin] = {}
        self.forbidden: list[Forbidden] = []
        items = survey.study.items
        for number, item in enumerate(items, 1):
            if number % _ITEMS_PER_STEP == 0:
                progress(Text("Checking item {number} of {count}", number=number, count=len(items)))
            self._judge_typed(item)

    def finish(self, sweep: Sweep | None, *, with_remedies: bool) -> None:
        worst = sweep.worst if sweep else Worst(self.typed)
        failures: dict[int, Failure] = {}  # by place in `records`
        study = self._survey.study
        row_of = {item.name: row for record in ITEM_SHEETS for row, item in enumerate(study.rows(record))}
        row_of_line = {line.name: row for row, line in enumerate(study.lines)}
        for item in study.items:
            row = row_of_line[item.line or ""] if isinstance(item, OwnConductor) else row_of[item.name]
            failures |= self._add_records(item, worst)
            self._add_notes(item, row, worst.notes.get(item.name, {}).values())
        if with_remedies:
            self._add_remedies(failures)
        if sweep is not None:
            self.forbidden = sweep.forbidden()
            self._offer_interlocks(failures)

    def _judge_typed(self, item: Item) -> None:
        conditions = self._assessor.conditions(item)
        notes = self._notes[item.name] = list(conditions.notes)
        for rule, judgement in judgements(item, conditions):
            self.typed[CheckKey(item.name, rule)] = judgement
            notes += judgement.outcome.notes
            if judgement.verdict == "fail":
                self._failed_under[item.name] = conditions
        for rule in RULES[type(item)]:
            if is_left_out(rule, item) and rule.applies(item, conditions):
                self.left_out.setdefault(rule, []).append(item.name)

    def _add_records(self, item: Item, worst: Worst) -> dict[int, Failure]:
        failures = {}
        for rule in RULES[type(item)]:
            key = CheckKey(item.name, rule)
            if (judgement := worst.of(key)) is None:
                continue
            verdict, outcome, reason = judgement
            if verdict == "fail":
                failures[len(self.records)] = self._failure(item, rule, worst)
            self.records.append(Check(item=item, rule=rule, verdict=verdict, outcome=outcome, reason=reason))
            if rule.rests_on_maximum and (outcome.case or outcome.demand is not None):
                margin = Margin.of(judgement)
                self.margins[key] = margin._replace(scenario=worst.states[key].name) if key in worst.states else margin
        return failures

    def _failure(self, item: Item, rule: Rule, worst: Worst) -> Failure:
        key = CheckKey(item.name, rule)
        failing = worst.failing.get(key, [])
        typed = [self._failed_under.get(item.name) or self._assessor.conditions(item)] if key in self.typed else []
        automatic = [own.conditions for own in failing]
        governing, *elsewhere = (*automatic, *typed) if key in worst.judgements else (*typed, *automatic)
        outcome = (worst.judgements.get(key) or self.typed[key]).outcome
        return Failure(item, rule, governing, outcome, elsewhere=elsewhere, states=[own.state for own in failing])

    def _add_notes(self, item: Item, row: int, of_states: Iterable[Note]) -> None:
        notes = self._notes[item.name]
        kinds = set(map(kind_of, notes)) if of_states else set()
        for note in (*notes, *(note for note in of_states if kind_of(note) not in kinds)):
            if note.key is None:
                self.assumed.setdefault(note.text, []).append(item.name)
            elif isinstance(item, OwnConductor):
                key = "cable" if self._survey.study.lines[row].cable else "cross_section_mm2"
                self.findings.append(Finding("warning", Line, row, key, note.text))
            else:
                self.findings.append(Finding("warning", type(item), row, note.key, note.text))

    def _add_remedies(self, failures: dict[int, Failure]) -> None:
        awaiting_trials = [place for place, failure in failures.items() if failure.needs_trials]
        for place, failure in failures.items():
            if not failure.needs_trials:
                found = find_remedies(failure.rule, failure.item, failure.conditions, self._lookup, failure.elsewhere)
                self._give_remedies(place, *found)
        if awaiting_trials:
            search = SettingSearch(self._survey.study, self._survey.protection, self._lookup, self._progress)
            # The worst failures first, as the search may not reach them all.
            for place in sorted(awaiting_trials, key=lambda place: self.records[place].severity, reverse=True):
                self._give_remedies(place, *search.remedies(failures[place]))

    def _offer_interlocks(self, failures: dict[int, Failure]) -> None:
        by_check: dict[CheckKey, list[Forbidden]] = {}
        for forbidden in self.forbidden:
            by_check.setdefault(CheckKey(forbidden.item, forbidden.rule), []).append(forbidden)
        for place, failure in failures.items():
            check = self.records[place]
            advice = interlock_advice(by_check.get(CheckKey(failure.item.name, failure.rule), ()))
            if advice and check.remedy:
                self._give_remedies(place, check.remedies, joined([check.remedy, advice]))

    def _give_remedies(self, place: int, remedies: Sequence[Remedy], remedy: Text) -> None:
        self.records[place] = replace(self.records[place], remedies=tuple(remedies), remedy=remedy)
