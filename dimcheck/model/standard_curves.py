"""The curves that a standard fixes for fuses and miniature breakers, and how a cell names one."""

import re
from functools import lru_cache
from typing import NamedTuple

GG = "gG"
MINIATURE_CURVES = ("B", "C", "D")
STANDARD_CURVES = (GG, *MINIATURE_CURVES)

GG_RATINGS_A = (
    2, 4, 6, 8, 10, 12, 13, 16, 20, 25, 32, 35, 40, 50, 63, 80, 100, 125, 160, 200, 224, 250, 315, 400, 500, 630, 800,
    1000, 1250,
)  # fmt: skip
"""The links whose gates are known (IEC 60269)."""
LARGEST_MINIATURE_A = 125.0
"""Where IEC 60898-1 ends."""
CLASS_3_CURVES = ("B", "C")
LARGEST_CLASS_3_A = 32.0
"""The let-through of energy class 3 is known up to here."""
LARGEST_WITH_CLASS_A = 63.0
"""Breakers are marked with a class up to here."""

_LETTERS = r"(?P<letters>g[GL](?: ?[-/] ?g[GL])?|[BCD])"  # gL is the older name of gG
_AMPERES = r"(?P<amperes>[0-9]{1,5}(?:[.,][0-9]{1,2})?) ?A?"
_SPELLINGS = (
    re.compile(rf"{_LETTERS}(?:[ /-]*{_AMPERES})?", re.IGNORECASE),
    re.compile(rf"{_AMPERES}[ /-]*{_LETTERS}", re.IGNORECASE),
)


class StandardCurve(NamedTuple):
    name: str
    in_a: float | None

    def __str__(self) -> str:
        if self.in_a is None:
            return self.name
        return f"{GG} {self.in_a:g} A" if self.name == GG else f"{self.name}{self.in_a:g}"


@lru_cache(maxsize=1024)
def standard_curve(cell: str) -> StandardCurve | None:
    """What `C`, `c 16` or `100 A gG` stands for; None for any other name."""
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(cell.strip()):
            letters = match["letters"].upper()
            in_a = float(match["amperes"].replace(",", ".")) if match["amperes"] else None
            return StandardCurve(letters if letters in MINIATURE_CURVES else GG, in_a)
    return None
