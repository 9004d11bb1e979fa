"""Cases as data: a study, and what its results file must hold. Each case's `source` says where that comes from."""

import json

import pytest

from tests.support import CASES, case, run, save


def names_in(folder):
    return sorted(f"{folder}/{path.stem}" for path in (CASES / folder).glob("*.json"))


def results_of_case(name, folder):
    reference = case(name)
    command = ["size"] if reference.get("command") == "size" else ["check", "--no-pdf"]
    run(*command, save(reference["study"], folder / "case.xlsx"), "--json", folder / "case.json")
    return json.loads((folder / "case.json").read_text(encoding="utf-8"))


def assert_case_is_met(name, folder):
    results, expectations = results_of_case(name, folder), case(name)["expected"]
    assert expectations
    for expected in expectations:
        _assert_met(results, expected)


def _assert_met(results, expected):
    """`in` names a list, `where` picks its row, and `field` a value."""
    found = results
    for key in expected["in"].split(".") if "in" in expected else ():
        found = found[key]
    if "mentions" in expected:
        texts = [json.dumps(row, ensure_ascii=False) for row in found]
        assert any(all(word in text for word in expected["mentions"]) for text in texts), expected
        return
    if "where" in expected:
        (found,) = (row for row in found if expected["where"].items() <= row.items())
    value = found[expected["field"]]
    if "tolerance" in expected:
        assert value == pytest.approx(expected["value"], rel=expected["tolerance"]), expected
    elif "value" in expected:
        assert value == expected["value"], expected
    elif "one_of" in expected:
        assert value in expected["one_of"], expected
    else:
        assert expected.get("at_least", value) <= value <= expected.get("at_most", value), expected
        assert "at_least" in expected or "at_most" in expected
