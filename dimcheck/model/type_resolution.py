"""Fills the blank cells of a row from its type. A workbook and a study built in code both come through here."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dimcheck.language import Listing, Text
from dimcheck.model.columns import Record, fields_of
from dimcheck.model.draft import Draft, Row
from dimcheck.model.equipment_types import TYPE_SHEETS
from dimcheck.model.problems import Finding
from dimcheck.model.validation import MOST_SUGGESTIONS
from dimcheck.model.validators import unknown_name

_CORE = ("cable", "cross_section_mm2", "material")
_RESTS_ON = {
    "iz_a": (*_CORE, "insulation", "installation"),
    "r_ohm_per_km": _CORE,
    "r0_ohm_per_km": (*_CORE, "pe_cross_section_mm2", "pe_material"),
}
"""By figure of a line type: the cells with which it changes."""


def _contradicts(key: str, value: object, of_type: Mapping[str, Any]) -> bool:
    """A designation and a size are two ways to name the cable, so either may override the other."""
    if value is None:
        return False
    if of_type.get(key) is not None:
        return bool(value != of_type[key])
    if key == "installation":  # the type does not say how its Iz is laid
        return True
    other_way = {"cable": "cross_section_mm2", "cross_section_mm2": "cable", "pe_cross_section_mm2": "cable"}.get(key)
    return other_way is not None and of_type.get(other_way) is not None


class Types:
    """The types of one sheet of equipment. `is_unread` says that some of them could not be read."""

    def __init__(self, equipment: type[Record], types: Sequence[Draft], *, is_unread: bool = False) -> None:
        self._equipment = equipment
        self._types = types
        self._keys = fields_of(TYPE_SHEETS[equipment]).keys() - {"name", "description"}
        self.index_by_name: dict[str, int] = {}
        for index, draft in enumerate(types):
            if name := draft.values.get("name"):
                self.index_by_name.setdefault(name, index)
        # A type that is unread or badly named may be the one that a row means.
        self._in_doubt = is_unread or len(self.index_by_name) < len(types)

    def findings(self, rows: Sequence[Draft | None]) -> list[Finding]:
        """Types that are badly named, and rows with an unknown or unfit type. None stands for a row without one."""
        return [*self._badly_named(), *(() if self._in_doubt else self._unknown(rows)), *self._foreign_figures(rows)]

    def left_to_type(self, row: Draft) -> set[str]:
        """The cells that a row leaves to its type. Its own uR also overrides the type's Pk, and the other way round."""
        own = row.entered_keys
        overridden = {
            key for pair in self._equipment.alternatives if not own.isdisjoint(pair.keys) for key in pair.keys
        }
        return self._keys - own - overridden

    def filled(self, row: Draft) -> Draft:
        """The row with the values of its type. What a faulty or unknown type should have given counts as faulty."""
        name = row.values.get("type")
        if name in self.index_by_name:
            its_type = self._types[self.index_by_name[name]]
            left = self.left_to_type(row)
            taken = {key: its_type.values[key] for key in (left & its_type.values.keys()) - its_type.faulty}
            faulty = row.faulty | (left & its_type.faulty)
            return Draft(row.record, row.values | taken, faulty, from_type=frozenset(taken))
        if name or "type" in row.faulty:
            return Draft(row.record, row.values, row.faulty | (self._keys - row.entered_keys))
        return row

    def _badly_named(self) -> Iterator[Finding]:
        for index, draft in enumerate(self._types):
            if "name" not in draft.faulty and self.index_by_name.get(draft.values.get("name", "")) != index:
                text = Text("Every type needs a name of its own. Enter one.")
                yield Finding("error", draft.record, index, "name", text)

    def _foreign_figures(self, rows: Sequence[Draft | None]) -> Iterator[Finding]:
        """A type's Iz, R and R0 hold only for that type's cable, laid in its way."""
        for index, row in enumerate(rows):
            if row is None or row.values.get("type") not in self.index_by_name:
                continue
            of_type = self._types[self.index_by_name[row.values["type"]]].values
            changed = {}  # by figure: the first cell that it no longer fits
            for figure, keys in _RESTS_ON.items():
                is_inherited = of_type.get(figure) is not None and figure not in row.entered_keys
                if is_inherited and (unfit := [key for key in keys if _contradicts(key, row.values.get(key), of_type)]):
                    changed[figure] = unfit[0]
            if changed:
                columns = fields_of(self._equipment)
                text = Text(
                    "This differs from the type '{name}', whose {figures} it would still take. "
                    "Enter this line's own, or give it a Type that says the same here.",
                    name=row.values["type"],
                    figures=Listing(columns[figure].column.name for figure in changed),
                )
                yield Finding("error", self._equipment, index, next(iter(changed.values())), text)

    def _unknown(self, rows: Sequence[Draft | None]) -> Iterator[Finding]:
        messages: dict[str, Text] = {}
        for index, row in enumerate(rows):
            name = row.values.get("type") if row else None
            if not name or name in self.index_by_name:
                continue
            if name not in messages:
                candidates = self.index_by_name if len(messages) < MOST_SUGGESTIONS else ()
                messages[name] = unknown_name(Text("There is no type '{name}'."), name, candidates)
            yield Finding("error", self._equipment, index, "type", messages[name], is_shared=True)


def resolve(equipment: type[Record], rows: Sequence[Any], types: Sequence[Record]) -> tuple[list[Row], list[Finding]]:
    """Rows of a `Study` with the values of their types, in the place of any that they took from a type before."""
    known = Types(equipment, [Draft.of(row) for row in types])
    drafts = [row if isinstance(row, Draft) else Draft.of(row) if row.type or row.from_type else None for row in rows]
    resolved = [known.filled(draft).finished() if draft else row for row, draft in zip(rows, drafts, strict=True)]
    return resolved, known.findings(drafts)
