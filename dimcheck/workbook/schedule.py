"""The sheet Schedule of a sized copy: what to order, and what governs each choice."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from dimcheck.language import Language, Listing, Text, worded
from dimcheck.model.cables import Cable
from dimcheck.model.columns import AUTO, Record, column_of, fields_of
from dimcheck.model.designations import designation_or_none
from dimcheck.model.network import Line, Transformer
from dimcheck.model.ratings import Busbar, Conductor, Switchgear
from dimcheck.sizing.result import SizedCell, Sizing
from dimcheck.workbook.catalogue import SCHEDULE_HEADING
from dimcheck.workbook.markup import cell_tag, tag
from dimcheck.workbook.styles import Styles
from dimcheck.workbook.table import cell_name

_ORDERED: dict[type[Record], str] = {
    Switchgear: "name bus element kind type curve in_a ur_kv isc_ka making_ka ithr_ka tkr_s idyn_ka",
    Transformer: "name hv_bus lv_bus type sr_mva ur_hv_kv ur_lv_kv uk_percent vector_group",
    Conductor: "name line bus material insulation cross_section_mm2 pe_cross_section_mm2 pe_material",
    Busbar: "name bus material shape bars_per_phase width_mm thickness_mm diameter_mm span_mm spacers "
    "support_rating_kn in_a",
}
_VERDICTS = {
    "pass": Text("Every check passes with these values."),
    "fail": Text("Do not order from this list: the design fails, or nothing serves in some cell."),
    "incomplete": Text("Do not order from this list yet: some checks could not be made."),
}
_HEADER_FILL = "DDEBF7"
_WIDEST = 45


class _Table(NamedTuple):
    title: object
    headers: Sequence[object]
    rows: Sequence[Sequence[object]]

    def without_empty_columns(self) -> "_Table":
        used = [index for index in range(len(self.headers)) if any(row[index] is not None for row in self.rows)]
        return _Table(self.title, [self.headers[i] for i in used], [[row[i] for i in used] for row in self.rows])


def what_governs(cell: SizedCell) -> Text:
    """In a few words."""
    if cell.value is None:
        return cell.reason or Text("Nothing serves.")
    if cell.governing is None:
        is_span = cell.cell.key == "span_mm"
        return Text("the longest span on offer") if is_span else Text("the smallest value on offer")
    if cell.governing.item.name == cell.cell.name:
        return cell.governing.rule.title
    return Text("{check} of {name}", check=cell.governing.rule.title, name=cell.governing.item.name)


class _Lists:
    def __init__(self, sizing: Sizing, language: Language) -> None:
        self._sizing, self._study, self._language = sizing, sizing.study, language
        self._unsized = set(sizing.study.auto_cells)

    def tables(self) -> Iterator[_Table]:
        yield from self._cables()
        for record, listed in _ORDERED.items():
            keys = listed.split()
            rows = [[self._value(row, key) for key in keys] for row in self._study.rows(record)]
            yield _Table(record.sheet, [column_of(record, key) for key in keys], rows)
        headers = [Text("Item"), Text("Sheet"), Text("Column"), Text("Value"), Text("Utilisation [%]")]
        choices = [self._choice(cell) for cell in self._sizing.cells]
        yield _Table(Text("What governs each choice"), [*headers, Text("Governed by")], choices)

    @staticmethod
    def _choice(cell: SizedCell) -> list[object]:
        record, name, key = cell.cell
        used = cell.governing.utilisation if cell.governing else None
        percent = math.ceil(round(1000 * used, 9)) / 10 if used is not None and math.isfinite(used) else None
        value = AUTO if cell.value is None else cell.value
        return [name, record.sheet, column_of(record, key), value, percent, what_governs(cell)]

    def _value(self, row: Any, key: str) -> object:
        """Never a value that only stands in."""
        record: type[Record] = type(row)
        if (record, row.name, "type" if key in row.from_type else key) in self._unsized:
            return AUTO
        return None if row.is_blank(key) else fields_of(record)[key].shown(getattr(row, key))

    def _cables(self) -> Iterator[_Table]:
        cables, rows = self._study.cables, []
        totals_m: dict[str, float] = {}
        for line in self._study.lines:
            label = self._label(line, cables.get(line.name))
            length_m = round(1000 * line.length_km, 6)
            circuits = AUTO if self._value(line, "parallel") == AUTO else line.circuits
            rows.append([line.name, *line.buses, label, circuits, length_m, self._value(line, "installation")])
            if label not in (None, AUTO) and circuits != AUTO:
                totals_m[str(label)] = totals_m.get(str(label), 0) + line.circuits * length_m
        named = [column_of(Line, key) for key in ("name", "from_bus", "to_bus", "cable", "parallel")]
        yield _Table(Line.sheet, [*named, Text("Length [m]"), column_of(Line, "installation")], rows)
        totals = [[label, round(total_m, 6)] for label, total_m in totals_m.items()]
        yield _Table(Text("Total length of circuits, by cable"), [named[3], Text("Length [m]")], totals)

    def _label(self, line: Line, cable: Cable | None) -> str | None:
        """The designation, and what the columns beside it add."""
        if any(
            (Line, line.name, key) in self._unsized for key in ("type", "cross_section_mm2", "pe_cross_section_mm2")
        ):
            return AUTO
        if cable is None:
            return line.type
        told = designation_or_none(line.cable)
        words: list[object] = [line.cable]
        words += [cable.material] if not (told and told.material) else []
        words += [fields_of(Line)["insulation"].shown(cable.insulation)] if not (told and told.insulation) else []
        words += [cable.section_mm2, "mm²"] if not (told and told.section_mm2) else []
        if isinstance(line.pe_cross_section_mm2, float):
            words += ["+ PE", cable.pe_material if cable.pe_material != cable.material else None]
            words += [line.pe_cross_section_mm2, "mm²"]
        label = Listing(filter(None, words), " ").render(self._language)
        return label if line.type in (None, label) else f"{line.type}: {label}"


def _remarks(sizing: Sizing) -> Iterator[object]:
    if sizing.study.project.title:
        yield sizing.study.project.title
    yield _VERDICTS[sizing.verdict]
    if sizing.margin_percent:
        yield Text("Sized with a margin of {percent} %.", percent=float(sizing.margin_percent))
    yield from (note.abridged(10) for note in sizing.notes)
    if any(cable.is_single_core for cable in sizing.study.cables.values()):
        yield Text("Lengths are those of circuits. Of a single-core cable, order that length for each conductor.")
    yield Text(
        "This sheet is not read, and does not follow later changes. It is of the study with the fingerprint {digits}.",
        digits=sizing.study.fingerprint[:12],
    )


def schedule_xml(sizing: Sizing, language: Language, styles: Styles, namespace: str) -> bytes:
    plain, header = styles.new(), styles.new(is_bold=True, colour=_HEADER_FILL)
    lines: list[tuple[Sequence[object], int]] = [([SCHEDULE_HEADING], styles.new(is_bold=True, size=16))]
    lines += [([remark], plain) for remark in _remarks(sizing)]
    for table in _Lists(sizing, language).tables():
        if table.rows:
            title, headers, rows = table.without_empty_columns()
            lines += [([], plain), ([title], styles.new(is_bold=True, size=12)), (headers, header)]
            lines += [(row, plain) for row in rows]
    widths: dict[int, int] = {}
    rows_xml = []
    for number, (values, style) in enumerate(lines, 1):
        cells = []
        for column, value in enumerate(values, 1):
            if value is not None:
                text = worded(value, language)
                attributes = {"r": cell_name(column, number), "s": style}
                cells.append(cell_tag("", attributes, value if isinstance(value, int | float) else text))
                if column < len(values) or style == header:  # the last text of a row may run on
                    widths[column] = min(max(widths.get(column, 0), len(text) + 3), _WIDEST)
        rows_xml.append(tag("row", {"r": number}, "".join(cells)))
    columns = [tag("col", {"min": own, "max": own, "width": widths[own], "customWidth": 1}) for own in sorted(widths)]
    parts = [
        tag("sheetPr", inner=tag("pageSetUpPr", {"fitToPage": 1})),
        tag("sheetViews", inner=tag("sheetView", {"workbookViewId": 0})),
        tag("cols", inner="".join(columns)) if columns else "",
        tag("sheetData", inner="".join(rows_xml)),
        tag("pageSetup", {"paperSize": 9, "orientation": "landscape", "fitToHeight": 0}),
    ]
    return tag("worksheet", {"xmlns": namespace}, "".join(parts)).encode()
