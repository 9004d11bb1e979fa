"""The sparse engine against the dense reference, and against changes that must not matter."""

import random
from cmath import rect
from dataclasses import replace
from functools import cache
from math import isnan, nan, radians

import numpy as np
import pandas as pd
import pytest

import dimcheck
from dimcheck.currents.routes import Route
from dimcheck.currents.survey import FaultSurvey
from dimcheck.model.network import Bus
from dimcheck.model.ratings import Switchgear
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from tests.random_networks import random_study
from tests.reference import CASES, FAULTS, FIELDS, Reference
from tests.reference.topology import SHEETS, terminals

# The later seeds hold rare cases: a three-winding transformer left with one bus and its delta, a unit whose
# generator breaker is open, and blank zero-sequence data where only capacitance leads to earth.
SEEDS = (*range(13), 150, 253, 287, 586, *(f"nameplates {number}" for number in range(4)))
FEW_SEEDS = range(4)
KEYS = ["scenario", "bus", "fault", "case"]


def close(actual, expected):
    return np.isclose(actual, expected, rtol=1e-7, atol=1e-9, equal_nan=True)


def changed(row, **cells):
    return type(row)(**row.model_dump(exclude_unset=True) | cells)


def table_of(study):
    return dimcheck.currents(study).set_index(KEYS)[list(FIELDS)]


def assert_same(actual, expected):
    actual = actual.loc[expected.index]
    wrong = [
        f"{expected.index[i]} {FIELDS[j]}: {actual.iat[i, j]}, not {expected.iat[i, j]}"
        for i, j in np.argwhere(~close(actual.to_numpy(float), expected.to_numpy(float)))
    ]
    assert not wrong, "\n".join(wrong[:20])


@cache
def references(seed):
    study = random_study(seed)
    scenarios = {"Normal", *(step.scenario for step in study.scenarios)}
    return {scenario: Reference(study, scenario) for scenario in sorted(scenarios)}


@cache
def checked(seed):
    """A study with a fuse in every bay, as a fuse must break the largest Ik'' through it; and its result."""
    study = random_study(seed)
    fuses = [
        Switchgear(name=f"{element} at {bus}", kind="fuse", bus=bus, element=element, isc_ka=1000)
        for element, buses in terminals(study).items()
        for bus in buses
    ]
    study = replace(study, switchgear=fuses)
    return study, dimcheck.check(study)


def phasors(result):
    shares = {}
    for row in result.contributions.itertuples():
        share = nan if isnan(row.ikss_ka) else rect(row.ikss_ka, radians(row.angle_deg)) if row.ikss_ka else 0
        shares.setdefault((row.scenario, row.bus), {})[row.element] = share
    return shares


@pytest.mark.parametrize("seed", SEEDS)
def test_currents_agree_with_the_dense_solver(seed):
    study = random_study(seed)
    rows = {
        (scenario, bus.name, fault, case): reference.currents(bus.name, fault, case)
        for scenario, reference in references(seed).items()
        for bus in study.buses
        for fault in FAULTS
        for case in CASES
    }
    actual = table_of(study)
    assert len(actual) == len(rows)
    assert_same(actual, pd.DataFrame.from_dict(rows, orient="index"))


@pytest.mark.parametrize("seed", SEEDS)
def test_contributions_agree_with_the_dense_solver(seed):
    study, result = checked(seed)
    shares, wrong = phasors(result), []
    for scenario, reference in references(seed).items():
        for bus in study.buses:
            expected, actual = reference.contributions(bus.name), shares.get((scenario, bus.name), {})
            wrong += [
                f"{scenario}, {element} into {bus.name}: {actual.get(element)}, not {share}"
                for element, share in expected.items()
                if element not in actual or not close(actual[element], share)
            ]
            assert not any(abs(share) > 0 for element, share in actual.items() if element not in expected)
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize("seed", SEEDS)
def test_through_currents_agree_with_the_dense_solver(seed):
    study, _ = checked(seed)
    arrays = StudyArrays(study)
    survey = FaultSurvey(arrays, study.switchgear)
    for scenario in study.scenario_names:
        survey.add_maximum(Network(Topology(arrays, scenario)))
    wrong = []
    for fuse in study.switchgear:
        seen = [each.through(fuse.bus, fuse.element, fault) for each in references(seed).values() for fault in FAULTS]
        expected = max((ka for ka in seen if not isnan(ka)), default=nan)
        # The other routes are held against the brute force of verdicts.
        faults = (fault for scenario in survey.carried_by(fuse) for fault in scenario.faults)
        found = max(
            (
                f.ikss_ka
                for f in faults
                if f.route <= Route.FAR_END_OPEN and (f.bus == fuse.bus or f.route is Route.BUS)
            ),
            default=nan,
        )
        if not close(found, expected):
            wrong.append(f"{fuse.name}: {found}, not {expected}")
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize("seed", SEEDS)
def test_contributions_add_up_to_the_fault_current(seed):
    _, result = checked(seed)
    totals = result.currents.set_index(KEYS)["ikss_ka"]
    for (scenario, bus), shares in phasors(result).items():
        total = abs(sum(shares.values()))
        if not isnan(total) and not references(seed)[scenario].is_unit_terminal(bus):
            assert close(total, totals[scenario, bus, "3ph", "max"]), (scenario, bus)


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_infinite(seed):
    _, result = checked(seed)
    for table in (result.currents, result.contributions, result.checks):
        assert not np.isinf(table.select_dtypes("number").to_numpy(float)).any()


@pytest.mark.parametrize("seed", FEW_SEEDS)
def test_row_order_changes_nothing(seed):
    study, shuffler = random_study(seed), random.Random(seed)
    sheets = {sheet: getattr(study, sheet) for sheet in ("buses", "scenarios", *SHEETS)}
    shuffled = replace(study, **{sheet: shuffler.sample(rows, len(rows)) for sheet, rows in sheets.items()})
    assert_same(table_of(shuffled), table_of(study))


@pytest.mark.parametrize("seed", FEW_SEEDS)
def test_swapped_ends_change_nothing(seed):
    study = random_study(seed)
    sheets = {
        sheet: [changed(row, from_bus=row.to_bus, to_bus=row.from_bus) for row in getattr(study, sheet)]
        for sheet in ("lines", "reactors", "switches")
    }
    assert_same(table_of(replace(study, **sheets)), table_of(study))


@pytest.mark.parametrize("seed", FEW_SEEDS)
def test_lines_cut_in_two_change_nothing(seed):
    study = random_study(seed)
    study = replace(study, lines=[changed(line, c0_uf_per_km=0) for line in study.lines], scenarios=())
    kv = {bus.name: bus.un_kv for bus in study.buses}
    buses, lines = list(study.buses), []
    for line in study.lines:
        joint = f"Joint of {line.name}"
        buses.append(Bus(name=joint, un_kv=kv[line.from_bus]))
        lines.append(changed(line, to_bus=joint, length_km=0.3 * line.length_km))
        lines.append(changed(line, name=f"Rest of {line.name}", from_bus=joint, length_km=0.7 * line.length_km))
    assert_same(table_of(replace(study, buses=buses, lines=lines)), table_of(study))
