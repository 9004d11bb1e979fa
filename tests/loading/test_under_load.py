"""A stiff 400 V supply and short cables, so that currents and drops follow by hand."""

import pickle
import random
from dataclasses import replace
from math import hypot, sqrt

import pytest

import dimcheck
from dimcheck import (
    Bus,
    Busbar,
    Converter,
    Feeder,
    InterlockMember,
    Line,
    Load,
    Motor,
    Project,
    Stage,
    Study,
    Switch,
    Switchgear,
    Transformer,
)  # fmt: skip
from tests.support import load, one_row

R_35 = 0.524 * (1 + 0.004 * 70)  # Ω/km of 35 mm² copper at 90 °C


def cable(name, start, end, section=35, length_km=0.001, **cells):
    figures = {"material": "Cu", "insulation": "XLPE", "cross_section_mm2": section, "pe_cross_section_mm2": section}
    return Line(name=name, from_bus=start, to_bus=end, length_km=length_km, **figures | {"installation": "E"} | cells)


def device(name, element, bus="A", curve="gG 100 A", **cells):
    kind = "fuse" if curve and curve.startswith("gG") else "circuit breaker"
    return Switchgear(name=name, kind=kind, bus=bus, element=element, curve=curve, isc_ka=100, **cells)


def study(lines, loads=(), single_phase="", **sheets):
    names = sorted({"A", *(bus for line in lines for bus in line.buses)})
    buses = [
        Bus(
            name=name,
            voltage_drop_percent=3,
            **({"un_kv": 0.4 / sqrt(3), "phases": 1} if name in single_phase else {"un_kv": 0.4}),
        )
        for name in names
    ]
    feeders = [Feeder(name="Grid", bus="A", ik_max_ka=10, ik_min_ka=8, x0_over_x=1)]
    return Study(
        **{"project": Project(tk_s=0.01), "buses": buses, "feeders": feeders, "lines": lines, "loads": loads} | sheets
    )


def amps(bus, i_a, name=None, **cells):
    return Load(name=name or f"at {bus}", bus=bus, i_a=i_a, **{"cos_phi": 1} | cells)


def found(study, item, check):
    return one_row(dimcheck.check(study, headroom=False).checks, item=item, check=check)


def near(value):
    return pytest.approx(value, rel=2e-3)


TREE = [cable("Main", "A", "B"), cable("One", "B", "C"), cable("Two", "B", "D")]


def test_currents_add_as_phasors():
    loads = [amps("C", 30), amps("D", 50, cos_phi=0.6)]
    assert found(study(TREE, loads), "Main", "ampacity")["demand"] == near(hypot(30 + 30, 40))


def test_a_demand_factor_eases_the_main_and_not_a_loads_own_circuit():
    eased = study(TREE, [amps("C", 40, demand_factor=0.8), amps("D", 50, demand_factor=0.8)])
    assert [found(eased, name, "ampacity")["demand"] for name in ("Main", "One", "Two")] == near([72, 40, 50])


def test_a_main_carries_at_least_its_largest_circuit():
    eased = study(TREE, [amps("C", 10, demand_factor=0.2), amps("D", 50, demand_factor=0.2)])
    assert found(eased, "Main", "ampacity")["demand"] == near(50)


def test_a_line_with_no_load_is_not_checked():
    row = found(study(TREE, [amps("C", 30)]), "Two", "ampacity")
    assert (row["verdict"], "no design current" in row["reason"]) == ("not checked", True)
    assert found(study(TREE, [amps("C", 30)]), "D", "voltage-drop")["verdict"] == "not checked"


@pytest.mark.parametrize(("typed_a", "verdict"), [(100, "not checked"), (200, "fail")])
def test_a_typed_current_behind_a_main_can_fail_it_but_not_pass_it(typed_a, verdict):
    lines = [TREE[0], cable("One", "B", "C", 95, design_current_a=typed_a)]
    assert found(study(lines), "Main", "ampacity")["verdict"] == verdict


def test_the_drop_is_that_of_a_hot_conductor_at_constant_power():
    # At cos φ = 1 and with no reactance, u·(1 − u) = √3·I·R/Un.
    share = sqrt(3) * 100 * R_35 * 0.1 / 400
    row = found(study([cable("W", "A", "B", length_km=0.1, x_ohm_per_km=0)], [amps("B", 100)]), "B", "voltage-drop")
    assert row["demand"] == pytest.approx(100 * (1 - sqrt(1 - 4 * share)) / 2)


def test_a_typed_current_drops_by_the_whole_impedance():
    line = cable("W", "A", "B", length_km=0.1, x_ohm_per_km=0.08, design_current_a=100)
    assert found(study([line]), "B", "voltage-drop")["demand"] == near(
        100 * sqrt(3) * 100 * 0.1 * hypot(R_35, 0.08) / 400
    )


def test_a_single_phase_load_drops_in_two_conductors_all_the_way():
    lines = [
        cable("Main", "A", "B", length_km=0.01, x_ohm_per_km=0),
        cable("W", "B", "C", length_km=0.01, x_ohm_per_km=0),
    ]
    single = study(lines, [amps("C", 20)], single_phase="C")
    assert found(single, "C", "voltage-drop")["demand"] == pytest.approx(100 * 2 * 20 * R_35 * 0.02 / 230.94, rel=0.005)
    assert [found(single, name, "ampacity")["demand"] for name in ("Main", "W")] == near([20, 20])
    assert [found(single, name, "ampacity")["limit"] for name in ("Main", "W")] == [158, 185]  # three loaded, and two


def test_a_blank_power_factor_is_the_worse_for_each_check():
    blank = study([cable("W", "A", "B", length_km=0.01, x_ohm_per_km=0)], [amps("B", 100, cos_phi=None)])
    assert found(blank, "B", "voltage-drop")["demand"] == pytest.approx(100 * sqrt(3) * R_35 / 400, rel=0.005)
    by_power = replace(blank, loads=[Load(name="P", bus="B", p_mw=0.01)])
    assert found(by_power, "W", "ampacity")["demand"] == near(10_000 / 0.8 / sqrt(3) / 400)


def test_a_load_that_the_cable_cannot_deliver_is_not_checked():
    collapsing = study([cable("W", "A", "B", 1.5, length_km=1)], [amps("B", 15)])
    for item, check in (("W", "ampacity"), ("B", "voltage-drop")):
        assert "does not converge" in found(collapsing, item, check)["reason"]


@pytest.mark.parametrize(("p_mw", "demand_a"), [(0.02, 50), (0.1, 100_000 / sqrt(3) / 400)])
def test_generation_may_stand_still_or_run_alone(p_mw, demand_a):
    pv = Converter(name="PV", bus="B", kind="full converter", sr_mva=0.1, isk_over_ir=1.1, p_mw=p_mw)
    assert found(study(TREE[:1], [amps("B", 50)], converters=[pv]), "Main", "ampacity")["demand"] == near(demand_a)


def test_a_motor_runs_at_its_rating_unless_its_power_is_typed():
    plate = {"name": "M", "bus": "B", "pr_mw": 0.045, "ur_kv": 0.4, "cos_phi": 0.9, "efficiency_percent": 90}
    for cells, kva in (({}, 45 / 0.81), ({"p_mw": 0.027}, 30)):
        driven = study(TREE[:1], motors=[Motor(**plate | cells)])
        assert found(driven, "Main", "ampacity")["demand"] == near(kva / sqrt(3) / 0.4)


def test_parallel_circuits_are_grouped():
    line = cable("W", "A", "B", parallel=2, ambient_c=40, derating=0.9)
    assert found(study([line], [amps("B", 100)]), "W", "ampacity")["limit"] == near(2 * 158 * 0.8 * 0.91 * 0.9)


@pytest.mark.parametrize(
    ("switchgear", "stages", "demand_a"),
    [
        ([device("F", "One", "B")], [], 160 / 1.45),
        ([device("Q", "One", "B", "C63")], [], 63),
        ([device("Q", "One", "B", None, in_a=250)], [Stage(device="Q", pickup_a=200, time_s=10)], 200),
        ([device("Q", "One", "B", None, in_a=100)], [Stage(device="Q", pickup_a=1000, time_s=0.02)], 1200 / 1.45),
        (
            [device("F", "Main"), device("RCD", "One", "B", None)],
            [Stage(device="RCD", measures="earth", pickup_a=0.03, time_s=0.04)],
            160 / 1.45,
        ),
    ],
    ids=("fuse", "miniature", "adjustable", "magnetic only", "upstream of an RCD"),
)
def test_overload_takes_the_nearest_device_that_an_overload_opens(switchgear, stages, demand_a):
    protected = study(TREE, [amps("C", 30)], switchgear=switchgear, stages=stages)
    assert found(protected, "One", "overload")["demand"] == near(demand_a)


def test_a_cable_that_two_devices_feed_gets_no_pass_from_one():
    lines = [*TREE[:2], cable("Second", "A", "B")]
    twice = study(lines, [amps("C", 30)], switchgear=[device("F1", "Main"), device("F2", "Second")])
    assert found(twice, "One", "overload")["verdict"] == "not checked"


def two_sections(**sheets):
    plate = {
        "sr_mva": 0.4,
        "ur_hv_kv": 10,
        "ur_lv_kv": 0.42,
        "uk_percent": 4,
        "vector_group": "Dyn5",
        "loading_percent": 100,
    }
    return Study(
        project=Project(outages="single"),
        buses=[Bus(name="HV", un_kv=10), Bus(name="A", un_kv=0.4), Bus(name="B", un_kv=0.4)],
        feeders=[Feeder(name="Grid", bus="HV", ik_max_ka=10, ik_min_ka=8, neutral="isolated")],
        transformers=[Transformer(name=f"T{bus}", hv_bus="HV", lv_bus=bus, **plate) for bus in "AB"],
        switches=[Switch(name="Tie", from_bus="A", to_bus="B", closed=bool(not sheets))],
        switchgear=[device("Coupler", "Tie", curve=None, in_a=250)],
        loads=[amps("A", 400), amps("B", 300)],
        **sheets,
    )


def test_automatic_outages_do_not_count_under_load():
    assert found(two_sections(), "TA", "rated-current")["demand"] == near(350)
    assert found(two_sections(), "Coupler", "rated-current")["demand"] == near(50)


def test_a_combination_that_overloads_is_forbidden():
    members = [InterlockMember(interlock="Key", element=name, at_most=2) for name in ("TA", "TB", "Tie")]
    result = pickle.loads(pickle.dumps(dimcheck.check(two_sections(interlocks=members), headroom=False)))
    row = one_row(result.checks, item="TA", check="rated-current")
    assert (row["demand"], row["limit"], row["scenario"]) == (
        near(700),
        near(400 / sqrt(3) / 0.42),
        "Tie closed, TB out",
    )
    assert one_row(result.checks, item="Coupler", check="rated-current")["demand"] == near(400)
    rules = [str(own.operating_rule) for own in result.forbidden_states if own.item == "TA"]
    assert rules == ["Do not close Tie while TB is out and TA is in."]


def test_a_busbar_carries_all_that_passes_its_bus():
    bar = {
        "material": "Cu",
        "shape": "round",
        "diameter_mm": 20,
        "phase_spacing_mm": 100,
        "span_mm": 500,
        "yield_min_mpa": 250,
        "supports": "simple",
    }
    barred = study(
        TREE, [amps("B", 20), amps("C", 30), amps("D", 40)], busbars=[Busbar(name="Bar", bus="B", in_a=80, **bar)]
    )
    assert (found(barred, "Bar", "rated-current")["demand"], found(barred, "Bar", "rated-current")["verdict"]) == (
        near(90),
        "fail",
    )


@pytest.mark.parametrize("seed", range(4))
def test_every_remedy_makes_its_check_pass(seed):
    rng = random.Random(seed)
    lines = [line.model_copy(update={"length_km": rng.uniform(0.03, 0.15)}) for line in TREE]
    fuses = [device(f"F {line.name}", line.name, line.from_bus, f"gG {rng.choice((63, 160, 200))} A") for line in lines]
    failing = study(lines, [amps(bus, rng.uniform(70, 130), cos_phi=0.9) for bus in "CD"], switchgear=fuses)
    checks = [check for check in dimcheck.check(failing, headroom=False).records if check.rule.is_under_load]
    pairs = [(check, remedy) for check in checks for remedy in check.remedies]
    assert pairs
    for check, remedy in pairs:
        rows = getattr(failing, remedy.sheet.attribute)
        key = {"Cross-section": "cross_section_mm2", "Parallel": "parallel", "Curve": "curve"}[remedy.column.name]
        rows = [row.model_copy(update={key: remedy.value}) if row.name == remedy.name else row for row in rows]
        cured = dimcheck.check(replace(failing, **{remedy.sheet.attribute: rows}), headroom=False, remedies=False)
        assert cured.standings[check.item.name, check.rule.name][0] == "pass", remedy


@pytest.mark.parametrize("seed", range(3))
def test_the_flow_in_a_mesh_agrees_with_the_newton_load_flow(seed):
    """That of the fault studies takes lines cold, so it gets their hot resistance typed."""
    rng = random.Random(seed)
    ends = [("A", "B"), ("B", "C"), ("C", "D"), ("D", "A"), ("B", "D"), ("D", "E")]
    lines = [cable(a + b, a, b, length_km=rng.uniform(0.02, 0.1), x_ohm_per_km=0.08) for a, b in ends]
    meshed = study(lines, [amps(bus, rng.uniform(10, 60), cos_phi=rng.uniform(0.7, 1)) for bus in "BCDE"])
    hot = replace(meshed, lines=[line.model_copy(update={"r_ohm_per_km": R_35}) for line in lines])
    checks = dimcheck.check(meshed, headroom=False).checks
    drops = checks[checks.check == "voltage-drop"].demand.tolist()
    assert drops == pytest.approx((100 * (1 - dimcheck.load_flow(hot).u_pu)).tolist(), abs=1e-6)


def test_a_changed_load_is_named_as_the_cause():
    changes = dimcheck.compare(study(TREE[:1], [amps("B", 100)]), study(TREE[:1], [amps("B", 200)])).as_results()
    (row,) = (row for row in changes["checks"] if row["check"] == "ampacity")
    assert (row["new_verdict"], row["causes"]) == ("fail", ["at B"])


SHEETS = {
    "Buses": [{"Name": "A", "Un [kV]": 0.4}, {"Name": "B", "Un [kV]": 0.4}],
    "Feeders": [{"Name": "Grid", "Bus": "A", "Ik max [kA]": 10}],
    "Lines": [{"Name": "W", "From bus": "A", "To bus": "B", "Length [m]": 1, "Cable": "NYY-J 4x35"}],
    "Loads": [{"Name": "L", "Bus": "B", "I [A]": 100, "cos φ": 1}],
}


def test_in_is_read_beside_loads_with_no_described_device():
    switch = {"Name": "S", "Kind": "switch", "Bus": "A", "Element": "W"}
    studies = [load(SHEETS | {"Switchgear": [switch | {"In [A]": in_a}]}) for in_a in (63, 125)]
    assert [found(own, "S", "rated-current")["verdict"] for own in studies] == ["fail", "pass"]
    assert studies[0].fingerprint != studies[1].fingerprint


@pytest.mark.parametrize(
    ("sheet", "cells", "words"),
    [
        ("Loads", {"S [kVA]": 10}, "Keep one"),
        ("Loads", {"I [A]": None}, "Enter one"),
        ("Loads", {"cos φ": None, "Q [Mvar]": 1}, "more than the whole"),
        ("Lines", {"Installation": "B1", "Arrangement": "tray"}, "does not fit"),
        ("Lines", {"Installation": "E", "Soil [K·m/W]": 1}, "only for a buried"),
    ],
)
def test_a_mistake_is_an_error_at_its_cell(sheet, cells, words):
    with pytest.raises(dimcheck.InvalidWorkbook) as refused:
        load(SHEETS | {sheet: [SHEETS[sheet][0] | cells]})
    (problem,) = (problem for problem in refused.value.problems if problem.severity == "error")
    assert (problem.sheet, problem.cell[-1], words in problem.message) == (sheet, "2", True)


def test_all_behind_one_single_phase_line_share_a_phase():
    single = study(TREE[:2], [amps("C", 20, name=f"L{number}") for number in range(3)], single_phase="C")
    assert found(single, "Main", "ampacity")["demand"] == near(60)


@pytest.mark.parametrize(("circuits", "worst_a"), [(1, 30), (3, 30), (4, 60)])
def test_the_phase_with_the_most_counts(circuits, worst_a):
    ends = "CDEF"[:circuits]
    lines = [TREE[0], *(cable(f"W{bus}", "B", bus) for bus in ends)]
    mixed = study(lines, [amps("B", 25), *(amps(bus, 30) for bus in ends)], single_phase=ends)
    assert found(mixed, "Main", "ampacity")["demand"] == near(25 + worst_a)


def test_a_reduced_neutral_drops_more():
    """20 A out along 35 mm², and back along 16 mm²."""
    main = Line(name="Main", from_bus="A", to_bus="B", length_km=0.02, cable="1-CYKY 3x35+16", x_ohm_per_km=0)
    single = study([main, cable("W", "B", "C", length_km=1e-5)], [amps("C", 20)], single_phase="C")
    expected = 100 * 20 * 0.524 * 1.2 * 0.02 * (1 + 35 / 16) / 230.94
    assert found(single, "C", "voltage-drop")["demand"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("own_a", "demand_a"), [(None, 25 + 30 + 30), (70, 70)])
def test_typed_currents_add_unless_the_main_has_its_own(own_a, demand_a):
    lines = [line.model_copy(update={"design_current_a": own_a if line.name == "Main" else 30}) for line in TREE]
    assert found(study(lines, [amps("B", 25)]), "Main", "ampacity")["demand"] == near(demand_a)


@pytest.mark.parametrize(("typed", "verdict"), [(("Main",), "fail"), (("One", "Two"), "not checked")])
def test_a_board_is_held_against_typed_currents(typed, verdict):
    lines = [
        line.model_copy(update={"design_current_a": 180 / len(typed) if line.name in typed else None}) for line in TREE
    ]
    board = Switchgear(name="Board", kind="switchboard", bus="B", in_a=100)
    assert found(study(lines, switchgear=[board]), "Board", "rated-current")["verdict"] == verdict


def test_a_breaker_must_not_be_set_below_its_load():
    sheets = {
        "switchgear": [device("Q", "Main", curve=None, in_a=160)],
        "stages": [Stage(device="Q", pickup_a=100, time_s=10)],
    }
    row = found(study(TREE[:1], [amps("B", 150)], **sheets), "Q", "rated-current")
    assert (row["verdict"], row["limit"], "pickup to 151 A" in row["remedy"]) == ("fail", 100, True)


def test_an_undescribed_breaker_above_the_capacity_bars_a_pass():
    large, small = (
        study(TREE[:1], [amps("B", 50)], switchgear=[device("Q", "Main", curve=None, in_a=in_a)]) for in_a in (250, 125)
    )
    assert found(large, "Main", "overload")["verdict"] == "not checked"
    assert ("Main", "overload") not in dimcheck.check(small, headroom=False).standings


def test_an_inverter_with_no_p_exports_its_rating():
    pv = Converter(name="PV", bus="B", kind="full converter", sr_mva=0.06, isk_over_ir=1.1)
    assert found(study(TREE[:1], [amps("B", 10)], converters=[pv]), "Main", "ampacity")["demand"] == near(
        60 / sqrt(3) / 0.4
    )


@pytest.mark.parametrize("gives", [{"p_mw": 0, "q_mvar": -0.06}, {"p_mw": -0.05, "q_mvar": 0}])
def test_a_capacitor_or_a_negative_load_may_be_off(gives):
    loads = [amps("B", 135, cos_phi=0.7), Load(name="Gives", bus="B", **gives)]
    assert found(study(TREE[:1], loads), "Main", "ampacity")["demand"] == near(135)
