"""What one state of service means for a line, a bay or a bus. The checks get these, and see no network."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Basis = Literal["loads", "added", "typed", "behind", "moved", "none", "unsolved"]
"""Whence a design current comes.

`added` is the flow with what it hides, `behind` the largest circuit behind it, and `unsolved` a flow with no solution.
`moved` is the flow with the typed currents that may take this way, in a mesh or after switching.
"""


class DesignCurrent(NamedTuple):
    current_a: float
    basis: Basis
    bus: str
    is_complete: bool
    """Not where no load is known and nothing is typed, so that it is only a least value."""
    undiversified_a: float = 0.0
    """With every typed current behind it in full."""
    moved_a: float = 0.0
    """The part that rests on moved currents. A typed one may already allow for them, so this part fails nothing."""


class OverloadDevice(NamedTuple):
    name: str
    in_a: float
    """Its rated current or, if lower, its lowest setting."""
    i2_a: float
    """From here on it is sure to open."""
    circuits: int
    """How many such devices share the current."""
    is_only_supply: bool
    is_described: bool = True
    """If not, only its In is known."""


class LineDrop(NamedTuple):
    """Of one line or reactor on the way to a bus."""

    element: str
    current: DesignCurrent
    percent: float
    resistive_percent: float
    """The part that falls with its resistance."""
    is_only_way: bool
    z_ohm: complex
    """Of one phase, hot."""
    u0_v: float
    flowing_a: float
    """In the load flow."""
    lacking_a: float
    """What that lacks of its least current. One on a single phase counts twice, for the way out and back."""
    moved_percent: float = 0.0
    """The part that rests on moved currents."""

    @property
    def lacking_percent(self) -> float:
        return 100 * self.lacking_a * abs(self.z_ohm) / self.u0_v


class Drop(NamedTuple):
    origin: str
    """The bus that its transformer or feeder supplies."""
    at_origin_percent: float
    """Where another supply of the zone has a higher voltage."""
    lines: Sequence[LineDrop]
    """From the origin on."""
    is_solved: bool

    @property
    def percent(self) -> float:
        return max(self.at_origin_percent + sum(line.percent for line in self.lines), 0.0)


class Service(NamedTuple):
    """Of one item in one state."""

    scenario: str
    current: DesignCurrent | None = None
    """None where it is dead."""
    device: OverloadDevice | None = None
    drop: Drop | None = None
    setting_a: float | None = None
    """Of a device: its lowest phase pickup."""
