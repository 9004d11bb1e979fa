"""The commands, their exit codes and the results file."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import dimcheck
from dimcheck import cli
from tests.support import board, edited, pages, run, save


def python(code, *arguments):
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        capture_output=True,
        text=True,
        encoding="utf-8",
        check=False,
    )


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} in the results file"))


@pytest.mark.parametrize(
    ("sheets", "verdict", "code"),
    [
        (board(), "pass", 0),
        (board(30), "fail", 1),
        (board(-1), "invalid", 2),
        (board(**{"Ithr [kA]": None}), "incomplete", 3),
        ({name: rows for name, rows in board().items() if name != "Switchgear"}, "incomplete", 3),
    ],
)
def test_each_verdict_has_its_exit_code(tmp_path, sheets, verdict, code):
    done = run("check", save(sheets, tmp_path / "a.xlsx"), "--no-pdf", "--json", "-")
    assert (strict_json(done.stdout)["verdict"], done.exit_code) == (verdict, code)
    assert [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]


def test_the_results_file_has_the_agreed_fields(tmp_path):
    results = strict_json(run("check", save(board(30), tmp_path / "a.xlsx"), "--no-pdf", "--json", "-").stdout)
    fields = {
        "currents": "scenario bus fault case ikss_ka skss_mva ip_ka ib_ka ik_ka idc_ka ith_ka ie_ka kappa r_ohm x_ohm",
        "contributions": "scenario bus element ikss_ka angle_deg",
        "checks": "item check verdict demand limit unit utilisation scenario fault clause reason remedy remedies",
        "headroom": "feeder ik_ka item check",
    }
    assert {name: " ".join(results[name][0]) for name in fields} == fields
    assert (results["format"], len(results["fingerprint"]), len(results["currents"])) == (1, 64, 8)
    assert [row["skss_mva"] is None for row in results["currents"][:4]] == [False, True, True, True]
    assert [row["ie_ka"] is None for row in results["currents"][:4]] == [True, True, False, False]
    assert any("R/X" in text and "0.1" in text and "Grid" in text for text in results["assumptions"])


def test_currents_gives_no_verdict(tmp_path):
    file = save(board(30), tmp_path / "a.xlsx")
    done = run("currents", file, "--json", "-")
    assert done.exit_code == 0
    assert "verdict" not in strict_json(done.stdout)
    assert "30.00" in run("currents", file).stdout


def test_new_then_check_ends_with_a_pdf_beside_the_workbook(tmp_path):
    file = tmp_path / "mill 1.2.xlsx"
    assert run("new", file, "--example", "substation").exit_code == 0
    done = run("check", file)
    assert (done.exit_code, "PASS" in done.stdout) == (0, True)
    assert "PASS" in pages(tmp_path / "mill 1.2.pdf")[0]


def test_the_extension_makes_a_few_items_fail(extended):
    assert 2 < len({check.item.name for check in extended.records if check.verdict == "fail"}) < 8


def test_bad_input_names_every_cell_and_leaves_the_earlier_report(tmp_path):
    (tmp_path / "a.pdf").write_bytes(b"earlier")
    done = run("check", save(edited(board(Bus="AA"), "Feeders", "Grid", {"Ik max [kA]": "lots"}), tmp_path / "a.xlsx"))
    assert (done.exit_code, done.stdout) == (2, "")
    assert "Feeders!C2" in done.stderr
    assert "Switchgear!C2: There is no bus 'AA'. Did you mean 'A'?" in done.stderr
    assert (tmp_path / "a.pdf").read_bytes() == b"earlier"


@pytest.mark.parametrize(
    "options",
    [["--xlsx", "a.xlsx"], ["-o", "a.xlsx"], ["--json", "x", "--html", "x"], ["-o", "none/a.pdf"], ["-o", "."]],
)
def test_an_output_that_would_lose_something_is_refused(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    before = save(board(), tmp_path / "a.xlsx").read_bytes()
    assert run("check", "a.xlsx", *options).exit_code == 2
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.xlsx": before}


def test_an_output_that_is_open_elsewhere_gets_a_clear_message(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "r.xlsx").write_bytes(b"open in Excel")
    monkeypatch.setattr(Path, "replace", locked)
    done = run("check", save(board(), tmp_path / "a.xlsx"), "--no-pdf", "--xlsx", tmp_path / "r.xlsx")
    assert (done.exit_code, "open in another program" in done.stderr) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.xlsx", "r.xlsx"]
    assert (tmp_path / "r.xlsx").read_bytes() == b"open in Excel"


def test_users_text_is_not_markup_in_the_terminal(tmp_path):
    assert (
        "[/red] :smile: {x}"
        in run("check", save(board(30, Name="[/red] :smile: {x}"), tmp_path / "a.xlsx"), "--no-pdf").stdout
    )


def test_a_crash_exits_70(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("dimcheck.app.checking.check", lambda *_, **__: 1 / 0)
    monkeypatch.delenv("DIMCHECK_DEBUG", raising=False)
    monkeypatch.setattr(sys, "argv", ["dimcheck", "check", str(save(board(), tmp_path / "a.xlsx"))])
    with pytest.raises(SystemExit) as stop:
        cli.main()
    assert stop.value.code == 70
    assert "Traceback" not in capsys.readouterr().err


def test_without_pango_there_is_still_a_verdict_and_a_report(tmp_path, monkeypatch):
    monkeypatch.setenv("DIMCHECK_BROWSER", str(tmp_path / "absent"))
    no_pango = """
import cffi
real = cffi.FFI.dlopen
cffi.FFI.dlopen = lambda self, name, flags=0: real(self, name.replace("pango", "absent"), flags)
from dimcheck.cli import main
main()
"""
    done = python(no_pango, "check", save(board(30), tmp_path / "a.xlsx"), "--json", "-")
    assert (done.returncode, strict_json(done.stdout)["verdict"]) == (1, "fail")
    assert "pango" in done.stderr
    assert "FAIL" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert not (tmp_path / "a.pdf").exists()


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], "numpy scipy pandas openpyxl pydantic"),
        (["check", "FILE", "--no-pdf"], "weasyprint matplotlib pandas pyhanko jinja2"),
    ],
)
def test_a_command_loads_only_what_it_needs(tmp_path, arguments, absent):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from dimcheck.cli import main; main()"
    done = python(code, *(save(board(), tmp_path / "a.xlsx") if word == "FILE" else word for word in arguments))
    assert done.returncode == 0
    assert not set(absent.split()) & set(done.stdout.splitlines()[-1].split())


def test_the_api_is_silent_and_a_study_is_immutable(capsys):
    study = dimcheck.Study(
        buses=[dimcheck.Bus(name="A", un_kv=10)],
        feeders=[dimcheck.Feeder(name="Grid", bus="A", ik_max_ka=20, neutral="isolated")],
        switchgear=[dimcheck.Switchgear(name="Q", kind="fuse", bus="A", isc_ka=40)],
    )
    result = dimcheck.check(study)
    assert (result.verdict, result.checks.utilisation.tolist()) == ("pass", pytest.approx([0.5]))
    assert capsys.readouterr() == ("", "")
    with pytest.raises(AttributeError):
        study.buses = ()
    with pytest.raises(ValueError, match="frozen"):
        study.buses[0].un_kv = 20
    with pytest.raises(dimcheck.InvalidWorkbook, match="no bus 'B'"):
        dimcheck.Study(buses=study.buses, feeders=[dimcheck.Feeder(name="Grid", bus="B", ik_max_ka=20)])
    assert all(getattr(dimcheck, name) for name in dimcheck.__all__)


def test_no_output_replaces_another_study_but_results_replace_results(tmp_path):
    file, other = save(board(), tmp_path / "a.xlsx"), save(board(30), tmp_path / "b.xlsx")
    before = other.read_bytes()
    assert [run("check", file, option, other).exit_code for option in ("--xlsx", "--json", "-o")] == [2, 2, 2]
    with pytest.raises(dimcheck.Refusal, match="holds a study"):
        dimcheck.write_report(dimcheck.check(dimcheck.load(other)), other)
    assert other.read_bytes() == before
    again = ("check", file, "--no-pdf", "--xlsx", tmp_path / "r.xlsx", "--marked", tmp_path / "m.xlsx")
    assert [run(*again).exit_code for _ in range(2)] == [0, 0]


@pytest.mark.skipif(sys.platform == "win32", reason="modes and links are those of POSIX")
def test_an_output_keeps_its_mode_and_a_read_only_one_its_content(tmp_path):
    file, output, loop = save(board(), tmp_path / "a.xlsx"), tmp_path / "r.json", tmp_path / "loop"
    loop.symlink_to(loop)
    assert run("check", file, "--no-pdf", "--json", loop).exit_code == 2
    for mode, code in ((0o600, 0), (0o400, 2)):
        output.write_text("earlier")
        output.chmod(mode)
        assert run("check", file, "--no-pdf", "--json", output).exit_code == code
        assert (output.stat().st_mode & 0o777, output.read_text() == "earlier") == (mode, code == 2)


def test_a_legacy_code_page_keeps_the_sense_of_a_remedy(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = python(
        "from dimcheck.cli import main; main()",
        "check",
        save(board(30, Name="Rozváděč"), tmp_path / "a.xlsx"),
        "--no-pdf",
    )
    assert (done.returncode, "Idyn [kA] >= 80" in done.stdout, "Rozvadec" in done.stdout) == (1, True, True)
