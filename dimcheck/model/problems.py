"""What is wrong with a study, and where."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from dimcheck.language import Language, Listing, Text
from dimcheck.model.columns import Record, fields_of

Severity = Literal["error", "warning"]
GROUP_FROM = 10
"""From this many like problems in one column on, they become one message."""


@dataclass(frozen=True)
class Problem:
    severity: Severity
    sheet: str | None
    cell: str | None
    text: Text
    language: Language = "en"
    more_cells: tuple[str, ...] = ()
    """Other cells of the same sheet with a like problem."""

    @property
    def message(self) -> str:
        if not self.more_cells:
            return self.text.render(self.language)
        return Text(
            "{problem} The same kind of problem is in {count} more cells: {cells}.",
            problem=self.text,
            count=len(self.more_cells),
            cells=Listing(self.more_cells, most=8),
        ).render(self.language)

    @property
    def place(self) -> str:
        return "!".join(part for part in (self.sheet, self.cell) if part)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InvalidWorkbook(ValueError):
    """The study has errors. `problems` lists them all, with the warnings."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems if problem.severity == "error")


@dataclass(frozen=True)
class Finding:
    """A problem in the study's own terms, before it is traced to a cell."""

    severity: Severity
    record: type[Record]
    row: int | None
    key: str | None
    text: Text


@dataclass(frozen=True)
class SheetOrigin:
    """Where the rows and columns of one sheet stood in the workbook."""

    title: str
    rows: Sequence[int]
    columns: Mapping[str, str]
    cells: Mapping[tuple[int, str], tuple[str, str]] = field(default_factory=dict)
    """The sheet and cell of values that stood elsewhere: settings, and values taken from a type."""


@dataclass(frozen=True)
class Origin:
    """The file that a study was read from."""

    file_name: str = ""
    content: bytes = field(default=b"", repr=False)
    sheets: Mapping[type[Record], SheetOrigin] = field(default_factory=dict, repr=False)
    warnings: tuple[Problem, ...] = ()

    def trace(self, finding: Finding, language: Language, name: str | None = None) -> Problem:
        """The problem with its cell. Without a workbook, the row's `name` points the way."""
        sheet, text = self.sheets.get(finding.record), finding.text
        if sheet is None:
            text = Text("{name}: {problem}", name=name, problem=text) if name else text
            return Problem(finding.severity, finding.record.sheet.render(language), None, text, language)
        title, cell = sheet.title, None
        if finding.row is not None and (finding.row, finding.key) in sheet.cells:
            title, cell = sheet.cells[finding.row, finding.key or ""]
        elif finding.row is not None and sheet.columns:
            # A column that the sheet lacks has no cell, so the row's first one stands in.
            keys = (finding.key or "", *fields_of(finding.record))
            cell = next(f"{sheet.columns[key]}{sheet.rows[finding.row]}" for key in keys if key in sheet.columns)
        return Problem(finding.severity, title, cell, text, language)


def grouped(problems: Iterable[Problem]) -> list[Problem]:
    """Each problem once, errors first, and long runs of like ones as one."""
    kinds: dict[object, dict[object, Problem]] = {}
    for problem in problems:
        column = (problem.cell or "").rstrip("0123456789")
        like = kinds.setdefault((problem.severity, problem.sheet, column, problem.text.template), {})
        like.setdefault((problem.cell, str(problem.text)), problem)
    kept: list[Problem] = []
    for like in kinds.values():
        first, *rest = like.values()
        if len(like) < GROUP_FROM or first.cell is None:
            kept += like.values()
        else:
            cells = tuple(cell for problem in rest for cell in (problem.cell, *problem.more_cells) if cell)
            kept.append(
                Problem(first.severity, first.sheet, first.cell, first.text, first.language, first.more_cells + cells)
            )
    return sorted(kept, key=lambda problem: problem.severity)
