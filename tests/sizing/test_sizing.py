"""Sizing against brute force: the result is checked afresh, and again with each single value one step smaller."""

import pickle
from dataclasses import replace

import pytest

import dimcheck
from dimcheck import (
    Bus,
    Conductor,
    Feeder,
    Line,
    LineType,
    Load,
    Project,
    Study,
    Switch,
    Switchgear,
    SwitchgearType,
    Transformer,
    TransformerType,
)
from dimcheck.run.checking import standings_of
from dimcheck.sizing.choices import Design
from tests.sizing.installations import installation
from tests.support import one_row


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_result_passes_and_no_single_value_can_be_one_step_smaller(seed):
    study = installation(seed, circuits=2)
    sizing = dimcheck.size(study)
    assert (sizing.verdict, dimcheck.check(sizing.study, headroom=False).verdict) == ("pass", "pass")
    series = {choice.cell: list(choice.values) for choice in Design(study).choices}
    names = {check.item.name for check in sizing.result.records}
    for cell, value, governing, _ in sizing.cells:
        if (place := series[cell].index(value)) == 0:
            assert governing is None
            continue
        sheet, smaller = cell.record.sheet.attribute, {cell.key: series[cell][place - 1]}
        rows = [
            row.model_copy(update=smaller) if row.name == cell.name else row for row in getattr(sizing.study, sheet)
        ]
        standings = standings_of(replace(sizing.study, **{sheet: rows}), names)
        assert standings[governing.item.name, governing.rule.name][0] != "pass", cell


def circuit(load_a=100, line=None, far=None, **sheets):
    """A stiff supply, and a cable in free air. Table B.52.10 gives 101, 126, 153 and 196 A for 25 to 70 mm²."""
    cable = {"material": "Cu", "insulation": "PVC", "cross_section_mm2": "auto", "installation": "E"}
    cells = {
        "project": Project(tk_s=0.01),
        "buses": [Bus(name="A", un_kv=0.4), Bus(name="B", un_kv=0.4, **far or {})],
        "feeders": [Feeder(name="Grid", bus="A", ik_max_ka=5, ik_min_ka=4, x0_over_x=1)],
        "lines": [Line(**{"name": "W", "from_bus": "A", "to_bus": "B", "length_km": 0.005} | cable | (line or {}))],
        "loads": [Load(name="L", bus="B", i_a=load_a, cos_phi=1)] if load_a else [],
    }
    return Study(**cells | sheets)


def chosen(study, **options):
    return [(row["value"], row["check"]) for row in dimcheck.size(study, **options).sized_rows()]


def test_a_margin_takes_the_next_size():
    assert chosen(circuit()) == [(25, "ampacity")]
    assert chosen(circuit(), margin_percent=10) == [(35, "ampacity")]


def test_a_fuse_for_the_load_needs_a_thicker_cable():
    """125 A is sure to melt at 200 A, and 200/1.45 = 138 A."""
    fuse = Switchgear(name="F", kind="fuse", bus="A", element="W", curve="gG", in_a="auto", isc_ka=100)
    study = circuit(110, line={"pe_cross_section_mm2": 50}, switchgear=[fuse])
    assert chosen(study) == [(50, "overload"), (125, "rated-current")]


def test_a_long_cable_is_sized_by_its_drop():
    """√3·100 A·0.2 km·R·1.2/400 V is 2.8 % for 70 mm² (0.268 Ω/km), and 4.0 % for 50 mm²."""
    assert chosen(circuit(line={"length_km": 0.2}, far={"voltage_drop_percent": 3.5})) == [(70, "voltage-drop")]


def test_a_load_beyond_one_cable_takes_the_fewest_circuits():
    """300 mm² carries 497 A. Two circuits, grouped at 0.8, need 375 A each: 240 mm² with 430 A."""
    assert dict(zip(("parallel", "section"), sorted(chosen(circuit(600, line={"parallel": "auto"}))), strict=True)) == {
        "parallel": (2, "ampacity"),
        "section": (240, "ampacity"),
    }


def test_what_cannot_be_sized_stays_auto_and_names_the_check():
    sizing = dimcheck.size(circuit(600))
    (cell,) = sizing.unsized
    assert (sizing.verdict, cell.governing.rule.name, sizing.study.auto_cells) == ("fail", "ampacity", (cell.cell,))
    assert "No standard value meets" in str(cell.reason)


def test_a_rating_with_no_design_current_is_not_sized():
    switch = Switchgear(name="S", kind="switch", bus="A", element="W", in_a="auto", ithr_ka=10)
    sizing = dimcheck.size(circuit(0, switchgear=[switch]))
    assert [cell.cell.key for cell in sizing.unsized] == ["in_a"]
    assert "not sized for their load" in str(sizing.notes[0])


def test_a_load_flow_that_no_cable_can_solve_ends_too():
    assert dimcheck.size(circuit(400, line={"length_km": 4.9})).verdict == "fail"


def test_a_conductor_is_sized_for_its_heat():
    """Ith = 5 kA·√(1 + m) with m = 0.034 for 1 s, over k = 115, is 44 mm²."""
    line = {"material": None, "insulation": None, "cross_section_mm2": None, "installation": None}
    line |= {"r_ohm_per_km": 0.3, "x_ohm_per_km": 0.08, "r0_ohm_per_km": 1.2, "x0_ohm_per_km": 0.3}
    conductor = Conductor(name="C", line="W", material="Cu", insulation="PVC", cross_section_mm2="auto", tk_s=1)
    assert chosen(circuit(0, line=line, conductors=[conductor])) == [(50, "cross-section")]


def test_a_rating_holds_in_a_state_that_is_not_typed():
    study = circuit(line={"cross_section_mm2": 35})
    second = Feeder(name="Second", bus="C", ik_max_ka=4, ik_min_ka=3, x0_over_x=1)
    breaker = Switchgear(name="Q", kind="circuit breaker", bus="A", element="W", isc_ka="auto", making_ka=100)
    tie = Switch(name="Tie", from_bus="A", to_bus="C", closed=False, switchable=True)
    sheets = {"buses": [*study.buses, Bus(name="C", un_kv=0.4)], "feeders": [*study.feeders, second]}
    assert chosen(replace(study, **sheets, switches=[tie], switchgear=[breaker])) == [(10, "breaking")]  # 5 + 4 kA


def test_a_type_is_the_smallest_of_the_workbooks_own_that_serves():
    cables = [LineType(name=f"{mm2}", cable=f"NYY-J 4x{mm2}") for mm2 in (70, 16, 35, 50)]
    kinds = {"fuse": 6, "circuit breaker": 6}
    devices = [
        SwitchgearType(name=f"{kind} {ka}", kind=kind, isc_ka=ka, making_ka=100) for kind in kinds for ka in (25, 3, 6)
    ]
    line = {"material": None, "insulation": None, "cross_section_mm2": None, "type": "auto"}
    breaker = Switchgear(name="Q", kind="circuit breaker", bus="A", element="W", type="auto")
    study = circuit(110, line=line, line_types=cables, switchgear=[breaker], switchgear_types=devices)
    assert chosen(study) == [("35", "ampacity"), ("circuit breaker 6", "breaking")]


def test_a_transformer_is_chosen_by_its_loading():
    """500 A at 0.42 kV is 364 kVA, which is over 80 % of 400 kVA."""
    plate = {"ur_hv_kv": 10, "ur_lv_kv": 0.42, "uk_percent": 4, "vector_group": "Dyn5"}
    study = Study(
        buses=[Bus(name="HV", un_kv=10), Bus(name="A", un_kv=0.4)],
        feeders=[Feeder(name="Grid", bus="HV", ik_max_ka=10, neutral="isolated")],
        transformers=[Transformer(name="T", hv_bus="HV", lv_bus="A", type="auto", loading_percent=80)],
        transformer_types=[TransformerType(name=f"{kva}", sr_mva=kva / 1000, **plate) for kva in (1000, 250, 400, 630)],
        loads=[Load(name="L", bus="A", i_a=500, cos_phi=1)],
    )
    assert chosen(study) == [("630", "rated-current")]


def test_a_study_with_auto_gets_no_verdict():
    for compute in (dimcheck.check, dimcheck.currents):
        with pytest.raises(dimcheck.InvalidWorkbook, match="dimcheck size"):
            compute(replace(pickle.loads(pickle.dumps(circuit()))))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"line": {"r_ohm_per_km": 0.5}}, "would not follow"),
        ({"line": {"type": "auto"}}, "no type to choose"),
        ({"switchgear": [Switchgear(name="Q", bus="A", type="auto")]}, "fill in Kind"),
        ({"line_types": [LineType(name="T", cross_section_mm2="auto")]}, "A type cannot be sized"),
    ],
)
def test_an_auto_that_cannot_work_is_an_error(cells, words):
    with pytest.raises(dimcheck.InvalidWorkbook, match=words):
        circuit(**cells)


def test_the_table_gives_the_utilisation_of_the_governing_check():
    assert one_row(dimcheck.size(circuit()).sized, name="W")["utilisation"] == pytest.approx(100 / 101, rel=3e-3)


def test_a_typed_rating_that_lacks_the_margin_blocks_no_other_cell():
    """ip = 1.746·√2·5 kA is 95 % of Idyn, which no Ithr can change."""
    board = Switchgear(name="S", kind="switchboard", bus="A", idyn_ka=13, ithr_ka="auto")
    assert not dimcheck.size(circuit(line={"cross_section_mm2": 50}, switchgear=[board]), margin_percent=15).unsized
