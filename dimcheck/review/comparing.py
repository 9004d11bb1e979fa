"""What changed between two revisions of a study, and what it did."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dimcheck.checks.assessor import RULES
from dimcheck.language import Language, Progress, silent
from dimcheck.model.study import Study
from dimcheck.report.changes import Changes, CheckChange, CurrentChange, Drift
from dimcheck.report.results_file import rows_of
from dimcheck.report.writing import is_signed
from dimcheck.review.causes import CauseSearch
from dimcheck.review.edits import edits_between
from dimcheck.run.checking import check
from dimcheck.run.result import Result, Standings
from dimcheck.workbook.reader import load

if TYPE_CHECKING:
    from dimcheck.review.archive import Archive

_MOVED = 1e-3
"""A smaller move of a utilisation, or relative move of a current, is not listed."""
_DRIFTED = 1e-6
_QUANTITIES = ("ikss_ka", "ip_ka", "ib_ka", "ith_ka")
_TITLES = {rule.name: rule.title for rules in RULES.values() for rule in rules}


@dataclass(frozen=True)
class Revision:
    """A study, and the results that its report holds if it comes from one."""

    name: str
    study: Study
    version: str = ""
    filed_standings: Standings | None = None
    filed_currents: Sequence[Mapping[str, Any]] = ()

    @staticmethod
    def of_archive(archive: "Archive", study: Study) -> "Revision":
        standings = {(row.item, row.check): (row.verdict, row.utilisation) for row in archive.results.checks}
        return Revision(archive.name, study, archive.results.version, standings, archive.results.currents)


Source = Revision | Study | str | os.PathLike[str]


def open_revision(source: Source, *, language: Language | None = None) -> Revision:
    """Raises `InvalidWorkbook` or `Refusal`."""
    if isinstance(source, Revision | Study):
        return source if isinstance(source, Revision) else Revision(source.origin.file_name or "–", source)
    file = Path(source)
    if not _is_pdf(file):
        return Revision(file.name, load(file, language=language))
    from dimcheck.review.archive import open_archive, read_report

    content = read_report(file)
    if is_signed(content):
        from dimcheck.review.signatures import refuse_if_altered

        refuse_if_altered(content, file.name)
    archive = open_archive(content, file.name)
    return Revision.of_archive(archive, archive.study(language))


def compare(old: Source, new: Source, *, result: Result | None = None, progress: Progress = silent) -> Changes:
    """What changed between two studies, workbooks or reports, and why. `result` is that of `new`, if it is at hand.

    Both sides are computed by this version, so that the user's edits are told apart from its own.
    """
    baseline, current = open_revision(old), open_revision(new)
    before = check(baseline.study, headroom=False, progress=progress)
    after = result or check(current.study, headroom=False, progress=progress)
    edits = edits_between(before.study, after.study)
    checks = _check_changes(before.standings, after.standings, _MOVED)
    search = CauseSearch(
        before.study, after.study, edits, [c for c in checks if c.old_verdict != c.new_verdict], progress
    )
    causes = search.causes()
    against_filed = _check_changes(baseline.filed_standings or before.standings, after.standings, _MOVED)
    touched = {change.item for change in checks} | {edit.label for edit in edits if edit.name[0] == "item"}
    return Changes(
        baseline_name=baseline.name,
        baseline_revision=baseline.study.project.revision,
        baseline_fingerprint=before.fingerprint,
        inputs=[edit.change for edit in edits],
        checks=[change._replace(causes=causes.get((change.item, change.check), ())) for change in checks],
        currents=_current_changes(rows_of(before.current_columns), after, _MOVED),
        untouched_items=sum(item.name not in touched for item in after.study.items),
        causes_cut_short=search.cut_short,
        drift=[drift for drift in (drift_of(baseline, before), drift_of(current, after)) if drift],
        worse_count=len({(change.item, change.check) for change in (*checks, *against_filed) if change.is_worse}),
    )


def drift_of(revision: Revision, result: Result) -> Drift | None:
    if revision.filed_standings is None:
        return None
    checks = _check_changes(revision.filed_standings, result.standings, _DRIFTED)
    currents = _current_changes(revision.filed_currents, result, _DRIFTED)
    return Drift(revision.name, revision.version, checks, currents) if checks or currents else None


def _is_pdf(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.read(5) == b"%PDF-" or file.suffix.lower() == ".pdf"
    except OSError:
        return file.suffix.lower() == ".pdf"


def _check_changes(old: Standings, new: Standings, least: float) -> list[CheckChange]:
    found = []
    for key in {**new, **old}:
        (was, began), (now, ended) = old.get(key, (None, None)), new.get(key, (None, None))
        if was != now or (began is None) != (ended is None) or abs((ended or 0) - (began or 0)) >= least:
            found.append(CheckChange(*key, _TITLES.get(key[1], key[1]), was, now, began, ended))
    return sorted(found, key=lambda change: change.severity, reverse=True)


def _current_changes(old: Iterable[Mapping[str, Any]], new: Result, least: float) -> list[CurrentChange]:
    """For each bus of both studies, the current that moved most; the largest moves first."""

    def place(row: Mapping[str, Any]) -> tuple[str, str, str, str]:
        return str(row.get("bus")), str(row.get("scenario")), str(row.get("fault")), str(row.get("case"))

    before = {place(row): row for row in old}
    largest: dict[str, tuple[float, CurrentChange]] = {}
    for row in rows_of(new.current_columns):
        key = place(row)
        for quantity in _QUANTITIES if key in before else ():
            was, now = before[key].get(quantity), row[quantity]
            was = float(was) if isinstance(was, int | float) else None
            move = 0.0 if was == now else inf if was is None or now is None else abs(now - was) / max(was, now, 1e-6)
            if move >= least and move > largest.get(key[0], (0.0,))[0] * (1 + 1e-9):
                largest[key[0]] = move, CurrentChange(*key, quantity, was, now)
    return [change for _, change in sorted(largest.values(), key=lambda pair: -pair[0])]
