"""The initial symmetrical current Ik″ of each type of fault (clause 7).

The formulas take the admittances y = 1/Z of the sequence networks, so that a missing path to earth is a plain zero.
The source is E = c·Un/√3.
"""

from typing import Literal, NamedTuple

import numpy as np

from dimcheck.numerics import SQRT3, Complexes, Floats, quotient

Fault = Literal["3ph", "2ph", "2ph-e", "1ph"]
FAULTS: tuple[Fault, ...] = ("3ph", "2ph", "2ph-e", "1ph")
EARTH_FAULTS: tuple[Fault, ...] = ("2ph-e", "1ph")
IS_TO_EARTH = np.isin(FAULTS, EARTH_FAULTS)
"""By type of fault."""

A = np.exp(2j * np.pi / 3)
"""The operator a, which turns a phasor by 120°."""


class Sequences(NamedTuple):
    """One quantity in symmetrical components."""

    zero: Complexes
    positive: Complexes
    negative: Complexes

    def at(self, index: object) -> "Sequences":
        return Sequences(*(values[index] for values in self))  # type: ignore[call-overload]

    def times(self, factor: "Sequences | Complexes | Floats | complex") -> "Sequences":
        """Each component times its own factor, or all times the same."""
        if isinstance(factor, Sequences):
            return Sequences(*(values * own for values, own in zip(self, factor, strict=True)))
        return Sequences(*(values * factor for values in self))

    def plus(self, other: "Sequences") -> "Sequences":
        return Sequences(*(values + added for values, added in zip(self, other, strict=True)))


def three_phase_current(y: Sequences) -> Sequences:
    """Ik″ = c·Un/(√3·Z1), per volt of E (IEC 60909-0, 7.2.1)."""
    none = np.zeros_like(y.positive)
    return Sequences(zero=none, positive=y.positive, negative=none)


def line_to_line_current(y: Sequences) -> Sequences:
    """Ik2″ = c·Un/|Z1 + Z2|, as its components per volt of E (IEC 60909-0, 7.3)."""
    current = quotient(y.positive * y.negative, y.positive + y.negative)
    return Sequences(zero=np.zeros_like(current), positive=current, negative=-current)


def line_to_line_to_earth_current(y: Sequences) -> Sequences:
    """Ik2E″ and IkE2E″, as their components per volt of E: Z1 in series with Z2 ∥ Z0 (IEC 60909-0, 7.4)."""
    voltage_left = quotient(y.positive, y.zero + y.positive + y.negative)
    zero, negative = -y.zero * voltage_left, -y.negative * voltage_left
    return Sequences(zero=zero, positive=-(zero + negative), negative=negative)


def line_to_earth_current(y: Sequences) -> Sequences:
    """Ik1″ = √3·c·Un/|Z1 + Z2 + Z0|, as its three equal components per volt of E (IEC 60909-0, 7.5)."""
    in_series = quotient(
        y.zero * y.positive * y.negative, y.zero * y.positive + y.zero * y.negative + y.positive * y.negative
    )
    return Sequences(zero=in_series, positive=in_series, negative=in_series)


_FORMULAS = {
    "3ph": three_phase_current,
    "2ph": line_to_line_current,
    "2ph-e": line_to_line_to_earth_current,
    "1ph": line_to_earth_current,
}


def current_per_volt(fault: Fault, y: Sequences) -> Sequences:
    """I0, I1 and I2 into a fault of this type."""
    return _FORMULAS[fault](y)


def phases(sequences: Sequences | Complexes) -> Complexes:
    """L1, L2 and L3 along the first axis, from the zero, positive and negative sequence."""
    zero, positive, negative = sequences
    return np.array(
        [zero + positive + negative, zero + A**2 * positive + A * negative, zero + A * positive + A**2 * negative]
    )


def largest_phase(sequences: Sequences) -> Floats:
    """L2 and L3 are `mean` ± j·`spread`, so the larger of the two follows without working out either."""
    zero, positive, negative = sequences
    both = positive + negative
    first, mean, spread = zero + both, zero - 0.5 * both, SQRT3 / 2 * (positive - negative)
    cross = np.abs(mean.imag * spread.real - mean.real * spread.imag)
    return np.asarray(np.sqrt(np.maximum(_squared(first), _squared(mean) + _squared(spread) + 2 * cross)))


def _squared(phasor: Complexes) -> Floats:
    return np.asarray(phasor.real**2 + phasor.imag**2)
