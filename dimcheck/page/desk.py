"""What the page is working on: the open workbook, its latest run, and what that is compared with."""

import gc
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Literal, NamedTuple

from dimcheck.app.saves import CheckedSave, File, NotSized
from dimcheck.language import Language, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook, Problem
from dimcheck.page.folder import Folder
from dimcheck.page.study_view import StudyView
from dimcheck.page.tasks import Cancelled, Task, own_fault
from dimcheck.page.watching import watch
from dimcheck.report.changes import Changes
from dimcheck.review.comparing import Revision
from dimcheck.run.result import Result
from dimcheck.workbook.excerpts import Excerpts
from dimcheck.workbook.package import read_file

State = Literal["checking", "cancelled", "crashed", "invalid", "unsized", "pass", "fail", "incomplete"]
_numbers = count(1)
"""By these the page tells what is new."""


@dataclass(frozen=True)
class Source:
    name: str
    path: Path | None
    """None for a dropped copy, which has no saves to follow."""
    number: int = field(default_factory=_numbers.__next__, compare=False)


@dataclass(eq=False)
class Run:
    """The check of one save."""

    file: File
    number: int = field(default_factory=_numbers.__next__)
    started_at: datetime = field(default_factory=datetime.now)
    task: Task = field(default_factory=Task)
    state: State = "checking"
    checked: CheckedSave | None = None
    problems: list[Problem] = field(default_factory=list)
    crash: Text | None = None
    _views: dict[Language, StudyView] = field(default_factory=dict)

    def view(self, language: Language) -> StudyView:
        assert self.checked is not None
        if language not in self._views:
            self._views[language] = StudyView(self.checked.result, language)
        return self._views[language]

    @cached_property
    def excerpts(self) -> Excerpts:
        return Excerpts(self.file.content)

    @property
    def language(self) -> Language | None:
        """The study's own, if that much could be read."""
        if self.checked is not None:
            return self.checked.result.study.project.language
        return next((problem.language for problem in self.problems if problem.sheet), None)


class Earlier(NamedTuple):
    """The last save before this one that could be checked."""

    result: Result
    started_at: datetime


@dataclass(eq=False)
class Comparison:
    old: Earlier | Revision
    number: int = field(default_factory=_numbers.__next__)
    task: Task = field(default_factory=Task)
    changes: Changes | None = None
    refusal: Text | None = None

    @property
    def is_running(self) -> bool:
        return self.changes is None and self.refusal is None

    @property
    def is_with_report(self) -> bool:
        return isinstance(self.old, Revision)


class Now(NamedTuple):
    """The desk at one moment, so that one answer never mixes two saves."""

    revision: int
    source: Source | None
    latest: Run | None
    shown: Run | None
    """The last run that came to its end. It is out of date unless it is `latest`."""
    comparison: Comparison | None
    """That of `shown`."""
    baseline: Revision | None = None
    baseline_reference: str = ""
    """How the page named that report."""


class Desk:
    def __init__(self, folder: Folder, language: Language | None) -> None:
        self.folder = folder
        self.chosen_language = language
        self.study_language: Language | None = None
        self.making: Task | None = None
        """The output that is being made."""
        self.now = Now(revision=0, source=None, latest=None, shown=None, comparison=None, baseline=None)
        self._changed = threading.Condition()
        self._closed = threading.Event()
        """Set when the open workbook is put away."""
        self._last_sound: Earlier | None = None
        self._earlier: Earlier | None = None

    def wait(self, revision: int, most_s: float) -> Now:
        with self._changed:
            self._changed.wait_for(lambda: self.now.revision != revision, most_s)
            return self.now

    def touch(self) -> None:
        """Wake the pages that wait."""
        with self._changed:
            self._publish(self.now)

    def _publish(self, now: Now) -> None:
        with self._changed:
            self.now = now._replace(revision=self.now.revision + 1)
            self._changed.notify_all()

    def follow(self, path: Path, *, relative: str | None) -> None:
        """Check a workbook, now and after each save. `relative` is None for the one that the command line named."""

        def read() -> bytes:
            return read_file(path if relative is None else self.folder.path_of(relative))  # it may have become a link

        def on_save(content: bytes | Text) -> None:
            with self._changed:
                if closed.is_set():
                    return
                if isinstance(content, bytes):
                    self._start(File(path.name, content))
                else:
                    self._cancel()
                    run = Run(File(path.name, b""), state="invalid", problems=[Problem("error", None, None, content)])
                    self._publish(self.now._replace(latest=run, shown=run, comparison=None))

        with self._changed:
            closed = self._open(Source(path.name, path))
        _in_background(lambda: watch(path, read=read, on_save=on_save, stopped=closed))

    def take(self, file: File) -> None:
        """Check a dropped workbook. One of the same name as the last counts as its next save."""
        with self._changed:
            if self.now.source != Source(file.name, None):
                self._open(Source(file.name, None))
            self._start(file)

    def close(self) -> None:
        self._open(None)

    def _open(self, source: Source | None) -> threading.Event:
        with self._changed:
            self._cancel()
            self._closed.set()
            self._closed = threading.Event()
            self._last_sound = self._earlier = None
            self._publish(Now(revision=0, source=source, latest=None, shown=None, comparison=None, baseline=None))
            return self._closed

    def cancel(self) -> None:
        with self._changed:
            if (run := self.now.latest) and run.state == "checking":
                run.task.is_cancelled, run.state = True, "cancelled"
                self.touch()

    def check_again(self) -> None:
        with self._changed:
            if (run := self.now.latest) and run.state in ("cancelled", "crashed"):
                self._start(run.file)

    def _cancel(self) -> None:
        """All that still works on an older save."""
        for task in self.tasks().values():
            task.is_cancelled = True

    def tasks(self) -> dict[str, Task]:
        """By the names under which the page shows their steps."""
        now, making = self.now, self.making
        found = {name: own.task for name, own in (("run", now.latest), ("comparison", now.comparison)) if own}
        return found | ({"making": making} if making else {})

    def _start(self, file: File) -> None:
        self._cancel()
        run = Run(file)
        self._publish(self.now._replace(latest=run, comparison=None))
        _in_background(lambda: self._check(run))

    def _check(self, run: Run) -> None:
        state: State
        try:
            checked = CheckedSave(run.file, run.task.tell)
            run.problems = checked.result.problems
            run.checked, state = checked, checked.result.verdict
        except InvalidWorkbook as invalid:
            run.problems, state = invalid.problems, "unsized" if isinstance(invalid, NotSized) else "invalid"
        except Exception as error:
            run.crash, state = own_fault(error), "crashed"
        with self._changed:
            if run.task.is_cancelled:
                return
            run.state = state
            self.study_language = run.language or self.study_language
            if run.checked is not None:
                self._earlier, self._last_sound = self._last_sound, Earlier(run.checked.result, run.started_at)
            self._compare(self.now._replace(shown=run))

    def compare_with(self, baseline: Revision | None, reference: str) -> None:
        """None for the save before."""
        with self._changed:
            if self.now.comparison is not None:
                self.now.comparison.task.is_cancelled = True
            self._compare(self.now._replace(baseline=baseline, baseline_reference=reference))

    def _compare(self, now: Now) -> None:
        old = now.baseline or self._earlier
        checked = now.shown.checked if now.shown and now.shown is now.latest else None
        if old is None or checked is None:
            self._publish(now._replace(comparison=None))
            return
        comparison = Comparison(old)
        self._publish(now._replace(comparison=comparison))

        def work() -> None:
            try:
                before = old.result if isinstance(old, Earlier) else old
                comparison.changes = checked.changes_since(before, comparison.task.tell)
            except InvalidWorkbook as invalid:
                comparison.refusal = invalid.problems[0].text
            except Refusal as refusal:
                comparison.refusal = refusal.text
            except Exception as error:
                comparison.refusal = own_fault(error)
            self.touch()
            gc.collect()  # an older result refers to itself, and would pile up over a day of saves

        _in_background(work)


def _in_background(work: Callable[[], None]) -> None:
    def until_cancelled() -> None:
        with suppress(Cancelled):
            work()

    threading.Thread(target=until_cancelled, daemon=True).start()
