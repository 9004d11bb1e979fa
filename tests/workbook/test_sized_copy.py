"""The copy that `size` writes."""

import re
import shutil
import subprocess
from io import BytesIO
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table
from PIL import Image as Picture

import dimcheck
from dimcheck.workbook.reader import load_bytes
from dimcheck.workbook.sized_copy import SIZED_FILL, sized_copy
from tests.support import case, save, workbook

SWITCHGEAR, OWN = "xl/worksheets/sheet3.xml", "xl/worksheets/sheet4.xml"


def breakers(header="Isc [kA]", **cells):
    """Isc is in F2 and F3."""
    row = {"Kind": "circuit breaker", "Bus": "A", "Ur [kV]": 12, "Ithr [kA]": 40, header: "auto"} | cells
    return workbook(
        {
            "Buses": [{"Name": "A", "Un [kV]": 10}],
            "Feeders": [{"Name": "Grid", "Bus": "A", "Ik max [kA]": 28, "Ik min [kA]": 5, "X0/X": 2}],
            "Switchgear": [{"Name": name} | row for name in ("Q1", "Q2")],
        }
    )


ISC_KA = 31.5
"""The next standard rating above the feeder's 28 kA."""


def as_bytes(book):
    return book if isinstance(book, bytes) else save(book, BytesIO()).getvalue()


def parts(content):
    with ZipFile(BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(found):
    buffer = BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, content in found.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def with_cells(book, cells):
    """With these cells as raw XML, by part and place: openpyxl cannot store a formula's value."""
    found = parts(as_bytes(book))
    for (part, place), xml in cells.items():
        pattern = rf'<c r="{place}"[^>]*>.*?</c>'.encode()
        found[part], count = re.subn(pattern, f'<c r="{place}" {xml}</c>'.encode(), found[part])
        assert count == 1
    return zipped(found)


def made(book):
    study = load_bytes(as_bytes(book), "a.xlsx")
    return sized_copy(study.origin, dimcheck.size(study), study.project.language)


def opened(book, **options):
    return load_workbook(BytesIO(made(book).content), **options)


def rich():
    book = breakers()
    book["Switchgear"]["F2"].font = Font(bold=True)
    book["Switchgear"]["F2"].comment = Comment("Ask the maker", "me")
    own = book.create_sheet("Costs")
    own.append([3, "=A1*2", "=Switchgear!F2*10"])
    chart = BarChart()
    chart.add_data(Reference(own, 1, 1, 3, 1))
    own.add_chart(chart, "E1")
    picture = BytesIO()
    Picture.new("RGB", (4, 4)).save(picture, "PNG")
    own.add_image(Image(picture), "A5")
    stored = {(OWN, "B1"): "><f>A1*2</f><v>6</v>", (OWN, "C1"): 't="e"><f>Switchgear!F2*10</f><v>#VALUE!</v>'}
    return with_cells(book, stored)


def test_only_the_parts_that_must_change_do():
    before = parts(rich()) | {"xl/vbaProject.bin": b"\xd0\xcf macros"}
    after = parts(made(zipped(before)).content)
    changed = {name for name in before if after[name] != before[name]}
    structure = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"}
    assert changed == {SWITCHGEAR, OWN, *structure}
    assert any("chart" in name for name in after) and any("media" in name for name in after)


def test_a_filled_cell_is_marked_and_keeps_the_rest_of_its_format():
    cell = opened(rich())["Switchgear"]["F2"]
    assert (cell.value, cell.fill.fgColor.rgb, cell.font.bold) == (ISC_KA, f"FF{SIZED_FILL}", True)
    assert cell.comment.text == "Ask the maker"


@pytest.mark.parametrize(
    ("header", "code", "value", "kept"),
    [
        ("Isc [A]", "#,##0", 31500, True),
        ("Isc [kA]", '0.0" kA"', 31.5, True),
        ("Isc", "General", "31.5 kA", True),
        *(("Isc [kA]", code, 31.5, False) for code in ("0", "@", "0%", "d.m.", '0.0" A"', "0.0,")),
    ],
)
def test_a_value_is_in_the_unit_of_its_header_and_shown_as_it_is(header, code, value, kept):
    book = breakers(header)
    book["Switchgear"]["F2"].number_format = code
    cell = opened(book)["Switchgear"]["F2"]
    assert (cell.value, cell.number_format) == (value, code if kept else "General")


@pytest.mark.parametrize("unit", ["kcmil", "AWG"])
def test_a_metric_section_under_an_american_header_states_its_unit(unit):
    book = workbook(case("sizing/sizing-that-cable")["study"])  # the handbook chooses 95 mm²
    book["Lines"]["G1"] = f"Cross-section [{unit}]"
    assert opened(book)["Lines"]["G2"].value == "95 mm²"


@pytest.mark.parametrize(
    ("formula", "is_stale"),
    [
        ("Switchgear!F2", True),
        ("SUM('switchgear'!$F:$F)", True),
        ("SUM(Switchgear!3:3)", True),
        ("B1+1", True),
        ("Rating*2", True),
        ("SUM(Gear[Isc '[kA']])", True),
        ('INDIRECT("Switchgear!F"&amp;2)', True),
        ("SUM(Buses:Switchgear!F2)", True),
        ("VLOOKUP(A2,Switchgear!A:F,6,FALSE)", True),
        ("VLOOKUP(A2,Switchgear!A:F,5+1)", True),
        ("VLOOKUP(A2,Switchgear!A:F,5,FALSE)", False),
        ("SUM(Gear[Ithr '[kA']])", False),
        ("F2+Switchgear!E2+Switchgear!F4", False),
        ('LEN("Switchgear!F2")', False),
    ],
)
def test_a_formula_loses_its_stored_value_only_if_it_depends_on_a_filled_cell(formula, is_stale):
    book = breakers()
    book.create_sheet("Costs").append([0, 0])
    book.defined_names["Rating"] = DefinedName("Rating", attr_text="Switchgear!$F$3")
    book["Switchgear"].add_table(Table(displayName="Gear", ref="A1:F3"))
    stored = {(OWN, "A1"): f"><f>{formula}</f><v>7</v>", (OWN, "B1"): "><f>COUNT(Switchgear!F2:F3)</f><v>5</v>"}
    content = with_cells(book, stored)
    assert opened(content, data_only=True)["Costs"]["A1"].value == (None if is_stale else 7)
    assert opened(content)["Costs"]["A1"].value == "=" + formula.replace("&amp;", "&")


def test_auto_from_a_shared_formula_is_replaced_and_its_sharers_keep_theirs():
    text = 'IF(A2="Q1","auto",40)'
    stored = {
        (SWITCHGEAR, "F2"): f't="str"><f t="shared" ref="F2:F3" si="0">{text}</f><v>auto</v>',
        (SWITCHGEAR, "F3"): '><f t="shared" si="0"/><v>40</v>',
    }
    found = parts(with_cells(breakers(), stored))
    found["xl/calcChain.xml"] = b'<calcChain><c r="F2" i="3"/></calcChain>'
    link = b'<Relationship Id="c" Type="http://x/calcChain" Target="calcChain.xml"/></Relationships>'
    found["xl/_rels/workbook.xml.rels"] = found["xl/_rels/workbook.xml.rels"].replace(b"</Relationships>", link)
    sheet = opened(zipped(found))["Switchgear"]
    assert (sheet["F2"].value, sheet["F3"].value) == (ISC_KA, '=IF(A3="Q1","auto",40)')
    assert not any(b"calcChain" in name.encode() + part for name, part in parts(made(zipped(found)).content).items())


def test_an_array_formula_is_not_split():
    stored = {
        (SWITCHGEAR, "F2"): 't="str"><f t="array" ref="F2:F3">{"auto";40}</f><v>auto</v>',
        (SWITCHGEAR, "F3"): "><v>40</v>",
    }
    with pytest.raises(dimcheck.Refusal, match="Switchgear!F2:F3: This array"):
        made(with_cells(breakers(), stored))


def test_an_input_that_depends_on_a_filled_cell_is_refused_but_a_description_only_waits():
    with pytest.raises(dimcheck.Refusal, match=r"input cells .*: Switchgear!E2"):
        made(with_cells(breakers(), {(SWITCHGEAR, "E2"): "><f>IF(ISTEXT(F2),40,1)</f><v>40</v>"}))
    copy = made(with_cells(breakers(Description="x"), {(SWITCHGEAR, "G2"): 't="str"><f>F2&amp;"!"</f><v>auto!</v>'}))
    assert copy.uncalculated == ["Switchgear!G2"]
    assert b"auto!" not in parts(copy.content)[SWITCHGEAR]


def test_a_stored_zero_stays_readable():
    content = with_cells(breakers(Reclosures=1), {(SWITCHGEAR, "G2"): "><f>1-1</f><v>0</v>"})
    found = parts(content)
    found["xl/workbook.xml"] = found["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    assert load_bytes(made(zipped(found)).content, "a.xlsx").switchgear[0].reclosures == 0


def test_one_auto_across_merged_rows_fills_each():
    book = breakers()
    book["Switchgear"].merge_cells("F2:F3")
    sheet = opened(book)["Switchgear"]
    assert (sheet["F2"].value, sheet["F3"].value, list(sheet.merged_cells.ranges)) == (ISC_KA, ISC_KA, [])


def _prefixed(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize("dialect", ["prefixes", "no places", "utf-16", "no styles", "strict"])
def test_what_other_programs_write(dialect):
    found = parts(as_bytes(breakers()))
    if dialect == "prefixes":
        found |= {name: _prefixed(found[name]) for name in (SWITCHGEAR, "xl/workbook.xml", "xl/styles.xml")}
    elif dialect == "no places":
        found[SWITCHGEAR] = re.sub(rb' r="\w+"', b"", found[SWITCHGEAR])
    elif dialect == "utf-16":
        found[SWITCHGEAR] = found[SWITCHGEAR].decode().encode("utf-16")
    elif dialect == "no styles":
        del found["xl/styles.xml"]
        links = "xl/_rels/workbook.xml.rels"
        found[links] = re.sub(rb"<Relationship [^>]*styles[^>]*>", b"", found[links])
    else:
        usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
        found = {name: re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/", part) for name, part in found.items()}
    study = load_bytes(made(zipped(found)).content, "a.xlsx")
    assert ([row.isc_ka for row in study.switchgear], study.origin.warnings) == ([ISC_KA] * 2, ())


def test_a_copy_that_does_not_read_back_is_refused(monkeypatch):
    monkeypatch.setattr("dimcheck.workbook.sized_copy.as_typed", lambda *_: 40.0)
    with pytest.raises(dimcheck.Refusal, match="No copy can be made"):
        made(breakers())


def test_the_schedule_is_replaced_but_not_one_of_the_users_own():
    book = breakers()
    book.create_sheet("schedule")["A1"] = "Mine"
    first = opened(book)
    first["Switchgear"]["F2"], first["Switchgear"]["A2"] = "auto", "<Q&9>"
    second = opened(first)
    assert second.sheetnames[3:] == ["schedule", "Schedule 2"]
    assert second["schedule"]["A1"].value == "Mine"
    names = [cell.value for cell in second["Schedule 2"]["A"]]
    assert "<Q&9>" in names and "Q1" not in names
    assert [warning.sheet for warning in load_bytes(as_bytes(second), "a.xlsx").origin.warnings] == ["schedule"]


def test_the_schedule_adds_up_the_circuits_of_each_cable():
    sheets = case("sizing/sizing-that-cable")["study"]
    sheets["Buses"] += [{"Name": name, "Un [kV]": 0.4} for name in "XY"]
    line = {"From bus": sheets["Lines"][0]["From bus"], "Cable": "NYY-J 5x16"}
    sheets["Lines"] += [
        line | {"Name": "WX", "To bus": "X", "Length [m]": 30, "Parallel": 2},
        line | {"Name": "WY", "To bus": "Y", "Length [m]": 15},
    ]
    assert ("NYY-J 5x16", 2 * 30 + 15) in [row[:2] for row in opened(workbook(sheets))["Schedule"].values]


@pytest.mark.parametrize("ik_ka", [28, 60])
def test_a_type_is_filled_in_and_a_stand_in_is_never_listed(ik_ka):
    book = breakers("Type", **{"Ithr [kA]": None})
    book["Feeders"]["C2"] = ik_ka
    types = book.create_sheet("Switchgear types")
    types.append(["Name", "Kind", "Ithr [kA]", "Isc [kA]"])
    for name, ka in (("=small", 20), ("=big & <new>", 40)):
        types.append([name, "circuit breaker", ka, ka])
        types.cell(types.max_row, 1).data_type = "s"
    copy = opened(book)
    chosen, rating = ("=big & <new>", 40) if ik_ka < 40 else ("auto", "auto")
    assert (copy["Switchgear"]["F2"].value, copy["Switchgear"]["F2"].data_type) == (chosen, "s")
    assert ("Q1", "A", "circuit breaker", chosen, 12, rating, rating) in copy["Schedule"].values


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_calculates_the_copy_and_keeps_its_study(tmp_path):
    czech = breakers()
    czech.create_sheet("Project").append(("Setting", "Value"))
    czech["Project"].append(("Language", "cs"))
    copies = {"rich.xlsx": made(rich()).content, "czech.xlsx": made(czech).content}
    for name, content in copies.items():
        (tmp_path / name).write_bytes(content)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out"]
    subprocess.run([*command, *tmp_path.glob("*.xlsx")], check=True, capture_output=True, timeout=300)
    assert next(load_workbook(tmp_path / "out/rich.xlsx", data_only=True)["Costs"].values) == (3, 6, 10 * ISC_KA)
    resaved = dimcheck.load(tmp_path / "out/czech.xlsx")
    assert (resaved.fingerprint, resaved.origin.warnings) == (dimcheck.load(tmp_path / "czech.xlsx").fingerprint, ())
    assert load_workbook(tmp_path / "out/czech.xlsx").sheetnames[-1] == "Soupis"
