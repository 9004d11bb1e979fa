"""Sign a report."""

from collections.abc import Callable
from pathlib import Path

from dimcheck.app.listener import SILENT, Listener
from dimcheck.language import Language, Refusal
from dimcheck.report.changes import Uncalculated
from dimcheck.report.writing import check_target, check_targets, is_same, write
from dimcheck.review.archive import open_archive, read_report
from dimcheck.review.signing import signed


def sign_report(
    report: Path,
    listener: Listener = SILENT,
    *,
    role: str,
    key: Path,
    passphrase: Callable[[], str],
    output: Path | None = None,
    accept: str | None = None,
    language: Language | None = None,
) -> Path:
    """Gives the path of the signed report: `output`, or else the report itself.

    `accept` is the reason for approving a report that does not pass.
    """
    target = output or report
    in_place = is_same(target, report)
    if in_place:
        check_target(target, replacing="anything")
    else:
        check_targets([target], inputs=[key])
    content = read_report(report)
    archive = open_archive(content, report.name)
    language = language or archive.results.language
    listener.use_language(language)
    filed = archive.filed_study(language)  # refuses a report whose workbook is not that of its results
    if filed.uncalculated_cells:
        raise Refusal(Uncalculated(report.name, filed.uncalculated_cells).text)
    with_signature = signed(content, archive, role=role, key=key, passphrase=passphrase, accept=accept)
    write(target, with_signature, replacing="anything" if in_place else "output")
    return target
