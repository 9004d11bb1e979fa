"""Which faults a device must clear, and how long it takes. Expected values are worked out by hand."""

from dataclasses import replace
from math import isnan

import pytest

import dimcheck
from tests.checks.common import SQRT3, ZQ_MIN, ZT, Run, close, feeder, line, ohms, row, step, substation
from tests.protection.protected_networks import protected_study
from tests.protection.radial import SOLID, Z_MV, breaker, chain, cleared, least_ka, relayed, stage
from tests.support import one_row

QA = "QA", "disconnection"


def very_inverse(device, pickup_a):
    return {"Device": device, "Pickup [A]": pickup_a, "Curve": "IEC VI", "TMS": 0.1}


def very_inverse_s(ka, pickup_a):
    return 0.1 * 13.5 / (1000 * ka / pickup_a - 1) + 0.06


def test_a_device_answers_up_to_the_next_breaker():
    sheets = relayed(Protection=[very_inverse("QA", 500)])
    assert Run(sheets)[QA].demand == close(very_inverse_s(least_ka(2), 500))
    sheets["Switchgear"].append(breaker("QB", "B", "L2"))
    assert Run(sheets)[QA].demand == close(very_inverse_s(least_ka(1), 500))


def test_a_typed_disconnection_time_is_the_limit():
    found = Run(relayed(Switchgear=[breaker() | {"Disconnection time [s]": 0.4}]))[QA]
    assert (found.demand, found.limit, found.verdict) == (close(0.5), 0.4, "fail")


def test_a_device_that_never_opens_fails_with_no_demand():
    run = Run(relayed(pickup_a=1001 * least_ka(2)))
    assert run[QA].verdict == "fail"
    assert run[QA].demand is None or isnan(run[QA].demand)
    assert isnan(cleared(run, "C", "2ph", "min").time_s)
    assert cleared(run, "C").time_s == close(0.5)


def test_a_device_has_its_own_time_even_if_its_backup_opens_first():
    stages = [stage("QA", 500, 0.14), stage("QB", 500, 0.94)]
    run = Run(chain(Switchgear=[breaker(), breaker("QB", "B", "L2")], Protection=stages))
    assert run["QB", "disconnection"].demand == close(1)
    assert (cleared(run, "C").time_s, cleared(run, "C").devices) == (close(0.2), ["QA"])


def test_by_backup_changes_the_clearing_but_not_the_disconnection():
    stages = [stage("QA", 500, 0.94), stage("QB", 500, 0.14)]
    devices = [breaker(), breaker("QB", "B", "L2")]
    run = Run(chain(Switchgear=devices, Protection=stages, Project={"Clearing by": "backup"}))
    assert run["QB", "disconnection"].demand == close(0.2)
    assert (cleared(run, "C").time_s, cleared(run, "C").devices) == (close(1), ["QA"])


@pytest.mark.parametrize("unknown", [{"cells": {"ik_min": None}}, {"cells": SOLID, "z0_over_z": None}])
def test_an_unknown_weakest_fault_prevents_a_pass_but_not_a_failure(unknown):
    assert Run(relayed(**unknown))[QA].verdict == "not checked"
    assert Run(relayed(time_s=6, **unknown))[QA].verdict == "fail"
    assert Run(relayed(pickup_a=4000, **unknown))[QA].verdict == "fail"  # the maximum at C is 3.3 kA


def test_an_rcd_answers_only_for_earth_faults():
    run = Run(chain(0.4, Switchgear=[breaker()], Protection=[stage("QA", 0.3, 0.04, measures="earth")]))
    assert (run[QA].demand, run[QA].verdict) == (close(0.07), "pass")
    assert cleared(run, "C", "1ph").time_s == close(0.07)
    assert isnan(cleared(run, "C").time_s)
    assert any(text.endswith("at or beside: A, B, C.") for text in run.result.coverage)


def test_a_differential_stage_clears_only_its_element():
    stages = [stage("QA", 500, 0.94), stage("QA", 200, 0.02, measures="differential", zone="L1")]
    run = Run(relayed(Protection=stages))
    assert cleared(run, "B").time_s == close(1)
    assert run[QA].demand == close(1)
    alone = Run(relayed(Protection=stages[1:]))
    assert (alone[QA].demand, alone[QA].verdict) == (close(0.08), "pass")
    assert alone["W", "cross-section"].demand >= 1000 * 5 / 143  # a fault at B lasts the built-in 1 s


def test_a_differential_stage_clears_only_its_bus():
    stages = [stage("QA", 500, 0.94), stage("In", 200, 0.02, measures="differential", zone="B")]
    run = Run(chain(Switchgear=[breaker(), breaker("In", "B", "L1")], Protection=stages))
    assert (cleared(run, "B").time_s, cleared(run, "B").devices) == (close(0.08), ["In"])
    assert (cleared(run, "C").time_s, cleared(run, "C").devices) == (close(1), ["QA"])
    assert run["In", "disconnection"].demand == close(0.08)


@pytest.mark.parametrize(("direction", "time_s"), [("both", 0.2), ("into element", 1)])
def test_a_directional_stage_ignores_a_fault_behind_it(direction, time_s):
    sheets = chain(
        Lines=[line("L1", "A", "B", Z_MV), line("L2", "A", "B", Z_MV), line("L3", "B", "C", Z_MV)],
        Switchgear=[breaker(), breaker("QA2", "A", "L2"), breaker("QB", "B", "L1"), breaker("QB2", "B", "L2")],
        Protection=[
            *(stage(name, 300, 0.94) for name in ("QA", "QA2")),
            *(stage(name, 300, 0.14, direction=direction) for name in ("QB", "QB2")),
        ],
    )
    run = Run(sheets)
    assert cleared(run, "B").time_s == close(time_s)
    assert run["QB", "disconnection"].verdict == "pass"


def test_a_relay_above_a_delta_sees_an_earth_fault_below_it_as_a_smaller_phase_current():
    """Ik1 = √3·c·Un/(2·ZQ + 3·ZT), of which 1/√3 passes in two phases. Its earth stage sees nothing."""
    stages = [very_inverse("QA", 50), stage("QA", 5, 0, measures="earth")]
    run = Run(substation(Switchgear=[breaker(element="T")], Protection=stages))
    earth_fault_ka = SQRT3 * 0.9 * 0.4 / (2 * ZQ_MIN + 3 * ZT)
    assert run[QA].demand == close(very_inverse_s(earth_fault_ka / SQRT3 / 50, 50))
    assert run[QA].fault == "1ph"


def behind_a_star_point(neutral, *stages):
    """The chain at 10 kV, fed from 110 kV. 60 Ω in the neutral leave an earth fault of about 100 A."""
    transformer = {"Name": "T", "HV bus": "H", "LV bus": "A", "Sr [MVA]": 20, "Ur HV [kV]": 110, "Ur LV [kV]": 10}
    transformer |= {"uk [%]": 10, "uR [%]": 0.5, "Vector group": "Dyn5"} | neutral
    sheets = relayed(Transformers=[transformer], Feeders=[feeder("Q", "H", 20, ik_min=10)])
    sheets["Buses"].append(row("H", un=110))
    sheets["Protection"] += stages
    return Run(sheets)


@pytest.mark.parametrize("neutral", [{"Vector group": "Dy5"}, {"XN LV [Ω]": 60}])
def test_an_isolated_or_compensated_zone_may_leave_an_earth_fault_standing(neutral):
    run = behind_a_star_point(neutral)
    assert (run[QA].demand, run[QA].verdict) == (close(0.5), "pass")
    assert run["W", "cross-section"].verdict == "pass"


def test_a_resistance_earthed_zone_needs_a_stage_that_picks_up():
    run = behind_a_star_point({"RN LV [Ω]": 60})
    assert (run[QA].verdict, run[QA].fault) == ("fail", "1ph")
    assert run["W", "cross-section"].verdict == "not checked"
    run = behind_a_star_point({"RN LV [Ω]": 60}, stage("QA", 20, 0.94, measures="earth"))
    assert (run[QA].demand, run[QA].verdict) == (close(1), "pass")


def on_a_generator(time_s, pickup_a, sustained_pu=None):
    """Ir is 577 A, and the weakest initial current above 1.3 kA."""
    generator = row("G", bus="A", ur=10, neutral="isolated") | {"Sr [MVA]": 10, "xd″ [pu]": 0.15, "cos φ": 0.8}
    return Run(relayed(time_s, pickup_a, Feeders=[], Generators=[generator | {"Sustained current [pu]": sustained_pu}]))


@pytest.mark.parametrize(
    ("time_s", "pickup_a", "sustained_pu", "verdict"),
    [(0.02, 900, None, "pass"), (0.44, 900, None, "not checked"), (0.44, 900, 3, "pass"), (0.44, 900, 1.2, "fail")],
)
def test_on_generators_alone_a_delayed_stage_needs_the_sustained_current(time_s, pickup_a, sustained_pu, verdict):
    run = on_a_generator(time_s, pickup_a, sustained_pu)
    assert run[QA].verdict == verdict
    assert run["W", "cross-section"].verdict == ("pass" if verdict == "pass" else "not checked")


def beside_a_feeder(time_s, pickup_a, sustained_pu, element="L1"):
    """The feeder gives at least 5 kA at A, and the generator, with an Ir of 577 A, 3.8 kA. L1 is very short."""
    generator = row("G", bus="A", ur=10, neutral="isolated") | {"Sr [MVA]": 10, "xd″ [pu]": 0.15, "cos φ": 0.8}
    sheets = relayed(time_s, pickup_a, Generators=[generator | {"Sustained current [pu]": sustained_pu}], Conductors=[])
    sheets |= {"Buses": sheets["Buses"][:2], "Lines": [line("L1", "A", "B", 1e-5)]}
    return Run(sheets | {"Switchgear": [breaker(element=element)]})


@pytest.mark.parametrize(
    ("time_s", "pickup_ka", "sustained_pu", "verdict"),
    [
        (0.02, 8, 3, "pass"),
        (0.44, 0.99 * (5 + 3 * 0.577), 3, "pass"),
        (0.44, 1.01 * (5 + 3 * 0.577), 3, "fail"),
        (0.44, 0.99 * 5, None, "pass"),
        (0.44, 1.01 * 5, None, "fail"),
    ],
)
def test_a_generator_decays_beside_a_feeder_too(time_s, pickup_ka, sustained_pu, verdict):
    """The weakest fault is that between lines, with √3/2 of the three-phase current."""
    assert beside_a_feeder(time_s, 1000 * SQRT3 / 2 * pickup_ka, sustained_pu)[QA].verdict == verdict


@pytest.mark.parametrize(
    ("pickup_ka", "sustained_pu", "verdict"), [(1.7, 3, "pass"), (1.76, 3, "fail"), (1, None, "not checked")]
)
def test_the_generators_own_breaker_sees_all_of_its_decay(pickup_ka, sustained_pu, verdict):
    assert beside_a_feeder(0.44, 1000 * SQRT3 / 2 * pickup_ka, sustained_pu, "G")[QA].verdict == verdict


def test_a_generator_keeps_its_part_of_an_earth_fault_that_is_below_its_sustained_current():
    """The generator gives under 0.3 kA of it, and sustains 0.58 kA. So the whole Ik1″min of B stands."""
    generator = row("G", bus="A", ur=10, neutral="isolated") | {"Sr [MVA]": 10, "xd″ [pu]": 0.15, "cos φ": 0.8}
    rows = {"Generators": [generator | {"Sustained current [pu]": 1}], "cells": SOLID | {"x0": 20}}
    first_ka = one_row(Run(relayed(**rows)).result.currents, bus="B", fault="1ph", case="min").ikss_ka
    assert 0.5 < first_ka < 1
    assert cleared(Run(relayed(0.44, 999 * first_ka, **rows)), "B", "1ph", "min").time_s == close(0.5)


def test_the_feeders_own_breaker_sees_none_of_that_decay():
    """It still has its 5 kA at 0.44 s, and so opens before the generator's."""
    sheets = relayed(0.44, 1000 * SQRT3 / 2 * 4.95, Conductors=[])
    generator = row("G", bus="A", ur=10, neutral="isolated") | {"Sr [MVA]": 10, "xd″ [pu]": 0.15, "cos φ": 0.8}
    sheets |= {"Generators": [generator | {"Sustained current [pu]": 3}]}
    sheets["Switchgear"] = [breaker(element=sheets["Feeders"][0]["Name"]), breaker("QG", "A", "G")]
    sheets["Protection"].append(stage("QG", 600, 0.94))
    found = cleared(Run(sheets), "A", "2ph", "min")
    assert (list(found.devices), found.time_s) == (["QA", "QG"], close(1))


def test_the_slowest_scenario_governs():
    sheets = relayed(Protection=[very_inverse("QA", 500)])
    sheets["Feeders"].append(feeder("Q2", "A", 10, ik_min=5))
    run = Run(sheets | {"Scenarios": [step("Both", "Q2", "in"), step("One", "Q2", "out")]})
    assert (run[QA].demand, run[QA].scenario) == (close(very_inverse_s(least_ka(2), 500)), "One")
    both_ka = ohms(10, Z_MV / 2 + 2 * Z_MV)
    assert cleared(run, "C", scenario="Both").time_s == close(very_inverse_s(both_ka, 500))


def test_an_earth_fault_is_unknown_once_an_opening_turns_it_into_a_line_of_blank_zero_sequence():
    """L1 and L2 form a loop beside the closed switch S1, and carry nothing of a fault at B3 until that opens."""
    study = protected_study(9)
    first, *others = study.lines
    blank = first.model_copy(update={"r0_ohm_per_km": None, "x0_ohm_per_km": None})
    checks = dimcheck.check(replace(study, lines=[blank, *others]), headroom=False).checks
    found = one_row(checks, item="Q L2 B3", check="disconnection")
    assert found.verdict == "not checked"
    assert "zero-sequence" in found.reason
