"""Lines that name their cable. Expected values are hand calculations, or those of a study with the figures typed."""

import pickle
from dataclasses import replace
from math import pi, sqrt

import pytest

import dimcheck
from tests.support import edited, load, one_row


def board(*, kv=0.4, ik_ka=10, **cells):
    line = {"Name": "W", "From bus": "A", "To bus": "B", "Length [m]": 100}
    return {
        "Project": {"Tk [s]": 0.1},
        "Buses": [{"Name": "A", "Un [kV]": kv}, {"Name": "B", "Un [kV]": kv}],
        "Feeders": [{"Name": "Q", "Bus": "A", "Ik max [kA]": ik_ka, "Ik min [kA]": 5, "X0/X": 1}],
        "Lines": [line | cells],
    }


def columns(section=35, **more):
    return {"Material": "Cu", "Insulation": "PVC", "Cross-section [mm²]": section} | more


def ikss(sheets, fault="3ph", case="max"):
    return one_row(dimcheck.currents(load(sheets)), bus="B", fault=fault, case=case)["ikss_ka"]


def problems(sheets):
    try:
        found = load(sheets).problems("en")
    except dimcheck.InvalidWorkbook as invalid:
        found = invalid.problems
    return [f"{problem.severity} {problem}" for problem in found]


def typed(r, x, **more):
    return {"R [Ω/km]": r, "X [Ω/km]": x} | more


def test_the_lowest_earth_fault_by_hand():
    """3x240+120 Al at 160 °C: the loop is R + RPE and 2·X, with the highest X of 0.08 Ω/km."""
    source = 0.9 * 0.4 / (sqrt(3) * 5) * (0.1 + 1j) / abs(0.1 + 1j)
    loop = 0.1 * ((0.125 + 0.253) * (1 + 0.004 * 140) + 2j * 0.08)
    expected = 0.9 * 0.4 / sqrt(3) / abs(source + loop)
    assert ikss(board(Cable="1-AYKY 3x240+120"), "1ph", "min") == pytest.approx(expected, rel=1e-9)


def test_each_case_takes_its_safe_end_of_the_reactance():
    cable = board(Cable="NYY-J 4x240")
    assert ikss(cable) == pytest.approx(ikss(board(**typed(0.0754, 0.069))))
    hot = typed(0.0754, 0.08, **{"End temperature [°C]": 160})
    assert ikss(cable, case="min") == pytest.approx(ikss(board(**hot), case="min"))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"Cable": "NYY-J 4x35"}, columns(**{"PE cross-section [mm²]": 35})),
        ({"Cable": "2x NYY-J 4x35"}, {"Cable": "NYY-J 4x35", "Parallel": 2}),
        ({"Cable": "4G35", "Material": "Cu", "Insulation": "PVC"}, {"Cable": "NYY-J 4x35"}),
        ({"Cable": "4/0 AWG Cu THHN"}, columns("4/0")),
        (columns("500 kcmil"), {"Material": "Cu", "Insulation": "PVC", "Cross-section [AWG/kcmil]": 500}),
        (columns("#12"), {"Material": "Cu", "Insulation": "PVC", "Cross-section [AWG]": 12}),
        ({"R [Ω/km]": 0.2, "L [mH/km]": 0.3}, typed(0.2, 2 * pi * 50 * 0.3e-3)),
        ({"R [Ω/kft]": 0.3048, "X [Ω/mile]": 1.609344}, typed(1, 1)),
        (typed(1, 1, **{"Length [m]": "250 ft"}), typed(1, 1, **{"Length [m]": 76.2})),
    ],
)
def test_two_ways_to_enter_one_line(first, second):
    one, other = (dimcheck.currents(load(board(**cells)))["ikss_ka"].tolist() for cells in (first, second))
    assert one == pytest.approx(other, nan_ok=True)


def test_a_type_gives_its_cable_and_python_the_same_study():
    sheets = board(Type="T") | {"Line types": [{"Name": "T", "Cable": "NYY-J 4x35"}]}
    study = load(board(Cable="NYY-J 4x35"))
    assert load(sheets).cables == study.cables
    line = dimcheck.Line(name="W", from_bus="A", to_bus="B", length_km=0.1, cable="NYY-J 4x35")
    assert pickle.loads(pickle.dumps(replace(study, lines=[line]))).fingerprint == study.fingerprint


@pytest.mark.parametrize(("kv", "cable"), [(0.4, "NYY 3x35"), (0.4, "NYY-O 4x35"), (22, "22-AXEKVCEY 1x120/16")])
def test_earth_faults_stay_unknown_without_a_low_voltage_pe(kv, cable):
    current = ikss(board(kv=kv, Cable=cable), "1ph")
    assert current != current


def test_it_is_checked_like_a_row_of_conductors():
    """Smin = 10 kA·√(0.1 s·(1 + m))/115, where κ = 1.746 gives m = -1/(2·50·0.1·ln 0.746) = 0.341."""
    own = dimcheck.check(load(board(Cable="NYY-J 4x35")))
    row = {"Name": "C", "Line": "W", **columns(**{"PE cross-section [mm²]": 35})}
    explicit = dimcheck.check(load(board(Cable="NYY-J 4x35") | {"Conductors": [row]}))
    assert own.checks["item"].tolist() == ["W", "W"]
    assert explicit.checks["item"].tolist() == ["C", "C"]
    assert own.checks["demand"].tolist() == explicit.checks["demand"].tolist()
    assert own.checks["demand"][0] == pytest.approx(10e3 * sqrt(0.1 * 1.341) / 115, rel=1e-3)


def test_a_thicker_row_of_conductors_does_not_hide_the_cable():
    sheets = board(Cable="NYY-J 4x16") | {"Conductors": [{"Name": "W", "Line": "W", **columns(95)}]}
    checks = dimcheck.check(load(sheets)).checks
    assert one_row(checks, item="W (cable)", check="cross-section")["verdict"] == "fail"
    assert len(problems(sheets)) == 2


@pytest.mark.parametrize(
    ("cells", "check", "column", "value"),
    [
        ({"Cable": "CYKY-J 4x4"}, "cross-section", "Cable", "CYKY-J 4x35"),
        ({"Cable": "NYY-J 3x35+16"}, "pe-cross-section", "Cable", "NYY-J 3x35+35"),
        ({"Cable": "NYCWY 3x50/16"}, "pe-cross-section", "Cable", "NYCWY 3x50/35"),
        ({"Cable": "3#10 Cu THHN"}, "cross-section", "Cable", "3#2 AWG Cu THHN"),
        (columns(16), "cross-section", "Cross-section [mm²]", 35),
        (columns(**{"PE cross-section [mm²]": 4}), "pe-cross-section", "PE cross-section [mm²]", 35),
    ],
)
def test_a_remedy_names_the_cell_in_lines_and_cures(cells, check, column, value):
    """The least section is 31.8 mm², as above."""
    sheets = board(**cells)
    (remedy,) = one_row(dimcheck.check(load(sheets)).checks, check=check)["remedies"]
    assert remedy == {"sheet": "Lines", "name": "W", "column": column, "value": value}
    cured = dimcheck.check(load(edited(sheets, "Lines", "W", {column: value})))
    assert one_row(cured.checks, check=check)["verdict"] == "pass"


def test_described_devices_and_outages_treat_it_like_a_row_of_conductors():
    sheets = board(Cable="2x NYY-J 4x16") | {"Project": {"Outages": "single"}}
    fuse = {"Name": "F", "Kind": "fuse", "Bus": "A", "Element": "W", "Curve": "gG 63 A", "Isc [kA]": 100}
    sheets["Switchgear"] = [fuse]
    explicit = edited(sheets, "Lines", "W", {"Cable": "NYY-J 4x16", "Parallel": 2})
    explicit["Conductors"] = [{"Name": "W", "Line": "W", **columns(16, **{"PE cross-section [mm²]": 16})}]
    own, by_row = (dimcheck.check(load(study)).checks for study in (sheets, explicit))
    assert own.equals(by_row)
    assert one_row(own, item="W", check="cross-section")["verdict"] == "pass"


def test_a_thicker_cable_is_offered_to_a_device_that_is_too_slow():
    """C16 needs 160 A. Over 50 m at 160 °C, 208 V drive 108 A through 1.5 mm², and 177 A through 2.5 mm²."""
    breaker = {"Name": "F", "Kind": "circuit breaker", "Bus": "A", "Element": "W", "Curve": "C16", "Isc [kA]": 15}
    sheets = board(Cable="CYKY-J 5x1,5", **{"Length [m]": 50}) | {"Project": {}, "Switchgear": [breaker]}
    remedies = one_row(dimcheck.check(load(sheets)).checks, item="F", check="disconnection")["remedies"]
    assert {"sheet": "Lines", "name": "W", "column": "Cable", "value": "CYKY-J 5x2,5"} in remedies


def test_armour_of_steel_returns_less_and_bears_less():
    """k = 78·√ln((202 + 200)/(202 + 90)) = 44."""
    sheets = board(Cable="4C 95 Cu XLPE SWA", **{"PE cross-section [mm²]": 147, "PE material": "steel"})
    (figures,) = load(sheets).line_figures
    assert figures.r0_ohm_per_km.low == pytest.approx(0.193 + 3 * 138 / 147)
    phase, pe = dimcheck.check(load(sheets)).checks["demand"]
    assert pe / phase == pytest.approx(143 / 44, rel=0.02)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"Cable": "NYY 4x35"}, "warning Lines!E2: The last core"),
        ({"Cable": "CYKY-J 3x2,5"}, "warning Lines!E2: 'CYKY-J 3x2,5' has too few cores"),
        ({"Cable": "XYZ-J 4x35 Cu PVC"}, "warning Lines!E2: 'XYZ-J' is no known type"),
        ({"Cable": "NYY-J 4x35", "R [Ω/km]": 0.1}, "warning Lines!F2: R is 0.1"),
        ({"Cable": "NYY 1x240", "Parallel": 3}, "warning Lines!F2: Parallel is 3"),
        ({"Cable": "NYY-J 4x36"}, "error Lines!E2: There is no standard resistance"),
        ({"Cable": "NYY-J 4x35", "Material": "Al"}, "error Lines!F2: Material is Al"),
        ({"Cable": "NYY-J 4x35", "PE cross-section [mm²]": 70}, "error Lines!F2: PE cross-section [mm²] is 70"),
        ({"Cable": "2x NYY-J 4x35", "Parallel": 2}, "error Lines!F2: '2x NYY-J 4x35' already has 2"),
        ({"Cable": "1-AYKY-J 4x35", "kv": 10}, "error Lines!E2: '1-AYKY-J 4x35' is rated 1 kV"),
        ({"Cable": "N2XS2Y 1x630/50", "kv": 110}, "error Lines!E2: There is no typical reactance"),
        ({"Cross-section [mm²]": 35}, "error Lines!E2: The cable also needs: Material, Insulation"),
        (columns("45 AWG"), "error Lines!G2: '45 AWG' is no size"),
        (typed(1, 1, **{"L [mH/km]": 1}), "error Lines!G2: Both X"),
    ],
)
def test_one_message_at_the_cell(cells, expected):
    (found,) = problems(board(**cells))
    assert found.startswith(expected)


def test_a_remark_beside_r_and_x_changes_nothing():
    plain, with_remark = board(**typed(1, 1)), board(**typed(1, 1), Cable="drum 17, blue")
    assert load(with_remark).fingerprint == load(plain).fingerprint
    assert not load(with_remark).items
    (found,) = problems(with_remark)
    assert found.startswith("warning Lines!G2")


def test_every_typical_figure_is_printed():
    printed = " ".join(map(str, dimcheck.check(load(board(Cable="NYY-J 4x16"))).assumption_texts))
    assert "R = 1.15; X = 0.075–0.096; R0 = 4.6; X0 = 0.3–0.384: W." in printed
