"""How the three sequence networks meet in each type of fault (clause 7)."""

from typing import Literal

import numpy as np

from dimcheck.numerics import Complexes, Floats

Fault = Literal["3ph", "2ph", "2ph-e", "1ph"]
FAULTS: tuple[Fault, ...] = ("3ph", "2ph", "2ph-e", "1ph")
EARTH_FAULTS: tuple[Fault, ...] = ("2ph-e", "1ph")

A = np.exp(2j * np.pi / 3)
TO_PHASES = np.array([[1, 1, 1], [1, A**2, A], [1, A, A**2]])
"""From the zero, positive and negative sequence to L1, L2 and L3."""


def quotient(above: Complexes, below: Complexes) -> Complexes:
    """A quotient in which 0/0 is 0: where no network conducts, no current flows. NaN stays NaN."""
    with np.errstate(invalid="ignore"):
        return above / np.where(below == 0, 1, below)


def sequence_currents(fault: Fault, y0: Complexes, y1: Complexes, y2: Complexes) -> Complexes:
    """I0, I1 and I2 into the fault, per unit of the three-phase current E·y1.

    Admittances stand for the standard's impedances, so that a missing earth path is a plain zero.
    """
    none = np.zeros_like(y1)
    if fault == "3ph":
        return np.array([none, none + 1, none])
    if fault == "2ph":
        current = quotient(y2, y1 + y2)
        return np.array([none, current, -current])
    if fault == "2ph-e":
        return quotient(np.array([-y0, y0 + y2, -y2]), y0 + y1 + y2)
    current = quotient(y0 * y2, y0 * y1 + y0 * y2 + y1 * y2)
    return np.array([current, current, current])


def phases(sequences: Complexes) -> Complexes:
    return np.einsum("ps,s...->p...", TO_PHASES, sequences)  # type: ignore[no-any-return]


def largest_phase(sequences: Complexes) -> Floats:
    return np.abs(phases(sequences)).max(axis=0)  # type: ignore[no-any-return]
