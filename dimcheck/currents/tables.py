"""The currents of a whole study, as columns and as the table that users get."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dimcheck.currents.bus import FaultCurrent, Points, bus_flow, bus_table
from dimcheck.currents.contributions import Contributions
from dimcheck.iec60909.faults import FAULTS, Fault
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.branches import Case
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.network.topology import Topology

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, NDArray[Any]]
CASES: tuple[Case, ...] = ("max", "min")


def currents(study: Study, faults: Sequence[str] | None = None, cases: Sequence[str] | None = None) -> "pd.DataFrame":
    """The short-circuit currents at every bus, in every scenario. A value that is not computed is NaN.

    `faults` picks among "3ph", "2ph", "2ph-e" and "1ph", and `cases` among "max" and "min"; all by default.
    """
    chosen_faults, chosen_cases = _chosen("faults", faults, FAULTS), _chosen("cases", cases, CASES)
    arrays = StudyArrays(study)
    topologies = (Topology(arrays, scenario) for scenario in study.scenario_names)
    networks = (Network(topology, case) for topology in topologies for case in chosen_cases)
    return as_frame(stacked(current_columns(network, fault) for network in networks for fault in chosen_faults))


def current_columns(network: Network, fault: Fault, flow: FaultCurrent | None = None) -> Columns:
    """One fault at every bus, from its `flow` if that is at hand."""
    arrays = network.arrays
    names = np.array(arrays.bus_names, dtype=object)
    labels = {"scenario": network.topology.scenario, "bus": names, "fault": fault, "case": network.case}
    flow = flow or bus_flow(network, fault, Points.every_bus(arrays))
    return {**_labelled(labels, len(names)), **bus_table(network, fault, flow)}


def contribution_columns(network: Network) -> Columns:
    """Each element's three-phase current into each live bus that it is connected to."""
    arrays, topology = network.arrays, network.topology
    terminals = np.flatnonzero(topology.is_live(np.arange(len(topology.connected))))
    terminals = terminals[np.argsort(arrays.bus_of.ravel()[terminals], kind="stable")]
    current = Contributions(network).phasors_ka("3ph", terminals)[1]
    current[np.abs(current) < 1e-9] = 0  # rounding has no meaningful angle
    labels = {
        "scenario": topology.scenario,
        "bus": np.array(arrays.bus_names, dtype=object)[arrays.bus_of.ravel()[terminals]],
        "element": np.array([row.name for row in arrays.rows], dtype=object)[element_at(terminals)],
    }
    return {**_labelled(labels, len(terminals)), "ikss_ka": np.abs(current), "angle_deg": np.angle(current, deg=True)}


def stacked(parts: Iterable[Columns]) -> Columns:
    tables = list(parts)
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def as_frame(columns: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


def _labelled(labels: dict[str, Any], count: int) -> Columns:
    return {
        name: np.array([value], dtype=object).repeat(count) if isinstance(value, str) else value
        for name, value in labels.items()
    }


def _chosen(what: str, wanted: Sequence[str] | None, known: tuple[Any, ...]) -> list[Any]:
    names = list(known) if wanted is None else [wanted] if isinstance(wanted, str) else list(dict.fromkeys(wanted))
    if not names or not set(names) <= set(known):
        raise ValueError(f"{what} must be some of {', '.join(known)}, not {wanted!r}")
    return names
