"""The power station units of one switching state: each a generator with its own transformer.

    grid ──●── unit transformer ──●───────────●── generator
                               lv_node   generator_node          the unit's terminals; often one node
                                  │
                        auxiliary transformer ──●── motors

Everything behind the unit transformer is the unit's region. A fault in it is inside the unit, and sees other
correction factors on that unit than a fault anywhere else. Units whose terminals are joined share one region.
"""

import numpy as np

from dimcheck.model.network import Transformer
from dimcheck.model.sources import Generator
from dimcheck.network.correction_factors import correction_factors
from dimcheck.network.graph import components
from dimcheck.network.terminals import terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Ints, ints

OUTSIDE = -1
"""In place of the number of a unit or a region."""


class PowerStationUnits:
    """The units whose generator and transformer are both in service and joined."""

    def __init__(self, topology: Topology) -> None:
        arrays = topology.arrays
        # Each of these has an entry for each generator that names a unit transformer.
        names = arrays.values(Generator, "unit_transformer")
        generator_rows = ints(row for row, name in enumerate(names) if name)
        generator_elements = arrays.elements[Generator][generator_rows]
        transformer_elements = ints(arrays.element_index[name] for name in names if name)
        generator_node = topology.node_of[arrays.terminals(Generator)[generator_rows]]
        end = _generator_ends(topology, transformer_elements, generator_node)
        hv_node = topology.node_of[terminal_of(transformer_elements)]
        lv_node = topology.nodes_of_element[transformer_elements, end]
        working = topology.active[generator_elements] & (hv_node != GROUND) & (lv_node != GROUND)

        self.region_of_node: Ints = np.full(topology.size, OUTSIDE)
        """A label that the terminals and auxiliaries of a unit share; `OUTSIDE` elsewhere."""
        if working.any():
            part = _parts_behind(topology, transformer_elements[working], hv_node[working], lv_node[working])
            working &= part[generator_node] == part[lv_node]
            self.region_of_node = np.where(np.isin(part, part[lv_node[working]]), part, OUTSIDE)

        self.generators = generator_rows[working]
        """Each unit's row of Generators."""
        self.transformers = transformer_elements[working]
        """Each unit's transformer, as an element."""
        self.generator_node = generator_node[working]
        self.lv_node = lv_node[working]
        self.region = self.region_of_node[self.lv_node]

        self.unit_of_element: Ints = np.full(arrays.count, OUTSIDE)
        self.unit_of_element[generator_elements[working]] = np.arange(len(self))
        # Three windings keep their factors wherever the fault is, and may serve two units.
        has_two_windings = np.isin(self.transformers, arrays.elements[Transformer])
        self.unit_of_element[self.transformers[has_two_windings]] = np.flatnonzero(has_two_windings)

        factors = correction_factors(
            arrays, unit_generators=self.generators, unit_transformers=self.transformers, unit_ends=end[working]
        )
        self.outside = factors.outside
        self.inside = factors.inside
        self.at_terminals = factors.at_terminals

    def __len__(self) -> int:
        return len(self.generators)

    def is_terminal(self, node: Ints, unit: Ints) -> Bools:
        return np.asarray((node == self.generator_node[unit]) | (node == self.lv_node[unit]))


def _generator_ends(topology: Topology, transformers: Ints, generator_node: Ints) -> Ints:
    """The end of each unit transformer that faces its generator: 1, or 2 for the LV of three windings."""
    third_node = topology.nodes_of_element[transformers, 2]
    if (third_node == GROUND).all():
        return np.ones(len(transformers), dtype=np.intp)
    links = topology.links
    galvanic = topology.un_kv[links.start] == topology.un_kv[links.end]
    galvanic &= ~np.isin(links.element, transformers)
    zone = components(topology.size, links.start[galvanic], links.end[galvanic])
    return np.where((third_node != GROUND) & (zone[third_node] == zone[generator_node]), 2, 1)


def _parts_behind(topology: Topology, transformers: Ints, hv_node: Ints, lv_node: Ints) -> Ints:
    """A label for each node: its component of the network without the unit transformers.

    Where the auxiliaries have a second supply, a unit ends at the first bus above its terminal voltage.
    """
    links = topology.links
    kept = ~np.isin(links.element, transformers)
    part = components(topology.size, links.start[kept], links.end[kept])
    has_second_supply = part[hv_node] == part[lv_node]
    if not has_second_supply.any():
        return part

    terminals = lv_node[has_second_supply]
    terminal_kv_of_part = np.full(topology.size, np.inf)
    np.minimum.at(terminal_kv_of_part, part[terminals], topology.un_kv[terminals])
    start_kv, end_kv = topology.un_kv[links.start], topology.un_kv[links.end]
    steps_above = (start_kv != end_kv) & (np.maximum(start_kv, end_kv) > terminal_kv_of_part[part[links.start]])
    kept &= ~steps_above
    return components(topology.size, links.start[kept], links.end[kept])
