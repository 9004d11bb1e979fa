"""The sheets that a workbook may have, and which one a title means."""

from collections.abc import Collection

from dimcheck.language import Term
from dimcheck.model.columns import Record
from dimcheck.model.equipment_types import TYPE_SHEETS
from dimcheck.model.project import Project
from dimcheck.model.sheets import ROW_SHEETS
from dimcheck.workbook.spelling import folded, mistyped

GUIDE, LISTS = Term("Start here", "Začněte zde"), Term("Lists", "Seznamy")
NOTES = Term("Import notes", "Poznámky k importu")
SCHEDULE = Term("Schedule", "Soupis")
SCHEDULE_HEADING = Term("dimcheck: cable and equipment schedule", "dimcheck: soupis kabelů a zařízení")
"""Its first cell, which tells it from a schedule of the user's own. This must never change."""
SETTING, VALUE = Term("Setting", "Nastavení"), Term("Value", "Hodnota")

SHEETS: tuple[type[Record], ...] = (
    Project,
    *(sheet for record in ROW_SHEETS for sheet in (record, TYPE_SHEETS.get(record)) if sheet is not None),
)
_BY_TITLE = {folded(title): record for record in SHEETS for title in (record.sheet.name, record.sheet.czech)}


def sheet_of(title: str) -> type[Record] | None:
    return _BY_TITLE.get(folded(title))


def is_our_own(title: str) -> bool:
    """The sheets of a new workbook that hold no input."""
    return folded(title) in {folded(name) for term in (GUIDE, LISTS, NOTES) for name in (term.english, term.czech)}


def near_miss(title: str, present: Collection[type[Record]]) -> type[Record] | None:
    """The sheet that an unknown title most likely meant. "Motors old" is a miss only where there is no "Motors"."""
    # A miss of a newer sheet is judged more mildly, so it must not hide the miss of an older one.
    older = {known: record for known, record in _BY_TITLE.items() if not record.sheet.newer}
    return _nearest(older, title, present) or _nearest(_BY_TITLE, title, present)


def _nearest(sheets: dict[str, type[Record]], title: str, present: Collection[type[Record]]) -> type[Record] | None:
    name = folded(title)
    slips = [sheets[known] for known in mistyped(name, sheets)]
    singular = [record for known, record in sheets.items() if known == name + "es"]
    longest_first = sorted(sheets, key=len, reverse=True)
    extended = (sheets[known] for known in longest_first if name.startswith(known) or name.endswith(known))
    nearest = next((record for record in extended if record is not Project), None)
    return next(iter([*slips, *singular]), None if nearest in present else nearest)
