"""Start a new workbook."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from dimcheck.language import Language, Listing, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook, Problem
from dimcheck.report.writing import check_target, write
from dimcheck.workbook import examples
from dimcheck.workbook.guide import Note
from dimcheck.workbook.layouts import GENERAL, LOW_VOLTAGE
from dimcheck.workbook.reader import load_bytes
from dimcheck.workbook.writer import workbook_bytes

UNSIZED_EXAMPLE = "unsized"


class Imported(NamedTuple):
    path: Path
    language: Language
    notes: list[Note]
    """What was left out or changed."""
    errors: list[Problem]
    """What must be entered or corrected before the new workbook can be checked."""


def create_workbook(
    file: Path, *, example: str | None = None, language: Language = "en", low_voltage: bool = False
) -> Path:
    """Write an empty or an example workbook, never over a file. Gives its path, with .xlsx added if that is missing."""
    if example is not None and example not in examples.names():
        names = Listing(examples.names())
        raise Refusal(Text("There is no example '{name}'. Choose one of: {names}.", name=example, names=names))
    file = _target(file)
    write(file, examples.new_workbook(example, language, low_voltage=low_voltage), replacing="nothing")
    return file


def import_workbook(
    file: Path, source: Path, *, language: Language | None = None, low_voltage: bool = False
) -> Imported:
    """Write a workbook that is filled from an older one, a report or a pandapower file, never over a file.

    Raises `InvalidWorkbook` if the source is a workbook with errors.
    """
    from dimcheck.importing.source import carry_over  # it loads the libraries for PDFs

    file = _target(file)
    try:
        rows, notes, language, fingerprint = carry_over(source, language)
    except InvalidWorkbook as invalid:
        raise InvalidWorkbook(
            replace(problem, text=Text("{name}: {problem}", name=source.name, problem=problem.text))
            for problem in invalid.problems
        ) from None
    layout = LOW_VOLTAGE if low_voltage else GENERAL
    content = workbook_bytes(rows, language, layout, notes)
    errors = []
    try:
        found = load_bytes(content, file.name, language=language).fingerprint
    except InvalidWorkbook as invalid:
        found, errors = None, [problem for problem in invalid.problems if problem.severity == "error"]
        to_enter = [Note(problem.place, problem.text) for problem in errors]
        content = workbook_bytes(rows, language, layout, [*to_enter, *notes])
    if fingerprint not in (None, found):
        text = Text("A new workbook would not hold the same study as '{name}'. Keep that one.", name=source.name)
        raise Refusal(text)
    write(file, content, replacing="nothing")
    return Imported(file, language, notes, errors)


def _target(file: Path) -> Path:
    if file.name and not file.suffix:
        file = file.with_suffix(".xlsx")
    if file.suffix.lower() != ".xlsx":
        raise Refusal(Text("A workbook's name must end in .xlsx, or Excel will not open it."))
    check_target(file, replacing="nothing")
    return file
