"""Each remedy is typed back into the workbook: it must pass, and the value one step before it must not."""

from math import floor, log10

import pytest

from tests.checks.common import BUNDLE, SLACK, Run, bar, cable, gear, line, network, row

R10 = [1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8]
SERIES = {
    "Ur [kV]": [12, 17.5, 24, 36],
    "Cross-section [mm²]": [70, 95, 120, 150, 185, 240, 300, 400, 500, 630],
    "Spacers": range(21),
    **dict.fromkeys(
        ("Idyn [kA]", "Ithr [kA]", "Isc [kA]", "Making [kA]", "Backed-up Isc [kA]"),
        tuple(round(value * decade, 2) for decade in (1, 10, 100) for value in R10),
    ),
}
SERIES["PE cross-section [mm²]"] = SERIES["Cross-section [mm²]"]
WEAK = {
    "Switchgear": [
        gear(element="L", ur=12, idyn=40, ithr=16, isc=16, making=40, trip=9),
        gear("Derived", ithr=16, isc=16),
        gear("Slow", ithr=21, tk=3, reclosures=1),
        gear("F", kind="fuse", isc=50, limited=9),
        gear("Backed", isc=6, backed_up=10, protected_by="F"),
    ],
    "Conductors": [cable(line="L", section=70, pe=70), cable("PVC", insulation="PVC", section=240, tk=3.5)],
    "Busbars": [
        bar(fy=120, support=2, thickness=5, width=25, span=400),
        bar("Stack", bars=2, fy=100, fy_max=250, support=1, method="detailed"),
        bar("Tube", shape="tube", diameter=20, thickness=2, support=2),
        bar("Lying", mounting="lying", width=40, thickness=1, spacing=50),
    ],
    "Spans": [
        row("Slack", **SLACK | {"load": 2, "connector": 2, "clearance": 1.2, "section": 150}),
        row("Bundle", **BUNDLE | {"load": 25, "clearance": 4.6}),
    ],
}


def study(items):
    return network(buses="AB", cells={"ik_min": 10, "x0": 1.5}, Lines=[line("L", "A", "B", 2)], **items)


def step_before(column, value, lowered):
    if column in SERIES:
        return max(other for other in SERIES[column] if other < value)
    unit = 10 ** (floor(log10(value if lowered else value * 0.9999)) - 2)
    return value + unit if lowered else value - unit


@pytest.mark.parametrize("sheet", WEAK)
def test_a_remedy_passes_and_the_step_before_it_fails(sheet):
    rows = {entry["Name"]: entry for entry in WEAK[sheet]}
    failed = [found for found in Run(study({sheet: WEAK[sheet]})).rows.values() if found.verdict == "fail"]
    trials, expected = list(WEAK[sheet]), {}
    for found in failed:
        assert found.remedies, found
        for remedy in found.remedies:
            column, value = remedy["column"], remedy["value"]
            assert (remedy["sheet"], remedy["name"]) == (sheet, found.item)
            before = step_before(column, value, f"{column} ≤" in found.remedy)
            for typed, verdict in ((value, "pass"), (before, "fail")):
                name = f"{found.item}, {found.check}, {column} = {typed}"
                trials.append(rows[found.item] | {"Name": name, column: typed})
                expected[name, found.check] = verdict
    run = Run(study({sheet: trials}))
    assert {key: run[key].verdict for key in expected} == expected
    assert len({found.check for found in failed}) == {"Switchgear": 7, "Conductors": 2}.get(sheet, 4)


def test_remedies_are_the_next_standard_values():
    run = Run(study({sheet: WEAK[sheet] for sheet in ("Switchgear", "Conductors")}))
    # Um = 24 kV, ip = 49.4 kA, Ith = 20.3 kA, and Smin = 20 339/143 = 142 mm².
    for key, value in {
        ("X", "voltage"): 24,
        ("X", "peak"): 50,
        ("X", "thermal"): 25,
        ("W", "cross-section"): 150,
    }.items():
        assert run[key].remedies[0]["value"] == value


def test_it_says_so_where_no_single_change_passes():
    found = Run(network(ka=500, Switchgear=[gear(idyn=100)]))["X", "peak"]
    assert (found.remedies, found.remedy) == ([], "No single change of its row makes it pass.")


def test_a_remedy_keeps_to_80_percent_where_earth_faults_are_unknown():
    assert Run(network(cells={"neutral": None}, Switchgear=[gear(idyn=40)]))["X", "peak"].remedies[0]["value"] == 63
