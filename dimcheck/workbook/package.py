"""The xlsx file as a zip archive: what kind of file it is, its limits, and its parts."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.xml.constants import ARC_SHARED_STRINGS, ARC_STYLE, SHARED_STRINGS, STYLES_TYPE

from dimcheck.language import Refusal, Text
from dimcheck.workbook.edition import Edition
from dimcheck.workbook.grid import FiledGridReader, Grid, GridReader, read_formats, read_strings
from dimcheck.workbook.parts import Parts

MOST_BYTES, MOST_UNPACKED_BYTES = 100 * 2**20, 2**30
TOO_LARGE = Text(
    "The file is larger than 100 MB, which is the limit. Remove pictures and other sheets, or split the study."
)
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")


def unreadable(path: Path, cause: str | None) -> Text:
    return Text("'{path}' cannot be read: {cause}. Close it elsewhere, and try again.", path=str(path), cause=cause)


def read_file(path: Path) -> bytes:
    """The whole file at once, so that what is checked and what is attached to the report are the same bytes."""
    if path.name.startswith("~$"):
        raise Refusal(
            Text(
                "This is the lock file that Excel keeps for an open workbook. Give '{name}' instead.",
                name=path.name[2:],
            )
        )
    try:
        if path.is_dir():
            raise Refusal(Text("'{path}' is a folder. Give the workbook in it.", path=str(path)))
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            content = (file.read() if size else file.read(MOST_BYTES + 1)) if size <= MOST_BYTES else None
    except FileNotFoundError:
        raise Refusal(
            Text("There is no file '{path}'. Check the name, or make one with 'dimcheck new'.", path=str(path))
        ) from None
    except OSError as error:
        raise Refusal(unreadable(path, error.strerror)) from None
    if content is None or len(content) > MOST_BYTES:
        raise Refusal(TOO_LARGE)
    return content


def _not_a_zip(content: bytes) -> Text:
    if not content:
        return Text("The file is empty. Save the workbook again, or make one with 'dimcheck new'.")
    if content.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            return Text("The workbook is protected by a password. Save a copy without one.")
        return Text("This is an old .xls workbook, or one with a password. Save it as .xlsx without a password.")
    if content.startswith(b"%PDF"):
        return Text("This is a PDF. Give the .xlsx workbook instead.")
    return Text(
        "This is not an .xlsx workbook. If it is CSV or other text, copy its rows into one made by 'dimcheck new'."
    )


@contextmanager
def _as_damage() -> Iterator[None]:
    """A damaged file makes openpyxl, zipfile and expat raise nearly every kind of exception."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise Refusal(
            Text("The workbook is damaged or cut off. Open it in Excel or LibreOffice, and save it again as .xlsx.")
        ) from error


class Package:
    def __init__(self, content: bytes, *, as_filed: bool = False, edition: Edition = Edition.TODAY) -> None:
        """`as_filed` lets formulas that were never calculated through; see `FiledGridReader`."""
        self.edition = edition
        self._grid_reader = FiledGridReader if as_filed else GridReader
        if not content.startswith(b"PK"):
            raise Refusal(_not_a_zip(content))
        with _as_damage():
            self._zip = Parts(BytesIO(content))
            self._check_archive()
            reader: Any = ExcelReader(BytesIO(content), read_only=True, keep_links=False)
            reader.archive = self._zip
            reader.read_manifest()
            reader.read_workbook()
            found = reader.parser.find_sheets()
            self.sheets: dict[str, str] = {
                sheet.name: link.target for sheet, link in found if "chartsheet" not in link.Type
            }
            """The part of each sheet, by its title."""
            if not self.sheets:
                raise ValueError("no sheets")
            self._strings_part = self._part(reader, SHARED_STRINGS, "/sharedStrings", usual=ARC_SHARED_STRINGS)
            self._strings: list[str] | None = None
            styles_part = self._part(reader, STYLES_TYPE, "/styles", usual=ARC_STYLE)
            self._formats = read_formats(self._zip.read(styles_part)) if styles_part else []
            self._epoch = reader.wb.epoch
            # Programs that compute nothing store 0 for every formula, and ask for a calculation on opening.
            self._zeros_are_stale = bool(_UNCALCULATED.search(self._zip.read(reader.parser.workbook_part_name)))

    def _part(self, reader: Any, content_type: str, link_type: str, *, usual: str) -> str | None:
        """The name of a part, by its declared type, else by the workbook's link to it, else the usual one."""
        declared = reader.package.find(content_type)
        if self.edition < Edition.TODAY:
            name = declared.PartName[1:] if declared else usual
            return name if name in self._zip.namelist() else None
        linked = [link.target for link in reader.parser.rels.values() if link.Type.endswith(link_type)]
        return next(filter(self._zip.has, [*([declared.PartName] if declared else []), *linked, usual]), None)

    def number_format(self, style: int) -> str:
        return self._formats[style] if style < len(self._formats) else "General"

    def check_size(self, title: str) -> None:
        """Refuse a sheet with too many rows, without the cost of reading it."""
        with _as_damage(), self._zip.open(self.sheets[title]) as stream:
            GridReader.check_row_count(stream, title)

    def grid(self, title: str, first_rows: int | None = None) -> Grid:
        with _as_damage():
            if self._strings is None:
                self._strings = read_strings(self._zip.open(self._strings_part)) if self._strings_part else []
            with self._zip.open(self.sheets[title]) as stream:
                reader = self._grid_reader(
                    title,
                    strings=self._strings,
                    formats=self._formats,
                    epoch=self._epoch,
                    zeros_are_stale=self._zeros_are_stale,
                    edition=self.edition,
                )
                return reader.read(stream, first_rows)

    def _check_archive(self) -> None:
        if sum(part.file_size for part in self._zip.infolist()) > MOST_UNPACKED_BYTES:
            raise Refusal(
                Text(
                    "The workbook unpacks to more than 1 GB, which is the limit. "
                    "Remove other sheets, or split the study."
                )
            )
        if self._zip.has("content.xml") or self._zip.has("xl/workbook.bin"):
            raise Refusal(Text("This is an .ods or .xlsb spreadsheet. Save it as .xlsx (Excel workbook)."))
