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
from dimcheck.numerics import Bools, Complexes, Floats, filled, sum_by
from dimcheck.studies.circuit import Circuit

if TYPE_CHECKING:
    import pandas as pd

_MOST_STEPS, _SETTLED_PU = 40, 1e-10


class OperatingPoint(NamedTuple):
    """Of one island; per unit of Un and of 1 MVA."""

    voltage: Complexes
    load_admittance: Complexes


def load_flow(study: Study, scenario: str = NORMAL) -> "pd.DataFrame":
    """Every bus's `u_kv`, `u_pu` and `angle_deg` before a fault. Raises `Refusal` if it does not converge."""
    if scenario not in study.scenario_names:
        raise KeyError(f"there is no scenario {scenario!r}")
    network = tapped_network(study, scenario)
    topology, voltage = network.topology, np.full(network.topology.size, np.nan, dtype=complex)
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
    tapped = tuple(
        row.model_copy(update={"ur_hv_kv": row.ur_hv_kv * (1 + row.tap_percent / 100)}) for row in study.transformers
    )
    return Network(Topology(StudyArrays(study.unchecked_copy(transformers=tapped)), scenario))


def operating_point(network: Network, node: int) -> OperatingPoint:
    """That of the live island of a node."""
    topology, arrays = network.topology, network.arrays
    branches = network.branches(NetworkModel(), CorrectionFactors.none(arrays))
    drawn = np.zeros(topology.size, dtype=complex)
    for load in arrays.study.loads:
        drawn[topology.node_of_bus[arrays.bus_index[load.bus]]] += complex(load.p_mw, load.q_mvar) * load.in_service
    injected = -drawn
    for record, sign in ((Generator, 1), (Converter, 1), (Motor, -1)):
        live = topology.is_live(arrays.terminals(record))
        power = arrays.column(record, "p_mw") + 1j * arrays.column(record, "q_mvar")
        injected += sign * sum_by(topology.node_of[arrays.terminals(record)][live], power[live], topology.size)
    held = _held_voltages(network, topology.island == topology.island[node])
    circuit = Circuit(topology, branches, int(np.nanargmax(held)))
    start = filled(held, np.abs(circuit.no_load_profile) * held[circuit.node])
    voltage = _newton(
        circuit.series_matrix(), injected, np.where(circuit.nodes, start, 1), circuit.nodes & np.isnan(held)
    )
    return OperatingPoint(voltage, drawn.conj() / np.abs(voltage) ** 2)


def _held_voltages(network: Network, island: Bools) -> Floats:
    """Feeders hold their voltage, all at one angle. In an island without one, the largest generator holds its Ur."""
    topology, arrays = network.topology, network.arrays
    held = np.full(topology.size, np.nan)
    terminals = arrays.terminals(Feeder)
    nodes, own = topology.node_of[terminals], topology.is_live(terminals) & island[topology.node_of[terminals]]
    if own.any():
        per_unit = filled(arrays.column(Feeder, "operating_kv") / topology.un_kv[nodes], 1.0)
        counts = np.bincount(nodes[own], minlength=topology.size)
        return np.divide(np.bincount(nodes[own], per_unit[own], topology.size), counts, out=held, where=counts > 0)  # type: ignore[no-any-return]
    terminals = arrays.terminals(Generator)
    largest = np.argmax(
        arrays.column(Generator, "sr_mva") * (topology.is_live(terminals) & island[topology.node_of[terminals]])
    )
    node = topology.node_of[terminals[largest]]
    held[node] = arrays.column(Generator, "ur_kv")[largest] / topology.un_kv[node]
    return held


def _newton(y: Any, injected: Complexes, start: Floats, is_free: Bools) -> Complexes:
    free, voltage = np.flatnonzero(is_free), start + 0j
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", MatrixRankWarning)
        for _ in range(_MOST_STEPS):
            if not len(free):
                return voltage
            current, direction = y @ voltage, voltage / np.abs(voltage)
            mismatch = (voltage * current.conj() - injected)[free]
            by_angle = 1j * diags_array(voltage) @ (diags_array(current) - y @ diags_array(voltage)).conj()
            by_size = diags_array(voltage) @ (y @ diags_array(direction)).conj() + diags_array(
                current.conj() * direction
            )
            a, b = (part.tocsr()[free][:, free] for part in (by_angle, by_size))
            step = spsolve(
                block_array([[a.real, b.real], [a.imag, b.imag]], format="csc"),
                -np.concatenate([mismatch.real, mismatch.imag]),
            )
            if not np.isfinite(step).all():
                break
            voltage[free] = (
                (np.abs(voltage[free]) + step[len(free) :]) * direction[free] * np.exp(1j * step[: len(free)])
            )
            if np.abs(step).max() < _SETTLED_PU:
                return voltage
    raise Refusal(
        Text("The load flow does not converge. Check the loads and their units, the taps and the operating voltages.")
    )
