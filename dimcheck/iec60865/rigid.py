"""Forces and stresses in rigid conductors (clause 5). Lengths are in mm, so stresses come out in MPa."""

from math import hypot
from typing import NamedTuple

from dimcheck.iec60865 import GRAVITY_M_PER_S2
from dimcheck.numerics import SQRT3

_MU0_OVER_2PI_N_PER_KA2 = 0.2


class Beam(NamedTuple):
    """The factors of one kind of support."""

    alpha: float
    """For the force on the most loaded support."""
    beta: float
    """For the stress."""
    gamma: float
    """For the natural frequency."""


BEAMS = {
    "simple": Beam(alpha=0.5, beta=1.0, gamma=1.57),
    "fixed-simple": Beam(alpha=0.625, beta=0.73, gamma=2.45),
    "fixed": Beam(alpha=0.5, beta=0.5, gamma=3.56),
    "two spans": Beam(alpha=1.25, beta=0.73, gamma=2.45),
    "continuous": Beam(alpha=1.1, beta=0.73, gamma=3.56),
}


def three_phase_force_n(*, peak_ka: float, span_mm: float, distance_mm: float) -> float:
    """Fm3, the force on the middle phase in a three-phase fault (IEC 60865-1, 5.2)."""
    return _MU0_OVER_2PI_N_PER_KA2 * SQRT3 / 2 * peak_ka**2 * span_mm / distance_mm


def line_to_line_force_n(*, peak_ka: float, span_mm: float, distance_mm: float) -> float:
    """Fm2, the force between the two phases of a line-to-line fault (IEC 60865-1, 5.2)."""
    return _MU0_OVER_2PI_N_PER_KA2 * peak_ka**2 * span_mm / distance_mm


def sub_bar_force_n(*, peak_ka: float, bars: int, spacer_distance_mm: float, distance_mm: float) -> float:
    """Fs, the force on an outer bar of a phase, between two spacers (IEC 60865-1, 5.2)."""
    return _MU0_OVER_2PI_N_PER_KA2 * (peak_ka / bars) ** 2 * spacer_distance_mm / distance_mm


def main_stress_mpa(*, dynamic_factor: float, beta: float, force_n: float, span_mm: float, modulus_mm3: float) -> float:
    """σm = Vσ·Vr·β·Fm·l/(8·Wm), from the force between phases (IEC 60865-1, 5.4)."""
    return dynamic_factor * beta * force_n * span_mm / (8 * modulus_mm3)


def sub_bar_stress_mpa(
    *, dynamic_factor: float, force_n: float, spacer_distance_mm: float, modulus_mm3: float
) -> float:
    """σs = Vσs·Vrs·Fs·ls/(16·Ws), from the force within a phase (IEC 60865-1, 5.4)."""
    return dynamic_factor * force_n * spacer_distance_mm / (16 * modulus_mm3)


def dead_load_stress_mpa(*, mass_kg_per_m: float, span_mm: float, modulus_mm3: float) -> float:
    """σg, from the bar's own weight (IEC 60865-1, 5)."""
    weight_n_per_mm = mass_kg_per_m * GRAVITY_M_PER_S2 / 1000
    return weight_n_per_mm * span_mm**2 / (8 * modulus_mm3)


def total_stress_mpa(*, main_mpa: float, sub_bar_mpa: float, dead_load_mpa: float) -> float:
    """σtot = √(σm² + σg²) + σs, as the weight acts at right angles to the force (IEC 60865-1, 5.4)."""
    return hypot(main_mpa, dead_load_mpa) + sub_bar_mpa


def lying_total_stress_mpa(*, main_mpa: float, sub_bar_mpa: float, dead_load_mpa: float) -> float:
    """σtot = σm + σs + σg of a lying flat bar: bent about both axes, it has the full sum at one corner."""
    return main_mpa + sub_bar_mpa + dead_load_mpa


def permitted_stress_mpa(*, plasticity: float, yield_mpa: float) -> float:
    """q·fy, the limit of σtot (IEC 60865-1, 5.4.2)."""
    return plasticity * yield_mpa


def support_force_n(*, dynamic_factor: float, alpha: float, force_n: float) -> float:
    """Fr = VF·Vr·α·Fm, the force on a support (IEC 60865-1, 5.6)."""
    return dynamic_factor * alpha * force_n
