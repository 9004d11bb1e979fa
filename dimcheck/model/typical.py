"""What stands in for a figure that a rating plate leaves out. library/SOURCES.md says where each comes from."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from dimcheck.model.library import table

GENERATOR_COS_PHI = 0.8
"""The lowest usual rating, which gives the lowest KG."""
EARTH_LOOP_R_OVER_X = 10.0
"""Ze is taken as all but resistive, so that it adds in full to the cables behind it."""
EARTHING_R0_OVER_X0 = 1 / 3
"""Of an earthing transformer, for minimum currents."""
_SIZE_EXPONENT = 1 / 3
"""Similar transformers have uR ∝ Sr^(−1/4). Beyond the table a steeper law widens the range."""


class Range(NamedTuple):
    lowest: float
    highest: float


@cache
def _loss_classes() -> list[tuple[list[float], list[float]]]:
    """The ratings in MVA and the uR in per cent of each class of transformers."""
    classes: dict[tuple[str, str], tuple[list[float], list[float]]] = {}
    for row in table("transformer-losses"):
        ratings_mva, ur_percent = classes.setdefault((row["type"], row["loss_class"]), ([], []))
        ratings_mva.append(float(row["rating_kVA"]) / 1000)
        ur_percent.append(float(row["load_loss_W"]) / float(row["rating_kVA"]) / 10)
    return list(classes.values())


@lru_cache(maxsize=1024)
def resistive_voltage_percent(*, sr_mva: float, uk_percent: float) -> Range:
    """The uR of the best and of the worst usual transformer of this size."""
    listed_mva = [rating for ratings, _ in _loss_classes() for rating in ratings]
    nearest_mva = min(max(sr_mva, min(listed_mva)), max(listed_mva))
    found = [
        float(np.interp(nearest_mva, ratings, ur_percent))
        for ratings, ur_percent in _loss_classes()
        if ratings[0] <= nearest_mva <= ratings[-1]
    ]
    beyond = (nearest_mva / sr_mva) ** _SIZE_EXPONENT
    # A uk lower than is usual must still leave a reactance.
    return Range(
        lowest=min(min(found) * min(beyond, 1), 0.4 * uk_percent),
        highest=min(max(found) * max(beyond, 1), 0.9 * uk_percent),
    )


class MotorFigures(NamedTuple):
    cos_phi: float
    efficiency_percent: float


def motor_figures(pr_mw: float) -> MotorFigures:
    """Low for the size, which gives a high rated current."""
    if pr_mw < 0.001:
        return MotorFigures(cos_phi=0.6, efficiency_percent=50.0)
    if pr_mw < 0.01:
        return MotorFigures(cos_phi=0.7, efficiency_percent=70.0)
    return MotorFigures(cos_phi=0.75, efficiency_percent=85.0)


def locked_rotor_ratio(*, is_low_voltage: bool) -> float:
    """A high ILR/Ir."""
    return 9.0 if is_low_voltage else 7.0
