"""Types in a study built in code. They must act as they do in a workbook."""

import pickle
from dataclasses import replace

import pytest
from pydantic import ValidationError

from dimcheck import Bus, Feeder, InvalidWorkbook, Line, LineType, Study, Switchgear, SwitchgearType, Transformer
from dimcheck.review.edits import applied, edits_between
from dimcheck.workbook.writer import workbook_of
from tests.workbook.sample import only_error, read, typed
from tests.workbook.test_types import TYPED

NAYY = LineType(name="NAYY", r_ohm_per_km=0.2, x_ohm_per_km=0.08)


def line(name="W1", **cells):
    return Line(name=name, from_bus="A", to_bus="B", length_km=0.1, **cells)


def study_of(*lines, line_types=(NAYY,), **sheets):
    buses = [Bus(name="A", un_kv=0.4), Bus(name="B", un_kv=0.4)]
    feeders = [Feeder(name="Grid", bus="A", ik_max_ka=12)]
    return Study(buses=buses, feeders=feeders, lines=lines, line_types=line_types, **sheets)


def impedances(study):
    return [(row.r_ohm_per_km, row.x_ohm_per_km) for row in study.lines]


def only_problem(*lines, **sheets):
    with pytest.raises(InvalidWorkbook) as caught:
        study_of(*lines, **sheets)
    (problem,) = caught.value.problems
    return problem


def test_a_type_fills_blanks_and_a_field_overrides_it():
    study = study_of(line(type="NAYY"), line("W2", type="NAYY", r_ohm_per_km=0.3, x_ohm_per_km=None))
    assert impedances(study) == [(0.2, 0.08), (0.3, 0.08)]


def test_a_default_that_a_type_states_is_not_a_blank():
    types = [SwitchgearType(name="VD", kind="circuit breaker", tkr_s=1)]
    study = study_of(switchgear=[Switchgear(name="Q1", bus="A", type="VD")], switchgear_types=types)
    (device,) = study.switchgear
    assert (device.kind, device.is_blank("tkr_s"), device.is_blank("tau_ms")) == ("circuit breaker", False, True)


def test_an_unknown_type_has_the_message_of_a_workbook():
    in_workbook = only_error(typed({"Lines!E2": "2400"}, TYPED))
    in_code = only_problem(line(type="2400"), line_types=[NAYY.model_copy(update={"name": "240"})])
    assert in_workbook.message == "There is no type '2400'. Did you mean '240'?"
    assert in_code.message == f"W1: {in_workbook.message}"


@pytest.mark.parametrize(
    ("line_types", "words"),
    [
        ([NAYY, NAYY], "name of its own"),
        ([LineType(name="NAYY", r_ohm_per_km=0.2)], "X [Ω/km] is blank"),
        ([LineType(name="NAYY", r_ohm_per_km=-1, x_ohm_per_km=0.08)], "Enter zero or more"),
    ],
)
def test_a_mistake_in_a_type_is_one_message(line_types, words):
    assert words in only_problem(line(type="NAYY"), line_types=line_types).message


def test_a_row_without_a_type_needs_its_required_fields():
    with pytest.raises(ValidationError) as caught:
        Transformer(name="T", hv_bus="A", lv_bus="B", sr_mva=None, ur_hv_kv=float("nan"), ur_lv_kv=0.4)
    assert [(error["loc"], error["type"]) for error in caught.value.errors()] == [
        (("sr_mva",), "float_type"),
        (("ur_hv_kv",), "finite_number"),
        (("uk_percent",), "missing"),
    ]


@pytest.mark.parametrize(
    "passed_through", [replace, lambda study: read(workbook_of(study)), lambda study: pickle.loads(pickle.dumps(study))]
)
def test_a_replaced_type_reaches_the_rows_that_took_from_it(passed_through):
    with_c0 = NAYY.model_copy(update={"c0_uf_per_km": 0.5})
    study = study_of(line(type="NAYY"), line("W2", type="NAYY", r_ohm_per_km=0.2), line_types=[with_c0])
    back = passed_through(study)
    assert (back, back.line_types, back.fingerprint) == (study, study.line_types, study.fingerprint)
    changed = replace(back, line_types=[LineType(name="NAYY", r_ohm_per_km=0.4, x_ohm_per_km=0.07)])
    assert impedances(changed) == [(0.4, 0.07), (0.2, 0.07)]
    assert [row.c0_uf_per_km for row in changed.lines] == [0, 0]


def test_a_field_that_is_changed_on_a_loaded_row_becomes_its_own():
    study = read(TYPED)
    changed = study.transformers[0].model_copy(update={"uk_percent": 5.0, "ur_percent": 1.0})
    (row,) = replace(study, transformers=[changed]).transformers
    assert (row.sr_mva, row.uk_percent, row.ur_percent, row.pk_kw) == (0.63, 5, 1, None)


def test_the_fingerprint_is_that_of_the_values_wherever_they_stand():
    typed_in = study_of(line(type="NAYY", r_ohm_per_km=0.2, x_ohm_per_km=0.08), line_types=[LineType(name="NAYY")])
    from_type = study_of(line(type="NAYY"), line_types=[NAYY, LineType(name="Unused", r_ohm_per_km=1)])
    assert (from_type, from_type.fingerprint) == (typed_in, typed_in.fingerprint)


def test_rows_of_two_revisions_keep_the_values_of_their_own_types():
    old = study_of(
        line(type="NAYY"), line("W2", type="NAYY"), line_types=[NAYY.model_copy(update={"c0_uf_per_km": 0.5})]
    )
    new_types = [LineType(name=name, r_ohm_per_km=0.4, x_ohm_per_km=0.07) for name in ("NAYY", "NYY")]
    new = study_of(line(type="NAYY"), line("W2", type="NYY"), line_types=new_types)
    first, second = edits_between(old, new)
    assert applied(old, [first]).lines == (new.lines[0], old.lines[1])
    assert applied(old, [second]).lines == (old.lines[0], new.lines[1])
    assert applied(new, [first, second], undo=True).fingerprint == old.fingerprint


def test_spare_types_without_their_sheet_of_equipment_do_not_stop_a_change():
    sheets = {title: rows for title, rows in TYPED.items() if title != "Switchgear"}
    sheets["Switchgear types"] = [*TYPED["Switchgear types"] * 2, {"Name": None, "Ur [kV]": 12}]
    assert [row.name for row in replace(read(sheets), motors=()).switchgear_types] == ["VD"]


LAID = LineType(name="Main", cable="NYY-J 4x95", iz_a=238)


@pytest.mark.parametrize("cells", [{"cable": "NYY-J 4x35"}, {"cross_section_mm2": 35}])
def test_another_cable_does_not_take_the_capacity_of_its_type(cells):
    with pytest.raises(InvalidWorkbook, match="whose Iz it would still take"):
        study_of(line(type="Main", **cells), line_types=[LAID])


@pytest.mark.parametrize(
    ("cells", "iz_a"), [({"cable": "NYY-J 4x95"}, 238), ({"cable": "NYY-J 4x35", "iz_a": 126}, 126)]
)
def test_the_same_cable_or_a_capacity_of_its_own_is_accepted(cells, iz_a):
    assert study_of(line(type="Main", **cells), line_types=[LAID]).lines[0].iz_a == iz_a


@pytest.mark.parametrize(
    ("of_type", "cells", "figures"),
    [
        ({"iz_a": 238}, {"installation": "A1"}, "Iz"),
        ({"r_ohm_per_km": 0.193, "r0_ohm_per_km": 0.77, "x0_ohm_per_km": 0.3}, {"cable": "NYY-J 3x95+50"}, "R, R0"),
    ],
)
def test_no_figure_of_a_type_outlives_what_it_rests_on(of_type, cells, figures):
    types = [LineType(name="Main", cable="NYY-J 4x95", **of_type)]
    assert f"whose {figures} it would" in only_problem(line(type="Main", **cells), line_types=types).message
