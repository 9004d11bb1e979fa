"""The cable of a line, from its designation and its columns together. Ask `Study.cables` for it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from math import isclose
from typing import Any, NamedTuple

from dimcheck.language import Listing, Refusal, Text
from dimcheck.model.columns import LEFT_OUT, Rating, fields_of
from dimcheck.model.designations import Designation, Insulation, Metal, designation
from dimcheck.model.network import Bus, Line
from dimcheck.model.wire_gauges import is_american


@dataclass(frozen=True)
class Cable:
    """One circuit of a line. `Line.circuits` says how many there are."""

    material: Metal
    insulation: Insulation
    section_mm2: float
    pe_section_mm2: float | None
    """Of the protective conductor or screen; None if it has none that is known."""
    pe_material: Metal
    cores: int | None
    """With the neutral and a PE core, without a screen or armour. Three single-core cables are 3. None if not told."""
    is_single_core: bool | None
    """None if not told."""
    neutral_mm2: float | None = None
    """The most that the neutral of a three-phase circuit may have. None where only the PE can serve as one."""
    is_flexible: bool = False
    is_armoured: bool = False
    is_insulation_assumed: bool = False
    is_rated_as_pvc: bool = False
    """Whether it is cross-linked, but of a type that may not reach 90 °C. Its `insulation` is then PVC."""
    is_pe_assumed: bool = False
    """Whether the PE is a last core that is not marked as one, and so may be the neutral."""
    is_pe_left_out: bool = False
    """Whether its cell says n/a."""


class UnclearCable(Refusal):
    """The cells of a line do not make one cable. `key` is the cell to blame."""

    def __init__(self, text: Text, key: str = "cable") -> None:
        super().__init__(text)
        self.key = key


class _Cells(NamedTuple):
    cable: str | None
    material: Metal | None
    insulation: Insulation | None
    cross_section_mm2: float | None
    pe_cross_section_mm2: Rating | None
    pe_material: Metal | None


CABLE_KEYS = _Cells._fields


def cable_of(line: Any, *, is_single_phase: bool = False) -> Cable | None:
    """None if the row says nothing of a cable. Raises `UnclearCable`."""
    cells = _Cells(*(getattr(line, key) for key in CABLE_KEYS))
    return _resolved(cells, is_single_phase) if any(cells) else None


def cables_of(lines: Sequence[Line], buses: Sequence[Bus]) -> dict[str, Cable]:
    """By the name of their line, for a sound study. An unclear one has had its warning, and is left out."""
    with_cable = [line for line in lines if line.cable or line.cross_section_mm2]
    single_phase = {bus.name for bus in buses if bus.phases == 1} if with_cable else set()
    found = {}
    for line in with_cable:
        with suppress(UnclearCable):
            if cable := cable_of(line, is_single_phase=not single_phase.isdisjoint(line.buses)):
                found[line.name] = cable
    return found


def has_own_impedance(line: Any) -> bool:
    """Whether R and X are entered, as in every workbook that is older than the columns of cables."""
    return line.r_ohm_per_km is not None and line.x_ohm_per_km is not None


@lru_cache(maxsize=4096)
def _resolved(cells: _Cells, is_single_phase: bool) -> Cable:
    try:
        told = designation(cells.cable) if cells.cable else Designation()
    except Refusal as refusal:
        raise UnclearCable(refusal.text) from None
    material = _agreed(cells, "material", told.material)
    is_rated_as_pvc = told.insulation == "XLPE" and told.operating_c is not None
    if is_rated_as_pvc and cells.insulation in (None, "PVC", "XLPE"):
        insulation: Any = "PVC"
    else:
        insulation = _agreed(cells, "insulation", told.insulation)
    section_mm2 = _agreed(cells, "cross_section_mm2", told.section_mm2)
    # American schedules seldom name the insulation.
    is_insulation_assumed = insulation is None and section_mm2 is not None and is_american(section_mm2)
    if is_insulation_assumed:
        insulation = "PVC"
    _require(cells, {"material": material, "insulation": insulation, "cross_section_mm2": section_mm2})
    pe = _protective(cells, told, material, is_single_phase)
    cores = None
    if told.cores and told.cores > 1:  # 1x240 does not say how many there are
        cores = told.cores + len(told.smaller_cores_mm2) + told.has_unsized_core
    return Cable(
        material=material,
        insulation=insulation,
        section_mm2=section_mm2,
        pe_section_mm2=pe.section_mm2,
        pe_material=pe.material,
        cores=cores,
        is_single_core=told.is_single_core or (None if cores is None else False),
        neutral_mm2=_neutral_mm2(told, section_mm2),
        is_flexible=told.is_flexible,
        is_armoured=told.is_armoured,
        is_insulation_assumed=is_insulation_assumed,
        is_rated_as_pvc=is_rated_as_pvc,
        is_pe_assumed=pe.is_assumed,
        is_pe_left_out=cells.pe_cross_section_mm2 == LEFT_OUT,
    )


def _neutral_mm2(told: Designation, section_mm2: float) -> float | None:
    """That of the fourth core."""
    if told.cores != 3 or told.has_unsized_core:
        return section_mm2
    return max(told.smaller_cores_mm2, default=None)


def _agreed(cells: _Cells, key: str, told: Any) -> Any:
    """A fact from its column or from the designation, which must not differ."""
    entered = getattr(cells, key)
    if entered is None or told is None:
        return told if entered is None else entered
    if entered == told or (isinstance(told, float) and isclose(entered, told, rel_tol=0.003)):
        return told
    field = fields_of(Line)[key]
    text = Text(
        "{column} is {value}, but '{cable}' has {told}. Correct one of them, or clear this cell.",
        column=field.column,
        value=field.shown(entered),
        cable=cells.cable,
        told=field.shown(told),
    )
    raise UnclearCable(text, key)


def _require(cells: _Cells, facts: dict[str, object]) -> None:
    missing = [key for key, fact in facts.items() if fact is None]
    if not missing:
        return
    columns = Listing(fields_of(Line)[key].column for key in missing)
    if cells.cable:
        raise UnclearCable(
            Text("'{cable}' does not tell: {columns}. Fill that in beside it.", cable=cells.cable, columns=columns)
        )
    filled = next(key for key in CABLE_KEYS if getattr(cells, key))
    raise UnclearCable(Text("The cable also needs: {columns}. Fill that in.", columns=columns), filled)


class _Protective(NamedTuple):
    section_mm2: float | None
    material: Metal
    is_assumed: bool = False


def _protective(cells: _Cells, told: Designation, material: Metal, is_single_phase: bool) -> _Protective:
    entered_mm2 = cells.pe_cross_section_mm2
    if isinstance(entered_mm2, str):
        return _Protective(None, material)
    if told.is_armoured:
        if entered_mm2 is None or cells.pe_material is None:
            text = Text(
                "'{cable}' is armoured, so its PE may be the armour, a core or a wire of its own. "
                "Fill in PE cross-section and PE material, or enter n/a as the section.",
                cable=cells.cable,
            )
            raise UnclearCable(text)
        return _Protective(entered_mm2, cells.pe_material)
    if told.has_unsized_core:
        _require(cells, {"pe_cross_section_mm2": entered_mm2})
    if told.screen_mm2 and told.is_screened:
        # Beside aluminium phases, a concentric conductor of the same figure may be copper that only conducts as well.
        if material == "Al" and told.screen_mm2 == told.section_mm2:
            _require(cells, {"pe_material": cells.pe_material})
        return _Protective(_agreed(cells, "pe_cross_section_mm2", told.screen_mm2), cells.pe_material or "Cu")
    core_mm2, is_sure = _last_core(told, told.section_mm2 or cells.cross_section_mm2, is_single_phase)
    if is_sure:
        pe_material = (
            (cells.pe_material or material) if told.is_single_core else _agreed(cells, "pe_material", material)
        )
        return _Protective(_agreed(cells, "pe_cross_section_mm2", core_mm2), pe_material)
    if entered_mm2 is not None:
        return _Protective(entered_mm2, cells.pe_material or ("Cu" if told.has_screen else material))
    if cells.pe_material is not None and (core_mm2 is None or cells.pe_material != material):
        _require(cells, {"pe_cross_section_mm2": None})
    return _Protective(core_mm2, material, is_assumed=core_mm2 is not None)


def _last_core(told: Designation, section_mm2: float | None, is_single_phase: bool) -> tuple[float | None, bool]:
    """The section of the core that may be the PE, and whether it surely is."""
    smaller_mm2 = told.smaller_cores_mm2
    if told.has_earth_core is False or told.has_unsized_core:
        return None, False
    if told.has_earth_core and smaller_mm2:
        return smaller_mm2[-1], True
    cores = (told.cores or 0) + len(smaller_mm2)
    if told.has_earth_core and cores >= 3:
        return section_mm2, True
    if cores >= (3 if is_single_phase else 4) or smaller_mm2:
        return min(smaller_mm2, default=section_mm2), cores == 5
    return None, False
