"""Islands of a grid-forming converter. By hand, its current is the lower of its limit and c·U0/Z."""

from math import sqrt

import numpy as np
import pytest

import dimcheck
from tests.low_voltage.board import U0, C, amperes, board, check_of, checked, line, line_ohm, miniature, only_error
from tests.support import case, edited, load, one_row

SAMPLE = case("input/a-ups-island")["study"]
RATED_A = 120_000 / (sqrt(3) * 400)


def ups(**cells):
    row = {"Name": "UPS", "Bus": "Main", "Kind": "full converter", "Sr [MVA]": 0.12, "Isk/Ir": 2}
    return row | {"Grid-forming": "yes"} | cells


def island(*converters, **sheets):
    found = board(Converters=list(converters or [ups()]), **sheets)
    del found["Feeders"]
    return found


def test_each_fault_at_its_bus_draws_its_limit():
    result = checked(island(ups(**{"Isk2/Ir": 2.2, "Isk1/Ir": 3})))
    for fault, ratio in (("3ph", 2), ("2ph", 2.2), ("1ph", 3)):
        assert [amperes(result, "Main", fault, case) for case in C] == pytest.approx([ratio * RATED_A] * 2)
    assert amperes(result, "Main", "3ph", "max", field="ip_ka") == pytest.approx(1.02 * sqrt(2) * 2 * RATED_A)
    assert amperes(result, "Main", "3ph", "min", field="ik_ka") == pytest.approx(2 * RATED_A)


def test_two_converters_add_up():
    assert amperes(checked(island(ups(), ups(Name="UPS2"))), "Main", "3ph", "min") == pytest.approx(4 * RATED_A)


@pytest.mark.parametrize("metres", np.random.default_rng(1).uniform(1, 300, 5).round().tolist())
def test_the_true_current_is_the_maximum_and_lies_above_the_minimum(metres):
    lines = [line("L1", "Main", "A", metres), line("L2", "A", "B", metres)]
    result = checked(island(Lines=lines, b={"Un [kV]": 0.23, "Phases": 1}))
    for bus, fault, conductors in (("A", "3ph", 1), ("B", "1ph", 4)):
        most_a, least_a = (min(2 * RATED_A, C[case] * U0 / abs(conductors * line_ohm(case, metres))) for case in C)
        assert amperes(result, bus, fault, "max") == pytest.approx(most_a)
        assert least_a / 1.45 < amperes(result, bus, fault, "min") <= least_a


def test_beyond_a_transformer_its_limit_is_passed_on():
    sheets = {key: SAMPLE[key] for key in ("Project", "Transformers")} | {
        "Buses": SAMPLE["Buses"][:2],
        "Converters": [ups()],
    }
    result, limit_a = checked(sheets), 2 * RATED_A * 0.42 / 11
    assert [amperes(result, "HV", "3ph", case) for case in C] == pytest.approx([limit_a] * 2)


def test_beside_the_grid_it_is_a_plain_converter():
    plain = edited(SAMPLE, "Converters", "UPS", {"Grid-forming": None})
    forming, other = (checked(sheets).currents.query("scenario == 'Normal'") for sheets in (SAMPLE, plain))
    assert forming.equals(other)


@pytest.mark.parametrize(("rating_a", "verdict"), [(32, "pass"), (80, "fail")])
def test_a_described_breaker_is_timed_on_the_limit(rating_a, verdict):
    """Curve B is fast from five times In, and at 4.3 times it takes more than 5 s."""
    result = checked(island(Switchgear=[miniature("Q", "Main", "L1", rating_a)]))
    assert check_of(result, "Q", "disconnection")["verdict"] == verdict


def test_an_outage_leaves_it_running():
    sheets = {key: rows for key, rows in SAMPLE.items() if key != "Scenarios"}
    untried = checked(sheets)
    assert check_of(untried, "Q", "trip")["verdict"] == "pass"
    assert any("alone in no scenario" in finding.text.render("en") for finding in untried.findings)

    result = checked(edited(sheets, "Project", None, {"Outages": "single"}))
    assert check_of(result, "Q", "trip")["verdict"] == "fail"
    assert one_row(result.envelope, bus="Safe", fault="3ph")["min_ka"] == pytest.approx(2 * RATED_A / 1000)


def test_a_motor_and_a_following_converter_add_to_the_maximum_only():
    motor = {"Name": "M", "Bus": "A", "Pr [MW]": 0.01, "Ur [kV]": 0.4}
    result = checked(island(ups(), ups(Name="PV", **{"Grid-forming": "no", "Isk/Ir": 1}), Motors=[motor]))
    assert amperes(result, "Main", "3ph", "max") > 3 * RATED_A
    assert amperes(result, "Main", "3ph", "min") == pytest.approx(2 * RATED_A)


def test_it_holds_the_voltage_of_a_load_flow():
    assert dimcheck.load_flow(load(island()))["u_pu"].tolist() == pytest.approx([1, 1, 1])


@pytest.mark.parametrize(
    ("cells", "words"),
    [({"Kind": "reversible drive", "Isk/Ir": None}, "does not apply"), ({"Isk1/Ir": 4}, "1.7 times")],
)
def test_a_mistake_is_one_error(cells, words):
    assert words in only_error(board(Converters=[ups(**cells)])).message
