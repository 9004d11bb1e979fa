"""The three sequence networks as one type of fault uses them."""

from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, Sequences
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.numerics import SQRT3, Floats, quotient


class SequenceSolutions(NamedTuple):
    """None stands for a network in which this fault drives no current."""

    zero: Solution | None
    positive: Solution
    negative: Solution | None


def feeds_from_drives(fault: Fault) -> bool:
    """Reversible drives feed three-phase faults only (IEC 60909-0, 6.11)."""
    return fault == "3ph"


def through_solutions(network: Network, fault: Fault) -> SequenceSolutions:
    """The networks that give the currents in the bays."""
    has_zero = fault in EARTH_FAULTS and network.earthing.has_path.any()
    return SequenceSolutions(
        zero=network.solution(sequence=0, through=True) if has_zero else None,
        positive=network.solution(drives=feeds_from_drives(fault), through=True),
        negative=None if fault == "3ph" else network.solution(sequence=2, through=True),
    )


def sequence_admittances(network: Network, fault: Fault, *, through: bool = False) -> Sequences:
    """1/Z0, 1/Z1 and 1/Z2 at each node. Networks that the fault does not use are not solved."""

    def solve() -> Sequences:
        solution = network.solution(drives=feeds_from_drives(fault), through=through)
        positive = np.where(network.computed, solution.admittance, np.nan)
        return Sequences(
            zero=network.zero_admittance(through=through) if fault in EARTH_FAULTS else np.zeros_like(positive),
            positive=positive,
            negative=positive if fault == "3ph" else network.solution(sequence=2, through=through).admittance,
        )

    return network.once(("admittances", fault, through), solve)


def in_ohms(admittances: Sequences, un_kv: Floats) -> Sequences:
    """Z0, Z1 and Z2; infinite where that network offers no path."""
    return Sequences._make(np.where(y == 0, np.inf, quotient(un_kv**2 + 0j, y)) for y in admittances)


def ka_per_unit(un_kv: Floats) -> Floats:
    """One per unit of current, on the base of 1 MVA."""
    return 1 / (SQRT3 * un_kv)
