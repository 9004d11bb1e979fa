"""The currents of a whole study, as columns and as the table that users get."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.contributions import Contributions
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.sequences import sequence_admittances
from dimcheck.iec60909.faults import FAULTS, Fault
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.branches import Case
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology
from dimcheck.numerics import SQRT3, objects, quotient

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, NDArray[Any]]
CASES: tuple[Case, ...] = ("max", "min")


def currents(study: Study, faults: Sequence[str] | None = None, cases: Sequence[str] | None = None) -> "pd.DataFrame":
    """The short-circuit currents at every bus, in every scenario. A value that is not computed is NaN.

    `faults` picks among "3ph", "2ph", "2ph-e" and "1ph", and `cases` among "max" and "min"; all by default.
    """
    study.require_sized()
    chosen_faults = _chosen("faults", faults, FAULTS)
    chosen_cases = _chosen("cases", cases, CASES)
    arrays = StudyArrays(study)
    topologies = (Topology(arrays, scenario) for scenario in study.scenario_names)
    networks = (Network(topology, case) for topology in topologies for case in chosen_cases)
    return as_frame(stacked(current_columns(network, fault) for network in networks for fault in chosen_faults))


def current_columns(network: Network, fault: Fault, current: FaultCurrent | None = None) -> Columns:
    """One type of fault at every bus, from its `current` if that is at hand."""
    arrays = network.arrays
    count = len(arrays.bus_names)
    frequency_hz = arrays.study.project.frequency_hz
    current = current or bus_current(network, fault, FaultPoints.every_bus(arrays))
    y1 = sequence_admittances(network, fault).positive[network.topology.node_of_bus]
    z1_ohm = np.where(y1 == 0, np.inf, quotient(arrays.un_kv**2 + 0j, y1))
    occurs = arrays.has_fault[FAULTS.index(fault)]
    current = FaultCurrent._make(np.where(occurs, values, np.nan) for values in current)
    z1_ohm = np.where(occurs, z1_ohm, np.nan)
    return {
        "scenario": _repeated(network.topology.scenario, count),
        "bus": arrays.bus_name_array,
        "fault": _repeated(fault, count),
        "case": _repeated(network.case, count),
        "ikss_ka": current.ikss_ka,
        "skss_mva": SQRT3 * arrays.un_kv * current.ikss_ka if fault == "3ph" else np.full(count, np.nan),
        "ip_ka": current.ip_ka,
        "ib_ka": current.ib_ka,
        "ik_ka": current.ik_ka,
        "idc_ka": current.idc_ka(frequency_hz * arrays.tmin_s),
        "ith_ka": current.ith_ka(arrays.tk_s, frequency_hz),
        "ie_ka": current.ie_ka,
        "kappa": current.kappa,
        "r_ohm": z1_ohm.real + 0.0,  # never -0.0
        "x_ohm": np.where(np.isnan(z1_ohm), np.nan, z1_ohm.imag),
    }


def contribution_columns(network: Network) -> Columns:
    """Each element's three-phase current into each live three-phase bus that it is connected to."""
    arrays, topology = network.arrays, network.topology
    bus_at = arrays.bus_of.ravel()
    terminals = np.flatnonzero(topology.is_live(np.arange(len(topology.connected))))
    terminals = terminals[~arrays.is_single_phase[bus_at[terminals]]]
    terminals = terminals[np.argsort(bus_at[terminals], kind="stable")]
    current_ka = Contributions(network).phasors_ka("3ph", terminals).positive
    current_ka[np.abs(current_ka) < 1e-9] = 0  # rounding has no meaningful angle
    return {
        "scenario": _repeated(topology.scenario, len(terminals)),
        "bus": arrays.bus_name_array[bus_at[terminals]],
        "element": objects(row.name for row in arrays.rows)[element_at(terminals)],
        "ikss_ka": np.abs(current_ka),
        "angle_deg": np.angle(current_ka, deg=True),
    }


def stacked(parts: Iterable[Columns]) -> Columns:
    tables = list(parts)
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def as_frame(columns: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


def _repeated(label: str, count: int) -> NDArray[Any]:
    return objects([label]).repeat(count)


def _chosen(what: str, wanted: Sequence[str] | None, known: tuple[Any, ...]) -> list[Any]:
    if wanted is None:
        return list(known)
    names = [wanted] if isinstance(wanted, str) else list(dict.fromkeys(wanted))
    if not names or not set(names) <= set(known):
        raise ValueError(f"{what} must be some of {', '.join(known)}, not {wanted!r}")
    return names
