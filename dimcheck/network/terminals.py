"""How terminals are numbered. A terminal is one end of one element: the place of a bay.

Every element has three, used or not, in the order of its buses: From and To, or HV, MV and LV.
"""

from typing import TypeVar

import numpy as np

from dimcheck.numerics import Ints

ENDS = 3

Numbers = TypeVar("Numbers", int, Ints)


def terminal_of(element: Numbers, end: int = 0) -> Numbers:
    return ENDS * element + end


def element_at(terminal: Numbers) -> Numbers:
    return terminal // ENDS


def end_at(terminal: Numbers) -> Numbers:
    """Which of its element's ends a terminal is: 0, 1 or 2."""
    return terminal % ENDS


def terminals_of(elements: Ints) -> Ints:
    """All three terminals of each element, along a new last axis."""
    return ENDS * elements[..., None] + np.arange(ENDS)


def other_terminals(terminals: Ints) -> Ints:
    """The two other terminals of each one's element, in their order, along a new last axis."""
    others = np.array([[1, 2], [0, 2], [0, 1]])
    return np.asarray(terminal_of(element_at(terminals))[..., None] + others[end_at(terminals)])
