"""The verdicts: page one's short lists, the pass/fail tables and the worked calculations."""

import re
from collections import Counter
from functools import cached_property
from typing import NamedTuple

from dimcheck.checks.steps import Step
from dimcheck.language import Language, Text, localised, worded
from dimcheck.model.columns import Sheet
from dimcheck.model.sheets import ITEM_SHEETS
from dimcheck.report import figures
from dimcheck.report.diagram.lettering import FONT_MM, Style, wrapped
from dimcheck.report.options import Options
from dimcheck.report.tables import TEXT_WIDTH_MM, first_that_fit, line_count
from dimcheck.run.result import Check, CheckedKind, Result

_PAGE_ONE_MM = 156
"""What the fixed parts of cover.html leave for the title's lines and the lists."""
_LIST_HEAD_MM = 14.5
_MOST_CLOSEST = 8
_FORMULA_MM = 102
_MOST_STATE_LETTERS = 30
"""A longer name of a state or a scenario goes below its row. Cut short, it could be taken for another."""


class CheckRow(NamedTuple):
    item: str
    kind: CheckedKind
    place: str
    title: Text
    demand: str
    limit: str
    unit: str
    percent: str
    bar_percent: float | None
    case: str
    state: Text | None
    """Where its name is too long for `case`."""
    verdict: str
    sign: str
    never_opens: bool
    is_totally_selective: bool
    """It then has no limit to print: the one in the results is only how far it was tried."""
    is_close: bool
    reason: Text | None
    remedy: Text | None
    worked: int | None
    """The number of its worked calculation."""


class WorkedStep(NamedTuple):
    symbol: str
    lines: list[str]
    """The formula and the numbers put in. The last line ends with the sign before the result."""
    result: str
    note: Text | None


class Worked(NamedTuple):
    row: CheckRow
    clause: Text
    case: Text | None
    steps: list[WorkedStep]


class CheckTable(NamedTuple):
    sheet: Sheet | Text
    rows: list[CheckRow]
    left_out: Counter[str]
    """By verdict."""


class Verdicts:
    def __init__(self, result: Result, options: Options) -> None:
        self._result, self._language, self._limits = result, options.language, options.limits
        self._has_logo = options.logo is not None
        self.ranked = result.ranked

    @cached_property
    def _to_work_out(self) -> list[Check]:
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
        return {id(check): number for number, check in enumerate(self._to_work_out[: self._limits.worked], 1)}

    @property
    def worked(self) -> list[Worked]:
        return [self._worked(check) for check in self._to_work_out[: self._limits.worked]]

    @property
    def worked_left_out(self) -> int:
        return len(self._to_work_out) - len(self._worked_numbers)

    def in_full(self, check: Check) -> Worked:
        """Any check with its working, whether or not the report has room for it."""
        return self._worked(check)

    def row_of(self, check: Check) -> CheckRow:
        return self._row(check)

    def page_one(self, taken_mm: float = 0) -> dict[str, list[CheckRow]]:
        """The head of each verdict's list, as far as it fits. `taken_mm` is kept free for other things."""
        lists = self._page_one_candidates()
        # Each list is sure of its heading and its first row.
        first_row_mm = {verdict: self._brief_mm(checks[0]) for verdict, checks in lists.items() if checks}
        reserved_mm = sum(_LIST_HEAD_MM + row_mm for row_mm in first_row_mm.values())
        spare_mm = _PAGE_ONE_MM - taken_mm - self._title_mm() - reserved_mm

        # On a page that is too full even for that, the passes give way.
        if spare_mm < 0 and lists["pass"]:
            lists["pass"] = []
            spare_mm += _LIST_HEAD_MM + first_row_mm.pop("pass")

        # Each list in turn takes what it can of the spare room.
        heads = {}
        for verdict, checks in lists.items():
            room_mm = spare_mm + first_row_mm.get(verdict, 0)
            shown = first_that_fit(checks, room=room_mm, cost=self._brief_mm)
            spare_mm = room_mm - sum(self._brief_mm(check) for check in shown)
            heads[verdict] = [self._brief(check) for check in shown]
        return heads

    def remark_mm(self, *texts: object) -> float:
        """The height of a remark on page one, with each text on a line of its own."""
        return 5 + 4.2 * sum(_printed_lines(worded(text, self._language), 173, 8.5) for text in texts)

    def _page_one_candidates(self) -> dict[str, list[Check]]:
        """By verdict, in the order of their claim to room."""

        def ranked(verdict: str) -> list[Check]:
            return [check for check in self.ranked if check.verdict == verdict and not check.is_routine]

        return {"fail": ranked("fail"), "not checked": ranked("not checked"), "pass": ranked("pass")[:_MOST_CLOSEST]}

    def _title_mm(self) -> float:
        """The lines of the title, the title block and the signers' names, cut as cover.html cuts them."""
        study = self._result.study
        project = study.project

        def tallest(most: int, *texts: str | None) -> int:
            return max(_printed_lines(figures.shortened(text or "", most), 55, 8.5) for text in texts)

        title = figures.shortened(project.title or "", 160)
        return 6.9 * _printed_lines(title, 122 if self._has_logo else TEXT_WIDTH_MM, 16.2, "bold") + 3.8 * (
            tallest(90, project.document_number, project.revision, project.date)
            + tallest(90, project.client, project.site, study.origin.file_name)
            + tallest(60, project.prepared_by, project.checked_by, project.approved_by)
        )

    def _brief(self, check: Check) -> CheckRow:
        row = self._row(check)._replace(item=figures.shortened(check.item.name, 44))
        return row._replace(reason=None, remedy=None) if check.verdict == "pass" else row

    def _brief_mm(self, check: Check) -> float:
        row = self._brief(check)
        cells = ((row.item, 22.8), (f"{row.title.render(self._language)} [00]", 44), (row.case, 23))
        note = " ".join(text.render(self._language) for text in (row.state, row.reason, row.remedy) if text)
        row_mm = 1.3 + 3.1 * max(_printed_lines(text, width_mm, 7) for text, width_mm in cells)
        return row_mm + (0.6 + 3.1 * _printed_lines(note, 151, 7) if note else 0)

    @property
    def tables(self) -> list[CheckTable]:
        kept = {id(check) for check in first_that_fit(self.ranked, self._limits.checks, self._lines)}
        found = []
        of_faults = [check for check in self._result.records if not check.rule.is_under_load]
        groups: list[tuple[Sheet | Text, list[Check]]] = [
            (record.sheet, [check for check in of_faults if isinstance(check.item, record)]) for record in ITEM_SHEETS
        ]
        groups.append((Text("Under load"), [check for check in self._result.records if check.rule.is_under_load]))
        for title, checks in groups:
            if checks:
                left_out: Counter[str] = Counter(check.verdict for check in checks if id(check) not in kept)
                found.append(CheckTable(title, [self._row(check) for check in checks if id(check) in kept], left_out))
        return found

    def _lines(self, check: Check) -> float:
        case, state = self._case_and_state(check)
        notes = bool(check.reason) + bool(check.remedy) + (line_count(state, 110) if state else 0)
        return max(line_count(check.item.name, 16) + 0.4, line_count(case, 19)) + notes

    def _case_and_state(self, check: Check) -> tuple[str, Text | None]:
        case, language = check.case, self._language
        if case is None or len(name := figures.scenario_name(case.scenario, language)) <= _MOST_STATE_LETTERS:
            return figures.governing_case(check, language), None
        is_automatic = check.is_in_automatic_state
        state = Text("State: {name}.", name=name) if is_automatic else Text("Scenario: {name}.", name=name)
        return Text("see below, {fault}", fault=figures.FAULT_CODES[case.fault]).render(language), state

    def _row(self, check: Check) -> CheckRow:
        item, language = check.item, self._language
        is_total = check.rule.name == "selectivity" and check.verdict == "pass"
        utilisation = None if is_total else check.utilisation
        place = [getattr(item, key, None) for key in ("bus", "element", "line")]
        demand, limit = figures.demand_and_limit(check.outcome.demand, check.outcome.limit, language)
        never_opens = figures.never_opens(check)
        filled = 1.0 if never_opens else utilisation
        case, state = self._case_and_state(check)
        return CheckRow(
            item=item.name,
            kind=check.kind,
            place=" · ".join(name for name in place if name and name != item.name),
            title=check.rule.title,
            demand=Text("never").render(language) if never_opens else demand,
            limit=Text("total").render(language) if is_total else limit,
            unit=check.rule.unit,
            percent=figures.percent(utilisation, language),
            bar_percent=None if filled is None else round(100 * min(filled, 1), 1),
            case=case,
            state=state,
            verdict=check.verdict,
            sign=figures.sign(check),
            never_opens=never_opens,
            is_totally_selective=is_total,
            is_close=self._result.is_close(check),
            reason=check.reason,
            remedy=check.remedy,
            worked=self._worked_numbers.get(id(check)),
        )

    def _worked(self, check: Check) -> Worked:
        return Worked(
            row=self._row(check),
            clause=check.rule.clause,
            case=_case_in_words(check, self._language),
            steps=[_worked_step(step, self._language) for step in check.steps],
        )


def _case_in_words(check: Check, language: Language) -> Text | None:
    if (case := check.case) is None:
        return None
    if check.rule.is_under_load:
        name = figures.scenario_name(case.scenario, language)
        if check.is_in_automatic_state:
            return Text("State: {state}; under load.", state=name)
        return Text("Scenario {scenario}; under load.", scenario=name)
    name, fault = figures.scenario_name(case.scenario, language), figures.FAULT_NAMES[case.fault]
    if check.is_in_automatic_state:
        return Text("State: {state}; {fault} fault at {bus}.", state=name, fault=fault, bus=case.bus)
    return Text("Scenario {scenario}; {fault} fault at {bus}.", scenario=name, fault=fault, bus=case.bus)


def _printed_lines(text: str, width_mm: float, points: float, style: Style = "plain") -> int:
    """By the font's own widths, for where `line_count` is too rough."""
    return len(wrapped(text, style, width_mm * FONT_MM / (points * 25.4 / 72), len(text) + 2))


def _worked_step(step: Step, language: Language) -> WorkedStep:
    def put_in(symbol: str) -> str:
        text = figures.in_formula(step.values[symbol], language)
        return f"({text})" if re.search("[−·]", text) else text

    def as_symbol(symbol: str) -> str:
        return f"({symbol})" if "/" in symbol else symbol

    own = step._replace(formula=localised(step.formula, language).replace("e^(", "exp("))
    formula, numbers = (re.sub(r"√\(([\w.,]+)\)", r"√\1", own.written(show)) for show in (as_symbol, put_in))
    result = figures.in_formula(step.result, language)
    stated = result + ("" if step.unit in ("", "°") else "\xa0") + step.unit
    # A line is broken before an equals sign, and not in the middle of a formula.
    found: list[str] = []
    for part in filter(None, (formula, "" if numbers == result else numbers, stated)):
        if found and _printed_lines(f"{found[-1]} = {part}", _FORMULA_MM, 7.4) == 1:
            found[-1] += f" = {part}"
        else:
            found.append(f"= {part}")
    found[-1] = found[-1].removesuffix(stated)
    return WorkedStep(symbol=step.symbol, lines=found, result=stated, note=step.note)
