"""The pinch force in a bundle of flexible conductors (IEC 60865-1, 6.4). SI units."""

from cmath import exp as complex_exp
from math import atan, cos, exp, log, pi, sin, sqrt
from typing import NamedTuple

from dimcheck.iec60865.flexible import Wire
from dimcheck.numerics import root


class Bundle(NamedTuple):
    diameter_m: float
    spacing_m: float
    spacer_distance_m: float
    bare_mass_kg_per_m: float

    @property
    def clashes_effectively(self) -> bool:
        """Then the pinch force is just 1.1·Ft."""
        ratio, reach = round(self.spacing_m / self.diameter_m, 9), round(self.spacer_distance_m / self.spacing_m, 9)
        return (ratio <= 2 and reach >= 50) or (ratio <= 2.5 and reach >= 70)


class Pinch(NamedTuple):
    nu1: float
    nu2: float
    nu3: float
    bundle_force_n: float
    static_strain: float
    pinch_strain: float
    clashes: bool
    contraction: float
    """ξ where the sub-conductors clash, η² where they only draw near."""
    nu_e: float
    force_n: float


def mean_square(cycles: float, kappa: float) -> float:
    """ν2: the mean square of the fully offset current over its first cycles, per Ik''²."""
    if cycles < 1e-3:  # the closed form is all rounding here, and the current has barely begun
        return 0.0
    y = -3 / (2 * pi * log(min((max(kappa, 1.1) - 1.02) / 0.98, 1 - 1e-9)))
    angle, rate = atan(2 * pi * y), complex(-1 / y, 2 * pi)
    alternating = cycles - (sin(4 * pi * cycles - 2 * angle) + sin(2 * angle)) / (4 * pi)
    mixed = 4 * sin(angle) * (complex(cos(angle), -sin(angle)) * (complex_exp(rate * cycles) - 1) / rate).imag
    direct = sin(angle) ** 2 * y * (1 - exp(-2 * cycles / y))
    return max((alternating + mixed + direct) / cycles, 0.0)


def pinch(wire: Wire, bundle: Bundle, current_a: float, kappa: float, frequency_hz: float) -> Pinch:
    """Fpi of a bundle that does not clash effectively."""
    n, d, spacing, norm = wire.conductors, bundle.diameter_m, bundle.spacing_m, wire.stiffness_norm
    sine, k = sin(pi / n), 2e-7 * (max(current_a, 1.0) / n) ** 2
    u = bundle.spacer_distance_m * sine / (spacing - d)

    def h(z: float) -> float:
        w = sqrt(max(1 / z - 1, 1e-30))
        return z / sine * w / atan(w)

    nu1 = frequency_hz / sine * sqrt((spacing - d) * bundle.bare_mass_kg_per_m * spacing / (k * (n - 1)))
    nu2 = mean_square(root(lambda x: x * sqrt(mean_square(x, kappa)) - nu1, 0, 2 * nu1 + 2), kappa)
    nu3 = h(d / spacing)
    force = (n - 1) * k * bundle.spacer_distance_m / spacing * nu2 / nu3
    static, strain = 1.5 * wire.tension_n * norm * u**2, 0.375 * n * force * norm * u**3
    clashes = strain >= 1 + static
    if clashes:
        contraction = root(lambda xi: xi**3 + static * xi**2 - strain, 0, strain ** (1 / 3) + 1)
        nu4, q = (spacing - d) / d, contraction**3
    else:
        eta = root(lambda eta: eta**3 + static * eta - strain * nu3 / h(1 - eta * (1 - d / spacing)), 0, 1)
        contraction, nu4, q = eta**2, eta * (spacing - d) / (spacing - eta * (spacing - d)), eta**4
    under_root = 9 / 8 * n * (n - 1) * k * norm * nu2 * u**4 / q * (1 - atan(sqrt(nu4)) / sqrt(nu4)) - 0.25
    nu_e = 0.5 + sqrt(max(under_root, 0))
    return Pinch(
        nu1,
        nu2,
        nu3,
        force,
        static,
        strain,
        clashes,
        contraction,
        nu_e,
        wire.tension_n * (1 + nu_e * contraction / static),
    )
