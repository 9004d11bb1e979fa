"""A workbook of the first release opens as it did, whatever its own columns and sheets are called."""

import pytest

from dimcheck.model.columns import fields_of
from dimcheck.workbook.catalogue import SHEETS
from dimcheck.workbook.writer import workbook_of
from tests.support import edited
from tests.workbook.sample import SAMPLE, errors, only_error, read, warnings_of

NOTES = [{"Relay": "REF615", "Note": "Tested"}]
STAGES = [{"Device": "Q1", "Pickup [A]": 600, "Time [s]": 0.3}]
DESCRIBED = SAMPLE | {"Protection": STAGES}
TYPED = edited(SAMPLE, "Switchgear", "Q1", {"Type": "VD"}) | {"Switchgear types": [{"Name": "VD"}]}


def q1(cells, sheets=SAMPLE):
    return edited(sheets, "Switchgear", "Q1", cells)


def setting(cells):
    return edited(SAMPLE, "Project", None, cells)


OWN_COLUMNS = [
    {"Ir [A]": 630},
    {"Curves": "see the relay"},
    {"Charakteristika relé": "IDMT"},
    {"Selectivity": "total"},
    {"Break time max [ms]": 60},
    {"Per circuits": "?"},
    {"In [A]": "630/400"},
    {"In [A]": 0},
    {"In [A]": "#REF!"},
    {"In": 630},
    {"In [kW]": 630},
    {"In [A]": 630, "In [kA]": 0.63},
    {"Break time [s]": 60},
    {"Break time [s]": 0.05},
    {"Doba odpojení": "ihned"},
    {"Selective": "partly"},
    {"Selective": "yes"},
    {"Energy class": 3},
    {"Energy class": "A+"},
]
OWN_SETTINGS = [{"Clearing by": "the utility"}, {"Clearing": "fast"}, {"Grading margin [s]": 0.3}, {"Outage": "May"}]
OWN_SHEETS = [
    *({title: NOTES} for title in ("Relay curves", "Protection notes", "Protections", "Ochrana", "Curve")),
    *({title: NOTES} for title in ("Protection", "Curves", "Ochrany", "Charakteristiky")),
    {"Protection": NOTES, "Ochrany": NOTES},
    {"Protection": [{"Device": "Q1", "Pickup I> [A]": 600, "Curve": "normal"}]},
    {"Curves": [{"Curve": "Motor start", "Current [A]": 600, "Time [s]": 4}]},
    {"Relays": STAGES},
    *({title: NOTES} for title in ("Interlocks", "Interlock", "Interlocking", "Blokování")),
    {"Interlocks": [{"Interlock": "Castell key 1", "Panels": "J1, J2", "Description": "Incomers"}]},
    {"Keys": [{"Interlock": "Castell key 1", "Element": "S1"}]},
]
OLDER = [
    *((q1(cells), SAMPLE) for cells in OWN_COLUMNS),
    *((edited(TYPED, "Switchgear types", "VD", cells), TYPED) for cells in OWN_COLUMNS),
    *((setting(cells), SAMPLE) for cells in OWN_SETTINGS),
    *((SAMPLE | sheets, SAMPLE) for sheets in OWN_SHEETS),
    *((edited(SAMPLE, "Switches", "S1", {own: "yes"}), SAMPLE) for own in ("Switchable by", "Switched", "Switchabel")),
    (edited(SAMPLE, "Buses", "Main", {"Double earth fault": "rare"}), SAMPLE),
    (edited(SAMPLE, "Generators", "G1", {"Sustained current note": "300 %"}), SAMPLE),
]


@pytest.mark.parametrize(("sheets", "without"), OLDER)
def test_own_columns_and_sheets_change_nothing_and_get_a_warning(sheets, without):
    study, plain = read(sheets), read(without)
    assert study == plain
    assert study.fingerprint == plain.fingerprint
    added = [problem.message for problem in study.problems("en") if problem not in plain.problems("en")]
    assert added
    assert all("is not read" in message for message in added)


def test_a_near_miss_names_both():
    assert warnings_of(q1({"Selectiv": "yes"}))["Switchgear!H1"] == (
        "'Selectiv' is not known, so it is not read. If you meant Selective, name it so."
    )
    assert "If you meant Curves" in warnings_of(SAMPLE | {"Relay curves": NOTES})["Relay curves"]


def test_an_own_column_has_no_say_in_the_decimal_mark_and_makes_no_row():
    plain = q1({"Isc [kA]": "31,500", "Ithr [kA]": "20,5"})
    sheets = q1({"In [A]": "0.5"}, plain)
    sheets["Switchgear"].append({"In [A]": "from the nameplates"})
    assert read(sheets) == read(plain)


@pytest.mark.parametrize(
    ("sheets", "place"),
    [
        (q1({"Ir [A]": 630}, DESCRIBED), "Switchgear!H1"),
        (q1({"In [A]": "630/400"}, DESCRIBED), "Switchgear!H2"),
        (DESCRIBED | {"Relay curves": NOTES}, "Relay curves"),
        (edited(SAMPLE, "Switchgear", "Q2", {"Curve": "C16"}) | {"Protection": [{"Device": "Q1"}]}, "Protection!A1"),
    ],
)
def test_nothing_vanishes_where_a_device_is_described(sheets, place):
    assert place in [problem.place for problem in errors(sheets)]


def test_an_own_sheet_may_stand_beside_described_devices():
    assert read(DESCRIBED | {"Curves": NOTES, "Ochrany": NOTES}) == read(DESCRIBED)


@pytest.mark.parametrize(
    ("sheets", "place"),
    [
        (q1({"Curve": "IDMT"}), "Switchgear!H2"),
        (edited(TYPED, "Switchgear types", "VD", {"Curve": "IDMT"}), "Switchgear types!B2"),
        (q1({"Per circuit": "3 cables"}), "Switchgear!H2"),
        (edited(SAMPLE, "Switches", "S1", {"Switchable": "by SCADA"}), "Switches!E2"),
    ],
)
def test_a_column_that_takes_effect_is_refused_with_the_cure_of_renaming(sheets, place):
    problem = only_error(sheets)
    assert problem.place == place
    assert problem.message.endswith("If the column is your own, rename it.")


def test_so_is_a_setting():
    problem = only_error(setting({"Outages": "two a year"}))
    assert problem.place == "Project!B4"
    assert problem.message.endswith("If the setting is your own, rename it.")


@pytest.mark.parametrize(
    "sheets", [SAMPLE, setting({"Outages": "none"}), edited(SAMPLE, "Switches", "S1", {"Switchable": "no"})]
)
def test_the_fingerprint_is_that_of_the_first_release(sheets):
    """Release c09bc73 gives this one for the sample."""
    study = read(sheets)
    assert study.fingerprint == "66b35541965323a418edbec9600833d0392b0cca9816c5ca8b2910152a5c176c"
    assert not study.has_automatic_states


def test_idle_protection_from_code_reads_back_with_its_fingerprint():
    plain = read(SAMPLE)
    rows = [row.model_copy(update={"selective": True, "break_time_s": 0.05}) for row in plain.switchgear]
    study = plain.with_resolved_rows(
        switchgear=rows, project=plain.project.model_copy(update={"clearing_by": "backup"})
    )
    assert read(workbook_of(study)).fingerprint == study.fingerprint == plain.fingerprint


def test_whatever_is_added_is_marked_as_newer():
    """The figures are counted in the first release."""
    sheets = [record for record in SHEETS if not record.sheet.newer]
    columns = [field for record in sheets for field in fields_of(record).values() if not field.column.newer]
    assert (len(sheets), len(columns)) == (23, 352), "Give a new column or sheet newer=True"
