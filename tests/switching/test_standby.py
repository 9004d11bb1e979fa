"""Gensets, changeover switches, and what stands open."""

import pytest

import dimcheck
from dimcheck import Conductor, Converter, Feeder, InvalidWorkbook, Project, ScenarioStep, Stage, Switch, Switchgear
from tests.support import one_row
from tests.switching.boards import breaker, buses, cable, fused_board, genset, interlock, transformer


def checked(study):
    return dimcheck.check(study, headroom=False, remedies=False)


def switch(name, from_bus, to_bus, closed=True, **cells):
    return Switch(name=name, from_bus=from_bus, to_bus=to_bus, closed=closed, **cells)


def changeover(**sheets):
    cells = {
        "buses": buses("TB", "GB", "A", "D"),
        "transformers": [transformer(lv_bus="TB")],
        "generators": [genset(bus="GB")],
        "switches": [switch("Mains", "TB", "A"), switch("Gen", "GB", "A", closed=False)],
        "interlocks": interlock("Mains", "Gen"),
    }
    return fused_board(**cells | sheets)


def never_on_load(result):
    return [problem for problem in result.problems if "puts it on load" in problem.message]


def tripped(result):
    return [text for text in result.assumptions if "island operation" in text]


@pytest.mark.parametrize("switchable", [False, True])
def test_a_standby_genset_that_no_state_starts_gets_a_warning(switchable):
    test_run = [ScenarioStep(scenario="Test run", element="G", state="in")]
    study = changeover(generators=[genset(bus="GB", in_service=False, switchable=switchable)], scenarios=test_run)
    assert ["'Gen'" in problem.message for problem in never_on_load(checked(study))] == ([] if switchable else [True])


def test_so_does_a_standby_feeder_behind_a_cable():
    spare = Feeder(name="Spare", bus="Far", ik_max_ka=9, ik_min_ka=6, x0_over_x=1, in_service=False)
    study = changeover(
        buses=buses("TB", "GB", "A", "D", "Far"),
        generators=[],
        feeders=[*fused_board().feeders, spare],
        lines=[cable(), cable("Link", "Far", "GB")],
    )
    (problem,) = never_on_load(checked(study))
    assert "'Spare'" in problem.message


@pytest.mark.parametrize("has_own_switch", [False, True])
def test_a_generator_with_a_switch_of_its_own_runs_an_island(has_own_switch):
    switches = [switch("Mains", "TB", "A", switchable=True), switch("Gen", "GB", "A", switchable=has_own_switch)]
    result = checked(changeover(switches=switches, interlocks=[]))
    # The genset alone gives about 0.5 MVA / (√3·0.4 kV·0.14) = 5 kA, and the transformer some 20 kA.
    assert (one_row(result.envelope, bus="A", fault="3ph")["min_ka"] < 6) == has_own_switch
    assert [": G." in text for text in tripped(result)] == ([] if has_own_switch else [True])


def test_a_switchable_converter_trips_with_the_grid():
    pv = Converter(name="PV", bus="A", kind="full converter", sr_mva=0.2, isk_over_ir=1.2, switchable=True)
    sheets = {"switchgear": [breaker("F", "W", trip_current_ka=1.0)], "conductors": []}
    result = checked(fused_board(project=Project(outages="single"), converters=[pv], **sheets))
    assert one_row(result.checks, check="trip")["verdict"] == "pass"
    assert [": PV." in text for text in tripped(result)] == [True]


def test_an_incomer_that_stands_open_need_not_trip_on_the_genset():
    """Its pickup lies above the 2.2 kA that the genset sustains, and below the least fault from the grid."""
    study = changeover(
        switchgear=[*fused_board().switchgear, breaker("In", "Mains"), breaker("From G", "Gen")],
        stages=[Stage(device="In", pickup_a=5000, time_s=0.2), Stage(device="From G", pickup_a=1200, time_s=0.2)],
    )
    result = checked(study)
    assert (one_row(result.checks, item="In", check="disconnection")["verdict"], len(result.forbidden)) == ("pass", 0)


def test_an_open_breaker_keeps_its_making_duty():
    """The bus is dead in the normal state, and an interlock keeps the breaker's line out while it is live."""
    study = fused_board(
        transformers=[transformer(in_service=False)],
        interlocks=interlock("T", "W"),
        switchgear=[breaker("F", "W")],
        conductors=[],
    )
    result = checked(study)
    row = one_row(result.checks, check="making")
    assert (row["scenario"], row["demand"] > 50) == ("T in, W out", True)  # 25 kA with κ = 1.6


def test_a_cable_that_is_out_is_not_heated():
    fuse = {"kind": "fuse", "isc_ka": 100, "trip_current_ka": 0.5, "let_through_ka2s": 0.05, "limited_peak_ka": 8}
    cores = {"material": "Cu", "insulation": "XLPE", "cross_section_mm2": 25}
    study = fused_board(
        lines=[cable(), cable("Reserve", in_service=False)],
        interlocks=interlock("W", "Reserve"),
        switchgear=[Switchgear(name="F", bus="A", element="W", **fuse)],
        conductors=[Conductor(name="Cable", line="W", protected_by="F", **cores)],
    )
    result = checked(study)
    assert one_row(result.checks, check="cross-section")["verdict"] == "pass"
    assert not [problem for problem in result.problems if "No credit" in problem.message]


@pytest.mark.parametrize(
    "sheets",
    [{"interlocks": interlock("T", "F")}, {"scenarios": [ScenarioStep(scenario="S", element="F", state="out")]}],
)
def test_naming_switchgear_as_an_element_tells_its_element(sheets):
    with pytest.raises(InvalidWorkbook, match="Name its Element, 'W'"):
        fused_board(**sheets)
