"""Runs a study again with one row changed, within a budget that depends on its size and never on the clock."""

from collections.abc import Sequence

import numpy as np

from dimcheck.checks.assessor import Assessor, is_checked
from dimcheck.checks.limiting import with_devices
from dimcheck.checks.protective import DISCONNECTION, SELECTIVITY
from dimcheck.checks.rule import Judgement, Rule, judge
from dimcheck.model.columns import Record
from dimcheck.model.ratings import Switchgear
from dimcheck.model.study import Study
from dimcheck.model.validation import validate
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools
from dimcheck.protection.survey import ClearingSurvey, Protection
from dimcheck.switching.states import State, States
from dimcheck.switching.sweep import survey_of
from dimcheck.switching.worst import severity

BUDGET_ROWS = 30_000
"""How many rows of buses, elements and items all trials together may solve, counted once for each scenario."""
_OVERHEAD_ROWS = 200
"""Even the smallest network takes as long as this many rows."""
_WITH_AUTOMATIC_STATES = 1.5
"""The budget is larger by this factor, as a trial then also solves the states in which its check fails."""


class BudgetSpent(Exception):
    """No further trial may run."""


class Trials:
    def __init__(self, study: Study, protection: Protection | None) -> None:
        self._study = study
        self._protection = protection
        rows = _OVERHEAD_ROWS + len(study.buses) + len(study.elements) + len(study.items)
        budget_rows = BUDGET_ROWS * (_WITH_AUTOMATIC_STATES if study.has_automatic_states else 1)
        self.left = int(budget_rows) // (rows * len(study.scenario_names))

    def require_one(self) -> None:
        if self.left <= 0:
            raise BudgetSpent

    def judgement(
        self, rule: Rule, item_name: str, *, row: Record, changed: Record, states: Sequence[State] = ()
    ) -> Judgement | None:
        """Of one check, with `changed` in place of `row`. None if that is refused, or the check then lapses.

        It is the worst of the typed scenarios and these automatic `states`.
        """
        self.require_one()
        self.left -= 1 + len(states) // len(self._study.scenario_names)
        rows = tuple(changed if other is row else other for other in self._study.rows(type(row)))
        study = self._study.unchecked_copy(**{row.sheet.attribute: rows})
        # A sound row may still put another in error: a larger In makes a stage's pickup too low.
        if isinstance(row, Switchgear) and any(found.severity == "error" for found in validate(study.tables)):
            return None
        arrays = StudyArrays(study)
        items = {item.name: item for item in study.items}
        if item_name not in items:  # a row of Conductors now stands for the line's cable
            return None
        item = items[item_name]
        only_at = self._deciding_buses(rule, item_name, arrays)
        # All items decide where faults are placed, and so which one is the slowest. Automatic states ask for the
        # roles that all devices have in the typed scenarios.
        judged = study.items if study.has_automatic_states else with_devices([item_name], items)
        survey = ClearingSurvey(arrays, judged, only_at=only_at, among=study.items)
        for scenario in study.scenario_names:
            topology = Topology(arrays, scenario)
            survey.add(Network(topology, "max"), Network(topology, "min"))
        surveys = [survey]
        if study.has_automatic_states:
            automatic = States(arrays)
            survey.allow_for(automatic.with_everything_on())
            surveys += [survey_of(automatic.topology(state), study.items, survey, only_at=only_at) for state in states]
        conditions = (Assessor(own).conditions(item) for own in surveys)
        found = [judge(rule, item, own) for own in conditions if is_checked(rule, item, own)]
        return max(found, key=severity, default=None)

    def _deciding_buses(self, rule: Rule, item_name: str, arrays: StudyArrays) -> Bools | None:
        """A device is judged on the faults that it must clear, and no setting or length changes which those are."""
        if self._protection is None or rule not in (DISCONNECTION, SELECTIVITY):
            return None
        devices = self._protection.devices
        device = devices.index[item_name]
        deciding = np.zeros(len(arrays.un_kv), dtype=bool)
        deciding[[arrays.bus_index[devices.rows[device].bus], *self._protection.answers_at.get(device, ())]] = True
        return deciding
