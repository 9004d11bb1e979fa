"""The main job: from a study to its result."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from dimcheck.checks.assessor import RULES, Assessor, is_left_out
from dimcheck.checks.assumptions import assumptions
from dimcheck.checks.coverage import coverage
from dimcheck.checks.limiting import with_devices
from dimcheck.checks.rule import Rule
from dimcheck.checks.tripping import Tripping
from dimcheck.currents.bus import Points, bus_flow
from dimcheck.currents.diagnosis import Diagnosis
from dimcheck.currents.impedance_list import ElementImpedance, element_impedances
from dimcheck.currents.placement import Placement
from dimcheck.currents.tables import contribution_columns, current_columns, stacked
from dimcheck.iec60909.faults import FAULTS
from dimcheck.language import Progress, Text, silent
from dimcheck.model.network import Switch
from dimcheck.model.problems import Finding
from dimcheck.model.ratings import Item, Switchgear
from dimcheck.model.sheets import ITEM_SHEETS, STUDY_SHEETS
from dimcheck.model.study import Study
from dimcheck.model.validators import Lookup
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.run.result import Check, Result, Standings
from dimcheck.run.transients import exceeded_ratings
from dimcheck.search.headroom import HeadroomSearch, Standing
from dimcheck.search.remedies import find_remedies


def check(study: Study, *, headroom: bool = True, progress: Progress = silent) -> Result:
    """Compute every scenario of a study, and check every rated item against its worst case.

    The search for `headroom` solves the network several times for each feeder, so a script may leave it out.
    """
    run = _Run(study, study.items)
    studies = None
    if study.has_studies:
        from dimcheck.studies.run import run_studies

        studies = run_studies(study, progress)
    result = run.currents(progress)
    progress(Text("Checking the items"))
    records, findings, lookup = [], list(result.findings), Lookup(study.tables)
    noted: dict[Text, list[str]] = {}
    left_out: dict[Rule, list[str]] = {}
    standings = {}
    for row, item in ((row, item) for record in ITEM_SHEETS for row, item in enumerate(study.rows(record))):
        assert isinstance(item, Item)
        conditions, notes = run.assessor.conditions(item)
        for rule, judgement in run.assessor.judgements(item, conditions):
            cures = find_remedies(rule, item, conditions, lookup) if judgement.verdict == "fail" else ()
            records.append(Check(item, rule, *judgement, *cures))
            notes += judgement.outcome.notes
            if rule.rests_on_maximum and conditions.duties:
                standings[item.name, rule] = Standing.of(judgement)
        for rule in RULES[type(item)]:
            if is_left_out(rule, item) and rule.applies(item, conditions):
                left_out.setdefault(rule, []).append(item.name)
        for text, key in notes:
            if key is None:
                noted.setdefault(text, []).append(item.name)
            else:
                findings.append(Finding("warning", type(item), row, key, text))
    if studies is not None:
        findings += [*studies.findings, *exceeded_ratings(studies.generators, records, run.topologies)]
    return replace(
        result,
        studies=studies,
        records=records,
        findings=findings,
        feeder_headroom=HeadroomSearch(run.topologies, run.assessor, standings).all(progress) if headroom else (),
        assumption_texts=assumptions(study, noted, run.assessor.ever_active[run.arrays.elements[Switch]]),
        coverage_texts=coverage(study, left_out),
    )


def currents_alone(study: Study, *, progress: Progress = silent) -> Result:
    """A result with no checks."""
    return _Run(study, ()).currents(progress)


def standings_of(study: Study, names: Collection[str]) -> Standings:
    """The verdicts of those of these items that the study has, with none of the other work of a run."""
    items = {item.name: item for item in study.items}
    run = _Run(study, with_devices((name for name in items if name in names), items))
    for topology in run.topologies:
        run.assessor.add(Network(topology, "max"))
        run.tripping.add(Network(topology, "min"))
    return {
        (name, rule.name): (judgement.verdict, judgement.outcome.utilisation)
        for name in items.keys() & names
        for rule, judgement in run.assessor.judgements(items[name], run.assessor.conditions(items[name])[0])
    }


class _Run:
    def __init__(self, study: Study, items: Sequence[Item]) -> None:
        self.arrays = StudyArrays(study)
        self.topologies = [Topology(self.arrays, name) for name in study.scenario_names]
        self.tripping = Tripping(self.arrays, [item for item in items if isinstance(item, Switchgear)])
        self.assessor = Assessor(self.arrays, Placement(self.arrays, items), self.tripping.trips)

    def currents(self, progress: Progress) -> Result:
        """Solve one scenario at a time, so that only one's networks are in memory."""
        study, points = self.arrays.study, Points.every_bus(self.arrays)
        currents, contributions, diagnosis = [], [], Diagnosis(len(study.buses))
        impedances: list[ElementImpedance] = []
        for number, topology in enumerate(self.topologies, 1):
            progress(
                Text(
                    "Scenario {number} of {count}: {name}",
                    number=number,
                    count=len(self.topologies),
                    name=topology.scenario,
                )
            )
            maximum, minimum = Network(topology, "max"), Network(topology, "min")
            flows = {fault: bus_flow(maximum, fault, points) for fault in FAULTS}
            currents += [current_columns(maximum, fault, flow) for fault, flow in flows.items()]
            currents += [current_columns(minimum, fault) for fault in FAULTS]
            contributions.append(contribution_columns(maximum))
            impedances = impedances or element_impedances(maximum)
            self.assessor.add(maximum, flows)
            self.tripping.add(minimum)
            diagnosis.add(maximum)
            diagnosis.add(minimum)
        about_network = study.unchecked_copy(**{record.sheet.attribute: () for record in (*ITEM_SHEETS, *STUDY_SHEETS)})
        return Result(
            study,
            stacked(currents),
            stacked(contributions),
            impedances,
            diagnosis.findings(),
            assumptions(about_network),
        )
