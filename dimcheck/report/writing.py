"""Puts outputs on the disk, and refuses where that would lose something."""

import mmap
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from dimcheck.files import write_atomically
from dimcheck.language import LANGUAGES, Language, Progress, Refusal, Text, silent
from dimcheck.report.options import UNLIMITED, Limits, Options

if TYPE_CHECKING:
    from dimcheck.checks.result import Result
    from dimcheck.report.changes import Changes

PathLike = str | os.PathLike[str]
Replacing = Literal["nothing", "unsigned", "anything"]


class PangoMissing(Refusal):
    """WeasyPrint lacks a system library, so no PDF can be made."""


def write_report(
    result: "Result",
    path: PathLike,
    *,
    language: Language | None = None,
    logo: PathLike | None = None,
    templates: PathLike | None = None,
    full: bool = False,
    changes: "Changes | None" = None,
    progress: Progress = silent,
) -> None:
    """Write the report as PDF, or as HTML if `path` ends in .html. Raises `Refusal`, with the cure, if it cannot."""
    from dimcheck.report.html import render_html
    from dimcheck.report.pdf import render_pdf

    if language not in (None, *LANGUAGES):
        raise ValueError(f"language must be one of {', '.join(LANGUAGES)}, not {language!r}")
    target = Path(path)
    check_target(target)
    own = (None if found is None else Path(found) for found in (logo, templates))
    options = Options(
        language or result.study.project.language,
        next(own),
        next(own),
        UNLIMITED if full else Limits(),
        progress,
        changes,
    )
    write(
        target,
        render_html(result, options).encode()
        if target.suffix.lower() in (".html", ".htm")
        else render_pdf(result, options),
    )


def check_targets(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work is done, outputs that would replace an input, each other, or a signed report."""
    taken = [path for path in inputs if path is not None]
    for path in (path for path in outputs if path is not None):
        check_target(path)
        if any(is_same(path, other) for other in taken):
            raise Refusal(Text("'{path}' is also an input or another output. Choose another name.", path=str(path)))
        taken.append(path)


def check_target(path: Path, replacing: Replacing = "unsigned") -> None:
    try:
        if path.is_dir():
            raise Refusal(Text("'{path}' is a folder. Give the name of a file.", path=str(path)))
        if not path.parent.is_dir():
            raise Refusal(Text("There is no folder '{path}'. Make it, or choose another.", path=str(path.parent)))
        if replacing == "nothing" and os.path.lexists(path):
            raise Refusal(Text("'{path}' is already there, and is left as it is. Choose another name.", path=str(path)))
        if replacing == "unsigned" and _holds_signature(path):
            raise Refusal(
                Text("'{path}' is signed, and is never overwritten. Choose another name with -o.", path=str(path))
            )
    except OSError as error:
        raise _cannot_write(path, error) from None


def write(path: Path, content: bytes, replacing: Replacing = "unsigned") -> None:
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
                "'{path}' cannot be written. If it is open in another program, close it; or choose another name.",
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


def _holds_signature(path: Path) -> bool:
    if not path.is_file() or path.stat().st_size == 0:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content[:5] == b"%PDF-" and is_signed(content)
