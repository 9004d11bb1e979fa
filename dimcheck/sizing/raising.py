"""From the smallest values up, until no check that a cell can cure is left. No cell goes down here, so it ends."""

from dimcheck.checks import load
from dimcheck.checks.rule import CheckKey
from dimcheck.loading.records import LineDrop
from dimcheck.model.network import Line
from dimcheck.sizing.choices import Choice, Design
from dimcheck.sizing.cures import LINE_KEYS, Cures
from dimcheck.sizing.standing import Grade, Standing

_ESTIMATED = ("disconnection", "selectivity", "trip", "voltage-drop")
"""The checks that a changed row alone does not tell."""


class Raising:
    """One round: every check that is not met raises one cell. A cell that has been raised waits for the next."""

    def __init__(self, design: Design, cures: Cures, standing: Standing, margin_percent: float) -> None:
        self._design = design
        self._cures = cures
        self._standing = standing
        self._most_share = 1 - margin_percent / 100
        self._drop_left: dict[str, float] = {}
        """By line: the share of its drop that this round's changes should leave."""
        self.raised: set[Choice] = set()

    def run(self) -> bool:
        """Whether anything changed. A rating comes before the cable that it protects, and that before the drop."""
        unmet = [key for key, grade in self._standing.grades.items() if grade < Grade.MET]
        for rules in ((load.RATED_CURRENT,), (load.AMPACITY, load.OVERLOAD), (load.VOLTAGE_DROP,), None):
            for key in unmet:
                if key.rule in rules if rules else not key.rule.is_under_load:
                    self._cure(key)
            if self.raised:
                return True
        return False

    def _cure(self, key: CheckKey) -> None:
        choices = self._cures.of(key, self._standing)
        is_over = self._standing.grades[key] is Grade.OVER
        if key.rule is load.VOLTAGE_DROP:
            if is_over:
                self._cure_drop(key)
        elif key.rule.name in _ESTIMATED:
            if is_over and self.raised.isdisjoint(choices):
                self._step(choices if key.rule.name == "selectivity" else self._weakest_first(choices))
        elif not any(choice.is_rating and not key.rule.is_under_load for choice in choices):
            self._to_first_that_serves(key, choices, is_over)

    def _set(self, choice: Choice, place: int) -> None:
        self._design.set(choice, place)
        self.raised.add(choice)

    def _step(self, choices: list[Choice]) -> None:
        if choice := next((choice for choice in choices if not choice.is_largest), None):
            self._set(choice, choice.place + 1)

    def _to_first_that_serves(self, key: CheckKey, choices: list[Choice], is_over: bool) -> None:
        for choice in choices:
            for place in range(choice.place, len(choice.values)):
                grade = self._standing.grades_with(self._design.row_with(choice, place), (key.rule,)).get(key)
                if grade is not None and grade > self._standing.grades[key]:
                    if place > choice.place:
                        self._set(choice, place)
                    return
            if is_over and len(choices) > 1 and choice.cell.key == "cross_section_mm2" and not choice.is_largest:
                self._set(choice, len(choice.values) - 1)  # and then more circuits

    def _weakest_first(self, choices: list[Choice]) -> list[Choice]:
        """The core with the highest resistance first. More circuits come last, and a PE stays within its phases."""
        arrays = self._standing.arrays

        def resistance(choice: Choice) -> float:
            line, cable = arrays.study.lines[choice.row], arrays.cables.get(choice.cell.name)
            if choice.cell.key == "parallel" or cable is None:
                return -1 if choice.cell.key == "parallel" else line.length_km * (line.r_ohm_per_km or 0)
            is_pe = choice.cell.key == "pe_cross_section_mm2"
            if is_pe and choice.value >= cable.section_mm2:
                return -2
            return line.length_km / line.circuits * 18 / (choice.value if is_pe else cable.section_mm2)

        return sorted(choices, key=resistance, reverse=True)

    def _cure_drop(self, key: CheckKey) -> None:
        """Step by step, the line that gains most for its metal, until the estimate is within the limit."""
        service, limit = self._standing.loads[key].conditions.service, self._standing.judgements[key].outcome.limit
        assert service is not None and service.drop is not None and limit is not None
        parts = service.drop.lines
        while service.drop.percent - sum(map(self._gained, parts)) > limit * self._most_share:
            steps = [(part, choice) for part in parts if (choice := self._next_of(part.element))]
            if not steps:
                return
            part, choice = max(steps, key=lambda step: self._worth(*step))
            self._drop_left[part.element] = self._drop_left.get(part.element, 1) * self._left_by_step(part, choice)
            self._set(choice, choice.place + 1)

    def _gained(self, part: LineDrop) -> float:
        return part.percent * (1 - self._drop_left.get(part.element, 1))

    def _next_of(self, line: str) -> Choice | None:
        return next((choice for choice in self._design.of(Line, line, *LINE_KEYS) if not choice.is_largest), None)

    def _left_by_step(self, part: LineDrop, choice: Choice) -> float:
        if choice.cell.key == "type":
            return 0.5  # a guess: the next round measures it
        share = float(choice.value / choice.values[choice.place + 1])
        return share if choice.cell.key == "parallel" else 1 - (1 - share) * self._resistive_share(part)

    def _resistive_share(self, part: LineDrop) -> float:
        left = part.percent - self._gained(part)
        return max(min((part.resistive_percent - self._gained(part)) / left, 1), 0.01) if left > 0 else 1

    def _worth(self, part: LineDrop, choice: Choice) -> float:
        line = self._standing.arrays.study.lines[choice.row]
        cable = self._standing.arrays.cables.get(line.name)
        added = choice.values[choice.place + 1] - choice.value if choice.cell.key == "cross_section_mm2" else None
        metal = line.length_km * (line.circuits * added if added else cable.section_mm2 if cable else 100)
        return (part.percent - self._gained(part)) * (1 - self._left_by_step(part, choice)) / float(metal)
