"""The steady-state current Ik of a three-phase fault at a bus (IEC 60909-0, clause 11).

It is Ik″ without the motors. A generator's part falls to λmax·IrG only if every source has a path of its own:

    grid ──T1──┐                      grid ──┬──T1── fault
               ├── fault                G ───┘
      G ───────┘
    each its own path: G decays       a shared path: no decay is credited
"""

from typing import NamedTuple

import numpy as np

from dimcheck.currents.machines import Machines, machine_shares
from dimcheck.iec60909.breaking import NEAR_RATIO
from dimcheck.model.sources import Converter, Feeder, Generator
from dimcheck.network.sequence_networks import Network
from dimcheck.network.sides import Sides
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Complexes, Floats, Ints, any_by, ranges, sum_by


class _OwnPaths(NamedTuple):
    """The paths on which one generator alone reaches a faulted node."""

    node: Ints
    generator: Ints
    share: Complexes
    """The part of the fault current that arrives by this path."""


def bus_steady_current(network: Network) -> Floats:
    """Ik at each bus in per unit, without full converters."""
    arrays, topology = network.arrays, network.topology
    solution = network.solution(motors=False, through=True)
    initial = network.source_pu * solution.admittance[topology.node_of_bus]
    if network.case == "min":  # there is no formula for λmin here
        has_generator = topology.in_island_of(arrays.elements[Generator])[topology.node_of_bus]
        return np.where(has_generator, np.nan, np.abs(initial))
    if np.isnan(arrays.column(Generator, "xd_sat_pu")).all():
        return np.asarray(np.abs(initial))

    machines = Machines.of(arrays)
    paths = _own_paths(solution, machines)
    at_terminals = machine_shares(solution, paths.node, paths.generator)
    path, bus = _with_each_bus(paths.node, topology.node_of_bus)
    generator = paths.generator[path]
    current_ratio = np.abs(at_terminals[path] * initial[bus]) / machines.rated_pu[generator]
    decaying = np.where(current_ratio > NEAR_RATIO, paths.share[path] * initial[bus], 0)
    left = np.abs(decaying) * machines.steady_share(generator, current_ratio)
    lasting = initial - sum_by(bus, decaying, len(initial))
    return np.asarray(np.abs(lasting) + np.bincount(bus, left, len(initial)))


def _own_paths(solution: Solution, machines: Machines) -> _OwnPaths:
    """Those of generators with a known xd sat, at nodes to which no two sources share a path."""
    topology, arrays = solution.topology, solution.topology.arrays
    is_source = arrays.is_one_of(Feeder, Generator)
    is_source[arrays.elements[Converter][arrays.converters("doubly fed")]] = True

    sides = Sides.of_nodes(topology)
    terminals = np.flatnonzero(topology.connected)
    node = topology.node_of[terminals]
    side = sides.element_side(node, element_at(terminals))
    sources = sides.total(is_source)[side]
    has_shared_path = any_by(node, sources > 1, topology.size)
    own = (sources == 1) & ~has_shared_path[node] & solution.solved[node]

    # Parallel bays towards one source are one path.
    paths, first_bay, path_of_bay = np.unique(side[own], return_index=True, return_inverse=True)
    source = sides.only_one(is_source)[paths]
    share = sum_by(path_of_bay, solution.shares[terminals[own]], len(paths))
    decays = ~np.isnan(machines.xd_sat_pu[source])
    return _OwnPaths(node=node[own][first_bay][decays], generator=source[decays], share=share[decays])


def _with_each_bus(nodes: Ints, node_of_bus: Ints) -> tuple[Ints, Ints]:
    """Pairs of a place in `nodes` and a bus of that node. Buses that a switch joins each keep their own c."""
    by_node = np.argsort(node_of_bus, kind="stable")
    counts = np.bincount(node_of_bus)
    starts = np.cumsum(counts) - counts
    return np.repeat(np.arange(len(nodes)), counts[nodes]), by_node[ranges(starts[nodes], counts[nodes])]
