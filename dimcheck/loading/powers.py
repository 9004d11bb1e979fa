"""What loads and motors draw in one state, and what generators and converters feed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.model.loads import LEAST_COS_PHI
from dimcheck.model.sources import Converter, Generator, Motor
from dimcheck.network.positive_sequence import motor_power_mva
from dimcheck.network.terminals import element_at, terminal_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints, floats, ints


class Consumers(NamedTuple):
    """The rows of Loads and of Motors that are on."""

    bus: Ints
    terminal: Ints
    """`GROUND` for a load."""
    power_mva: Complexes
    """Before the demand factor."""
    demand_factor: Floats
    units: Floats
    """How many equal ones it stands for."""

    @property
    def drawing(self) -> "Consumers":
        """Without what any of them gives: capacitors may be off, and so may generation that is entered as a load."""
        return self._replace(power_mva=np.maximum(self.power_mva.real, 0) + 1j * np.maximum(self.power_mva.imag, 0))


class Producers(NamedTuple):
    terminal: Ints
    power_mva: Complexes
    """As entered."""
    most_mva: Complexes
    """With no load: the same, or its rating if it has no P. Nothing if it carries an island."""

    @property
    def drawing(self) -> "Producers":
        """Generation may stand still, while a battery goes on charging."""
        drawn_mva = self.power_mva.real + 1j * np.minimum(self.power_mva.imag, 0)
        return self._replace(power_mva=np.where(self.power_mva.real <= 0, drawn_mva, 0))

    @property
    def feeding_most(self) -> "Producers":
        """And a battery may be full while the others feed."""
        return self._replace(power_mva=np.where(self.most_mva.real >= 0, self.most_mva, 0))


def consumers(topology: Topology) -> Iterator[Consumers]:
    """With each blank cos φ at its least and, if there is one, again at 1."""
    arrays = topology.arrays
    is_live = topology.energised[topology.node_of_bus]
    loads = [
        load
        for load in arrays.study.loads
        if (load.in_service or load.switchable) and is_live[arrays.bus_index[load.bus]]
    ]
    buses = [arrays.bus_named[load.bus] for load in loads]
    running = np.flatnonzero(topology.is_live(arrays.terminals(Motor)))
    has_blank = any(load.q_mvar is None and load.cos_phi is None for load in loads)
    for cos_phi in (LEAST_COS_PHI, 1.0) if has_blank else (LEAST_COS_PHI,):
        of_loads = [load.power_mva(bus, cos_phi) for load, bus in zip(loads, buses, strict=True)]
        yield Consumers(
            bus=np.append(ints(arrays.bus_index[load.bus] for load in loads), arrays.bus(Motor)[running]),
            terminal=np.append(np.full(len(loads), GROUND), arrays.terminals(Motor)[running]),
            power_mva=np.append(np.array(of_loads, dtype=complex), _motors_mva(topology)[running]),
            demand_factor=np.append(
                floats(load.demand_factor for load in loads), arrays.column(Motor, "demand_factor")[running]
            ),
            units=np.append(np.ones(len(loads)), arrays.column(Motor, "count")[running]),
        )


def _motors_mva(topology: Topology) -> Complexes:
    """At their rating, unless P is typed."""
    arrays = topology.arrays
    cos_phi = np.nan_to_num(arrays.column(Motor, "cos_phi"), nan=LEAST_COS_PHI)
    direction = cos_phi + 1j * np.sqrt(1 - cos_phi**2)
    p_mw, q_mvar = arrays.column(Motor, "p_mw"), arrays.column(Motor, "q_mvar")
    typed_mva = np.where(q_mvar == 0, p_mw * direction / cos_phi, p_mw + 1j * q_mvar)
    return np.where(p_mw == 0, motor_power_mva(arrays) * direction, typed_mva)


def carries_island(topology: Topology, terminal: Ints) -> Bools:
    """For these terminals of generators and converters: whether each keeps an island live that has no feeder."""
    energises = topology.arrays.energises[element_at(terminal)] & topology.connected[terminal]
    return np.asarray(energises & ~topology.has_feeder[topology.node_of[terminal]])


def producers(topology: Topology) -> Producers:
    """Those that run, and may feed something."""
    arrays = topology.arrays
    records = (Generator, Converter)
    terminal = terminal_of(np.concatenate([arrays.elements[record] for record in records]))
    power_mva = np.concatenate([arrays.column(own, "p_mw") + 1j * arrays.column(own, "q_mvar") for own in records])
    rated_mva = [
        *(row.count * row.sr_mva for row in arrays.study.generators),
        *(0 if row.kind == "reversible drive" or row.grid_forming else row.sr_mva for row in arrays.study.converters),
    ]
    is_live = topology.is_live(terminal)
    entered_or_rated_mva = np.where(power_mva == 0, floats(rated_mva), power_mva)
    most_mva = np.where(carries_island(topology, terminal), 0, entered_or_rated_mva)
    runs = is_live & ((power_mva != 0) | (most_mva != 0))
    return Producers(terminal=terminal[runs], power_mva=power_mva[runs], most_mva=most_mva[runs])
