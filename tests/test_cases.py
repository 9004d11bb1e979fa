"""Published and independently computed values. Each file in `cases/` names its source."""

import pytest

import dimcheck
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


def test_the_validation_page_is_current():
    assert validation.PAGE.read_text(encoding="utf-8") == validation.page(), "run: make generated"


@pytest.mark.parametrize(
    "name",
    names_in("verdicts") + names_in("sizing") + names_in("protection") + names_in("switching") + names_in("input"),
)
def test_a_verdict_that_is_easy_to_get_wrong(name, tmp_path):
    assert_case_is_met(name, tmp_path)
