"""All the single-fault studies of a workbook."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dimcheck.language import Progress, Text
from dimcheck.model.problems import Finding
from dimcheck.model.study import Study
from dimcheck.studies.generator import GeneratorResult, generator_study
from dimcheck.studies.neutral import EarthingResult, earthing_study
from dimcheck.studies.voltages import FaultResult, fault_study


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


def run_studies(study: Study, progress: Progress) -> Studies:
    progress(Text("Single-fault studies"))
    return Studies(
        faults=[fault_study(study, row.name) for row in study.fault_studies],
        earthing=[earthing_study(study, row.name) for row in study.earthing_studies],
        generators=[generator_study(study, row.name) for row in study.generator_dynamics],
    )
