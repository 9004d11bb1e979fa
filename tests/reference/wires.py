"""A low-voltage network wire by wire, with a node for each conductor at each bus. It uses no symmetrical components."""

from cmath import exp
from itertools import pairwise, product
from math import pi
from typing import NamedTuple

import numpy as np

PHASES = ("L1", "L2", "L3")
FOUR_WIRES = (*PHASES, "N")
EARTH = "earth"
_SOLID_OHM = 1e-9


class Cable(NamedTuple):
    start: str
    end: str
    wire_ohm: complex
    wires: tuple = FOUR_WIRES


class Source(NamedTuple):
    """A star of three voltages. An inverter lowers them all until no phase exceeds its limit."""

    bus: str
    volts: float
    ohm: complex = _SOLID_OHM
    electrode_ohm: float = 1.0
    limit_a: float = np.inf


def fault_a(source, cables, bus, wires, to_earth_ohm=None):
    """The highest current where these wires touch at a bus, and perhaps an electrode."""
    links = [((cable.start, wire), (cable.end, wire), cable.wire_ohm) for cable in cables for wire in cable.wires]
    star_point = (source.bus, "N")
    links.append((star_point, EARTH, source.electrode_ohm))
    touching = [((bus, one), (bus, other), 0) for one, other in pairwise(wires)]
    if to_earth_ohm is not None:
        touching.append(((bus, wires[0]), EARTH, to_earth_ohm))
    windings = [(star_point, (source.bus, phase), source.ohm) for phase in PHASES]
    volts = [source.volts * exp(-2j * pi * turn / 3) for turn in range(3)]

    amperes = np.abs(_link_currents(windings + touching + links, volts))
    in_windings, in_fault = amperes[:3], amperes[3 : 3 + len(touching)]
    return in_fault.max() * min(1, source.limit_a / in_windings.max())


def _link_currents(links, volts):
    """Kirchhoff's two laws, with the first links driven by these voltages. Earth is at zero."""
    nodes = sorted({end for start, other, _ in links for end in (start, other)} - {EARTH})
    incidence = np.zeros((len(nodes), len(links)))
    for (row, node), (column, (start, end, _)) in product(enumerate(nodes), enumerate(links)):
        incidence[row, column] = (node == start) - (node == end)
    ohms = np.diag([complex(ohm) for _, _, ohm in links])
    equations = np.block([[ohms, -incidence.T], [incidence, np.zeros((len(nodes), len(nodes)))]])
    driving = np.zeros(len(equations), complex)
    driving[: len(volts)] = volts
    return np.linalg.solve(equations, driving)[: len(links)]
