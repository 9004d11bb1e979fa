"""The pinch force in a bundle of flexible conductors (6.4). SI units.

The current draws the sub-conductors together between the spacers, which pulls on the ends of the span:

    ╥──╮      ╭──╥        ╥──╮______╭──╥   ┬
    ║  ╞══════╡  ║        ║   ______   ║   as, the spacing
    ╨──╯      ╰──╨        ╨──╯      ╰──╨   ┴
    ├──── ls ────┤
      they clash           they only draw near
"""

import cmath
from math import atan, cos, exp, log, pi, sin, sqrt
from typing import NamedTuple

from dimcheck.iec60865.flexible import MU0_OVER_2PI_N_PER_A2
from dimcheck.numerics import root

MOST_SUB_CONDUCTORS = 4
"""The largest bundle for which the method holds."""

_LEAST_CURRENT_A = 1.0
"""The formulas divide by the current."""


class Bundle(NamedTuple):
    conductors: int
    """n."""
    diameter_m: float
    """d, of one sub-conductor."""
    spacing_m: float
    """as, between the centres of neighbouring sub-conductors."""
    spacer_distance_m: float
    """ls."""
    mass_kg_per_m: float
    """m′s, of one sub-conductor, without concentrated masses."""

    @property
    def gap_m(self) -> float:
        """as − d."""
        return self.spacing_m - self.diameter_m

    @property
    def sine(self) -> float:
        """sin(180°/n)."""
        return sin(pi / self.conductors)

    @property
    def slenderness(self) -> float:
        """ls·sin(180°/n)/(as − d), which most formulas of the clause share."""
        return self.spacer_distance_m * self.sine / self.gap_m


def clashes_effectively(bundle: Bundle) -> bool:
    """as/d and ls/as at which the sub-conductors clash effectively (IEC 60865-1, 6.4)."""
    # Rounded, so that a bundle that is entered just on a bound counts as within it.
    spacing_ratio = round(bundle.spacing_m / bundle.diameter_m, 9)
    length_ratio = round(bundle.spacer_distance_m / bundle.spacing_m, 9)
    return (spacing_ratio <= 2 and length_ratio >= 50) or (spacing_ratio <= 2.5 and length_ratio >= 70)


def effective_clash_force_n(*, tensile_n: float) -> float:
    """Fpi = 1.1·Ft of a bundle that clashes effectively (IEC 60865-1, 6.4)."""
    return 1.1 * tensile_n


def nu1(bundle: Bundle, *, current_a: float, frequency_hz: float) -> float:
    """ν1, the cycles that the bundle would take to contract under a steady force (IEC 60865-1, 6.4)."""
    force_n_per_m = (bundle.conductors - 1) * _attraction_n(bundle, current_a) / bundle.spacing_m
    return frequency_hz / bundle.sine * sqrt(bundle.gap_m * bundle.mass_kg_per_m / force_n_per_m)


def mean_square(*, cycles: float, kappa: float) -> float:
    """ν2 over so many cycles: the mean square of the fully offset current, per Ik″² (IEC 60865-1, 6.4).

    After x cycles the current is √2·Ik″·(sin(2π·x − γ) + sin γ·exp(−x/(f·τ))). Its square has three parts to integrate.
    """
    if cycles < 1e-3:  # the closed form is all rounding here, and the current has barely begun
        return 0.0
    f_tau = -3 / (2 * pi * log(min((max(kappa, 1.1) - 1.02) / 0.98, 1 - 1e-9)))
    gamma = atan(2 * pi * f_tau)
    rate = complex(-1 / f_tau, 2 * pi)
    alternating = cycles - (sin(4 * pi * cycles - 2 * gamma) + sin(2 * gamma)) / (4 * pi)
    mixed = 4 * sin(gamma) * (complex(cos(gamma), -sin(gamma)) * (cmath.exp(rate * cycles) - 1) / rate).imag
    direct = sin(gamma) ** 2 * f_tau * (1 - exp(-2 * cycles / f_tau))
    return max((alternating + mixed + direct) / cycles, 0.0)


def nu2(*, nu1: float, kappa: float) -> float:
    """ν2 over the time Tpi that the bundle takes to contract, from ν1 = f·Tpi·√ν2 (IEC 60865-1, 6.4)."""

    def excess(cycles: float) -> float:
        return cycles * sqrt(mean_square(cycles=cycles, kappa=kappa)) - nu1

    return mean_square(cycles=root(excess, low=0, high=2 * nu1 + 2), kappa=kappa)


def nu3(bundle: Bundle) -> float:
    """ν3, the mean distance between sub-conductors that bend until they touch, per as (IEC 60865-1, 6.4)."""
    return _mean_distance(bundle, closest=bundle.diameter_m / bundle.spacing_m)


def bundle_force_n(bundle: Bundle, *, current_a: float, nu2: float, nu3: float) -> float:
    """Fν, the force of the current between the sub-conductors (IEC 60865-1, 6.4)."""
    attraction_n = _attraction_n(bundle, current_a)
    return (bundle.conductors - 1) * attraction_n * bundle.spacer_distance_m / bundle.spacing_m * nu2 / nu3


def static_strain(bundle: Bundle, *, tension_n: float, stiffness_norm_per_n: float) -> float:
    """εst, the strain factor of the static tension (IEC 60865-1, 6.4)."""
    return 1.5 * tension_n * stiffness_norm_per_n * bundle.slenderness**2


def pinch_strain(bundle: Bundle, *, bundle_force_n: float, stiffness_norm_per_n: float) -> float:
    """εpi, the strain factor of the contraction (IEC 60865-1, 6.4)."""
    return 0.375 * bundle.conductors * bundle_force_n * stiffness_norm_per_n * bundle.slenderness**3


def clashes(*, static_strain: float, pinch_strain: float) -> bool:
    """j = √(εpi/(1 + εst)) ≥ 1, at which the sub-conductors clash (IEC 60865-1, 6.4)."""
    return pinch_strain >= 1 + static_strain


def xi(*, static_strain: float, pinch_strain: float) -> float:
    """ξ of sub-conductors that clash, the root of ξ³ + εst·ξ² = εpi (IEC 60865-1, 6.4)."""

    def cubic(x: float) -> float:
        return x**3 + static_strain * x**2 - pinch_strain

    return root(cubic, low=0, high=pinch_strain ** (1 / 3) + 1)


def eta(bundle: Bundle, *, static_strain: float, pinch_strain: float) -> float:
    """η of sub-conductors that only draw near: the part of their gap that they close (IEC 60865-1, 6.4)."""
    when_touching = nu3(bundle)

    def cubic(x: float) -> float:
        closest = 1 - x * (1 - bundle.diameter_m / bundle.spacing_m)
        return x**3 + static_strain * x - pinch_strain * when_touching / _mean_distance(bundle, closest=closest)

    return root(cubic, low=0, high=1)


def nu4(bundle: Bundle, *, eta: float | None) -> float:
    """ν4, the gap closed over the distance left; there is no η where they clash (IEC 60865-1, 6.4)."""
    if eta is None:
        return bundle.gap_m / bundle.diameter_m
    return eta * bundle.gap_m / (bundle.spacing_m - eta * bundle.gap_m)


def nu_e(
    bundle: Bundle, *, current_a: float, stiffness_norm_per_n: float, nu2: float, nu4: float, divisor: float
) -> float:
    """νe, whose divisor is ξ³ where the sub-conductors clash, and η⁴ where they do not (IEC 60865-1, 6.4)."""
    n = bundle.conductors
    load = 9 / 8 * n * (n - 1) * _attraction_n(bundle, current_a) * stiffness_norm_per_n * nu2
    shape = 1 - atan(sqrt(nu4)) / sqrt(nu4)
    return 0.5 + sqrt(max(load * bundle.slenderness**4 / divisor * shape - 0.25, 0))


def pinch_force_n(*, tension_n: float, nu_e: float, contraction: float, static_strain: float) -> float:
    """Fpi, whose contraction is ξ where the sub-conductors clash, and η² where they do not (IEC 60865-1, 6.4)."""
    return tension_n * (1 + nu_e * contraction / static_strain)


def _attraction_n(bundle: Bundle, current_a: float) -> float:
    """μ0/2π·(I/n)²."""
    return MU0_OVER_2PI_N_PER_A2 * (max(current_a, _LEAST_CURRENT_A) / bundle.conductors) ** 2


def _mean_distance(bundle: Bundle, *, closest: float) -> float:
    """Between sub-conductors that bend until they are `closest` apart. Both are fractions of as."""
    bend = sqrt(max(1 / closest - 1, 1e-30))
    return closest / bundle.sine * bend / atan(bend)
