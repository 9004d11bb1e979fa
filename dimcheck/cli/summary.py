"""A result in a screenful."""

import numpy as np

from dimcheck.cli.terminal import STYLES, Terminal
from dimcheck.language import Text, number
from dimcheck.report import figures
from dimcheck.run.result import Check, Result

_MOST_CHECKS, _CLOSEST, _MOST_BUS_ROWS = 20, 5, 100


def show_checks(terminal: Terminal, result: Result) -> None:
    language = terminal.language
    ranked = result.ranked
    passes = [check for check in ranked if check.verdict == "pass" and not check.is_routine]
    rows = [
        [
            check.item.name,
            check.rule.title,
            _comparison(check, terminal),
            figures.percent(check.utilisation, language),
            figures.governing_case(check, language),
        ]
        for check in passes[:_CLOSEST]
    ]
    terminal.table(
        Text("Closest passes"),
        [Text("Item"), Text("Check"), Text("Demand and limit"), Text("Utilisation"), Text("Governing case")],
        rows,
        (2, 3),
    )
    for verdict in ("not checked", "fail"):
        checks = [check for check in ranked if check.verdict == verdict]
        for check in checks[:_MOST_CHECKS]:
            _show_one(terminal, check)
        if checks[_MOST_CHECKS:]:
            terminal.say(Text("Not shown here: {count}", count=len(checks) - _MOST_CHECKS))
        if checks:
            terminal.say()
    counts = result.counts
    totals = Text(
        "Passed: {passed}. Failed: {failed}. Not checked: {unchecked}.",
        passed=counts["pass"],
        failed=counts["fail"],
        unchecked=counts["not checked"],
    )
    detail = totals if result.records else Text("There is nothing to check: the workbook has no rated items.")
    terminal.say(
        Text("{first} {second}", first=figures.OVERALL[result.verdict].render(language) + ".", second=detail),
        STYLES[result.verdict],
    )


def _comparison(check: Check, terminal: Terminal) -> str:
    demand, limit = figures.demand_and_limit(check.outcome.demand, check.outcome.limit, terminal.language)
    return f"{demand} {'>' if check.verdict == 'fail' else '/'} {limit} {check.rule.unit}"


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
    language, buses, scenarios = terminal.language, result.study.buses, result.study.scenario_names
    ikss = result.grid("ikss_ka")
    headings = [Text("Bus"), "Un kV", "Ik3″", "ip", "Ib", "Ith", "Ik2″", "Ik2E″", "Ik1″", "Ik2″ min"]
    each = max(_MOST_BUS_ROWS // len(scenarios), 10)
    for index, scenario in enumerate(scenarios):
        values = np.array(
            [
                ikss[index, 0, 0],
                *(result.grid(key)[index, 0, 0] for key in ("ip_ka", "ib_ka", "ith_ka")),
                *ikss[index, 0, 1:],
                ikss[index, 1, 1],
            ]
        )
        rows = [
            [
                bus.name,
                number(bus.un_kv, language),
                *(figures.current(value, language) for value in values[:, row].tolist()),
            ]
            for row, bus in enumerate(buses[:each])
        ]
        title = Text("Currents in kA, scenario {name}", name=figures.scenario_name(scenario, language))
        terminal.table(title, headings, rows, range(1, len(headings)))
    if buses[each:]:
        terminal.say(Text("Not shown here: {count}", count=len(buses) - each))
    terminal.say(Text("A dash is a value that is not computed. --xlsx and --json give every quantity."))
