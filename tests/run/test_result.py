"""A result can be stored, or handed to another process."""

import pickle

import pytest

import dimcheck
from dimcheck.files import shipped
from dimcheck.report.results_file import results_of


@pytest.mark.parametrize("name", ["plant-extended", "substation", "compensated", "generator"])
def test_a_result_comes_back_from_a_pickle_with_its_workings(name):
    result = dimcheck.check(dimcheck.load(shipped("workbooks") / f"{name}.xlsx"))
    copy = pickle.loads(pickle.dumps(result))
    assert results_of(copy, "cs") == results_of(result, "cs")
    assert [check.steps for check in copy.records] == [check.steps for check in result.records]
