"""dimcheck size, and the other commands on a workbook with auto."""

import json
from dataclasses import replace
from io import BytesIO

import pytest
from openpyxl import load_workbook

import dimcheck
from dimcheck.workbook.examples import new_workbook
from dimcheck.workbook.reader import load_bytes
from dimcheck.workbook.writer import workbook_of
from tests.support import board, case, edited, load, run, save
from tests.workbook.test_sized_copy import parts, zipped

AUTO = {"Ithr [kA]": "auto"}


@pytest.fixture
def file(tmp_path):
    """23 kA for 1 s needs a board of 25 kA."""
    return save(board(23, **AUTO), tmp_path / "a.xlsx")


def test_the_copy_passes_and_the_results_file_is_its_own(file, tmp_path):
    before = file.read_bytes()
    done = run("size", file, "--json", "-")
    results = json.loads(done.stdout)
    checked = run("check", tmp_path / "a-sized.xlsx", "--no-pdf", "--json", "-")
    assert (done.exit_code, checked.exit_code, file.read_bytes()) == (0, 0, before)
    assert [(row["column"], row["value"]) for row in results["sized"]] == [("Ithr [kA]", 25)]
    for field in ("verdict", "fingerprint", "checks", "problems"):
        assert results[field] == json.loads(checked.stdout)[field]


def test_a_margin_takes_the_next_rating(tmp_path):
    file = save(board(23, **AUTO, **{"Idyn [kA]": 80}), tmp_path / "a.xlsx")
    assert json.loads(run("size", file, "--margin", 15, "--json", "-").stdout)["sized"][0]["value"] == 31.5


@pytest.mark.parametrize("margin", ["-1", "100", "nan"])
def test_a_senseless_margin_is_refused(file, margin):
    done = run("size", file, "--margin", margin)
    assert (done.exit_code, "from 0 to 90" in done.stderr) == (2, True)


def test_where_nothing_serves_the_cell_keeps_auto(tmp_path):
    file = save(board(400, **AUTO, **{"Ur [kV]": "auto", "Idyn [kA]": "n/a"}), tmp_path / "a.xlsx")
    done = run("size", file, "--json", tmp_path / "a.json")
    assert (done.exit_code, "Board, Ithr [kA]: No standard value" in done.stdout) == (1, True)
    results = json.loads((tmp_path / "a.json").read_text(encoding="utf-8"))
    assert (results["verdict"], [row["value"] for row in results["sized"]]) == ("fail", [12, None])
    book = load_workbook(tmp_path / "a-sized.xlsx")
    assert [book["Switchgear"][cell].value for cell in ("D2", "F2")] == [12, "auto"]
    assert any(row[0] == "Board" and "switchboard" in row and "auto" in row for row in book["Schedule"].values)


@pytest.mark.parametrize(("ik_ka", "code"), [(20, 0), (30, 1)])
def test_a_workbook_without_auto_says_so(tmp_path, ik_ka, code):
    done = run("size", save(board(ik_ka), tmp_path / "a.xlsx"))
    assert (done.exit_code, "No cell says auto" in done.stdout) == (code, True)


@pytest.mark.parametrize("option", ["-o", "--json"])
@pytest.mark.parametrize("way", ["itself", "symlink_to", "hardlink_to"])
@pytest.mark.parametrize("bus", ["A", "unknown"])
def test_the_workbook_is_never_written_to(tmp_path, option, way, bus):
    file = target = save(board(**AUTO, Bus=bus), tmp_path / "a.xlsx")
    if way != "itself":
        getattr(target := tmp_path / "link.xlsx", way)(file)
    before = file.read_bytes()
    assert (run("size", file, option, target).exit_code, file.read_bytes()) == (2, before)


def test_a_copy_is_replaced_only_until_somebody_saves_it(file, tmp_path):
    assert [run("size", file).exit_code for _ in range(2)] == [0, 0]
    copy = tmp_path / "a-sized.xlsx"
    load_workbook(copy).save(copy)
    before = copy.read_bytes()
    assert (run("size", file).exit_code, copy.read_bytes()) == (2, before)


def test_a_workbook_with_macros_keeps_its_suffix(file, tmp_path):
    found = parts(file.read_bytes())
    found["[Content_Types].xml"] = found["[Content_Types].xml"].replace(
        b"vnd.openxmlformats-officedocument.spreadsheetml.sheet.main", b"vnd.ms-excel.sheet.macroEnabled.main"
    )
    (macros := tmp_path / "m.xlsm").write_bytes(zipped(found))
    assert "must end in .xlsm" in run("size", macros, "-o", tmp_path / "m.xlsx").stderr
    assert (run("size", macros).exit_code, (tmp_path / "m-sized.xlsm").exists()) == (0, True)


def test_the_other_commands_point_to_size(file, tmp_path):
    typed = save(board(), tmp_path / "typed.xlsx")
    for command in (["check", file], ["currents", file], ["diff", file, typed], ["diff", typed, file]):
        done = run(*command, "--json", "-")
        assert (done.exit_code, json.loads(done.stdout)["verdict"]) == (2, "invalid")
        assert "Switchgear!F2" in done.stderr and "dimcheck size" in done.stderr
        assert command[0] != "diff" or "a.xlsx" in done.stderr
    with pytest.raises(dimcheck.InvalidWorkbook, match="dimcheck size"):
        dimcheck.load_flow(dimcheck.load(file))


def test_the_example_is_refused_in_one_line_then_sized_and_passes(tmp_path):
    file = tmp_path / "a.xlsx"
    assert "dimcheck size" in run("new", file, "--example", "unsized").stdout
    assert run("check", file, "--marked", tmp_path / "marked.xlsx").stderr.count("Error:") == 1
    marked = load_workbook(tmp_path / "marked.xlsx")
    assert all(cell.comment for sheet in marked for row in sheet.iter_rows() for cell in row if cell.value == "auto")
    assert run("size", file).exit_code == 0
    done = run("check", tmp_path / "a-sized.xlsx", "--no-pdf")
    assert (done.exit_code, "Warning" in done.stderr) == (0, False)


def test_auto_is_carried_over_and_counts_in_the_fingerprint(tmp_path):
    sheets = case("sizing/sizing-that-cable")["study"]
    sheets["Line types"] = [{"Name": name, "Cable": f"NYY-J 5x{name}"} for name in ("16", "25")]
    first = sheets["Lines"][0]
    sheets["Buses"].append({"Name": "X", "Un [kV]": 0.4})
    sheets["Lines"].append(
        {"Name": "WX", "From bus": first["From bus"], "To bus": "X", "Length [m]": 20, "Type": "auto"}
    )
    study = load(sheets)
    assert study.fingerprint != study.unchecked_copy(auto_cells=()).fingerprint
    assert study.fingerprint != load(edited(sheets, "Lines", "WX", {"Type": "16"})).fingerprint
    assert run("new", tmp_path / "b.xlsx", "--from", save(sheets, tmp_path / "a.xlsx")).exit_code == 0
    for again in (dimcheck.load(tmp_path / "b.xlsx"), load_bytes(workbook_of(replace(study)), "c.xlsx")):
        assert (set(again.auto_cells), again.fingerprint) == (set(study.auto_cells), study.fingerprint)


def test_a_new_workbook_does_not_object_to_auto():
    rules = {
        rule.promptTitle: rule
        for rule in load_workbook(BytesIO(new_workbook()))["Lines"].data_validations.dataValidation
    }
    assert {title for title, rule in rules.items() if '"auto"' in str(rule.formula1)} == {
        "Parallel",
        "Cross-section [mm²]",
        "PE cross-section [mm²]",
    }
    assert not rules["Type"].showErrorMessage
