"""The signatures in a report: whether each is intact, and whether its signer is trusted. All of it offline."""

import hashlib
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time
from typing import Any, Literal, NamedTuple

from asn1crypto import cms
from pyhanko.sign.fields import MDPPerm, enumerate_sig_fields
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import ValidationContext

from dimcheck.language import Refusal, Text
from dimcheck.report.figures import ROLE_NAMES
from dimcheck.report.writing import is_signed
from dimcheck.review.certificates import SIGNING_PURPOSES, Validity, out_of_date, signer_name
from dimcheck.review.updates import is_invisible, is_unchanged_since, open_leniently

_BYTE_RANGE = re.compile(rb"/ByteRange\s*\[\s*0\s+(\d{1,12})\s+(\d{1,12})\s+(\d{1,12})\s*\]")
_SIGNATURE_VALUE = re.compile(rb"<[0-9A-Fa-f\s]+>")


class Signature(NamedTuple):
    role: str
    """The name of its field, which another program may have added."""
    signer: str
    signed_at: datetime | None
    """By the signer's own clock."""
    reason: str | None
    intact: bool
    """Nothing has changed since but further signatures and validation data."""
    trusted: bool
    expired: Validity | None
    """The signer's certificate or an issuer's, if the signer is not trusted because it has expired."""
    not_yet_valid: Validity | None


class Examination(NamedTuple):
    state: Literal["unsigned", "intact", "altered", "unreadable"]
    """Unreadable is a signed file of which nothing can be shown, either way."""
    signatures: list[Signature]
    """In the order of signing."""
    content: bytes
    """Of an intact file, the part that every signature covers."""
    covering_fields: Sequence[str] = ()
    """Visible signature fields besides the report's own."""


def examine(content: bytes, trusted: Sequence[Any] = (), *, at: date | None = None) -> Examination:
    """Only the given certificates are trusted. They are judged as on the day `at`, or else as now."""
    if not is_signed(content):
        return Examination("unsigned", [], content)
    try:
        return _examine(content, trusted, at)
    except Exception:  # a damaged file can fail anywhere in the parser, and must never pass for that
        is_altered = any(_digest_differs(content, found) for found in _BYTE_RANGE.finditer(content))
        return Examination("altered" if is_altered else "unreadable", [], content)


def refuse_if_altered(content: bytes, name: str) -> Examination:
    """Lets a report through that is unsigned, or shown to be unchanged since it was signed."""
    examination = examine(content)
    if examination.state == "altered":
        raise Refusal(Text("'{name}' was changed after it was signed. Use the original report.", name=name))
    if examination.state == "unreadable":
        raise Refusal(
            Text(
                "'{name}' is damaged, or signed in a way that dimcheck cannot read. Use the original report.", name=name
            )
        )
    return examination


def covering_field(name: str) -> Text:
    return Text(
        "The signature field '{name}' was added in another program, and may cover part of a page. "
        "Sign the original report in one of its three fields.",
        name=name,
    )


def _examine(content: bytes, trusted: Sequence[Any], at: date | None) -> Examination:
    reader = open_leniently(content)
    embedded = sorted(reader.embedded_regular_signatures, key=_signed_length)
    signatures = [_signature(content, signature, embedded, trusted, at) for signature in embedded]
    first_length = _signed_length(embedded[0]) if embedded else 0
    listed = {signature.byte_range[1] for signature in reader.embedded_signatures}
    was_one_removed = any(int(found[1]) not in listed for found in _BYTE_RANGE.finditer(content, first_length))
    if was_one_removed or not all(signature.intact for signature in signatures):
        return Examination("altered", signatures, content)
    if not signatures:  # a time stamp alone is no one's signature
        return Examination("unsigned" if listed else "unreadable", [], content)
    fields = [(str(name), field.get_object()) for name, _, field in enumerate_sig_fields(reader)]
    covering = [name for name, field in fields if name not in ROLE_NAMES and not is_invisible(field)]
    return Examination("intact", signatures, content[:first_length], covering)


def _signed_length(signature: Any) -> int:
    return int(signature.byte_range[-2] + signature.byte_range[-1])


def _signature(
    content: bytes, signature: Any, every: Sequence[Any], trusted: Sequence[Any], at: date | None
) -> Signature:
    certificate = signature.signer_cert
    moment = _moment(certificate, at)
    context = ValidationContext(trust_roots=list(trusted), allow_fetching=False, moment=moment)
    purposes = KeyUsageConstraints(key_usage=SIGNING_PURPOSES if certificate.key_usage_value else set())
    # pyHanko's own rules for later changes refuse poppler's signatures, and let a new field cover the verdict.
    status = validate_pdf_signature(signature, context, key_usage_settings=purposes, skip_diff=True)
    later = [other.field_name for other in every if _signed_length(other) > _signed_length(signature)]
    intact = (
        status.intact
        and status.valid
        and _omits_only_itself(content, signature)
        and not _forbids(signature, later)
        and is_unchanged_since(content, _signed_length(signature), signed_later=later)
    )
    signed_at = status.signer_reported_dt
    if signed_at is not None and signed_at.tzinfo is None:
        signed_at = signed_at.replace(tzinfo=UTC)
    if signed_at is not None and signed_at > certificate.not_valid_after:
        moment = signed_at  # no day that is asked for can mend that
    is_trusted = status.trusted and out_of_date(certificate, (), moment) is None
    # A trusted authority is taken at the user's word, whatever its dates.
    anchors = [anchor.subject for anchor in trusted]
    issuers = [link for link in signature.other_embedded_certs if not link.self_issued and link.subject not in anchors]
    lapse = None if is_trusted else out_of_date(certificate, issuers, moment)
    reason = signature.sig_object.get("/Reason")
    return Signature(
        role=str(signature.field_name),
        signer=signer_name(certificate),
        signed_at=signed_at,
        reason=reason and str(reason),
        intact=intact,
        trusted=is_trusted,
        expired=lapse if lapse and lapse.end < moment else None,
        not_yet_valid=lapse if lapse and moment < lapse.start else None,
    )


def _moment(certificate: Any, at: date | None) -> datetime:
    """A certificate counts on its first day and on its last."""
    if at is None:
        return datetime.now(UTC)
    last: datetime = certificate.not_valid_after
    return max(datetime.combine(at, time.min, UTC), min(datetime.combine(at, time.max, UTC), last))


def _omits_only_itself(content: bytes, signature: Any) -> bool:
    if len(signature.byte_range) != 4:
        return False
    start, gap_start, gap_end, _ = signature.byte_range
    gap = content[gap_start:gap_end]
    return (
        start == 0
        and _signed_length(signature) <= len(content)
        and _SIGNATURE_VALUE.fullmatch(gap) is not None
        and bytes.fromhex(gap[1:-1].decode()) == bytes(signature.pkcs7_content)
    )


def _forbids(signature: Any, later: Sequence[str]) -> bool:
    """A signer can lock the whole report, or some of its fields."""
    locks_all = signature.docmdp_level == MDPPerm.NO_CHANGES
    return any(locks_all or (signature.fieldmdp and signature.fieldmdp.is_locked(name)) for name in later)


def _digest_differs(content: bytes, byte_range: re.Match[bytes]) -> bool:
    """Proof of a change that needs no PDF parser: the signed bytes lack the digest that their signature holds."""
    gap_start, gap_end, rest = map(int, byte_range.groups())
    try:
        signed_data = cms.ContentInfo.load(bytes.fromhex(content[gap_start + 1 : gap_end - 1].decode()))["content"]
        (signer,) = signed_data["signer_infos"]
        (signed,) = (entry["values"][0] for entry in signer["signed_attrs"].native if entry["type"] == "message_digest")
        is_of_the_file = signed_data["encap_content_info"]["content"].native is None
        digest = hashlib.new(signer["digest_algorithm"]["algorithm"].native, content[:gap_start])
        digest.update(content[gap_end : gap_end + rest])
        return is_of_the_file and bool(digest.digest() != signed)
    except (ValueError, TypeError, KeyError, IndexError):
        return False
