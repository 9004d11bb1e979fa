"""A grid-forming converter where no feeder or generator reaches it. Elsewhere it is a full converter like any other.

It holds its voltage up to its current limit, and then holds that current: I = min(Ilim, c·U/Z). The sequence networks
are linear, so it stands in them as the reactance that gives Ilim at its own bus.

      I │─────────╮            Further on that gives too little, which is safe for a minimum.
        │ ╲__      ╲ true      For a maximum the equivalent source is raised, to meet the true current.
        │    ╲___    ╲_
        └── linear ───── Z
"""

from typing import NamedTuple

import numpy as np

from dimcheck.model.sources import Converter
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.branches import Case
from dimcheck.network.solution import Solution
from dimcheck.numerics import SQRT3, Complexes, Floats, filled, quotient

WITHOUT_OFFSET = (100 + 1j) / abs(100 + 1j)
"""The angle of its impedance for κ and the DC component: a controlled current has no offset."""


class Reactances(NamedTuple):
    """In per unit, for each row of Converters."""

    zero: Floats
    positive: Floats
    negative: Floats


def limiting_reactances(arrays: StudyArrays, case: Case) -> Reactances:
    """Those with which the faults at its bus draw Isk, Isk2 and Isk1 (IEC 60909-0, 7.2.1, 7.3 and 7.5, reversed)."""
    isk = arrays.column(Converter, "isk_over_ir")
    isk2, isk1 = (filled(arrays.column(Converter, key), isk) for key in ("isk2_over_ir", "isk1_over_ir"))
    c = (arrays.cmax if case == "max" else arrays.cmin)[arrays.bus(Converter)]
    base_pu = c / arrays.column(Converter, "sr_mva")
    return Reactances(
        zero=base_pu * (3 / isk1 - SQRT3 / isk2), positive=base_pu / isk, negative=base_pu * (SQRT3 / isk2 - 1 / isk)
    )


def source_factor(solution: Solution, case: Case, loop_pu: Complexes | None) -> Floats:
    """By bus: on the equivalent source, so that no converter exceeds its limit in a minimum, or misses it in a maximum.

    `solution` is the positive sequence without motors. `loop_pu` is Z1 + Z2 + Z0 by node, for single-phase buses.
    """
    topology = solution.topology
    arrays, node = topology.arrays, topology.node_of_bus
    c, x_pu = arrays.cmax if case == "max" else arrays.cmin, limiting_reactances(arrays, case)
    least, most = np.full(len(node), np.inf), np.zeros(len(node))  # of a converter's current over its limit
    y_sources, y_loops = np.zeros((2, len(node)), dtype=complex)
    for row in np.flatnonzero(arrays.forms_island[arrays.elements[Converter]]).tolist():
        own_bus = arrays.bus(Converter)[row]
        bus = np.flatnonzero(topology.island[node] == topology.island[node[own_bus]])
        transfer = solution.transfer_impedance(node[bus], node[bus], np.full(len(bus), node[own_bus]))
        loading = np.abs(transfer * solution.admittance[node[bus]]) * c[bus] / c[own_bus]
        least[bus], most[bus] = np.minimum(least[bus], loading), np.maximum(most[bus], loading)
        y_sources[bus] += 1 / (1j * x_pu.positive[row])
        y_loops[bus] += 1 / (1j * sum(x[row] for x in x_pu))

    factor, bus = np.ones(len(node)), np.flatnonzero(most > 0)
    if case == "min":
        factor[bus] = np.minimum(1 / most[bus], 1)
        return factor
    z_pu, own_pu = 1 / solution.admittance[node[bus]], 1 / y_sources[bus]
    factor[bus] = np.minimum(1 / least[bus], np.maximum(_full_voltage(z_pu, own_pu), 1))
    if loop_pu is not None:
        bus = bus[arrays.is_single_phase[bus]]
        z_pu, own_pu = loop_pu[node[bus]], 1 / y_loops[bus]
        at_limit = np.fmax(1 / least[bus], np.abs(quotient(z_pu, own_pu)))
        factor[bus] = np.fmin(at_limit, np.maximum(_full_voltage(z_pu, own_pu), 1))
    return factor


def _full_voltage(z_pu: Complexes, own_pu: Complexes) -> Floats:
    """The factor that puts the whole voltage on the network beyond the converters."""
    return np.asarray(np.abs(z_pu) / np.maximum(np.abs(z_pu - own_pu), 1e-30))
