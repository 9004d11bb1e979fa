"""Tries every cell one step smaller, keeps what holds, and notes the check that stops each of the others."""

from collections.abc import Callable, Sequence

from dimcheck.checks import load
from dimcheck.checks.rule import CheckKey
from dimcheck.model.network import Line
from dimcheck.sizing.choices import Choice, Design
from dimcheck.sizing.regions import Regions
from dimcheck.sizing.standing import UNDER_LOAD, Grade, Scope, Standing

Assess = Callable[[Scope], Standing]
"""Checks the design as it is now."""


class Lowering:
    def __init__(self, design: Design, regions: Regions, assess: Assess, standing: Standing) -> None:
        """No check may come to stand worse than it does now."""
        self._design = design
        self._regions = regions
        self._assess = assess
        self._standing = standing
        self._latest_loads = standing
        self._region_of_item = {name: regions.of(item) for name, item in standing.items.items()}
        self.governing: dict[Choice, CheckKey] = {}
        self.has_changed = False

    def run(self, choices: Sequence[Choice]) -> None:
        """A change may free the cells before and behind it, so those are tried again."""
        regions = [self._regions.of(self._design.row_with(choice, choice.place)) for choice in choices]
        region_of = dict(zip(choices, regions, strict=True))
        waiting = list(choices)
        while waiting:
            lowered: list[Choice] = []
            waiting = [choice for choice in waiting if choice.place and not self._is_stopped_by_its_load(choice)]
            for group in self._regions.apart([region_of[choice] for choice in waiting]):
                lowered += self._try({region_of[waiting[place]]: waiting[place] for place in group})
            is_touched = self._regions.touching((region_of[choice] for choice in lowered), regions)
            waiting = [choice for choice, touched in zip(choices, is_touched, strict=True) if touched]
            if lowered:
                self.has_changed, self._latest_loads = True, self._assess(UNDER_LOAD)
        self.governing = {choice: key for choice, key in self.governing.items() if choice.place}

    def _is_stopped_by_its_load(self, choice: Choice) -> bool:
        """That needs no run, unless a weaker line would shed current to others in a mesh."""
        row = self._design.row_with(choice, choice.place - 1)
        sheds = isinstance(row, Line) and not self._regions.is_radial(row)
        rules = (load.OVERLOAD,) if sheds else (load.AMPACITY, load.OVERLOAD, load.RATED_CURRENT)
        for key, grade in self._latest_loads.grades_with(row, rules).items():
            if grade < self._standing.grades.get(key, Grade.MET):
                self.governing[choice] = key
                return True
        return False

    def _try(self, by_region: dict[int, Choice]) -> list[Choice]:
        """All at once. Gives those that stay smaller."""
        trying = dict(by_region)
        for choice in trying.values():
            self._design.set(choice, choice.place - 1)
        is_explained = self._take_back_those_to_blame(trying, self._assess(UNDER_LOAD))
        if trying and is_explained:
            # Faults in other branches do not pass these cells.
            is_near = self._regions.touching(trying, list(self._region_of_item.values()))
            near = {name for name, touches in zip(self._region_of_item, is_near, strict=True) if touches}
            is_explained = self._take_back_those_to_blame(trying, self._assess(Scope(loads=False, items=near)))
        return list(trying.values()) if is_explained else self._try_in_halves(trying)

    def _take_back_those_to_blame(self, trying: dict[int, Choice], trial: Standing) -> bool:
        """False if some check got worse outside all their regions."""
        only = next(iter(trying)) if len(trying) == 1 else None
        blamed: dict[int, CheckKey] = {}
        is_explained = True
        for key, grade in trial.grades.items():
            if grade < self._standing.grades.get(key, Grade.MET):
                region = only if only is not None else self._region_to_blame(key, trial, trying)
                if region is None:
                    is_explained = False
                else:
                    blamed.setdefault(region, key)
        for region, key in blamed.items():
            choice = trying.pop(region)
            self._design.set(choice, choice.place + 1)
            self.governing[choice] = key
        return is_explained

    def _region_to_blame(self, key: CheckKey, trial: Standing, trying: dict[int, Choice]) -> int | None:
        """That which holds the item or else its fault."""
        case = trial.judgements[key].outcome.case
        starts = [self._regions.of(trial.row_of(key)), *([self._regions.of_bus(case.bus)] if case else [])]
        return next((region for start in starts for region in self._regions.outwards(start) if region in trying), None)

    def _try_in_halves(self, trying: dict[int, Choice]) -> list[Choice]:
        for choice in trying.values():
            self._design.set(choice, choice.place + 1)
        pairs = list(trying.items())
        halves = (pairs[: len(pairs) // 2], pairs[len(pairs) // 2 :])
        return [choice for half in halves if half for choice in self._try(dict(half))]
