"""A line that names its cable is checked as a conductor, with no row in Conductors."""

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import lru_cache
from math import isclose
from typing import Any

from dimcheck.model.cables import Cable
from dimcheck.model.columns import LEFT_OUT
from dimcheck.model.ratings import Conductor, core_temperatures_c

_HOTTEST_INSULATION = "XLPE"


class OwnConductor(Conductor):
    """It has no cells of its own: its warnings and remedies point at the row of its `line`."""


def own_conductors(cables: Mapping[str, Cable], rows: Sequence[Conductor], taken: set[str]) -> list[OwnConductor]:
    """`cables` are by line, `rows` are the sheet Conductors, and `taken` the names of all rated items."""
    rows_of: dict[str | None, list[Conductor]] = {}
    for row in rows:
        rows_of.setdefault(row.line, []).append(row)
    used = taken | cables.keys()
    return [
        as_conductor(free_name(line, used) if line in taken else line, line, cable)
        for line, cable in cables.items()
        if not is_stood_for(cable, rows_of.get(line, ()))
    ]


def free_name(name: str, used: Container[str]) -> str:
    """Results tell items apart by name. This one is the same in every language."""
    while name in used:
        name += " (cable)"
    return name


@lru_cache(maxsize=65536)
def as_conductor(name: str, line: str, cable: Cable) -> OwnConductor:
    return OwnConductor(
        name=name,
        line=line,
        material=cable.material,
        insulation=cable.insulation,
        cross_section_mm2=cable.section_mm2,
        pe_cross_section_mm2=LEFT_OUT if cable.is_pe_left_out else cable.pe_section_mm2,
        pe_material=cable.pe_material,
    )


def is_stood_for(cable: Cable, rows: Iterable[Any]) -> bool:
    """Whether a row of Conductors is this very cable. It then takes its place, with its own Tk, k or Protected by."""
    return any(
        row.material == cable.material
        and (row.insulation == cable.insulation or cable.is_insulation_assumed)
        and _is_same(row.cross_section_mm2, cable.section_mm2)
        and (cable.pe_section_mm2 is None or _has_pe_of(row, cable))
        for row in rows
    )


def _has_pe_of(row: Any, cable: Cable) -> bool:
    if row.pe_cross_section_mm2 == LEFT_OUT:
        return True
    material = row.pe_material or row.material
    return material == cable.pe_material and _is_same(row.pe_cross_section_mm2, cable.pe_section_mm2 or 0)


def _is_same(entered: object, section_mm2: float) -> bool:
    return entered == LEFT_OUT or (isinstance(entered, float) and isclose(entered, section_mm2, rel_tol=0.003))


@lru_cache(maxsize=4096)
def end_temperature_c(cable: Cable) -> float:
    """The highest that it may reach in a fault, for the lowest current."""
    conductor = as_conductor("", "", cable)
    if cable.is_insulation_assumed or cable.is_rated_as_pvc:
        conductor = conductor.model_copy(update={"insulation": _HOTTEST_INSULATION})
    return core_temperatures_c(conductor, cable.section_mm2)[1]
