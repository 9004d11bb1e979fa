"""--marked."""

from openpyxl import load_workbook
from openpyxl.comments import Comment

from dimcheck.cli.checking import Job
from tests.support import save
from tests.workbook.sample import SAMPLE, typed, with_sheets


def marked_copy(book, folder, code=2):
    source = save(book, folder / "study.xlsx")
    before = source.read_bytes()
    assert Job(source, None, with_checks=False, marked=folder / "marked.xlsx").run() == code
    assert source.read_bytes() == before
    return load_workbook(folder / "marked.xlsx")


def marks(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell for cell in cells if cell.fill.fill_type and not cell.comment] == []
    return {f"{cell.parent.title}!{cell.coordinate}": cell.comment.text for cell in cells if cell.fill.fill_type}


def test_faulty_cells_are_coloured_and_commented(tmp_path):
    book = typed({"Lines!D2": "long", "Feeders!E2": 10, "Buses!A4": "Distant"})
    book["Lines"].column_dimensions.group("C", "E", hidden=True)
    copy = marked_copy(book, tmp_path)
    found = marks(copy)
    assert found.keys() == {"Lines!D2", "Feeders!E2", "Switches!C2", "Generators!B2"}
    assert "not a number" in found["Lines!D2"]
    assert copy["Lines"]["D2"].value == "long"
    assert copy["Lines"]["D2"].fill != copy["Feeders"]["E2"].fill
    assert not copy["Lines"].column_dimensions["C"].hidden


def test_each_cell_of_a_group_gets_its_own_message(tmp_path):
    motors = [SAMPLE["Motors"][0] | {"Name": f"M{n}", "cos φ": n} for n in range(2, 32)]
    found = marks(marked_copy(with_sheets(Motors=motors), tmp_path))
    assert len(found) == 30
    assert all(f"cos φ is {n}," in found[f"Motors!F{n}"] for n in range(2, 32))


def test_a_mended_copy_loses_its_marks_and_keeps_the_users_comment(tmp_path):
    book = typed({"Lines!D2": "long"})
    book["Lines"]["D2"].comment = Comment("From the drawing", "Eva")
    copy = marked_copy(book, tmp_path)
    copy["Lines"]["D2"] = 1.25
    again = marked_copy(copy, tmp_path, code=0)
    assert not again["Lines"]["D2"].fill.fill_type
    assert again["Lines"]["D2"].comment.text == "From the drawing"
    assert again["Lines"].sheet_properties.tabColor is None


def test_a_merged_cell_and_a_misnamed_sheet(tmp_path):
    book = typed({"Motors!F2": 2})
    book["Motors"].merge_cells("F2:F3")
    book["Conductors"].title = "Conducters"
    assert marks(marked_copy(book, tmp_path)).keys() == {"Motors!F2", "Conducters!A1"}


def test_the_workbook_itself_is_never_the_copy(tmp_path):
    source = save(typed({"Lines!D2": "long"}), tmp_path / "study.xlsx")
    before = source.read_bytes()
    assert Job(source, None, marked=source).run() == 2
    assert source.read_bytes() == before
