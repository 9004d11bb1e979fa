"""The verdicts: page one's short lists, the pass/fail tables and the worked calculations."""

import re
from collections import Counter
from functools import cached_property
from typing import NamedTuple

from dimcheck.checks.result import Check, Result
from dimcheck.checks.steps import Step
from dimcheck.language import Language, Text, localised
from dimcheck.model.columns import Sheet
from dimcheck.model.sheets import ITEM_SHEETS
from dimcheck.report import figures
from dimcheck.report.options import Options
from dimcheck.report.tables import lines, within

_LINES_ON_PAGE_ONE = 13


class CheckRow(NamedTuple):
    item: str
    place: str
    title: Text
    demand: str
    limit: str
    unit: str
    percent: str
    bar_percent: float | None
    case: str
    verdict: str
    is_close: bool
    reason: Text | None
    remedy: Text | None
    worked: int | None
    """The number of its worked calculation."""


class WorkedStep(NamedTuple):
    symbol: str
    formula: str
    numbers: str
    result: str
    note: Text | None


class Worked(NamedTuple):
    row: CheckRow
    clause: Text
    case: Text | None
    steps: list[WorkedStep]


class CheckTable(NamedTuple):
    sheet: Sheet
    rows: list[CheckRow]
    left_out: Counter[str]
    """By verdict."""


class Verdicts:
    def __init__(self, result: Result, options: Options) -> None:
        self._result, self._language, self._limits = result, options.language, options.limits
        self.ranked = result.ranked

    @cached_property
    def _deserving(self) -> list[Check]:
        """Every failed and close check, and the most stressed item of each kind of check."""
        shown = [check for check in self.ranked if check.outcome.show is not None and check.outcome.limit is not None]
        most_stressed = {id(check) for check in {check.rule: check for check in reversed(shown)}.values()}
        return [
            check
            for check in shown
            if check.verdict == "fail" or self._result.is_close(check) or id(check) in most_stressed
        ]

    @cached_property
    def _worked_numbers(self) -> dict[int, int]:
        return {id(check): number for number, check in enumerate(self._deserving[: self._limits.worked], 1)}

    @property
    def worked(self) -> list[Worked]:
        return [self._worked(check) for check in self._deserving[: self._limits.worked]]

    @property
    def worked_left_out(self) -> int:
        return len(self._deserving) - len(self._worked_numbers)

    def page_one(self, spare_lines: int = 0) -> dict[str, list[CheckRow]]:
        """The head of each verdict's list. `spare_lines` are kept free for other things."""
        found, room = {}, _LINES_ON_PAGE_ONE - spare_lines
        for verdict, reserve in (("fail", 3), ("not checked", 3), ("pass", 0)):
            checks = (check for check in self.ranked if check.verdict == verdict and not check.is_routine)
            chosen = within(
                checks, max(min(room - reserve, 8 if verdict == "pass" else room), 1), self._lines_on_page_one
            )
            found[verdict] = [
                self._row(check)._replace(item=figures.shortened(check.item.name, 44)) for check in chosen
            ]
            room -= round(sum(map(self._lines_on_page_one, chosen))) + 2 * bool(chosen)
        return found

    @property
    def tables(self) -> list[CheckTable]:
        kept = {id(check) for check in within(self.ranked, self._limits.checks, self._lines)}
        found = []
        for record in ITEM_SHEETS:
            checks = [check for check in self._result.records if type(check.item) is record]
            if checks:
                left_out: Counter[str] = Counter(check.verdict for check in checks if id(check) not in kept)
                found.append(
                    CheckTable(record.sheet, [self._row(check) for check in checks if id(check) in kept], left_out)
                )
        return found

    def _lines(self, check: Check) -> float:
        case = lines(check.outcome.case.scenario, 14) if check.outcome.case else 1
        return max(lines(check.item.name, 16) + 0.4, case) + bool(check.reason) + bool(check.remedy)

    def _lines_on_page_one(self, check: Check) -> float:
        case = lines(check.outcome.case.scenario, 14) if check.outcome.case else 1
        notes = (check.remedy, check.reason) if check.verdict != "pass" else ()
        return max(min(lines(check.item.name, 16), 3), case) + sum(
            lines(text.render(self._language), 105) for text in notes if text
        )

    def _row(self, check: Check) -> CheckRow:
        item, language, utilisation = check.item, self._language, check.utilisation
        place = [getattr(item, key, None) for key in ("bus", "element", "line")]
        return CheckRow(
            item.name,
            " · ".join(name for name in place if name),
            check.rule.title,
            *figures.demand_and_limit(check.outcome.demand, check.outcome.limit, language),
            check.rule.unit,
            figures.percent(utilisation, language),
            None if utilisation is None else round(100 * min(utilisation, 1), 1),
            figures.governing_case(check, language),
            check.verdict,
            self._result.is_close(check),
            check.reason,
            check.remedy,
            self._worked_numbers.get(id(check)),
        )

    def _worked(self, check: Check) -> Worked:
        case = check.case
        where = case and Text(
            "Scenario {scenario}; {fault} fault at {bus}.",
            scenario=figures.scenario_name(case.scenario, self._language),
            fault=figures.FAULT_NAMES[case.fault],
            bus=case.bus,
        )
        return Worked(
            self._row(check), check.rule.clause, where, [_worked_step(step, self._language) for step in check.steps]
        )


def _worked_step(step: Step, language: Language) -> WorkedStep:
    def put_in(symbol: str) -> str:
        text = figures.in_formula(step.values[symbol], language)
        return f"({text})" if re.search("[−·]", text) else text

    def as_symbol(symbol: str) -> str:
        return f"({symbol})" if "/" in symbol else symbol

    own = step._replace(formula=localised(step.formula, language).replace("e^(", "exp("))
    formula, numbers = (re.sub(r"√\(([\w.,]+)\)", r"√\1", own.written(show)) for show in (as_symbol, put_in))
    result = figures.in_formula(step.result, language)
    return WorkedStep(
        step.symbol, formula, "" if numbers == result else numbers, f"{result}\xa0{step.unit}".strip(), step.note
    )
