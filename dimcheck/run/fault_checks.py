"""The verdicts on short circuits alone, with none of the other work of a run. Searches ask for them again and again."""

from collections.abc import Collection

from dimcheck.checks.assessor import Assessor, judgements
from dimcheck.checks.limiting import with_devices
from dimcheck.checks.rule import CheckKey, Conditions, Judgement
from dimcheck.language import Progress, silent
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.protection.survey import ClearingSurvey
from dimcheck.switching.states import States
from dimcheck.switching.sweep import Sweep


def typed_topologies(arrays: StudyArrays) -> list[Topology]:
    return [Topology(arrays, name) for name in arrays.study.scenario_names]


def automatic_states(arrays: StudyArrays, survey: ClearingSurvey) -> States | None:
    """The survey of the typed scenarios learns from it what else may be in service."""
    if not arrays.study.has_automatic_states:
        return None
    states = States(arrays)
    survey.allow_for(states.with_everything_on())
    return states


class FaultChecks:
    def __init__(
        self,
        arrays: StudyArrays,
        names: Collection[str] | None = None,
        *,
        only_states: Collection[str] | None = None,
        keep_conditions: bool = False,
        progress: Progress = silent,
    ) -> None:
        """Of the items with these `names` and their devices, or of all. `only_states` keeps to some automatic ones."""
        items = {item.name: item for item in arrays.study.items}
        wanted = (
            list(items.values()) if names is None else with_devices((name for name in items if name in names), items)
        )
        survey = ClearingSurvey(arrays, wanted)
        for topology in typed_topologies(arrays) if wanted else ():
            survey.add(Network(topology, "max"), Network(topology, "min"))
        states, assessor = automatic_states(arrays, survey), Assessor(survey)
        self.protection = survey.protection
        self.judgements: dict[CheckKey, Judgement] = {}
        self._typed: dict[str, Conditions] = {}
        self._automatic: dict[CheckKey, Conditions] = {}
        for item in wanted:
            conditions = assessor.conditions(item)
            self.judgements |= {CheckKey(item.name, rule): own for rule, own in judgements(item, conditions)}
            if keep_conditions:
                self._typed[item.name] = conditions
        if states is not None and wanted:
            sweep = Sweep(states, survey, wanted, dict(self.judgements))
            sweep.worst.conditions = self._automatic if keep_conditions else None
            self.judgements |= sweep.run(progress, only=only_states).worst.judgements

    def conditions_of(self, key: CheckKey) -> list[Conditions]:
        """Those of the typed scenarios, and of the automatic state that is worse, if one is."""
        return [own for own in (self._typed.get(key.item), self._automatic.get(key)) if own is not None]
