"""Generators and motors: how much each feeds into a fault, and how much of that lasts."""

from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.breaking import NEAR_RATIO, decay_factor, motor_decay_factor
from dimcheck.iec60909.steady_state import steady_state_factor
from dimcheck.model.sources import Generator, Motor
from dimcheck.network import positive_sequence
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import terminal_of
from dimcheck.numerics import Bools, Complexes, Floats, Ints


class Machines(NamedTuple):
    """Figures by element; NaN where they do not apply."""

    rated_pu: Floats
    is_motor: Bools
    mw_per_pole_pair: Floats
    xd_sat_pu: Floats
    ceiling_pu: Floats

    @staticmethod
    def of(arrays: StudyArrays) -> "Machines":
        def by_element(record: type[Generator] | type[Motor], values: Floats | list[float]) -> Floats:
            found = np.full(arrays.count, np.nan)
            found[arrays.elements[record]] = values
            return found

        def rated_pu(record: type[Generator] | type[Motor], sr_mva: Floats) -> Floats:
            return by_element(record, sr_mva * arrays.un_kv[arrays.bus(record)] / arrays.column(record, "ur_kv"))

        is_motor = arrays.is_one_of(Motor)
        of_motors = rated_pu(Motor, positive_sequence.motor_power_mva(arrays))
        of_generators = rated_pu(Generator, arrays.column(Generator, "count") * arrays.column(Generator, "sr_mva"))
        return Machines(
            rated_pu=np.where(is_motor, of_motors, of_generators),
            is_motor=is_motor,
            mw_per_pole_pair=by_element(Motor, [row.mw_per_pole_pair for row in arrays.study.motors]),
            xd_sat_pu=by_element(Generator, arrays.column(Generator, "xd_sat_pu")),
            ceiling_pu=by_element(Generator, arrays.column(Generator, "excitation_ceiling_pu")),
        )

    def breaking_share(self, element: Ints, current_ratio: Floats, tmin_s: Floats) -> Floats:
        """μ·q: what is left at tmin of a current that began at `current_ratio` times the rated one."""
        mu = decay_factor(current_ratio, tmin_s)
        q = np.where(self.is_motor[element], motor_decay_factor(self.mw_per_pole_pair[element], tmin_s), 1.0)
        return np.where(current_ratio > NEAR_RATIO, mu * q, 1.0)

    def steady_share(self, element: Ints, current_ratio: Floats) -> Floats:
        """What is left of that current in the steady state: nothing of a motor's, all where xd sat is unknown."""
        near_ratio = np.maximum(current_ratio, NEAR_RATIO)
        lambda_max = steady_state_factor(near_ratio, self.xd_sat_pu[element], self.ceiling_pu[element])
        if_near = np.where(self.is_motor[element], 0.0, np.fmin(lambda_max / near_ratio, 1))
        return np.where(current_ratio > NEAR_RATIO, if_near, 1.0)


def machine_shares(solution: Solution, fault_node: Ints, element: Ints) -> Complexes:
    """The current of each of these machines, per unit of the current in its fault."""
    terminal = terminal_of(element)
    machine_node = solution.topology.node_of[terminal]
    z_to_machine = solution.impedance(fault_node, fault_node, fault_node)

    remote = np.flatnonzero(machine_node != fault_node)
    nodes, column = np.unique(machine_node[remote], return_inverse=True)
    for block, transfer in solution.transfers(nodes, len(remote)):
        in_block = (block.start <= column) & (column < block.stop)
        pairs = remote[in_block]
        z = transfer(fault_node[pairs], fault_node[pairs])
        z_to_machine[pairs] = z[np.arange(len(pairs)), column[in_block] - block.start]
    return solution.branch_admittance(fault_node, solution.branch_of(terminal)) * z_to_machine
