"""Whether a report is intact, who signed it, and whether it still holds."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date
from pathlib import Path
from typing import NamedTuple

from dimcheck.language import Language, Text
from dimcheck.model.study import Study
from dimcheck.report.change_tables import check_sentence
from dimcheck.report.changes import Drift
from dimcheck.report.figures import OVERALL, ROLE_NAMES, SHORT_FINGERPRINT
from dimcheck.review.archive import Archive, open_archive, read_report
from dimcheck.review.certificates import read_certificates
from dimcheck.review.comparing import Revision, drift_of
from dimcheck.review.signatures import Signature, covering_field, examine
from dimcheck.run.checking import check
from dimcheck.workbook.reader import load

_MOST_CHECKS = 20
_FAULTS = {
    "altered": Text("ALTERED: the file was changed after it was signed. Do not rely on it."),
    "unreadable": Text(
        "NOT VERIFIED: the file is damaged, or signed in a way that dimcheck cannot read. "
        "Nothing shows whether it is unchanged. Do not rely on it until the program that signed it has checked it."
    ),
}


class Statement(NamedTuple):
    text: Text
    holds: bool | None = None
    """None for a plain fact."""


class Verification(NamedTuple):
    language: Language
    statements: list[Statement]

    @property
    def holds(self) -> bool:
        return _all_hold(self.statements)


def verify_report(
    report: Path,
    *,
    workbook: Path | None = None,
    trust: Sequence[Path] = (),
    at: date | None = None,
    language: Language | None = None,
) -> Verification:
    """`trust` names files of certificates, which are judged as on the day `at`, or else as now.

    With a `workbook`, the report must also still describe it.
    The report's own study is computed again, as a rule may have been corrected since it was signed.
    """
    content = read_report(report)
    examination = examine(content, read_certificates(trust), at=at)
    signatures = examination.signatures
    if signatures and not any(signature.role in ROLE_NAMES for signature in signatures):
        open_archive(content, report.name)  # refuses a foreign PDF as such
    # The attachments of such a file prove nothing, so they are not even opened.
    if fault := _FAULTS.get(examination.state):
        signers = [Statement(_who(signature)) for signature in signatures]
        return Verification(language or "en", [*signers, Statement(fault, holds=False)])
    archive = open_archive(examination.content, report.name)
    revision = Revision.of_archive(archive, language)
    study = revision.study
    statements = [_about_verdict(archive, study)]
    if at is not None:
        statements.append(Statement(Text("Certificates are judged as on {date}, and not as today.", date=str(at))))
    statements += _about_signatures(signatures, archive, has_trust=bool(trust))
    statements += (Statement(covering_field(name), holds=False) for name in examination.covering_fields)
    if revision.uncalculated:
        statements.append(Statement(revision.uncalculated.text, holds=False))
    if workbook is not None:
        statements.append(_about_workbook(workbook, study, language))
    is_sound = _all_hold(statements)
    output_language = language or archive.results.language
    if drift := drift_of(revision, check(study, headroom=False)):
        statements += _about_drift(drift, output_language)
    statements.append(_conclusion(signatures, archive, is_sound=is_sound, is_outdated=bool(drift and drift.is_worse)))
    return Verification(output_language, statements)


def _all_hold(statements: Sequence[Statement]) -> bool:
    return all(statement.holds is not False for statement in statements)


def _about_verdict(archive: Archive, study: Study) -> Statement:
    text = Text(
        "The report's verdict is {verdict}; its fingerprint is {fingerprint}.",
        verdict=OVERALL[archive.results.verdict],
        fingerprint=study.fingerprint[:SHORT_FINGERPRINT],
    )
    return Statement(text)


def _about_workbook(workbook: Path, study: Study, language: Language | None) -> Statement:
    if load(workbook, language=language).fingerprint != study.fingerprint:
        text = Text("The report NO LONGER MATCHES '{name}'. 'dimcheck diff' shows what changed.", name=workbook.name)
        return Statement(text, holds=False)
    return Statement(Text("The report matches '{name}'.", name=workbook.name), holds=True)


def _about_drift(drift: Drift, language: Language) -> Iterator[Statement]:
    yield Statement(drift.text, holds=False if drift.is_worse else None)
    for found in drift.history[:_MOST_CHECKS]:
        yield Statement(check_sentence(found, language), holds=False if found.is_worse else None)
    if len(drift.checks) > _MOST_CHECKS:
        yield Statement(Text("Not shown here: {count}", count=len(drift.checks) - _MOST_CHECKS))


def _conclusion(signatures: Sequence[Signature], archive: Archive, *, is_sound: bool, is_outdated: bool) -> Statement:
    """`is_sound` speaks of the file, its inputs and signatures; `is_outdated` of a verdict that is now worse."""
    if not is_sound:
        text = Text("It does not hold.")
    elif is_outdated:
        text = Text(
            "The report is as it was signed, but its results no longer hold in this version. "
            "Check the study again, with this report as --baseline."
        )
    elif not any(signature.role == "approved" for signature in signatures):
        text = Text("It holds so far, and awaits approval.")
    elif archive.results.verdict == "pass":
        text = Text("It holds, and is approved.")
    else:
        text = Text("It holds, and is approved although it does not pass. Read the reason.")
    return Statement(text, holds=is_sound and not is_outdated)


def _who(signature: Signature) -> Text:
    """Says only which field was signed: whether that counts is for the lines that follow."""
    when = signature.signed_at.strftime("%Y-%m-%d %H:%M %z") if signature.signed_at else "–"
    return Text(
        "Signature field '{role}': {name}, {time}.",
        role=ROLE_NAMES.get(signature.role, signature.role),
        name=signature.signer,
        time=when,
    )


def _about_trust(signature: Signature, *, has_trust: bool) -> Text:
    if signature.trusted:
        return Text("The signer is trusted.")
    if early := signature.not_yet_valid:
        return Text(
            "UNTRUSTED: the certificate of {name} is not valid before {date}.",
            name=early.name,
            date=str(early.start.date()),
        )
    if expired := signature.expired:
        text = Text(
            "UNTRUSTED: the certificate of {name} expired on {date}.", name=expired.name, date=str(expired.end.date())
        )
        if signature.signed_at is None:
            return text
        advice = Text("It had expired before the report was signed.")
        if signature.signed_at <= expired.end:
            advice = Text(
                "That is no change to the file. To judge it as on the day of signing, add --at {date}.",
                date=str(signature.signed_at.astimezone(UTC).date()),
            )
        return Text("{first} {second}", first=text, second=advice)
    if has_trust:
        return Text("UNTRUSTED: the certificate leads to none given with --trust, or its key is too weak.")
    return Text("UNTRUSTED: name the certificates that you trust with --trust.")


def _about_signatures(signatures: Sequence[Signature], archive: Archive, *, has_trust: bool) -> Iterator[Statement]:
    if not signatures:
        yield Statement(
            Text("UNSIGNED: it has no digital signature, so nothing shows that it is unchanged."), holds=False
        )
        return
    for signature in signatures:
        trust = _about_trust(signature, has_trust=has_trust)
        yield Statement(Text("{first} {second}", first=_who(signature), second=trust), signature.trusted)
        if signature.reason:
            yield Statement(Text("Reason given: {reason}", reason=signature.reason))
        elif signature.role == "approved" and archive.results.verdict != "pass":
            yield Statement(
                Text("The report does not pass, and its approval gives no reason for accepting it."), holds=False
            )
    yield Statement(
        Text(
            "The file is intact: nothing but signatures and their validation data was added since it was first signed."
        ),
        holds=True,
    )
