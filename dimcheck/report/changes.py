"""What changed since a baseline, as the report, the terminal and the results file give it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from dimcheck.language import Text
from dimcheck.model.columns import Field, Record

RowChangeKind = Literal["added", "removed", "changed"]
_GRADES = {"pass": 0, "not checked": 1, "fail": 2}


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
    def severity(self) -> tuple[bool, bool, bool, float]:
        """A sorting key: what got worse is highest, then new failures, then other new verdicts, then mere moves."""
        if self.verdict_changed:
            return self.is_worse, self.new_verdict == "fail", True, self.new_utilisation or 0
        return self.is_worse, False, False, abs((self.new_utilisation or 0) - (self.old_utilisation or 0))

    def row(self) -> dict[str, Any]:
        fields = {key: value for key, value in self._asdict().items() if key != "title"}
        return fields | {"causes": list(self.causes), "worse": self.is_worse}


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

    @property
    def text(self) -> Text:
        return Text(
            "Apart from any edits: this version computes other results from the study in '{name}' than that report "
            "holds, which version {version} made. Checks that differ: {checks}. Buses that differ: {buses}.",
            name=self.file_name,
            version=self.version,
            checks=len(self.checks),
            buses=len(self.currents),
        )


@dataclass(frozen=True)
class Changes:
    baseline_name: str
    baseline_revision: str | None
    baseline_fingerprint: str
    inputs: Sequence[RowChange]
    checks: Sequence[CheckChange]
    """Verdicts that changed, worst first; then utilisations that moved, largest move first."""
    currents: Sequence[CurrentChange]
    untouched_items: int
    causes_cut_short: bool
    drift: Sequence[Drift]
    worse_count: int
    """Verdicts that got worse, be it through edits or against the baseline as it was filed."""

    @property
    def verdicts(self) -> list[CheckChange]:
        return [change for change in self.checks if change.verdict_changed]

    @property
    def moved(self) -> list[CheckChange]:
        return [change for change in self.checks if not change.verdict_changed]

    @property
    def summary(self) -> Text:
        return Text(
            "Rows edited: {rows}. Verdicts changed: {verdicts}. Worse: {worse}. Items untouched: {untouched}.",
            rows=len(self.inputs),
            verdicts=len(self.verdicts),
            worse=self.worse_count,
            untouched=self.untouched_items,
        )

    @property
    def remarks(self) -> list[Text]:
        lost = sum(change.is_lost for change in self.checks)
        found = [drift.text for drift in self.drift]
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
            "checks": [change.row() for change in self.checks],
            "currents": [change._asdict() for change in self.currents],
            "untouched_items": self.untouched_items,
            "causes_cut_short": self.causes_cut_short,
            "worse_count": self.worse_count,
            "drift": [
                {
                    "file": drift.file_name,
                    "version": drift.version,
                    "checks": [change.row() for change in drift.checks],
                    "currents": [change._asdict() for change in drift.currents],
                }
                for drift in self.drift
            ],
        }
