"""dimcheck diff, sign and verify."""

import getpass
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from dimcheck.cli.terminal import STANDARD_OUTPUT, STYLES, Terminal
from dimcheck.language import Language, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook
from dimcheck.report.change_tables import change_tables
from dimcheck.report.changes import Changes
from dimcheck.report.figures import ROLE_NAMES
from dimcheck.report.results_file import as_json, results_of, results_of_invalid
from dimcheck.report.writing import check_target, check_targets, is_same, write
from dimcheck.review.comparing import Revision, compare, open_revision
from dimcheck.run.checking import check

_MOST_LINES = 25


def revision_of(path: Path, language: Language | None) -> Revision:
    """With two files in play, the errors of a workbook must say whose they are."""
    try:
        return open_revision(path, language=language)
    except InvalidWorkbook as invalid:
        named = (replace(p, text=Text("{name}: {problem}", name=path.name, problem=p.text)) for p in invalid.problems)
        raise InvalidWorkbook(named) from None


def show_changes(terminal: Terminal, changes: Changes, *, brief: bool = False) -> None:
    for table in change_tables(changes, terminal.language, _MOST_LINES)[: bool(changes.verdicts) if brief else None]:
        headings = [f"{heading.label} {heading.unit}".strip() for heading in table.headings]
        terminal.table(
            table.title,
            headings,
            table.rows,
            [column for column, heading in enumerate(table.headings) if heading.numeric],
        )
        if table.left_out:
            terminal.say(Text("Not shown here: {count}", count=table.left_out))
            terminal.say()
    for remark in changes.remarks:
        terminal.say(remark, "yellow")
    terminal.say(changes.summary, STYLES["fail"] if changes.worse_count else "bold")


def diff(old: Path, new: Path, json: Path | None, language: Language | None) -> int:
    terminal = Terminal(language, json=json)
    try:
        check_targets([None if json == STANDARD_OUTPUT else json], [old, new])
        try:
            before, after = (revision_of(path, language) for path in (old, new))
            terminal.language = language or after.study.project.language
            with terminal.progress() as progress:
                result = check(after.study, headroom=json is not None, progress=progress)
                changes = compare(before, after, result=result, progress=progress)
        except InvalidWorkbook as invalid:
            code = terminal.reject(invalid.problems)
            terminal.deliver(json, partial(as_json, results_of_invalid(invalid.problems)))
            return code
        show_changes(terminal, changes)
        terminal.deliver(json, lambda: as_json(results_of(result, terminal.language, changes=changes)))
    except Refusal as refusal:
        return terminal.refuse(refusal)
    return 1 if changes.worse_count else 0


def sign(report: Path, role: str, key: Path, output: Path | None, accept: str | None, language: Language | None) -> int:
    from dimcheck.review.archive import open_archive, read_report
    from dimcheck.review.signing import signed

    terminal, target = Terminal(language), output or report
    try:
        in_place = is_same(target, report)
        check_target(target, "anything") if in_place else check_targets([target], [key])
        content = read_report(report)
        archive = open_archive(content, report.name)
        terminal.language = language or archive.results.language
        archive.study(terminal.language)
        write(
            target,
            signed(content, archive, role, key, lambda: _passphrase(terminal), accept, archive.results.language),
            "anything" if in_place else "output",
        )
    except InvalidWorkbook as invalid:
        return terminal.reject(invalid.problems)
    except Refusal as refusal:
        return terminal.refuse(refusal)
    terminal.say(Text("Signed in the field '{role}': {path}", role=ROLE_NAMES[role], path=str(target)))
    return 0


def _passphrase(terminal: Terminal) -> str:
    if "DIMCHECK_PASSPHRASE" in os.environ:
        return os.environ["DIMCHECK_PASSPHRASE"]
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    try:
        return getpass.getpass(Text("Passphrase of the key:").render(terminal.language) + " ")
    except EOFError:
        return ""


def verify(report: Path, workbook: Path | None, trust: Sequence[Path], language: Language | None) -> int:
    from dimcheck.review import verifying

    terminal = Terminal(language)
    try:
        found = verifying.verify(report, workbook, trust, language)
    except InvalidWorkbook as invalid:
        return terminal.reject(invalid.problems)
    except Refusal as refusal:
        return terminal.refuse(refusal)
    terminal.language = found.language
    for text, holds in found.statements:
        terminal.say(text, "" if holds is None else "green" if holds else "red")
    return 0 if found.holds else 1
