"""The steps of a span's swing, against two examples of SN EN 60865-2:2017 (clauses 7 and 8).

The figures are second-hand: a public Python program on GitHub quotes them in its own trial calculations. They have
three digits, and each was worked from the rounded ones before it, so they are held to 0.5 %. It gives the cold Tres
of the strained span both as 1.79 s and as 1.779 s. The formula gives the second, which is 0.6 % below the first.
"""

import pytest

from dimcheck.iec60865 import flexible

SLACK = {"ik3_a": 19e3, "spacing_m": 2, "chord_m": 10.4, "span_m": 10.4}
STRAINED = {"ik3_a": 63e3, "spacing_m": 5, "chord_m": 37.4, "span_m": 48}
SINGLE = {"conductors": 1, "mass_kg_per_m": 0.671, "section_m2": 243e-6, "young_pa": 55e9, "stiffness_n_per_m": 1e5}
TWIN = {"conductors": 2, "mass_kg_per_m": 4.24, "section_m2": 1090e-6, "young_pa": 60e9, "stiffness_n_per_m": 5e5}


def swing(layout, *, tension_n, tk_s, conductors, mass_kg_per_m, section_m2, young_pa, stiffness_n_per_m):
    """F′, Tres, Eeff, ζ, φ and ψ."""
    weight = flexible.weight_n_per_m(conductors=conductors, mass_kg_per_m=mass_kg_per_m)
    hanging = {"weight_n_per_m": weight, "span_m": layout["span_m"], "tension_n": tension_n}
    load = flexible.load_n_per_m(**layout)
    ratio = flexible.load_ratio(load_n_per_m=load, weight_n_per_m=weight)
    direction = flexible.direction_deg(load_ratio=ratio)
    period = flexible.period_s(sag_m=flexible.static_sag_m(**hanging))
    resulting = flexible.resulting_period_s(period_s=period, load_ratio=ratio, direction_deg=direction)
    timing = {"duration_s": flexible.effective_duration_s(tk_s=tk_s, period_s=period), "resulting_period_s": resulting}
    end_angle = flexible.end_angle_deg(direction_deg=direction, **timing)
    phi = flexible.load_parameter(load_ratio=ratio, end_angle_deg=end_angle, **timing)
    phase_m2 = conductors * section_m2
    young = flexible.effective_young_pa(young_pa=young_pa, tension_n=tension_n, phase_section_m2=phase_m2)
    norm = flexible.stiffness_norm_per_n(
        stiffness_n_per_m=stiffness_n_per_m,
        span_m=layout["span_m"],
        effective_young_pa=young,
        phase_section_m2=phase_m2,
    )
    zeta = flexible.stress_factor(**hanging, stiffness_norm_per_n=norm)
    return load, resulting, young, zeta, phi, flexible.tension_factor(phi=phi, zeta=zeta)


@pytest.mark.parametrize(
    ("layout", "conductor", "tension_n", "tk_s", "quoted"),
    [
        (SLACK, SINGLE, 350, 0.3, (27.1, 0.494, 18.2e9, 3.84, 9.72, 0.594)),
        (SLACK, SINGLE, 250, 0.3, (27.1, 0.585, 17.8e9, 10.5, 9.72, 0.745)),
        (STRAINED, TWIN, 17800, 0.5, (92.8, 1.779, 28.7e9, 2.04, 1.5, 0.69)),
        (STRAINED, TWIN, 15400, 0.5, (92.8, 1.91, 27.2e9, 3.11, 1.5, 0.759)),
    ],
    ids=["slack, cold", "slack, hot", "strained, cold", "strained, hot"],
)
def test_the_swing_agrees_with_the_quoted_figures(layout, conductor, tension_n, tk_s, quoted):
    assert swing(layout, tension_n=tension_n, tk_s=tk_s, **conductor) == pytest.approx(quoted, rel=0.005)
