"""The workbook in a filed report, which must still open where its formulas would now be refused."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dimcheck.language import Language
from dimcheck.model.problems import InvalidWorkbook
from dimcheck.model.study import Study
from dimcheck.workbook.edition import Edition
from dimcheck.workbook.formulas import StoredZeros
from dimcheck.workbook.grid import ErrorCell
from dimcheck.workbook.package import Package
from dimcheck.workbook.reader import load_bytes
from dimcheck.workbook.table import cell_name
from dimcheck.workbook.titles import Titles


class FiledStudy(NamedTuple):
    study: Study
    uncalculated_cells: Sequence[str] = ()
    """The formulas that were read as a blank or as 0 without having been calculated, as in `Switchgear!G2`."""


def load_filed(content: bytes, file_name: str, *, language: Language | None = None) -> FiledStudy:
    try:
        return FiledStudy(load_bytes(content, file_name, language=language))
    except InvalidWorkbook as invalid:
        errors = [problem for problem in invalid.problems if problem.severity == "error"]
    study = load_bytes(content, file_name, language=language, as_filed=True)
    refused = {single.place for error in errors for single in error.members or (error,)}
    uncalculated = list(_uncalculated_cells(content))
    # A formula in a column that is not read did no harm. But an error may also be reported beside its cause.
    return FiledStudy(study, [place for place in uncalculated if place in refused] or uncalculated)


def earlier_readings(content: bytes, file_name: str, *, language: Language | None = None) -> Iterator[FiledStudy]:
    """As earlier releases read it, to which a column such as Curve, Runs or Cable was the user's own.

    Only the report's fingerprint can tell which of these is the right study.
    """
    for edition, with_protection in ((Edition.LITERAL, True), (Edition.LITERAL, False), (Edition.FIRST, False)):
        try:
            study = load_bytes(
                content, file_name, language=language, as_filed=True, with_protection=with_protection, edition=edition
            )
        except InvalidWorkbook:
            continue
        yield FiledStudy(study)


def _uncalculated_cells(content: bytes) -> Iterator[str]:
    package = Package(content)
    zeros = StoredZeros(package)
    titles = Titles(package)
    titles.admit_newer(describes_devices=True)
    for title in titles.known.values():
        for row, cells in sorted(zeros.judged(package.grid(title)).rows.items()):
            for column, cell in sorted(cells.items()):
                if isinstance(cell, ErrorCell) and cell.error is None:
                    yield f"{title}!{cell_name(column, row)}"
