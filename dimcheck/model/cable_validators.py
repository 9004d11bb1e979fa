"""What is unclear, impossible or implausible in the cable of a line."""

from typing import Any

from dimcheck.language import Text
from dimcheck.model.cable_figures import HIGHEST_TYPICAL_KV, reactance, resistance
from dimcheck.model.cables import CABLE_KEYS, Cable, UnclearCable, cable_of, has_own_impedance
from dimcheck.model.designations import Designation, designation
from dimcheck.model.draft import values_of
from dimcheck.model.network import LOW_VOLTAGE_KV, Bus
from dimcheck.model.own_conductors import is_stood_for
from dimcheck.model.ratings import Conductor
from dimcheck.model.sheets import ITEM_SHEETS
from dimcheck.model.validators import Complaints, Lookup, error, warning

_PLAUSIBLE_R = (0.8, 1.6)
"""Of the standard's. A maker's figure may be for 90 °C and include the skin effect."""
_UM_OVER_RATED = 1.2


def cable_complaints(row: Any, lookup: Lookup) -> Complaints:
    values = values_of(row)
    key = next((key for key in CABLE_KEYS if values.get(key)), None)
    if key is None:
        return
    try:
        cable = cable_of(row, is_single_phase=_is_single_phase(row, lookup))
    except UnclearCable as unclear:
        # With R and X entered, the column may be a remark in an older workbook.
        if has_own_impedance(row):
            text = Text("{problem} Until then, the line is not checked as a conductor.", problem=unclear.text)
            yield warning(unclear.key, text)
        else:
            yield error(unclear.key, unclear.text)
        return
    assert cable is not None
    told = designation(row.cable) if row.cable else Designation()
    un_kv = lookup.un_kv(row.from_bus)
    errors = [*_impossible(row, cable, told, un_kv, key)]
    yield from errors[:1]
    if not errors:
        yield from _doubtful_cores(row, cable, told, un_kv, is_single_phase=_is_single_phase(row, lookup))
        yield from _implausible_resistance(row, cable)
        yield from _beside_rated_items(row, cable, lookup, key)


def _is_single_phase(row: Any, lookup: Lookup) -> bool:
    return any(lookup.named(bus, Bus).phases == 1 for bus in row.buses)


def _impossible(row: Any, cable: Cable, told: Designation, un_kv: float, key: str) -> Complaints:
    if told.runs > 1 and row.parallel > 1:
        text = Text(
            "'{cable}' already has {runs} cables side by side, and Parallel is {parallel}. Give that number once.",
            cable=row.cable,
            runs=told.runs,
            parallel=row.parallel,
        )
        yield error("parallel", text)
    if told.rated_kv is not None and un_kv > _UM_OVER_RATED * told.rated_kv:
        text = Text(
            "'{cable}' is rated {rated} kV, but its buses have {un} kV. Correct the cable or the buses.",
            cable=row.cable,
            rated=told.rated_kv,
            un=un_kv,
        )
        yield error("cable", text)
    if row.r_ohm_per_km is None and resistance(cable) is None:
        text = Text(
            "There is no standard resistance for {section} mm² of {material}. Correct the cable, or enter R.",
            section=cable.section_mm2,
            material=cable.material,
        )
        yield error("cross_section_mm2" if row.cross_section_mm2 else key, text)
    if row.x_ohm_per_km is None and row.l_mh_per_km is None and reactance(cable, un_kv, 50) is None:
        text = Text(
            "There is no typical reactance for a bare conductor, or for a cable above {kv} kV. Enter X or L.",
            kv=HIGHEST_TYPICAL_KV,
        )
        yield error(key, text)


def _doubtful_cores(row: Any, cable: Cable, told: Designation, un_kv: float, *, is_single_phase: bool) -> Complaints:
    if told.unknown_code:
        text = Text(
            "'{code}' is no known type of cable, so only the rest is read. It is taken to have no armour.",
            code=told.unknown_code,
        )
        yield warning("cable", text)
    if cable.is_single_core and cable.cores is None and row.parallel >= 3:
        text = Text(
            "Parallel is {parallel}, and is taken as that many cables for each phase. "
            "If it counts the cables of one circuit, enter 1. Otherwise write the cable like 3x1x240.",
            parallel=row.parallel,
        )
        yield warning("parallel", text)
    if cable.is_pe_assumed:
        text = Text(
            "The last core of '{cable}' is taken as its PE or PEN, but is not marked -J or G, and may be the neutral. "
            "Enter the PE cross-section to settle it.",
            cable=row.cable,
        )
        yield warning("cable", text)
    elif (
        told.has_earth_core is False
        and cable.pe_section_mm2 is None
        and not cable.is_pe_left_out
        and un_kv <= LOW_VOLTAGE_KV
    ):
        text = Text(
            "'{cable}' has no PE core, at most a neutral. Enter the PE cross-section of the conductor beside it.",
            cable=row.cable,
        )
        yield warning("cable", text)
    if cable.cores is not None and cable.cores - bool(told.has_earth_core) < 3 and not is_single_phase:
        text = Text(
            "'{cable}' has too few cores for three phases. For a single-phase circuit, enter 1 in Phases of its bus.",
            cable=row.cable,
        )
        yield warning("cable", text)


def _implausible_resistance(row: Any, cable: Cable) -> Complaints:
    standard = resistance(cable)
    low, high = _PLAUSIBLE_R
    if row.r_ohm_per_km is not None and standard and not low <= row.r_ohm_per_km / standard.low <= high:
        text = Text(
            "R is {entered} Ω/km, but this cable has about {standard:.3g} Ω/km. Check both, or clear R.",
            entered=row.r_ohm_per_km,
            standard=standard.low,
        )
        yield warning("r_ohm_per_km", text)


def _beside_rated_items(row: Any, cable: Cable, lookup: Lookup, key: str) -> Complaints:
    others = lookup.group(Conductor, "line", row.name)
    if is_stood_for(cable, others):
        return
    if others:
        text = Text(
            "'{name}' in Conductors is on this line, but differs from its cable. Both are checked. "
            "If they are one cable, give both the same metal, insulation and sections.",
            name=others[0].name,
        )
        yield warning(key, text)
    if lookup.has(row.name, *ITEM_SHEETS):
        text = Text(
            "A rated item is also named '{name}', so this cable is checked as '{name} (cable)'. Rename one of them.",
            name=row.name,
        )
        yield warning("name", text)
