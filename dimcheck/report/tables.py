"""A table as the templates print it, and how it is cut to size."""

from collections.abc import Callable, Iterable, Sequence
from math import ceil
from typing import NamedTuple, TypeVar

from dimcheck.language import Text

T = TypeVar("T")
TEXT_WIDTH_MM = 178


class Heading(NamedTuple):
    label: str
    unit: str = ""
    width: float = 1.0
    """Relative to the other columns."""
    numeric: bool = True


class Muted(str):
    """A cell that shows a default."""

    __slots__ = ()
    muted = True


class Table(NamedTuple):
    title: Text | str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[str]]
    note: Text | None = None
    left_out: int = 0
    groups: Sequence[tuple[Text | str, int]] = ()
    """Labels above the headings, each with the number of columns that it spans."""
    fills_width: bool = True
    """If not, the widths of its headings are in mm."""


def text_heading(label: str, width: float) -> Heading:
    return Heading(label, width=width, numeric=False)


def line_count(text: object, per_line: int) -> int:
    return ceil(len(str(text)) / per_line) or 1


def first_that_fit(ranked: Iterable[T], room: float, cost: Callable[[T], float]) -> list[T]:
    """As many of the first as fit, and at least one."""
    kept: list[T] = []
    used = 0.0
    for entry in ranked:
        used += cost(entry)
        if used > room and kept:
            break
        kept.append(entry)
    return kept
