"""The main job: from a study to its result."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

from dimcheck.checks.assessor import RULES, Assessor, is_left_out, judgements
from dimcheck.checks.assumptions import assumptions
from dimcheck.checks.coverage import coverage
from dimcheck.checks.limiting import with_devices
from dimcheck.checks.notes import shorter_than_computed
from dimcheck.checks.rule import Conditions, Note, Rule
from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.diagnosis import Diagnosis
from dimcheck.currents.impedance_list import ElementImpedance, element_impedances
from dimcheck.currents.tables import contribution_columns, current_columns, stacked
from dimcheck.iec60909.faults import FAULTS
from dimcheck.language import Listing, Progress, Text, silent
from dimcheck.model.network import Bus
from dimcheck.model.problems import Finding
from dimcheck.model.ratings import Item
from dimcheck.model.sheets import ITEM_SHEETS, STUDY_SHEETS
from dimcheck.model.study import Study
from dimcheck.model.validators import Lookup
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.protection.survey import ClearingSurvey
from dimcheck.run.result import Check, Result, Standings
from dimcheck.run.transients import exceeded_ratings
from dimcheck.search.headroom import CheckKey, HeadroomSearch, Margin
from dimcheck.search.remedies import Remedy, find_remedies
from dimcheck.search.settings import Failure, SettingSearch


def check(study: Study, *, headroom: bool = True, progress: Progress = silent) -> Result:
    """Compute every scenario of a study, and check every rated item against its worst case.

    The search for `headroom` solves the network several times for each feeder, so a script may leave it out.
    """
    arrays = StudyArrays(study)
    topologies = _topologies(arrays)
    studies = None
    if study.has_studies:
        from dimcheck.studies.run import run_studies

        studies = run_studies(study, progress)
    survey = ClearingSurvey(arrays, study.items)
    result = _solve_scenarios(topologies, survey, progress)

    progress(Text("Checking the items"))
    checked = _check_items(survey)
    findings = [*result.findings, *checked.findings, *_bus_times_that_are_too_short(survey)]
    if studies is not None:
        findings += [*studies.findings, *exceeded_ratings(studies.generators, checked.records, topologies)]
    return replace(
        result,
        studies=studies,
        records=checked.records,
        protection=survey.protection,
        findings=findings,
        feeder_headroom=HeadroomSearch(topologies, survey, checked.margins).all(progress) if headroom else (),
        assumption_texts=assumptions(study, checked.assumed, survey.switches_never_closed()),
        coverage_texts=[*coverage(study, checked.left_out), *_coverage_of_protection(survey)],
    )


def currents_alone(study: Study, *, progress: Progress = silent) -> Result:
    """A result with no checks."""
    arrays = StudyArrays(study)
    return _solve_scenarios(_topologies(arrays), ClearingSurvey(arrays, items=()), progress)


def standings_of(study: Study, names: Collection[str]) -> Standings:
    """The verdicts of those of these items that the study has, with none of the other work of a run."""
    arrays = StudyArrays(study)
    items = {item.name: item for item in study.items}
    survey = ClearingSurvey(arrays, with_devices((name for name in items if name in names), items))
    for topology in _topologies(arrays):
        survey.add(Network(topology, "max"), Network(topology, "min"))
    assessor = Assessor(survey)
    return {
        (name, rule.name): (judgement.verdict, judgement.outcome.utilisation)
        for name in items.keys() & names
        for rule, judgement in judgements(items[name], assessor.conditions(items[name]))
    }


def _bus_times_that_are_too_short(survey: ClearingSurvey) -> Iterator[Finding]:
    if survey.protection is None:
        return
    for row, (bus, computed_s) in enumerate(zip(survey.study.buses, survey.protection.longest_at_buses_s, strict=True)):
        if bus.tk_s is not None and computed_s > bus.tk_s * (1 + 1e-9):
            yield Finding("warning", Bus, row, "tk_s", shorter_than_computed(bus.tk_s, computed_s))


def _coverage_of_protection(survey: ClearingSurvey) -> Iterator[Text]:
    if survey.protection is not None and survey.protection.on_typed_time:
        yield Text(
            "Faults that no described device alone clears last for Tk, as typed or built in, at or beside: {names}.",
            names=Listing(survey.protection.on_typed_time),
        )


def _topologies(arrays: StudyArrays) -> list[Topology]:
    return [Topology(arrays, name) for name in arrays.study.scenario_names]


def _solve_scenarios(topologies: list[Topology], survey: ClearingSurvey, progress: Progress) -> Result:
    """The currents, with the survey filled in. One scenario at a time, so that only one's networks are in memory."""
    study = survey.study
    currents, contributions = [], []
    impedances: list[ElementImpedance] = []
    diagnosis = Diagnosis(topologies[0].arrays)
    for number, topology in enumerate(topologies, 1):
        progress(
            Text("Scenario {number} of {count}: {name}", number=number, count=len(topologies), name=topology.scenario)
        )
        maximum, minimum = Network(topology, "max"), Network(topology, "min")
        at_buses = {fault: bus_current(maximum, fault, FaultPoints.every_bus(topology.arrays)) for fault in FAULTS}
        currents += [current_columns(maximum, fault, current) for fault, current in at_buses.items()]
        currents += [current_columns(minimum, fault) for fault in FAULTS]
        contributions.append(contribution_columns(maximum))
        impedances = impedances or element_impedances(maximum)
        survey.add(maximum, minimum, at_buses)
        diagnosis.add(maximum)
        diagnosis.add(minimum)
    network_alone = study.unchecked_copy(**{record.sheet.attribute: () for record in (*ITEM_SHEETS, *STUDY_SHEETS)})
    return Result(
        study=study,
        current_columns=stacked(currents),
        contribution_columns=stacked(contributions),
        impedances=impedances,
        findings=diagnosis.findings(),
        assumption_texts=assumptions(network_alone),
    )


@dataclass
class _Checked:
    """All that the checks of the items give."""

    records: list[Check] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    assumed: dict[Text, list[str]] = field(default_factory=dict)
    """The items for which each assumption was made."""
    left_out: dict[Rule, list[str]] = field(default_factory=dict)
    margins: dict[CheckKey, Margin] = field(default_factory=dict)
    awaiting_trials: dict[int, Failure] = field(default_factory=dict)
    """By place in `records`: the failures whose remedies need new runs of the study."""

    def add(self, item: Item, row: int, conditions: Conditions, lookup: Lookup) -> None:
        notes = list(conditions.notes)
        for rule, judgement in judgements(item, conditions):
            verdict, outcome, reason = judgement
            self.records.append(Check(item=item, rule=rule, verdict=verdict, outcome=outcome, reason=reason))
            if verdict == "fail":
                failure, place = Failure(item, rule, conditions, outcome), len(self.records) - 1
                if failure.rests_on_clearing:
                    self.awaiting_trials[place] = failure
                else:
                    self._give_remedies(place, *find_remedies(rule, item, conditions, lookup))
            notes += outcome.notes
            if rule.rests_on_maximum and conditions.duties:
                self.margins[CheckKey(item.name, rule)] = Margin.of(judgement)
        for rule in RULES[type(item)]:
            if is_left_out(rule, item) and rule.applies(item, conditions):
                self.left_out.setdefault(rule, []).append(item.name)
        for note in notes:
            self._add_note(note, item, row)

    def search_settings(self, search: SettingSearch) -> None:
        """The worst failures first, as the search may not reach them all."""
        for place in sorted(self.awaiting_trials, key=lambda place: self.records[place].severity, reverse=True):
            self._give_remedies(place, *search.remedies(self.awaiting_trials[place]))

    def _give_remedies(self, place: int, remedies: tuple[Remedy, ...], remedy: Text) -> None:
        self.records[place] = replace(self.records[place], remedies=remedies, remedy=remedy)

    def _add_note(self, note: Note, item: Item, row: int) -> None:
        if note.key is None:
            self.assumed.setdefault(note.text, []).append(item.name)
        else:
            self.findings.append(Finding("warning", type(item), row, note.key, note.text))


def _check_items(survey: ClearingSurvey) -> _Checked:
    study = survey.study
    assessor, lookup, checked = Assessor(survey), Lookup(study.tables), _Checked()
    for record in ITEM_SHEETS:
        for row, item in enumerate(study.rows(record)):
            assert isinstance(item, Item)
            checked.add(item, row, assessor.conditions(item), lookup)
    if survey.protection is not None:
        checked.search_settings(SettingSearch(study, survey.protection, lookup))
    return checked
