"""Forces and stresses in rigid conductors (IEC 60865-1, clause 5). Lengths are in mm, so stresses come out in MPa."""

from math import atan, exp, log1p, log10, pi, sqrt
from typing import NamedTuple

GRAVITY_M_PER_S2 = 9.81
YOUNG_GPA = {"Cu": 110.0, "Al": 70.0}
RECLOSING_FACTOR = 1.8
MOST_SPACER_SETS = 6
"""The most for which the natural frequency has a formula."""


class Beam(NamedTuple):
    """The factors of one kind of support; α is that of the more loaded one."""

    alpha: float
    beta: float
    gamma: float


BEAMS = {
    "simple": Beam(0.5, 1.0, 1.57),
    "fixed-simple": Beam(0.625, 0.73, 2.45),
    "fixed": Beam(0.5, 0.5, 3.56),
    "two spans": Beam(1.25, 0.73, 2.45),
    "continuous": Beam(1.1, 0.73, 3.56),
}


class Section(NamedTuple):
    """One bar, bent along the force."""

    area_mm2: float
    modulus_mm3: float
    inertia_mm4: float
    plasticity: float
    """q (5.4.2)."""


def flat_section(across_mm: float, along_mm: float) -> Section:
    return Section(across_mm * along_mm, across_mm * along_mm**2 / 6, across_mm * along_mm**3 / 12, 1.5)


def round_section(diameter_mm: float, wall_mm: float | None) -> Section:
    """A tube, or a solid bar if it has no wall."""
    bore = 0.0 if wall_mm is None else 1 - 2 * wall_mm / diameter_mm
    inertia_mm4 = pi * diameter_mm**4 * (1 - bore**4) / 64
    area_mm2 = pi * diameter_mm**2 * (1 - bore**2) / 4
    return Section(area_mm2, 2 * inertia_mm4 / diameter_mm, inertia_mm4, 1.7 * (1 - bore**3) / (1 - bore**4))


def stiffened_modulus_mm3(width_mm: float, thickness_mm: float, bars: int, gap_mm: float) -> float:
    """Wm of bars on edge with two or more stiffeners a span: 60 % of that of the rigid stack (5.5)."""
    pitch_mm = thickness_mm + gap_mm
    inertia_mm4 = bars * width_mm * thickness_mm * (thickness_mm**2 + (bars**2 - 1) * pitch_mm**2) / 12
    return 0.6 * inertia_mm4 / ((bars * pitch_mm - gap_mm) / 2)


def proximity_factor(distance_mm: float, across_mm: float, along_mm: float) -> float:
    """Dwight's k of two rectangles: their force over that of two filaments at their centres (5.3, annex A)."""
    # The closed form loses its digits for distant bars and for very thin ones, where its limits are exact enough.
    if distance_mm > 20 * max(across_mm, along_mm):
        b2, d2 = (across_mm / distance_mm) ** 2, (along_mm / distance_mm) ** 2
        return 1 + (d2 - b2) / 6 + (d2**2 + b2**2) / 15 - b2 * d2 / 6
    if distance_mm > 1000 * along_mm:
        ratio = distance_mm / across_mm
        return 2 * ratio * atan(1 / ratio) - ratio**2 * log1p(1 / ratio**2)
    a, b = distance_mm / along_mm, across_mm / along_mm

    def g(x: float) -> float:
        u = x / b
        return -(u**3) * log1p(1 / u**2) + 3 * u * log1p(u**2) + 6 * u**2 * atan(1 / u) + 2 * atan(u) if u > 0 else 0.0

    return a * b / 6 * (g(a + 1) - 2 * g(a) + g(a - 1))


def sub_bar_distance_mm(width_mm: float, thickness_mm: float, bars: int, gap_mm: float) -> float:
    """as, the effective distance from an outer bar to the others of its phase (5.3)."""
    distances = (step * (thickness_mm + gap_mm) for step in range(1, bars))
    return 1 / sum(proximity_factor(distance, width_mm, thickness_mm) / distance for distance in distances)


def force_n(peak_ka: float, length_mm: float, distance_mm: float) -> float:
    """Between two parallel conductors with the same current (5.2)."""
    return 0.2 * peak_ka**2 * length_mm / distance_mm


def mass_kg_per_m(section: Section, density_kg_per_m3: float) -> float:
    return section.area_mm2 * 1e-6 * density_kg_per_m3


def dead_load_stress_mpa(mass_kg_per_m: float, span_mm: float, modulus_mm3: float) -> float:
    return mass_kg_per_m * GRAVITY_M_PER_S2 / 1000 * span_mm**2 / (8 * modulus_mm3)


def natural_frequency_hz(
    gamma: float, span_mm: float, young_gpa: float, section: Section, mass_kg_per_m: float
) -> float:
    """Of one bar (5.7.2)."""
    return gamma / (span_mm / 1000) ** 2 * sqrt(young_gpa * section.inertia_mm4 / 1000 / mass_kg_per_m)


def spacer_factor(sets: int, distance_over_span: float, set_mass_over_span_mass: float) -> float:
    """e, by which the mass of the spacers lowers the natural frequency (5.7.2)."""
    xi = 1.5 if sets == 2 and abs(distance_over_span - 0.5) < 0.005 else (0, 2.5, 3, 4, 5, 6, 7)[sets]
    return 1 / sqrt(1 + xi * set_mass_over_span_mass)


def simplified_support_factor(yield_max_mpa: float | None, stress_mpa: float, *, line_to_line: bool) -> float:
    """VF·Vr without the natural frequency (5.6): a bar that yields passes less on to its supports."""
    highest = 2.0 if line_to_line else 2.7
    return (
        highest
        if yield_max_mpa is None or stress_mpa == 0
        else min(max(0.8 * yield_max_mpa / stress_mpa, 1.0), highest)
    )


def support_factor(frequency_ratio: float, kappa: float, *, line_to_line: bool) -> float:
    """VF for fc/f (5.7.3, annex A)."""
    y = max(frequency_ratio, 0.02)
    decades, offset = log10(y), 3.52 * exp(-1.45 * min(kappa, 1.6))
    if line_to_line and 0.8 <= y < 2.74:
        return 1.8
    pieces = (
        (0.04, 0.232 + offset + 0.166 * decades),
        (0.8, max(0.839 + offset + 0.6 * decades, 2.38 + 6 * decades)),
        (1.2, 1.8),
        (1.6, 1.23 + 7.2 * decades),
        (2.4, 2.7),
        (3.0, 8.59 - 15.5 * decades),
        (6.0, 1.5 - 0.646 * decades),
    )
    return next((value for below, value in pieces if y < below), 1.0)


def stress_factor(frequency_ratio: float, kappa: float) -> float:
    """Vσ for fc/f (5.7.3, annex A)."""
    y = max(frequency_ratio, 0.02)
    offset = 4.49 * exp(-1.68 * min(kappa, 1.6))
    if y < 0.04:
        return 0.0929 + offset + 0.0664 * log10(y)
    return min(1.0, 0.756 + offset + 0.54 * log10(y)) if y < 0.8 else 1.0


def reclosing_factor(frequency_ratio: float) -> float:
    """Vr for fc/f (5.7.3, annex A)."""
    if frequency_ratio <= 0.05:
        return RECLOSING_FACTOR
    return 1 - 0.615 * log10(frequency_ratio) if frequency_ratio < 1 else 1.0
