"""The first steps of every worked calculation: Ik″ of the whole fault at its bus (IEC 60909-0, clause 7)."""

from cmath import isfinite
from math import isclose

from dimcheck.checks.steps import Working
from dimcheck.currents.carried_fault import BusFault, CarriedFault
from dimcheck.iec60909.faults import A
from dimcheck.language import Text


def show_bus_fault(working: Working, carried: CarriedFault, symbol: str) -> None:
    whole = carried.whole
    working.given("cUn", whole.source_kv, "kV", Text("equivalent source at {bus}", bus=carried.bus))
    if isclose(whole.without_converters_ka, whole.ikss_ka):
        _show_network_part(working, whole, carried.fault, symbol)
        return
    _show_network_part(working, whole, carried.fault, "Ik″net")
    working.given("Ik″conv", whole.ikss_ka - whole.without_converters_ka, "kA", Text("from full converters"))
    working.step(symbol, "{Ik″net} + {Ik″conv}", whole.ikss_ka, "kA")


def _show_network_part(working: Working, whole: BusFault, fault: str, symbol: str) -> None:
    z0, z1, z2 = whole.z0_ohm, whole.z1_ohm, whole.z2_ohm
    is_earthed = isfinite(z0)

    def show_loop(loop_ohm: complex, formula: str, note: Text) -> None:
        working.given("R", loop_ohm.real, "Ω", note)
        working.given("X", loop_ohm.imag, "Ω", note)
        working.step(symbol, formula, whole.without_converters_ka, "kA")

    if fault == "3ph":
        show_loop(z1, "{cUn}/(√3·√({R}² + {X}²))", Text("of Z1 at the bus"))
    elif fault == "1ph" and is_earthed:
        show_loop(z0 + z1 + z2, "√3·{cUn}/√({R}² + {X}²)", Text("of Z1 + Z2 + Z0 at the bus"))
    elif fault == "1ph":
        working.step(symbol, "", 0.0, "kA", Text("no path to earth"))
    elif fault == "2ph-e" and is_earthed:
        working.given("D", abs(z1 * z2 + z1 * z0 + z2 * z0), "Ω²", Text("|Z1·Z2 + Z1·Z0 + Z2·Z0|"))
        larger_ohm = max(abs(z0 - A * z2), abs(z0 - A**2 * z2))
        working.given("Zp", larger_ohm, "Ω", Text("the larger of |Z0 − a·Z2| and |Z0 − a²·Z2|"))
        working.step(symbol, "{cUn}·{Zp}/{D}", whole.without_converters_ka, "kA")
    else:
        show_loop(z1 + z2, "{cUn}/√({R}² + {X}²)", Text("of Z1 + Z2 at the bus"))
