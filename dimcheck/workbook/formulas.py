"""Whether the 0 that is stored for a formula is its result.

Programs that compute nothing store 0 for every formula, and LibreOffice keeps it on saving. Only references and
arithmetic are worked out here, and only to judge that 0: no value of a study comes from this module.
"""

import math
import re
from collections import deque
from collections.abc import Callable
from functools import partial

from openpyxl.formula.tokenizer import TokenizerError
from openpyxl.formula.translate import Translator, TranslatorError
from openpyxl.utils import column_index_from_string

from dimcheck.language import Refusal
from dimcheck.workbook.grid import ErrorCell, Formula, Grid, NumberWithUnit, Position
from dimcheck.workbook.package import Package
from dimcheck.workbook.table import cell_name

_TOKEN = re.compile(
    r"""\s*(?:
    (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |"(?P<text>(?:[^"]|"")*)"
    |(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+)!)?\$?(?P<column>[A-Z]{1,3})\$?(?P<row>[0-9]+)
    |(?P<flag>TRUE|FALSE)(?:\(\))?
    |(?P<symbol>\S))""",
    re.VERBOSE | re.IGNORECASE,
)
_CANCELLED = 1e-12
"""A spreadsheet rounds a difference of nearly equal numbers to 0."""
_Value = float | str


class _Unknown(Exception):
    """The formula is beyond what is worked out here."""


class StoredZeros:
    def __init__(self, package: Package) -> None:
        self._package = package
        self._titles = {title.casefold(): title for title in package.sheets}
        self._as_stored: dict[str, Grid] = {}
        self._results: dict[tuple[str, Position], _Value | None] = {}

    def judged(self, grid: Grid) -> Grid:
        """The grid with each wrong 0 made an error, and each that may be wrong among its `doubtful_zeros`."""
        for position, formula in grid.stored_zeros.items():
            result = self._result(grid.title, position, formula)
            if result is None:
                grid.doubtful_zeros.add(position)
            elif result not in (0, "0"):
                grid.rows[position.row][position.column] = ErrorCell(None, is_wrong_zero=True)
        return grid

    def _result(self, title: str, position: Position, formula: Formula | None) -> _Value | None:
        """None if it cannot be worked out."""
        key = (title, position)
        if key not in self._results:
            self._results[key] = None  # which also ends a circular reference
            try:
                if formula is not None:
                    text = as_it_reads_at(position, formula)
                    self._results[key] = _Arithmetic(text, partial(self._referred, title)).result()
            except (_Unknown, ArithmeticError, ValueError, RecursionError, TokenizerError, TranslatorError):
                return None
        return self._results[key]

    def _referred(self, own_title: str, sheet: str | None, position: Position) -> _Value:
        """What a cell holds. A blank is unknown, though a spreadsheet takes it as 0."""
        grid = self._grid(sheet or own_title)
        if position in grid.stored_zeros:
            value: object = self._result(grid.title, position, grid.stored_zeros[position])
        else:
            value = grid.rows.get(position.row, {}).get(position.column)
        if isinstance(value, NumberWithUnit):
            return value.value
        if isinstance(value, float | bool):
            return float(value)
        if isinstance(value, str):
            return value
        raise _Unknown

    def _grid(self, sheet: str) -> Grid:
        """The sheet read afresh, since finding a table spreads its merged cells."""
        title = self._titles.get(sheet.casefold())
        if title is None:
            raise _Unknown
        if title not in self._as_stored:
            try:
                self._as_stored[title] = self._package.grid(title)
            except Refusal:  # a sheet that is not read may be in any state
                self._as_stored[title] = Grid(title)
        return self._as_stored[title]


def as_it_reads_at(position: Position, formula: Formula) -> str:
    """A shared formula is written once, and its references move with each cell that shares it."""
    if position == formula.origin:
        return formula.text
    translator = Translator(f"={formula.text}", cell_name(formula.origin.column, formula.origin.row))
    return str(translator.translate_formula(cell_name(position.column, position.row))).removeprefix("=")


class _Arithmetic:
    """In a spreadsheet's order: signs, then %, then ^ from the left, then * and /, then + and -."""

    def __init__(self, formula: str, referred: Callable[[str | None, Position], _Value]) -> None:
        self._tokens = deque(_TOKEN.finditer(formula.strip()))
        self._referred = referred

    def result(self) -> _Value:
        value = self._sum()
        if self._tokens:
            raise _Unknown
        return value

    def _take(self, *symbols: str) -> str | None:
        return self._tokens.popleft()["symbol"] if self._tokens and self._tokens[0]["symbol"] in symbols else None

    def _sum(self) -> _Value:
        value = self._product()
        while sign := self._take("+", "-"):
            left = _number(value)
            right = _number(self._product())
            total = left + right if sign == "+" else left - right
            value = 0.0 if abs(total) < _CANCELLED * abs(left) else total
        return value

    def _product(self) -> _Value:
        value = self._power()
        while symbol := self._take("*", "/"):
            right = _number(self._power())
            value = _number(value) * right if symbol == "*" else _number(value) / right
        return value

    def _power(self) -> _Value:
        value = self._signed()
        while self._take("^"):
            value = math.pow(_number(value), _number(self._signed()))
        return value

    def _signed(self) -> _Value:
        if sign := self._take("+", "-"):
            return self._signed() if sign == "+" else -_number(self._signed())
        value = self._operand()
        while self._take("%"):
            value = _number(value) / 100
        return value

    def _operand(self) -> _Value:
        if self._take("("):
            value = self._sum()
            if not self._take(")"):
                raise _Unknown
            return value
        if not self._tokens or self._tokens[0]["symbol"]:
            raise _Unknown
        token = self._tokens.popleft()
        if token["number"]:
            return float(token["number"])
        if token["flag"]:
            return float(token["flag"].upper() == "TRUE")
        if token["text"] is not None:
            return token["text"]
        sheet = token["sheet"] and token["sheet"].removeprefix("'").removesuffix("'").replace("''", "'")
        return self._referred(sheet, Position(row=int(token["row"]), column=column_index_from_string(token["column"])))


def _number(value: _Value) -> float:
    """How text turns into a number depends on the spreadsheet's language."""
    if isinstance(value, str):
        raise _Unknown
    return value
