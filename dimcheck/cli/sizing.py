"""dimcheck size."""

from collections.abc import Sequence
from functools import partial

from dimcheck.app.listener import Rejected
from dimcheck.app.sizing import Chosen, SizedCell, SizeRequest, size_file, what_governs
from dimcheck.cli import exit_codes, summary
from dimcheck.cli.terminal import STYLES, Terminal, quoted
from dimcheck.language import Listing, Refusal, Text
from dimcheck.model.columns import column_of
from dimcheck.report import figures

_MOST_CHOICES = 60
_MOST_OBSTACLES = 20
_MOST_NAMES = 10


def size(request: SizeRequest) -> int:
    terminal = Terminal(request.language, json=request.json)
    try:
        sized = size_file(request, terminal, on_chosen=partial(_show, terminal))
    except Rejected:
        return exit_codes.BAD_INPUT
    except Refusal as refusal:
        terminal.refused(refusal)
        return exit_codes.BAD_INPUT
    if sized.refusals:
        return exit_codes.BAD_INPUT
    if not sized.chosen.sizing.unsized:
        terminal.say(Text("For the report, run: dimcheck check {path}", path=quoted(sized.copy)))
    return exit_codes.OF_VERDICT[sized.chosen.sizing.verdict]


def _show(terminal: Terminal, chosen: Chosen) -> None:
    sizing = chosen.sizing
    terminal.problems(chosen.warnings)
    if not sizing.cells:
        terminal.say(Text("No cell says auto, so there is nothing to size. The copy only gains a schedule."), "yellow")
    _show_choices(terminal, [cell for cell in sizing.cells if cell.value is not None])
    for note in sizing.notes:
        terminal.say(note.abridged(_MOST_NAMES), "yellow")
    if sizing.unsized:
        terminal.say(Text("The checks below are with the best value found for each cell that nothing serves."))
    summary.show_shortfalls(terminal, chosen.result)
    if sizing.unsized:
        _show_obstacles(terminal, sizing.unsized)
    else:
        summary.show_verdict(terminal, chosen.result)


def _show_choices(terminal: Terminal, cells: Sequence[SizedCell]) -> None:
    rows = [
        [
            own.cell.name,
            column_of(own.cell.record, own.cell.key),
            own.value,
            what_governs(own),
            figures.percent(own.governing.utilisation, terminal.language) if own.governing else "",
            figures.governing_case(own.governing, terminal.language) if own.governing else "",
        ]
        for own in cells[:_MOST_CHOICES]
    ]
    headings = [Text("Item"), Text("Column"), Text("Value"), Text("Governed by"), Text("Utilisation")]
    terminal.table(Text("What governs each choice"), [*headings, Text("Governing case")], rows, numeric=(2, 4))
    if cells[_MOST_CHOICES:]:
        terminal.say(Text("More choices, which the schedule lists: {count}", count=len(cells) - _MOST_CHOICES))


def _show_obstacles(terminal: Terminal, cells: Sequence[SizedCell]) -> None:
    for own in cells[:_MOST_OBSTACLES]:
        column = column_of(own.cell.record, own.cell.key)
        terminal.say(Listing((own.cell.name, ", ", column, ": ", what_governs(own)), ""), "red")
    if cells[_MOST_OBSTACLES:]:
        terminal.say(Text("Not shown here: {count}", count=len(cells) - _MOST_OBSTACLES))
    terminal.say(
        Text("FAIL. Cells that nothing serves, and that still say auto: {count}.", count=len(cells)), STYLES["fail"]
    )
