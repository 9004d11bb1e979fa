"""Cells that say `auto`, and are left to `size`.

Such a cell gets a stand-in at once, so that the rest of its row can be validated as usual. The study keeps the list.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from dimcheck.language import Text
from dimcheck.model.columns import AUTO, Field, Record, column_of, fields_of
from dimcheck.model.draft import Draft, Row, values_of
from dimcheck.model.equipment_types import TYPE_SHEETS
from dimcheck.model.network import Line
from dimcheck.model.problems import Finding
from dimcheck.model.ratings import Busbar, Conductor, Switchgear

SIZABLE_SHEETS: tuple[type[Record], ...] = (*TYPE_SHEETS, Conductor, Busbar)
_STAND_INS = {"cross_section_mm2": 35.0, "pe_cross_section_mm2": 16.0, "parallel": 1, "span_mm": 500.0, "spacers": 0}
"""A cell that is not listed stays blank."""
_ANY_RATING_A = 16.0
_LEAST_WIDTH_MM = 40.0


class AutoCell(NamedTuple):
    record: type[Record]
    name: str
    key: str


def takes_auto(record: type[Record], field: Field) -> bool:
    """The sheets of types share their columns with the equipment, but cannot be sized."""
    return field.column.sizable and record not in TYPE_SHEETS.values()


def keys_by_row(cells: Sequence[AutoCell]) -> dict[tuple[type[Record], str], list[str]]:
    """By the sheet and the name of their row."""
    found: dict[tuple[type[Record], str], list[str]] = {}
    for record, name, key in cells:
        found.setdefault((record, name), []).append(key)
    return found


def auto_keys(record: type[Record], row: Row, type_names: Sequence[str] = ()) -> list[str]:
    """A type of the user's own may be called auto."""
    values = values_of(row)
    keys = [
        key
        for key, value in values.items()
        if value == AUTO and key != "type" and fields_of(record)[key].column.sizable
    ]
    is_auto = record in TYPE_SHEETS and str(values.get("type")).casefold() == AUTO and values["type"] not in type_names
    return ["type", *keys] if is_auto else keys


class StandIns(NamedTuple):
    drafts: dict[int, Draft]
    """By row: those that had such a cell."""
    cells: list[AutoCell]
    findings: list[Finding]


def stand_ins(record: type[Record], rows: Sequence[Row], types: Sequence[Row] = ()) -> StandIns:
    """For the rows of one sheet, before they take the values of its `types`."""
    found = StandIns({}, [], [])
    if not any(field.column.sizable for field in fields_of(record).values()):
        return found
    type_names = [values_of(own).get("name", "") for own in types]
    for index, row in enumerate(rows):
        if not (keys := auto_keys(record, row, type_names)):
            continue
        draft = row if isinstance(row, Draft) else Draft.of(row)
        values = {key: value for key, value in draft.values.items() if key not in keys}
        errors = dict(_errors(record, values, keys, types))
        found.findings.extend(Finding("error", record, index, key, text) for key, text in errors.items())
        values |= {
            key: value for key in keys if key not in errors and (value := _stand_in(key, values, types)) is not None
        }
        found.drafts[index] = Draft(record, values, draft.faulty | errors.keys())
        found.cells.extend(AutoCell(record, values.get("name", ""), key) for key in keys)
    return found


def fitting_types(values: dict[str, Any], types: Sequence[Any]) -> list[Any]:
    """For a row with these cells of its own: switchgear takes only a type of its kind."""
    return [own for own in types if values_of(own).get("name") and values_of(own).get("kind") == values.get("kind")]


def _stand_in(key: str, values: dict[str, Any], types: Sequence[Row]) -> object:
    if key == "type":
        return values_of(fitting_types(values, types)[0])["name"]
    if key == "in_a":
        its_type = (values_of(own) for own in types if values_of(own).get("name") == values.get("type"))
        return _ANY_RATING_A if any(own.get("curve") for own in (values, *its_type)) else None
    if key == "width_mm":
        return max(_LEAST_WIDTH_MM, values.get("thickness_mm", 0))
    return _STAND_INS.get(key)


def _errors(
    record: type[Record], values: dict[str, Any], keys: list[str], types: Sequence[Row]
) -> Iterator[tuple[str, Text]]:
    if record in TYPE_SHEETS.values():
        for key in keys:
            yield key, Text("A type cannot be sized. Enter a number here, and auto in the rows that are to be sized.")
    if "type" in keys and record is Switchgear and "kind" not in values:
        yield "type", Text("To have its type chosen, fill in Kind.")
    elif "type" in keys and not fitting_types(values, types):
        yield (
            "type",
            Text("There is no type to choose from. Enter some in the sheet {sheet}.", sheet=TYPE_SHEETS[record].sheet),
        )
    if record is Line and "cross_section_mm2" in keys:
        for fixed in ("r_ohm_per_km", "iz_a"):
            if fixed in values:
                text = Text(
                    "{column} would not follow the section. Clear it, or enter a section.",
                    column=column_of(Line, fixed),
                )
                yield "cross_section_mm2", text


def not_yet_sized(cells: Sequence[AutoCell], tables: Any) -> list[Finding]:
    """Why a study with such cells cannot be checked."""
    text = Text("This cell says auto. Run 'dimcheck size' to have it filled, and check the copy that it writes.")
    row_of = {
        (record, row.name): index
        for record in {cell.record for cell in cells}
        for index, row in enumerate(tables[record])
    }
    return [
        Finding("error", cell.record, row_of[cell.record, cell.name], cell.key, text, is_shared=True) for cell in cells
    ]
