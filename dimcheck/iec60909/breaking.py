"""The symmetrical breaking current Ib (clause 9)."""

from collections.abc import Callable, Sequence

import numpy as np

from dimcheck.numerics import Complexes, Floats

NEAR_RATIO = 2.0
"""A machine that gives more than this many times its rated current is near the fault, and decays."""

_CURVES_TMIN_S = (0.02, 0.05, 0.10, 0.25)
_MU_CURVES = ((0.84, 0.26, 0.26), (0.71, 0.51, 0.30), (0.62, 0.72, 0.32), (0.56, 0.94, 0.38))
"""a, b and c of μ = a + b·e^(−c·Ik″/Ir), for each of those times."""
_Q_CURVES = ((1.03, 0.12), (0.79, 0.12), (0.57, 0.12), (0.26, 0.10))
"""a and b of q = a + b·ln m."""


def decay_factor(current_ratio: Floats, tmin_s: Floats) -> Floats:
    """μ of a machine that gives `current_ratio` times its rated current (IEC 60909-0, 9.1.1)."""
    return _between_curves(lambda a, b, c: a + b * np.exp(-c * current_ratio), _MU_CURVES, tmin_s)


def motor_decay_factor(mw_per_pole_pair: Floats, tmin_s: Floats) -> Floats:
    """q of an asynchronous motor (IEC 60909-0, 9.1.2)."""
    log_power = np.log(mw_per_pole_pair)
    return _between_curves(lambda a, b: a + b * log_power, _Q_CURVES, tmin_s)


def decayed_current(machine_current: Complexes, reactance: Floats, source_voltage: Floats, mu_q: Floats) -> Complexes:
    """ΔU″/(c·Un/√3)·(1 − μ·q)·Ik″ of one machine, with ΔU″ = jX·Ik″ (IEC 60909-0, 9.1.7).

    It is what the fault current has lost of that machine's part by tmin.
    """
    voltage_drop = 1j * reactance * machine_current
    return np.asarray(voltage_drop / source_voltage * (1 - mu_q) * machine_current)


def breaking_current(initial_current: Complexes, decayed: Complexes) -> Floats:
    """Ib = |Ik″ − Σ `decayed_current`|, summed over the machines that are near (IEC 60909-0, 9.1.7)."""
    return np.asarray(np.abs(initial_current - decayed))


def _between_curves(curve: Callable[..., Floats], constants: Sequence[Sequence[float]], tmin_s: Floats) -> Floats:
    """Linear in tmin between the four curves, each kept within 0 and 1. Nothing decays before the first."""
    times_s = np.asarray(tmin_s)
    if times_s.size and times_s.min() == times_s.max():  # as in most studies, which then need one curve or two
        times_s = np.asarray(times_s.flat[0])
    weights = (np.interp(times_s, _CURVES_TMIN_S, row) for row in np.eye(len(_CURVES_TMIN_S)))
    blend = sum(
        weight * np.clip(curve(*own), 0, 1) for weight, own in zip(weights, constants, strict=True) if np.any(weight)
    )
    return np.where(tmin_s < _CURVES_TMIN_S[0], 1.0, blend)
