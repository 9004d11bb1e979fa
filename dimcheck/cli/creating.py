"""dimcheck new."""

from pathlib import Path

from dimcheck.app.creating import create_workbook
from dimcheck.cli import exit_codes
from dimcheck.cli.terminal import Terminal
from dimcheck.language import Language, Refusal, Text


def create(file: Path, example: str | None, language: Language) -> int:
    terminal = Terminal(language)
    try:
        path = create_workbook(file, example=example, language=language)
    except Refusal as refusal:
        terminal.refused(refusal)
        return exit_codes.BAD_INPUT
    terminal.written(path)
    quoted = f'"{path}"' if " " in str(path) else str(path)
    terminal.say(Text("Fill it in, then run: dimcheck check {path}", path=quoted))
    return exit_codes.OK
