"""Check one save of a workbook, and make its outputs later, when they are asked for. All is held in memory."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple

from dimcheck.app.checking import CheckRequest, Computed, write_outputs
from dimcheck.app.comparing import revision_of
from dimcheck.app.listener import Listener
from dimcheck.app.sizing import SizeRequest, size_file
from dimcheck.language import Language, Progress, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook, Problem
from dimcheck.report.changes import Changes
from dimcheck.review.comparing import Revision, compare
from dimcheck.run.checking import check_before_headroom
from dimcheck.run.result import Result
from dimcheck.sizing.result import Sizing
from dimcheck.workbook.reader import load_bytes


class File(NamedTuple):
    name: str
    content: bytes

    def tagged(self, tag: str) -> str:
        """The name of a copy."""
        return f"{Path(self.name).stem}-{tag}{Path(self.name).suffix}"


@contextmanager
def scratch(parent: Path) -> Iterator[Path]:
    """A folder for workflows that work on paths. It lasts no longer than they do."""
    with TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as name:
        yield Path(name)


def put(file: File, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    (folder / file.name).write_bytes(file.content)
    return folder / file.name


class NotSized(InvalidWorkbook):
    """All that is wrong with it is that some cells still say auto."""


class CheckedSave:
    """Raises `InvalidWorkbook`. The search for headroom changes no verdict, so it waits until an output needs it."""

    def __init__(self, file: File, progress: Progress) -> None:
        self.file = file
        progress(Text("Reading the workbook"))
        study = load_bytes(file.content, file.name)
        try:
            study.require_sized()
        except InvalidWorkbook as invalid:
            raise NotSized(invalid.problems) from None
        self.result, self._search = check_before_headroom(study, progress=progress)
        self._with_headroom: Result | None = None

    def changes_since(self, old: Result | Revision, progress: Progress) -> Changes:
        if isinstance(old, Revision):
            return compare(old, self.result.study, result=self.result, progress=progress)
        return compare(old.study, self.result.study, result=self.result, old_result=old, progress=progress)

    def output(
        self,
        kind: Literal["pdf", "xlsx"],
        listener: Listener,
        *,
        language: Language,
        changes: Changes | None,
        temporary: Path,
    ) -> File:
        """The same file as `dimcheck check` writes; so where no PDF can be made, it is the report as HTML."""
        if self._with_headroom is None:
            with listener.progress() as progress:
                self._with_headroom = replace(self.result, feeder_headroom=self._search.all(progress))
        name = Path(self.file.name)
        with scratch(temporary) as folder:
            if kind == "pdf":
                request = CheckRequest(name, pdf=folder / f"{name.stem}.pdf")
            else:
                request = CheckRequest(name, xlsx=folder / f"{name.stem}-{Text('results').render(language)}.xlsx")
            if refusals := write_outputs(request, Computed(self._with_headroom, changes, language), listener):
                raise refusals[0]
            (written,) = folder.iterdir()
            return File(written.name, written.read_bytes())


def marked_copy(file: File, problems: Sequence[Problem], language: Language) -> File:
    from dimcheck.workbook.marking import marked

    if not any(problem.sheet for problem in problems):
        raise Refusal(Text("There is no cell to mark."))

    def worded(problem: Problem) -> Problem:
        return replace(problem, language=language, members=tuple(map(worded, problem.members)))

    content = marked(file.content, map(worded, problems), with_macros=file.name.lower().endswith(".xlsm"))
    return File(file.tagged(Text("marked").render(language)), content)


def sized_copy(
    file: File, listener: Listener, *, margin_percent: float, language: Language, temporary: Path
) -> tuple[File, Sizing]:
    with scratch(temporary) as folder:
        sized = size_file(SizeRequest(put(file, folder), language, margin_percent=margin_percent), listener)
        if sized.refusals:
            raise sized.refusals[0]
        return File(sized.copy.name, sized.copy.read_bytes()), sized.chosen.sizing


def baseline_of(file: File, temporary: Path) -> Revision:
    with scratch(temporary) as folder:
        return revision_of(put(file, folder), None)
