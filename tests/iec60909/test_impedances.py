"""Each impedance against a hand calculation. R/X = 0.75 splits |Z| into 0.6 + j0.8."""

from math import sqrt

import numpy as np
import pytest

from dimcheck.iec60909 import impedances


def test_zq():
    zq = impedances.feeder_impedance(c=1.1, un_kv=20, skss_mva=440, r_over_x=0.75)
    assert zq == pytest.approx(0.6 + 0.8j)  # 1.1 · 400 / 440 = 1 Ω


def test_a_feeders_x0_gives_back_its_earth_fault_current():
    # Z1 = 1 + j2 and Z0 = 4 + j4 make a loop of |6 + j8| = 10 Ω.
    x0_ohm = impedances.feeder_zero_sequence_reactance(loop=10 / 3, z1=1 + 2j, r0_over_x0=1)
    assert x0_ohm == pytest.approx(4)


def test_ux():
    assert impedances.transformer_reactive_voltage(uk_percent=5, ur_percent=3) == pytest.approx(4)


def test_zt():
    zt = impedances.transformer_impedance(uk_percent=5, ur_percent=3, ur_kv=20, sr_mva=2)
    assert zt == pytest.approx(6 + 8j)  # 3 % and 4 % of 400 / 2 = 200 Ω


def test_the_legs_of_a_three_winding_star_add_up_to_its_pairs():
    legs = impedances.three_winding_star(hv_mv=3 + 10j, hv_lv=4 + 18j, mv_lv=5 + 6j)
    assert legs._asdict() == pytest.approx({"hv": 1 + 11j, "mv": 2 - 1j, "lv": 3 + 7j})


def test_zl():
    zl = impedances.line_impedance(r_ohm_per_km=0.2, x_ohm_per_km=0.4, length_km=5, circuits=2)
    assert zl == pytest.approx(0.5 + 1j)


def test_a_hot_line():
    assert impedances.hot_resistance_factor(np.array([20, 80, 250])) == pytest.approx([1, 1.24, 1.92])


def test_zr():
    zr = impedances.reactor_impedance(uk_percent=6, ur_kv=10, ir_ka=2 / sqrt(3), r_over_x=0.1)
    assert zr == pytest.approx(0.03 + 0.3j)  # 6 % of 10 / 2 = 5 Ω


def test_zg():
    zg = impedances.generator_impedance(rg_ohm=0.01, x_pu=0.2, ur_kv=10, sr_mva=50)
    assert zg == pytest.approx(0.01 + 0.4j)  # 0.2 of 100 / 50 = 2 Ω


@pytest.mark.parametrize(
    ("ur_kv", "sr_mva", "rgf_ohm"), [(10, 100, 0.05 * 0.2), (10, 50, 0.07 * 0.4), (1, 2, 0.15 * 0.1)]
)
def test_rgf_is_a_part_of_xdss_by_voltage_and_size(ur_kv, sr_mva, rgf_ohm):
    assert impedances.fictitious_resistance(xdss_pu=0.2, ur_kv=ur_kv, sr_mva=sr_mva) == pytest.approx(rgf_ohm)


def test_zwd():
    zwd = impedances.doubly_fed_impedance(kappa_wd=1.7, iwd_max_ka=0.34 * sqrt(2 / 3), ur_kv=20, r_over_x=0.75)
    assert zwd == pytest.approx(60 + 80j)  # 1.7 · 20 / 0.34 = 100 Ω


def test_zm():
    zm = impedances.motor_impedance(ilr_over_ir=4, ur_kv=10, sr_mva=5, r_over_x=0.75)
    assert zm == pytest.approx(3 + 4j)  # 100 / (5 · 4) = 5 Ω


@pytest.mark.parametrize(("ur_kv", "mw_per_pole_pair", "r_over_x"), [(6, 1, 0.10), (6, 0.99, 0.15), (1, 1, 0.42)])
def test_a_motors_r_over_x_by_voltage_and_size(ur_kv, mw_per_pole_pair, r_over_x):
    assert impedances.motor_r_over_x(ur_kv, mw_per_pole_pair) == r_over_x


def test_a_drive():
    assert impedances.drive_impedance(ur_kv=6, sr_mva=4) == pytest.approx((0.3 + 3j) / sqrt(1.01))  # 36 / (4 · 3) = 3 Ω
