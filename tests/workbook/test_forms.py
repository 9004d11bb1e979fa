"""The same study, typed in the ways that people type it."""

import re
from datetime import datetime

import pytest
from openpyxl.styles import Font, PatternFill

import dimcheck
from dimcheck.model.columns import fields_of
from dimcheck.workbook.catalogue import SHEETS, sheet_of
from dimcheck.workbook.headers import recognise
from dimcheck.workbook.spelling import conversion
from tests.support import save, workbook
from tests.workbook.sample import BUSES_PART, SAMPLE, read, repacked, typed, warnings_of, with_sheets


@pytest.fixture(scope="module")
def clean():
    return read(SAMPLE)


def test_the_clean_workbook_gives_what_was_typed(clean):
    assert clean.transformers == (
        dimcheck.Transformer(
            name="T1", hv_bus="Main", lv_bus="Low", sr_mva=0.63, ur_hv_kv=22, ur_lv_kv=0.42, uk_percent=6,
            ur_percent=1.1, vector_group="Dyn5",
        ),
    )  # fmt: skip
    assert clean.project == dimcheck.Project(title="Sample", tk_s=0.5)
    assert [bus.un_kv for bus in clean.buses] == [22, 22, 22, 0.4, 0.4]
    assert clean.problems("en") == []


FORMS = {
    "case and spaces": {"Buses!A1": " NAME ", "Buses!B1": "un\xa0[KV]", "Lines!B1": "From\nbus*"},
    "stray spaces": {"Buses!A2": "Grid\xa0", "Lines!C2": "  Main"},
    "Czech": {"Lines!A1": "Název", "Lines!D1": "Delka [km]", "Switchgear!D2": "Vypínač", "Scenarios!C2": "rozepnuto"},
    "choices": {"Switchgear!D2": " Circuit  Breaker", "Conductors!C2": "aluminium", "Transformers!I2": "DYN 5"},
    "Ohm": {"Lines!E1": "R [Ohm/km]", "Lines!F1": "X [\u2126/km]"},
    "phi": {"Generators!F1": "cos phi", "Motors!F1": "cos(φ)"},
    "quotation mark": {"Generators!E1": 'xd" [pu]'},
    "double prime": {"Generators!E1": "xd″ [p.u.]"},
    "other primes": {"Generators!E1": "x''d", "Feeders!C1": "Ik'' max [kA]", "Feeders!D1": 'I"k(min) [kA]'},
    "mm2": {"Conductors!E1": "Cross section [mm2]"},
    "round brackets": {"Buses!B1": "Un (kV)"},
    "no brackets": {"Buses!B1": "Un/kV", "Lines!D1": "Length in km", "Lines!E1": "R Ω/km"},
    "Icw": {"Switchgear!F1": "Icw [kA]", "Switchgear!G1": "Icu [kA]"},
    "metres": {"Lines!D1": "Length [m]", "Lines!D2": 1250, "Lines!D3": 50},
    "kVA": {"Transformers!D1": "Sr [kVA]", "Transformers!D2": 630},
    "volts": {"Motors!E1": "Ur [V]", "Motors!E2": 400, "Motors!E3": 400},
    "per cent": {"Generators!E1": "xd'' [%]", "Generators!E2": 16},
    "milliseconds": {"Project!A3": "Tk [ms]", "Project!B3": 500},
    "milliohms": {"Lines!E1": "R [mΩ/m]"},
    "unit in the cell": {"Transformers!D2": "630 kVA", "Transformers!G2": "6 %", "Buses!B5": "400V"},
    "unit in the cell alone": {"Transformers!D1": "Sr", "Transformers!D2": "630 kVA"},
    "percentage format": {"Transformers!G2": (0.06, "0%"), "Generators!E2": (0.16, "0.0 %")},
    "per cent sign as decoration": {"Transformers!G2": (6, '0" %"'), "Transformers!H2": (1.1, r"0.0\%")},
    "unit as decoration": {"Lines!D2": (1.25, '0.00" km"'), "Buses!B2": (22, "[Red]#,##0.00")},
    "numbers as text": {"Buses!B2": " 22 ", "Buses!B5": "0.4", "Motors!C2": "2.0", "Lines!D3": "5E-2"},
    "decimal comma": {"Buses!B5": "0,4", "Lines!E2": "0,125"},
    "grouped by spaces": {"Lines!D2": "1 250 m", "Buses!B2": "22\u202f000,0 V"},
    "settled as decimals": {"Lines!D2": "1,250", "Buses!B5": "0,4"},
    "settled as thousands": {"Lines!D2": "1,250 m", "Buses!B5": "0.4"},
    "settled as a decimal point": {"Lines!D2": "1.250", "Buses!B5": "0.4"},
    "blank-looking cells": {"Transformers!J2": " \xa0", "Buses!A9": "\u3000"},
    "repeated header": {"Buses!A8": "Name", "Buses!B8": "Un [kV]"},
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_same_study_and_fingerprint(form, clean):
    study = read(typed(FORMS[form]))
    assert (study, study.fingerprint, study.problems("en")) == (clean, clean.fingerprint, [])


@pytest.mark.parametrize(
    ("meaning", "words"),
    [(True, ("Yes", "y", "TRUE", 1, "1", "x", "ano", True)), (False, ("NO", "n", "false", 0, "0", "ne", False))],
)
def test_yes_and_no(meaning, words):
    assert {read(typed({"Switches!D2": word})).switches[0].closed for word in words} == {meaning}


def test_sheet_names_in_any_case_and_in_czech(clean):
    titles = {"Buses": " BUSES\xa0", "Lines": "vedení", "Motors": "Motory", "Project": "projekt"}
    assert read({titles.get(title, title): rows for title, rows in SAMPLE.items()}) == clean


def test_titles_and_empty_rows_and_columns(clean):
    book = workbook(SAMPLE)
    for sheet in book:
        sheet.insert_rows(3, 2)
        sheet.insert_rows(1, 3)
        sheet.insert_cols(2)
        sheet.insert_cols(1)
        sheet["A1"], sheet["A2"] = sheet.title, "Date: 2026"
    study = read(book)
    assert (study, study.problems("en")) == (clean, [])


def test_settings_without_their_header(clean):
    book = workbook(SAMPLE)
    book["Project"].delete_rows(1)
    assert read(book) == clean
    book["Project"].insert_cols(2)
    assert read(book) == clean


def test_a_row_of_units_below_the_header(clean):
    book = typed({"Transformers!D1": "Sr", "Transformers!D2": 630})
    book["Transformers"].insert_rows(2)
    for cell, unit in {"A2": "-", "D2": "[kVA]", "E2": "kV", "G2": "%"}.items():
        book["Transformers"][cell] = unit
    assert read(book) == clean


def test_extra_columns_and_sheets_are_named_in_warnings(clean):
    book = typed({"Buses!D1": "Room", "Buses!D2": 101, "Buses!F3": "check"}, with_sheets(Notes=[{"Who": "me"}]))
    book.copy_worksheet(book["Motors"]).title = "Motors old"
    assert read(book) == clean
    assert warnings_of(book).keys() == {"Buses!D1", "Buses!F3", "Notes", "Motors old"}


def test_a_row_of_totals_is_not_a_bus_but_a_bus_may_be_called_total(clean):
    book = typed({"Buses!A7": "Total", "Buses!B7": 66.8, "Lines!A4": "Celkem:", "Lines!D4": 1.3})
    assert read(book) == clean
    assert warnings_of(book).keys() == {"Buses!A7", "Lines!A4"}
    assert read(typed({"Buses!A7": "Total", "Buses!B7": 22})).buses[-1].name == "Total"


def test_merged_cells(clean):
    book = workbook(SAMPLE)
    book["Buses"].merge_cells("B2:B4")
    book["Motors"].merge_cells("B2:B3")
    book["Lines"].insert_rows(3)
    book["Lines"]["A3"] = "Low voltage"
    book["Lines"].merge_cells("A3:F3")
    book["Switches"].insert_rows(1)
    book["Switches"]["A1"], book["Switches"]["B1"] = "Name", "Ends"
    book["Switches"].merge_cells("A1:A2")
    assert read(book) == clean
    assert warnings_of(book).keys() == {"Lines!A3"}


@pytest.mark.parametrize(
    ("name", "reference", "expected"),
    [(1, "1.0", "1"), ("1", 1.0, "1"), ("NA", "NA", "NA"), ("=Q01+J1", "=Q01+J1", "=Q01+J1"), ("007", "007", "007"),
     ("1.10", "1.10", "1.10"), ("Kůlna", "Ku\u030alna", "Kůlna"), ("nan", "nan", "nan")],
)  # fmt: skip
def test_names_that_look_like_other_things(name, reference, expected):
    sheets = with_sheets()
    sheets["Buses"][2]["Name"] = name
    sheets["Switches"][0]["To bus"] = sheets["Generators"][0]["Bus"] = reference
    study = read(sheets)
    assert study.buses[2].name == study.generators[0].bus == expected


def test_a_date_in_the_title_block():
    assert read(with_sheets(Project={"Date": datetime(2026, 3, 2)})).project.date == "2026-03-02"


def test_a_formula_with_its_stored_value(clean):
    def store(part):
        return re.sub(rb"<f>11\*2</f>(<v ?/>|<v></v>)", b"<f>11*2</f><v>22</v>", part)

    assert read(repacked(typed({"Buses!B2": "=11*2"}), {BUSES_PART: store})) == clean


def test_xml_as_other_programs_write_it(clean):
    def prefixed_and_unplaced(part):
        part = re.sub(rb' r="[A-Z]*[0-9]+"', b"", part).replace(b"xmlns=", b"xmlns:x=")
        return re.sub(rb"<(/?)(?=[a-z])", rb"<\1x:", part)

    def odd_font(part):
        return part.replace(b'<family val="2"', b'<family val="34"')

    assert read(repacked(SAMPLE, {BUSES_PART: prefixed_and_unplaced, "xl/styles.xml": odd_font})) == clean


def test_a_workbook_with_macros(clean, tmp_path):
    def as_xlsm(part):
        plain = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
        return part.replace(plain, b"application/vnd.ms-excel.sheet.macroEnabled.main+xml")

    (tmp_path / "study.XLSM").write_bytes(repacked(SAMPLE, {"[Content_Types].xml": as_xlsm}))
    assert dimcheck.load(tmp_path / "study.XLSM") == clean


def test_the_fingerprint_ignores_order_and_style_but_not_values(clean, tmp_path):
    resorted = {
        title: rows if title == "Project" else [dict(reversed(row.items())) for row in reversed(rows)]
        for title, rows in reversed(SAMPLE.items())
    }
    book = workbook(resorted)
    for cell in (cell for sheet in book for row in sheet.iter_rows() for cell in row):
        cell.font, cell.fill, cell.number_format = Font(italic=True), PatternFill("solid", fgColor="FFFF00"), "0.0"
    assert dimcheck.load(save(book, tmp_path / "other.xlsx")).fingerprint == clean.fingerprint
    assert read(typed({"Lines!D2": 1.2501})).fingerprint != clean.fingerprint


@pytest.mark.parametrize("record", SHEETS, ids=lambda record: record.sheet.name)
def test_every_declared_name_and_unit_is_understood(record):
    for language in ("en", "cs"):
        assert sheet_of(record.sheet.render(language)) is record
        for field in fields_of(record).values():
            assert recognise(record, field.column.render(language)) == (field, field.column.unit or None)
            assert conversion(field.column.unit, field.column.unit) == 1
