"""The edits that lead from one study to another."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

from dimcheck.model.columns import Field, Record, fields_of
from dimcheck.model.network import Bus, Element, ScenarioStep
from dimcheck.model.project import Project
from dimcheck.model.protection import CurvePoint, Stage
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sheets import ITEM_SHEETS, PROTECTION_SHEETS
from dimcheck.model.sources import Source
from dimcheck.model.study import Study, stated_values
from dimcheck.model.switching import InterlockMember
from dimcheck.report.changes import CellChange, RowChange, RowChangeKind

_WORDS_ONLY = (
    "description", "type", "title", "document_number", "revision", "date", "client", "site",
    "prepared_by", "checked_by", "approved_by", "language", "warn_above_percent",
)  # fmt: skip
_SPACE_OF_RECORD = (
    (Bus, "bus"),
    (Element, "element"),
    (ITEM_SHEETS, "item"),
    (ScenarioStep, "scenario"),
    (InterlockMember, "interlock"),
    (Stage, "stages"),
    (CurvePoint, "curve"),
)
_LABEL_KEYS: dict[type[Record], str] = {
    ScenarioStep: "scenario",
    InterlockMember: "interlock",
    Stage: "device",
    CurvePoint: "curve",
}
"""Rows that have no name go by that of the whole to which they belong."""
_SPACES_REFERRED_TO = {
    "bus": ("bus",),
    "device": ("item",),
    "element or bus": ("element", "bus"),
    "scenario": ("scenario",),
}
_NAMING_ORDER = (Source, Element, Bus)


class Name(NamedTuple):
    """A bus, an element and a rated item may have the same name, so each kind has a name space of its own."""

    space: str
    label: str


@dataclass(frozen=True, eq=False)
class Edit:
    """One row added, removed or changed; or one setting."""

    old: Any
    new: Any
    change: RowChange

    @property
    def record(self) -> type[Record]:
        return self.change.record

    @property
    def label(self) -> str:
        """The name under which it is given as a cause."""
        if self.record is Project:
            return self.setting.header
        return _label(self.new or self.old)

    @property
    def is_part_of_whole(self) -> bool:
        """Whether it is one of the rows of a scenario, of an interlock, of a device's stages or of a curve."""
        return self.record in _LABEL_KEYS

    @property
    def setting(self) -> Field:
        """Of an edit to the Project sheet, which is always of one cell."""
        (cell,) = self.change.cells
        return cell.field

    @property
    def can_matter(self) -> bool:
        return self.record.sheet.group != "studies" and any(
            cell.field.key not in _WORDS_ONLY for cell in self.change.cells
        )

    @property
    def name(self) -> Name:
        space = next((space for kind, space in _SPACE_OF_RECORD if issubclass(self.record, kind)), "other")
        return Name(space, self.label)

    @property
    def naming_order(self) -> int:
        """Among edits that go as one, sources are named first, then branches, then buses."""
        ranks = (rank for rank, kind in enumerate(_NAMING_ORDER) if issubclass(self.record, kind))
        return next(ranks, len(_NAMING_ORDER))

    def references(self) -> Iterator[Name]:
        """The other rows that this one names, before or after the edit."""
        for key, field in fields_of(self.record).items():
            refers_to = field.column.refers_to
            if refers_to is None or refers_to in ("type", "buses"):
                continue
            for label in {getattr(row, key, None) for row in (self.old, self.new)} - {None}:
                for space in _SPACES_REFERRED_TO.get(refers_to, ("element",)):
                    yield Name(space, str(label))
        if self.record is Switchgear:
            curves = {row.curve if row else None for row in (self.old, self.new)}
            if len(curves) > 1:
                yield from (Name("curve", curve) for curve in curves if curve)


def _label(row: Record) -> str:
    return str(getattr(row, _LABEL_KEYS.get(type(row), "name")))


def edits_between(old: Study, new: Study) -> list[Edit]:
    edits = [
        Edit(old.project, new.project, RowChange(record=Project, name=None, kind="changed", cells=[cell]))
        for cell in _cells(Project, old.project, new.project)
    ]
    for record in old.tables:
        if record is not Project:
            edits += _edits_of_sheet(record, old, new)
    return edits


def _edits_of_sheet(record: type[Record], old: Study, new: Study) -> Iterator[Edit]:
    paired = _paired_by_current if record in PROTECTION_SHEETS else _paired_by_key
    for old_row, new_row in paired(old.rows(record), new.rows(record)):
        if cells := _cells(record, old_row, new_row):
            kind: RowChangeKind = "added" if old_row is None else "removed" if new_row is None else "changed"
            yield Edit(
                old_row, new_row, RowChange(record=record, name=_label(new_row or old_row), kind=kind, cells=cells)
            )


def _paired_by_key(old: Sequence[Record], new: Sequence[Record]) -> Iterator[tuple[Any, Any]]:
    before = {_key(row): row for row in old}
    after = {_key(row): row for row in new}
    return ((before.get(key), after.get(key)) for key in {**after, **before})


def _paired_by_current(old: Sequence[Record], new: Sequence[Record]) -> Iterator[tuple[Any, Any]]:
    """Nothing names a stage or a point. Those that differ are paired within their device or curve, lowest first."""
    before = _by_whole(_without(old, new))
    after = _by_whole(_without(new, old))
    for whole in {**after, **before}:
        yield from zip_longest(before.get(whole, ()), after.get(whole, ()))


def _without(rows: Sequence[Record], others: Sequence[Record]) -> Iterator[Record]:
    """The rows that have no equal among the others. Each of those stands for one row only."""
    unmatched = Counter(map(_content, others))
    for row in rows:
        content = _content(row)
        unmatched[content] -= 1
        if unmatched[content] < 0:
            yield row


def _content(row: Record) -> str:
    return json.dumps(stated_values(row), sort_keys=True)


def _by_whole(rows: Iterable[Record]) -> dict[tuple[str, str], list[Record]]:
    """The points of each curve, or a device's stages that measure the same, by rising current."""
    wholes: dict[tuple[str, str], list[Record]] = {}
    for row in sorted(rows, key=_current):
        wholes.setdefault((_label(row), getattr(row, "measures", "")), []).append(row)
    return wholes


def _current(row: Any) -> float:
    return float(row.pickup_a if isinstance(row, Stage) else row.current_a or row.i_over_in)


def applied(study: Study, edits: Iterable[Edit], *, undo: bool = False) -> Study:
    """The study with these edits made, or taken back. Raises `InvalidWorkbook` if they make no sense alone."""
    project = study.project
    tables: dict[type[Record], dict[_RowKey, Record]] = {}
    unnamed: dict[type[Record], list[Record]] = {}
    for edit in edits:
        row = edit.old if undo else edit.new
        if edit.record is Project:
            key = edit.setting.key
            project = project.model_copy(update={key: getattr(row, key)})
            continue
        if edit.record in PROTECTION_SHEETS:
            rows = unnamed.setdefault(edit.record, list(study.rows(edit.record)))
            if replaced := edit.new if undo else edit.old:
                rows.remove(replaced)
            rows += [row] if row else []
            continue
        if edit.record not in tables:
            tables[edit.record] = {_key(found): found for found in study.rows(edit.record)}
        if row is None:
            del tables[edit.record][_key(edit.old or edit.new)]
        else:
            tables[edit.record][_key(row)] = row
    changed: dict[str, Any] = {record.sheet.attribute: tuple(rows.values()) for record, rows in tables.items()}
    changed |= {record.sheet.attribute: rows for record, rows in unnamed.items()}
    return study.with_resolved_rows(project=project, **changed)


class _RowKey(NamedTuple):
    """What makes it the same row in another revision. A row of Scenarios needs more than its name."""

    name: str
    element: str | None = None
    is_in_or_out: bool = False


def _key(row: Any) -> _RowKey:
    if isinstance(row, ScenarioStep):
        return _RowKey(row.scenario, row.element, is_in_or_out=row.state in ("in", "out"))
    if isinstance(row, InterlockMember):
        return _RowKey(row.interlock, row.element)
    return _RowKey(row.name)


def _cells(record: type[Record], old: Record | None, new: Record | None) -> Sequence[CellChange]:
    before, after = (stated_values(row) if row is not None else {} for row in (old, new))
    if before == after:
        return ()
    fields = (field for field in fields_of(record).values() if before.get(field.header) != after.get(field.header))
    return [CellChange(field, getattr(old, field.key, None), getattr(new, field.key, None)) for field in fields]
