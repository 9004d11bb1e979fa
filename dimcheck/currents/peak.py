"""The R/X behind the peak current (clause 8) and the DC component (clause 10)."""

from collections.abc import Iterator

import numpy as np

from dimcheck.iec60909.dc_component import dc_frequency_ratio
from dimcheck.iec60909.peak import PEAK_FREQUENCY_RATIO, meshed_peak_factor, peak_factor
from dimcheck.model.network import PAIRS, Transformer3W
from dimcheck.network import positive_sequence
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Bools, Complexes, Floats, Ints, any_by

_LOW_R_OVER_X = 0.3


def r_over_x(admittance: Complexes, frequency_ratio: float) -> Floats:
    """R/X at the system frequency, from an admittance at the equivalent frequency; never below zero."""
    return (  # type: ignore[no-any-return]
        frequency_ratio
        * np.maximum(admittance.real, 0)
        / np.maximum(-admittance.imag, 1e-12 * np.abs(admittance) + 1e-300)
    )


def peak_solution(network: Network, *, drives: bool, through: bool = False) -> Solution:
    """The network of method C."""
    return network.solution(
        frequency_ratio=PEAK_FREQUENCY_RATIO, fictitious_resistance=True, drives=drives, through=through
    )


def dc_solutions(
    network: Network, tmin_s: Floats, *, drives: bool, through: bool = False
) -> Iterator[tuple[Bools, float, Solution]]:
    """Each equivalent frequency that these times need: where it applies, fc/f, and its network."""
    ratios = dc_frequency_ratio(network.arrays.study.project.frequency_hz * tmin_s)
    for ratio in np.unique(ratios).tolist():
        yield ratios == ratio, ratio, network.solution(frequency_ratio=ratio, drives=drives, through=through)


def peak_factors(network: Network, *, drives: bool) -> tuple[Floats, Floats]:
    """κ at each node, by the study's method, and the R/X that it comes from."""
    if network.arrays.study.project.peak_method == "C":
        ratio = r_over_x(peak_solution(network, drives=drives).admittance, PEAK_FREQUENCY_RATIO)
        return peak_factor(ratio), ratio
    solution = network.solution(fictitious_resistance=True, drives=drives)
    ratio = r_over_x(solution.admittance, 1.0)
    kappa = peak_factor(ratio)
    plain = _is_fed_by_one_path(network, solution) | ~_has_resistive_branch(network, solution)
    return np.where(plain, kappa, meshed_peak_factor(kappa, network.topology.un_kv)), ratio


def dc_ratios(network: Network, fault: Ints, tmin_s: Floats, *, drives: bool) -> Floats:
    """R/X for idc at these nodes and times."""
    found = np.empty(len(fault))
    for applies, ratio, solution in dc_solutions(network, tmin_s, drives=drives):
        found[applies] = r_over_x(solution.admittance[fault[applies]], ratio)
    return found


def _is_fed_by_one_path(network: Network, solution: Solution) -> Bools:
    branches = solution.branches.where(solution.start_node != solution.end_node)
    cuts = network.paths_to_earth(branches)
    block, element = cuts.edge_blocks, element_at(branches.start)
    example = np.zeros(cuts.size, dtype=np.intp)
    example[block] = element
    # The triangle of one three-winding transformer is no mesh.
    return ~cuts.passes(example[block] != element)[:-1]


def _has_resistive_branch(network: Network, solution: Solution) -> Bools:
    arrays, topology = network.arrays, network.topology
    element = element_at(solution.branches.start)
    resistive = np.zeros(arrays.count, dtype=bool)
    resistive[element] = r_over_x(solution.branches.y, 1.0) >= _LOW_R_OVER_X * (1 - 1e-12)
    pairs = np.array([positive_sequence.transformers(arrays, pair) for pair in PAIRS])
    resistive[arrays.elements[Transformer3W]] = (pairs.real >= _LOW_R_OVER_X * pairs.imag).any(axis=0)
    return any_by(topology.island[solution.start_node], resistive[element], topology.size)[topology.island]
