"""The study's own values, sheet by sheet, with the values that rows took from their types."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dimcheck.language import Language, Text, worded
from dimcheck.model.columns import Field, Record, fields_of
from dimcheck.model.loads import Load
from dimcheck.model.network import Bus, Element
from dimcheck.model.project import Project
from dimcheck.model.protection import CurvePoint, Stage
from dimcheck.model.sheets import PROTECTION_KEYS, PROTECTION_SHEETS
from dimcheck.model.study import Study
from dimcheck.report.current_tables import Interest
from dimcheck.report.diagram.lettering import FONT_MM, Run
from dimcheck.report.figures import entered
from dimcheck.report.options import Options
from dimcheck.report.tables import TEXT_WIDTH_MM, Heading, Muted, Table, first_that_fit, line_count, text_heading

_FONT_MM = 2.61
_PADDING_MM = 2.6
_WIDEST_LETTERS = 26
_HEADING_LINES = 2
_TITLE_BLOCK = (
    "title",
    "document_number",
    "revision",
    "date",
    "client",
    "site",
    "prepared_by",
    "checked_by",
    "approved_by",
    "language",
)


def input_tables(study: Study, options: Options, interest: Interest) -> list[Table]:
    sheets = {record: rows for record, rows in study.tables.items() if rows and record is not Project}
    if not options.limits.is_full:
        sheets.pop(Stage, None)  # the section on protection gives the settings
    tables_of: dict[type[Record], list[Table]] = {}
    room = options.limits.inputs
    # The small sheets are printed whole, and the large ones share what is left.
    for record in sorted(sheets, key=lambda record: len(sheets[record])):
        share = room // (len(sheets) - len(tables_of))
        ranks = _ranks(record, study, interest)
        tables = _tables(record, sheets[record], most_lines=share, language=options.language, ranks=ranks)
        tables_of[record] = list(tables)
        room -= sum(len(table.rows) + _HEADING_LINES for table in tables_of[record])
    return [_settings(study, options.language), *(table for record in sheets for table in tables_of[record])]


def _cell(row: Record, field: Field, language: Language) -> str:
    text = entered(field, getattr(row, field.key), language)
    if not (text and row.is_blank(field.key)):
        return text
    # A blank cell shows its default only where that affects a result.
    affects_result = field.column.affects_result
    if isinstance(row, Project) or (affects_result(row) if callable(affects_result) else affects_result):
        return Muted(text)
    return ""


def _settings(study: Study, language: Language) -> Table:
    project = study.project
    unused = set() if study.described_devices else PROTECTION_KEYS - project.filled_keys
    rows = [
        [field.column.render(language), _cell(project, field, language) or Muted(worded(field.default_text, language))]
        for key, field in fields_of(Project).items()
        if key not in _TITLE_BLOCK and key not in unused
    ]
    return Table(
        Project.sheet.render(language),
        [
            text_heading(text.render(language), width_mm)
            for text, width_mm in ((Text("Setting"), 70), (Text("Value"), 30))
        ],
        rows,
        fills_width=False,
    )


def _tables(
    record: type[Record], rows: Sequence[Any], *, most_lines: int, language: Language, ranks: Mapping[str, int]
) -> Iterator[Table]:
    """A sheet as one table or, if it is too wide, as several that each begin with the name."""
    ranked = _ranked_rows(record, rows, ranks)[: max(most_lines, 1)]
    fields = [field for key, field in fields_of(record).items() if any(not rows[row].is_blank(key) for row in ranked)]
    cells = {row: [_cell(rows[row], field, language) for field in fields] for row in ranked}
    headings = [
        _heading(field, [row[column] for row in cells.values()], language) for column, field in enumerate(fields)
    ]
    parts = _side_by_side([heading.width for heading in headings])

    def lines_in_all_parts(row: int) -> int:
        return sum(max(line_count(cells[row][column], _WIDEST_LETTERS) for column in part) for part in parts)

    kept = sorted(first_that_fit(ranked, most_lines, lines_in_all_parts))
    for index, part in enumerate(parts):
        body = [[cells[row][column] for column in part] for row in kept]
        yield Table(
            title=Text("{sheet}, continued", sheet=record.sheet) if index else record.sheet.render(language),
            headings=_widened([headings[column] for column in part]),
            # Only their order tells a device's stages apart, so none is dropped for being empty.
            rows=[[name, *values] for name, *values in body if any(values) or record in PROTECTION_SHEETS],
            left_out=len(rows) - len(kept) if index == len(parts) - 1 else 0,
            fills_width=False,
        )


def _ranks(record: type[Record], study: Study, interest: Interest) -> Mapping[str, int]:
    """By name. A curve is as interesting as the first device that has it, and a load as its bus."""
    if record is Load:
        return {row.name: interest.buses[row.bus] for row in study.loads}
    if record is CurvePoint:
        users = sorted(
            (row for row in study.switchgear if row.name in interest.items), key=lambda row: -interest.items[row.name]
        )
        return {row.curve: interest.items[row.name] for row in users if row.curve}
    return interest.buses if record is Bus else interest.elements if issubclass(record, Element) else interest.items


def _ranked_rows(record: type[Record], rows: Sequence[Any], ranks: Mapping[str, int]) -> list[int]:
    """The positions of the rows, the most interesting first."""
    key = "device" if record is Stage else "curve" if record is CurvePoint else "name"
    unranked = max(ranks.values(), default=0) + 1
    return sorted(range(len(rows)), key=lambda row: ranks.get(getattr(rows[row], key, ""), unranked))


def _widened(headings: Sequence[Heading]) -> list[Heading]:
    """With some of the page's spare width."""
    spare_mm = TEXT_WIDTH_MM - sum(heading.width for heading in headings)
    extra_mm = min(spare_mm / len(headings), 8)
    return [heading._replace(width=heading.width + extra_mm) for heading in headings]


def _heading(field: Field, texts: list[str], language: Language) -> Heading:
    label = field.column.render(language).removesuffix(f" [{field.column.unit}]")
    label = label.replace("-", "\N{NON-BREAKING HYPHEN}")
    runs = [*(Run(word, "bold") for word in label.split()), Run(field.column.unit)]
    runs += [Run(text[:_WIDEST_LETTERS]) for text in set(texts)]
    width_mm = max(run.width_mm for run in runs) * _FONT_MM / FONT_MM
    numeric = field.kind in ("number", "whole")
    # Text that follows a number is set off from it.
    return Heading(label, field.column.unit, width_mm + _PADDING_MM + (0 if numeric else 2), numeric)


def _side_by_side(widths_mm: list[float]) -> list[list[int]]:
    parts = [[0]]
    for column in range(1, len(widths_mm)):
        if parts[-1][1:] and sum(widths_mm[other] for other in (*parts[-1], column)) > TEXT_WIDTH_MM:
            parts.append([0])
        parts[-1].append(column)
    return parts
