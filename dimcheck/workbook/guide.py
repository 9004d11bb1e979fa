"""The sheets of a new workbook that hold no input: the first one, and the notes of an import."""

from collections.abc import Collection, Sequence
from math import ceil
from typing import Any, NamedTuple

from openpyxl.styles import Alignment, Font

from dimcheck.language import Language, Listing, Text, worded
from dimcheck.model.columns import Record
from dimcheck.workbook.catalogue import GUIDE, NOTES, SHEETS
from dimcheck.workbook.saving import put

_BLUE, _RED = "1F4E79", "C00000"
_LINE_HEIGHT = 15
_HIDDEN_GROUPS = {
    "network": Text("Network"),
    "ratings": Text("Ratings and protection"),
    "studies": Text("Single-fault studies"),
}
_GOOD_TO_KNOW = (
    (
        Text("Headers"),
        Text("Dark headers are required, light ones optional. Select a cell to see its help and its default."),
    ),
    (
        Text("More columns"),
        Text("Units are in the headers. Rarely used columns are folded away: open them with the + above the sheet."),
    ),
    (
        Text("Blank cells"),
        Text("A blank rating is reported as not checked; n/a leaves a check out on purpose. Blank is never zero."),
    ),
    (
        Text("Sizing"),
        Text("Type auto for a cross-section or a rating, and run: dimcheck size FILE.xlsx. It writes a filled copy."),
    ),
)


class Note(NamedTuple):
    """Something that an import left out or changed, or that is still to be entered."""

    place: object
    """Ready to be worded."""
    text: Text


class Step(NamedTuple):
    sheets: tuple[type[Record], ...]
    text: Text


def write_guide(sheet: Any, steps: Sequence[Step], shown: Collection[type[Record]], language: Language) -> None:
    sheet.title = GUIDE.render(language)
    page = _Page(sheet, language, Text("dimcheck: short-circuit currents and equipment checks"))
    page.heading(Text("One workbook is one study: a network, and the ratings of its equipment. One row is one thing."))
    for number, step in enumerate(steps, 1):
        page.line(Listing((f"{number}.", Listing(record.sheet for record in step.sheets)), " "), step.text)
    page.line(
        Listing((f"{len(steps) + 1}.", Text("Run")), " "),
        Text("Save, then run: dimcheck check FILE.xlsx. The PDF report appears beside the workbook."),
    )
    page.heading(Text("Good to know"))
    for label, text in _GOOD_TO_KNOW:
        page.line(label, text)
    page.heading(Text("More sheets are hidden until you want them"))
    page.line(
        Text("To show one"),
        Text("Right-click any tab and choose Unhide (LibreOffice: Show Sheet). A hidden sheet is read like any other."),
    )
    for group, label in _HIDDEN_GROUPS.items():
        if hidden := [record.sheet for record in SHEETS if record.sheet.group == group and record not in shown]:
            page.line(label, Listing(hidden))


def write_notes(sheet: Any, notes: Sequence[Note], language: Language) -> None:
    sheet.title = NOTES.render(language)
    sheet.sheet_properties.tabColor = _RED
    page = _Page(sheet, language, Text("What was left out or changed, and what is still to be entered"))
    page.heading(Text("This sheet is not read. Delete it when you have dealt with each line."))
    for note in notes:
        page.line(note.place, note.text)


class _Page:
    """A title, and below it labels beside their text."""

    _WIDTHS = (34, 105)

    def __init__(self, sheet: Any, language: Language, title: Text) -> None:
        self._sheet, self._language, self._row = sheet, language, 0
        sheet.sheet_view.showGridLines = False
        for letter, width in zip("AB", self._WIDTHS, strict=True):
            sheet.column_dimensions[letter].width = width
        self.heading(title, size=16)

    def heading(self, text: Text, size: int = 12) -> None:
        self._row += 1
        cell = put(self._sheet.cell(self._row, 1), text.render(self._language))
        cell.font, cell.alignment = (
            Font(name="Calibri", size=size, bold=True, color=_BLUE),
            Alignment(indent=1, horizontal="left"),
        )
        self._sheet.row_dimensions[self._row].height = 28

    def line(self, label: object, text: object) -> None:
        self._row += 1
        texts = [worded(value, self._language) for value in (label, text)]
        for column, words in enumerate(texts, 1):
            cell = put(self._sheet.cell(self._row, column), words)
            cell.font = Font(name="Calibri", size=11, bold=column == 1)
            cell.alignment = Alignment(horizontal="left", vertical="center", wrap_text=True, indent=1)
        lines = max(ceil(len(words) / width) for words, width in zip(texts, self._WIDTHS, strict=True))
        self._sheet.row_dimensions[self._row].height = min(400, lines * _LINE_HEIGHT + 5)
