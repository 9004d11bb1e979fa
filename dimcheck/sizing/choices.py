"""The standard values that each cell may take, and the design that a set of them makes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from math import inf
from typing import Any

from dimcheck.checks.series import CURRENTS_KA, SECTIONS_MM2, VOLTAGES_KV
from dimcheck.model.auto import AutoCell, fitting_types
from dimcheck.model.cable_figures import standard_sections_mm2
from dimcheck.model.columns import Record
from dimcheck.model.designations import designation_or_none
from dimcheck.model.draft import Draft
from dimcheck.model.equipment_types import TYPE_SHEETS
from dimcheck.model.network import Line, Transformer
from dimcheck.model.ratings import Busbar, Conductor, Switchgear
from dimcheck.model.standard_curves import GG, GG_RATINGS_A, MINIATURE_CURVES
from dimcheck.model.study import Study
from dimcheck.model.type_resolution import resolve
from dimcheck.model.validation import is_valid
from dimcheck.model.validators import Lookup
from dimcheck.search.cells import MINIATURE_RATINGS_A, RATINGS_A
from dimcheck.search.load_remedies import MOST_CIRCUITS

LEAST_SECTIONS_MM2 = {"Cu": 1.5, "Al": 10.0}
"""For power and lighting circuits (IEC 60364-5-52, table 52.2)."""
LARGEST_MULTICORE_MM2 = 300.0
_SERIES: dict[str, Sequence[float]] = {
    **dict.fromkeys(("idyn_ka", "ithr_ka", "isc_ka", "making_ka"), CURRENTS_KA),
    "ur_kv": VOLTAGES_KV,
    "parallel": range(1, MOST_CIRCUITS + 1),
    "width_mm": (12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0, 80.0, 100.0, 120.0, 160.0, 200.0),
    "span_mm": [float(mm) for mm in (*range(3000, 1000, -100), *range(1000, 150, -50))],  # the fewest supports first
    "spacers": range(21),
    "support_rating_kn": (2.0, 4.0, 6.0, 8.0, 10.0, 12.5, 16.0, 20.0, 25.0, 31.5, 40.0),
}
_OWN_KEYS = ("ur_kv", "idyn_ka", "ithr_ka", "isc_ka", "making_ka")


@dataclass(eq=False)
class Choice:
    """One cell, with its values from the smallest on."""

    cell: AutoCell
    row: int
    values: Sequence[Any]
    place: int = 0

    @property
    def value(self) -> Any:
        return self.values[self.place]

    @property
    def is_largest(self) -> bool:
        return self.place == len(self.values) - 1

    @property
    def is_rating(self) -> bool:
        """Whether it changes only what its own item bears, and no current or time."""
        record, _, key = self.cell
        return record is Conductor or key in _OWN_KEYS or (record is Busbar and key != "in_a")


class Design:
    """The study with the present value of every choice."""

    def __init__(self, study: Study) -> None:
        self._study = study.unchecked_copy(auto_cells=())
        self._lookup = Lookup(study.tables)
        records = {cell.record for cell in study.auto_cells}
        self._rows: dict[type[Record], list[Any]] = {record: list(study.rows(record)) for record in records}
        index_of = {(record, row.name): index for record, rows in self._rows.items() for index, row in enumerate(rows)}
        self._cables = study.cables
        self._is_low_voltage = {bus.name: bus.is_low_voltage for bus in study.buses}
        self.choices = [Choice(cell, index_of[cell.record, cell.name], ()) for cell in study.auto_cells]
        self._of_row: dict[tuple[type[Record], str], dict[str, Choice]] = {}
        for choice in self.choices:
            choice.values = self._values(choice)
            self._of_row.setdefault((choice.cell.record, choice.cell.name), {})[choice.cell.key] = choice
            self.set(choice, len(choice.values) - 1 if choice.is_rating else 0)

    @property
    def study(self) -> Study:
        return self._study.unchecked_copy(
            **{record.sheet.attribute: tuple(rows) for record, rows in self._rows.items()}
        )

    def of(self, record: type[Record], name: str | None, *keys: str) -> list[Choice]:
        """Those among these cells of a row that are to be sized; with no keys, all of the row."""
        own = self._of_row.get((record, name or ""), {})
        return [own[key] for key in keys or own if key in own]

    def set(self, choice: Choice, place: int) -> None:
        self._rows[choice.cell.record][choice.row] = self.row_with(choice, place)
        choice.place = place

    def row_with(self, choice: Choice, place: int) -> Any:
        return self._changed(choice, choice.values[place])

    def _changed(self, choice: Choice, value: object) -> Any:
        record, _, key = choice.cell
        row = self._rows[record][choice.row].model_copy(update={key: value})
        if key == "type":
            (row,), _ = resolve(record, [row], self._study.rows(TYPE_SHEETS[record]))
        return row

    def _values(self, choice: Choice) -> Sequence[Any]:
        record, _, key = choice.cell
        row = self._rows[record][choice.row]
        if key == "type":
            types = fitting_types(Draft.of(row).values, self._study.rows(TYPE_SHEETS[record]))
            return self._accepted(choice, [own.name for own in sorted(types, key=_SIZE_OF_TYPE[record])])
        if key in ("cross_section_mm2", "pe_cross_section_mm2"):
            return self._sections_mm2(row, key)
        if key == "in_a":
            return _ratings_a(getattr(row, "curve_name", None))
        return (
            self._accepted(choice, _SERIES[key]) if key in ("ur_kv", "width_mm", "span_mm", "spacers") else _SERIES[key]
        )

    def _accepted(self, choice: Choice, values: Iterable[Any]) -> list[Any]:
        """Those with which its row is valid. If none is, the last validation says why."""
        values = list(values)
        rows = (self._changed(choice, value) for value in values)
        return [
            value
            for value, row in zip(values, rows, strict=True)
            if isinstance(row, Record) and is_valid(row, self._lookup)
        ] or [getattr(self._rows[choice.cell.record][choice.row], choice.cell.key) or values[0]]

    def _sections_mm2(self, row: Any, key: str) -> list[float]:
        is_phase = key == "cross_section_mm2"
        if isinstance(row, Conductor):
            material = row.material if is_phase else row.pe_material or row.material
            return [mm2 for mm2 in SECTIONS_MM2 if mm2 >= LEAST_SECTIONS_MM2.get(material, 1.5)]
        cable = self._cables[row.name]
        is_multicore = self._is_low_voltage[row.from_bus] and not cable.is_single_core and row.installation != "F"
        return _cable_sections_mm2(
            cable.material if is_phase else cable.pe_material, is_multicore, row.installation == "F" and is_phase
        )


@cache
def _cable_sections_mm2(material: str, is_multicore: bool, is_in_free_air: bool) -> list[float]:
    least_mm2 = 25.0 if is_in_free_air else LEAST_SECTIONS_MM2.get(material, 1.5)  # where the table for F starts
    largest_mm2 = LARGEST_MULTICORE_MM2 if is_multicore else 630.0
    return [mm2 for mm2 in standard_sections_mm2(material) or SECTIONS_MM2 if least_mm2 <= mm2 <= largest_mm2]


@cache
def _ratings_a(curve: str | None) -> list[float]:
    series = (
        GG_RATINGS_A if curve == GG else MINIATURE_RATINGS_A if curve in MINIATURE_CURVES else (*RATINGS_A, 5000, 6300)
    )
    # These gG ratings are standard in some countries only.
    return [float(in_a) for in_a in series if curve != GG or in_a not in (8, 12, 13, 35, 224)]


def _size_of_line_type(row: Any) -> tuple[float, float]:
    told = designation_or_none(row.cable)
    section_mm2 = row.cross_section_mm2 or (told and told.section_mm2 and told.section_mm2 * told.runs)
    # Where only R is known, it stands for the section of copper that has it.
    return section_mm2 or 18 / (row.r_ohm_per_km or inf), row.iz_a or 0


def _size_of_switchgear_type(row: Any) -> tuple[float, ...]:
    in_a = Switchgear.rated_current_a.fget(row)  # type: ignore[attr-defined]
    figures = (row.ur_kv, in_a, row.isc_ka, row.ithr_ka, row.idyn_ka, row.making_ka)
    return tuple(figure if isinstance(figure, float) else 0 for figure in figures)


_SIZE_OF_TYPE: dict[type[Record], Any] = {
    Line: _size_of_line_type,
    Switchgear: _size_of_switchgear_type,
    Transformer: lambda row: row.sr_mva or 0,
}
