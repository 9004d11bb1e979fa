"""The inverse-time curves of relays."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dimcheck.model.library import table
from dimcheck.numerics import Floats

FLAT_ABOVE = 20.0
"""The multiple of the pickup beyond which a relay need not get any faster."""


class Constants(NamedTuple):
    k_s: float
    c_s: float
    alpha: float


@cache
def inverse_curves() -> dict[str, Constants]:
    return {
        row["curve"]: Constants(k_s=float(row["k_s"]), c_s=float(row["c_s"]), alpha=float(row["alpha"]))
        for row in table("relay-curves")
    }


def inverse_time_s(multiple: Floats, *, tms: Floats, k_s: Floats, c_s: Floats, alpha: Floats) -> Floats:
    """t = TMS·(k/(M^α − 1) + c) at M times the pickup (IEC 60255-151, IEEE C37.112). Infinite up to the pickup."""
    excess = np.expm1(alpha * np.log(np.clip(multiple, 1, FLAT_ABOVE)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(multiple > 1, tms * (k_s / excess + c_s), np.inf)
