"""What is wrong with a study, and where."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from dimcheck.language import Language, Listing, Text
from dimcheck.model.columns import Column, Record, fields_of

Severity = Literal["error", "warning"]
GROUP_FROM = 10
"""From this many like problems in one column on, they become one message."""
_MOST_LISTED = 8


@dataclass(frozen=True)
class Problem:
    severity: Severity
    sheet: str | None
    cell: str | None
    text: Text
    language: Language = "en"
    more_cells: tuple[str, ...] = ()
    """The other cells of a grouped problem. Those of another sheet have its title, as in `Lines!B2`."""
    members: tuple["Problem", ...] = field(default=(), repr=False, compare=False)
    """The single problems that a grouped one stands for."""
    is_shared: bool = field(default=False, repr=False, compare=False)
    """Whether all cells with this very message come from one mistake, as with a bus that was renamed."""
    about: str | None = field(default=None, repr=False, compare=False)
    """The row that is meant, where the cell is that of its type."""

    @property
    def message(self) -> str:
        return self.text.render(self.language)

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
    is_shared: bool = False


class RowField(NamedTuple):
    """One value of a sheet of the study."""

    row: int
    key: str


class Place(NamedTuple):
    """One cell of the workbook."""

    sheet: str
    cell: str


@dataclass(frozen=True)
class SheetOrigin:
    """Where the rows and columns of one sheet stood in the workbook."""

    title: str
    rows: Sequence[int]
    columns: Mapping[str, str]
    cells: Mapping[RowField, Place] = field(default_factory=dict)
    """The sheet and cell of values that stood elsewhere: settings, and values taken from a type."""
    units: Mapping[str, str | None] = field(default_factory=dict)
    """As each header gives it."""


@dataclass(frozen=True)
class Origin:
    """The file that a study was read from."""

    file_name: str = ""
    content: bytes = field(default=b"", repr=False)
    sheets: Mapping[type[Record], SheetOrigin] = field(default_factory=dict, repr=False)
    warnings: tuple[Problem, ...] = ()
    decimal_mark: str = "."
    """That of the numbers which it holds as text."""

    def trace(self, finding: Finding, language: Language, name: str | None = None) -> Problem:
        """The problem with its cell. The row's `name` points the way where there is no cell, or only its type's."""
        sheet = self.sheets.get(finding.record)
        text = finding.text
        if sheet is None:
            text = Text("{name}: {problem}", name=name, problem=text) if name else text
            return Problem(finding.severity, finding.record.sheet.render(language), None, text, language)
        title = sheet.title
        cell = about = None
        if finding.row is not None and (finding.row, finding.key) in sheet.cells:
            title, cell = sheet.cells[RowField(finding.row, finding.key or "")]
            about = name
        elif finding.row is not None and sheet.columns:
            # A column that the sheet lacks has no cell, so the row's first one stands in.
            keys = (finding.key or "", *fields_of(finding.record))
            cell = next(f"{sheet.columns[key]}{sheet.rows[finding.row]}" for key in keys if key in sheet.columns)
        return Problem(finding.severity, title, cell, text, language, is_shared=finding.is_shared, about=about)


def grouped(problems: Iterable[Problem]) -> list[Problem]:
    """One message for one mistake, and one for a long run of like ones; errors first."""
    mistakes: dict[object, list[Problem]] = {}
    for problem in problems:
        place = None if problem.is_shared and problem.cell else problem.place
        mistakes.setdefault((problem.severity, place, str(problem.text)), []).append(problem)
    kinds: dict[object, list[list[Problem]]] = {}
    for same in mistakes.values():
        first = same[0]
        column = (first.cell or "").rstrip("0123456789")
        kinds.setdefault((first.severity, first.sheet, column, _kind(first.text)), []).append(same)
    kept: list[Problem] = []
    for like in kinds.values():
        merged = [_as_one(same) for same in like]
        kept += merged if len(like) < GROUP_FROM or merged[0].cell is None else [_as_run(merged, like)]
    return sorted(kept, key=lambda problem: problem.severity)


def _kind(text: Text) -> tuple[object, ...]:
    """What like problems share: the complaint without its cure, and the columns that it names."""
    complaint = text.values.get("problem")
    if isinstance(complaint, Text):
        return _kind(complaint)
    return text.template, *(value.render("en") for value in text.values.values() if isinstance(value, Column))


def _other_cells(first: Problem, problems: Iterable[Problem]) -> tuple[str, ...]:
    cells = (problem.cell if problem.sheet == first.sheet else problem.place for problem in problems)
    return tuple(cell for cell in dict.fromkeys(cells) if cell and cell != first.cell)


def _as_one(same: list[Problem]) -> Problem:
    """One mistake, with every row and cell that it touches."""
    first = same[0]
    if names := dict.fromkeys(problem.about for problem in same if problem.about):
        text = Text("{name}: {problem}", name=Listing(names, most=_MOST_LISTED), problem=first.text)
        return replace(first, text=text, about=None)
    if cells := _other_cells(first, same):
        text = Text("{problem} It is also in: {cells}.", problem=first.text, cells=Listing(cells, most=_MOST_LISTED))
        return replace(first, text=text, more_cells=cells, members=tuple(same), is_shared=False)
    return first


def _as_run(merged: list[Problem], like: list[list[Problem]]) -> Problem:
    """The values in the message are those of the first problem alone, and it must say so."""
    first = merged[0]
    others = dict.fromkeys(problem.about or problem.cell for problem, *_ in like[1:])
    text = Text(
        "{count} problems of one kind. The first: {problem} The others: {others}.",
        count=len(merged),
        problem=first.text,
        others=Listing(others, most=_MOST_LISTED),
    )
    members = tuple(member for problem in merged for member in problem.members or (problem,))
    return replace(first, text=text, more_cells=_other_cells(first, members), members=members, is_shared=False)
