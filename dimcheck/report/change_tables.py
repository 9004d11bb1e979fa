"""The changes since a baseline as tables, for the report and for the terminal."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from dimcheck.language import Language, Listing, Text, worded
from dimcheck.report import figures
from dimcheck.report.changes import CellChange, Changes, CheckHistory, CurrentChange, RowChange
from dimcheck.report.tables import Heading, Table, first_that_fit, line_count, text_heading

T = TypeVar("T")
_KINDS = {"added": Text("added"), "removed": Text("removed"), "changed": Text("changed")}
_CASES = {"max": Text("maximum"), "min": Text("minimum")}
_MOST_CAUSES = 8


def change_tables(changes: Changes, language: Language, most_lines: int) -> list[Table]:
    tables = _Tables(language, most_lines)
    moved = [check for check in changes.history if not check.verdict_changed and not check.is_deeper]
    found = [
        *verdict_tables(changes, language, most_lines),
        tables.inputs(changes.inputs),
        tables.checks(Text("Utilisations that moved"), moved),
        tables.currents(Text("Bus currents that moved"), changes.currents),
    ]
    for drift in changes.drift:
        title = Text("As filed in '{name}', and as computed now", name=drift.file_name)
        checks = [] if drift.is_of_baseline else drift.history  # those of the baseline are in the tables above
        found += [tables.checks(title, checks), tables.currents("" if checks else title, drift.currents)]
    return [table for table in found if table.rows]


def verdict_tables(changes: Changes, language: Language, most_lines: int) -> list[Table]:
    """The changes that call for action."""
    tables = _Tables(language, most_lines)
    changed = [check for check in changes.history if check.verdict_changed]
    deeper = [check for check in changes.history if check.is_deeper]
    found = [
        tables.checks(Text("Verdicts that changed"), changed),
        tables.checks(Text("Checks that now fail by more"), deeper),
    ]
    return [table for table in found if table.rows]


def check_sentence(check: CheckHistory, language: Language) -> Text:
    """A row of those tables as one line."""
    return Text("{item}, {check}: {before} → {now} ({why}).", **_row_of(check, language)._asdict())


class _CheckRow(NamedTuple):
    item: str
    check: str
    before: str
    now: str
    why: str


def _row_of(check: CheckHistory, language: Language) -> _CheckRow:
    change = check.overall
    mark = f", {Text('worse').render(language)}" if check.is_worse else ""
    return _CheckRow(
        item=change.item,
        check=worded(change.title, language),
        before=_standing(change.old_verdict, change.old_utilisation, language, absent=Text("not there")),
        now=_standing(change.new_verdict, change.new_utilisation, language, absent=Text("gone")) + mark,
        why=_why(check, language).render(language),
    )


def _why(check: CheckHistory, language: Language) -> Text:
    """Whether the inputs changed it, or this version, or both."""
    causes = check.by_inputs.causes if check.by_inputs else ()
    inputs = Text("the inputs: {names}", names=Listing(causes, most=_MOST_CAUSES)) if causes else Text("the inputs")
    version = check.by_version
    if version is None:
        return inputs
    if check.by_inputs is not None:
        recomputed = _standing(version.new_verdict, version.new_utilisation, language, absent=Text("no such check"))
        return Text(
            "both: the old inputs give {result} in this version; then {inputs}", result=recomputed, inputs=inputs
        )
    if version.old_verdict is None:
        return Text("this version adds the check for the same inputs")
    if version.new_verdict is None:
        return Text("this version drops the check for the same inputs")
    return Text("the same inputs give another result in this version")


def _standing(verdict: str | None, utilisation: float | None, language: Language, *, absent: Text) -> str:
    if verdict is None:
        return absent.render(language)
    word = f"{figures.MARKS[verdict]}\xa0{figures.VERDICTS[verdict].render(language)}"
    return word if utilisation is None else f"{word} {figures.percent(utilisation, language)}"


class _Tables:
    def __init__(self, language: Language, most_lines: int) -> None:
        self._language, self._most_lines = language, most_lines

    def checks(self, title: Text, checks: Sequence[CheckHistory]) -> Table:
        widths = [
            (Text("Item"), 1.3),
            (Text("Check"), 2.4),
            (Text("Before"), 1.7),
            (Text("Now"), 1.9),
            (Text("Caused by"), 2.3),
        ]
        headings = [text_heading(self._say(label), width) for label, width in widths]
        return self._table(title, headings, checks, lambda check: list(_row_of(check, self._language)))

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

    def _cell(self, cell: CellChange, kind: str) -> str:
        old, new = (
            figures.entered(cell.field, value, self._language) or self._say(Text("blank"))
            for value in (cell.old, cell.new)
        )
        return f"{self._say(cell.field.column)}: " + {"added": new, "removed": old, "changed": f"{old} → {new}"}[kind]
