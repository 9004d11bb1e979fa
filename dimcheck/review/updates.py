"""Whether what was appended to a signed PDF leaves it as it was signed.

A PDF is changed by appending new versions of its objects. So the signed bytes are read as a PDF of their own, and all
that can be reached in it is compared with the whole file. Only what is listed here may differ.
"""

import re
from collections.abc import Collection, Iterator
from decimal import Decimal
from io import BytesIO
from typing import Any

from pyhanko.pdf_utils.generic import IndirectObject, StreamObject
from pyhanko.pdf_utils.misc import PdfReadError
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.fields import enumerate_sig_fields

_FREE_IN_CATALOGUE = frozenset({"/DSS", "/Extensions", "/Metadata", "/Version"})
"""/DSS is the validation data: certificates, and proof that they were not revoked."""
_FREE_IN_FORM = frozenset({"/SigFlags", "/DR", "/DA"})
_FREE_IN_INFO = frozenset({"/ModDate", "/Producer"})
_FREE_IN_FILLED_FIELD = frozenset({"/V", "/AP", "/AS", "/M", "/F", "/Ff", "/DA", "/Q", "/MK", "/Lock"})
"""Not /Rect, which keeps the stamp within its box."""
_LISTS_OF_FIELDS = frozenset({"/Annots", "/Fields"})
_BOXES = frozenset({"/Rect", "/MediaBox", "/CropBox", "/BleedBox", "/TrimBox"})
_ROUNDING_POINTS = 0.01
"""A program that writes a box again may keep fewer of its digits."""
_BLANKS = b"\0\t\n\f\r "
_GAP = rb"(?:[\0\s]|%[^\r\n]*[\r\n])+"
_OBJECT_HEADER = re.compile(rb"(?<!\d)(\d+)" + _GAP + rb"\d+" + _GAP + rb"obj")
_ROOT = re.compile(rb"/Root\s+(\d+)")
_END = re.compile(rb"startxref\s+(\d+)\s+%%EOF")


def open_leniently(content: bytes) -> PdfFileReader:
    """poppler numbers its objects in a way that the strict parser refuses, and every viewer accepts."""
    return PdfFileReader(BytesIO(content), strict=False)


def is_invisible(field: Any) -> bool:
    """It has no size and does nothing, like the field of a time stamp."""
    left, bottom, right, top = _resolved(field.get("/Rect", (0, 0, 0, 0)))
    return left == right and bottom == top and not {"/Kids", "/A", "/AA"} & field.keys()


def is_unchanged_since(content: bytes, signed_length: int, *, signed_later: Collection[str]) -> bool:
    """`signed_later` names the fields that hold a later signature. Raises if the file cannot be parsed."""
    if not content[signed_length:].strip(_BLANKS):
        return True
    if not content.rstrip(_BLANKS).endswith(b"%%EOF"):
        return False
    comparison = _Comparison(open_leniently(content[:signed_length]), open_leniently(content), signed_later)
    return comparison.finds_no_change() and _reads_one_way(content, signed_length, comparison.new, comparison.used)


class _Comparison:
    def __init__(self, old: PdfFileReader, new: PdfFileReader, signed_later: Collection[str]) -> None:
        self.old, self.new = old, new
        self.used = {new.root_ref.idnum: new.root_ref.generation}
        """The generation of each object that was compared, by its number."""
        old_names = {name for name, _, _ in enumerate_sig_fields(old)}
        empty = {name for name, _, _ in enumerate_sig_fields(old, filled_status=False)}
        self._filled: set[int] = set()
        self._added: set[int] = set()
        for name, _, field in enumerate_sig_fields(new, filled_status=True):
            if name in empty and name in signed_later:
                self._filled.add(field.idnum)
            elif name not in old_names and is_invisible(field.get_object()):
                self._added.add(field.idnum)

    def finds_no_change(self) -> bool:
        old, new = self.old.trailer_view, self.new.trailer_view
        pending = [
            *self._entries(self.old.root, self.new.root, _FREE_IN_CATALOGUE),
            *self._entries(_resolved(old.get("/Info", {})), _resolved(new.get("/Info", {})), _FREE_IN_INFO),
        ]
        seen = {(self.old.root_ref.idnum, self.new.root_ref.idnum, self.new.root_ref.generation)}
        while pending:
            key, before, after = pending.pop()
            free = _FREE_IN_FORM if key == "/AcroForm" else frozenset()
            if isinstance(after, IndirectObject):
                if self.used.setdefault(after.idnum, after.generation) != after.generation:
                    return False
                if isinstance(before, IndirectObject):
                    if (pair := (before.idnum, after.idnum, after.generation)) in seen:
                        continue
                    seen.add(pair)
                    if before.idnum == after.idnum in self._filled:
                        free = _FREE_IN_FILLED_FIELD
            parts = self._parts(key, _resolved(before), _resolved(after), free)
            if parts is None:
                return False
            pending += parts
        return True

    def _parts(self, key: str, old: Any, new: Any, free: frozenset[str]) -> list[tuple[str, Any, Any]] | None:
        """What remains to be compared within two objects, or None if they differ already."""
        if isinstance(old, dict) and isinstance(new, dict):
            return list(self._entries(old, new, free)) if _data(old) == _data(new) else None
        if isinstance(old, list) and isinstance(new, list):
            items = [item for item in list.__iter__(new) if not (key in _LISTS_OF_FIELDS and self._is_added(item))]
            if len(old) != len(items):
                return None
            inner = key if key in _BOXES else ""
            return [(inner, before, after) for before, after in zip(list.__iter__(old), items, strict=True)]
        if isinstance(old, int | Decimal) and isinstance(new, int | Decimal):
            is_rounded = key in _BOXES and abs(float(old) - float(new)) <= _ROUNDING_POINTS
            return [] if is_rounded or old == new else None
        return [] if type(old) is type(new) and old == new else None

    def _is_added(self, item: Any) -> bool:
        return isinstance(item, IndirectObject) and item.idnum in self._added

    @staticmethod
    def _entries(old: Any, new: Any, free: frozenset[str]) -> Iterator[tuple[str, Any, Any]]:
        for key in (old.keys() | new.keys()) - free:
            absent: object = [] if key == "/Annots" else None
            yield key, dict.get(old, key, absent), dict.get(new, key, absent)


def _resolved(value: Any) -> Any:
    return value.get_object() if isinstance(value, IndirectObject) else value  # type: ignore[no-untyped-call]


def _data(dictionary: Any) -> bytes | None:
    return dictionary.encoded_data if isinstance(dictionary, StreamObject) else None


def _reads_one_way(content: bytes, signed_length: int, reader: PdfFileReader, used: dict[int, int]) -> bool:
    """No other program may find other objects in the appended bytes than those that were compared.

    Some ignore generation numbers, and most search the file for objects if its index has a flaw.
    """
    listed_at: set[int] = set()
    indexes: set[int] = set()
    current: dict[int, int] = {}
    for revision in range(reader.xrefs.total_revisions):
        start, index = reader.xrefs.get_startxref_for_revision(revision), reader.xrefs.get_xref_data(revision)
        if start < signed_length:
            continue
        if index.hybrid is not None:
            raise PdfReadError("An update has two indexes, of which a program may read either.")
        if used.keys() & index.freed.keys():
            return False
        indexes.add(start)
        entries = {
            number: (generation, _skip_blanks(content, at)) for number, (generation, at) in index.standard_xrefs.items()
        }
        entries |= dict.fromkeys(index.xrefs_in_objstm, (0, start))
        for number, (generation, at) in entries.items():
            if used.get(number, generation) != generation:
                return False
            listed_at.add(at)
            current[number] = at
        listed_at.add(_skip_blanks(content, start))
    for header in _OBJECT_HEADER.finditer(content, signed_length):
        number = int(header[1])
        if header.start() not in listed_at or (number in used and current.get(number, 0) < header.start()):
            return False
    ends = [int(end[1]) for end in _END.finditer(content, signed_length)]
    roots = {int(root[1]) for root in _ROOT.finditer(content, signed_length)}
    return bool(ends) and sorted(ends) == sorted(indexes) and roots <= {reader.root_ref.idnum}


def _skip_blanks(content: bytes, at: int) -> int:
    while at < len(content) and content[at] in _BLANKS:
        at += 1
    return at
