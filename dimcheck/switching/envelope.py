"""The highest and the lowest Ik″ at each bus over all states, and where each is found."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.iec60909.faults import FAULTS, Fault
from dimcheck.numerics import Bools, Floats, objects

ROUNDING = 1e-9
"""Of states that differ by no more, the first keeps its place. It has the fewest changes."""


class Extreme:
    """Its arrays are by type of fault and bus. A current that is unknown in any state makes it unknown."""

    def __init__(self, buses: int, *, sign: int) -> None:
        self._sign = sign
        self._signed_ka: Floats = np.full((len(FAULTS), buses), -np.inf)
        self.state: NDArray[Any] = np.full((len(FAULTS), buses), None, dtype=object)

    @property
    def ikss_ka(self) -> Floats:
        return np.where(np.isfinite(self._signed_ka), self._sign * self._signed_ka + 0.0, np.nan)

    def add(self, ikss_ka: Floats, is_live: Bools, state_at_bus: NDArray[Any]) -> None:
        signed_ka = np.where(np.isnan(ikss_ka), np.inf, self._sign * ikss_ka)
        beyond = is_live & (signed_ka * (1 - self._sign * ROUNDING) > self._signed_ka)
        self._signed_ka[beyond] = signed_ka[beyond]
        self.state[beyond] = np.broadcast_to(state_at_bus, beyond.shape)[beyond]


class Envelope:
    def __init__(self, bus_names: list[str], has_fault: Bools) -> None:
        """`has_fault` is by type of fault and bus."""
        self._has_fault = has_fault
        self.bus_names = bus_names
        self.highest = Extreme(len(bus_names), sign=1)
        self.lowest = Extreme(len(bus_names), sign=-1)
        self.highest_peak_ka: Floats = np.zeros(len(bus_names))
        """By bus. It need not come from the state with the highest Ik″."""

    def peak_of(self, at_buses: Mapping[Fault, FaultCurrent]) -> Floats:
        """ip of a three-phase fault, or at a single-phase bus of its only one."""
        return np.where(self._has_fault[FAULTS.index("3ph")], at_buses["3ph"].ip_ka, at_buses["1ph"].ip_ka)

    def add(
        self, *, max_ka: Floats, min_ka: Floats, peak_ka: Floats, is_live: Bools, state: str | NDArray[Any]
    ) -> None:
        """One state, with one name or with a name for each bus."""
        names = objects([state]) if isinstance(state, str) else state
        self.highest.add(max_ka, is_live & self._has_fault, names)
        self.lowest.add(min_ka, is_live & self._has_fault, names)
        np.maximum(self.highest_peak_ka, peak_ka, out=self.highest_peak_ka, where=is_live)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """A row for each bus and type of fault. A bus that is never live has neither a current nor a state."""
        return {
            "bus": objects(self.bus_names).repeat(len(FAULTS)),
            "fault": np.tile(objects(FAULTS), len(self.bus_names)),
            "max_ka": self.highest.ikss_ka.T.ravel(),
            "max_state": self.highest.state.T.ravel(),
            "min_ka": self.lowest.ikss_ka.T.ravel(),
            "min_state": self.lowest.state.T.ravel(),
        }
