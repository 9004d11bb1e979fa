"""The impedance of a line per kilometre: as entered, or else typical of its cable. See library/SOURCES.md.

A typical figure is a range. Its low end gives the highest current, and its high end the lowest.
"""

from collections.abc import Mapping
from functools import cache, lru_cache
from math import pi
from typing import Any, NamedTuple

from dimcheck.model.cables import Cable
from dimcheck.model.library import table
from dimcheck.model.network import LOW_VOLTAGE_KV
from dimcheck.model.wire_gauges import is_american

HIGHEST_TYPICAL_KV = 36.0
_LIBRARY_HZ = 50
_RESISTIVITY_OHM_MM2_PER_KM = {"Cu": 17.241, "Al": 28.264, "steel": 138.0, "lead": 214.0}
"""At 20 °C (IEC 60949)."""
_STRANDED = 1.04
"""The most that stranding and tinning add to an American size, whose area is the real one."""
_UNTABULATED = 1.15
"""The same for a screen or armour, whose wires have a longer lay."""
_FLEXIBLE = 1.10
"""Class 5 of IEC 60228 over class 2, at most."""
_SPACED_OHM_PER_KM = 0.07
"""What single cores add when they lie flat and a diameter apart: 0.0628·ln(2·∛2), and a little for their sheaths."""
_COMMON_SHEATH_OHM_PER_KM = 0.02
"""What three cores in one sheath may lack of three cables in trefoil: 0.0628·ln(1.37)."""
_STEEL_LOOP_OHM_PER_KM = 0.3
"""The reactance of a loop that returns through steel armour."""
_LARGEST_MULTICORE_MM2 = 300


class Range(NamedTuple):
    low: float
    high: float

    @classmethod
    def exactly(cls, value: float | None) -> "Range | None":
        return None if value is None else cls(value, value)

    def times(self, factor: float) -> "Range":
        return Range(self.low * factor, self.high * factor)

    def for_case(self, case: str) -> float:
        return self.low if case == "max" else self.high


class LineFigures(NamedTuple):
    """Of one circuit at 20 °C. None is unknown."""

    r_ohm_per_km: Range | None
    x_ohm_per_km: Range | None
    r0_ohm_per_km: Range | None
    x0_ohm_per_km: Range | None


def line_figures(line: Any, cable: Cable | None, *, un_kv: float, frequency_hz: float) -> LineFigures:
    x = line.x_ohm_per_km if line.l_mh_per_km is None else 2 * pi * frequency_hz * line.l_mh_per_km / 1000
    entered = LineFigures(*map(Range.exactly, (line.r_ohm_per_km, x, line.r0_ohm_per_km, line.x0_ohm_per_km)))
    return entered if cable is None else _completed(entered, cable, un_kv, frequency_hz)


@lru_cache(maxsize=4096)
def _completed(entered: LineFigures, cable: Cable, un_kv: float, frequency_hz: float) -> LineFigures:
    r = entered.r_ohm_per_km or resistance(cable)
    x = entered.x_ohm_per_km or reactance(cable, un_kv, frequency_hz)
    r0 = x0 = None
    if r and x and cable.pe_section_mm2 and un_kv <= LOW_VOLTAGE_KV and cable.insulation != "bare":
        pe = _pe_resistance(cable, cable.pe_section_mm2, r)
        r0 = Range(r.low + 3 * pe.low, r.high + 3 * pe.high)  # IEC 60909-2, return by the fourth conductor alone
        x0 = x.times(4)
        if cable.pe_material == "steel":  # the loop is (2·X + X0)/3
            loop = _STEEL_LOOP_OHM_PER_KM * frequency_hz / _LIBRARY_HZ
            x0 = Range(x0.low, max(x0.high, 3 * loop - 2 * x.high))
    return LineFigures(r, x, entered.r0_ohm_per_km or r0, entered.x0_ohm_per_km or x0)


def resistance(cable: Cable) -> Range | None:
    """Of one phase; None if its section is no standard one."""
    return _core_resistance(cable.material, cable.section_mm2, is_flexible=cable.is_flexible)


def neutral_resistance(cable: Cable, phase: Range) -> Range | None:
    """None if it has no neutral but its PE."""
    if cable.neutral_mm2 in (None, cable.section_mm2):
        return phase if cable.neutral_mm2 else None
    assert cable.neutral_mm2
    tabulated = _core_resistance(cable.material, cable.neutral_mm2, is_flexible=cable.is_flexible)
    return tabulated or Range(1, _UNTABULATED).times(_solid(cable.material, cable.neutral_mm2))


def standard_sections_mm2(material: str) -> list[float]:
    return [section_mm2 for metal, section_mm2 in _resistances() if metal == material]


def _core_resistance(material: str, section_mm2: float, *, is_flexible: bool) -> Range | None:
    if (tabulated := _resistances().get((material, section_mm2))) is not None:
        return Range(tabulated, tabulated * (_FLEXIBLE if is_flexible else 1))
    if material in ("Cu", "Al") and is_american(section_mm2):
        return Range(1, _FLEXIBLE if is_flexible else _STRANDED).times(_solid(material, section_mm2))
    return None


def _solid(material: str, section_mm2: float) -> float:
    return _RESISTIVITY_OHM_MM2_PER_KM[material] / section_mm2


def _pe_resistance(cable: Cable, section_mm2: float, phase: Range) -> Range:
    typical = _core_resistance(cable.pe_material, section_mm2, is_flexible=cable.is_flexible)
    typical = typical or Range(1, _UNTABULATED).times(_solid(cable.pe_material, section_mm2))
    if (cable.pe_material, section_mm2) == (cable.material, cable.section_mm2):  # an entered R may hold for it too
        return Range(min(typical.low, phase.low), max(typical.high, phase.high))
    return typical


def reactance(cable: Cable, un_kv: float, frequency_hz: float) -> Range | None:
    """None for a bare conductor and above 36 kV, where it depends too much on how the line is built."""
    if cable.insulation == "bare" or un_kv > HIGHEST_TYPICAL_KV:
        return None
    at_50_hz = _low_voltage_reactance(cable) if un_kv <= LOW_VOLTAGE_KV else _medium_voltage_reactance(cable, un_kv)
    return at_50_hz.times(frequency_hz / _LIBRARY_HZ)


def may_be_single_core(cable: Cable) -> bool:
    """Up to 1 kV. A metric size that is made as a multicore cable is taken to be one, unless told otherwise."""
    if cable.is_single_core is not None:
        return cable.is_single_core
    return cable.section_mm2 > _LARGEST_MULTICORE_MM2 or is_american(cable.section_mm2)


def _low_voltage_reactance(cable: Cable) -> Range:
    low = _around(_multicore("lowest"), cable.section_mm2).low
    high = _around(_multicore("highest"), cable.section_mm2).high
    return Range(low, high + (_SPACED_OHM_PER_KM if may_be_single_core(cable) else 0))


def _medium_voltage_reactance(cable: Cable, un_kv: float) -> Range:
    """From trefoil at the next lower voltage of the table, to flat at 30 kV. A three-core cable is never flat."""
    low = _around(_multicore("lowest"), cable.section_mm2).low
    if un_kv >= 10:
        trefoil = _around(_single_core(20 if un_kv >= 20 else 10, "trefoil"), cable.section_mm2).low
        low = trefoil - (0 if cable.is_single_core else _COMMON_SHEATH_OHM_PER_KM)
    if cable.is_single_core is False:
        return Range(low, _around(_single_core(20, "trefoil"), cable.section_mm2).high + _COMMON_SHEATH_OHM_PER_KM)
    return Range(low, _around(_single_core(30, "flat"), cable.section_mm2).high)


def _around(by_section: Mapping[float, float], section_mm2: float) -> Range:
    """The figures of the neighbouring sections. Past an end of the table, X moves at most as the fifth root of S."""
    below = max((known for known in by_section if known <= section_mm2), default=None)
    above = min((known for known in by_section if known >= section_mm2), default=None)
    figures = [by_section[known] for known in (below, above) if known is not None]
    if len(figures) == 1:
        figures.append(figures[0] * ((below or above or section_mm2) / section_mm2) ** 0.2)
    return Range(min(figures), max(figures))


@cache
def _resistances() -> dict[tuple[str, float], float]:
    return {(row["material"], float(row["section_mm2"])): float(row["r20_ohm_per_km"]) for row in table("conductors")}


@cache
def _multicore(end: str) -> dict[float, float]:
    return {float(row["section_mm2"]): float(row[f"x_{end}_ohm_per_km"]) for row in table("conductors-lv-reactance")}


@cache
def _single_core(voltage_kv: int, formation: str) -> dict[float, float]:
    return {
        float(row["section_mm2"]): float(row["x_ohm_per_km"])
        for row in table("conductors-mv-reactance")
        if (int(row["voltage_kV"]), row["formation"]) == (voltage_kv, formation)
    }
