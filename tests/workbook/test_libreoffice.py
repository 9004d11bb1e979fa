"""New workbooks, opened and saved again by the real LibreOffice."""

import shutil
import subprocess
from io import BytesIO

import pytest
from openpyxl import load_workbook

import dimcheck
from dimcheck.workbook.examples import new_workbook
from tests.support import save
from tests.workbook.sample import SAMPLE, errors, only_error, read, typed

pytestmark = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")

NEW = {f"{name}-{language}": (name, language) for name in (None, "plant") for language in ("en", "cs")}
# Each list, by a cell that offers it: its sheet, and its column in the first row.
LISTS = [("Lines", "B"), ("Switchgear", "C"), ("Switchgear", "D"), ("Conductors", "B"), ("Generators", "B")]


def grown():
    """The empty workbook with rows added, one after a gap, and a sheet that spells out what its lists offer."""
    book = load_workbook(BytesIO(new_workbook()))
    names = {
        "Buses": ["A", "B", None, "C"], "Feeders": ["Q"], "Lines": ["W1", "W2"], "Converters": ["PV"],
        "Switchgear types": ["VD4"],
    }  # fmt: skip
    for title, column in names.items():
        for row, name in enumerate(column, 2):
            book[title].cell(row, 1, name)
    probe = book.create_sheet("Probe")
    for title, letter in LISTS:
        (rule,) = (rule for rule in book[title].data_validations.dataValidation if f"{letter}2" in rule.sqref)
        probe.append([f"=ROWS({rule.formula1})", *(f'=INDEX({rule.formula1},{n})&""' for n in range(1, 7))])
    return book


@pytest.fixture(scope="module")
def resaved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("libreoffice")
    for name, arguments in NEW.items():
        (folder / f"{name}.xlsx").write_bytes(new_workbook(*arguments))
    save(grown(), folder / "grown.xlsx")
    cells = {"Buses!B2": "=2*11", "Lines!B2": "=Buses!A2", "Transformers!J2": '=""', "Transformers!G2": (0.06, "0%")}
    save(typed(cells), folder / "formulas.xlsx")
    save(typed({"Buses!B2": "=1/0"}), folder / "broken.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=300)
    return lambda name: (folder / "out" / f"{name}.xlsx").read_bytes()


@pytest.mark.parametrize("language", ["en", "cs"])
def test_a_saved_copy_gives_the_same_results(resaved, language):
    before, after = read(new_workbook("plant", language)), read(resaved(f"plant-{language}"))
    assert (after, after.fingerprint, after.origin.warnings) == (before, before.fingerprint, ())
    assert dimcheck.currents(after).equals(dimcheck.currents(before))
    assert errors(resaved(f"None-{language}")) == errors(new_workbook(None, language))


def validations(content):
    """By sheet and first cell. LibreOffice joins the ranges of equal rules, and gives a lone prompt a type."""
    return {
        (sheet.title, area.min_row, column): (rule.prompt, rule.error, rule.formula1 if rule.type == "list" else None)
        for sheet in load_workbook(BytesIO(content))
        for rule in sheet.data_validations.dataValidation
        for area in rule.sqref.ranges
        for column in range(area.min_col, area.max_col + 1)
    }


@pytest.mark.parametrize("name", NEW)
def test_a_saved_copy_keeps_its_validations(resaved, name):
    assert validations(resaved(name)) == validations(new_workbook(*NEW[name]))


def test_the_lists_grow_with_the_rows(resaved):
    probe = load_workbook(BytesIO(resaved("grown")), data_only=True)["Probe"]
    offered = [[name or "" for name in names[:count]] for count, *names in probe.values]
    assert offered == [["A", "B", "", "C"], ["Q", "W1", "W2", "PV"], ["VD4"], ["W1", "W2"], ["A", "B", "", "C"]]


def test_formulas_are_read_once_they_have_been_computed(resaved):
    assert read(resaved("formulas")) == read(SAMPLE)
    assert "#DIV/0!" in only_error(resaved("broken")).message
