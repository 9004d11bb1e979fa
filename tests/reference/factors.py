"""The standard's factors for peak, decay and heat."""

from math import exp, expm1, log, sqrt

import numpy as np

_TIMES = (0.02, 0.05, 0.10, 0.25)
_MU = ((0.84, 0.26, 0.26), (0.71, 0.51, 0.30), (0.62, 0.72, 0.32), (0.56, 0.94, 0.38))
_Q = ((1.03, 0.12), (0.79, 0.12), (0.57, 0.12), (0.26, 0.10))


def kappa(r_over_x):
    return 1.02 + 0.98 * exp(-3 * r_over_x)


def _between_curves(tmin, values):
    return 1.0 if tmin < _TIMES[0] else float(np.interp(tmin, _TIMES, np.clip(values, 0, 1)))


def mu(x, tmin):
    return _between_curves(tmin, [a + b * exp(-c * x) for a, b, c in _MU])


def q(mw_per_pole_pair, tmin):
    return _between_curves(tmin, [a + b * log(mw_per_pole_pair) for a, b in _Q])


def lambda_max(x, xd_sat, ceiling):
    sin = sqrt(1 - 0.85**2)
    return ceiling * sqrt(1 + 2 * xd_sat * sin + xd_sat**2) / (xd_sat - 0.2 + (1 + 0.2 * sin) / x)


def dc_frequency(cycles):
    return 0.27 if cycles < 1 else 0.15 if cycles < 2.5 else 0.092 if cycles < 5 else 0.055


def m(peak_factor, cycles):
    exponent = 2 * cycles * log(peak_factor - 1)
    return expm1(2 * exponent) / exponent if exponent else 2.0


def n(ratio, tk):
    if ratio < 1.25:
        return 1.0
    p = ratio / (0.88 + 0.17 * ratio)
    td, a, b = 3.1 / p, ratio - p, p - 1

    def h(c):
        return td / (c * tk) * (1 - exp(-c * tk / td))

    return (1 + h(20) * a**2 + h(2) * b**2 + 2 * h(10) * a + 2 * h(1) * b + 2 * h(11) * a * b) / ratio**2
