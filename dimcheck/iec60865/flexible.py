"""The swing of flexible conductors between phases (6.2). SI units; angles in degrees.

`load_ratio` is r, and `conductors` is n, the number of sub-conductors of a phase.
"""

from math import acos, atan, cos, degrees, pi, radians, sin, sqrt

from dimcheck.iec60865 import GRAVITY_M_PER_S2
from dimcheck.numerics import root

LONGEST_SPAN_M = 120.0
DEEPEST_SAG = 0.08
"""As a fraction of the span. The method holds up to these two."""
THERMAL_EXPANSION = {"Al": 0.27e-18, "Cu": 0.088e-18}
"""cth, in m⁴/(A²·s)."""
CONNECTOR_FACTOR = 1.5
"""On Ft, for the load on connectors."""
MU0_OVER_2PI_N_PER_A2 = 2e-7

_FULL_MODULUS_FROM_PA = 50e6


def weight_n_per_m(*, conductors: int, mass_kg_per_m: float) -> float:
    """n·m′·g, the weight per length of a phase (IEC 60865-1, 6.2)."""
    return conductors * mass_kg_per_m * GRAVITY_M_PER_S2


def static_sag_m(*, weight_n_per_m: float, span_m: float, tension_n: float) -> float:
    """fes, the equivalent static sag at midspan (IEC 60865-1, 6.2)."""
    return weight_n_per_m * span_m**2 / (8 * tension_n)


def effective_young_pa(*, young_pa: float, tension_n: float, phase_section_m2: float) -> float:
    """Eeff, Young's modulus of a stranded conductor at its static tension (IEC 60865-1, 6.2)."""
    stress_pa = min(tension_n / phase_section_m2, _FULL_MODULUS_FROM_PA)
    return young_pa * (0.3 + 0.7 * sin(pi / 2 * stress_pa / _FULL_MODULUS_FROM_PA))


def stiffness_norm_per_n(
    *, stiffness_n_per_m: float, span_m: float, effective_young_pa: float, phase_section_m2: float
) -> float:
    """N, the strain per newton of the supports and the conductor together (IEC 60865-1, 6.2)."""
    return 1 / (stiffness_n_per_m * span_m) + 1 / (effective_young_pa * phase_section_m2)


def stress_factor(*, weight_n_per_m: float, span_m: float, tension_n: float, stiffness_norm_per_n: float) -> float:
    """ζ, the stress factor of the span (IEC 60865-1, 6.2)."""
    return (weight_n_per_m * span_m) ** 2 / (24 * tension_n**3 * stiffness_norm_per_n)


def load_n_per_m(*, ik3_a: float, spacing_m: float, chord_m: float, span_m: float) -> float:
    """F′, the electromagnetic load per length in a three-phase fault (IEC 60865-1, 6.2)."""
    return MU0_OVER_2PI_N_PER_A2 * 0.75 * ik3_a**2 * chord_m / (spacing_m * span_m)


def load_ratio(*, load_n_per_m: float, weight_n_per_m: float) -> float:
    """r, the electromagnetic load over the weight (IEC 60865-1, 6.2)."""
    return load_n_per_m / weight_n_per_m


def direction_deg(*, load_ratio: float) -> float:
    """δ1, the direction of the resulting force, from the vertical (IEC 60865-1, 6.2)."""
    return degrees(atan(load_ratio))


def period_s(*, sag_m: float) -> float:
    """T, the period of the span's swing without current (IEC 60865-1, 6.2)."""
    return 2 * pi * sqrt(0.8 * sag_m / GRAVITY_M_PER_S2)


def resulting_period_s(*, period_s: float, load_ratio: float, direction_deg: float) -> float:
    """Tres, the period of the swing while the current flows (IEC 60865-1, 6.2)."""
    return period_s / (sqrt(sqrt(1 + load_ratio**2)) * (1 - pi**2 / 64 * (direction_deg / 90) ** 2))


def effective_duration_s(*, tk_s: float, period_s: float) -> float:
    """t, the fault's duration, of which no more than 0.4·T counts (IEC 60865-1, 6.2)."""
    return min(tk_s, 0.4 * period_s)


def end_angle_deg(*, direction_deg: float, duration_s: float, resulting_period_s: float) -> float:
    """δend, the angle of the swing at the end of the fault (IEC 60865-1, 6.2)."""
    if duration_s <= resulting_period_s / 2:
        return direction_deg * (1 - cos(2 * pi * duration_s / resulting_period_s))
    return 2 * direction_deg


def highest_angle_deg(*, load_ratio: float, end_angle_deg: float) -> float:
    """δmax, the highest angle that the span reaches during or after the fault (IEC 60865-1, 6.2)."""
    chi = 1 - load_ratio * sin(radians(min(end_angle_deg, 90)))
    if chi > 0.766:
        return 1.25 * degrees(acos(chi))
    if chi >= -0.985:
        return 10 + degrees(acos(chi))
    return 180.0


def load_parameter(*, load_ratio: float, end_angle_deg: float, duration_s: float, resulting_period_s: float) -> float:
    """φ, the load parameter (IEC 60865-1, 6.2)."""
    if duration_s >= resulting_period_s / 4:
        return 3 * (sqrt(1 + load_ratio**2) - 1)
    end_angle = radians(end_angle_deg)
    return 3 * (load_ratio * sin(end_angle) + cos(end_angle) - 1)


def tension_factor(*, phi: float, zeta: float) -> float:
    """ψ, the root of φ²ψ³ + φ(2 + ζ)ψ² + (1 + 2ζ)ψ = ζ(2 + φ) (IEC 60865-1, 6.2)."""

    def cubic(psi: float) -> float:
        return phi**2 * psi**3 + phi * (2 + zeta) * psi**2 + (1 + 2 * zeta) * psi - zeta * (2 + phi)

    return root(cubic, low=0, high=1)


def tensile_force_n(*, tension_n: float, phi: float, psi: float) -> float:
    """Ft = Fst·(1 + φ·ψ), the tensile force during the swing (IEC 60865-1, 6.2.3)."""
    return tension_n * (1 + phi * psi)


def drop_force_n(*, tension_n: float, zeta: float, load_ratio: float, highest_angle_deg: float) -> float:
    """Ff, the force as the span drops back; zero if it does not swing high enough (IEC 60865-1, 6.2.6)."""
    if load_ratio > 0.6 and highest_angle_deg >= 70:
        return 1.2 * tension_n * sqrt(1 + 8 * zeta * highest_angle_deg / 180)
    return 0.0


def elastic_strain(*, stiffness_norm_per_n: float, tensile_n: float, tension_n: float) -> float:
    """εela = N·(Ft − Fst), the elastic expansion (IEC 60865-1, 6.2)."""
    return stiffness_norm_per_n * (tensile_n - tension_n)


def thermal_strain(
    *, expansion: float, ik3_a: float, phase_section_m2: float, duration_s: float, resulting_period_s: float
) -> float:
    """εth, the thermal expansion within the first quarter of the swing (IEC 60865-1, 6.2)."""
    return expansion * (ik3_a / phase_section_m2) ** 2 * min(duration_s, resulting_period_s / 4)


def dynamic_sag_m(*, sag_m: float, span_m: float, load_ratio: float, strain: float) -> float:
    """fed = CF·CD·fes, the dynamic sag (IEC 60865-1, 6.2)."""
    form_factor = min(max(0.97 + 0.1 * load_ratio, 1.05), 1.15)
    dilatation_factor = sqrt(1 + 3 / 8 * (span_m / sag_m) ** 2 * strain)
    return sag_m * form_factor * dilatation_factor


def displacement_angle_deg(*, slack: bool, highest_angle_deg: float, direction_deg: float) -> float:
    """δ, the angle at which the span is furthest to the side (IEC 60865-1, 6.2.7)."""
    return min(highest_angle_deg, 90 if slack else direction_deg)


def least_clearance_m(*, spacing_m: float, dynamic_sag_m: float, displacement_angle_deg: float) -> float:
    """amin, the distance left between two phases that swing toward each other (IEC 60865-1, 6.2.7)."""
    displacement_m = dynamic_sag_m * sin(radians(displacement_angle_deg))
    return spacing_m - 2 * displacement_m
