"""Finds Edge, Chrome or Chromium, and has it print a page without a window."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from dimcheck.language import Refusal, Text

_COMMANDS = (
    "msedge",
    "microsoft-edge",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "chromium",
    "chromium-browser",
)
_IN_WINDOWS_FOLDERS = (
    "Microsoft/Edge/Application/msedge.exe",
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
)
_WINDOWS_FOLDERS = ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA")
_MAC_APPLICATIONS = ("Microsoft Edge", "Google Chrome", "Chromium")
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--no-default-browser-check",
    "--disable-extensions",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--password-store=basic",  # these two keep it from asking for the user's key ring
    "--use-mock-keychain",
    "--edge-skip-compat-layer-relaunch",  # else Edge may hand over to a second process, and return at once
    "--no-pdf-header-footer",
    "--generate-pdf-document-outline",
)
_PATIENCE_S = 60.0
_MORE_PATIENCE_S_PER_MB = 10.0


class BrowserFailed(Refusal):
    """Company policy may forbid a browser to run without a window."""


def installed_browsers() -> list[Path]:
    """In the order in which to try them. DIMCHECK_BROWSER names the only one."""
    if named := os.environ.get("DIMCHECK_BROWSER"):
        return [Path(shutil.which(named) or named)]
    if sys.platform == "win32":  # where a search for a command would start in the folder of the user's files
        folders = [Path(os.environ[name]) for name in _WINDOWS_FOLDERS if os.environ.get(name)]
        places = [folder / program for program in _IN_WINDOWS_FOLDERS for folder in folders]
    else:
        places = [Path(found) for found in map(shutil.which, _COMMANDS) if found]
        places += [Path(f"/Applications/{name}.app/Contents/MacOS/{name}") for name in _MAC_APPLICATIONS]
    return list({place.resolve(): place for place in places if place.is_file()}.values())


def print_page(browser: Path, page: str) -> bytes:
    """The browser gets an empty profile of its own, and can look up no host."""
    with tempfile.TemporaryDirectory(prefix="dimcheck-", ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()
        source, target = folder / "report.html", folder / "report.pdf"
        size_mb = source.write_bytes(page.encode()) / 1e6
        command = [str(browser), *_FLAGS, f"--user-data-dir={folder / 'profile'}", f"--print-to-pdf={target}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # it does not start as root otherwise
        patience_s = _PATIENCE_S + _MORE_PATIENCE_S_PER_MB * size_mb
        try:
            _run([*command, source.as_uri()], patience_s)
        except subprocess.TimeoutExpired:
            text = Text("'{path}' did not print within {seconds} s.", path=str(browser), seconds=round(patience_s))
            raise BrowserFailed(text) from None
        except OSError as error:
            text = Text("'{path}' cannot be started: {cause}.", path=str(browser), cause=error.strerror)
            raise BrowserFailed(text) from None
        content = target.read_bytes() if target.is_file() else b""
    if not content.rstrip().endswith(b"%%EOF"):
        raise printed_nothing(browser)
    return content


def printed_nothing(browser: Path) -> BrowserFailed:
    return BrowserFailed(Text("'{path}' did not print the report. Company policy may forbid it.", path=str(browser)))


def _run(command: list[str], patience_s: float) -> None:
    nothing = subprocess.DEVNULL
    process = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing, start_new_session=True)
    try:
        process.wait(patience_s)
    except BaseException:  # Ctrl+C too
        if sys.platform == "win32":
            process.kill()  # its other processes end with it
        else:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        raise
