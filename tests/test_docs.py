"""The manual must stay true."""

import re
from math import sqrt
from pathlib import Path

import pytest

from dimcheck.workbook import examples
from tests.support import edited, run, save

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_tutorial_runs_as_it_says(tmp_path):
    page, sheets = text_of("tutorial.md"), {}
    for sheet, table in re.findall(r"^\*\*(\w+)\*\*\n\n((?:\|.*\n)+)", page, re.MULTILINE):
        headers, _, *rows = ([cell.strip() or None for cell in line.split("|")[1:-1]] for line in table.splitlines())
        sheets[sheet] = [dict(zip(headers, row, strict=True)) for row in rows]
    x_t = sqrt(0.06**2 - 0.01**2)
    feeder_ohm = 1.1 * 22 / (sqrt(3) * 12) * (0.1 + 1j) / sqrt(1.01) * (0.4 / 22) ** 2
    by_hand = f"{0.44 / sqrt(3) / abs(feeder_ohm + 0.95 * 1.1 / (1 + 0.6 * x_t) * (0.01 + 1j * x_t) * 0.4**2):.2f}"
    assert f"{by_hand} kA" in page
    assert by_hand in run("currents", save(sheets, tmp_path / "a.xlsx")).stdout
    assert (
        run(
            "check", save(edited(sheets, "Transformers", "T1", {"LV bus": "LW"}), tmp_path / "b.xlsx")
        ).stderr.splitlines()[0]
        in page
    )
    done = run("check", tmp_path / "a.xlsx", "--no-pdf")
    assert (done.exit_code, done.stdout.count("FAIL  Q1"), "Isc [kA] ≥ 31.5" in done.stdout) == (1, 2, True)
    assert (
        run(
            "check", save(edited(sheets, "Switchgear", "Q1", {"Isc [kA]": 31.5}), tmp_path / "c.xlsx"), "--no-pdf"
        ).exit_code
        == 0
    )


def test_the_reference_names_every_example_and_its_code_runs(tmp_path, monkeypatch, capsys):
    page = text_of("reference.md")
    assert [name for name in examples.names() if f"`{name}`" not in page] == []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("dimcheck.report.pdf.render_pdf", lambda *_: b"%PDF-")
    run("new", "plant.xlsx", "--example", "plant")
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, {})
    assert capsys.readouterr().out.startswith("pass")


def test_the_architecture_page_names_every_package_and_only_files_that_exist():
    page, package = text_of("architecture.md"), ROOT / "dimcheck"
    assert [path.parent.name for path in package.glob("*/__init__.py") if f"`{path.parent.name}`" not in page] == []
    files = re.findall(r"`(\w+/[\w/]+\.py)`", page)
    assert len(files) > 10
    assert [name for name in files if not ((package / name).exists() or (ROOT / name).exists())] == []
