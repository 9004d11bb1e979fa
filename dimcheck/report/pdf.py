"""The report as PDF/A-3, with the workbook and the results attached, and with fields to sign."""

import logging
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

from dimcheck.language import Progress, Text
from dimcheck.report.figures import ROLE_NAMES
from dimcheck.report.html import render_html
from dimcheck.report.options import Options, creation_time
from dimcheck.report.results_file import as_json, results_of
from dimcheck.report.writing import PangoMissing
from dimcheck.run.result import Result
from dimcheck.workbook.writer import workbook_of

WORKBOOK_ATTACHMENT, RESULTS_ATTACHMENT = "study.xlsx", "results.json"
_FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSans-Oblique.ttf")
_POINTS_PER_PIXEL = 0.75


def font_file(name: str) -> Path:
    """matplotlib's copy of DejaVu Sans has Czech, Greek and the signs that a report needs, on any machine."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name


def render_pdf(result: Result, options: Options) -> bytes:
    weasyprint = _weasyprint()
    from weasyprint.text.fonts import FontConfiguration

    options.progress(Text("Laying out the report"))
    source, now = render_html(result, options, for_pdf=True), creation_time()
    attached = (
        (
            RESULTS_ATTACHMENT,
            as_json(results_of(result, options.language, changes=options.changes)),
            Text("The results, in full"),
            "Data",
        ),
        (WORKBOOK_ATTACHMENT, workbook_of(result.study), Text("The workbook that was checked"), "Source"),
    )
    attachments = [
        weasyprint.Attachment(
            file_obj=BytesIO(content),
            name=name,
            description=about.render(options.language),
            created=now,
            modified=now,
            relationship=relation,
        )
        for name, content, about, relation in attached
    ]
    with _page_progress(options.progress):
        page = weasyprint.HTML(string=source, url_fetcher=_fetcher(), base_url="asset:/")
        return page.write_pdf(  # type: ignore[no-any-return]
            font_config=FontConfiguration(), pdf_variant="pdf/a-3b", attachments=attachments, finisher=_finish
        )


def _weasyprint() -> Any:
    try:
        with redirect_stdout(StringIO()):  # it prints advice of its own before it fails
            import weasyprint
    except (OSError, ImportError) as error:
        raise PangoMissing(
            Text("No PDF can be made, as the Pango library is missing. {advice}", advice=_install_advice())
        ) from error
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
            if (name := url.removeprefix("asset:/")) in _FONTS:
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
    before = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before[0])
        logger.propagate = before[1]


def _finish(document: Any, pdf: Any) -> None:
    _tidy_attachments(pdf)
    _add_signature_fields(document, pdf)


def _tidy_attachments(pdf: Any) -> None:
    import pydyf

    pdf.catalog["AF"] = pydyf.Array(dict.fromkeys(pdf.catalog["AF"]))  # WeasyPrint lists each attachment twice
    for stream in pdf.objects:
        # pydyf's own level of compression takes seconds on a large results file, and saves little.
        if isinstance(stream, pydyf.Stream) and stream.extra.get("Type") == "/EmbeddedFile":
            stream.stream, stream.compress = [zlib.compress(stream.stream[0], 3)], False
            stream.extra["Filter"] = "/FlateDecode"


def _add_signature_fields(document: Any, pdf: Any) -> None:
    """An empty field over each box of the sign-off block. All must exist before the first is signed."""
    import pydyf

    fields = pydyf.Array()
    for role in ROLE_NAMES:
        number = next((number for number, page in enumerate(document.pages) if f"sign-{role}" in page.anchors), None)
        # A firm's template may have no sign-off block; its fields are then invisible.
        page, target = document.pages[number or 0], pdf.objects[pdf.pages["Kids"][3 * (number or 0)]]
        left, top, right, bottom = (
            _POINTS_PER_PIXEL * value for value in page.anchors.get(f"sign-{role}", (0, 0, 0, 0))
        )
        height = _POINTS_PER_PIXEL * page.height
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
                "F": 4,
                "P": target.reference,
                "Rect": pydyf.Array([left, height - bottom, right, height - top]),
                "AP": pydyf.Dictionary({"N": blank.reference}),
            }
        )
        pdf.add_object(widget)
        target.setdefault("Annots", pydyf.Array()).append(widget.reference)
        fields.append(widget.reference)
    form = pydyf.Dictionary({"Fields": fields})
    pdf.add_object(form)
    pdf.catalog["AcroForm"] = form.reference
