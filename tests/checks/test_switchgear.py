"""The rules for switchgear. Every expected value is worked out by hand in its test."""

from math import exp, hypot, pi, sqrt

import pytest

from tests.checks.common import SQRT2, Run, close, gear, motor, network, peak, row, thermal

IDC_KA = SQRT2 * 20 * exp(-2 * pi * 50 * 0.02 * 0.1)
DC_FACTOR = sqrt(1 + 2 * exp(-2 * 20 / 45))


@pytest.mark.parametrize(
    ("check", "cell", "demand", "rating"),
    [
        ("voltage", "ur", 24, 24),
        ("peak", "idyn", peak(20), peak(20)),
        ("thermal", "ithr", thermal(20), thermal(20)),
        ("breaking", "isc", 20, 20),
        ("making", "making", peak(20), peak(20)),
        ("dc", "isc", hypot(20, IDC_KA), hypot(20, IDC_KA) / DC_FACTOR),
    ],
)
def test_each_check_turns_at_its_limit(check, cell, demand, rating):
    rows = [gear("Above", **{cell: rating * 1.000001}), gear("Below", **{cell: rating * 0.999999})]
    run = Run(network(Switchgear=rows))
    assert run["Above", check].demand == close(demand)
    assert (run["Above", check].verdict, run["Below", check].verdict) == ("pass", "fail")


def test_a_demand_equal_to_its_limit_passes_and_low_voltage_takes_un():
    run = Run(network(kv=0.4, Switchgear=[gear(ur=0.4)]))
    assert (run["X", "voltage"].demand, run["X", "voltage"].verdict) == (0.4, "pass")


def test_the_kind_and_the_voltage_decide_which_checks_are_needed():
    kinds = ("circuit breaker", "fuse", "switch", "disconnector", "current transformer", "switchboard", "other")
    rows = [gear(kind, kind=kind) for kind in kinds]
    rows += [gear("Maker", kind="switch", making=63), gear("Delayed", idyn=63, tk=0.3)]
    high, low = Run(network(Switchgear=rows)), Run(network(kv=0.4, Switchgear=rows))
    assert high.checks_of("circuit breaker") == {"peak", "thermal", "breaking", "making", "dc"}
    assert low.checks_of("circuit breaker") == {"breaking", "making"}
    assert low.checks_of("Delayed") == {"peak", "thermal", "breaking", "making"}
    for run in (high, low):
        assert run.checks_of("fuse") == {"breaking"}
        assert run.checks_of("Maker") == {"peak", "thermal", "making"}
        for kind in kinds[2:]:
            assert run.checks_of(kind) == {"peak", "thermal"}
        assert {found.verdict for found in run.rows.values() if found.item in kinds} == {"not checked"}


@pytest.mark.parametrize(("hz", "ratio"), [(50, 2.5), (60, 2.6)])
def test_blank_peak_ratings_are_derived_and_listed(hz, ratio):
    rows = [gear(ithr=25, isc=31.5), gear("CT", kind="current transformer", ithr=25)]
    run = Run(network(Project={"Frequency [Hz]": hz}, Switchgear=rows))
    assert run["X", "peak"].limit == close(25 * ratio)
    assert run["X", "making"].limit == close(31.5 * ratio)
    assert run["CT", "peak"].limit == close(62.5)
    assert run["X", "thermal"].demand == close(thermal(20, hz=hz))
    assert run.assumes(f"Idyn is taken as {ratio} times Ithr: X")
    assert run.assumes(f"{ratio} times the breaking current: X")


def test_low_voltage_ratios_step_just_above_each_rating():
    ratios = {4.5: 1.41, 4.6: 1.5, 6: 1.5, 6.1: 1.7, 10: 1.7, 10.1: 2, 20: 2, 20.1: 2.1, 50: 2.1, 50.1: 2.2}
    run = Run(network(kv=0.4, Switchgear=[gear(f"X{ka}", isc=ka) for ka in ratios]))
    for ka, ratio in ratios.items():
        assert run[f"X{ka}", "making"].limit == close(ka * ratio)


@pytest.mark.parametrize(("rule", "fast_limit"), [("IEC", 20), ("I2t", 40)])
def test_thermal_rules_and_reclosing(rule, fast_limit):
    rows = [gear("Fast", ithr=20, tk=0.25), gear("Slow", ithr=40, tk=4), gear("Long", ithr=40, tk=4, tkr=3)]
    rows.append(gear("Reclosing", ithr=40, tk=0.75, reclosures=2))
    run = Run(network(Project={"Thermal rule": rule}, Switchgear=rows))
    limits = {"Fast": fast_limit, "Slow": 20, "Long": 40 * sqrt(3 / 4), "Reclosing": 40 / 1.5}
    for entry in rows:
        found = run[entry["Name"], "thermal"]
        assert (found.demand, found.limit) == close((thermal(20, entry["Tk [s]"]), limits[entry["Name"]]))
    if rule == "IEC":
        assert "I2t" in run["Fast", "thermal"].remedy
        assert "I2t" not in run["Slow", "thermal"].remedy


def test_times_come_from_the_item_then_the_bus_then_the_project():
    sheets = network(Project={"Tk [s]": 0.5}, Switchgear=[gear(), gear("Own", tk=0.1, tmin=0.04)])
    assert Run(sheets)["X", "thermal"].demand == close(thermal(20, 0.5))
    run = Run(sheets | {"Buses": [row("A", un=20, tk=0.2, tmin=0.03)]})
    for name, tk, tmin in (("X", 0.2, 0.03), ("Own", 0.1, 0.04)):
        assert run[name, "thermal"].demand == close(thermal(20, tk))
        assert run[name, "dc"].demand == close(hypot(20, SQRT2 * 20 * exp(-10 * pi * tmin)))


@pytest.mark.parametrize("kv", [10, 0.4])
def test_only_a_high_voltage_breaker_gains_from_decay(kv):
    sheets = network(kv=kv, Motors=[motor("M", "A", kv, 2)], Switchgear=[gear(tmin=0.1), gear("F", kind="fuse")])
    run = Run(sheets)
    mu, q = 0.62 + 0.72 * exp(-0.32 * 5.5), 0.57 + 0.12 * 1.511956  # ln of 4.5348 MW
    assert run["F", "breaking"].demand == close(22)
    # The motor loses 2·(1 - μq) kA, weighted by X/Z and turned by the 5.7° between the two.
    ib_ka = abs(22 - 2 * (1 - mu * q) * 1j / (0.1 + 1j))
    assert run["X", "breaking"].demand == close(ib_ka if kv > 1 else 22, 1e-5)


def test_a_dc_share_above_the_rated_one_warns():
    # e^(-2π·50·0.02·0.02) = 88 % against e^(-20/45) = 64 %; τ = 200 ms allows 90 %.
    assert Run(network(cells={"rx": 0.02}, Switchgear=[gear(isc=40)])).warns("88 %, above the rated 64 %")
    run = Run(network(cells={"rx": 0.02}, Switchgear=[gear(isc=40, tau=200)]))
    assert not run.warns("DC component")
    assert run["X", "dc"].limit == close(40 * sqrt(1 + 2 * exp(-0.2)))
