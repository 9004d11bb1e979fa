"""The state before a fault: a Newton load flow. Angles leave out the transformers' phase shifts."""

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse import block_array, diags_array
from scipy.sparse.linalg import MatrixRankWarning, spsolve

from dimcheck.currents.tables import as_frame
from dimcheck.language import Refusal, Text
from dimcheck.model.network import NORMAL
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.branches import NetworkModel
from dimcheck.network.correction_factors import CorrectionFactors
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Complexes, Floats, Ints, filled, sum_by
from dimcheck.studies.circuit import Circuit

if TYPE_CHECKING:
    import pandas as pd

_MOST_STEPS = 40
_SETTLED_PU = 1e-10


class OperatingPoint(NamedTuple):
    """Of one island, by node; per unit of Un and of 1 MVA."""

    voltage: Complexes
    load_admittance: Complexes


def load_flow(study: Study, scenario: str = NORMAL) -> "pd.DataFrame":
    """Every bus's `u_kv`, `u_pu` and `angle_deg` before a fault. Raises `Refusal` if it does not converge."""
    study.require_sized()
    if scenario not in study.scenario_names:
        raise KeyError(f"there is no scenario {scenario!r}")
    network = tapped_network(study, scenario)
    topology = network.topology
    voltage = np.full(topology.size, np.nan, dtype=complex)
    for island in np.unique(topology.island[topology.energised]):
        own = topology.island == island
        voltage[own] = operating_point(network, int(np.argmax(own))).voltage[own]
    at_buses = voltage[topology.node_of_bus]
    columns = {
        "u_kv": np.abs(at_buses) * network.arrays.un_kv,
        "u_pu": np.abs(at_buses),
        "angle_deg": np.angle(at_buses, deg=True),
    }
    return as_frame({"bus": network.arrays.bus_names, **columns})


def tapped_network(study: Study, scenario: str) -> Network:
    """The network with each transformer on its tap. Take its branches with `CorrectionFactors.none`."""
    return Network(Topology(StudyArrays(study.on_taps), scenario))


def operating_point(network: Network, node: int) -> OperatingPoint:
    """That of the live island of a node."""
    topology = network.topology
    drawn_mva = _power_of_loads(topology)
    injected_mva = _power_of_machines(topology) - drawn_mva
    held_pu = _held_voltages(topology, island=topology.island == topology.island[node])

    branches = network.branches(NetworkModel(), CorrectionFactors.none(network.arrays))
    circuit = Circuit(topology, branches, node=int(np.nanargmax(held_pu)))
    no_load_pu = filled(held_pu, np.abs(circuit.no_load_profile) * held_pu[circuit.node])
    voltage = _newton(
        circuit.series_matrix(),
        injected_mva,
        start=np.where(circuit.nodes, no_load_pu, 1),
        free=np.flatnonzero(circuit.nodes & np.isnan(held_pu)),
    )
    return OperatingPoint(voltage=voltage, load_admittance=drawn_mva.conj() / np.abs(voltage) ** 2)


def _power_of_loads(topology: Topology) -> Complexes:
    """P + jQ drawn at each node."""
    arrays = topology.arrays
    drawn = np.zeros(topology.size, dtype=complex)
    for load in arrays.study.loads:
        if load.in_service:
            drawn[topology.node_of_bus[arrays.bus_index[load.bus]]] += load.demand_factor * load.power_mva(
                arrays.bus_named[load.bus]
            )
    return drawn


def _power_of_machines(topology: Topology) -> Complexes:
    """P + jQ fed into each node by generators and converters, less what motors draw."""
    arrays = topology.arrays
    fed = np.zeros(topology.size, dtype=complex)
    for record, sign in ((Generator, 1), (Converter, 1), (Motor, -1)):
        terminals = arrays.terminals(record)
        live = topology.is_live(terminals)
        power = arrays.column(record, "p_mw") + 1j * arrays.column(record, "q_mvar")
        fed += sign * sum_by(topology.node_of[terminals[live]], power[live], topology.size)
    return fed


def _held_voltages(topology: Topology, island: Bools) -> Floats:
    """Feeders hold their voltage, all at one angle. In an island without one, the largest generator holds its Ur.

    NaN at every other node.
    """
    arrays = topology.arrays
    held = np.full(topology.size, np.nan)

    def in_island(terminals: Ints) -> Bools:
        return topology.is_live(terminals) & island[topology.node_of[terminals]]

    feeders = np.flatnonzero(in_island(arrays.terminals(Feeder)))
    if len(feeders):
        nodes = topology.node_of[arrays.terminals(Feeder)[feeders]]
        per_unit = filled(arrays.column(Feeder, "operating_kv")[feeders] / topology.un_kv[nodes], 1.0)
        # Several feeders on one node hold the mean of their voltages.
        held[nodes] = np.bincount(nodes, per_unit)[nodes] / np.bincount(nodes)[nodes]
        return held

    converters = arrays.terminals(Converter)[arrays.forms_island[arrays.elements[Converter]]]
    if in_island(converters).any():  # they form it, at its nominal voltage
        held[topology.node_of[converters[in_island(converters)]]] = 1.0
        return held

    terminals = arrays.terminals(Generator)
    largest = np.argmax(arrays.column(Generator, "count") * arrays.column(Generator, "sr_mva") * in_island(terminals))
    node = topology.node_of[terminals[largest]]
    held[node] = arrays.column(Generator, "ur_kv")[largest] / topology.un_kv[node]
    return held


def _newton(y: Any, injected: Complexes, *, start: Floats, free: Ints) -> Complexes:
    """The voltages at which the `free` nodes take in the `injected` power. The others stay at `start`."""
    voltage = start + 0j
    if not len(free):
        return voltage
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", MatrixRankWarning)
        for _ in range(_MOST_STEPS):
            current = y @ voltage
            mismatch = (voltage * current.conj() - injected)[free]
            step = spsolve(_jacobian(y, voltage, current, free), -np.concatenate([mismatch.real, mismatch.imag]))
            if not np.isfinite(step).all():
                break
            angle_step, magnitude_step = np.split(step, 2)
            magnitude = np.abs(voltage[free])
            direction = voltage[free] / magnitude
            voltage[free] = (magnitude + magnitude_step) * direction * np.exp(1j * angle_step)
            if np.abs(step).max() < _SETTLED_PU:
                return voltage
    raise Refusal(
        Text("The load flow does not converge. Check the loads and their units, the taps and the operating voltages.")
    )


def _jacobian(y: Any, voltage: Complexes, current: Complexes, free: Ints) -> Any:
    """How P and then Q of the free nodes change with their angles and then with their magnitudes."""
    u = diags_array(voltage)
    direction = voltage / np.abs(voltage)
    by_angle = diags_array(1j * voltage) @ (diags_array(current) - y @ u).conj()
    by_magnitude = u @ (y @ diags_array(direction)).conj() + diags_array(current.conj() * direction)
    by_angle = by_angle.tocsr()[free][:, free]
    by_magnitude = by_magnitude.tocsr()[free][:, free]
    return block_array([[by_angle.real, by_magnitude.real], [by_angle.imag, by_magnitude.imag]], format="csc")
