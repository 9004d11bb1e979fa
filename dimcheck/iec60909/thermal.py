"""The thermal equivalent current Ith and the Joule integral (clause 14, annex A)."""

import numpy as np

from dimcheck.numerics import Floats


def thermal_current(ikss_ka: Floats, m: Floats, n: Floats) -> Floats:
    """Ith (IEC 60909-0, 14)."""
    return ikss_ka * np.sqrt(m + n)


def joule_integral(ith_ka: float, tk_s: float) -> float:
    """∫i²dt = Ith²·Tk, in kA²s (IEC 60909-0, 14)."""
    return ith_ka**2 * tk_s


def dc_heat_factor(kappa: Floats, cycles: Floats) -> Floats:
    """m, the heat of the DC component over f·Tk cycles (IEC 60909-0, annex A)."""
    return 2 * _mean_decay(-4 * cycles * np.log(kappa - 1))


def ac_heat_factor(ik_over_ikss: Floats, tk_s: Floats) -> Floats:
    """n, the heat of the decaying AC component (IEC 60909-0, annex A).

    The annex's terms are divided through by Ik″/Ik, so that a motor's Ik of zero needs no special case.
    """
    steady = ik_over_ikss
    transient = steady / (0.88 * steady + 0.17)
    time_constant_s = 3.1 * (0.88 * steady + 0.17)
    fast, slow = 1 - transient, transient - steady

    def mean(rate: int) -> Floats:
        return _mean_decay(rate * tk_s / time_constant_s)

    n = steady**2 + mean(20) * fast**2 + mean(2) * slow**2
    n += 2 * (mean(10) * fast * steady + mean(1) * slow * steady + mean(11) * fast * slow)
    return np.where(steady <= 1 / 1.25, n, 1.0)


def _mean_decay(exponent: Floats) -> Floats:
    """The mean of e^(−exponent·s) over s from 0 to 1, which tends to 1 and not to 0/0."""
    bounded = np.maximum(exponent, 1e-300)
    return -np.expm1(-bounded) / bounded
