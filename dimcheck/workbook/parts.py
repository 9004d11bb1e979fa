"""The parts of an xlsx archive, under the names and in the dialect that openpyxl expects."""

import re
from functools import cached_property
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl.xml.constants import ARC_CONTENT_TYPES, ARC_STYLE

from dimcheck.language import Refusal, Text
from dimcheck.workbook.grid import check_xml

_MOST_STRUCTURE_BYTES = 32 * 2**20
_STRICT = re.compile(rb"""(?<=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
"""Strict Open XML differs from the usual kind in its namespaces, and in nothing else that is read here."""
_LINK = re.compile(rb'\b(?:Target|PartName)="(?!\w+:)[^"]*\\[^"]*"(?![^<>]*External)')
_SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml"
MEDIA_TYPES = {".xlsx": f"{_SPREADSHEET}.sheet", ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.12"}


def _key(name: str) -> str:
    """Part names have no case, and some programs on Windows write them with backslashes."""
    return name.replace("\\", "/").lstrip("/").lower()


def _in_usual_dialect(content: bytes) -> bytes:
    content = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", content)
    return _LINK.sub(lambda link: link[0].replace(b"\\", b"/"), content)


class Parts(ZipFile):
    @cached_property
    def _by_key(self) -> dict[str, ZipInfo]:
        return {_key(part.filename): part for part in self.infolist()}

    def has(self, name: str) -> bool:
        return _key(name) in self._by_key

    def getinfo(self, name: str) -> ZipInfo:
        return self.NameToInfo.get(name) or self._by_key[_key(name)]

    def read(self, name: Any, pwd: bytes | None = None) -> bytes:
        """The parts that openpyxl reads whole must be small, and free of entities."""
        if self.getinfo(name).file_size > _MOST_STRUCTURE_BYTES:
            raise Refusal(
                Text(
                    "The workbook's styles or names take more than 32 MB, which is the limit. "
                    "Copy its cells into a new one."
                )
            )
        content = super().read(name, pwd)
        check_xml(content)
        return _in_usual_dialect(content)


def suffix_of(content: bytes) -> str:
    """What a sound workbook's name must end in for Excel to open it. Its content decides, not the name that it had."""
    with Parts(BytesIO(content)) as parts:
        return ".xlsm" if b"sheet.macroenabled.main" in parts.read(ARC_CONTENT_TYPES).lower() else ".xlsx"


def in_usual_form(content: bytes) -> bytes:
    """The archive as openpyxl can load it whole."""
    buffer = BytesIO()
    with Parts(BytesIO(content)) as parts, ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=1) as usual:
        declared = re.findall(r'PartName="/([^"]*)"', parts.read(ARC_CONTENT_TYPES).decode(errors="replace"))
        names = {_key(name): name for name in (*declared, ARC_CONTENT_TYPES, ARC_STYLE)}
        for part in parts.infolist():
            key = _key(part.filename)
            with parts.open(part) as stream:
                data = stream.read()
            name = names.get(key, part.filename.replace("\\", "/"))
            usual.writestr(name, _in_usual_dialect(data) if key.endswith((".xml", ".rels")) else data)
    return buffer.getvalue()
