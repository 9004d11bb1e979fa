"""The DC component idc (clause 10)."""

import numpy as np

from dimcheck.numerics import SQRT2, Floats


def dc_frequency_ratio(cycles: Floats) -> Floats:
    """fc/f for the DC component after f·t cycles (IEC 60909-0, 10)."""
    return np.select([cycles < 1, cycles < 2.5, cycles < 5], [0.27, 0.15, 0.092], 0.055)


def dc_component(ikss_ka: Floats, r_over_x: Floats, cycles: Floats) -> Floats:
    """idc after f·t cycles (IEC 60909-0, 10)."""
    return np.asarray(SQRT2 * ikss_ka * np.exp(-2 * np.pi * cycles * r_over_x))
