"""dimcheck new."""

from collections.abc import Sequence
from pathlib import Path

from dimcheck.app.creating import UNSIZED_EXAMPLE, create_workbook, import_workbook
from dimcheck.cli import exit_codes
from dimcheck.cli.terminal import Terminal, quoted
from dimcheck.language import Language, Listing, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook


def create(file: Path, example: str | None, language: Language, *, low_voltage: bool = False) -> int:
    terminal = Terminal(language)
    try:
        path = create_workbook(file, example=example, language=language, low_voltage=low_voltage)
    except Refusal as refusal:
        terminal.refused(refusal)
        return exit_codes.BAD_INPUT
    terminal.written(path)
    if example == UNSIZED_EXAMPLE:
        terminal.say(Text("To have its cells that say auto filled, run: dimcheck size {path}", path=quoted(path)))
    elif example:
        terminal.say(Text("For the report, run: dimcheck check {path}", path=quoted(path)))
    else:
        terminal.say(Text("Fill it in, then run: dimcheck check {path}", path=quoted(path)))
    return exit_codes.OK


def create_from(file: Path, source: Path, language: Language | None, *, low_voltage: bool = False) -> int:
    terminal = Terminal(language)
    try:
        imported = import_workbook(file, source, language=language, low_voltage=low_voltage)
    except Refusal as refusal:
        terminal.refused(refusal)
        return exit_codes.BAD_INPUT
    except InvalidWorkbook as invalid:
        terminal.use_language(language or invalid.problems[0].language)
        terminal.problems(invalid.problems)
        terminal.remark(Text("No workbook was written."))
        return exit_codes.BAD_INPUT
    terminal.use_language(imported.language)
    _list(terminal, Text("Left out or changed"), imported.notes)
    _list(terminal, Text("Still to enter or correct"), [(error.place, error.text) for error in imported.errors])
    terminal.written(imported.path)
    terminal.say(Text("Go through its sheet Import notes, then run: dimcheck check {path}", path=quoted(imported.path)))
    return exit_codes.OK


def _list(terminal: Terminal, title: Text, lines: Sequence[tuple[object, Text]]) -> None:
    if lines:
        terminal.say(title, "bold")
        for place, text in lines:
            terminal.say(Listing(("  ", place, ": ", text), ""))
        terminal.say()
