"""Size a workbook, and write the filled copy."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from dimcheck.app.listener import SILENT, Listener, Rejected
from dimcheck.app.outputs import deliver, deliver_problems, on_disk
from dimcheck.language import Language, Listing, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook, Problem
from dimcheck.model.study import Study
from dimcheck.report.results_file import as_json, results_of
from dimcheck.report.writing import check_targets, write
from dimcheck.run.result import Result
from dimcheck.sizing.result import SizedCell as SizedCell
from dimcheck.sizing.result import Sizing
from dimcheck.sizing.sizing import MOST_MARGIN_PERCENT, size
from dimcheck.workbook.parts import suffix_of
from dimcheck.workbook.reader import has_network, load
from dimcheck.workbook.schedule import what_governs as what_governs
from dimcheck.workbook.sized_copy import is_untouched_copy, sized_copy


@dataclass(frozen=True)
class SizeRequest:
    file: Path
    language: Language | None = None
    """None for the study's own."""
    _: KW_ONLY
    output: Path | None = None
    """None for FILE-sized.xlsx beside the workbook."""
    json: Path | None = None
    margin_percent: float = 0.0


class Chosen(NamedTuple):
    sizing: Sizing
    result: Result
    """That of the sizing, with its warnings traced to the workbook's cells."""
    language: Language

    @property
    def warnings(self) -> list[Problem]:
        return self.result.study.problems(self.language, self.result.findings)


class Sized(NamedTuple):
    chosen: Chosen
    copy: Path
    refusals: Sequence[Refusal]
    """One for each output that could not be written."""


def size_file(
    request: SizeRequest, listener: Listener = SILENT, *, on_chosen: Callable[[Chosen], None] | None = None
) -> Sized:
    """`on_chosen` gets the choices before the outputs are made, so they are not lost if one is refused.

    A workbook with errors gets its results file, and then `Rejected` is raised.
    """
    if not 0 <= request.margin_percent <= MOST_MARGIN_PERCENT:
        raise Refusal(Text("The margin must be from 0 to {most} %.", most=MOST_MARGIN_PERCENT))
    try:
        study = load(request.file, language=request.language)
        language = request.language or study.project.language
        listener.use_language(language)
        copy = _target(request, study)
        with listener.progress() as progress:
            sizing = size(study, margin_percent=request.margin_percent, progress=progress)
    except InvalidWorkbook as invalid:
        listener.rejected(invalid.problems)
        check_targets([on_disk(request.json)], [request.file])
        deliver_problems(request.json, invalid.problems, listener)
        raise Rejected(invalid.problems) from None
    traced = sizing.result.study.unchecked_copy(origin=study.origin)
    chosen = Chosen(sizing, replace(sizing.result, study=traced), language)
    if on_chosen is not None:
        on_chosen(chosen)
    refusals = []
    outputs: list[Callable[[], None]] = [
        lambda: _write_copy(copy, study, sizing, listener),
        lambda: deliver(request.json, lambda: as_json(_results(chosen)), listener),
    ]
    for output in outputs:
        try:
            output()
        except Refusal as refusal:
            refusals.append(refusal)
            listener.refused(refusal)
    return Sized(chosen, copy, refusals)


def _target(request: SizeRequest, study: Study) -> Path:
    """Where the copy goes. Outputs that would lose something are refused before any work is done."""
    file = request.file
    suffix = file.suffix.lower() if file.suffix.lower() in (".xltx", ".xltm") else suffix_of(study.origin.content)
    copy = request.output or file.parent / f"{file.stem}-sized{suffix}"
    check_targets([on_disk(request.json)], [file], copy=copy)
    if copy.suffix.lower() != suffix:
        raise Refusal(Text("The copy's name must end in {suffix}, or Excel will not open it.", suffix=suffix))
    _refuse_to_lose_work(copy)
    return copy


def _refuse_to_lose_work(copy: Path) -> None:
    if copy.is_file() and not is_untouched_copy(copy) and has_network(copy):
        text = Text(
            "'{path}' holds a study that somebody has saved, and is never overwritten. "
            "Delete it, or choose another name with -o.",
            path=str(copy),
        )
        raise Refusal(text)


def _write_copy(path: Path, study: Study, sizing: Sizing, listener: Listener) -> None:
    with listener.progress() as progress:
        progress(Text("Writing the copy"))
        content, uncalculated = sized_copy(study.origin, sizing, study.project.language)
    _refuse_to_lose_work(path)  # it may have been saved during a long run
    write(path, content, "workbook")
    listener.written(path)
    if uncalculated:
        text = Text(
            "These descriptions follow from the sized values: {cells}. Open the copy and save it before you check it.",
            cells=Listing(uncalculated, most=8),
        )
        listener.warned(text)


def _results(chosen: Chosen) -> dict[str, Any]:
    sizing, result, language = chosen
    results = results_of(result, language)
    results["assumptions"] += [note.render(language) for note in sizing.notes]
    return results | {
        "verdict": sizing.verdict,
        "fingerprint": sizing.study.fingerprint,
        "margin_percent": sizing.margin_percent,
        "sized": [cell.row() | {"reason": cell.reason and cell.reason.render(language)} for cell in sizing.cells],
    }
