"""Rigid busbars: by hand, with the factor k from a numerical integral of the force between filaments."""

from math import exp, hypot, log10, pi, sqrt

import numpy as np
import pytest

from tests.checks.common import SQRT3, Run, bar, close, network, peak, thermal
from tests.iec60865.integrals import integrated_k

IP_KA = peak(20)


def main_force_n(k=1.0, span=1000, spacing=200, ip_ka=IP_KA):
    return 0.2 * SQRT3 / 2 * ip_ka**2 * span * k / spacing


def sub_stress_mpa(count, length, ip_ka=IP_KA, pitch=20):
    closeness = sum(integrated_k(pitch * s, 60, 10) / (pitch * s) for s in range(1, count))
    return 0.2 * (ip_ka / count) ** 2 * length * closeness * length / (16 * 1000)


def run_of(*rows, **cells):
    return Run(network(cells=cells, Busbars=list(rows)))


def test_each_check_turns_at_its_limit():
    force_n = main_force_n(integrated_k(200, 60, 10))
    sub_mpa, width = sub_stress_mpa(2, 500), 1000 * thermal(20) / 135.8 / 5
    for factor, verdict in ((1.001, "pass"), (0.999, "fail")):
        single = bar(fy=force_n / 8 / 1.5 * factor, support=2.7 * 0.5 * force_n / 1000 * factor)
        stack, thin = bar("Two", bars=2, spacers=1, fy=sub_mpa * factor), bar("Thin", width=width * factor, thickness=5)
        run = run_of(single, stack, thin)
        for key in (("R", "bar-stress"), ("R", "support-force"), ("Two", "sub-bar-stress"), ("Thin", "cross-section")):
            assert run[key].verdict == verdict, key


def test_the_five_kinds_of_support():
    factors = {"simple": (0.5, 1), "fixed-simple": (0.625, 0.73), "fixed": (0.5, 0.5), "two spans": (1.25, 0.73)}
    factors["continuous"] = (1.1, 0.73)
    run, force_n = run_of(*(bar(kind, supports=kind) for kind in factors)), main_force_n(integrated_k(200, 60, 10))
    for kind, (alpha, beta) in factors.items():
        assert run[kind, "bar-stress"].demand == close(beta * force_n * 1000 / (8 * 1000))
        assert run[kind, "support-force"].demand == close(2.7 * alpha * force_n / 1000)


def test_flat_bars_lying_and_in_stacks():
    stiff = {"spacers": 3, "spacer_kind": "stiffener"}
    # The row; the stack across and along the force; Wm; σs.
    cases = [
        (bar("Lying", mounting="lying"), (10, 60), 6000, 0),
        (bar("Lying stack", mounting="lying", bars=2, **stiff), (30, 60), 12000, sub_stress_mpa(2, 250)),
        (bar("Spacers", bars=3, spacers=3), (60, 50), 3000, sub_stress_mpa(3, 250)),
        (bar("Gap", bars=2, gap=5), (60, 25), 2000, sub_stress_mpa(2, 1000, pitch=15)),
        (bar("One stiffener", bars=2, **stiff | {"spacers": 1}), (60, 30), 2000, sub_stress_mpa(2, 500)),
        (bar("Stiff 2", bars=2, **stiff), (60, 30), 0.6 * 10 * (30**3 - 10**3) / 30, sub_stress_mpa(2, 250)),
        (bar("Stiff 3", bars=3, **stiff), (60, 50), 1.98 * 6000, sub_stress_mpa(3, 250)),
    ]
    run = run_of(*(entry[0] for entry in cases))
    for cells, outline, modulus, sub_mpa in cases:
        expected = main_force_n(integrated_k(200, *outline)) * 1000 / (8 * modulus) + sub_mpa
        if cells["Mounting"] == "lying":
            expected += 5.34 * 9.81 / 8  # its weight over 1 m, on the 1000 mm³ of its weak axis
        assert run[cells["Name"], "bar-stress"].demand == close(expected), cells["Name"]
    assert run["Spacers", "cross-section"].limit == 1800


@pytest.mark.parametrize(("shape", "wall", "inner"), [("round", None, 0), ("tube", 5, 30)])
def test_round_bars_and_tubes_carry_their_own_weight(shape, wall, inner):
    run = run_of(bar(shape=shape, diameter=40, thickness=wall, span=3000, material="Al", reclosures=1))
    area, modulus = pi / 4 * (40**2 - inner**2), pi * (40**4 - inner**4) / (32 * 40)
    weight_n = area * 3000e-9 * 2700 * 9.81
    assert run["R", "bar-stress"].demand == close(hypot(1.8 * main_force_n(span=3000), weight_n) * 3000 / (8 * modulus))
    assert run["R", "bar-stress"].limit == close(250 * 1.7 * (1 - (inner / 40) ** 3) / (1 - (inner / 40) ** 4))
    assert run["R", "cross-section"].limit == close(area)


def test_an_earth_fault_governs_within_a_phase_only():
    run = run_of(bar(bars=2), x0=0.4)
    # Of the two faults with earth, the line-to-line one gives √3·√(1 + x + x²)/(1 + 2x) = 1.20, the other 1.25.
    sub_mpa = sub_stress_mpa(2, 1000, peak(20 * 3 / 2.4))
    assert (run["R", "sub-bar-stress"].demand, run["R", "sub-bar-stress"].fault) == (close(sub_mpa), "1ph")
    assert run["R", "bar-stress"].demand == close(main_force_n(integrated_k(200, 60, 30)) / 16 + sub_mpa)


def test_a_bar_that_yields_passes_less_to_its_supports():
    force_n = main_force_n(integrated_k(200, 60, 10))
    stress = force_n / 8
    rows = [bar(f"R{ratio}", fy=50, fy_max=stress * ratio / 0.8, reclosures=1) for ratio in (0.5, 2, 3)]
    run = run_of(*rows, bar("Tall", lever_ratio=1.3, support=4))
    for name, factor in (("R0.5", 1), ("R2", 2), ("R3", 2.7), ("Tall", 2.7 * 1.3)):
        assert run[name, "support-force"].demand == close(factor * 0.5 * force_n / 1000)
    assert not run.warns("Lever ratio")
    assert run_of(bar(support=2.7 * 0.5 * force_n / 1000 / 0.76)).warns("Lever ratio")


def test_heating_with_own_temperatures():
    k = 1e-6 * sqrt(56e6 * 390 * 8900 / 0.0039 * np.log(1 + 0.0039 * 280))
    found = run_of(bar(initial=20, final=300, tk=2))["R", "cross-section"]
    assert found.demand == close(1000 * thermal(20, 2) * sqrt(2) / k)


def test_the_detailed_method_on_a_slow_stack():
    run = run_of(bar(bars=2, spacers=1, spacer_mass=1, span=2000, method="detailed", reclosures=1))
    mass = 600e-6 * 8900
    wave = sqrt(110e9 * 5000e-12 / mass)
    main, sub = 1.57 / 4 * wave / sqrt(1 + 2.5 / (2 * mass * 2)) / 50, 3.56 * wave / 50

    def factor(y):
        return min(1, 0.756 + 4.49 * exp(-1.68 * 1.6) + 0.54 * log10(y)) * (1 - 0.615 * log10(y))

    force_n = main_force_n(integrated_k(200, 60, 30), span=2000)
    sub_mpa = factor(sub) * sub_stress_mpa(2, 1000)
    assert run["R", "sub-bar-stress"].demand == close(sub_mpa)
    assert run["R", "bar-stress"].demand == close(factor(main) * force_n / 8 + sub_mpa)
    support = (0.839 + 3.52 * exp(-1.45 * 1.6) + 0.6 * log10(main)) * (1 - 0.615 * log10(main))
    assert run["R", "support-force"].demand == close(support * 0.5 * force_n / 1000)


def test_the_detailed_method_never_asks_more_than_the_simplified_one():
    spans, methods = (200, 300, 400, 560, 800, 1500, 4000), ("simplified", "detailed")
    run = run_of(*(bar(f"{m}{s}", span=s, method=m, fy_max=300, reclosures=1) for s in spans for m in methods))
    for span in spans:
        for check in ("bar-stress", "support-force"):
            assert run[f"detailed{span}", check].demand <= run[f"simplified{span}", check].demand


def span_at(ratio, gamma=1.57):
    """The span in mm at which a 60 × 10 mm copper bar on edge has this fc/f at 50 Hz."""
    return 1000 * sqrt(gamma * sqrt(110e9 * 5000e-12 / 5.34) / (50 * ratio))


@pytest.mark.parametrize("method", ["simplified", "detailed"])
@pytest.mark.parametrize(("ratio", "warns"), [(0.79, False), (0.81, True), (2.69, True), (2.71, False)])
def test_resonance_warns(method, ratio, warns):
    assert run_of(bar(span=span_at(ratio), method=method)).warns("resonance") == warns
    between_spacers = bar(bars=2, spacers=3, span=4 * span_at(ratio, gamma=3.56), method=method)
    assert run_of(between_spacers).warns("resonance") == warns


@pytest.mark.parametrize(("fy", "support"), [(250, 8), (250, "n/a"), (250, None), ("n/a", 8), ("n/a", None)])
def test_resonance_warns_once_whichever_rating_is_missing(fy, support):
    problems = run_of(bar(span=span_at(2), fy=fy, support=support)).result.problems
    (message,) = (problem.message for problem in problems if "resonance" in problem.message)
    assert "100 Hz" in message
    assert "more than the simplified force" in message


@pytest.mark.parametrize(("rigid_ratio", "warns"), [(0.79, False), (0.81, True)])
def test_stiffeners_warn_if_the_frequency_can_be_near_resonance(rigid_ratio, warns):
    # Joined rigidly, two bars a thickness apart have (30³ − 10³)/(2·10³) = 13 times the J of loose ones.
    stack = bar(bars=2, spacers=7, spacer_kind="stiffener", span=span_at(rigid_ratio / sqrt(13)), method="detailed")
    run = run_of(stack)
    assert run.warns("resonance") == warns
    assert run.warns("lies between 11 and") == warns
    assert run.warns("simplified method is used")
    assert not run_of(stack | {"Spacer kind": "spacer"}).warns("resonance")


def test_the_weight_of_a_lying_bar_does_not_ease_its_supports():
    force_n = main_force_n(integrated_k(200, 10, 60), span=3000)
    main_mpa = force_n * 3000 / (8 * 6000)
    run = run_of(bar(mounting="lying", span=3000, fy=100, fy_max=2 * main_mpa / 0.8))
    # 5.34 kg/m weighs 52.39 N/m; over 3 m that is 58.93 N·m, on 1000 mm³.
    assert run["R", "bar-stress"].demand == close(main_mpa + 58.93, rel=1e-4)
    assert run["R", "support-force"].demand == close(2 * 0.5 * force_n / 1000)


@pytest.mark.parametrize("cells", [{"spacers": 7}, {"spacers": 2, "spacer_kind": "stiffener"}])
def test_the_detailed_method_gives_way_outside_its_range(cells):
    run = run_of(bar(bars=2, span=3000, method="detailed", **cells), bar("Plain", bars=2, span=3000, **cells))
    assert run["R", "bar-stress"].demand == run["Plain", "bar-stress"].demand
    assert run.warns("simplified method is used")
