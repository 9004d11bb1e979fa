"""A result, or what changed, in a screenful."""

from collections.abc import Sequence
from typing import NamedTuple

from dimcheck.cli.terminal import STYLES, Terminal
from dimcheck.language import Listing, Text, number
from dimcheck.report import figures
from dimcheck.report.change_tables import change_tables, verdict_tables
from dimcheck.report.changes import Changes
from dimcheck.report.current_tables import bus_values
from dimcheck.report.switching_section import operating_rules
from dimcheck.run.result import Check, Result

_MOST_CHECKS = 20
_MOST_CLOSEST = 5
_MOST_RULES = 10
_MOST_ITEMS = 3
_MOST_BUS_ROWS = 100
_FEWEST_BUSES = 10
_MOST_CHANGE_LINES = 40


class _Column(NamedTuple):
    heading: str
    quantity: str
    fault: str
    case: str = "max"


_CURRENT_COLUMNS = (
    _Column("Ik3″", "ikss_ka", "3ph"),
    _Column("ip", "ip_ka", "3ph"),
    _Column("Ib", "ib_ka", "3ph"),
    _Column("Ith", "ith_ka", "3ph"),
    _Column("Ik2″", "ikss_ka", "2ph"),
    _Column("Ik2E″", "ikss_ka", "2ph-e"),
    _Column("Ik1″", "ikss_ka", "1ph"),
    _Column("Ik2″ min", "ikss_ka", "2ph", case="min"),
)


def show_checks(terminal: Terminal, result: Result) -> None:
    """The worst comes last, where it stays on the screen."""
    _show_closest_passes(terminal, result)
    show_shortfalls(terminal, result)
    show_verdict(terminal, result)


def show_shortfalls(terminal: Terminal, result: Result) -> None:
    for verdict in ("not checked", "fail"):
        _show_each(terminal, [check for check in result.ranked if check.verdict == verdict])
    _show_operating_rules(terminal, result)


def _show_closest_passes(terminal: Terminal, result: Result) -> None:
    passes = [check for check in result.ranked if check.verdict == "pass" and not check.is_routine]
    rows = [
        [
            check.item.name,
            check.rule.title,
            _comparison(check, terminal),
            figures.percent(check.utilisation, terminal.language),
            figures.governing_case(check, terminal.language),
        ]
        for check in passes[:_MOST_CLOSEST]
    ]
    figure_headings = [Text("Demand and limit"), Text("Utilisation")]
    headings = [Text("Item"), Text("Check"), *figure_headings, Text("Governing case")]
    terminal.table(Text("Closest passes"), headings, rows, numeric=[headings.index(text) for text in figure_headings])


def _show_each(terminal: Terminal, checks: Sequence[Check]) -> None:
    for check in checks[:_MOST_CHECKS]:
        _show_one(terminal, check)
    if len(checks) > _MOST_CHECKS:
        terminal.say(Text("Not shown here: {count}", count=len(checks) - _MOST_CHECKS))
    if checks:
        terminal.say()


def _show_operating_rules(terminal: Terminal, result: Result) -> None:
    rules = operating_rules(result)
    if not rules:
        return
    terminal.say(Text("Operating rules"), "bold")
    for rule in rules[:_MOST_RULES]:
        terminal.say(rule.text)
        terminal.say(
            "      "
            + Text("Otherwise these fail: {checks}.", checks=rule.checks(_MOST_ITEMS)).render(terminal.language)
        )
    if len(rules) > _MOST_RULES:
        terminal.say(Text("Not shown here: {count}", count=len(rules) - _MOST_RULES))
    terminal.say()


def show_verdict(terminal: Terminal, result: Result) -> None:
    totals = Text(
        "Passed: {passed}. Failed: {failed}. Not checked: {unchecked}.",
        passed=result.counts["pass"],
        failed=result.counts["fail"],
        unchecked=result.counts["not checked"],
    )
    verdict = figures.OVERALL[result.verdict].render(terminal.language) + "."
    details = [text for text in (totals if result.records else None, result.why_nothing_is_verified) if text]
    terminal.say(result.scope_text)
    terminal.say(Text("{first} {second}", first=verdict, second=Listing(details, " ")), STYLES[result.verdict])


def _comparison(check: Check, terminal: Terminal) -> str:
    demand, limit = figures.demand_and_limit(check.outcome.demand, check.outcome.limit, terminal.language)
    if figures.never_opens(check):
        return Text("it never opens; the limit is {limit} s", limit=limit).render(terminal.language)
    return f"{demand} {figures.sign(check) if check.verdict == 'fail' else '/'} {limit} {check.rule.unit}"


def _show_one(terminal: Terminal, check: Check) -> None:
    language = terminal.language
    line = f"{figures.VERDICTS[check.verdict].render(language)}  {check.item.name}: {check.rule.title.render(language)}"
    if check.verdict == "fail":
        details = [figures.percent(check.utilisation, language), figures.governing_case(check, language)]
        line += (
            f", {_comparison(check, terminal)} ({'; '.join(part for part in details if part != figures.NOT_COMPUTED)})"
        )
    terminal.say(line, STYLES[check.verdict].removeprefix("bold "))
    for text in (check.reason, check.remedy):
        if text is not None:
            terminal.say("      " + text.render(language))


def show_currents(terminal: Terminal, result: Result) -> None:
    language = terminal.language
    scenarios = result.study.scenario_names
    buses = result.study.buses[: max(_MOST_BUS_ROWS // len(scenarios), _FEWEST_BUSES)]
    headings = [Text("Bus"), "Un kV", *(column.heading for column in _CURRENT_COLUMNS)]
    columns_ka = [  # each [scenario, bus]
        bus_values(result, column.quantity, fault=column.fault, case=column.case) for column in _CURRENT_COLUMNS
    ]
    for scenario, name in enumerate(scenarios):
        rows = [
            [
                bus.name,
                number(bus.un_kv, language),
                *(figures.current(float(column_ka[scenario, row]), language) for column_ka in columns_ka),
            ]
            for row, bus in enumerate(buses)
        ]
        title = Text("Currents in kA, scenario {name}", name=figures.scenario_name(name, language))
        terminal.table(title, headings, rows, numeric=range(1, len(headings)))
    if left_out := len(result.study.buses) - len(buses):
        terminal.say(Text("Not shown here: {count}", count=left_out))
    if result.study.has_automatic_states:
        terminal.say(Text("Combinations and outages are not shown here. --xlsx and --json give their envelope."))
    terminal.say(Text("A dash is a value that is not computed. --xlsx and --json give every quantity."))


def show_changes(terminal: Terminal, changes: Changes, *, brief: bool = False) -> None:
    """If `brief`, only the verdicts that changed and the checks that fail by more are listed."""
    tables_of = verdict_tables if brief else change_tables
    for table in tables_of(changes, terminal.language, _MOST_CHANGE_LINES):
        headings = [f"{heading.label} {heading.unit}".strip() for heading in table.headings]
        numeric = [column for column, heading in enumerate(table.headings) if heading.numeric]
        terminal.table(table.title, headings, table.rows, numeric=numeric)
        if table.left_out:
            terminal.say(Text("Not shown here: {count}", count=table.left_out))
            terminal.say()
    for remark in changes.remarks:
        terminal.say(remark, "yellow")
    terminal.say(changes.summary, STYLES["fail"] if changes.worse_count or changes.deeper_count else "bold")
