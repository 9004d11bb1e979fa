"""The peak short-circuit current ip (clause 8)."""

import numpy as np

from dimcheck.iec60909.voltage_factor import LOW_VOLTAGE_KV
from dimcheck.numerics import SQRT2, Complexes, Floats

PEAK_FREQUENCY_RATIO = 0.4
"""fc/f of method C: 20 Hz for 50 Hz, 24 Hz for 60 Hz."""
LOW_R_OVER_X = 0.3
"""Method B needs no safety factor where every branch stays below this."""


def peak_factor(r_over_x: Floats) -> Floats:
    """κ (IEC 60909-0, 8.1.1)."""
    return 1.02 + 0.98 * np.exp(-3 * r_over_x)


def peak_current(kappa: Floats, ikss_ka: Floats, without_converters_ka: Floats) -> Floats:
    """ip = κ·√2·Ik″, in which the part of Ik″ from full converters takes no κ (IEC 60909-0, 8.1.1)."""
    return SQRT2 * (ikss_ka + (kappa - 1) * without_converters_ka)


def meshed_peak_factor(kappa: Floats, un_kv: Floats) -> Floats:
    """1.15·κ of method B, with its ceilings (IEC 60909-0, 8.1.2)."""
    ceiling = np.where(un_kv <= LOW_VOLTAGE_KV, 1.8, 2.0)
    return np.asarray(np.minimum(1.15 * kappa, ceiling))


def equivalent_r_over_x(admittance: Complexes, frequency_ratio: float) -> Floats:
    """R/X = Rc/Xc·fc/f, from 1/Zc at the equivalent frequency; never below zero (IEC 60909-0, 8.1.2)."""
    conductance = np.maximum(admittance.real, 0)
    susceptance = np.maximum(-admittance.imag, 1e-12 * np.abs(admittance) + 1e-300)
    return np.asarray(frequency_ratio * conductance / susceptance)
