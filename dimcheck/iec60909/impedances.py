"""The impedances of equipment in ohms, before any correction factor (clause 6)."""

from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.voltage_factor import LOW_VOLTAGE_KV
from dimcheck.numerics import SQRT2, SQRT3, Complexes, Floats

DRIVE_ILR_OVER_IR = 3.0
DRIVE_R_OVER_X = 0.1


class StarLegs(NamedTuple):
    """The impedance from each winding of a three-winding transformer to its star point."""

    hv: Complexes
    mv: Complexes
    lv: Complexes


def feeder_impedance(*, c: Floats, un_kv: Floats | float, skss_mva: Floats, r_over_x: Floats) -> Complexes:
    """ZQ = c·UnQ²/SkQ″ of a network feeder (IEC 60909-0, 6.2)."""
    return _with_angle(c * un_kv**2 / skss_mva, r_over_x)


def feeder_zero_sequence_reactance(*, loop: Floats, z1: Complexes, r0_over_x0: Floats) -> Floats:
    """X0 of a network feeder, from its earth loop c·Un/(√3·Ik1″) = |2·Z1 + Z0|/3 (IEC 60909-0, 7.5).

    All are in one unit. With Z0 = X0·(R0/X0 + j) that is a quadratic in X0, whose root is taken in the form that
    does not cancel.
    """
    # square·X0² + 2·half_linear·X0 = remainder
    square = 1 + r0_over_x0**2
    half_linear = 2 * (z1.real * r0_over_x0 + z1.imag)
    remainder = (3 * loop) ** 2 - np.abs(2 * z1) ** 2
    return np.asarray(remainder / (half_linear + np.sqrt(half_linear**2 + square * remainder)))


def transformer_reactive_voltage(*, uk_percent: Floats, ur_percent: Floats) -> Floats:
    """uX = √(uk² − uR²) of a transformer, in per cent (IEC 60909-0, 6.3.1)."""
    return np.sqrt(uk_percent**2 - ur_percent**2)


def transformer_impedance(
    *, uk_percent: Floats, ur_percent: Floats, ur_kv: Floats | float, sr_mva: Floats
) -> Complexes:
    """ZT = (uR + j·uX)·UrT²/SrT, on the side whose rated voltage is `ur_kv` (IEC 60909-0, 6.3.1)."""
    ux_percent = transformer_reactive_voltage(uk_percent=uk_percent, ur_percent=ur_percent)
    return (ur_percent + 1j * ux_percent) / 100 * ur_kv**2 / sr_mva


def three_winding_star(*, hv_mv: Complexes, hv_lv: Complexes, mv_lv: Complexes) -> StarLegs:
    """ZA, ZB and ZC of a three-winding transformer, from its pairs referred to one side (IEC 60909-0, 6.3.2)."""
    return StarLegs(
        hv=(hv_mv + hv_lv - mv_lv) / 2,
        mv=(hv_mv + mv_lv - hv_lv) / 2,
        lv=(hv_lv + mv_lv - hv_mv) / 2,
    )


def autotransformer_neutral(*, zn_ohm: Complexes, ur_hv_kv: Floats, ur_mv_kv: Floats) -> StarLegs:
    """What the common neutral of an autotransformer adds to each leg of its zero-sequence star, referred to 1 kV.

    The neutral carries the sum of the actual currents of both sides.
    """
    hv, mv = 1 / ur_hv_kv, 1 / ur_mv_kv
    return StarLegs(hv=3 * zn_ohm * hv * (hv - mv), mv=3 * zn_ohm * mv * (mv - hv), lv=3 * zn_ohm * hv * mv)


def line_impedance(*, r_ohm_per_km: Floats, x_ohm_per_km: Floats, length_km: Floats, circuits: Floats) -> Complexes:
    """ZL of equal overhead lines or cables in parallel (IEC 60909-0, 6.4)."""
    return (r_ohm_per_km + 1j * x_ohm_per_km) * (length_km / circuits)


def hot_resistance_factor(end_temperature_c: Floats) -> Floats:
    """RL/RL20: a line's resistance at the end of the fault, for minimum currents (IEC 60909-0, 7.1.2)."""
    return 1 + 0.004 * (end_temperature_c - 20)


def reactor_impedance(*, uk_percent: Floats, ur_kv: Floats, ir_ka: Floats, r_over_x: Floats) -> Complexes:
    """ZR of a current-limiting reactor, with XR = uk·Ur/(√3·Ir) in every sequence (IEC 60909-0, 6.5)."""
    x_ohm = uk_percent / 100 * ur_kv / (SQRT3 * ir_ka)
    return np.asarray((r_over_x + 1j) * x_ohm)


def generator_impedance(*, rg_ohm: Floats, x_pu: Floats, ur_kv: Floats, sr_mva: Floats) -> Complexes:
    """ZG = RG + j·x·UrG²/SrG, where x is xd″, x2 or x0 (IEC 60909-0, 6.6.1)."""
    return np.asarray(rg_ohm + 1j * x_pu * ur_kv**2 / sr_mva)


def fictitious_resistance(*, xdss_pu: Floats, ur_kv: Floats, sr_mva: Floats) -> Floats:
    """RGf of a generator, which also stands for the decay of the AC component before the peak (IEC 60909-0, 6.6.1)."""
    r_over_x = np.where(ur_kv <= LOW_VOLTAGE_KV, 0.15, np.where(sr_mva >= 100, 0.05, 0.07))
    return np.asarray(r_over_x * xdss_pu * ur_kv**2 / sr_mva)


def doubly_fed_impedance(*, kappa_wd: Floats, iwd_max_ka: Floats, ur_kv: Floats, r_over_x: Floats) -> Complexes:
    """ZWD = √2·κWD·UrTHV/(√3·iWDmax) of a unit with a doubly fed generator (IEC 60909-0, 6.8)."""
    return _with_angle(SQRT2 * kappa_wd * ur_kv / (SQRT3 * iwd_max_ka), r_over_x)


def motor_impedance(
    *, ilr_over_ir: Floats | float, ur_kv: Floats, sr_mva: Floats, r_over_x: Floats | float
) -> Complexes:
    """ZM = UrM²/(SrM·ILR/IrM) of an asynchronous motor (IEC 60909-0, 6.10)."""
    return _with_angle(ur_kv**2 / (sr_mva * ilr_over_ir), r_over_x)


def motor_r_over_x(ur_kv: Floats, mw_per_pole_pair: Floats) -> Floats:
    """RM/XM of an asynchronous motor (IEC 60909-0, 6.10)."""
    return np.where(ur_kv <= LOW_VOLTAGE_KV, 0.42, np.where(mw_per_pole_pair >= 1, 0.10, 0.15))


def drive_impedance(*, ur_kv: Floats, sr_mva: Floats) -> Complexes:
    """ZM of a reversible converter-fed drive: a motor with ILR/IrM = 3 and RM/XM = 0.1 (IEC 60909-0, 6.11)."""
    return motor_impedance(ilr_over_ir=DRIVE_ILR_OVER_IR, ur_kv=ur_kv, sr_mva=sr_mva, r_over_x=DRIVE_R_OVER_X)


def _with_angle(magnitude: Floats, r_over_x: Floats | float) -> Complexes:
    """R + jX from |Z| and R/X."""
    return np.asarray(magnitude * (r_over_x + 1j) / np.hypot(1, r_over_x))
