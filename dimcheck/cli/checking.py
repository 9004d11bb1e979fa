"""dimcheck check and dimcheck currents."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from dimcheck.checks.result import Result
from dimcheck.checks.run import check, currents_alone
from dimcheck.cli import summary
from dimcheck.cli.terminal import BAD_INPUT, STANDARD_OUTPUT, Terminal
from dimcheck.language import Language, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook, Problem
from dimcheck.report.options import UNLIMITED, Limits, Options
from dimcheck.report.results_file import as_json, results_of, results_of_invalid
from dimcheck.report.writing import PangoMissing, check_targets, write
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
                return self._reject(terminal, invalid.problems)
            terminal.language = self.language or study.project.language
            self._check_outputs(self.pdf, self.html, self.xlsx, self.marked)
            with terminal.progress() as progress:
                result = (check if self.with_checks else currents_alone)(study, progress=progress)
            problems = study.problems(terminal.language, result.findings)
            terminal.problems(problems)
            (summary.show_checks if self.with_checks else summary.show_currents)(terminal, result)
            written = self._write_outputs(terminal, result, problems)
        except Refusal as refusal:
            return terminal.refuse(refusal)
        return BAD_INPUT if not written else EXIT_CODES[result.verdict] if self.with_checks else 0

    def _check_outputs(self, *paths: Path | None) -> None:
        check_targets([*paths, None if self.json == STANDARD_OUTPUT else self.json], [self.file, self.logo])

    def _reject(self, terminal: Terminal, problems: Sequence[Problem]) -> int:
        terminal.language = problems[0].language
        terminal.problems(problems)
        count = sum(1 + len(problem.more_cells) for problem in problems if problem.severity == "error")
        terminal.remark(Text("Errors to mend: {count}. Nothing was computed, and no report was written.", count=count))
        self._check_outputs(self.marked)
        if self.json is not None:
            _deliver(terminal, self.json, as_json(results_of_invalid(problems)))
        if self.marked is not None and any(problem.sheet for problem in problems):
            _deliver(terminal, self.marked, self._marked_copy(problems))
        return BAD_INPUT

    def _marked_copy(self, problems: Sequence[Problem]) -> bytes:
        from dimcheck.workbook.marking import marked

        return marked(
            read_file(self.file),
            problems,
            with_macros=self.marked is not None and self.marked.suffix.lower() == ".xlsm",
        )

    def _write_outputs(self, terminal: Terminal, result: Result, problems: Sequence[Problem]) -> bool:
        """Write each output, even if another cannot be written."""

        @cache
        def results() -> dict[str, Any]:
            return results_of(result, terminal.language, with_checks=self.with_checks)

        def workbook() -> bytes:
            from dimcheck.report.results_workbook import results_workbook

            return results_workbook(results(), terminal.language)

        outputs: list[tuple[Path | None, Callable[[], bytes]]] = [
            (self.json, lambda: as_json(results())),
            (self.xlsx, workbook),
            (self.marked, lambda: self._marked_copy(problems)),
            (self.html, lambda: self._report(terminal, result, as_pdf=False)),
            (self.pdf, lambda: self._report(terminal, result, as_pdf=True)),
        ]
        refusals = 0
        for path, make in outputs:
            try:
                if path is not None:
                    self._write_output(terminal, result, path, make)
            except Refusal as refusal:
                refusals += 1
                terminal.refuse(refusal)
        return not refusals

    def _write_output(self, terminal: Terminal, result: Result, path: Path, make: Callable[[], bytes]) -> None:
        try:
            _deliver(terminal, path, make())
        except PangoMissing as missing:
            terminal.complain("warning", missing.text)
            if path.exists():
                terminal.complain(
                    "warning", Text("'{path}' is from an earlier run, and is out of date.", path=str(path))
                )
            if self.html is None:
                _deliver(terminal, path.with_suffix(".html"), self._report(terminal, result, as_pdf=False))

    def _report(self, terminal: Terminal, result: Result, *, as_pdf: bool) -> bytes:
        from dimcheck.report.html import render_html
        from dimcheck.report.pdf import render_pdf

        with terminal.progress() as progress:
            options = Options(
                terminal.language, self.logo, self.templates, UNLIMITED if self.full else Limits(), progress
            )
            return render_pdf(result, options) if as_pdf else render_html(result, options).encode()


def _deliver(terminal: Terminal, path: Path, content: bytes) -> None:
    if path == STANDARD_OUTPUT:
        terminal.emit(content)
    else:
        write(path, content)
        terminal.say(Text("Written: {path}", path=str(path)))
