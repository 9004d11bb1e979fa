"""What spares a large study some trials, against the search without it and against whole runs."""

from dataclasses import replace
from math import inf

import pytest

import dimcheck
from benchmarks import networks
from dimcheck.search import headroom
from tests.checks.random_items import equipped_study

PRECISION = 4e-4


@pytest.fixture
def without_headroom():
    """These tests want the search."""


def levels_ka(study):
    return [found.ik_ka or inf for found in dimcheck.check(study, remedies=False).feeder_headroom]


@pytest.mark.parametrize("seed", [1, 5])
def test_screening_and_following_one_item_change_nothing(seed, monkeypatch):
    study = equipped_study(seed)
    expected = levels_ka(study)
    assert len(expected) > 1
    monkeypatch.setattr(headroom, "_MANY_ITEMS", 0)
    monkeypatch.setattr(headroom, "_LEADING_ITEMS", 1)
    assert levels_ka(study) == pytest.approx(expected, rel=PRECISION)


@pytest.mark.parametrize(("section_mm2", "first_to_fail"), [(300.0, "thermal"), (95.0, "cross-section")])
def test_with_relays_whole_runs_pass_at_the_level_and_fail_above_it(section_mm2, first_to_fail):
    """A breaker fails on its current, as the present clearing shows; a cable on its heat, which that does not."""
    study = networks.with_graded_relays(networks.with_breakers(networks.districts(200)))
    in_grid = study.conductors[0].model_copy(update={"cross_section_mm2": section_mm2})
    study = replace(study, conductors=[in_grid, *study.conductors[1:]])
    (found,) = dimcheck.check(study, remedies=False).feeder_headroom

    def verdict(ik_ka):
        stronger = replace(study, feeders=[study.feeders[0].model_copy(update={"ik_max_ka": ik_ka})])
        records = dimcheck.check(stronger, headroom=False, remedies=False).records
        return next(own.verdict for own in records if (own.item.name, own.rule) == (found.item, found.rule))

    assert found.rule.name == first_to_fail
    assert verdict(found.ik_ka) != "fail"
    assert verdict(found.ik_ka * (1 + PRECISION)) == "fail"
