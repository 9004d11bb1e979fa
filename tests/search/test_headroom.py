"""Headroom, by hand and by running the study again on both sides of it."""

from math import isnan

import pytest

import dimcheck
from dimcheck.search.headroom import HeadroomSearch
from tests.checks.common import (
    SLACK,
    Run,
    bar,
    cable,
    close,
    feeder,
    gear,
    line,
    motor,
    network,
    ohms,
    peak,
    row,
    step,
    substation,
    switch,
)  # fmt: skip
from tests.checks.random_items import equipped_study
from tests.support import edited, one_row

PRECISION = 4e-4


@pytest.fixture
def without_headroom():
    """These tests want the search."""


def headroom(sheets, name="Q"):
    return one_row(Run(sheets).result.headroom, feeder=name)


def failures(sheets, name, ka):
    run = Run(edited(sheets, "Feeders", name, {"Ik max [kA]": ka}))
    return {key for key, found in run.rows.items() if found.verdict == "fail"}


def test_the_first_item_to_fail_is_named():
    found = headroom(network(Switchgear=[gear(kind="fuse", isc=40), gear("Y", kind="other", idyn=peak(25))]))
    assert (found["item"], found["check"]) == ("Y", "peak")
    assert 25 * (1 - PRECISION) <= found.ik_ka <= 25


def test_behind_an_impedance():
    sheets = network(buses="AB", Lines=[line("L", "A", "B", 1)], Switchgear=[gear("F", "B", "fuse", isc=10)])
    assert headroom(sheets).ik_ka == close(ohms(20, ohms(20, 10) - 1), PRECISION)


def coupled(**items):
    feeders = [feeder("Q", "A", 10, x0=0.8), feeder("Q2", "B", 6, x0=2, rx=0.3)]
    scenarios, switches = [step("Coupled", "S", "closed")], [switch("S", "A", "B", False)]
    return network(buses="AB", Feeders=feeders, Switches=switches, Scenarios=scenarios, **items)


def behind_a_fuse():
    rows = [gear("F", kind="fuse", isc=25, limited=9), gear(kind="other", element="L", idyn=10, protected_by="F")]
    sheets = coupled(Switchgear=rows, Lines=[line("L", "A", "C", 1)])
    return sheets | {"Buses": [*sheets["Buses"], row("C", un=20)]}


@pytest.mark.parametrize(
    "sheets",
    [
        coupled(Switchgear=[gear(element="S", ithr=25, isc=25)], Motors=[motor("M", "B", 20, 1)]),
        coupled(Conductors=[cable(pe=185)], Busbars=[bar(method="detailed")]),
        coupled(Spans=[row("S1", **SLACK | {"tk": 0.3})]),
        coupled(Conductors=[cable(section=95)]),
        behind_a_fuse(),
    ],
    ids=["coupler", "cable and bar", "span", "already failing", "behind a fuse"],
)
def test_nothing_fails_just_below_and_the_named_check_just_above(sheets, monkeypatch):
    table = Run(sheets).result.headroom
    monkeypatch.setattr(HeadroomSearch, "all", lambda self, progress: [])
    for found in table.itertuples():
        assert not failures(sheets, found.feeder, found.ik_ka)
        assert (found.item, found.check) in failures(sheets, found.feeder, found.ik_ka * (1 + PRECISION))


def test_it_is_null_where_an_infinite_feeder_breaks_nothing():
    # The transformer alone holds the current to 26.2 kA.
    assert isnan(headroom(substation(Switchgear=[gear("F", "B", "fuse", isc=27)])).ik_ka)
    assert headroom(substation(Switchgear=[gear("F", "B", "fuse", isc=26)])).ik_ka > 2
    assert isnan(headroom(network()).ik_ka)


def test_it_lies_below_the_present_level_if_something_already_fails():
    assert headroom(network(Switchgear=[gear(kind="fuse", isc=16)])).ik_ka == close(16, PRECISION)


def test_checks_that_fail_whatever_the_feeder_gives_are_ignored():
    sheets = network(buses="AB", Switchgear=[gear(kind="fuse", isc=30, ur=12), gear("Y", "B", "fuse", isc=1)])
    sheets["Feeders"].append(feeder("Q2", "B", 10))
    assert (headroom(sheets).ik_ka, headroom(sheets, "Q2").ik_ka) == close((30, 1), PRECISION)
    sheets["Switchgear"].pop(0)
    assert isnan(headroom(sheets).ik_ka)


@pytest.mark.parametrize("seed", [101, 102, 104])
def test_extreme_values_never_stop_the_search(seed):
    for found in dimcheck.check(equipped_study(seed, extreme=True)).feeder_headroom:
        assert found.ik_ka is None or found.ik_ka > 0
