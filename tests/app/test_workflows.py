"""The workflows without a terminal: they return data, tell their listener, and print nothing."""

import json
import shutil
from pathlib import Path

import pytest

import dimcheck
from dimcheck.app.checking import CheckRequest, check_file
from dimcheck.app.comparing import compare_files
from dimcheck.app.creating import create_workbook
from dimcheck.app.listener import Listener
from dimcheck.app.outputs import STREAM
from dimcheck.app.signing import sign_report
from dimcheck.app.verifying import verify_report
from dimcheck.language import Text
from dimcheck.report.writing import PangoMissing
from tests.review.keys import PASSPHRASE, Authority
from tests.support import board, save


class Recorder(Listener):
    def __init__(self):
        self.events = []
        self.streamed = None

    def rejected(self, problems):
        self.events.append("rejected")

    def refused(self, refusal):
        self.events.append("refused")

    def warned(self, text):
        self.events.append("warned")

    def written(self, path):
        self.events.append(path.name)

    def stream(self, content):
        self.streamed = json.loads(content)


@pytest.fixture(autouse=True)
def nothing_is_printed(capsys):
    yield
    assert capsys.readouterr() == ("", "")


def test_a_new_workbook_gets_its_extension_and_replaces_nothing(tmp_path):
    path = create_workbook(tmp_path / "study", example="plant", language="cs")
    assert (path.name, dimcheck.load(path).project.language) == ("study.xlsx", "cs")
    with pytest.raises(dimcheck.Refusal, match="already there"):
        create_workbook(path)


def test_the_verdict_comes_before_the_outputs(tmp_path):
    listener = Recorder()
    request = CheckRequest(save(board(30), tmp_path / "a.xlsx"), json=tmp_path / "r.json", html=tmp_path / "r.html")
    checked = check_file(request, listener, on_computed=lambda found: listener.events.append(found.result.verdict))
    assert listener.events == ["fail", "r.json", "r.html"]
    assert (checked.computed.result.verdict, checked.refusals) == ("fail", [])


def test_currents_alone_can_be_had_without_a_file(tmp_path):
    listener = Recorder()
    check_file(CheckRequest(save(board(30), tmp_path / "a.xlsx"), with_checks=False, json=STREAM), listener)
    assert "verdict" not in listener.streamed
    assert listener.streamed["currents"][0]["ikss_ka"] == pytest.approx(30)  # the feeder's own Ik max


def test_a_workbook_with_errors_gets_its_outputs_and_raises(tmp_path):
    listener = Recorder()
    request = CheckRequest(save(board(-1), tmp_path / "a.xlsx"), json=STREAM, marked=tmp_path / "m.xlsx")
    with pytest.raises(dimcheck.InvalidWorkbook):
        check_file(request, listener)
    assert (listener.events, listener.streamed["verdict"]) == (["rejected", "m.xlsx"], "invalid")


def test_an_output_that_is_refused_does_not_stop_the_next(tmp_path):
    listener = Recorder()
    locked = tmp_path / "r.json"
    locked.touch(mode=0o400)
    checked = check_file(
        CheckRequest(save(board(), tmp_path / "a.xlsx"), json=locked, xlsx=tmp_path / "r.xlsx"), listener
    )
    assert (listener.events, len(checked.refusals)) == (["refused", "r.xlsx"], 1)


def test_without_pango_an_earlier_pdf_is_called_out_of_date(tmp_path, monkeypatch):
    def no_pango(*_):
        raise PangoMissing(Text("blank"))

    monkeypatch.setattr("dimcheck.report.pdf.render_pdf", no_pango)
    (tmp_path / "a.pdf").write_bytes(b"earlier")
    listener = Recorder()
    checked = check_file(CheckRequest(save(board(), tmp_path / "a.xlsx"), pdf=tmp_path / "a.pdf"), listener)
    assert (listener.events, checked.refusals) == (["warned", "warned", "a.html"], [])


def test_a_comparison_names_the_cause_and_the_file_that_has_errors(tmp_path):
    old = save(board(), tmp_path / "old.xlsx")
    changes = compare_files(old, save(board(30), tmp_path / "new.xlsx"))
    assert {cause for change in changes.verdicts for cause in change.causes} == {"Grid"}
    with pytest.raises(dimcheck.InvalidWorkbook, match=r"bad\.xlsx"):
        compare_files(old, save(board(-1), tmp_path / "bad.xlsx"))


def test_a_report_holds_once_a_trusted_signer_has_signed_it(tmp_path):
    report = Path(shutil.copy(Path(__file__).parent.parent / "review" / "format-1.pdf", tmp_path))
    authority = Authority(tmp_path)
    signed = sign_report(
        report, role="checked", key=authority.issue("Checker"), passphrase=lambda: PASSPHRASE, output=tmp_path / "s.pdf"
    )
    assert not verify_report(report, trust=[authority.pem]).holds
    assert not verify_report(signed).holds
    assert verify_report(signed, trust=[authority.pem]).holds
