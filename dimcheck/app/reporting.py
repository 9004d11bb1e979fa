"""Make the report of a result."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from dimcheck.language import LANGUAGES, Language, Progress, silent
from dimcheck.report.options import UNLIMITED, Limits, Options
from dimcheck.report.writing import check_target, write

if TYPE_CHECKING:
    from dimcheck.report.changes import Changes
    from dimcheck.run.result import Result

PathLike = str | os.PathLike[str]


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
    if language not in (None, *LANGUAGES):
        raise ValueError(f"language must be one of {', '.join(LANGUAGES)}, not {language!r}")
    target = Path(path)
    check_target(target)
    options = Options(
        language=language or result.study.project.language,
        logo=None if logo is None else Path(logo),
        templates=None if templates is None else Path(templates),
        limits=UNLIMITED if full else Limits(),
        progress=progress,
        changes=changes,
    )
    write(target, render_report(result, options, as_html=is_html(target)))


def render_report(result: "Result", options: Options, *, as_html: bool) -> bytes:
    # Loaded late, as a run without a report must not wait for them.
    from dimcheck.report.html import render_html
    from dimcheck.report.pdf import render_pdf

    return render_html(result, options).encode() if as_html else render_pdf(result, options)


def is_html(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")
