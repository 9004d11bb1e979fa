"""Switchable, Interlocks and Outages as they are entered."""

from io import BytesIO
from itertools import combinations

import pytest
from openpyxl import load_workbook

from dimcheck.workbook.examples import new_workbook
from tests.support import edited
from tests.workbook.sample import only_error, read, warnings_of


def ties(count, interlocks=(), **cells):
    """Open switches S0, S1 and so on from one fed bus. An interlock's row is (name, element, at most)."""
    sheets = {
        "Buses": [{"Name": f"B{n}", "Un [kV]": 10} for n in range(count + 1)],
        "Feeders": [{"Name": "Grid", "Bus": f"B{count}", "Ik max [kA]": 20}],
        "Switches": [
            {"Name": f"S{n}", "From bus": f"B{count}", "To bus": f"B{n}", "Closed": "no"} | cells for n in range(count)
        ],
    }
    rows = [dict(zip(("Interlock", "Element", "At most"), row, strict=True)) for row in interlocks]
    return sheets | {"Interlocks": rows} if rows else sheets


PAIR = [("Key", "S0", 1), ("Key", "S1", None)]


def test_the_limit_itself_is_allowed():
    assert read(ties(12, Switchable="yes")).switching.count() == (2**12, True)


@pytest.mark.parametrize(("count", "said"), [(13, "give 8192 "), (60, f"give at least {10**15} ")])
def test_too_many_combinations_are_counted_and_refused(count, said):
    problem = only_error(ties(count, Switchable="yes"))
    assert problem.place == f"Switches!E{count + 1}"
    assert said in problem.message and "the limit is 4096" in problem.message


def test_many_elements_are_allowed_where_an_interlock_leaves_few_combinations():
    # None, one or two of 60: 1 + 60 + 1770.
    assert len(read(ties(60, [("Key", f"S{n}", 2) for n in range(60)])).switching.combinations()) == 1831


def test_interlocks_that_overlap_heavily_are_refused_with_a_least_count():
    # A grid of 10 by 10 with at most 3 in each row and column allows far more than could be listed.
    rows = [(name, f"S{n}", 3) for n in range(100) for name in (f"Row {n // 10}", f"Column {n % 10}")]
    problem = only_error(ties(100, rows))
    assert problem.place == "Interlocks!B201"
    assert "give at least " in problem.message


def test_interlocks_that_overlap_heavily_may_leave_few():
    # Every pair of 20 is interlocked, so none or one is closed.
    rows = [(f"{a} or {b}", f"S{n}", 1) for a, b in combinations(range(20), 2) for n in (a, b)]
    assert read(ties(20, rows)).switching.count() == (21, True)


@pytest.mark.parametrize(
    ("sheets", "place", "said"),
    [
        (ties(2, PAIR, Closed="yes"), "Interlocks!C2", "the normal state has S0, S1 in or closed"),
        (ties(2, [*PAIR, ("Key", "S7", None)]), "Interlocks!B4", "'S7'"),
        (ties(3, [*PAIR, ("Key", "S2", 2)]), "Interlocks!C4", "Another row of 'Key' has 1 here"),
        (ties(2, [*PAIR, ("Key", "S0", None)]), "Interlocks!B4", "already has 'S0'"),
        (ties(3, [*PAIR, ("key", "S2", None)]), "Interlocks!A4", "would be two interlocks"),
        (ties(2, [("Key", "S0", 0), PAIR[1]]), "Interlocks!C2", "must be from 1 to 1000"),
    ],
)
def test_a_mistake_in_an_interlock_names_its_cell(sheets, place, said):
    problem = only_error(sheets)
    assert problem.place == place
    assert said in problem.message


def test_an_interlock_that_forbids_nothing_gets_a_warning():
    assert "forbids nothing" in warnings_of(ties(2, [("Key", "S0", 2), PAIR[1]]))["Interlocks!C2"]


def test_only_a_typed_scenario_that_breaks_an_interlock_gets_a_warning():
    sheets = edited(ties(2, PAIR), "Switches", "S0", {"Closed": "yes"})
    steps = [("Swapped", "S0", "open"), ("Swapped", "S1", "closed"), ("Both", "S1", "closed")]
    sheets["Scenarios"] = [dict(zip(("Scenario", "Element", "State"), step, strict=True)) for step in steps]
    assert warnings_of(sheets) == {
        "Scenarios!A4": "'Both' has S0, S1 in or closed, which the interlock 'Key' forbids. It is computed as typed."
    }


@pytest.mark.parametrize(
    ("language", "sheet", "setting"),
    [("en", "Project", ("Outages", "single")), ("cs", "Projekt", ("Výpadky", "jednotlivé"))],
)
def test_a_new_workbook_tries_single_outages(language, sheet, setting):
    book = load_workbook(BytesIO(new_workbook(None, language)))
    assert setting in book[sheet].iter_rows(max_col=2, values_only=True)


def test_a_new_workbook_guides_the_entry_of_interlocks():
    sheet = load_workbook(BytesIO(new_workbook()))["Interlocks"]
    rules = dict(zip((cell.value for cell in sheet[1]), sheet.data_validations.dataValidation, strict=True))
    assert (rules["Element"].type, rules["Element"].formula1) == ("list", "ElementNames")
    assert (rules["At most"].type, rules["At most"].formula1) == ("whole", "1")
    assert "Blank: 1." in rules["At most"].prompt
