"""Headroom tells what fault level to ask the supplier about."""

from math import inf

import pytest

import dimcheck
from tests.support import board, load


def test_an_infinite_feeder_has_the_headroom_of_a_finite_one():
    found = [dimcheck.check(load(board(ik_ka))).feeder_headroom[0] for ik_ka in (20, "infinite")]
    assert found[1].present_ka == inf
    assert found[1].ik_ka == pytest.approx(found[0].ik_ka, rel=1e-3)
