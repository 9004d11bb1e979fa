"""The installed product in CPython for Windows, under Wine. Only `make test-windows` runs these."""

import json
import os
import queue
import shutil
import subprocess
import threading
from contextlib import contextmanager

import pytest

from tests.page.client import Client, save_as_excel_does
from tests.review.keys import PASSPHRASE, Authority
from tests.support import board, run, save

PYTHON = ["wine", os.environ.get("DIMCHECK_WINE_PYTHON")]
PATIENCE_S = 300
pytestmark = pytest.mark.skipif(PYTHON[1] is None, reason="make test-windows runs these")


@contextmanager
def started(folder, *arguments, **variables):
    """Each stream is a pipe, as Python for Windows cannot start on some of Linux's other files."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    variables = os.environ | {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"} | variables
    process = subprocess.Popen([*PYTHON, *arguments], cwd=folder, env=variables, encoding="utf-8", **pipes)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def python(folder, *arguments, **variables):
    with started(folder, *arguments, **variables) as process:
        said = "".join(process.communicate(timeout=PATIENCE_S))
        return process.returncode, said


def dimcheck(folder, *arguments, **variables):
    return python(folder, "-m", "dimcheck", *arguments, **variables)


def waiter(stream):
    """A function that gives the next line with these words."""
    lines = queue.Queue()
    threading.Thread(target=lambda: [*map(lines.put, stream), lines.put(None)], daemon=True).start()

    def wait_for(words):
        while (line := lines.get(timeout=PATIENCE_S)) is not None:
            if words in line:
                return line.strip()
        pytest.fail(f"It ended before it said '{words}'.")

    return wait_for


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Nová složka").mkdir()
    return tmp_path / "Nová složka"


def test_it_is_python_for_windows_and_looks_for_edge_where_windows_keeps_it(folder):
    edge = folder / "Microsoft" / "Edge" / "Application" / "msedge.exe"
    edge.parent.mkdir(parents=True)
    edge.touch()
    code = """
import os, sys
os.environ["PROGRAMFILES(X86)"] = os.getcwd()
from dimcheck.report import browser
print(sys.platform, *(path.name for path in browser.installed_browsers()), browser.__file__.split(os.sep)[-4])
"""
    assert python(folder, "-c", code) == (0, "win32 msedge.exe product\n")


def test_new_and_check_give_the_results_that_linux_gives(folder):
    assert dimcheck(folder, "new", "dílna.xlsx", "--example", "workshop", "--lang", "cs")[0] == 0
    code, said = dimcheck(folder, "check", "dílna.xlsx", "--json", "r.json", "--xlsx", "r.xlsx")
    assert code == 0, said
    assert "VYHOVUJE" in (folder / "dílna.html").read_text(encoding="utf-8")  # Wine has neither Pango nor Edge
    there = json.loads((folder / "r.json").read_bytes())
    here = json.loads(run("check", folder / "dílna.xlsx", "--no-pdf", "--json", "-").stdout)
    assert there["fingerprint"] == here["fingerprint"]
    for table, field in (("currents", "ikss_ka"), ("checks", "utilisation")):
        expected = [row[field] and pytest.approx(row[field], rel=1e-9) for row in here[table]]
        assert [row[field] for row in there[table]] == expected


@pytest.mark.parametrize("printer", ["", "browser"])
def test_a_report_from_linux_is_signed_verified_and_taken_as_a_baseline(folder, printer):
    if printer and not shutil.which("chromium"):
        pytest.skip("needs chromium")
    assert run("check", save(board(), folder / "a.xlsx"), env={"DIMCHECK_PDF": printer}).exit_code == 0
    authority = Authority(folder, "ca")
    key = authority.issue("Žofie").name
    code, said = dimcheck(folder, "sign", "a.pdf", "--role", "approved", "--key", key, DIMCHECK_PASSPHRASE=PASSPHRASE)
    assert code == 0, said
    code, said = dimcheck(folder, "verify", "a.pdf", "--trust", "ca.pem", "--workbook", "a.xlsx")
    assert (code, "Žofie" in said, "It holds, and is approved." in said) == (0, True, True)
    assert run("verify", folder / "a.pdf", "--trust", authority.pem).exit_code == 0
    save(board(30), folder / "b.xlsx")
    code, said = dimcheck(folder, "check", "b.xlsx", "--no-pdf", "--baseline", "a.pdf")
    assert (code, "Worse: 2" in said) == (1, True)
    with (folder / "a.pdf").open("ab") as report:
        report.write(b"more")
    code, said = dimcheck(folder, "verify", "a.pdf", "--trust", "ca.pem")
    assert (code, "ALTERED" in said) == (1, True)


def test_a_closed_pipe_changes_neither_the_exit_code_nor_the_outputs(folder):
    save(board(30), folder / "a.xlsx")
    code = """
import os, subprocess, sys
reading, writing = os.pipe()
os.close(reading)
try:
    os.write(writing, b"?")
except OSError as error:
    print(error.errno)
sys.exit(subprocess.call([sys.executable, *"-m dimcheck check a.xlsx --no-pdf --xlsx r.xlsx".split()], stdout=writing))
"""
    assert (python(folder, "-c", code), (folder / "r.xlsx").exists()) == ((1, "22\n"), True)


def test_watch_tries_again_when_a_lock_is_lifted(folder):
    save(board(), folder / "a.xlsx")
    lock = """
import _winapi as w
w.CreateFile("a.xlsx", w.GENERIC_READ | w.GENERIC_WRITE, 0, 0, w.OPEN_EXISTING, 0, 0)  # shared with no one
print("locked")
input()
"""
    with started(folder, "-c", lock) as excel:
        waiter(excel.stdout)("locked")
        with started(folder, "-m", "dimcheck", "check", "a.xlsx", "--no-pdf", "--watch") as watch:
            waiter(watch.stderr)("cannot be read")
            excel.stdin.close()
            assert waiter(watch.stdout)("Failed: 0").startswith("PASS")


def test_the_page_follows_saves_and_hands_out_files(folder):
    save(board(), folder / "a.xlsx")
    with started(folder, "-m", "dimcheck", "app", "--no-browser") as app:
        page = Client(waiter(app.stdout)("http://"))
        assert (page.get("").code, page.send("GET", "/").code) == (200, 401)
        assert "a.xlsx" in page.get("start").text
        assert page.post("open", path="a.xlsx").code == 200
        page.until("pass")
        save_as_excel_does(board(30), folder / "a.xlsx")
        page.until("fail")
        assert "<svg" in page.get("diagram").text
        assert page.download(page.post("make", kind="xlsx")).startswith(b"PK")
        assert b"FAIL" in page.download(page.post("make", kind="pdf"))
        save(board(), folder.parent / "outside.xlsx")
        paths = ("..\\outside.xlsx", "Z:" + str(folder.parent / "outside.xlsx").replace("/", "\\"))
        assert [page.post("open", path=path).code for path in paths] == [403, 403]
        page.post("quit")
        assert app.wait(PATIENCE_S) == 0
