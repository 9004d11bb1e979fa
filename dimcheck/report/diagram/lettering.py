"""Text whose printed size is known before it is placed."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from typing import Literal, NamedTuple
from unicodedata import category

from PIL import ImageFont

FONT_MM = 2.4
"""6.8 pt."""
LINE_MM = 3.0
BASELINE_MM = 2.35
FRAME_MM = 0.7
"""The room between the names of failing items and their frame."""

Style = Literal["plain", "bold", "failing"]

_UNITS_PER_EM = 2048
_FIRST_WIDE_CHARACTER = "\u2e80"


class Run(NamedTuple):
    text: str
    style: Style = "plain"

    @property
    def width_mm(self) -> float:
        return sum(map(_advances_mm(self.style != "plain").__getitem__, self.text))


@dataclass(frozen=True)
class Label:
    """Lines of text, and below them the framed lines that name failing items."""

    lines: tuple[Run, ...]
    framed: tuple[Run, ...]
    width_mm: float
    height_mm: float


def label(lines: Iterable[Run], framed: Iterable[Run] = ()) -> Label:
    lines, framed = tuple(lines), tuple(framed)
    widths_mm = [*(run.width_mm for run in lines), *(run.width_mm + 2 * FRAME_MM for run in framed)]
    height_mm = LINE_MM * (len(lines) + len(framed)) + (FRAME_MM if framed else 0)
    return Label(lines, framed, max(widths_mm), height_mm)


def wrapped(text: str, style: Style, width_mm: float, most_lines: int) -> list[Run]:
    """Broken at spaces where possible. What is too long loses its middle, as names tend to differ at the end."""
    if not text.isprintable():
        text = "".join(" " if _is_unprintable(character) else character for character in text)
    rest = " ".join(text.split())
    lines: list[Run] = []
    while (count := _fitting(rest, style, width_mm)) < len(rest):
        if len(lines) == most_lines - 1:
            rest = "…" + rest[-_fitting(rest[::-1], style, width_mm - Run("…", style).width_mm) :].lstrip()
            break
        gap = max(rest.rfind(" ", 0, count + 1), *(rest.rfind(mark, 0, count) + 1 for mark in "-_/+"))
        cut = gap if gap > count // 3 else count
        lines.append(Run(rest[:cut].rstrip(), style))
        rest = rest[cut:].lstrip()
    return [*lines, Run(rest, style)]


def _is_unprintable(character: str) -> bool:
    return category(character) in ("Cc", "Cf", "Cs") or character in "\ufffe\uffff"


def _fitting(text: str, style: Style, width_mm: float) -> int:
    """How many of the first characters fit."""
    advances_mm = map(_advances_mm(style != "plain").__getitem__, text)
    return max(bisect_right(list(accumulate(advances_mm)), width_mm), min(len(text), 1))


class _Advances(dict[str, float]):
    """The width of each character in mm, measured when it is first needed. WeasyPrint does not kern in SVG."""

    def __init__(self, font: ImageFont.FreeTypeFont) -> None:
        self.font = font

    def __missing__(self, character: str) -> float:
        ems = self.font.getlength(character) / _UNITS_PER_EM
        # East Asian scripts and emoji come from some other font, so they get the room of a wide one.
        self[character] = FONT_MM * (max(ems, 1.3) if character >= _FIRST_WIDE_CHARACTER else ems)
        return self[character]


@cache
def _advances_mm(bold: bool) -> _Advances:
    # Importing matplotlib takes longer than drawing does, and only its files are needed.
    package = find_spec("matplotlib")
    assert package is not None and package.origin is not None
    folder = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf"
    file = folder / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")
    return _Advances(ImageFont.truetype(file, _UNITS_PER_EM, layout_engine=ImageFont.Layout.BASIC))
