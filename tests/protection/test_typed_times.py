"""How a typed Tk stands beside a computed time. Expected values are worked out by hand."""

import pytest

from tests.checks.common import Run, cable, close, gear
from tests.protection.radial import GG_100_KA2S, breaker, fused, joule, relayed, section
from tests.support import edited

SHORTER = "the devices take up to 0.5 s"
ROWS = {"item": ("Conductors", "W"), "bus": ("Buses", "A"), "far bus": ("Buses", "B"), "breaker": ("Switchgear", "QA")}


def with_tk(sheets, where, tk_s):
    return edited(sheets, *ROWS[where], {"Tk [s]": tk_s})


def on_typed_time(run):
    return next(text for text in run.result.coverage if "last for Tk" in text).split(": ")[1]


@pytest.mark.parametrize("project", [{}, {"Tk [s]": 3}, {"Tk [s]": 0.1}])
def test_the_computed_time_replaces_the_projects(project):
    run = Run(relayed(Project={"Title": "T"} | project))
    assert run["W", "cross-section"].demand == close(section(joule(10, 0.5)))
    assert run["W", "cross-section"].verdict == "pass"
    assert not run.warns(SHORTER)


@pytest.mark.parametrize("where", ["item", "bus", "breaker"])
def test_a_longer_typed_time_holds(where):
    run = Run(with_tk(relayed(), where, 2))
    assert run["W", "cross-section"].demand == close(section(joule(10, 2)))
    assert not run.warns(SHORTER)


@pytest.mark.parametrize("where", ["item", "bus", "breaker"])
def test_a_shorter_typed_time_gives_way_with_a_warning(where):
    run = Run(with_tk(relayed(), "far bus" if where == "bus" else where, 0.2))
    assert run["W", "cross-section"].demand == close(section(joule(10, 0.5)))
    assert run.warns(SHORTER)


@pytest.mark.parametrize(("bus", "ka"), [("B", 5), ("C", 10 / 3)])
def test_the_longer_time_of_a_further_bus_holds_for_the_faults_there(bus, ka):
    run = Run(edited(relayed(time_s=0.04), "Buses", bus, {"Tk [s]": 4}))
    assert run["W", "cross-section"].demand == close(section(joule(ka, 4)))


@pytest.mark.parametrize("where", ["item", "bus"])
def test_a_typed_time_never_cancels_a_let_through(where):
    run = Run(with_tk(fused(), where, 2))
    assert run["W", "cross-section"].demand == close(section(GG_100_KA2S))


def test_behind_an_undescribed_breaker_the_projects_time_holds_and_coverage_says_so():
    sheets = relayed(Project={"Tk [s]": 2}, Switchgear=[breaker(), breaker("QB", "B", "L2")])
    run = Run(sheets | {"Conductors": [cable(line="L2")]})
    assert run["W", "cross-section"].demand == close(section(joule(5, 2)))
    assert on_typed_time(run) == "A, B, C."


def test_with_nothing_described_towards_the_source_the_projects_time_holds():
    board = gear("Board", "A", "switchboard", ithr=20)
    run = Run(relayed(Project={"Tk [s]": 2}, Switchgear=[breaker(), board]))
    assert run["Board", "thermal"].utilisation == close(joule(10, 2) ** 0.5 / 20)
    assert on_typed_time(run) == "A."


def test_the_reclosures_of_the_device_that_clears_count():
    run = Run(relayed(Switchgear=[breaker(reclosures=2)], Conductors=[cable(line="L2")]))
    assert run["W", "cross-section"].demand == close(section(3 * joule(5, 0.5)))


@pytest.mark.parametrize(("pickup_a", "heat"), [(2000, joule(10, 0.06)), (2700, joule(5, 3))])
def test_a_relay_shortens_a_fault_behind_an_undescribed_breaker_only_if_it_sees_the_weakest(pickup_a, heat):
    """That is 2.06 kA, at C."""
    devices = [breaker(), breaker("QB", "B", "L2")]
    run = Run(relayed(0, pickup_a, Project={"Tk [s]": 3}, Switchgear=devices))
    assert run["W", "cross-section"].demand == close(section(heat))
