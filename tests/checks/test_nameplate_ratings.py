"""Ics and Icc. The feeder gives the board 30 kA, so each verdict follows from the ratings by inspection."""

import pytest

import dimcheck
from tests.workbook.sample import only_error, read

FUSE = {"Name": "F", "Bus": "Main", "Element": "S", "Kind": "fuse", "Isc [kA]": 120}
BOARD = {"Name": "X", "Bus": "Board", "Kind": "panel", "Icc [kA]": 50, "Protected by": "F"}
BREAKER = {"Name": "X", "Bus": "Board", "Kind": "MCCB"}


def sheets(item, fuse=FUSE, **more):
    return {
        "Project": {"Tk [s]": 0.2},
        "Buses": [{"Name": "Main", "Un [kV]": 0.4}, {"Name": "Board", "Un [kV]": 0.4}],
        "Feeders": [{"Name": "Grid", "Bus": "Main", "Ik max [kA]": 30, "Ik min [kA]": 20, "X0/X": 1.2}],
        "Switches": [
            {"Name": "S", "From bus": "Main", "To bus": "Board", "Closed": "yes"},
            {"Name": "Bypass", "From bus": "Main", "To bus": "Board", "Closed": "no"},
        ],
        "Switchgear": [fuse, item],
    } | more


def checks(*arguments, **more):
    result = dimcheck.check(read(sheets(*arguments, **more)))
    return {row.check: (row.verdict, row.limit) for row in result.checks.itertuples() if row.item == "X"}


@pytest.mark.parametrize("fuse", [FUSE, FUSE | {"Curve": "gG 250 A"}])
@pytest.mark.parametrize(("icc_ka", "verdict"), [(50, "pass"), (25, "fail")])
def test_icc_stands_for_the_peak_and_the_heat(fuse, icc_ka, verdict):
    found = checks(BOARD | {"Icc [kA]": icc_ka}, fuse)
    assert found == {"peak": (verdict, icc_ka), "thermal": (verdict, icc_ka)}


@pytest.mark.parametrize("own", [{}, {"Icw [kA]": 10}])
@pytest.mark.parametrize(
    ("item", "fuse", "more"),
    [
        (BOARD | {"Protected by": None}, FUSE, {}),
        (BOARD, FUSE | {"Isc [kA]": 20}, {}),
        (BOARD, FUSE, {"Scenarios": [{"Scenario": "Bypassed", "Element": "Bypass", "State": "on"}]}),
    ],
)
def test_icc_holds_only_behind_its_device(item, fuse, more, own):
    verdicts = {verdict for verdict, _ in checks(item | own, fuse, **more).values()}
    assert verdicts == {"fail" if own else "not checked"}


def test_the_better_of_icc_and_the_own_rating_counts():
    assert checks(BOARD | {"Icw [kA]": 10})["thermal"] == ("pass", 50)
    assert checks(BOARD | {"Icc [kA]": 25, "Icw [kA]": 65})["thermal"] == ("pass", 65)


def test_a_breaker_with_icc():
    breaker = BREAKER | {"Isc [kA]": 10, "Icc [kA]": 50}
    assert checks(breaker)["breaking"] == ("fail", 10)
    assert checks(breaker | {"Protected by": "F"})["breaking"] == ("pass", 50)


def test_ics_stands_in_for_a_blank_isc():
    assert checks(BREAKER | {"Ics [kA]": 25})["breaking"] == ("fail", 25)
    assert checks(BREAKER | {"Ics [kA]": 25, "Isc [kA]": 36})["breaking"] == ("pass", 36)


def test_a_fault_above_ics_gets_a_warning():
    result = dimcheck.check(read(sheets(BREAKER | {"Ics [kA]": 25, "Isc [kA]": 36})))
    assert any("its Ics is 25 kA" in problem.message for problem in result.problems)


def test_ics_cannot_exceed_isc():
    assert "cannot exceed" in only_error(sheets(BREAKER | {"Ics [kA]": 50, "Isc [kA]": 36})).message
