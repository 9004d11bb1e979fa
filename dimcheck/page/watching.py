"""Notices each save of a workbook."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from dimcheck.language import Refusal, Text

_POLL_S = 0.05
_PATIENCE_POLLS = 20
"""While Excel saves, the file is missing or locked for a moment. That is no error yet."""


class _Stamp(NamedTuple):
    modified_ns: int
    size: int
    inode: int


def _stamp(path: Path) -> _Stamp | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return _Stamp(modified_ns=found.st_mtime_ns, size=found.st_size, inode=found.st_ino)


def watch(
    path: Path, *, read: Callable[[], bytes], on_save: Callable[[bytes | Text], None], stopped: threading.Event
) -> None:
    """Gives `on_save` each content that has stood still for a moment, or the reason why the file cannot be read.

    The name is polled, not the open file: Excel saves by writing another file and renaming it.
    """
    before, given, failures = _stamp(path), None, 0
    while not stopped.wait(_POLL_S if failures <= _PATIENCE_POLLS else 10 * _POLL_S):
        now = _stamp(path)
        if now == before and (now is None or now != given):
            try:
                content = read()
            except Refusal as refusal:
                given, failures = None, failures + 1
                if failures == _PATIENCE_POLLS:
                    on_save(refusal.text)
            else:
                if _stamp(path) == now:
                    given, failures = now, 0
                    on_save(content)
        before = now
