"""What sizing gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from dimcheck.currents.tables import as_frame
from dimcheck.language import Text
from dimcheck.model.auto import AutoCell
from dimcheck.model.columns import column_of
from dimcheck.model.study import Study
from dimcheck.run.result import Check, Result

if TYPE_CHECKING:
    import pandas as pd

SIZED_FIELDS = ("sheet", "name", "column", "value", "check", "utilisation", "item")


class SizedCell(NamedTuple):
    cell: AutoCell
    value: float | str | None
    """None where nothing serves."""
    governing: Check | None
    """The check that the next smaller value fails, as it stands now; or the one that stands in the way."""
    reason: Text | None = None
    """Why nothing serves."""

    def row(self) -> dict[str, Any]:
        """As in the results file."""
        record, name, key = self.cell
        return {
            "sheet": record.sheet.name,
            "name": name,
            "column": column_of(record, key).render("en"),
            "value": self.value,
            "check": self.governing and self.governing.rule.name,
            "utilisation": self.governing and self.governing.utilisation,
            "item": self.governing and self.governing.item.name,
        }


@dataclass(frozen=True, eq=False)
class Sizing:
    study: Study = field(repr=False)
    """With the chosen values. A cell that nothing serves still says auto."""
    cells: Sequence[SizedCell] = field(repr=False)
    result: Result = field(repr=False)
    """The check of that study, with the best value that was found in each such cell."""
    margin_percent: float = 0.0
    notes: Sequence[Text] = field(default=(), repr=False)
    """What the chosen values were not sized for."""

    def __repr__(self) -> str:
        return f"Sizing(verdict={self.verdict!r}, cells={len(self.cells)})"

    @property
    def unsized(self) -> list[SizedCell]:
        return [cell for cell in self.cells if cell.value is None]

    @property
    def verdict(self) -> str:
        return "fail" if self.unsized else self.result.verdict

    @property
    def sized(self) -> "pd.DataFrame":
        rows = self.sized_rows()
        return as_frame({name: [row[name] for row in rows] for name in SIZED_FIELDS})

    def sized_rows(self) -> list[dict[str, Any]]:
        return [cell.row() for cell in self.cells]
