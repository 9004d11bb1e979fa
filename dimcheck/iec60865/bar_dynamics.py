"""The dynamic factors of rigid conductors: simplified, or from the natural frequency (5.6 and 5.7).

`frequency_ratio` is fc/f, the natural frequency over the system's. The curves of the factors are those of annex A.
"""

from math import exp, log10, sqrt

MOST_SPACER_SETS = 6
"""The most for which the natural frequency has a formula."""
NEAR_RESONANCE_FROM, NEAR_RESONANCE_TO = 0.8, 2.7
"""The range of fc/f in which the bar swings with the force, which has the system's frequency and twice that."""

_HIGHEST_RECLOSING_FACTOR = 1.8
_LOWEST_FREQUENCY_RATIO = 0.02
_HIGHEST_KAPPA = 1.6
_XI_BY_SPACER_SETS = {0: 0.0, 1: 2.5, 2: 3.0, 3: 4.0, 4: 5.0, 5: 6.0, 6: 7.0}
_XI_OF_TWO_SETS_HALF_A_SPAN_APART = 1.5


def simplified_stress_factor(*, recloses: bool) -> float:
    """Vσ·Vr without the natural frequency (IEC 60865-1, 5.4)."""
    return _HIGHEST_RECLOSING_FACTOR if recloses else 1.0


def highest_support_factor(*, line_to_line: bool) -> float:
    """VF·Vr of a bar that stays elastic, without the natural frequency (IEC 60865-1, 5.6)."""
    return 2.0 if line_to_line else 2.7


def simplified_support_factor(*, yield_max_mpa: float | None, stress_mpa: float, line_to_line: bool) -> float:
    """VF·Vr without the natural frequency: a bar that yields passes less on to its supports (IEC 60865-1, 5.6)."""
    highest = highest_support_factor(line_to_line=line_to_line)
    if yield_max_mpa is None or stress_mpa == 0:
        return highest
    return min(max(0.8 * yield_max_mpa / stress_mpa, 1.0), highest)


def natural_frequency_hz(
    *, gamma: float, length_mm: float, young_gpa: float, inertia_mm4: float, mass_kg_per_m: float
) -> float:
    """fc = γ/l²·√(E·J/m′) of one bar (IEC 60865-1, 5.7.2)."""
    rigidity_n_m2 = young_gpa * inertia_mm4 / 1000
    return gamma / (length_mm / 1000) ** 2 * sqrt(rigidity_n_m2 / mass_kg_per_m)


def spacer_factor(*, sets: int, distance_over_span: float, set_mass_over_span_mass: float) -> float:
    """e, by which the mass of the spacers lowers the natural frequency (IEC 60865-1, 5.7.2)."""
    half_a_span_apart = sets == 2 and abs(distance_over_span - 0.5) < 0.005
    evenly_spaced = _XI_BY_SPACER_SETS.get(sets, sets + 1)  # beyond the table, as if their mass were spread out
    xi = _XI_OF_TWO_SETS_HALF_A_SPAN_APART if half_a_span_apart else evenly_spaced
    return 1 / sqrt(1 + xi * set_mass_over_span_mass)


def support_factor(*, frequency_ratio: float, kappa: float, line_to_line: bool) -> float:
    """VF, the dynamic over the static force on a support (IEC 60865-1, 5.7.3)."""
    ratio = max(frequency_ratio, _LOWEST_FREQUENCY_RATIO)
    kappa_term = 3.52 * exp(-1.45 * min(kappa, _HIGHEST_KAPPA))
    if ratio < 0.04:
        return 0.232 + kappa_term + 0.166 * log10(ratio)
    if ratio < 0.8:
        return max(0.839 + kappa_term + 0.6 * log10(ratio), 2.38 + 6 * log10(ratio))
    if ratio < (2.74 if line_to_line else 1.2):
        return 1.8
    if ratio < 1.6:
        return 1.23 + 7.2 * log10(ratio)
    if ratio < 2.4:
        return 2.7
    if ratio < 3:
        return 8.59 - 15.5 * log10(ratio)
    if ratio < 6:
        return 1.5 - 0.646 * log10(ratio)
    return 1.0


def stress_factor(*, frequency_ratio: float, kappa: float) -> float:
    """Vσ, the dynamic over the static stress (IEC 60865-1, 5.7.3)."""
    ratio = max(frequency_ratio, _LOWEST_FREQUENCY_RATIO)
    kappa_term = 4.49 * exp(-1.68 * min(kappa, _HIGHEST_KAPPA))
    if ratio < 0.04:
        return 0.0929 + kappa_term + 0.0664 * log10(ratio)
    if ratio < 0.8:
        return min(1.0, 0.756 + kappa_term + 0.54 * log10(ratio))
    return 1.0


def reclosing_factor(*, frequency_ratio: float) -> float:
    """Vr, the stress with an unsuccessful reclosure over that without (IEC 60865-1, 5.7.3)."""
    if frequency_ratio <= 0.05:
        return _HIGHEST_RECLOSING_FACTOR
    if frequency_ratio < 1:
        return 1 - 0.615 * log10(frequency_ratio)
    return 1.0
