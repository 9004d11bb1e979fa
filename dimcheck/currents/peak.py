"""The R/X behind the peak current (IEC 60909-0, clause 8) and the DC component (clause 10)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.dc_component import dc_frequency_ratio
from dimcheck.iec60909.peak import (
    LOW_R_OVER_X,
    PEAK_FREQUENCY_RATIO,
    equivalent_r_over_x,
    meshed_peak_factor,
    peak_factor,
)
from dimcheck.model.network import PAIRS, Transformer3W
from dimcheck.network import positive_sequence
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Bools, Floats, Ints, any_by


class PeakFactors(NamedTuple):
    kappa: Floats
    r_over_x: Floats


class DcNetwork(NamedTuple):
    """The network at the equivalent frequency that some values of tmin need."""

    applies: Bools
    frequency_ratio: float
    solution: Solution


def peak_solution(network: Network, *, drives: bool, through: bool = False) -> Solution:
    """The network of method C."""
    return network.solution(
        frequency_ratio=PEAK_FREQUENCY_RATIO, fictitious_resistance=True, drives=drives, through=through
    )


def dc_networks(network: Network, tmin_s: Floats, *, drives: bool, through: bool = False) -> Iterator[DcNetwork]:
    ratios = dc_frequency_ratio(network.arrays.study.project.frequency_hz * tmin_s)
    for ratio in np.unique(ratios).tolist():
        solution = network.solution(frequency_ratio=ratio, drives=drives, through=through)
        yield DcNetwork(applies=ratios == ratio, frequency_ratio=ratio, solution=solution)


def peak_factors(network: Network, *, drives: bool) -> PeakFactors:
    """κ at each node, by the study's method."""
    method = _method_c if network.arrays.study.project.peak_method == "C" else _method_b
    return network.once(("kappa", drives), lambda: method(network, drives))


def dc_r_over_x(network: Network, node: Ints, tmin_s: Floats, *, drives: bool) -> Floats:
    """R/X for idc at these nodes and times."""
    found = np.empty(len(node))
    for dc in dc_networks(network, tmin_s, drives=drives):
        found[dc.applies] = equivalent_r_over_x(dc.solution.admittance[node[dc.applies]], dc.frequency_ratio)
    return found


def _method_c(network: Network, drives: bool) -> PeakFactors:
    r_over_x = equivalent_r_over_x(peak_solution(network, drives=drives).admittance, PEAK_FREQUENCY_RATIO)
    return PeakFactors(kappa=peak_factor(r_over_x), r_over_x=r_over_x)


def _method_b(network: Network, drives: bool) -> PeakFactors:
    solution = network.solution(fictitious_resistance=True, drives=drives)
    r_over_x = equivalent_r_over_x(solution.admittance, 1.0)
    kappa = peak_factor(r_over_x)
    needs_margin = ~_is_fed_by_one_path(network, solution) & _has_resistive_branch(network, solution)
    kappa = np.where(needs_margin, meshed_peak_factor(kappa, network.topology.un_kv), kappa)
    return PeakFactors(kappa=kappa, r_over_x=r_over_x)


def _is_fed_by_one_path(network: Network, solution: Solution) -> Bools:
    """Whether the way from each node to its sources passes no loop. The triangle of three windings is none."""
    branches = solution.branches.where(solution.start_node != solution.end_node)
    paths = network.paths_to_earth(branches)
    loop, element = paths.edge_blocks, element_at(branches.start)
    one_element_of_loop = np.zeros(paths.size, dtype=np.intp)
    one_element_of_loop[loop] = element
    shares_a_loop = one_element_of_loop[loop] != element
    return ~paths.passes(shares_a_loop)[: network.topology.size]


def _has_resistive_branch(network: Network, solution: Solution) -> Bools:
    """Whether the island of each node has a branch with an R/X of 0.3 or more."""
    arrays, topology = network.arrays, network.topology
    element = element_at(solution.branches.start)
    resistive = np.zeros(arrays.count, dtype=bool)
    resistive[element] = equivalent_r_over_x(solution.branches.y, 1.0) >= LOW_R_OVER_X * (1 - 1e-12)
    pairs = np.array([positive_sequence.transformers(arrays, pair) for pair in PAIRS])
    resistive[arrays.elements[Transformer3W]] = (pairs.real >= LOW_R_OVER_X * pairs.imag).any(axis=0)
    return any_by(topology.island[solution.start_node], resistive[element], topology.size)[topology.island]
