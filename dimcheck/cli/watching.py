"""dimcheck check --watch."""

import time
from pathlib import Path

from dimcheck.cli import INTERRUPTED
from dimcheck.cli.checking import Job
from dimcheck.cli.terminal import Terminal
from dimcheck.language import Text

_POLL_S = 0.25


def keep_checking(job: Job) -> int:
    """Check after each save until Ctrl+C, and give the last exit code.

    The name is polled, not the open file: Excel saves by writing another file and renaming it. A file that is
    half written gets its error, and is checked again when its writer goes on.
    """
    terminal, code = Terminal(job.language, json=job.json), INTERRUPTED
    try:
        checked = _state(job.file)
        while True:
            code = INTERRUPTED  # the verdict on an earlier save must not stand for this one
            code = job.run(terminal)
            terminal.remark(Text("Waiting for '{path}' to be saved again. Ctrl+C stops.", path=str(job.file)))
            checked = _next_save(job.file, checked)
            terminal.say()
            terminal.say(time.strftime("%H:%M:%S"), "bold")
    except KeyboardInterrupt:
        return code


def _state(path: Path) -> tuple[int, ...] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size, found.st_ino


def _next_save(path: Path, checked: tuple[int, ...] | None) -> tuple[int, ...]:
    """Wait until the file has changed, and has then stood still for a moment."""
    before = checked
    while True:
        time.sleep(_POLL_S)
        now = _state(path)
        if now is not None and now != checked and now == before:
            return now
        before = now
