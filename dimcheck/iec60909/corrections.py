"""The impedance correction factors K (clauses 6 and 7.2)."""

import numpy as np

from dimcheck.numerics import Floats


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
