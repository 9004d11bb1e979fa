"""Each type of fault, worked by hand for Z1 = j1, Z2 = j2 and Z0 = j3 with E = 1."""

from math import sqrt

import numpy as np
import pytest

from dimcheck.iec60909 import faults
from dimcheck.iec60909.faults import Sequences

EARTHED = Sequences(zero=np.array(1 / 3j), positive=np.array(1 / 1j), negative=np.array(1 / 2j))
ISOLATED = EARTHED._replace(zero=np.array(0j))


def phase_currents(sequences):
    return np.abs(faults.phases(sequences))


def test_a_three_phase_fault():
    assert phase_currents(faults.three_phase_current(EARTHED)) == pytest.approx([1, 1, 1])


def test_a_line_to_line_fault():
    current = sqrt(3) / (1 + 2)
    assert phase_currents(faults.line_to_line_current(EARTHED)) == pytest.approx([0, current, current])


def test_a_line_to_line_to_earth_fault():
    # Z1·Z2 + Z1·Z0 + Z2·Z0 = −11. A phase carries √3·|Z0 − a·Z2|/11 with |4 − j√3| = √19, and the earth 3·|Z2|/11.
    found = faults.line_to_line_to_earth_current(EARTHED)
    assert phase_currents(found) == pytest.approx([0, sqrt(3 * 19) / 11, sqrt(3 * 19) / 11])
    assert abs(3 * found.zero) == pytest.approx(6 / 11)


def test_a_line_to_earth_fault():
    assert phase_currents(faults.line_to_earth_current(EARTHED)) == pytest.approx([3 / (1 + 2 + 3), 0, 0])


def test_without_a_path_to_earth_only_the_current_between_phases_is_left():
    assert faults.largest_phase(faults.line_to_earth_current(ISOLATED)) == 0
    assert faults.largest_phase(faults.line_to_line_to_earth_current(ISOLATED)) == pytest.approx(sqrt(3) / 3)


@pytest.mark.parametrize(
    ("fault", "current"), [("3ph", 1), ("2ph", sqrt(3) / 3), ("2ph-e", sqrt(57) / 11), ("1ph", 0.5)]
)
def test_each_type_takes_its_own_formula(fault, current):
    assert faults.largest_phase(faults.current_per_volt(fault, EARTHED)) == pytest.approx(current)


def test_an_unknown_z0_leaves_an_earth_fault_unknown():
    unknown = EARTHED._replace(zero=np.array(complex("nan")))
    assert np.isnan([faults.largest_phase(faults.current_per_volt(f, unknown)) for f in faults.EARTH_FAULTS]).all()
