"""The steady-state current, against a hand calculation."""

import pytest

from dimcheck.iec60909.steady_state import steady_state_factor


@pytest.mark.parametrize(("current_ratio", "external_pu"), [(5.526783, 0), (2.210713, 0.3)])
def test_lambda_max(current_ratio, external_pu):
    # At cos φ = 0.85 the rated field gives |1 + j2·(0.85 − j0.526783)| = |2.053565 + j1.7| = 2.665920.
    # E″ = 1 + 0.2 · 0.526783 = 1.105357, which drives the two currents through 0.2 and 0.5.
    found = steady_state_factor(current_ratio=current_ratio, xd_sat_pu=2, ceiling_pu=1.3)
    assert found == pytest.approx(1.3 * 2.665920 / (2 + external_pu), rel=1e-6)
