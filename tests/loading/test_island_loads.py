"""60 A at 400 V are √3·0.4·60 = 41.57 kVA."""

import pytest

import dimcheck
from tests.support import load

UPS = {"Name": "UPS", "Bus": "U", "Kind": "full converter", "Isk/Ir": 3, "Grid-forming": "yes"}
SET = {"Name": "G1", "Bus": "U", "Ur [kV]": 0.4, "xd'' [%]": 12, "cos φ": 0.8}


def warnings(**sources):
    sheets = {
        "Buses": [{"Name": name, "Un [kV]": 0.4} for name in "AU"],
        "Feeders": [{"Name": "Grid", "Bus": "A", "Ik max [kA]": 6, "Ik min [kA]": 4, "X0/X": 1}],
        "Switches": [{"Name": "K", "From bus": "A", "To bus": "U", "Closed": "yes"}],
        "Scenarios": [{"Scenario": "No mains", "Element": "K", "State": "open"}],
        "Loads": [{"Name": "L", "Bus": "U", "I [A]": 60}, {"Name": "Outside", "Bus": "A", "I [A]": 500}],
    }
    result = dimcheck.check(load(sheets | sources), headroom=False, remedies=False)
    return {problem.place: problem.message for problem in result.problems if "the island of" in problem.message}


@pytest.mark.parametrize(
    ("sheet", "row"), [("Converters", UPS), ("Generators", SET), ("Generators", SET | {"P [kW]": 15})]
)
def test_a_source_that_is_too_small_is_warned_of_at_its_rating(sheet, row):
    ((place, message),) = warnings(**{sheet: [{"Sr [kVA]": 20} | row]}).items()
    assert place == f"{sheet}!A2"
    assert all(words in message for words in ("'No mains'", "41.57 kVA", "20 kVA"))


@pytest.mark.parametrize(
    "generators",
    [
        [SET | {"Sr [kVA]": 42}],
        [SET | {"Sr [kVA]": 42, "P [kW]": 33}],
        [SET | {"Sr [kVA]": 21, "Count": 2}],
        [SET | {"Sr [kVA]": 21}, SET | {"Name": "G2", "Sr [kVA]": 21}],
    ],
)
def test_sources_that_suffice_together_are_not(generators):
    assert warnings(Generators=generators) == {}
