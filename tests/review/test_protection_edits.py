"""Stages and the points of curves have no names, and are compared and reported all the same."""

from io import BytesIO

import pytest

import dimcheck
from dimcheck.language import Refusal, silent
from dimcheck.report.changes import CheckKey
from dimcheck.review.archive import Archive, StoredResults
from dimcheck.review.causes import CauseSearch
from dimcheck.review.edits import applied, edits_between
from tests.support import load, save
from tests.workbook.test_protection import PLAIN, POINTS, STAGE, curve, device, stage

FAST = STAGE | {"Pickup [A]": 4000, "Time [s]": 0}
EARTH = STAGE | {"Measures": "earth", "Pickup [A]": 40}


def protected(stages, points=POINTS):
    return load({**curve(), "Protection": stages, "Curves": points})


@pytest.mark.parametrize(
    ("stages", "points", "expected"),
    [
        ([FAST, STAGE], POINTS[::-1], []),
        ([STAGE, FAST | {"Pickup [A]": 500}], POINTS, [("Relay", "changed")]),
        ([EARTH, STAGE, FAST], POINTS, [("Relay", "added")]),
        ([STAGE, STAGE, FAST], POINTS, [("Relay", "added")]),
        ([EARTH, FAST], POINTS, [("Relay", "added"), ("Relay", "removed")]),
        ([STAGE, FAST], [POINTS[0] | {"Greatest time [s]": 50}, POINTS[1]], [("NH", "changed")]),
        ([STAGE, FAST], POINTS[1:], [("NH", "removed")]),
    ],
)
def test_edits_go_by_device_or_curve_and_lead_from_one_study_to_the_other(stages, points, expected):
    old = protected([STAGE, FAST])
    new = protected(stages, points)
    edits = edits_between(old, new)
    assert [(edit.label, edit.change.kind) for edit in edits] == expected
    assert applied(old, edits).fingerprint == new.fingerprint
    assert applied(new, edits, undo=True).fingerprint == old.fingerprint


@pytest.mark.parametrize("check", ["thermal", "disconnection", "selectivity"])
def test_an_edit_of_protection_can_reach_any_item(check):
    old = load(stage({}))
    new = load(stage({"Time [s]": 0.5}, device("Breaker", {"Tk [s]": 0.2}, curve())))
    edits = edits_between(old, new)
    reach = CauseSearch(old, new, edits=edits, changes=[], states=(), progress=silent)._reach_of(
        [CheckKey("Far away", check)]
    )
    assert {edit.label for edit in edits if reach.includes(edit)} == {"Relay", "Breaker", "Fuse", "NH"}


def test_the_report_lists_stages_and_curves_and_their_changes(tmp_path):
    old = protected([STAGE, FAST])
    new = protected([STAGE | {"Pickup [A]": 654}, FAST], [POINTS[0] | {"Current [A]": 234}, POINTS[1]])
    changes = dimcheck.compare(old, new)
    dimcheck.write_report(dimcheck.check(new), tmp_path / "report.html", changes=changes)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [change.name for change in changes.inputs] == ["Relay", "NH"]
    assert all(words in page for words in ("654", "234", "4000", "Grading margin"))


@pytest.mark.parametrize(
    "sheets",
    [
        device("Fuse", {"Curve": "gG 100 A"}),
        device("Relay", {"Curve": "see the settings", "In": 630}),
        {**PLAIN, "Protection": [{"Relay": "F50", "Setting": "600 A"}], "Relay curves": [{"Note": "by the maker"}]},
    ],
)
def test_a_report_filed_when_such_columns_were_not_read_still_opens(sheets):
    def archive(fingerprint):
        results = StoredResults(verdict="pass", fingerprint=fingerprint, checks=[], currents=[])
        return Archive("old.pdf", save(sheets, BytesIO()).getvalue(), results)

    assert archive(load(PLAIN).fingerprint).filed_study().study == load(PLAIN)
    with pytest.raises((Refusal, dimcheck.InvalidWorkbook)):
        archive("another").filed_study()
