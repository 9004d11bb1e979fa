"""The swing of flexible conductors, by hand. r = 0.75 makes √(1 + r²) = 1.25."""

from math import pi, sqrt

import pytest
from pytest import approx

from dimcheck.iec60865 import flexible


def test_the_weight_and_the_sag():
    assert flexible.weight_n_per_m(conductors=2, mass_kg_per_m=5) == approx(98.1)
    assert flexible.static_sag_m(weight_n_per_m=10, span_m=40, tension_n=4000) == approx(16_000 / 32_000)


@pytest.mark.parametrize(("stress_mpa", "part"), [(0, 0.3), (50 / 3, 0.3 + 0.7 / 2), (50, 1), (80, 1)])
def test_the_modulus_rises_with_the_tension(stress_mpa, part):
    found = flexible.effective_young_pa(young_pa=60e9, tension_n=1000 * stress_mpa, phase_section_m2=1e-3)
    assert found == approx(part * 60e9)


def test_the_stiffness_norm_and_the_stress_factor():
    norm = flexible.stiffness_norm_per_n(
        stiffness_n_per_m=1e5, span_m=10, effective_young_pa=20e9, phase_section_m2=250e-6
    )
    assert 1e6 * norm == approx(1 + 0.2)
    zeta = flexible.stress_factor(weight_n_per_m=12, span_m=10, tension_n=1000, stiffness_norm_per_n=1e-6)
    assert zeta == approx(14_400 / 24_000)


def test_the_load_and_its_direction():
    # 2e-7 N/A² · (20,000 A)² / 2 m = 40 N/m, of which three quarters act, on four fifths of the span.
    assert flexible.load_n_per_m(ik3_a=20_000, spacing_m=2, chord_m=40, span_m=50) == approx(24)
    assert flexible.load_ratio(load_n_per_m=24, weight_n_per_m=32) == approx(0.75)
    assert flexible.direction_deg(load_ratio=sqrt(3)) == approx(60)


def test_the_periods():
    assert flexible.period_s(sag_m=9.81 / 0.8 / 4) == approx(pi)
    found = flexible.resulting_period_s(period_s=2, load_ratio=1, direction_deg=45)
    assert found == approx(2 / (2**0.25 * (1 - pi**2 / 256)))
    assert [flexible.effective_duration_s(tk_s=tk_s, period_s=2) for tk_s in (0.3, 1)] == approx([0.3, 0.8])


@pytest.mark.parametrize(("duration_s", "expected"), [(0.2, 15), (0.3, 30), (0.6, 60), (0.9, 60)])
def test_the_angle_at_the_end_of_the_fault(duration_s, expected):
    assert flexible.end_angle_deg(direction_deg=30, duration_s=duration_s, resulting_period_s=1.2) == approx(expected)


@pytest.mark.parametrize(
    ("r", "end_deg", "expected"), [(2 - sqrt(3), 30, 1.25 * 30), (1, 30, 10 + 60), (1, 120, 10 + 90), (2, 90, 180)]
)
def test_the_highest_angle(r, end_deg, expected):
    """χ is cos 30°, cos 60°, cos 90° and −1."""
    assert flexible.highest_angle_deg(load_ratio=r, end_angle_deg=end_deg) == approx(expected)


@pytest.mark.parametrize(("duration_s", "expected"), [(0.25, 0.75), (0.2, 3 * (0.375 + sqrt(3) / 2 - 1))])
def test_the_load_parameter(duration_s, expected):
    found = flexible.load_parameter(load_ratio=0.75, end_angle_deg=30, duration_s=duration_s, resulting_period_s=1)
    assert found == approx(expected)


def test_the_tensile_force():
    # With φ = 2 and ψ = 1/2 the cubic is 1/2 + (1 + ζ/2) + (1/2 + ζ) = 4ζ, so ζ = 0.8.
    assert flexible.tension_factor(phi=2, zeta=0.8) == approx(0.5)
    assert flexible.tensile_force_n(tension_n=1000, phi=3, psi=0.5) == approx(2500)


@pytest.mark.parametrize(("r", "highest_deg", "expected"), [(0.61, 90, 1200 * 3), (0.6, 90, 0), (1, 69, 0)])
def test_the_drop_force(r, highest_deg, expected):
    assert flexible.drop_force_n(tension_n=1000, zeta=2, load_ratio=r, highest_angle_deg=highest_deg) == approx(
        expected
    )


def test_the_strains():
    assert flexible.elastic_strain(stiffness_norm_per_n=1e-6, tensile_n=3000, tension_n=1000) == approx(0.002)
    # The density is 1e8 A/m², which gives 0.0027 in a second.
    for duration_s, heated_s in ((0.1, 0.1), (0.5, 0.25)):
        found = flexible.thermal_strain(
            expansion=0.27e-18, ik3_a=20_000, phase_section_m2=200e-6, duration_s=duration_s, resulting_period_s=1
        )
        assert found == approx(0.0027 * heated_s)


@pytest.mark.parametrize(("r", "form_factor"), [(0.5, 1.05), (1.3, 1.1), (3, 1.15)])
def test_the_dynamic_sag(r, form_factor):
    # CD = √(1 + 3/8·400·0.02) = 2.
    assert flexible.dynamic_sag_m(sag_m=0.5, span_m=10, load_ratio=r, strain=0.02) == approx(form_factor)


def test_the_least_clearance():
    for slack, highest_deg, expected in ((True, 120, 90), (True, 70, 70), (False, 70, 40), (False, 30, 30)):
        assert flexible.displacement_angle_deg(slack=slack, highest_angle_deg=highest_deg, direction_deg=40) == expected
    assert flexible.least_clearance_m(spacing_m=2, dynamic_sag_m=0.6, displacement_angle_deg=30) == approx(1.4)
