"""What a new workbook shows, and what it keeps out of the way."""

from io import BytesIO

import pytest
from openpyxl import load_workbook

import dimcheck
from dimcheck.model.columns import fields_of
from dimcheck.workbook import examples
from dimcheck.workbook.catalogue import SHEETS
from dimcheck.workbook.layouts import GENERAL, LOW_VOLTAGE
from dimcheck.workbook.writer import workbook_bytes
from tests.workbook.sample import errors, read


def opened(content):
    return load_workbook(BytesIO(content))


def visible(book):
    return [sheet.title for sheet in book if sheet.sheet_state == "visible"]


@pytest.mark.parametrize("language", ["en", "cs"])
def test_a_newcomer_meets_eight_sheets_and_the_guide_names_every_other(language):
    book = opened(examples.new_workbook(None, language))
    named = {name for row in book.worksheets[0].values for cell in row if cell for name in cell.split(", ")}
    hidden = {record.sheet.render(language) for record in SHEETS} - set(visible(book))
    assert len(visible(book)) == 8
    assert hidden and hidden <= named & set(book.sheetnames)


def test_an_example_shows_every_sheet_and_column_that_it_fills():
    for sheet in opened(examples.new_workbook("substation")).worksheets[:-1]:
        filled = {cell.column_letter for row in sheet.iter_rows(min_row=2) for cell in row if cell.value is not None}
        assert sheet.sheet_state == "visible" or not filled
        assert not any(sheet.column_dimensions[letter].hidden for letter in filled)


def test_a_hidden_sheet_is_read():
    book = opened(content := examples.new_workbook("substation"))
    book["Spans"].sheet_state = book["Switchgear types"].sheet_state = "hidden"
    book.save(file := BytesIO())
    assert read(file.getvalue()) == read(content)


@pytest.mark.parametrize("layout", [GENERAL, LOW_VOLTAGE])
def test_no_required_column_is_folded(layout):
    fields = ((record, field) for record in layout.columns for field in fields_of(record).values())
    folded = {field.key for record, field in fields if field.required and not layout.shows(record, field)}
    assert folded <= {"r_ohm_per_km", "x_ohm_per_km"}  # which Cable gives


def test_the_starter_asks_only_for_a_bus_and_a_source_in_volts_and_metres():
    content = examples.new_workbook(low_voltage=True)
    assert [problem.sheet for problem in errors(content)] == ["Buses", "Feeders"]
    book = opened(content)
    assert (len(visible(book)), book["Buses"]["B1"].value, book["Lines"]["D1"].value) == (9, "Un [V]", "Length [m]")
    assert book["Buses"].data_validations.dataValidation[1].formula2 == "1500000"


@pytest.mark.parametrize("example", ["workshop", "plant"])
def test_the_starter_s_units_leave_a_study_as_it_is(example):
    general, starter = (read(workbook_bytes(examples.rows_of(example), "en", one)) for one in (GENERAL, LOW_VOLTAGE))
    assert starter.fingerprint == general.fingerprint


def test_the_workshop_passes_with_no_impedance_and_no_duration_typed():
    typed = {key for rows in examples.rows_of("workshop").values() for row in rows for key in row}
    assert not [key for key in typed if "ohm" in key or key.startswith(("x0", "r0", "tk_"))]
    result = dimcheck.check(read(examples.new_workbook("workshop")))
    assert result.verdict == "pass"
    assert set(result.checks.query("check == 'pe-cross-section'")["item"]) == {f"W{n}" for n in range(1, 11)}
