"""TT systems. The loops are added up by hand, and the times are those of IEC 60364-4-41 as published."""

import pytest

from tests.low_voltage.board import amperes, board, check_of, checked, line, loop_a, miniature, only_error
from tests.support import case, edited, load, run, save

SAMPLE = case("input/a-tt-installation")["study"]
FEEDERS_RN_OHM = 20


def tt(ra_ohm=20):
    return {"Earthing": "TT", "RA [Ω]": ra_ohm}


def rcd(device, pickup_a=0.03, time_s=0.04):
    return {"Device": device, "Measures": "earth", "Pickup [A]": pickup_a, "Time [s]": time_s}


def protected(stages, ra_ohm=20, **sheets):
    """Q1 feeds A, and Q2 feeds B. Only Main says TT."""
    devices = [miniature("Q1", "Main", "L1", 40), miniature("Q2", "A", "L2")]
    return board(tt(ra_ohm), **{"Switchgear": devices, "Protection": stages} | sheets)


def worked(result, item):
    (record,) = (own for own in result.records if (own.item.name, own.rule.name) == (item, "disconnection"))
    return {step.symbol: step.result for step in record.steps}


def test_no_electrode_limits_the_fault_to_the_neutral():
    in_tn = edited(SAMPLE, "Transformers", "T1", {"RN LV [Ω]": None})
    in_tn["Buses"] = [{"Name": bus["Name"], "Un [kV]": bus["Un [kV]"]} for bus in in_tn["Buses"]]
    assert checked(SAMPLE).currents.equals(checked(in_tn).currents)


def test_the_fault_to_earth_passes_both_electrodes():
    # 0.9·231 V over 20 + 10 Ω, two conductors of 20 m at 80 °C, and some 0.01 Ω of the transformer.
    assert worked(checked(SAMPLE), "Q2")["IE"] == pytest.approx(
        0.9 * 230.94 / (30 + 2 * 0.1482 * 1.24 + 0.007), rel=1e-3
    )


def test_tt_holds_behind_its_bus_and_an_rcd_further_up_is_enough():
    result = checked(protected([rcd("Q1")]))
    check = check_of(result, "Q2", "disconnection")
    assert (check["verdict"], check["demand"], check["limit"]) == ("pass", pytest.approx(0.07), 0.2)
    assert worked(result, "Q2")["IE"] == pytest.approx(loop_a("min", 40, 20 + FEEDERS_RN_OHM))
    assert amperes(result, "B", "1ph", "min") == pytest.approx(loop_a("min", 40))


def test_tt_does_not_hold_before_its_bus():
    result = checked(board(b=tt(), Switchgear=[miniature("Q1", "Main", "L1"), miniature("Q2", "A", "L2")]))
    assert [check_of(result, name, "disconnection")["verdict"] for name in ("Q1", "Q2")] == ["pass", "fail"]


@pytest.mark.parametrize(
    ("ra_ohm", "stage", "verdict"),
    [
        (100, rcd("Q2", 0.5), "pass"),  # 50 V
        (101, rcd("Q2", 0.5), "fail"),  # it opens at 1.7 A, but stands at 50.5 V
        (20, rcd("Q2", time_s=0.15), "pass"),
        (20, rcd("Q2", time_s=0.3), "fail"),  # in time for TN, but not for TT
    ],
)
def test_the_time_and_the_touch_voltage(ra_ohm, stage, verdict):
    assert check_of(checked(protected([stage], ra_ohm)), "Q2", "disconnection")["verdict"] == verdict


@pytest.mark.parametrize(("ra_ohm", "verdict"), [(0.6, "pass"), (0.7, "fail")])
def test_a_breaker_counts_with_the_current_at_which_it_is_fast(ra_ohm, verdict):
    """B16 is sure to be fast from 80 A. Both faults draw over 180 A, but 0.7 Ω·80 A is 56 V."""
    sheets = edited(SAMPLE, "Transformers", "T1", {"RN LV [Ω]": 0.01})
    sheets = edited(edited(sheets, "Buses", "Main", tt(ra_ohm)), "Buses", "Y", tt(ra_ohm))
    assert check_of(checked(sheets), "Q2", "disconnection")["verdict"] == verdict


def test_a_failure_within_the_time_does_not_claim_to_exceed_it(tmp_path):
    output = run("check", save(protected([rcd("Q2", 0.5)], 101), tmp_path / "tt.xlsx"), "--no-pdf").output
    assert "0.07000 / 0.2000 s" in " ".join(output.split())
    assert "50.5 V" in " ".join(output.split())


def test_a_distribution_circuit_has_one_second():
    sheets = edited(protected([rcd("Q1", 0.3, 0.5), rcd("Q2")]), "Switchgear", "Q1", {"In [A]": 80})
    check = check_of(checked(sheets), "Q1", "disconnection")
    assert (check["verdict"], check["limit"]) == ("pass", 1)


def test_the_fault_to_the_neutral_heats_as_in_tn():
    cable = {"Name": "W", "Line": "L2", "Material": "Cu", "Insulation": "PVC", "Cross-section [mm²]": 2.5}
    one = {"Un [kV]": 0.23, "Phases": 1}
    in_tt = edited(edited(protected([rcd("Q2")], Conductors=[cable]), "Buses", "A", one), "Buses", "B", one)
    in_tn = edited(in_tt, "Buses", "Main", {"Earthing": None, "RA [Ω]": None})
    tt_check, tn_check = (check_of(checked(sheets), "W", "cross-section") for sheets in (in_tt, in_tn))
    assert (tt_check["verdict"], tt_check["demand"]) == (tn_check["verdict"], pytest.approx(tn_check["demand"]))


def test_a_state_that_bypasses_the_rcd_fails():
    bypass = line("L3", "Main", "A", **{"In service": "no", "Switchable": "yes"})
    sheets = protected([rcd("Q1")], Lines=[line("L1", "Main", "A"), line("L2", "A", "B"), bypass])
    check = check_of(checked(sheets), "Q2", "disconnection")
    assert (check["verdict"], "L3" in check["scenario"]) == ("fail", True)


def test_a_trip_current_alone_does_not_pass():
    device = {
        "Name": "Q",
        "Kind": "circuit breaker",
        "Bus": "A",
        "Element": "L2",
        "Isc [kA]": 10,
        "Trip current [kA]": 0.08,
    }
    result = checked(board(tt(), Switchgear=[device]))
    assert check_of(result, "Q", "disconnection")["verdict"] == result.verdict.replace("incomplete", "not checked")


def test_what_is_inherited_is_printed():
    texts = [text.render("en") for text in checked(protected([rcd("Q1")])).assumption_texts]
    assert "Behind a TT bus, a blank Earthing is taken as TT with RA = 20 Ω: A, B." in texts


def test_an_electrode_beside_a_blank_earthing_is_warned_of():
    sheets = edited(SAMPLE, "Buses", "Main", {"Earthing": None, "RA [Ω]": None})
    (problem,) = load(sheets).problems("en")
    assert "Enter Earthing for: Main" in problem.message


RING = [line("L1", "Main", "A"), line("L2", "A", "B"), line("L3", "Main", "B")]
ON_A_RESISTOR = SAMPLE | {
    "Buses": [
        SAMPLE["Buses"][0],
        *({"Name": name, "Un [kV]": 0.4} for name in ("Main", "X")),
        {"Name": "Y", "Un [kV]": 0.23, "Phases": 1},
    ]
}


@pytest.mark.parametrize(
    ("sheets", "sheet", "words"),
    [
        (board({"Earthing": "TT"}), "Buses", "RA [Ω] is blank"),
        (board({"RA [Ω]": 5}), "Buses", "only in a TT system"),
        (edited(SAMPLE, "Buses", "HV", tt()), "Buses", "up to 1 kV"),
        (board(tt(), b={"Earthing": "TN"}), "Buses", "behind a TT system"),
        (board({"Earthing": "TN"}, a=tt(), Lines=RING), "Buses", "from a TT system and from a TN one"),
        (edited(board(tt()), "Feeders", "Grid", {"Ze [Ω]": 21, "X0/X": None}), "Feeders", "Ze may be"),
        (ON_A_RESISTOR, "Transformers", "earth electrode"),
    ],
)
def test_a_mistake_is_one_error(sheets, sheet, words):
    problem = only_error(sheets)
    assert (problem.sheet, words in problem.message) == (sheet, True)
