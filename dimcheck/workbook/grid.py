"""The filled cells of one sheet, read as a stream.

openpyxl's own streaming reader gives neither merged cells nor hidden rows, and gives a formula or its stored value
but not both. This one gives all in one pass, and keeps nothing of empty cells.
"""

import re
from bisect import bisect_left, bisect_right
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import filterfalse, islice, product
from typing import IO, NamedTuple
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel

from dimcheck.language import Refusal, Text
from dimcheck.model.texts import tidy
from dimcheck.workbook.edition import Edition
from dimcheck.workbook.number_formats import literal_number_format, number_format

MOST_ROWS = 500_000
_LONGEST_TEXT = 32_767
_LAST_COLUMN, _LAST_ROW = 16_384, 1_048_576
_EAST_ASIAN_DATES = (*range(27, 37), *range(50, 59))
"""Built-in formats that files name but do not spell out."""
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
# Formatted but empty cells and rows, where the next one gives its own place and so does not count on them.
_EMPTY_CELLS = re.compile(rb'<c r="[A-Z]+[0-9]+"(?: s="[0-9]+")?(?: t="n")? ?(?:/>|></c>)(?=<c r=|</row>)')
_EMPTY_ROWS = re.compile(rb'<row r="[0-9]+"[^<>]{0,300}(?:/>|></row>)(?=<row r=)')
_ZERO = re.compile(r"-?0(\.0*)?")


class NumberWithUnit(NamedTuple):
    """A number whose format shows a unit beside it."""

    value: float
    unit: str
    is_percentage: bool
    """Then `value` is a hundredth of what the cell shows."""
    scale: float = 1.0
    """What else the format multiplies by, such as 0.001 where it shows thousands."""


class DateCell(NamedTuple):
    """A date or a time, as text."""

    text: str


class ErrorCell(NamedTuple):
    error: str | None
    """Such as #REF!; None for a formula with no stored value."""
    is_wrong_zero: bool = False
    """Whether a 0 is stored that the formula does not give."""


Cell = str | float | bool | NumberWithUnit | DateCell | ErrorCell


class Area(NamedTuple):
    first_column: int
    first_row: int
    last_column: int
    last_row: int


def area_of(reference: str) -> Area:
    first_column, first_row, last_column, last_row = range_boundaries(reference)
    return Area(first_column or 1, first_row or 1, last_column or _LAST_COLUMN, last_row or _LAST_ROW)


class Position(NamedTuple):
    row: int
    column: int


class Formula(NamedTuple):
    text: str
    origin: Position
    """The cell for which it is written. Others may share it."""


@dataclass
class Grid:
    title: str
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    """The filled cells by row and then by column, both counted from 1."""
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    stored_zeros: dict[Position, Formula | None] = field(default_factory=dict)
    """The formulas whose stored value is 0 or FALSE. None stands for a cell that an array formula fills."""
    doubtful_zeros: set[Position] = field(default_factory=set)
    """Those of them that could be neither confirmed nor refuted."""


def _refuse_entities(*_: object) -> None:
    raise Refusal(
        Text(
            "The workbook declares XML entities, which no spreadsheet does and which are refused. "
            "Save it again as .xlsx."
        )
    )


def _parser() -> "expat.XMLParserType":
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_entities
    return parser


def _feed(parser: "expat.XMLParserType", stream: IO[bytes]) -> None:
    fed = 0
    while chunk := stream.read(1 << 20):
        chunk = _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", chunk))  # far quicker than parsing them
        parser.Parse(chunk, False)
        fed += len(chunk)
        if fed - parser.CurrentByteIndex > 1 << 22:  # expat would hold and rescan one endless tag
            raise ValueError("a tag of several megabytes")
    parser.Parse(b"", True)


def check_xml(content: bytes) -> None:
    _parser().Parse(content, True)


def _too_many_rows(title: str) -> Refusal:
    return Refusal(
        Text("The sheet '{title}' has more than 500,000 filled rows, which is the limit. Split the study.", title=title)
    )


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


class _TextReader:
    """Collects the text of `v` and `t` elements, without the phonetic guides that some editions add."""

    def __init__(self) -> None:
        self.text = ""
        self.collecting = self.phonetic = False

    def characters(self, data: str) -> None:
        if self.collecting and len(self.text) <= _LONGEST_TEXT:
            self.text += data

    def start(self, tag: str) -> None:
        self.phonetic |= tag == "rPh"
        self.collecting = tag in ("v", "t") and not self.phonetic

    def end(self, tag: str) -> None:
        self.collecting = False
        self.phonetic &= tag != "rPh"


def read_strings(stream: IO[bytes]) -> list[str]:
    strings: list[str] = []
    reader = _TextReader()
    parser = _parser()

    def end(name: str) -> None:
        tag = name.rpartition(":")[2]
        reader.end(tag)
        if tag == "si":
            strings.append(_unescaped(reader.text))
            reader.text = ""

    parser.StartElementHandler = lambda name, _: reader.start(name.rpartition(":")[2])
    parser.EndElementHandler, parser.CharacterDataHandler = end, reader.characters
    with stream:
        _feed(parser, stream)
    return strings


def read_formats(content: bytes) -> list[str]:
    """The number format of each cell style. Nothing else of the styles is looked at, so nothing else can be wrong."""
    codes: dict[int, str] = {**dict.fromkeys(_EAST_ASIAN_DATES, "yyyy-mm-dd"), **BUILTIN_FORMATS}
    used: list[int] = []
    path: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        path.append(name.rpartition(":")[2])
        if path[-2:] == ["numFmts", "numFmt"]:
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif path[-2:] == ["cellXfs", "xf"]:
            used.append(int(attributes.get("numFmtId", 0)))

    parser = _parser()
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
    parser.Parse(content, True)
    return [codes.get(number) or "General" for number in used]


class _Enough(Exception):
    """The rows that were asked for have been read."""


class GridReader(_TextReader):
    def __init__(
        self,
        title: str,
        *,
        strings: list[str],
        formats: list[str],
        epoch: datetime,
        zeros_are_stale: bool,
        edition: Edition,
    ) -> None:
        super().__init__()
        self._grid = Grid(title)
        self._strings = strings
        self._epoch = epoch
        self._zeros_are_stale = zeros_are_stale
        self._joins_inline_text = edition < Edition.TODAY
        self._has_inline_text = False
        parsed = number_format if edition is Edition.TODAY else literal_number_format
        self._formats = {str(style): parsed(code) for style, code in enumerate(formats)}
        self._row_number = self._column = 0
        self._cells: dict[int, Cell] = {}
        self._attributes: dict[str, str] = {}
        self._has_value = self._hidden = False
        self._formula: Formula | None = None
        self._formula_attributes: dict[str, str] = {}
        self._text_before_formula = ""
        self._shared_formulas: dict[str | None, Formula] = {}
        self._arrays: list[Area] = []
        """The areas that array formulas fill. Only the first cell of each holds the formula."""
        self._arrays_in_row: list[Area] = []
        self._empty_results: set[Position] = set()
        self._first_rows: int | None = None

    @staticmethod
    def check_row_count(stream: IO[bytes], title: str) -> None:
        """A search of the raw bytes, many times faster than parsing. One more row is allowed for the header."""
        filled = 0
        while chunk := stream.read(1 << 22):
            filled += sum(b"</v>" in row or b"</is>" in row for row in chunk.split(b"</row>")[:-1])
            if filled > MOST_ROWS + 1:
                raise _too_many_rows(title)

    def read(self, stream: IO[bytes], first_rows: int | None = None) -> Grid:
        self._first_rows = first_rows
        parser = _parser()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self.characters
        with suppress(_Enough):
            _feed(parser, stream)
        self._mark_unfilled_arrays()
        return self._grid

    def _mark_unfilled_arrays(self) -> None:
        """The cells of an array that was never computed may be absent from the file."""
        if not self._arrays:
            return
        rows = self._grid.rows
        # An array may span the sheet, so only used columns are marked, and only the first of its empty rows.
        used_columns = sorted({column for cells in rows.values() for column in cells})
        used_rows = sorted(rows.keys() | {position.row for position in self._empty_results})
        for area in self._arrays:
            columns = [column for column in used_columns if area.first_column <= column <= area.last_column]
            numbers = used_rows[bisect_left(used_rows, area.first_row) : bisect_right(used_rows, area.last_row)]
            empty_rows = filterfalse(set(numbers).__contains__, range(area.first_row, area.last_row + 1))
            for number, column in product([*numbers, *islice(empty_rows, 1)], columns):
                if Position(number, column) not in self._empty_results:
                    rows.setdefault(number, {}).setdefault(column, ErrorCell(None))

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2] if ":" in name else name
        if tag == "v":
            self.collecting = not self._has_inline_text
            self._has_value = True
        elif tag == "c":
            self._attributes = attributes
            self.text = ""
            self._has_value = self._has_inline_text = False
            self._formula = None
            place = attributes.get("r")
            self._column = column_index_from_string(place.rstrip("0123456789")) if place else self._column + 1
        elif tag == "row":
            self._row_number = int(attributes["r"]) if "r" in attributes else self._row_number + 1
            self._cells = {}
            self._column = 0
            self._hidden = attributes.get("hidden") in ("1", "true")
            self._arrays_in_row = [area for area in self._arrays_in_row if area.last_row >= self._row_number]
        elif tag == "f":
            self._formula_attributes = attributes
            self._text_before_formula = self.text
            self.text = ""
            self.collecting = True
        elif tag == "mergeCell":
            self._grid.merged.append(area_of(attributes["ref"]))
        else:
            self._has_value |= tag == "is"
            if tag == "is" and not self._joins_inline_text:
                self._start_inline_text()
            self.start(tag)

    def _start_inline_text(self) -> None:
        """Some programs write a `v` as well, before or after it. The cell's type says which of the two counts."""
        if self._attributes.get("t") == "inlineStr":
            self.text, self._has_inline_text = "", True
        elif self.text:
            self.phonetic = True  # nothing is collected up to the end of the cell

    def _end(self, name: str) -> None:
        tag = name.rpartition(":")[2] if ":" in name else name
        if tag == "v":
            self.collecting = False
        elif tag == "c":
            self.phonetic = False
            if self._formula or (self._arrays_in_row and self._is_in_array()):
                value = self._stored_result()
            else:
                value = self._value() if self.text else None
            if value is not None:
                self._cells[self._column] = value
        elif tag == "f":
            self._end_formula()
        elif tag == "row" and self._cells:
            self._grid.rows.setdefault(self._row_number, {}).update(self._cells)
            if self._hidden:
                self._grid.hidden_rows.add(self._row_number)
            if len(self._grid.rows) == self._first_rows:
                raise _Enough
            if len(self._grid.rows) > MOST_ROWS + 1:
                raise _too_many_rows(self._grid.title)
        else:
            self.end(tag)

    def _end_formula(self) -> None:
        attributes = self._formula_attributes
        self._formula = Formula(self.text, origin=Position(self._row_number, self._column))
        self.text = self._text_before_formula
        self.collecting = False
        if attributes.get("t") == "shared":
            if self._formula.text:
                self._shared_formulas[attributes.get("si")] = self._formula
            self._formula = self._shared_formulas.get(attributes.get("si"), self._formula)
        elif attributes.get("t") in ("array", "dataTable") and ":" in attributes.get("ref", ""):
            self._arrays.append(area_of(attributes["ref"]))
            self._arrays_in_row.append(self._arrays[-1])

    def _is_in_array(self) -> bool:
        return any(area.first_column <= self._column <= area.last_column for area in self._arrays_in_row)

    def _stored_result(self) -> Cell | None:
        """The value of a cell that a formula fills. It is blank only if empty text is stored as the result."""
        kind = self._attributes.get("t", "n")
        is_stored = self._has_value if kind in ("str", "inlineStr") else bool(self.text.strip())
        is_zero = kind != "s" and _ZERO.fullmatch(self.text)  # under "s" stands the number of a text
        if not is_stored or (is_zero and self.text == "0" and self._zeros_are_stale):
            return ErrorCell(None)
        position = Position(self._row_number, self._column)
        if is_zero:
            self._grid.stored_zeros[position] = self._formula
        value = self._value()
        if value is None:
            self._empty_results.add(position)
        return value

    def _value(self) -> Cell | None:
        kind = self._attributes.get("t", "n")
        text = self.text
        if kind == "n":
            return self._number(float(text))
        if kind == "b":
            return text in ("1", "true")
        if kind in ("e", "d"):
            return ErrorCell(text) if kind == "e" else DateCell(text.removesuffix("Z").removesuffix("T00:00:00"))
        text = self._strings[int(text)] if kind == "s" else _unescaped(text)
        return text if text.isalnum() or tidy(text) else None

    def _number(self, value: float) -> Cell:
        its_format = self._formats.get(self._attributes.get("s", "0"))
        shown = its_format.shown(value) if its_format else None
        if shown is None:
            return value
        if not shown.is_date:
            is_percentage = shown.percent_signs > 0
            # Excel multiplies by 100 for each further %, and LibreOffice does not.
            scale = (100 if shown.percent_signs > 1 else 1) * 0.001**shown.thousands
            return NumberWithUnit(value, "%" if is_percentage else shown.literal, is_percentage, scale)
        try:
            return DateCell(str(from_excel(value, self._epoch)).removesuffix(" 00:00:00"))
        except (OverflowError, ValueError):
            return DateCell(str(value))


class FiledGridReader(GridReader):
    """Reads formulas as version 1.0.0 did, for the workbooks that its reports hold. This must never change.

    A text formula with no stored value is a blank, and the cells that an array fills are taken as they stand.
    """

    def _mark_unfilled_arrays(self) -> None:
        return

    def _stored_result(self) -> Cell | None:
        is_text = self._attributes.get("t") in ("str", "inlineStr")
        if self._formula and ((not self.text and not is_text) or (self.text == "0" and self._zeros_are_stale)):
            return ErrorCell(None)
        return self._value() if self.text else None
