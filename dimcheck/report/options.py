"""How a report is to be made."""

import os
import sys
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from dimcheck.language import Language, Progress, silent
from dimcheck.report.changes import Changes


class Limits(NamedTuple):
    """The most that a report prints. Tables count lines of text, some fifty to a page; together about 65 pages."""

    diagram_sheets: int = 8
    worked: int = 20
    checks: int = 460
    currents: int = 110
    contributions: int = 100
    impedances: int = 100
    inputs: int = 380
    notes: int = 40
    names: int = 25
    changes: int = 45
    studies: int = 12
    protection: int = 50
    time_current_plots: int = 6
    rules: int = 50
    envelope: int = 60

    @property
    def is_full(self) -> bool:
        """Whether the report also prints what a reviewer does not need, such as every clearing time."""
        return self == UNLIMITED


UNLIMITED = Limits(*[sys.maxsize // 4] * len(Limits._fields))


@dataclass(frozen=True)
class Options:
    language: Language
    logo: Path | None = None
    templates: Path | None = None
    limits: Limits = Limits()  # noqa: RUF009
    progress: Progress = silent
    changes: Changes | None = None


def creation_time() -> datetime:
    """Now, or SOURCE_DATE_EPOCH where a reproducible file is wanted."""
    try:
        return datetime.fromtimestamp(int(os.environ["SOURCE_DATE_EPOCH"]), UTC)
    except (KeyError, ValueError, OverflowError, OSError):
        return datetime.now(UTC).replace(microsecond=0)
