"""Start a new workbook."""

from pathlib import Path

from dimcheck.language import Language, Listing, Refusal, Text
from dimcheck.report.writing import write
from dimcheck.workbook import examples


def create_workbook(file: Path, *, example: str | None = None, language: Language = "en") -> Path:
    """Write an empty or an example workbook, never over a file. Gives its path, with .xlsx added if that is missing."""
    if example is not None and example not in examples.names():
        names = Listing(examples.names())
        raise Refusal(Text("There is no example '{name}'. Choose one of: {names}.", name=example, names=names))
    if file.name and not file.suffix:
        file = file.with_suffix(".xlsx")
    if file.suffix.lower() != ".xlsx":
        raise Refusal(Text("A workbook's name must end in .xlsx, or Excel will not open it."))
    write(file, examples.new_workbook(example, language), replacing="nothing")
    return file
