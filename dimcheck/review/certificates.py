"""Certificates: the files that hold them, their names, and when they are valid."""

import codecs
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from asn1crypto import cms, pem, x509

from dimcheck.language import Refusal, Text
from dimcheck.review.archive import read_report

SIGNING_PURPOSES = {"digital_signature", "non_repudiation"}
"""A certificate that states its key usage must name one of these."""
_PEM_LABELS = {"CERTIFICATE", "X509 CERTIFICATE", "PKCS7", "CMS"}


class Validity(NamedTuple):
    """The time in which one certificate is valid."""

    name: str
    start: datetime
    end: datetime


def read_certificates(paths: Sequence[Path]) -> list[Any]:
    """From each form that Windows exports: PEM, DER, and a .p7b bundle in either."""
    found: list[Any] = []
    for path in paths:
        content = read_report(path)
        try:
            own = [certificate for block in _blocks(content) for certificate in _certificates_in(block)]
        except (ValueError, TypeError, KeyError):
            own = []
        if not own:
            raise Refusal(Text("'{path}' holds no certificate. Give a PEM, DER or .p7b file.", path=str(path)))
        found += own
    return found


def _blocks(content: bytes) -> list[bytes]:
    is_utf_16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell's > writes text
    # Files that were joined have a mark at the start of each.
    text = content.decode("utf-16" if is_utf_16 else "utf-8", "replace").replace("\ufeff", "").encode()
    if not pem.detect(text):
        return [content]
    return [block for label, _, block in pem.unarmor(text, multiple=True) if label in _PEM_LABELS]


def _certificates_in(block: bytes) -> list[Any]:
    try:
        bundle = [choice.chosen for choice in cms.ContentInfo.load(block)["content"]["certificates"]]
    except (ValueError, TypeError):
        bundle = [x509.Certificate.load(block)]
    return [certificate for certificate in bundle if isinstance(certificate, x509.Certificate) and certificate.native]


def signer_name(certificate: Any) -> str:
    name = certificate.subject.native.get("common_name") or certificate.subject.human_friendly
    return " ".join((name if isinstance(name, str) else ", ".join(name)).split())


def out_of_date(certificate: Any, issuers: Sequence[Any], moment: datetime) -> Validity | None:
    """The first certificate from a signer's upwards that is not valid at this moment."""
    for link in _chain(certificate, issuers, moment):
        if not _is_valid(link, moment):
            return Validity(signer_name(link), link.not_valid_before, link.not_valid_after)
    return None


def _chain(certificate: Any, issuers: Sequence[Any], moment: datetime) -> Iterator[Any]:
    """By names alone, which serves to word a message. An authority may have renewed its certificate."""
    while certificate is not None:
        yield certificate
        issuers = [issuer for issuer in issuers if issuer.subject != certificate.subject]
        named = [issuer for issuer in issuers if issuer.subject == certificate.issuer]
        certificate = max(named, key=lambda issuer: _is_valid(issuer, moment), default=None)


def _is_valid(certificate: Any, moment: datetime) -> bool:
    return bool(certificate.not_valid_before <= moment <= certificate.not_valid_after)
