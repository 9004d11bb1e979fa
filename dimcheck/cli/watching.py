"""dimcheck check --watch."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dimcheck.app.checking import is_unreadable
from dimcheck.cli.checking import Job
from dimcheck.cli.exit_codes import INTERRUPTED
from dimcheck.cli.terminal import Terminal
from dimcheck.language import Text
from dimcheck.model.problems import Problem

_POLL_S = 0.25
_CHUNK_BYTES = 2**20


class _FileState(NamedTuple):
    modified_ns: int
    size: int
    inode: int


class _WatchingTerminal(Terminal):
    was_unreadable = False

    def rejected(self, problems: Sequence[Problem]) -> None:
        self.was_unreadable = any(map(is_unreadable, problems))
        super().rejected(problems)


def keep_checking(job: Job) -> int:
    """Check after each save until Ctrl+C, and give the last exit code.

    The name is polled, not the open file: Excel saves by writing another file and renaming it. A file that is
    half written gets its error, and is checked again when its writer goes on. One that is locked is checked once it
    is free, although it has not changed.
    """
    terminal = _WatchingTerminal(job.language, json=job.json)
    code = INTERRUPTED
    try:
        checked = _state(job.file)
        while True:
            code = INTERRUPTED  # the verdict on an earlier save must not stand for this one
            terminal.was_unreadable = False
            code = job.run(terminal)
            if terminal.was_unreadable and _can_be_read(job.baseline):
                checked = None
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


def _can_be_read(path: Path | None) -> bool:
    try:
        if path is not None:
            with path.open("rb") as file:
                while file.read(_CHUNK_BYTES):  # Windows can lock a part of a file
                    pass
    except OSError:
        return False
    return True


def _next_save(path: Path, checked: _FileState | None) -> _FileState:
    """Wait until the file has changed, has then stood still for a moment, and is not locked."""
    before = checked
    while True:
        time.sleep(_POLL_S)
        now = _state(path)
        if now is not None and now != checked and now == before and _can_be_read(path):
            return now
        before = now
