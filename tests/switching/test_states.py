"""Small boards whose currents follow by hand: feeders in parallel add, and a minimum is the feeder's own Ik min."""

import pickle
from dataclasses import replace

import pytest

import dimcheck
from dimcheck import Bus, Converter, Feeder, Generator, InterlockMember, Line, Project, Study, Switch, Switchgear
from tests.support import one_row


def feeder(name, bus, ik_ka, **cells):
    return Feeder(name=name, bus=bus, ik_max_ka=ik_ka, ik_min_ka=ik_ka / 2, neutral="isolated", **cells)


def board(isc_ka=20, outages="none", members=(), **sheets):
    """15 kA on section A and 10 kA on B."""
    line = Line(name="W", from_bus="A", to_bus="C", length_km=1, r_ohm_per_km=0.1, x_ohm_per_km=0.1)
    ratings = {"isc_ka": isc_ka, "ithr_ka": 100, "making_ka": 200, "tau_ms": 400}
    cells = {
        "project": Project(outages=outages),
        "buses": [Bus(name=name, un_kv=20) for name in "ABC"],
        "feeders": [feeder("QA", "A", 15), feeder("QB", "B", 10)],
        "switches": [Switch(name="Tie", from_bus="A", to_bus="B", closed=False, switchable=True)],
        "lines": [line],
        "switchgear": [Switchgear(name="Out", kind="circuit breaker", bus="A", element="W", **ratings)],
        "interlocks": [InterlockMember(interlock="Key", element=name, at_most=2) for name in members],
    }
    return Study(**cells | sheets)


def breaking(result):
    return one_row(result.checks, item="Out", check="breaking")


def rules(result, language="en"):
    return [own.operating_rule.render(language) for own in result.forbidden_states if own.rule.name == "breaking"]


def test_a_rule_names_the_supplies_that_the_failure_needs():
    result = dimcheck.check(board(outages="single"))
    assert (breaking(result)["demand"], breaking(result)["scenario"]) == (pytest.approx(25), "Tie closed")
    assert rules(result) == ["Do not close Tie while QA and QB are both in."]
    assert "interlock Tie, QA, QB with At most = 2" in breaking(result)["remedy"]


def test_the_interlock_that_is_offered_makes_it_pass():
    result = dimcheck.check(board(outages="single", members=("Tie", "QA", "QB")))
    assert (breaking(result)["verdict"], breaking(result)["scenario"], rules(result)) == ("pass", "Normal", [])
    row = one_row(result.envelope, bus="A", fault="3ph")
    assert (row["min_ka"], row["min_state"]) == (pytest.approx(5), "Tie closed, QA out")


def test_a_remedy_holds_in_the_worst_state():
    (remedy,) = breaking(dimcheck.check(board()))["remedies"]
    assert remedy["value"] in (25, 31.5)  # the demand is 25 kA to rounding
    assert breaking(dimcheck.check(board(isc_ka=remedy["value"])))["verdict"] == "pass"


def test_a_check_that_fails_in_the_normal_state_forbids_nothing():
    result = dimcheck.check(board(isc_ka=12))
    assert (breaking(result)["verdict"], rules(result)) == ("fail", [])


def test_headroom_counts_a_state_that_does_not_govern_yet():
    result = dimcheck.check(board(members=("Tie", "QA", "QB")))
    assert one_row(result.headroom, feeder="QB")["ik_ka"] == pytest.approx(20, rel=1e-3)  # with QA out


def test_headroom_lies_below_the_present_level_where_a_state_fails():
    assert dimcheck.check(board()).headroom.ik_ka.tolist() == pytest.approx([20 - 10, 20 - 15], rel=1e-3)


@pytest.mark.parametrize("switchable", [False, True])
def test_only_a_switchable_generator_runs_an_island(switchable):
    plate = {"sr_mva": 10, "ur_kv": 20, "xdss_pu": 0.2, "cos_phi": 0.8, "neutral": "isolated"}
    study = board(outages="single", generators=[Generator(name="G", bus="A", switchable=switchable, **plate)])
    least_ka = one_row(dimcheck.check(study, headroom=False).envelope, bus="A", fault="3ph")["min_ka"]
    # The generator alone gives 10 MVA / (√3·20 kV·0.2) = 1.44 kA, and QB adds 5 kA through the tie.
    assert least_ka == pytest.approx(1.44 if switchable else 6.44, rel=0.01)


def test_a_converter_trips_with_the_grid():
    study = board(
        outages="single", converters=[Converter(name="PV", bus="A", kind="full converter", sr_mva=1, isk_over_ir=1.2)]
    )
    study = replace(study, switchgear=[study.switchgear[0].model_copy(update={"trip_current_ka": 1.0})])
    assert one_row(dimcheck.check(study, headroom=False).checks, check="trip")["verdict"] == "pass"


def test_a_spare_feeder_that_is_switchable_counts():
    study = board(feeders=[feeder("QA", "A", 15), feeder("Spare", "A", 8, in_service=False, switchable=True)])
    result = dimcheck.check(study, headroom=False)
    assert (breaking(result)["demand"], breaking(result)["scenario"]) == (pytest.approx(23), "Spare in")
    assert not [problem for problem in result.problems if "in no scenario" in problem.message]


def test_an_item_that_only_an_automatic_state_energises_is_checked():
    result = dimcheck.check(board(feeders=[feeder("QB", "B", 10)]), headroom=False)
    assert (result.verdict, breaking(result)["demand"]) == ("pass", pytest.approx(10))


def test_an_unknown_minimum_leaves_the_envelope_unknown():
    unknown = Feeder(name="QB", bus="B", ik_max_ka=10, neutral="isolated")
    row = one_row(dimcheck.check(board(feeders=[feeder("QA", "A", 15), unknown])).envelope, bus="A", fault="3ph")
    assert (row["min_ka"] != row["min_ka"], row["min_state"]) == (True, "Tie closed")


def test_removing_an_interlock_is_named_as_the_cause():
    changes = dimcheck.compare(board(members=("Tie", "QA", "QB")), board()).as_results()
    row = next(row for row in changes["checks"] if row["check"] == "breaking")
    assert (row["new_verdict"], row["causes"]) == ("fail", ["Key"])


def test_a_pickled_result_keeps_its_states_in_words():
    result = pickle.loads(pickle.dumps(dimcheck.check(board(outages="single"))))
    (check,) = (check for check in result.records if check.rule.name == "breaking")
    assert check.case.scenario.changes == (("Tie", "closed", False),)
    assert rules(result) == ["Do not close Tie while QA and QB are both in."]


def test_progress_names_each_state():
    told = []
    dimcheck.check(board(outages="single"), headroom=False, progress=lambda text: told.append(str(text)))
    assert "Combination 2 of 2, outage 2 of 2: Tie closed, QB out" in told


def test_a_small_edit_does_not_hide_causes_that_act_only_together():
    tie = Switch(name="Tie", from_bus="A", to_bus="B", closed=False)
    old = board(members=("Tie", "QA", "QB"), switches=[tie])
    new = board(feeders=[feeder("QA", "A", 15.5), feeder("QB", "B", 10)])
    row = next(row for row in dimcheck.compare(old, new).as_results()["checks"] if row["check"] == "breaking")
    assert (set(row["causes"][:2]), row["causes"][2:]) == ({"Key", "Tie"}, ["QA"])  # 10 kA, and 0.5 kA


def test_coverage_lists_only_what_the_states_leave_out():
    def of_states(study):
        lines = dimcheck.check(study, headroom=False).coverage
        return [line.split(" ")[0] for line in lines if "ombination" in line or "outage" in line]

    assert of_states(board()) == []
    assert of_states(board(outages="single", members=("Tie", "QA", "QB"))) == ["Combinations", "Two"]
