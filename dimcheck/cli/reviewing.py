"""dimcheck diff, sign and verify. The library for signatures is slow to load, so diff does without it."""

import getpass
import os
import sys
from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path

from dimcheck.app.comparing import compare_files
from dimcheck.app.listener import Rejected
from dimcheck.cli import exit_codes
from dimcheck.cli.summary import show_changes
from dimcheck.cli.terminal import Terminal
from dimcheck.language import Language, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook
from dimcheck.report.figures import ROLE_NAMES

_STYLE_IF_HOLDS = {True: "green", False: "red", None: ""}


def diff(old: Path, new: Path, *, json: Path | None, language: Language | None) -> int:
    terminal = Terminal(language, json=json)
    try:
        changes = compare_files(
            old, new, terminal, json=json, language=language, on_compared=partial(show_changes, terminal)
        )
    except Rejected:
        return exit_codes.BAD_INPUT
    except Refusal as refusal:
        terminal.refused(refusal)
        return exit_codes.BAD_INPUT
    return exit_codes.FAILED if changes.worse_count else exit_codes.OK


def sign(
    report: Path, *, role: str, key: Path, output: Path | None, accept: str | None, language: Language | None
) -> int:
    from dimcheck.app.signing import sign_report

    terminal = Terminal(language)
    try:
        path = sign_report(
            report,
            terminal,
            role=role,
            key=key,
            passphrase=partial(_passphrase, terminal),
            output=output,
            accept=accept,
            language=language,
        )
    except (InvalidWorkbook, Refusal) as error:
        return _bad_input(terminal, error)
    terminal.say(Text("Signed in the field '{role}': {path}", role=ROLE_NAMES[role], path=str(path)))
    return exit_codes.OK


def verify(
    report: Path, *, workbook: Path | None, trust: Sequence[Path], at: date | None, language: Language | None
) -> int:
    from dimcheck.app.verifying import verify_report

    terminal = Terminal(language)
    try:
        verification = verify_report(report, workbook=workbook, trust=trust, at=at, language=language)
    except (InvalidWorkbook, Refusal) as error:
        return _bad_input(terminal, error)
    terminal.use_language(verification.language)
    for statement in verification.statements:
        terminal.say(statement.text, _STYLE_IF_HOLDS[statement.holds])
    return exit_codes.OK if verification.holds else exit_codes.FAILED


def _bad_input(terminal: Terminal, error: InvalidWorkbook | Refusal) -> int:
    if isinstance(error, InvalidWorkbook):
        terminal.rejected(error.problems)
    else:
        terminal.refused(error)
    return exit_codes.BAD_INPUT


def _passphrase(terminal: Terminal) -> str:
    if "DIMCHECK_PASSPHRASE" in os.environ:
        return os.environ["DIMCHECK_PASSPHRASE"]
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    try:
        return getpass.getpass(Text("Passphrase of the key:").render(terminal.language) + " ")
    except EOFError:
        return ""
