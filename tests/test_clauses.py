"""Every formula of a standard can be found from its clause, and has a test of its own."""

from tools import clause_map


def test_the_page_is_up_to_date():
    assert clause_map.PAGE.read_text(encoding="utf-8") == clause_map.page(), "run: python -m tools.clause_map"


def test_every_formula_has_a_test_that_names_it():
    tests = clause_map.tests_by_function()
    names = [formula.function.dotted_name for formula in clause_map.formulas()]
    assert "dimcheck.iec60865.rigid.three_phase_force_n" in names
    assert [name for name in names if not tests[name]] == []


def test_no_formula_misses_the_page_by_the_form_of_its_clause():
    listed = {formula.function for formula in clause_map.formulas()}
    unlisted = [function for function in clause_map.public_functions() if function not in listed]
    assert [function.dotted_name for function in unlisted if "IEC" in function.first_line] == []
