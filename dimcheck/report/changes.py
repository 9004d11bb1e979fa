"""What changed since a baseline, as the report, the terminal and the results file give it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, Literal, NamedTuple

from dimcheck.language import Listing, Text
from dimcheck.model.columns import Field, Record
from dimcheck.report.figures import OVERALL

RowChangeKind = Literal["added", "removed", "changed"]
ChangedBy = Literal["inputs", "version", "both"]
_GRADES = {"pass": 0, "not checked": 1, "fail": 2}
_MOST_CELLS = 20


class CellChange(NamedTuple):
    field: Field
    old: Any
    new: Any


class RowChange(NamedTuple):
    record: type[Record]
    name: str | None
    """None for the Project sheet."""
    kind: RowChangeKind
    cells: Sequence[CellChange]


class CheckKey(NamedTuple):
    item: str
    check: str


class CheckChange(NamedTuple):
    """A verdict of None is a check that is not there."""

    item: str
    check: str
    title: Text | str
    old_verdict: str | None
    new_verdict: str | None
    old_utilisation: float | None
    new_utilisation: float | None
    causes: Sequence[str] = ()

    @property
    def key(self) -> CheckKey:
        return CheckKey(self.item, self.check)

    @property
    def verdict_changed(self) -> bool:
        return self.old_verdict != self.new_verdict

    @property
    def is_lost(self) -> bool:
        """It was checked, and now is not."""
        return self.old_verdict in ("pass", "fail") and self.new_verdict in (None, "not checked")

    @property
    def is_worse(self) -> bool:
        return self.is_lost or _GRADES[self.new_verdict or "pass"] > _GRADES[self.old_verdict or "pass"]

    @property
    def is_deeper(self) -> bool:
        """It failed, and now fails by more. A failure with no utilisation has no limit left, and is the deepest."""
        if not self.old_verdict == self.new_verdict == "fail":
            return False
        return (self.new_utilisation or inf) > (self.old_utilisation or inf)

    @property
    def severity(self) -> tuple[bool, bool, bool, float]:
        """A sorting key: what got worse is highest, then new failures, then other new verdicts, then mere moves."""
        if self.verdict_changed:
            return self.is_worse, self.new_verdict == "fail", True, self.new_utilisation or 0
        return self.is_worse, False, False, abs((self.new_utilisation or 0) - (self.old_utilisation or 0))

    def row(self) -> dict[str, Any]:
        fields = {key: value for key, value in self._asdict().items() if key != "title"}
        return fields | {"causes": list(self.causes), "worse": self.is_worse, "deeper": self.is_deeper}


class CheckHistory(NamedTuple):
    """One changed check, in two steps: the baseline as filed, the baseline as computed now, the new study.

    A step that left the check as it was is None. A baseline that is no report has only the second step.
    """

    overall: CheckChange
    by_version: CheckChange | None
    by_inputs: CheckChange | None

    @property
    def changed_by(self) -> ChangedBy:
        if self.by_version is None:
            return "inputs"
        return "version" if self.by_inputs is None else "both"

    @property
    def verdict_changed(self) -> bool:
        return any(change.verdict_changed for change in self._counted)

    @property
    def is_lost(self) -> bool:
        return any(change.is_lost for change in self._counted)

    @property
    def is_worse(self) -> bool:
        return any(change.is_worse for change in self._counted)

    @property
    def is_deeper(self) -> bool:
        """Never together with `is_worse`, so that no check is counted twice."""
        return not self.is_worse and any(change.is_deeper for change in self._counted)

    @property
    def severity(self) -> tuple[bool, bool, bool, float]:
        return max(change.severity for change in self._counted)

    @property
    def _counted(self) -> list[CheckChange]:
        """The edits count on their own too, so that a rule that got milder cannot hide a harmful edit."""
        return [self.overall] if self.by_inputs is None else [self.overall, self.by_inputs]

    def row(self) -> dict[str, Any]:
        version = self.by_version
        return self.overall.row() | {
            "recomputed_verdict": version.new_verdict if version else self.overall.old_verdict,
            "recomputed_utilisation": version.new_utilisation if version else self.overall.old_utilisation,
            "changed_by": self.changed_by,
            "causes": list(self.by_inputs.causes) if self.by_inputs else [],
            "worse": self.is_worse,
            "deeper": self.is_deeper,
        }


class CurrentChange(NamedTuple):
    """The value of one bus that moved most; None is not computed."""

    bus: str
    scenario: str
    fault: str
    case: str
    quantity: str
    old_ka: float | None
    new_ka: float | None


class Drift(NamedTuple):
    """Where this version computes other results from a report's own study than the report holds."""

    file_name: str
    version: str
    checks: Sequence[CheckChange]
    currents: Sequence[CurrentChange]
    is_of_baseline: bool
    old_verdict: str
    new_verdict: str
    """Of the whole study. It can change although no check does."""

    @property
    def history(self) -> list[CheckHistory]:
        return [CheckHistory(overall=change, by_version=change, by_inputs=None) for change in self.checks]

    @property
    def is_worse(self) -> bool:
        passes_no_more = self.old_verdict == "pass" and self.new_verdict != "pass"
        return passes_no_more or any(change.is_worse for change in self.checks)

    @property
    def text(self) -> Text:
        found = Text(
            "Apart from any edits: the same inputs give another result in this version, as after a corrected rule. "
            "Version {version} made '{name}'. Checks that differ: {checks}. Buses that differ: {buses}.",
            name=self.file_name,
            version=self.version,
            checks=len(self.checks),
            buses=len(self.currents),
        )
        if self.old_verdict == self.new_verdict:
            return found
        verdicts = Text(
            "Its verdict was {old}, and would now be {new}.",
            old=OVERALL[self.old_verdict],
            new=OVERALL[self.new_verdict],
        )
        return Text("{first} {second}", first=found, second=verdicts)


class Uncalculated(NamedTuple):
    """The formulas in a report's own workbook that had not been calculated when it was made."""

    file_name: str
    cells: Sequence[str]

    @property
    def text(self) -> Text:
        return Text(
            "The results in '{name}' rested on formulas that had not been calculated, and were read as blank or 0: "
            "{cells}. Do not rely on those results. Recalculate the whole workbook, and check it again.",
            name=self.file_name,
            cells=Listing(self.cells, most=_MOST_CELLS),
        )


@dataclass(frozen=True)
class Changes:
    baseline_name: str
    baseline_revision: str | None
    baseline_fingerprint: str
    inputs: Sequence[RowChange]
    checks: Sequence[CheckChange]
    """What the edits did. Verdicts that changed, worst first; then utilisations that moved, largest move first."""
    history: Sequence[CheckHistory]
    """Every check that the edits or this version changed, in the same order."""
    currents: Sequence[CurrentChange]
    untouched_items: int
    causes_cut_short: bool
    drift: Sequence[Drift]
    uncalculated: Sequence[Uncalculated] = ()

    @property
    def worse_count(self) -> int:
        """Verdicts that got worse, be it through edits or against the baseline as it was filed."""
        return sum(check.is_worse for check in self.history)

    @property
    def deeper_count(self) -> int:
        """Checks that failed before, and now fail by more."""
        return sum(check.is_deeper for check in self.history)

    @property
    def verdicts(self) -> list[CheckChange]:
        return [change for change in self.checks if change.verdict_changed]

    @property
    def moved(self) -> list[CheckChange]:
        return [change for change in self.checks if not change.verdict_changed]

    @property
    def summary(self) -> Text:
        return Text(
            "Rows edited: {rows}. Verdicts changed: {verdicts}. Worse: {worse}. Failing by more: {deeper}. "
            "Items untouched: {untouched}.",
            rows=len(self.inputs),
            verdicts=sum(check.verdict_changed for check in self.history),
            deeper=self.deeper_count,
            worse=self.worse_count,
            untouched=self.untouched_items,
        )

    @property
    def remarks(self) -> list[Text]:
        lost = sum(check.is_lost for check in self.history)
        found = [formulas.text for formulas in self.uncalculated]
        found += [drift.text for drift in self.drift]
        if lost:
            found.append(
                Text(
                    "Checks that were made before, and are now gone or not checked: {count}. They count as worse.",
                    count=lost,
                )
            )
        if self.causes_cut_short:
            found.append(
                Text("The search for causes was cut short, as not every edit could be tried. Some may be missing.")
            )
        return found

    def as_results(self) -> dict[str, Any]:
        changed_by = {check.overall.key: check.changed_by for check in self.history}
        return {
            "baseline_fingerprint": self.baseline_fingerprint,
            "inputs": [
                {
                    "sheet": row.record.sheet.name,
                    "name": row.name,
                    "column": field.header,
                    "old": old,
                    "new": new,
                    "change": row.kind,
                }
                for row in self.inputs
                for field, old, new in row.cells
            ],
            "checks": [change.row() | {"changed_by": changed_by[change.key]} for change in self.checks],
            "history": [check.row() for check in self.history],
            "currents": [change._asdict() for change in self.currents],
            "untouched_items": self.untouched_items,
            "causes_cut_short": self.causes_cut_short,
            "worse_count": self.worse_count,
            "deeper_count": self.deeper_count,
            "uncalculated": [{"file": found.file_name, "cells": list(found.cells)} for found in self.uncalculated],
            "drift": [
                {
                    "file": drift.file_name,
                    "version": drift.version,
                    "old_verdict": drift.old_verdict,
                    "new_verdict": drift.new_verdict,
                    "checks": [change.row() for change in drift.checks],
                    "currents": [change._asdict() for change in drift.currents],
                }
                for drift in self.drift
            ],
        }
