"""What described devices limit. A device limits a fault if all current from the supplies passes it, no transformer
lies between the two, and it can break the highest current that it sees. Every item in that path gains by it."""

from typing import NamedTuple

import numpy as np

from dimcheck.numerics import GROUND, Bools, Floats, Ints, floats, ranges
from dimcheck.protection.devices import Devices, Measures
from dimcheck.protection.scheme import Scheme
from dimcheck.protection.simulation import NONE, UNDECAYED_S, Course

_STEPS = np.linspace(0, 1, 129)
_WIDEST_SPAN = 1e-3
"""Of the strongest current. The first step stands for all that is weaker."""
_MOST_SPANS = 4096
"""At a time, to bound the memory."""


class Limit(NamedTuple):
    """By row."""

    device: Ints
    let_through_ka2s: Floats
    joule_ka2s: Floats
    """What that leaves for the row's probe; infinite where nothing limits."""


class PlaceLimits(NamedTuple):
    """By place: the device that lets least through of its highest fault, or `GROUND`."""

    device: Ints
    peak_ka: Floats
    let_through_ka2s: Floats


class Untimed(NamedTuple):
    """By run: the faults that last for a typed Tk, as an undescribed device is to clear them."""

    weakest_share: Floats
    """The weakest fault on its element over its own current; 0 if that is unknown, and NaN for a timed run."""
    tk_s: Floats
    m: Floats


class Span(NamedTuple):
    """Ranges of the currents through some devices."""

    device: Ints
    weakest_ka: Floats
    strongest_ka: Floats


def most_let_through_ka2s(devices: Devices, span: Span, tk_s: Floats, m: Floats) -> Floats:
    """The greatest I²t of any current in each span, which flows for Tk unless the device opens sooner.

    A fuse that limits the strongest fault may take seconds for a weak one, and then lets far more through.
    """
    found = np.zeros(len(tk_s))
    for start in range(0, len(found), _MOST_SPANS):
        part = slice(start, start + _MOST_SPANS)
        found[part] = _most_in_steps(devices, Span._make(own[part] for own in span), tk_s[part], m[part])
    return found


def _most_in_steps(devices: Devices, span: Span, tk_s: Floats, m: Floats) -> Floats:
    """No time rises with the current, so the top of a step for the time of its bottom bounds the whole step."""
    stages = devices.stages
    share = np.clip(span.weakest_ka / span.strongest_ka, _WIDEST_SPAN, 1)
    ka = span.strongest_ka[:, None] * share[:, None] ** _STEPS[::-1]
    ka[:, 0] = np.minimum(span.weakest_ka, span.strongest_ka)
    first = np.searchsorted(stages.device, span.device)
    counts = np.searchsorted(stages.device, span.device, side="right") - first
    entry, stage = np.repeat(np.arange(len(counts)), counts), ranges(first, counts)
    is_sure = (stages.measures[stage] == Measures.PHASE) & ~stages.directional[stage]
    entry, stage = entry[is_sure], stage[is_sure]
    opens_s = stages.greatest_s(np.repeat(stage, len(_STEPS)), ka[entry].ravel()).reshape(-1, len(_STEPS))
    time_s = np.repeat(tk_s[:, None], len(_STEPS), axis=1)
    np.minimum.at(time_s, entry, opens_s + stages.break_s[stage, None])
    # The DC component adds no more heat in a part of Tk than in the whole, and at most twice that of the AC.
    with_dc_s = time_s + np.minimum((m * tk_s)[:, None], 2 * time_s)
    limited_ka2s = devices.let_through_ka2s(np.repeat(span.device, len(_STEPS)), ka.ravel()).reshape(ka.shape)
    by_step = np.fmin(ka[:, 1:] ** 2 * with_dc_s[:, :-1], np.maximum(limited_ka2s[:, 1:], limited_ka2s[:, :-1]))
    return np.asarray(by_step.max(axis=1))


def _working(course: Course, chosen: Bools) -> Ints:
    """The rows of the `chosen` pairs, but for those whose breaker was taken to fail."""
    rows = np.flatnonzero(chosen[course.runs.row_pair])
    return np.asarray(rows[course.stuck_row[course.runs.row_run[rows]] != rows])


class Limiting:
    def __init__(self, scheme: Scheme, highest_ka: Floats) -> None:
        """`highest_ka` is by pair."""
        self._scheme = scheme
        self._highest_ka = highest_ka
        devices, probes, reach = scheme.devices, scheme.probes, scheme.reach
        duty_ka = np.zeros(len(probes))
        np.maximum.at(duty_ka, reach.probe, highest_ka)
        capacity_ka = floats(row.breaking_ka or np.inf for row in devices.rows)
        is_sound = (
            devices.limits & (duty_ka[probes.of_device] <= capacity_ka) & (probes.circuits[probes.of_device] == 1)
        )
        self._devices_of = scheme.devices_of_probe(np.flatnonzero(is_sound))
        zone = scheme.zones.galvanic
        self._is_series: Bools = reach.carries_all & (
            zone[probes.bus[reach.probe]] == zone[scheme.places.bus[reach.place]]
        )
        self._is_in_the_way: Bools = self._is_series & (np.diff(self._devices_of.starts)[reach.probe] > 0)
        self._all_devices_of = scheme.devices_of_probe(np.arange(len(devices.rows)))

    def of(self, course: Course, rows: Ints, time_s: Floats, untimed: Untimed | None = None) -> Limit:
        """The least let-through on each row's path. What motors behind the device add is not limited."""
        runs = course.runs
        count = len(runs.place)
        device, let_through_ka2s, device_ka = np.full(count, GROUND), np.full(count, np.inf), np.ones(count)
        limiting_rows = _working(course, self._is_in_the_way)
        entry, candidate = self._devices_of.of(self._scheme.reach.probe[runs.row_pair[limiting_rows]])
        run, current_ka = runs.row_run[limiting_rows[entry]], course.highest_ka[limiting_rows[entry]]
        own_ka2s = self._scheme.devices.let_through_ka2s(candidate, current_ka)
        if untimed is not None:
            own = np.flatnonzero(~np.isnan(own_ka2s + untimed.weakest_share[run]))
            weaker = Span(candidate[own], untimed.weakest_share[run[own]] * current_ka[own], current_ka[own])
            of_weaker = most_let_through_ka2s(self._scheme.devices, weaker, untimed.tk_s[run[own]], untimed.m[run[own]])
            own_ka2s[own] = np.maximum(own_ka2s[own], of_weaker)
        np.fmin.at(let_through_ka2s, run, own_ka2s)
        least = own_ka2s == let_through_ka2s[run]
        device[run[least]], device_ka[run[least]] = candidate[least], current_ka[least]

        run = runs.row_run[rows]
        joule_ka2s = np.full(len(rows), np.inf)
        own = np.flatnonzero(device[run] != GROUND)
        current_ka, its_ka = course.highest_ka[rows[own]], device_ka[run[own]]
        passing_ka = np.minimum(current_ka, its_ka)
        of_motors = (current_ka - passing_ka) * np.sqrt(np.maximum(time_s[own], UNDECAYED_S))
        joule_ka2s[own] = (passing_ka / its_ka * np.sqrt(let_through_ka2s[run[own]]) + of_motors) ** 2
        return Limit(device=device[run], let_through_ka2s=let_through_ka2s[run], joule_ka2s=joule_ka2s)

    def on_wide_bounds(self, course: Course) -> Ints:
        """By run: a device that does far better than its standard, on which the heat rests; else `GROUND`."""
        devices = self._scheme.devices
        device = devices.stages.device[course.last_stage]
        is_wide = (course.last_stage != NONE) & devices.on_wide_bounds(device, course.last_stage_ka)
        found = np.where(is_wide, device, GROUND)
        # An RCD or a relay may open within the 0.1 s that is allowed a miniature breaker in the way.
        runs = course.runs
        rows = _working(course, self._is_series)
        entry, device = self._all_devices_of.of(self._scheme.reach.probe[runs.row_pair[rows]])
        run = runs.row_run[rows[entry]]
        # Backwards, so that the nearest stays.
        wide = np.flatnonzero(devices.on_wide_bounds(device, course.highest_ka[rows[entry]]) & ~is_wide[run])[::-1]
        found[run[wide]] = device[wide]
        return found

    def at_places(self) -> PlaceLimits:
        scheme = self._scheme
        pairs = np.flatnonzero(self._is_in_the_way)
        entry, device = self._devices_of.of(scheme.reach.probe[pairs])
        place, current_ka = scheme.reach.place[pairs[entry]], self._highest_ka[pairs[entry]]
        peak_ka = scheme.devices.limited_peak_ka(device, current_ka)
        let_through_ka2s = scheme.devices.let_through_ka2s(device, current_ka)
        # From the worst to the best, so that the best is written last. NaN sorts as the worst.
        order = np.lexsort((let_through_ka2s, peak_ka))[::-1]
        order = order[np.isfinite(peak_ka[order]) | np.isfinite(let_through_ka2s[order])]
        count = len(scheme.places.bus)
        found = PlaceLimits(np.full(count, GROUND), np.full(count, np.nan), np.full(count, np.nan))
        for values, own in zip(found, (device, peak_ka, let_through_ka2s), strict=True):
            values[place[order]] = own[order]
        return found
