"""Why a verdict changed: each edit is applied alone to the old study, and the checks are run again."""

from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from math import inf

import numpy as np

from dimcheck.language import Progress, Text
from dimcheck.model.problems import InvalidWorkbook
from dimcheck.model.ratings import Conductor
from dimcheck.model.sheets import STUDY_SHEETS
from dimcheck.model.study import Study
from dimcheck.network.graph import components
from dimcheck.numerics import ints
from dimcheck.report.changes import CheckChange
from dimcheck.review.edits import Edit, Name, applied
from dimcheck.run.checking import standings_of
from dimcheck.run.result import Standings

_MOST_TRIALS, _FEWEST_TRIALS = 120, 12
_BUDGET = 200_000
"""Rows times scenarios, over all trials; a fixed count, so that the same files give the same answer on any machine."""
_MOST_ITEMS = 300
_LEAST_EFFECT, _LEAST_SHARE = 1e-9, 0.005

Group = tuple[Edit, ...]
Key = tuple[str, str]
Effects = dict[Key, float]


class CauseSearch:
    def __init__(
        self, old: Study, new: Study, edits: Sequence[Edit], changes: Sequence[CheckChange], progress: Progress
    ) -> None:
        """`changes` are the verdicts to explain, worst first."""
        no_studies = dict.fromkeys((record.sheet.attribute for record in STUDY_SHEETS), ())
        self._old, self._new = (study.unchecked_copy(**no_studies) for study in (old, new))
        self._progress = progress
        items = list(dict.fromkeys(change.item for change in changes))
        self._items = set(items[:_MOST_ITEMS])
        self._changes = {(change.item, change.check): change for change in changes if change.item in self._items}
        self._edits = [edit for edit in edits if edit.can_matter]
        size = (len(new.buses) + len(new.elements) + len(new.items)) * len(new.scenario_names)
        self._trials_left = self._most_trials = min(max(_BUDGET // size, _FEWEST_TRIALS), _MOST_TRIALS)
        self.cut_short = len(items) > _MOST_ITEMS

    def causes(self) -> dict[Key, list[str]]:
        if not self._changes:
            return {}
        groups = self._groups()
        found = self._effects(groups, undo=False)
        # Edits that act only together show when each in turn is taken back from the new study.
        unexplained = {key for key in self._changes if not any(key in effects for _, effects in found)}
        if unexplained:
            found += [
                (group, {key: effects[key] for key in unexplained & effects.keys()})
                for group, effects in self._effects(groups, undo=True)
            ]
        return {key: self._names(key, found) for key in self._changes}

    def _names(self, key: Key, found: Sequence[tuple[Group, Effects]]) -> list[str]:
        ranked = sorted(
            ((effects[key], group) for group, effects in found if key in effects), key=lambda pair: -pair[0]
        )
        least = _LEAST_SHARE * max((effect for effect, _ in ranked if effect < inf), default=0)
        own = self._protection_of({key[0]})
        edits = (
            edit for effect, group in ranked if effect >= least for edit in sorted(group, key=lambda edit: edit.weight)
        )
        return list(dict.fromkeys(edit.label for edit in edits if _can_reach(edit, own, key[1] == "trip")))

    def _protection_of(self, items: set[str]) -> set[str]:
        """These items and the devices above them, in either study."""
        found = set(items)
        for study in (self._old, self._new):
            devices = {item.name: getattr(item, "protected_by", None) for item in study.items}
            for item in items:
                name = devices.get(item)
                while name is not None:
                    found.add(name)
                    name = devices[name]
        return found

    def _groups(self) -> list[Group]:
        """A row that comes or goes is one with the edits that name it, and a scenario's rows are one."""
        coming = {edit.name for edit in self._edits if edit.change.kind != "changed" or edit.name[0] == "scenario"}
        own, trips = self._protection_of(self._items), any(check == "trip" for _, check in self._changes)
        return [group for group in _joined(self._edits, coming) if any(_can_reach(edit, own, trips) for edit in group)]

    def _effects(self, groups: Sequence[Group], *, undo: bool) -> list[tuple[Group, Effects]]:
        """Try each group alone. Where they are too many, try batches, and halve the batch with the largest effect."""
        count = len(groups) if len(groups) <= self._trials_left else max(self._trials_left // 4, 1)
        self.cut_short |= count < len(groups)
        waiting: list[tuple[float, int, int]] = []
        for index in range(count):
            heappush(waiting, (-inf, index * len(groups) // count, (index + 1) * len(groups) // count))
        found, invalid = [], list[Edit]()
        while waiting and self._trials_left:
            _, first, last = heappop(waiting)
            batch = tuple(edit for group in groups[first:last] for edit in group)
            effects = self._trial(batch, undo)
            if last - first == 1:
                found += [(batch, effects)] if effects else []
                invalid += batch if effects is None else ()
            elif effects is None or effects:
                size = min(max(effects.values()), 1e9) if effects else 0.0
                for half in ((first, (first + last) // 2), ((first + last) // 2, last)):
                    heappush(waiting, (-size, *half))
        return found + self._effects_together(invalid, undo)

    def _effects_together(self, invalid: Sequence[Edit], undo: bool) -> list[tuple[Group, Effects]]:
        """What is invalid alone, such as a new voltage, goes with the edits that it touches, or else all as one."""
        touched = _joined(self._edits, {name for edit in invalid for name in (edit.name, *edit.references())})
        alone, found, left = set(invalid), [], list[Edit]()
        for group in (group for group in touched if not alone.isdisjoint(group)):
            effects = self._trial(group, undo) if self._trials_left > 1 else None
            found += [(group, effects)] if effects else []
            left += group if effects is None else ()
        if left:
            effects = self._trial(tuple(left), undo) if self._trials_left else None
            self.cut_short |= effects is None or not self._trials_left
            found += [(tuple(left), effects)] if effects else []
        return found

    def _trial(self, edits: Group, undo: bool) -> Effects | None:
        self._trials_left -= 1
        self._progress(Text("Looking for causes: trial {number}", number=self._most_trials - self._trials_left))
        try:
            standings = standings_of(applied(self._new if undo else self._old, edits, undo=undo), self._items)
        except InvalidWorkbook:
            return None
        effects = {key: _effect(change, standings, undo) for key, change in self._changes.items()}
        return {key: effect for key, effect in effects.items() if effect > _LEAST_EFFECT}


def _can_reach(edit: Edit, items: set[str], trips: bool) -> bool:
    """A rating acts only on its own item and those that it protects; a conductor also sets its line's temperature."""
    return edit.name[0] != "item" or edit.label in items or (trips and edit.record is Conductor)


def _effect(change: CheckChange, standings: Standings, undo: bool) -> float:
    """How far a trial moved a check the way that it went; infinite where that alone changed its kind of verdict."""
    ends = [(change.old_verdict, change.old_utilisation), (change.new_verdict, change.new_utilisation)]
    (start, began), (goal, ended) = reversed(ends) if undo else ends
    verdict, utilisation = standings.get((change.item, change.check), (None, None))
    if began is None or ended is None or utilisation is None or abs(ended - began) <= _LEAST_EFFECT:
        return inf if verdict != start else 0.0
    moved = (utilisation - began) * (1 if ended > began else -1)
    return inf if verdict == goal and "not checked" in (start, goal) else moved


def _joined(edits: Sequence[Edit], through: set[Name]) -> Iterator[Group]:
    """The edits, in groups that share one of these names."""
    numbers: Mapping[Name, int] = {name: len(edits) + index for index, name in enumerate(sorted(through))}
    links = [
        (index, numbers[name])
        for index, edit in enumerate(edits)
        for name in (edit.name, *edit.references())
        if name in numbers
    ]
    labels = components(len(edits) + len(numbers), ints(a for a, _ in links), ints(b for _, b in links))[: len(edits)]
    order = np.argsort(labels, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(edits) else ():
        yield tuple(edits[index] for index in part)
