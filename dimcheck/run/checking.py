"""The main job: from a study to its result."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from dimcheck.checks.assumptions import assumptions
from dimcheck.checks.coverage import coverage
from dimcheck.checks.notes import shorter_than_computed
from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.diagnosis import Diagnosis
from dimcheck.currents.impedance_list import ElementImpedance, element_impedances
from dimcheck.currents.tables import contribution_columns, current_columns, stacked
from dimcheck.garbage import collected_seldom
from dimcheck.iec60909.faults import FAULTS
from dimcheck.language import Listing, Progress, Text, silent
from dimcheck.model.network import Bus
from dimcheck.model.problems import Finding
from dimcheck.model.sheets import ITEM_SHEETS, PROTECTION_SHEETS, STUDY_SHEETS
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.protection.survey import ClearingSurvey
from dimcheck.run.checked_items import CheckedItems
from dimcheck.run.fault_checks import FaultChecks, automatic_states, typed_topologies
from dimcheck.run.load_records import load_assumptions, load_coverage, load_records
from dimcheck.run.result import Result, Standings
from dimcheck.run.transients import exceeded_ratings
from dimcheck.search.headroom import HeadroomSearch
from dimcheck.switching.envelope import Envelope
from dimcheck.switching.standby import sources_never_on_load
from dimcheck.switching.states import States
from dimcheck.switching.sweep import Gathering, Sweep
from dimcheck.switching.under_load import LoadChecks


@collected_seldom()
def check(study: Study, *, headroom: bool = True, remedies: bool = True, progress: Progress = silent) -> Result:
    """Compute every scenario of a study, and check every rated item against its worst case.

    The search for `headroom` solves the network several times for each feeder, so a script may leave it out. So it
    may the search for `remedies`.
    """
    result, search = check_before_headroom(study, remedies=remedies, progress=progress)
    return replace(result, feeder_headroom=search.all(progress)) if headroom else result


def check_before_headroom(
    study: Study, *, remedies: bool = True, progress: Progress = silent
) -> tuple[Result, HeadroomSearch]:
    """All the verdicts, and the search that is still to be made, for a caller who shows the verdicts first."""
    study.require_sized()
    arrays = StudyArrays(study)
    topologies = typed_topologies(arrays)
    studies = None
    if study.has_studies:
        from dimcheck.studies.run import run_studies

        studies = run_studies(study, progress)
    survey = ClearingSurvey(arrays, study.items)
    diagnosis = Diagnosis(arrays)
    result = _solve_scenarios(topologies, survey, diagnosis, progress)
    states = automatic_states(arrays, survey)

    progress(Text("Checking the items"))
    checked = CheckedItems(survey, progress)
    sweep = None
    if states is not None:
        gathering = Gathering(result.current_envelope, diagnosis)
        sweep = Sweep(states, survey, study.items, checked.typed, gathering=gathering).run(progress)
    checked.finish(sweep, with_remedies=remedies)
    under_load = LoadChecks(arrays, survey.protection.devices if survey.protection else None, progress=progress)
    search = HeadroomSearch(topologies, survey, checked.margins, sweep)

    findings = [*diagnosis.findings(), *checked.findings, *_bus_times_that_are_too_short(survey)]
    findings += [*sources_never_on_load(study), *under_load.islands.findings()]
    if studies is not None:
        findings += [*studies.findings, *exceeded_ratings(studies.generators, checked.records, topologies)]
    result = replace(
        result,
        studies=studies,
        records=[*checked.records, *load_records(under_load, arrays, with_remedies=remedies)],
        protection=survey.protection,
        findings=findings,
        forbidden_states=[*checked.forbidden, *under_load.forbidden],
        assumption_texts=[
            *assumptions(study, checked.assumed, survey.switches_never_closed()),
            *load_assumptions(under_load, study),
            *_assumptions_of_states(states),
        ],
        coverage_texts=[
            *coverage(study, checked.left_out),
            *load_coverage(under_load, study),
            *_coverage_of_protection(survey, arrays),
            *_coverage_of_states(states),
        ],
    )
    return result, search


def currents_alone(study: Study, *, progress: Progress = silent) -> Result:
    """A result with no checks."""
    study.require_sized()
    arrays = StudyArrays(study)
    survey, diagnosis = ClearingSurvey(arrays, items=()), Diagnosis(arrays)
    result = _solve_scenarios(typed_topologies(arrays), survey, diagnosis, progress)
    if states := automatic_states(arrays, survey):
        Sweep(states, survey, (), {}, gathering=Gathering(result.current_envelope, diagnosis)).run(progress)
    assumed = [*result.assumption_texts, *_assumptions_of_states(states)]
    return replace(result, findings=diagnosis.findings(), assumption_texts=assumed)


def standings_of(study: Study, names: Collection[str], only_states: Collection[str] | None = None) -> Standings:
    """The verdicts of those of these items that the study has, with none of the other work of a run.

    `only_states` keeps to some automatic states, as named in a result.
    """
    arrays = StudyArrays(study)
    judged = FaultChecks(arrays, names, only_states=only_states).judgements
    judged |= {key: check.judgement for key, check in LoadChecks(arrays, names=names).worst.items()}
    return {
        (key.item, key.rule.name): (judgement.verdict, judgement.outcome.utilisation)
        for key, judgement in judged.items()
        if key.item in names
    }


def _bus_times_that_are_too_short(survey: ClearingSurvey) -> Iterator[Finding]:
    if survey.protection is None:
        return
    for row, (bus, computed_s) in enumerate(zip(survey.study.buses, survey.protection.longest_at_buses_s, strict=True)):
        if bus.tk_s is not None and computed_s > bus.tk_s * (1 + 1e-9):
            yield Finding("warning", Bus, row, "tk_s", shorter_than_computed(bus.tk_s, computed_s))


def _coverage_of_protection(survey: ClearingSurvey, arrays: StudyArrays) -> Iterator[Text]:
    answered = set[int]().union(*survey.protection.answers_at.values()) if survey.protection else set()
    if unguarded := [arrays.bus_names[bus] for bus in np.flatnonzero(arrays.is_tt).tolist() if bus not in answered]:
        yield Text(
            "TT buses with no described device before them, whose faults to earth are not checked: {names}.",
            names=Listing(unguarded),
        )
    if survey.protection is not None and survey.protection.on_typed_time:
        yield Text(
            "Where described devices do not clear a fault by themselves, it is taken to last for Tk. "
            "That is so at or beside: {names}.",
            names=Listing(survey.protection.on_typed_time),
        )


def _assumptions_of_states(states: States | None) -> Iterator[Text]:
    if states is not None and states.tripped:
        yield Text(
            "In the automatic states these are taken to trip when they lose the grid, so their island operation is "
            "not checked: {names}. To check that of a generator, make it switchable or type a scenario.",
            names=Listing(states.tripped),
        )


def _coverage_of_states(states: States | None) -> Iterator[Text]:
    if states is None:
        return
    study = states.arrays.study
    if study.interlocks:
        yield Text("Combinations that an interlock forbids are not checked, unless they are typed as scenarios.")
    if study.project.outages == "single":
        yield Text("Two outages at once are not checked, nor is an outage within a typed scenario.")


def _solve_scenarios(
    topologies: list[Topology], survey: ClearingSurvey, diagnosis: Diagnosis, progress: Progress
) -> Result:
    """The currents, with the survey filled in. One scenario at a time, so that only one's networks are in memory."""
    study = survey.study
    currents, contributions = [], []
    impedances: list[ElementImpedance] = []
    envelope = Envelope(topologies[0].arrays.bus_names, topologies[0].arrays.has_fault)
    for number, topology in enumerate(topologies, 1):
        progress(
            Text("Scenario {number} of {count}: {name}", number=number, count=len(topologies), name=topology.scenario)
        )
        maximum, minimum = Network(topology, "max"), Network(topology, "min")
        at_buses = {fault: bus_current(maximum, fault, FaultPoints.every_bus(topology.arrays)) for fault in FAULTS}
        currents += [current_columns(maximum, fault, current) for fault, current in at_buses.items()]
        currents += [current_columns(minimum, fault) for fault in FAULTS]
        max_ka, min_ka = np.split(np.array([columns["ikss_ka"] for columns in currents[-2 * len(FAULTS) :]]), 2)
        is_live = topology.energised[topology.node_of_bus]
        envelope.add(
            max_ka=max_ka, min_ka=min_ka, peak_ka=envelope.peak_of(at_buses), is_live=is_live, state=topology.scenario
        )
        contributions.append(contribution_columns(maximum))
        impedances = impedances or element_impedances(maximum)
        survey.add(maximum, minimum, at_buses)
        diagnosis.add(maximum)
        diagnosis.add(minimum)
        diagnosis.add_lost_earth(maximum, [topology.scenario])
    network_alone = study.unchecked_copy(
        **{record.sheet.attribute: () for record in (*ITEM_SHEETS, *PROTECTION_SHEETS, *STUDY_SHEETS)}, loads=()
    )
    return Result(
        study=study,
        current_columns=stacked(currents),
        contribution_columns=stacked(contributions),
        impedances=impedances,
        current_envelope=envelope,
        findings=(),
        assumption_texts=assumptions(network_alone),
    )
