"""The routes of what the user takes away, and of reports: comparing with one, verifying and signing."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from io import BytesIO
from typing import Literal

from flask import Blueprint, Response, abort, request, send_file, url_for

from dimcheck.app.saves import File, baseline_of, marked_copy, put, scratch, sized_copy
from dimcheck.app.sizing import what_governs
from dimcheck.language import Refusal, Text
from dimcheck.page.folder import REPORTS, plain_name
from dimcheck.page.rendering import page_language, render, sound_run, workplace
from dimcheck.page.study_view import DRAWING
from dimcheck.page.tasks import Cancelled, Task
from dimcheck.report.change_tables import change_tables
from dimcheck.report.figures import ROLE_NAMES
from dimcheck.sizing.result import Sizing
from dimcheck.sizing.sizing import MOST_MARGIN_PERCENT
from dimcheck.workbook.package import read_file

routes = Blueprint("handing_out", __name__)
Answer = dict[str, object]

MOST_FORM_BYTES = 256 * 2**10
"""Of a form with keys or certificates. The server keeps so little in memory, so no passphrase reaches the disk."""
FORM_TOO_LARGE = Text("This is too large for a key or a certificate. Choose a file of less than 200 kB.")
_MOST_CHANGE_LINES = 400
_SAVED_AGAIN = Text("The workbook has been saved again. Wait for its verdict, and then try again.")


def _reports() -> dict[str, str]:
    """The names of those that can be chosen, by their references: held ones, and those beside the workbook."""
    desk = workplace().desk
    found = {f"held:{key}": file.name for key, file in workplace().held.reports().items()}
    source, folders = desk.now.source, [""]
    if source and source.path and source.path.parent.is_relative_to(desk.folder.root):
        folders.insert(0, source.path.parent.relative_to(desk.folder.root).as_posix())
    for relative in folders:
        with suppress(Refusal):
            found |= {f"file:{entry.relative}": entry.relative for entry in desk.folder.files(relative, REPORTS)}
    return found


def _chosen_report() -> File:
    where, _, key = request.form.get("report", "").partition(":")
    if where == "held":
        return workplace().held.get(key)
    if where != "file":
        raise Refusal(Text("Choose a report, or drop one on the page."))
    path = workplace().desk.folder.file(key, REPORTS)
    return File(path.name, read_file(path))


def _uploads(field: str) -> list[File]:
    return [File(plain_name(own.filename), own.read()) for own in request.files.getlist(field) if own.filename]


@routes.get("/changes")
def changes() -> str:
    now = workplace().desk.now
    found = now.comparison and now.comparison.changes
    tables = change_tables(found, page_language(), _MOST_CHANGE_LINES) if found else []
    return render("changes", now=now, changes=found, change_tables=tables, reports=_reports())


@routes.post("/baseline")
def choose_baseline() -> Answer:
    """Without a report, the save before."""
    place, reference = workplace(), request.form.get("report", "")
    place.desk.compare_with(baseline_of(_chosen_report(), place.temporary) if reference else None, reference)
    return {}


@routes.get("/outputs")
def outputs() -> str:
    now = workplace().desk.now
    return render("outputs", run=now.shown, baseline=now.baseline, most_margin=MOST_MARGIN_PERCENT) if now.shown else ""


@contextmanager
def _making() -> Iterator[Task]:
    desk = workplace().desk
    with DRAWING:
        task = desk.making = Task()
        desk.touch()
        try:
            yield task
        except Cancelled:
            raise Refusal(_SAVED_AGAIN) from None
        finally:
            desk.making = None


@routes.post("/make")
def make() -> Answer:
    """Only of the latest save, so that no report leaves with a verdict that is out of date."""
    place, kind, language = workplace(), request.form["kind"], page_language()
    with _making() as task:
        now = place.desk.now
        if now.shown is None or now.shown is not now.latest:
            raise Refusal(_SAVED_AGAIN)
        sizing = None
        if kind == "sized":
            margin_percent = request.form.get("margin", 0.0, type=float)
            file, sizing = sized_copy(
                now.shown.file, task, margin_percent=margin_percent, language=language, temporary=place.temporary
            )
        elif kind == "marked":
            file = marked_copy(now.shown.file, now.shown.problems, language)
        elif kind in ("pdf", "xlsx"):
            _, checked = sound_run(now)
            found = None
            if now.baseline is not None:
                found = (now.comparison and now.comparison.changes) or checked.changes_since(now.baseline, task.tell)
            wanted: Literal["pdf", "xlsx"] = "pdf" if kind == "pdf" else "xlsx"
            file = checked.output(wanted, task, language=language, changes=found, temporary=place.temporary)
        else:
            abort(400)
        if task.is_cancelled:
            raise Cancelled
    return _handed_out(file, task.warnings, sizing)


def _handed_out(file: File, remarks: list[Text], sizing: Sizing | None = None) -> Answer:
    key = workplace().held.add(file)
    address = url_for("handing_out.download", key=key)
    report = f"held:{key}" if file.name.endswith(REPORTS) else None
    return {
        "download": address,
        "html": render(
            "made",
            name=file.name,
            address=address,
            remarks=remarks,
            report=report,
            key=key,
            sizing=sizing,
            what_governs=what_governs,
        ),
    }


@routes.get("/download/<key>")
def download(key: str) -> Response:
    file = workplace().held.get(key)
    # Never shown in the page's own origin, whatever it holds.
    return send_file(BytesIO(file.content), "application/octet-stream", as_attachment=True, download_name=file.name)


@routes.get("/reports")
def reports() -> str:
    return render(
        "reports",
        reports=_reports(),
        chosen=request.args.get("report"),
        source=workplace().desk.now.source,
        most_bytes=MOST_FORM_BYTES,
        too_large=FORM_TOO_LARGE,
    )


@routes.post("/verify")
def verify() -> Answer:
    from dimcheck.app.verifying import verify_report  # the library for signatures is slow to load

    request.max_content_length = MOST_FORM_BYTES
    report, latest = _chosen_report(), workplace().desk.now.latest
    with scratch(workplace().temporary) as folder:
        verification = verify_report(
            put(report, folder / "report"),
            workbook=put(latest.file, folder / "workbook") if latest and request.form.get("workbook") else None,
            trust=[put(file, folder / str(number)) for number, file in enumerate(_uploads("trust"))],
            at=request.form.get("at", type=date.fromisoformat),
            language=page_language(),
        )
    return {"html": render("verified", name=report.name, verification=verification)}


@routes.post("/sign")
def sign() -> Answer:
    """The signed report is a copy. The passphrase lives no longer than this request."""
    from dimcheck.app.signing import sign_report

    request.max_content_length = MOST_FORM_BYTES
    report, keys, role, language = _chosen_report(), _uploads("key"), request.form["role"], page_language()
    if role not in ROLE_NAMES:
        abort(400)
    if not keys:
        raise Refusal(Text("Choose your key file."))
    with scratch(workplace().temporary) as folder:
        path = sign_report(
            put(report, folder / "report"),
            role=role,
            key=put(keys[0], folder / "key"),
            passphrase=lambda: request.form.get("passphrase", ""),
            accept=request.form.get("accept"),
            language=language,
        )
        tag = Text("signed").render(language)
        signed = File(report.name if path.stem.endswith(f"-{tag}") else report.tagged(tag), path.read_bytes())
    return _handed_out(signed, [Text("Signed in the field '{role}': {path}", role=ROLE_NAMES[role], path=signed.name)])
