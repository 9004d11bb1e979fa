"""The pinch force, by hand and by numerical integration."""

from math import pi, sqrt

import pytest
from pytest import approx

from dimcheck.iec60865 import pinch
from tests.iec60865.integrals import integrated_nu2

TWIN = pinch.Bundle(conductors=2, diameter_m=0.05, spacing_m=0.2, spacer_distance_m=3, mass_kg_per_m=2.4)
"""ls/(as − d) = 20 and √(as/d − 1) = √3. At 20 kA, μ0/2π·(I/n)² = 20 N."""
SIX = TWIN._replace(conductors=6)
"""sin(180°/n) = 1/2. At 60 kA, μ0/2π·(I/n)² = 20 N."""
NU3 = 0.25 * sqrt(3) / (pi / 3)


@pytest.mark.parametrize(
    ("spacing_m", "distance_m", "expected"),
    [(0.1, 5, True), (0.1, 4.9, False), (0.125, 8.75, True), (0.125, 8.7, False), (0.126, 20, False)],
)
def test_which_bundles_clash_effectively(spacing_m, distance_m, expected):
    assert pinch.clashes_effectively(TWIN._replace(spacing_m=spacing_m, spacer_distance_m=distance_m)) == expected


def test_nu1():
    # (as − d)·m′s = 0.36 kg, against 100 N/m from each other sub-conductor.
    assert pinch.nu1(TWIN, current_a=20_000, frequency_hz=50) == approx(50 * 0.06)
    assert pinch.nu1(SIX, current_a=60_000, frequency_hz=50) == approx(100 * 0.06 / sqrt(5))


@pytest.mark.parametrize("kappa", [1.02, 1.4, 1.8, 1.99])
def test_nu2_agrees_with_numerical_integration(kappa):
    for cycles in (0.05, 0.3, 0.5, 1, 2.7, 20):
        expected = integrated_nu2(cycles, kappa)
        assert pinch.mean_square(cycles=cycles, kappa=kappa) == approx(expected, rel=1e-7)
        assert pinch.nu2(nu1=cycles * sqrt(expected), kappa=kappa) == approx(expected)


def test_nu3():
    assert (pinch.nu3(TWIN), pinch.nu3(SIX)) == approx((NU3, 2 * NU3))


def test_the_force_between_sub_conductors():
    assert pinch.bundle_force_n(SIX, current_a=60_000, nu2=2, nu3=0.5) == approx(5 * 20 * 15 * 4)


def test_the_strain_factors():
    assert pinch.static_strain(SIX, tension_n=10_000, stiffness_norm_per_n=1e-6) == approx(1.5 * 0.01 * 10**2)
    assert pinch.pinch_strain(SIX, bundle_force_n=1000, stiffness_norm_per_n=1e-6) == approx(2.25 * 0.001 * 10**3)


def test_sub_conductors_that_clash():
    assert pinch.clashes(static_strain=3, pinch_strain=4)
    assert pinch.xi(static_strain=3, pinch_strain=8 + 3 * 4) == approx(2)
    assert pinch.nu4(TWIN, eta=None) == approx(3)


def test_sub_conductors_that_draw_near():
    assert not pinch.clashes(static_strain=3, pinch_strain=3.99)
    # η = 2/3 leaves half of as, where the mean distance is 0.5/(π/4).
    strain = (8 / 27 + 3 * 2 / 3) * (2 / pi) / NU3
    assert pinch.eta(TWIN, static_strain=3, pinch_strain=strain) == approx(2 / 3)
    assert pinch.nu4(TWIN, eta=2 / 3) == approx(1)


def test_nu_e():
    # 9/8 · 2 · 20 N · 1e-6/N · 2 · 20⁴ / 8 = 1.8.
    found = pinch.nu_e(TWIN, current_a=20_000, stiffness_norm_per_n=1e-6, nu2=2, nu4=1, divisor=8)
    assert found == approx(0.5 + sqrt(1.8 * (1 - pi / 4) - 0.25))


def test_the_pinch_force():
    assert pinch.pinch_force_n(tension_n=1000, nu_e=1.5, contraction=4, static_strain=3) == approx(3000)
    assert pinch.effective_clash_force_n(tensile_n=1000) == approx(1100)
