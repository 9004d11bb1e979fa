"""Gives each header of a sheet its field, and says what becomes of the columns that are not read."""

from collections.abc import Sequence
from typing import NamedTuple

from dimcheck.language import Text
from dimcheck.model.columns import Field
from dimcheck.model.equipment_types import TYPE_SHEETS
from dimcheck.model.texts import tidy
from dimcheck.workbook import own_columns, service_columns
from dimcheck.workbook.cells import is_placeholder, states_unit
from dimcheck.workbook.edition import Edition
from dimcheck.workbook.grid import Cell, ErrorCell
from dimcheck.workbook.headers import (
    Header,
    OtherName,
    is_inverse,
    is_misspelling,
    is_unsupported,
    near_miss,
    recognise_synonym,
)
from dimcheck.workbook.own_columns import Cells, value_in
from dimcheck.workbook.spelling import conversion, words_of
from dimcheck.workbook.synonyms import Weight
from dimcheck.workbook.table import Table, recognised, unread_near_miss, unread_without_devices

_REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "poznamka")


class Labelled(NamedTuple):
    """A column with its header, or a setting with its value."""

    place: str
    """The header's cell."""
    position: int
    label: Cell
    cells: Cells

    @property
    def text(self) -> str:
        return tidy(str(self.label))[:60]

    @property
    def entries(self) -> Cells:
        return {row: cell for row, cell in self.cells.items() if not is_placeholder(cell)}


def match_headers(table: Table, columns: Sequence[Labelled]) -> dict[str, int]:
    """The position of each field. This fills the table's headers, and adds to its problems."""
    matching = _Matching(table)
    others = [column for column in columns if not matching.take_ours(column)]
    if table.edition is Edition.TODAY:
        synonyms = {
            column.place: (synonym, column)
            for column in others
            if isinstance(column.label, str) and (synonym := recognise_synonym(table.record, column.label))
        }
        for synonym, column in sorted(synonyms.values(), key=lambda pair: pair[0].rank):
            matching.take_synonym(column, synonym)
        for column in others:
            if column.place not in synonyms:
                matching.report_unknown(column)
    else:
        for column in others:
            table.report("warning", column.place, _unknown(column))
    in_order = sorted(matching.read.items(), key=lambda pair: pair[1].position)
    return {key: column.position for key, column in in_order}


def _unknown(column: Labelled) -> Text:
    return Text("'{text}' is not known here, so it is not read.", text=column.text)


def _is_in_amperes(column: Labelled, header: Header) -> bool:
    """An older workbook may have Ics [%] or a bare Icn. To pass over such a rating can give no wrong pass."""
    if header.unit is not None:
        return conversion(header.unit, "kA") is not None
    return all(states_unit(cell) and value_in(cell, header) is not None for cell in column.entries.values())


class _Matching:
    def __init__(self, table: Table) -> None:
        self._table = table
        self.read: dict[str, Labelled] = {}

    def take_ours(self, column: Labelled) -> bool:
        """False if the header is none of ours."""
        table = self._table
        header = table.recognise(column.label)
        if isinstance(column.label, ErrorCell):
            text = Text("This header is a formula with no usable value. Type it as text.")
            table.report("error", column.place, text)
        elif header is None:
            if table.edition is Edition.FIRST or not recognised(table.record, column.label):
                return False
            if column.entries:
                table.report("warning", column.place, unread_without_devices(column.text))
        elif header.field.key in ("ics_ka", "icc_ka") and not _is_in_amperes(column, header):
            table.report("warning", column.place, unread_near_miss(column.text, header.field.column))
        elif header.field.key in self.read:
            text = Text(
                "{column} is also in {other}. Keep one of the two.",
                column=header.field.column,
                other=self.read[header.field.key].place,
            )
            table.report("error", column.place, text)
            table.faulty.add(header.field.key)
        else:
            self.read[header.field.key], table.headers[header.field.key] = column, header
        return True

    def take_synonym(self, column: Labelled, synonym: OtherName) -> None:
        table, header = self._table, synonym.header
        key = header.field.key
        if synonym.weight is Weight.OF_SERVICE and not table.describes_service:
            table.report("warning", column.place, unread_near_miss(column.text, header.field.column))
        elif key == "closed" and key in self.read and self._is_of_service(column, header):
            self.report_unknown(column)
        elif key == "isc_ka" and not _is_in_amperes(column, header):
            table.report("warning", column.place, unread_near_miss(column.text, header.field.column))
        elif key in self.read:
            self._report_second(column, synonym)
        elif key == "in_service" and all(map(own_columns.is_on_paper, column.entries.values())):
            table.report("warning", column.place, _unknown(column))
        elif synonym.weight is Weight.HINT or (synonym.weight is Weight.NEEDED and not self._needs(column, header)):
            table.report("warning", column.place, unread_near_miss(column.text, header.field.column))
        else:
            self.read[key], table.headers[key], table.synonyms[key] = column, header, column.text

    @staticmethod
    def _is_of_service(column: Labelled, header: Header) -> bool:
        """Whether a switch's Status says something else than open or closed."""
        return any(value_in(cell, header) is None for cell in column.entries.values())

    def _needs(self, column: Labelled, header: Header) -> bool:
        """False where the rows are whole without it, as those of an older workbook were."""
        table, key = self._table, header.field.key
        if key == "cross_section_mm2" and header.field.column.newer:
            # Lines had their impedance, typed or from a type, before they had a size.
            typed = self._rows_with("r_ohm_per_km") & self._rows_with("x_ohm_per_km")
            return not column.entries.keys() <= typed | self._rows_with("type")
        if header.field.column.newer:  # a motor's Sr
            return not column.entries.keys() <= self._rows_with("pr_mw")
        is_of_a_type = table.record in TYPE_SHEETS.values()
        if key not in ("sr_mva", "uk_percent") or not (
            is_of_a_type or column.entries.keys() <= self._rows_with("type")
        ):
            return True
        # Rows and their types complete each other, so this may be a remark such as "630 kVA ONAN".
        has_unit = header.unit is not None or header.field.column.unit == "%"
        cells = column.entries.values()
        return all(value_in(cell, header) is not None and (has_unit or states_unit(cell)) for cell in cells)

    def _rows_with(self, key: str) -> set[int]:
        return set(self.read[key].entries) if key in self.read else set()

    def _report_second(self, column: Labelled, synonym: OtherName) -> None:
        """A synonym beside the column that it stands for."""
        table, key = self._table, synonym.header.field.key
        first = self.read[key]
        if synonym.weight in (Weight.DECISIVE, Weight.OF_SERVICE) and own_columns.contradicts(
            synonym.header, column.entries, table.headers[key], first.entries
        ):
            text = Text(
                "'{text}' and '{other}' mean the same, but do not agree in every row. "
                "Keep one of the two. If it is only a remark, begin its name with Note.",
                text=column.text,
                other=first.text,
            )
            table.report("error", column.place, text)
        else:
            text = Text("'{text}' is not read, as '{other}' is.", text=column.text, other=first.text)
            table.report("warning", column.place, text)

    def report_unknown(self, column: Labelled) -> None:
        """An error where it would mislead to pass over the column, and else a warning."""
        table, label = self._table, column.text
        if next(iter(words_of(label)), "") in _REMARKS:
            table.report("warning", column.place, _unknown(column))
            return
        if table.describes_service and self._judge_under_load(column):
            return
        alike = near_miss(table.record, label, set(self.read))
        is_mild = alike is not None and alike.column.newer and not table.describes_devices
        # As the column itself is not read until a device is described.
        is_break_time = alike is not None and alike.key == "break_time_s"
        if is_unsupported(label):
            text = Text(
                "'{text}' is not supported in this sheet. "
                "Remove the column, and give one row to each thing that counts.",
                text=label,
            )
            table.report("error", column.place, text)
        elif alike and not is_mild:
            table.report("error", column.place, _alike(label, alike))
            table.faulty.add(alike.key)
        elif not is_break_time and (refusal := self._weighty(column)):
            table.report("error", column.place, refusal)
        elif alike and is_misspelling(label, alike):
            table.report("warning", column.place, unread_near_miss(label, alike.column))
        else:
            table.report("warning", column.place, _unknown(column))

    def _judge_under_load(self, column: Labelled) -> bool:
        """False if it says nothing of loads or capacities."""
        table, label = self._table, column.text
        if service_columns.repeats_the_bus(table.record, label):
            table.of_the_bus[column.position] = label, column.entries
        elif refusal := service_columns.unread_correction(table.record, label, column.entries):
            table.report("error", column.place, refusal)
        elif hint := service_columns.unread_diversity(table.record, label):
            table.report("warning", column.place, hint)
        else:
            return False
        return True

    def _weighty(self, column: Labelled) -> Text | None:
        """Why a count, a state or a time cannot be passed over; None if it changes nothing."""
        record = self._table.record
        suggested = own_columns.suggestion(record, column.text)
        if suggested is None:
            return None
        field = own_columns.field_for(record, suggested)
        read = None
        if field and field.key in self.read:
            read = (self._table.headers[field.key], self.read[field.key].entries)
        if not own_columns.could_change_result(record, column.text, suggested, column.entries, read):
            return None
        return own_columns.unread_but_weighty(label=column.text, suggested=suggested)


def _alike(label: str, alike: Field) -> Text:
    """It names the column only where the header can mean no other quantity."""
    if is_inverse(label, alike):
        return Text(
            "'{text}' is not known here, but its inverse is. Turn the header round, and enter 1 divided by each value.",
            text=label,
        )
    if is_misspelling(label, alike):
        return Text(
            "'{text}' is not known. Did you mean {column}? If not, give it a name less alike.",
            text=label,
            column=alike.column,
        )
    return Text(
        "'{text}' is not known. It is much like another header, which may be another quantity. "
        "Look up the headers in a new workbook. If it is only a remark, begin its name with Note.",
        text=label,
    )
