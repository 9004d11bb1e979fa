"""The routes that show a result. Each gives a piece of HTML."""

from flask import Blueprint, request

from dimcheck.page.rendering import page_language, render, sound_run, workplace
from dimcheck.page.study_view import HIGH_PERCENT, StudyView, place_of
from dimcheck.report.switching_section import operating_rules
from dimcheck.run.protection_plots import MOST_DEVICES

routes = Blueprint("exploring", __name__)

_MOST_PROBLEMS = 200
_MOST_NAMES = 100


def _view() -> StudyView:
    run, _ = sound_run(workplace().desk.now)
    return run.view(page_language())


@routes.get("/problems")
def problems() -> str:
    run, language = workplace().desk.now.shown, page_language()
    if run is None:
        return ""
    listed = [(problem, run.excerpts.around(problem, language)) for problem in run.problems[:_MOST_PROBLEMS]]
    return render("problems", run=run, listed=listed)


@routes.get("/diagram")
def diagram() -> str:
    """The sheet of a number; or one that has the place of this `kind` and `name`, drawn for it if need be."""
    view, number = _view(), request.args.get("sheet", type=int)
    sheets = view.diagram.sheets
    place = view.place(request.args["kind"], request.args["name"]) if "name" in request.args else None
    if place is not None:
        number = view.number_of_sheet_with(place)
    elif number is None:
        worst = next((check for check in view.result.ranked[:1] if check.verdict != "pass"), None)
        number = (worst and view.number_of_sheet_with(place_of(worst))) or 1
    else:
        number = min(max(number, 1), len(sheets))
    sheet = view.sheet_around(place) if place and number is None else sheets[number - 1] if sheets and number else None
    return render("diagram", view=view, sheet=sheet, number=number, place=place, high_percent=HIGH_PERCENT)


@routes.get("/find")
def find() -> str:
    return render("found", found=_view().find(request.args.get("text", "")))


@routes.get("/checks")
def checks() -> str:
    asked = request.args
    column, is_reversed = asked.get("sort", "verdict"), bool(asked.get("reversed"))
    table = _view().table(
        text=asked.get("text", ""),
        grade=asked.get("grade", ""),
        column=column,
        is_reversed=is_reversed,
        page=asked.get("page", 1, type=int),
    )
    return render("checks", table=table, column=column, is_reversed=is_reversed)


@routes.get("/details")
def details() -> str:
    view = _view()
    found = view.details(view.place(request.args["kind"], request.args["name"]), request.args.get("item"))
    return render("details", details=found, has_protection=view.result.protection is not None)


@routes.get("/curves")
def curves() -> str:
    item = request.args["item"]
    return render("curves", curves=_view().curves(item), item=item, most_devices=MOST_DEVICES)


@routes.get("/notes")
def notes() -> str:
    result = _view().result
    return render(
        "notes",
        rules=operating_rules(result),
        assumptions=[text.abridged(_MOST_NAMES) for text in result.assumption_texts],
        coverage=[text.abridged(_MOST_NAMES) for text in result.coverage_texts],
        warnings=(),
        switching=result.study.has_automatic_states,
        protection=result.protection,
        has_load_data=result.study.has_load_data,
        study=result.study,
        result=result,
    )
