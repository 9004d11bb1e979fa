"""Reports of version 1.0.0 whose workbook has formulas that were never calculated, and is now refused."""

import json

import pytest
from pypdf import PdfWriter

import dimcheck
from dimcheck.report.attachments import RESULTS_ATTACHMENT, WORKBOOK_ATTACHMENT
from dimcheck.report.results_file import as_json, results_of
from dimcheck.review.archive import open_archive
from dimcheck.review.comparing import open_revision
from dimcheck.review.signing import signed
from dimcheck.workbook.filed import load_filed
from tests.review.keys import PASSPHRASE, Authority
from tests.review.test_sign_off import sign
from tests.support import run
from tests.workbook.sample import read
from tests.workbook.test_formulas import ARRAY, ISC, NEXT_RECLOSURES, RECLOSURES, stored, zero

ZERO = "", "<v>0</v>"
ONE = "", "<v>1</v>"
NO_TEXT = 't="str"', "<f>2*5</f>"
WORDS = f"rested on formulas that had not been calculated, and were read as blank or 0: {ISC}, {RECLOSURES}."


def words_of(done):
    return " ".join(done.output.split())


@pytest.mark.parametrize(
    ("formulas", "as_read_then", "place"),
    [
        ({ISC: NO_TEXT}, {ISC: None}, ISC),
        ({RECLOSURES: zero("1+1")}, {RECLOSURES: ZERO}, RECLOSURES),
        ({RECLOSURES: ARRAY, NEXT_RECLOSURES: None}, {RECLOSURES: ONE, NEXT_RECLOSURES: None}, NEXT_RECLOSURES),
    ],
)
def test_the_workbook_is_read_as_it_was_filed(formulas, as_read_then, place):
    filed = load_filed(stored(formulas), "old.pdf")
    assert filed.study.fingerprint == read(stored(as_read_then)).fingerprint
    assert filed.uncalculated_cells == [place]


def test_a_zero_that_is_the_result_is_not_named():
    assert not load_filed(stored({RECLOSURES: zero("1-1")}), "old.pdf").uncalculated_cells


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The results of a blank and a 0, filed with the workbook whose formulas were read so."""
    folder = tmp_path_factory.mktemp("uncalculated")
    typed = folder / "typed.xlsx"
    typed.write_bytes(stored({ISC: None, RECLOSURES: ZERO}))
    run("check", typed, "-o", folder / "typed.pdf")
    writer = PdfWriter(clone_from=folder / "typed.pdf")
    del writer.root_object["/Names"]["/EmbeddedFiles"]
    writer.add_attachment(RESULTS_ATTACHMENT, as_json(results_of(dimcheck.check(dimcheck.load(typed)), "en")))
    writer.add_attachment(WORKBOOK_ATTACHMENT, stored({ISC: NO_TEXT, RECLOSURES: zero("1+1")}))
    writer.write(folder / "old.pdf")
    return folder / "old.pdf"


def test_it_is_a_baseline_and_the_true_values_are_edits(report, tmp_path):
    new = tmp_path / "new.xlsx"
    new.write_bytes(stored({ISC: ("", "<f>2*5</f><v>10</v>"), RECLOSURES: ("", "<f>1+1</f><v>2</v>")}))
    assert WORDS in words_of(run("diff", report, new, "--json", tmp_path / "r.json"))
    changes = json.loads((tmp_path / "r.json").read_text(encoding="utf-8"))["changes"]
    assert {(row["old"], row["new"]) for row in changes["inputs"]} == {(50, 10), (0, 2)}
    assert changes["uncalculated"] == [{"file": "old.pdf", "cells": [ISC, RECLOSURES]}]
    assert changes["drift"] == []
    run("check", new, "--baseline", report, "-o", tmp_path / "new.html")
    assert WORDS in (tmp_path / "new.html").read_text(encoding="utf-8")


def test_it_is_named_as_the_new_side_too(report):
    changes = dimcheck.compare(open_revision(report).study, report)
    assert WORDS in str(changes.remarks[0])


def test_it_does_not_hold_though_signed_and_is_signed_no_further(report, tmp_path):
    authority = Authority(tmp_path)
    key = authority.issue("Signer")
    content = report.read_bytes()
    archive = open_archive(content, report.name)
    copy = tmp_path / "signed.pdf"
    copy.write_bytes(signed(content, archive, role="prepared", key=key, passphrase=lambda: PASSPHRASE, accept=None))
    done = run("verify", copy, "--trust", authority.pem)
    assert done.exit_code == 1
    for words in ("The signer is trusted.", "The file is intact", WORDS, "It does not hold."):
        assert words in words_of(done)
    done = sign(copy, "checked", key)
    assert (done.exit_code, WORDS in words_of(done)) == (2, True)
