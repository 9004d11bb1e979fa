"""dimcheck check and dimcheck currents."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from dimcheck.cli import summary
from dimcheck.cli.reviewing import revision_of, show_changes
from dimcheck.cli.terminal import BAD_INPUT, STANDARD_OUTPUT, Terminal
from dimcheck.language import Language, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook, Problem
from dimcheck.model.study import Study
from dimcheck.report.changes import Changes
from dimcheck.report.options import UNLIMITED, Limits, Options
from dimcheck.report.results_file import as_json, results_of, results_of_invalid
from dimcheck.report.writing import PangoMissing, check_targets, is_html
from dimcheck.review.comparing import compare
from dimcheck.run.checking import check, currents_alone
from dimcheck.run.result import Result
from dimcheck.workbook.package import read_file
from dimcheck.workbook.reader import load

EXIT_CODES = {"pass": 0, "fail": 1, "incomplete": 3}


@dataclass(frozen=True)
class Job:
    file: Path
    language: Language | None
    with_checks: bool = True
    pdf: Path | None = None
    html: Path | None = None
    xlsx: Path | None = None
    json: Path | None = None
    baseline: Path | None = None
    marked: Path | None = None
    logo: Path | None = None
    templates: Path | None = None
    full: bool = False

    def run(self, terminal: Terminal | None = None) -> int:
        """Do the job once, and give its exit code."""
        terminal = terminal or Terminal(self.language, json=self.json)
        try:
            try:
                study = load(self.file, language=self.language)
            except InvalidWorkbook as invalid:
                return self._reject(terminal, invalid.problems, self.marked)
            terminal.language = self.language or study.project.language
            self._check_outputs(self.marked, self.pdf, self.html, self.xlsx)
            try:
                result, changes = self._compute(terminal, study)
            except InvalidWorkbook as invalid:  # the baseline's, or one that shows only in the whole network
                return self._reject(terminal, invalid.problems, None if self.baseline else self.marked)
            written = self._write_outputs(terminal, result, changes)
        except Refusal as refusal:
            return terminal.refuse(refusal)
        return BAD_INPUT if not written else EXIT_CODES[result.verdict] if self.with_checks else 0

    def _check_outputs(self, marked: Path | None, *paths: Path | None) -> None:
        json = None if self.json == STANDARD_OUTPUT else self.json
        check_targets([*paths, json], [self.file, self.baseline, self.logo], copy=marked)

    def _reject(self, terminal: Terminal, problems: Sequence[Problem], marked: Path | None) -> int:
        code = terminal.reject(problems)
        self._check_outputs(marked)
        terminal.deliver(self.json, lambda: as_json(results_of_invalid(problems)))
        if any(problem.sheet for problem in problems):
            terminal.deliver(marked, lambda: self._marked_copy(problems), "workbook")
        return code

    def _compute(self, terminal: Terminal, study: Study) -> tuple[Result, Changes | None]:
        baseline = self.baseline and revision_of(self.baseline, terminal.language)
        with terminal.progress() as progress:
            result = (check if self.with_checks else currents_alone)(study, progress=progress)
            changes = compare(baseline, study, result=result, progress=progress) if baseline else None
        terminal.problems(study.problems(terminal.language, result.findings))
        if changes is not None:
            show_changes(terminal, changes, brief=True)
            terminal.say()
        (summary.show_checks if self.with_checks else summary.show_currents)(terminal, result)
        return result, changes

    def _marked_copy(self, problems: Sequence[Problem]) -> bytes:
        from dimcheck.workbook.marking import marked

        with_macros = self.marked is not None and self.marked.suffix.lower() == ".xlsm"
        return marked(read_file(self.file), problems, with_macros=with_macros)

    def _write_outputs(self, terminal: Terminal, result: Result, changes: Changes | None) -> bool:
        """Write each output, even if another cannot be written."""
        language = terminal.language

        @cache
        def results() -> dict[str, Any]:
            return results_of(result, language, with_checks=self.with_checks, changes=changes)

        def workbook() -> bytes:
            from dimcheck.report.results_workbook import results_workbook

            return results_workbook(results(), language)

        def report(*, as_pdf: bool) -> bytes:
            from dimcheck.report.html import render_html
            from dimcheck.report.pdf import render_pdf

            with terminal.progress() as progress:
                options = Options(
                    language, self.logo, self.templates, UNLIMITED if self.full else Limits(), progress, changes
                )
                return render_pdf(result, options) if as_pdf else render_html(result, options).encode()

        outputs: list[tuple[Path | None, Callable[[], bytes]]] = [
            (self.json, lambda: as_json(results())),
            (self.xlsx, workbook),
            (self.marked, lambda: self._marked_copy(result.study.problems(language, result.findings))),
            (self.html, lambda: report(as_pdf=False)),
            (self.pdf, lambda: report(as_pdf=not (self.pdf and is_html(self.pdf)))),
        ]
        refusals = 0
        while outputs:
            path, make = outputs.pop(0)
            try:
                terminal.deliver(path, make, "workbook" if path is self.marked else "output")
            except PangoMissing as missing:
                terminal.complain("warning", missing.text)
                if path and path.exists():
                    terminal.complain(
                        "warning", Text("'{path}' is from an earlier run, and is out of date.", path=str(path))
                    )
                if path and self.html is None:
                    outputs.append((path.with_suffix(".html"), lambda: report(as_pdf=False)))
            except Refusal as refusal:
                refusals += 1
                terminal.refuse(refusal)
        return not refusals
