"""The report as PDF, with the workbook and the results attached, and with fields to sign. WeasyPrint's is PDF/A-3."""

import logging
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

from dimcheck.language import Progress, Refusal, Text
from dimcheck.report.attachments import attachments_of
from dimcheck.report.browser import BrowserFailed
from dimcheck.report.figures import ROLE_NAMES
from dimcheck.report.fonts import FONTS, font_file
from dimcheck.report.html import render_html
from dimcheck.report.options import Options, creation_time
from dimcheck.report.writing import PangoMissing
from dimcheck.run.result import Result
from dimcheck.workbook.parts import MEDIA_TYPES

_POINTS_PER_PIXEL = 0.75
_TOKENS_PER_REFERENCE = 3
"""pydyf lists each page as its object number, its generation and the letter R."""
_PRINTED = 4
"""The flag of an annotation that shows on paper."""


def render_pdf(result: Result, options: Options) -> bytes:
    """By WeasyPrint wherever Pango loads, and else by a browser. Raises `PangoMissing` if neither can."""
    choice = os.environ.get("DIMCHECK_PDF", "").strip().lower()
    if choice not in ("", "browser"):
        raise Refusal(Text("DIMCHECK_PDF is '{value}'. Set it to 'browser', or remove it.", value=choice))
    if not choice and (weasyprint := _weasyprint()):
        return _render_with(weasyprint, result, options)
    from dimcheck.report.browser_pdf import render_in_browser

    try:
        return render_in_browser(result, options)
    except BrowserFailed as failure:
        text = Text("No PDF can be made by a browser. {cause}", cause=failure.text)
        if not choice:
            text = Text(
                "No PDF can be made, by the Pango library or by a browser. {cause} Pango is missing. {advice}",
                cause=failure.text,
                advice=_install_advice(),
            )
        raise PangoMissing(text) from None


def _render_with(weasyprint: Any, result: Result, options: Options) -> bytes:
    from weasyprint.text.fonts import FontConfiguration

    options.progress(Text("Laying out the report"))
    source = render_html(result, options, for_pdf=True)
    attachments = _attachments(weasyprint, result, options)
    with _page_progress(options.progress):
        page = weasyprint.HTML(string=source, url_fetcher=_fetcher(), base_url="asset:/")
        return page.write_pdf(  # type: ignore[no-any-return]
            font_config=FontConfiguration(), pdf_variant="pdf/a-3b", attachments=attachments, finisher=_finish
        )


def _attachments(weasyprint: Any, result: Result, options: Options) -> list[Any]:
    now = creation_time()
    return [
        weasyprint.Attachment(
            file_obj=BytesIO(attachment.content),
            name=attachment.name,
            description=attachment.description,
            created=now,
            modified=now,
            relationship=attachment.relationship,
        )
        for attachment in attachments_of(result, options)
    ]


@cache
def _weasyprint() -> Any:
    """None where Pango is missing."""
    try:
        with redirect_stdout(StringIO()):  # it prints advice of its own before it fails
            import weasyprint
    except (OSError, ImportError):
        return None
    return weasyprint


def _install_advice() -> Text:
    if sys.platform == "win32":
        return Text(
            "Install MSYS2 from msys2.org, and in its UCRT64 shell run: {command}",
            command="pacman -S mingw-w64-ucrt-x86_64-pango",
        )
    if sys.platform == "darwin":
        return Text("To install it, run: {command}", command="brew install pango")
    commands = {
        "/etc/alpine-release": "apk add pango font-dejavu",
        "/etc/arch-release": "sudo pacman -S pango ttf-dejavu",
        "/etc/redhat-release": "sudo dnf install pango dejavu-sans-fonts",
    }
    debian = "sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core"
    return Text(
        "To install it, run: {command}",
        command=next((line for mark, line in commands.items() if Path(mark).exists()), debian),
    )


def _fetcher() -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnAssets(URLFetcher):  # type: ignore[misc]
        """Our fonts and inline pictures. The default fetcher would also read local files and the network."""

        def fetch(self, url: str, headers: object = None) -> Any:
            if (name := url.removeprefix("asset:/")) in FONTS:
                return URLFetcherResponse(url, font_file(name).read_bytes(), {"Content-Type": "font/ttf"})
            return super().fetch(url, headers)

    return OwnAssets(allowed_protocols=("data",))


@contextmanager
def _page_progress(progress: Progress) -> Iterator[None]:
    class Pages(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if (
                "Creating layout - Page" in str(record.msg)
                and "up-to-date" not in str(record.msg)
                and isinstance(record.args, tuple)
            ):
                progress(Text("Laying out page {number}", number=record.args[0]))

    logger, handler = logging.getLogger("weasyprint.progress"), Pages()
    earlier_level = logger.level
    earlier_propagate = logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(earlier_level)
        logger.propagate = earlier_propagate


def _finish(document: Any, pdf: Any) -> None:
    _tidy_attachments(pdf)
    _add_signature_fields(document, pdf)
    if any(font.missing for font in document.fonts.values()):
        _drop_pdf_a_label(pdf)


def _drop_pdf_a_label(pdf: Any) -> None:
    """PDF/A forbids the box that stands for a letter which no font on this machine has."""
    pdf.objects[int(pdf.catalog.pop("Metadata").split()[0])].stream = []


def _tidy_attachments(pdf: Any) -> None:
    import pydyf

    pdf.catalog["AF"] = pydyf.Array(dict.fromkeys(pdf.catalog["AF"]))  # WeasyPrint lists each attachment twice
    for file in pdf.objects:
        # WeasyPrint guesses the type from the machine's own table, which may know neither suffix.
        if isinstance(file, pydyf.Dictionary) and file.get("Type") == "/Filespec":
            media_type = MEDIA_TYPES.get(Path(file["UF"].string).suffix)
            if media_type:
                stream = pdf.objects[int(file["EF"]["F"].split()[0])]
                stream.extra["Subtype"] = "/" + media_type.replace("/", "#2f")
    for stream in pdf.objects:
        # pydyf's own level of compression takes seconds on a large results file, and saves little.
        if isinstance(stream, pydyf.Stream) and stream.extra.get("Type") == "/EmbeddedFile":
            stream.stream, stream.compress = [zlib.compress(stream.stream[0], 3)], False
            stream.extra["Filter"] = "/FlateDecode"


def _add_signature_fields(document: Any, pdf: Any) -> None:
    """An empty field over each box of the sign-off block. All must exist before the first is signed."""
    import pydyf

    fields = pydyf.Array([_add_signature_field(document, pdf, role) for role in ROLE_NAMES])
    form = pydyf.Dictionary({"Fields": fields})
    pdf.add_object(form)
    pdf.catalog["AcroForm"] = form.reference


def _add_signature_field(document: Any, pdf: Any, role: str) -> Any:
    """Gives its reference. A firm's template may have no sign-off block; the field is then invisible, on page one."""
    import pydyf

    anchor = f"sign-{role}"
    number = next((number for number, page in enumerate(document.pages) if anchor in page.anchors), 0)
    page = document.pages[number]
    page_object = pdf.objects[pdf.pages["Kids"][_TOKENS_PER_REFERENCE * number]]
    left, top, right, bottom = (_POINTS_PER_PIXEL * value for value in page.anchors.get(anchor, (0, 0, 0, 0)))
    page_height = _POINTS_PER_PIXEL * page.height
    blank = pydyf.Stream(
        [],
        {
            "Type": "/XObject",
            "Subtype": "/Form",
            "BBox": pydyf.Array([0, 0, right - left, bottom - top]),
            "Resources": pydyf.Dictionary(),
        },
    )
    pdf.add_object(blank)
    widget = pydyf.Dictionary(
        {
            "Type": "/Annot",
            "Subtype": "/Widget",
            "FT": "/Sig",
            "T": pydyf.String(role),
            "F": _PRINTED,
            "P": page_object.reference,
            "Rect": pydyf.Array([left, page_height - bottom, right, page_height - top]),
            "AP": pydyf.Dictionary({"N": blank.reference}),
        }
    )
    pdf.add_object(widget)
    page_object.setdefault("Annots", pydyf.Array()).append(widget.reference)
    return widget.reference
