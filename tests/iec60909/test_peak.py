"""The peak current and its factor, against hand calculations."""

from math import log, sqrt

import numpy as np
import pytest

from dimcheck.iec60909 import peak


def test_kappa():
    # e^(−3·R/X) is 1, ½ and 0.
    assert peak.peak_factor(np.array([0, log(2) / 3, np.inf])) == pytest.approx([2, 1.51, 1.02])


def test_ip_takes_no_kappa_on_the_part_of_full_converters():
    assert peak.peak_current(kappa=1.8, ikss_ka=10, without_converters_ka=10) == pytest.approx(sqrt(2) * 18)
    assert peak.peak_current(kappa=1.8, ikss_ka=12, without_converters_ka=10) == pytest.approx(sqrt(2) * (18 + 2))


@pytest.mark.parametrize(
    ("kappa", "un_kv", "expected"), [(1.4, 0.4, 1.61), (1.6, 1, 1.8), (1.6, 20, 1.84), (1.8, 20, 2)]
)
def test_method_b_and_its_ceilings(kappa, un_kv, expected):
    assert peak.meshed_peak_factor(kappa, un_kv) == pytest.approx(expected)


def test_method_c_gives_back_the_r_over_x_of_a_single_branch():
    # 1 + j10 Ω at 50 Hz is 1 + j4 Ω at 20 Hz.
    assert peak.equivalent_r_over_x(np.array(1 / (1 + 4j)), peak.PEAK_FREQUENCY_RATIO) == pytest.approx(0.1)


def test_a_negative_resistance_counts_as_none():
    assert peak.equivalent_r_over_x(np.array(1 / (-1 + 4j)), peak.PEAK_FREQUENCY_RATIO) == 0
