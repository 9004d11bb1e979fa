"""Which sheet each title of a workbook stands for, and what to say of the others."""

from collections.abc import Collection

from dimcheck.language import Listing, Refusal, Text
from dimcheck.model.columns import Record, column_of, fields_of, required_cells
from dimcheck.model.problems import Problem
from dimcheck.model.sheets import PROTECTION_SHEETS, ROW_SHEETS
from dimcheck.workbook import catalogue
from dimcheck.workbook.edition import Edition
from dimcheck.workbook.newer import NewerSheet
from dimcheck.workbook.package import Package
from dimcheck.workbook.rows import header_of
from dimcheck.workbook.table import HEADER_WITHIN_ROWS, unread_near_miss, unread_without_devices


def is_schedule(package: Package, title: str) -> bool:
    """Whether `size` wrote this sheet."""
    try:
        first_cell = package.grid(title, first_rows=1).rows.get(1, {}).get(1)
    except Refusal:  # the user's own sheet may be in any state
        return False
    return first_cell in (catalogue.SCHEDULE_HEADING.english, catalogue.SCHEDULE_HEADING.czech)


class Titles:
    def __init__(self, package: Package) -> None:
        self.known: dict[type[Record], str] = {}
        self.newer: list[NewerSheet] = []
        """These are known only once `admit_newer` has found them to be ours."""
        self.problems: list[Problem] = []
        self.unread: set[type[Record]] = set()
        self._package = package
        self._unknown: list[str] = []
        for title in package.sheets:
            record = catalogue.sheet_of(title)
            if record is not None and record.sheet.newer and package.edition is Edition.FIRST:
                continue
            if record is None:
                self._unknown += [] if catalogue.is_our_own(title) or is_schedule(package, title) else [title]
            elif record.sheet.newer:
                self.newer.append(NewerSheet.of(package, title, record))
            else:
                self._admit(title, record)

    def admit_newer(self, *, describes_devices: bool) -> dict[type[Record], str]:
        """The newer sheets that are to be read. The others get a warning."""
        for sheet in self.newer:
            # Beside described devices, one required column is enough: the others are then asked for.
            is_begun = describes_devices and len(sheet.missing) < len(required_cells(sheet.record))
            if sheet.missing and not is_begun:
                text = Text(
                    "This sheet is taken as your own and is not read, as it lacks the columns: {columns}.",
                    columns=Listing(column_of(sheet.record, keys[0]) for keys in sheet.missing),
                )
                self._warn(sheet.title, text)
            elif describes_devices or sheet.record not in PROTECTION_SHEETS:
                self._admit(sheet.title, sheet.record)
            elif sheet.has_rows:
                self._warn(sheet.title, unread_without_devices(sheet.title))
        return {record: title for record, title in self.known.items() if record.sheet.newer}

    def judge_unknown(self, filled: Collection[type[Record]], *, describes_devices: bool) -> None:
        """An unknown sheet is an error where it seems to stand for a known one. `filled` are those that have rows."""
        for title in self._unknown:
            by_columns = self._by_columns(title)
            by_title = catalogue.near_miss(title, filled)
            by_columns = None if by_columns in filled else by_columns
            meant = [record for record in (by_columns, by_title) if record is not None]
            if meant and not describes_devices and all(record.sheet.newer for record in meant):
                self._warn(title, unread_near_miss(title, meant[0].sheet))
            elif by_columns is not None:
                text = Text(
                    "This sheet is not known, but has the columns of {sheet}. Name it so, or remove it.",
                    sheet=by_columns.sheet,
                )
                self._fail(title, by_columns, text)
            elif by_title is not None:
                text = Text(
                    "This sheet is not known. Did you mean {sheet}? If not, give it a name less alike.",
                    sheet=by_title.sheet,
                )
                self._fail(title, by_title, text)
            else:
                self._warn(title, Text("This sheet is not known, so it is not read."))

    def _admit(self, title: str, record: type[Record]) -> None:
        if self.known.setdefault(record, title) != title:
            text = Text("This sheet and '{other}' are the same sheet. Join them into one.", other=self.known[record])
            self._fail(title, record, text)

    def _warn(self, title: str, text: Text) -> None:
        self.problems.append(Problem("warning", title, None, text))

    def _fail(self, title: str, record: type[Record], text: Text) -> None:
        self.problems.append(Problem("error", title, None, text))
        self.unread.add(record)

    def _by_columns(self, title: str) -> type[Record] | None:
        """The sheet whose required columns this one has, with rows below them."""
        try:
            grid = self._package.grid(title, first_rows=HEADER_WITHIN_ROWS)
        except Refusal:  # a sheet that is not read may be in any state
            return None
        scores = {}
        for record in ROW_SHEETS if grid.rows else ():
            top, keys = header_of(grid, record)
            required = {key for key, field in fields_of(record).items() if field.required}
            is_complete = required <= keys or ("type" in keys and len(required & keys) > 2)
            is_complete &= all(
                not keys.isdisjoint(pair.keys + pair.instead)
                for pair in record.alternatives
                if pair.required and not pair.exclusive
            )
            if is_complete and top < max(grid.rows) and 2 * len(keys) > len(grid.rows[top]):
                scores[record] = len(keys)
        return max(scores, key=scores.__getitem__, default=None)
