"""Single-phase buses. Every expected current is c·U0 over a loop that is added up by hand."""

from math import isnan

import pytest

from tests.low_voltage.board import amperes, board, check_of, checked, line, loop_a, miniature, only_error
from tests.support import edited, load, one_row

ONE = {"Un [kV]": 0.23, "Phases": 1}


def circuit(**sheets):
    return board(a=ONE, b=ONE, **sheets)


def test_only_the_loop_is_computed():
    result = checked(edited(circuit(), "Project", None, {"Outages": "single"}))
    for case in ("max", "min"):
        assert amperes(result, "B", "1ph", case) == pytest.approx(loop_a(case, 40))
        assert all(isnan(amperes(result, "B", fault, case)) for fault in ("3ph", "2ph", "2ph-e"))
    assert set(result.contributions["bus"]) == {"Main"}
    assert result.highest_three_phase["B"].ikss_ka == pytest.approx(loop_a("max", 40) / 1000)
    assert isnan(one_row(result.envelope, bus="B", fault="3ph")["max_ka"])


def test_a_single_phase_supply_gives_back_its_currents():
    sheets = board(ONE, ONE, ONE, Feeders=[{"Name": "Grid", "Bus": "Main", "Ik max [kA]": 10, "Ik min [kA]": 6}])
    result = checked(sheets)
    assert [amperes(result, "Main", "1ph", case) for case in ("max", "min")] == pytest.approx([10_000, 6_000])
    assert amperes(result, "B", "1ph", "max") == pytest.approx(loop_a("max", 40), rel=0.005)  # 230 V for 230.9 V


def test_items_carry_only_that_fault():
    device = {"Name": "Q", "Kind": "circuit breaker", "Bus": "A", "Element": "L2", "Ur [kV]": 0.23, "Isc [kA]": 1}
    result = checked(circuit(Switchgear=[device | {"Trip current [kA]": 0.16}]))
    assert check_of(result, "Q", "breaking")["demand"] == pytest.approx(loop_a("max", 20) / 1000)
    assert check_of(result, "Q", "trip")["limit"] == pytest.approx(loop_a("min", 40) / 1000)
    assert set(result.checks["verdict"]) == {"pass"}


@pytest.mark.parametrize(("rating_a", "verdict"), [(50, "pass"), (63, "fail")])
def test_a_breaker_opens_in_time_only_above_its_instant_pickup(rating_a, verdict):
    assert 5 * 50 < loop_a("min", 40) < 5 * 63
    result = checked(circuit(Switchgear=[miniature("Q", "A", "L2", rating_a)]))
    check = check_of(result, "Q", "disconnection")
    assert (check["verdict"], check["limit"], check["fault"]) == (verdict, 0.4, "1ph")
    assert {row["fault"] for row in result.clearing_rows() if row["bus"] == "B" and row["devices"]} == {"1ph"}


@pytest.mark.parametrize("cells", [{"X0/X": None}, {"X0/X": None, "Neutral": "isolated"}])
def test_nothing_passes_without_a_known_neutral(cells):
    sheets = circuit(Switchgear=[miniature("Q", "A", "L2", **{"Isc [kA]": 0.1})])
    result = checked(edited(sheets, "Feeders", "Grid", cells))
    assert isnan(amperes(result, "B", "1ph", "max"))
    assert set(result.checks["verdict"]) == {"not checked"}


def test_a_blank_phases_is_warned_of_where_un_looks_like_one_phase():
    def warnings(cells):
        return [problem.message for problem in load(board(cells, cells, cells)).problems("en")]

    assert "40 % too low" in warnings({"Un [kV]": 0.23})[0]
    assert warnings({"Un [kV]": 0.23, "Phases": 3}) == warnings({}) == []


@pytest.mark.parametrize(
    ("sheets", "sheet", "words"),
    [
        (board(b={"Un [kV]": 0.23}), "Lines", "enter 1 in its Phases"),
        (board(b={"Un [kV]": 0.12, "Phases": 1}), "Lines", "0.231 kV to neutral"),
        (board(b={"Phases": 2}), "Buses", "Enter 1 or 3"),
        (board(a=ONE), "Buses", "three phases could be fed"),
        (
            circuit(Converters=[{"Name": "D", "Bus": "B", "Kind": "reversible drive", "Sr [MVA]": 0.01}]),
            "Converters",
            "one phase",
        ),
    ],
)
def test_a_mistake_is_one_error(sheets, sheet, words):
    problem = only_error(sheets)
    assert (problem.sheet, words in problem.message) == (sheet, True)


THIN_PE = {"R0 [Ω/km]": 7.41 + 3 * 12.1}


@pytest.mark.parametrize("first", [ONE, None], ids=["in the circuit", "in the main"])
def test_the_maximum_returns_by_the_neutral_and_the_minimum_by_a_thin_pe(first):
    lines = [line("L1", "Main", "A", **THIN_PE), line("L2", "A", "B")]
    result = checked(board(a=first, b=ONE, Lines=lines))
    assert amperes(result, "B", "1ph", "max") == pytest.approx(loop_a("max", 40))
    more_ohm = 1.2 * (12.1 - 7.41) * 0.02
    assert amperes(result, "B", "1ph", "min") == pytest.approx(loop_a("min", 40, more_ohm))
    assert any("return by it" in text and text.endswith(": L1.") for text in result.assumptions)


def test_a_breaker_that_would_only_break_the_fault_to_the_pe_fails():
    assert loop_a("max", 20, (12.1 - 7.41) * 0.02) < 750 < loop_a("max", 20)
    lines = [line("L1", "Main", "A", **THIN_PE), line("L2", "A", "B")]
    result = checked(circuit(Lines=lines, Switchgear=[miniature("Q", "A", "L2", **{"Isc [kA]": 0.75})]))
    assert check_of(result, "Q", "breaking")["verdict"] == "fail"


def test_a_line_that_leads_to_no_single_phase_bus_keeps_its_pe():
    result = checked(board(b=ONE, Lines=[line("L1", "Main", "A", **THIN_PE), line("L2", "Main", "B")]))
    assert amperes(result, "A", "1ph", "max") == pytest.approx(loop_a("max", 20, (12.1 - 7.41) * 0.02))


@pytest.mark.parametrize(
    ("first", "cable", "phase", "neutral", "pe"),
    [
        (ONE, "2.5 mm² T&E", 7.41, 7.41, 12.1),
        (ONE, "NYY-J 3x35+16", 0.524, 0.524, 1.15),
        (None, "NYY-J 4x35+16", 0.524, 0.524, 1.15),
        (None, "NYY-J 3x35+16", 0.524, 1.15, 1.15),
        (None, "NYY-J 3x35+25+16", 0.524, 0.727, 1.15),
        (None, "NYCWY 3x35/16", 0.524, 1.15, 1.15),
    ],
)
def test_the_cable_tells_its_neutral(first, cable, phase, neutral, pe):
    """The resistances are those of IEC 60228."""
    named = {"Name": "L1", "From bus": "Main", "To bus": "A", "Length [km]": 0.02, "Cable": cable}
    figures, _ = load(board(a=first, b=ONE, Lines=[named, line("L2", "A", "B")])).line_figures
    assert tuple(figures.r0_ohm_per_km) == pytest.approx((phase + 3 * neutral, phase + 3 * pe))


@pytest.mark.parametrize(("pickup_a", "verdict"), [(900, "pass"), (500, "fail")])
def test_an_rcd_does_not_make_a_fault_to_the_neutral_selective(pickup_a, verdict):
    """The backup opens after 0.2 s. Q2 is faster to earth, but takes 0.3 s for a fault to the neutral."""
    assert 500 < loop_a("max", 20) < 900
    devices = [
        {
            "Name": name,
            "Kind": "circuit breaker",
            "Bus": bus,
            "Element": element,
            "Isc [kA]": 15,
            "Selective": selective,
        }
        for name, bus, element, selective in (("Q1", "Main", "L1", "no"), ("Q2", "A", "L2", "yes"))
    ]
    stages = [
        {"Device": "Q1", "Pickup [A]": pickup_a, "Time [s]": 0.2, "Tolerance [%]": 0},
        {"Device": "Q2", "Pickup [A]": 100, "Time [s]": 0.3},
        {"Device": "Q2", "Measures": "earth", "Pickup [A]": 0.03, "Time [s]": 0.01},
    ]
    check = check_of(checked(circuit(Switchgear=devices, Protection=stages)), "Q2", "selectivity")
    assert (check["verdict"], check["demand"]) == (verdict, pytest.approx(loop_a("max", 20) / 1000))
