"""What changed, and why. On one bus with R/X = 0.1, ip is 2.469 times Ik'', so 63 kA holds up to 25.5 kA."""

import copy
import json
from dataclasses import replace
from pathlib import Path

import pytest

import dimcheck
from dimcheck.language import silent
from dimcheck.report.change_tables import change_tables
from dimcheck.report.changes import CheckChange
from dimcheck.review import causes
from dimcheck.review.comparing import Revision, open_revision
from dimcheck.review.edits import edits_between
from tests.checks.common import cable, gear, line, network
from tests.support import board, case, edited, load, run, save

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


@pytest.mark.parametrize(("old_ka", "new_ka", "deeper"), [(27, 65, 1), (65, 27, 0), (10, 20, 0)])
def test_a_check_that_fails_by_more_is_counted_apart(tmp_path, old_ka, new_ka, deeper):
    old, new = (save(board(ka, **{"Ithr [kA]": 100}), tmp_path / f"{ka}.xlsx") for ka in (old_ka, new_ka))
    done = run("diff", old, new, "--json", "-")
    changes = json.loads(done.stdout)["changes"]
    assert (done.exit_code, changes["worse_count"], changes["deeper_count"]) == (0, 0, deeper)
    assert [(row["check"], row["causes"]) for row in changes["checks"] if row["deeper"]] == [
        ("peak", ["Grid"])
    ] * deeper
    assert f"Failing by more: {deeper}" in " ".join(done.stderr.split())
    assert ("now fail by more" in done.stderr) == bool(deeper)


def filed(ik_ka, check, standing):
    """The board as another version filed it, with another standing for one check, or without that check."""
    study = load(board(ik_ka, **{"Ithr [kA]": 100}))
    standings = dict(dimcheck.check(study).standings) | {("Board", check): standing}
    return Revision("old.pdf", study, "0.9", {key: found for key, found in standings.items() if found})


@pytest.mark.parametrize(
    ("old_ka", "check", "standing", "new_ka", "changed_by", "counted", "words"),
    [
        (20, "peak", ("pass", 2.469 * 20 / 63), 30, "inputs", "worse", "the inputs: Grid"),
        (30, "peak", ("pass", 0.9), 30, "version", "worse", "the same inputs give another result in this version"),
        (30, "peak", ("fail", 1.05), 30, "version", "deeper", "the same inputs give another result"),
        (20, "peak", ("fail", 1.05), 20, "version", None, "the same inputs give another result"),
        (20, "peak", ("pass", 0.5), 20, "version", None, "the same inputs give another result"),
        (30, "peak", ("pass", 0.9), 40, "both", "worse", "117.6 % in this version; then the inputs: Grid"),
        (30, "peak", ("pass", 0.9), 20, "both", None, "both"),
        (20, "peak", ("fail", 1.5), 30, "both", "worse", "both"),
        (30, "peak", None, 30, "version", "worse", "adds the check"),
        (20, "peak", None, 20, "version", None, "adds the check"),
        (20, "retired", ("pass", 0.5), 20, "version", "worse", "drops the check"),
    ],
)
def test_a_corrected_rule_is_told_from_an_edit(old_ka, check, standing, new_ka, changed_by, counted, words):
    changes = dimcheck.compare(filed(old_ka, check, standing), load(board(new_ka, **{"Ithr [kA]": 100})))
    (row,) = (row for row in changes.as_results()["history"] if row["check"] == check)
    assert (row["changed_by"], row["old_verdict"]) == (changed_by, standing and standing[0])
    expected = (counted == "worse", counted == "deeper")
    assert (row["worse"], row["deeper"]) == (changes.worse_count, changes.deeper_count) == expected
    cells = [" ".join(cell.split()) for table in change_tables(changes, "en", 99) for row in table.rows for cell in row]
    assert any(words in cell for cell in cells)


def test_a_study_whose_verdict_changes_without_any_check_is_called_out():
    study = load(board(**{"Idyn [kA]": "n/a", "Ithr [kA]": "n/a"}))
    old = Revision("old.pdf", study, "0.9", dimcheck.check(study).standings, filed_verdict="pass")
    (drift,) = dimcheck.compare(old, study).drift
    assert (drift.is_worse, "would now be INCOMPLETE" in str(drift.text)) == (True, True)
    assert dimcheck.compare(replace(old, filed_verdict="incomplete"), study).drift == []


@pytest.mark.parametrize(
    ("sheet", "name", "cells", "item", "is_tried"),
    [
        ("Switchgear", "On AB", {"Tk [s]": 3}, "W", True),
        ("Switchgear", "On AB", {"Element": "AC"}, "W", True),
        ("Switchgear", "On AC", {"Element": "AB"}, "W", True),
        ("Switchgear", "On AC", {"Reclosures": 1}, "W", False),
        ("Conductors", "W", {"Insulation": "PVC"}, "Protected", True),
        ("Conductors", "W", {"Insulation": "PVC"}, "On AC", False),
    ],
)
def test_an_edit_of_one_item_is_tried_for_the_others_that_it_can_reach(monkeypatch, sheet, name, cells, item, is_tried):
    sheets = network(
        buses="ABC",
        Lines=[line("AB", "A", "B", 1), line("AC", "A", "C", 1)],
        Switchgear=[gear("On AB", element="AB", isc=25), gear("On AC", element="AC", isc=25, let_through=1)],
        Conductors=[cable(line="AB"), cable("Protected", line="AC", protected_by="On AC")],
    )
    old, new = load(sheets), load(edited(sheets, sheet, name, cells))
    change = CheckChange(item, "thermal", "", "pass", "fail", 0.5, 2.0)
    monkeypatch.setattr(causes, "standings_of", lambda *_: {change.key: ("fail", 2.0)})
    search = causes.CauseSearch(old, new, edits=edits_between(old, new), changes=[change], states=(), progress=silent)
    assert search.causes() == {change.key: [name] if is_tried else []}


@pytest.mark.parametrize(
    ("name", "sheet", "cause", "item"),
    [("the-breakers-time-is-the-cables", "Switchgear", "Q", "C"), ("a-slow-fault-further-on", "Buses", "B", "CT")],
)
def test_the_tk_of_another_row_is_named_as_the_cause(name, sheet, cause, item):
    """The items have no Tk of their own. The other edit leaves the largest current, and so the heat, as it was."""
    slow = case(f"verdicts/{name}")["study"]
    fast = edited(edited(slow, sheet, cause, {"Tk [s]": 0.1}), "Feeders", "Grid", {"Ik min [kA]": 7})
    changes = dimcheck.compare(load(fast), load(slow))
    assert [(change.item, change.new_verdict, change.causes) for change in changes.verdicts] == [
        (item, "fail", [cause])
    ]
