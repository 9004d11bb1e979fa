"""The ways in which workbooks have been read. A report's workbook must open as it did when the report was made."""

from enum import IntEnum


class Edition(IntEnum):
    """Any but the last is only for the workbook in a report; see `dimcheck.workbook.filed`."""

    FIRST = 1
    """As `LITERAL`, and no column or sheet that is marked as newer is read."""
    LITERAL = 2
    """No synonyms, no dash for a blank, any % in a number format scales, and an unknown column is passed over."""
    TODAY = 3
