"""The columns of load and cable schedules, in a workbook with load data and in one of the first release."""

import pytest

from tests.support import edited
from tests.workbook.sample import SAMPLE, errors, only_error, read, warnings_of

OLDER = SAMPLE | {"Loads": [{"Name": "L", "Bus": "Shop", "P [kW]": 10, "Q [kvar]": 2}]}
NEWER = edited(OLDER, "Lines", "W2", {"Iz [A]": 300})
ROWS = {"Lines": "W2", "Buses": "Shop", "Loads": "L"}
SYNONYMS = [
    ("Lines", "Ta [°C]", "Ambient [°C]", 50),
    ("Lines", "Ambient temperature [°C]", "Ambient [°C]", 50),
    ("Lines", "Derating factor", "Derating", 0.6),
    ("Lines", "Ib [A]", "Design current [A]", 70),
    ("Lines", "Load current [A]", "Design current [A]", 70),
    ("Lines", "Installation method", "Installation", "C"),
    ("Lines", "Reference method", "Installation", "C"),
    ("Buses", "Max voltage drop [%]", "Voltage drop [%]", 3),
]
CORRECTIONS = ["Grouping", "Grouping factor", "Correction factor", "Cg", "Ca", "k1", "Ground temperature [°C]"]


def having(sheets, sheet, cells):
    return edited(sheets, sheet, ROWS[sheet], cells)


def opens_as_before(sheets, without=OLDER):
    added = warnings_of(sheets).items() - warnings_of(without).items()
    return read(sheets).fingerprint == read(without).fingerprint and any("is not read" in text for _, text in added)


@pytest.mark.parametrize(("sheet", "theirs", "ours", "value"), SYNONYMS)
def test_a_sure_header_is_read_only_with_load_data(sheet, theirs, ours, value):
    assert read(having(NEWER, sheet, {theirs: value})) == read(having(NEWER, sheet, {ours: value})) != read(NEWER)
    assert opens_as_before(having(OLDER, sheet, {theirs: value}))


def test_it_must_not_contradict_our_column():
    assert "do not agree" in only_error(having(NEWER, "Lines", {"Ambient [°C]": 30, "Ta [°C]": 50})).message


@pytest.mark.parametrize("header", CORRECTIONS)
def test_a_correction_is_refused_only_where_it_could_count(header):
    assert "could lower the capacity" in only_error(having(NEWER, "Lines", {header: 0.57})).message
    assert opens_as_before(having(OLDER, "Lines", {header: 0.57}))


def test_a_factor_of_one_and_a_note_are_passed_over():
    assert opens_as_before(having(NEWER, "Lines", {"Cg": 1, "Note: grouping": 6}), NEWER)


@pytest.mark.parametrize("cells", [{"Phases": 1}, {"Phase": "L2"}, {"Voltage [V]": 230}, {"Voltage": "0,23 kV"}])
def test_a_load_must_agree_with_its_bus(cells):
    problem = only_error(having(NEWER, "Loads", cells))
    assert (problem.place, "does not agree with the bus 'Shop'" in problem.message) == ("Loads!E2", True)
    assert opens_as_before(having(OLDER, "Loads", cells))


@pytest.mark.parametrize("cells", [{"Phases": 3}, {"Phases": "3P+N"}, {"Voltage [V]": 415}, {"Voltage": "230/400 V"}])
def test_and_is_read_as_before_if_it_does(cells):
    assert read(having(NEWER, "Loads", cells)) == read(NEWER)


def test_diversity_gets_both_meanings():
    assert "its inverse" in warnings_of(having(NEWER, "Loads", {"Diversity factor": 1.25}))["Loads!E1"]


@pytest.mark.parametrize(
    ("sheet", "cells"),
    [
        ("Buses", {"Phases": "L1-3"}),
        ("Buses", {"Earthing": "solid"}),
        ("Lines", {"Material": "?"}),
        ("Lines", {"Installation": "buried"}),
        ("Lines", {"Installation": "buried", "Material": "?", "Ambient": "warm", "Grouping": 3}),
    ],
)
def test_an_own_column_with_our_name_is_passed_over_only_in_an_older_workbook(sheet, cells):
    assert opens_as_before(having(OLDER, sheet, cells))
    assert errors(having(NEWER, sheet, cells))


@pytest.mark.parametrize(
    "sheets",
    [
        having(OLDER, "Buses", {"Phases": "single"}),
        having(OLDER, "Buses", {"Earthing": "TT system"}),
        having(OLDER, "Lines", {"Installation": "method C"}),
        having(OLDER, "Lines", {"Design current [A]": "about 60"}),
        having(OLDER, "Lines", {"Cable": "NYY-J 4x120", "PE material": "galvanised"}),
        edited(having(OLDER, "Lines", {"Installation": "buried"}), "Lines", "W1", {"Installation": "D2"}),
    ],
)
def test_it_is_refused_where_that_could_change_the_answer(sheets):
    assert only_error(sheets).message.endswith("If the column is your own, rename it.")


@pytest.mark.parametrize(
    "row",
    [
        {"Name": "ET1", "Bus": "Main", "X0 [Ω]": "see the plate"},
        {"Name": "ET1", "Bus": "Main", "Rating": "300 A, 10 s"},
        {"Tag": "ET1", "Maker": "unknown"},
    ],
)
def test_an_own_sheet_of_earthing_transformers_is_passed_over(row):
    assert opens_as_before(OLDER | {"Earthing transformers": [row]})


def test_but_not_one_with_a_figure():
    assert errors(OLDER | {"Earthing transformers": [{"Name": "ET1", "Bus": "Main", "X0 [Ω]": "about 30"}]})
