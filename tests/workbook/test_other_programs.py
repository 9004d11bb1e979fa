"""Files and number formats as other programs write them."""

import csv
import re
import shutil
import subprocess
from io import BytesIO
from zipfile import ZipFile

import pytest
from openpyxl import Workbook, load_workbook
from pypdf import PdfReader

from dimcheck.review.archive import open_archive
from dimcheck.workbook.filed import earlier_readings
from dimcheck.workbook.marking import marked
from dimcheck.workbook.number_formats import number_format
from tests.support import run
from tests.workbook.sample import BUSES_PART, SAMPLE, only_error, read, repacked, typed

PLAIN = read(SAMPLE)
WITH_PERCENTAGE = repacked(typed({"Transformers!G2": (0.06, "0%")}), {})


def rewritten(content, *, name=lambda name: name, part=lambda part: part):
    buffer = BytesIO()
    with ZipFile(BytesIO(content)) as old, ZipFile(buffer, "w") as new:
        for each in old.namelist():
            new.writestr(name(each), part(old.read(each)))
    return buffer.getvalue()


def strict(part):
    part = part.replace(b"<workbook ", b'<workbook conformance="strict" ')
    return re.sub(
        rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006", rb"purl.oclc.org/ooxml/\1", part
    )


FILES = {
    "strict": {"part": strict},
    "SharedStrings.xml": {"name": lambda name: name.replace("sharedS", "SharedS")},
    "Styles.xml": {"name": lambda name: name.replace("styles", "Styles")},
    "backslashes": {"name": lambda name: name.replace("/", "\\")},
    "backslashes in links": {"part": lambda part: part.replace(b'Target="/xl/worksheets/', b'Target="worksheets\\')},
}


@pytest.mark.parametrize("form", FILES)
def test_a_file_is_read_and_marked_with_its_formats(form):
    content = rewritten(WITH_PERCENTAGE, **FILES[form])
    assert read(content) == PLAIN
    assert load_workbook(BytesIO(marked(content, [])))["Transformers"]["G2"].number_format == "0%"


@pytest.mark.parametrize(
    "cell",
    [
        't="inlineStr"><v>22</v><is><t>22</t></is>',
        't="inlineStr"><is><t>22</t></is><v>0</v>',
        't="n"><v>22</v><is><t>22</t></is>',
    ],
)
def test_an_inline_string_beside_a_value(cell):
    assert read(repacked(SAMPLE, {BUSES_PART: lambda part: part.replace(b't="n"><v>22</v>', cell.encode())})) == PLAIN


@pytest.mark.parametrize(
    ("value", "code"),
    [(6, "0.0_%"), (6, "0.0*%"), (6, "0.0 [$%-409]"), (6, "[>=1]0.0;0.0%"), (0.06, "[>=1]0.0;0.0%"), (6, '0.0";%"'),
     (0.06, "[Red][<0]0.0;0.0%"), (6, "[$-409]General"), (6000, '0.0,"%"')],
)  # fmt: skip
def test_a_format_means_what_it_shows(value, code):
    assert read(typed({"Transformers!G2": (value, code)})) == PLAIN


@pytest.mark.parametrize(
    ("value", "code"), [(630, "0 [$A]"), (630, "0 A"), (630, '[>=1000]0.0,"kA";0"A"'), (200, "0.0,"), (0.2, "0%%")]
)
def test_a_format_that_shows_something_else_than_the_header_is_refused(value, code):
    assert only_error(typed({"Switchgear!G2": (value, code)})).place == "Switchgear!G2"


def test_a_filed_workbook_keeps_the_figure_that_was_misread():
    content = repacked(typed({"Transformers!G2": (0.06, "0.00_%")}), {})
    assert next(earlier_readings(content, "old.pdf")).study == PLAIN


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_formats_against_what_libreoffice_shows(tmp_path):
    codes = ["0.000_%", "0.000 [$%-409]", "0.000 [$A]", "[>=1]0.000;0.0%", "0.0%;0.000", "0.0%;-0.000;0.0",
             '[>100]0.000," kA";[<1]0.0%;0.000" A"', "[<1]0.0%;0.000", r"0.000\%", "[Blue]0.0 %", "0.000000,",
             "[>100]0.000;0.0%;0.000", '0.000" V";@']  # fmt: skip
    cells = [(code, value) for code in codes for value in (0.1, 5.0, 630.0, -0.5, -20.0)]
    book = Workbook()
    for row, (code, value) in enumerate(cells, 1):
        book.active.cell(row, 1, value).number_format = code
    book.save(tmp_path / "formats.xlsx")
    as_shown = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--convert-to", as_shown, "formats.xlsx"], cwd=tmp_path, check=True, timeout=120
    )
    rows = csv.reader((tmp_path / "formats.csv").read_text(encoding="utf-8").splitlines())
    for (code, value), (text,) in zip(cells, rows, strict=True):
        figure, unit = re.fullmatch(r"-?([0-9.]+)\s*(\S*)\s*", text).groups()
        shown = (its_format := number_format(code)) and its_format.shown(value)
        factor = 100**shown.percent_signs / 1000**shown.thousands if shown else 1
        our_unit = ("%" if shown.percent_signs else shown.literal) if shown else ""
        assert (abs(value) * factor, our_unit) == (pytest.approx(float(figure)), unit), (code, value)


def test_a_workbook_with_macros_is_attached_under_its_own_type(tmp_path):
    plain = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
    small = {title: SAMPLE[title] for title in ("Buses", "Feeders")}
    content = repacked(
        small,
        {
            "[Content_Types].xml": lambda part: part.replace(
                plain, b"application/vnd.ms-excel.sheet.macroEnabled.main+xml"
            )
        },
    )
    (tmp_path / "board.xlsm").write_bytes(content)
    run("check", tmp_path / "board.xlsm", "-o", tmp_path / "board.pdf")
    types = {file.name: file.subtype for file in PdfReader(tmp_path / "board.pdf").attachment_list}
    assert types["study.xlsm"] == "/application/vnd.ms-excel.sheet.macroEnabled.12"
    assert open_archive((tmp_path / "board.pdf").read_bytes(), "board.pdf").workbook == content
