"""dimcheck new."""

from pathlib import Path

from dimcheck.cli.terminal import Terminal
from dimcheck.language import Language, Listing, Refusal, Text
from dimcheck.report.writing import write
from dimcheck.workbook import examples


def create(file: Path, example: str | None, language: Language) -> int:
    terminal = Terminal(language)
    try:
        if example is not None and example not in examples.names():
            raise Refusal(
                Text(
                    "There is no example '{name}'. Choose one of: {names}.",
                    name=example,
                    names=Listing(examples.names()),
                )
            )
        if file.name and not file.suffix:
            file = file.with_suffix(".xlsx")
        if file.suffix.lower() != ".xlsx":
            raise Refusal(Text("A workbook's name must end in .xlsx, or Excel will not open it."))
        write(file, examples.new_workbook(example, language), replacing="nothing")
    except Refusal as refusal:
        return terminal.refuse(refusal)
    terminal.say(Text("Written: {path}", path=str(file)))
    terminal.say(
        Text("Fill it in, then run: dimcheck check {path}", path=f'"{file}"' if " " in str(file) else str(file))
    )
    return 0
