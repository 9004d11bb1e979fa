"""Check a workbook, or compute its currents alone, and write the outputs."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from dimcheck.app.comparing import revision_of
from dimcheck.app.listener import SILENT, Listener, Rejected
from dimcheck.app.outputs import deliver, deliver_problems, on_disk
from dimcheck.app.reporting import is_html, render_report
from dimcheck.language import Language, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook, Problem
from dimcheck.model.study import Study
from dimcheck.report.changes import Changes
from dimcheck.report.options import UNLIMITED, Limits, Options
from dimcheck.report.results_file import as_json, results_of
from dimcheck.report.writing import PangoMissing, Replacing, check_targets
from dimcheck.review.comparing import compare
from dimcheck.run.checking import check, currents_alone
from dimcheck.run.result import Result
from dimcheck.workbook.package import read_file, unreadable
from dimcheck.workbook.reader import load


@dataclass(frozen=True)
class CheckRequest:
    """What to check, and which outputs to write. An output without a path is not wanted."""

    file: Path
    language: Language | None = None
    """None for the study's own."""
    _: KW_ONLY
    with_checks: bool = True
    """If not, only the currents are computed."""
    baseline: Path | None = None
    pdf: Path | None = None
    html: Path | None = None
    xlsx: Path | None = None
    json: Path | None = None
    marked: Path | None = None
    """A copy of the workbook with its problems marked."""
    logo: Path | None = None
    templates: Path | None = None
    full: bool = False


class Computed(NamedTuple):
    result: Result
    changes: Changes | None
    """None without a baseline."""
    language: Language

    @property
    def warnings(self) -> list[Problem]:
        return self.result.study.problems(self.language, self.result.findings)


class Checked(NamedTuple):
    computed: Computed
    refusals: Sequence[Refusal]
    """One for each output that could not be written."""


def check_file(
    request: CheckRequest, listener: Listener = SILENT, *, on_computed: Callable[[Computed], None] | None = None
) -> Checked:
    """`on_computed` gets the result before the outputs are made, as a report takes much longer than a verdict.

    A workbook with errors gets its results file and its marked copy, and then `Rejected` is raised.
    """
    try:
        study = load(request.file, language=request.language)
    except InvalidWorkbook as invalid:
        _reject(request, invalid.problems, listener, marked=request.marked)
        raise Rejected(invalid.problems) from None
    language = request.language or study.project.language
    listener.use_language(language)
    _refuse_harmful_outputs(request, [request.pdf, request.html, request.xlsx], marked=request.marked)
    try:
        computed = _compute(request, study, language, listener)
    except InvalidWorkbook as invalid:  # the baseline's, or one that shows only in the whole network
        _reject(request, invalid.problems, listener, marked=None if request.baseline else request.marked)
        raise Rejected(invalid.problems) from None
    if on_computed is not None:
        on_computed(computed)
    return Checked(computed, refusals=write_outputs(request, computed, listener))


def is_unreadable(problem: Problem) -> bool:
    """The file is there but could not be read, as while Excel locks it. Another try may succeed."""
    return problem.text.template == unreadable(Path(), None).template


def write_outputs(request: CheckRequest, computed: Computed, listener: Listener = SILENT) -> list[Refusal]:
    """Gives a refusal for each output that could not be written."""
    return _Outputs(request, computed, listener).write_all()


def _refuse_harmful_outputs(request: CheckRequest, outputs: Sequence[Path | None], *, marked: Path | None) -> None:
    inputs = [request.file, request.baseline, request.logo]
    check_targets([*outputs, on_disk(request.json)], inputs, copy=marked)


def _reject(request: CheckRequest, problems: Sequence[Problem], listener: Listener, *, marked: Path | None) -> None:
    listener.rejected(problems)
    _refuse_harmful_outputs(request, [], marked=marked)
    deliver_problems(request.json, problems, listener)
    if any(problem.sheet for problem in problems):
        deliver(marked, lambda: _marked_copy(request, problems), listener, replacing="workbook")


def _compute(request: CheckRequest, study: Study, language: Language, listener: Listener) -> Computed:
    baseline = revision_of(request.baseline, language) if request.baseline else None
    calculate = check if request.with_checks else currents_alone
    with listener.progress() as progress:
        result = calculate(study, progress=progress)
        changes = compare(baseline, study, result=result, progress=progress) if baseline else None
    return Computed(result, changes, language)


def _marked_copy(request: CheckRequest, problems: Sequence[Problem]) -> bytes:
    from dimcheck.workbook.marking import marked

    with_macros = request.marked is not None and request.marked.suffix.lower() == ".xlsm"
    return marked(read_file(request.file), problems, with_macros=with_macros)


class _Outputs:
    def __init__(self, request: CheckRequest, computed: Computed, listener: Listener) -> None:
        self._request = request
        self._computed = computed
        self._listener = listener
        self._refusals: list[Refusal] = []

    def write_all(self) -> list[Refusal]:
        """Write each output, the quickest first, even if another cannot be written."""
        request = self._request
        self._write(request.json, lambda: as_json(self._results))
        self._write(request.xlsx, self._results_workbook)
        self._write(request.marked, lambda: _marked_copy(request, self._computed.warnings), replacing="workbook")
        self._write(request.html, lambda: self._report(as_html=True))
        if request.pdf is not None:
            self._write_pdf(request.pdf)
        return self._refusals

    def _write(self, path: Path | None, make: Callable[[], bytes], replacing: Replacing = "output") -> None:
        try:
            deliver(path, make, self._listener, replacing)
        except PangoMissing:
            raise  # no fault of the user's, and `_write_pdf` has a way round it
        except Refusal as refusal:
            self._refusals.append(refusal)
            self._listener.refused(refusal)

    def _write_pdf(self, path: Path) -> None:
        """Where no PDF can be made, the report is written as HTML."""
        try:
            self._write(path, lambda: self._report(as_html=is_html(path)))
        except PangoMissing as missing:
            self._listener.warned(missing.text)
            if path.exists():
                self._listener.warned(Text("'{path}' is from an earlier run, and is out of date.", path=str(path)))
            if self._request.html is None:
                self._write(path.with_suffix(".html"), lambda: self._report(as_html=True))

    @cached_property
    def _results(self) -> dict[str, Any]:
        computed = self._computed
        return results_of(
            computed.result, computed.language, with_checks=self._request.with_checks, changes=computed.changes
        )

    def _results_workbook(self) -> bytes:
        from dimcheck.report.results_workbook import results_workbook

        return results_workbook(self._results, self._computed.language)

    def _report(self, *, as_html: bool) -> bytes:
        with self._listener.progress() as progress:
            options = Options(
                language=self._computed.language,
                logo=self._request.logo,
                templates=self._request.templates,
                limits=UNLIMITED if self._request.full else Limits(),
                progress=progress,
                changes=self._computed.changes,
            )
            return render_report(self._computed.result, options, as_html=as_html)
