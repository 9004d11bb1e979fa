"""Expected values are published, or worked by hand from the figures in dimcheck/model/library."""

from math import inf, isnan, nan, pi, sqrt

import numpy as np
import pytest
from pytest import approx

from dimcheck.language import Text
from dimcheck.protection.devices import Measures
from tests.protection.described import (
    GG_RATINGS_A,
    RELAY_EXAMPLES,
    at,
    breaker,
    definite,
    described,
    fuse,
    inverse,
    random_devices,
)

MAKER = [
    {"i_over_in": 2, "least_time_s": 100, "greatest_time_s": 400},
    {"i_over_in": 8, "least_time_s": 1, "greatest_time_s": 4},
    {"i_over_in": 32, "least_time_s": 0.01, "greatest_time_s": 0.04, "let_through_ka2s": 0.1, "limited_peak_ka": 4},
    {"i_over_in": 128, "let_through_ka2s": 0.4, "limited_peak_ka": 9},
]


def close(*values):
    return approx(list(values), rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("name", RELAY_EXAMPLES)
def test_a_published_relay_example_is_met_to_its_last_digit(name):
    rows = list(RELAY_EXAMPLES[name]())
    assert len(rows) >= 6
    assert [row for row in rows if not abs(row.computed_s - row.published_s) <= 0.0005 + 1e-12] == []


def test_an_inverse_curve_starts_above_its_pickup_and_is_flat_above_twenty_times_it():
    stages = described(breaker(inverse("IEC LTI", 100, 0.5)), un_kv=10).stages
    assert at(stages.greatest_s, 99, 100, 400, 2000, 9000) == close(inf, inf, 60 / 3, 60 / 19, 60 / 19)


def test_tolerance_moves_the_pickup_from_which_the_multiple_is_taken():
    stages = described(breaker(inverse("IEC VI", 100, 1))).stages
    assert at(stages.greatest_s, 119, 480) == close(inf, 13.5 / (480 / 120 - 1))
    assert at(stages.least_s, 79, 480) == close(inf, 13.5 / (480 / 80 - 1))


def test_a_definite_stage_operates_at_its_pickup_and_keeps_the_break_time_apart():
    stages = described(breaker(definite(600, 0.3), definite(50, 1, measures="earth")), un_kv=10).stages
    assert at(stages.greatest_s, 599.999, 600, 1e5) == [inf, 0.3, 0.3]
    assert list(stages.break_s) == [0.06, 0.06]
    assert list(stages.measures) == [Measures.PHASE, Measures.EARTH]


def test_up_to_1_kv_only_a_phase_stage_has_a_default_tolerance():
    stages = described(breaker(definite(1000, 0), definite(100, 0, measures="earth"))).stages
    assert list(stages.sure_from_ka) == [1.2, 0.1]
    assert list(stages.break_s) == [0.03, 0.03]


def test_an_i2t_stage_keeps_its_at_whatever_the_tolerance():
    stages = described(breaker({"curve": "I2t", "pickup_a": 100, "time_s": 8, "at_a": 600})).stages
    assert at(stages.greatest_s, 110, 300, 600, 5000) == close(inf, 32, 8, 8 * (600 / 2000) ** 2)
    assert at(stages.least_s, 79, 100, 600) == close(inf, 8 * 36, 8)


def test_an_unknown_current_is_never_sure_to_trip_and_never_sure_not_to():
    devices = described(fuse(100), breaker(inverse("IEC SI", 100, 1)), breaker(definite(100, 1)))
    for number in range(3):
        assert at(devices.stages.greatest_s, nan, number=number) == [inf]
        assert at(devices.stages.least_s, nan, number=number) == [0]
    assert isnan(*at(devices.let_through_ka2s, nan))


def test_a_gg_fuse_runs_through_its_gates():
    stages = described(fuse(100)).stages
    assert at(stages.greatest_s, 159, 160, 580, 1050, 1450) == close(inf, 7200, 5, 0.4, 0.1)
    assert at(stages.greatest_s, sqrt(580 * 1050)) == close(sqrt(5 * 0.4))
    assert at(stages.least_s, 124, 290, 820, 10_000) == close(inf, 10, 0.1, 21_200 / 10_000**2)
    assert (str(stages.label(0)), stages.break_s[0]) == ("gG 100 A", 0)


def test_the_i2t_of_a_gg_fuse_falls_from_its_gate_to_the_greatest_figure():
    devices = described(fuse(100))
    at_10_ms = sqrt(86_000 / 0.01)
    assert at(devices.let_through_ka2s, 1449, 1450, at_10_ms, 50_000) == close(nan, 1.45**2 * 0.1, 0.086, 0.086)
    assert at(devices.stages.greatest_s, at_10_ms, 20_000) == close(0.01, 86_000 / 20_000**2)
    assert at(devices.on_wide_bounds, 1449, 1450) == [False, True]


@pytest.mark.parametrize("frequency_hz", [50, 60])
def test_the_peak_of_a_gg_fuse_is_that_of_the_steepest_current(frequency_hz):
    (peak_ka,) = at(described(fuse(100), frequency_hz=frequency_hz).limited_peak_ka, 20_000)
    # A ramp of this slope, integrated up to that peak, has spent 86 000 A²s.
    slope_ka_per_s = sqrt(2) * 2 * pi * frequency_hz * 20
    times_s = np.linspace(0, peak_ka / slope_ka_per_s, 10_001)
    assert np.trapezoid((slope_ka_per_s * times_s) ** 2, times_s) == approx(0.086, rel=1e-6)


@pytest.mark.parametrize(
    ("in_a", "least_a2s", "greatest_a2s"), [(16, 291, 1210), (8, 16.4, 640), (13, 67.6, 1210), (224, 104e3, 760e3)]
)
def test_a_gg_fuse_takes_the_wider_figure_and_its_neighbours_where_it_has_none(in_a, least_a2s, greatest_a2s):
    devices = described(fuse(in_a))
    assert list(devices.least_melting_ka2s) == close(least_a2s / 1e6)
    assert at(devices.let_through_ka2s, 50_000) == close(greatest_a2s / 1e6)


def test_above_440_v_a_gg_fuse_is_credited_only_with_what_is_typed():
    devices = described(fuse(100), fuse(100, let_through_ka2s=0.12), un_kv=0.69)
    assert list(devices.limits) == [False, True]
    assert at(devices.stages.greatest_s, 20_000) == [0.1]
    assert at(devices.let_through_ka2s, 20_000, number=1) == close(0.12)
    assert isnan(*at(devices.limited_peak_ka, 20_000, number=1))


def test_typed_figures_replace_those_of_a_gg_fuse_and_their_assumptions():
    devices = described(fuse(100, let_through_ka2s=0.05, limited_peak_ka=9, disconnection_time_s=5), fuse(100))
    assert at(devices.let_through_ka2s, 1450, 20_000) == close(1.45**2 * 0.1, 0.05)
    assert at(devices.stages.greatest_s, 20_000) == close(0.05 / 20**2)
    assert at(devices.limited_peak_ka, 1000, 20_000) == close(nan, 9)
    assert at(devices.on_wide_bounds, 20_000) == [False]
    assert devices.assumptions(0) == []
    worded = [Text(text.template, **text.values, names="F7").render("cs") for text in devices.assumptions(1)]
    assert [text.endswith("F7.") for text in worded] == [True] * 3


@pytest.mark.parametrize(("curve", "bottom", "top"), [("B", 3, 5), ("C", 5, 10), ("D", 10, 20)])
def test_a_miniature_breaker_is_a_step(curve, bottom, top):
    stages = described(breaker(curve=f"{curve}16")).stages
    assert at(stages.greatest_s, 23, 24, 41, 16 * top - 0.01, 16 * top) == [inf, 3600, 60, 60, 0.1]
    assert at(stages.least_s, 18, 19, 41, 16 * bottom - 0.01, 16 * bottom) == [inf, 1, 0.1, 0.1, 0]


def test_above_32_a_a_miniature_breaker_may_take_two_minutes():
    assert at(described(breaker(curve="C40")).stages.greatest_s, 200) == [120]


def test_class_3_steps_to_the_next_test_current_and_ends_at_the_breaking_capacity():
    devices = described(*(breaker(curve="C16", energy_class=3, isc_ka=isc_ka) for isc_ka in (6, 15)))
    assert at(devices.let_through_ka2s, 159, 160, 3000, 3001, 6000, 6001) == close(nan, 0.018, 0.018, 0.03, 0.042, nan)
    assert at(devices.let_through_ka2s, 10_000, 10_001, number=1) == close(0.084, nan)


@pytest.mark.parametrize(
    "cells",
    [
        {"curve": "C16", "isc_ka": 6},
        {"curve": "C16", "energy_class": 3},
        {"curve": "C40", "energy_class": 3, "isc_ka": 6},
    ],
)
def test_no_let_through_without_the_class_a_breaking_capacity_and_a_confirmed_figure(cells):
    assert list(described(breaker(**cells)).limits) == [False]


def test_a_makers_points_are_joined_and_nothing_is_credited_outside_them():
    devices = described(breaker(curve="Maker", in_a=100), points=MAKER)
    assert at(devices.stages.greatest_s, 199, 400, 3200, 1e5) == close(inf, 40, 0.04, 0.04)
    assert at(devices.stages.least_s, 99, 150, 400, 3200, 3201) == close(inf, 100, 10, 0.01, 0)
    assert at(devices.let_through_ka2s, 3199, 6400, 12_800, 12_801) == close(nan, 0.2, 0.4, nan)
    assert at(devices.limited_peak_ka, 3199, 6400, 12_801) == close(nan, 6, nan)
    assert at(devices.on_wide_bounds, 6400) == [False]
    # The let-through holds at its last point, and ends just above it.
    assert list(devices.stages.corner_ka) == close(0.2, 0.8, 3.2, 12.8, 12.8)


def test_a_blank_least_time_is_no_longer_than_the_next_that_is_given():
    points = [MAKER[0], {"i_over_in": 8, "greatest_time_s": 4}, MAKER[2]]
    assert at(described(breaker(curve="Maker", in_a=100), points=points).stages.least_s, 400, 800) == [0.01, 0.01]
    points = [{"current_a": 200, "greatest_time_s": 400}, {"current_a": 800, "greatest_time_s": 4}]
    assert at(described(breaker(curve="Maker"), points=points).stages.least_s, 1, 400) == [0, 0]


@pytest.mark.parametrize(
    ("device", "from_a"),
    [
        (breaker(curve="C16"), 160),
        (breaker(definite(100, 5), definite(1000, 0)), 1200),
        (breaker(curve="Maker", in_a=100), 800 * 4 ** (np.log(40) / np.log(100))),
        (breaker(definite(1000, 0.2)), inf),
        (breaker(definite(1000, 0, measures="earth")), inf),
    ],
)
def test_a_typed_let_through_holds_from_where_the_device_limits(device, from_a):
    points = [{"i_over_in": point["i_over_in"], "greatest_time_s": point["greatest_time_s"]} for point in MAKER[:3]]
    devices = described(device | {"let_through_ka2s": 0.3}, points=points)
    expected = close(nan, nan if from_a == inf else 0.3)
    assert at(devices.let_through_ka2s, min(from_a, 1e5) * 0.999, min(from_a, 1e5) * 1.001) == expected


@pytest.mark.parametrize(
    ("un_kv", "device", "limit_s"),
    [
        (0.208, fuse(63), 0.8),
        (0.4, fuse(63), 0.4),
        (0.415, fuse(63), 0.2),
        (0.69, fuse(63), 0.2),
        (1.0, fuse(63), 0.1),
        (0.4, fuse(80), 5),
        (0.4, fuse(16, disconnection_time_s=5), 5),
        (0.4, breaker(definite(400, 1)), 5),
        (0.4, breaker(definite(25, 10), in_a=100), 0.4),
        (0.4, breaker(definite(0.03, 0.04, measures="earth")), 0.4),
        (10, breaker(definite(40, 1), in_a=40), 5),
    ],
)
def test_the_disconnection_time(un_kv, device, limit_s):
    assert described(device, un_kv=un_kv).disconnection_limit_s(0) == limit_s


@pytest.mark.parametrize("seed", range(4))
def test_times_never_rise_with_the_current_and_the_least_is_never_the_greater(seed):
    devices = random_devices(np.random.default_rng(seed), 80) if seed else described(*map(fuse, GG_RATINGS_A))
    stages = devices.stages
    assert list(stages.device) == sorted(stages.device)
    for stage in range(len(stages.device)):
        amperes = np.sort([*np.geomspace(0.1, 2e5, 1500), *1000 * stages.corner_ka[stages.corner_stage == stage]])
        greatest_s = np.array(at(stages.greatest_s, *amperes, number=stage))
        least_s = np.array(at(stages.least_s, *amperes, number=stage))
        assert np.all(least_s <= greatest_s * (1 + 1e-9)), stages.label(stage)
        for times_s in (greatest_s, least_s):
            assert np.all(times_s[1:] <= times_s[:-1] * (1 + 1e-9)), stages.label(stage)
        assert np.all(np.isinf(greatest_s[amperes / 1000 < stages.sure_from_ka[stage]]))
        assert np.all(np.isfinite(greatest_s[amperes / 1000 > stages.sure_from_ka[stage] * (1 + 1e-9)]))
