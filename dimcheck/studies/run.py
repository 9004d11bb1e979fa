"""All the single-fault studies of a workbook."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dimcheck.language import Progress, Text
from dimcheck.model.problems import Finding
from dimcheck.model.study import Study
from dimcheck.studies.double_earth import double_earth_study, refuse_different_zones
from dimcheck.studies.generator import GeneratorResult, generator_study
from dimcheck.studies.neutral import EarthingResult, earthing_study
from dimcheck.studies.shared import row_named
from dimcheck.studies.voltages import FaultResult, one_fault_study


class Studies(NamedTuple):
    faults: Sequence[FaultResult]
    earthing: Sequence[EarthingResult]
    generators: Sequence[GeneratorResult]

    @property
    def findings(self) -> list[Finding]:
        return [
            finding for results in (self.faults, self.earthing) for result in results for finding in result.findings
        ]

    def as_results(self) -> dict[str, Any]:
        return {kind: [result.as_results() for result in results] for kind, results in self._asdict().items()}


def fault_study(study: Study, name: str) -> FaultResult:
    """One row of Fault studies.

    Raises `InvalidWorkbook` if clock numbers disagree around a loop of its island, or if the buses of a double earth
    fault lie in different zones.
    """
    study.require_sized()
    index, row = row_named(study.fault_studies, name)
    if row.fault == "double earth":
        return double_earth_study(study, index)
    return one_fault_study(study, index, row.fault)


def run_studies(study: Study, progress: Progress) -> Studies:
    progress(Text("Single-fault studies"))
    refuse_different_zones(study)
    return Studies(
        faults=[fault_study(study, row.name) for row in study.fault_studies],
        earthing=[earthing_study(study, row.name) for row in study.earthing_studies],
        generators=[generator_study(study, row.name) for row in study.generator_dynamics],
    )
