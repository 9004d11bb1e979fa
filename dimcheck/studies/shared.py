"""What the studies have in common."""

from collections.abc import Sequence
from math import isfinite
from typing import TypeVar

from dimcheck.model.columns import Named

N = TypeVar("N", bound=Named)


def row_named(rows: Sequence[N], name: str) -> tuple[int, N]:
    for index, row in enumerate(rows):
        if row.name == name:
            return index, row
    raise KeyError(f"there is no study {name!r}; there are {[row.name for row in rows]}")


def known(value: float | None) -> float | None:
    """A plain number, or None where it was not computed."""
    return float(value) if value is not None and isfinite(value) else None
