"""How firmly the neutral of each galvanically joined zone is earthed."""

from typing import NamedTuple

import numpy as np

from dimcheck.model.network import LOW_VOLTAGE_KV, SIDES, EarthingTransformer, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.sources import Generator
from dimcheck.network.graph import components
from dimcheck.network.positive_sequence import base_ohm
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.network.zero_sequence import earthing_transformers, neutral_impedance_ohm
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints, any_by

_SURELY_SOLID, _MAYBE_SOLID = 5, 10
"""The highest |Z0/Z1| at an earthing point."""


class Solidity(NamedTuple):
    """For each node. Between the two lies doubt, which each check settles on its own safe side."""

    surely: Bools
    maybe: Bools


def zones(topology: Topology) -> Ints:
    """A label for each node, shared by those that lines and reactors join."""
    links = topology.links
    galvanic = topology.arrays.is_one_of(Line, Reactor)[links.element]
    return components(topology.size, links.start[galvanic], links.end[galvanic])


def zero_sequence_islands(network: Network) -> Ints:
    """A label for each node, shared by those between which zero-sequence current may flow."""
    branches, topology = network.zero_branches, network.topology
    across = branches.end != GROUND
    start, end = topology.node_of[branches.start[across]], topology.node_of[branches.end[across]]
    return components(topology.size, start, end)


def earthing_terminals(network: Network) -> Ints:
    """The terminals of feeders, generators and windings that may lead zero-sequence current to earth."""
    branches = network.zero_branches
    terminals = np.unique(np.concatenate([branches.start, branches.end]))
    terminals = terminals[terminals != GROUND]
    terminals = terminals[~network.arrays.is_one_of(Line, Reactor)[element_at(terminals)]]
    return np.asarray(terminals[network.earthing.has_path[network.topology.node_of[terminals]]])


def neutral_impedances_ohm(network: Network) -> Complexes:
    """ZN at each terminal; NaN for those that have no such column."""
    arrays = network.arrays
    found = np.full(len(network.topology.connected), np.nan, dtype=complex)
    for record, sides in (
        (Generator, ("",)),
        (EarthingTransformer, ("",)),
        (Transformer, ("hv", "lv")),
        (Transformer3W, SIDES),
    ):
        for end, side in enumerate(sides):
            found[arrays.terminals(record, end)] = neutral_impedance_ohm(arrays, record, side)
    return found


def impedances_to_earth_ohm(network: Network) -> Complexes:
    """The same, but an earthing transformer adds a third of its own Z0, which is not small beside a coil."""
    arrays = network.arrays
    found = neutral_impedances_ohm(network)
    z0_ohm = earthing_transformers(arrays, network.case) * base_ohm(arrays, EarthingTransformer)
    found[arrays.terminals(EarthingTransformer)] = z0_ohm / 3
    return found


def solidity(network: Network) -> Solidity:
    """A zone is as solidly earthed as the firmest of its earthing points."""
    topology = network.topology
    terminals = earthing_terminals(network)
    node = topology.node_of[terminals]
    y0 = np.abs(network.zero_admittance()[node])
    y1 = np.abs(network.solution().admittance[node])
    # An unknown figure elsewhere in the zone does not loosen what a winding's own branch earths.
    least_y0 = np.where(np.isnan(y0), _own_admittance_to_earth(network)[terminals], y0)

    directly_earthed = neutral_impedances_ohm(network)[terminals] == 0
    surely_loose = y1 > _MAYBE_SOLID * y0
    maybe = directly_earthed | ~surely_loose
    surely = (y1 <= _SURELY_SOLID * least_y0) | (maybe & (topology.un_kv[node] <= LOW_VOLTAGE_KV))

    zone = zones(topology)
    return Solidity(
        surely=any_by(zone[node], surely, topology.size)[zone],
        maybe=any_by(zone[node], maybe, topology.size)[zone],
    )


def _own_admittance_to_earth(network: Network) -> Floats:
    """|Y0| of each terminal's own branch to earth; zero where it has none that is known."""
    branches = network.zero_branches
    to_earth = branches.where((branches.end == GROUND) & ~branches.unknown)
    found = np.zeros(len(network.topology.node_of))
    found[to_earth.start] = np.abs(to_earth.y) * network.arrays.ratio[to_earth.start] ** 2
    return found
