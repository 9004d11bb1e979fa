"""A fault as the duty of one item: its peak and its heat after any limiting, and the steps that show them."""

from math import isclose, nan, sqrt
from typing import NamedTuple

import numpy as np

from dimcheck.checks.bus_fault_steps import show_bus_fault
from dimcheck.checks.cleared_steps import show_cleared_current, show_cleared_heat
from dimcheck.checks.steps import Working
from dimcheck.currents.carried_fault import CarriedFault
from dimcheck.currents.limiting import Limiter
from dimcheck.currents.routes import FURTHER_ROUTES, Route
from dimcheck.iec60909.peak import peak_factor
from dimcheck.iec60909.thermal import ac_heat_factor, dc_heat_factor, joule_integral
from dimcheck.language import Text
from dimcheck.model.ratings import Item
from dimcheck.numerics import SQRT2

_ROUTES = {
    Route.ELEMENT: Text("through the item: what its element feeds into the fault"),
    Route.OTHERS: Text("through the item: what all other elements feed into a fault in its bay"),
    Route.FAR_END_OPEN: Text("through the item: a fault in its bay after the far end has tripped"),
    Route.ALONE: Text("through the item: what its element feeds once the other supplies have opened"),
    Route.STILL_EARTHED: Text("through the item: a fault in its bay after the far end has tripped"),
    Route.FURTHER_ALONE: Text("through the item: its part of this fault at another bus, once only one supply is left"),
    Route.FURTHER: Text("through the item: its part of this fault at another bus"),
}
_KAPPA_RANGE = (1.02, 2.0)
_HIGHEST_PRINTABLE_KAPPA = 1.9995
"""Above it κ prints as 2, with which the formula for m would read 0/0."""


class Heat(NamedTuple):
    tk_s: float
    m: float
    n: float
    ith_ka: float
    joule_ka2s: float
    """Of all shots together."""
    reclosures: int
    limited: bool
    """Whether a limiting device gives it, and not Ith."""


class Duty(CarriedFault):
    __slots__ = ()

    @property
    def peak_ka(self) -> float:
        """ip, or less behind a limiting device."""
        if self.limiter is None or self.limiter.device.limited_peak_ka is None:
            return self.ip_ka
        return min(self.ip_ka, self.limiter.device.limited_peak_ka + self.limiter.machines_peak_ka)

    def duration_s(self, item: Item) -> float:
        """Tk: that of the breaker that it waits for, else the item's own, else that of the fault's bus."""
        return (self.breaker and self.breaker.tk_s) or item.tk_s or self.tk_s

    def reclosures(self, item: Item) -> int:
        breaker = self.breaker or (self.cleared and self.cleared.device)
        return max(item.reclosures, breaker.reclosures) if breaker else item.reclosures

    def heat(self, item: Item) -> Heat:
        """Nothing cools between the shots."""
        reclosures = self.reclosures(item)
        if cleared := self.cleared:
            return Heat(
                tk_s=cleared.time_s,
                m=cleared.m,
                n=1.0,
                ith_ka=cleared.current_ka * sqrt(1 + cleared.m),
                joule_ka2s=(1 + reclosures) * cleared.joule_ka2s,
                reclosures=reclosures,
                limited=cleared.limited_by is not None,
            )
        if weak := self.weak_fault:
            joule_ka2s = (1 + reclosures) * joule_integral(weak.trip_ka, weak.time_s)
            return Heat(
                tk_s=weak.time_s,
                m=nan,
                n=nan,
                ith_ka=weak.trip_ka,
                joule_ka2s=joule_ka2s,
                reclosures=reclosures,
                limited=True,
            )
        tk_s, m, n = self.duration_s(item), self.m, self.n
        if tk_s != self.tk_s:
            steady_share = self.ik_ka / self.ikss_ka if self.ikss_ka else 1
            m, n = _heat_factors(self.kappa, steady_share, tk_s, self.frequency_hz)
        ith_ka = self.ikss_ka * sqrt(m + n)
        one_shot_ka2s = joule_integral(ith_ka, tk_s)
        limited = False
        if self.limiter is not None and self.limiter.device.let_through_ka2s is not None:
            of_machines = _machines_ith_ka(self.limiter, tk_s, self.frequency_hz) * sqrt(tk_s)
            let_through_ka2s = (sqrt(self.limiter.device.let_through_ka2s) + of_machines) ** 2
            if let_through_ka2s < one_shot_ka2s:
                one_shot_ka2s, limited = let_through_ka2s, True
        return Heat(
            tk_s=tk_s,
            m=m,
            n=n,
            ith_ka=ith_ka,
            joule_ka2s=(1 + reclosures) * one_shot_ka2s,
            reclosures=reclosures,
            limited=limited,
        )

    def undecayed(self, current_ka: float) -> "Duty":
        """Another current of the same fault, such as that to earth."""
        return self._replace(ikss_ka=current_ka, ik_ka=current_ka, n=1.0)

    def show_current(self, working: Working) -> None:
        """The steps up to Ik″."""
        if self.cleared:
            show_cleared_current(working, self.cleared)
            return
        if weak := self.weak_fault:
            where = Text(
                "the weakest fault on the item, at {bus}: below five times the trip current", bus=weak.case.bus
            )
            working.given("Ik″min", weak.current_ka, "kA", where)
            return
        show_bus_fault(working, self, symbol="Ik″" if self.route is Route.BUS else "Ik″bus")
        if self.route is not Route.BUS:
            working.given("Ik″", self.ikss_ka, "kA", _ROUTES[self.route])

    def show_kappa(self, working: Working) -> None:
        working.given("R/X", self.peak_r_over_x, "", Text("of this current's path, for the peak"))
        if isclose(float(peak_factor(np.asarray(self.peak_r_over_x))), self.kappa):
            working.step("κ", "1.02 + 0.98·e^(−3·{R/X})", self.kappa)
        else:
            working.given("κ", self.kappa, "", Text("method B, with its factor of 1.15"))

    def show_peak(self, working: Working) -> None:
        """The steps up to ip."""
        self.show_current(working)
        self.show_kappa(working)
        limiter = self.limiter if self.peak_ka < self.ip_ka else None
        symbol = "ip,pros" if limiter else "ip"
        if self.has_converters:
            self.show_part_without_converters(working)
            working.step(symbol, "√2·({Ik″} + ({κ} − 1)·{Ik″dc})", self.ip_ka, "kA")
        else:
            working.step(symbol, "{κ}·√2·{Ik″}", self.ip_ka, "kA")
        if limiter:
            device = limiter.device
            working.given("iD", device.limited_peak_ka or 0, "kA", Text("limited peak of {name}", name=device.name))
            working.given("ipM", limiter.machines_peak_ka, "kA", Text("machines behind that device"))
            working.step("ip", "{iD} + {ipM}", self.peak_ka, "kA")

    def show_duration(self, working: Working, tk_s: float) -> None:
        if self.breaker and self.breaker.tk_s:
            note = Text("the time of the breaker {name}", name=self.breaker.name)
        elif self.route in FURTHER_ROUTES:
            note = Text("duration of a fault at {bus}", bus=self.bus)
        else:
            note = Text("duration of the fault")
        working.given("Tk", tk_s, "s", note)

    def show_part_without_converters(self, working: Working) -> None:
        working.given("Ik″dc", self.without_converters_ka, "kA", Text("the part without full converters"))

    def show_heat(self, working: Working, heat: Heat, *, joule: bool = True, current: str = "Ik″") -> None:
        """The steps from the symbol `current` up to Ith, T and, if `joule`, J."""
        if self.cleared:
            show_cleared_heat(working, self.cleared, heat.reclosures)
            return
        working.quiet(f=self.frequency_hz, N=heat.reclosures)
        if weak := self.weak_fault:
            working.given("Itrip", weak.trip_ka, "kA", Text("trip current of {name}", name=weak.device))
            working.given("Tk", weak.time_s, "s", Text("what that device takes at its trip current"))
            working.step("J", "(1 + {N})·{Itrip}²·{Tk}", heat.joule_ka2s, "kA²s")
            return
        self.show_kappa(working)
        self.show_duration(working, heat.tk_s)
        m_formula = "(e^(4·{f}·{Tk}·ln({κ} − 1)) − 1)/(2·{f}·{Tk}·ln({κ} − 1))"
        working.step("m", m_formula if self.kappa < _HIGHEST_PRINTABLE_KAPPA else "", heat.m)
        decayed = Text("for a current that decays to Ik = {ik:.2f} kA", ik=self.ik_ka)
        working.given("n", heat.n, "", Text("no decay is credited") if heat.n == 1 else decayed)
        working.step("Ith", "{" + current + "}·√({m} + {n})", heat.ith_ka, "kA")
        shots = Text("with N reclosures")
        if self.breaker and self.breaker.reclosures == heat.reclosures > 0:
            shots = Text("with the N reclosures of {name}", name=self.breaker.name)
        working.step("T", "(1 + {N})·{Tk}", (1 + heat.reclosures) * heat.tk_s, "s", shots)
        if heat.limited and self.limiter is not None:
            device = self.limiter.device
            working.given("JD", device.let_through_ka2s or 0, "kA²s", Text("let-through of {name}", name=device.name))
            machines_ka = _machines_ith_ka(self.limiter, heat.tk_s, self.frequency_hz)
            working.given("IthM", machines_ka, "kA", Text("machines behind that device"))
            working.step("J", "(1 + {N})·(√({JD}) + {IthM}·√({Tk}))²", heat.joule_ka2s, "kA²s")
        elif joule:
            working.step("J", "{Ith}²·{T}", heat.joule_ka2s, "kA²s")


def _heat_factors(kappa: float, steady_share: float, tk_s: float, frequency_hz: float) -> tuple[float, float]:
    """m and n."""
    m = float(dc_heat_factor(np.asarray(kappa), np.asarray(frequency_hz * tk_s)))
    if steady_share >= 1:
        return m, 1.0
    return m, float(ac_heat_factor(np.asarray(steady_share), np.asarray(tk_s)))


def _machines_ith_ka(limiter: Limiter, tk_s: float, frequency_hz: float) -> float:
    """Ith of the machines behind a device. They decay only if they are one row of Motors."""
    if limiter.machines_ka == 0:
        return 0.0
    lowest, highest = _KAPPA_RANGE
    kappa = min(max(limiter.machines_peak_ka / (SQRT2 * limiter.machines_ka), lowest), highest)
    m, n = _heat_factors(kappa, 0.0 if limiter.one_motor else 1.0, tk_s, frequency_hz)
    return limiter.machines_ka * sqrt(m + n)
