"""The PDF that a browser prints, and what happens when none does."""

import json
import os
import shutil
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from pypdf import PdfReader, PdfWriter

from dimcheck.report import browser, pdf
from tests.review.keys import PASSPHRASE, Authority
from tests.support import board, edited, pages, run, save

needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
needs_a_shell = pytest.mark.skipif(sys.platform == "win32", reason="its stand-in for a browser is a shell script")
TITLE = 'Žár "A" \\ </style><b> string(study) asset:/DejaVuSans.ttf'
FORCED = {"DIMCHECK_PDF": "browser"}


@pytest.fixture(scope="module")
def requests():
    """The address of a server of our own, and what was asked of it."""
    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.fixture(scope="module")
def report(tmp_path_factory, requests):
    """Made as where Pango is missing, with a firm's styles that ask for more than the page."""
    folder = tmp_path_factory.mktemp("browser")
    (folder / "other.css").write_text('h1::after { content: "FROM ANOTHER FILE" }')
    imports = f'</style><style>@import "{(folder / "other.css").as_uri()}"; @import "{requests[0]}/a.css";'
    (folder / "custom.css").write_text(imports + 'h1::before { content: "OUR FIRM " }')
    file = save(edited(board(30), "Project", None, {"Title": TITLE}), folder / "a.xlsx")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pdf, "_weasyprint", lambda: None)
        done = run("check", file, "--templates", folder)
    assert (done.exit_code, "Warning" in done.stderr) == (1, False)
    return folder / "a.pdf"


@needs_chromium
def test_it_has_running_headers_contents_and_bookmarks(report):
    texts, reader = pages(report), PdfReader(report)
    assert ("FAIL" in texts[0], "Date and signature" in texts[0]) == (True, True)
    for number, text in enumerate(texts[1:], 2):
        assert all(words in text for words in (TITLE, "DOC-7 · Revision C", f"page {number} of {len(texts)}"))
    contents, *sections = (" ".join(entry.title.split()) for entry in reader.outline if not isinstance(entry, list))
    assert (contents, sections[0], len(sections) > 8) == ("Contents", "1 Single-line diagram", True)
    for heading in sections:
        number = next(number for number, text in enumerate(texts[2:], 3) if heading in text)
        assert f"{heading} {number} " in texts[1]


@needs_chromium
def test_it_carries_its_files_and_fields_and_no_pdf_a_label(report):
    reader = PdfReader(report)
    assert reader.attachments["study.xlsx"] == [report.with_suffix(".xlsx").read_bytes()]
    assert json.loads(reader.attachments["results.json"][0])["verdict"] == "fail"
    assert (reader.xmp_metadata, "/OutputIntents" in reader.root_object) == (None, False)
    fields = [field.get_object() for field in reader.root_object["/AcroForm"]["/Fields"]]
    assert [field["/T"] for field in fields] == ["prepared", "checked", "approved"]
    for column, field in enumerate(fields):
        # By the style sheets: margins of 18 mm, three cells of 59.3 mm with 2 mm of padding, and a box 21 mm high.
        left, bottom, right, top = (value * 25.4 / 72 for value in field["/Rect"])
        assert (left, bottom, right - left, top - bottom) == pytest.approx((20 + 59.3 * column, 19, 55.3, 21), abs=1)
        assert field.indirect_reference in reader.pages[0]["/Annots"]


@needs_chromium
def test_it_takes_a_firms_styles_and_loads_nothing_else(report, requests):
    first = pages(report)[0]
    assert ("OUR FIRM" in first, "FROM ANOTHER FILE" in first, requests[1]) == (True, False, [])


@needs_chromium
def test_it_is_signed_verified_and_taken_as_a_baseline(report, tmp_path):
    authority, signed = Authority(tmp_path), shutil.copy(report, tmp_path / "signed.pdf")
    for role in ("prepared", "approved"):
        options = ("--role", role, "--key", authority.issue(role), "--accept", "Replaced in May")
        assert run("sign", signed, *options, env={"DIMCHECK_PASSPHRASE": PASSPHRASE}).exit_code == 0
    assert run("verify", signed, "--trust", authority.pem, "--workbook", report.with_suffix(".xlsx")).exit_code == 0
    done = run("check", save(board(20), tmp_path / "b.xlsx"), "--baseline", signed, "--no-pdf", "--json", "-")
    changed = {(row["old_verdict"], row["new_verdict"]) for row in json.loads(done.stdout)["changes"]["checks"]}
    assert changed == {("fail", "pass")}


def stand_in(folder, script):
    path = folder / "browser"
    path.write_text(
        f"#!/bin/sh\nfor word; do case $word in --print-to-pdf=*) target=${{word#*=}};; esac; done\n{script}\n"
    )
    path.chmod(0o755)
    return path


@needs_a_shell
@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("exit 1", "did not print the report"),
        ('echo %%EOF > "$target"', "did not print the report"),
        ('cp "$(dirname "$0")/notice.pdf" "$target"', "did not print the report"),
        ('echo $$ > "$0.pid"; exec sleep 60', "did not print within 1 s"),
    ],
)
def test_a_browser_that_is_forbidden_or_hangs_leaves_the_verdict_and_html(tmp_path, monkeypatch, script, words):
    notice = PdfWriter()
    notice.add_blank_page(100, 100)
    notice.write(tmp_path / "notice.pdf")
    monkeypatch.setattr(browser, "_PATIENCE_S", 1 if "sleep" in script else 60)
    monkeypatch.setattr(browser, "_MORE_PATIENCE_S_PER_MB", 0)
    monkeypatch.setenv("DIMCHECK_BROWSER", str(stand_in(tmp_path, script)))
    done = run("check", save(board(30), tmp_path / "a.xlsx"), env=FORCED)
    assert (done.exit_code, words in done.stderr, (tmp_path / "a.pdf").exists()) == (1, True, False)
    assert "FAIL" in (tmp_path / "a.html").read_text(encoding="utf-8")
    for file in tmp_path.glob("*.pid"):
        with pytest.raises(ProcessLookupError):
            os.kill(int(file.read_text()), 0)


def test_an_unknown_way_of_printing_is_refused(tmp_path):
    done = run("check", save(board(), tmp_path / "a.xlsx"), env={"DIMCHECK_PDF": "edge"})
    assert (done.exit_code, "Set it to 'browser'" in done.stderr) == (2, True)
