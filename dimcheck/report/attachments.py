"""The two files that a PDF carries: the results, and the workbook that they came from."""

from typing import Literal, NamedTuple

from dimcheck.language import Text
from dimcheck.report.options import Options
from dimcheck.report.results_file import as_json, results_of
from dimcheck.run.result import Result
from dimcheck.workbook.parts import MEDIA_TYPES, suffix_of
from dimcheck.workbook.writer import workbook_of

WORKBOOK_ATTACHMENT = "study.xlsx"
WORKBOOK_ATTACHMENTS = {".xlsx": WORKBOOK_ATTACHMENT, ".xlsm": "study.xlsm"}
RESULTS_ATTACHMENT = "results.json"


class Attachment(NamedTuple):
    name: str
    content: bytes
    description: str
    media_type: str
    relationship: Literal["Data", "Source"]


def attachments_of(result: Result, options: Options) -> list[Attachment]:
    workbook = workbook_of(result.study)
    suffix = suffix_of(workbook)
    return [
        Attachment(
            name=RESULTS_ATTACHMENT,
            content=as_json(results_of(result, options.language, changes=options.changes)),
            description=Text("The results, in full").render(options.language),
            media_type="application/json",
            relationship="Data",
        ),
        Attachment(
            name=WORKBOOK_ATTACHMENTS[suffix],
            content=workbook,
            description=Text("The workbook that was checked").render(options.language),
            media_type=MEDIA_TYPES[suffix],
            relationship="Source",
        ),
    ]
