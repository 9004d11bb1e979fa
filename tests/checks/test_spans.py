"""Flexible spans, against a second writing of the formulas that finds its roots and integrals by other means."""

from math import acos, atan, cos, degrees, pi, radians, sin, sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.checks.common import BUNDLE, KAPPA, SLACK, Run, close, network, row, thermal
from tests.iec60865.integrals import integrated_nu2


def positive_root(*coefficients):
    return max(root.real for root in np.roots(coefficients) if abs(root.imag) < 1e-12)


def by_hand(cells, ka, tk, tension_kn, pinch_ka=None):
    s = SimpleNamespace(**{"chain": 0, "lumped": 0, "count": 1} | cells)
    n, span, area, fst, amps = s.count, s.span_m, s.section * 1e-6, tension_kn * 1000, ka * 1000
    chord = span - 2 * s.chain
    weight = 9.81 * (n * s.mass + s.lumped / chord)
    r = 1.5e-7 * amps**2 * chord / (s.spacing_m * span) / weight
    d1, sag = atan(r), weight * span**2 / (8 * fst)
    period = 2 * pi * sqrt(0.8 * sag / 9.81)
    t, tres = min(tk, 0.4 * period), period / ((1 + r * r) ** 0.25 * (1 - d1**2 / 16))
    young = s.e * 1e9 * (0.3 + 0.7 * sin(pi / 2 * min(fst / (n * area) / 50e6, 1)))
    norm = 1 / (1000 * s.stiffness * span) + 1 / (n * young * area)
    zeta = (weight * span) ** 2 / (24 * fst**3 * norm)
    end = d1 * (1 - cos(2 * pi * min(t / tres, 0.5)))
    chi = 1 - r * sin(min(end, pi / 2))
    top = 180 if chi < -0.985 else 1.25 * degrees(acos(chi)) if chi > 0.766 else 10 + degrees(acos(chi))
    phi = 3 * (sqrt(1 + r * r) - 1) if t >= tres / 4 else 3 * (r * sin(end) + cos(end) - 1)
    ft = fst * (1 + phi * positive_root(phi**2, phi * (2 + zeta), 1 + 2 * zeta, -zeta * (2 + phi)))
    ff = 1.2 * fst * sqrt(1 + 8 * zeta * top / 180) if r > 0.6 and top >= 70 else 0
    cth = 0.27e-18 if s.material == "Al" else 0.088e-18
    strain = norm * (ft - fst) + cth * (amps / (n * area)) ** 2 * min(t, tres / 4)
    fed = np.clip(0.97 + 0.1 * r, 1.05, 1.15) * sqrt(sag**2 + 3 / 8 * span**2 * strain)
    clearance = s.spacing_m - 2 * fed * sin(min(radians(top), pi / 2 if s.kind == "slack" else d1))
    fpi, branch = pinch_by_hand(s, 1000 * (pinch_ka or ka), fst, ft, norm) if n > 1 else (0, None)
    return SimpleNamespace(kn={"Ft": ft / 1000, "Ff": ff / 1000, branch: fpi / 1000}, clearance=clearance)


def pinch_by_hand(s, amps, fst, ft, norm):
    n, d, gap, length = s.count, s.diameter / 1000, s.bundle / 1000, s.spacer_m
    if (gap <= 2 * d and length >= 50 * gap) or (gap <= 2.5 * d and length >= 70 * gap):
        return 1.1 * ft, "close"
    sn, k = sin(pi / n), 2e-7 * (amps / n) ** 2
    u, nu1 = length * sn / (gap - d), 50 / sn * sqrt((gap - d) * s.mass * gap / (k * (n - 1)))
    nu2 = integrated_nu2(brentq(lambda x: x * sqrt(integrated_nu2(x, KAPPA)) - nu1, 0.01, 60), KAPPA)

    def h(z):
        return z / sn * sqrt(1 / z - 1) / atan(sqrt(1 / z - 1))

    est, epi = 1.5 * fst * norm * u**2, 0.375 * n * (n - 1) * k * length / gap * nu2 / h(d / gap) * norm * u**3
    if epi / (1 + est) >= 1:
        x = positive_root(1, est, 0, -epi)
        nu4, q, branch = (gap - d) / d, x**3, "clash"
    else:
        eta = brentq(lambda e: e**3 + est * e - epi * h(d / gap) / h(1 - e * (1 - d / gap)), 1e-9, 1)
        x, nu4, q, branch = eta**2, eta * (gap - d) / (gap - eta * (gap - d)), eta**4, "near"
    nue = 0.5 + sqrt(9 / 8 * n * (n - 1) * k * norm * nu2 * u**4 / q * (1 - atan(sqrt(nu4)) / sqrt(nu4)) - 0.25)
    return fst * (1 + nue * x / est), branch


def run_of(cells, ka=19, tk=0.3, **feeder_cells):
    return Run(network(110, ka, cells=feeder_cells, Spans=[row("S", tk=tk, **cells)]))


@pytest.mark.parametrize(
    ("cells", "ka", "tk", "governing"),
    [
        (SLACK, 5, 1, "Ft"),
        (SLACK, 19, 0.02, "Ft"),
        (SLACK, 19, 0.3, "Ff"),
        (SLACK | {"material": "Cu", "mass": 2.2, "e": 110, "cold": 1.2, "hot": 0.8}, 40, 1, "Ft"),
        (BUNDLE | {"bundle": 100}, 63, 0.5, "Ff"),
        (BUNDLE | {"bundle": 100}, 25, 0.5, "close"),
        (BUNDLE, 63, 0.1, "clash"),
        (BUNDLE | {"count": 4, "cold": 36, "hot": 30}, 63, 0.1, "clash"),
        (BUNDLE | {"spacer_m": 2}, 40, 0.05, "near"),
    ],
)
def test_the_worse_of_cold_and_hot_governs(cells, ka, tk, governing):
    states = [by_hand(cells, ka, tk, cells[state]) for state in ("cold", "hot")]
    load_kn, name = max((kn, name) for state in states for name, kn in state.kn.items() if name)
    assert name == governing
    run = run_of(cells | {"connector": 10}, ka, tk)
    assert run["S", "span-load"].demand == close(load_kn, 1e-7)
    assert run["S", "connector-load"].demand == close(max(load_kn, *(1.5 * state.kn["Ft"] for state in states)), 1e-7)
    assert run["S", "clearance"].limit == close(min(state.clearance for state in states), 1e-7)


def test_a_larger_earth_fault_pinches_the_bundle():
    found = run_of(BUNDLE, 50, 0.1, x0=0.5)["S", "span-load"]
    expected = max(by_hand(BUNDLE, 50, 0.1, BUNDLE[state], 50 * 3 / 2.5).kn["clash"] for state in ("cold", "hot"))
    assert (found.demand, found.fault) == (close(expected, 1e-7), "1ph")


@pytest.mark.parametrize(("factor", "verdict"), [(1.001, "pass"), (0.999, "fail")])
def test_each_check_turns_at_its_limit(factor, verdict):
    states = [by_hand(SLACK, 19, 0.3, SLACK[state]) for state in ("cold", "hot")]
    load_kn, tensile_kn = (max(state.kn[force] for state in states) for force in ("Ff", "Ft"))
    cells = {"load": load_kn * factor, "connector": max(load_kn, 1.5 * tensile_kn) * factor}
    run = run_of(SLACK | cells | {"clearance": min(state.clearance for state in states) / factor})
    assert [run["S", check].verdict for check in ("span-load", "connector-load", "clearance")] == [verdict] * 3
    section = 1000 * thermal(19, 0.3) * sqrt(2 * 0.3) / 89.7 / 2
    assert run_of(BUNDLE | {"section": section * factor, "reclosures": 1})["S", "cross-section"].verdict == verdict


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"span_m": 120, "cold": 20, "hot": 20}, None),
        ({"span_m": 121, "cold": 20, "hot": 20}, "120 m"),
        # The sag is 8 % at a tension of 0.671·9.81·10.4/0.64 = 107 N.
        ({"hot": 0.108}, None),
        ({"hot": 0.106}, "8 %"),
        ({"material": "steel"}, "steel"),
    ],
)
def test_the_range_of_the_method(cells, words):
    run = run_of(SLACK | cells)
    for check in ("span-load", "clearance"):
        assert (run["S", check].verdict == "not checked") == bool(words)
        assert words is None or words in run["S", check].reason
    assert run["S", "cross-section"].verdict != "not checked"


def test_phases_that_would_meet_fail_with_no_utilisation_and_rank_first():
    run = run_of(SLACK | {"spacing_m": 0.6, "load": 0.01})
    found = run["S", "clearance"]
    assert (found.verdict, found.limit < 0, np.isnan(found.utilisation)) == ("fail", True, True)
    assert max(run.result.records, key=lambda check: check.severity).rule.name == "clearance"


@pytest.mark.parametrize(("count", "is_outside"), [(4, False), (5, True), (8, True)])
def test_bundles_of_more_than_four_get_only_the_thermal_check(count, is_outside):
    run = run_of(BUNDLE | {"count": count, "cold": 40, "hot": 35, "connector": 100})
    for check in ("span-load", "connector-load", "clearance"):
        assert (run["S", check].verdict == "not checked") == is_outside
        assert not is_outside or "more than four" in run["S", check].reason
    assert run["S", "cross-section"].verdict == "pass"
