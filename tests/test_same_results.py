"""The comparison of two checkouts must see a difference that matters, and no other."""

import pytest

from tools.same_results import differences


def test_rounding_is_no_difference():
    assert list(differences({"a": [1.0, 0.0, None, "x"]}, {"a": [1 + 1e-10, 1e-14, None, "x"]})) == []


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [(1.0, 1 + 1e-8), (0.0, None), ("pass", "fail"), ([1], [1, 2]), ({"a": 1}, {}), ({}, {"a": 1}), ([[1]], [[2]])],
)
def test_any_other_change_is_one(theirs, ours):
    assert len(list(differences(theirs, ours))) == 1


def test_a_difference_names_its_row():
    found = differences({"checks": [{"item": "Q1", "demand": 1}]}, {"checks": [{"item": "Q1", "demand": 2}]})
    assert list(found) == [".checks[0, Q1].demand: 1, now 2"]
