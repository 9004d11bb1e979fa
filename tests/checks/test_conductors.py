"""Cross-sections. Every expected value is worked out by hand in its test."""

from math import log, sqrt

import pytest

from tests.checks.common import SQRT3, Run, cable, close, gear, line, network, ohms, row, thermal

ROOT_J = 1000 * thermal(20)


def test_it_turns_at_the_least_section():
    rows = [
        cable(name, section=ROOT_J / 143 * factor, pe=SQRT3 / 2 * ROOT_J / 143 * factor)
        for name, factor in (("Above", 1.000001), ("Below", 0.999999))
    ]
    run = Run(network(Conductors=rows))
    for check in ("cross-section", "pe-cross-section"):
        assert (run["Above", check].verdict, run["Below", check].verdict) == ("pass", "fail")


def test_k_of_every_material_and_insulation():
    def steel(initial, final):
        return 78 * sqrt(log((202 + final) / (202 + initial)))

    kinds = (("PVC", 300), ("PVC", 400), ("XLPE", 400), ("EPR", 95), ("rubber", 95), ("bare", 95))
    bare_steel = 1e-6 * sqrt(7.25e6 * 480 * 7850 / 0.0045 * log(1.81 / 1.2025))
    table = {
        "Cu": (115, 103, 143, 143, 141, 135.8),
        "Al": (76, 68, 94, 94, 93, 89.7),
        "steel": (steel(70, 160), steel(70, 140), steel(90, 250), steel(90, 250), steel(60, 200), bare_steel),
    }
    rows = [cable(f"{m}{kind}", material=m, insulation=kind[0], section=kind[1]) for m in table for kind in kinds]
    run = Run(network(Conductors=rows))
    for metal, factors in table.items():
        for kind, k in zip(kinds, factors, strict=True):
            found = ROOT_J / run[f"{metal}{kind}", "cross-section"].demand
            assert found == (pytest.approx(k, abs=0.05) if kind[0] == "bare" else close(k))


def test_own_temperatures_own_k_and_reclosing():
    rows = [cable("Cu", initial=30), cable("Al", material="Al", initial=0, final=180), cable("Own", k=100, initial=30)]
    run = Run(network(Conductors=[*rows, cable(tk=0.5, reclosures=2)]))
    for name, k in (("Cu", 226 * sqrt(log(484.5 / 264.5))), ("Al", 148 * sqrt(log(408 / 228))), ("Own", 100)):
        assert run[name, "cross-section"].demand == close(ROOT_J / k)
    assert run["W", "cross-section"].demand == close(1000 * thermal(20, 0.5) * sqrt(1.5) / 143)


def test_a_core_that_starts_above_its_final_temperature_never_passes():
    # PVC above 300 mm² ends at 140 °C, which both the PE and the search for a remedy run into.
    run = Run(network(Conductors=[cable(insulation="PVC", section=300, initial=150, pe=400)]))
    assert (run["W", "cross-section"].verdict, run["W", "pe-cross-section"].verdict) == ("fail", "not checked")


@pytest.mark.parametrize(
    ("x0", "earth_ka", "fault"),
    [
        (0.5, 3 * 20 / (1 + 2 * 0.5), "2ph-e"),
        (3, 3 * 20 / (2 + 3), "1ph"),
        (6, SQRT3 / 2 * 20, "double earth"),
        (50, SQRT3 / 2 * 20, "double earth"),
    ],
)
def test_the_protective_conductor_takes_the_largest_current_to_earth(x0, earth_ka, fault):
    rows = [cable(pe=95), cable("Al", pe=95, pe_material="Al"), cable("Own", pe=95, pe_k=176)]
    run = Run(network(cells={"x0": x0}, Conductors=rows))
    for name, k in (("W", 143), ("Al", 94), ("Own", 176)):
        found = run[name, "pe-cross-section"]
        assert (found.demand, found.fault) == (close(1000 * thermal(earth_ka) / k), fault)


def test_the_protective_conductor_is_not_checked_without_earth_faults():
    assert Run(network(cells={"neutral": None}, Conductors=[cable(pe=2500)]))["W", "pe-cross-section"].verdict == (
        "not checked"
    )


def test_parallel_cables_do_not_share_a_fault_on_one_of_them():
    sheets = network(buses="AB", Lines=[line("L", "A", "B", 1, parallel=3)], Conductors=[cable(line="L")])
    found = Run(sheets)["W", "cross-section"]
    assert (found.demand, found.limit) == close((ROOT_J / 143, 240))
    # With a long Tk at the far end, that end governs: the other two feed the fault once this one has tripped.
    found = Run(sheets | {"Buses": [row("A", un=20, tk=0.1), row("B", un=20, tk=2)]})["W", "cross-section"]
    assert found.demand == close(1000 * thermal(ohms(20, ohms(20, 20) + 0.5), 2) * sqrt(2) / 143)


@pytest.mark.parametrize(("tk", "words"), [(6, "above 5 s"), (0.05, "below 0.1 s")])
def test_times_outside_the_formula_warn(tk, words):
    assert Run(network(Conductors=[cable(tk=tk)])).warns(words)
    assert not Run(network(Conductors=[cable(tk=5), cable("W2", tk=0.1)])).warns(words)


def test_at_low_voltage_the_built_in_second_proves_no_failure():
    fuse = gear("F", kind="fuse", isc=100, let_through=9)
    rows = [cable(section=16), cable("Timed", section=16, tk=1), cable("Fused", section=16, protected_by="F")]
    sheets = network(kv=0.4, Conductors=[*rows, cable("Large")], Switchgear=[fuse])
    run = Run(sheets)
    found = [run[name, "cross-section"].verdict for name in ("W", "Timed", "Fused", "Large")]
    assert found == ["not checked", "fail", "fail", "pass"]
    for stated in ({"Project": {"Tk [s]": 1}}, {"Buses": [row("A", un=0.4, tk=1)]}, {"Buses": [row("A", un=6)]}):
        assert Run(sheets | stated)["W", "cross-section"].verdict == "fail"
