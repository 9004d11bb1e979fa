"""Adds a PAdES signature to a report, as an incremental update that leaves earlier signatures valid."""

import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

from fontTools.subset import Options, Subsetter
from fontTools.ttLib import TTFont
from fontTools.ttLib.scaleUpem import scale_upem
from pyhanko.pdf_utils.font.api import FontEngineFactory
from pyhanko.pdf_utils.font.opentype import GlyphAccumulator
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.layout import AxisAlignment, Margins, SimpleBoxLayoutRule
from pyhanko.pdf_utils.misc import PdfError
from pyhanko.pdf_utils.text import TextBoxStyle
from pyhanko.sign.fields import SigSeedSubFilter, enumerate_sig_fields
from pyhanko.sign.general import SigningError
from pyhanko.sign.signers import PdfSignatureMetadata, PdfSigner, SimpleSigner
from pyhanko.sign.signers.constants import ESIC_EXTENSION_1
from pyhanko.stamp import TextStampStyle

from dimcheck.language import Language, Refusal, Text
from dimcheck.report.diagram.lettering import wrapped
from dimcheck.report.figures import OVERALL, ROLE_NAMES
from dimcheck.report.fonts import font_file
from dimcheck.review.archive import Archive, read_report
from dimcheck.review.certificates import SIGNING_PURPOSES, signer_name
from dimcheck.review.signatures import covering_field, refuse_if_altered
from dimcheck.review.updates import is_invisible, open_leniently

_STAMP_POINTS = 7
_STAMP_LEADING = 8
_STAMP_LINES = 7
_STAMP_MM = 52


class _StampFont(FontEngineFactory):
    """Embedded, as PDF/A demands, and scaled to the 1000 units per em that pyHanko takes every font to have."""

    def __init__(self, text: str) -> None:
        self._text = text

    def create_font_engine(self, writer: Any, obj_stream: Any = None) -> GlyphAccumulator:
        file = BytesIO()
        with TTFont(font_file("DejaVuSans.ttf")) as font:
            options = Options(hinting=False, notdef_outline=True)
            options.drop_tables += ["FFTM", "MATH"]
            subsetter = Subsetter(options)
            subsetter.populate(text=self._text)
            subsetter.subset(font)
            scale_upem(font, 1000)
            font.save(file)
        return GlyphAccumulator(writer, file, _STAMP_POINTS, obj_stream=obj_stream)


class _Pdf17Signer(PdfSigner):
    """pyHanko would raise the file to PDF 2.0 for a P-384 key. PDF/A-3 is PDF 1.7, to which PAdES adds such keys."""

    def register_extensions(self, pdf_out: Any, *, md_algorithm: str) -> None:
        pdf_out.ensure_output_version((1, 7))
        pdf_out.register_extension(ESIC_EXTENSION_1)


def signed(
    content: bytes,
    archive: Archive,
    *,
    role: str,
    key: Path,
    passphrase: Callable[[], str],
    accept: str | None,
) -> bytes:
    """The report with one more signature. The passphrase is asked for only once all else is in order."""
    accept = " ".join((accept or "").split()) or None
    try:
        _check_report(content, archive, role, accept)
        signer = _signer(key, passphrase)
        return _with_signature(content, signer, role=role, accept=accept, language=archive.results.language)
    except (PdfError, SigningError) as error:
        text = Text(
            "'{name}' cannot be signed, as it is damaged, locked or encrypted. Use the original report.",
            name=archive.name,
        )
        raise Refusal(text) from error


def _with_signature(content: bytes, signer: Any, *, role: str, accept: str | None, language: Language) -> bytes:
    name = signer_name(signer.signing_cert)
    metadata = PdfSignatureMetadata(field_name=role, name=name, reason=accept, subfilter=SigSeedSubFilter.PADES)
    output = BytesIO()
    _Pdf17Signer(metadata, signer, stamp_style=_stamp(name, accept, language)).sign_pdf(
        IncrementalPdfFileWriter(BytesIO(content), strict=False), existing_fields_only=True, output=output
    )
    return output.getvalue()


def _stamp(name: str, accept: str | None, language: Language) -> TextStampStyle:
    def cut(text: Text, most: int) -> list[str]:
        found = [run.text for run in wrapped(text.render(language), "plain", _STAMP_MM, most + 1)]
        return [*found[: most - 1], found[most - 1][:-1] + "…"] if found[most:] else found

    who = Text("Digitally signed. The signature holds the name.")
    if _can_be_stamped(name):
        who = Text("Digitally signed by {name}", name=name)
    lines = [*cut(who, 3), datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")]
    if accept:
        why = Text("Accepted. The signature holds the reason.")
        if _can_be_stamped(accept):
            why = Text("Accepted: {reason}", reason=accept)
        lines += cut(why, _STAMP_LINES - len(lines))
    text = "\n".join(lines)
    flush = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MIN, AxisAlignment.ALIGN_MID, Margins(0, 0, 0, 0))
    return TextStampStyle(
        stamp_text=text.replace("%", "%%"),
        border_width=0,
        text_box_style=TextBoxStyle(
            font=_StampFont(text), font_size=_STAMP_POINTS, leading=_STAMP_LEADING, box_layout_rule=flush
        ),
        inner_content_layout=flush,
    )


def _can_be_stamped(text: str) -> bool:
    """PDF/A forbids the box that stands for a missing glyph, and the stamp is written from left to right."""
    with TTFont(font_file("DejaVuSans.ttf")) as font:
        known = font.getBestCmap()
    return all(ord(letter) in known and unicodedata.bidirectional(letter) not in ("R", "AL") for letter in text)


def _check_report(content: bytes, archive: Archive, role: str, accept: str | None) -> None:
    for signature in refuse_if_altered(content, archive.name).signatures:
        if signature.role == role:
            raise Refusal(
                Text(
                    "The field '{role}' is already signed, by {name}. Choose another role.",
                    role=ROLE_NAMES[role],
                    name=signature.signer,
                )
            )
    fields = {name: field.get_object() for name, _, field in enumerate_sig_fields(open_leniently(content))}
    if not fields.keys() >= ROLE_NAMES.keys():
        raise Refusal(
            Text("'{name}' has lost its signature fields. Use the PDF that 'dimcheck check' wrote.", name=archive.name)
        )
    for name, field in fields.items():
        if name not in ROLE_NAMES and not is_invisible(field):
            raise Refusal(covering_field(name))
    if role == "approved" and archive.results.verdict != "pass" and accept is None:
        text = Text(
            "The report's verdict is {verdict}. To approve it all the same, give the reason with --accept.",
            verdict=OVERALL[archive.results.verdict],
        )
        raise Refusal(text)


def _signer(key: Path, passphrase: Callable[[], str]) -> Any:
    content = read_report(key)
    secret = passphrase().encode(errors="surrogateescape") or None
    try:
        signer: Any = SimpleSigner.load_pkcs12_data(content, (), passphrase=secret)
    except (ValueError, AttributeError, TypeError):
        raise Refusal(
            Text(
                "The passphrase is wrong, or '{path}' is no PKCS#12 file with a key and its certificate.", path=str(key)
            )
        ) from None
    _check_certificate(signer.signing_cert)
    return signer


def _check_certificate(certificate: Any) -> None:
    now = datetime.now(UTC)
    if certificate.not_valid_after < now:
        raise Refusal(
            Text(
                "The certificate expired on {date}. Sign with a valid one.",
                date=str(certificate.not_valid_after.date()),
            )
        )
    if now < certificate.not_valid_before:
        raise Refusal(
            Text(
                "The certificate is not valid before {date}. Sign with a valid one.",
                date=str(certificate.not_valid_before.date()),
            )
        )
    if certificate.key_usage_value and not certificate.key_usage_value.native & SIGNING_PURPOSES:
        raise Refusal(Text("The certificate is not meant for signing. Sign with one that is."))
