"""What every route needs: the desk, the language, and the templates."""

from functools import cache
from pathlib import Path
from threading import Event
from typing import NamedTuple, cast

from flask import current_app, request, url_for
from jinja2 import Environment

from dimcheck.app.saves import CheckedSave
from dimcheck.files import shipped
from dimcheck.language import LANGUAGES, Language, Refusal, Text
from dimcheck.page.desk import Desk, Now, Run
from dimcheck.page.folder import Held
from dimcheck.report.html import environment_for


class Workplace(NamedTuple):
    desk: Desk
    held: Held
    temporary: Path
    quit: Event


def workplace() -> Workplace:
    return cast(Workplace, current_app.extensions["dimcheck"])


def page_language() -> Language:
    """The user's choice; else the study's own; else the browser's."""
    desk = workplace().desk
    browsers = cast(Language, request.accept_languages.best_match(LANGUAGES, "en"))
    return desk.chosen_language or desk.study_language or browsers


def sound_run(now: Now) -> tuple[Run, CheckedSave]:
    if now.shown is None or now.shown.checked is None:
        raise Refusal(Text("There are no results to show."))
    return now.shown, now.shown.checked


def render(template: str, /, **values: object) -> str:
    language = page_language()
    return _environment(language).get_template(f"page/{template}.html").render(values, language=language)


@cache
def _environment(language: Language) -> Environment:
    environment = environment_for(language, [shipped("templates")])
    environment.globals.update(url_for=url_for)
    return environment
