"""Forces and stresses in rigid conductors, by hand."""

from math import sqrt

from pytest import approx

from dimcheck.iec60865 import rigid


def test_the_forces_between_phases():
    # 2e-7 N/A² · (50,000 A)² · 1 m / 0.2 m = 2500 N.
    assert rigid.line_to_line_force_n(peak_ka=50, span_mm=1000, distance_mm=200) == approx(2500)
    assert rigid.three_phase_force_n(peak_ka=50, span_mm=1000, distance_mm=200) == approx(1250 * sqrt(3))


def test_the_force_within_a_phase():
    # 2e-7 N/A² · (20,000 A)² · 0.5 m / 0.04 m = 1000 N.
    assert rigid.sub_bar_force_n(peak_ka=60, bars=3, spacer_distance_mm=500, distance_mm=40) == approx(1000)


def test_the_bending_stresses():
    # 800 N spread over 1 m bend a simple beam with 100 N·m, which is 100 MPa in 1000 mm³.
    main_mpa = rigid.main_stress_mpa(dynamic_factor=1.8, beta=0.5, force_n=800, span_mm=1000, modulus_mm3=1000)
    assert main_mpa == approx(1.8 * 0.5 * 100)
    # 1600 N · 0.5 m / 16 = 50 N·m.
    sub_mpa = rigid.sub_bar_stress_mpa(dynamic_factor=1.8, force_n=1600, spacer_distance_mm=500, modulus_mm3=1000)
    assert sub_mpa == approx(1.8 * 50)


def test_the_stress_from_the_weight():
    # 2 kg/m over 4 m: 19.62 N/m · 16 m² / 8 = 39.24 N·m.
    assert rigid.dead_load_stress_mpa(mass_kg_per_m=2, span_mm=4000, modulus_mm3=1000) == approx(39.24)


def test_the_total_stress_and_its_limit():
    assert rigid.total_stress_mpa(main_mpa=40, dead_load_mpa=30, sub_bar_mpa=7) == approx(50 + 7)
    assert rigid.permitted_stress_mpa(plasticity=1.5, yield_mpa=120) == approx(180)


def test_the_force_on_a_support():
    assert rigid.support_force_n(dynamic_factor=2.7, alpha=1.1, force_n=1000) == approx(2970)
