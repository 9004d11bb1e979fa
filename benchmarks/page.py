"""From a save to its verdict in a real browser, beside the command on the same workbook. It needs Chromium."""

import shutil
import subprocess
import sys
import tempfile
import time
from math import inf
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import sync_playwright

from benchmarks.measuring import command_seconds

_VERDICT = ".banner.pass, .banner.fail, .banner.incomplete"
_NOTE_THE_NEXT_VERDICT = """(verdict) => {
    let hasBegun = false;
    window.verdictAt = new Promise((resolve) => new MutationObserver(() => {
        hasBegun ||= !document.querySelector(verdict);
        if (hasBegun && document.querySelector(verdict)) resolve(Date.now() / 1000);
    }).observe(document.querySelector("#banner"), { childList: true }));
}"""


class Timing(NamedTuple):
    page_seconds: float
    command_seconds: float


def save_to_verdict(content: bytes, runs: int = 3) -> Timing:
    """The best wall time of each. They take turns, so that a busy machine slows them alike."""
    best = Timing(inf, inf)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        path, draft = Path(folder) / "study.xlsx", Path(folder) / "draft"
        path.write_bytes(content)
        command = [sys.executable, "-m", "dimcheck", "app", str(path), "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                assert server.stdout is not None
                page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
                page.set_default_timeout(0)
                page.goto(server.stdout.readline().strip())
                page.wait_for_selector("#drawing")
                for _ in range(runs):
                    page.evaluate(_NOTE_THE_NEXT_VERDICT, _VERDICT)
                    draft.write_bytes(content)
                    saved_at = time.time()
                    draft.replace(path)
                    page_s = page.evaluate("() => window.verdictAt") - saved_at
                    # The comparison and the diagram follow the verdict, and must not slow the command.
                    page.wait_for_selector(".banner [data-tab=changes]")
                    page.wait_for_selector("[aria-busy]", state="detached")
                    command_s = command_seconds("-m", "dimcheck", "check", path, "--no-pdf")
                    best = Timing(min(best.page_seconds, page_s), min(best.command_seconds, command_s))
            finally:
                server.terminate()
    return best
