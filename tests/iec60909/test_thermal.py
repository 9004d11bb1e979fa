"""The heat of a fault, against hand calculations and against the integral of its current."""

import numpy as np
import pytest

from dimcheck.iec60909.thermal import ac_heat_factor, dc_heat_factor, joule_integral, thermal_current


def test_ith():
    assert thermal_current(ikss_ka=10, m=0.54, n=0.9) == pytest.approx(12)  # √1.44


def test_the_joule_integral():
    assert joule_integral(ith_ka=12, tk_s=0.5) == pytest.approx(72)


@pytest.mark.parametrize(("kappa", "cycles"), [(1.8, 5), (1.2, 0.5), (1.95, 50), (2, 10)])
def test_m_against_the_integral_of_its_current(kappa, cycles):
    # The DC component starts at √2, and has fallen to κ − 1 of that after each half cycle.
    t_cycles = (np.arange(200_000) + 0.5) / 200_000 * cycles
    current = np.sqrt(2) * (kappa - 1) ** (2 * t_cycles)
    assert dc_heat_factor(np.array(kappa), np.array(cycles)) == pytest.approx(np.mean(current**2), rel=1e-8)


def test_n_against_the_integral_of_its_current():
    for ratio, tk_s in ((1.25, 0.8), (3, 0.1), (6, 3)):
        transient = ratio / (0.88 + 0.17 * ratio)
        t = (np.arange(200_000) + 0.5) / 200_000 * tk_s * transient / 3.1
        current = (ratio - transient) * np.exp(-10 * t) + (transient - 1) * np.exp(-t) + 1
        assert ac_heat_factor(np.array(1 / ratio), np.array(tk_s)) == pytest.approx(
            np.mean(current**2) / ratio**2, rel=1e-8
        )
    assert ac_heat_factor(np.array(0.8), np.array(0.8)) == pytest.approx(0.860, abs=5e-4)
