"""Credit for a current-limiting device. Expected values are by hand, or from a plain search of the network."""

from math import sqrt

import pytest

import dimcheck
from dimcheck.currents.limiting import limiters
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from tests.checks.common import (
    KAPPA,
    SQRT2,
    Run,
    bar,
    cable,
    close,
    feeder,
    gear,
    line,
    motor,
    network,
    ohms,
    peak,
    step,
    substation,
    switch,
    thermal,
)  # fmt: skip
from tests.random_networks import random_study
from tests.reference import topology as reference
from tests.support import edited

AT_B_KA = ohms(10, ohms(10, 20) + 0.1)


def behind_a_fuse(*lines, buses="AB", fuse=None, **sheets):
    """A fuse F at A, on a line L to the board X at B."""
    device = gear("F", kind="fuse", **{"element": "L", "isc": 50, "limited": 8, "let_through": 0.25} | (fuse or {}))
    board = gear("X", "B", "switchboard", idyn=10, ithr=2, protected_by="F")
    lines = [line("L", "A", "B", 0.1), *lines]
    return network(10, 20, buses, {"ik_min": 10}, Lines=lines, Switchgear=[device, board]) | sheets


def test_a_fuse_caps_the_peak_and_the_joule_integral():
    conductors, bars = [cable(line="L", protected_by="F", reclosures=1)], [bar(bus="B", protected_by="F"), bar("Bare")]
    run = Run(behind_a_fuse(Conductors=conductors, Busbars=bars))
    assert run["X", "peak"].demand == 8
    assert (run["X", "thermal"].demand, run["X", "thermal"].limit) == close((0.5, 2))
    assert run["W", "cross-section"].demand == close(1000 * sqrt(2 * 0.25) / 143)
    # Both are capped at 8 kA, so the line-to-line fault, without the factor √3/2, gives the larger force.
    assert run["R", "bar-stress"].demand == close(run["Bare", "bar-stress"].demand * (8 / peak(20)) ** 2 / sqrt(0.75))
    assert run.assumes("tripping is not checked")
    assert not run.warns("No credit")


def test_a_cap_above_the_prospective_current_changes_nothing():
    run = Run(behind_a_fuse(fuse={"limited": 100, "let_through": 1e4}))
    assert (run["X", "peak"].demand, run["X", "thermal"].demand) == close((peak(AT_B_KA), thermal(AT_B_KA)))


@pytest.mark.parametrize("fuse", [{"isc": 16}, {"trip": 15}])
def test_a_failing_device_gives_no_credit(fuse):
    run = Run(behind_a_fuse(fuse=fuse))
    assert run["X", "peak"].demand == close(peak(AT_B_KA))
    assert run.warns("fails its breaking or trip check")


def test_a_second_source_behind_the_device_voids_the_credit_in_its_scenario():
    sheets = behind_a_fuse(Scenarios=[step("Both", "Q2", "in")])
    sheets["Feeders"].append(feeder("Q2", "B", 1, in_service=False))
    run = Run(sheets)
    assert (run["X", "peak"].demand, run["X", "peak"].scenario) == (close(peak(AT_B_KA + 1)), "Both")
    assert run.warns("No credit is given for 'F' in Both")


@pytest.mark.parametrize(
    ("lines", "switches", "ka"),
    [
        ([line("L2", "A", "B", 0.1)], [], ohms(10, ohms(10, 20) + 0.05)),
        ([line("L2", "A", "C", 0.05), line("L3", "C", "B", 0.05)], [], ohms(10, ohms(10, 20) + 0.05)),
        ([], [switch("S", "A", "B", True)], 20),
    ],
)
def test_a_way_around_the_device_from_its_own_bus_voids_the_credit(lines, switches, ka):
    run = Run(behind_a_fuse(*lines, buses="ABC", **{"Switches": switches} if switches else {}))
    assert run["X", "peak"].demand == close(peak(ka))
    assert run.warns("No credit")


@pytest.mark.parametrize("element", ["L", None])
def test_the_other_side_of_an_open_switch_is_not_behind_the_device(element):
    sheets = behind_a_fuse(buses="ABC", fuse={"element": element}, Switches=[switch("S", "B", "C", False)])
    sheets["Feeders"].append(feeder("Q2", "C", 30))
    run = Run(edited(sheets, "Switchgear", "X", {"Element": "S"}))
    assert run["X", "peak"].demand == close(peak(30))


@pytest.mark.parametrize("element", ["L", None])
def test_a_cable_that_is_out_keeps_its_credit_unless_its_other_end_is_live(element):
    sheets = behind_a_fuse(line("L2", "B", "C", 0.1), buses="ABC", fuse={"element": element})
    sheets |= {"Conductors": [cable(line="L2", protected_by="F")], "Scenarios": [step("Out", "L2", "out")]}
    assert Run(sheets)["W", "cross-section"].demand == close(500 / 143)
    sheets["Feeders"].append(feeder("Q2", "C", 30, in_service=False))
    sheets["Scenarios"].append(step("Out", "Q2", "in"))
    assert Run(sheets)["W", "cross-section"].demand == close(1000 * thermal(30) / 143)


def test_an_outgoing_fuse_does_not_protect_its_own_board_but_an_incoming_one_does():
    sheets = edited(behind_a_fuse(), "Switchgear", "X", {"Bus": "A"})
    assert Run(sheets)["X", "peak"].demand == close(peak(20))
    assert Run(edited(sheets, "Switchgear", "F", {"Element": "Q"}))["X", "peak"].demand == 8


def test_a_device_at_the_receiving_end_does_not_protect_the_cable():
    sheets = edited(behind_a_fuse(Conductors=[cable(line="L", protected_by="F")]), "Switchgear", "F", {"Bus": "B"})
    run = Run(sheets)
    assert (run["X", "peak"].demand, run["W", "cross-section"].demand) == close((8, 1000 * thermal(20) / 143))


def test_a_device_with_no_element_is_credited_as_an_assumption():
    run = Run(behind_a_fuse(fuse={"element": None}))
    assert run["X", "peak"].demand == 8
    assert run.assumes("no Element")


def test_a_limit_is_not_carried_across_a_transformer():
    rows = [gear("F", kind="fuse", element="T", isc=50, limited=3), gear("X", "B", "switchboard", protected_by="F")]
    run = Run(substation(Switchgear=rows))
    assert run["X", "peak"].demand > peak(15)
    assert run.warns("another voltage")


@pytest.mark.parametrize("count", [1, 2])
def test_motors_behind_the_device_add_and_only_one_row_decays(count):
    run = Run(behind_a_fuse(Motors=[motor(f"M{n}", "B", 10, 1 / count) for n in range(count)]))
    assert run["X", "peak"].demand == close(8 + KAPPA * SQRT2)
    # A motor's current falls to nothing with Td = 3.1·0.17 s, of which only h(20) is left in n.
    n = 3.1 * 0.17 / 20 if count == 1 else 1
    assert run["X", "thermal"].demand == close(0.5 + sqrt(thermal(1) ** 2 - 1 + n))


def test_backed_up_breaking_current_needs_a_valid_device():
    sheets = behind_a_fuse()
    sheets["Switchgear"].append(gear("Y", "B", isc=6, backed_up=25, protected_by="F"))
    run = Run(sheets)
    assert (run["Y", "breaking"].limit, run["Y", "breaking"].verdict, run["Y", "making"].limit) == (25, "pass", 62.5)
    for void in (edited(sheets, "Switchgear", "F", {"Isc [kA]": 16}), sheets | {"Motors": [motor("M", "B", 10, 7)]}):
        found = Run(void)["Y", "breaking"]
        assert (found.limit, found.verdict) == (6, "fail")


@pytest.mark.parametrize("seed", range(20))
def test_credit_is_given_exactly_where_opening_the_device_cuts_off_every_source(seed):
    study = random_study(seed)
    net, arrays = reference.Topology(study, "Normal"), StudyArrays(study)
    edges = [(name, bus) for name, buses in net.ends.items() for bus in buses]
    sources = {entry.name for entry in (*study.feeders, *study.generators)}
    live = [entry.name for entry in study.buses if net.is_energised(entry.name)]
    devices, items, expected = {}, [], set()
    for edge in (edge for edge in edges if edge[1] in live):
        devices[str(edge)] = dimcheck.Switchgear(name=str(edge), element=edge[0], bus=edge[1], kind="fuse")
        rest = [other for other in edges if other != edge]
        for bus in live:
            items.append(dimcheck.Switchgear(name=f"{edge} {bus}", bus=bus, kind="other", protected_by=str(edge)))
            if net.buses[bus].un_kv == net.buses[edge[1]].un_kv and not reference.reach(bus, rest) & sources:
                expected.add(items[-1].name)
    assert set(limiters(Network(Topology(arrays, "Normal")), [*items, *devices.values()])) == expected
