"""Sheets of types."""

import pytest

from dimcheck import Switchgear
from dimcheck.language import Text
from dimcheck.model.problems import Finding
from tests.workbook.sample import SAMPLE, only_error, read, table, typed, with_sheets

TYPED = with_sheets(
    Transformer_types=table("""
        Name | Sr [kVA] | Ur HV [kV] | Ur LV [kV] | uk [%] | Pk [kW]
        Oil  | 630      | 22         | 0.42       | 6      | 6.5"""),
    Transformers=table("""
        Name | HV bus | LV bus | Type | uk [%] | uR [%]
        T1   | Main   | Low    | Oil  |        |
        T2   | Main   | Low    | Oil  | 4      | 1"""),
    Line_types=[{"Name": 240, "R [Ω/km]": 0.125, "X [Ω/km]": 0.11}],
    Lines=[{key: row[key] for key in list(row)[:4]} | {"Type": "240"} for row in SAMPLE["Lines"]],
    Switchgear_types=[{"Name": "VD", "Kind": "circuit breaker", "Ur [kV]": 24, "Isc [kA]": 20}],
    Switchgear=[{"Name": f"Q{n}", "Bus": "Main", "Type": "VD", "Isc [kA]": None} for n in range(1, 41)],
)


def test_a_type_fills_blanks_and_a_cell_overrides_it():
    study = read(typed({"Switchgear!D3": "n/a"}, TYPED))
    values = [(row.sr_mva, row.uk_percent, row.ur_percent, row.pk_kw) for row in study.transformers]
    assert values == [(0.63, 6, None, 6.5), (0.63, 4, 1, None)]
    assert [line.r_ohm_per_km for line in study.lines] == [0.125, 0.125]
    assert [row.isc_ka for row in study.switchgear] == [20, "n/a", *[20] * 38]


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("Switchgear types!D2", "many", "not a number"),
        ("Switchgear types!D2", 20_000, "Q1, Q2, Q3"),
        ("Switchgear types!B2", None, "Kind is blank"),
        ("Switchgear types!D1", "Makng [kA]", "Did you mean Making"),
        ("Switchgear types!A2", None, "name of its own"),
        ("Switchgear types!A3", "VD", "name of its own"),
        ("Transformer types!F2", 65, "T1: uR comes to"),
        ("Line types!B2", -1, "W1, W2:"),
        ("Switchgear!C5", "DV4", "no type 'DV4'"),
        ("Transformers!D2", "Oli", "Did you mean 'Oil'?"),
    ],
)
def test_a_mistake_in_a_type_is_one_message(place, value, words):
    problem = only_error(typed({place: value}, TYPED))
    assert problem.place == place
    assert words in problem.message


def test_a_renamed_type_is_one_message():
    problem = only_error(typed({"Switchgear types!A2": "VD4"}, TYPED))
    assert (problem.place, len(problem.more_cells)) == ("Switchgear!C2", 39)


def test_a_misnamed_sheet_of_types_is_one_message():
    sheets = {title.replace("Line types", "Line type"): rows for title, rows in TYPED.items()}
    assert only_error(sheets).place == "Line type"


def traced(texts):
    findings = [Finding("warning", Switchgear, row, "isc_ka", text) for row, text in enumerate(texts)]
    return read(TYPED).problems("en", findings)


def test_a_warning_at_the_cell_of_a_type_names_its_row():
    found = traced([Text("Uses {share} %.", share=share) for share in (91, 95, 91)])
    assert list(map(str, found)) == ["Switchgear types!D2: Q1, Q3: Uses 91 %.", "Switchgear types!D2: Q2: Uses 95 %."]


def test_many_warnings_at_the_cell_of_a_type_name_rows_and_not_that_cell_again():
    (problem,) = traced([Text("Uses {share} %.", share=share) for share in range(40)])
    assert problem.more_cells == ()
    assert "The first: Q1: Uses 0 %. The others: Q2, Q3," in problem.message
