"""Switching states in the report, the results workbook and the terminal."""

import re
from html import unescape

import pytest
from openpyxl import load_workbook

import dimcheck
from dimcheck.cli import terminal
from dimcheck.report.diagram import draw
from dimcheck.report.html import render_html
from dimcheck.report.options import UNLIMITED, Limits, Options
from tests.support import board, edited, load, pages, run, save


def sections(tie="Tie", others=1, outages="none"):
    """The board of 25 kA and 63 kA on 20 kA. Each tie adds 10 kA at the same R/X, so one is enough to fail it."""
    sheets = edited(board(20), "Project", None, {"Outages": outages})
    for name in ["B", *(f"B{n}" for n in range(1, others))]:
        sheets["Buses"].append({"Name": name, "Un [kV]": 10})
        sheets["Feeders"].append({"Name": f"Q{name}", "Bus": name, "Ik max [kA]": 10, "Ik min [kA]": 4, "X0/X": 2})
        switch = {"Name": tie + name[1:], "From bus": "A", "To bus": name, "Closed": "no", "Switchable": "yes"}
        sheets.setdefault("Switches", []).append(switch)
    return sheets


def checked(sheets):
    return dimcheck.check(load(sheets), headroom=False)


def part(result, name, language="en", **options):
    """The text of one section of the report."""
    page = render_html(result, Options(language, **options))
    markup = re.search(f'<section class="{name}">(.*?)</section>', page, re.DOTALL)[1]
    return " ".join(unescape(re.sub("<[^>]*>", " ", markup)).split())


@pytest.fixture(scope="module")
def tied():
    return checked(sections(outages="single"))


def test_a_study_without_automatic_states_has_no_such_section():
    assert not re.search('id="switching"|Operating rules|ombination', render_html(checked(board(30)), Options("en")))


def test_a_rule_is_printed_once_with_all_its_checks(tied):
    text = part(tied, "switching")
    assert "Switchable: Tie." in text and "Single outages were tried" in text
    assert text.count("Do not close Tie") == 1
    assert "Board: Peak withstand current, Thermal equivalent current" in text
    assert "Operating rules: 1" in part(tied, "cover") and "Do not close Tie" in part(tied, "cover")


def test_the_envelope_names_its_states_in_both_languages(tied):
    # Highest: 20 + 10 kA. Lowest: the 4 kA of QB alone.
    assert "A 3ph 30.00 Tie closed 4.000 Tie closed, Grid out" in part(tied, "switching")
    assert "A 3f 30,00 Tie sepnuto 4,000 Tie sepnuto, Grid mimo provoz" in part(tied, "switching", "cs")
    assert "Tie closed" not in render_html(tied, Options("cs"))


def test_tables_are_cut_to_size_and_whole_in_a_full_report():
    result = checked(sections(others=3))
    cut = part(result, "switching", limits=Limits(envelope=2, rules=1))
    assert re.findall(r"Rows left out: (\d+)", cut) == ["2", "6"]  # of 3 rules, and of 4 buses with 2 faults each
    full = part(result, "switching", limits=UNLIMITED)
    assert (full.count("Do not close"), full.count("2ph-e"), "--full" in full) == (3, 4, False)


def test_an_interlock_is_listed_and_leaves_no_rule():
    sheets = sections()
    sheets["Interlocks"] = [{"Interlock": "Key", "Element": name, "At most": 2} for name in ("Grid", "QB", "Tie")]
    result = checked(sheets)
    text = part(result, "switching")
    assert "Key 2 Grid, QB, Tie" in text and "Outages were not tried" in text and "Operating rules None" in text
    assert "Operating rules" not in part(result, "cover")
    assert "Interlock Element At most Key Grid 2" in part(result, "inputs") and "Switchable" in part(result, "inputs")


@pytest.mark.parametrize(
    ("first_row", "printed"), [(2, []), (None, ["Interlocks: a blank At most is taken as 1: Key."])]
)
def test_a_blank_at_most_is_an_assumption_only_if_no_row_of_the_interlock_has_one(first_row, printed):
    sheets = sections()
    sheets["Interlocks"] = [
        {"Interlock": "Key", "Element": "Grid", "At most": first_row},
        {"Interlock": "Key", "Element": "Tie"},
    ]
    assert [text for text in checked(sheets).assumptions if "At most" in text] == printed


def test_the_diagram_shows_the_highest_currents_of_all_states(tied):
    # ip = 1.746·√2·30 kA.
    svg = draw(tied, "en").sheets[0].svg
    assert svg.count(">Ik″ 30.00 kA<") == svg.count(">ip 74.08 kA<") == 2


def test_a_long_state_is_named_whole_and_page_one_keeps_its_sign_off(tmp_path):
    tie = "The coupler between the old and the new switchroom, bay "
    result = checked(sections(tie + "J", others=5))
    state = ", ".join(f"{tie}J{n} closed" for n in ("", 1, 2, 3, 4))
    assert f"State: {state}; three-phase fault at A." in part(result, "worked")
    assert f"State: {state}." in part(result, "checks")
    dimcheck.write_report(result, tmp_path / "a.pdf")
    first = pages(tmp_path / "a.pdf")[0]
    for text in (state, "Operating rules: 5", "bay J2. Not shown here: 2", "Date and signature"):
        assert text in first


@pytest.mark.parametrize("name", ["Tie", "<b>x</b>", "{{ 7*7 }}", "=Q01+J1", "[/red]", "{name}"])
def test_every_output_has_the_rule_with_users_text_as_text(tmp_path, name):
    file, page, results = save(sections(name), tmp_path / "a.xlsx"), tmp_path / "a.html", tmp_path / "r.xlsx"
    done = run("check", file, "--no-pdf", "--html", page, "--xlsx", results)
    assert f"Operating rules\nDo not close {name}.\n" in done.stdout
    markup = page.read_text(encoding="utf-8")
    assert "<b>x" not in markup and f"Do not close {name}." in unescape(markup)
    book = load_workbook(results)
    for cell in (book["Forbidden"]["A2"], book["Envelope"]["D2"]):
        assert (cell.value, cell.data_type) == (f"{name} closed", "s")
    assert (book["Forbidden"].max_row, book["Envelope"].max_row) == (1 + 2, 1 + 2 * 4)
    assert book["Envelope"]["C2"].value == pytest.approx(30)


@pytest.mark.parametrize("command", [("check", "--no-pdf"), ("currents",)])
def test_a_long_run_says_which_state_it_is_at(tmp_path, monkeypatch, command):
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", -1)
    done = run(*command, save(sections(outages="single"), tmp_path / "a.xlsx"))
    assert "Combination 2 of 2, outage 1 of 2: Tie closed, Grid out\n" in done.stderr
