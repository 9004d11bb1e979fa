"""A row of Fault studies with two earth faults at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from dimcheck.currents.missing import MissingCell
from dimcheck.language import Listing, Refusal, Text
from dimcheck.model.columns import column_of
from dimcheck.model.network import NORMAL, NORMAL_NAME
from dimcheck.model.problems import Finding, InvalidWorkbook
from dimcheck.model.studies import FaultStudy
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.earthing import zones
from dimcheck.network.graph import Cuts
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.network.zero_sequence import missing_figure
from dimcheck.numerics import GROUND, Complexes, Ints, ints
from dimcheck.studies.operating_point import operating_point, tapped_network
from dimcheck.studies.two_places import Currents, TwoFaults
from dimcheck.studies.voltages import (
    TOO_NEAR_TO_SINGULAR,
    FaultResult,
    checked_clocks,
    clock_turns,
    doubt_of_voltages,
    observed_voltages,
    phase_magnitudes,
)

_MOST_CELLS_NAMED = 4


@dataclass(frozen=True)
class DoubleEarthResult(FaultResult):
    """What it shares with any other fault is about the one at `Bus`."""

    currents: Currents | None = None

    @property
    def ikee_ka(self) -> float | None:
        """The higher of the two fault currents."""
        return None if self.currents is None else float(self.currents.largest_ka)

    @property
    def largest_phase_ka(self) -> float | None:
        return self.ikee_ka

    @property
    def second_sequence_currents_ka(self) -> Complexes | None:
        return None if self.currents is None else self.currents.sequences_at_b_ka

    @property
    def second_i_ka(self) -> list[float | None]:
        return phase_magnitudes(self.second_sequence_currents_ka)

    def as_results(self) -> dict[str, Any]:
        currents, second = self.currents, self.second_sequence_currents_ka
        return super().as_results() | {
            "second_bus": self.row.second_bus,
            "ikee_ka": self.ikee_ka,
            "phases": [None] * 2 if currents is None else list(currents.phases),
            "second_i_ka": self.second_i_ka,
            "second_sequence_ka": [None] * 3 if second is None else np.abs(second).tolist(),
            "earth_return_ka": None if currents is None else float(abs(currents.earth_ka)),
        }


def double_earth_study(study: Study, index: int) -> DoubleEarthResult:
    """Raises `InvalidWorkbook` if its two buses are live in different zones, or clock numbers disagree."""
    row = study.fault_studies[index]
    arrays = StudyArrays(study)
    network = Network(Topology(arrays, row.scenario))
    topology = network.topology
    buses = _buses(arrays, row)
    places = topology.node_of_bus[buses]
    _refuse(study, _in_different_zones(topology, index))
    shifts = checked_clocks(topology, int(places[0]), row)

    def warning(key: str, text: Text) -> Finding:
        return Finding("warning", FaultStudy, index, key, text)

    dead = [key for key, node in zip(("bus", "second_bus"), places, strict=True) if not topology.energised[node]]
    if dead:
        text = Text(
            "This study is not computed, as '{name}' is dead in its scenario. Choose another bus or scenario.",
            name=getattr(row, dead[0]),
        )
        return DoubleEarthResult(row, findings=[warning(dead[0], text)])
    if missing := _missing_cells(network, places):
        text = Text(
            "This study is not computed, as zero-sequence data are missing. Fill in {cells}.", cells=Listing(missing)
        )
        return DoubleEarthResult(row, findings=[warning("fault", text)])
    point = None
    if row.method == "superposition":
        network = tapped_network(study, row.scenario)
        try:
            point = operating_point(network, int(places[0]))
        except Refusal as refusal:
            return DoubleEarthResult(row, findings=[warning("method", refusal.text)])

    faults = TwoFaults(network, buses, point)
    currents = faults.worse(row.rf_ohm)
    if not np.isfinite([currents.at_a_ka, currents.at_b_ka]).all():
        return DoubleEarthResult(row, findings=[warning("bus", TOO_NEAR_TO_SINGULAR)])

    names = row.buses_with_voltages
    nodes = topology.node_of_bus[ints(arrays.bus_index[name] for name in names)]
    during = faults.voltages(currents, nodes) * clock_turns(shifts, nodes, int(places[0]), balanced=False)
    observed = observed_voltages(topology, int(places[0]), nodes, before=faults.before, during=during)
    voltages_pu = dict(zip(names, observed.during_pu.T, strict=True))
    doubts = (doubt_of_voltages(name, sequences) for name, sequences in voltages_pu.items())
    return DoubleEarthResult(
        row,
        findings=[warning("observe", text) for text in doubts if text],
        sequence_currents_ka=currents.sequences_at_a_ka,
        sequence_voltages_pu=voltages_pu,
        before_kv=dict(zip(names, observed.before_kv.tolist(), strict=True)),
        currents=currents,
    )


def refuse_different_zones(study: Study) -> None:
    """Raises `InvalidWorkbook` with every such row at once, before any is computed."""
    rows = {index: row for index, row in enumerate(study.fault_studies) if row.fault == "double earth"}
    if rows:
        arrays = StudyArrays(study)
        topologies = {scenario: Topology(arrays, scenario) for scenario in {row.scenario for row in rows.values()}}
        errors = [
            error for index, row in rows.items() for error in _in_different_zones(topologies[row.scenario], index)
        ]
        _refuse(study, errors)


def _refuse(study: Study, errors: Sequence[Finding]) -> None:
    if errors:
        raise InvalidWorkbook(study.problems(study.project.language, errors))


def _buses(arrays: StudyArrays, row: FaultStudy) -> Ints:
    return ints(arrays.bus_index[name] for name in row.faulted_buses)


def _in_different_zones(topology: Topology, index: int) -> list[Finding]:
    """A dead bus is joined to nothing live, and gets a warning instead."""
    row = topology.arrays.study.fault_studies[index]
    places = topology.node_of_bus[_buses(topology.arrays, row)]
    first, second = zones(topology)[places]
    if first == second or not topology.energised[places].all():
        return []
    text = Text(
        "No lines, reactors or closed switches join '{second}' to '{first}' in the scenario {scenario}. "
        "A double earth fault needs two buses of one zone: choose another bus or scenario.",
        first=row.bus,
        second=row.second_bus,
        scenario=NORMAL_NAME if row.scenario == NORMAL else row.scenario,
    )
    return [Finding("error", FaultStudy, index, "second_bus", text)]


def _missing_cells(network: Network, places: Ints) -> list[MissingCell]:
    """The first few blanks on a zero-sequence path between the two places, or from either to earth.

    The main calculation cannot tell: a single earth fault in an isolated zone needs no Z0 of its lines.
    """
    branches, topology = network.zero_branches, network.topology
    earth = topology.size
    start = topology.node_of[branches.start]
    end = np.where(branches.end == GROUND, earth, topology.node_of[branches.end])
    if not network.earthing.has_path[places[0]]:  # then the paths from the second place lead to the first
        start, end = np.append(start, places[0]), np.append(end, earth)
    paths = Cuts(earth + 1, start, end)

    def on_a_path(suspects: Ints) -> Iterator[int]:
        """By halving, as a large network may have thousands of blanks that do not matter."""
        marked = np.zeros(len(start), dtype=bool)
        marked[suspects] = True
        if not paths.passes(marked)[places].any():
            return
        if len(suspects) == 1:
            yield int(suspects[0])
            return
        for half in np.array_split(suspects, 2):
            yield from on_a_path(half)

    found = ints(islice(on_a_path(np.flatnonzero(branches.unknown)), _MOST_CELLS_NAMED))
    rows = (network.arrays.rows[element] for element in np.unique(element_at(branches.start[found])).tolist())
    return [
        MissingCell(sheet=row.sheet, name=row.name, column=column_of(type(row), missing_figure(row))) for row in rows
    ]
