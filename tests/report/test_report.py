"""The PDF, the HTML and the results workbook."""

import json
import random
import re
import subprocess
import sys
from io import BytesIO

import pytest
from openpyxl import load_workbook
from PIL import Image
from pypdf import PdfReader

import dimcheck
from dimcheck.files import shipped
from dimcheck.report import figures
from dimcheck.report.html import render_html
from dimcheck.report.options import UNLIMITED, Options
from tests.support import board, edited, load, pages, run, save


def report(sheets, path, **options):
    dimcheck.write_report(dimcheck.check(load(sheets)), path, **options)
    return path


def picture(path):
    Image.new("RGB", (90, 30), "navy").save(path)
    return path


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    return report(board(30), tmp_path_factory.mktemp("report") / "a.pdf")


def test_page_one_decides(failing):
    # ip = (1.02 + 0.98·e^-0.3)·√2·30 kA = 74.08 kA, which is 117.6 % of 63 kA; the next R10 value is 80.
    first = pages(failing)[0]
    for text in (
        "One board",
        "FAIL",
        "Passed: 1. Failed: 2.",
        "74.08",
        "63.00",
        "117.6",
        "Idyn [kA] ≥ 80",
        "Approved by",
    ):
        assert text in first


def test_every_page_says_what_it_belongs_to(failing):
    texts, fingerprint = pages(failing), load(board(30)).fingerprint
    for number, text in enumerate(texts, 1):
        assert all(part in text for part in ("DOC-7", "Revision C", fingerprint[:12], f"page {number} of {len(texts)}"))


def test_contents_and_bookmarks_lead_to_sections_that_are_not_empty(failing):
    reader = PdfReader(failing)
    titles = [" ".join(entry.title.split()[1:]) for entry in reader.outline if not isinstance(entry, list)]
    assert {"Single-line diagram", "Checks", "Worked calculations", "Headroom", "Inputs", "Method"} <= set(titles)
    assert (
        len({link["/Dest"] for link in (entry.get_object() for entry in reader.pages[1]["/Annots"])}) == len(titles) - 1
    )
    nothing_rated = {name: rows for name, rows in board().items() if name != "Switchgear"}
    assert not re.search(
        'id="(checks|worked|headroom)"', render_html(dimcheck.check(load(nothing_rated)), Options("en"))
    )


def test_a_worked_calculation_shows_formula_numbers_result_and_clause(failing):
    text = " ".join(pages(failing))
    assert "κ·√2·Ik″ = 1.746·√2·30 = 74.077 kA" in text
    assert "IEC 60909-0, clause 8" in text


def test_it_is_an_archive_copy(failing):
    reader = PdfReader(failing)
    metadata = reader.root_object["/Metadata"].get_data().decode()
    assert re.search(r'part(="|>)3', metadata)
    assert "/OutputIntents" in reader.root_object
    for font in (font.get_object() for page in reader.pages for font in page["/Resources"]["/Font"].values()):
        assert "DejaVu-Sans" in font["/BaseFont"]
        assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]
    assert [file["/AFRelationship"] for file in (entry.get_object() for entry in reader.root_object["/AF"])] == [
        "/Data",
        "/Source",
    ]
    assert json.loads(reader.attachments["results.json"][0])["verdict"] == "fail"
    assert load(load_workbook(BytesIO(reader.attachments["study.xlsx"][0]))) == load(board(30))


def test_the_same_input_gives_the_same_bytes(tmp_path, monkeypatch):
    file = save(board(30), tmp_path / "a.xlsx")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        subprocess.run(
            [sys.executable, "-m", "dimcheck", "check", file, "-o", tmp_path / f"{seed}.pdf"],
            capture_output=True,
            check=False,
        )
    assert (tmp_path / "1.pdf").read_bytes() == (tmp_path / "2.pdf").read_bytes()


def test_czech_has_its_terms_and_decimal_commas(tmp_path):
    text = " ".join(pages(report(board(30), tmp_path / "a.pdf", language="cs")))
    for term in (
        "NEVYHOVUJE",
        "vyhovuje",
        "nárazový zkratový proud",
        "ekvivalentní oteplovací proud",
        "74,08",
        "117,6",
        "strana 1 z",
    ):
        assert term in text
    assert "74.08" not in text


@pytest.mark.parametrize("name", ["<b>x</b>", "{{ 7*7 }}", "=Q01+J1", "[/red]", '<img src="file:///a">'])
def test_users_text_stays_text(tmp_path, name):
    file = save(edited(board(30, Name=name), "Project", None, {"Title": name}), tmp_path / "a.xlsx")
    assert run("check", file, "--html", tmp_path / "a.html", "--xlsx", tmp_path / "r.xlsx").exit_code == 1
    assert name in pages(tmp_path / "a.pdf")[0]
    assert not re.search("<b>x|<img", (tmp_path / "a.html").read_text(encoding="utf-8"))
    cell = load_workbook(tmp_path / "r.xlsx")["Checks"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")


def test_page_one_holds_the_sign_off_however_much_fails(tmp_path):
    sheets = board(30)
    sheets["Project"] |= dict.fromkeys(("Title", "Client", "Site", "Prepared by"), "A rather long name " * 20)
    row = sheets["Switchgear"][0]
    sheets["Switchgear"] = [row | {"Name": f"{n} {'W' * 90}"} for n in range(5)] + [
        row | {"Name": "Q", "Ithr [kA]": None, "Idyn [kA]": 100}
    ]
    first = pages(report(sheets, tmp_path / "a.pdf", logo=picture(tmp_path / "logo.png")))[0]
    assert "of 10)" in first
    assert "Date and signature" in first


@pytest.mark.parametrize("seed", range(5))
def test_rounding_never_makes_a_failure_look_like_a_pass(seed):
    rng = random.Random(seed)
    for _ in range(400):
        limit = float(f"{10 ** rng.uniform(-3, 4):.{rng.randint(1, 7)}g}")
        demand = limit * (1 + rng.choice([1, -1]) * 10 ** rng.uniform(-14, -1))
        shown = [float(text) for text in figures.demand_and_limit(demand, limit, "en")]
        assert (shown[0] > shown[1]) == (demand > limit) == (float(figures.percent(demand / limit, "en")[:-2]) > 100)


def test_a_large_study_is_cut_to_size_failures_first():
    sheets, row = board(), board()["Switchgear"][0]
    sheets["Switchgear"] = [row | {"Name": f"Sound {n}"} for n in range(400)] + [
        row | {"Name": "Weak", "Idyn [kA]": 40}
    ]
    result = dimcheck.check(load(sheets))
    cut, full = (render_html(result, options) for options in (Options("en"), Options("en", limits=UNLIMITED)))
    assert "Left out, as they rank lower: 0 failed, 0 not checked" in cut
    assert "[1] Weak: Peak withstand current" in cut
    assert cut.count('<tr class="pass') < 500 < 1200 < full.count('<tr class="pass')
    assert "--full" not in full


def test_the_html_is_one_file(tmp_path):
    page = report(board(), tmp_path / "a.html", logo=picture(tmp_path / "logo.png")).read_text(encoding="utf-8")
    assert {
        link[:5].rstrip("abcdefghijklmnopqrstuvwxyz") for link in re.findall(r'(?:src="|href="|url\()([^")]*)', page)
    } == {"#", "data:"}


def test_a_firm_can_use_its_own_look(tmp_path):
    (tmp_path / "custom.css").write_text("h1::before { content: 'ACME ' }")
    assert "ACME One board" in pages(report(board(), tmp_path / "a.pdf", templates=tmp_path))[0]


def test_rendering_fetches_nothing_else(tmp_path, no_weasyprint_warnings, monkeypatch):
    refused = []
    monkeypatch.setattr(no_weasyprint_warnings, "emit", lambda record: refused.append(record.getMessage()))
    (tmp_path / "reading.html").write_text(f'<img src="{picture(tmp_path / "other.png").as_uri()}">')
    assert not any(page.images for page in PdfReader(report(board(), tmp_path / "a.pdf", templates=tmp_path)).pages)
    assert any("disallowed" in message for message in refused)


@pytest.mark.parametrize(
    ("option", "name"),
    [("--logo", "absent.png"), ("--logo", "cover.html"), ("--templates", "absent"), ("--templates", ".")],
)
def test_a_bad_logo_or_template_gets_a_message(tmp_path, option, name):
    (tmp_path / "cover.html").write_text("{% if %}")
    done = run("check", save(board(), tmp_path / "a.xlsx"), option, tmp_path / name)
    assert (done.exit_code, "Error: " in done.stderr) == (2, True)
    assert not (tmp_path / "a.pdf").exists()


def test_the_results_workbook_has_real_numbers_filters_and_colours(tmp_path):
    run("check", save(board(30), tmp_path / "a.xlsx"), "--no-pdf", "--xlsx", tmp_path / "r.xlsx")
    book = load_workbook(tmp_path / "r.xlsx")
    checks = book["Checks"]
    assert (checks.freeze_panes, checks.auto_filter.ref) == ("A2", "A1:L4")
    assert [checks["C3"].value, checks["D3"].value] == ["fail", pytest.approx(74.08, abs=0.005)]
    assert len({checks[cell].fill.fgColor.rgb for cell in ("B2", "C2", "C3")}) == 3
    assert book["Currents"]["E2"].value == pytest.approx(30)


def test_headroom_says_when_it_leaves_checks_out():
    unrated = board(**{"Idyn [kA]": None, "Ithr [kA]": None})
    texts = [render_html(dimcheck.check(load(sheets)), Options("en")) for sheets in (board(), unrated)]
    assert ["the real one may be lower" in text for text in texts] == [False, True]


def test_a_minimum_above_the_maximum_is_explained():
    studies = load(board()), dimcheck.load(shipped("workbooks") / "compensated.xlsx")
    texts = [render_html(dimcheck.check(study, headroom=False), Options("en")) for study in studies]
    assert ["can exceed the maximum one" in text for text in texts] == [False, True]
