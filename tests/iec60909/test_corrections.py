"""Each correction factor against a hand calculation. With cos φ = 0.8, sin φ is 0.6."""

import pytest

from dimcheck.iec60909 import corrections

UNIT = {"unq_kv": 220, "urg_kv": 20, "urt_hv_kv": 250, "urt_lv_kv": 21, "c_max": 1.1, "cos_phi": 0.8}
"""UnQ/UrG · UrTLV/UrTHV = 11 · 0.084 = 0.924."""


def test_kt():
    # 0.95 · 1.05 / (1 + 0.6 · 0.04)
    assert corrections.transformer_correction(c_max=1.05, xt_pu=0.04) == pytest.approx(0.9975 / 1.024)


@pytest.mark.parametrize(("pg_pu", "held_kv"), [(0, 10.5), (0.05, 11.025)])
def test_kg(pg_pu, held_kv):
    kg = corrections.generator_correction(un_kv=10, ur_kv=10.5, pg_pu=pg_pu, c_max=1.1, xdss_pu=0.2, cos_phi=0.8)
    assert kg == pytest.approx(10 / held_kv * 1.1 / 1.12)  # 1 + 0.2 · 0.6


@pytest.mark.parametrize(("xdss_pu", "xt_pu"), [(0.2, 0.15), (0.15, 0.2)])
def test_ks_takes_the_difference_of_the_reactances_without_its_sign(xdss_pu, xt_pu):
    ks = corrections.unit_correction_with_tap_changer(**UNIT, xdss_pu=xdss_pu, xt_pu=xt_pu)
    assert ks == pytest.approx(0.853776 * 1.1 / 1.03)  # 0.924², and 1 + 0.05 · 0.6


def test_kso():
    kso = corrections.unit_correction_without_tap_changer(**UNIT, pg_pu=0.05, pt_pu=0.025, xdss_pu=0.2)
    assert kso == pytest.approx(0.88 * 0.975 * 1.1 / 1.12)  # 0.924 / 1.05 = 0.88


def test_kg_s():
    kg_s = corrections.unit_generator_correction_with_tap_changer(c_max=1.1, xdss_pu=0.2, cos_phi=0.8)
    assert kg_s == pytest.approx(1.1 / 1.12)


def test_kt_s():
    kt_s = corrections.unit_transformer_correction_with_tap_changer(c_max=1.1, xt_pu=0.15, cos_phi=0.8)
    assert kt_s == pytest.approx(1.1 / 0.91)  # 1 − 0.15 · 0.6


def test_kg_so():
    kg_so = corrections.unit_generator_correction_without_tap_changer(pg_pu=0.05, c_max=1.1, xdss_pu=0.2, cos_phi=0.8)
    assert kg_so == pytest.approx(1.1 / 1.176)  # 1.05 · 1.12


def test_kt_so():
    kt_so = corrections.unit_transformer_correction_without_tap_changer(pg_pu=0.05, c_max=1.1, xt_pu=0.15, cos_phi=0.8)
    assert kt_so == pytest.approx(1.1 / 0.9555)  # 1.05 · 0.91
