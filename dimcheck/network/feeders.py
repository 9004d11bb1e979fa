"""The impedances of network feeders in per unit, from whichever figures their rows give."""

import numpy as np

from dimcheck.iec60909 import impedances
from dimcheck.model.sources import Feeder
from dimcheck.model.typical import EARTH_LOOP_R_OVER_X
from dimcheck.network.arrays import StudyArrays
from dimcheck.numerics import SQRT3, Complexes, Floats, filled, floats


def maximum_ka(arrays: StudyArrays) -> Floats:
    """IkQ″ at each feeder's own bus."""
    bus = arrays.bus(Feeder)
    rows = zip(arrays.study.feeders, arrays.un_kv[bus].tolist(), arrays.cmax[bus].tolist(), strict=True)
    return floats(row.maximum_ka(un_kv, c=c) for row, un_kv, c in rows)


def positive_sequence(arrays: StudyArrays, case: str) -> Complexes:
    """ZQ, with the c of the feeder's own bus, so that this bus gives back the entered current.

    It is NaN for a minimum that is not given.
    """
    bus = arrays.bus(Feeder)
    un_kv = arrays.un_kv[bus]
    if case == "max":
        skss_mva = SQRT3 * un_kv * maximum_ka(arrays)
    else:
        skss_mva = filled(SQRT3 * un_kv * arrays.column(Feeder, "ik_min_ka"), arrays.column(Feeder, "sk_min_mva"))
    z1 = impedances.feeder_impedance(
        c=(arrays.cmax if case == "max" else arrays.cmin)[bus],
        un_kv=1.0,  # UnQ is the base of the per unit
        skss_mva=skss_mva,
        r_over_x=_r_over_x(arrays),
    )
    if case == "max" or np.isnan(ze := _earth_loop(arrays)).all():
        return z1
    # The phase conductor is a part of the earth loop, so it is taken as no more than the whole.
    magnitude = np.maximum(ze, np.abs(positive_sequence(arrays, "max")))
    is_of_ze = np.isnan(z1) | (arrays.is_single_phase[bus] & (ze > np.abs(z1)))
    return np.where(is_of_ze, magnitude * ((EARTH_LOOP_R_OVER_X + 1j) / np.hypot(1, EARTH_LOOP_R_OVER_X)), z1)


def zero_sequence(arrays: StudyArrays, case: str, *, blank_x0_over_x: float) -> Complexes:
    """Z0. The currents of a single-phase feeder are those of its loop, which Z0 = Z1 gives back."""
    z1_max = z1 = positive_sequence(arrays, "max")
    if case != "max":  # the maximum stands in for an unknown minimum, which voids its whole island anyway
        z1 = positive_sequence(arrays, case)
        z1 = np.where(np.isnan(z1), z1_max, z1)
    z0 = _three_phase_z0(arrays, case, z1=z1, z1_max=z1_max, blank_x0_over_x=blank_x0_over_x)
    return np.where(arrays.is_single_phase[arrays.bus(Feeder)], z1, z0)


def _three_phase_z0(
    arrays: StudyArrays, case: str, *, z1: Complexes, z1_max: Complexes, blank_x0_over_x: float
) -> Complexes:
    """X0/X is entered or follows from the maximum Ik1″, and serves both cases unless Ze gives the minimum."""
    bus, ze = arrays.bus(Feeder), _earth_loop(arrays)
    entered_r0_over_x0 = arrays.column(Feeder, "r0_over_x0")
    r0_over_x0 = filled(entered_r0_over_x0, _r_over_x(arrays))

    loop = arrays.cmax[bus] / (SQRT3 * arrays.un_kv[bus] * arrays.column(Feeder, "ik1_max_ka"))
    from_current = impedances.feeder_zero_sequence_reactance(loop=loop, z1=z1_max, r0_over_x0=r0_over_x0)
    x0_over_x = filled(arrays.column(Feeder, "x0_over_x"), from_current / z1_max.imag)
    # A declared Ze is the highest that the loop may have, and says little about its lowest.
    from_ze = impedances.feeder_zero_sequence_reactance(loop=ze, z1=z1_max, r0_over_x0=r0_over_x0)
    x0_over_x = filled(filled(x0_over_x, np.minimum(from_ze / z1_max.imag, 1)), blank_x0_over_x)
    if case == "max":
        return np.asarray((r0_over_x0 + 1j) * x0_over_x * z1_max.imag)

    r0_over_x0 = np.where(np.isnan(ze), r0_over_x0, filled(entered_r0_over_x0, EARTH_LOOP_R_OVER_X))
    from_ze = impedances.feeder_zero_sequence_reactance(loop=ze, z1=z1, r0_over_x0=r0_over_x0)
    return np.asarray((r0_over_x0 + 1j) * np.where(np.isnan(ze), x0_over_x * z1.imag, from_ze))


def _r_over_x(arrays: StudyArrays) -> Floats:
    return arrays.derived(Feeder, "resistance_over_reactance")


def _earth_loop(arrays: StudyArrays) -> Floats:
    return np.asarray(arrays.column(Feeder, "ze_ohm") / arrays.un_kv[arrays.bus(Feeder)] ** 2)
