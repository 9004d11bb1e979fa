"""The study in a workbook or a report of any release, as rows for a current workbook."""

from dimcheck.importing.carried import Carried
from dimcheck.language import Language, Listing, Text
from dimcheck.model.study import Study
from dimcheck.review.archive import open_archive
from dimcheck.workbook.guide import Note
from dimcheck.workbook.reader import load_bytes
from dimcheck.workbook.writer import rows_of_study


def from_workbook(content: bytes, name: str, language: Language | None) -> Carried:
    return _carried(load_bytes(content, name, language=language), name, language, [])


def from_report(content: bytes, name: str, language: Language | None) -> Carried:
    study, uncalculated = open_archive(content, name).filed_study(language)
    text = Text(
        "These formulas were never calculated, and are carried over as a blank or as 0. Enter their values: {cells}.",
        cells=Listing(uncalculated),
    )
    return _carried(study, name, language, [Note(name, text)] if uncalculated else [])


def _carried(study: Study, name: str, language: Language | None, notes: list[Note]) -> Carried:
    """Whatever the reader passed over has a warning of its own, with its place in the old workbook."""
    unread = [single for warning in study.origin.warnings for single in warning.members or (warning,)]
    notes = [
        *notes,
        *(Note(f"{name}, {warning.place}" if warning.place else name, warning.text) for warning in unread),
        Note(name, Text("Only values are carried over: no formulas, comments, colours or pictures.")),
    ]
    return Carried(rows_of_study(study), notes, language or study.project.language, study.fingerprint)
