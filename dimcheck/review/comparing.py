"""What changed between two revisions of a study, and what it did."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from dimcheck.checks import load as under_load
from dimcheck.checks.assessor import RULES
from dimcheck.language import Language, Progress, silent
from dimcheck.model.study import Study
from dimcheck.report.changes import Changes, CheckChange, CheckHistory, CurrentChange, Drift, Uncalculated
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
_TITLES = {rule.name: rule.title for rules in (*RULES.values(), under_load.RULES) for rule in rules}


@dataclass(frozen=True)
class Revision:
    """A study, and the results that its report holds if it comes from one."""

    name: str
    study: Study
    version: str = ""
    filed_standings: Standings | None = None
    filed_currents: Sequence[Mapping[str, Any]] = ()
    filed_verdict: str | None = None
    uncalculated: Uncalculated | None = None

    @staticmethod
    def of_archive(archive: "Archive", language: Language | None) -> "Revision":
        study, uncalculated_cells = archive.filed_study(language)
        standings = {(row.item, row.check): (row.verdict, row.utilisation) for row in archive.results.checks}
        return Revision(
            name=archive.name,
            study=study,
            version=archive.results.version,
            filed_standings=standings,
            filed_currents=archive.results.currents,
            filed_verdict=archive.results.verdict,
            uncalculated=Uncalculated(archive.name, uncalculated_cells) if uncalculated_cells else None,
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

        content = refuse_if_altered(content, file.name).content
    return Revision.of_archive(open_archive(content, file.name), language)


def compare(
    old: Source,
    new: Source,
    *,
    result: Result | None = None,
    old_result: Result | None = None,
    progress: Progress = silent,
) -> Changes:
    """What changed between two studies, workbooks or reports, and why.

    `result` is that of `new`, and `old_result` that of `old`, if they are at hand.
    Both sides are computed by this version, so that the user's edits are told apart from its own.
    """
    baseline = open_revision(old)
    current = open_revision(new)
    before = old_result or check(baseline.study, headroom=False, remedies=False, progress=progress)
    after = result or check(current.study, headroom=False, remedies=False, progress=progress)
    edits = edits_between(before.study, after.study)
    filed = before.standings if baseline.filed_standings is None else baseline.filed_standings
    history = _history(filed=filed, recomputed=before.standings, new=after.standings)
    to_explain = [
        found.by_inputs for found in history if found.by_inputs and (found.verdict_changed or found.is_deeper)
    ]
    to_explain_keys = {change.key for change in to_explain}
    states = {*before.governing_states(to_explain_keys), *after.governing_states(to_explain_keys)}
    search = CauseSearch(before.study, after.study, edits=edits, changes=to_explain, states=states, progress=progress)
    causes = search.causes()
    history = [_with_causes(found, causes.get(found.overall.key, ())) for found in history]
    drifts = (drift_of(baseline, before), drift_of(current, after, is_baseline=False))
    return Changes(
        baseline_name=baseline.name,
        baseline_revision=baseline.study.project.revision,
        baseline_fingerprint=before.fingerprint,
        inputs=[edit.change for edit in edits],
        checks=_worst_first(found.by_inputs for found in history if found.by_inputs),
        history=history,
        currents=_current_changes(rows_of(before.current_columns), after, _MOVED),
        untouched_items=_count_untouched(before, after, edits, history),
        causes_cut_short=search.cut_short,
        drift=[drift for drift in drifts if drift],
        uncalculated=[revision.uncalculated for revision in (baseline, current) if revision.uncalculated],
    )


def drift_of(revision: Revision, result: Result, *, is_baseline: bool = True) -> Drift | None:
    """Where `result` differs from what the report of the same study holds, if there is a report and it does."""
    if revision.filed_standings is None:
        return None
    checks = _check_changes(revision.filed_standings, result.standings, _DRIFTED)
    currents = _current_changes(revision.filed_currents, result, _DRIFTED)
    filed_verdict = revision.filed_verdict or result.verdict
    if not checks and not currents and filed_verdict == result.verdict:
        return None
    return Drift(
        file_name=revision.name,
        version=revision.version,
        checks=checks,
        currents=currents,
        is_of_baseline=is_baseline,
        old_verdict=filed_verdict,
        new_verdict=result.verdict,
    )


def _history(*, filed: Standings, recomputed: Standings, new: Standings) -> list[CheckHistory]:
    """The baseline as this version computes it parts what the version changed from what the edits did."""
    by_version = {change.key: change for change in _check_changes(filed, recomputed, _MOVED)}
    by_inputs = {change.key: change for change in _check_changes(recomputed, new, _MOVED)}
    history = [
        CheckHistory(overall=_change_of(key, filed, new), by_version=by_version.get(key), by_inputs=by_inputs.get(key))
        for key in {**by_inputs, **by_version}
    ]
    return sorted(history, key=lambda found: found.severity, reverse=True)


def _with_causes(history: CheckHistory, causes: Sequence[str]) -> CheckHistory:
    return history._replace(by_inputs=history.by_inputs._replace(causes=causes)) if history.by_inputs else history


def _is_pdf(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.read(len(PDF_HEADER)) == PDF_HEADER or file.suffix.lower() == ".pdf"
    except OSError:
        return file.suffix.lower() == ".pdf"


def _count_untouched(before: Result, after: Result, edits: Sequence[Edit], history: Sequence[CheckHistory]) -> int:
    study = after.study
    # The check of a bus or an element says nothing of a rated item with the same name.
    of_others = {(own.item.name, own.rule.name) for own in (*before.records, *after.records) if own.kind != "item"}
    touched = {found.overall.item for found in history if found.overall.key not in of_others}
    touched |= {edit.label for edit in edits if edit.name.space in ("item", "stages")}
    curves = {edit.label for edit in edits if edit.name.space == "curve"}
    touched |= {device.name for device in study.switchgear if device.curve in curves}
    lines = {edit.label for edit in edits if edit.name.space == "element"}
    touched |= {item.name for item in study.own_conductors if item.line in lines}
    return sum(item.name not in touched for item in study.items)


def _check_changes(old: Standings, new: Standings, least: float) -> list[CheckChange]:
    """Checks with another verdict, or whose utilisation came, went or moved by `least`; the worst first."""
    every_check = (_change_of(key, old, new) for key in {**new, **old})
    return _worst_first(
        change
        for change in every_check
        if change.verdict_changed or _has_moved(change.old_utilisation, change.new_utilisation, least)
    )


def _change_of(key: tuple[str, str], old: Standings, new: Standings) -> CheckChange:
    item, name = key
    old_verdict, old_utilisation = old.get(key, (None, None))
    new_verdict, new_utilisation = new.get(key, (None, None))
    return CheckChange(
        item=item,
        check=name,
        title=_TITLES.get(name, name),  # another version may have had other checks
        old_verdict=old_verdict,
        new_verdict=new_verdict,
        old_utilisation=old_utilisation,
        new_utilisation=new_utilisation,
    )


def _worst_first(changes: Iterable[CheckChange]) -> list[CheckChange]:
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
