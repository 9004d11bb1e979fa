"""What the verdicts take a fault's clearing to be. Every expected value is worked out by hand in its test."""

from math import log, sqrt

import pytest

from tests.checks.common import (
    SLACK,
    SQRT3,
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
    thermal,
)  # fmt: skip
from tests.support import case, edited, one_row

ZQ = ohms(20, 20)


def slow_far_bus(**sheets):
    """A ── L ── B ── L2 ── C, where only C is slow."""
    found = network(buses="ABC", Lines=[line("L", "A", "B", 0.1), line("L2", "B", "C", 0.1)], **sheets)
    return edited(found, "Buses", "C", {"Tk [s]": 2}) | {"Project": {"Tk [s]": 0.2}}


def test_every_kind_of_item_is_heated_by_a_slower_fault_further_on():
    rows = [gear("CT", kind="current transformer", element="L", ithr=25), gear("Board", kind="switchboard", ithr=25)]
    run = Run(slow_far_bus(Switchgear=rows, Conductors=[cable(line="L"), cable("Spur")], Busbars=[bar()]))
    ith_ka = thermal(ohms(20, ZQ + 0.2), 2)
    assert (run["CT", "thermal"].demand, run["Board", "thermal"].demand) == close((ith_ka, ith_ka))
    assert run["CT", "thermal"].limit == close(25 / sqrt(2))
    assert run["W", "cross-section"].demand == close(1000 * ith_ka * sqrt(2) / 143)
    assert run["R", "cross-section"].demand == close(1000 * ith_ka * sqrt(2) / 135.8, 1e-3)
    assert run["Spur", "cross-section"].demand == close(1000 * thermal(20, 0.2) * sqrt(0.2) / 143)
    (check,) = (check for check in run.result.records if (check.item.name, check.rule.name) == ("CT", "thermal"))
    assert check.case.bus == "C"
    assert "duration of a fault at C" in [str(step.note) for step in check.steps]


def test_an_items_own_tk_overrides_those_of_the_buses():
    run = Run(slow_far_bus(Conductors=[cable(line="L", tk=0.3)]))
    assert run["W", "cross-section"].demand == close(1000 * thermal(20, 0.3) * sqrt(0.3) / 143)


def test_a_slower_fault_beyond_a_coupler_heats_the_incomer():
    sheets = network(buses="AB", Switches=[switch("S", "A", "B", True)], Project={"Tk [s]": 0.2})
    sheets["Switchgear"] = [gear(element="Q", ithr=25), gear("Tie", element="S", ithr=25)]
    run = Run(edited(sheets, "Buses", "B", {"Tk [s]": 3}))
    for name in ("X", "Tie"):
        assert (run[name, "thermal"].demand, run[name, "thermal"].limit) == close((thermal(20, 3), 25 / SQRT3))


@pytest.mark.parametrize(
    ("tk", "reclosures", "expected_tk", "shots"), [(0.8, 1, 0.8, 2), (None, 2, 0.25, 3), (0.1, 1, 0.25, 1)]
)
def test_items_share_their_breakers_time_where_it_heats_more(tk, reclosures, expected_tk, shots):
    rows = [gear(element="L", tk=tk, reclosures=reclosures), gear("CT", kind="other", element="L", ithr=25, tkr=0.1)]
    sheets = network(buses="AB", Lines=[line("L", "A", "B", 1)], Switchgear=rows, Conductors=[cable(line="L")])
    run = Run(sheets | {"Project": {"Tk [s]": 0.25}})
    root_j = thermal(20, expected_tk) * sqrt(shots * expected_tk)
    assert run["W", "cross-section"].demand == close(1000 * root_j / 143)
    assert run["CT", "thermal"].utilisation == close(root_j / sqrt(0.1) / 25)


def test_bars_and_spans_feel_their_breakers_time_and_reclosures():
    def utilisations(own, of_breaker):
        items = {"Busbars": [bar(element="L", **own)], "Spans": [row("S1", **SLACK | {"element": "L"} | own)]}
        sheets = network(
            buses="AB", Lines=[line("L", "A", "B", 1)], Switchgear=[gear(element="L", **of_breaker)], **items
        )
        checks = Run(sheets | {"Project": {"Tk [s]": 0.05}}).result.checks
        return list(checks[checks.item != "X"].utilisation)

    slow = {"tk": 0.4, "reclosures": 1}
    assert utilisations({}, slow) == close(utilisations(slow, {}))


@pytest.mark.parametrize("coupled", [False, True])
def test_the_last_incomer_to_open_feeds_the_fault_alone(coupled):
    second = line("L2", "A", "C" if coupled else "B", 2)
    sheets = network(buses="ABC", Lines=[line("L", "A", "B", 1), second], Switches=[switch("S", "B", "C", coupled)])
    run = Run(sheets | {"Switchgear": [gear(bus="B", element="L"), gear("Tie", "B", element="S")]})
    assert (run["X", "breaking"].demand, run["X", "peak"].demand) == close((ka := ohms(20, ZQ + 1), peak(ka)))
    if coupled:
        assert run["Tie", "breaking"].demand >= ohms(20, ZQ + 2)


def test_an_outgoing_bay_sees_exactly_what_its_bus_does():
    motors = [motor("M", "A", 20, 4), motor("M2", "C", 20, 3)]
    lines = [line("L", "A", "B", 1), line("L2", "A", "C", 0.2), line("L3", "A", "C", 0.3)]
    run = Run(network(buses="ABC", Lines=lines, Motors=motors, Switchgear=[gear(element="L")]))
    bus = one_row(run.result.currents, bus="A", fault="3ph", case="max")
    assert bus.ib_ka < 0.99 * bus.ikss_ka
    assert run["X", "breaking"].demand == close(bus.ib_ka)


def test_a_cable_gets_no_pass_from_a_fuse_that_may_not_melt():
    sheets = case("verdicts/a-fuse-that-does-protect")["study"]
    assert Run(sheets)["C", "cross-section"].demand == close(1000 * sqrt(0.064) / 115)
    found = Run(edited(sheets, "Switchgear", "F", {"Trip current [kA]": None}))["C", "cross-section"]
    assert (found.verdict, "Trip current" in found.reason) == ("not checked", True)
    # So thick that it bears the project's Tk, which a fuse that never melts does not keep.
    sheets = edited(case("verdicts/beyond-the-fuses-reach")["study"], "Conductors", "C2", {"Cross-section [mm²]": 240})
    found = Run(sheets)["C2", "cross-section"]
    assert (found.verdict, "A fault at Far" in found.reason) == ("not checked", True)


@pytest.mark.parametrize(("tk", "seconds"), [(None, 5), (2, 2)])
def test_a_weak_fault_heats_with_the_trip_current(tk, seconds):
    sheets = edited(case("verdicts/a-weak-fault-heats-more")["study"], "Switchgear", "F", {"Tk [s]": tk})
    run = Run(edited(sheets, "Conductors", "C", {"PE cross-section [mm²]": 4}))
    for check in ("cross-section", "pe-cross-section"):
        assert run["C", check].demand == close(580 * sqrt(seconds) / 115)


def test_a_device_with_no_element_on_a_bus_with_two_supplies_limits_only_outgoing_items():
    device = gear("F", kind="fuse", isc=50, limited=8)
    rows = [
        gear(name, kind="other", element=element, protected_by="F")
        for name, element in (("Out", "L"), ("In", "Q"), ("Bus", None))
    ]
    sheets = network(buses="AB", Lines=[line("L", "A", "B", 1)], Switchgear=[device, *rows])
    assert [Run(sheets)[name, "peak"].demand for name in ("Out", "In", "Bus")] == close([8, peak(20), 8])
    sheets["Feeders"].append(feeder("Q2", "A", 5))
    assert [Run(sheets)[name, "peak"].demand for name in ("Out", "In", "Bus")] == close([8, peak(20), peak(25)])


def test_an_entered_icw_is_checked_but_does_not_fail_on_the_built_in_second():
    sheets = substation(Switchgear=[gear(bus="B", isc=50, ithr=5), gear("Blank", "B", isc=50)])
    assert Run(sheets)["X", "thermal"].verdict == "not checked"
    run = Run(sheets | {"Project": {"Tk [s]": 0.2}})
    assert (run["X", "thermal"].verdict, "thermal" in run.checks_of("Blank")) == ("fail", False)


@pytest.mark.parametrize(("share", "verdict"), [(0.57, "pass"), (0.6, "not checked")])
def test_beside_a_generator_an_unknown_earth_fault_may_be_root_three_times_as_high(share, verdict):
    sheets = edited(case("verdicts/a-gensets-earth-fault")["study"], "Generators", "G1", {"RG [Ω]": 0})
    ka = 0.5 / (SQRT3 * 0.4) / 0.13 * (1 + 0.13 * 0.6)
    found = Run(edited(sheets, "Switchgear", "Q", {"Isc [kA]": ka / share}))["Q", "breaking"]
    assert (found.demand, found.verdict) == (close(ka), verdict)
    assert verdict == "pass" or "Neutral of 'G1' in Generators" in found.reason


def test_an_unknown_earth_fault_that_cannot_govern_holds_nothing_back():
    sheets = network(buses="AB", cells={"x0": 4}, Lines=[line("L", "A", "B", 0.1, z0_over_z=None)])
    assert (
        Run(sheets | {"Switchgear": [gear(bus="B", isc=ohms(20, ZQ + 0.1) / 0.99)]})["X", "breaking"].verdict == "pass"
    )


def test_a_delayed_trip_must_hold_on_what_a_generator_sustains():
    sheets = case("verdicts/a-gensets-current-decays")["study"]
    assert "Sustained current" in Run(sheets)["Q", "trip"].reason
    assert Run(edited(sheets, "Switchgear", "Q", {"Tk [s]": 0.1}))["Q", "trip"].verdict == "pass"
    found = Run(edited(sheets, "Generators", "G1", {"Sustained current [pu]": 3}))["Q", "trip"]
    assert (found.limit, found.verdict) == (close(3 * 0.5 / (SQRT3 * 0.4)), "fail")


def test_a_converter_that_shuts_down_leaves_the_trip_check_alone():
    sheets = case("verdicts/on-battery")["study"]
    assert "Battery" in Run(sheets)["Q", "trip"].reason
    sheets["Scenarios"].append(step("Battery", "UPS", "out"))
    assert Run(sheets)["Q", "trip"].verdict == "pass"


@pytest.mark.parametrize(("rated", "verdict"), [(None, "not checked"), (100, "not checked"), (130, "pass")])
def test_a_current_with_no_zero_needs_a_rating_for_it(rated, verdict):
    sheets = edited(case("verdicts/no-current-zero")["study"], "Switchgear", "Q", {"Rated DC component [%]": rated})
    assert Run(sheets)["Q", "dc"].verdict == verdict


@pytest.mark.parametrize(
    ("un", "um"), [(6.3, 7.2), (6.6, 7.2), (10.5, 12), (12, 17.5), (13.8, 17.5), (35, 38.5), (115, 123), (400, 420)]
)
def test_um_is_the_next_standard_value(un, um):
    assert Run(network(kv=un, Switchgear=[gear(ur=un)]))["X", "voltage"].demand == um


def test_a_screen_is_spared_the_double_earth_fault_where_earth_faults_are_tripped():
    sheets = network(cells={"x0": 48}, Conductors=[cable(pe=25, pe_material="lead")])
    k = 41 * sqrt(log((230 + 250) / (230 + 90)))
    found = Run(sheets)["W", "pe-cross-section"]
    assert (found.fault, found.demand) == ("double earth", close(1000 * thermal(SQRT3 / 2 * 20) / k))
    found = Run(edited(sheets, "Buses", "A", {"Double earth faults": "no"}))["W", "pe-cross-section"]
    assert (found.fault, found.demand) == ("1ph", close(1000 * thermal(3 * 20 / 50) / k))


@pytest.mark.parametrize(("tk", "delayed"), [(0.4, True), (0.1, False)])
def test_a_delayed_breaker_lets_the_fault_through_for_its_time_however_far_on(tk, delayed):
    device = gear(element="L", isc=25, trip=1, let_through=0.6, tk=tk)
    sheets = slow_far_bus(Switchgear=[device], Conductors=[cable(line="L2", protected_by="X")])
    run = Run(edited(sheets, "Buses", "C", {"Tk [s]": None}))
    root_j = thermal(ohms(20, ZQ + 0.1), tk) * sqrt(tk) if delayed else sqrt(0.6)
    assert run["W", "cross-section"].demand == close(1000 * root_j / 143)
    assert run.warns("It lets a fault at B last 0.4 s") == delayed


def test_a_fuse_is_slow_on_a_weak_fault_even_if_the_cable_does_not_name_it():
    sheets = edited(case("verdicts/a-weak-fault-heats-more")["study"], "Conductors", "C", {"Protected by": None})
    sheets = edited(sheets, "Project", None, {"Tk [s]": 0.001})
    assert Run(sheets)["C", "cross-section"].demand == close(580 * sqrt(5) / 115)


def test_a_gensets_incomer_must_trip_when_it_feeds_the_board_alone():
    sheets = case("verdicts/a-gensets-current-decays")["study"] | {"Scenarios": [step("Island", "Grid", "out")]}
    sheets["Feeders"] = [feeder("Grid", "Far", 20, ik_min=15, x0=1)]
    sheets = edited(
        edited(sheets, "Switchgear", "Q", {"Bus": "Far"}), "Generators", "G1", {"Sustained current [pu]": 3}
    )
    found = Run(sheets)["Q", "trip"]
    assert (found.verdict, found.scenario, found.limit) == ("fail", "Island", close(3 * 0.5 / (SQRT3 * 0.4)))


def test_a_cable_behind_a_ups_gets_no_pass_from_its_devices_let_through():
    sheets = edited(case("verdicts/on-battery")["study"], "Switchgear", "Q", {"Let-through [kA²s]": 0.06})
    found = Run(sheets | {"Conductors": [cable(line="L1", section=16, protected_by="Q")]})["W", "cross-section"]
    assert (found.verdict, "Battery" in found.reason) == ("not checked", True)
