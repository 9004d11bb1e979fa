"""The breaking current and its factors, against hand calculations."""

from math import e, exp

import numpy as np
import pytest

from dimcheck.iec60909.breaking import breaking_current, decay_factor, decayed_current, motor_decay_factor


def test_mu_at_the_shortest_delay():
    assert decay_factor(np.array(5.0), np.array(0.02)) == pytest.approx(0.84 + 0.26 * 0.272532)  # e^−1.3


def test_mu_is_linear_in_tmin_and_one_below_the_first_curve():
    early, late = 0.71 + 0.51 * exp(-1.5), 0.62 + 0.72 * exp(-1.6)
    found = decay_factor(np.full(4, 5.0), np.array([0.01, 0.05, 0.075, 9]))
    assert found.tolist() == pytest.approx([1, early, (early + late) / 2, 0.56 + 0.94 * exp(-1.9)])


def test_q_on_each_curve():
    # ln m = −1
    found = motor_decay_factor(np.full(4, 1 / e), np.array([0.02, 0.05, 0.1, 0.25]))
    assert found == pytest.approx([0.91, 0.67, 0.45, 0.16])


def test_q_stays_between_zero_and_one():
    # The curves give 1.03 and 0.26 − 0.3.
    assert motor_decay_factor(np.array([1, e**-3]), np.array([0.02, 0.25])) == pytest.approx([1, 0])


@pytest.mark.parametrize(("reactance", "lost"), [(0.25, -1.2j), (0.125, -0.6j)])
def test_a_machine_loses_in_proportion_to_its_voltage_drop(reactance, lost):
    # −j4 through j0.25 drops the whole source voltage, and so loses all of (1 − 0.7) · 4.
    found = decayed_current(machine_current=-4j, reactance=reactance, source_voltage=1, mu_q=0.7)
    assert found == pytest.approx(lost)


def test_ib_subtracts_phasors():
    assert breaking_current(initial_current=3 - 6j, decayed=-2j) == pytest.approx(5)
