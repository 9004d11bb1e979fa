"""Compare two revisions of a study, each a workbook or a report."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from dimcheck.app.listener import SILENT, Listener, Rejected
from dimcheck.app.outputs import deliver, deliver_problems, on_disk
from dimcheck.language import Language, Text
from dimcheck.model.problems import InvalidWorkbook
from dimcheck.report.changes import Changes
from dimcheck.report.results_file import as_json, results_of
from dimcheck.report.writing import check_targets
from dimcheck.review.comparing import Revision, compare, open_revision
from dimcheck.run.checking import check


def compare_files(
    old: Path,
    new: Path,
    listener: Listener = SILENT,
    *,
    json: Path | None = None,
    language: Language | None = None,
    on_compared: Callable[[Changes], None] | None = None,
) -> Changes:
    """`on_compared` gets the changes before the results file is written, so they are not lost if that is refused."""
    check_targets([on_disk(json)], inputs=[old, new])
    try:
        before = revision_of(old, language)
        after = revision_of(new, language)
        output_language = language or after.study.project.language
        listener.use_language(output_language)
        with listener.progress() as progress:
            result = check(after.study, headroom=json is not None, progress=progress)
            changes = compare(before, after, result=result, progress=progress)
    except InvalidWorkbook as invalid:
        listener.rejected(invalid.problems)
        deliver_problems(json, invalid.problems, listener)
        raise Rejected(invalid.problems) from None
    if on_compared is not None:
        on_compared(changes)
    deliver(json, lambda: as_json(results_of(result, output_language, changes=changes)), listener)
    return changes


def revision_of(path: Path, language: Language | None) -> Revision:
    """With two files in play, the errors of a workbook must say whose they are."""
    try:
        revision = open_revision(path, language=language)
        revision.study.require_sized()
        return revision
    except InvalidWorkbook as invalid:
        raise InvalidWorkbook(
            replace(problem, text=Text("{name}: {problem}", name=path.name, problem=problem.text))
            for problem in invalid.problems
        ) from None
