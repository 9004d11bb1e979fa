"""What every workbook that dimcheck writes needs."""

import re
from datetime import datetime
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.writer.excel import ExcelWriter

_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_EPOCH = datetime(2000, 1, 1)


def put(cell: Any, value: object) -> Any:
    """Set a cell so that text stays text, even if it looks like a formula or an error."""
    cell.value = _ILLEGAL.sub(" ", value) if isinstance(value, str) else value
    if isinstance(value, str):
        cell.data_type = "s"
    return cell


def as_bytes(book: Workbook) -> bytes:
    """The file, with no clock in it: the same content gives the same bytes."""
    book.properties.creator, book.properties.created, book.properties.modified = "dimcheck", _EPOCH, _EPOCH
    draft, final = BytesIO(), BytesIO()
    ExcelWriter(book, ZipFile(draft, "w")).save()
    with ZipFile(draft) as source, ZipFile(final, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name, _EPOCH.timetuple()[:6]), source.read(name), ZIP_DEFLATED)
    return final.getvalue()
