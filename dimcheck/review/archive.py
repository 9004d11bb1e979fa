"""What a report holds: the study that it was made from, and its results."""

import json
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError
from pypdf import PdfReader, apply_configuration

from dimcheck.language import Language, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook
from dimcheck.report.attachments import RESULTS_ATTACHMENT, WORKBOOK_ATTACHMENTS
from dimcheck.report.results_file import FORMAT
from dimcheck.workbook.filed import FiledStudy, earlier_readings, load_filed

_MOST_ATTACHMENT_BYTES = 2**31


class _StoredCheck(BaseModel):
    item: str
    check: str
    verdict: Literal["pass", "fail", "not checked"]
    utilisation: float | None


class StoredResults(BaseModel):
    """The parts of a results file that a comparison reads. Later releases may add fields."""

    version: str = "?"
    language: Language = "en"
    verdict: Literal["pass", "fail", "incomplete"]
    fingerprint: str
    checks: list[_StoredCheck]
    currents: list[dict[str, Any]]


@dataclass(frozen=True)
class Archive:
    name: str
    workbook: bytes
    results: StoredResults

    def filed_study(self, language: Language | None = None) -> FiledStudy:
        try:
            return self._as_read_today(language)
        except (InvalidWorkbook, Refusal):
            for earlier in earlier_readings(self.workbook, self.name, language=language):
                if earlier.study.fingerprint == self.results.fingerprint:
                    return earlier
            raise

    def _as_read_today(self, language: Language | None) -> FiledStudy:
        filed = load_filed(self.workbook, self.name, language=language)
        if filed.study.fingerprint != self.results.fingerprint:
            raise Refusal(
                Text(
                    "The workbook in '{name}' is not the one that its results were made from. Use the original report.",
                    name=self.name,
                )
            )
        return filed


def read_report(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise Refusal(
            Text("'{path}' cannot be read: {cause}. Check the name.", path=str(path), cause=error.strerror)
        ) from None


def open_archive(content: bytes, name: str) -> Archive:
    not_ours = Refusal(
        Text(
            "'{name}' is not a report of dimcheck, or has lost its attachments. Use the original report.",
            name=name,
        )
    )
    try:
        with apply_configuration(
            zlib_maximum_output_length=_MOST_ATTACHMENT_BYTES, maximum_declared_stream_length=_MOST_ATTACHMENT_BYTES
        ):
            attachments = PdfReader(BytesIO(content)).attachments
            (workbook,) = (file for name in WORKBOOK_ATTACHMENTS.values() for file in attachments.get(name, ()))
            (stored,) = attachments[RESULTS_ATTACHMENT]
        results = json.loads(stored)
        is_newer = results["format"] > FORMAT
    except Exception as error:  # a foreign or damaged file can make pypdf raise anything
        raise not_ours from error
    if is_newer:
        raise Refusal(
            Text(
                "'{name}' has format {format}, from a newer dimcheck. Update dimcheck to read it.",
                name=name,
                format=results["format"],
            )
        )
    try:
        return Archive(name, workbook, StoredResults.model_validate(results))
    except ValidationError as error:
        raise not_ours from error
