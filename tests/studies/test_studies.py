"""The four single-fault studies.

Published figures are from V. Soušek's thesis (2012) and from Elektroenergetika vol. 11 no. 1 (2018).
"""

import copy
import json
from dataclasses import replace
from math import acos, atan2, cos, pi, sin, sqrt

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import dimcheck
from dimcheck.files import shipped
from dimcheck.iec60909.faults import FAULTS
from tests.random_networks import random_study
from tests.support import case, edited, load, one_row, pages, run, save

THESIS = {
    "Buses": [{"Name": "HV", "Un [kV]": 110}, {"Name": "MV", "Un [kV]": 23}],
    "Feeders": [{"Name": "Grid", "Bus": "HV", "Sk max [MVA]": 1930, "R/X": 0, "X0/X": 3}],
    "Transformers": [
        {"Name": "T", "HV bus": "HV", "LV bus": "MV", "Sr [MVA]": 40, "Ur HV [kV]": 110, "Ur LV [kV]": 23}
        | {"uk [%]": 11, "uR [%]": 0.4, "Vector group": "Yy0"}
    ],
}
COIL = {"Vector group": "YNyn0", "XN LV [Ω]": 88}
PAPER = {"Name": "D", "Generator": "G", "xd [pu]": 1.949, "xd' [pu]": 0.207, "xq [pu]": 1.858, "xq' [pu]": 0.434}
PAPER |= {
    "xq'' [pu]": 0.14,
    "xl [pu]": 0.135,
    "Td0' [s]": 5.615,
    "Td0'' [s]": 0.022,
    "Tq0' [s]": 0.451,
    "Tq0'' [s]": 0.046,
}


def with_fault(transformer=(), sheets=THESIS, **cells):
    row = {"Name": "S", "Bus": "HV", "Fault": "1ph", "Observe": "MV"} | cells
    return edited(sheets, "Transformers", "T", dict(transformer)) | {"Fault studies": [row]}


def fault(*arguments, **cells):
    return dimcheck.fault_study(load(with_fault(*arguments, **cells)), "S")


class TestVoltages:
    @pytest.mark.parametrize(
        ("kind", "at_fault", "no_zero_path", "with_coil"),
        [
            ("1ph", [0, 1.25, 1.25], [0.60, 0.92, 0.92], [0, 1.25, 1.25]),
            ("2ph", [1, 0.5, 0.5], [1, 0.5, 0.5], [1, 0.5, 0.5]),
            ("2ph-e", [1.29, 0, 0], [0.86, 0.43, 0.43], [1.29, 0, 0]),
        ],
    )
    def test_the_thesis_table(self, kind, at_fault, no_zero_path, with_coil):
        for transformer, expected in (((), no_zero_path), (COIL, with_coil)):
            found = fault(transformer, Fault=kind).voltages
            assert found == {"HV": pytest.approx(at_fault, abs=0.005), "MV": pytest.approx(expected, abs=0.005)}

    @pytest.mark.parametrize(("group", "dipped"), [("Dyn1", 2), ("Dyn11", 1), ("Dyn5", 1), ("Yd7", 2), ("Dyn3", 0)])
    def test_a_delta_moves_a_line_to_line_fault_into_one_phase(self, group, dipped):
        # A winding of clock 1 carries (L1 - L3, L2 - L1, L3 - L2)/√3, of which only the last collapses.
        expected = [0 if phase == dipped else sqrt(3) / 2 for phase in range(3)]
        assert fault({"Vector group": group}, Fault="2ph").voltages["MV"] == pytest.approx(expected, abs=1e-9)

    def test_a_reversed_winding_reverses_the_zero_sequence_too(self):
        assert fault(COIL | {"Vector group": "YNyn6"}).voltages["MV"] == pytest.approx(
            fault(COIL).voltages["MV"], abs=1e-9
        )

    @pytest.mark.parametrize(("kind", "times"), [("3ph", 1), ("2ph", 2), ("1ph", 5)])
    def test_the_fault_resistance_sits_where_it_should(self, kind, times):
        x, source = 1.1 * 110**2 / 1930, {"3ph": 1, "2ph": sqrt(3), "1ph": 3}[kind] * 1.1 * 110 / sqrt(3)
        loop = abs((30 if kind == "1ph" else 10) + 1j * times * x)
        assert max(fault(Fault=kind, **{"Rf [Ω]": 10}).i_ka) == pytest.approx(source / loop)

    def test_joined_phases_stand_at_rf_times_the_earth_current(self):
        found = fault(Fault="2ph-e", **{"Rf [Ω]": 10})
        rise_pu = 10 * 3 * abs(found.sequence_currents_ka[0]) / (1.1 * 110 / sqrt(3))
        assert found.voltages["HV"][1:] == pytest.approx([rise_pu, rise_pu])

    def test_an_isolated_zone_has_no_current_and_the_full_line_voltage(self):
        found = fault(Bus="MV", Observe="HV")
        assert (found.i_ka, found.earth_fault_factor) == ([0, 0, 0], pytest.approx(sqrt(3)))
        assert found.voltages == {"MV": pytest.approx([0, sqrt(3), sqrt(3)]), "HV": pytest.approx([1, 1, 1])}

    def test_a_resonance_beyond_the_fault_is_called_out(self):
        line = {"Name": "L", "From bus": "MV", "To bus": "End", "Length [km]": 40, "C0 [µF/km]": 0.3}
        line |= {"R [Ω/km]": 0.1, "X [Ω/km]": 0.1, "R0 [Ω/km]": 0.1, "X0 [Ω/km]": 0.1}
        sheets = THESIS | {"Buses": [*THESIS["Buses"], {"Name": "End", "Un [kV]": 23}], "Lines": [line]}
        assert ["resonance" in str(finding.text) for finding in fault(COIL, sheets).findings] == [True]

    def test_voltages_are_per_unit_of_the_bus_before_the_fault(self):
        assert fault({"Ur LV [kV]": 25}, Fault="3ph").voltages["MV"] == pytest.approx([0, 0, 0], abs=1e-9)

    def test_what_is_unknown_is_null_with_a_warning(self):
        no_clock, no_x0 = fault({"Vector group": "Dyn"}), fault((), edited(THESIS, "Feeders", "Grid", {"X0/X": None}))
        assert (no_clock.voltages["MV"], no_x0.i_ka) == ([None] * 3, [None] * 3)
        assert len(no_clock.findings) == len(no_x0.findings) == 1

    @pytest.mark.parametrize("seed", range(12))
    def test_with_no_fault_resistance_it_agrees_with_the_main_calculation(self, seed):
        study, rng = random_study(seed), np.random.default_rng(seed)
        plain = {
            "vector_group": lambda row: row.vector_group and row.vector_group.translate(dict.fromkeys(range(48, 58)))
        }
        sheets = {
            key: [row.model_copy(update={"vector_group": plain["vector_group"](row)}) for row in getattr(study, key)]
            for key in ("transformers", "transformers_3w")
        }
        buses = [study.buses[index].name for index in rng.choice(len(study.buses), 3, replace=False)]
        rows = [dimcheck.FaultStudy(name=bus + kind, bus=bus, fault=kind) for bus in buses for kind in FAULTS]
        study = replace(study, fault_studies=rows, **sheets)
        main = dimcheck.currents(study, cases=["max"])
        for row in rows:
            found = dimcheck.fault_study(study, row.name).as_results()
            expected = one_row(main, scenario="Normal", bus=row.bus, fault=row.fault)
            if np.isnan(expected.ikss_ka):
                assert found["i_ka"] == [None] * 3
            else:
                figures = [max(found["i_ka"]), found["ip_ka"] or 0, found["idc_ka"] or 0]
                assert figures == pytest.approx([expected.ikss_ka, expected.ip_ka, expected.idc_ka], rel=1e-7, abs=1e-9)

    def test_clock_numbers_at_odds_are_an_error_for_a_study_and_else_a_warning(self, tmp_path):
        sheets = edited(THESIS, "Transformers", "T", {"Vector group": "Dyn5"})
        sheets["Transformers"].append(sheets["Transformers"][0] | {"Name": "T2", "Vector group": "Dyn11"})
        for content, code, severity in ((sheets, 3, "warning"), (with_fault((), sheets), 2, "error")):
            done = run("check", save(content, tmp_path / "a.xlsx"), "--no-pdf", "--json", "-")
            found = [(p["severity"], p["cell"]) for p in json.loads(done.stdout)["problems"] if "clock" in p["message"]]
            assert (done.exit_code, found) == (code, [(severity, "I3")])


class TestSuperposition:
    @pytest.mark.parametrize(("rf_ohm", "expected_ka"), [(0, 5.53), (22.9, 2.48)])
    def test_the_thesis_currents(self, rf_ohm, expected_ka):
        found = fault(Method="superposition", **{"Rf [Ω]": rf_ohm})
        assert found.i_ka == pytest.approx([expected_ka, 0, 0], abs=0.005)
        assert found.iec_ka == pytest.approx(0.6 * 1930 / sqrt(3) / 110)

    def test_a_loaded_bus_by_hand(self):
        z_transformer = (0.004 + 1j * sqrt(0.11**2 - 0.004**2)) * 23**2 / 40
        source_kv, power, before_kv = 115 * 23 / (110 * 1.05), 30 + 12j, 23
        for _ in range(60):
            before_kv = source_kv - z_transformer * (power / before_kv).conjugate()
        z_source = z_transformer + 1.1j * 110**2 / 1930 * (23 / (110 * 1.05)) ** 2
        expected_ka = abs(before_kv * (1 / z_source + power.conjugate() / abs(before_kv) ** 2)) / sqrt(3)
        sheets = edited(THESIS, "Feeders", "Grid", {"Operating voltage [kV]": 115})
        sheets["Loads"] = [{"Name": "L", "Bus": "MV", "P [MW]": 30, "Q [Mvar]": 12}]
        found = fault({"Tap [%]": 5}, sheets, Bus="MV", Fault="3ph", Method="superposition")
        assert (found.i_ka, found.before_kv["MV"]) == (pytest.approx([expected_ka] * 3), pytest.approx(abs(before_kv)))

    def test_a_load_flow_that_does_not_converge_says_so(self):
        sheets = with_fault(Method="superposition") | {
            "Loads": [{"Name": "L", "Bus": "MV", "P [MW]": 900, "Q [Mvar]": 0}]
        }
        result = dimcheck.check(load(sheets))
        assert result.studies.faults[0].i_ka == [None] * 3
        assert any("does not converge" in problem.message for problem in result.problems)

    @pytest.mark.filterwarnings("ignore")
    @pytest.mark.parametrize("seed", range(3))
    def test_the_load_flow_agrees_with_pandapower(self, seed):
        peer, rng = pytest.importorskip("pandapower"), np.random.default_rng(seed)
        net, buses = peer.create_empty_network(), [dimcheck.Bus(name=str(n), un_kv=22 if n else 110) for n in range(9)]
        peer.create_buses(net, 9, [bus.un_kv for bus in buses])
        peer.create_ext_grid(net, 0, vm_pu=116 / 110)
        transformers, lines, loads = [], [], []
        for bus, tap in ((1, 4), (5, -2)):
            taps = {
                "tap_side": "hv",
                "tap_neutral": 0,
                "tap_step_percent": 1,
                "tap_pos": tap,
                "tap_changer_type": "Ratio",
            }
            peer.create_transformer_from_parameters(net, 0, bus, 25, 110, 23, 0.5, 11, 0, 0, **taps)
            plate = {"sr_mva": 25, "ur_hv_kv": 110, "ur_lv_kv": 23, "uk_percent": 11, "ur_percent": 0.5}
            transformers.append(
                dimcheck.Transformer(name=f"T{bus}", hv_bus="0", lv_bus=str(bus), tap_percent=tap, **plate)
            )
        for bus in range(1, 9):
            km, mw, mvar = rng.uniform(1, 9), rng.uniform(0, 6), rng.uniform(-1, 2)
            peer.create_line_from_parameters(net, bus, bus % 8 + 1, km, 0.2, 0.3, 0, 1)
            peer.create_load(net, bus, mw, mvar)
            lines.append(
                dimcheck.Line(
                    name=f"L{bus}",
                    from_bus=str(bus),
                    to_bus=str(bus % 8 + 1),
                    length_km=km,
                    r_ohm_per_km=0.2,
                    x_ohm_per_km=0.3,
                )
            )
            loads.append(dimcheck.Load(name=str(bus), bus=str(bus), p_mw=mw, q_mvar=mvar))
        peer.create_sgen(net, 3, 6, 2)
        peer.create_load(net, 7, 2, 1)
        peer.runpp(net, tolerance_mva=1e-11, numba=False)
        study = dimcheck.Study(
            buses=buses,
            feeders=[dimcheck.Feeder(name="Grid", bus="0", ik_max_ka=10, operating_kv=116)],
            transformers=transformers,
            lines=lines,
            loads=loads,
            generators=[
                dimcheck.Generator(name="G", bus="3", sr_mva=8, ur_kv=22, xdss_pu=0.2, cos_phi=0.8, p_mw=6, q_mvar=2)
            ],
            motors=[
                dimcheck.Motor(
                    name="M",
                    bus="7",
                    pr_mw=2,
                    ur_kv=22,
                    cos_phi=0.9,
                    efficiency_percent=96,
                    ilr_over_ir=5,
                    p_mw=2,
                    q_mvar=1,
                )
            ],
        )
        found = dimcheck.load_flow(study)
        np.testing.assert_allclose(found.u_pu, net.res_bus.vm_pu, rtol=1e-8)
        np.testing.assert_allclose(found.angle_deg, net.res_bus.va_degree, atol=1e-7)


class TestNeutralEarthing:
    IC_A = sqrt(3) * 23_000 * 100 * pi * 11.99e-6

    @staticmethod
    def earthing(transformer, c0=0.2998, **cells):
        sheets = edited(THESIS, "Transformers", "T", transformer)
        sheets["Buses"].append({"Name": "End", "Un [kV]": 23})
        line = {"Name": "L", "From bus": "MV", "To bus": "End", "Length [km]": 11.99 / 0.2998 / 2, "Parallel": 2}
        sheets["Lines"] = [line | {"R [Ω/km]": 0.1, "X [Ω/km]": 0.1, "C0 [µF/km]": c0}]
        return dimcheck.earthing_study(load(sheets | {"Earthing studies": [{"Name": "E", "Bus": "End"} | cells]}), "E")

    def test_the_thesis_figures(self):
        found = self.earthing(COIL | {"XN LV [Ω]": 88.5}, **{"Earth resistance [Ω]": 0.1, "Earth current [kA]": 3})
        assert found.kind == "compensated"
        assert (round(found.ic_a), round(found.tuned_coil_ohm, 1), round(found.resonance_kv, 1)) == (150, 88.5, 10.0)
        assert found.residual_a == pytest.approx(0.03 * self.IC_A, rel=1e-4)

    def test_a_detuned_coil_by_hand(self):
        found, coil_a = self.earthing(COIL | {"XN LV [Ω]": 80}), 23_000 / sqrt(3) / 80
        assert found.detuning == pytest.approx(coil_a / self.IC_A - 1)
        assert found.residual_a == pytest.approx(abs(0.01 * coil_a + 0.02 * self.IC_A + 1j * (self.IC_A - coil_a)))
        assert (found.resonance_kv, "88.5 Ω" in str(found.advice)) == (None, True)

    @pytest.mark.parametrize(("c0", "words"), [(0.015, "may stay isolated"), (0.03, "advised"), (0.06, "required")])
    def test_an_isolated_zone_gets_advice(self, c0, words):
        found = self.earthing({}, c0)
        assert (found.kind, words in str(found.advice)) == ("isolated", True)
        assert found.residual_a == pytest.approx(found.ic_a * abs(0.02 + 1j))

    @pytest.mark.parametrize(
        ("transformer", "kind"),
        [
            ({"Vector group": "Dyn1"}, "solid"),
            ({"Vector group": "Dyn1", "RN LV [Ω]": 40}, "resistance"),
            ({"Vector group": None}, None),
        ],
    )
    def test_the_kind_of_a_zone(self, transformer, kind):
        found = self.earthing(transformer)
        assert (found.kind, found.residual_a is None) == (kind, kind != "resistance")

    def test_a_low_voltage_zone_behind_a_blank_vector_group_is_unknown(self):
        sheets = edited(THESIS, "Transformers", "T", {"Vector group": None, "Ur LV [kV]": 0.4, "Sr [MVA]": 1})
        sheets = edited(sheets, "Buses", "MV", {"Un [kV]": 0.4}) | {"Earthing studies": [{"Name": "E", "Bus": "MV"}]}
        assert dimcheck.earthing_study(load(sheets), "E").kind is None

    def test_no_capacitance_is_unknown_and_not_zero(self):
        found = self.earthing(COIL, 0)
        assert (found.ic_a, found.tuned_coil_ohm, found.residual_a, len(found.findings)) == (None, None, None, 1)


def machine(**cells):
    return copy.deepcopy(case("generator")["study"]) | {"Generator dynamics": [PAPER | cells]}


def integrated(load_pu, cos_phi):
    """The phase currents over one second, by stepping the flux equations in generator convention."""
    xl, ra, omega = 0.135, 0.0032 * 112.1 / 13.8**2, 100 * pi

    def axis(x, xs, xss, ts, tss):
        mutual = x - xl
        first = 1 / (1 / (xs - xl) - 1 / mutual)
        second = 1 / (1 / (xss - xl) - 1 / mutual - 1 / first)
        matrix = np.array([[-x, mutual, mutual], [-mutual, mutual + first, mutual], [-mutual, mutual, mutual + second]])
        return matrix, (mutual + first) / (omega * ts), (second + mutual * first / (mutual + first)) / (omega * tss)

    (d, rf, rd), (q, rq1, rq2) = axis(1.949, 0.207, 0.164, 5.615, 0.022), axis(1.858, 0.434, 0.14, 0.451, 0.046)
    phi = acos(cos_phi)
    delta = atan2(load_pu * (1.858 * cos(phi) - ra * sin(phi)), 1.1 + load_pu * (ra * cos(phi) + 1.858 * sin(phi)))
    i_d, i_q = load_pu * sin(delta + phi), load_pu * cos(delta + phi)
    i_f = (1.1 * cos(delta) + ra * i_q + 1.949 * i_d) / (1.949 - xl)
    from_d, from_q = np.linalg.inv(d), np.linalg.inv(q)

    def slope(_, flux):
        a, b = from_d @ flux[:3], from_q @ flux[3:]
        return omega * np.array(
            [flux[3] + ra * a[0], rf * (i_f - a[1]), -rd * a[2], ra * b[0] - flux[0], -rq1 * b[1], -rq2 * b[2]]
        )

    times = (np.arange(50_000) + 0.5) / 50_000
    flux = solve_ivp(
        slope, (0, 1), [*(d @ [i_d, i_f, 0]), *(q @ [i_q, 0, 0])], "DOP853", times, rtol=1e-9, atol=1e-11
    ).y
    angles = omega * times + delta - np.array([[0], [2 * pi / 3], [4 * pi / 3]])
    return (
        sqrt(2 / 3) * 112.1 / 13.8 * ((from_d @ flux[:3])[0] * np.cos(angles) - (from_q @ flux[3:])[0] * np.sin(angles))
    )


class TestGenerator:
    @pytest.mark.parametrize(
        ("percent", "cos_phi", "paper_ka"),
        [(0, 1, 84.23), (25, 0.84, 86.90), (50, 0.70, 88.64), (100, 0.49, 91.77), (110, 0.48, 92.39)],
    )
    def test_the_papers_peak_currents(self, percent, cos_phi, paper_ka):
        found = dimcheck.generator_study(load(machine(**{"Load [%]": percent, "Load cos φ": cos_phi})), "D")
        assert found.ip_ka == pytest.approx(paper_ka, rel=0.007)
        assert found.iec_ip_ka == pytest.approx(81.77, rel=0.003)

    @pytest.mark.parametrize(("percent", "cos_phi"), [(0, 1), (100, 0.85)])
    def test_eigenvalues_agree_with_a_numerical_integration(self, percent, cos_phi):
        found = dimcheck.generator_study(load(machine(**{"Load [%]": percent, "Load cos φ": cos_phi})), "D")
        currents_ka = integrated(percent / 100, cos_phi)
        assert found.ip_ka == pytest.approx(np.abs(currents_ka).max(), rel=1e-5)
        assert found.ith_ka == pytest.approx(np.sqrt((currents_ka**2).mean(axis=1)).max(), rel=1e-5)

    def test_salient_poles_are_the_limit_of_a_vanishing_damper(self):
        exact, near = (dimcheck.generator_study(load(machine(**{"xq' [pu]": xqs})), "D") for xqs in (1.858, 1.857999))
        assert [exact.ip_ka, exact.ith_ka] == pytest.approx([near.ip_ka, near.ith_ka], rel=1e-5)

    def test_the_papers_leakage_is_refused(self):
        with pytest.raises(dimcheck.InvalidWorkbook) as refused:
            load(machine(**{"xl [pu]": 0.164}))
        assert [(problem.sheet, problem.cell) for problem in refused.value.problems] == [("Generator dynamics", "H2")]

    @pytest.mark.parametrize(("idyn_ka", "warned"), [(80, False), (85, True), (100, False)])
    def test_it_warns_where_only_the_iec_figure_passes(self, idyn_ka, warned):
        sheets = machine() | {
            "Switchgear": [{"Name": "Q", "Kind": "other", "Bus": "T", "Idyn [kA]": idyn_ka, "Ithr [kA]": 40}]
        }
        result = dimcheck.check(load(sheets))
        assert result.verdict == ("fail" if idyn_ka == 80 else "pass")
        assert any("'Q' passes on the IEC figure" in problem.message for problem in result.problems) == warned

    def test_the_excesses_of_two_generators_add_up(self):
        sheets = machine() | {
            "Switchgear": [{"Name": "Q", "Kind": "other", "Bus": "T", "Idyn [kA]": 176, "Ithr [kA]": 80}]
        }
        sheets["Generators"].append(sheets["Generators"][0] | {"Name": "G2"})
        sheets["Generator dynamics"].append(PAPER | {"Name": "D2", "Generator": "G2"})
        both_ka = 2 * np.abs(integrated(1, 0.85)).max()
        assert [
            problem.cell for problem in dimcheck.check(load(sheets)).problems if f"{both_ka:.1f} kA" in problem.message
        ] == ["B2"]


@pytest.mark.parametrize(("name", "words"), [("compensated", "Earth-fault factor"), ("generator", "Park's model")])
def test_studies_reach_the_report_and_the_results_file(tmp_path, name, words):
    done = run("check", shipped("workbooks") / f"{name}.xlsx", "-o", tmp_path / "a.pdf", "--json", "-")
    studies = json.loads(done.stdout)["studies"]
    assert done.exit_code == 0
    assert [len(studies[kind]) for kind in ("faults", "earthing", "generators")] == (
        [4, 1, 0] if name == "compensated" else [0, 0, 1]
    )
    text = " ".join(pages(tmp_path / "a.pdf"))
    assert words in text
    assert "t [ms]" in text
