"""Tables of standard figures. SOURCES.md says where each comes from."""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path


@cache
def table(name: str) -> tuple[Mapping[str, str], ...]:
    """The rows of `name`.csv, each by its headers. An empty cell means that there is no figure."""
    with (Path(__file__).parent / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return tuple(csv.DictReader(file))
