"""What the reader is told of the verdict's reach."""

import pytest

import dimcheck
from tests.checks.common import Run, cable, feeder, gear, line, motor, network, step, switch
from tests.support import board, load, pages, run, save

ONLY_A_VOLTAGE = {"Idyn [kA]": "n/a", "Ithr [kA]": "n/a"}


@pytest.mark.parametrize(
    ("sheet", "spare"),
    [
        ("Feeders", feeder("Spare", "A", 5)),
        ("Motors", motor("Spare", "A", 20, 1)),
        ("Lines", line("Spare", "A", "B", 1)),
        ("Switches", switch("Spare", "A", "B", "yes")),
    ],
)
def test_an_element_that_is_never_in_service_warns_at_its_cell(sheet, spare):
    def places(in_service, *steps):
        sheets = network(buses="AB", Scenarios=list(steps))
        sheets[sheet] = [{"In service": in_service} | spare, *sheets.get(sheet, [])]
        return [found.place for found in Run(sheets).result.problems if "'Spare' is in service in no" in found.message]

    assert places("no") == places("no", step("Other", "Q", "out")) == [f"{sheet}!A2"]
    assert places("no", step("Standby", "Spare", "in")) == places("yes", step("Repair", "Spare", "out")) == []


@pytest.mark.parametrize(
    ("cells", "verdict"),
    [({}, "incomplete"), ({"Ur [kV]": None}, "incomplete"), ({"Ur [kV]": 7.2}, "fail"), ({"Idyn [kA]": 63}, "pass")],
)
def test_a_pass_needs_a_short_circuit_check(cells, verdict):
    result = dimcheck.check(load(board(**ONLY_A_VOLTAGE | cells)))
    assert result.verdict == verdict
    assert ("No short-circuit check" in str(result.why_nothing_is_verified)) == (verdict != "pass")


def test_page_one_and_the_terminal_say_why_and_how_much(tmp_path):
    done = run("check", save(board(**ONLY_A_VOLTAGE), tmp_path / "a.xlsx"))
    assert done.exit_code == 3
    for text in (" ".join(done.stdout.split()), pages(tmp_path / "a.pdf")[0]):
        assert "No short-circuit check was made" in text
        assert "1 of 1 buses have a rated item" in text


def test_a_line_is_covered_by_its_conductor_and_not_by_its_breaker():
    sheets = network(
        buses="ABC",
        Lines=[line("AB", "A", "B", 1), line("AC", "A", "C", 1)],
        Conductors=[cable(line="AB")],
        Switchgear=[gear(element="AC", isc=25), gear("Y", isc=25)],
    )
    assert Run(sheets).result.coverage[0] == "1 of 3 buses and 1 of 2 lines have a rated item."
