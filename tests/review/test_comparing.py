"""What changed, and why. On one bus with R/X = 0.1, ip is 2.469 times Ik'', so 63 kA holds up to 25.5 kA."""

import copy
import json
from pathlib import Path

import pytest

import dimcheck
from dimcheck.review import causes
from dimcheck.review.comparing import open_revision
from tests.support import board, edited, load, run, save

FORMAT_1 = Path(__file__).parent / "format-1.pdf"


def compare(old, new):
    return dimcheck.compare(load(old), load(new))


def verdicts(changes):
    return {(c.item, c.check): (c.old_verdict, c.new_verdict, list(c.causes)) for c in changes.verdicts}


def with_feeders(sheets, **currents_ka):
    sheets = copy.deepcopy(sheets)
    sheets["Feeders"] += [{"Name": name, "Bus": "A", "Ik max [kA]": ka, "X0/X": 2} for name, ka in currents_ka.items()]
    return sheets


def test_resorting_and_other_units_are_no_change(tmp_path):
    old = with_feeders(board(), Second=0.63)
    new = copy.deepcopy(old)
    new["Feeders"] = [
        {**row, "Ik max [kA]": f"{row['Ik max [kA]'] * 1000:g} A", "R/X": 0.1} for row in reversed(old["Feeders"])
    ]
    done = run("diff", save(old, tmp_path / "a.xlsx"), save(new, tmp_path / "b.xlsx"), "--json", "-")
    results = json.loads(done.stdout)
    assert (done.exit_code, results["fingerprint"]) == (0, load(old).fingerprint)
    assert [results["changes"][key] for key in ("inputs", "checks", "currents", "untouched_items")] == [[], [], [], 1]


def test_causes_come_largest_first_without_bystanders_or_edits_that_helped():
    old = with_feeders(board(18, **{"Ithr [kA]": 50}), Shrinking=3)
    new = edited(with_feeders(old, Large=5), "Feeders", "Grid", {"Ik max [kA]": 20})
    new = edited(
        edited(new, "Feeders", "Shrinking", {"Ik max [kA]": 2}), "Project", None, {"Revision": "D", "tmin [s]": 0.1}
    )
    changes = compare(old, new)
    assert verdicts(changes) == {("Board", "peak"): ("pass", "fail", ["Large", "Grid"])}
    assert (
        changes.worse_count,
        [(c.old_ka, c.new_ka) for c in changes.currents if c.quantity == "ikss_ka" and c.fault == "3ph"],
    ) == (1, [pytest.approx((21, 27))])


def test_a_new_bus_with_its_line_and_source_is_one_edit():
    new = board(**{"Ithr [kA]": 50})
    old = copy.deepcopy(new)
    new["Buses"].append({"Name": "B", "Un [kV]": 10})
    new["Lines"] = [
        {
            "Name": "Tie",
            "From bus": "A",
            "To bus": "B",
            "Length [km]": 0.1,
            "R [Ω/km]": 0.01,
            "X [Ω/km]": 0.1,
            "R0 [Ω/km]": 1,
            "X0 [Ω/km]": 1,
        }
    ]
    new["Feeders"].append({"Name": "Neighbour", "Bus": "B", "Ik max [kA]": 10, "X0/X": 2})
    assert verdicts(compare(old, new)) == {("Board", "peak"): ("pass", "fail", ["Neighbour", "Tie", "B"])}
    back = compare(new, old)
    assert (verdicts(back), back.worse_count) == ({("Board", "peak"): ("fail", "pass", ["Neighbour", "Tie", "B"])}, 0)


def test_edits_that_act_only_together_are_both_named():
    old = board(**{"Ithr [kA]": 50})
    old["Buses"].append({"Name": "B", "Un [kV]": 10})
    old["Switches"] = [{"Name": "Coupler", "From bus": "A", "To bus": "B", "Closed": "no"}]
    old["Feeders"].append({"Name": "Standby", "Bus": "B", "Ik max [kA]": 10, "X0/X": 2, "In service": "no"})
    new = edited(edited(old, "Switches", "Coupler", {"Closed": "yes"}), "Feeders", "Standby", {"In service": "yes"})
    assert sorted(verdicts(compare(old, new))["Board", "peak"][2]) == ["Coupler", "Standby"]


def test_edits_that_are_invalid_alone_go_as_one():
    old = board()
    old["Buses"].append({"Name": "B", "Un [kV]": 10})
    old["Switches"] = [{"Name": "Coupler", "From bus": "A", "To bus": "B", "Closed": "no"}]
    changes = compare(old, edited(edited(old, "Buses", "A", {"Un [kV]": 20}), "Buses", "B", {"Un [kV]": 20}))
    assert verdicts(changes) == {("Board", "voltage"): ("pass", "fail", ["A", "B"])}


def test_a_setting_and_a_scenario_are_causes_by_name():
    assert verdicts(compare(board(), edited(board(), "Project", None, {"Tk [s]": 3})))["Board", "thermal"][2] == [
        "Tk [s]"
    ]
    old = edited(with_feeders(board(), Standby=10), "Feeders", "Standby", {"In service": "no"})
    new = old | {"Scenarios": [{"Scenario": "Both", "Element": "Standby", "State": "in"}]}
    assert verdicts(compare(old, new))["Board", "peak"][2] == ["Both"]


@pytest.mark.parametrize("ik_ka", [20, 30])
@pytest.mark.parametrize(
    ("cells", "now"), [({"Ithr [kA]": None}, "not checked"), ({"Ithr [kA]": "n/a"}, None), ({"Name": "Other"}, None)]
)
def test_a_check_that_is_lost_counts_as_worse(tmp_path, ik_ka, cells, now):
    done = run(
        "diff", save(board(ik_ka), tmp_path / "a.xlsx"), save(board(ik_ka, **cells), tmp_path / "b.xlsx"), "--json", "-"
    )
    row = next(
        row
        for row in json.loads(done.stdout)["changes"]["checks"]
        if (row["item"], row["check"]) == ("Board", "thermal")
    )
    assert (done.exit_code, row["new_verdict"], row["causes"]) == (1, now, ["Board"])
    assert "now gone or not checked" in done.stderr


def test_hundreds_of_edits_stay_bounded_and_still_find_the_largest(monkeypatch):
    trials, real = [], causes.standings_of
    monkeypatch.setattr(causes, "standings_of", lambda *arguments: trials.append(1) or real(*arguments))
    small = {f"F{n}": 0.001 for n in range(150)}
    changes = compare(board(), with_feeders(board(), **small, Large=10, **{f"G{n}": 0.001 for n in range(150)}))
    assert verdicts(changes)["Board", "peak"][2] == ["Large"]
    assert len(trials) <= 120
    assert any("cut short" in str(remark) for remark in changes.remarks)


def test_a_report_of_format_1_still_opens_whole():
    """The file was made from `board(30)` by version 1.0.0. Never make it again: it stands for what users have filed."""
    revision = open_revision(FORMAT_1)
    assert revision.study == load(board(30))
    changes = dimcheck.compare(revision, load(board(30)))
    assert (changes.inputs, changes.checks, changes.drift) == ([], [], [])
    assert revision.filed_standings["Board", "peak"] == ("fail", pytest.approx(2.469 * 30 / 63, rel=1e-4))


def test_the_errors_of_either_side_say_whose_they_are(tmp_path):
    done = run("diff", save(board(-1), tmp_path / "old.xlsx"), save(board(), tmp_path / "new.xlsx"))
    assert (done.exit_code, "old.xlsx" in done.stderr, "Feeders!C2" in done.stderr) == (2, True, True)
