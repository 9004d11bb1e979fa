"""The R/X behind the peak current (clause 8) and the DC component (clause 10)."""

from collections.abc import Iterator

import numpy as np

from dimcheck.iec60909 import formulas, impedances
from dimcheck.iec60909.layout import SLOTS
from dimcheck.iec60909.network import Network
from dimcheck.iec60909.solution import Solution
from dimcheck.model.network import PAIRS, Transformer3W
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
        frequency_ratio=formulas.PEAK_FREQUENCY_RATIO, fictitious_resistance=True, drives=drives, through=through
    )


def dc_solutions(
    network: Network, tmin_s: Floats, *, drives: bool, through: bool = False
) -> Iterator[tuple[Bools, float, Solution]]:
    """Each equivalent frequency that these times need: where it applies, fc/f, and its network."""
    ratios = formulas.dc_frequency_ratio(network.layout.study.project.frequency_hz * tmin_s)
    for ratio in np.unique(ratios).tolist():
        yield ratios == ratio, ratio, network.solution(frequency_ratio=ratio, drives=drives, through=through)


def peak_factors(network: Network, *, drives: bool) -> tuple[Floats, Floats]:
    """κ at each node, by the study's method, and the R/X that it comes from."""
    if network.layout.study.project.peak_method == "C":
        ratio = r_over_x(peak_solution(network, drives=drives).admittance, formulas.PEAK_FREQUENCY_RATIO)
        return formulas.peak_factor(ratio), ratio
    solution = network.solution(fictitious_resistance=True, drives=drives)
    ratio = r_over_x(solution.admittance, 1.0)
    kappa = formulas.peak_factor(ratio)
    plain = _is_fed_by_one_path(network, solution) | ~_has_resistive_branch(network, solution)
    return np.where(plain, kappa, formulas.meshed_peak_factor(kappa, network.topology.un_kv)), ratio


def dc_ratios(network: Network, fault: Ints, tmin_s: Floats, *, drives: bool) -> Floats:
    """R/X for idc at these nodes and times."""
    found = np.empty(len(fault))
    for applies, ratio, solution in dc_solutions(network, tmin_s, drives=drives):
        found[applies] = r_over_x(solution.admittance[fault[applies]], ratio)
    return found


def _is_fed_by_one_path(network: Network, solution: Solution) -> Bools:
    branches = solution.branches.where(solution.start_node != solution.end_node)
    cuts = network.paths_to_earth(branches)
    block, element = cuts.edge_blocks, branches.start // SLOTS
    example = np.zeros(cuts.size, dtype=np.intp)
    example[block] = element
    # The triangle of one three-winding transformer is no mesh.
    return ~cuts.passes(example[block] != element)[:-1]


def _has_resistive_branch(network: Network, solution: Solution) -> Bools:
    layout, topology = network.layout, network.topology
    element = solution.branches.start // SLOTS
    resistive = np.zeros(layout.count, dtype=bool)
    resistive[element] = r_over_x(solution.branches.y, 1.0) >= _LOW_R_OVER_X * (1 - 1e-12)
    pairs = np.array([impedances.transformers(layout, pair) for pair in PAIRS])
    resistive[layout.elements[Transformer3W]] = (pairs.real >= _LOW_R_OVER_X * pairs.imag).any(axis=0)
    return any_by(topology.island[solution.start_node], resistive[element], topology.size)[topology.island]
