"""The breaking current Ib of a three-phase fault at a bus: Ik″, less what the machines near it have lost by tmin."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.currents.machines import Machines
from dimcheck.iec60909.breaking import NEAR_RATIO, breaking_current, decayed_current
from dimcheck.model.sources import Generator, Motor
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Complexes, Floats, Ints, sum_by


class NearMachines(NamedTuple):
    """Pairs of a fault and a machine that may be near it."""

    fault: Ints
    """The fault's place among those that were asked for."""
    element: Ints
    admittance: Complexes
    """The machine's own, as that fault sees it."""
    current: Complexes


def bus_breaking_current(network: Network, bus: Ints, tmin_s: Floats) -> Floats:
    """Ib in per unit, without full converters."""
    solution = network.solution()
    fault_node = network.topology.node_of_bus[bus]
    source_pu = network.source_pu[bus]
    initial = source_pu * solution.admittance[fault_node]
    decayed = np.zeros(len(bus), dtype=complex)
    if network.arrays.study.generators or network.arrays.study.motors:
        machines = Machines.of(network.arrays)
        for near in near_machines(solution, machines, fault_node, initial):
            current_ratio = np.abs(near.current) / machines.rated_pu[near.element]
            of_each = decayed_current(
                machine_current=near.current,
                reactance=(1 / near.admittance).imag,
                source_voltage=source_pu[near.fault],
                mu_q=machines.breaking_share(near.element, current_ratio, tmin_s[near.fault]),
            )
            decayed += sum_by(near.fault, of_each, len(bus))
    return breaking_current(initial, decayed)


def near_machines(
    solution: Solution, machines: Machines, fault_node: Ints, fault_current: Complexes
) -> Iterator[NearMachines]:
    """Those whose voltage dips enough for twice their rated current, in batches that bound the memory."""
    terminal = _running_machines(solution)
    if not len(terminal):
        return
    machine_node = solution.topology.node_of[terminal]
    branch, element = solution.branch_of(terminal), element_at(terminal)
    # The generator of a power station unit has one factor for faults outside the unit, and another for those inside.
    outside, inside = solution.branches.y[branch], solution.branch_admittance(machine_node, branch)
    least_dip = NEAR_RATIO * machines.rated_pu[element] / np.maximum(np.abs(outside), np.abs(inside))

    for fault, machine, dip in solution.dips(fault_node, fault_current, machine_node, least_dip):
        admittance = solution.branch_admittance(fault_node[fault], branch[machine])
        yield NearMachines(fault=fault, element=element[machine], admittance=admittance, current=admittance * dip)


def _running_machines(solution: Solution) -> Ints:
    """Their terminals, with those of one node together, as they share a solve."""
    topology = solution.topology
    terminals = np.concatenate([topology.arrays.terminals(Generator), topology.arrays.terminals(Motor)])
    terminals = terminals[solution.branch_of(terminals) >= 0]
    return np.asarray(terminals[np.argsort(topology.node_of[terminals], kind="stable")])
