"""The voltage factor c of the equivalent source (clause 5.3)."""

import numpy as np

from dimcheck.numerics import Floats

LOW_VOLTAGE_KV = 1.0


def maximum_voltage_factor(un_kv: Floats, lv_tolerance_percent: int) -> Floats:
    """cmax (IEC 60909-0, 5.3.1)."""
    at_low_voltage = 1.05 if lv_tolerance_percent == 6 else 1.10
    return np.where(un_kv <= LOW_VOLTAGE_KV, at_low_voltage, 1.10)


def minimum_voltage_factor(un_kv: Floats, lv_tolerance_percent: int) -> Floats:
    """cmin (IEC 60909-0, 5.3.1)."""
    at_low_voltage = 0.95 if lv_tolerance_percent == 6 else 0.90
    return np.where(un_kv <= LOW_VOLTAGE_KV, at_low_voltage, 1.00)
