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
from dimcheck.workbook.parts import MEDIA_TYPES, suffix_of
from dimcheck.workbook.writer import workbook_of

WORKBOOK_ATTACHMENT = "study.xlsx"
WORKBOOK_ATTACHMENTS = {".xlsx": WORKBOOK_ATTACHMENT, ".xlsm": "study.xlsm"}
RESULTS_ATTACHMENT = "results.json"
_FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSans-Oblique.ttf")
_POINTS_PER_PIXEL = 0.75
_TOKENS_PER_REFERENCE = 3
"""pydyf lists each page as its object number, its generation and the letter R."""
_PRINTED = 4
"""The flag of an annotation that shows on paper."""


def font_file(name: str) -> Path:
    """matplotlib's copy of DejaVu Sans has Czech, Greek and the signs that a report needs, on any machine."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name


def render_pdf(result: Result, options: Options) -> bytes:
    weasyprint = _weasyprint()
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

    def attachment(content: bytes, *, name: str, about: Text, relationship: str) -> Any:
        return weasyprint.Attachment(
            file_obj=BytesIO(content),
            name=name,
            description=about.render(options.language),
            created=now,
            modified=now,
            relationship=relationship,
        )

    results = as_json(results_of(result, options.language, changes=options.changes))
    workbook = workbook_of(result.study)
    return [
        attachment(results, name=RESULTS_ATTACHMENT, about=Text("The results, in full"), relationship="Data"),
        attachment(
            workbook,
            name=WORKBOOK_ATTACHMENTS[suffix_of(workbook)],
            about=Text("The workbook that was checked"),
            relationship="Source",
        ),
    ]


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
