"""docs/by-hand.md works one verdict of each kind from the formulas. The product must give the figures printed there."""

import re
from functools import cache
from pathlib import Path

import pytest

import dimcheck
from dimcheck.checks import busbars, conductors, spans, switchgear
from dimcheck.checks import load as under_load
from tests.support import load, one_row

PAGE = (Path(__file__).parent.parent / "docs" / "by-hand.md").read_text(encoding="utf-8")
STUDIES = dict(re.findall(r"^## (.*)\n((?:(?!## ).*\n)+)", PAGE, re.MULTILINE))
VERDICT = re.compile(r"^\*\*(\w+), `([a-z-]+)`: ([\d.]+) against ([\d.]+) (\S+), (pass|fail)\.\*\*$", re.MULTILINE)
VERDICTS = [(study, *found) for study, text in STUDIES.items() for found in VERDICT.findall(text)]


@cache
def checks_of(study):
    sheets = {"Project": {"Outages": "single"}}  # as a new workbook has it
    for sheet, table in re.findall(r"^\*\*(\w+)\*\*\n\n((?:\|.*\n)+)", STUDIES[study], re.MULTILINE):
        headers, _, *rows = ([cell.strip() or None for cell in line.split("|")[1:-1]] for line in table.splitlines())
        sheets[sheet] = [dict(zip(headers, row, strict=True)) for row in rows]
    return dimcheck.check(load(sheets), headroom=False, remedies=False).checks


def to_its_last_digit(printed):
    """A whole number on the page is exact."""
    decimals = len(printed.partition(".")[2])
    return pytest.approx(float(printed), abs=0.5 * 10**-decimals if decimals else 1e-9)


@pytest.mark.parametrize(("study", "item", "check", "demand", "limit", "unit", "verdict"), VERDICTS)
def test_the_product_gives_what_was_worked_by_hand(study, item, check, demand, limit, unit, verdict):
    found = one_row(checks_of(study), item=item, check=check)
    assert (found["demand"], found["limit"]) == (to_its_last_digit(demand), to_its_last_digit(limit))
    assert (found["unit"], found["verdict"]) == (unit, verdict)


def test_every_kind_of_check_is_worked_and_every_verdict_on_the_page_is_read():
    kinds = {rule.name for module in (switchgear, conductors, busbars, spans, under_load) for rule in module.RULES}
    assert {check for _, _, check, *_ in VERDICTS} == kinds
    assert len(VERDICTS) == len(re.findall(r"(pass|fail)\.\*\*", PAGE))
