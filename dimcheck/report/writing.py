"""Puts outputs on the disk, and refuses where that would lose something."""

import mmap
import os
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from dimcheck.files import write_atomically
from dimcheck.language import Refusal, Text

PDF_HEADER = b"%PDF-"
Replacing = Literal["nothing", "output", "workbook", "anything"]
"""What a file may replace: an earlier output is neither a signed report nor the workbook of a study."""


class PangoMissing(Refusal):
    """No PDF can be made: WeasyPrint lacks a system library or is not wanted, and no browser prints the report."""


def check_targets(outputs: Iterable[Path | None], inputs: Iterable[Path | None], *, copy: Path | None = None) -> None:
    """Refuse, before any work is done, outputs that would lose something. `copy` may replace a workbook."""
    taken = [path for path in inputs if path is not None]
    for path in (path for path in (*outputs, copy) if path is not None):
        if str(path) == "-":
            raise Refusal(Text("Only --json can write to standard output. Give the name of a file."))
        if any(is_same(path, other) for other in taken):
            text = Text(
                "'{path}' is also an input or another output. Choose another name; for the PDF, with -o.",
                path=str(path),
            )
            raise Refusal(text)
        check_target(path, "workbook" if path is copy else "output")
        taken.append(path)


def check_target(path: Path, replacing: Replacing = "output") -> None:
    try:
        if path.is_dir():
            raise Refusal(Text("'{path}' is a folder. Give the name of a file.", path=str(path)))
        if not path.parent.is_dir():
            raise Refusal(Text("There is no folder '{path}'. Make it, or choose another.", path=str(path.parent)))
        if replacing == "nothing" and os.path.lexists(path):
            raise Refusal(Text("'{path}' is already there, and is left as it is. Choose another name.", path=str(path)))
        if replacing != "anything" and _holds_signature(path):
            raise Refusal(
                Text("'{path}' is signed, and is never overwritten. Choose another name with -o.", path=str(path))
            )
        if replacing == "output" and _holds_study(path):
            raise Refusal(
                Text("'{path}' holds a study, and is never overwritten. Choose another name.", path=str(path))
            )
    except OSError as error:
        raise _cannot_write(path, error) from None


def write(path: Path, content: bytes, replacing: Replacing = "output") -> None:
    check_target(path, replacing)
    try:
        write_atomically(path, content)
    except OSError as error:
        raise _cannot_write(path, error) from None


def is_same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def _cannot_write(path: Path, error: OSError) -> Refusal:
    if isinstance(error, PermissionError):
        return Refusal(
            Text(
                "'{path}' cannot be written. It is read-only, or open in another program. "
                "Close it, or choose another name.",
                path=str(path),
            )
        )
    return Refusal(
        Text(
            "'{path}' cannot be written: {cause}. Choose another name or folder.", path=str(path), cause=error.strerror
        )
    )


def is_signed(content: bytes | mmap.mmap) -> bool:
    """A signature's dictionary is never compressed, as its byte range is filled in last."""
    return content.find(b"/ByteRange") >= 0 or content.find(b"/ETSI.CAdES.detached") >= 0


def _holds_study(path: Path) -> bool:
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return False
    from dimcheck.workbook.reader import has_network

    return has_network(path)


def _holds_signature(path: Path) -> bool:
    if not path.is_file() or path.stat().st_size == 0:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content[: len(PDF_HEADER)] == PDF_HEADER and is_signed(content)
