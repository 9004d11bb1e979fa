"""The impedance correction factors K (clauses 6 and 7.2).

A power station unit is a generator with its own transformer. Which factors it takes depends on where the fault is:

                       grid ──F1── transformer ──F2── generator

                                  with an on-load tap changer     without one
    F1, outside the unit          KS on both                      KSO on both
    F2, inside the unit           KT,S and KG,S                   KT,SO and KG,SO

`cos_phi` is the generator's rated power factor, and `pg_pu` is how far above UrG its voltage is permanently held.
"""

import numpy as np

from dimcheck.numerics import Floats


def transformer_correction(*, c_max: Floats, xt_pu: Floats) -> Floats:
    """KT of a network transformer, or of one pair of its windings (IEC 60909-0, 6.3.3).

    `c_max` is that of the low-voltage side.
    """
    return np.asarray(0.95 * c_max / (1 + 0.6 * xt_pu))


def generator_correction(
    *, un_kv: Floats, ur_kv: Floats, pg_pu: Floats, c_max: Floats, xdss_pu: Floats, cos_phi: Floats
) -> Floats:
    """KG of a generator that feeds the network directly (IEC 60909-0, 6.6.1)."""
    return un_kv / (ur_kv * (1 + pg_pu)) * c_max / (1 + xdss_pu * _sin(cos_phi))


def unit_correction_with_tap_changer(
    *,
    unq_kv: Floats,
    urg_kv: Floats,
    urt_hv_kv: Floats,
    urt_lv_kv: Floats,
    c_max: Floats,
    xdss_pu: Floats,
    xt_pu: Floats,
    cos_phi: Floats,
) -> Floats:
    """KS of a power station unit with an on-load tap changer (IEC 60909-0, 6.7.1)."""
    voltage_ratio = unq_kv / urg_kv * urt_lv_kv / urt_hv_kv
    return np.asarray(voltage_ratio**2 * c_max / (1 + np.abs(xdss_pu - xt_pu) * _sin(cos_phi)))


def unit_correction_without_tap_changer(
    *,
    unq_kv: Floats,
    urg_kv: Floats,
    urt_hv_kv: Floats,
    urt_lv_kv: Floats,
    pg_pu: Floats,
    pt_pu: Floats,
    c_max: Floats,
    xdss_pu: Floats,
    cos_phi: Floats,
) -> Floats:
    """KSO of a power station unit without an on-load tap changer (IEC 60909-0, 6.7.2).

    `pt_pu` is the off-load tap that is permanently in use. It enters as 1 − pT, which gives the highest current.
    """
    voltage_ratio = unq_kv / (urg_kv * (1 + pg_pu)) * urt_lv_kv / urt_hv_kv
    return voltage_ratio * (1 - pt_pu) * c_max / (1 + xdss_pu * _sin(cos_phi))


def unit_generator_correction_with_tap_changer(*, c_max: Floats, xdss_pu: Floats, cos_phi: Floats) -> Floats:
    """KG,S of the generator, for a fault inside a unit with an on-load tap changer (IEC 60909-0, 7.2.2)."""
    return c_max / (1 + xdss_pu * _sin(cos_phi))


def unit_transformer_correction_with_tap_changer(*, c_max: Floats, xt_pu: Floats, cos_phi: Floats) -> Floats:
    """KT,S of the transformer, for a fault inside a unit with an on-load tap changer (IEC 60909-0, 7.2.2)."""
    return c_max / (1 - xt_pu * _sin(cos_phi))


def unit_generator_correction_without_tap_changer(
    *, pg_pu: Floats, c_max: Floats, xdss_pu: Floats, cos_phi: Floats
) -> Floats:
    """KG,SO of the generator, for a fault inside a unit without an on-load tap changer (IEC 60909-0, 7.2.3)."""
    return c_max / (1 + xdss_pu * _sin(cos_phi)) / (1 + pg_pu)


def unit_transformer_correction_without_tap_changer(
    *, pg_pu: Floats, c_max: Floats, xt_pu: Floats, cos_phi: Floats
) -> Floats:
    """KT,SO of the transformer, for a fault inside a unit without an on-load tap changer (IEC 60909-0, 7.2.3)."""
    return c_max / (1 - xt_pu * _sin(cos_phi)) / (1 + pg_pu)


def _sin(cos_phi: Floats) -> Floats:
    return np.sqrt(1 - cos_phi**2)
