"""The voltage factors, against the standard's table of c. Low voltage includes 1 kV."""

import numpy as np
import pytest

from dimcheck.iec60909.voltage_factor import maximum_voltage_factor, minimum_voltage_factor

UN_KV = np.array([0.4, 1, 6, 110])


@pytest.mark.parametrize(("tolerance_percent", "low_voltage"), [(6, 1.05), (10, 1.10)])
def test_cmax(tolerance_percent, low_voltage):
    assert maximum_voltage_factor(UN_KV, tolerance_percent).tolist() == [low_voltage, low_voltage, 1.1, 1.1]


@pytest.mark.parametrize(("tolerance_percent", "low_voltage"), [(6, 0.95), (10, 0.90)])
def test_cmin(tolerance_percent, low_voltage):
    assert minimum_voltage_factor(UN_KV, tolerance_percent).tolist() == [low_voltage, low_voltage, 1, 1]
