"""Sections and effective distances, by hand and by numerical integration."""

from math import pi

import pytest
from pytest import approx

from dimcheck.iec60865 import bar_geometry
from tests.iec60865.integrals import integrated_k


def test_a_flat_bar():
    section = bar_geometry.flat_section(across_mm=60, along_mm=10)
    assert section == approx((600, 60 * 100 / 6, 60 * 1000 / 12, 1.5))


def test_a_round_bar_and_a_tube():
    assert bar_geometry.round_section(diameter_mm=20, wall_mm=None) == approx((100 * pi, 250 * pi, 2500 * pi, 1.7))
    # The radii are 20 and 10, so J = π/4·(20⁴ − 10⁴), and q = 1.7·(7/8)/(15/16).
    tube = bar_geometry.round_section(diameter_mm=40, wall_mm=10)
    assert tube == approx((300 * pi, 1875 * pi, 37_500 * pi, 1.7 * 14 / 15))


def test_a_stiffened_stack():
    # A block 30 thick less a slot of 10: J = 60·(30³ − 10³)/12 = 130,000, with its outer fibre at 15.
    found = bar_geometry.stiffened_modulus_mm3(width_mm=60, thickness_mm=10, bars=2, gap_mm=10)
    assert found == approx(0.6 * 130_000 / 15)


def test_the_mass_of_a_copper_bar():
    assert bar_geometry.mass_kg_per_m(area_mm2=600, density_kg_per_m3=8900) == approx(5.34)


@pytest.mark.parametrize(
    ("distance", "across", "along"),
    [(200, 60, 10), (20, 60, 10), (100, 10, 60), (61, 10, 60), (1199, 60, 10), (1201, 60, 10), (1201, 10, 60),
     (1e6, 5, 1), (199, 100, 0.2), (201, 100, 0.2), (1e6, 1e5, 0.1), (1000, 0.1, 900)],
)  # fmt: skip
def test_k_agrees_with_numerical_integration(distance, across, along):
    found = bar_geometry.proximity_factor(distance_mm=distance, across_mm=across, along_mm=along)
    assert found == approx(integrated_k(distance, across, along), rel=1e-6)


def test_the_effective_distances():
    assert bar_geometry.main_distance_mm(spacing_mm=200, proximity=0.8) == approx(250)
    found = bar_geometry.sub_bar_distance_mm(width_mm=60, thickness_mm=10, bars=3, gap_mm=10)
    assert 1 / found == approx(integrated_k(20, 60, 10) / 20 + integrated_k(40, 60, 10) / 40)
