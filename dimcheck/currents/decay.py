"""How the machines' currents decay in a three-phase fault: Ib (clause 9) and Ik (clause 11)."""

from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.breaking import NEAR_RATIO, decay_factor, motor_decay_factor
from dimcheck.iec60909.steady_state import steady_state_factor
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.network import positive_sequence
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import ENDS, element_at
from dimcheck.numerics import Complexes, Floats, Ints, any_by, ranges, sum_by


class Machines(NamedTuple):
    """Figures for each element; NaN where they do not apply."""

    rated_pu: Floats
    mw_per_pole_pair: Floats
    xd_sat_pu: Floats
    ceiling_pu: Floats

    @staticmethod
    def of(arrays: StudyArrays) -> "Machines":
        found = Machines(*np.full((4, arrays.count), np.nan))
        generators, motors = arrays.elements[Generator], arrays.elements[Motor]
        for record, mva in (
            (Generator, arrays.column(Generator, "sr_mva")),
            (Motor, positive_sequence.motor_power_mva(arrays)),
        ):
            found.rated_pu[arrays.elements[record]] = (
                mva * arrays.un_kv[arrays.bus(record)] / arrays.column(record, "ur_kv")
            )
        found.mw_per_pole_pair[motors] = [row.mw_per_pole_pair for row in arrays.study.motors]
        found.xd_sat_pu[generators] = arrays.column(Generator, "xd_sat_pu")
        found.ceiling_pu[generators] = arrays.column(Generator, "excitation_ceiling_pu")
        return found

    def breaking_share(self, element: Ints, ratio: Floats, tmin_s: Floats) -> Floats:
        """μ·q: what is left at tmin of a current that began at `ratio` times the rated one."""
        left = decay_factor(ratio, tmin_s) * np.fmin(motor_decay_factor(self.mw_per_pole_pair[element], tmin_s), 1)
        return np.where(ratio > NEAR_RATIO, left, 1.0)

    def steady_share(self, element: Ints, ratio: Floats) -> Floats:
        """What is left of that current in the steady state: nothing of a motor's, all where xd sat is unknown."""
        near = np.maximum(ratio, NEAR_RATIO)
        of_generator = np.fmin(steady_state_factor(near, self.xd_sat_pu[element], self.ceiling_pu[element]) / near, 1)
        return np.where(ratio > NEAR_RATIO, np.where(np.isnan(self.mw_per_pole_pair[element]), of_generator, 0.0), 1.0)


def machine_currents(solution: Solution, fault: Ints, element: Ints) -> Complexes:
    """The current of each of these machines, per unit of the current in its fault."""
    terminals = ENDS * element
    node, dip = solution.topology.node_of[terminals], solution.impedance(fault, fault, fault)
    remote = np.flatnonzero(node != fault)
    nodes, column = np.unique(node[remote], return_inverse=True)
    for block, transfer in solution.transfers(nodes, len(remote)):
        chosen = (block.start <= column) & (column < block.stop)
        pairs = remote[chosen]
        dip[pairs] = transfer(fault[pairs], fault[pairs])[np.arange(len(pairs)), column[chosen] - block.start]
    return solution.branch_admittance(fault, solution.branch_of(terminals)) * dip


def breaking_current(network: Network, bus: Ints, tmin_s: Floats) -> Floats:
    """Ib without converters, for faults at these buses: |Ik'' - Σ (j·X·Ii/E)·(1 - μ·q)·Ii| (9.1.7)."""
    arrays, topology, solution = network.arrays, network.topology, network.solution()
    fault, source = topology.node_of_bus[bus], network.source_pu[bus]
    current = source * solution.admittance[fault]
    terminals = np.concatenate([arrays.terminals(Generator), arrays.terminals(Motor)])
    terminals = terminals[solution.branch_of(terminals) >= 0]
    if not len(terminals):
        return np.abs(current)  # type: ignore[no-any-return]
    terminals = terminals[np.argsort(topology.node_of[terminals], kind="stable")]
    machines, branches, elements = Machines.of(arrays), solution.branch_of(terminals), element_at(terminals)
    # No machine is near a fault that dips its voltage by less than this, whichever factor it takes.
    strongest = np.maximum(
        np.abs(solution.branches.y[branches]), np.abs(solution.branch_admittance(topology.node_of[terminals], branches))
    )
    least_dip = NEAR_RATIO * machines.rated_pu[elements] / strongest
    lost = np.zeros(len(fault), dtype=complex)
    for points, block, z in solution.between(fault, topology.node_of[terminals]):
        row, column = np.nonzero(np.abs(z) * np.abs(current[points, None]) > least_dip[block])
        point = np.arange(len(fault))[points][row]
        element = elements[block][column]
        y = solution.branch_admittance(fault[point], branches[block][column])
        own = y * z[row, column] * current[point]
        left = machines.breaking_share(element, np.abs(own) / machines.rated_pu[element], tmin_s[point])
        lost += sum_by(point, 1j * (1 / y).imag * own / source[point] * (1 - left) * own, len(fault))
    return np.abs(current - lost)  # type: ignore[no-any-return]


def steady_current(network: Network) -> Floats:
    """Ik without converters at each bus: Ik'' without motors, with λmax for generators on a path of their own."""
    arrays, topology = network.arrays, network.topology
    solution = network.solution(motors=False, through=True)
    current = network.source_pu * solution.admittance[topology.node_of_bus]
    generators = arrays.elements[Generator]
    if network.case == "min":  # there is no formula for λmin here
        return np.where(topology.in_island_of(generators)[topology.node_of_bus], np.nan, np.abs(current))
    if np.isnan(arrays.column(Generator, "xd_sat_pu")).all():
        return np.abs(current)  # type: ignore[no-any-return]

    is_source = arrays.is_one_of(Feeder, Generator)
    is_source[arrays.elements[Converter][arrays.converters("doubly fed")]] = True
    weights = np.concatenate([np.zeros(topology.size, dtype=np.intp), is_source])
    cuts, terminals = topology.node_cuts, np.flatnonzero(topology.connected)
    node = topology.node_of[terminals]
    side = cuts.side(node, topology.size + element_at(terminals))
    sources = cuts.totals(weights)[side]
    alone = (sources == 1) & ~any_by(node, sources > 1, topology.size)[node] & solution.solved[node]
    sides, first, member = np.unique(side[alone], return_index=True, return_inverse=True)
    # With one source on a side, the sum of the sources' numbers is its number.
    element = cuts.totals(weights * (np.arange(len(weights)) - topology.size))[sides]
    machines = Machines.of(arrays)
    decays = ~np.isnan(machines.xd_sat_pu[element])
    fault, element = node[alone][first][decays], element[decays]
    share = sum_by(member, solution.shares[terminals[alone]], len(sides))[decays]
    of_machine = machine_currents(solution, fault, element)

    # Buses that closed switches join share these paths, but each has its own c.
    by_node = np.argsort(topology.node_of_bus, kind="stable")
    counts = np.bincount(topology.node_of_bus)
    bus = by_node[ranges((np.cumsum(counts) - counts)[fault], counts[fault])]
    path = np.repeat(np.arange(len(fault)), counts[fault])
    ratio = np.abs(of_machine[path] * current[bus]) / machines.rated_pu[element[path]]
    own = np.where(ratio > NEAR_RATIO, share[path] * current[bus], 0)
    left = np.abs(own) * machines.steady_share(element[path], ratio)
    return np.abs(current - sum_by(bus, own, len(current))) + np.bincount(bus, left, len(current))
