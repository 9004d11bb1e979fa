"""A formula is computed in one place and printed from another. These tests hold the two together."""

import ast
import math
import re
from functools import cache
from pathlib import Path

import pytest

import dimcheck
from dimcheck.workbook import examples
from tests.checks.common import BUNDLE, SLACK, bar, network, row
from tests.checks.random_items import equipped_study
from tests.loading.test_under_load import amps, cable, device
from tests.loading.test_under_load import study as loaded_study
from tests.protection.radial import fused, relayed
from tests.support import case as stored_case
from tests.support import load
from tests.workbook.sample import read

_FUNCTIONS = {
    "sqrt": math.sqrt, "ln": math.log, "e": math.e, "π": math.pi, "min": min, "max": max,
    "sin": lambda x: math.sin(math.radians(x)), "cos": lambda x: math.cos(math.radians(x)),
    "atan": lambda x: math.degrees(math.atan(x)),
}  # fmt: skip
_AS_PYTHON = {"√": "sqrt", "·": "*", "−": "-", "^": "**", "²": "**2", "³": "**3", ";": ","}

RARE_CASES = {
    "rare spans and bars": network(
        110,
        63,
        Spans=[
            row("Short fault", tk=0.02, **SLACK),
            row("Close bundle", tk=0.5, **BUNDLE | {"bundle": 100}),
            row("Clashing bundle", tk=0.1, **BUNDLE),
            row("Stiff bundle", tk=0.05, **BUNDLE | {"spacer_m": 1}),
        ],
        Busbars=[bar(bars=2, spacers=1, method="detailed", fy_max=300)],
    ),
    "a relay": relayed(conductor={"pe": 50, "reclosures": 1}),
    "a slow relay": relayed(time_s=2),
    "a fuse": fused({"pe": 16}),
    "a weak fault": stored_case("verdicts/a-weak-fault-heats-more")["study"],
    "a TT system": stored_case("input/a-tt-installation")["study"],
}
UNDER_LOAD = loaded_study(
    [
        cable("Buried", "A", "B", length_km=0.1, parallel=2, installation="D2", soil_k_m_per_w=1.5, derating=0.9),
        cable("Typed", "B", "C", length_km=0.02, design_current_a=60, ambient_c=40),
        cable("One phase", "B", "D", section=4, length_km=0.02, grouped_circuits=3),
    ],
    [amps("B", 40), amps("C", 10), amps("D", 16)],
    single_phase="D",
    switchgear=[device("F", "Buried", per_circuit=True)],
)
CASES = [*examples.names(), *range(200, 216), *RARE_CASES, "under load"]


@cache
def checks_of(case):
    if isinstance(case, int):
        study = equipped_study(case, 6)
    elif case in RARE_CASES:
        study = load(RARE_CASES[case])
    elif case == "under load":
        study = UNDER_LOAD
    else:
        study = read(examples.new_workbook(case))
        study = dimcheck.size(study).study if study.auto_cells else study
    return dimcheck.check(study, headroom=False).records


def evaluate(step):
    """The formula as a reader would work it out from the page, with angles in degrees."""
    text = re.sub(r"√(\d)", r"√(\1)", step.written(lambda symbol: f"({float(step.values[symbol])!r})"))
    for printed, python in _AS_PYTHON.items():
        text = text.replace(printed, python)
    return eval(text, {"__builtins__": {}}, _FUNCTIONS)


def formulas_in(node):
    """The strings that have a symbol in braces, other than messages and docstrings."""
    is_message = isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Text"
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if is_message or is_docstring:
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and re.search(r"\{[^{}]+\}", node.value):
        yield node.value
    for child in ast.iter_child_nodes(node):
        yield from formulas_in(child)


@pytest.mark.parametrize("case", CASES)
def test_every_printed_formula_gives_its_printed_result(case):
    for check in checks_of(case):
        for step in check.steps:
            if step.formula:
                assert evaluate(step) == pytest.approx(step.result, rel=1e-9, abs=1e-12), (check.rule.name, step)


@pytest.mark.parametrize("case", CASES)
def test_the_working_of_a_verdict_shows_its_demand_and_its_limit(case):
    for check in checks_of(case):
        if check.verdict != "not checked":
            results = [step.result for step in check.steps]
            if check.outcome.demand is None:  # a device that never opens has no time to show
                assert (check.rule.name, check.verdict) == ("disconnection", "fail")
            else:
                assert pytest.approx(check.outcome.demand) in results, check.rule.name
            assert pytest.approx(check.outcome.limit) in results, check.rule.name


def test_the_cases_print_every_formula_in_the_source():
    printed = "\n".join({step.formula for case in CASES for check in checks_of(case) for step in check.steps})
    sources = (Path(dimcheck.__file__).parent / "checks").rglob("*.py")
    written = {formula for path in sources for formula in formulas_in(ast.parse(path.read_text(encoding="utf-8")))}
    assert written
    assert [formula for formula in sorted(written) if formula not in printed] == [], "add a case to RARE_CASES"


def test_a_check_can_be_shown_at_the_prompt_before_its_assumptions_have_their_names():
    assert "{names}" in repr(checks_of("a TT system"))
