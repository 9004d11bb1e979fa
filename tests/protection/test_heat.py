"""What heats an item where described devices clear its faults. Expected values are worked out by hand."""

import pickle
from math import cbrt, log, pi, sqrt

import pytest

import dimcheck
from tests.checks.common import (
    SQRT2,
    SQRT3,
    ZQ_MAX,
    ZT_MAX,
    Run,
    bar,
    cable,
    close,
    feeder,
    gear,
    line,
    motor,
    ohms,
    peak,
    row,
    step,
    substation,
)  # fmt: skip
from tests.protection.radial import (
    GG_100_KA2S,
    SOLID,
    breaker,
    chain,
    fuse,
    fused,
    joule,
    least_ka,
    relayed,
    section,
    stage,
)  # fmt: skip
from tests.support import edited, load

HEAT = "W", "cross-section"
PE = "W", "pe-cross-section"
BACKUP = {"Clearing by": "backup"}


def board(bus="B", **cells):
    return gear("Board", bus, "switchboard", **cells)


def test_the_worst_heat_lies_just_under_a_pickup():
    run = Run(relayed(Protection=[stage("QA", 500, 0.94), stage("QA", 8000, 0)]))
    assert run[HEAT].demand == close(section(joule(8, 1)), rel=1e-6)


def test_a_slow_fault_beyond_the_next_breaker_heats_the_cable_before_it():
    """QA is blind under 2.2 kA. The strongest fault that waits for QB lies there, along L2."""
    sheets = relayed(Switchgear=[breaker(), breaker("QB", "B", "L2")])
    run = Run(sheets | {"Protection": [stage("QA", 2200, 0), stage("QB", 500, 2.94)]})
    assert run[HEAT].demand == close(section(joule(2.2, 3)), rel=1e-6)


def test_a_fuse_limits_heat_and_peak_with_no_protected_by():
    run = Run(fused(Switchgear=[fuse(), board(ithr=1, idyn=10)]))
    assert run[HEAT].demand == close(section(GG_100_KA2S))
    assert run["Board", "peak"].demand == close(cbrt(3 * GG_100_KA2S * SQRT2 * 100 * pi * 5))
    assert run["Board", "thermal"].verdict == "pass"


def test_typed_figures_replace_those_of_the_standard():
    run = Run(fused(Switchgear=[fuse(let_through=0.05, limited=6), board(ithr=1, idyn=10)]))
    assert run[HEAT].demand == close(section(0.05))
    assert run["Board", "peak"].demand == close(6)


def test_a_fuse_limits_nothing_on_its_supply_side():
    run = Run(fused(Switchgear=[fuse(), board("A", ithr=20, idyn=40)]))
    assert run["Board", "peak"].demand == close(peak(10))
    assert run["Board", "thermal"].demand == close(sqrt(joule(10, 1)))


def test_an_incomer_limits_nothing_in_its_own_bay():
    """The duct lies between the source and the fuse."""
    duct, transformer = bar(bus="B", element="L1"), gear("CT", "B", "current transformer", element="L1", ithr=3)
    plain = Run(chain(0.4, Switchgear=[transformer], Busbars=[duct]))
    run = Run(chain(0.4, Switchgear=[fuse(bus="B"), transformer], Busbars=[duct]))
    assert run["CT", "peak"].demand == close(peak(5))
    assert run["CT", "thermal"].demand == close(sqrt(joule(5, 1)))
    for check in plain.checks_of("R"):
        assert run["R", check].demand == close(plain["R", check].demand)


def test_a_fuse_limits_nothing_where_a_source_lies_behind_it():
    sheets = fused(Switchgear=[fuse(), board(ithr=20, idyn=40)])
    sheets["Feeders"].append(feeder("Q2", "B", 5, ik_min=3, **SOLID))
    run = Run(sheets)
    assert run["Board", "peak"].demand == close(peak(5 + 5))
    assert run["Board", "thermal"].demand == close(sqrt(joule(10, 1)))


def test_motors_behind_a_fuse_add_to_what_it_lets_through():
    sheets = fused(Switchgear=[fuse(let_through=0.05, limited=6), board(ithr=1, idyn=20)])
    run = Run(sheets | {"Motors": [motor("M", "B", 0.4, 2)]})
    assert run["Board", "peak"].demand == close(6 + peak(2))
    assert run["Board", "thermal"].demand >= sqrt(0.05) * (5 + 2) / 5


def test_what_lies_before_an_incomer_waits_for_the_device_above():
    transformer = gear("CT", "B", "current transformer", element="L1", ithr=6)
    devices = [breaker(), breaker("In", "B", "L1"), transformer]
    run = Run(chain(Switchgear=devices, Protection=[stage("QA", 500, 1.94), stage("In", 500, 0.14)]))
    assert (run["CT", "thermal"].demand, run["CT", "thermal"].verdict) == (close(sqrt(joule(5, 2))), "fail")
    assert run["In", "thermal"].demand == close(5)


def test_behind_a_limiting_breaker_ithr_must_cover_what_it_holds():
    """It lets 4.5 kA stand for 0.3 s, on the way to a fault along L2."""
    devices = [breaker(let_through=0.1), board(ithr=4)]
    run = Run(chain(0.4, Switchgear=devices, Protection=[stage("QA", 500, 0.27), stage("QA", 4500, 0)]))
    assert (run["Board", "thermal"].demand, run["Board", "thermal"].verdict) == (close(4.5, rel=1e-6), "fail")


def test_a_fuse_that_cannot_break_the_current_limits_nothing():
    run = Run(fused(Switchgear=[fuse(isc=6), board(ithr=1, idyn=10)]))
    assert run["Board", "peak"].demand == close(peak(5))
    assert run["F", "breaking"].verdict == "fail"


def test_a_delayed_breaker_limits_nothing_even_if_it_is_named():
    devices = [breaker(let_through=0.1, trip=0.5), board(ithr=4, protected_by="QA")]
    run = Run(chain(0.4, Switchgear=devices, Protection=[stage("QA", 500, 0.27)]))
    assert (run["Board", "thermal"].demand, run["Board", "thermal"].verdict) == (close(5), "fail")


def test_heat_that_fails_only_on_the_standards_bounds_asks_for_the_let_through():
    run = Run(fused({"section": 1.5}))  # √86 000/143 = 2.05 mm²
    assert run[HEAT].verdict == "not checked"
    assert "Let-through" in run[HEAT].reason
    assert Run(fused({"section": 1.5}, {"let_through": 0.08}))[HEAT].verdict == "fail"
    assert Run(fused({"section": 1.5}, {"let_through": 0.04}))[HEAT].verdict == "pass"


@pytest.mark.parametrize(("mm2", "verdict"), [(150, "fail"), (185, "not checked"), (240, "pass")])
def test_heat_after_five_seconds_cannot_fail(mm2, verdict):
    """10 kA needs 157 mm² for 5 s, and 221 mm² for 10 s."""
    run = Run(relayed(time_s=9.94, conductor={"section": mm2}))
    assert run[HEAT].verdict == verdict
    assert run[HEAT].demand == close(section(joule(10, 5 if verdict == "fail" else 10)))


def test_a_fault_that_is_never_cleared_gives_no_pass():
    run = Run(relayed(pickup_a=1001 * least_ka(2), conductor={"section": 630}))
    assert run[HEAT].verdict == "not checked"
    assert "No device clears" in run[HEAT].reason
    assert Run(relayed(pickup_a=999 * least_ka(2)))[HEAT].verdict == "pass"


def test_a_cable_with_no_length_gets_no_pass_on_a_computed_time():
    run = Run(fused(Conductors=[cable(bus="B", section=4)]))
    assert run[HEAT].verdict == "not checked"
    assert "no length" in run[HEAT].reason


@pytest.mark.parametrize(
    ("time_s", "ithr", "demand", "verdict"),
    [(0.1, 5.1, 5, "pass"), (0.1, 4.9, 5, "fail"), (2, 7, sqrt(joule(5, 2)), "fail")],
)
def test_thermal_asks_for_the_current_and_for_the_joule_integral(time_s, ithr, demand, verdict):
    """At 0.1 s, Ith is 5.8 kA, which would fail a rating of 5.1 kA."""
    found = Run(relayed(time_s - 0.06, Switchgear=[breaker(), board(ithr=ithr)]))["Board", "thermal"]
    assert (found.demand, found.limit, found.verdict) == (close(demand), ithr, verdict)


@pytest.mark.parametrize("unknown", [{"cells": {"ik_min": None}}, {"cells": SOLID, "z0_over_z": None}])
def test_an_unknown_weakest_fault_prevents_a_pass_but_not_a_failure(unknown):
    assert Run(relayed(**unknown))[HEAT].verdict == "not checked"
    assert Run(relayed(conductor={"section": 16}, **unknown))[HEAT].verdict == "fail"


def test_a_protective_conductor_is_heated_for_the_time_of_the_earth_stage():
    """2ph-e and 1ph both send 10 kA to earth."""
    stages = [stage("QA", 500, 0.94), stage("QA", 100, 0.14, measures="earth")]
    run = Run(relayed(conductor={"pe": 50, "pe_k": 143}, cells=SOLID, Protection=stages))
    assert run[PE].demand == close(section(joule(10, 0.2)))
    assert run[HEAT].demand == close(section(joule(10, 1)))


def test_a_screen_in_an_isolated_zone_bears_a_double_earth_fault_for_the_computed_time():
    run = Run(relayed(conductor={"pe": 50, "pe_k": 143}))
    assert run[PE].demand == close(section(joule(SQRT3 / 2 * 10, 0.5)))
    assert run[PE].fault == "double earth"


def test_a_fault_below_a_transformer_heats_the_cable_above_it():
    """The fast stage clears the cable's own faults; those at 0.4 kV wait 4 s."""
    sheets = substation(
        {"HV bus": "H"},
        Lines=[line("L1", "A", "H", 1e-3)],
        Switchgear=[breaker()],
        Protection=[stage("QA", 50, 3.94), stage("QA", 450, 0)],
        Conductors=[cable(line="L1")],
    )
    sheets["Buses"].append(row("H", un=20))
    below_ka = ohms(0.4, ZQ_MAX + ZT_MAX) / 50
    assert section(joule(below_ka, 4)) * 0.999 <= Run(sheets)[HEAT].demand <= section(joule(0.45, 4)) * 1.001


def two_relays(**sheets):
    rows = {
        "Switchgear": [breaker(), breaker("QB", "B", "L2")],
        "Protection": [stage("QA", 500, 0.74), stage("QB", 500, 0.14)],
        "Conductors": [cable(line="L2")],
    }
    return chain(**rows | sheets)


def test_by_backup_the_heat_lasts_until_the_next_breaker_opens():
    assert Run(two_relays())[HEAT].demand == close(section(joule(5, 0.2)))
    assert Run(two_relays(Project=BACKUP))[HEAT].demand == close(section(joule(5, 0.8)))


def test_a_breaker_that_fails_limits_no_heat():
    rows = {
        "kv": 0.4,
        "Switchgear": [breaker(), breaker("QB", "B", "L2", let_through=0.1)],
        "Protection": [stage("QA", 500, 0.47), stage("QB", 500, 0)],
    }
    assert Run(two_relays(**rows))[HEAT].demand == close(section(0.1))
    assert Run(two_relays(**rows, Project=BACKUP))[HEAT].demand == close(section(joule(5, 0.5)))
    sheets = edited(two_relays(**rows, Project=BACKUP), "Conductors", "W", {"Tk [s]": 0.1})
    assert Run(sheets)[HEAT].demand == close(section(joule(5, 0.5)))


def test_a_breaker_with_no_backup_leaves_the_projects_time():
    assert Run(relayed(Project=BACKUP | {"Tk [s]": 2}))[HEAT].demand == close(section(joule(10, 2)))
    assert Run(relayed(Project=BACKUP | {"Tk [s]": 0.1}))[HEAT].demand == close(section(joule(10, 0.5)))


def test_the_weaker_scenario_governs_where_it_misses_the_fast_stage():
    """Both feeders give 20 kA at A, and at least 4.15 kA at B; one alone gives 2.79 kA there."""
    sheets = relayed(Switchgear=[breaker(), breaker("QB", "B", "L2")])
    sheets["Protection"] = [stage("QA", 500, 3.94), stage("QA", 3500, 0), stage("QB", 500, 0)]
    sheets["Feeders"].append(feeder("Q2", "A", 10, ik_min=5))
    run = Run(sheets | {"Scenarios": [step("Both", "Q2", "in"), step("One", "Q2", "out")]})
    assert (run[HEAT].demand, run[HEAT].scenario) == (close(section(joule(3.5, 4)), rel=1e-6), "One")


def test_a_result_with_protection_survives_pickling():
    result = Run(two_relays()).result
    again = pickle.loads(pickle.dumps(result))
    for table in ("checks", "clearing", "selectivity"):
        assert len(getattr(again, table))
        assert getattr(again, table).equals(getattr(result, table))


def test_a_workbook_with_no_described_device_has_empty_tables():
    result = Run(relayed(Protection=[])).result
    assert list(result.clearing.columns) == ["scenario", "bus", "fault", "case", "time_s", "devices"]
    assert list(result.selectivity.columns) == ["device", "backup", "limit_ka", "total"]
    assert result.clearing.empty
    assert result.selectivity.empty
    assert not any("described" in text for text in result.coverage)


def test_a_comparison_blames_the_device_whose_pickup_changed():
    """70 mm² bear 10 kA for 0.06 s, but not 8 kA for 2 s."""
    old, new = (
        load(relayed(conductor={"section": 70}, Protection=[stage("QA", 500, 1.94), stage("QA", pickup_a, 0)]))
        for pickup_a in (1000, 8000)
    )
    changes = dimcheck.compare(old, new)
    assert len(changes.inputs) == 1
    (change,) = (found for found in changes.checks if found.key == HEAT)
    assert (change.old_verdict, change.new_verdict) == ("pass", "fail")
    assert list(change.causes) == ["QA"]


def test_headroom_ends_where_the_cable_is_too_hot_on_the_computed_time():
    (found,) = Run(relayed(conductor={"section": 70})).result.headroom.itertuples()
    limit_ka = 10 * 70 / section(joule(10, 0.5))
    assert (found.item, found.check) == HEAT
    assert 0.99 * limit_ka <= found.ik_ka <= limit_ka


def test_headroom_ends_where_the_current_reaches_ithr():
    """B takes 6 kA once the feeder's impedance is 10/6 − 1 of the line's, which is at 15 kA."""
    (found,) = Run(relayed(0.04, Switchgear=[breaker(), board(ithr=6, idyn=100)])).result.headroom.itertuples()
    assert (found.item, found.check) == ("Board", "thermal")
    assert 14.8 <= found.ik_ka <= 15


def test_an_rcd_beside_a_miniature_breaker_does_not_make_its_bounds_sure():
    devices = [breaker(curve="C16"), breaker("RCD")]
    rcd = stage("RCD", 0.03, 0.04, measures="earth")
    run = Run(chain(0.4, Switchgear=devices, Protection=[rcd], Conductors=[cable(line="L1", section=2.5)]))
    assert run[HEAT].verdict == "not checked"
    assert "allows 'QA'. Enter the maker's Let-through" in run[HEAT].reason


def behind_an_undescribed_breaker(line_name, mm2=2.5, **sheets):
    """F is a gG 63 A. L2 is so long that its far end draws under 100 A."""
    rows = {"Switchgear": [fuse(amperes=63), breaker("QB", "B", "L2")]}
    found = chain(0.4, {"ik_min": 8}, Conductors=[cable(line=line_name, section=mm2)], **rows | sheets)
    found["Lines"][1] = line("L2", "B", "C", ohms(0.4, 0.1), 1)
    return found


GG_63_AT_1_S_KA = 0.32 * (0.55 / 0.32) ** (log(5 / 1) / log(5 / 0.4))
"""Between its gates of 320 A for 5 s and 550 A for 0.4 s. The steps of the search add up to 10 % to the I²t."""


@pytest.mark.parametrize("line_name", ["L1", "L2"])
@pytest.mark.parametrize("typed_in", ["project", "cable"])
def test_a_let_through_does_not_bound_a_weak_fault_behind_an_undescribed_breaker(line_name, typed_in):
    sheets = behind_an_undescribed_breaker(line_name, Project={"Tk [s]": 1 if typed_in == "project" else None})
    found = Run(edited(sheets, "Conductors", "W", {"Tk [s]": 1 if typed_in == "cable" else None}))[HEAT]
    least_ka2s = joule(GG_63_AT_1_S_KA, 1)
    assert section(least_ka2s) <= found.demand <= section(1.1 * least_ka2s)
    assert found.verdict == "fail"


@pytest.mark.parametrize("line_name", ["L1", "L2"])
def test_such_a_weak_fault_fails_nothing_on_the_built_in_tk(line_name):
    found = Run(behind_an_undescribed_breaker(line_name))[HEAT]
    assert (found.verdict, "built-in Tk" in found.reason) == ("not checked", True)
    assert Run(behind_an_undescribed_breaker(line_name, mm2=4))[HEAT].verdict == "pass"


def test_the_let_through_stands_where_the_weakest_untimed_fault_is_limited_too():
    """At C it is 2.3 kA, and the 0.027 kA²s of a gG 63 A hold from √(0.027/0.01) = 1.6 kA."""
    sheets = behind_an_undescribed_breaker("L2")
    assert Run(sheets | {"Lines": chain(0.4)["Lines"]})[HEAT].demand == close(section(0.027))


def test_a_fault_that_stands_behind_the_next_breaker_is_named():
    stages = [stage("QA", 2500, 0.74), stage("QB", 2500, 0.14)]
    found = Run(two_relays(Conductors=[cable(line="L1")], Protection=stages))[HEAT]
    assert found.verdict == "not checked"
    assert "No device clears" in found.reason


def test_a_limiting_device_with_no_breaking_capacity_is_a_listed_assumption():
    assert Run(fused(device={"isc": "n/a"})).assumes("is taken to break every fault at: W")
    assert not Run(fused()).assumes("is taken to break every fault")


def with_an_rcd(*stages, **cells):
    """The weakest fault at C is 1.91 kA between lines. To earth it is 1.25 kA, as the lines have Z0 = 4·Z1."""
    protection = [*stages, stage("QA", 0.03, 0.01, measures="earth")]
    conductor = cable(line="L1", section=35, pe=25, pe_k=143)
    return Run(chain(0.4, z0_over_z=4, Switchgear=[breaker(**cells)], Protection=protection, Conductors=[conductor]))


def test_an_earth_stage_does_not_shorten_a_fault_to_the_neutral():
    """Only a fault of one line can stay under 1.5 kA, and wait 4 s."""
    stages = stage("QA", 500, 3.97), stage("QA", 1500, 0)
    run, without_neutral = with_an_rcd(*stages), with_an_rcd(*stages, neutral="no")
    assert (run[HEAT].demand, run[HEAT].fault) == (close(section(joule(1.5, 4)), rel=1e-6), "1ph")
    assert without_neutral[HEAT].demand == close(section(joule(10, 0.03)))
    assert run[PE].demand == close(section(joule(10, 0.03)))
    assert run["QA", "disconnection"].demand == close(0.03 + 0.01)
    assert run.assumes("a blank Neutral is taken as yes: QA")
    assert not without_neutral.assumes("a blank Neutral")


def test_a_fault_to_the_neutral_that_only_an_earth_stage_would_clear_gives_no_pass():
    run = with_an_rcd(stage("QA", 1500, 0))
    assert run[HEAT].verdict == "not checked"
    assert "between a line and the neutral" in run[HEAT].reason
    assert "add an earth stage" not in run[HEAT].reason
    assert (run[PE].verdict, run["QA", "disconnection"].verdict) == ("pass", "pass")
    assert with_an_rcd(stage("QA", 1500, 0), neutral="no")[HEAT].verdict == "pass"


def test_an_rcd_behind_an_undescribed_breaker_leaves_a_fault_to_the_neutral_its_tk():
    """With Z0 = Z1/2 at the feeder, that fault is the strongest: 3/2.5 of 10 kA."""
    rows = {"Switchgear": [breaker(), breaker("RCD")], "Protection": [stage("RCD", 0.03, 0.01, measures="earth")]}
    run = Run(chain(0.4, {"x0": 0.5}, Conductors=[cable(line="L1")], Project={"Tk [s]": 1}, **rows))
    assert run[HEAT].demand == close(section(joule(12, 1)))
