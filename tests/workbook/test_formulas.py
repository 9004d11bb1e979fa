"""Formulas whose stored value is missing, or is a 0 that nothing computed. Results are worked out by hand."""

import re

import pytest

from tests.support import workbook
from tests.workbook.sample import SAMPLE, errors, only_error, read, repacked, warnings_of, with_sheets

FIRST, SECOND = SAMPLE["Switchgear"]
SHEETS = with_sheets(
    Switchgear=[FIRST | {"Reclosures": 1, "Type": "VD"}, SECOND | {"Reclosures": 1, "Type": None}],
    Switchgear_types=[{"Name": "VD", "Kind": "circuit breaker", "Isc [kA]": 50}],
    Our_data=[{"Two": 2, "Zero": 0, "Word": "yes", "Other": 7}, {"Two": 0, "Zero": 3, "Word": None, "Other": 7}],
)
ISC, RECLOSURES, NEXT_RECLOSURES = "Switchgear!G2", "Switchgear!H2", "Switchgear!H3"


def stored(cells, *, asks_for_calculation=False):
    """The workbook with some cells written anew, each as its attributes and its XML; None leaves the cell out."""
    book = workbook(SHEETS)
    book.calculation.fullCalcOnLoad = asks_for_calculation
    content = repacked(book, {})
    for place, xml in cells.items():
        title, _, name = place.partition("!")
        new = b"" if xml is None else f'<c r="{name}" {xml[0]}>{xml[1]}</c>'.encode()
        old = re.compile(f'<c r="{name}".*?</c>'.encode())
        part = f"xl/worksheets/sheet{book.sheetnames.index(title) + 1}.xml"
        content = repacked(content, {part: lambda sheet, old=old, new=new: old.sub(new, sheet, 1)})
    return content


def zero(formula, attributes=""):
    return "", f"<f {attributes}>{formula}</f><v>0</v>"


def warned(content):
    return {place for place, message in warnings_of(content).items() if "never have been computed" in message}


def assert_recalculation_is_advised(message):
    assert "Ctrl+Alt+F9 in Excel" in message
    assert "Ctrl+Shift+F9 in LibreOffice" in message


@pytest.mark.parametrize("formula", ["<f>2*5</f>", '<f t="shared" si="0"/>', '<f t="array" ref="G2">2*5</f>'])
@pytest.mark.parametrize(
    ("kind", "value"),
    [
        *((f't="{kind}"', "") for kind in ("str", "inlineStr", "s", "n", "b", "e", "d")),
        *((kind, value) for kind in ("", 't="n"', 't="b"', 't="s"') for value in ("<v/>", "<v> </v>")),
    ],
)
def test_a_rating_with_no_stored_value_is_not_left_to_the_type(formula, kind, value):
    problem = only_error(stored({ISC: (kind, formula + value)}))
    assert (problem.place, "no stored value" in problem.message) == (ISC, True)
    assert_recalculation_is_advised(problem.message)


@pytest.mark.parametrize("xml", [('t="str"', "<v></v>"), ('t="str"', "<v/>"), ('t="inlineStr"', "<is><t/></is>")])
def test_a_formula_that_gave_empty_text_is_a_blank(xml):
    assert read(stored({ISC: (xml[0], '<f>""</f>' + xml[1])})) == read(stored({ISC: None}))


ARRAY = "", '<f t="array" ref="H2:H3">{1;2}</f><v>1</v>'


@pytest.mark.parametrize("follower", [None, ("", ""), ("", "<v/>"), ('t="str"', "")])
def test_a_cell_of_an_array_with_no_stored_value(follower):
    assert only_error(stored({RECLOSURES: ARRAY, NEXT_RECLOSURES: follower})).place == NEXT_RECLOSURES


@pytest.mark.parametrize(("follower", "typed"), [(("", "<v>2</v>"),) * 2, (('t="str"', "<v></v>"), None)])
def test_a_computed_array_is_read(follower, typed):
    assert read(stored({RECLOSURES: ARRAY, NEXT_RECLOSURES: follower})) == read(stored({NEXT_RECLOSURES: typed}))


def test_a_zero_in_an_array():
    cells = {RECLOSURES: ARRAY, NEXT_RECLOSURES: ("", "<v>0</v>")}
    assert warned(stored(cells)) == {NEXT_RECLOSURES}
    assert only_error(stored(cells, asks_for_calculation=True)).place == NEXT_RECLOSURES


def test_an_uncomputed_array_down_the_whole_sheet_gives_few_errors():
    found = errors(stored({RECLOSURES: ("", '<f t="array" ref="H2:H1048576">Z:Z</f>'), NEXT_RECLOSURES: None}))
    assert {RECLOSURES, NEXT_RECLOSURES} <= {problem.place for problem in found}
    assert len(found) < 10


@pytest.mark.parametrize(
    "formula",
    [
        "1+1", "2", " ( 1 + 3 ) / 2 ", "-2^2+4", "50%", "1E-20", "TRUE()", '"yes"', '""', "H3", "$H$3*2", "+Buses!B2",
        "'Our data'!A2", "'our data'!C2",
    ],
)  # fmt: skip
def test_a_zero_that_is_not_the_result_is_an_error(formula):
    problem = only_error(stored({RECLOSURES: zero(formula)}))
    assert (problem.place, "not its result" in problem.message) == (RECLOSURES, True)
    assert_recalculation_is_advised(problem.message)


@pytest.mark.parametrize(
    "formula", ["0", "1-1", "0.1+0.2-0.3", "-2^2-4", "2^3^2-64", "6-2*3", "8/4/2-1", "FALSE()", "H3-1", "'Our data'!B2"]
)
def test_a_zero_that_is_the_result_is_read_in_silence(formula):
    content = stored({RECLOSURES: zero(formula)})
    assert (read(content), warned(content)) == (read(stored({RECLOSURES: ("", "<v>0</v>")})), set())


@pytest.mark.parametrize(
    "formula",
    ["SUM(1,1)", "LOG10(100)", "H3:H4", "Z99", "H2", "Gone!A1", "[1]Buses!B2", "Shots", "1/0", "1=2", "(1", "1+", "",
     '"1"+1', "9^9^9^9", pytest.param("(" * 2000 + "1", id="deep")],
)  # fmt: skip
def test_any_other_zero_is_read_with_a_warning(formula):
    content = stored({RECLOSURES: zero(formula)})
    assert read(content) == read(stored({RECLOSURES: ("", "<v>0</v>")}))
    assert_recalculation_is_advised(warnings_of(content)[RECLOSURES])


def test_a_reference_to_another_stored_zero_is_followed():
    reference = {RECLOSURES: zero("'Our data'!D2")}
    assert only_error(stored(reference | {"Our data!D2": zero("1+1")})).place == RECLOSURES
    assert warned(stored(reference | {"Our data!D2": zero("SUM(1,1)")})) == {RECLOSURES}


def test_the_references_of_a_shared_formula_move_with_the_cell():
    first = zero("'Our data'!B2", 't="shared" ref="H2:H3" si="0"')
    content = stored({RECLOSURES: first, NEXT_RECLOSURES: zero("", 't="shared" si="0"')})
    assert only_error(content).place == NEXT_RECLOSURES


@pytest.mark.parametrize("place", ["Lines!I3", "Switches!D2", "Lines!E2", "Feeders!E2", "Project!B2"])
def test_flags_numbers_and_settings_are_judged_alike(place):
    assert only_error(stored({place: zero("2-1")})).place == place
    assert warned(stored({place: zero("MAX(0,1)")})) == {place}


def test_a_type_is_judged_alike():
    assert "not its result" in only_error(stored({"Switchgear types!C2": zero("2*25")})).message


def test_a_stored_false():
    assert warned(stored({"Switches!D2": ('t="b"', "<f>AND(1,1)</f><v>0</v>")})) == {"Switches!D2"}
    assert warned(stored({"Switches!D2": ('t="b"', "<f>FALSE()</f><v>0</v>")})) == set()


def test_a_sheet_that_is_not_read_is_not_judged():
    assert warned(stored({"Our data!D2": zero("1+1"), "Our data!D3": zero("SUM(1,1)")})) == set()
