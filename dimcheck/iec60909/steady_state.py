"""The steady-state current Ik (clause 11)."""

import numpy as np

from dimcheck.numerics import Floats

_CHART_XDSS_PU, _CHART_COS_PHI = 0.2, 0.85
"""The machine for which the standard's charts are drawn."""


def steady_state_factor(current_ratio: Floats, xd_sat_pu: Floats, ceiling_pu: Floats) -> Floats:
    """λmax = Ik/IrG of a generator whose Ik″ is `current_ratio` times IrG (IEC 60909-0, 11.2.1)."""
    sin_phi = float(np.sqrt(1 - _CHART_COS_PHI**2))
    field_voltage_pu = ceiling_pu * np.sqrt(1 + 2 * xd_sat_pu * sin_phi + xd_sat_pu**2)
    external_reactance_pu = (1 + _CHART_XDSS_PU * sin_phi) / current_ratio - _CHART_XDSS_PU
    return field_voltage_pu / (xd_sat_pu + external_reactance_pu)
