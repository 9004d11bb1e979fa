"""Studies, problems and messages can be pickled, to be stored or sent to another process."""

import pickle

import pytest

import dimcheck
from dimcheck import Bus, Feeder, InvalidWorkbook, Refusal, Study
from dimcheck.files import shipped
from dimcheck.language import Listing, Text
from dimcheck.model.columns import YES, column_of, fields_of
from dimcheck.model.problems import Finding
from dimcheck.workbook.catalogue import SHEETS
from tests.workbook.sample import read, typed


def unpickled(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("record", SHEETS, ids=lambda record: record.sheet.name)
def test_a_message_that_holds_any_column(record):
    columns = Listing(field.column for field in fields_of(record).values())
    text = Text("{sheet} {columns} {flag}", sheet=record.sheet, columns=columns, flag=YES)
    assert unpickled(text) == text


def test_a_study_that_was_loaded_keeps_its_file_and_cells():
    study = dimcheck.load(shipped("workbooks") / "plant.xlsx")
    back = unpickled(study)
    assert (back, back.fingerprint, back.origin) == (study, study.fingerprint, study.origin)


def test_a_study_built_in_code_keeps_its_warnings():
    study = Study(buses=[Bus(name="A", un_kv=22)], feeders=[Feeder(name="Grid", bus="A", ik_max_ka=12, r_over_x=7)])
    back = unpickled(study)
    assert len(study.findings) == 1
    assert (back, back.findings) == (study, study.findings)


def test_a_finding():
    finding = Finding("warning", Bus, 0, "um_kv", Text("{column}", column=column_of(Bus, "um_kv")))
    assert unpickled(finding) == finding


def test_an_invalid_workbook_keeps_its_problems():
    with pytest.raises(InvalidWorkbook) as caught:
        read(typed({"Transformers!J2": -1, "Buses!A3": "Main 1"}))
    back = unpickled(caught.value)
    assert (back.problems, str(back)) == (caught.value.problems, str(caught.value))


def test_a_refusal():
    refusal = Refusal(Text("{column}", column=column_of(Bus, "um_kv")))
    back = unpickled(refusal)
    assert (back.text, back.args) == (refusal.text, refusal.args)
