"""Remedies that change how faults are cleared: by hand, and typed back into random workbooks."""

from copy import deepcopy
from math import floor, log10

import numpy as np
import pytest

import dimcheck
from dimcheck.checks.protective import DISCONNECTION
from dimcheck.model.standard_curves import GG_RATINGS_A
from dimcheck.search import trials
from tests.checks.common import cable, feeder, gear, line, network, ohms, step, thermal
from tests.support import load

MINIATURE_A = (1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50, 63, 80, 100, 125)


def checks(sheets):
    result = dimcheck.check(load(sheets), headroom=False)
    return {(found.item, found.check): found for found in result.checks.itertuples()}


def offered(found):
    return {(remedy["name"], remedy["column"]): remedy["value"] for remedy in found.remedies}


def device(name, bus, element, curve=None, in_a=None, **cells):
    kind = "fuse" if curve == "gG" else "circuit breaker"
    return gear(name, bus, kind, element=element, curve=curve, **cells) | {"In [A]": in_a}


def stage(name, pickup_a, time_s=None, tms=None, curve="IEC SI"):
    timing = {"Time [s]": time_s} if tms is None else {"Curve": curve, "TMS": tms}
    return {"Device": name, "Pickup [A]": pickup_a} | timing


def radial(kv, z_ohms, **sheets):
    """Lines L1, L2 from A over B to C. The feeder gives 10 kA at most and 8 kA at least, and is isolated at 20 kV."""
    lines = [line(f"L{number + 1}", *"ABC"[number : number + 2], z, z0_over_z=1) for number, z in enumerate(z_ohms)]
    cells = {"ik_min": 8} | ({"x0": 1} if kv < 1 else {})
    return network(kv=kv, ka=10, buses="ABC"[: len(lines) + 1], cells=cells, Lines=lines, **sheets)


def relay(*stages, limit_s=0.5, **sheets):
    """The weakest fault is between two phases at B: 20 kV/(2·(1.443 + 8.557) Ω) = 1 kA."""
    breaker = device("Q1", "A", "L1") | {"Disconnection time [s]": limit_s}
    return radial(20, [10 - ohms(20, 8, c=1)], Switchgear=[breaker], Protection=list(stages), **sheets)


def test_the_highest_pickup_and_tms_and_the_longest_line():
    found = checks(relay(stage("Q1", 200, tms=0.2)))["Q1", "disconnection"]
    # 0.44 s is left after the break time. At M = 5, t = 4.280·TMS, so TMS ≤ 0.1028.
    # With TMS 0.2, M^0.02 = 1 + 0.028/0.44 gives M = 21.9, beyond the flat end at 20: no pickup or length helps.
    assert offered(found) == {("Q1, stage 1", "TMS"): 0.1}
    found = checks(relay(stage("Q1", 200, tms=0.2), limit_s=0.76))["Q1", "disconnection"]
    # With 0.7 s, TMS ≤ 0.1636, or M = 1.04^50 = 7.107: a pickup of 140.7 A, or 1421 A, which is 7.036 Ω in all.
    # That leaves (7.036 − 1.443)/8.557 = 0.6536 km.
    assert offered(found) == {
        ("Q1, stage 1", "Pickup [A]"): 140,
        ("Q1, stage 1", "TMS"): 0.16,
        ("L1", "Length [km]"): 0.653,
    }
    assert "Pickup [A] of stage 1 of 'Q1' ≤ 140" in found.remedy
    assert "Length [km] of 'L1' ≤ 0.653 (653 m)" in found.remedy
    assert "must still carry the load" in found.remedy


def test_each_stage_gets_the_cell_that_helps():
    found = checks(relay(stage("Q1", 200, 1), stage("Q1", 3000, 0), limit_s=0.505))["Q1", "disconnection"]
    remedies = offered(found)
    assert remedies.pop(("Q1, stage 2", "Pickup [A]")) in (999, 1000)  # 1 kA, but for rounding
    # 3 kA needs 3.333 Ω: (3.333 − 1.443)/8.557 = 0.2209 km.
    assert remedies == {("Q1, stage 1", "Time [s]"): 0.44, ("L1", "Length [km]"): 0.22}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [(("C", 32), [("In [A]", 16), ("Curve", "B")]), (("C32",), [("Curve", "C16"), ("Curve", "B32")])],
)
def test_the_next_smaller_miniature_breaker(cells, expected):
    # About 0.95·400 V/(2·1.03 Ω) = 185 A: over 10·16 A and 5·32 A, but under 10·20 A.
    found = checks(radial(0.4, [1], Switchgear=[device("Q1", "A", "L1", *cells)]))["Q1", "disconnection"]
    assert [(own["column"], own["value"]) for own in found.remedies if own["name"] == "Q1"] == expected


def test_fuses_are_graded_at_a_ratio_of_1_6():
    fuses = [device("F1", "A", "L1", "gG", 125), device("F2", "B", "L2", "gG", 100, selective="yes")]
    found = checks(radial(0.4, [0.01, 0.01], Switchgear=fuses))["F2", "selectivity"]
    assert offered(found) == {("F1", "In [A]"): 160, ("F2", "In [A]"): 80}
    assert "In [A] of 'F1' = 160; In [A] = 80" in found.remedy


def test_relays_are_graded_by_the_break_time_and_the_margin():
    breakers = [device("Q1", "A", "L1"), device("Q2", "B", "L2", selective="yes")]
    sheets = radial(20, [2, 2], Switchgear=breakers, Protection=[stage("Q1", 400, 0.4), stage("Q2", 200, 0.3)])
    # 0.3 + 0.06 + 0.1 s, or 0.4 − 0.16 s, or a pickup above 1.1·20 kV/(√3·3.270 Ω) = 3884 A at B.
    assert offered(checks(sheets)["Q2", "selectivity"]) == {
        ("Q1, stage 1", "Time [s]"): 0.46,
        ("Q2, stage 1", "Time [s]"): 0.24,
        ("Q1, stage 1", "Pickup [A]"): 3890,
    }


@pytest.mark.parametrize(("at_a", "pickup_a"), [(5000, 3890), (3000, None)])
def test_no_pickup_is_offered_that_the_workbook_would_refuse(at_a, pickup_a):
    breakers = [device("Q1", "A", "L1"), device("Q2", "B", "L2", selective="yes")]
    backup = stage("Q1", 400, 0.1) | {"Curve": "I2t", "At [A]": at_a}
    sheets = radial(20, [2, 2], Switchgear=breakers, Protection=[backup, stage("Q2", 200, 0.3)])
    # Only a pickup above the 3884 A at B helps, and none may exceed At.
    assert offered(checks(sheets)["Q2", "selectivity"]).get(("Q1, stage 1", "Pickup [A]")) == pickup_a


def test_no_trial_is_judged_that_puts_another_row_in_error():
    study = load(radial(0.4, [0.1], Switchgear=[device("Q1", "A", "L1", "C", 6)], Protection=[stage("Q1", 2, 0.1)]))
    (breaker,) = study.switchgear
    protection = dimcheck.check(study, headroom=False).protection

    def with_rating(in_a):
        changed = breaker.model_copy(update={"in_a": in_a})
        return trials.Trials(study, protection).judgement(DISCONNECTION, "Q1", row=breaker, changed=changed)

    assert with_rating(4.0).verdict == "pass"
    assert with_rating(125.0) is None  # a pickup of 2 A is then too low to be primary amperes


def test_heat_on_a_computed_time_asks_for_a_setting_and_not_for_tk():
    found = checks(relay(stage("Q1", 200, 1), Conductors=[cable(line="L1", section=50)]))["W", "cross-section"]
    remedies = offered(found)
    time_s = remedies.pop(("Q1, stage 1", "Time [s]"))
    # 50 mm² bear (143·50)² A²s, and 1.06 s needs 73 mm².
    assert [thermal(10, t) ** 2 * t <= 7.15**2 for t in (time_s + 0.06, time_s + 0.07)] == [True, False]
    assert remedies == {("W", "Cross-section [mm²]"): 95}


@pytest.mark.parametrize("typed_for", ["item", "bus"])
def test_a_typed_tk_that_governs_may_be_shortened(typed_for):
    sheets = relay(stage("Q1", 200, 0.1), Conductors=[cable(line="L1", section=50)])
    sheets["Conductors" if typed_for == "item" else "Buses"][0]["Tk [s]"] = 2
    tk_s = offered(checks(sheets)["W", "cross-section"])["W", "Tk [s]"]
    assert [thermal(10, t) ** 2 * t <= 7.15**2 for t in (tk_s, tk_s + 0.001)] == [True, False]


def test_a_tk_for_an_untimed_fault_must_also_do_for_the_timed_ones():
    # Only the weak feeder at B has no device before it, but a Tk typed for the item holds for the 10 kA from A too.
    sheets = relay(stage("Q1", 200, 0), Conductors=[cable(line="L1", section=35)])
    sheets["Feeders"].append(feeder("Weak", "B", 6, ik_min=5, in_service="no"))
    sheets["Scenarios"] = [step("Back", "Weak", "in"), step("Back", "Q", "out")]
    tk_s = offered(checks(sheets)["W", "cross-section"])["W", "Tk [s]"]
    assert [thermal(10, t) ** 2 * t <= 5.005**2 for t in (tk_s, tk_s + 0.001)] == [True, False]


def test_a_large_pvc_cable_is_tried_with_its_lower_end_temperature():
    sheets = relay(stage("Q1", 200, 4), Conductors=[cable(line="L1", insulation="PVC", section=240)])
    sheets["Feeders"][0]["Ik max [kA]"] = 18
    # 18 kA for 4.06 s need 316 mm² at k = 115, and 353 mm² at the k = 103 of sections above 300 mm².
    assert offered(checks(sheets)["W", "cross-section"])["W", "Cross-section [mm²]"] == 400


def test_a_doubt_that_bars_every_pass_is_named():
    sheets = relay(stage("Q1", 200, 1))
    del sheets["Feeders"][0]["Ik min [kA]"]
    found = checks(sheets)["Q1", "disconnection"]
    assert found.remedies == []
    assert "Enter Ik min" in found.remedy


def test_a_spent_budget_goes_to_the_worst_failure_and_says_so(monkeypatch):
    monkeypatch.setattr(trials, "BUDGET_ROWS", 500)  # two trials
    breakers = [device("Q1", "A", "L1"), device("Q2", "B", "L2")]
    found = checks(radial(20, [2, 2], Switchgear=breakers, Protection=[stage("Q1", 400, 6), stage("Q2", 200, 7)]))
    assert offered(found["Q2", "disconnection"]) == {("Q2, stage 1", "Time [s]"): 4.94}
    assert found["Q1", "disconnection"].remedies == []
    assert found["Q1", "disconnection"].remedy.startswith("Not every remedy was tried")


def random_sheets(seed):
    rng = np.random.default_rng(seed)
    kv = (0.4, 20)[seed % 2]
    devices, stages = [], []
    for name, bus, element, scale in (("Q1", "A", "L1", 2), ("Q2", "B", "L2", 1)):
        cells = ()
        if kv < 1 and rng.random() < 0.7:
            cells = str(rng.choice(["gG", "C", "D"])), int(rng.choice([[16, 25, 40], [40, 80, 125]][scale - 1]))
        else:
            curve = str(rng.choice(["IEC SI", "IEC VI", "IEEE EI"]))
            stages.append(stage(name, scale * int(rng.integers(50, 300)), tms=rng.integers(5, 60) / 100, curve=curve))
            stages += [stage(name, int(rng.integers(800, 4000)), 0.1 * scale)] * int(rng.integers(2))
        limit = {"Disconnection time [s]": 1} if kv > 1 else {}
        devices.append(device(name, bus, element, *cells, selective="yes" if scale == 1 else "no") | limit)
    z_ohms = rng.uniform(0.05, 0.4, 2) * (1 if kv < 1 else 20)
    conductors = [cable(line="L1", section=int(rng.choice([10, 16, 25])))]
    sheets = radial(kv, z_ohms.tolist(), Switchgear=devices, Conductors=conductors)
    if seed % 4 == 3:  # a ring, in which the currents change as the breakers open
        sheets["Lines"].append(line("L3", "A", "C", 12))
        devices.append(device("Q3", "A", "L3"))
        stages.append(stage("Q3", 150, 0.3))
    return sheets | ({"Protection": stages} if stages else {})


def typed_in(sheets, remedy, value):
    """The workbook with that cell changed, and the row as it was."""
    changed = deepcopy(sheets)
    if remedy["sheet"] == "Protection":
        name, number = remedy["name"].split(", stage ")
        own = [own for own in changed["Protection"] if own["Device"] == name][int(number) - 1]
    else:
        own = next(own for own in changed[remedy["sheet"]] if own["Name"] == remedy["name"])
    before = dict(own)
    own[remedy["column"]] = value
    return changed, before


def one_step_back(column, value, before):
    """The neighbour of the offered value on the side of the present one."""
    present = before[column]
    if column == "Curve":
        return "C" if {value, present} == {"B", "D"} else present
    series = {
        "In [A]": GG_RATINGS_A if before.get("Curve") == "gG" else MINIATURE_A,
        "Cross-section [mm²]": (10, 16, 25, 35, 50, 70, 95, 120, 150),
    }.get(column)
    sign = 1 if present > value else -1
    if series:
        return series[series.index(value) + sign]
    unit = 0.01 if column in ("TMS", "Time [s]") else 10 ** (floor(log10(value * (1 + sign * 1e-6))) - 2)
    return round(value + sign * unit, 9)


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_remedy_passes_in_a_full_run_and_the_step_before_it_does_not(seed, monkeypatch):
    sheets = random_sheets(seed)
    searched = ("disconnection", "selectivity", "cross-section")
    remedies = [(key, own) for key, found in checks(sheets).items() if key[1] in searched for own in found.remedies]
    assert remedies
    monkeypatch.setattr(trials, "BUDGET_ROWS", 0)  # only verdicts are needed from here on
    for key, remedy in remedies:
        changed, before = typed_in(sheets, remedy, remedy["value"])
        assert checks(changed)[key].verdict == "pass", (key, remedy)
        changed, _ = typed_in(sheets, remedy, one_step_back(remedy["column"], remedy["value"], before))
        assert checks(changed)[key].verdict != "pass", (key, remedy)


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_trial_on_a_devices_own_faults_judges_as_the_whole_run_does(seed):
    sheets = random_sheets(seed)
    sheets["Scenarios"] = [*sheets.get("Scenarios", []), {"Scenario": "Cut", "Element": "L1", "State": "out"}]
    result = dimcheck.check(load(sheets), headroom=False)
    own = [check for check in result.records if check.rule.name in ("disconnection", "selectivity")]
    assert own
    for check in own:
        search = trials.Trials(result.study, result.protection)
        found = search.judgement(check.rule, check.item.name, row=check.item, changed=check.item)
        assert found.verdict == check.verdict
        assert (found.outcome.demand, found.outcome.limit) == pytest.approx((check.outcome.demand, check.outcome.limit))
