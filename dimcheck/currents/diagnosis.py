"""What kept a current from being computed or counted, told at the cell that would cure it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dimcheck.language import Text
from dimcheck.model.columns import column_of
from dimcheck.model.network import Bus
from dimcheck.model.problems import Finding
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.lost_earth import has_lost_earth, normal_earthing
from dimcheck.network.phase_shifts import phase_shifts
from dimcheck.network.sequence_networks import Network
from dimcheck.network.zero_sequence import missing_figure
from dimcheck.numerics import Bools


class Diagnosis:
    """Collects from every network of a study."""

    def __init__(self, arrays: StudyArrays) -> None:
        self._arrays = arrays
        self._found: dict[Finding, None] = {}
        self._without_earth: dict[int, Finding] = {}  # by zone of the normal state
        self._ever_live: Bools = np.zeros(len(arrays.bus_names), dtype=bool)  # [bus]
        self._ever_in_service: Bools = np.zeros(arrays.count, dtype=bool)  # [element]
        self._ever_alone: Bools = np.zeros(arrays.count, dtype=bool)  # [element]

    def add(self, network: Network) -> None:
        """Call this once the network's currents have been computed."""
        self._ever_live |= network.topology.energised[network.topology.node_of_bus]
        self._ever_in_service |= network.topology.in_service
        self._ever_alone |= network.arrays.forms_island
        self._found.update(dict.fromkeys(_findings(network)))

    def add_lost_earth(self, network: Network, state_at: Sequence[str] | NDArray[Any]) -> None:
        """One warning for each zone, with the first such state. Its name is given once, or for each bus."""
        for bus in np.flatnonzero(has_lost_earth(network)).tolist():
            zone = int(normal_earthing(network).zone[bus])
            if zone not in self._without_earth:
                text = Text(
                    "In {scenario}, the zone of this bus loses its only earthed neutral, so earth faults there may "
                    "not be tripped. Earth the neutral of the source that then feeds it, or rule that state out.",
                    scenario=state_at[bus if len(state_at) > 1 else 0],
                )
                self._without_earth[zone] = Finding("warning", Bus, bus, "name", text)

    def findings(self) -> list[Finding]:
        text = Text("No feeder or generator energises this bus in any scenario, so it has no currents.")
        dead = [Finding("warning", Bus, row, "name", text) for row in np.flatnonzero(~self._ever_live).tolist()]
        return [*self._found, *self._without_earth.values(), *dead, *self._never_in_service(), *self._never_alone()]

    def _never_alone(self) -> Iterator[Finding]:
        """Single outages take every feeder out, and so find the islands themselves."""
        arrays = self._arrays
        is_untried = arrays.is_grid_forming & self._ever_in_service & ~self._ever_alone
        for element in np.flatnonzero(is_untried & (arrays.study.project.outages != "single")).tolist():
            text = Text(
                "'{name}' feeds an island alone in no scenario, so no check allows for its low current. "
                "Add a scenario that cuts it off from every feeder and generator.",
                name=arrays.rows[element].name,
            )
            record, row = arrays.place(element)
            yield Finding("warning", record, row, "grid_forming", text)

    def _never_in_service(self) -> Iterator[Finding]:
        for element in np.flatnonzero(~self._ever_in_service).tolist():
            text = Text(
                "'{name}' is in service in no scenario, so no current or check allows for it. "
                "If it is ever used, add a scenario in which it is in service.",
                name=self._arrays.rows[element].name,
            )
            record, row = self._arrays.place(element)
            yield Finding("warning", record, row, "in_service", text)


def _findings(network: Network) -> Iterator[Finding]:
    yield from _missing_minimums(network)
    yield from _missing_zero_sequences(network)
    if network.case == "max":  # the minimum has the same transformers
        yield from _clocks_at_odds(network)
    yield from _near_singular_islands(network)


def _missing_minimums(network: Network) -> Iterator[Finding]:
    for element in network.feeders_without_minimum.tolist():
        text = Text("This feeder has no minimum, so minimum currents are not computed. Enter Ik min or Sk min.")
        record, row = network.arrays.place(element)
        yield Finding("warning", record, row, "ik_min_ka", text)


def _missing_zero_sequences(network: Network) -> Iterator[Finding]:
    for element in network.elements_without_zero_sequence.tolist():
        record, row = network.arrays.place(element)
        key = missing_figure(network.arrays.rows[element])
        text = Text(
            "{column} is blank, so the earth faults that depend on it are not computed. Fill it in.",
            column=column_of(record, key),
        )
        yield Finding("warning", record, row, key, text)


def _clocks_at_odds(network: Network) -> Iterator[Finding]:
    for element in phase_shifts(network.topology).at_odds:
        text = Text("Its clock number disagrees with the others in its loop. Check the vector group.")
        record, row = network.arrays.place(element)
        yield Finding("warning", record, row, "vector_group", text)


def _near_singular_islands(network: Network) -> Iterator[Finding]:
    """One warning for each island, at the first of its buses that has no result."""
    topology = network.topology
    buses = np.flatnonzero(network.unreliable[topology.node_of_bus])
    _, first_of_island = np.unique(topology.island[topology.node_of_bus[buses]], return_index=True)
    for row in buses[first_of_island].tolist():
        text = Text(
            "Some currents in the network of this bus are not computed, as it is too near to singular. "
            "Look for an impedance near zero, which should be a switch, or for a coil tuned without losses."
        )
        yield Finding("warning", Bus, row, "name", text)
