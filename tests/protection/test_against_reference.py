"""Clearing times and heat against a dense simulation that follows one fault at a time.

Set DIMCHECK_SEEDS to try more networks.
"""

import os
from collections import defaultdict
from dataclasses import replace
from functools import cache
from math import inf, isnan
from typing import NamedTuple

import numpy as np
import pytest

import dimcheck
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.protection.survey import ClearingSurvey
from tests.protection.protected_networks import TKR_S, K, protected_study
from tests.reference import CASES
from tests.reference.clearing import ADIABATIC_S, Place, Site

SEEDS = range(int(os.environ.get("DIMCHECK_SEEDS", 12)))
ROUNDING = 1e-6
RADIAL, MESHED = SEEDS[::2], SEEDS[1::2]
RADIAL_MARGIN, MESHED_MARGIN = 0.25, 1.0
"""How far a Joule integral may be on the safe side. In a mesh, scaling all currents of a fault alike is rougher."""
SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)
"""The points that the product tries in a mesh. What lies between them is in docs/limits.md."""
SCALES = 6


class Found(NamedTuple):
    value: float
    fault: str = ""


study_of = cache(protected_study)


@cache
def result_of(seed):
    return dimcheck.check(study_of(seed), headroom=False)


def rows_of(seed, *checks):
    return {row.item: row for row in result_of(seed).checks.itertuples() if row.check in checks}


def heated_items(study):
    return [*study.conductors, *(row for row in study.switchgear if row.kind in ("current transformer", "switchboard"))]


def sites_in(study):
    branches = (*study.lines, *study.transformers, *study.switches)
    places = [Place(bus.name) for bus in study.buses]
    places += [Place(bus, row.name) for row in branches for bus in row.buses]
    places += [Place(line.from_bus, line.name, share) for line in study.lines for share in SHARES]
    return [Site(study, place, heated_items(study)) for place in places]


@cache
def sites_of(seed):
    return sites_in(study_of(seed))


def by_backup(seed):
    return study_of(seed).project.clearing_by == "backup"


def or_never(time_s):
    return inf if time_s is None or isnan(time_s) else time_s


@pytest.mark.parametrize("seed", SEEDS)
def test_faults_at_buses_are_cleared_when_and_by_what_the_reference_finds(seed):
    rows = {(row.bus, row.fault, row.case): row for row in result_of(seed).clearing.itertuples()}
    for site in sites_of(seed)[: len(study_of(seed).buses)]:
        for kind in site.kinds():
            for case in CASES:
                course = site.follow(kind, case, one_fails=by_backup(seed))
                row = rows[site.place.bus, kind, case]
                assert or_never(row.time_s) == pytest.approx(course.time_s, rel=ROUNDING), (row, course.opened)
                assert sorted(row.devices) == sorted(course.opened), row


@cache
def disconnection_s(seed, *, along_lines):
    slowest = defaultdict(lambda: Found(0))
    on_feeders = [Site(study_of(seed), Place(row.bus, row.name)) for row in study_of(seed).feeders]
    for site in (*sites_of(seed), *on_feeders):
        if bool(site.place.share) == along_lines:
            for kind in site.kinds():
                for case in CASES:
                    due_s = site.follow(kind, case).due_s
                    for name in site.responsible(kind) & due_s.keys():
                        slowest[name] = max(slowest[name], Found(due_s[name], f"{kind} {case} {site.place}"))
    return dict(slowest)


def disconnections(seeds, *, along_lines=False):
    """The product's demand, the reference's, and where."""
    found = [
        (or_never(rows[name].demand), slowest.value, (seed, name, slowest.fault))
        for seed in seeds
        for rows in [rows_of(seed, "disconnection")]
        for name, slowest in disconnection_s(seed, along_lines=along_lines).items()
    ]
    assert found
    return found


def test_a_disconnection_time_is_that_of_the_slowest_fault_at_a_bus_or_an_end():
    for of_product, of_reference, where in disconnections(SEEDS):
        assert of_product == inf or of_product == pytest.approx(of_reference, rel=ROUNDING), where


@pytest.mark.parametrize("seeds", [RADIAL, [*MESHED, 27, 43]], ids=("radial", "meshed"))
def test_a_device_never_opens_only_where_the_reference_finds_that(seeds):
    assert not [where for of_product, found, where in disconnections(seeds) if of_product == inf and found < inf]


def test_no_fault_along_a_radial_line_is_disconnected_later():
    for of_product, of_reference, where in disconnections(RADIAL, along_lines=True):
        assert of_product >= of_reference * (1 - ROUNDING), where


def slowest_with_limit(seed, limit_s):
    """By device. It stops short of the checks, whose search for remedies would take long."""
    study = study_of(seed)
    described = {row.name for row in study.described_devices}
    limit = {"disconnection_time_s": limit_s}
    rows = [row.model_copy(update=limit) if row.name in described else row for row in study.switchgear]
    arrays = StudyArrays(replace(study, switchgear=rows))
    survey = ClearingSurvey(arrays, arrays.study.items)
    topology = Topology(arrays, "Normal")
    survey.add(Network(topology, "max"), Network(topology, "min"))
    protection = survey.protection
    return {row.name: own.slowest for row, own in zip(protection.devices.rows, protection.disconnection, strict=True)}


@pytest.mark.parametrize("seed", MESHED)
def test_a_fault_along_a_line_of_a_mesh_counts_where_it_exceeds_the_limit(seed):
    slowest = slowest_with_limit(seed, 0.001)
    at_ends, along = (disconnection_s(seed, along_lines=along_lines) for along_lines in (False, True))
    for name, found in at_ends.items():
        expected = max(found, along.get(name, found))
        assert slowest[name].time_s == pytest.approx(expected.value, rel=ROUNDING), (name, expected.fault)


def test_a_device_may_be_too_slow_only_along_its_line():
    """The reference finds 0.25 s at the ends, and 0.81 s at a tenth of the length from B4."""
    name = "Q L4 B5"
    at_ends, along = (disconnection_s(5, along_lines=along_lines)[name].value for along_lines in (False, True))
    assert at_ends < 0.5 < along < 1
    within, exceeded = (slowest_with_limit(5, limit_s)[name] for limit_s in (1, 0.5))
    assert (within.time_s, within.part_way) == (pytest.approx(at_ends, rel=ROUNDING), 0)
    assert (exceeded.time_s, exceeded.element, exceeded.part_way) == (pytest.approx(along, rel=ROUNDING), "L4", 0.9)


@pytest.mark.parametrize("seed", [4, 5])
def test_the_points_that_are_tried_in_a_mesh_are_listed_as_an_assumption(seed):
    assert ("A line in a mesh is tried" in str(result_of(seed).assumptions)) == (seed in MESHED)


def with_feeders_halfway(study):
    halfway = [(row, (row.ik_max_ka + row.ik_min_ka) / 2) for row in study.feeders]
    return replace(study, feeders=[row.model_copy(update={"ik_max_ka": ka, "ik_min_ka": ka}) for row, ka in halfway])


def faults_of(seed):
    """Each site, type of fault, case and factor on the source voltage."""
    for site in sites_of(seed):
        for kind in site.kinds():
            yield site, kind, "min", 1.0
            weakest = min(site.fault_ka(kind, "min") / site.fault_ka(kind, "max"), 1)
            yield from ((site, kind, "max", scale) for scale in np.geomspace(1, weakest, SCALES).tolist())
    for site in sites_in(with_feeders_halfway(study_of(seed))):
        yield from ((site, kind, "max", 1.0) for kind in site.kinds())


class Heat(NamedTuple):
    """By item, in kA²s."""

    at_least: dict
    """In the first 5 s, and with no DC component beyond the I²t of a fuse."""
    at_most: dict
    never_cleared: dict


@cache
def heat_of(seed):
    heat = Heat(defaultdict(lambda: Found(0)), defaultdict(lambda: Found(0)), {})
    for site, kind, case, scale in faults_of(seed):
        fault = f"{kind} {case} x{scale:.3f} {site.place}"
        for one_fails in {False, by_backup(seed)}:
            course = site.follow(kind, case, scale=scale, one_fails=one_fails)
            if course.time_s == inf:
                heat.never_cleared.update(dict.fromkeys(site.joule_ka2s(course, case, until_s=ADIABATIC_S), fault))
                continue
            at_most = at_least = site.joule_ka2s(course, case)
            if course.is_limited or course.time_s > ADIABATIC_S:
                at_least = site.joule_ka2s(course, case, until_s=ADIABATIC_S, with_dc=not course.is_limited)
            for worst, by_item in ((heat.at_least, at_least), (heat.at_most, at_most)):
                for name, joule in by_item.items():
                    if joule > worst[name].value:
                        worst[name] = Found(joule, f"{fault}, {course.time_s:.3f} s by {course.opened}")
    return heat


def joule_ka2s(row):
    return row.demand**2 * TKR_S if row.check == "thermal" else (row.demand * K / 1000) ** 2


@pytest.mark.parametrize("seed", sorted({*SEEDS, 15, 19, 27, 37}))
def test_no_heat_is_below_the_reference(seed):
    rows = rows_of(seed, "thermal", "cross-section")
    assert heat_of(seed).at_least
    assert not [
        (name, joule_ka2s(rows[name]), found)
        for name, found in heat_of(seed).at_least.items()
        if not joule_ka2s(rows[name]) >= found.value * (1 - ROUNDING)
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_heat_is_far_above_the_reference(seed):
    margin = MESHED_MARGIN if seed in MESHED else RADIAL_MARGIN
    rows = rows_of(seed, "thermal", "cross-section")
    assert not [
        (name, joule_ka2s(rows[name]), found)
        for name, found in heat_of(seed).at_most.items()
        if name not in heat_of(seed).never_cleared and joule_ka2s(rows[name]) > found.value * (1 + margin)
    ]
