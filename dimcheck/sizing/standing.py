"""How every check of a design stands, and how it would with one cell changed and the currents as they are."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from enum import IntEnum
from typing import Any, NamedTuple

from dimcheck.checks import load
from dimcheck.checks.assessor import RULES, is_checked
from dimcheck.checks.rule import CheckKey, Conditions, Judgement, Rule, judge, rated
from dimcheck.language import Progress
from dimcheck.model.cables import cable_of
from dimcheck.model.network import Line
from dimcheck.model.own_conductors import OwnConductor, as_conductor
from dimcheck.model.ratings import Conductor, Switchgear
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.run.fault_checks import FaultChecks
from dimcheck.switching.under_load import LoadCheck, LoadChecks

_WITHOUT_MARGIN = ("voltage", "selectivity")
"""Ur equals its demand as a rule, and the limit of selectivity is only as far as was tried."""
_OF_THE_WHOLE_SCHEME = ("disconnection", "selectivity")


class Grade(IntEnum):
    OVER = 0
    """It fails, lacks the margin, or is over its limit with a doubt."""
    IN_DOUBT = 1
    MET = 2


class Scope(NamedTuple):
    """Which checks a run makes."""

    loads: bool = True
    faults: bool = True
    items: Collection[str] | None = None
    """Those whose faults are checked; None for all."""


EVERYTHING, UNDER_LOAD = Scope(), Scope(faults=False)


class Standing:
    def __init__(self, study: Study, scope: Scope, margin_percent: float, progress: Progress) -> None:
        self.arrays = StudyArrays(study)
        self._most_utilisation = 1 - margin_percent / 100
        self.faults: FaultChecks | None = None
        if scope.faults:
            self.faults = FaultChecks(self.arrays, scope.items, keep_conditions=scope.items is None, progress=progress)
        devices = self.faults.protection.devices if self.faults and self.faults.protection else None
        self.loads = LoadChecks(self.arrays, devices, progress=progress).worst if scope.loads else {}
        self.judgements = {key: check.judgement for key, check in self.loads.items()}
        self.judgements |= self.faults.judgements if self.faults else {}
        self.grades = {key: self.grade(key.rule, judgement) for key, judgement in self.judgements.items()}

        self.items = {item.name: item for item in study.items}
        self._conductors_of: dict[str | None, list[Conductor]] = {}
        for item in self.items.values():
            if isinstance(item, Conductor):
                self._conductors_of.setdefault(item.line, []).append(item)

    def grade(self, rule: Rule, judgement: Judgement) -> Grade:
        outcome = judgement.outcome
        is_tight = (outcome.utilisation or 0) > self._most_utilisation and rule.name not in _WITHOUT_MARGIN
        if judgement.verdict == "fail" or outcome.exceeds_limit or is_tight:
            return Grade.OVER
        return Grade.MET if judgement.verdict == "pass" else Grade.IN_DOUBT

    def row_of(self, key: CheckKey) -> Any:
        return self.loads[key].row if key.rule.is_under_load else self.items[key.item]

    def grades_with(self, changed: Any, rules: tuple[Rule, ...] | None = None) -> dict[CheckKey, Grade]:
        """Of the checks of one row, or only of these `rules`, were it changed so."""
        grades: dict[CheckKey, Grade] = {}
        for key, item, conditions in self._of_line(changed) if isinstance(changed, Line) else self._of_item(changed):
            if rules is None or key.rule in rules:
                judgement = judge(key.rule, item, conditions)
                if not judgement.outcome.is_idle:
                    grades[key] = min(self.grade(key.rule, judgement), grades.get(key, Grade.MET))
        return grades

    def _of_item(self, item: Any) -> Iterator[tuple[CheckKey, Any, Conditions]]:
        for key, check in self._under_load(item.name):
            if type(check.row) is type(item):
                laid = check.conditions.laid
                laid = laid._replace(section_mm2=rated(getattr(item, "cross_section_mm2", None))) if laid else None
                yield key, item, replace(check.conditions, laid=laid)
        yield from self._under_faults(item)

    def _of_line(self, line: Line) -> Iterator[tuple[CheckKey, Any, Conditions]]:
        is_single_phase = any(self.arrays.bus_named[bus].is_single_phase for bus in line.buses)
        cable = cable_of(line, is_single_phase=is_single_phase)
        for row in self._conductors_of.get(line.name) or (line,):
            is_own = cable is not None and isinstance(row, OwnConductor | Line)
            for key, check in self._under_load(row.name):
                if laid := check.conditions.laid:
                    laid = laid._replace(line=line, circuits=line.circuits)
                    if cable and is_own:
                        laid = laid._replace(
                            material=cable.material, insulation=cable.insulation, section_mm2=cable.section_mm2
                        )
                    yield key, row, replace(check.conditions, laid=laid)
            if cable and isinstance(row, OwnConductor):
                yield from self._under_faults(as_conductor(row.name, line.name, cable))

    def _under_load(self, name: str) -> Iterator[tuple[CheckKey, LoadCheck]]:
        keys = (CheckKey(name, rule) for rule in (load.AMPACITY, load.OVERLOAD, load.RATED_CURRENT))
        return ((key, self.loads[key]) for key in keys if key in self.loads)

    def _under_faults(self, item: Any) -> Iterator[tuple[CheckKey, Any, Conditions]]:
        if self.faults is None or type(item) not in RULES:
            return
        for rule in RULES[type(item)]:
            if not (isinstance(item, Switchgear) and rule.name in _OF_THE_WHOLE_SCHEME):
                key = CheckKey(item.name, rule)
                yield from ((key, item, own) for own in self.faults.conditions_of(key) if is_checked(rule, item, own))
