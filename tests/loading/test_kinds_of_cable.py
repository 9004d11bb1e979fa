"""The capacity follows the kind of cable. Currents are those of IEC 60364-5-52, tables B.52.4 and B.52.10."""

from math import sqrt

import pytest

import dimcheck
from dimcheck.iec60364.ampacity import tabulated_current_a
from dimcheck.model.library import table
from tests.support import load, one_row


def sheets(cable, method, **cells):
    line = {"Name": "W", "From bus": "A", "To bus": "B", "Length [m]": 50, "Cable": cable, "Installation": method}
    return {
        "Project": {"Tk [s]": 0.01},
        "Buses": [{"Name": name, "Un [kV]": 0.4} for name in "AB"],
        "Feeders": [{"Name": "Grid", "Bus": "A", "Ik max [kA]": 6, "Ik min [kA]": 4, "X0/X": 1}],
        "Lines": [line | cells],
        "Loads": [{"Name": "L", "Bus": "B", "I [A]": 10}],
    }


def checked(*arguments, **cells):
    return dimcheck.check(load(sheets(*arguments, **cells)), headroom=False, remedies=False)


def row_of(result, check="ampacity"):
    return one_row(result.checks, item="W", check=check)


@pytest.mark.parametrize(
    ("cable", "cells"),
    [
        ("NYY-J 4x95", {}),
        ("2x(4x95) Cu PVC", {}),
        ("NYY-J", {"Cross-section [mm²]": 95}),
        ("4x95", {"R [Ω/km]": 0.193, "X [Ω/km]": 0.08}),
    ],
)
def test_method_f_is_refused_for_a_multicore_cable(cable, cells):
    with pytest.raises(dimcheck.InvalidWorkbook) as refused:
        load(sheets(cable, "F", **cells))
    (problem,) = (problem for problem in refused.value.problems if problem.severity == "error")
    assert problem.place == "Lines!F2"
    assert "Enter E" in problem.message


@pytest.mark.parametrize(
    ("cable", "method", "cells", "iz_a"),
    [
        ("NYY-J 4x95", "E", {}, 238),
        ("NYY 4x1x95", "F", {}, 264),
        ("NYY 4x1x95", "E", {}, 238),
        ("NYY-J 4x95", "F", {"Iz [A]": 240}, 240),
    ],
)
def test_each_method_gives_its_own_table(cable, method, cells, iz_a):
    assert row_of(checked(cable, method, **cells)).limit == pytest.approx(iz_a)


def test_method_e_is_safe_for_single_cores():
    rows = [row for row in table("ampacity") if row["method"] == "F"]
    assert rows
    for row in rows:
        under_e = tabulated_current_a(
            material=row["material"],
            insulation=row["insulation"],
            loaded_conductors=int(row["loaded_conductors"]),
            method="E",
            section_mm2=float(row["section_mm2"]),
        )
        assert (under_e or 0) <= float(row["current_A"])


@pytest.mark.parametrize(
    ("cable", "cells"),
    [
        ("NHXMH-J 5x2,5", {}),
        ("(N)HXMH-J 5x2,5", {"Insulation": "XLPE"}),
        ("NHXHX-J 5x2,5", {"Insulation": "PVC"}),
        ("NHMH-J 5x2,5", {}),
        ("H07ZZ-F 5G2,5", {}),
        ("H05Z1Z1-F 5G2,5", {}),
    ],
)
def test_a_70_degree_cable_carries_what_pvc_does(cable, cells):
    assert row_of(checked(cable, "B2", **cells)).limit == pytest.approx(20)


def test_nhxmh_heats_like_pvc_and_has_the_minimum_current_of_xlpe():
    nhxmh, pvc, xlpe = (checked(f"{code}-J 5x2,5", "B2") for code in ("NHXMH", "NYM", "N2XH"))
    assert row_of(nhxmh, "cross-section").demand == pytest.approx(row_of(pvc, "cross-section").demand)
    least = [one_row(own.currents, bus="B", fault="1ph", case="min").ikss_ka for own in (nhxmh, xlpe, pvc)]
    assert least[0] == least[1] < least[2]
    assert any("may not reach 90 °C" in text for text in nhxmh.assumptions)


@pytest.mark.parametrize("cable", ["H07RN-F 5G2,5", "3#10 + 1#10 G Cu TW"])
def test_a_60_degree_cable_needs_its_own_iz_and_loses_more_in_the_heat(cable):
    assert row_of(checked(cable, "E")).verdict == "not checked"
    warm = checked(cable, "E", **{"Iz [A]": 20, "Ambient [°C]": 50})
    assert row_of(warm).limit == pytest.approx(20 * sqrt(10 / 30))
