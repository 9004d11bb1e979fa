"""The checks under load in the report, on the page and in a comparison."""

from math import hypot, sqrt

import pytest

import dimcheck
from dimcheck import Conductor, Line, Switchgear
from dimcheck.page.study_view import StudyView
from dimcheck.report.diagram.scheme import Subject
from dimcheck.workbook import examples
from tests.loading.test_under_load import R_35, amps, cable, study
from tests.support import one_row, pages, run

LOAD_CHECKS = {"ampacity", "overload", "rated-current", "voltage-drop"}


@pytest.fixture(scope="module")
def workshop_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("workshop") / "workshop.xlsx"
    path.write_bytes(examples.new_workbook("workshop"))
    return path


@pytest.fixture(scope="module")
def workshop(workshop_file):
    return dimcheck.check(dimcheck.load(workshop_file), headroom=False)


def test_the_workshop_passes_all_four(workshop):
    assert workshop.verdict == "pass"
    assert set(workshop.checks["check"]) >= LOAD_CHECKS


def test_the_report_shows_them(workshop_file):
    assert run("check", workshop_file).exit_code == 0
    first, *others = (" ".join(page.split()) for page in pages(workshop_file.with_suffix(".pdf")))
    assert "IEC 60364" in first and "Outages count for faults only." in first
    text = " ".join(others)
    for words in (
        "Under load",
        "Lighting: Voltage drop",
        "load 36 A",
        "balanced load flow",
        "Automatic outages are not",
    ):
        assert words in text
    assert "Load current and voltage drop." not in text


def test_no_assumption_is_printed_twice_with_other_names(workshop):
    figures = [text.rpartition(": ")[0] for text in workshop.assumptions if "Ω/km" in text]
    assert len(figures) == len(set(figures)) == 6  # 35, 16, 10, 4, 2.5 and 1.5 mm²


def test_the_bare_ends_of_circuits_are_no_gaps(workshop):
    assert workshop.coverage[:2] == [
        "3 of 4 buses and 10 of 10 lines have a rated item. Further buses that are bare ends of circuits: 8.",
        "Buses with no rated item: Supply.",
    ]


def test_a_junction_with_no_board_is_a_gap():
    result = dimcheck.check(study([cable("Main", "A", "B"), cable("One", "B", "C")]), headroom=False)
    assert "Buses with no rated item: A, B." in result.coverage


def test_the_hint_names_the_breaker_that_lets_least_through(workshop):
    """A class 3 C16 may pass 84,000 A²s above 6 kA, and 2.5 mm² bears (115 · 2.5)² = 82,656."""
    lines = [
        own.model_copy(update={"cable": "NYM-J 5x2.5"}) if own.name == "W7" else own for own in workshop.study.lines
    ]
    result = dimcheck.check(workshop.study.with_resolved_rows(lines=lines), headroom=False)
    check = one_row(result.checks, item="W7", check="cross-section")
    assert check["verdict"] == "not checked"
    assert "'Q7'" in check["reason"] and "larger section" in check["reason"]


@pytest.mark.parametrize(("single_phase", "conductors"), [("", 1), ("B", 2)])
def test_the_working_of_a_typed_current_gives_the_figures_of_its_drop(single_phase, conductors):
    line = cable("L", "A", "B", length_km=0.1, x_ohm_per_km=0.08, design_current_a=50)
    result = dimcheck.check(study([line], single_phase=single_phase), headroom=False)
    check = next(own for own in result.records if own.item.name == "B")
    by_hand = {"ΔI": conductors * 50, "Z": 0.1 * hypot(R_35, 0.08), "U0": 400 / sqrt(3)}
    assert check.steps[0].values == pytest.approx(by_hand, rel=1e-6)
    assert check.steps[0].result == pytest.approx(check.outcome.demand)


def namesakes(i_a=100, **sheets):
    """A bus, a line and a board, all called B."""
    line = Line(name="B", from_bus="A", to_bus="B", length_km=0.1, r_ohm_per_km=0.5, x_ohm_per_km=0.08, iz_a=120)
    board = Switchgear(name="B", kind="switchboard", bus="A", ithr_ka=50)
    return study([line], [amps("B", i_a, name="Pump")], switchgear=[board], **sheets)


def test_the_page_keeps_namesakes_apart():
    view = StudyView(dimcheck.check(namesakes(i_a=150), headroom=False), "en")

    def titles(kind, bus):
        return {worked.row.title.render("en") for worked, _ in view.details(Subject(kind, bus), "B").checks}

    assert titles("bus", "B") == {"Voltage drop"}
    assert titles("element", "B") == {"Current-carrying capacity"}
    assert not titles("bus", "A") & {"Voltage drop", "Current-carrying capacity"}
    assert view.standings[Subject("bus", "B")].grade == view.standings[Subject("element", "B")].grade == "fail"


def test_a_comparison_keeps_namesakes_apart():
    changes = dimcheck.compare(namesakes(), namesakes(i_a=150))
    assert {own.check: list(own.causes) for own in changes.checks} == {"ampacity": ["Pump"], "voltage-drop": ["Pump"]}
    assert changes.untouched_items == 1


def test_a_conductors_insulation_is_named_as_the_cause_of_a_drop():
    """130 A over 0.05 Ω drop 2.8 % cold, so 3.5 % at 70 °C and 3.7 % at 90 °C."""

    def insulated(insulation):
        core = Conductor(name="Core", line="B", material="Cu", insulation=insulation, cross_section_mm2=35)
        return namesakes(i_a=130, conductors=[core])

    changes = dimcheck.compare(insulated("PVC"), insulated("XLPE"))
    assert [list(own.causes) for own in changes.checks if own.check == "voltage-drop"] == [["Core"]]
