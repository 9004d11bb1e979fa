"""The changes since a baseline as tables, for the report and for the terminal."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from dimcheck.language import Language, Listing, Text, worded
from dimcheck.report import figures
from dimcheck.report.changes import CellChange, Changes, CheckChange, CurrentChange, RowChange
from dimcheck.report.tables import Heading, Table, first_that_fit, line_count, text_heading

T = TypeVar("T")
_KINDS = {"added": Text("added"), "removed": Text("removed"), "changed": Text("changed")}
_CASES = {"max": Text("maximum"), "min": Text("minimum")}
_MOST_CAUSES = 8


def change_tables(changes: Changes, language: Language, most_lines: int) -> list[Table]:
    tables = _Tables(language, most_lines)
    found = [
        tables.verdicts(Text("Verdicts that changed"), changes.verdicts),
        tables.inputs(changes.inputs),
        tables.moved(changes.moved),
        tables.currents(Text("Bus currents that moved"), changes.currents),
    ]
    for drift in changes.drift:
        title = Text("As filed in '{name}', and as computed now", name=drift.file_name)
        found += [tables.verdicts(title, drift.checks), tables.currents("" if drift.checks else title, drift.currents)]
    return [table for table in found if table.rows]


class _Tables:
    def __init__(self, language: Language, most_lines: int) -> None:
        self._language, self._most_lines = language, most_lines

    def verdicts(self, title: Text, changes: Sequence[CheckChange]) -> Table:
        headings = [
            (Text("Item"), 1.3),
            (Text("Check"), 2.4),
            (Text("Before"), 1.7),
            (Text("Now"), 1.9),
            (Text("Caused by"), 2.1),
        ]

        def row(change: CheckChange) -> list[str]:
            before = self._verdict(change.old_verdict, change.old_utilisation, Text("not there"))
            now = self._verdict(change.new_verdict, change.new_utilisation, Text("gone"))
            mark = f", {self._say(Text('worse'))}" if change.is_worse else ""
            return [
                change.item,
                self._say(change.title),
                before,
                now + mark,
                Listing(change.causes, most=_MOST_CAUSES).render(self._language),
            ]

        return self._table(title, [text_heading(self._say(label), width) for label, width in headings], changes, row)

    def moved(self, changes: Sequence[CheckChange]) -> Table:
        headings = [
            text_heading(self._say(Text("Item")), 2),
            text_heading(self._say(Text("Check")), 3),
            *(Heading(self._say(t)) for t in (Text("Before"), Text("Now"))),
        ]

        def row(change: CheckChange) -> list[str]:
            return [
                change.item,
                self._say(change.title),
                *(figures.percent(u, self._language) for u in (change.old_utilisation, change.new_utilisation)),
            ]

        return self._table(Text("Utilisations that moved"), headings, changes, row)

    def inputs(self, changes: Sequence[RowChange]) -> Table:
        headings = [(Text("Sheet"), 1.3), (Text("Row"), 1.3), (Text("Edit"), 0.9), (Text("Values"), 5)]

        def row(change: RowChange) -> list[str]:
            cells = "; ".join(self._cell(cell, change.kind) for cell in change.cells if cell.field.key != "name")
            return [
                self._say(change.record.sheet),
                change.name or figures.NOT_COMPUTED,
                self._say(_KINDS[change.kind]),
                cells,
            ]

        return self._table(
            Text("Inputs"), [text_heading(self._say(label), width) for label, width in headings], changes, row
        )

    def currents(self, title: Text | str, changes: Sequence[CurrentChange]) -> Table:
        labels = ((Text("Bus"), 1.6), (Text("Largest move"), 3.4))
        headings = [
            *(text_heading(self._say(label), width) for label, width in labels),
            *(Heading(self._say(t), "kA") for t in (Text("Before"), Text("Now"))),
        ]

        def row(change: CurrentChange) -> list[str]:
            parts = (
                figures.SYMBOLS[change.quantity].label,
                figures.FAULT_CODES[change.fault],
                _CASES[change.case],
                figures.scenario_name(change.scenario, self._language),
            )
            return [
                change.bus,
                self._say(Listing(parts)),
                *(figures.current(ka, self._language) for ka in (change.old_ka, change.new_ka)),
            ]

        return self._table(title, headings, changes, row)

    def _table(
        self, title: Text | str, headings: list[Heading], entries: Sequence[T], row: Callable[[T], list[str]]
    ) -> Table:
        letters = [round(100 * heading.width / sum(other.width for other in headings)) for heading in headings]
        rows = first_that_fit(map(row, entries), self._most_lines, lambda cells: max(map(line_count, cells, letters)))
        return Table(title, headings, rows, left_out=len(entries) - len(rows))

    def _say(self, value: object) -> str:
        return worded(value, self._language)

    def _verdict(self, verdict: str | None, utilisation: float | None, absent: Text) -> str:
        if verdict is None:
            return self._say(absent)
        word = f"{figures.MARKS[verdict]}\xa0{self._say(figures.VERDICTS[verdict])}"
        return word if utilisation is None else f"{word} {figures.percent(utilisation, self._language)}"

    def _cell(self, cell: CellChange, kind: str) -> str:
        old, new = (
            figures.entered(cell.field, value, self._language) or self._say(Text("blank"))
            for value in (cell.old, cell.new)
        )
        return f"{self._say(cell.field.column)}: " + {"added": new, "removed": old, "changed": f"{old} → {new}"}[kind]
