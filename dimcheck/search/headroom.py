"""For each feeder, the fault level at which the first item would fail.

The search runs on the feeder's impedance as a multiple of its present one, in which the inverse of a current is
nearly a straight line. Each trial runs the checks themselves, on the items that are still in the race.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from math import floor, inf, log10, sqrt
from typing import NamedTuple

import numpy as np

from dimcheck.checks.assessor import Assessor
from dimcheck.checks.limiting import protector, with_devices
from dimcheck.checks.rule import Judgement, Rule, judge
from dimcheck.currents.placement import Placement
from dimcheck.language import Progress, Text
from dimcheck.model.ratings import Span
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology

_INFINITE, _NEGLIGIBLE = 1e-6, 1e3
"""The impedances that stand for an infinite feeder, and for one that hardly feeds."""
_TOLERANCE = 2e-4
_MOST_TRIALS = 60
_SLACK = 1.001

Entry = tuple[str, Rule]
"""One check of one item."""


class Headroom(NamedTuple):
    feeder: str
    present_ka: float
    ik_ka: float | None = None
    """None where nothing fails even with an infinite feeder."""
    item: str | None = None
    rule: Rule | None = None


class Standing(NamedTuple):
    fails: bool
    margin: float
    """Limit over demand, less one."""
    scenario: str | None

    @staticmethod
    def of(judgement: Judgement) -> "Standing":
        demand, limit, case = judgement.outcome[:3]
        margin = limit / demand - 1 if demand and limit is not None else inf
        return Standing(judgement.verdict == "fail", margin, case and case.scenario)


Trial = tuple[float, Mapping[Entry, Standing]]
"""A feeder's impedance, and how some checks stand with it."""


class HeadroomSearch:
    def __init__(self, topologies: Sequence[Topology], assessor: Assessor, present: Mapping[Entry, Standing]) -> None:
        self._topologies, self._assessor, self._present = topologies, assessor, present
        self._arrays = topologies[0].arrays
        self._items = {item.name: item for item in self._arrays.study.items}

    def all(self, progress: Progress) -> list[Headroom]:
        found = []
        for row, feeder in enumerate(self._arrays.study.feeders):
            progress(Text("Headroom of {name}", name=feeder.name))
            present_ka = feeder.maximum_ka(float(self._arrays.un_kv[self._arrays.bus_index[feeder.bus]]))
            first = self._first_failure(row) if self._present else None
            if first is None:
                found.append(Headroom(feeder.name, present_ka))
            else:
                found.append(Headroom(feeder.name, present_ka, _rounded_down(present_ka / first[0]), *first[1]))
        return found

    def _first_failure(self, feeder: int) -> tuple[float, Entry] | None:
        """The least impedance at which nothing fails. A check that fails whatever this feeder gives does not count."""
        failing = [entry for entry, standing in self._present.items() if standing.fails]
        if failing:
            weakest = self._trial(feeder, _NEGLIGIBLE, failing)
            cured = {entry: self._present[entry] for entry in failing if not weakest[entry].fails}
            if cured:
                return self._crossing(feeder, (1.0, cured), (_NEGLIGIBLE, weakest))
        infinite = self._assessed(feeder, _INFINITE, self._assessor.placement, self._topologies)
        growth = infinite.growth_over(self._assessor)
        sound = (entry for entry, standing in self._present.items() if not standing.fails)
        strongest = self._standings(infinite, [entry for entry in sound if self._may_fail(entry, growth[entry[0]])])
        at_risk = {entry: standing for entry, standing in strongest.items() if standing.fails}
        return self._crossing(feeder, (_INFINITE, at_risk), (1.0, self._present)) if at_risk else None

    def _crossing(self, feeder: int, failing: Trial, passing: Trial) -> tuple[float, Entry]:
        """Search the scenario that looks worst alone, and all of them only if another turns out to fail sooner."""
        (low, at_low), (high, at_high) = failing, passing
        if len(self._topologies) > 1:
            likeliest = max(at_low, key=lambda entry: _zero(low, at_low[entry].margin, high, at_high[entry].margin))
            scenario = at_low[likeliest].scenario
            own = {entry: standing for entry, standing in at_low.items() if standing.scenario == scenario}
            found = self._narrowed(feeder, (low, own), passing, [t for t in self._topologies if t.scenario == scenario])
            sooner = {
                entry: standing for entry, standing in self._trial(feeder, found[0], at_low).items() if standing.fails
            }
            if not sooner:
                return found
            failing = found[0], sooner
        return self._narrowed(feeder, failing, passing, self._topologies)

    def _narrowed(
        self, feeder: int, failing: Trial, passing: Trial, topologies: Sequence[Topology]
    ) -> tuple[float, Entry]:
        (low, at_low), (high, at_high) = failing, passing
        last_moved, streak = "", 0
        for _ in range(_MOST_TRIALS):
            if high - low <= _TOLERANCE * high:
                break
            # The Illinois rule: an end that stands still counts for less each time, or a bent line would hold it fast.
            bias = 0.5**streak if last_moved == "high" else 2.0**streak
            estimate = max(_zero(low, bias * at_low[entry].margin, high, at_high[entry].margin) for entry in at_low)
            # Aim a little past the estimate, so that the end that has stood still closes in too.
            scale = estimate * (1 + _TOLERANCE * 0.45 * 3**streak * (1 if last_moved == "low" else -1))
            if streak > 4 or not low < scale < high:
                scale = sqrt(max(low, high / 100) * high)
            if low >= 1:  # margins flatten as the feeder fades, so a far end says little about where they cross
                scale = min(scale, 4 * low)
            standings = self._trial(feeder, scale, at_low, topologies)
            still_failing = {entry: standing for entry, standing in standings.items() if standing.fails}
            moved = "low" if still_failing else "high"
            last_moved, streak = moved, streak + 1 if moved == last_moved else 0
            if still_failing:
                low, at_low = scale, still_failing
            else:
                high, at_high = scale, standings
        return high, min(at_low, key=lambda entry: round(at_low[entry].margin, 9))

    def _may_fail(self, entry: Entry, growth: float) -> bool:
        """Spares most of a large study the checks: no demand rises faster than the square of its currents.

        Spans, the detailed method and credits for a device follow no such bound.
        """
        item = self._items[entry[0]]
        unbounded = isinstance(item, Span) or getattr(item, "method", "") == "detailed" or protector(item) is not None
        return unbounded or growth**2 * _SLACK > 1 + self._present[entry].margin

    def _trial(
        self, feeder: int, scale: float, entries: Collection[Entry], topologies: Sequence[Topology] = ()
    ) -> dict[Entry, Standing]:
        placement = Placement(self._arrays, with_devices((name for name, _ in entries), self._items))
        return self._standings(self._assessed(feeder, scale, placement, topologies or self._topologies), entries)

    def _assessed(self, feeder: int, scale: float, placement: Placement, topologies: Sequence[Topology]) -> Assessor:
        assessor, scales = (
            Assessor(self._arrays, placement, self._assessor.trips),
            np.ones(len(self._arrays.study.feeders)),
        )
        scales[feeder] = scale
        for topology in topologies:
            assessor.add(Network(topology, "max", scales))
        return assessor

    def _standings(self, assessor: Assessor, entries: Iterable[Entry]) -> dict[Entry, Standing]:
        rules: dict[str, list[Rule]] = {}
        for name, rule in entries:
            rules.setdefault(name, []).append(rule)
        found = {}
        for name, own in rules.items():
            conditions, _ = assessor.conditions(self._items[name])
            found.update({(name, rule): Standing.of(judge(rule, self._items[name], conditions)) for rule in own})
        return found


def _zero(low: float, at_low: float, high: float, at_high: float) -> float:
    """Where the line through two margins crosses zero."""
    return low + (high - low) * at_low / (at_low - at_high) if at_low < 0 <= at_high < inf else low


def _rounded_down(current_ka: float) -> float:
    """To five digits, toward the safe side."""
    digits = 4 - floor(log10(current_ka))
    return round(floor(current_ka * 10.0**digits) / 10.0**digits, digits)
