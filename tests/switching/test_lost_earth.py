"""A state that takes away the only earthed neutral of a zone."""

import pytest

import dimcheck
from dimcheck import Bus, Conductor, Project, ScenarioStep, Stage
from tests.support import one_row
from tests.switching.boards import breaker, cable, fused_board, genset, interlock, transformer

ISOLATED = genset(in_service=False, neutral="isolated", x0_pu=None)
ISLAND = [
    ScenarioStep(scenario="Island", element="T", state="out"),
    ScenarioStep(scenario="Island", element="G", state="in"),
]
WITH_TRIP_CURRENT = {"switchgear": [breaker("F", "W", trip_current_ka=0.6)], "conductors": []}
WITH_RCD = {
    "switchgear": [breaker("F", "W")],
    "stages": [Stage(device="F", pickup_a=0.3, time_s=0.04, measures="earth")],
}


def checked(study):
    return dimcheck.check(study, headroom=False, remedies=False)


def warnings(result):
    return [problem.message for problem in result.problems if "loses its only earthed neutral" in problem.message]


@pytest.mark.parametrize(
    ("check", "sheets"), [("disconnection", {}), ("disconnection", WITH_RCD), ("trip", WITH_TRIP_CURRENT)]
)
def test_a_tn_board_on_an_unearthed_genset_does_not_pass(check, sheets):
    result = checked(fused_board(generators=[ISOLATED], interlocks=interlock("T", "G"), **sheets))
    row = one_row(result.checks, check=check)
    assert row["verdict"] == "not checked"
    assert row["reason"].startswith("In G in, T out, no earthed neutral is left")
    (warning,) = warnings(result)
    assert "G in, T out" in warning


def test_an_earthed_genset_passes():
    result = checked(fused_board(generators=[genset(in_service=False)], interlocks=interlock("T", "G")))
    assert (result.verdict, warnings(result)) == ("pass", [])


def test_a_board_that_is_never_earthed_has_lost_nothing():
    study = fused_board(
        transformers=[transformer(vector_group="Dy5")], generators=[ISOLATED], interlocks=interlock("T", "G")
    )
    result = checked(study)
    assert (result.verdict, warnings(result)) == ("pass", [])


def test_a_typed_scenario_bars_the_pass_of_a_described_device():
    row = one_row(checked(fused_board(generators=[ISOLATED], scenarios=ISLAND)).checks, check="disconnection")
    assert (row["verdict"], row["reason"][:10]) == ("not checked", "In Island,")


@pytest.mark.parametrize(("outages", "verdict"), [("none", "pass"), ("single", "not checked")])
def test_typed_scenarios_and_trip_currents_alone_get_only_the_warning(outages, verdict):
    sheets = {"project": Project(outages=outages), "generators": [ISOLATED], "scenarios": ISLAND}
    result = checked(fused_board(**sheets, **WITH_TRIP_CURRENT))
    assert (one_row(result.checks, check="trip")["verdict"], len(warnings(result))) == (verdict, 1)


@pytest.mark.parametrize("c0_uf_per_km", [0, 0.3])
@pytest.mark.parametrize(("second", "verdict"), [("Dy5", "not checked"), ("Dyn5", "pass")])
def test_a_screen_that_rests_on_tripped_earth_faults_needs_a_neutral(second, verdict, c0_uf_per_km):
    plate = {"sr_mva": 10, "ur_lv_kv": 6.3}
    screened = {"material": "Cu", "insulation": "XLPE", "cross_section_mm2": 240, "pe_cross_section_mm2": 16}
    study = fused_board(
        project=Project(outages="single", tk_s=0.5),
        buses=[Bus(name="H", un_kv=22), *(Bus(name=name, un_kv=6, double_earth_faults=False) for name in "AD")],
        transformers=[
            transformer(rn_lv_ohm=20, **plate),
            transformer(name="T2", vector_group=second, **plate, **({"rn_lv_ohm": 20} if "n" in second else {})),
        ],
        lines=[cable(c0_uf_per_km=c0_uf_per_km)],
        switchgear=[],
        conductors=[Conductor(name="Cable", line="W", **screened)],
    )
    result = checked(study)
    row = one_row(result.checks, check="pe-cross-section")
    assert (row["verdict"], len(warnings(result))) == (verdict, verdict != "pass")
    assert verdict == "pass" or row["reason"].startswith("In T out,")
