"""The factor k in S = √(I²t)/k, in A·√s/mm², for heating without loss of heat."""

from math import inf, log, sqrt
from typing import NamedTuple


class Metal(NamedTuple):
    conductivity_s_per_m: float
    heat_capacity_j_per_kg_k: float
    density_kg_per_m3: float
    temperature_coefficient_per_k: float
    insulated_constant: float
    """K of IEC 60949."""
    insulated_offset_k: float
    """β of IEC 60949."""


METALS = {
    "Cu": Metal(
        conductivity_s_per_m=56e6,
        heat_capacity_j_per_kg_k=390,
        density_kg_per_m3=8900,
        temperature_coefficient_per_k=0.0039,
        insulated_constant=226,
        insulated_offset_k=234.5,
    ),
    "Al": Metal(
        conductivity_s_per_m=34.8e6,
        heat_capacity_j_per_kg_k=910,
        density_kg_per_m3=2700,
        temperature_coefficient_per_k=0.004,
        insulated_constant=148,
        insulated_offset_k=228,
    ),
    "steel": Metal(
        conductivity_s_per_m=7.25e6,
        heat_capacity_j_per_kg_k=480,
        density_kg_per_m3=7850,
        temperature_coefficient_per_k=0.0045,
        insulated_constant=78,
        insulated_offset_k=202,
    ),
    "lead": Metal(
        conductivity_s_per_m=4.67e6,
        heat_capacity_j_per_kg_k=128,
        density_kg_per_m3=11340,
        temperature_coefficient_per_k=0.004,
        insulated_constant=41,
        insulated_offset_k=230,
    ),
}

TABULATED_K: dict[tuple[str, float, float], float] = {
    ("Cu", 70, 160): 115.0, ("Cu", 70, 140): 103.0, ("Cu", 90, 250): 143.0, ("Cu", 60, 200): 141.0,
    ("Al", 70, 160): 76.0, ("Al", 70, 140): 68.0, ("Al", 90, 250): 94.0, ("Al", 60, 200): 93.0,
}  # fmt: skip
"""By metal, initial and final temperature in °C (IEC 60364-4-43, table 43A)."""


def insulated_k(metal: Metal, initial_c: float, final_c: float) -> float:
    """k of an insulated conductor between any two temperatures (IEC 60949)."""
    ratio = (metal.insulated_offset_k + final_c) / (metal.insulated_offset_k + initial_c)
    return metal.insulated_constant * sqrt(log(max(ratio, 1)))


def bare_k(metal: Metal, initial_c: float, final_c: float) -> float:
    """k of a bare conductor: its rated short-time current density for one second (IEC 60865-1, 8)."""
    alpha = metal.temperature_coefficient_per_k
    constant = metal.conductivity_s_per_m * metal.heat_capacity_j_per_kg_k * metal.density_kg_per_m3 / alpha
    ratio = (1 + alpha * (final_c - 20)) / (1 + alpha * (initial_c - 20))
    return 1e-6 * sqrt(constant * log(max(ratio, 1)))


def least_section_mm2(joule_ka2s: float, k: float) -> float:
    """Smin = √(I²t)/k (IEC 60865-1, 8).

    No section is enough for a core that starts at its final temperature, whose k is zero.
    """
    return 1000 * sqrt(joule_ka2s) / k if k > 0 else inf
