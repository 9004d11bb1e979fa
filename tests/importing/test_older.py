"""A current workbook from an older workbook or a report."""

import json
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

import dimcheck
from dimcheck.cli.commands import app
from dimcheck.files import shipped
from dimcheck.review.archive import open_archive
from dimcheck.workbook import examples
from dimcheck.workbook.writer import workbook_of
from tests.checks.random_items import equipped_study

FIRST_REPORT = Path(__file__).parents[1] / "review" / "format-1.pdf"
SUBSTATION = shipped("workbooks") / "substation.xlsx"


def new(file, source, *options):
    return CliRunner().invoke(app, ["new", str(file), "--from", str(source), *options])


def notes_in(file):
    return "\n".join(" ".join(filter(None, row)) for row in load_workbook(file).worksheets[1].values)


@pytest.mark.parametrize("options", [(), ("--lang", "cs")])
def test_an_older_workbook_keeps_its_fingerprint_types_and_outages(tmp_path, options):
    assert new(tmp_path / "new", SUBSTATION, *options).exit_code == 0
    before, after = dimcheck.load(SUBSTATION), dimcheck.load(tmp_path / "new.xlsx")
    assert (after, after.fingerprint, after.origin.warnings) == (before, before.fingerprint, ())
    assert after.switchgear_types == before.switchgear_types
    assert "isc_ka" in after.switchgear[0].from_type
    assert after.project.is_blank("outages")


@pytest.mark.parametrize("seed", range(3))
def test_any_study_comes_back_equal(tmp_path, seed):
    study = equipped_study(seed)
    study = replace(study, project=study.project.model_copy(update={"outages": "single", "language": "cs"}))
    (tmp_path / "old.xlsx").write_bytes(workbook_of(study))
    assert new(tmp_path / "new.xlsx", tmp_path / "old.xlsx").exit_code == 0
    assert dimcheck.load(tmp_path / "new.xlsx") == study
    assert "Uzly" in load_workbook(tmp_path / "new.xlsx", read_only=True).sheetnames


def test_a_report_of_the_first_release_gives_its_study(tmp_path):
    assert new(tmp_path / "new.xlsx", FIRST_REPORT).exit_code == 0
    stored = open_archive(FIRST_REPORT.read_bytes(), "report").results
    assert dimcheck.load(tmp_path / "new.xlsx").fingerprint == stored.fingerprint


def test_own_columns_and_sheets_are_listed_in_the_terminal_and_the_workbook(tmp_path):
    book = load_workbook(SUBSTATION)
    book["Buses"]["Z1"], book["Buses"]["Z2"] = "Drawing", "E-17"
    book.create_sheet("Prices")["A1"] = 5
    book.save(tmp_path / "old.xlsx")
    printed = new(tmp_path / "new.xlsx", tmp_path / "old.xlsx").output
    for text in (printed, notes_in(tmp_path / "new.xlsx")):
        assert all(words in text for words in ("old.xlsx, Buses!Z1", "Drawing", "Prices", "no formulas"))


def test_a_workbook_with_errors_is_refused_with_its_cells(tmp_path):
    book = load_workbook(BytesIO(SUBSTATION.read_bytes()))
    book["Feeders"]["B2"] = "Nowhere"
    book.save(tmp_path / "old.xlsx")
    run = new(tmp_path / "new.xlsx", tmp_path / "old.xlsx")
    assert run.exit_code == 2 and "Feeders!B2: old.xlsx" in run.output
    assert not (tmp_path / "new.xlsx").exists()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("report.html", b"<!DOCTYPE html><html></html>", "Give the PDF report"),
        ("other.pdf", b"%PDF-1.7 nothing", "not a report of dimcheck"),
        ("results.json", json.dumps({"format": 1}).encode(), "not a network from pandapower"),
        ("net.p", b"\x80\x04N.", "pandapower.to_json"),
        ("empty.xlsx", b"", "is empty"),
        ("absent.xlsx", None, "There is no file"),
    ],
)
def test_any_other_file_is_refused(tmp_path, name, content, words):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    run = new(tmp_path / "new.xlsx", tmp_path / name)
    assert run.exit_code == 2 and words in run.output
    assert not (tmp_path / "new.xlsx").exists()


def test_it_never_overwrites_and_takes_one_filling(tmp_path):
    (old := tmp_path / "old.xlsx").write_bytes(SUBSTATION.read_bytes())
    assert new(old, old).exit_code == new(tmp_path / "new.xlsx", old, "--example", "plant").exit_code == 2
    assert list(tmp_path.iterdir()) == [old] and old.read_bytes() == SUBSTATION.read_bytes()


def test_cables_stay_designations(tmp_path):
    (tmp_path / "old.xlsx").write_bytes(examples.new_workbook("workshop"))
    assert new(tmp_path / "new.xlsx", tmp_path / "old.xlsx", "--low-voltage").exit_code == 0
    before, after = (list(load_workbook(tmp_path / name)["Lines"].values) for name in ("old.xlsx", "new.xlsx"))
    assert after == before
