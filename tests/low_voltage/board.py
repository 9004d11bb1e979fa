"""A 400 V board whose currents can be worked out by hand.

    Grid ── Main ──L1── A ──L2── B

The supply has Z0 = Z1, and each line R0 = 4·R and X0 = 4·X, so that its loop is twice its own impedance.
"""

from math import sqrt

import pytest

import dimcheck
from tests.support import load, one_row

U0 = 400 / sqrt(3)
C = {"max": 1.1, "min": 0.9}
SUPPLY_A = {"max": 10_000, "min": 6_000}


def line(name, start, end, metres=20, r=7.41, **cells):
    ohms = {"R [Ω/km]": r, "X [Ω/km]": 0.08, "R0 [Ω/km]": 4 * r, "X0 [Ω/km]": 0.32, "End temperature [°C]": 70}
    return {"Name": name, "From bus": start, "To bus": end, "Length [km]": metres / 1000} | ohms | cells


def board(main=None, a=None, b=None, **sheets):
    cells = {"Main": main, "A": a, "B": b}
    return {
        "Project": {"Title": "A board", "Tk [s]": 0.2},
        "Buses": [{"Name": name, "Un [kV]": 0.4} | (own or {}) for name, own in cells.items()],
        "Feeders": [{"Name": "Grid", "Bus": "Main", "Ik max [kA]": 10, "Ik min [kA]": 6, "X0/X": 1}],
        "Lines": [line("L1", "Main", "A"), line("L2", "A", "B")],
    } | sheets


def line_ohm(case, metres=20, r=7.41):
    """One conductor; at 70 °C for the minimum."""
    return complex(r * (1.2 if case == "min" else 1), 0.08) * metres / 1000


def loop_a(case, metres, earth_ohm=0):
    """From a line to the neutral so far from Main, or to earth through these ohms."""
    supply_ohm = C[case] * U0 / SUPPLY_A[case] * complex(0.1, 1) / sqrt(1.01)
    return C[case] * U0 / abs(supply_ohm + 2 * line_ohm(case, metres) + earth_ohm)


def miniature(name, bus, element, amperes=16, **cells):
    row = {"Name": name, "Kind": "circuit breaker", "Bus": bus, "Element": element, "Isc [kA]": 15}
    return row | {"In [A]": amperes, "Curve": "B"} | cells


def checked(sheets):
    return dimcheck.check(load(sheets), headroom=False)


def amperes(result, bus, fault, case, scenario="Normal", field="ikss_ka"):
    return 1000 * one_row(result.currents, scenario=scenario, bus=bus, fault=fault, case=case)[field]


def check_of(result, item, name):
    return one_row(result.checks, item=item, check=name)


def only_error(sheets):
    with pytest.raises(dimcheck.InvalidWorkbook) as raised:
        load(sheets)
    (problem,) = (problem for problem in raised.value.problems if problem.severity == "error")
    return problem
