"""What an import gives: the rows of the new workbook, and a note on all that they do not hold."""

from typing import NamedTuple

from dimcheck.language import Language
from dimcheck.workbook.guide import Note
from dimcheck.workbook.writer import Rows


class Carried(NamedTuple):
    rows: Rows
    notes: list[Note]
    language: Language
    """Of the new workbook's sheets and headers."""
    fingerprint: str | None = None
    """That the new workbook must have, where the source is a study of dimcheck."""
