"""The double earth fault's formulas, by hand."""

import pytest

from dimcheck.iec60909.double_earth import TwoPlaces, double_earth_current, loop_impedance


def test_on_one_radial_line_the_loop_is_six_z1d_and_two_z1f_and_z0f():
    z1d, z1f, z0f = 0.2 + 1j, 0.5 + 0.4j, 1.5 + 2j
    z1 = TwoPlaces(aa=z1d, bb=z1d + z1f, ab=z1d)
    assert loop_impedance(z1=z1, z2=z1, z0_between_ohm=z0f) == pytest.approx(6 * z1d + 2 * z1f + z0f)


def test_at_one_bus_it_is_the_line_to_line_current():
    loop_ohm = loop_impedance(z1=TwoPlaces(2j, 2j, 2j), z2=TwoPlaces(3j, 3j, 3j), z0_between_ohm=0)
    assert abs(double_earth_current(between_phases_kv=11, loop_ohm=loop_ohm)) == pytest.approx(11 / (2 + 3))
