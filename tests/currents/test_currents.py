"""Currents of small networks, each against a hand calculation that the test shows."""

import cmath
import copy
from math import exp, isnan, log, pi, sqrt

import numpy as np
import pytest

import dimcheck
from dimcheck.currents.contributions import Contributions
from dimcheck.iec60909.faults import FAULTS, phases
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from tests.support import case, edited, load, one_row

ROOT3 = sqrt(3)
GRID = {
    "Buses": [{"Name": "MV", "Un [kV]": 20}],
    "Feeders": [{"Name": "Grid", "Bus": "MV", "Sk max [MVA]": 500, "Sk min [MVA]": 500, "R/X": 0.1, "X0/X": 1}],
}
ZQ = 1.1 * 20**2 / 500 * (0.1 + 1j) / sqrt(1.01)
GENERATOR = {"Name": "G1", "Bus": "MV", "Sr [MVA]": 50, "Ur [kV]": 20, "xd'' [pu]": 0.2, "cos φ": 0.8}
KG = 1.1 / (1 + 0.2 * 0.6)
ZG = KG * 0.2 * 20**2 / 50 * (0.07 + 1j)
ZT = (0.01 + 1j * sqrt(0.06**2 - 0.01**2)) * 0.4**2  # the transformer of `with_transformer`, at 0.4 kV
KT = 0.95 * 1.1 / (1 + 0.6 * sqrt(0.06**2 - 0.01**2))


def plus(sheets, **rows):
    sheets = copy.deepcopy(sheets)
    for sheet, added in rows.items():
        sheets.setdefault(sheet.replace("_", " "), []).extend(added)
    return sheets


def with_transformer(**cells):
    row = {"Name": "T", "HV bus": "MV", "LV bus": "LV", "Sr [MVA]": 1, "Ur HV [kV]": 20, "Ur LV [kV]": 0.4}
    row |= {"uk [%]": 6, "uR [%]": 1, "Vector group": "Dyn5", **cells}
    return plus(GRID, Buses=[{"Name": "LV", "Un [kV]": 0.4}], Transformers=[row])


def with_line(sheets=GRID, **cells):
    row = {"Name": "L", "From bus": "MV", "To bus": "End", "Length [km]": 2, "R [Ω/km]": 0.2, "X [Ω/km]": 0.1, **cells}
    return plus(sheets, Buses=[{"Name": "End", "Un [kV]": 20}], Lines=[row])


def at(sheets, bus="MV", fault="3ph", case="max"):
    return one_row(dimcheck.currents(load(sheets), [fault], [case]), bus=bus)


def fed(result, bus):
    rows = result.contributions.query("bus == @bus")
    return {row.element: cmath.rect(row.ikss_ka, row.angle_deg * pi / 180) for row in rows.itertuples()}


class TestFaultsMetInOtherTools:
    @pytest.mark.parametrize("order", [1, -1])
    def test_two_generators_and_a_feeder_on_one_bus_all_count(self, order):
        second = {**GENERATOR, "Name": "G2", "Sr [MVA]": 25, "xd'' [pu]": 0.12}
        zg2 = 1.1 / (1 + 0.12 * 0.6) * 0.12 * 20**2 / 25 * (0.07 + 1j)
        expected = 1.1 * 20 / ROOT3 * abs(1 / ZQ + 1 / ZG + 1 / zg2)
        assert at(plus(GRID, Generators=[GENERATOR, second][::order])).ikss_ka == pytest.approx(expected, rel=1e-12)

    @pytest.mark.parametrize(("r_over_x", "expected"), [(0.003, 24.30), (0, 500 / 20)])  # m = 2 gives √3·Ik''
    def test_ith_holds_as_kappa_nears_two(self, r_over_x, expected):
        sheets = edited({**GRID, "Project": {"Tk [s]": 0.1}}, "Feeders", "Grid", {"R/X": r_over_x})
        assert at(sheets).ith_ka == pytest.approx(expected, abs=0.005)

    def test_sixty_hertz_is_not_taken_for_fifty(self):
        decay = log(0.02 + 0.98 * exp(-0.3))
        m = (exp(4 * 6 * decay) - 1) / (2 * 6 * decay)
        found = at({**GRID, "Project": {"Tk [s]": 0.1, "Frequency [Hz]": 60}})
        assert found.ith_ka == pytest.approx(500 / (ROOT3 * 20) * sqrt(m + 1), rel=1e-12)
        assert found.ith_ka == pytest.approx(16.356, abs=5e-4)
        assert found.idc_ka == pytest.approx(sqrt(2) * found.ikss_ka * exp(-2 * pi * 60 * 0.02 * 0.1), rel=1e-12)

    @pytest.mark.parametrize("un_kv", [0.4, 1, 20])
    def test_a_feeder_gives_back_what_was_entered(self, un_kv):
        feeder = {"Name": "F", "Bus": "B", "Ik max [kA]": 20, "Ik min [kA]": 12, "Ik1 max [kA]": 15, "R0/X0": 0.4}
        sheets = {"Buses": [{"Name": "B", "Un [kV]": un_kv}], "Feeders": [feeder]}
        found = [at(sheets, "B").ikss_ka, at(sheets, "B", case="min").ikss_ka, at(sheets, "B", "1ph").ikss_ka]
        assert found == pytest.approx([20, 12, 15], rel=1e-12)

    def test_impedances_pass_by_the_rated_ratio(self):
        sheets = {**with_transformer(**{"Ur LV [kV]": 0.42}), "Project": {"LV tolerance [%]": 6}}
        zk = ZQ * (0.42 / 20) ** 2 + KT * 1.05 / 1.1 * ZT * (0.42 / 0.4) ** 2
        assert at(sheets, "LV").ikss_ka == pytest.approx(1.05 * 0.4 / ROOT3 / abs(zk), rel=1e-12)
        assert at(sheets, "LV").ikss_ka == pytest.approx(22.913, abs=5e-4)

    def test_minimum_currents_take_no_correction_and_the_right_cmin(self):
        found = at(with_transformer(), "LV", case="min").ikss_ka
        assert found == pytest.approx(0.9 * 0.4 / ROOT3 / abs(ZQ / 1.1 / 50**2 + ZT), rel=1e-12)
        assert found == pytest.approx(20.954, abs=5e-4)

    @pytest.mark.parametrize("fault", ["1ph", "2ph-e"])
    def test_earth_faults_have_ip_and_ith(self, fault):
        balanced, earth = at(with_transformer(), "LV"), at(with_transformer(), "LV", fault)
        assert earth.ip_ka == pytest.approx(balanced.kappa * sqrt(2) * earth.ikss_ka)
        assert earth.ith_ka / earth.ikss_ka == pytest.approx(balanced.ith_ka / balanced.ikss_ka)

    def test_a_three_winding_neutral_impedance_counts(self):
        row = {"Name": "T", "HV bus": "MV", "MV bus": "B", "Ur HV [kV]": 20, "Ur MV [kV]": 10, "Ur LV [kV]": 6}
        for pair in ("HV-MV", "HV-LV", "MV-LV"):
            row |= {f"Sr {pair} [MVA]": 10, f"uk {pair} [%]": 10, f"uR {pair} [%]": 0}
        row |= {"Vector group": "Yyn0d1", "RN MV [Ω]": 5}
        pair_ohm = 0.95 * 1.1 / 1.06 * 1j  # at 10 kV; Z0 is the MV-LV pair, as the HV star is not earthed
        expected = ROOT3 * 1.1 * 10 / abs(2 * (ZQ / 4 + pair_ohm) + pair_ohm + 3 * 5)
        sheets = plus(GRID, Buses=[{"Name": "B", "Un [kV]": 10}], Transformers_3W=[row])
        assert at(sheets, "B", "1ph").ikss_ka == pytest.approx(expected, rel=1e-12)

    def test_a_line_that_is_out_or_bypassed_carries_nothing(self):
        sheets = plus(with_line(), Switches=[{"Name": "S", "From bus": "MV", "To bus": "End", "Closed": "yes"}])
        sheets["Lines"].append({**sheets["Lines"][0], "Name": "Out", "In service": "no"})
        assert {name: abs(ka) for name, ka in fed(dimcheck.check(load(sheets)), "End").items()} == pytest.approx(
            {"L": 0, "S": 500 / ROOT3 / 20}
        )

    def test_a_dead_bus_and_an_unearthed_zone_spare_the_rest(self):
        motor = {
            "Name": "M",
            "Bus": "Dead",
            "Pr [MW]": 1,
            "Ur [kV]": 6,
            "cos φ": 0.9,
            "Efficiency [%]": 95,
            "ILR/Ir": 5,
        }
        sheets = plus(
            with_transformer(**{"Vector group": "Dd0"}), Buses=[{"Name": "Dead", "Un [kV]": 6}], Motors=[motor]
        )
        result = dimcheck.check(load(sheets))
        assert result.currents.query("bus == 'Dead'").select_dtypes("number").isna().all(axis=None)
        assert [(problem.sheet, problem.cell) for problem in result.problems] == [("Buses", "A4")]
        assert at(sheets, "LV", "1ph").ikss_ka == 0
        assert at(sheets, "LV", "2ph-e").ikss_ka == pytest.approx(at(sheets, "LV", "2ph").ikss_ka)
        assert at(sheets, "MV", "1ph").ikss_ka == pytest.approx(500 / ROOT3 / 20)

    def test_contributions_add_up_with_converters(self):
        result = dimcheck.check(load(case("wind-full-converter")["study"]))
        for row in result.currents.query("fault == '3ph' and case == 'max'").itertuples():
            assert abs(sum(fed(result, row.bus).values())) == pytest.approx(row.ikss_ka, rel=1e-9)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("bus", ["MV", "End"])
def test_contributions_add_up_in_all_three_sequences(fault, bus):
    converter = {
        "Name": "PV",
        "Bus": "End",
        "Kind": "full converter",
        "Sr [MVA]": 20,
        "Isk/Ir": 1.2,
        "Isk1/Ir": 0.6,
        "x2 [pu]": 0.5,
    }
    generator = {**GENERATOR, "Bus": "End", "x2 [pu]": 0.25, "Neutral": "earthed", "x0 [pu]": 0.1}
    sheets = plus(
        with_line(**{"R0 [Ω/km]": 0.6, "X0 [Ω/km]": 0.5, "C0 [µF/km]": 0.3}),
        Converters=[converter],
        Generators=[generator],
    )
    arrays = StudyArrays(load(sheets))
    terminals = np.flatnonzero(arrays.bus_of.ravel() == arrays.bus_index[bus])
    total = np.sum(Contributions(Network(Topology(arrays, "Normal"))).phasors_ka(fault, terminals), axis=1)
    assert np.abs(phases(total)).max() == pytest.approx(at(sheets, bus, fault).ikss_ka, rel=1e-9)


def test_line_to_line_to_earth_by_the_phase_formulas():
    z0, a = 3 * ZQ.imag * (0.5 + 1j), cmath.rect(1, 2 * pi / 3)
    d = abs(ZQ * ZQ + 2 * ZQ * z0)
    found = at(edited(GRID, "Feeders", "Grid", {"X0/X": 3, "R0/X0": 0.5}), fault="2ph-e")
    assert found.ikss_ka == pytest.approx(22 * max(abs(z0 - a * ZQ), abs(z0 - a * a * ZQ)) / d, rel=1e-12)
    assert found.ie_ka == pytest.approx(ROOT3 * 22 * abs(ZQ) / d, rel=1e-12)


@pytest.mark.parametrize(
    ("cells", "z0_ohm"),
    [
        ({"Vector group": "Dyn11"}, KT * ZT),
        ({"Vector group": "Dyn11", "RN LV [Ω]": 0.1, "XN LV [Ω]": 0.2}, KT * ZT + 0.3 + 0.6j),
        ({"Vector group": "YNyn0", "XN HV [Ω]": 10}, KT * ZT + (ZQ + 30j) / 50**2),
        ({"Vector group": "Yyn0", "X0/X": 8, "R0/R": 4}, KT * (4 * ZT.real + 8j * ZT.imag)),
        ({"Vector group": "Yzn5", "X0/X": 0.1, "R0/R": 0.4}, KT * (0.4 * ZT.real + 0.1j * ZT.imag)),
    ],
)
def test_zero_sequence_of_vector_groups(cells, z0_ohm):
    expected = ROOT3 * 1.1 * 0.4 / abs(2 * (ZQ / 50**2 + KT * ZT) + z0_ohm)
    assert at(with_transformer(**cells), "LV", "1ph").ikss_ka == pytest.approx(expected, rel=1e-12)


def test_an_isolated_network_gives_its_capacitive_current():
    sheets = with_line(
        edited(GRID, "Feeders", "Grid", {"X0/X": None, "Neutral": "isolated"}),
        **{"R0 [Ω/km]": 0.6, "X0 [Ω/km]": 0.5, "C0 [µF/km]": 0.4},
    )
    assert at(sheets, fault="1ph").ikss_ka == pytest.approx(
        ROOT3 * 22 * 100 * pi * 0.8e-6, rel=1e-3
    )  # √3·c·Un·ω·C, without the series drop


@pytest.mark.parametrize(
    ("sheets", "known", "unknown", "place"),
    [
        (with_line(), "MV", "End", "Lines"),
        (edited(with_transformer(), "Feeders", "Grid", {"X0/X": None}), "LV", "MV", "Feeders"),
        (with_transformer(**{"Vector group": "Yyn0"}), "MV", "LV", "Transformers"),
        (
            plus(with_transformer(), Generators=[{**GENERATOR, "Bus": "LV", "Ur [kV]": 0.4, "Sr [MVA]": 1}]),
            "MV",
            "LV",
            "Generators",
        ),
    ],
)
def test_unknown_zero_sequence_voids_only_what_it_could_change(sheets, known, unknown, place):
    assert at(sheets, known, "1ph").ikss_ka > 1
    assert isnan(at(sheets, unknown, "1ph").ikss_ka)
    assert isnan(at(sheets, unknown, "2ph-e").ip_ka)
    assert at(sheets, unknown, "2ph").ikss_ka > 1
    assert [problem.sheet for problem in dimcheck.check(load(sheets)).problems if problem.cell] == [place]


def test_a_feeder_without_a_minimum_leaves_minimum_currents_unknown():
    table = dimcheck.currents(load(edited(with_line(), "Feeders", "Grid", {"Sk min [MVA]": None})), cases=["min"])
    assert table.select_dtypes("number").isna().all(axis=None)


@pytest.mark.parametrize(
    ("cells", "conductors", "celsius"), [({}, [], 80), ({"End temperature [°C]": 160}, [], 160), ({}, ["XLPE"], 250)]
)
def test_minimum_currents_take_hot_lines(cells, conductors, celsius):
    rows = [
        {"Name": "C", "Line": "L", "Material": "Cu", "Insulation": kind, "Cross-section [mm²]": 95}
        for kind in conductors
    ]
    zk = ZQ / 1.1 + 0.4 * (1 + 0.004 * (celsius - 20)) + 0.2j
    sheets = plus(with_line(**cells), **({"Conductors": rows} if rows else {}))
    assert at(sheets, "End", case="min").ikss_ka == pytest.approx(20 / ROOT3 / abs(zk), rel=1e-12)


def test_method_b_adds_its_factor_only_in_a_mesh_with_resistive_branches():
    def kappa(z):
        return 1.02 + 0.98 * exp(-3 * z.real / z.imag)

    radial = {**with_line(), "Project": {"Peak method": "B"}}
    meshed = plus(radial, Lines=[{**radial["Lines"][0], "Name": "L2"}])
    reactive = edited(edited(meshed, "Lines", "L", {"R [Ω/km]": 0.02}), "Lines", "L2", {"R [Ω/km]": 0.02})
    assert at(radial, "End").kappa == pytest.approx(kappa(ZQ + 0.4 + 0.2j))
    assert at(meshed, "End").kappa == pytest.approx(1.15 * kappa(ZQ + 0.2 + 0.1j))
    assert at(meshed, "MV").kappa == pytest.approx(kappa(ZQ))
    assert at(reactive, "End").kappa == pytest.approx(kappa(ZQ + 0.02 + 0.1j))


def test_a_reactor():
    reactor = {"Name": "R", "From bus": "MV", "To bus": "B", "Ur [kV]": 20, "Ir [kA]": 1, "uk [%]": 6}
    found = at(plus(GRID, Buses=[{"Name": "B", "Un [kV]": 20}], Reactors=[reactor]), "B")
    assert found.ikss_ka == pytest.approx(22 / ROOT3 / abs(ZQ + 0.06j * 20 / ROOT3), rel=1e-12)


def test_a_reversible_drive_adds_to_ikss_and_ip_of_three_phase_faults_alone():
    sheets = plus(GRID, Converters=[{"Name": "D", "Bus": "MV", "Kind": "reversible drive", "Sr [MVA]": 10}])
    grid_ka, found = 500 / ROOT3 / 20, at(sheets)
    assert found.ikss_ka == pytest.approx(grid_ka + 1.1 * 3 * 10 / ROOT3 / 20)
    assert [found.ib_ka, found.ik_ka, at(sheets, fault="2ph").ikss_ka] == pytest.approx(
        [grid_ka, grid_ka, grid_ka * ROOT3 / 2]
    )


def test_a_full_converter_adds_without_kappa_or_dc():
    sheets = plus(
        GRID, Converters=[{"Name": "PV", "Bus": "MV", "Kind": "full converter", "Sr [MVA]": 10, "Isk/Ir": 1.2}]
    )
    alone, found, added_ka = at(GRID), at(sheets), 1.2 * 10 / ROOT3 / 20
    assert [found.ikss_ka, found.ib_ka, found.ik_ka] == pytest.approx([alone.ikss_ka + added_ka] * 3)
    assert [found.ip_ka, found.idc_ka] == pytest.approx([alone.ip_ka + sqrt(2) * added_ka, alone.idc_ka])


def test_a_minimum_ik_that_a_generator_feeds_is_not_computed():
    found = at(plus(GRID, Generators=[GENERATOR]), case="min")
    assert isnan(found.ik_ka)
    assert found.ikss_ka == pytest.approx(20 / ROOT3 * abs(1.1 / ZQ + KG / ZG), rel=1e-12)


def test_a_loop_of_closed_switches_has_a_total_but_no_shares():
    switches = [{"Name": name, "From bus": "MV", "To bus": "B", "Closed": "yes"} for name in ("S1", "S2")]
    result = dimcheck.check(load(plus(GRID, Buses=[{"Name": "B", "Un [kV]": 20}], Switches=switches)))
    assert one_row(result.currents, bus="B", fault="3ph", case="max").ikss_ka == pytest.approx(500 / ROOT3 / 20)
    assert result.contributions.query("bus == 'B'").ikss_ka.isna().tolist() == [True, True]


def test_a_near_singular_island_gets_a_message_and_no_verdict():
    sheets = with_line(**{"Length [km]": 1e-6, "R [Ω/km]": 1e-9, "X [Ω/km]": 1e-9})
    board = {"Name": "Q", "Kind": "switchboard", "Bus": "End", "Idyn [kA]": 400, "Ithr [kA]": 400}
    other = {"Name": "F", "Bus": "B", "Ik max [kA]": 5}
    result = dimcheck.check(
        load(plus(sheets, Buses=[{"Name": "B", "Un [kV]": 6}], Feeders=[other], Switchgear=[board]))
    )
    assert result.verdict == "incomplete"
    assert any("singular" in problem.message for problem in result.problems)
    assert one_row(result.currents, bus="B", fault="3ph", case="max").ikss_ka == pytest.approx(5)


def test_an_unknown_fault_type_is_refused():
    with pytest.raises(ValueError, match="3ph, 2ph"):
        dimcheck.currents(load(GRID), faults=["4ph"])
