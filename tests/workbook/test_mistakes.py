"""One mistake gives one message, at its cell and with its cure."""

from datetime import datetime

import pytest

import dimcheck
from tests.support import workbook
from tests.workbook.sample import (
    BUSES_PART,
    SAMPLE,
    errors,
    only_error,
    read,
    repacked,
    typed,
    warnings_of,
    with_sheets,
)

# The cell, what is typed into it, and words of the message.
IN_ONE_CELL = [
    ("Buses!B3", "=20+2", "save it again"),
    ("Buses!A3", "=A2&1", "save it again"),
    ("Buses!B3", "#REF!", "Mend its formula"),
    ("Lines!B2", "#N/A", "Mend its formula"),
    ("Lines!D2", datetime(2026, 5, 1), "type it again"),
    ("Buses!A3", datetime(2026, 5, 1), "type it again"),
    ("Lines!D2", "1,250", "write 1250 or 1,2500"),
    ("Lines!D2", "1.250", "write 1250 or 1.2500"),
    ("Lines!D2", "1,2,3", "Enter one number"),
    ("Lines!D2", "about 2", "Enter one number"),
    ("Lines!D2", "NaN", "Enter one number"),
    ("Lines!D2", "1e999", "Enter one number"),
    ("Lines!D2", True, "Enter one number"),
    ("Generators!F2", "0.8-1", "Enter one number"),
    ("Conductors!E2", "3x240", "not a unit"),
    ("Lines!D2", "5 kV", "header's unit"),
    ("Transformers!J2", "1 MΩ", "header's unit"),
    ("Lines!D2", (50, '0" m"'), "Make the two agree"),
    ("Lines!D2", (0.5, "0%"), "not a unit"),
    ("Lines!D2", "n/a", "Fill it in"),
    ("Lines!D2", -1, "must be from"),
    ("Lines!D2", None, "Fill it in"),
    ("Lines!E2", -0.1, "zero or more"),
    ("Motors!C2", 1.5, "whole number"),
    ("Switches!D2", "maybe", "neither yes nor no"),
    ("Switchgear!D2", "relay", "Enter one of: circuit breaker, fuse"),
    ("Buses!A3", "Grid", "name of its own"),
    ("Motors!A2", "T1", "already used in the sheet Transformers"),
    ("Buses!A3", None, "Fill it in"),
    ("Lines!C2", "Mian", "Did you mean 'Main'?"),
    ("Switchgear!C2", "w1", "Did you mean 'W1'?"),
    ("Transformers!H2", 7, "below uk"),
    ("Transformers!I2", "Dxn5", "like Dyn5"),
    ("Transformers!I2", "Dyn6", "rating plate"),
    ("Generators!F2", 1.1, "from 0.05 to 1"),
    ("Motors!H2", 0.9, "from 1 to 30"),
    ("Lines!C2", "Low", "two voltage levels"),
    ("Lines!C2", "Grid", "Correct one of them"),
    ("Transformers!F2", 0.69, "Correct the voltage or the bus"),
    ("Transformers!E2", 0.22, "Correct the voltage or the bus"),
    ("Motors!E2", 400, "Correct the voltage or the bus"),
    ("Generators!D2", 17, "Correct the voltage or the bus"),
    ("Generators!E2", 16, "its unit"),
    ("Transformers!G2", 0.06, "its unit"),
    ("Transformers!G2", (6, "0%"), "its unit"),
    ("Motors!G2", 9.4, "its unit"),
    ("Switchgear!G2", 20_000, "its unit"),
    ("Switchgear!E3", 690, "divide it by 1000"),
    ("Lines!D3", 50, "divide it by 1000"),
    ("Switchgear!C2", "W2", "does not touch"),
    ("Feeders!D2", 20, "above the maximum"),
    ("Scenarios!A2", "normal", "another name"),
    ("Buses!B3", 2.2, "about 22 kV"),
    ("Buses!B3", 20, "about 22 kV"),
    ("Buses!B4", 0.022, "about 22 kV"),
    ("Buses!B5", 400, "about 0.4 kV"),
    ("Buses!B6", 4, "about 0.4 kV"),
    ("Buses!B3", 22_000, "its unit"),
    ("Buses!A8", "a note", "Fill it in"),
    ("Lines!A8", "a note", "Complete the row"),
    ("Lines!D1", "Lenght [km]", "Did you mean Length [km]?"),
    ("Lines!G1", "RO [Ω/km]", "Did you mean"),
    ("Buses!A1", "Nmae", "Did you mean Name?"),
    ("Lines!D1", "Length", "Write it as Length [km]"),
    ("Lines!D1", "Length [kV]", "Correct the header"),
    ("Lines!J1", "Length [m]", "also in D1"),
    ("Lines!J1", "#REF!", "Type it as text"),
    ("Transformers!K1", "Parallel", "not supported"),
    ("Switchgear!H1", "In service", "not supported"),
    ("Project!A2", "Titel", "Did you mean Title?"),
    ("Project!B3", 0, "must be from"),
    ("Project!A5", "tmin [s] = 0.1", "value beside it"),
]


@pytest.mark.parametrize(("place", "value", "words"), IN_ONE_CELL)
def test_a_mistake_in_one_cell(place, value, words):
    problem = only_error(typed({place: value}))
    assert problem.place == place.replace("Buses!A8", "Buses!B8")
    assert words in problem.message


@pytest.mark.parametrize(
    ("cells", "place", "words"),
    [
        ({"Transformers!K1": "Pk [kW]", "Transformers!K2": 7}, "Transformers!K2", "Keep one"),
        ({"Transformers!B2": "Low", "Transformers!C2": "Main"}, "Transformers!B2", "Swap"),
        ({"Transformers!E2": 0.42, "Transformers!F2": 22}, "Transformers!E2", "Swap"),
        ({"Transformers!C2": "Far"}, "Transformers!F2", "Correct the voltage or the bus"),
        ({"Buses!B2": 0.022}, "Lines!C2", "'Grid' has 0.022 kV"),
        ({"Lines!D2": "1.250", "Lines!D3": "0,05", "Buses!B5": "0.4"}, "Lines!D2", "two ways"),
        ({"Lines!D1": None, "Lines!D2": None, "Lines!D3": None}, "Lines!A1", "Length [km] is missing"),
        ({"Scenarios!A3": "split", "Scenarios!B3": "G1", "Scenarios!C3": "out"}, "Scenarios!A3", "Spell them alike"),
        ({"Project!A4": "Date", "Project!B4": 46083}, "Project!B4", "Type the date"),
        ({"Scenarios!B2": "W1"}, "Scenarios!C2", "not a switch"),
        ({"Project!D2": "tmin [s]", "Project!E2": 0.1}, "Project!D2", "value beside it"),
        ({"Project!B3": None, "Project!C3": 0.5}, "Project!C3", "value beside it"),
    ],
)
def test_a_mistake_that_shows_elsewhere(cells, place, words):
    problem = only_error(typed(cells))
    assert problem.place == place
    assert words in problem.message


def test_settings_side_by_side():
    assert only_error(with_sheets(Project=[{"Tk [s]": 0.5, "tmin [s]": 0.1}])).place == "Project!B1"


def test_a_number_cell_that_holds_nan():
    content = repacked(SAMPLE, {BUSES_PART: lambda part: part.replace(b"<v>22</v>", b"<v>NaN</v>", 1)})
    assert only_error(content).place == "Buses!B2"


def test_the_zero_that_a_program_stored_for_a_formula_is_not_trusted():
    content = repacked(SAMPLE, {BUSES_PART: lambda part: part.replace(b"<v>22</v>", b"<f>11*2</f><v>0</v>", 1)})
    assert "no stored value" in only_error(content).message


def test_two_generators_on_one_unit_transformer():
    unit = SAMPLE["Generators"][0] | {"Bus": "Low", "Ur [kV]": 0.4, "Unit transformer": "T1"}
    assert only_error(with_sheets(Generators=[unit, unit | {"Name": "G2"}])).place == "Generators!G3"


def test_one_faulty_size_of_a_bar_does_not_hide_another():
    bar = {
        "Name": "B", "Bus": "Low", "Material": "Cu", "Shape": "tube", "Diameter [mm]": "wide", "Thickness [mm]": None,
        "Phase spacing [mm]": 200, "Span [mm]": 800, "Supports": "simple", "Yield min [MPa]": 250,
    }  # fmt: skip
    assert {problem.place for problem in errors(with_sheets(Busbars=[bar]))} == {"Busbars!E2", "Busbars!F2"}


@pytest.mark.parametrize(
    ("sheet", "title"),
    [("Buses", "Busses"), ("Buses", "Sheet1"), ("Lines", "Cables"), ("Motors", "Motor"), ("Feeders", "Feeder list"),
     ("Transformers", "Transformers 2W"), ("Project", "Projects")],
)  # fmt: skip
def test_a_misnamed_sheet(sheet, title):
    problem = only_error({title if name == sheet else name: rows for name, rows in SAMPLE.items()})
    assert problem.place == title
    assert sheet in problem.message


def test_rows_in_a_copy_beside_an_empty_sheet_do_not_vanish():
    assert only_error(with_sheets(Motors=[], Motors_2=SAMPLE["Motors"])).place == "Motors 2"


def test_one_sheet_in_both_languages():
    assert only_error(with_sheets(Motory=SAMPLE["Motors"])).place == "Motory"


def test_a_sheet_without_a_header():
    book = workbook(SAMPLE)
    book["Buses"].delete_rows(1)
    assert "Name, Un [kV]" in only_error(book).message


def test_a_header_that_was_sorted_into_the_rows():
    book = workbook(SAMPLE)
    book["Lines"].insert_rows(1)
    book["Lines"].move_range("A3:I3", rows=-2)
    assert only_error(book).place == "Lines!A1"


def test_a_renamed_bus_is_one_message_with_all_its_cells():
    problem = only_error(typed({"Buses!A3": "Main 1"}))
    assert (problem.place, problem.more_cells) == ("Transformers!B2", ("Lines!C2", "Switches!B2", "Switchgear!B2"))
    assert "Did you mean 'Main 1'?" in problem.message
    assert "Switches!B2" in problem.message


def test_all_problems_come_in_one_run():
    cells = {
        "Buses!B6": "low",
        "Lines!D2": -1,
        "Transformers!H2": 7,
        "Generators!B2": "Nowhere",
        "Motors!G1": "Eficiency",
    }
    assert {problem.place for problem in errors(typed(cells))} == cells.keys()


def motors(count, change):
    return with_sheets(Motors=[SAMPLE["Motors"][0] | {"Name": f"M{n}"} | change(n) for n in range(count)])


def test_hundreds_of_like_errors_are_one_message_that_owns_its_figures_to_the_first():
    problem = only_error(motors(300, lambda n: {"cos φ": 2 + n}))
    assert (problem.place, problem.more_cells) == ("Motors!F2", tuple(f"F{row}" for row in range(3, 302)))
    assert problem.message.startswith("300 problems of one kind. The first: cos φ is 2,")
    assert len(problem.message) < 250


def test_unknown_names_are_grouped_with_or_without_a_suggestion():
    assert len(only_error(motors(60, lambda n: {"Bus": f"Shop {n}"})).more_cells) == 59


def test_unlike_problems_of_one_column_stay_apart():
    found = errors(motors(24, lambda n: {"cos φ": "high" if n % 2 else 2}))
    assert [(problem.cell, len(problem.more_cells)) for problem in found] == [("F3", 11), ("F2", 11)]


def test_messages_are_in_the_language_of_the_study():
    assert {problem.language for problem in errors(typed({"Lines!D2": "?", "Motors!B2": "?"}))} == {"en"}
    czech = typed({"Lines!D2": "?", "Motors!B2": "?", "Project!A4": "Jazyk", "Project!B4": "cs"})
    assert {problem.language for problem in errors(czech)} == {"cs"}


@pytest.mark.parametrize(
    ("cells", "place", "words"),
    [
        ({"Feeders!E2": 10}, "Feeders!E2", "not X/R"),
        ({"Transformers!D2": 630}, "Transformers!D2", "Check its unit"),
        ({"Lines!D3": 1}, "Lines!D3", "in metres"),
        ({"Lines!I2": "x", "Lines!I3": None}, "Lines!I3", "blank also means yes"),
        ({"Buses!A7": "G1", "Buses!B7": 22, "Scenarios!B2": "G1", "Scenarios!C2": "out"}, "Scenarios!B2", "both"),
    ],
)
def test_the_implausible_is_a_warning(cells, place, words):
    found = warnings_of(typed(cells))
    assert found.keys() == {place}
    assert words in found[place]


def test_a_hidden_row_is_read_with_a_warning():
    book = workbook(SAMPLE)
    book["Motors"].row_dimensions[3].hidden = True
    assert len(read(book).motors) == 2
    assert warnings_of(book).keys() == {"Motors!A3"}


def test_a_dead_bus_is_a_warning():
    study = read(typed({"Buses!A7": "Spare", "Buses!B7": 22}))
    assert "Buses!A7" in {problem.place for problem in study.problems("en", dimcheck.check(study).findings)}
