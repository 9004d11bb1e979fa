"""Files that are no workbook, and workbooks beyond the limits."""

import tracemalloc
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl.styles import PatternFill

import dimcheck
from dimcheck.cli.checking import Job
from tests.support import save, workbook
from tests.workbook.sample import BUSES_PART, SAMPLE, only_error, read, repacked, with_sheets

GOOD = save(SAMPLE, BytesIO()).getvalue()
COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(504)
MB = 2**20


def archive(parts):
    buffer = BytesIO()
    with ZipFile(buffer, "w") as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return buffer.getvalue()


FILES = {
    "old.xls": (COMPOUND_FILE + "Workbook".encode("utf-16-le"), "Save it as .xlsx"),
    "secret.xlsx": (COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
    "open.ods": (archive({"mimetype": "", "content.xml": "<a/>"}), "Save it as .xlsx"),
    "buses.csv": (b"Name;Un [kV]\nA;22\n", "CSV"),
    "report.pdf": (b"%PDF-1.7", "Give the .xlsx"),
    "cut.xlsx": (GOOD[: len(GOOD) // 2], "cut off"),
    "torn.xlsx": (repacked(GOOD, {BUSES_PART: lambda part: part[:-200]}), "damaged"),
    "other.zip": (archive({"a.txt": "a"}), "save it again"),
    "empty.xlsx": (b"", "empty"),
    "~$study.xlsx": (bytes(165), "Give 'study.xlsx'"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_no_workbook_gets_advice_and_leaves_the_report(name, tmp_path, capsys):
    content, advice = FILES[name]
    (tmp_path / name).write_bytes(content)
    (tmp_path / "earlier.pdf").write_bytes(b"earlier")
    assert Job(tmp_path / name, None, pdf=tmp_path / "earlier.pdf", marked=tmp_path / "marked.xlsx").run() == 2
    assert advice in capsys.readouterr().err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {name: content, "earlier.pdf": b"earlier"}


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(dimcheck.InvalidWorkbook, match="There is no file"):
        dimcheck.load(tmp_path / "none.xlsx")
    with pytest.raises(dimcheck.InvalidWorkbook, match="is a folder"):
        dimcheck.load(tmp_path)


def peak_of(action):
    """What the action gives, and the most memory that it held."""
    read(GOOD)  # so that imports are not counted
    tracemalloc.start()
    try:
        return action(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def assert_refused_cheaply(path, limit):
    def load():
        with pytest.raises(dimcheck.InvalidWorkbook, match=limit):
            dimcheck.load(path)

    assert peak_of(load)[1] < 40 * MB


def with_rows(rows):
    return repacked(GOOD, {BUSES_PART: lambda part: part.replace(b"</sheetData>", rows + b"</sheetData>")})


def test_a_file_over_100_mb(tmp_path):
    with (tmp_path / "big.xlsx").open("wb") as file:
        file.truncate(100 * MB + 1)
    assert_refused_cheaply(tmp_path / "big.xlsx", "100 MB")


def test_a_small_zip_that_unpacks_huge(tmp_path):
    (path := tmp_path / "bomb.xlsx").write_bytes(GOOD)
    with ZipFile(path, "a", ZIP_DEFLATED, compresslevel=1) as file, file.open("xl/media/blank.bmp", "w") as part:
        for _ in range(1025):
            part.write(bytes(MB))
    assert_refused_cheaply(path, "1 GB")


@pytest.mark.parametrize("part", [BUSES_PART, "xl/workbook.xml", "xl/styles.xml", "[Content_Types].xml"])
def test_xml_entities(part, tmp_path):
    levels = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
    laughs = f'<!DOCTYPE a [<!ENTITY e0 "ha">{levels}]><a>&e9;</a>'.encode()
    (tmp_path / "laughs.xlsx").write_bytes(repacked(GOOD, {part: lambda _: laughs}))
    assert_refused_cheaply(tmp_path / "laughs.xlsx", "XML entities")


def test_too_many_rows(tmp_path):
    (tmp_path / "long.xlsx").write_bytes(with_rows(b"<row><c><v>1</v></c></row>" * 500_000))
    assert_refused_cheaply(tmp_path / "long.xlsx", "500,000")


def test_too_many_scenarios():
    steps = [{"Scenario": f"S{n}", "Element": "S1", "State": "open"} for n in range(201)]
    assert len(read(with_sheets(Scenarios=steps[:200])).scenarios) == 200
    problem = only_error(with_sheets(Scenarios=steps))
    assert (problem.place, "200" in problem.message) == ("Scenarios!A202", True)


def test_a_stray_formatted_cell_in_the_last_row_costs_nothing():
    book = workbook(SAMPLE)
    book["Buses"]["XFD1048576"].fill = PatternFill("solid", fgColor="FFFF00")
    content = save(book, BytesIO()).getvalue()
    study, peak = peak_of(lambda: read(content))
    assert (study, study.problems("en")) == (read(GOOD), [])
    assert peak < 5 * MB


def test_formatted_empty_rows_are_not_filled_rows():
    rows = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (n, n) for n in range(10, 520_000))
    assert read(with_rows(rows)) == read(GOOD)


def test_memory_grows_in_step_with_the_cells():
    def peak(count):
        content = with_rows(b"".join(b"<row><c><v>%d</v></c><c><v>22</v></c></row>" % n for n in range(count)))
        return peak_of(lambda: read(content))[1]

    assert peak(4000) < 5 * peak(1000)
