"""One fault followed in time, with the network solved again after each device opens.

It covers networks that only feeders supply, with one described device in a bay, and lines of one circuit.
"""

from functools import cache
from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np

from tests.reference import factors
from tests.reference.curves import timers_of
from tests.reference.switched import FAULT, Switched, edited, largest_phase, opened
from tests.reference.topology import Topology, reach

ADIABATIC_S = 5
_AT_ONCE = 1 + 1e-9
_NOTHING = 1e-6
_CUT = "the cut"


class Place(NamedTuple):
    """A bus; or an element at its end on that bus; or a line, at a share of its length from that bus."""

    bus: str
    element: str | None = None
    share: float = 0.0


class Seen(NamedTuple):
    """What a device measures, in amperes at its own voltage."""

    phase: float
    earth: float
    differential: float
    phase_is_forward: bool
    earth_is_forward: bool
    feeds: bool
    """Whether any of its current comes from a feeder."""


class Step(NamedTuple):
    start_s: float
    end_s: float
    gauged_ka: np.ndarray


class Course(NamedTuple):
    time_s: float
    """Infinite if the fault is not cleared."""
    opened: list
    due_s: dict
    """By device: when it opened or, at its last current, would have."""
    steps: list
    is_limited: bool
    """Whether a fuse saw a current at which its I²t is known, DC component included."""


class _Flowing(NamedTuple):
    fault_ka: float
    seen: dict
    gauged_ka: np.ndarray


class Site:
    """All faults at one place."""

    def __init__(self, study, place, items=()):
        self.place = place
        self._study = study
        self._net = Topology(study, "Normal")
        self._network = _cut(study, place) if place.share else study
        self._state = cache(lambda bays: Switched(opened(self._network, [self._own(bay) for bay in bays]), "Normal"))
        self._flowing = cache(self._solve)
        self._paths = list(self._paths_to_feeders([place.element or place.bus]))
        on_a_path = {bay for path in self._paths for bay, _ in path}
        timers = {
            device.name: timers_of(device, study.stages, self._kv(device.bus))
            for device in study.switchgear
            if (device.element, device.bus) in on_a_path
        }
        self._timers = {name: own for name, own in timers.items() if own}
        self._devices = {device.name: device for device in study.switchgear if device.name in self._timers}
        self._bay = {name: (device.element, device.bus) for name, device in self._devices.items()}
        gauged = [(item.name, gauge) for item in items for gauge in self._gauges_of(item)]
        self._gauged_item = [name for name, _ in gauged]
        self._gauges = [gauge for _, gauge in gauged]
        self._weights = cache(self._weights_with)
        self._kappa = cache(self._kappa_at_first)

    def kinds(self):
        """An isolated network may leave an earth fault standing."""
        return ("3ph", "2ph", "2ph-e", "1ph") if self._is_earthed(()) else ("3ph", "2ph", "2ph-e")

    def fault_ka(self, kind, case):
        return self._flowing((), kind, case).fault_ka

    def follow(self, kind, case, *, scale=1.0, one_fails=False):
        """`scale` is a factor on the source voltage."""
        now_s, open_devices, due_s, steps, is_limited = 0.0, [], {}, [], False
        running = [(name, timer) for name, timers in self._timers.items() for timer in timers]
        progress = dict.fromkeys(running, 0.0)
        tripped = {}
        while flowing := self._flowing(self._bays_of(open_devices), kind, case):
            needs_s, opens_s = {}, dict.fromkeys((name for name, _ in running), inf)
            for key in running:
                name, timer = key
                amperes = scale * self._measured(timer, flowing.seen[name])
                is_limited |= amperes >= timer.limits_from_a
                needs_s[key] = timer.time_s(amperes)
                own_s = tripped[key] if key in tripped else now_s + (1 - progress[key]) * needs_s[key] + timer.break_s
                opens_s[name] = min(opens_s[name], own_s)
            due_s |= {name: own_s for name, own_s in opens_s.items() if flowing.seen[name].feeds or own_s < inf}
            next_s = min(opens_s.values(), default=inf)
            steps.append(Step(now_s, next_s, scale * flowing.gauged_ka))
            if next_s == inf:
                return Course(inf, open_devices, due_s, steps, is_limited)

            for key in running:
                if key not in tripped:
                    trips_s = now_s + (1 - progress[key]) * needs_s[key]
                    if trips_s <= next_s * _AT_ONCE:
                        tripped[key] = trips_s + key[1].break_s
                    else:
                        progress[key] += (next_s - now_s) / needs_s[key]
            now_s = next_s
            for name in [name for name, own_s in opens_s.items() if own_s <= now_s * _AT_ONCE]:
                running = [key for key in running if key[0] != name]
                if one_fails and self._devices[name].kind == "circuit breaker":
                    one_fails = False
                else:
                    open_devices.append(name)
        if kind == "1ph" and self._flowing(self._bays_of(open_devices), "3ph", case):
            # It ended for want of an earthing point, so what still feeds the place has nothing to clear.
            due_s = {name: own_s for name, own_s in due_s.items() if own_s < inf}
        return Course(now_s, open_devices, due_s, steps, is_limited)

    def responsible(self, kind):
        """On each way to a feeder, the first device with a stage that can answer this fault."""
        at_bay = {bay: name for name, bay in self._bay.items()}
        found = set()
        for path in self._paths:
            devices = [(at_bay[bay], into_element) for bay, into_element in path if bay in at_bay]
            found.update([name for name, into_element in devices if self._answers(name, into_element, kind)][:1])
        return found

    def joule_ka2s(self, course, case, *, until_s=inf, with_dc=True):
        """By item. The AC component does not decay, and m is added for the initial current."""
        joule, lasts_s = np.zeros((2, len(self._gauges)))
        for step in course.steps:
            duration_s = max(min(step.end_s, until_s) - step.start_s, 0)
            joule += step.gauged_ka**2 * duration_s
            lasts_s += (step.gauged_ka > _NOTHING) * duration_s
        found = {}
        columns = (joule, lasts_s, course.steps[0].gauged_ka, self._kappa(case))
        for name, own, time_s, first_ka, kappa in zip(self._gauged_item, *map(np.ndarray.tolist, columns), strict=True):
            if time_s:
                m = factors.m(kappa, self._study.project.frequency_hz * time_s) if with_dc else 0
                found[name] = max(found.get(name, 0), own + m * first_ka**2 * time_s)
        return found

    def _bays_of(self, devices):
        return tuple(sorted(self._bay[name] for name in devices))

    def _kv(self, bus):
        return self._net.buses[bus].un_kv

    def _paths_to_feeders(self, visited):
        """Each as its bays, from the fault on, and whether the current passes them from the bus into the element."""
        here, ends = visited[-1], self._net.ends
        if self._net.sheet.get(here) == "feeders":
            yield []
        for onward in ends.get(here) or [name for name in ends if here in ends[name]]:
            if onward not in visited:
                crossing = ((here, onward), True) if here in ends else ((onward, here), False)
                yield from ([crossing, *rest] for rest in self._paths_to_feeders([*visited, onward]))

    def _answers(self, name, into_element, kind):
        links = [ends for element, ends in self._net.ends.items() if self._net.sheet[element] != "transformers"]
        sees_earth = kind == "1ph" and self._devices[name].bus in reach(self.place.bus, links)
        return any(
            self._is_in_zone(timer)
            if timer.measures == "differential"
            else (timer.measures == "phase" or sees_earth) and (into_element or not timer.is_directional)
            for timer in self._timers[name]
        )

    def _is_in_zone(self, timer):
        return timer.zone == (self.place.element or self.place.bus)

    def _measured(self, timer, seen):
        if timer.measures == "differential":
            return seen.differential * self._is_in_zone(timer)
        if timer.measures == "earth":
            return seen.earth * (seen.earth_is_forward or not timer.is_directional)
        return seen.phase * (seen.phase_is_forward or not timer.is_directional)

    def _own(self, bay):
        """The far part of a line that is cut has its own name."""
        is_far = self.place.share and bay[0] == self.place.element and bay[1] != self.place.bus
        return (f"{bay[0]} beyond {_CUT}", bay[1]) if is_far else bay

    def _faulted_bus(self, open_bays):
        bus, element, share = self.place
        return _CUT if share else f"{element} off {bus}" if (element, bus) in open_bays else bus

    def _is_earthed(self, open_bays):
        """By more than the capacitance of lines."""
        state = self._state(open_bays)
        return state.has_earthing_point(self._faulted_bus(open_bays))

    def _gauges_of(self, item):
        """Each is the bays whose currents add in the item; `FAULT` alone is the whole current."""
        if line := getattr(item, "line", None):
            return [[(line, bus)] for bus in self._net.ends[line]]
        if item.element:
            return [[(item.element, item.bus)]]
        # The bays may stand along a board in any order.
        bays = [(name, item.bus) for name, ends in self._net.ends.items() if item.bus in ends]
        bays = bays if self.place == Place(item.bus) else bays[1:]
        return [list(some) for size in range(len(bays)) for some in combinations(bays, size + 1)]

    def _weights_with(self, open_bays):
        """A row for each device, and then for each gauge: the current from the element into the bus."""

        def terms(bays):
            closed = [bay for bay in bays if bay not in open_bays]
            found = {self._own(bay): 1 for bay in closed}
            is_at_fault = not self.place.share and (self.place.element, self.place.bus) in closed
            return found | {FAULT: -1} if is_at_fault else found

        sums = [[bay] for bay in self._bay.values()] + self._gauges
        return self._state(open_bays).gauges([terms(bays) for bays in sums])

    def _kappa_at_first(self, case):
        gauges = self._weights(())[len(self._bay) :]
        return self._state(()).measure(gauges, self._faulted_bus(()), "3ph", case).kappa

    def _solve(self, open_bays, kind, case):
        """None once the fault is cleared."""
        state, bus = self._state(open_bays), self._faulted_bus(open_bays)
        if not state.net.is_energised(bus) or (kind == "1ph" and not self._is_earthed(open_bays)):
            return None
        flows = state.sequence_currents(bus, kind, case)
        unshifted = state.sequence_currents(bus, kind, case, shifted=False)
        whole = flows[state.places[FAULT]]
        fault_ka = float(largest_phase(whole[None])[0])
        weights = self._weights(open_bays)
        phase_ka = largest_phase(weights @ flows)
        # The minimum three-phase fault knows neither motors nor capacitance.
        of_feeders_ka = abs(weights @ state.sequence_currents(bus, "3ph", "min")[:, 0]).tolist()
        seen = {}
        columns = (self._bay, weights @ unshifted, phase_ka.tolist(), of_feeders_ka)
        for name, own, ka, fed_ka in zip(*columns, strict=False):
            against_the_fault = (own * whole.conjugate()).real
            seen[name] = Seen(
                phase=1000 * ka,
                earth=3000 * float(abs(own[2])),
                differential=1000 * fault_ka * self._kv(self.place.bus) / self._kv(self._devices[name].bus),
                phase_is_forward=bool(against_the_fault[0] < 0),
                earth_is_forward=bool(against_the_fault[2] < 0),
                feeds=fed_ka > _NOTHING,
            )
        return _Flowing(fault_ka, seen, phase_ka[len(self._bay) :])


def _cut(study, place):
    line = next(line for line in study.lines if line.name == place.element)
    near = next(bus for bus in study.buses if bus.name == place.bus)
    far = line.to_bus if line.from_bus == place.bus else line.from_bus
    first = {"from_bus": place.bus, "to_bus": _CUT, "length_km": place.share * line.length_km}
    second = {"from_bus": _CUT, "to_bus": far, "length_km": (1 - place.share) * line.length_km}
    lines = [other for other in study.lines if other is not line]
    lines += [line.model_copy(update=first), line.model_copy(update=second | {"name": f"{line.name} beyond {_CUT}"})]
    return edited(study, lines=lines, buses=[*study.buses, near.model_copy(update={"name": _CUT})])
