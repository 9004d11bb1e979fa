"""The longest time that each described device takes for a fault that it must clear."""

from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf
from typing import NamedTuple

import numpy as np

from dimcheck.currents.carried_fault import FaultCase
from dimcheck.iec60909.faults import EARTH_FAULTS, FAULTS
from dimcheck.model.earthing_systems import HIGHEST_TOUCH_V
from dimcheck.numerics import Bools, Ints, floats
from dimcheck.protection.extremes import Extremes
from dimcheck.protection.scheme import LINE_TO_EARTH, Scheme


class Trouble(Enum):
    """Why a fault has no sure time."""

    TO_NEUTRAL_NEVER_CLEARED = auto()
    """It heats no protective conductor."""
    NEVER_CLEARED = auto()
    MINIMUM_UNKNOWN = auto()
    EARTH_UNKNOWN = auto()
    DECAY_UNKNOWN = auto()
    ON_CONVERTER = auto()
    IN_LOOP_OF_SWITCHES = auto()
    EARTH_LOST = auto()


class Slowest(NamedTuple):
    time_s: float
    """Infinite if it never opens."""
    case: FaultCase
    element: str | None
    """Where the fault lies on an element, at its end on that bus."""
    is_minimum: bool
    current_ka: float
    stage: int
    part_way: float = 0.0
    """The share of that line's length between the bus and the fault."""


class EarthFault(NamedTuple):
    """One in a TT system."""

    slowest: Slowest
    """Its time is that of whichever device clears it, and its current the fault's own."""
    limit_s: float
    ra_ohm: float
    rn_ohm: float
    stage: int
    """The most sensitive one that opens in time, if there is one."""
    pickup_a: float

    @property
    def touch_v(self) -> float:
        return self.ra_ohm * self.pickup_a

    @property
    def is_too_insensitive(self) -> bool:
        return self.slowest.time_s <= self.limit_s and self.touch_v > HIGHEST_TOUCH_V * (1 + 1e-6)

    @property
    def severity(self) -> tuple[bool, float, float, float]:
        """Rounded, so that of equal times the higher voltage counts, and then the weaker fault."""
        share = self.slowest.time_s / self.limit_s
        return share > 1 or self.is_too_insensitive, round(share, 9), round(self.touch_v, 3), -self.slowest.current_ka


@dataclass
class Disconnection:
    """Of one device, over all scenarios so far."""

    slowest: Slowest | None = None
    to_earth: EarthFault | None = None
    """The worst in a TT system. Those have limits of their own, and are not among the others."""
    troubles: dict[Trouble, FaultCase] = field(default_factory=dict)
    least_ka: float = inf
    greatest_ka: float = 0.0
    """The range of the phase currents through it in those faults."""

    def take_in(self, other: "Disconnection") -> None:
        if other.slowest:
            self.take(other.slowest)
        if other.to_earth:
            self.take_earth_fault(other.to_earth)
        self.troubles = other.troubles | self.troubles
        self.least_ka, self.greatest_ka = min(self.least_ka, other.least_ka), max(self.greatest_ka, other.greatest_ka)

    def take_earth_fault(self, other: EarthFault) -> None:
        if self.to_earth is None or other.severity > self.to_earth.severity:
            self.to_earth = other

    def governing_earth_fault(self, limit_s: float) -> EarthFault | None:
        """That in a TT system, unless another fault stands worse against the `limit_s` of the others."""
        share = self.slowest.time_s / limit_s if self.slowest else 0.0
        return self.to_earth if self.to_earth and self.to_earth.severity[:2] >= (share > 1, share) else None

    def take(self, other: Slowest) -> None:
        own = self.slowest
        if own is None or other.time_s > own.time_s * (1 + 1e-12):
            self.slowest = other


def unknowns(extremes: Extremes, fault: int) -> dict[Trouble, Bools]:
    """By place."""
    is_unknown = np.isnan(extremes.time_s)
    without_minimum = is_unknown[FAULTS.index("3ph")]
    return {
        Trouble.MINIMUM_UNKNOWN: without_minimum,
        Trouble.EARTH_UNKNOWN: is_unknown[fault] & ~without_minimum & (FAULTS[fault] in EARTH_FAULTS),
        Trouble.DECAY_UNKNOWN: extremes.decay_unknown[fault],
    }


def add_disconnection(found: list[Disconnection], scheme: Scheme, maximum: Extremes, minimum: Extremes) -> None:
    """Take in one scenario. Devices that share a bay act together: the first to open clears the fault.

    A fault part-way along a line counts only where it takes longer than the device may.
    """
    count = len(found)
    part_way = scheme.places.part_way
    limit_s = floats(map(scheme.devices.disconnection_limit_s, range(count))) if part_way.any() else np.zeros(count)
    least_ka, greatest_ka = np.full(count, np.inf), np.zeros(count)
    candidates = []
    stands_open = scheme.topology.is_automatic & ~scheme.topology.connected[scheme.probes.device_terminal]
    for fault in range(len(FAULTS)):
        place, device = scheme.duties_of_devices(fault)
        place, device = place[~stands_open[device]], device[~stands_open[device]]
        pair = scheme.reach.find(place, scheme.probes.of_device[device])
        for extremes in (maximum, minimum):
            for trouble, flagged in unknowns(extremes, fault).items():
                for entry in _first_of_each(device, flagged[place]).tolist():
                    found[device[entry]].troubles.setdefault(trouble, scheme.case(fault, int(place[entry])))
            # One that carries nothing has nothing to clear. Nor has one that only keeps an unearthed part alive.
            due_s = extremes.due_s[fault, pair]
            counts = (extremes.highest_ka[fault, pair] > 0) & ~(extremes.left_unearthed[fault, place] & np.isinf(due_s))
            counts &= ~(np.isnan(extremes.time_s[fault, place]) & np.isinf(due_s))  # it may open on the unknown current
            counts &= ~(scheme.is_tt[place] & (fault == LINE_TO_EARTH))
            own = np.flatnonzero(counts & ((part_way[place] == 0) | (due_s > limit_s[device])))
            np.minimum.at(least_ka, device[own], extremes.lowest_ka[fault, pair[own]])
            np.maximum.at(greatest_ka, device[own], extremes.highest_ka[fault, pair[own]])
            columns = (due_s[own], -extremes.due_ka[fault, pair[own]], device[own], pair[own])
            candidates.append((*columns, np.full(len(own), fault), np.full(len(own), extremes is minimum)))

    due_s, weakness, device, pair, fault_of, is_minimum = (
        np.concatenate(column) for column in zip(*candidates, strict=True)
    )
    order = np.lexsort((-weakness, -due_s))  # the slowest, and of equally slow ones the weakest
    for entry in order[_first_of_each(device[order], np.ones(len(order), dtype=bool))].tolist():
        extremes, at = minimum if is_minimum[entry] else maximum, (fault_of[entry], pair[entry])
        place_number = int(scheme.reach.place[pair[entry]])
        own_record = found[device[entry]]
        own_record.take(
            Slowest(
                time_s=float(due_s[entry]),
                case=scheme.case(int(fault_of[entry]), place_number),
                element=scheme.element_name(place_number),
                is_minimum=bool(is_minimum[entry]),
                current_ka=float(extremes.due_ka[at]),
                stage=int(extremes.due_stage[at]),
                part_way=float(part_way[place_number]),
            )
        )
        own_record.least_ka = min(own_record.least_ka, float(least_ka[device[entry]]))
        own_record.greatest_ka = max(own_record.greatest_ka, float(greatest_ka[device[entry]]))


def add_lost_earth(found: list[Disconnection], scheme: Scheme, is_lost: Bools) -> None:
    """The devices that would clear an earth fault at these buses, if their neutral were still earthed."""
    responsible = scheme.responsible(LINE_TO_EARTH)
    for place in np.flatnonzero(is_lost[scheme.places.bus]).tolist():
        for device in responsible[place].devices:
            if scheme.topology.connected[scheme.probes.device_terminal[device]]:
                found[device].troubles.setdefault(Trouble.EARTH_LOST, scheme.case(LINE_TO_EARTH, place))


def _first_of_each(device: Ints, flagged: Bools) -> Ints:
    entries = np.flatnonzero(flagged)
    return np.asarray(entries[np.unique(device[entries], return_index=True)[1]])
