"""One current that an item must bear, and how it was derived."""

from collections.abc import Callable
from math import isclose, sqrt
from typing import NamedTuple

import numpy as np

from dimcheck.checks.steps import Working
from dimcheck.currents.through import Route
from dimcheck.iec60909.faults import A, Fault
from dimcheck.iec60909.peak import peak_factor
from dimcheck.iec60909.thermal import ac_heat_factor, dc_heat_factor
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear
from dimcheck.numerics import SQRT2

_ROUTES = {
    Route.ELEMENT: Text("through the item: what its element feeds into the fault"),
    Route.OTHERS: Text("through the item: what all other elements feed into a fault in its bay"),
    Route.FAR_END_OPEN: Text("through the item: a fault in its bay after the far end has tripped"),
}


def heat_factors(kappa: float, ik_over_ikss: float, tk_s: float, frequency_hz: float) -> tuple[float, float]:
    m = dc_heat_factor(np.asarray(kappa), np.asarray(frequency_hz * tk_s))
    return float(m), 1.0 if ik_over_ikss >= 1 else float(ac_heat_factor(np.asarray(ik_over_ikss), np.asarray(tk_s)))


class Credit(NamedTuple):
    """A device that really limits the current, and the machines behind it that it cannot limit."""

    device: Switchgear
    behind_ka: float
    behind_peak_ka: float
    one_motor: bool

    def behind_thermal_ka(self, tk_s: float, frequency_hz: float) -> float:
        if self.behind_ka == 0:
            return 0.0
        kappa = min(max(self.behind_peak_ka / (SQRT2 * self.behind_ka), 1.02), 2.0)
        return self.behind_ka * sqrt(sum(heat_factors(kappa, 0.0 if self.one_motor else 1.0, tk_s, frequency_hz)))


class BusFault(NamedTuple):
    """The fault at the bus, of which a duty is the whole or a part."""

    source_kv: float
    z0_ohm: complex
    z1_ohm: complex
    z2_ohm: complex
    without_converters_ka: float
    ikss_ka: float


class Heat(NamedTuple):
    tk_s: float
    m: float
    n: float
    ith_ka: float
    joule_ka2s: float
    limited: bool


class Duty(NamedTuple):
    scenario: str
    fault: Fault
    route: Route
    bus: str
    frequency_hz: float
    credit: Credit | None
    bus_fault: Callable[[Fault], BusFault]
    tk_s: float
    tmin_s: float
    ikss_ka: float
    without_converters_ka: float
    ib_ka: float
    ik_ka: float
    ie_ka: float
    kappa: float
    peak_r_over_x: float
    dc_r_over_x: float
    ip_ka: float
    idc_ka: float
    m: float
    n: float

    @property
    def peak_ka(self) -> float:
        """ip, or less behind a limiting device."""
        credit = self.credit
        if credit is None or credit.device.limited_peak_ka is None:
            return self.ip_ka
        return min(self.ip_ka, credit.device.limited_peak_ka + credit.behind_peak_ka)

    @property
    def has_converters(self) -> bool:
        return not isclose(self.without_converters_ka, self.ikss_ka)

    def heat(self, own_tk_s: float | None, reclosures: int) -> Heat:
        """The Joule integral of all shots, for the item's own Tk if it has one."""
        tk_s, m, n = own_tk_s or self.tk_s, self.m, self.n
        if tk_s != self.tk_s:
            m, n = heat_factors(self.kappa, self.ik_ka / self.ikss_ka if self.ikss_ka else 1, tk_s, self.frequency_hz)
        ith_ka = self.ikss_ka * sqrt(m + n)
        joule, credit = ith_ka**2 * tk_s, self.credit
        if credit is not None and credit.device.let_through_ka2s is not None:
            let_through = (
                sqrt(credit.device.let_through_ka2s) + credit.behind_thermal_ka(tk_s, self.frequency_hz) * sqrt(tk_s)
            ) ** 2
            if let_through < joule:
                return Heat(tk_s, m, n, ith_ka, (1 + reclosures) * let_through, True)
        return Heat(tk_s, m, n, ith_ka, (1 + reclosures) * joule, False)

    def undecayed(self, current_ka: float) -> "Duty":
        """Another current of the same fault, such as that to earth."""
        return self._replace(ikss_ka=current_ka, ik_ka=current_ka, n=1.0)

    def show_current(self, working: Working) -> None:
        """The steps up to Ik″."""
        whole = self.bus_fault(self.fault)
        _show_bus_fault(working, whole, self.fault, self.bus, "Ik″" if self.route is Route.BUS else "Ik″bus")
        if self.route is not Route.BUS:
            working.given("Ik″", self.ikss_ka, "kA", _ROUTES[self.route])

    def show_kappa(self, working: Working) -> None:
        working.given("R/X", self.peak_r_over_x, "", Text("of this current's path, for the peak"))
        plain = float(peak_factor(np.asarray(self.peak_r_over_x)))
        if isclose(plain, self.kappa):
            working.step("κ", "1.02 + 0.98·e^(−3·{R/X})", self.kappa)
        else:
            working.given("κ", self.kappa, "", Text("method B, with its factor of 1.15"))

    def show_peak(self, working: Working) -> None:
        """The steps up to ip."""
        self.show_current(working)
        self.show_kappa(working)
        limited = self.peak_ka < self.ip_ka
        symbol = "ip,pros" if limited else "ip"
        if not self.has_converters:
            working.step(symbol, "{κ}·√2·{Ik″}", self.ip_ka, "kA")
        else:
            self.show_offset(working)
            working.step(symbol, "√2·({Ik″} + ({κ} − 1)·{Ik″dc})", self.ip_ka, "kA")
        if limited and self.credit is not None:
            working.given(
                "iD",
                self.credit.device.limited_peak_ka or 0,
                "kA",
                Text("limited peak of {name}", name=self.credit.device.name),
            )
            working.given("ipM", self.credit.behind_peak_ka, "kA", Text("machines behind that device"))
            working.step("ip", "{iD} + {ipM}", self.peak_ka, "kA")

    def show_offset(self, working: Working) -> None:
        working.given("Ik″dc", self.without_converters_ka, "kA", Text("the part without full converters"))

    def show_heat(
        self, working: Working, heat: Heat, reclosures: int, *, joule: bool = True, current: str = "Ik″"
    ) -> None:
        """The steps from Ik″ up to Ith, T and J."""
        self.show_kappa(working)
        working.quiet(f=self.frequency_hz, N=reclosures)
        working.given("Tk", heat.tk_s, "s", Text("duration of the fault"))
        working.step(
            "m", "(e^(4·{f}·{Tk}·ln({κ} − 1)) − 1)/(2·{f}·{Tk}·ln({κ} − 1))" if self.kappa < 1.9995 else "", heat.m
        )
        decayed = Text("for a current that decays to Ik = {ik:.2f} kA", ik=self.ik_ka)
        working.given("n", heat.n, "", Text("no decay is credited") if heat.n == 1 else decayed)
        working.step("Ith", "{" + current + "}·√({m} + {n})", heat.ith_ka, "kA")
        working.step("T", "(1 + {N})·{Tk}", (1 + reclosures) * heat.tk_s, "s", Text("with N reclosures"))
        if heat.limited and self.credit is not None:
            device = self.credit.device
            working.given("JD", device.let_through_ka2s or 0, "kA²s", Text("let-through of {name}", name=device.name))
            working.given(
                "IthM",
                self.credit.behind_thermal_ka(heat.tk_s, self.frequency_hz),
                "kA",
                Text("machines behind that device"),
            )
            working.step("J", "(1 + {N})·(√({JD}) + {IthM}·√({Tk}))²", heat.joule_ka2s, "kA²s")
        elif joule:
            working.step("J", "{Ith}²·{T}", heat.joule_ka2s, "kA²s")


def _show_bus_fault(working: Working, whole: BusFault, fault: Fault, bus: str, symbol: str) -> None:
    """IEC 60909-0, clause 7."""
    z0, z1, z2 = whole.z0_ohm, whole.z1_ohm, whole.z2_ohm
    with_converters = not isclose(whole.without_converters_ka, whole.ikss_ka)
    first = "Ik″net" if with_converters else symbol
    working.given("cUn", whole.source_kv, "kV", Text("equivalent source at {bus}", bus=bus))
    if fault == "2ph-e" and np.isfinite(z0):
        working.given("D", abs(z1 * z2 + z1 * z0 + z2 * z0), "Ω²", Text("|Z1·Z2 + Z1·Z0 + Z2·Z0|"))
        working.given(
            "Zp", max(abs(z0 - A * z2), abs(z0 - A**2 * z2)), "Ω", Text("the larger of |Z0 − a·Z2| and |Z0 − a²·Z2|")
        )
        working.step(first, "{cUn}·{Zp}/{D}", whole.without_converters_ka, "kA")
    elif fault != "1ph" or np.isfinite(z0):
        loop, formula, note = {
            "3ph": (z1, "{cUn}/(√3·√({R}² + {X}²))", Text("of Z1 at the bus")),
            "1ph": (z0 + z1 + z2, "√3·{cUn}/√({R}² + {X}²)", Text("of Z1 + Z2 + Z0 at the bus")),
        }.get(fault, (z1 + z2, "{cUn}/√({R}² + {X}²)", Text("of Z1 + Z2 at the bus")))
        working.given("R", loop.real, "Ω", note)
        working.given("X", loop.imag, "Ω", note)
        working.step(first, formula, whole.without_converters_ka, "kA")
    else:
        working.step(first, "", 0.0, "kA", Text("no path to earth"))
    if with_converters:
        working.given("Ik″conv", whole.ikss_ka - whole.without_converters_ka, "kA", Text("from full converters"))
        working.step(symbol, "{Ik″net} + {Ik″conv}", whole.ikss_ka, "kA")
