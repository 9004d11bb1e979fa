"""The few load flows between which a state's currents lie.

They are those with and without generation, that with generation alone, and each with a blank cos φ at both ends of its
range. Currents are per unit of 1 MVA on three phases.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dimcheck.loading.flow import LoadFlow, fed_current, load_current
from dimcheck.loading.powers import Consumers, Producers
from dimcheck.loading.supply import SupplyTree
from dimcheck.numerics import GROUND, Complexes, Floats, sum_by


class Flow(NamedTuple):
    voltage: Complexes
    into_branches: Complexes
    """By terminal."""
    at_terminals: Floats
    through_buses: Floats
    from_supply_mva: Complexes
    """By bus: what the source that holds its voltage makes up."""


class _Demand(NamedTuple):
    consuming: Consumers
    drawn_mva: Complexes
    """By consumer."""
    at_bus_mva: Complexes


def extreme_flows(flow: LoadFlow, tree: SupplyTree, cases: Sequence[Consumers], producing: Producers) -> Iterator[Flow]:
    gives = cases[0].power_mva - cases[0].drawing.power_mva  # capacitors, and generation entered as a load
    for consuming in cases:
        yield _shared(flow, _demand(flow, tree, consuming.drawing), producing.drawing)
        if producing.power_mva.any() or gives.any():
            yield _shared(flow, _demand(flow, tree, consuming), producing)
    if len(producing.terminal) or gives.any():
        yield _shared(flow, _demand(flow, tree, cases[0]._replace(power_mva=gives)), producing.feeding_most)


def _demand(flow: LoadFlow, tree: SupplyTree, consuming: Consumers) -> _Demand:
    """What a demand factor takes off a single load is fed in where its own circuit starts, and so flows there."""
    buses = len(flow.is_live)
    is_single = consuming.units == 1
    drawn_mva = consuming.power_mva * np.where(is_single, 1, consuming.demand_factor)
    eased = np.flatnonzero(is_single & (consuming.demand_factor < 1))
    units_at_bus = sum_by(consuming.bus, consuming.units + 0j, buses).real
    starts = tree.starts_of_own_circuits(consuming.bus[eased], units_at_bus)
    taken_off_mva = sum_by(starts, np.asarray(drawn_mva * (1 - consuming.demand_factor))[eased], buses)
    return _Demand(consuming, drawn_mva, at_bus_mva=sum_by(consuming.bus, drawn_mva, buses) - taken_off_mva)


def _shared(flow: LoadFlow, demand: _Demand, producing: Producers) -> Flow:
    """The machines of an island first share what is drawn, and then the losses which that flow shows."""
    machines = flow.machines
    if not len(machines):
        return _solved(flow, demand, producing)
    sharing = machines.making_up(producing, demand.at_bus_mva - _fed_mva(flow, producing), as_entered=producing)
    losses_mva = _solved(flow, demand, sharing).from_supply_mva
    return _solved(flow, demand, machines.making_up(sharing, losses_mva, as_entered=producing))


def _fed_mva(flow: LoadFlow, producing: Producers) -> Complexes:
    """By bus."""
    return sum_by(flow.topology.arrays.bus_of.ravel()[producing.terminal], producing.power_mva, len(flow.is_live))


def _solved(flow: LoadFlow, demand: _Demand, producing: Producers) -> Flow:
    arrays = flow.topology.arrays
    buses, bus_at = len(flow.is_live), arrays.bus_of.ravel()
    consuming, drawn_mva, at_bus_mva = demand
    fed_mva = _fed_mva(flow, producing)

    voltage = flow.voltages(at_bus_mva, fed_mva)
    into_branches = flow.into_branches(voltage)
    connected = np.flatnonzero(flow.topology.is_live(np.arange(len(bus_at))))
    leaving = sum_by(bus_at[connected], into_branches[connected], buses) + load_current(at_bus_mva, voltage)
    fed = fed_current(fed_mva, voltage)
    from_supply = np.abs(leaving - fed)
    # What enters a bus also leaves it, so the sum of all its currents counts it twice.
    around = np.bincount(bus_at[connected], np.abs(into_branches[connected]), buses)
    through_buses = (around + np.abs(load_current(at_bus_mva, voltage)) + np.abs(fed) + from_supply) / 2

    at_terminals = np.abs(into_branches)
    is_motor = consuming.terminal != GROUND
    at_terminals[consuming.terminal[is_motor]] = np.abs(load_current(drawn_mva, voltage[consuming.bus]))[is_motor]
    at_terminals[producing.terminal] = np.abs(fed_current(producing.power_mva, voltage[bus_at[producing.terminal]]))
    at_terminals[flow.supplies] += from_supply[bus_at[flow.supplies]]
    return Flow(
        voltage=voltage,
        into_branches=into_branches,
        at_terminals=at_terminals * np.where(flow.is_single_phase, 3, 1),
        through_buses=through_buses * np.where(arrays.is_single_phase, 3, 1),
        from_supply_mva=voltage * (leaving - fed).conj(),
    )
