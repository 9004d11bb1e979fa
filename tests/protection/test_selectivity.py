"""The table and the check of selectivity, on whole studies. Expected values are worked out by hand."""

from math import isnan

import pytest

from tests.checks.common import SQRT3, Run, close, feeder, line, step, substation
from tests.protection.radial import SOLID, Z_LV, Z_MV, breaker, chain, fuse, stage
from tests.support import one_row

QB = "QB", "selectivity"


def graded(*stages, selective="yes", **sheets):
    """QB takes 0.2 s, and sees up to 5 kA."""
    devices = [breaker(), breaker("QB", "B", "L2", selective=selective)]
    return chain(Switchgear=devices, Protection=[stage("QB", 300, 0.14), *stages], **sheets)


def pair(run, device="QB", backup="QA"):
    return one_row(run.result.selectivity, device=device, backup=backup)


def test_a_pair_with_the_margin_is_totally_selective():
    run = Run(graded(stage("QA", 600, 0.31)))
    assert pair(run).total
    assert pair(run).limit_ka is None or isnan(pair(run).limit_ka)
    assert (run[QB].demand, run[QB].verdict) == (close(5), "pass")


def test_exactly_the_margin_is_enough():
    assert Run(graded(stage("QA", 600, 0.3)))[QB].verdict == "pass"


@pytest.mark.parametrize(("time_s", "margin_s"), [(0.29, None), (0.45, 0.3)])
def test_without_the_margin_it_ends_at_the_backups_pickup(time_s, margin_s):
    run = Run(graded(stage("QA", 600, time_s), Project={"Grading margin [s]": margin_s}))
    assert (pair(run).limit_ka, pair(run).total) == (close(0.6, rel=1e-6), False)
    assert (run[QB].limit, run[QB].verdict) == (close(0.6, rel=1e-6), "fail")


@pytest.mark.parametrize(("pickup_a", "verdict"), [(4900, "fail"), (5100, "pass")])
def test_a_fast_stage_of_the_backup_must_not_reach_beyond_the_device(pickup_a, verdict):
    found = Run(graded(stage("QA", 600, 0.5), stage("QA", pickup_a, 0)))[QB]
    assert (found.demand, found.limit, found.verdict) == (close(5), close(pickup_a / 1000, rel=1e-6), verdict)


def test_only_a_device_that_must_be_selective_has_the_check():
    run = Run(graded(stage("QA", 600, 0), selective=None))
    assert "selectivity" not in run.checks_of("QB")
    assert not pair(run).total


def test_with_no_described_backup_it_is_not_checked():
    run = Run(graded())
    assert run[QB].verdict == "not checked"
    assert run.result.selectivity.empty


def test_an_earth_stage_of_the_backup_counts():
    run = Run(graded(stage("QA", 600, 0.5), stage("QA", 50, 0.1, measures="earth"), cells=SOLID))
    assert (run[QB].limit, run[QB].verdict) == (close(0.05, rel=1e-6), "fail")


def test_unknown_earth_faults_prevent_a_pass():
    assert Run(graded(stage("QA", 600, 0.5), cells=SOLID, z0_over_z=None))[QB].verdict == "not checked"


@pytest.mark.parametrize(("amperes", "verdict"), [(100, "pass"), (80, "fail")])
def test_gg_fuses_are_selective_at_a_ratio_of_1_6(amperes, verdict):
    fuses = [fuse(amperes=amperes), fuse("QB", "B", "L2", 63, selective="yes")]
    assert Run(chain(0.4, Switchgear=fuses))[QB].verdict == verdict


def test_there_is_a_backup_towards_each_source():
    sheets = graded(stage("QA", 600, 0.5), stage("In", 600, 0.2))
    sheets["Feeders"].append(feeder("Q2", "B", 5, ik_min=3))
    sheets["Switchgear"].append(breaker("In", "B", "Q2"))
    run = Run(sheets)
    assert pair(run).total
    # Q2 gives half of the current, so its relay picks up from 1.2 kA through QB.
    assert pair(run, backup="In").limit_ka == close(1.2, rel=1e-6)
    assert (run[QB].demand, run[QB].verdict) == (close(10), "fail")


def test_across_a_delta_the_backup_sees_more_of_a_line_to_line_fault():
    """It sees 2/√3 of that current, so its 200 A are reached at 200·50·√3/2 A."""
    devices = [breaker(element="T"), breaker("QB", "B", "T", selective="yes")]
    stages = [stage("QA", 50, 1), stage("QA", 200, 0), stage("QB", 1500, 0.1)]
    run = Run(substation(Switchgear=devices, Protection=stages))
    assert (run[QB].limit, run[QB].verdict) == (close(10 * SQRT3 / 2, rel=1e-6), "fail")


def test_above_440_v_the_ratio_of_gg_fuses_is_not_credited():
    fuses = [fuse(amperes=100), fuse("QB", "B", "L2", 63, selective="yes")]
    assert Run(chain(0.69, Switchgear=fuses))[QB].verdict == "fail"


def below_an_incomer(*stages, **sheets):
    found = graded(stage("QA", 600, 0.5), stage("In", 900, 0.9), *stages, **sheets)
    found["Switchgear"].append(breaker("In", "A", found["Feeders"][0]["Name"]))
    return Run(found)


def test_a_fast_stage_two_levels_up_ends_selectivity():
    run = below_an_incomer(stage("In", 2000, 0))
    assert pair(run).total
    assert pair(run, backup="In").limit_ka == close(2, rel=1e-6)
    assert (run[QB].limit, run[QB].verdict) == (close(2, rel=1e-6), "fail")


def test_an_earth_stage_two_levels_up_ends_selectivity():
    run = below_an_incomer(stage("In", 50, 0.1, measures="earth"), cells=SOLID)
    assert (run[QB].limit, run[QB].verdict) == (close(0.05, rel=1e-6), "fail")


@pytest.mark.parametrize("stages", [(), (stage("In", 6000, 0),), (stage("In", 2000, 0.4),)])
def test_a_device_further_up_that_waits_gets_no_row(stages):
    run = below_an_incomer(*stages)
    assert run[QB].verdict == "pass"
    assert [row.backup for row in run.result.selectivity.itertuples() if row.device == "QB"] == ["QA"]


@pytest.mark.parametrize(("middle_s", "verdict"), [(0.5, "pass"), (0.2, "fail")])
def test_the_two_ends_of_a_line_in_a_directional_ring_are_no_pair(middle_s, verdict):
    """Each way round, the times are 0.9 s, the middle one and 0.1 s. With break time and margin, 0.26 s is needed."""
    sheets = chain(Switchgear=[], Protection=[])
    sheets["Lines"].append(line("L3", "C", "A", Z_MV))
    times_s = {"L1 A": 0.9, "L2 B": middle_s, "L3 C": 0.1, "L3 A": 0.9, "L2 C": middle_s, "L1 B": 0.1}
    for name, time_s in times_s.items():
        element, bus = name.split()
        sheets["Switchgear"].append(breaker(name, bus, element, selective="no" if bus == "A" else "yes"))
        sheets["Protection"].append(stage(name, 400, time_s, direction="into element"))
    run = Run(sheets)
    assert [run[name, "selectivity"].verdict for name in ("L2 B", "L2 C")] == ["pass", "pass"]
    assert [run[name, "selectivity"].verdict for name in ("L1 B", "L3 C")] == [verdict, verdict]
    assert all(row.device.split()[0] != row.backup.split()[0] for row in run.result.selectivity.itertuples())


@pytest.mark.parametrize(("pickup_a", "verdict"), [(3000, "fail"), (4100, "pass")])
def test_devices_in_parallel_share_a_fault_that_their_backup_sees_whole(pickup_a, verdict):
    """A fault at C draws 10/2.5 = 4 kA through QA, and 2 kA through each line: too little for their fast stages."""
    sheets = graded(stage("QB", 2500, 0), stage("QA", pickup_a, 0.18), stage("QC", 300, 0.14), stage("QC", 2500, 0))
    sheets["Lines"].append(line("L3", "B", "C", Z_MV))
    sheets["Switchgear"].append(breaker("QC", "B", "L3"))
    found = Run(sheets)[QB]
    assert found.verdict == verdict
    if verdict == "fail":
        assert found.limit == close(1.5, rel=1e-6)


@pytest.mark.parametrize(("circuits", "verdict"), [(1, "pass"), (3, "fail")])
def test_the_ratio_of_gg_fuses_does_not_hold_for_one_of_three_in_parallel(circuits, verdict):
    sheets = chain(0.4, Switchgear=[fuse(amperes=400), fuse("QB", "B", "L2", 200, selective="yes")])
    for number in range(1, circuits):
        sheets["Lines"].append(line(f"P{number}", "B", "C", Z_LV, 1))
        sheets["Switchgear"].append(fuse(f"F{number}", "B", f"P{number}", 200))
    assert Run(sheets)[QB].verdict == verdict


def test_a_totally_selective_pair_names_the_state_of_its_highest_current():
    """A second L1 raises the fault at B from 5 kA to 10/1.5 kA."""
    sheets = graded(stage("In", 600, 0.5), Scenarios=[step("Both", "L3", "in")])
    sheets["Lines"].append(line("L3", "A", "B", Z_MV, in_service="no"))
    sheets["Switchgear"].append(breaker("In", "A", sheets["Feeders"][0]["Name"]))
    sheets["Switchgear"].pop(0)
    found = Run(sheets)[QB]
    assert (found.demand, found.scenario) == (close(10 / 1.5), "Both")
