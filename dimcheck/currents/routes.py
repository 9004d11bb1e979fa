"""The ways in which the current of a fault can pass a bay.

other supplies ──┬── bus          ✕ marks the fault, and ▢ the item in the bay
              1 ✕│
                 ▢                1  ELEMENT: the element feeds a fault on the bus,
              2 ✕│                   and ALONE is the same once the other supplies have opened
              element             2  OTHERS: all else feeds a fault on the element's side,
                 │                   and FAR_END_OPEN is the same once the far end has tripped
              far end ── … ── ✕ 3 3  FURTHER: a fault at another bus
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
    ALONE = 4
    """What the element feeds into a fault on the bus once all other bays have opened."""
    STILL_EARTHED = 5
    """`FAR_END_OPEN` for a transformer whose winding goes on earthing the fault."""
    FURTHER = 6
    """The item's part of a fault at another bus. It is smaller than the others, but may last longer."""
    FURTHER_ALONE = 7
    """The same once only one supply of that bus is left."""


FURTHER_ROUTES = (Route.FURTHER, Route.FURTHER_ALONE)
NEAR_ROUTES = tuple(route for route in Route if route not in FURTHER_ROUTES)
"""Those of a fault at the bay's own bus."""
AFTER_OPENING = (Route.FAR_END_OPEN, Route.ALONE)
"""Those that carry the whole current of a changed network, and not a share of the bus's."""


class Bays(NamedTuple):
    """The places of some rated items."""

    bus: Ints
    terminal: Ints
    """`GROUND` where no element is named."""
    one_circuit: Bools
    """Whether the item carries one circuit of a parallel line, and never all."""
    tmin_s: Floats
    needs_ib: Bools
    """Where not, Ib is only bounded from above, which spares the work of following each machine."""

    def at(self, index: Ints) -> "Bays":
        return Bays._make(values[index] for values in self)
