"""The swing of flexible conductors between phases (IEC 60865-1, 6.2). SI units; angles in degrees."""

from math import acos, atan, cos, degrees, pi, radians, sin, sqrt
from typing import NamedTuple

from dimcheck.iec60865.rigid import GRAVITY_M_PER_S2
from dimcheck.numerics import root

LONGEST_SPAN_M, DEEPEST_SAG = 120.0, 0.08
"""The range of the method; the sag is a fraction of the span."""
THERMAL_EXPANSION = {"Al": 0.27e-18, "Cu": 0.088e-18}
"""cth, in m⁴/(A²·s)."""


class Wire(NamedTuple):
    """One phase of a span, at one temperature."""

    slack: bool
    span_m: float
    chord_m: float
    spacing_m: float
    conductors: int
    section_m2: float
    mass_kg_per_m: float
    """Of one sub-conductor, with its part of the concentrated masses."""
    young_pa: float
    stiffness_n_per_m: float
    tension_n: float
    expansion: float

    @property
    def weight_n_per_m(self) -> float:
        return self.conductors * self.mass_kg_per_m * GRAVITY_M_PER_S2

    @property
    def sag_m(self) -> float:
        """fes."""
        return self.weight_n_per_m * self.span_m**2 / (8 * self.tension_n)

    @property
    def effective_young_pa(self) -> float:
        stress_pa = min(self.tension_n / (self.conductors * self.section_m2), 50e6)
        return self.young_pa * (0.3 + 0.7 * sin(pi / 2 * stress_pa / 50e6))

    @property
    def stiffness_norm(self) -> float:
        """N, in 1/N."""
        return 1 / (self.stiffness_n_per_m * self.span_m) + 1 / (
            self.conductors * self.effective_young_pa * self.section_m2
        )

    @property
    def stress_factor(self) -> float:
        """ζ."""
        return (self.weight_n_per_m * self.span_m) ** 2 / (24 * self.tension_n**3 * self.stiffness_norm)


class Swing(NamedTuple):
    load_n_per_m: float
    load_ratio: float
    direction_deg: float
    period_s: float
    resulting_period_s: float
    duration_s: float
    end_angle_deg: float
    highest_angle_deg: float
    phi: float
    psi: float
    tensile_n: float
    drop_n: float
    """Zero where the span does not swing high enough to drop."""
    strain: float
    dynamic_sag_m: float
    reach_deg: float
    clearance_m: float


def swing(wire: Wire, ik3_a: float, tk_s: float) -> Swing:
    """Ft (6.2.3), Ff (6.2.6) and the least clearance amin (6.2.7) in a three-phase fault."""
    load = 2e-7 * 0.75 * ik3_a**2 * wire.chord_m / (wire.spacing_m * wire.span_m)
    r, sag_m = load / wire.weight_n_per_m, wire.sag_m
    direction = degrees(atan(r))
    period = 2 * pi * sqrt(0.8 * sag_m / GRAVITY_M_PER_S2)
    resulting = period / ((1 + r**2) ** 0.25 * (1 - pi**2 / 64 * (direction / 90) ** 2))
    duration = min(tk_s, 0.4 * period)
    end = direction * (1 - cos(2 * pi * duration / resulting)) if duration <= resulting / 2 else 2 * direction
    highest = _highest_angle_deg(1 - r * sin(radians(min(end, 90))))
    phi = 3 * (sqrt(1 + r**2) - 1) if duration >= resulting / 4 else 3 * (r * sin(radians(end)) + cos(radians(end)) - 1)
    zeta = wire.stress_factor
    psi = root(lambda x: phi**2 * x**3 + phi * (2 + zeta) * x**2 + (1 + 2 * zeta) * x - zeta * (2 + phi), 0, 1)
    tensile = wire.tension_n * (1 + phi * psi)
    drop = 1.2 * wire.tension_n * sqrt(1 + 8 * zeta * highest / 180) if r > 0.6 and highest >= 70 else 0.0
    density = ik3_a / (wire.conductors * wire.section_m2)
    strain = wire.stiffness_norm * (tensile - wire.tension_n) + wire.expansion * density**2 * min(
        duration, resulting / 4
    )
    dynamic_sag = sag_m * min(max(0.97 + 0.1 * r, 1.05), 1.15) * sqrt(1 + 3 / 8 * (wire.span_m / sag_m) ** 2 * strain)
    reach = min(highest, 90 if wire.slack else direction)
    clearance = wire.spacing_m - 2 * dynamic_sag * sin(radians(reach))
    return Swing(
        load,
        r,
        direction,
        period,
        resulting,
        duration,
        end,
        highest,
        phi,
        psi,
        tensile,
        drop,
        strain,
        dynamic_sag,
        reach,
        clearance,
    )


def _highest_angle_deg(chi: float) -> float:
    if chi > 0.766:
        return 1.25 * degrees(acos(chi))
    return 10 + degrees(acos(chi)) if chi >= -0.985 else 180.0
