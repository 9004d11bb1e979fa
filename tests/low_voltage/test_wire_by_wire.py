"""Seeded installations against the reference that has a node for each conductor."""

from math import sqrt

import numpy as np
import pytest

from tests.low_voltage.board import SUPPLY_A, U0, C, amperes, board, checked, line, line_ohm, miniature
from tests.low_voltage.test_islands import RATED_A, island
from tests.low_voltage.test_tt import FEEDERS_RN_OHM, rcd, tt, worked
from tests.reference.wires import FOUR_WIRES, PHASES, Cable, Source, fault_a

BOARDS = ("Main", "A", "B", "C")
TOUCHING = {"3ph": PHASES, "2ph": ("L1", "L2"), "1ph": ("L1", "N")}
SEEDS = range(6)


class Installation:
    """Four boards, in a ring for odd seeds, and a single-phase socket behind one of them."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        ends = [(BOARDS[random.integers(place)], BOARDS[place]) for place in range(1, len(BOARDS))]
        ends += [("Main", "C")] * (seed % 2)
        self.last_board = BOARDS[random.integers(len(BOARDS))]
        ends.append((self.last_board, "Socket"))
        self.routes = [(*pair, random.uniform(5, 150), random.uniform(0.5, 8)) for pair in ends]

    def sheets(self, main=None):
        buses = [{"Name": name, "Un [kV]": 0.4} for name in BOARDS] + [{"Name": "Socket", "Un [kV]": 0.23, "Phases": 1}]
        buses[0] |= main or {}
        return {"Buses": buses, "Lines": [line(f"W{number}", *route) for number, route in enumerate(self.routes)]}

    def cables(self, case):
        return [
            Cable(start, end, line_ohm(case, metres, r), ("L1", "N") if end == "Socket" else FOUR_WIRES)
            for start, end, metres, r in self.routes
        ]


def grid(case):
    ohm = C[case] * U0 / SUPPLY_A[case] * complex(0.1, 1) / sqrt(1.01)
    return Source("Main", C[case] * U0, ohm, electrode_ohm=FEEDERS_RN_OHM)


@pytest.mark.parametrize("main", [None, tt()], ids=["TN", "TT"])
@pytest.mark.parametrize("seed", SEEDS)
def test_faults_between_live_conductors(seed, main):
    installation = Installation(seed)
    result = checked(board(**installation.sheets(main)))
    for bus, fault in [("Socket", "1ph"), *((bus, fault) for bus in BOARDS for fault in TOUCHING)]:
        for case in C:
            expected_a = fault_a(grid(case), installation.cables(case), bus, TOUCHING[fault])
            assert amperes(result, bus, fault, case) == pytest.approx(expected_a, rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_current_to_earth_in_a_tt_system_is_a_little_too_low(seed):
    """The product counts the neutral in the loop, although the current returns by the electrodes."""
    installation = Installation(seed)
    ra_ohm, last_line = installation.random.uniform(10, 200), f"W{len(installation.routes) - 1}"
    sheets = board(
        **installation.sheets(tt(ra_ohm)),
        Switchgear=[miniature("Q", installation.last_board, last_line)],
        Protection=[rcd("Q")],
    )
    true_a = fault_a(grid("min"), installation.cables("min"), "Socket", ("L1",), to_earth_ohm=ra_ohm)
    neutral_ohm = sum(abs(cable.wire_ohm) for cable in installation.cables("min"))
    assert true_a / (1 + neutral_ohm / (ra_ohm + FEEDERS_RN_OHM)) <= worked(checked(sheets), "Q")["IE"] <= true_a


@pytest.mark.parametrize("seed", SEEDS)
def test_a_ups_island(seed):
    installation = Installation(seed)
    result = checked(island(**installation.sheets()))

    def true_a(bus, fault, case):
        return fault_a(
            Source("Main", C[case] * U0, limit_a=2 * RATED_A), installation.cables(case), bus, TOUCHING[fault]
        )

    for bus, fault in [("Socket", "1ph"), *((bus, "3ph") for bus in BOARDS)]:
        assert amperes(result, bus, fault, "max") == pytest.approx(true_a(bus, fault, "max"), rel=1e-6)
    for bus, fault in [("Socket", "1ph"), *((bus, fault) for bus in BOARDS for fault in TOUCHING)]:
        assert amperes(result, bus, fault, "min") <= true_a(bus, fault, "min") * (1 + 1e-9)
