"""The sheet Loads."""

from math import sqrt
from typing import Annotated, Any

from dimcheck.model.columns import ANY_SIGN, Bounds, Column, Either, Sheet
from dimcheck.model.network import Bus, BusName, InNetwork

LEAST_COS_PHI = 0.8
"""A blank cos φ is tried as this and as 1."""

DemandFactor = Annotated[
    float,
    Column(
        "Demand factor",
        "",
        "The share that counts towards the cables and boards that it shares with other loads.",
        Bounds(0, 1),
        czech="Součinitel náročnosti",
        affects_result=False,
        newer=True,
    ),
]


def _lacks_reactive_power(load: Any) -> bool:
    return load.q_mvar is None


class Load(InNetwork):
    sheet = Sheet("Loads", "Zátěže", "loads", "network")
    alternatives = (Either("p_mw", "s_mva", instead=("i_a",)), Either("q_mvar", "cos_phi", required=False))

    bus: BusName
    p_mw: Annotated[float | None, Column("P", "MW", "Active power drawn. Enter this, S or I.", ANY_SIGN)] = None
    s_mva: Annotated[float | None, Column("S", "MVA", "Apparent power drawn.", newer=True)] = None
    i_a: Annotated[float | None, Column("I", "A", "Current drawn at Un.", Bounds(1e-3, 1e6), newer=True)] = None
    q_mvar: Annotated[
        float | None, Column("Q", "Mvar", "Reactive power drawn; negative for a capacitor. Or enter cos φ.", ANY_SIGN)
    ] = None
    cos_phi: Annotated[
        float | None,
        Column(
            "cos φ",
            "",
            "Power factor, lagging.",
            Bounds(0.05, 1),
            blank="0.8 or 1, whichever is worse",
            affects_result=_lacks_reactive_power,
            newer=True,
        ),
    ] = None
    demand_factor: DemandFactor = 1.0

    def apparent_mva(self, bus: Bus) -> float | None:
        """Where S or I gives it."""
        return self.s_mva if self.i_a is None else sqrt(bus.phases or 3) * bus.un_kv * self.i_a / 1000

    def power_mva(self, bus: Bus, blank_cos_phi: float = LEAST_COS_PHI) -> complex:
        """P + jQ, before the demand factor."""
        cos_phi = self.cos_phi or blank_cos_phi
        sin_phi = sqrt(1 - cos_phi**2)
        if (s_mva := self.apparent_mva(bus)) is None:
            p_mw = self.p_mw or 0.0
            return complex(p_mw, abs(p_mw) * sin_phi / cos_phi if self.q_mvar is None else self.q_mvar)
        if self.q_mvar is None:
            return s_mva * complex(cos_phi, sin_phi)
        return complex(sqrt(max(s_mva**2 - self.q_mvar**2, 0)), self.q_mvar)
