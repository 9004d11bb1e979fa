"""Figures as rating plates give them. Expected values are by hand, or those of the same plant entered the long way."""

from math import hypot, sqrt
from pathlib import Path

import pandas as pd
import pytest

import dimcheck
from dimcheck.model.network import PAIRS, short_circuit_voltages
from dimcheck.model.typical import resistive_voltage_percent
from tests.support import board, edited, load, one_row

PLANT = {
    "Project": {"Title": "Nameplates"},
    "Buses": [{"Name": "H", "Un [kV]": 10}, {"Name": "L", "Un [kV]": 0.4}],
    "Feeders": [{"Name": "Q", "Bus": "H", "Ik max [kA]": 16, "Ik min [kA]": 8, "Neutral": "isolated"}],
    "Transformers": [
        {"Name": "T", "HV bus": "H", "LV bus": "L", "Sr [MVA]": 1, "Ur HV [kV]": 10, "Ur LV [kV]": 0.4}
        | {"uk [%]": 6, "Vector group": "Dyn5"}
    ],
    "Generators": [
        {"Name": "G", "Bus": "L", "Sr [MVA]": 0.5, "Ur [kV]": 0.4, "xd'' [pu]": 0.12, "cos φ": 0.8, "xd sat [pu]": 2}
        | {"Neutral": "earthed", "x0 [pu]": 0.05, "RN [Ω]": 0.02}
    ],
    "Motors": [
        {"Name": "M", "Bus": "L", "Pr [MW]": 0.18, "Ur [kV]": 0.4, "cos φ": 0.8, "Efficiency [%]": 90, "ILR/Ir": 6}
    ],
}
SUPPLY = {
    "Project": {"Title": "A supply"},
    "Buses": [{"Name": "L", "Un [kV]": 0.4}],
    "Feeders": [{"Name": "Q", "Bus": "L", "Ik max [kA]": 16, "Ze [Ω]": 0.35}],
}
EARTHED = board() | {
    "Feeders": [{"Name": "Grid", "Bus": "A", "Ik max [kA]": 16, "Ik min [kA]": 8, "Neutral": "isolated"}],
    "Earthing transformers": [{"Name": "Z", "Bus": "A", "X0 [Ω]": 12, "R0 [Ω]": 1.5, "RN [Ω]": 15}],
}


def currents(sheets):
    return dimcheck.currents(load(sheets))


def ikss_ka(sheets, bus, fault="3ph", case="max"):
    return one_row(currents(sheets), bus=bus, fault=fault, case=case).ikss_ka


def assumptions(sheets):
    return " ".join(map(str, dimcheck.check(load(sheets)).assumptions))


@pytest.mark.parametrize(
    ("sheet", "name", "short", "long"),
    [
        ("Feeders", "Q", {"X/R": 4}, {"R/X": 0.25}),
        ("Feeders", "Q", {"X/R": 3.3, "R/X": 0.3}, {"R/X": 0.3}),
        (
            "Feeders",
            "Q",
            {"Ik max [kA]": None, "R [Ω]": 0.3, "X [Ω]": 0.4},
            {"Ik max [kA]": 1.1 * 10 / sqrt(3) / 0.5, "R/X": 0.75},
        ),
        ("Transformers", "T", {"X/R": 4 / 3}, {"uR [%]": 3.6}),
        ("Transformers", "T", {"Pk [kW]": 10}, {"uR [%]": 1}),
        ("Transformers", "T", {"Ur LV [kV]": "400/231 V"}, {}),
        ("Transformers", "T", {"Ur LV [kV]": "400Y/230V"}, {}),
        ("Transformers", "T", {"Ur LV [kV]": "0.23/0.4"}, {}),
        ("Transformers", "T", {"Vector group": "YNa0"}, {"Vector group": "YNyn0"}),
        ("Generators", "G", {"cos φ": None}, {}),
        ("Motors", "M", {"Pr [MW]": None, "Sr [MVA]": 0.25}, {}),  # 0.18/(0.8 · 0.9)
        ("Motors", "M", {"Pr [MW]": None, "Ir [A]": 250 / sqrt(3) / 0.4}, {}),
        ("Motors", "M", {"cos φ": None, "Ir [A]": 250 / sqrt(3) / 0.4}, {}),
        ("Motors", "M", {"Ir [A]": 365}, {}),
        ("Motors", "M", {"Pr [MW]": "200 hp"}, {"Pr [MW]": 0.14914}),
        ("Motors", "M", {"Efficiency [%]": 0.9}, {}),
    ],
)
def test_two_ways_to_enter_one_thing(sheet, name, short, long):
    tables = (currents(edited(PLANT, sheet, name, cells)) for cells in (short, long))
    pd.testing.assert_frame_equal(*tables, rtol=1e-9)


@pytest.mark.parametrize(
    ("sheet", "name", "cells", "words"),
    [
        ("Feeders", "Q", {"X/R": 4, "R/X": 0.1}, "disagree"),
        ("Feeders", "Q", {"R [Ω]": 0.3, "X [Ω]": 0.4}, "Keep one of them"),
        ("Feeders", "Q", {"Ik max [kA]": None, "X [Ω]": 0.4}, "R [Ω] is blank"),
        ("Feeders", "Q", {"Ik min [kA]": "infinite"}, "not a number"),
        ("Feeders", "Q", {"Neutral": None, "Ik max [kA]": "infinite", "Ik1 max [kA]": 1}, "finite"),
        ("Feeders", "Q", {"Neutral": None, "Ze [Ω]": 1}, "up to 1 kV"),
        ("Transformers", "T", {"X/R": 20, "Pk [kW]": 10}, "disagree"),
        ("Transformers", "T", {"Ur LV [kV]": "10/0.4 kV"}, "this winding alone"),
        ("Transformers", "T", {"uR [%]": 5.5, "uk tolerance [%]": 10}, "below uk"),
        ("Transformers", "T", {"Vector group": "Ya0"}, "Write YNa"),
        ("Transformers", "T", {"Vector group": "Da0"}, "not a vector group"),
        ("Transformers", "T", {"Vector group": "YNa0", "RN LV [Ω]": 1}, "one neutral"),
        ("Generators", "G", {"Count": 2, "Unit transformer": "T"}, "or have one each"),
        ("Motors", "M", {"Ir [A]": 500}, "disagree"),
        ("Motors", "M", {"cos φ": None, "Sr [MVA]": 0.1}, "disagree"),
        ("Motors", "M", {"Ur [kV]": "400/690 V"}, "Ur"),
        ("Motors", "M", {"Pr [MW]": None}, "Enter one of them"),
    ],
)
def test_what_can_be_read_two_ways_is_one_error_at_its_cell(sheet, name, cells, words):
    with pytest.raises(dimcheck.InvalidWorkbook) as caught:
        load(edited(PLANT, sheet, name, cells))
    (problem,) = (problem for problem in caught.value.problems if problem.severity == "error")
    assert (problem.sheet, bool(problem.cell)) == (sheet, True)
    assert words in str(problem)


def test_typical_losses_bracket_those_of_the_regulation():
    # 1000 kVA: 7.6 kW for oil of tier 2, and 10.5 kW for class Ck.
    assert resistive_voltage_percent(sr_mva=1, uk_percent=6) == pytest.approx((0.76, 1.05))
    assert "0.76 % for maximum currents and 1.05 % for minimum ones: T." in assumptions(PLANT)
    for case, pk_kw in (("max", 7.6), ("min", 10.5)):
        entered = edited(PLANT, "Transformers", "T", {"Pk [kW]": pk_kw})
        assert ikss_ka(PLANT, "L", "1ph", case) == pytest.approx(ikss_ka(entered, "L", "1ph", case))


@pytest.mark.parametrize(("sr_mva", "ur_percent"), [(0.4, 1.15), (31.5, 0.5), (100, 0.5), (250, 0.208), (350, 0.26)])
def test_typical_losses_bracket_transformers_of_the_technical_report(sr_mva, ur_percent):
    lowest, highest = resistive_voltage_percent(sr_mva=sr_mva, uk_percent=12)
    assert lowest <= ur_percent <= highest + 1e-9


def test_typical_losses_of_a_tertiary_are_below_those_of_the_technical_report():
    for row in dimcheck.load(Path(__file__).parents[2] / "workbooks" / "tr-test-network.xlsx").transformers_3w:
        for pair in PAIRS:
            bare = row.model_copy(update={f"ur_{pair}_percent": None})
            assert short_circuit_voltages(bare, pair, case="max").ur_percent <= getattr(row, f"ur_{pair}_percent")


@pytest.mark.parametrize(("case", "uk_percent"), [("max", 5.4), ("min", 6.6)])
def test_the_tolerance_moves_uk_to_the_safe_side(case, uk_percent):
    tolerant, exact = (
        edited(PLANT, "Transformers", "T", cells) for cells in ({"uk tolerance [%]": 10}, {"uk [%]": uk_percent})
    )
    for fault in ("3ph", "1ph"):
        assert ikss_ka(tolerant, "L", fault, case) == pytest.approx(ikss_ka(exact, "L", fault, case))


def test_a_motor_with_its_power_alone_feeds_more_and_says_so():
    bare = edited(PLANT, "Motors", "M", {"cos φ": None, "Efficiency [%]": None, "ILR/Ir": None})
    assert ikss_ka(bare, "L") > ikss_ka(PLANT, "L")
    assert all(f"Motors: a blank {column}" in assumptions(bare) for column in ("cos φ", "Efficiency", "ILR/Ir"))


@pytest.mark.parametrize("cells", [{}, {"Ik min [kA]": 2}, {"X0/X": 2, "R/X": 0.5}, {"Ik max [kA]": "infinite"}])
def test_ze_is_the_earth_loop_of_the_minimum(cells):
    assert ikss_ka(edited(SUPPLY, "Feeders", "Q", cells), "L", "1ph", "min") == pytest.approx(
        0.9 * 0.4 / sqrt(3) / 0.35
    )


@pytest.mark.parametrize("cells", [{}, {"Ik min [kA]": 2}])
def test_ze_of_a_single_phase_supply(cells):
    supply = edited(edited(SUPPLY, "Feeders", "Q", cells), "Buses", "L", {"Un [kV]": 0.23, "Phases": 1})
    assert ikss_ka(supply, "L", "1ph", "min") == pytest.approx(0.9 * 0.23 / 0.35)


def test_ze_does_not_lower_the_maximum_and_adds_in_full_to_a_cable():
    assert ikss_ka(SUPPLY, "L", "1ph") == pytest.approx(16)
    line = {"Name": "C", "From bus": "L", "To bus": "E", "Length [km]": 0.03, "End temperature [°C]": 20}
    line |= {"R [Ω/km]": 7.41, "X [Ω/km]": 0.1, "R0 [Ω/km]": 4 * 7.41, "X0 [Ω/km]": 0.4}
    circuit = SUPPLY | {"Buses": [*SUPPLY["Buses"], {"Name": "E", "Un [kV]": 0.4}], "Lines": [line]}
    zs_ohm = 0.35 + 2 * 7.41 * 0.03
    assert ikss_ka(circuit, "E", "1ph", "min") == pytest.approx(0.9 * 0.4 / sqrt(3) / zs_ohm, rel=2e-3)


def test_counted_generators_are_so_many_rows_and_fail_one_at_a_time():
    (row,) = PLANT["Generators"]
    island = {"Project": {"Title": "Island", "Outages": "single"}, "Buses": PLANT["Buses"][1:]}
    counted = island | {"Generators": [row | {"Count": 3}]}
    listed = island | {"Generators": [row | {"Name": name} for name in "ABC"]}
    pd.testing.assert_frame_equal(currents(counted), currents(listed), rtol=1e-9)
    envelopes = [dimcheck.check(load(sheets)).envelope for sheets in (counted, listed)]
    pd.testing.assert_frame_equal(*(envelope.select_dtypes("number") for envelope in envelopes), rtol=1e-9)
    assert "G one machine out" in envelopes[0].to_string()


def test_a_breaker_of_counted_generators_is_refused():
    breaker = {"Name": "Q1", "Kind": "circuit breaker", "Bus": "L", "Element": "G"}
    with pytest.raises(dimcheck.InvalidWorkbook, match="its own row"):
        load(edited(PLANT, "Generators", "G", {"Count": 2}) | {"Switchgear": [breaker]})


@pytest.mark.parametrize("side", ["MV", "LV"])
def test_a_unit_with_three_windings_feeds_the_grid_as_one_with_two(side):
    plant = {
        "Project": {"Title": "Unit"},
        "Buses": [{"Name": "HV", "Un [kV]": 110}, {"Name": "MV", "Un [kV]": 10}, {"Name": "LV", "Un [kV]": 10}],
        "Feeders": [{"Name": "Q", "Bus": "HV", "Ik max [kA]": 10}],
        "Generators": [
            {"Name": "G", "Bus": side, "Sr [MVA]": 50, "Ur [kV]": 10.5, "xd'' [pu]": 0.16, "Unit transformer": "T"}
        ],
    }
    shared = {"Name": "T", "HV bus": "HV", "Ur HV [kV]": 121, "Ur LV [kV]": 10.5, "On-load tap changer": "yes"}
    two = plant | {"Transformers": [shared | {"LV bus": side, "Sr [MVA]": 50, "uk [%]": 12}]}
    windings = shared | {"MV bus": "MV", "LV bus": "LV", "Ur MV [kV]": 10.5}
    for pair in ("HV-MV", "HV-LV", "MV-LV"):
        windings |= {f"Sr {pair} [MVA]": 50, f"uk {pair} [%]": 12 if pair == f"HV-{side}" else 18}
    three = plant | {"Transformers 3W": [windings]}
    assert ikss_ka(three, "HV") == pytest.approx(ikss_ka(two, "HV"))
    assert ikss_ka(two, side) <= ikss_ka(three, side) <= 1.15 * ikss_ka(two, side)


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        ({}, "resistance"),
        ({"RN [Ω]": None, "XN [Ω]": 300}, "compensated"),
        ({"RN [Ω]": None, "X0 [Ω]": 0.8, "R0 [Ω]": 0}, "solid"),
    ],
)
def test_an_earthing_transformer_decides_how_its_zone_is_earthed(cells, kind):
    sheets = edited(EARTHED, "Earthing transformers", "Z", cells) | {"Earthing studies": [{"Name": "S", "Bus": "A"}]}
    assert dimcheck.earthing_study(load(sheets), "S").kind == kind


def test_an_earthing_transformer_adds_a_third_of_its_reactance_to_its_coil():
    sheets = edited(EARTHED, "Earthing transformers", "Z", {"R0 [Ω]": 0, "RN [Ω]": None, "XN [Ω]": 96})
    study = load(sheets | {"Earthing studies": [{"Name": "S", "Bus": "A"}]})
    assert dimcheck.earthing_study(study, "S").coil_s == pytest.approx(1 / (96 + 12 / 3))


def test_an_earthing_transformer_is_listed_and_may_be_out():
    result = dimcheck.check(load(edited(EARTHED, "Project", None, {"Outages": "single"})))
    (listed,) = (row for row in result.impedances if row.element == "Z")
    assert hypot(listed.r_ohm, listed.x_ohm) == pytest.approx(hypot(1.5 + 45, 12))
    assert "Z out" in result.envelope.to_string()
