"""The signatures in a report: whether each is intact, and whether its signer is trusted. All of it offline."""

from collections.abc import Sequence
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from pyhanko.keys import load_certs_from_pemder_data
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.fields import enumerate_sig_fields
from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import ValidationContext

from dimcheck.language import Refusal, Text
from dimcheck.report.figures import ROLE_NAMES
from dimcheck.report.writing import is_signed
from dimcheck.review.archive import read_report

SIGNING_PURPOSES = {"digital_signature", "non_repudiation"}
"""A certificate that states its key usage must name one of these."""


class Signature(NamedTuple):
    role: str
    signer: str
    signed_at: datetime | None
    """By the signer's own clock."""
    reason: str | None
    intact: bool
    """Nothing has changed since but further signatures."""
    trusted: bool
    expired: bool


def read_certificates(paths: Sequence[Path]) -> list[Any]:
    found: list[Any] = []
    for path in paths:
        content = read_report(path)
        try:
            own = [certificate for certificate in load_certs_from_pemder_data(content) if certificate.native]
        except (ValueError, TypeError, KeyError):
            own = []
        if not own:
            raise Refusal(Text("'{path}' holds no certificate. Give a PEM or DER file.", path=str(path)))
        found += own
    return found


def signer_name(certificate: Any) -> str:
    name = certificate.subject.native.get("common_name") or certificate.subject.human_friendly
    return " ".join((name if isinstance(name, str) else ", ".join(name)).split())


def read_signatures(content: bytes, trusted: Sequence[Any] = ()) -> list[Signature]:
    """In the order of signing; none if the file is too damaged to tell. Only the given certificates are trusted."""
    try:
        reader = PdfFileReader(BytesIO(content))
        embedded = reader.embedded_regular_signatures
        return [_examine(signature, trusted, reader, is_last=signature is embedded[-1]) for signature in embedded]
    except Exception:  # an altered file can fail anywhere in the parser, and must never pass for that
        return []


def refuse_if_altered(content: bytes, name: str) -> list[Signature]:
    """The signatures of a report that is unsigned, or unchanged since it was signed."""
    signatures = read_signatures(content) if is_signed(content) else []
    if is_altered(content, signatures):
        raise Refusal(Text("'{name}' was changed after it was signed. Use the original report.", name=name))
    return signatures


def is_altered(content: bytes, signatures: Sequence[Signature]) -> bool:
    """A file with the marks of a signature that cannot be read counts as altered."""
    return not all(signature.intact for signature in signatures) if signatures else is_signed(content)


def _examine(signature: Any, trusted: Sequence[Any], reader: PdfFileReader, *, is_last: bool) -> Signature:
    certificate = signature.signer_cert
    context = ValidationContext(trust_roots=list(trusted), allow_fetching=False)
    purposes = SIGNING_PURPOSES if certificate.key_usage_value else set()
    status = validate_pdf_signature(signature, context, key_usage_settings=KeyUsageConstraints(key_usage=purposes))
    if is_last:
        unchanged = status.coverage == SignatureCoverageLevel.ENTIRE_FILE
    else:  # later signatures may only fill their fields
        level = status.modification_level
        unchanged = (
            status.coverage == SignatureCoverageLevel.ENTIRE_REVISION
            and level is not None
            and level <= ModificationLevel.FORM_FILLING
        )
    # pyHanko lets a signer add fields, and a new one could cover the verdict.
    unchanged &= sorted(name for name, _, _ in enumerate_sig_fields(reader)) == sorted(ROLE_NAMES)
    intact = status.intact and status.valid and unchanged and status.docmdp_ok is not False
    reason = signature.sig_object.get("/Reason")
    expired = certificate.not_valid_after < context.moment
    return Signature(
        role=str(signature.field_name),
        signer=signer_name(certificate),
        signed_at=status.signer_reported_dt,
        reason=reason and str(reason),
        intact=intact,
        trusted=status.trusted and not expired,
        expired=expired,
    )
