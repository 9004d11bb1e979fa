"""How firmly the neutral of each galvanically joined zone is earthed."""

from typing import NamedTuple

import numpy as np

from dimcheck.model.network import LOW_VOLTAGE_KV, SIDES, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.sources import Generator
from dimcheck.network.graph import components
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import ENDS, element_at
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Complexes, Ints, any_by

_SURELY_SOLID, _MAYBE_SOLID = 5, 10
"""The highest |Z0/Z1| at an earthing point."""


class Solidity(NamedTuple):
    """For each node. Between the two lies doubt, which each check settles on its own safe side."""

    surely: Bools
    maybe: Bools


def zones(topology: Topology) -> Ints:
    """A label for each node, shared by those that lines and reactors join."""
    galvanic = topology.arrays.is_one_of(Line, Reactor)[topology.link_elements]
    return components(topology.size, topology.link_starts[galvanic], topology.link_ends[galvanic])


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
    found = np.full(ENDS * arrays.count, np.nan, dtype=complex)
    for record, sides in (
        (Generator, ("",)),
        (Transformer, ("_hv", "_lv")),
        (Transformer3W, tuple(f"_{side}" for side in SIDES)),
    ):
        for slot, side in enumerate(sides):
            found[arrays.terminals(record, slot)] = arrays.column(record, f"rn{side}_ohm") + 1j * arrays.column(
                record, f"xn{side}_ohm"
            )
    return found


def solidity(network: Network) -> Solidity:
    topology = network.topology
    terminals, zone = earthing_terminals(network), zones(topology)
    node = topology.node_of[terminals]
    y0, y1 = np.abs(network.zero_admittance()[node]), np.abs(network.solution().admittance[node])
    # An unknown figure elsewhere in the zone does not loosen what a winding's own branch earths.
    branches, own = network.zero_branches, np.zeros(len(topology.node_of))
    to_earth = (branches.end == GROUND) & ~branches.unknown
    own[branches.start[to_earth]] = np.abs(branches.y[to_earth]) * network.arrays.ratio[branches.start[to_earth]] ** 2
    at_least = np.where(np.isnan(y0), own[terminals], y0)
    direct = neutral_impedances_ohm(network)[terminals] == 0
    maybe = direct | ~(y1 > _MAYBE_SOLID * y0)
    surely = (y1 <= _SURELY_SOLID * at_least) | (maybe & (topology.un_kv[node] <= LOW_VOLTAGE_KV))
    return Solidity(*(any_by(zone[node], flags, topology.size)[zone] for flags in (surely, maybe)))
