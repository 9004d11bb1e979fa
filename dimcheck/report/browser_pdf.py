"""The report as printed by a browser, with the same attachments and fields to sign. It is not PDF/A."""

from io import BytesIO
from pathlib import Path
from typing import Any

from pypdf import PageObject, PdfReader, PdfWriter
from pypdf.errors import PyPdfError
from pypdf.generic import (
    ArrayObject,
    DecodedStreamObject,
    DictionaryObject,
    NameObject,
    NumberObject,
    PdfObject,
    RectangleObject,
    TextStringObject,
)

from dimcheck.language import Progress, Text
from dimcheck.report.attachments import Attachment, attachments_of
from dimcheck.report.browser import BrowserFailed, installed_browsers, print_page, printed_nothing
from dimcheck.report.browser_page import author_of, for_browser, with_page_numbers
from dimcheck.report.figures import ROLE_NAMES
from dimcheck.report.html import render_html
from dimcheck.report.options import Options, creation_time
from dimcheck.run.result import Result
from dimcheck.version import __version__

_PRINTED = 4
"""The flag of an annotation that shows on paper."""
_END = "dimcheck-end"


def render_in_browser(result: Result, options: Options) -> bytes:
    """Raises `BrowserFailed` if no browser prints it."""
    browsers = installed_browsers()
    if not browsers:
        raise BrowserFailed(Text("Edge, Chrome and Chromium were not found. DIMCHECK_BROWSER can name one."))
    options.progress(Text("Laying out the report"))
    page = render_html(result, options, for_pdf=True)
    writer = PdfWriter(clone_from=_untagged(_first_print(browsers, for_browser(page), options.progress)))
    writer.pdf_header = "%PDF-1.7"
    _describe(writer, author_of(page))
    _attach(writer, attachments_of(result, options))
    _add_signature_fields(writer)
    writer.generate_file_identifiers()
    output = BytesIO()
    writer.write(output)
    return output.getvalue()


def _first_print(browsers: list[Path], page: str, progress: Progress) -> PdfReader:
    failures = []
    for browser in browsers:
        try:
            anchors = _anchors(_print(browser, page))
            progress(Text("Numbering the contents"))
            return _print(browser, with_page_numbers(page, anchors))
        except BrowserFailed as failure:
            failures.append(failure)
    raise failures[0]


def _print(browser: Path, page: str) -> PdfReader:
    """A browser that may not open files prints its notice instead, so the page gets a mark that the PDF must have.

    On a machine without any font, it prints the pages without their text.
    """
    mark = f'<a id="{_END}" href="#{_END}" style="position: absolute; top: 0; width: 1px; height: 1px"></a>'
    try:
        reader = PdfReader(BytesIO(print_page(browser, page + mark)))
        if _END in _anchors(reader) and reader.pages[0].extract_text().strip():
            return reader
    except PyPdfError:
        pass
    raise printed_nothing(browser)


def _anchors(reader: PdfReader) -> dict[str, int]:
    """The number of the page to which each link leads."""
    return {
        name.removeprefix("/"): (reader.get_destination_page_number(destination) or 0) + 1
        for name, destination in reader.named_destinations.items()
    }


def _untagged(reader: PdfReader) -> PdfReader:
    """The browser makes its bookmarks from tags, an object for each cell, which would slow every signature."""
    catalogue: Any = reader.root_object
    for key in ("/StructTreeRoot", "/MarkInfo"):
        catalogue.pop(key, None)
    bookmarks = [catalogue["/Outlines"]] if "/Outlines" in catalogue else []
    while bookmarks:
        bookmark = bookmarks.pop()
        bookmark.pop("/SE", None)
        bookmarks += (bookmark[key] for key in ("/First", "/Next") if key in bookmark)
    return reader


def _describe(writer: PdfWriter, author: str | None) -> None:
    now = creation_time().strftime("D:%Y%m%d%H%M%SZ")
    about = {"/Creator": f"dimcheck {__version__}", "/CreationDate": now, "/ModDate": now}
    writer.add_metadata(about | ({"/Author": author} if author else {}))


def _attach(writer: PdfWriter, attachments: list[Attachment]) -> None:
    names, files = ArrayObject(), ArrayObject()
    for attachment in sorted(attachments):
        stream = DecodedStreamObject()
        stream.set_data(attachment.content)
        stream.update(
            _dictionary(
                Type=NameObject("/EmbeddedFile"),
                Subtype=NameObject("/" + attachment.media_type),
                Params=_dictionary(Size=NumberObject(len(attachment.content))),
            )
        )
        name = TextStringObject(attachment.name)
        file = _dictionary(
            Type=NameObject("/Filespec"),
            F=name,
            UF=name,
            Desc=TextStringObject(attachment.description),
            AFRelationship=NameObject("/" + attachment.relationship),
            EF=_dictionary(F=writer._add_object(stream.flate_encode(3))),
        )
        files.append(writer._add_object(file))
        names += [name, files[-1]]
    writer.root_object.update(_dictionary(AF=files, Names=_dictionary(EmbeddedFiles=_dictionary(Names=names))))


def _add_signature_fields(writer: PdfWriter) -> None:
    """Each takes the place of the link that marked its box. Without its box, a field is invisible, on page one."""
    boxes: dict[str, tuple[PageObject, RectangleObject]] = {}
    marks = {f"/sign-{role}": role for role in ROLE_NAMES}
    for page in writer.pages:
        kept = ArrayObject()
        for reference in page.annotations or ():
            link = reference.get_object()
            if role := marks.get(link.get("/Dest")):
                boxes.setdefault(role, (page, RectangleObject(link["/Rect"])))
            elif link.get("/Dest") != f"/{_END}":
                kept.append(reference)
        page[NameObject("/Annots")] = kept
    fields = ArrayObject()
    for role in ROLE_NAMES:
        page, box = boxes.get(role, (writer.pages[0], RectangleObject((0, 0, 0, 0))))
        blank = DecodedStreamObject()
        size = RectangleObject((0, 0, box.width, box.height))
        blank.update(
            _dictionary(Type=NameObject("/XObject"), Subtype=NameObject("/Form"), BBox=size, Resources=_dictionary())
        )
        assert page.indirect_reference is not None and page.annotations is not None
        widget = _dictionary(
            Type=NameObject("/Annot"),
            Subtype=NameObject("/Widget"),
            FT=NameObject("/Sig"),
            T=TextStringObject(role),
            F=NumberObject(_PRINTED),
            P=page.indirect_reference,
            Rect=box,
            AP=_dictionary(N=writer._add_object(blank)),
        )
        fields.append(writer._add_object(widget))
        page.annotations.append(fields[-1])
    writer.root_object[NameObject("/AcroForm")] = writer._add_object(_dictionary(Fields=fields))


def _dictionary(**entries: PdfObject) -> DictionaryObject:
    return DictionaryObject({NameObject(f"/{key}"): value for key, value in entries.items()})
