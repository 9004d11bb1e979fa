"""The routes of the page itself, of its status, and of choosing a workbook."""

from pathlib import PurePosixPath

from flask import Blueprint, Response, abort, request, send_file

from dimcheck.app.creating import create_workbook
from dimcheck.app.saves import File
from dimcheck.language import LANGUAGES, Refusal, Text
from dimcheck.page.desk import Now
from dimcheck.page.folder import REPORTS, WORKBOOKS, is_plain_name, open_in_editor, plain_name
from dimcheck.page.rendering import page_language, render, workplace
from dimcheck.report.fonts import font_file
from dimcheck.version import __version__
from dimcheck.workbook import examples
from dimcheck.workbook.package import MOST_BYTES, TOO_LARGE

routes = Blueprint("opening", __name__)
Answer = dict[str, object]

_IDLE_S, _BUSY_S = 10.0, 0.3
"""How long a question for the status waits for news. The steps of a task are no news, so it then comes back sooner."""
_LOW_VOLTAGE = "empty, low voltage"
"""Chosen like an example."""
_FONTS = {"normal": "DejaVuSans.ttf", "bold": "DejaVuSans-Bold.ttf"}


@routes.get("/")
def index() -> str:
    return render("index", version=__version__, most_bytes=MOST_BYTES, too_large=TOO_LARGE)


@routes.get("/font/<any(normal, bold):weight>")
def font(weight: str) -> Response:
    """The diagram is laid out for this font, which Windows lacks."""
    return send_file(font_file(_FONTS[weight]), mimetype="font/ttf")


@routes.get("/status")
def status() -> Answer:
    desk = workplace().desk
    latest, comparison = desk.now.latest, desk.now.comparison
    is_busy = desk.making or (latest and latest.state == "checking") or (comparison and comparison.is_running)
    now = desk.wait(request.args.get("after", -1, type=int), _BUSY_S if is_busy else _IDLE_S)
    state = now.latest.state if now.latest else "checking" if now.source else None
    language = page_language()
    return {
        "revision": now.revision,
        "language": language,
        "workbook": now.source and now.source.name,
        "opened": now.source and now.source.number,
        "state": state,
        "baseline": now.baseline and now.baseline.name,
        "comparison": now.comparison and f"{now.comparison.number}{'…' if now.comparison.is_running else ''}",
        "shown": now.shown and now.shown.number,
        "has_results": bool(now.shown and now.shown.checked),
        "tabs": _tabs(now),
        "is_current": now.shown is not None and now.shown is now.latest,
        "steps": {name: task.step.render(language) for name, task in desk.tasks().items() if task.step},
        "banner": render("banner", now=now, state=state) if now.source else "",
        "badges": _badges(now),
    }


def _tabs(now: Now) -> list[str]:
    """Those that have something to show. The first is shown in place of one that has not."""
    if now.shown is None or now.shown.crash:
        return []
    if now.shown.checked is not None:
        return ["diagram", "checks", "problems", "changes", "notes", "outputs"]
    return ["outputs", "problems"] if now.shown.state == "unsized" else ["problems"]


def _badges(now: Now) -> dict[str, int]:
    changes = now.comparison and now.comparison.changes
    return {
        "problems": len(now.shown.problems) if now.shown else 0,
        "changes": changes.worse_count + changes.deeper_count if changes else 0,
    }


@routes.get("/start")
def start() -> str:
    folder, relative = workplace().desk.folder, request.args.get("folder", "")
    inside = PurePosixPath(relative)
    return render(
        "start",
        root=folder.root,
        relative=relative,
        trail=[path for path in (*reversed(inside.parents), inside) if path.name],
        subfolders=folder.subfolders(relative),
        workbooks=folder.files(relative, WORKBOOKS),
        examples=examples.names(),
        low_voltage=_LOW_VOLTAGE,
    )


@routes.post("/open")
def open_workbook() -> Answer:
    _follow(request.form["path"])
    return {"view": "study"}


def _follow(relative: str) -> None:
    desk = workplace().desk
    desk.follow(desk.folder.file(relative, WORKBOOKS), relative=relative)


@routes.post("/new")
def new_workbook() -> Answer:
    folder, name = workplace().desk.folder, request.form["name"].strip()
    if not is_plain_name(name):
        raise Refusal(
            Text("Give a short name without a folder, and without any of {signs}", signs='< > : " / \\ | ? *')
        )
    name = name if name.lower().endswith(".xlsx") else f"{name}.xlsx"
    relative = str(PurePosixPath(request.form.get("folder", ""), name))
    example = request.form.get("example")
    path = create_workbook(
        folder.path_of(relative),
        example=None if example in ("", _LOW_VOLTAGE) else example,
        language=page_language(),
        low_voltage=example == _LOW_VOLTAGE,
    )
    _follow(relative)
    try:
        open_in_editor(path)
    except Refusal as refusal:
        return {"view": "study", "notice": refusal.text.render(page_language())}
    return {"view": "study"}


@routes.post("/edit")
def edit() -> Answer:
    source = workplace().desk.now.source
    if source is None or source.path is None or source.path.suffix.lower() not in WORKBOOKS:
        abort(404)
    open_in_editor(source.path)
    return {}


@routes.post("/drop")
def drop() -> Answer:
    """The body is the file itself."""
    file = File(plain_name(request.args["name"]), request.get_data(cache=False))
    if file.name.lower().endswith(REPORTS):
        return {"report": f"held:{workplace().held.add(file)}"}
    workplace().desk.take(file)
    return {"view": "study"}


@routes.post("/take")
def take() -> Answer:
    """Check a workbook that the page has made."""
    workplace().desk.take(workplace().held.get(request.form["key"]))
    return {"view": "study", "tab": "diagram"}


@routes.post("/cancel")
def cancel() -> Answer:
    workplace().desk.cancel()
    return {}


@routes.post("/again")
def again() -> Answer:
    workplace().desk.check_again()
    return {}


@routes.post("/language")
def choose_language() -> Answer:
    desk = workplace().desk
    desk.chosen_language = next((code for code in LANGUAGES if code == request.form["language"]), None)
    desk.touch()
    return {}


@routes.post("/quit")
def stop() -> Answer:
    workplace().quit.set()
    return {"has_stopped": True}
