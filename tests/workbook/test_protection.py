"""The columns and sheets that describe a device: what is read, what is refused, and what stays as it was."""

from dataclasses import replace
from io import BytesIO

import pytest
from openpyxl import load_workbook

import dimcheck
from dimcheck.checks.assumptions import assumptions
from dimcheck.workbook.marking import marked
from dimcheck.workbook.reader import load_bytes
from dimcheck.workbook.writer import workbook_of
from tests.support import edited, load, save

_CABLE = {"Length [km]": 0.1, "R [Ω/km]": 0.2, "X [Ω/km]": 0.1}
PLAIN = {
    "Buses": [{"Name": name, "Un [kV]": un_kv} for name, un_kv in {"A": 10, "B": 10, "Main": 0.4, "Sub": 0.4}.items()],
    "Feeders": [{"Name": "Grid", "Bus": "A", "Ik max [kA]": 20}, {"Name": "Mains", "Bus": "Main", "Ik max [kA]": 9}],
    "Lines": [
        {"Name": "L", "From bus": "A", "To bus": "B", **_CABLE},
        {"Name": "K", "From bus": "Main", "To bus": "Sub", **_CABLE},
    ],
    "Switchgear": [
        {"Name": "Relay", "Kind": "circuit breaker", "Bus": "A", "Element": "L"},
        {"Name": "Breaker", "Kind": "circuit breaker", "Bus": "Main", "Element": "K"},
        {"Name": "Fuse", "Kind": "fuse", "Bus": "Main", "Element": "K"},
    ],
}
STAGE = {"Device": "Relay", "Pickup [A]": 600, "Time [s]": 0.3}
POINTS = [
    {"Curve": "NH", "Current [A]": 200, "Least time [s]": 10, "Greatest time [s]": 100},
    {"Curve": "NH", "Current [A]": 2000, "Least time [s]": 0.01, "Greatest time [s]": 0.1},
]


def device(name, cells, sheets=PLAIN):
    return edited(sheets, "Switchgear", name, cells)


def stage(cells, sheets=PLAIN):
    return {**sheets, "Protection": [STAGE | cells]}


def curve(first=None, second=None):
    return {**device("Fuse", {"Curve": "NH"}), "Curves": [POINTS[0] | (first or {}), POINTS[1] | (second or {})]}


def multiples():
    return curve({"Current [A]": None, "I/In": 2}, {"Current [A]": None, "I/In": 20})


def problems_of(sheets):
    try:
        return load(sheets).problems("en")
    except dimcheck.InvalidWorkbook as invalid:
        return invalid.problems


def place(sheets, problem):
    """The sheet, header and row of its cell."""
    sheet = load_workbook(save(sheets, BytesIO()))[problem.sheet]
    cell = sheet[problem.cell]
    return f"{problem.sheet}: {sheet.cell(1, cell.column).value} {cell.row}"


DIFFERENTIAL = {"Measures": "differential"}
NO_GREATEST = {"Greatest time [s]": None}
MISTAKES = [
    (device("Fuse", {"Curve": "gG 100", "Element": None}), "Switchgear: Element 4", "needs an Element"),
    (stage({}, device("Relay", {"Element": None})), "Switchgear: Element 2", "needs an Element"),
    (device("Breaker", {"Curve": "C16", "Kind": "switch"}), "Switchgear: Curve 3", "Only a circuit breaker"),
    (device("Breaker", {"Curve": "gG 100"}), "Switchgear: Curve 3", "curve of a fuse"),
    (device("Fuse", {"Curve": "B16"}), "Switchgear: Curve 4", "miniature"),
    (device("Fuse", {"Curve": "NH2"}, curve()), "Switchgear: Curve 4", "Did you mean 'NH'?"),
    (device("Fuse", {"Curve": "gG", "In [A]": None}), "Switchgear: In [A] 4", "is blank"),
    (device("Fuse", {"Curve": "gG", "In [A]": 90}), "Switchgear: In [A] 4", "80, 100 A"),
    (device("Breaker", {"Curve": "C160"}), "Switchgear: Curve 3", "up to 125 A"),
    (device("Breaker", {"Curve": "C0"}), "Switchgear: Curve 3", "above 0"),
    (device("Relay", {"Curve": "C16"}), "Switchgear: Curve 2", "up to 1 kV"),
    (device("Breaker", {"Curve": "C16", "In [A]": 20}), "Switchgear: In [A] 3", "Curve says 'C16'"),
    (device("Breaker", {"Curve": "D16", "Energy class": 3}), "Switchgear: Energy class 3", "only to"),
    (device("Breaker", {"Curve": "C80", "Energy class": 3}), "Switchgear: Energy class 3", "only to"),
    (device("Breaker", {"Curve": "C", "In [A]": None, "Energy class": 3}), "Switchgear: In [A] 3", "is blank"),
    (device("Fuse", {"In [A]": None}, multiples()), "Switchgear: In [A] 4", "'NH' needs it"),
    (device("Fuse", {"In [A]": 2500}, curve()), "Switchgear: Curve 4", "below In"),
    (curve(second={"Greatest time [s]": 200}), "Curves: Greatest time [s] 3", "cannot rise"),
    (curve(second={"Least time [s]": 20, "Greatest time [s]": 30}), "Curves: Least time [s] 3", "cannot rise"),
    (curve({"Least time [s]": None}, {"Least time [s]": 200, **NO_GREATEST}), "Curves: Least time [s] 3", "rise"),
    (curve({"Least time [s]": 101}), "Curves: Least time [s] 2", "cannot exceed"),
    (curve({"I/In": 2}), "Curves: I/In 2", "Both"),
    (curve({"Current [A]": None}), "Curves: Current [A] 2", "Neither"),
    (curve(second={"Current [A]": None, "I/In": 20}), "Curves: I/In 3", "mixes"),
    (curve(second={"Current [A]": 200}), "Curves: Current [A] 3", "already has a row"),
    (curve(NO_GREATEST, NO_GREATEST), "Curves: Greatest time [s] 2", "never open"),
    (curve(second={"Least time [s]": None, **NO_GREATEST}), "Curves: Greatest time [s] 3", "no time"),
    ({**stage({}), "Curves": [POINTS[0] | {"Curve": "gg 100"}]}, "Curves: Curve 2", "standard curve"),
    (stage({"Device": "Fuse"}), "Protection: Device 2", "only a circuit breaker"),
    (stage({"Device": "Realy"}, device("Relay", {"Selective": "yes"})), "Protection: Device 2", "'Relay'?"),
    (stage({"Time [s]": None}), "Protection: Time [s] 2", "is blank"),
    (stage({"Time [s]": None, "TMS": 0.1, "Curve": None}), "Protection: Curve 2", "inverse curve"),
    (stage({"Curve": "SI", "Time [s]": None, "TMS": None}), "Protection: TMS 2", "is blank"),
    (stage({"Curve": "SI", "TMS": 0.1}), "Protection: Time [s] 2", "does not apply"),
    (stage({"Curve": "VI", "Time [s]": None, "TMS": 0.1}), "Protection: Curve 2", "IEC VI"),
    (stage({"Curve": "I²t", "At [A]": None}), "Protection: At [A] 2", "is blank"),
    (stage({"Curve": "I2t", "At [A]": 6}), "Protection: At [A] 2", "not as a multiple"),
    (stage({"Curve": "I2t", "At [A]": 3600, "Time [s]": 0}), "Protection: Time [s] 2", "above zero"),
    (stage({**DIFFERENTIAL, "Zone": None}), "Protection: Zone 2", "is blank"),
    (stage({**DIFFERENTIAL, "Zone": "K"}), "Protection: Zone 2", "does not border"),
    (stage({**DIFFERENTIAL, "Zone": "B"}), "Protection: Zone 2", "does not border"),
    (stage({**DIFFERENTIAL, "Zone": "L", "Pickup [A]": 0.3}), "Protection: Pickup [A] 2", "primary"),
    (stage({"Zone": "L"}), "Protection: Zone 2", "does not apply"),
    (stage({"Pickup [A]": 0.6}), "Protection: Pickup [A] 2", "primary"),
    (stage({"Pickup [A]": 5}, device("Relay", {"In [A]": 630})), "Protection: Pickup [A] 2", "primary"),
    (
        stage({"Device": "Breaker", "Pickup [A]": 25}, device("Breaker", {"In [A]": 2500})),
        "Protection: Pickup [A] 2",
        "primary",
    ),
    (stage({"Measures": "earth", "Pickup [A]": 0.04}), "Protection: Pickup [A] 2", "primary"),
]


@pytest.mark.parametrize(("sheets", "where", "words"), MISTAKES)
def test_one_mistake_gives_one_error_at_its_cell(sheets, where, words):
    (problem,) = problems_of(sheets)
    assert (problem.severity, place(sheets, problem)) == ("error", where)
    assert words in problem.message


@pytest.mark.parametrize(
    ("sheets", "where"),
    [
        (device("Relay", {"Selective": "yes"}, curve()), "Switchgear: Selective 2"),
        (device("Relay", {"Break time [s]": 0.05}, curve()), "Switchgear: Break time [s] 2"),
        (device("Relay", {"Disconnection time [s]": 1}, curve()), "Switchgear: Disconnection time [s] 2"),
        (device("Breaker", {"Curve": "C16", "Break time [s]": 0.05}), "Switchgear: Break time [s] 3"),
        (device("Breaker", {"Curve": "C40", "Energy class": 3}), "Switchgear: Energy class 3"),
        (stage({"Pickup [A]": 20}, device("Relay", {"In [A]": 1250})), "Protection: Pickup [A] 2"),
    ],
)
def test_the_unused_and_the_doubtful_get_a_warning(sheets, where):
    assert [(problem.severity, place(sheets, problem)) for problem in problems_of(sheets)] == [("warning", where)]


@pytest.mark.parametrize(
    "sheets",
    [
        stage({"Device": "Breaker", "Measures": "RCD", "Pickup [A]": "30 mA"}),
        stage({"Measures": "zemní", "Pickup [A]": 2, "Direction": "do prvku", "Curve": "nezávislá"}),
        stage({"Pickup [A]": 5}, device("Relay", {"In [A]": 4})),
        stage({"Curve": "DT"}, device("Relay", {"Selective": "yes", "Break time [s]": 0.05})),
        stage({"Curve": "NI", "Time [s]": None, "TMS": 0.1}),
        stage({**DIFFERENTIAL, "Zone": "L"}),
        stage({**DIFFERENTIAL, "Zone": "A"}),
        device("Breaker", {"Curve": "B16", "In [A]": 16, "Energy class": 3}),
        device("Fuse", {"In [A]": 100}, multiples()),
        {**curve(), "Curves": POINTS[::-1]},
    ],
)
def test_real_settings_are_accepted(sheets):
    study = load(sheets)
    assert (study.problems("en"), len(study.described_devices)) == ([], 1)


@pytest.mark.parametrize(
    ("name", "spellings", "meaning"),
    [
        ("Breaker", ["C16", "c16", "C 16", "C16A", "16 A C", "C-16"], ("C", 16)),
        ("Breaker", ["D0.5", "d 0,5 A"], ("D", 0.5)),
        ("Fuse", ["gG 100 A", "gG100", "100 A gG", "100AGG", "gL/gG 100", "gG-gL 100A"], ("gG", 100)),
    ],
)
def test_spellings_of_a_curve_give_one_study(name, spellings, meaning):
    studies = [load(device(name, {"Curve": spelling})) for spelling in spellings]
    assert {(row.curve_name, row.rated_current_a) for study in studies for row in study.described_devices} == {meaning}
    assert len({study.fingerprint for study in studies}) == 1


def test_a_type_may_describe_its_devices():
    sheets = device("Fuse", {"Type": "NH00"}) | {"Switchgear types": [{"Name": "NH00", "Curve": "gG", "In [A]": 63}]}
    assert [(row.name, row.rated_current_a) for row in load(sheets).described_devices] == [("Fuse", 63)]


@pytest.mark.parametrize("language", ["en", "cs"])
def test_stages_and_curves_read_back_from_a_written_workbook(language):
    study = replace(load(stage({**DIFFERENTIAL, "Zone": "L"}, curve())), project=dimcheck.Project(language=language))
    assert load_bytes(workbook_of(study), "written.xlsx") == study


def test_a_faulty_stage_is_marked():
    sheets = stage({"Pickup [A]": 0.6})
    book = load_workbook(BytesIO(marked(save(sheets, BytesIO()).getvalue(), problems_of(sheets))))
    assert "primary amperes" in book["Protection"]["B2"].comment.text


def test_in_counts_for_the_fingerprint_only_where_a_device_is_described():
    with_in = device("Relay", {"In [A]": 630})
    assert load(with_in).fingerprint == load(PLAIN).fingerprint
    assert load(stage({}, with_in)).fingerprint != load(stage({})).fingerprint


def test_defaults_are_listed_only_where_they_apply():
    def listed(sheets):
        return {str(text) for text in assumptions(load(sheets))}

    words = ("Clearing by", "Grading margin", "Break time", "Disconnection time", "Tolerance [")
    assert not [text for text in listed(PLAIN) if any(word in text for word in words)]
    added = listed(curve()) - listed(PLAIN)
    general = {text for text in added if "no arc resistance" in text or "not to decay" in text}
    earthing = {text for text in added if "blank Earthing is taken as TN" in text}
    assert (len(general), len(earthing)) == (2, 1)
    assert added - general == {
        "Project: Clearing by is blank, and is taken as main.",
        "Project: Grading margin [s] is blank, and is taken as 0.1.",
        *earthing,
    }
    two_stages = stage({}, curve())
    two_stages["Protection"].append(STAGE)
    of_relay = listed(two_stages) - listed(curve())
    assert all(text.endswith(": Relay.") for text in of_relay)
    assert all(any(word in text for text in of_relay) for word in words[2:])
