"""What all checks share: the governing case, doubt, dead items, n/a and coverage. Expected values are by hand."""

from math import inf, nan

import pytest

from dimcheck.checks import switchgear
from dimcheck.checks.rule import Conditions, Outcome, Rule, judge, worst
from tests.checks.common import (
    SLACK,
    SQRT3,
    ZQ_MAX,
    ZT_MAX,
    Run,
    bar,
    cable,
    close,
    feeder,
    gear,
    line,
    network,
    ohms,
    peak,
    row,
    step,
    substation,
    switch,
)  # fmt: skip


def test_an_earth_fault_governs_beside_a_dyn_transformer():
    z1, z0 = ZQ_MAX + ZT_MAX, ZT_MAX
    found = Run(substation(Switchgear=[gear(bus="B", isc=1.02 * ohms(0.4, z1))]))["X", "breaking"]
    assert found.demand == close(SQRT3 * 1.1 * 0.4 / (2 * z1 + z0))
    assert (found.fault, found.verdict) == ("1ph", "fail")


def test_the_worst_scenario_governs_and_is_named():
    sheets = network(buses="AB", Switches=[switch("S", "A", "B", False)], Switchgear=[gear(isc=25)])
    sheets["Feeders"].append(feeder("Q2", "B", 10))
    run = Run(sheets)
    assert (run["X", "breaking"].scenario, run["X", "breaking"].verdict) == ("Normal", "pass")
    assert run.assumes("taken to stay open: S")
    run = Run(sheets | {"Scenarios": [step("Coupled", "S", "closed"), step("Weak", "Q", "out")]})
    found = run["X", "breaking"]
    assert (found.scenario, found.fault, found.verdict, found.demand) == ("Coupled", "3ph", "fail", close(30))
    assert not run.assumes("taken to stay open")


def test_unknown_earth_faults_bar_a_pass_above_80_percent():
    ratings = {"Low": 0.799, "High": 0.801, "Over": 1.001}
    rows = [gear(name, idyn=peak(20) / share, ur=24) for name, share in ratings.items()]
    run = Run(network(cells={"neutral": None}, Switchgear=rows))
    assert [run[name, "peak"].verdict for name in ratings] == ["pass", "not checked", "fail"]
    assert "without earth" in run["Low", "peak"].reason
    assert run["High", "voltage"].verdict == "pass"


def test_one_scenario_with_unknown_earth_faults_is_enough():
    sheets = network(Switchgear=[gear(isc=24)], Scenarios=[step("Other", "Q2", "in")])
    sheets["Feeders"].append(feeder("Q2", "A", 20, neutral=None, in_service=False))
    sheets["Scenarios"].append(step("Other", "Q", "out"))
    assert Run(sheets)["X", "breaking"].verdict == "not checked"


def test_nothing_passes_on_a_dead_bus():
    items = {
        "Switchgear": [gear(bus="B", ur=24, ithr=50, isc=50, trip=1)],
        "Conductors": [cable(bus="B", pe=240)],
        "Busbars": [bar(bus="B", bars=2)],
        "Spans": [row("S", **SLACK | {"bus": "B", "connector": 10})],
    }
    run = Run(network(buses="AB", **items))
    assert len(run.rows) == 7 + 2 + 4 + 4
    assert all(found.verdict == "not checked" and found.reason for found in run.rows.values())
    assert run.result.verdict == "incomplete"


def test_an_element_that_is_never_in_service_bars_a_pass_but_not_a_fail():
    rows = [gear(element="L", isc=25), gear("Weak", element="L", isc=16)]
    run = Run(network(buses="AB", Lines=[line("L", "A", "B", 1, in_service=False)], Switchgear=rows))
    assert (run["X", "breaking"].verdict, run["Weak", "breaking"].verdict) == ("not checked", "fail")
    assert "Add a scenario" in run["Weak", "breaking"].remedy


def test_coverage_lists_what_the_verdict_leaves_out():
    sheets = network(
        buses="ABC",
        Lines=[line("L1", "A", "B", 1), line("L2", "B", "C", 1)],
        Switchgear=[gear(kind="switchboard", idyn=63, ithr="n/a", element="L1"), gear("Y", "B", "fuse", isc=50, ur=24)],
        Conductors=[cable(line="L2")],
        Busbars=[bar(support="n/a", span=500)],
    )
    run = Run(sheets)
    assert run.checks_of("X") == {"peak"}
    assert run.result.verdict == "pass"
    assert run.result.coverage[1:] == [
        "Buses with no rated item: C.",
        "Lines with no rated conductor: L1.",
        "Switchgear with no Ur, whose voltage is not checked: X.",
        "Conductors with no PE cross-section, whose protective conductor is not checked: W.",
        "Thermal equivalent current (thermal) is left out with n/a: X.",
        "Force on a support (support-force) is left out with n/a: R.",
    ]


def test_a_study_with_every_check_left_out_is_incomplete():
    assert Run(network(Switchgear=[gear(kind="fuse", isc="n/a")])).result.verdict == "incomplete"


@pytest.mark.parametrize("figures", [(nan, 1), (1, nan), (None, 1), (1, None), (1, inf), (-inf, 1), (0, 0), (-2, -1)])
def test_no_blank_nan_or_empty_limit_passes(figures):
    rule = Rule(**vars(switchgear.VOLTAGE) | {"evaluate": lambda *_: Outcome(*figures)})
    assert judge(rule, None, Conditions(None, [])).verdict != "pass"


def test_a_nan_is_the_worst_case_wherever_it_stands():
    for values in ([nan, 1, 2], [1, nan, 2], [1, 2, nan]):
        assert worst(values, float) is nan
