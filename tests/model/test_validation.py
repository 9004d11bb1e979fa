"""Validation of the model's tables. Mistakes that are traced to a cell are tested with the workbook."""

from typing import Annotated

from dimcheck.model.columns import Column, Named
from dimcheck.model.validation import validate
from tests.workbook.sample import SAMPLE, read


def test_references_to_scenarios_and_to_several_buses():
    class Probe(Named):
        scenario: Annotated[str, Column("Scenario", refers_to="scenario")]
        observe: Annotated[str, Column("Observe", refers_to="buses")]

    rows = [("Normal", "Low"), ("Split", "Low; Far"), ("Spilt", "Low;Fra")]
    probes = [Probe(name="P", scenario=scenario, observe=observe) for scenario, observe in rows]
    assert [(found.row, str(found.text)) for found in validate(read(SAMPLE).tables | {Probe: probes})] == [
        (2, "There is no scenario 'Spilt'. Did you mean 'Split'?"),
        (2, "There is no bus 'Fra'. Did you mean 'Far'?"),
    ]
