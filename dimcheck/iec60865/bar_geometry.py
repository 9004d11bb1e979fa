"""The sections of rigid conductors, and the effective distances between them (clause 5).

Flat bars are measured against the force, which points to the next phase. Three bars on edge, seen from their end:

    ┌─┐ ┌─┐ ┌─┐  ┬
    │ │ │ │ │ │  width, across the force         ── force ──▶
    └─┘ └─┘ └─┘  ┴
    ├─┤   ├─┤
     │    gap
    thickness, along the force
"""

from math import atan, log1p, pi
from typing import NamedTuple

YOUNG_GPA = {"Cu": 110.0, "Al": 70.0}


class Section(NamedTuple):
    """One bar, bent along the force."""

    area_mm2: float
    modulus_mm3: float
    inertia_mm4: float
    plasticity: float
    """q (5.4.2)."""


def flat_section(*, across_mm: float, along_mm: float) -> Section:
    """A, W, J and q of a flat bar (IEC 60865-1, 5.4)."""
    return Section(
        area_mm2=across_mm * along_mm,
        modulus_mm3=across_mm * along_mm**2 / 6,
        inertia_mm4=across_mm * along_mm**3 / 12,
        plasticity=1.5,
    )


def round_section(*, diameter_mm: float, wall_mm: float | None) -> Section:
    """A, W, J and q of a tube, or of a solid bar if it has no wall (IEC 60865-1, 5.4)."""
    bore_ratio = 0.0 if wall_mm is None else 1 - 2 * wall_mm / diameter_mm
    inertia_mm4 = pi * diameter_mm**4 * (1 - bore_ratio**4) / 64
    return Section(
        area_mm2=pi * diameter_mm**2 * (1 - bore_ratio**2) / 4,
        modulus_mm3=2 * inertia_mm4 / diameter_mm,
        inertia_mm4=inertia_mm4,
        plasticity=1.7 * (1 - bore_ratio**3) / (1 - bore_ratio**4),
    )


def rigid_stack_inertia_mm4(*, width_mm: float, thickness_mm: float, bars: int, gap_mm: float) -> float:
    """J of bars on edge that bend as one, by the parallel-axis theorem."""
    pitch_mm = thickness_mm + gap_mm
    return bars * width_mm * thickness_mm * (thickness_mm**2 + (bars**2 - 1) * pitch_mm**2) / 12


def stiffened_modulus_mm3(*, width_mm: float, thickness_mm: float, bars: int, gap_mm: float) -> float:
    """Wm of bars on edge with two or more stiffeners a span: 60 % of the rigid stack's (IEC 60865-1, 5.5)."""
    pitch_mm = thickness_mm + gap_mm
    inertia_mm4 = rigid_stack_inertia_mm4(width_mm=width_mm, thickness_mm=thickness_mm, bars=bars, gap_mm=gap_mm)
    outer_fibre_mm = (bars * pitch_mm - gap_mm) / 2
    return 0.6 * inertia_mm4 / outer_fibre_mm


def mass_kg_per_m(*, area_mm2: float, density_kg_per_m3: float) -> float:
    """m′, the mass per length of one bar (IEC 60865-1, 5)."""
    return area_mm2 * 1e-6 * density_kg_per_m3


def proximity_factor(*, distance_mm: float, across_mm: float, along_mm: float) -> float:
    """k of two rectangles: their force over that of two filaments at their centres (IEC 60865-1, 5.3).

    This is Dwight's closed form, from annex A. It loses its digits for distant bars and for very thin ones, where its
    limits are exact enough.
    """
    if distance_mm > 20 * max(across_mm, along_mm):
        return _k_of_distant_bars(across=across_mm / distance_mm, along=along_mm / distance_mm)
    if distance_mm > 1000 * along_mm:
        return _k_of_thin_strips(distance_mm / across_mm)
    a = distance_mm / along_mm
    b = across_mm / along_mm
    return a * b / 6 * (_dwight_term((a + 1) / b) - 2 * _dwight_term(a / b) + _dwight_term((a - 1) / b))


def _k_of_distant_bars(*, across: float, along: float) -> float:
    """A series in the bar's sides, each as a fraction of the distance."""
    return 1 + (along**2 - across**2) / 6 + (along**4 + across**4) / 15 - across**2 * along**2 / 6


def _k_of_thin_strips(distance_over_width: float) -> float:
    u = distance_over_width
    return 2 * u * atan(1 / u) - u**2 * log1p(1 / u**2)


def _dwight_term(u: float) -> float:
    if u <= 0:  # the bars touch
        return 0.0
    return -(u**3) * log1p(1 / u**2) + 3 * u * log1p(u**2) + 6 * u**2 * atan(1 / u) + 2 * atan(u)


def main_distance_mm(*, spacing_mm: float, proximity: float) -> float:
    """am = a/k, the effective distance between phases (IEC 60865-1, 5.3)."""
    return spacing_mm / proximity


def sub_bar_distance_mm(*, width_mm: float, thickness_mm: float, bars: int, gap_mm: float) -> float:
    """as, the effective distance from an outer bar to the others of its phase (IEC 60865-1, 5.3)."""
    distances_mm = (step * (thickness_mm + gap_mm) for step in range(1, bars))
    return 1 / sum(
        proximity_factor(distance_mm=distance_mm, across_mm=width_mm, along_mm=thickness_mm) / distance_mm
        for distance_mm in distances_mm
    )
