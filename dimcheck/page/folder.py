"""The files that the page may touch: those under its folder, and those that it holds in memory."""

import os
import re
import secrets
import subprocess
import sys
import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from werkzeug.security import safe_join

from dimcheck.app.saves import File
from dimcheck.language import Refusal, Text

WORKBOOKS = (".xlsx", ".xlsm")
REPORTS = (".pdf",)
_MOST_HELD = 12
_MOST_NAME_BYTES = 180
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*]')
"""What Windows forbids."""


class Outside(Refusal):
    def __init__(self) -> None:
        super().__init__(Text("The page opens only workbooks and reports under the folder in which it was started."))


class Entry(NamedTuple):
    name: str
    relative: str
    saved_at: datetime


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path_of(self, relative: str) -> Path:
        """The text is judged before the disk is asked, and then the place to which any links lead."""
        joined = None if "\0" in relative else safe_join(str(self.root), relative)
        if joined is None or not Path(os.path.realpath(joined)).is_relative_to(self.root):
            raise Outside
        return Path(joined)

    def file(self, relative: str, suffixes: tuple[str, ...]) -> Path:
        path = self.path_of(relative)
        if path.suffix.lower() not in suffixes:
            raise Outside
        return path

    def subfolders(self, relative: str) -> list[Entry]:
        return sorted(self._entries(relative, None), key=lambda entry: entry.name.casefold())

    def files(self, relative: str, suffixes: tuple[str, ...]) -> list[Entry]:
        """The newest first."""
        return sorted(self._entries(relative, suffixes), key=lambda entry: entry.saved_at, reverse=True)

    def _entries(self, relative: str, suffixes: tuple[str, ...] | None) -> list[Entry]:
        try:
            paths = list(self.path_of(relative).iterdir())
        except OSError as error:
            text = Text("The folder '{path}' cannot be read: {cause}.", path=relative, cause=error.strerror)
            raise Refusal(text) from None
        found = []
        for path in paths:
            own = str(PurePosixPath(relative, path.name))
            with suppress(OSError, Outside, ValueError):  # gone since, a link that leads out, or a name that is no text
                own.encode()
                is_wanted = path.is_dir() if suffixes is None else path.suffix.lower() in suffixes and path.is_file()
                if is_wanted and not path.name.startswith((".", "~$")):
                    found.append(Entry(path.name, own, datetime.fromtimestamp(self.path_of(own).stat().st_mtime)))
        return found


class Held:
    """Dropped files and outputs. They are in memory alone, so they are gone however the program ends."""

    def __init__(self) -> None:
        self._files: dict[str, File] = {}
        self._lock = threading.Lock()

    def add(self, file: File) -> str:
        key = secrets.token_hex(8)
        with self._lock:
            self._files = dict([*self._files.items(), (key, file)][-_MOST_HELD:])
        return key

    def get(self, key: str) -> File:
        if (file := self._files.get(key)) is None:
            raise Refusal(Text("The page no longer holds this file. Drop it or make it again."))
        return file

    def reports(self) -> dict[str, File]:
        """The newest first."""
        return {key: file for key, file in reversed(self._files.items()) if file.name.lower().endswith(REPORTS)}


def is_plain_name(name: str) -> bool:
    return bool(name) and name == plain_name(name)


def plain_name(name: str) -> str:
    """What a browser calls a file, as a name that leads nowhere and suits any disk."""
    last = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", name)[-1]).strip(". ")
    return last.encode(errors="replace")[-_MOST_NAME_BYTES:].decode(errors="ignore") or "_"


def open_in_editor(path: Path) -> None:
    """In the program that the system has for workbooks."""
    try:
        if sys.platform == "win32":
            os.startfile(path)
        else:
            opener = "open" if sys.platform == "darwin" else "xdg-open"
            quiet = subprocess.DEVNULL
            started = subprocess.Popen([opener, path], stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
            with suppress(subprocess.TimeoutExpired):  # some openers stay for as long as the editor does
                if started.wait(timeout=1):
                    raise OSError
    except OSError:
        raise Refusal(Text("No program opened '{path}'. Open it in Excel yourself.", path=str(path))) from None
