"""The factor k, against its table and against a numerical integral of the heat balance."""

from math import inf, sqrt

import pytest
from pytest import approx
from scipy.integrate import quad

from dimcheck.iec60865.heating import METALS, TABULATED_K, bare_k, insulated_k, least_section_mm2


@pytest.mark.parametrize(("metal", "initial_c", "final_c"), TABULATED_K)
def test_k_of_an_insulated_conductor_rounds_to_the_table(metal, initial_c, final_c):
    """IEC 60364-4-43, table 43A, has whole numbers."""
    assert insulated_k(METALS[metal], initial_c, final_c) == approx(TABULATED_K[metal, initial_c, final_c], abs=0.6)


def test_k_of_bare_copper():
    # S²·dt = c·ρ·κ(θ)·dθ, with the conductivity κ falling as the bar warms.
    heat = quad(lambda celsius: 390 * 8900 * 56e6 / (1 + 0.0039 * (celsius - 20)), 65, 200)[0]
    assert bare_k(METALS["Cu"], initial_c=65, final_c=200) == approx(1e-6 * sqrt(heat))


def test_the_least_section():
    # 10 kA for 4 s, at 100 A/mm² for one second.
    assert least_section_mm2(joule_ka2s=400, k=100) == approx(200)
    assert least_section_mm2(joule_ka2s=400, k=0) == inf
