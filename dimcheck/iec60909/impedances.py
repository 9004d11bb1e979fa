"""The impedances of equipment, before any correction factor (clause 6)."""

import numpy as np

from dimcheck.iec60909.voltage_factor import LOW_VOLTAGE_KV
from dimcheck.numerics import Floats


def fictitious_r_over_x(ur_kv: Floats, sr_mva: Floats) -> Floats:
    """RGf/Xd″ of a generator (IEC 60909-0, 6.6.1)."""
    return np.where(ur_kv <= LOW_VOLTAGE_KV, 0.15, np.where(sr_mva >= 100, 0.05, 0.07))


def motor_r_over_x(ur_kv: Floats, mw_per_pole_pair: Floats) -> Floats:
    """RM/XM of an asynchronous motor (IEC 60909-0, 6.10)."""
    return np.where(ur_kv <= LOW_VOLTAGE_KV, 0.42, np.where(mw_per_pole_pair >= 1, 0.10, 0.15))


def hot_resistance_factor(end_temperature_c: Floats) -> Floats:
    """RL/RL20: a line's resistance at the end of the fault, for minimum currents (IEC 60909-0, 7.1.2)."""
    return 1 + 0.004 * (end_temperature_c - 20)
