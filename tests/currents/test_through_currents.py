"""The current that an item with an Element sees: by hand, and from a dense solver that takes the element out."""

from dataclasses import replace
from math import exp

import numpy as np
import pytest

import dimcheck
from dimcheck.currents import fault_table
from dimcheck.currents.routes import Route
from dimcheck.currents.survey import FaultSurvey
from dimcheck.iec60909.faults import FAULTS
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from tests.checks.common import (
    SQRT2,
    SQRT3,
    Run,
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
    switch,
    thermal,
)  # fmt: skip
from tests.checks.random_items import equipped_study, plain_study
from tests.reference.solver import Reference
from tests.support import case, load, one_row

STRONG_KA, WEAK_KA = 500 / (SQRT3 * 20), 300 / (SQRT3 * 20)


def two_sections(*switches):
    rows = [gear("Coupler", element="S"), gear("Far", "B", element="S"), gear("Outgoing"), gear("In", element="Q")]
    feeders = [feeder("Q", "A", STRONG_KA), feeder("Q2", "B", WEAK_KA)]
    return network(buses="AB", Feeders=feeders, Switches=list(switches), Switchgear=rows)


def test_a_coupler_and_an_incomer_see_one_side_only():
    run = Run(two_sections(switch("S", "A", "B", True)))
    for name, ka in (("Coupler", 14.43), ("Far", 14.43), ("In", 14.43), ("Outgoing", 23.09)):
        assert run[name, "breaking"].demand == pytest.approx(ka, abs=0.005)
    assert run["Coupler", "peak"].demand == close(peak(STRONG_KA))


def test_an_open_switch_sees_the_larger_of_its_buses():
    run = Run(two_sections(switch("S", "A", "B", False)))
    assert run["Far", "breaking"].demand == close(STRONG_KA)


def test_a_loop_of_closed_switches_sees_the_whole_current():
    run = Run(two_sections(switch("S", "A", "B", True), switch("S2", "A", "B", True)))
    assert run["Coupler", "breaking"].demand == close(STRONG_KA + WEAK_KA)


def test_an_element_that_is_out_can_be_closed_onto_a_fault():
    sheets = two_sections(switch("S", "A", "B", True))
    sheets["Feeders"].append(feeder("Q3", "A", 30, in_service=False))
    run = Run(sheets | {"Scenarios": [step("Other", "Q", "out"), step("Other", "Q3", "in")]})
    assert (run["In", "breaking"].demand, run["In", "breaking"].scenario) == (close(30 + WEAK_KA), "Other")


def test_a_route_has_its_own_peak_factor():
    sheets = network(Switchgear=[gear(element="Q2")])
    sheets["Feeders"] = [feeder("Q", "A", 20, rx=0.5), feeder("Q2", "A", 18, rx=0.02)]
    run = Run(sheets)
    assert run["X", "breaking"].demand == close(20)
    assert run["X", "peak"].demand == close(peak(18, 1.02 + 0.98 * exp(-0.06)))


def test_the_receiving_end_of_parallel_cables():
    lines = [line("L1", "A", "B", 1), line("L2", "A", "B", 1), line("Twin", "A", "C", 1, parallel=2)]
    rows = [gear("One", "B", element="L1"), gear("Whole", "C", element="Twin")]
    run = Run(network(buses="ABC", Lines=lines, Switchgear=rows))
    # Once its far end has tripped, the other cable alone feeds a fault in the bay.
    assert run["One", "breaking"].demand == close(ohms(20, ohms(20, 20) + 1))
    assert run["Whole", "breaking"].demand == close(ohms(20, ohms(20, 20) + 0.5))


def test_the_far_end_open_in_a_mesh_is_the_study_without_that_line():
    lines = [line("AB", "A", "B", 3), line("AC", "A", "C", 0.4), line("CB", "C", "B", 0.7)]
    sheets = network(buses="ABC", cells={"x0": 2}, Lines=lines, Switchgear=[gear(bus="B", element="AB")])
    lines[1]["R [Ω/km]"] = 0.5
    without = dimcheck.currents(load(sheets | {"Lines": lines[1:], "Switchgear": [gear()]}))
    expected, run = one_row(without, bus="B", fault="3ph", case="max"), Run(sheets)
    for check, field in (("breaking", "ib_ka"), ("peak", "ip_ka"), ("thermal", "ith_ka")):
        assert run["X", check].demand == close(expected[field])


def test_machines_decay_alone_or_together():
    one = motor("M", "A", 10, 6)
    sheets = network(kv=10, ka=1, Motors=[one], Switchgear=[gear(element="Q", tmin=0.02)])
    assert Run(sheets)["X", "breaking"].demand == close(6 * (0.84 + 0.26 * exp(-0.26 * 5.5)))  # q = 1 at this size
    # Later on, the line-to-line fault governs, as it does not decay.
    assert Run(sheets | {"Switchgear": [gear(element="Q", tmin=0.1)]})["X", "breaking"].demand == close(6 * SQRT3 / 2)
    two = [motor("M", "A", 10, 3), motor("M2", "A", 10, 3)]
    # Together they lose j·X/Z of (1 - μ) each, as at a bus.
    lost = 1j / (0.1 + 1j) * (1 - 0.84 - 0.26 * exp(-0.26 * 5.5))
    assert Run(sheets | {"Motors": two})["X", "breaking"].demand == close(6 * abs(1 - lost))


def test_the_grid_does_not_decay_with_a_motor_when_it_comes_through_a_third_winding():
    sheets = {key: value for key, value in case("power-station")["study"].items() if key != "Generators"}
    sheets |= {"Motors": [motor("M", "B", 10, 3)], "Switches": [switch("S", "B", "C", True)]}
    run = Run(sheets | {"Switchgear": [gear(bus="B", element="AT"), gear("F", "B", "fuse", element="AT")]})
    assert run["X", "breaking"].demand == close(run["F", "breaking"].demand)


def test_a_full_converter_adds_to_a_route_without_a_dc_component():
    converter = row("PV", bus="A", kind="full converter") | {"Sr [MVA]": 2 * SQRT3 * 20, "Isk/Ir": 1.5}
    rows = [gear(element="L"), gear("In", element="Q")]
    run = Run(network(ka=2, buses="AB", Lines=[line("L", "A", "B", 1)], Converters=[converter], Switchgear=rows))
    assert (run["X", "breaking"].demand, run["X", "peak"].demand) == close((2 + 3, peak(2) + SQRT2 * 3))
    # Line to line, the feeder takes I1 = 2.5 - 3 and I2 = -2.5 kA: 3 kA in one phase, with the offset of √3 kA.
    assert (run["In", "breaking"].demand, run["In", "peak"].demand) == close((3, SQRT2 * (3 - SQRT3) + peak(SQRT3)))


def test_the_generator_breaker_of_the_published_power_station():
    """IEC TR 60909-4, clause 5, as the case file has it: the network's side gives 53.1 kA and 143.5 kA."""
    rows = [gear(element="G"), gear("F", kind="fuse", element="G")]
    run = Run(case("power-station")["study"] | {"Switchgear": rows})
    assert run["F", "breaking"].demand == close(53.1, 0.002)
    assert run["X", "peak"].demand == close(143.5, 0.005)


@pytest.mark.parametrize("seed", range(32))
def test_every_bay_of_a_random_network_agrees_with_the_dense_solver(seed):
    study = plain_study(seed)
    bays = [(bus, row.name) for row in study.elements if getattr(row, "parallel", 1) == 1 for bus in row.buses if bus]
    items = [dimcheck.Switchgear(name=str(bay), bus=bay[0], element=bay[1], kind="fuse") for bay in bays]
    arrays = StudyArrays(replace(study, switchgear=items))
    survey, reference = FaultSurvey(arrays, items), Reference(study)
    survey.add_maximum(Network(Topology(arrays, "Normal")))
    for item in items:
        duties = [fault for scenario in survey.carried_by(item) for fault in scenario.faults]
        duties = [
            duty
            for duty in duties
            if duty.route <= Route.FAR_END_OPEN and (duty.bus == item.bus or duty.route is Route.BUS)
        ]
        for fault in FAULTS:
            found = max((duty.ikss_ka for duty in duties if duty.fault == fault), default=np.nan)
            expected = reference.through(item.bus, item.element, fault)
            assert found == pytest.approx(expected, rel=1e-6, abs=1e-7, nan_ok=True), (item.name, fault)


def test_a_smaller_steady_current_can_heat_a_cable_more_than_a_decaying_one():
    generator = row("G", bus="B", ur=10) | {"Sr [MVA]": 23, "xd'' [pu]": 0.2, "cos φ": 0.8, "xd sat [pu]": 1.2}
    sheets = network(kv=10, ka=7, buses="AB", Generators=[generator], Lines=[line("L", "A", "B", 0.01)])
    run = Run(sheets | {"Conductors": [cable(line="L", tk=3)]})
    assert run["W", "cross-section"].demand == close(1000 * thermal(7, 3) * 3**0.5 / 143)


def test_the_dc_share_of_a_small_route_still_warns():
    sheets = network(Switchgear=[gear(element="Q2", isc=25)])
    sheets["Feeders"].append(feeder("Q2", "A", 5, rx=0.02))
    assert Run(sheets).warns("88 %")


@pytest.mark.parametrize("seed", range(8))
def test_pruned_routes_change_no_result(seed, monkeypatch):
    study = equipped_study(seed)
    pruned = dimcheck.check(study)
    monkeypatch.setattr(fault_table, "_cannot_govern", lambda current, counts, is_cable: np.zeros_like(counts))
    whole = dimcheck.check(study)
    assert list(pruned.checks.verdict) == list(whole.checks.verdict)
    assert list(pruned.checks.demand) == pytest.approx(list(whole.checks.demand), rel=1e-9, nan_ok=True)
    assert [problem.message for problem in pruned.problems] == [problem.message for problem in whole.problems]
