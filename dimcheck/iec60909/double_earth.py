"""Two earth faults at once, on two phases and at two places A and B, in a network with no other path to earth."""

from typing import NamedTuple


class TwoPlaces(NamedTuple):
    """The entries of one sequence's impedance matrix for the places A and B, in ohms."""

    aa: complex
    bb: complex
    ab: complex


def loop_impedance(*, z1: TwoPlaces, z2: TwoPlaces, z0_between_ohm: complex) -> complex:
    """Z = Z1AA + Z2AA + Z1BB + Z2BB + Z1AB + Z2AB + Z0 of a double earth fault (IEC 60909-3)."""
    return sum(z1) + sum(z2) + z0_between_ohm


def double_earth_current(*, between_phases_kv: complex, loop_ohm: complex) -> complex:
    """IkEE″ = 3·c·Un/|Z|, as a phasor (IEC 60909-3).

    `between_phases_kv` is c·Un: the voltage between the two faulted phases before the fault.
    """
    return 3 * between_phases_kv / loop_ohm
