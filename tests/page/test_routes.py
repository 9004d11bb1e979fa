"""What the server does with each save, and what it gives."""

import re
from html import unescape
from io import BytesIO
from itertools import pairwise

import pytest
from openpyxl import load_workbook

import dimcheck
from dimcheck.app import checking
from dimcheck.language import Text
from dimcheck.page.study_view import StudyView
from dimcheck.report.diagram.scheme import Subject
from dimcheck.report.writing import PangoMissing
from dimcheck.workbook.examples import new_workbook
from dimcheck.workbook.excerpts import Excerpts
from tests.page.client import PATIENCE_S, save_as_excel_does
from tests.support import board, case, edited, load, run, save


def test_a_newer_save_cancels_the_older_run_whose_results_are_never_handed_out(checked, folder, hold):
    hold.is_armed = True
    save_as_excel_does(board(21), folder / "board.xlsx")
    assert hold.has_begun.wait(PATIENCE_S)
    status = checked.until("checking")
    assert status["steps"]["run"] == "Checking the items" and not status["is_current"]
    assert "PASS" not in status["banner"] and "out of date" in status["banner"]
    assert "saved again" in checked.post("make", kind="xlsx").json["error"]

    save_as_excel_does(board(30), folder / "board.xlsx")
    assert checked.until("fail")["is_current"]
    assert hold.has_ended.wait(PATIENCE_S)


def test_a_save_is_compared_with_the_last_that_had_no_errors(checked, folder):
    assert "Nothing to compare yet" in checked.get("changes").text
    save_as_excel_does(board("thirty"), folder / "board.xlsx")
    checked.until("invalid")
    save_as_excel_does(board(30), folder / "board.xlsx")
    # Idyn is 63 kA against 74.1 kA, and Ithr 25 kA against over 30 kA.
    assert checked.until("fail", where=lambda status: status["badges"]["changes"])["badges"]["changes"] == 2
    changes = checked.get("changes").text
    assert "the inputs: Grid" in changes and "Ik max [kA]: 20 → 30" in changes


def test_a_save_with_auto_gets_no_pass_and_points_to_size(checked, folder):
    save_as_excel_does(board(**{"Ithr [kA]": "auto"}), folder / "board.xlsx")
    assert "PASS" not in checked.until("unsized")["banner"]
    assert "dimcheck size" in checked.get("problems").text


def test_the_results_are_those_of_the_command_with_their_headroom(checked, folder, tmp_path):
    def cells(source):
        return {sheet.title: list(sheet.values) for sheet in load_workbook(source)}

    run("check", folder / "board.xlsx", "--no-pdf", "--xlsx", tmp_path / "results.xlsx")
    ours = cells(BytesIO(checked.download(checked.post("make", kind="xlsx"))))
    assert ours == cells(tmp_path / "results.xlsx") and ours["Headroom"][1][0] == "Grid"


def test_where_no_pdf_can_be_made_the_report_comes_as_html(checked, monkeypatch):
    render = checking.render_report

    def without_pdf(result, options, *, as_html):
        if not as_html:
            raise PangoMissing(Text("Pango is missing."))
        return render(result, options, as_html=True)

    monkeypatch.setattr(checking, "render_report", without_pdf)
    reply = checked.post("make", kind="pdf")
    assert "Pango is missing." in reply.json["html"] and "board.html" in reply.json["html"]
    sent = checked.send("GET", reply.json["download"])
    assert b"One board" in sent.body and sent.headers["Content-Disposition"].startswith("attachment")


def test_a_cell_that_nothing_serves_is_told_with_the_sized_copy(client, folder):
    save(board(150, **{"Idyn [kA]": "auto"}), folder / "auto.xlsx")
    client.post("open", path="auto.xlsx")
    assert client.until("unsized")["tabs"] == ["outputs", "problems"]
    assert "no results" in client.post("make", kind="pdf").json["error"]
    assert "The margin must be" in client.post("make", kind="sized", margin="nan").json["error"]
    told = client.post("make", kind="sized", margin="50").json["html"]
    assert "still say auto: 1." in told and "Check this copy" not in told


def test_a_new_workbook_replaces_nothing(client, folder, opened_in_excel):
    before = (folder / "board.xlsx").read_bytes()
    assert "is already there" in client.post("new", name="board").json["error"]
    assert (folder / "board.xlsx").read_bytes() == before and opened_in_excel == []


def test_the_page_speaks_the_language_of_the_study_until_another_is_chosen(client, folder):
    assert client.send("GET", client.target("status"), headers={"Accept-Language": "cs-CZ"}).json["language"] == "cs"
    save(edited(board(), "Project", None, {"Language": "cs"}), folder / "czech.xlsx")
    client.post("open", path="czech.xlsx")
    assert "VYHOVUJE" in client.until("pass")["banner"]
    client.post("language", language="en")
    assert "PASS" in client.until()["banner"]


def test_an_excerpt_has_the_header_and_two_rows_on_each_side(tmp_path):
    sheets = board()
    sheets["Buses"] += [{"Name": f"B{row}", "Un [kV]": "ten" if row == 7 else 0.4} for row in range(3, 12)]
    path = save(sheets, tmp_path / "a.xlsx")
    with pytest.raises(dimcheck.InvalidWorkbook) as invalid:
        dimcheck.load(path)
    excerpt = Excerpts(path.read_bytes()).around(invalid.value.problems[0], "cs")
    assert (excerpt.letters, excerpt.faulty_letter, excerpt.faulty_row) == (["A", "B"], "B", 7)
    assert list(excerpt.rows) == [1, 5, 6, 7, 8, 9]
    assert [excerpt.rows[row] for row in (1, 6, 7)] == [["Name", "Un [kV]"], ["B6", "0,4"], ["B7", "ten"]]


@pytest.fixture(scope="module")
def many():
    """A chain of 400 buses, each with a board. Board 7 has no Idyn or Ithr, and the first two are too weak."""
    sheets = board()
    names = ["A", *(f"Bus {number}" for number in range(2, 401))]
    sheets["Buses"] = [{"Name": name, "Un [kV]": 10} for name in names]
    line = {"Length [km]": 0.1, "R [Ω/km]": 0.1, "X [Ω/km]": 0.1, "R0 [Ω/km]": 0.4, "X0 [Ω/km]": 0.4}
    sheets["Lines"] = [{"Name": f"To {b}", "From bus": a, "To bus": b} | line for a, b in pairwise(names)]
    ratings = {1: {"Idyn [kA]": 20}, 2: {"Idyn [kA]": 30}, 7: {"Idyn [kA]": None, "Ithr [kA]": None}}
    sheets["Switchgear"] = [
        sheets["Switchgear"][0] | {"Name": f"Skříň {number}", "Bus": bus} | ratings.get(number, {})
        for number, bus in enumerate(names, 1)
    ]
    return StudyView(dimcheck.check(load(sheets), headroom=False), "en")


def rows(view, text="", grade="", column="verdict", is_reversed=False, page=1):
    table = view.table(text=text, grade=grade, column=column, is_reversed=is_reversed, page=page)
    return [row for row, *_ in table.rows]


def test_the_pages_of_the_table_hold_every_check_once(many):
    every = [(row.item, str(row.title)) for page in range(1, 13) for row in rows(many, column="item", page=page)]
    assert len(set(every)) == len(every) == 3 * 400
    assert [item for item, _ in every[::3]] == [f"Skříň {number}" for number in range(1, 401)]
    assert rows(many, page=99) == rows(many, page=12)


def test_the_table_filters_and_puts_what_is_unknown_last(many):
    assert [row.item for row in rows(many, grade="fail")] == ["Skříň 1", "Skříň 2"]
    assert {row.item for row in rows(many, grade="not checked")} == {"Skříň 7"}
    assert [row.item for row in rows(many, text="PEAK skrin 399")] == ["Skříň 399"]
    for is_reversed in (False, True):
        assert rows(many, column="utilisation", is_reversed=is_reversed, page=12)[-1].item == "Skříň 7"
    assert rows(many, column="utilisation")[0].item == "Skříň 1"


def test_a_place_takes_its_worst_check_and_an_unknown_one_is_no_pass(many):
    standing = {name: many.standings[Subject("bus", name)] for name in ("A", "Bus 7", "Bus 400")}
    assert [(own.grade, own.remark[0]) for own in standing.values()] == [
        ("fail", "✗"),
        ("not-checked", "?"),
        ("low", "✓"),
    ]
    assert Subject("element", "To Bus 2") not in many.standings


def test_what_is_on_no_sheet_is_drawn_when_it_is_sought(many):
    assert [found.place.name for found in many.find("bus 39")][:2] == ["Bus 39", "Bus 390"]
    for place in (Subject("bus", "Bus 390"), Subject("element", "To Bus 390")):
        assert many.number_of_sheet_with(place) is None
        assert (place, "label") in [spot[:2] for spot in many.sheet_around(place).spots]


@pytest.mark.parametrize(
    "name", ["protection/selective-or-not", "switching/a-tie-that-may-close", "strained-span", "workshop"]
)
def test_every_check_can_be_reached_from_the_diagram(client, folder, name):
    path = folder / "case.xlsx"
    path.write_bytes(new_workbook(name)) if name == "workshop" else save(case(name)["study"], path)
    result = dimcheck.check(dimcheck.load(path), headroom=False)
    client.post("open", path="case.xlsx")
    client.until(result.verdict)
    for route in ("problems", "notes", "outputs", "changes", "checks"):
        assert client.get(route).code == 200

    def clickable(html):
        found = re.findall(r'data-kind="(\w+)" data-name="(.*?)"(?: data-item="(.*?)")?', html)
        return {tuple(map(unescape, own)) for own in found}

    spots = {spot for sheet in (1, 2, 3) for spot in clickable(client.get("diagram", sheet=sheet).text)}
    assert len(spots) == len(result.study.buses) + len(result.study.elements)
    items = {own for kind, place, _ in spots for own in clickable(client.get("details", kind=kind, name=place).text)}
    reached = [
        (item, unescape(title))
        for kind, place, item in items
        if item
        for title in re.findall('data-title="(.*?)"', client.get("details", kind=kind, name=place, item=item).text)
    ]
    assert sorted(reached) == sorted((check.item.name, str(check.rule.title)) for check in result.records)
    assert "is not in this save" in client.get("details", kind="bus", name="Nobody").json["error"]
