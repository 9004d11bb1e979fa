"""The report as HTML, from the Jinja2 templates."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import (
    Environment,
    FileSystemLoader,
    StrictUndefined,
    TemplateError,
    TemplateSyntaxError,
    Undefined,
    pass_context,
)

from dimcheck.files import shipped
from dimcheck.language import Language, Refusal, Text, worded
from dimcheck.model.network import Bus, Element
from dimcheck.report import figures
from dimcheck.report.change_tables import change_tables
from dimcheck.report.check_tables import Verdicts
from dimcheck.report.current_tables import CurrentTables, Interest
from dimcheck.report.diagram import draw
from dimcheck.report.input_tables import input_tables
from dimcheck.report.options import Options, creation_time
from dimcheck.report.switching_section import SwitchingSection
from dimcheck.run.result import Result
from dimcheck.version import __version__

_MOST_IMAGE_BYTES = 20 * 2**20


def render_html(result: Result, options: Options, *, for_pdf: bool = False) -> str:
    """One self-contained page. A file in `options.templates` takes the place of the shipped one of its name."""
    language, folders = options.language, template_folders(options)

    def asset(name: str) -> str:
        return image_uri(next((folder / name for folder in folders if (folder / name).is_file()), folders[0] / name))

    environment = environment_for(language, folders)
    environment.globals.update(asset=asset)
    context = _context(result, options)
    try:
        return environment.get_template("report.html").render(context, for_pdf=for_pdf)
    except (TemplateError, UnicodeDecodeError, TypeError, ArithmeticError, RecursionError) as error:
        if options.templates is None:
            raise
        place = f"{error.name}:{error.lineno}: " if isinstance(error, TemplateSyntaxError) else ""
        raise Refusal(
            Text(
                "A template in '{folder}' has an error: {error}", folder=str(options.templates), error=f"{place}{error}"
            )
        ) from error


def environment_for(language: Language, folders: Sequence[Path]) -> Environment:
    """Every value is worded in `language`, and escaped."""

    @pass_context
    def finalize(_: object, value: object) -> object:
        if value is None or isinstance(value, str | Undefined):
            return "" if value is None else value
        return worded(value, language)

    environment = Environment(
        loader=FileSystemLoader(folders),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(_=Text, figures=figures)
    return environment


def template_folders(options: Options) -> list[Path]:
    if options.templates is not None and not options.templates.is_dir():
        raise Refusal(Text("There is no folder of templates '{path}'. Check the name.", path=str(options.templates)))
    return [folder for folder in (options.templates, shipped("templates")) if folder is not None]


def image_uri(path: Path) -> str:
    """A picture as a data URI, so that rendering has nothing to fetch."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_IMAGE_BYTES + 1)
    except OSError as error:
        raise Refusal(
            Text("The picture '{path}' cannot be read: {cause}.", path=str(path), cause=error.strerror)
        ) from None
    kind = _image_kind(content)
    if kind is None or len(content) > _MOST_IMAGE_BYTES or not _decodes(content, kind):
        raise Refusal(
            Text("'{path}' is not a PNG, JPEG or SVG picture of up to 20 MB. Save it as one.", path=str(path))
        )
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _image_kind(content: bytes) -> str | None:
    if content.startswith(b"\x89PNG"):
        return "png"
    if content.startswith(b"\xff\xd8"):
        return "jpeg"
    return "svg+xml" if b"<svg" in content[:4096] else None


def _decodes(content: bytes, kind: str) -> bool:
    from io import BytesIO

    from defusedxml.ElementTree import fromstring
    from PIL import Image

    try:
        fromstring(content) if kind == "svg+xml" else Image.open(BytesIO(content)).load()
    except Exception:  # each decoder has errors of its own
        return False
    return True


def _context(result: Result, options: Options) -> dict[str, Any]:
    study, language, limits = result.study, options.language, options.limits
    changes = options.changes
    edited = changes.inputs if changes else ()
    verdicts = Verdicts(result, options)
    interest = Interest(result)
    problems = study.problems(language, result.findings)
    sections: Sequence[object] = ()
    sections_left_out = 0
    if result.studies is not None:
        from dimcheck.report.study_sections import study_sections  # matplotlib is slow to load

        sections, sections_left_out = study_sections(result.studies, options)
    protection = None
    if result.protection is not None:
        from dimcheck.report.protection_section import protection_section  # likewise

        protection = protection_section(result, options, interest)
    return {
        "protection": protection,
        "switching": SwitchingSection(result, options, interest) if study.has_automatic_states else None,
        "studies": sections,
        "studies_left_out": sections_left_out,
        "language": language,
        "version": __version__,
        "created": creation_time(),
        "logo": options.logo and image_uri(options.logo),
        "result": result,
        "study": study,
        "project": study.project,
        "fingerprint": result.fingerprint,
        "short_fingerprint": result.fingerprint[: figures.SHORT_FINGERPRINT],
        "verdicts": verdicts,
        "changes": changes,
        "change_tables": changes and change_tables(changes, language, limits.changes),
        "diagram": draw(
            result,
            language,
            changed={row.name or "" for row in edited if issubclass(row.record, Element)},
            changed_buses={row.name or "" for row in edited if row.record is Bus},
            most_sheets=limits.diagram_sheets,
        ),
        "currents": CurrentTables(result, options, interest),
        "inputs": input_tables(study, options, interest),
        "assumptions": [text.abridged(limits.names) for text in result.assumption_texts],
        "coverage": [text.abridged(limits.names) for text in result.coverage_texts],
        "warnings": problems[: limits.notes],
        "warning_count": len(problems),
    }
