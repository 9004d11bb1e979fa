"""Why a verdict changed: each edit is applied alone to the old study, and the checks are run again.

One such run is a trial. Edits that make no sense apart, such as a new bus and the line to it, are tried as a group.
"""

from collections.abc import Collection, Iterator, Sequence
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from dimcheck.checks import load as under_load
from dimcheck.currents.placement import element_of
from dimcheck.language import Progress, Text
from dimcheck.model.problems import InvalidWorkbook
from dimcheck.model.ratings import Conductor, Switchgear
from dimcheck.model.sheets import STUDY_SHEETS
from dimcheck.model.study import Study
from dimcheck.network.graph import components
from dimcheck.numerics import ints
from dimcheck.report.changes import CheckChange, CheckKey
from dimcheck.review.edits import Edit, Name, applied
from dimcheck.run.checking import standings_of
from dimcheck.run.result import Standings

_MOST_TRIALS = 120
_FEWEST_TRIALS = 12
_BUDGET = 200_000
"""Rows times scenarios, over all trials; a fixed count, so that the same files give the same answer on any machine."""
_MOST_ITEMS = 300
_LEAST_EFFECT = 1e-9
_LEAST_SHARE = 0.005
"""A group with less than this share of the largest effect is not named as a cause."""
_LEAST_EXPLAINED = 0.5
"""Where the edits that act alone give less than this share of a check's move, joint causes are sought as well."""
_UNTRIED = -inf
_LARGEST_EFFECT = 1e9
"""Finite, so that every batch has had its first trial before any is halved."""

Group = tuple[Edit, ...]
Effects = dict[CheckKey, float]
"""For each check that a trial moved, how far. None in its place is a trial whose study is invalid."""


class _Cause(NamedTuple):
    edits: Group
    effects: Effects


class _Batch(NamedTuple):
    """The groups from `start` up to `stop`, tried as one. The lowest `priority` is tried first."""

    priority: float
    start: int
    stop: int

    def halves(self, effects: Effects | None) -> list["_Batch"]:
        largest = min(max(effects.values()), _LARGEST_EFFECT) if effects else 0.0
        middle = (self.start + self.stop) // 2
        return [_Batch(-largest, self.start, middle), _Batch(-largest, middle, self.stop)]


class _Standing(NamedTuple):
    verdict: str | None = None
    utilisation: float | None = None


class _Reach(NamedTuple):
    """The rated items whose edits can move some checks."""

    items: set[str]
    """Their own items, and the devices that protect them."""
    elements: set[str]
    """Where those items sit. A breaker there lends them its Tk and its reclosures."""
    rests_on_tripping: bool
    """Any conductor then counts, as it sets its line's temperature, and so the weakest fault."""
    rests_on_clearing: bool
    """With described devices, any breaker, fuse or conductor may change how long a fault lasts."""
    rests_on_load: bool
    """Any conductor then counts, as its insulation sets how hot its line is in the load flow."""

    def includes(self, edit: Edit) -> bool:
        if edit.name.space != "item" or edit.label in self.items:
            return True
        if edit.record is Conductor:
            return self.rests_on_tripping or self.rests_on_clearing or self.rests_on_load
        return any(
            isinstance(row, Switchgear) and row.interrupts and (self.rests_on_clearing or row.element in self.elements)
            for row in (edit.old, edit.new)
        )


class CauseSearch:
    def __init__(
        self,
        old: Study,
        new: Study,
        *,
        edits: Sequence[Edit],
        changes: Sequence[CheckChange],
        states: Collection[str],
        progress: Progress,
    ) -> None:
        """`changes` are the checks to explain, worst first. `states` are the automatic ones that govern them."""
        self._states = states
        self._old = _without_single_fault_studies(old)
        self._new = _without_single_fault_studies(new)
        self._progress = progress
        self._has_described_devices = bool(old.described_devices or new.described_devices)
        items = list(dict.fromkeys(change.item for change in changes))
        self._items = set(items[:_MOST_ITEMS])
        self._changes = {change.key: change for change in changes if change.item in self._items}
        self._edits = [edit for edit in edits if edit.can_matter]
        self._most_trials = _affordable_trials(new, len(states))
        self._trials_left = self._most_trials
        self.cut_short = len(items) > _MOST_ITEMS

    def causes(self) -> dict[CheckKey, list[str]]:
        """For each changed check, the names of the edited rows behind it, the strongest first."""
        if not self._changes:
            return {}
        groups = self._groups()
        causes = self._try_groups(groups, undo=False)
        causes += self._joint_causes(groups, known=causes)
        return {key: self._names(key, causes) for key in self._changes}

    def _groups(self) -> list[Group]:
        """A row that comes or goes is one with the edits that name it, as are a scenario, a relay and a curve."""
        shared = {edit.name for edit in self._edits if edit.change.kind != "changed" or edit.is_part_of_whole}
        reach = self._reach_of(self._changes)
        return [group for group in _joined(self._edits, through=shared) if any(map(reach.includes, group))]

    def _joint_causes(self, groups: Sequence[Group], known: Sequence[_Cause]) -> list[_Cause]:
        """Edits that act only together show when each in turn is taken back from the new study."""
        unexplained = {key for key, change in self._changes.items() if not _is_explained(change, known)}
        if not unexplained:
            return []
        return [
            _Cause(cause.edits, {key: cause.effects[key] for key in unexplained & cause.effects.keys()})
            for cause in self._try_groups(groups, undo=True)
        ]

    def _try_groups(self, groups: Sequence[Group], *, undo: bool) -> list[_Cause]:
        """Try each group alone. Where they are too many, try batches, and halve the batch with the largest effect."""
        waiting = self._first_batches(len(groups))
        causes: list[_Cause] = []
        invalid: list[Edit] = []
        while waiting and self._trials_left:
            batch = heappop(waiting)
            edits = tuple(edit for group in groups[batch.start : batch.stop] for edit in group)
            effects = self._trial(edits, undo=undo)
            if effects == {}:
                continue
            if batch.stop - batch.start > 1:
                for half in batch.halves(effects):
                    heappush(waiting, half)
            elif effects is None:
                invalid += edits
            else:
                causes.append(_Cause(edits, effects))
        return causes + self._try_with_neighbours(invalid, undo=undo)

    def _first_batches(self, group_count: int) -> list[_Batch]:
        """In order, and so a heap. Where groups must share batches, most trials are kept for the halving."""
        count = group_count if group_count <= self._trials_left else max(self._trials_left // 4, 1)
        self.cut_short |= count < group_count
        return [
            _Batch(_UNTRIED, start=index * group_count // count, stop=(index + 1) * group_count // count)
            for index in range(count)
        ]

    def _try_with_neighbours(self, invalid: Sequence[Edit], *, undo: bool) -> list[_Cause]:
        """What is invalid alone, such as a new voltage, goes with the edits that it touches, or else all as one."""
        touched = {name for edit in invalid for name in (edit.name, *edit.references())}
        invalid_alone = set(invalid)
        causes: list[_Cause] = []
        rest: Group = ()
        for group in _joined(self._edits, through=touched):
            if invalid_alone.isdisjoint(group):
                continue
            effects = self._trial(group, undo=undo) if self._trials_left > 1 else None  # the last is for the rest
            if effects is None:
                rest += group
            elif effects:
                causes.append(_Cause(group, effects))
        if rest:
            effects = self._trial(rest, undo=undo) if self._trials_left else None
            self.cut_short |= effects is None or not self._trials_left
            if effects:
                causes.append(_Cause(rest, effects))
        return causes

    def _trial(self, edits: Group, *, undo: bool) -> Effects | None:
        """Make these edits to the old study or, with `undo`, take them back from the new one."""
        self._trials_left -= 1
        self._progress(Text("Looking for causes: trial {number}", number=self._most_trials - self._trials_left))
        try:
            standings = standings_of(
                applied(self._new if undo else self._old, edits, undo=undo), self._items, self._states
            )
        except InvalidWorkbook:
            return None
        effects = {key: _effect(change, standings, undo=undo) for key, change in self._changes.items()}
        return {key: effect for key, effect in effects.items() if effect > _LEAST_EFFECT}

    def _names(self, key: CheckKey, causes: Sequence[_Cause]) -> list[str]:
        ranked = sorted((cause for cause in causes if key in cause.effects), key=lambda cause: -cause.effects[key])
        largest = max((cause.effects[key] for cause in ranked if cause.effects[key] < inf), default=0)
        reach = self._reach_of([key])
        labels = (
            edit.label
            for cause in ranked
            if cause.effects[key] >= _LEAST_SHARE * largest
            for edit in sorted(cause.edits, key=lambda edit: edit.naming_order)
            if reach.includes(edit)
        )
        return list(dict.fromkeys(labels))

    def _reach_of(self, keys: Collection[CheckKey]) -> _Reach:
        names = self._with_protection({key.item for key in keys})
        items = [item for study in (self._old, self._new) for item in study.items if item.name in names]
        is_protected = any(getattr(item, "protected_by", None) for item in items)
        return _Reach(
            items=names,
            elements={element for item in items if (element := element_of(item))},
            rests_on_tripping=is_protected or any(key.check == "trip" for key in keys),
            rests_on_clearing=self._has_described_devices,
            rests_on_load=any(key.check == rule.name for key in keys for rule in under_load.RULES),
        )

    def _with_protection(self, items: set[str]) -> set[str]:
        """These items and the devices above them, in either study."""
        found = set(items)
        for study in (self._old, self._new):
            protected_by = {item.name: getattr(item, "protected_by", None) for item in study.items}
            for item in items:
                device = protected_by.get(item)
                while device is not None:
                    found.add(device)
                    device = protected_by[device]
        return found


def _without_single_fault_studies(study: Study) -> Study:
    return study.unchecked_copy(**dict.fromkeys((record.sheet.attribute for record in STUDY_SHEETS), ()))


def _affordable_trials(study: Study, automatic_states: int) -> int:
    rows = len(study.buses) + len(study.elements) + len(study.items)
    return min(max(_BUDGET // (rows * (len(study.scenario_names) + automatic_states)), _FEWEST_TRIALS), _MOST_TRIALS)


def _is_explained(change: CheckChange, causes: Sequence[_Cause]) -> bool:
    explained = sum(cause.effects.get(change.key, 0) for cause in causes)
    if change.old_utilisation is None or change.new_utilisation is None:
        return explained > 0
    return explained > _LEAST_EXPLAINED * abs(change.new_utilisation - change.old_utilisation)


def _effect(change: CheckChange, standings: Standings, *, undo: bool) -> float:
    """How far a trial moved a check the way that it went; infinite where that alone changed its kind of verdict."""
    old = _Standing(change.old_verdict, change.old_utilisation)
    new = _Standing(change.new_verdict, change.new_utilisation)
    start, goal = (new, old) if undo else (old, new)
    reached = _Standing(*standings.get(change.key, _Standing()))
    if (
        start.utilisation is None
        or goal.utilisation is None
        or reached.utilisation is None
        or abs(goal.utilisation - start.utilisation) <= _LEAST_EFFECT
    ):
        return inf if reached.verdict != start.verdict else 0.0
    if reached.verdict == goal.verdict and "not checked" in (start.verdict, goal.verdict):
        return inf
    direction = 1 if goal.utilisation > start.utilisation else -1
    return direction * (reached.utilisation - start.utilisation)


def _joined(edits: Sequence[Edit], through: set[Name]) -> Iterator[Group]:
    """The edits, in groups that share one of these names: the parts of a graph that links each edit to its names."""
    if not edits:
        return
    vertex_of = {name: len(edits) + index for index, name in enumerate(sorted(through))}
    edit_vertices: list[int] = []
    name_vertices: list[int] = []
    for index, edit in enumerate(edits):
        for name in (edit.name, *edit.references()):
            if name in vertex_of:
                edit_vertices.append(index)
                name_vertices.append(vertex_of[name])
    part_of_vertex = components(len(edits) + len(vertex_of), ints(edit_vertices), ints(name_vertices))
    groups: dict[int, list[Edit]] = {}
    for edit, part in zip(edits, part_of_vertex[: len(edits)].tolist(), strict=True):
        groups.setdefault(part, []).append(edit)
    for part in sorted(groups):
        yield tuple(groups[part])
