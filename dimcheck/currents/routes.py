"""The ways in which the current of a fault can pass a bay.

other supplies ──┬── bus          ✕ marks the fault, and ▢ the item in the bay
              1 ✕│
                 ▢                1  ELEMENT: the element feeds a fault on the bus
              2 ✕│                2  OTHERS: all else feeds a fault on the element's side,
              element                and FAR_END_OPEN is the same once the far end has tripped
                 │
              far end
"""

from enum import IntEnum
from typing import NamedTuple

from dimcheck.numerics import Bools, Floats, Ints


class Route(IntEnum):
    BUS = 0
    """The whole fault current of the bus."""
    ELEMENT = 1
    """What the element feeds into a fault on the bus."""
    OTHERS = 2
    """What all else feeds into a fault just on the element's side."""
    FAR_END_OPEN = 3
    """The same once the element's far end has tripped."""


class Bays(NamedTuple):
    """The places of some rated items."""

    bus: Ints
    terminal: Ints
    """`GROUND` where no element is named."""
    one_circuit: Bools
    """Whether the item carries one circuit of a parallel line, and never all."""
    tmin_s: Floats

    def at(self, index: Ints) -> "Bays":
        return Bays._make(values[index] for values in self)
