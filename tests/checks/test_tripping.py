"""The trip check. Expected values are worked out by hand in each test, or come from the dense solver."""

from dataclasses import replace

import pytest

import dimcheck
from tests.checks.common import (
    SQRT3,
    ZQ_MIN,
    ZT,
    Run,
    close,
    feeder,
    gear,
    line,
    network,
    ohms,
    row,
    step,
    substation,
)  # fmt: skip
from tests.checks.random_items import plain_study
from tests.reference.fault import largest_phase
from tests.reference.solver import Reference

ZQ = ohms(20, 10, c=1)
LINE_TO_LINE_KA = 20 / (2 * (ZQ + 2))


def feeding(cells=None, trip=1, **line_cells):
    lines, rows = [line("L", "A", "B", 2, **line_cells)], [gear(element="L", trip=trip)]
    return network(buses="AB", cells={"ik_min": 10} | (cells or {}), Lines=lines, Switchgear=rows)


@pytest.mark.parametrize(("factor", "verdict"), [(0.999999, "pass"), (1.000001, "fail")])
def test_it_turns_at_the_least_current(factor, verdict):
    found = Run(feeding(trip=factor * LINE_TO_LINE_KA))["X", "trip"]
    assert (found.limit, found.fault, found.verdict) == (close(LINE_TO_LINE_KA), "2ph", verdict)


def test_an_earth_fault_counts_where_the_zone_is_solidly_earthed():
    found = Run(feeding({"x0": 1}))["X", "trip"]
    assert (found.limit, found.fault) == (close(SQRT3 * 20 / (3 * ZQ + 5 * 2)), "1ph")


def test_an_earth_fault_does_not_count_behind_a_neutral_impedance():
    assert Run(feeding({"x0": 50}))["X", "trip"].limit == close(LINE_TO_LINE_KA)
    found = Run(substation({"RN LV [Ω]": 10}, Switchgear=[gear(element="T", trip=0.1)]))["X", "trip"]
    # Behind a delta, one phase carries as much in a line-to-line fault as in a three-phase one.
    assert found.limit == close(ohms(0.4, ZQ_MIN + ZT, c=0.9) / 50)


def test_an_earth_fault_shrinks_by_root_three_through_a_dyn_transformer():
    found = Run(substation(Switchgear=[gear(element="T", trip=0.1)]))["X", "trip"]
    ik1_ka = SQRT3 * 0.9 * 0.4 / (2 * ZQ_MIN + 3 * ZT)
    assert (found.limit, found.fault) == (close(ik1_ka / SQRT3 / 50), "1ph")


def test_one_device_sees_the_sum_of_parallel_cables_unless_each_has_its_own():
    sheets = feeding(parallel=2)
    assert Run(sheets)["X", "trip"].limit == close(20 / (2 * (ZQ + 1)))
    assert Run(sheets).assumes("one device is taken to feed all circuits")
    sheets["Switchgear"][0]["Per circuit"] = "yes"
    assert Run(sheets)["X", "trip"].limit == close(20 / (2 * (ZQ + 1)) / 2)


@pytest.mark.parametrize("count", [3, 4, 7])
def test_the_weakest_fault_lies_along_one_of_the_parallel_cables(count):
    # By search: a fault at x is fed through x, and through the other cables and 1 - x, in parallel.
    places = [step / 20000 for step in range(1, 20000)]
    most_ohm = 2 * max(1 / (1 / x + 1 / (1 - x + 1 / (count - 1))) for x in places)
    assert Run(feeding(parallel=count))["X", "trip"].limit == close(20 / (2 * (ZQ + most_ohm)), 1e-8)


def test_unknown_currents_bar_a_pass_but_not_a_definite_fail():
    found = Run(feeding({"ik_min": None}))["X", "trip"]
    assert (found.verdict, "Ik min" in found.reason) == ("not checked", True)
    assert Run(feeding({"x0": 1}, z0_over_z=None))["X", "trip"].verdict == "not checked"
    found = Run(feeding({"x0": 1}, trip=9, z0_over_z=None))["X", "trip"]
    assert (found.verdict, "zero-sequence" in found.remedy) == ("fail", True)


def test_it_needs_a_branch_that_it_feeds():
    rows = [gear("None", trip=1), gear("Source", element="Q", trip=1), gear("Receiving", "B", element="L", trip=1)]
    run = Run(feeding() | {"Switchgear": rows})
    assert [run[entry["Name"], "trip"].verdict for entry in rows] == ["not checked"] * 3


def test_only_scenarios_in_which_it_feeds_its_element_count():
    sheets = feeding() | {"Scenarios": [step("Back", "Q", "out"), step("Back", "Q2", "in"), step("Off", "L", "out")]}
    sheets["Feeders"].append(feeder("Q2", "B", 1, ik_min=0.1, in_service=False))
    found = Run(sheets)["X", "trip"]
    assert (found.limit, found.scenario, found.verdict) == (close(LINE_TO_LINE_KA), "Normal", "pass")


def test_a_supply_from_generators_alone_warns():
    generator = row("G", bus="A", ur=20) | {"Sr [MVA]": 10, "xd'' [pu]": 0.2, "cos φ": 0.8}
    sheets = feeding() | {"Generators": [generator]}
    assert not Run(sheets).warns("Only generators")
    assert Run(sheets | {"Scenarios": [step("Island", "Q", "out")]}).warns("Only generators")


@pytest.mark.parametrize("seed", range(12))
def test_the_least_current_of_a_random_line_agrees_with_the_dense_solver(seed):
    study = plain_study(seed)
    cells = {"trip_current_ka": 1, "tk_s": 0.05, "per_circuit": True}
    devices = [
        dimcheck.Switchgear(name=f"{entry.name} {bus}", bus=bus, element=entry.name, kind="circuit breaker", **cells)
        for entry in study.lines
        for bus in entry.buses
    ]
    lines = {entry.name: entry for entry in study.lines}
    for check in dimcheck.check(replace(study, switchgear=devices)).records:
        if check.rule.name == "trip" and check.case:
            (scenario, fault, far), item = check.case, check.item
            reference = Reference(study, scenario)
            flow = reference._flows(far, fault, reference._view(far, fault, "min"))[item.element, item.bus]
            assert check.outcome.limit == close(largest_phase(*flow) / lines[item.element].parallel, 1e-6)
