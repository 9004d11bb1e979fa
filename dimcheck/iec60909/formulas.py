"""The standard's factors, one function each. They take and give arrays."""

import numpy as np

from dimcheck.model.network import LOW_VOLTAGE_KV
from dimcheck.numerics import Floats

SQRT2, SQRT3 = float(np.sqrt(2)), float(np.sqrt(3))
PEAK_FREQUENCY_RATIO = 0.4
"""fc/f of method C: 20 Hz for 50 Hz, 24 Hz for 60 Hz (8.1.2)."""
NEAR_RATIO = 2.0
"""A machine that gives more than this many times its rated current is near the fault, and decays."""

_TMIN_S = (0.02, 0.05, 0.10, 0.25)
_MU = ((0.84, 0.26, 0.26), (0.71, 0.51, 0.30), (0.62, 0.72, 0.32), (0.56, 0.94, 0.38))
_Q = ((1.03, 0.12), (0.79, 0.12), (0.57, 0.12), (0.26, 0.10))


def voltage_factors(un_kv: Floats, lv_tolerance_percent: int) -> tuple[Floats, Floats]:
    """cmax and cmin (5.3.1, table 1)."""
    low = un_kv <= LOW_VOLTAGE_KV
    cmax, cmin = (1.05, 0.95) if lv_tolerance_percent == 6 else (1.10, 0.90)
    return np.where(low, cmax, 1.10), np.where(low, cmin, 1.00)


def transformer_factor(cmax: Floats, xt_pu: Floats) -> Floats:
    """KT of a network transformer (6.3.3)."""
    return 0.95 * cmax / (1 + 0.6 * xt_pu)  # type: ignore[no-any-return]


def generator_factor(cmax: Floats, xdss_pu: Floats, sin_phi: Floats) -> Floats:
    """KG,S (7.2.2), which is also the core of KG (6.6.1) and of KSO (6.7.2)."""
    return cmax / (1 + xdss_pu * sin_phi)


def unit_factor(cmax: Floats, voltage_ratio: Floats, xdss_pu: Floats, xt_pu: Floats, sin_phi: Floats) -> Floats:
    """KS of a unit with an on-load tap changer (6.7.1). `voltage_ratio` is UnQ·UrTLV/(UrG·UrTHV)."""
    return voltage_ratio**2 * cmax / (1 + np.abs(xdss_pu - xt_pu) * sin_phi)


def unit_transformer_factor(cmax: Floats, xt_pu: Floats, sin_phi: Floats) -> Floats:
    """KT,S, for a fault inside the unit (7.2.2)."""
    return cmax / (1 - xt_pu * sin_phi)


def fictitious_r_over_x(ur_kv: Floats, sr_mva: Floats) -> Floats:
    """RGf/Xd'' of a generator (6.6.1)."""
    return np.where(ur_kv <= LOW_VOLTAGE_KV, 0.15, np.where(sr_mva >= 100, 0.05, 0.07))


def motor_r_over_x(ur_kv: Floats, mw_per_pole_pair: Floats) -> Floats:
    """RM/XM of an asynchronous motor (6.10)."""
    return np.where(ur_kv <= LOW_VOLTAGE_KV, 0.42, np.where(mw_per_pole_pair >= 1, 0.10, 0.15))


def hot_resistance_factor(end_temperature_c: Floats) -> Floats:
    """R at the end of the fault over R at 20 °C, for minimum currents (7.1.2)."""
    return 1 + 0.004 * (end_temperature_c - 20)


def peak_factor(r_over_x: Floats) -> Floats:
    """κ, the ratio of ip to √2·Ik'' (8.1.1)."""
    return 1.02 + 0.98 * np.exp(-3 * r_over_x)


def meshed_peak_factor(kappa: Floats, un_kv: Floats) -> Floats:
    """κ of method B with its safety factor (8.1.2)."""
    return np.minimum(1.15 * kappa, np.where(un_kv <= LOW_VOLTAGE_KV, 1.8, 2.0))  # type: ignore[no-any-return]


def _between_curves(curves: list[Floats], tmin_s: Floats) -> Floats:
    """Linear in tmin between the four curves; no decay below the first."""
    weights = (np.interp(tmin_s, _TMIN_S, row) for row in np.eye(len(_TMIN_S)))
    blend = np.sum([weight * np.clip(curve, 0, 1) for weight, curve in zip(weights, curves, strict=True)], axis=0)
    return np.where(tmin_s < _TMIN_S[0], 1.0, blend)


def decay_factor(current_ratio: Floats, tmin_s: Floats) -> Floats:
    """μ of a machine that gives `current_ratio` times its rated current (9.1.1)."""
    return _between_curves([a + b * np.exp(-c * current_ratio) for a, b, c in _MU], tmin_s)


def motor_decay_factor(mw_per_pole_pair: Floats, tmin_s: Floats) -> Floats:
    """q (9.1.2). It is 1 for a generator, whose power per pole pair is given as NaN."""
    q = _between_curves([a + b * np.log(mw_per_pole_pair) for a, b in _Q], tmin_s)
    return np.where(np.isnan(mw_per_pole_pair), 1.0, q)


def steady_state_factor(current_ratio: Floats, xd_sat_pu: Floats, ceiling_pu: Floats) -> Floats:
    """λmax = Ik/IrG (11.2.1), for xd'' = 0.2 and cos φ = 0.85, as in the standard's charts."""
    xdss_pu, sin_phi = 0.2, float(np.sqrt(1 - 0.85**2))
    field_pu = ceiling_pu * np.sqrt(1 + 2 * xd_sat_pu * sin_phi + xd_sat_pu**2)
    return field_pu / (xd_sat_pu - xdss_pu + (1 + xdss_pu * sin_phi) / current_ratio)


def dc_frequency_ratio(cycles: Floats) -> Floats:
    """fc/f for the DC component after f·t cycles (clause 10)."""
    return np.array([0.27, 0.15, 0.092, 0.055])[np.searchsorted([1, 2.5, 5], cycles, side="right")]


def dc_factor(r_over_x: Floats, cycles: Floats) -> Floats:
    """idc over √2·Ik'' after f·t cycles (clause 10)."""
    return np.exp(-2 * np.pi * cycles * r_over_x)


def _mean_decay(exponent: Floats) -> Floats:
    """The mean of e^(-exponent·s) over s from 0 to 1, which tends to 1 and not to 0/0."""
    bounded = np.maximum(exponent, 1e-300)
    return -np.expm1(-bounded) / bounded


def dc_heat_factor(kappa: Floats, cycles: Floats) -> Floats:
    """m, the heat of the DC component over f·Tk cycles (annex A)."""
    return 2 * _mean_decay(-4 * cycles * np.log(kappa - 1))


def ac_heat_factor(ik_over_ikss: Floats, tk_s: Floats) -> Floats:
    """n, the heat of the decaying AC component (annex A).

    The annex's terms are divided through by Ik''/Ik, so that a motor's Ik of zero needs no special case.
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
