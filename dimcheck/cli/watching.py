"""dimcheck check --watch."""

import time
from pathlib import Path
from typing import NamedTuple

from dimcheck.cli.checking import Job
from dimcheck.cli.exit_codes import INTERRUPTED
from dimcheck.cli.terminal import Terminal
from dimcheck.language import Text

_POLL_S = 0.25


class _FileState(NamedTuple):
    modified_ns: int
    size: int
    inode: int


def keep_checking(job: Job) -> int:
    """Check after each save until Ctrl+C, and give the last exit code.

    The name is polled, not the open file: Excel saves by writing another file and renaming it. A file that is
    half written gets its error, and is checked again when its writer goes on.
    """
    terminal = Terminal(job.language, json=job.json)
    code = INTERRUPTED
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


def _state(path: Path) -> _FileState | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return _FileState(modified_ns=found.st_mtime_ns, size=found.st_size, inode=found.st_ino)


def _next_save(path: Path, checked: _FileState | None) -> _FileState:
    """Wait until the file has changed, and has then stood still for a moment."""
    before = checked
    while True:
        time.sleep(_POLL_S)
        now = _state(path)
        if now is not None and now != checked and now == before:
            return now
        before = now
