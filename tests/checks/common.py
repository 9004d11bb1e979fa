"""Small studies whose currents can be worked out by hand, and the textbook formulas to do so."""

from math import exp, log, sqrt

import pytest

import dimcheck
from tests.support import load

SQRT2, SQRT3 = sqrt(2), sqrt(3)
KAPPA = 1.02 + 0.98 * exp(-0.3)
"""Of R/X = 0.1, which every feeder and line here has, so that impedances add as plain numbers."""


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel)


def peak(ka, kappa=KAPPA):
    return kappa * SQRT2 * ka


def thermal(ka, tk=1.0, kappa=KAPPA, hz=50):
    """Ith of a current that does not decay."""
    x = hz * tk * log(kappa - 1)
    return ka * sqrt(1 + (exp(4 * x) - 1) / (2 * x))


def ohms(kv, ka, c=1.1):
    """The impedance that gives this current; equally, the current that this impedance gives."""
    return c * kv / (SQRT3 * ka)


def row(name, **cells):
    """Keywords for the usual headers, so that a row fits on a line."""
    return {"Name": name} | {_HEADERS.get(key, key.replace("_", " ").capitalize()): v for key, v in cells.items()}


_HEADERS = {
    "un": "Un [kV]", "ur": "Ur [kV]", "ik": "Ik max [kA]", "ik_min": "Ik min [kA]", "rx": "R/X", "x0": "X0/X",
    "idyn": "Idyn [kA]", "ithr": "Ithr [kA]", "isc": "Isc [kA]", "making": "Making [kA]", "tk": "Tk [s]",
    "tkr": "Tkr [s]", "tmin": "tmin [s]", "tau": "τ [ms]", "trip": "Trip current [kA]",
    "limited": "Limited peak [kA]", "let_through": "Let-through [kA²s]", "backed_up": "Backed-up Isc [kA]",
    "section": "Cross-section [mm²]", "pe": "PE cross-section [mm²]", "pe_material": "PE material", "pe_k": "PE k",
    "k": "k", "initial": "Initial temperature [°C]", "final": "Final temperature [°C]",
    "width": "Width [mm]", "thickness": "Thickness [mm]", "diameter": "Diameter [mm]", "bars": "Bars per phase",
    "spacing": "Phase spacing [mm]", "span": "Span [mm]", "fy": "Yield min [MPa]", "fy_max": "Yield max [MPa]",
    "support": "Support rating [kN]", "spacer_mass": "Spacer mass [kg]", "gap": "Bar gap [mm]",
    "span_m": "Span [m]", "spacing_m": "Phase spacing [m]", "mass": "Mass [kg/m]", "e": "E [GPa]",
    "stiffness": "Stiffness [N/mm]", "cold": "Tension cold [kN]", "hot": "Tension hot [kN]", "load": "Rated load [kN]",
    "connector": "Connector rating [kN]", "clearance": "Clearance [m]", "chain": "Insulator length [m]",
    "count": "Sub-conductors", "bundle": "Bundle spacing [mm]", "spacer_m": "Spacer distance [m]",
    "lumped": "Concentrated mass [kg]",
}  # fmt: skip


def feeder(name, bus, ka, **cells):
    return row(name, bus=bus, ik=ka, **({} if "x0" in cells else {"neutral": "isolated"}) | cells)


def line(name, start, end, z_ohm, z0_over_z=3, **cells):
    """One km with R/X = 0.1. It does not warm up, so that minimum currents are as easy as maximum ones."""
    x = z_ohm / sqrt(1.01)
    figures = {"Length [km]": 1, "R [Ω/km]": x / 10, "X [Ω/km]": x, "End temperature [°C]": 20}
    zero = {"R0 [Ω/km]": z0_over_z * x / 10, "X0 [Ω/km]": z0_over_z * x} if z0_over_z else {}
    return row(name, from_bus=start, to_bus=end, **cells) | figures | zero


def switch(name, start, end, closed):
    return row(name, from_bus=start, to_bus=end, closed=closed)


def motor(name, bus, kv, ka):
    """It gives this current at its terminals, with R/X = 0.1: c·5·Ir."""
    mw = ka / 5.5 * SQRT3 * kv * 0.8 * 0.9
    return row(name, bus=bus, ur=kv, rx=0.1) | {"Pr [MW]": mw, "cos φ": 0.8, "Efficiency [%]": 90, "ILR/Ir": 5}


def step(scenario, element, state):
    return {"Scenario": scenario, "Element": element, "State": state}


def network(kv=20, ka=20, buses="A", cells=None, **sheets):
    """Buses with one-letter names, and a feeder Q at A."""
    return {"Buses": [row(name, un=kv) for name in buses], "Feeders": [feeder("Q", "A", ka, **cells or {})]} | sheets


def substation(cells=None, **sheets):
    """20 kV at A, and a 1 MVA Dyn transformer T to 0.4 kV at B."""
    transformer = {"Name": "T", "HV bus": "A", "LV bus": "B", "Sr [MVA]": 1, "Ur HV [kV]": 20, "Ur LV [kV]": 0.4}
    transformer |= {"uk [%]": 6, "uR [%]": 0.6 / sqrt(1.01), "Vector group": "Dyn5"} | (cells or {})
    buses = [row("A", un=20), row("B", un=0.4)]
    return network(ka=2, cells={"ik_min": 1.5}, Buses=buses, Transformers=[transformer]) | sheets


ZT = 0.06 * 0.4**2
ZT_MAX = ZT * 0.95 * 1.1 / (1 + 0.6 * 0.06 / sqrt(1.01))
ZQ_MAX, ZQ_MIN = ohms(20, 2) / 50**2, ohms(20, 1.5, c=1) / 50**2
"""The substation's impedances at 0.4 kV."""


def gear(name="X", bus="A", kind="circuit breaker", **cells):
    return row(name, bus=bus, kind=kind, **cells)


def cable(name="W", **cells):
    where = {} if "line" in cells else {"bus": "A"}
    return row(name, **where | {"material": "Cu", "insulation": "XLPE", "section": 240} | cells)


def bar(name="R", **cells):
    flat = {"shape": "flat", "width": 60, "thickness": 10, "mounting": "on edge"} if "shape" not in cells else {}
    usual = {"bus": "A", "material": "Cu", "spacing": 200, "span": 1000, "supports": "simple", "fy": 250, "support": 8}
    return row(name, **usual | flat | cells)


SLACK = {
    "bus": "A", "kind": "slack", "material": "Al", "span_m": 10.4, "spacing_m": 2, "section": 243, "mass": 0.671,
    "e": 55, "stiffness": 100, "cold": 0.35, "hot": 0.25, "load": 4, "clearance": 0.55,
}  # fmt: skip
BUNDLE = SLACK | {
    "kind": "strained", "span_m": 48, "chain": 5.3, "spacing_m": 5, "section": 1090, "mass": 3.25, "lumped": 74,
    "e": 60, "stiffness": 500, "cold": 17.8, "hot": 15.4, "count": 2, "diameter": 43, "bundle": 400, "spacer_m": 9.35,
    "load": 70, "clearance": 1.8,
}  # fmt: skip


class Run:
    """The result of a real workbook. `run[item, check]` is a row of its table of checks."""

    def __init__(self, sheets):
        self.result = dimcheck.check(load(sheets))
        self.rows = {(found.item, found.check): found for found in self.result.checks.itertuples()}

    def __getitem__(self, key):
        return self.rows[key]

    def checks_of(self, item):
        return {check for name, check in self.rows if name == item}

    def warns(self, words):
        return any(words in problem.message for problem in self.result.problems)

    def assumes(self, words):
        return any(words in text for text in self.result.assumptions)
