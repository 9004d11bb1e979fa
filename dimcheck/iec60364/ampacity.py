"""The current that a cable may carry for good (IEC 60364-5-52, annex B).

Between two rows of a table the worse holds. Outside a table there is no figure, and the result is None.
"""

from collections.abc import Mapping
from functools import cache

from dimcheck.model.library import table

BURIED = ("D1", "D2")
AIR_C, GROUND_C = 30.0, 20.0
"""The temperatures for which the currents are tabulated."""

_IN_AIR = {
    "bunched": "bunched",
    "wall": "layer-on-wall-floor-or-unperforated-tray",
    "ceiling": "layer-under-wooden-ceiling",
    "tray": "layer-on-perforated-tray",
    "ladder": "layer-on-ladder-or-cleats",
}


def tabulated_current_a(
    *, material: str, insulation: str, loaded_conductors: int, method: str, section_mm2: float
) -> float | None:
    """The tabulated current of one circuit (IEC 60364-5-52, tables B.52.2 to B.52.5 and B.52.10 to B.52.13)."""
    keys = {"material": material, "insulation": insulation, "loaded_conductors": str(loaded_conductors)}
    return _worse(_series("ampacity", "section_mm2", "current_A", **keys, method=method), section_mm2)


def temperature_factor(*, insulation: str, is_buried: bool, ambient_c: float) -> float | None:
    """The factor for the ambient temperature (IEC 60364-5-52, tables B.52.14 and B.52.15)."""
    medium = "ground" if is_buried else "air"
    series = _series("derating-temperature", "ambient_degC", "factor", medium=medium, insulation=insulation)
    return _worse(series, ambient_c)


def soil_factor(*, method: str, resistivity_k_m_per_w: float) -> float | None:
    """The factor for the soil's thermal resistivity (IEC 60364-5-52, table B.52.16)."""
    return _worse(
        _series("derating-soil", "soil_resistivity_K_m_per_W", "factor", method=method), resistivity_k_m_per_w
    )


def grouping_factor_in_air(*, arrangement: str, circuits: int) -> float | None:
    """The factor for a group of circuits in air (IEC 60364-5-52, table B.52.17).

    In a single layer, more than nine circuits are as nine.
    """
    series = _series("derating-grouping", "circuits", "factor", arrangement=_IN_AIR[arrangement])
    return _worse(series, circuits if arrangement == "bunched" else min(circuits, max(series)))


def grouping_factor_buried(*, method: str, clearance: str, circuits: int, is_single_core: bool) -> float | None:
    """The factor for a group of buried circuits (IEC 60364-5-52, tables B.52.18 and B.52.19)."""
    in_ducts = "single-core-in-buried-ducts" if is_single_core else "multicore-in-buried-ducts"
    laid = in_ducts if method == "D1" else "direct-in-ground"
    return _worse(_series("derating-grouping", "circuits", "factor", arrangement=laid, clearance=clearance), circuits)


@cache
def _series(name: str, argument: str, value: str, **keys: str) -> Mapping[float, float]:
    rows = (row for row in table(name) if all(row[key] == wanted for key, wanted in keys.items()))
    return {float(row[argument]): float(row[value]) for row in rows}


def _worse(series: Mapping[float, float], argument: float) -> float | None:
    if argument in series:
        return series[argument]
    below, above = [key for key in series if key < argument], [key for key in series if key > argument]
    return min(series[max(below)], series[min(above)]) if below and above else None
