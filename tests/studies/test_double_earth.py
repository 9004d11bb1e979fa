"""Double earth faults, against hand calculations and a solver with a node for each conductor."""

import json
import re
from dataclasses import replace
from math import hypot, sqrt

import numpy as np
import pytest

import dimcheck
from dimcheck.report.double_earth_working import steps
from tests.random_networks import random_study
from tests.reference import Reference
from tests.reference.topology import reach
from tests.studies.phase_domain import PHASES, PhaseNetwork, balanced, conductors, network_of
from tests.support import case, edited, load, one_row, pages, run, save

ISOLATED = case("switching/a-double-earth-fault")["study"]
"""A feeds B by 3 km and C by 2 km. `Same` is at A and B, and `Apart` at B and C."""
GRID_OHM = (0.1 + 1j) / hypot(0.1, 1) * 1.1 * 10 / (sqrt(3) * 10)
Z1_PER_KM, Z0_PER_KM = 0.125 + 0.1j, 0.5 + 0.4j
NO_Z0 = {"R0 [Ω/km]": None, "X0 [Ω/km]": None}


def fault(sheets=ISOLATED, name="Same", **cells):
    return dimcheck.fault_study(load(edited(sheets, "Fault studies", name, cells)), name)


def with_state(element, state="out", sheets=ISOLATED):
    """`Apart` in a scenario that changes one element."""
    scenarios = [{"Scenario": "Repair", "Element": element, "State": state}]
    return edited(sheets, "Fault studies", "Apart", {"Scenario": "Repair"}) | {"Scenarios": scenarios}


def seeded_zone(seed):
    """A meshed 22 kV zone. By turns it is isolated, isolated with capacitance, on a coil and on a resistor."""
    rng, kind = np.random.default_rng(seed), seed % 4
    names = [f"B{number}" for number in range(rng.integers(3, 9))]
    ends = [(names[rng.integers(number)], name) for number, name in enumerate(names) if number]
    ends += [rng.choice(names, 2, replace=False).tolist() for _ in range(rng.integers(4))]
    ranges = {"Length [km]": (0.5, 15), "R [Ω/km]": (0.1, 0.5), "X [Ω/km]": (0.1, 0.4)}
    ranges |= {"R0 [Ω/km]": (0.5, 1.2), "X0 [Ω/km]": (0.3, 1.5)} | ({"C0 [µF/km]": (0.005, 0.4)} if kind else {})
    first, second = rng.choice(names, 2).tolist()
    sheets = {
        "Buses": [{"Name": name, "Un [kV]": 22} for name in names],
        "Feeders": [{"Name": "Grid", "Bus": "B0", "Ik max [kA]": rng.uniform(5, 20), "Neutral": "isolated"}],
        "Lines": [
            {"Name": f"L{number}", "From bus": start, "To bus": end}
            | {header: rng.uniform(*limits) for header, limits in ranges.items()}
            for number, (start, end) in enumerate(ends)
        ],
        "Fault studies": [
            {"Name": "S", "Bus": first, "Second bus": second, "Fault": "double earth"}
            | {"Rf [Ω]": float(rng.choice([0, 0.5, 40]))}
        ],
    }
    if seed % 3:
        sheets["Generators"] = [
            {"Name": "G", "Bus": names[-1], "Sr [MVA]": 25, "Ur [kV]": 22, "cos φ": 0.8, "RG [Ω]": 0.2}
            | {"xd'' [pu]": 0.15, "x2 [pu]": rng.uniform(0.18, 0.3)}
        ]
    if kind > 1:
        sheets["Buses"].append({"Name": "HV", "Un [kV]": 110})
        sheets["Feeders"] = [{"Name": "Grid", "Bus": "HV", "Ik max [kA]": 10, "X0/X": 1}]
        neutral = complex(1, rng.uniform(50, 400)) if kind == 2 else complex(rng.uniform(2, 40), 0)
        sheets["Transformers"] = [
            {"Name": "T", "HV bus": "HV", "LV bus": "B0", "Sr [MVA]": 40, "Ur HV [kV]": 110, "Ur LV [kV]": 22}
            | {
                "uk [%]": 11,
                "uR [%]": 0.4,
                "Vector group": "Dyn1",
                "RN LV [Ω]": neutral.real,
                "XN LV [Ω]": neutral.imag,
            }
        ]
    sheets["Fault studies"][0]["Observe"] = ";".join(row["Name"] for row in sheets["Buses"])
    return sheets


def assert_agrees(found, network):
    """Both currents and all voltages; and the other order of the phases gives no more."""
    row, results = found.row, found.as_results()
    at_a, at_b = (PHASES[phase] for phase in results["phases"])
    currents, volts = network.solve([(row.bus, at_a), (row.second_bus, at_b)], row.rf_ohm)
    swapped, _ = network.solve([(row.bus, at_b), (row.second_bus, at_a)], row.rf_ohm)
    assert results["i_ka"] == pytest.approx(abs(currents[0]) * np.eye(3)[at_a], abs=1e-7)
    assert results["second_i_ka"] == pytest.approx(abs(currents[1]) * np.eye(3)[at_b], abs=1e-7)
    assert results["earth_return_ka"] == pytest.approx(abs(currents.sum()), abs=1e-7)
    assert results["ikee_ka"] == pytest.approx(np.abs([currents, swapped]).max(), rel=1e-7)
    for bus, per_unit in results["voltages"].items():
        kv = np.array(per_unit) * results["before_kv"][bus] / sqrt(3)
        assert kv == pytest.approx([abs(volts[node]) for node in conductors(bus)], abs=1e-6), bus


class TestByHand:
    def test_on_one_radial_line(self):
        loop = 6 * GRID_OHM + 2 * 3 * Z1_PER_KM + 3 * Z0_PER_KM
        found = fault()
        assert found.ikee_ka == pytest.approx(3 * 1.1 * 10 / abs(loop))
        assert found.i_ka == pytest.approx([0, found.ikee_ka, 0])
        assert found.second_i_ka == pytest.approx([0, 0, found.ikee_ka])
        assert [found.voltages["A"][1], found.voltages["B"][2]] == pytest.approx([0, 0], abs=1e-9)

    @pytest.mark.parametrize("rf_ohm", [0, 2, 1e6])
    def test_on_two_lines_with_a_resistance_at_each_place(self, rf_ohm):
        loop = 6 * GRID_OHM + (3 + 2) * (2 * Z1_PER_KM + Z0_PER_KM) + 6 * rf_ohm
        assert fault(name="Apart", **{"Rf [Ω]": rf_ohm}).ikee_ka == pytest.approx(3 * 1.1 * 10 / abs(loop))

    def test_at_one_bus_it_is_the_line_to_line_current(self):
        found = fault(**{"Second bus": "A"})
        assert found.ikee_ka == pytest.approx(sqrt(3) / 2 * 10)
        assert found.voltages == {"A": pytest.approx([1.5, 0, 0], abs=1e-9)}

    def test_a_full_converter_adds_its_current_in_phase(self):
        converter = {"Name": "PV", "Bus": "A", "Kind": "full converter", "Sr [MVA]": 5, "Isk/Ir": 1.2}
        added_kv = sqrt(3) * abs(GRID_OHM) * 1.2 * 5 / (sqrt(3) * 10)
        loop = 6 * GRID_OHM + 2 * 3 * Z1_PER_KM + 3 * Z0_PER_KM
        assert fault(ISOLATED | {"Converters": [converter]}).ikee_ka == pytest.approx(3 * (11 + added_kv) / abs(loop))


class TestInPhases:
    @pytest.mark.parametrize("seed", range(36))
    def test_a_meshed_zone_with_real_windings_and_sources(self, seed):
        sheets = seeded_zone(seed)
        assert_agrees(fault(sheets, "S"), network_of(sheets))

    @pytest.mark.parametrize("seed", [0, 9, 6, 3])
    def test_superposition_on_a_loaded_zone(self, seed):
        """The load is an admittance here. dimcheck is given the power that it draws, and the feeder's voltage."""
        sheets, y = seeded_zone(seed), (4 - 1.5j) / 22**2
        network = network_of(sheets | {"Loads": [{"Bus": "B2", "y": y}]}, c=1)
        network.add([("B0", 0), ("B0", 1), ("B0", 2)], balanced(1e-12, 0, 0))  # an isolated zone must not float
        _, volts = network.solve([], 0)

        def line_kv(bus):
            return abs(volts[bus, 0] - volts[bus, 1])

        power = y.conjugate() * line_kv("B2") ** 2
        sheets["Loads"] = [{"Name": "Town", "Bus": "B2", "P [MW]": power.real, "Q [Mvar]": power.imag}]
        sheets["Feeders"][0]["Operating voltage [kV]"] = line_kv(sheets["Feeders"][0]["Bus"])
        assert_agrees(fault(sheets, "S", Method="superposition"), network)

    def test_networks_with_every_kind_of_element(self):
        """The sequence admittances are those of the reference solver."""
        compared = 0
        for seed in range(40):
            study = without_clocks(random_study(seed), converters=())
            reference, rng = Reference(study), np.random.default_rng(seed)
            net = reference.net
            ways = [[net.node[bus] for bus in net.ends[name]] for name in net.rows if net.sheet[name] == "lines"]
            live = [bus for bus in net.node if net.is_energised(bus)]
            pairs = [(a, b) for a in live for b in live if a != b and net.node[b] in reach(net.node[a], ways)]
            for place in rng.permutation(len(pairs))[:3]:
                a, b = pairs[place]
                row = dimcheck.FaultStudy(name="S", bus=a, second_bus=b, fault="double earth", rf_ohm=0.01)
                found = dimcheck.fault_study(replace(study, fault_studies=[row]), "S")
                if found.ikee_ka is not None:
                    assert found.ikee_ka == pytest.approx(highest_by_reference(reference, row), rel=1e-6), (seed, a, b)
                    compared += 1
        assert compared > 40

    @pytest.mark.parametrize("seed", range(12))
    def test_at_one_bus_it_is_the_main_calculations_fault_of_two_lines_to_earth(self, seed):
        study = without_clocks(random_study(seed))
        main = dimcheck.currents(study, cases=["max"])
        for bus in [row.name for row in study.buses[:4]]:
            row = dimcheck.FaultStudy(name="S", bus=bus, second_bus=bus, fault="double earth")
            found = dimcheck.fault_study(replace(study, fault_studies=[row]), "S").ikee_ka
            expected = one_row(main, scenario="Normal", bus=bus, fault="2ph-e").ikss_ka
            assert found == (None if np.isnan(expected) else pytest.approx(expected, rel=1e-7))


def without_clocks(study, **changes):
    """Random clock numbers disagree around loops."""
    for key in ("transformers", "transformers_3w"):
        changes[key] = [
            row.model_copy(update={"vector_group": row.vector_group and re.sub(r"\d", "", row.vector_group)})
            for row in getattr(study, key)
        ]
    if "converters" in changes:
        changes |= {"switchgear": (), "conductors": (), "busbars": (), "spans": (), "stages": ()}
        gone = {row.name for row in study.converters}
        changes["scenarios"] = [step for step in study.scenarios if step.element not in gone]
    return replace(study, **changes)


def highest_by_reference(reference, row):
    net, network = reference.net, PhaseNetwork()
    view = reference._view(row.bus, "2ph-e", "max")
    circuits = [reference._circuit(row.bus, view._replace(sequence=sequence)) for sequence in range(3)]
    for circuit, alone in zip(circuits, np.eye(3), strict=True):
        for part in circuit.parts:
            nodes = [node for bus in part.buses for node in conductors(net.node[bus])]
            network.add(nodes, np.kron(part.y, balanced(*alone)))
    for bus in circuits[1].index.keys() - circuits[0].index.keys():  # no zero-sequence current gets there
        network.add(conductors(net.node[bus]), balanced(1, 0, 0))
    before_kv = max(reference._source_kv(bus, "max") for bus in (row.bus, row.second_bus))
    orders = [[(net.node[row.bus], first), (net.node[row.second_bus], 3 - first)] for first in (1, 2)]
    return max(np.abs(network.solve(faults, row.rf_ohm, before_kv)[0]).max() for faults in orders)


class TestWhatIsUnknown:
    @staticmethod
    def assert_not_computed(found, words):
        results = found.as_results()
        assert (results["ikee_ka"], results["earth_return_ka"]) == (None, None)
        assert results["i_ka"] == results["second_i_ka"] == results["voltages"][found.row.second_bus] == [None] * 3
        (finding,) = found.findings
        assert finding.severity == "warning"
        assert words in finding.text.render("en")

    @pytest.mark.parametrize("feeder", [{}, {"Neutral": None, "X0/X": 3}])
    def test_a_blank_z0_counts_only_on_the_way(self, feeder):
        whole = edited(ISOLATED, "Feeders", "Grid", feeder)
        sheets = edited(whole, "Lines", "L2", NO_Z0)
        self.assert_not_computed(fault(sheets, "Apart"), "Fill in R0 [Ω/km] of 'L2' in Lines.")
        assert fault(sheets).ikee_ka == pytest.approx(fault(whole).ikee_ka)

    def test_a_blank_z0_counts_on_the_far_side_of_a_ring(self):
        tie = ISOLATED["Lines"][0] | {"Name": "Tie", "From bus": "B", "To bus": "C"} | NO_Z0
        self.assert_not_computed(fault(ISOLATED | {"Lines": [*ISOLATED["Lines"], tie]}), "'Tie'")

    def test_a_blank_z0_counts_on_the_way_to_a_capacitance(self):
        self.assert_not_computed(fault(edited(ISOLATED, "Lines", "L2", NO_Z0 | {"C0 [µF/km]": 0.3})), "'L2'")

    def test_an_unknown_neutral_is_not_an_isolated_one(self):
        self.assert_not_computed(fault(edited(ISOLATED, "Feeders", "Grid", {"Neutral": None})), "X0/X of 'Grid'")

    @pytest.mark.parametrize(("element", "dead"), [("L1", "B"), ("L2", "C"), ("C", "C"), ("Grid", "B")])
    def test_a_dead_bus(self, element, dead):
        self.assert_not_computed(fault(with_state(element), "Apart"), f"'{dead}' is dead")

    def test_a_load_flow_that_does_not_converge(self):
        sheets = ISOLATED | {"Loads": [{"Name": "Huge", "Bus": "B", "P [MW]": 5000, "Q [Mvar]": 0}]}
        self.assert_not_computed(fault(sheets, Method="superposition"), "does not converge")


class TestErrors:
    OWN_SUPPLY = ISOLATED | {"Feeders": [*ISOLATED["Feeders"], ISOLATED["Feeders"][0] | {"Name": "Other", "Bus": "C"}]}

    @staticmethod
    def errors(sheets, folder):
        done = run("check", save(sheets, folder / "a.xlsx"), "--no-pdf", "--json", "-")
        assert done.exit_code == 2
        problems = json.loads(done.stdout)["problems"]
        return [(p["sheet"], p["cell"], p["message"]) for p in problems if p["severity"] == "error"]

    @pytest.mark.parametrize(
        ("cells", "words"),
        [
            ({"Second bus": None}, "Second bus is blank, but 'double earth' needs it"),
            ({"Fault": "1ph"}, "Second bus does not apply to '1ph'"),
            ({"Second bus": "Nowhere"}, "There is no bus 'Nowhere'"),
            ({"Second bus": "LV"}, "'LV' has 0.4 kV, and 'A' has 10 kV"),
        ],
    )
    def test_a_wrong_second_bus(self, cells, words, tmp_path):
        sheets = ISOLATED | {"Buses": [*ISOLATED["Buses"], {"Name": "LV", "Un [kV]": 0.4}]}
        ((sheet, cell, message),) = self.errors(edited(sheets, "Fault studies", "Same", cells), tmp_path)
        assert (sheet, cell) == ("Fault studies", "C2")
        assert words in message

    def test_a_zone_that_is_split_in_one_scenario(self, tmp_path):
        assert fault(self.OWN_SUPPLY, "Apart").ikee_ka > 0
        sheets = with_state("L2", sheets=self.OWN_SUPPLY)
        sheets["Fault studies"][0] |= {"Second bus": "C", "Scenario": "Repair"}
        errors = self.errors(sheets, tmp_path)
        assert [cell for _, cell, _ in errors] == ["C2", "C3"]
        assert "join 'C' to 'B' in the scenario Repair" in errors[1][2]
        with pytest.raises(dimcheck.InvalidWorkbook):
            fault(sheets, "Apart")


class TestOutputs:
    @pytest.mark.parametrize("seed", range(16))
    def test_each_printed_formula_gives_its_value(self, seed):
        found, known, worked = fault(seeded_zone(seed), "S"), {}, 0
        for step in steps(found.currents, found.row):
            if isinstance(step.source, str) and step.symbol != "a":
                formula = step.source.translate(str.maketrans({"·": "*", "−": "-", "²": "**2"}))
                value = eval(re.sub(r"\|([^|]+)\|", r"abs(\1)", formula), dict(known))
                assert value == pytest.approx(step.value, rel=1e-9), step.symbol
                worked += 1
            known[step.symbol] = step.value
        assert worked >= 2
        assert known["IkEE″"] == found.ikee_ka

    @pytest.mark.parametrize(
        ("language", "words"),
        [
            ("en", ["Same: double earth fault", "Worked calculation", "5.341", "1.5 + j1.2", "'C' is dead"]),
            ("cs", ["Same: dvojité zemní spojení", "Postup výpočtu", "5,341", "1,5 + j1,2", "„C“ je"]),
        ],
    )
    def test_the_report(self, language, words, tmp_path):
        sheets = edited(with_state("L2"), "Project", None, {"Language": language})
        run("check", save(sheets, tmp_path / "a.xlsx"), "-o", tmp_path / "a.pdf")
        text = " ".join(pages(tmp_path / "a.pdf"))
        assert [word for word in words if word not in text] == []

    def test_czech_names_are_read(self):
        row = {"Název": "Same", "Uzel": "A", "Druhý uzel": "B", "Porucha": "dvojité zemní spojení"}
        assert dimcheck.fault_study(load(ISOLATED | {"Fault studies": [row]}), "Same").ikee_ka == fault().ikee_ka

    def test_the_comparison_lists_a_changed_second_bus(self, tmp_path):
        new = edited(ISOLATED, "Fault studies", "Same", {"Second bus": "C"})
        done = run("diff", save(ISOLATED, tmp_path / "a.xlsx"), save(new, tmp_path / "b.xlsx"))
        assert re.search(r"Same.*Second bus.*B.*C", done.stdout)

    def test_other_faults_keep_their_fields_and_their_fingerprint(self):
        row = {"Name": "S", "Bus": "A", "Fault": "2ph"}
        old, new = (load(ISOLATED | {"Fault studies": [cells]}) for cells in (row, row | {"Second bus": None}))
        assert old.fingerprint == new.fingerprint
        assert "ikee_ka" not in dimcheck.fault_study(new, "S").as_results()
