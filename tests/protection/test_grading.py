"""Grading against hand calculations, a published example, and a plain dense scan."""

from math import inf, nan

import numpy as np
import pytest
from pytest import approx

from dimcheck.protection.devices import Measures
from dimcheck.protection.grading import Pairs, selective_up_to_ka
from tests.protection.described import breaker, definite, described, fuse, graded_relay, inverse, random_devices
from tests.support import case

THREE_PHASE = Pairs(
    device=0,
    backup=1,
    device_residual=0.0,
    backup_phase=1.0,
    backup_residual=0.0,
    device_forward=True,
    backup_forward=True,
    up_to_ka=50.0,
)


def limit_ka(device, backup, *, un_kv=10, margin_s=0.1, points=(), **fault):
    pairs = Pairs(*(np.array([value]) for value in THREE_PHASE._replace(**fault)))
    return selective_up_to_ka(described(device, backup, un_kv=un_kv, points=points), pairs, margin_s)[0]


def test_relays_are_selective_up_to_the_fast_stage_of_the_backup():
    pair = (breaker(definite(300, 0.3)), breaker(definite(600, 0.6), definite(4000, 0)))
    assert limit_ka(*pair) == 4
    assert limit_ka(*pair, up_to_ka=4.0) == 4
    assert limit_ka(*pair, up_to_ka=3.999) == inf
    assert limit_ka(*pair, backup_phase=0.3) == 4 / 0.3


def test_the_margin_follows_the_break_time_and_may_be_met_exactly():
    assert limit_ka(breaker(definite(300, 0.3)), breaker(definite(600, 0.46))) == inf
    assert limit_ka(breaker(definite(300, 0.3)), breaker(definite(600, 0.459))) == 0.6


def test_a_window_of_one_ampere_is_found():
    device = breaker(definite(300, 1), definite(2001, 0))
    assert limit_ka(device, breaker(definite(600, 2), definite(2000, 0.5))) == 2
    assert limit_ka(device, breaker(definite(600, 2), definite(2001, 0.5))) == inf


def test_an_inverse_backup_meets_a_definite_device():
    # 0.2·13.5/(M − 1) = 0.3 + 0.06 + 0.1
    by_hand_ka = 0.6 * (1 + 0.2 * 13.5 / 0.46)
    assert (
        by_hand_ka / 1.0001 <= limit_ka(breaker(definite(300, 0.3)), breaker(inverse("IEC VI", 600, 0.2))) <= by_hand_ka
    )


def test_a_narrow_window_between_two_corners_is_found():
    """With x = I/100 A, 13.5/(x − 1) ≤ k/x² between the roots of 13.5·x² − k·x + k, which meet at k = 54."""
    k = 54.001
    device = breaker({"curve": "I2t", "pickup_a": 50, "time_s": k, "at_a": 100}, break_time_s=0)
    backup = breaker(inverse("IEC VI", 100, 1))
    lower_root = (k - (k * k - 54 * k) ** 0.5) / 27
    assert limit_ka(device, backup, margin_s=0, up_to_ka=0.9) == approx(0.1 * lower_root, rel=1e-4)


@pytest.mark.parametrize("pair", case("relays/relay-grading")["published"]["pairs"], ids=lambda pair: pair["upstream"])
def test_each_published_tms_is_the_lowest_that_is_selective(pair):
    fault = {"un_kv": 20, "margin_s": 0.3, "up_to_ka": pair["current_A"] / 1000}
    device = graded_relay(pair["downstream"])
    assert limit_ka(device, graded_relay(pair["upstream"]), **fault) == inf
    assert limit_ka(device, graded_relay(pair["upstream"], tms_change=-0.01), **fault) < fault["up_to_ka"]


def test_an_earth_stage_sees_only_the_residual_current():
    pair = (breaker(definite(300, 0.3)), breaker(definite(40, 1, measures="earth")))
    assert limit_ka(*pair) == inf
    assert limit_ka(*pair, device_residual=1.0, backup_residual=0.5) == 0.08


def test_a_directional_stage_is_blind_to_a_reverse_current():
    forward = {"direction": "into element"}
    assert limit_ka(breaker(definite(300, 0.3)), breaker(definite(600, 0, **forward)), backup_forward=False) == inf
    assert limit_ka(breaker(definite(300, 0, **forward)), breaker(definite(600, 1)), device_forward=False) == 0.6


def test_differential_stages_are_left_out():
    backup = breaker(definite(600, 1), definite(50, 0, measures="differential", zone="L1"))
    assert limit_ka(breaker(definite(300, 0.3)), backup) == inf


def test_nothing_is_selective_on_an_unknown_current_or_an_unknown_least_time():
    device = breaker(definite(300, 0))
    assert limit_ka(device, breaker(definite(600, 1)), backup_phase=nan) == 0
    assert limit_ka(device, breaker(definite(600, 1), definite(4000, 0)), up_to_ka=nan) == 4
    points = [{"current_a": 2000, "greatest_time_s": 400}, {"current_a": 8000, "greatest_time_s": 4}]
    assert limit_ka(device, breaker(curve="Maker"), points=points) == 0


@pytest.mark.parametrize(
    ("device_a", "backup_a", "is_total"),
    [(63, 100, True), (80, 125, True), (16, 25, True), (100, 125, False), (35, 50, False), (10, 16, False)],
)
def test_gg_fuses_from_16_a_are_selective_at_a_ratio_of_1_6(device_a, backup_a, is_total):
    assert (limit_ka(fuse(device_a), fuse(backup_a), un_kv=0.4) == inf) == is_total


def test_the_ratio_does_not_hold_where_the_backup_carries_more():
    assert limit_ka(fuse(63), fuse(100), un_kv=0.4, backup_phase=1.2) < inf


def test_below_a_tenth_of_a_second_the_let_through_meets_the_melting_i2t():
    # A gG 125 A melts from 36 000 A²s. A C16 of class 3 passes 30 000 A²s up to 4.5 kA, and 42 000 A²s above.
    assert limit_ka(breaker(curve="C16", energy_class=3, isc_ka=10), fuse(125), un_kv=0.4) == approx(4.5, rel=1e-12)
    # With no let-through, it is selective up to the fuse's lower 0.1 s gate.
    assert limit_ka(breaker(curve="C16"), fuse(125), un_kv=0.4) == 1.1


def test_no_pairs_give_no_limits():
    pairs = Pairs(*(np.array([value])[:0] for value in THREE_PHASE))
    assert len(selective_up_to_ka(described(fuse(16)), pairs, 0.1)) == 0


def backup_may_be_first(devices, pair, ka, margin_s):
    """The rule, at each of these currents of one pair."""
    stages = devices.stages

    def seeing(device, phase, residual, is_forward):
        for stage in np.flatnonzero(stages.device == device):
            if is_forward or not stages.directional[stage]:
                yield stage, residual if stages.measures[stage] == Measures.EARTH else phase

    opens_s = np.full(len(ka), inf)
    for stage, ratio in seeing(pair.device, 1, pair.device_residual, pair.device_forward):
        opens_s = np.minimum(opens_s, stages.greatest_s(np.full(len(ka), stage), ka * ratio) + stages.break_s[stage])
    least_s = np.full(len(ka), inf)
    for stage, ratio in seeing(pair.backup, pair.backup_phase, pair.backup_residual, pair.backup_forward):
        least_s = np.minimum(least_s, stages.least_s(np.full(len(ka), stage), ka * ratio))

    device, backup = devices.rows[pair.device], devices.rows[pair.backup]
    has_stages = backup.curve is None or np.count_nonzero(stages.device == pair.backup) > 1
    is_first = np.isfinite(least_s) & (least_s < opens_s + margin_s - 1e-9 if has_stages else least_s <= opens_s)
    if backup.curve != "gG":
        return is_first
    if (
        device.curve == "gG"
        and device.in_a >= 16
        and round(backup.in_a / device.in_a, 1) >= 1.6 > 1 >= pair.backup_phase
    ):
        return np.zeros(len(ka), dtype=bool)
    through_ka2s = devices.let_through_ka2s(np.full(len(ka), pair.device), ka) * pair.backup_phase**2
    return np.where(least_s < 0.1, ~(through_ka2s < devices.least_melting_ka2s[pair.backup]), is_first)


def random_pairs(rng, device_count, count):
    is_earth_fault = rng.random(count) < 0.4
    backup_phase = rng.choice([1, 1, 1, 0.5, 0.04, 1.15], count)
    return Pairs(
        device=rng.integers(device_count, size=count),
        backup=rng.integers(device_count, size=count),
        device_residual=1.0 * is_earth_fault,
        backup_phase=backup_phase,
        backup_residual=backup_phase * is_earth_fault,
        device_forward=rng.random(count) < 0.8,
        backup_forward=rng.random(count) < 0.8,
        up_to_ka=10 ** rng.uniform(0, 2, count),
    )


@pytest.mark.parametrize("seed", range(3))
def test_grading_agrees_with_a_dense_scan(seed):
    rng = np.random.default_rng(seed)
    devices = random_devices(rng, 60)
    pairs = random_pairs(rng, 60, 300)
    limits_ka = selective_up_to_ka(devices, pairs, 0.1)
    assert 30 < np.isinf(limits_ka).sum() < 270
    for limit, pair in zip(limits_ka, map(Pairs._make, zip(*pairs, strict=True)), strict=True):
        below_ka = np.geomspace(1e-4, min(limit * (1 - 1e-9), pair.up_to_ka), 3000)
        assert not backup_may_be_first(devices, pair, below_ka, 0.1).any(), pair
        if limit < inf:
            assert backup_may_be_first(devices, pair, limit * np.linspace(1 + 1e-9, 1.0001, 20), 0.1).any(), pair
