"""Engineers' own headers and words give the study that ours do, and nothing that counts is passed over."""

import pytest

from dimcheck.model.columns import fields_of
from dimcheck.workbook.catalogue import SHEETS
from dimcheck.workbook.filed import earlier_readings
from dimcheck.workbook.headers import is_misspelling, recognise
from dimcheck.workbook.synonyms import synonyms_of
from tests.support import edited, workbook
from tests.workbook.sample import SAMPLE, only_error, read, repacked, typed, warnings_of

PLAIN = read(SAMPLE)
ROWS = {"Lines": "W1", "Motors": "M2", "Switchgear": "Q1", "Transformers": "T1", "Buses": "Main", "Generators": "G1",
        "Switches": "S1", "Conductors": "C1", "Project": None, "Feeders": "Q"}  # fmt: skip


def with_cells(sheet, cells, sheets=SAMPLE):
    return edited(sheets, sheet, ROWS[sheet], cells)


SAME = {
    "names and ends": {"Buses!A1": "ID", "Lines!A1": "Tag", "Lines!B1": "From", "Lines!C1": "To"},
    "voltages": {"Buses!B1": "Voltage [kV]", "Motors!E1": "Voltage (kV)", "Generators!D1": "Voltage kV"},
    "a whole header": {"Buses!A1": "Tag", "Buses!B1": "Voltage [kV]"},
    "ratings": {"Transformers!D1": "Rating [kVA]", "Transformers!D2": 630, "Generators!C1": "Sn [MVA]"},
    "a motor's rating": {"Motors!D1": "Rating [MW]", "Motors!F1": "PF", "Motors!C1": "Qty"},
    "%Z": {"Transformers!G1": "%Z"},
    "Z": {"Transformers!G1": "Z [%]"},
    "size": {"Conductors!E1": "CSA [mm²]", "Conductors!D2": "VPE"},
    "status": {"Lines!I1": "Status", "Lines!I2": "on", "Lines!I3": "In service"},
    "a switch": {"Switches!D1": "Status", "Switches!D2": "NC", "Scenarios!C2": "N.O."},
    "off opens a switch": {"Scenarios!C1": "Status", "Scenarios!C2": "off"},
    "clearing time": {"Project!A3": "Clearing time [ms]", "Project!B3": 500},
    "Icn": {"Switchgear!G1": "Icn [kA]", "Switchgear!D2": "VCB", "Switchgear!D3": "ACB"},
    "blanks": {"Transformers!J2": "–", "Lines!I2": "N/A", "Lines!I3": "—", "Switchgear!H1": "Protected by",
               "Switchgear!H2": "-", "Switchgear!H3": "n/a", "Switchgear!I1": "Curve", "Switchgear!I2": "-"},
    "a row of dashes": {"Buses!A8": "-", "Buses!B8": "-"},
    "full-width digits": {"Buses!B2": "２２", "Buses!B5": "０．４ ｋＶ", "Transformers!I2": "Ｄｙｎ５"},
    "one second": {"Switchgear!F2": "20 kA/1 s", "Switchgear!F3": "36kA 1s"},
}  # fmt: skip


@pytest.mark.parametrize("form", SAME)
def test_their_words_give_the_same_study(form):
    study = read(typed(SAME[form]))
    assert (study.fingerprint, study.problems("en")) == (PLAIN.fingerprint, [])


@pytest.mark.parametrize(
    ("sheet", "theirs", "ours"),
    [
        ("Lines", {"Runs": 2}, {"Parallel": 2}),
        ("Lines", {"No. of cables": 2}, {"Parallel": 2}),
        ("Generators", {"Qty": 3}, {"Count": 3}),
        ("Generators", {"Status": "off"}, {"In service": "no"}),
        ("Buses", {"Clearing time [ms]": 800}, {"Tk [s]": 0.8}),
        ("Switchgear", {"Ithr [kA]": "25 kA for 3 s"}, {"Ithr [kA]": 25, "Tkr [s]": 3}),
        ("Switchgear", {"Ithr [kA]": "31,5/500 ms"}, {"Ithr [kA]": 31.5, "Tkr [s]": 0.5}),
        ("Switchgear", {"Ithr [kA]": "N/A"}, {"Ithr [kA]": "n/a"}),
        ("Switchgear", {"Kind": "LBS", "Isc [kA]": "-"}, {"Kind": "switch", "Isc [kA]": None}),
    ],
)
def test_what_changes_the_answer_is_read(sheet, theirs, ours):
    assert read(with_cells(sheet, theirs)).fingerprint == read(with_cells(sheet, ours)).fingerprint != PLAIN.fingerprint


def test_a_type_gives_its_time_from_one_cell():
    sheets = with_cells("Switchgear", {"Type": "VD", "Ithr [kA]": None})
    device = read(sheets | {"Switchgear types": [{"Name": "VD", "Icw [kA]": "25 kA/3 s"}]}).switchgear[0]
    assert (device.ithr_ka, device.tkr_s) == (25, 3)


def test_a_schedule_by_size():
    line = {"Tag": "W", "From": "Low", "To": "Shop", "Length [m]": 50, "Size [mm²]": 95, "Material": "copper"}
    sheets = {title: SAMPLE[title] for title in ("Buses", "Feeders")} | {"Lines": [line | {"Insulation": "PVC"}]}
    assert read(sheets).lines[0].cross_section_mm2 == 95


def test_synonyms_above_a_row_of_units():
    book = typed({"Buses!A1": "Tag", "Buses!B1": "Voltage"})
    book["Buses"].insert_rows(2)
    book["Buses"]["A2"], book["Buses"]["B2"] = "-", "kV"
    assert read(book) == PLAIN


HARMLESS = [
    ("Buses", {"ID": 17, "Tag": "=J01", "Voltage": "MV"}),
    ("Lines", {"Status": "as built"}),
    ("Lines", {"Size": 240, "From": "Hall 2", "No. of cores": 3, "Qty": 1}),
    ("Transformers", {"Status": "existing", "Rating": "630 kVA ONAN", "Delivery time": "12 weeks"}),
    ("Motors", {"Sn [kVA]": 38, "PF": 0.9, "Starting time [s]": 4, "No. of poles": 4, "Running current [A]": 55}),
    ("Generators", {"Td'' [s]": 0.03, "Connected to": "Far", "Data status": "from the maker"}),
    ("Switchgear", {"Status": "ordered", "Voltage [kV]": 22, "Rating": "630 A", "Note on trip time": 0.3}),
    ("Switchgear", {"Ics [%]": 75, "Icn": 10, "Icc": 12.5}),
    ("Project", {"Status": "For approval", "Number of pages": 12}),
]


@pytest.mark.parametrize(("sheet", "cells"), HARMLESS)
def test_a_harmless_column_of_their_own_only_gets_a_warning(sheet, cells):
    sheets = with_cells(sheet, cells)
    assert read(sheets).fingerprint == PLAIN.fingerprint
    assert len(warnings_of(sheets)) == len(cells)


WEIGHTY = [
    ("Transformers", {"Qty": 2}, "a count"),
    ("Lines", {"Cables per phase": "2x"}, "a count"),
    ("Conductors", {"Runs": 2}, "a count"),
    ("Motors", {"No. of units": 4}, "a count"),
    ("Generators", {"Out of service": "x"}, "a state"),
    ("Generators", {"Operating state": "mothballed"}, "a state"),
    ("Switchgear", {"Status": "open"}, "a state"),
    ("Switches", {"Position": "open"}, "a state"),
    ("Lines", {"Clearing time [s]": 2}, "a time"),
    ("Switchgear", {"Relay delay [ms]": 900}, "a time"),
    ("Project", {"Duration [s]": 3}, "a time"),
    ("Lines", {"Status": "off"}, "do not agree"),
    ("Lines", {"Status": "spare"}, "do not agree"),
    ("Motors", {"Qty": 5}, "do not agree"),
    ("Project", {"Clearing time [s]": 2}, "do not agree"),
    ("Generators", {"Status": "standby"}, "neither yes nor no"),
    ("Switchgear", {"Ithr [kA]": "20 kA/1 s", "Tkr [s]": 3}, "Keep one"),
]


@pytest.mark.parametrize(("sheet", "cells", "words"), WEIGHTY)
def test_what_could_change_the_answer_is_refused(sheet, cells, words):
    problem = only_error(with_cells(sheet, cells))
    assert (problem.sheet, words in problem.message) == (sheet, True)


def test_a_dash_among_ticks_is_not_a_blank():
    assert only_error(typed({"Lines!I2": "x", "Lines!I3": "-"})).place == "Lines!I3"


def test_a_dash_stays_in_free_text_and_as_a_name():
    sheets = edited(
        with_cells("Switchgear", {"Description": "-", "Protected by": "-"}), "Switchgear", "Q2", {"Name": "-"}
    )
    device = read(sheets).switchgear[0]
    assert (device.description, device.protected_by) == ("-", "-")


def test_the_number_of_single_core_cables_is_ambiguous():
    problem = only_error(edited(SAMPLE, "Lines", "W2", {"Cable": "1C 240 mm² Cu XLPE", "No. of cables": 3}))
    assert "cores or the circuits" in problem.message


@pytest.mark.parametrize(
    ("sheet", "header", "other"),
    [
        ("Generators", "xd' [pu]", "xd''"),
        ("Generators", "xd [pu]", "x0"),
        ("Motors", "X/R", "R/X"),
        ("Switchgear", "Icx [kA]", "Ithr"),
        ("Switchgear", "Idn [A]", "Idyn"),
        ("Switchgear", "Ith [A]", "Ithr"),
        ("Feeders", "Ik2 max [kA]", "Ik1"),
        ("Transformers", "Ur MV [kV]", "Ur HV"),
        ("Switchgear", "Making time [ms]", "Making ["),
    ],
)
def test_no_hint_names_another_quantity(sheet, header, other):
    message = only_error(with_cells(sheet, {header: 0.3})).message
    assert other not in message and "you mean" not in message


@pytest.mark.parametrize("record", SHEETS, ids=lambda record: record.sheet.name)
def test_no_column_passes_for_another(record):
    fields = fields_of(record).values()
    assert not [(a.key, b.key) for a in fields for b in fields if a is not b and is_misspelling(a.header, b)]
    assert not [name for name in synonyms_of(record) if recognise(record, name)]


@pytest.mark.parametrize(
    ("sheet", "cells"),
    [*(row[:2] for row in WEIGHTY[:-1]), ("Lines", {"Runs": 2, "Cable": "NYY 4x35"}), ("Generators", {"Qty": 2})],
)
def test_a_filed_workbook_keeps_the_fingerprint_that_it_had(sheet, cells):
    readings = earlier_readings(repacked(workbook(with_cells(sheet, cells)), {}), "old.pdf")
    assert any(filed.study.fingerprint == PLAIN.fingerprint for filed in readings)


def test_a_total_below_a_single_row():
    assert read(typed({"Transformers!A3": "Total", "Transformers!D3": 0.63})) == PLAIN
