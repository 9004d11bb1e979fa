"""The edits that lead from one study to another."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dimcheck.model.columns import Record, fields_of
from dimcheck.model.network import Bus, Element, ScenarioStep
from dimcheck.model.project import Project
from dimcheck.model.sheets import ITEM_SHEETS
from dimcheck.model.sources import Source
from dimcheck.model.study import Study, stated_values
from dimcheck.report.changes import CellChange, RowChange

_WORDS_ONLY = (
    "description", "type", "title", "document_number", "revision", "date", "client", "site",
    "prepared_by", "checked_by", "approved_by", "language", "warn_above_percent",
)  # fmt: skip
Name = tuple[str, str]
"""A name space, and a name in it."""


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
        row = self.new or self.old
        return (
            self.change.cells[0].field.header
            if self.record is Project
            else row.scenario
            if self.record is ScenarioStep
            else row.name
        )

    @property
    def can_matter(self) -> bool:
        return self.record.sheet.group != "studies" and any(
            cell.field.key not in _WORDS_ONLY for cell in self.change.cells
        )

    @property
    def name(self) -> Name:
        spaces = ((Bus, "bus"), (Element, "element"), (ITEM_SHEETS, "item"), (ScenarioStep, "scenario"))
        return next((space for kind, space in spaces if issubclass(self.record, kind)), "other"), self.label

    @property
    def weight(self) -> int:
        """Among edits that go as one, sources are named first, then branches, then buses."""
        return next((rank for rank, kind in enumerate((Source, Element, Bus)) if issubclass(self.record, kind)), 3)

    def references(self) -> Iterator[Name]:
        spaces = {"bus": ("bus",), "device": ("item",), "element or bus": ("element", "bus"), "scenario": ("scenario",)}
        for key, field in fields_of(self.record).items():
            if field.column.refers_to not in (None, "type", "buses"):
                names = {getattr(row, key, None) for row in (self.old, self.new)} - {None}
                yield from (
                    (space, str(name))
                    for name in names
                    for space in spaces.get(field.column.refers_to or "", ("element",))
                )


def edits_between(old: Study, new: Study) -> list[Edit]:
    found = [
        Edit(old.project, new.project, RowChange(Project, None, "changed", [cell]))
        for cell in _cells(Project, old.project, new.project)
    ]
    for record in (record for record in old.tables if record is not Project):
        before, after = ({_key(row): row for row in study.rows(record)} for study in (old, new))
        for key in {**after, **before}:
            was, now = before.get(key), after.get(key)
            if cells := _cells(record, was, now):
                found.append(
                    Edit(
                        was,
                        now,
                        RowChange(
                            record, key[0], "added" if was is None else "removed" if now is None else "changed", cells
                        ),
                    )
                )
    return found


def applied(study: Study, edits: Iterable[Edit], *, undo: bool = False) -> Study:
    """The study with these edits made, or taken back. Raises `InvalidWorkbook` if they make no sense alone."""
    project, tables = study.project, dict[type[Record], dict[Any, Record]]()
    for edit in edits:
        row = edit.old if undo else edit.new
        if edit.record is Project:
            key = edit.change.cells[0].field.key
            project = project.model_copy(update={key: getattr(row, key)})
            continue
        if edit.record not in tables:
            tables[edit.record] = {_key(found): found for found in study.rows(edit.record)}
        if row is None:
            del tables[edit.record][_key(edit.old or edit.new)]
        else:
            tables[edit.record][_key(row)] = row
    changed: dict[str, Any] = {record.sheet.attribute: tuple(rows.values()) for record, rows in tables.items()}
    return study.with_resolved_rows(project=project, **changed)


def _key(row: Any) -> tuple[Any, ...]:
    """What makes it the same row in another revision; the name comes first."""
    if isinstance(row, ScenarioStep):
        return row.scenario, row.element, row.state in ("in", "out")
    return (row.name,)


def _cells(record: type[Record], old: Record | None, new: Record | None) -> Sequence[CellChange]:
    before, after = (stated_values(row) if row is not None else {} for row in (old, new))
    if before == after:
        return ()
    fields = (field for field in fields_of(record).values() if before.get(field.header) != after.get(field.header))
    return [CellChange(field, getattr(old, field.key, None), getattr(new, field.key, None)) for field in fields]
