"""The manual must stay true."""

import re
import shutil
import subprocess
from itertools import count
from pathlib import Path

import pytest
from openpyxl import load_workbook
from typer.main import get_command

from dimcheck.cli.commands import app
from dimcheck.workbook import examples
from tests.support import run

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


def typed(text):
    """What a spreadsheet makes of the typed text."""
    return float(text) if re.fullmatch(r"[\d.]+", text) else text or None


def enter(table, sheet, path):
    """Type one of the tutorial's tables into the workbook: new rows of a sheet, or else changes to single cells."""
    headers, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
    cells = [(sheet, row[0], *cell) for row in rows for cell in zip(headers, row, strict=True)] if sheet else rows
    book = load_workbook(path)
    for title, name, header, text in cells:
        page = book[title]
        column = next(cell for cell in page[1] if cell.value == header)
        assert page.sheet_state == "visible"
        assert not page.column_dimensions[column.column_letter].hidden, header
        row = next(number for number in count(2) if page.cell(number, 1).value in (name, None))
        page.cell(row, column.column).value = typed(text)
    book.save(path)


def test_the_tutorial_runs_as_it_says(tmp_path, monkeypatch):
    """Its tables are typed in, its `sh` blocks are run, and its `text` blocks must be in what was last printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DIMCHECK_PASSPHRASE", "practice")
    steps = r"^(?:\*\*(\w+)\*\*\n\n)?((?:\|.*\n)+)|^```sh\n([^`]*)|^```text\n([^`]*)"
    printed, exits = "", []
    for sheet, table, commands, quoted in re.findall(steps, text_of("tutorial.md"), re.MULTILINE):
        if table:
            enter(table, sheet, "shop-sized.xlsx" if Path("shop-sized.xlsx").exists() else "shop.xlsx")
        for program, *arguments in map(str.split, commands.splitlines()):
            if program == "dimcheck":
                done = run(*arguments)
                printed = " ".join(done.stdout.split())
                exits.append((arguments[0], done.exit_code))
            elif shutil.which(program):
                subprocess.run([program, *arguments], check=True, capture_output=True)
            else:
                pytest.skip(f"the last step needs {program}")
        for line in quoted.splitlines():
            assert " ".join(line.split()) in printed
    assert exits == [("new", 0), ("size", 0), ("check", 0), ("check", 1), ("check", 0), ("sign", 0), ("verify", 0)]


def test_the_reference_names_every_option_of_every_command():
    commands = text_of("reference.md").split("## The results file")[0]
    for name, command in get_command(app).commands.items():
        described = " ".join(
            re.findall(rf"^\| `dimcheck {name} .*|^`{name}` also takes .*\n.*", commands, re.MULTILINE)
        )
        options = [option.opts for option in command.params if option.opts[0].startswith("-")]
        missing = [spellings for spellings in options if not any(word in described for word in spellings)]
        assert missing in ([], [["--lang"]]), name


def test_the_reference_names_every_example_and_its_code_runs(tmp_path, monkeypatch, capsys):
    page = text_of("reference.md")
    assert [name for name in examples.names() if f"`{name}`" not in page] == []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("dimcheck.report.pdf.render_pdf", lambda *_: b"%PDF-")
    run("new", "workshop.xlsx", "--example", "workshop")
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, {})
    assert capsys.readouterr().out.startswith("pass")


def test_the_architecture_page_names_every_package_and_only_files_that_exist():
    page, package = text_of("architecture.md"), ROOT / "dimcheck"
    assert [path.parent.name for path in package.glob("*/__init__.py") if f"`{path.parent.name}`" not in page] == []
    files = re.findall(r"`(\w+/[\w/]+\.py)`", page)
    assert len(files) > 10
    assert [name for name in files if not ((package / name).exists() or (ROOT / name).exists())] == []


def test_an_example_is_not_said_to_need_filling_in(tmp_path):
    said = run("new", tmp_path / "workshop.xlsx", "--example", "workshop").stdout
    assert "For the report, run: dimcheck check" in said
    assert "Fill it in" not in said
