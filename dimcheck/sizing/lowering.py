"""Tries every cell one step smaller, keeps what holds, and notes the check that stops each of the others."""

from collections.abc import Callable, Sequence

from dimcheck.checks import load
from dimcheck.checks.rule import CheckKey
from dimcheck.model.network import Line
from dimcheck.sizing.choices import Choice, Design
from dimcheck.sizing.regions import WHOLE, Regions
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
        if not sheds and choice in self.governing and self.governing[choice].rule is load.VOLTAGE_DROP:
            return True  # what has been made smaller since has only added to that drop
        rules = (load.OVERLOAD,) if sheds else (load.AMPACITY, load.OVERLOAD, load.RATED_CURRENT)
        for key, grade in self._latest_loads.grades_with(row, rules).items():
            if grade < self._standing.grades.get(key, Grade.MET):
                self.governing[choice] = key
                return True
        return False

    def _try(self, by_region: dict[int, Choice]) -> list[Choice]:
        """All at once. Gives those that stay smaller.

        A first run under load stops most. Its effects on neighbours are traced last, when the fewest cells are left.
        """
        trying = dict(by_region)
        for choice in trying.values():
            self._design.set(choice, choice.place - 1)
        is_clear = self._judge(trying, None, self._assess(UNDER_LOAD))
        kept = self._sift(trying, under_load=False)
        return (
            kept
            if is_clear
            else self._sift({region: own for region, own in trying.items() if own in kept}, under_load=True)
        )

    def _sift(self, by_region: dict[int, Choice], *, under_load: bool) -> list[Choice]:
        """Of cells that have been made smaller, takes back those that may not be. Gives the others."""
        trying, suspects = dict(by_region), list[tuple[int, Choice]]()
        while trying and not self._judge(trying, suspects, self._assess(self._scope(trying, under_load=under_load))):
            pass
        kept = list(trying.values())
        for group in self._regions.apart([region for region, _ in suspects]):
            again = dict(suspects[place] for place in group)
            for choice in again.values():
                self._design.set(choice, choice.place - 1)
            kept += self._sift(again, under_load=under_load)
        return kept

    def _scope(self, trying: dict[int, Choice], *, under_load: bool) -> Scope:
        """Faults in other branches do not pass these cells, but their losses are felt there."""
        if under_load:
            return UNDER_LOAD
        is_near = self._regions.touching(trying, list(self._region_of_item.values()))
        return Scope(
            loads=False, items={name for name, near in zip(self._region_of_item, is_near, strict=True) if near}
        )

    def _judge(self, trying: dict[int, Choice], suspects: list[tuple[int, Choice]] | None, trial: Standing) -> bool:
        """Takes back each cell in whose region a check got worse. False if the rest must be tried again.

        A check may also get worse outside all regions, as when a thinner cable's losses tip the drop of its neighbour.
        If that stays so, the nearest cells become `suspects`, to be tried one by one within the region that they share.
        """
        worse = [key for key, grade in trial.grades.items() if grade < self._standing.grades.get(key, Grade.MET)]
        only = next(iter(trying)) if len(trying) == 1 else None
        places = {key: self._places(key, trial) for key in worse}
        blamed = {
            key: only if only is not None else next((own for own in places[key] if own in trying), None)
            for key in worse
        }
        for key, region in blamed.items():
            if region in trying:
                self.governing[self._take_back(trying, region)] = key
        unexplained = [key for key in worse if blamed[key] is None]
        if suspects is not None and unexplained and len(unexplained) == len(worse):
            within: dict[int, list[int]] = {}
            for region in trying:
                for outer in self._regions.outwards(region):
                    within.setdefault(outer, []).append(region)
            for key in unexplained:
                shared = next((own for own in places[key] if own in within), WHOLE)
                suspects += [
                    (shared, self._take_back(trying, own)) for own in within.get(shared, list(trying)) if own in trying
                ]
        return not unexplained

    def _take_back(self, trying: dict[int, Choice], region: int) -> Choice:
        choice = trying.pop(region)
        self._design.set(choice, choice.place + 1)
        return choice

    def _places(self, key: CheckKey, trial: Standing) -> list[int]:
        """The regions that hold its item, the smallest first; then those that hold its fault."""
        case = trial.judgements[key].outcome.case
        starts = [self._regions.of(trial.row_of(key)), *([self._regions.of_bus(case.bus)] if case else [])]
        return [region for start in starts for region in self._regions.outwards(start)]
