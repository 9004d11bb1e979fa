"""Published and independently computed values. Each file in `cases/` names its source."""

import pytest

import dimcheck
from tests import published
from tests.expectations import assert_case_is_met, names_in
from tests.support import CASES, case, load, one_row
from tools import validation


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.json")))
def test_case_is_met_within_its_tolerance(name):
    reference = case(name)
    result = dimcheck.check(load(reference["study"]))
    tables = {table: getattr(result, table) for table in ("currents", "contributions", "checks")}
    assert reference["expected"]
    for expected in reference["expected"]:
        found = one_row(tables[expected["in"]], **expected["where"])[expected["field"]]
        assert found == pytest.approx(expected["value"], rel=expected["tolerance"]), expected


@pytest.mark.parametrize("name", published.EXAMPLES)
def test_a_published_example_is_met_on_its_own_assumptions_and_ours_are_no_less_safe(name):
    rows = published.compared(name)
    assert rows
    for row in rows:
        places = len(str(row.published).partition(".")[2])
        assert round(row.as_the_source, places) == row.published, row
        is_safe_if_lower = name in ("greatest-length-tn", "earth-loop-tt")
        assert row.computed <= row.as_the_source if is_safe_if_lower else row.computed >= row.as_the_source, row


def test_the_validation_page_is_current():
    assert validation.PAGE.read_text(encoding="utf-8") == validation.page(), "run: make generated"


@pytest.mark.parametrize(
    "name",
    names_in("verdicts") + names_in("sizing") + names_in("protection") + names_in("switching") + names_in("input"),
)
def test_a_verdict_that_is_easy_to_get_wrong(name, tmp_path):
    assert_case_is_met(name, tmp_path)
