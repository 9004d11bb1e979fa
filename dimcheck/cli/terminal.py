"""What the commands print. Users' text never passes through rich's markup."""

import errno
import os
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Literal

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as Plain

from dimcheck.app.listener import Listener
from dimcheck.app.outputs import STREAM
from dimcheck.language import Language, Progress, Refusal, Text, worded
from dimcheck.model.problems import Problem

STYLES = {"pass": "bold green", "fail": "bold red", "not checked": "bold yellow", "incomplete": "bold yellow"}
_SEVERITIES = {"error": (Text("Error"), "bold red"), "warning": (Text("Warning"), "yellow")}
_MOST_WARNINGS = 30
_QUIET_SECONDS = 2.0
_CONTROLS = dict.fromkeys((*range(32), *range(127, 160)), " ")


def quoted(path: Path) -> str:
    """As it must be typed in a command."""
    return f'"{path}"' if " " in str(path) else str(path)


def _is_closed_pipe(error: OSError) -> bool:
    """Windows says EINVAL."""
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL


def _drop(stream: IO[str]) -> None:
    """Its reader has gone, as with `| head`. The job and its exit code must not depend on that."""
    with suppress(OSError):  # a stream may have no descriptor
        descriptor = stream.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


class _Console(Console):
    def _write_buffer(self) -> None:
        """rich itself knows only `BrokenPipeError`."""
        try:
            super()._write_buffer()
        except OSError as error:
            if not _is_closed_pipe(error):
                raise
            self.on_broken_pipe()

    def on_broken_pipe(self) -> None:
        self.quiet = True
        _drop(self.file)


class Terminal(Listener):
    def __init__(self, language: Language | None, *, json: Path | None = None) -> None:
        """Where `json` is standard output, everything else goes to standard error."""
        self.language: Language = language or "en"
        self._chosen = language
        self._errors = self._console(stderr=True)
        self._output = self._errors if json == STREAM else self._console(stderr=False)

    @staticmethod
    def _console(*, stderr: bool) -> Console:
        is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
        return _Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=None if is_terminal else 160)

    def plain(self, value: object, style: str = "") -> Plain:
        return Plain(worded(value, self.language).translate(_CONTROLS), style)

    def say(self, value: object = "", style: str = "") -> None:
        self._output.print(self.plain(value, style), soft_wrap=True)

    def remark(self, value: object) -> None:
        self._errors.print(self.plain(value), soft_wrap=True)

    def complain(self, severity: Literal["error", "warning"], message: object, place: str = "") -> None:
        label, style = _SEVERITIES[severity]
        self._errors.print(
            self.plain(label, style) + self.plain(f": {place}: " if place else ": ") + self.plain(message),
            soft_wrap=True,
        )

    def use_language(self, language: Language) -> None:
        self.language = language

    def warned(self, text: Text) -> None:
        self.complain("warning", text)

    def refused(self, refusal: Refusal) -> None:
        self.complain("error", refusal.text)

    def problems(self, problems: Sequence[Problem]) -> None:
        errors = [problem for problem in problems if problem.severity == "error"]
        warnings = [problem for problem in problems if problem.severity == "warning"]
        for problem in (*errors, *warnings[:_MOST_WARNINGS]):
            self.complain(problem.severity, problem.message, problem.place)
        if warnings[_MOST_WARNINGS:]:
            self.remark(
                Text("More warnings, which the results file lists: {count}", count=len(warnings) - _MOST_WARNINGS)
            )

    def rejected(self, problems: Sequence[Problem]) -> None:
        self.language = self._chosen or problems[0].language
        self.problems([replace(problem, language=self.language) for problem in problems])
        count = sum(problem.severity == "error" for problem in problems)
        self.remark(Text("Errors to mend: {count}. Nothing was computed, and no report was written.", count=count))

    def written(self, path: Path) -> None:
        self.say(Text("Written: {path}", path=str(path)))

    def table(
        self, title: object, headings: Sequence[object], rows: Iterable[Sequence[object]], numeric: Sequence[int] = ()
    ) -> None:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column, heading in enumerate(headings):
            table.add_column(self.plain(heading), justify="right" if column in numeric else "left", overflow="fold")
        for row in rows:
            table.add_row(*(cell if isinstance(cell, Plain) else self.plain(cell) for cell in row))
        if table.row_count:
            self.say(title, "bold")
            self._output.print(table)
            self.say()

    def stream(self, content: bytes) -> None:
        try:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        except OSError as error:
            _drop(sys.stdout)
            if not _is_closed_pipe(error):
                raise Refusal(Text("Standard output cannot be written: {cause}.", cause=error.strerror)) from None

    @contextmanager
    def progress(self) -> Iterator[Progress]:
        """A spinner on a terminal; in a log, a line every few seconds."""
        if self._errors.is_terminal:
            with self._errors.status("") as status:
                yield lambda text: status.update(self.plain(text))
            return
        last = time.monotonic()

        def now_and_then(text: Text) -> None:
            nonlocal last
            if time.monotonic() - last > _QUIET_SECONDS:
                last = time.monotonic()
                self.remark(text)

        yield now_and_then
