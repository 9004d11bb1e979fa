"""What a number format shows of a number: a date, a percentage, thousands, or a unit beside it."""

import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from openpyxl.styles.numbers import is_date_format

_TOKEN = re.compile(r'"[^"]*"?|[\\_*].?|\[[^\]]*\]?|(?i:general)|[eE][-+]|.', re.DOTALL)
_CONDITION = re.compile(r"\[\s*(<=|>=|<>|<|>|=)\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*\]")
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_ELAPSED_TIME = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_DATE_CODES = frozenset("dmhysDMHYS")
_SCALING_COMMAS = re.compile(r"[0#?]\.?(,+)(?![0#?,])")
_QUOTED = re.compile(r'"([^"]*)"|\\(.)')


class Shown(NamedTuple):
    is_date: bool = False
    percent_signs: int = 0
    """Those that multiply by 100."""
    thousands: int = 0
    """How often it divides by 1000, as `0.0,` does once."""
    literal: str = ""
    """The text that stands beside the number."""


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    shown: Shown | None


class NumberFormat(NamedTuple):
    sections: tuple[_Section, ...]

    def shown(self, value: float) -> Shown | None:
        """What the section for this value makes of it; None if it stays a plain number."""
        for condition, shown in self.sections:
            if condition is None or _COMPARISONS[condition[0]](value, condition[1]):
                return shown
        return None


@lru_cache(maxsize=1024)
def number_format(code: str) -> NumberFormat | None:
    """None if every number stays plain."""
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    sections = [_section(tokens) for tokens in parts[:3] if "@" not in tokens]  # the others are for text
    # Without conditions, the sections are for positive numbers, negative ones and zero. The last takes what is left.
    by_sign = [(">=", 0.0)] if len(sections) == 2 else [(">", 0.0), ("<", 0.0)]
    for index, section in enumerate(sections[:-1]):
        sections[index] = section._replace(condition=section.condition or by_sign[index])
    return NumberFormat(tuple(sections)) if any(section.shown for section in sections) else None


def _section(tokens: list[str]) -> _Section:
    condition, literal, codes = None, "", ""
    for token in tokens:
        if match := _CONDITION.fullmatch(token):
            condition = (match[1], float(match[2]))
        elif token.startswith("[$"):  # a currency's sign, which may be any text, and a locale
            literal += token[2:].rstrip("]").partition("-")[0]
        elif _ELAPSED_TIME.fullmatch(token):
            codes += "h"
        elif token[0] in '"\\':
            literal += token.strip('"') if token[0] == '"' else token[1:]
        elif token[0] in "[_*":  # a colour, a space as wide as a character, or a character that fills the cell
            continue
        elif len(token) > 1:  # General, or an exponent
            codes += "0"
        else:
            codes += token
            literal += token if token.isalpha() or token == "°" else ""
    if not _DATE_CODES.isdisjoint(codes):
        return _Section(condition, Shown(is_date=True))
    shown = Shown(
        percent_signs=codes.count("%"),
        thousands=sum(map(len, _SCALING_COMMAS.findall(codes))),
        literal=literal.strip(" \xa0()[]-+"),
    )
    return _Section(condition, shown if any(shown) else None)


@lru_cache(maxsize=1024)
def literal_number_format(code: str) -> NumberFormat | None:
    """As `Edition.LITERAL` reads it, for the workbooks that its reports hold. This must never change."""
    first = code.partition(";")[0]
    literal = "".join(quoted or escaped for quoted, escaped in _QUOTED.findall(first)).strip()
    bare = _QUOTED.sub("", first)
    shown = Shown(is_date=is_date_format(bare), percent_signs=int("%" in bare), literal=literal)
    return NumberFormat((_Section(None, shown),)) if any(shown) else None
