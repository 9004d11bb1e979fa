"""The dynamic factors of rigid conductors, by hand."""

from math import exp, pi, sqrt

import numpy as np
import pytest
from pytest import approx

from dimcheck.iec60865 import bar_dynamics

LOG_2 = 0.30103


def test_the_simplified_stress_factor():
    assert bar_dynamics.simplified_stress_factor(recloses=False) == 1
    assert bar_dynamics.simplified_stress_factor(recloses=True) == 1.8


@pytest.mark.parametrize(("line_to_line", "highest"), [(False, 2.7), (True, 2)])
def test_the_simplified_support_factor(line_to_line, highest):
    assert bar_dynamics.highest_support_factor(line_to_line=line_to_line) == highest
    # 0.8·fy is 240 MPa.
    for yield_mpa, stress_mpa, expected in ((300, 480, 1), (300, 160, 1.5), (300, 24, highest), (None, 480, highest)):
        found = bar_dynamics.simplified_support_factor(
            yield_max_mpa=yield_mpa, stress_mpa=stress_mpa, line_to_line=line_to_line
        )
        assert found == approx(expected)


def test_the_natural_frequency_of_a_simple_beam():
    # π/(2·l²)·√(E·J/m′), with E·J = 70e9 Pa · 1e-8 m⁴ = 700 N·m².
    found = bar_dynamics.natural_frequency_hz(
        gamma=pi / 2, length_mm=2000, young_gpa=70, inertia_mm4=10_000, mass_kg_per_m=7
    )
    assert found == approx(pi / 8 * 10)


@pytest.mark.parametrize(
    ("sets", "distance", "xi"), [(0, 1, 0), (1, 0.5, 2.5), (2, 0.33, 3), (2, 0.5, 1.5), (6, 0.14, 7)]
)
def test_spacers_lower_the_frequency(sets, distance, xi):
    found = bar_dynamics.spacer_factor(sets=sets, distance_over_span=distance, set_mass_over_span_mass=0.1)
    assert found == approx(1 / sqrt(1 + xi / 10))


@pytest.mark.parametrize(
    ("ratio", "line_to_line", "expected"),
    [
        (0.01, False, 0.232 + 3.52 * exp(-2.32) + 0.166 * (LOG_2 - 2)),
        (0.1, False, 0.839 + 3.52 * exp(-2.32) - 0.6),
        (1, False, 1.8),
        (1.25, False, 1.23 + 7.2 * (1 - 3 * LOG_2)),
        (2, False, 2.7),
        (2, True, 1.8),
        (2.5, False, 8.59 - 15.5 * (1 - 2 * LOG_2)),
        (4, True, 1.5 - 0.646 * 2 * LOG_2),
        (10, False, 1),
    ],
)
def test_the_detailed_support_factor(ratio, line_to_line, expected):
    """κ counts up to 1.6, and 1.45·1.6 = 2.32."""
    assert bar_dynamics.support_factor(frequency_ratio=ratio, kappa=1.8, line_to_line=line_to_line) == approx(expected)


def test_the_detailed_stress_factor():
    kappa_term = 4.49 * exp(-1.68 * 1.5)
    slowest = 0.0929 + kappa_term + 0.0664 * (LOG_2 - 2)
    for ratio, expected in ((0.02, slowest), (0.1, 0.756 + kappa_term - 0.54), (0.79, 1), (5, 1)):
        assert bar_dynamics.stress_factor(frequency_ratio=ratio, kappa=1.5) == approx(expected)


def test_the_detailed_reclosing_factor():
    assert [bar_dynamics.reclosing_factor(frequency_ratio=ratio) for ratio in (0.05, 0.1, 2)] == approx([1.8, 1.615, 1])


@pytest.mark.parametrize("kappa", [1.02, 1.3, 1.6, 2.0])
def test_the_detailed_factors_have_no_steps(kappa):
    """The published fits meet only to their own rounding, which is what 0.1 allows for."""
    ratios = np.geomspace(0.01, 20, 4000)
    curves = [
        [bar_dynamics.support_factor(frequency_ratio=ratio, kappa=kappa, line_to_line=False) for ratio in ratios],
        [bar_dynamics.support_factor(frequency_ratio=ratio, kappa=kappa, line_to_line=True) for ratio in ratios],
        [bar_dynamics.stress_factor(frequency_ratio=ratio, kappa=kappa) for ratio in ratios],
        [bar_dynamics.reclosing_factor(frequency_ratio=ratio) for ratio in ratios],
    ]
    for curve in curves:
        assert min(curve) > 0
        assert np.abs(np.diff(curve)).max() < 0.1
