"""Which blank cells leave the earth faults of a node unknown."""

from collections.abc import Sequence
from typing import NamedTuple

from dimcheck.language import Language, Text
from dimcheck.model.columns import Column, Sheet, column_of
from dimcheck.network.earthing import zones
from dimcheck.network.sequence_networks import Network
from dimcheck.network.zero_sequence import missing_figure
from dimcheck.numerics import GROUND, Ints

_MOST_KEPT = 4


class MissingCell(NamedTuple):
    sheet: Sheet
    name: str
    column: Column

    def render(self, language: Language) -> str:
        return Text("{column} of '{name}' in {sheet}", **self._asdict()).render(language)


def missing_zero_sequence(network: Network, nodes: Ints) -> list[Sequence[MissingCell]]:
    """For each node the first few of its own zone or, failing that, of its island."""
    topology = network.topology
    zone, island = zones(topology).tolist(), topology.island.tolist()
    of_zone: dict[int, list[MissingCell]] = {}
    of_island: dict[int, list[MissingCell]] = {}
    for element in network.elements_without_zero_sequence.tolist():
        row = network.arrays.rows[element]
        cable = network.arrays.cables.get(row.name)
        is_low_voltage = network.arrays.bus_named[row.buses[0]].is_low_voltage
        key = missing_figure(row, lacks_pe=cable is not None and cable.pe_section_mm2 is None and is_low_voltage)
        cell = MissingCell(sheet=row.sheet, name=row.name, column=column_of(type(row), key))
        for node in set(topology.nodes_of_element[element].tolist()) - {GROUND}:
            for cells in (of_zone.setdefault(zone[node], []), of_island.setdefault(island[node], [])):
                if len(cells) < _MOST_KEPT and cell not in cells:
                    cells.append(cell)
    return [of_zone.get(zone[node]) or of_island.get(island[node], []) for node in nodes.tolist()]
