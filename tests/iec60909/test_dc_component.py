"""The DC component, against hand calculations."""

from math import log, pi, sqrt

import numpy as np
import pytest

from dimcheck.iec60909.dc_component import dc_component, dc_frequency_ratio


def test_the_equivalent_frequency_steps_down_at_one_two_and_a_half_and_five_cycles():
    cycles = np.array([0.99, 1, 2.49, 2.5, 4.99, 5])
    assert dc_frequency_ratio(cycles).tolist() == [0.27, 0.15, 0.15, 0.092, 0.092, 0.055]


def test_idc_starts_at_the_crest_and_decays():
    halving_each_cycle = log(2) / (2 * pi)
    found = dc_component(ikss_ka=10, r_over_x=halving_each_cycle, cycles=np.array([0, 1, 3]))
    assert found == pytest.approx(sqrt(2) * np.array([10, 5, 1.25]))
