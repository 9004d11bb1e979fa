"""What a new workbook shows, and what it keeps out of the way."""

from io import BytesIO

import pytest
from openpyxl import load_workbook

from dimcheck.workbook import examples
from dimcheck.workbook.catalogue import SHEETS
from tests.workbook.sample import read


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
