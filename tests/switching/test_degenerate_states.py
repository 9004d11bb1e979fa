"""States in which little or nothing is live."""

import pytest

import dimcheck
from dimcheck import Motor, Project, ScenarioStep
from tests.switching.boards import fused_board, transformer

MOTOR = Motor(name="M", bus="D", pr_mw=0.03, ur_kv=0.4, cos_phi=0.85, efficiency_percent=95, ilr_over_ir=6)
LOSING_THE_TRANSFORMER = {
    "outage": {"project": Project(outages="single")},
    "switchable": {"transformers": [transformer(switchable=True)]},
    "typed": {"scenarios": [ScenarioStep(scenario="Off", element="T", state="out")]},
    "all dead": {"scenarios": [ScenarioStep(scenario="Off", element="Grid", state="out")]},
}


@pytest.mark.parametrize("way", LOSING_THE_TRANSFORMER)
def test_a_state_in_which_every_described_device_is_dead_changes_no_verdict(way):
    result = dimcheck.check(fused_board(motors=[MOTOR], **LOSING_THE_TRANSFORMER[way]))
    assert result.standings == dimcheck.check(fused_board(motors=[MOTOR])).standings
