"""Protection of a cable against overload (IEC 60364-4-43, 433.1)."""

from dimcheck.model.library import table

TOLERATED_OVERLOAD = 1.45


def least_capacity_a(*, in_a: float, i2_a: float) -> float:
    """The Iz that a device needs (IEC 60364-4-43, 433.1).

    In ≤ Iz, and I2 ≤ 1.45·Iz, where I2 is the current at which it is sure to open.
    """
    # A miniature breaker's I2 is just 1.45·In, and rounding must not lift that above In.
    return max(in_a, round(i2_a / TOLERATED_OVERLOAD, 9))


def gg_fusing_current_a(in_a: float) -> float:
    """I2 of a gG fuse of a standard rating (IEC 60269-1)."""
    return next(float(row["fusing_A"]) for row in table("fuse-gg") if float(row["rating_A"]) == in_a)
