"""What changed between two revisions of a study, and what it did."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from dimcheck.checks.assessor import RULES
from dimcheck.language import Language, Progress, silent
from dimcheck.model.study import Study
from dimcheck.report.changes import Changes, CheckChange, CurrentChange, Drift
from dimcheck.report.results_file import rows_of
from dimcheck.report.writing import PDF_HEADER, is_signed
from dimcheck.review.causes import CauseSearch
from dimcheck.review.edits import Edit, edits_between
from dimcheck.run.checking import check
from dimcheck.run.result import Result, Standings
from dimcheck.workbook.reader import load

if TYPE_CHECKING:
    from dimcheck.review.archive import Archive

_MOVED = 1e-3
"""A smaller move of a utilisation, or relative move of a current, is not listed."""
_DRIFTED = 1e-6
"""The same, between a filed report and what this version computes from its study."""
_ROUNDING = 1e-9
_LEAST_KA = 1e-6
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
        return Revision(
            name=archive.name,
            study=study,
            version=archive.results.version,
            filed_standings=standings,
            filed_currents=archive.results.currents,
        )


Source = Revision | Study | str | os.PathLike[str]


def open_revision(source: Source, *, language: Language | None = None) -> Revision:
    """Raises `InvalidWorkbook` or `Refusal`."""
    if isinstance(source, Revision):
        return source
    if isinstance(source, Study):
        return Revision(source.origin.file_name or "–", source)
    file = Path(source)
    if _is_pdf(file):
        return _revision_of_report(file, language)
    return Revision(file.name, load(file, language=language))


def _revision_of_report(file: Path, language: Language | None) -> Revision:
    # Loaded late, as two workbooks are compared without the libraries for PDF and for signatures.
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
    baseline = open_revision(old)
    current = open_revision(new)
    before = check(baseline.study, headroom=False, progress=progress)
    after = result or check(current.study, headroom=False, progress=progress)
    edits = edits_between(before.study, after.study)
    checks = _check_changes(before.standings, after.standings, _MOVED)
    new_verdicts = [change for change in checks if change.verdict_changed]
    search = CauseSearch(before.study, after.study, edits=edits, changes=new_verdicts, progress=progress)
    causes = search.causes()
    against_filed = _check_changes(baseline.filed_standings or before.standings, after.standings, _MOVED)
    return Changes(
        baseline_name=baseline.name,
        baseline_revision=baseline.study.project.revision,
        baseline_fingerprint=before.fingerprint,
        inputs=[edit.change for edit in edits],
        checks=[change._replace(causes=causes.get(change.key, ())) for change in checks],
        currents=_current_changes(rows_of(before.current_columns), after, _MOVED),
        untouched_items=_count_untouched(after.study, edits, checks),
        causes_cut_short=search.cut_short,
        drift=[drift for drift in (drift_of(baseline, before), drift_of(current, after)) if drift],
        worse_count=len({change.key for change in (*checks, *against_filed) if change.is_worse}),
    )


def drift_of(revision: Revision, result: Result) -> Drift | None:
    """Where `result` differs from what the report of the same study holds, if there is a report and it does."""
    if revision.filed_standings is None:
        return None
    checks = _check_changes(revision.filed_standings, result.standings, _DRIFTED)
    currents = _current_changes(revision.filed_currents, result, _DRIFTED)
    if not checks and not currents:
        return None
    return Drift(file_name=revision.name, version=revision.version, checks=checks, currents=currents)


def _is_pdf(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.read(len(PDF_HEADER)) == PDF_HEADER or file.suffix.lower() == ".pdf"
    except OSError:
        return file.suffix.lower() == ".pdf"


def _count_untouched(study: Study, edits: Sequence[Edit], checks: Sequence[CheckChange]) -> int:
    touched = {change.item for change in checks} | {edit.label for edit in edits if edit.name.space == "item"}
    return sum(item.name not in touched for item in study.items)


def _check_changes(old: Standings, new: Standings, least: float) -> list[CheckChange]:
    """Checks with another verdict, or whose utilisation came, went or moved by `least`; the worst first."""
    changes = []
    for item, name in {**new, **old}:
        old_verdict, old_utilisation = old.get((item, name), (None, None))
        new_verdict, new_utilisation = new.get((item, name), (None, None))
        if old_verdict != new_verdict or _has_moved(old_utilisation, new_utilisation, least):
            change = CheckChange(
                item=item,
                check=name,
                title=_TITLES.get(name, name),
                old_verdict=old_verdict,
                new_verdict=new_verdict,
                old_utilisation=old_utilisation,
                new_utilisation=new_utilisation,
            )
            changes.append(change)
    return sorted(changes, key=lambda change: change.severity, reverse=True)


def _has_moved(old: float | None, new: float | None, least: float) -> bool:
    if old is None or new is None:
        return old != new
    return abs(new - old) >= least


class _Fault(NamedTuple):
    """What makes a row of the currents the same row in another revision."""

    bus: str
    scenario: str
    fault: str
    case: str


def _fault_of(row: Mapping[str, Any]) -> _Fault:
    return _Fault._make(str(row.get(field)) for field in _Fault._fields)


def _current_changes(old: Iterable[Mapping[str, Any]], new: Result, least: float) -> list[CurrentChange]:
    """For each bus of both studies, the current that moved most; the largest moves first."""
    old_rows = {_fault_of(row): row for row in old}
    largest_move: dict[str, float] = {}
    change_at: dict[str, CurrentChange] = {}
    for row in rows_of(new.current_columns):
        fault = _fault_of(row)
        if fault not in old_rows:
            continue
        for quantity in _QUANTITIES:
            old_ka = _number_or_none(old_rows[fault].get(quantity))
            move = _relative_move(old_ka, row[quantity])
            # Of moves that differ only by rounding, the first stands.
            if move >= least and move > largest_move.get(fault.bus, 0.0) * (1 + _ROUNDING):
                largest_move[fault.bus] = move
                change_at[fault.bus] = CurrentChange(
                    **fault._asdict(), quantity=quantity, old_ka=old_ka, new_ka=row[quantity]
                )
    return sorted(change_at.values(), key=lambda change: -largest_move[change.bus])


def _number_or_none(filed: object) -> float | None:
    return float(filed) if isinstance(filed, int | float) else None


def _relative_move(old_ka: float | None, new_ka: float | None) -> float:
    """Infinite where only one of the two is computed."""
    if old_ka == new_ka:
        return 0.0
    if old_ka is None or new_ka is None:
        return inf
    return abs(new_ka - old_ka) / max(old_ka, new_ka, _LEAST_KA)
