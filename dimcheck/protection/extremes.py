"""Every fault of one state at its maximum or at its minimum, followed to its end."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from dimcheck.iec60909.faults import FAULTS
from dimcheck.numerics import GROUND, Bools, Floats, Ints, ranges
from dimcheck.protection.scheme import Scheme
from dimcheck.protection.simulation import NONE, Course, Runs

MOST_ROWS = 1 << 18
"""Of one batch of runs, to bound the memory."""


def batches(rows_of_each: Ints) -> list[Ints]:
    """The numbers of some runs, in parts of about `MOST_ROWS` rows."""
    part = np.cumsum(rows_of_each) // MOST_ROWS
    return np.split(np.arange(len(part)), np.flatnonzero(np.diff(part)) + 1) if len(part) else []


def every_fault(scheme: Scheme, chosen: Bools) -> Iterator[Runs]:
    """`chosen` is by type of fault and place."""
    first = scheme.reach.first
    place, fault = np.nonzero(chosen.T)
    counts = np.diff(first)[place]
    for runs in batches(counts):
        yield Runs(
            place=place[runs],
            fault=fault[runs],
            scale=np.ones(len(runs)),
            heats_until_s=np.full(len(runs), np.inf),
            row_run=np.repeat(np.arange(len(runs)), counts[runs]),
            row_pair=ranges(first[place[runs]], counts[runs]),
        )


class Extremes:
    """What is kept of their courses. The first axis of each array is the type of fault."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        by_place, by_pair = (len(FAULTS), len(scheme.places.bus)), (len(FAULTS), len(scheme.reach.place))
        self.time_s: Floats = np.zeros(by_place)
        self.whole_pu: Floats = np.zeros(by_place)
        self.decay_unknown: Bools = np.zeros(by_place, dtype=bool)
        self.left_unearthed: Bools = np.zeros(by_place, dtype=bool)
        self.stuck_pair: Ints = np.full(by_place, NONE)
        self.first_ka: Floats = np.zeros(by_pair)
        self.first_earth_ka: Floats = np.zeros(by_pair)
        self.highest_ka: Floats = np.zeros(by_pair)
        self.lowest_ka: Floats = np.zeros(by_pair)
        self.due_s: Floats = np.zeros(by_pair)
        self.due_stage: Ints = np.zeros(by_pair, dtype=np.intp)
        self.due_ka: Floats = np.zeros(by_pair)
        self.opening: dict[tuple[int, int], list[int]] = {}
        """By type of fault and bus: the devices that open, in their order."""

    def without_residual(self) -> "Extremes":
        """As earth stages see faults to the neutral."""
        other = copy(self)
        other.first_earth_ka = np.zeros_like(self.first_earth_ka)
        return other

    def add(self, course: Course) -> None:
        runs = course.runs
        at_place = runs.fault, runs.place
        at_pair = np.ravel_multi_index((runs.fault[runs.row_run], runs.row_pair), self.first_ka.shape)
        for name in ("time_s", "whole_pu", "decay_unknown", "left_unearthed"):
            getattr(self, name)[at_place] = getattr(course, name)
        for name in ("first_ka", "first_earth_ka", "highest_ka", "lowest_ka", "due_s", "due_stage", "due_ka"):
            getattr(self, name).ravel()[at_pair] = getattr(course, name)
        stuck = np.flatnonzero(course.stuck_row != NONE)
        self.stuck_pair[runs.fault[stuck], runs.place[stuck]] = runs.row_pair[course.stuck_row[stuck]]

        places = self._scheme.places
        on_bus = places.terminal[runs.place[course.openings.run]] == GROUND
        run, device = course.openings.run[on_bus], self._scheme.devices.stages.device[course.openings.stage[on_bus]]
        for fault, bus, opened in zip(
            runs.fault[run].tolist(), places.bus[runs.place[run]].tolist(), device.tolist(), strict=True
        ):
            own = self.opening.setdefault((fault, bus), [])
            if opened not in own:
                own.append(opened)
