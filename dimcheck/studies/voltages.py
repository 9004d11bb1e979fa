"""Voltages during a fault, from the equivalent source or from a real operating point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.iec60909.faults import EARTH_FAULTS, phases
from dimcheck.language import Refusal, Text
from dimcheck.model.problems import Finding, InvalidWorkbook
from dimcheck.model.studies import FaultStudy
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.phase_shifts import PhaseShifts, phase_shifts
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import ENDS
from dimcheck.network.topology import Topology
from dimcheck.numerics import SQRT3, Complexes, Floats, Ints, ints
from dimcheck.studies.operating_point import operating_point, tapped_network
from dimcheck.studies.shared import known, row_named
from dimcheck.studies.thevenin import Thevenin

_SWEEP_POINTS = 81
_RESONANT_PU = 2.0


class Sweep(NamedTuple):
    """Against the fault resistance: the largest phase current, and the voltages of L1, L2 and L3 at the fault."""

    rf_ohm: Floats
    current_ka: Floats
    voltages_pu: Floats


class Transient(NamedTuple):
    """The fully offset current of the most loaded phase."""

    frequency_hz: float
    r_over_x: float
    without_converters_ka: float
    ip_ka: float
    tmin_s: float
    idc_ka: float


@dataclass(frozen=True)
class FaultResult:
    """Phasors are against the voltage of L1 at the fault before it. Sequences come as zero, positive, negative."""

    row: FaultStudy
    findings: Sequence[Finding] = ()
    iec_ka: float | None = None
    """Ik'' of the main calculation, which has no fault resistance."""
    sequence_currents_ka: Complexes | None = None
    sequence_voltages_pu: Mapping[str, Complexes] = field(default_factory=dict)
    """By bus, in per unit of that bus's voltage before the fault; NaN where unknown."""
    before_kv: Mapping[str, float] = field(default_factory=dict)
    sweep: Sweep | None = None
    transient: Transient | None = None

    @property
    def i_ka(self) -> list[float | None]:
        return _magnitudes(self.sequence_currents_ka)

    @property
    def voltages(self) -> dict[str, list[float | None]]:
        return {bus: _magnitudes(self.sequence_voltages_pu.get(bus)) for bus in (self.row.bus, *self.row.observed)}

    @property
    def earth_fault_factor(self) -> float | None:
        healthy = self.voltages[self.row.bus][1:] if self.row.fault == "1ph" else self.voltages[self.row.bus][:1]
        return max(value or 0 for value in healthy) if self.row.fault in EARTH_FAULTS and None not in healthy else None

    def as_results(self) -> dict[str, Any]:
        row, transient, currents = self.row, self.transient, self.sequence_currents_ka
        return {
            "name": row.name,
            "bus": row.bus,
            "fault": row.fault,
            "method": row.method,
            "scenario": row.scenario,
            "i_ka": self.i_ka,
            "voltages": self.voltages,
            "sequence_ka": [None] * 3 if currents is None else np.abs(currents).tolist(),
            "sequence_voltages": {
                bus: [known(abs(value)) for value in found] for bus, found in self.sequence_voltages_pu.items()
            },
            "before_kv": {bus: known(value) for bus, value in self.before_kv.items()},
            "earth_fault_factor": self.earth_fault_factor,
            "ip_ka": transient and transient.ip_ka,
            "idc_ka": transient and transient.idc_ka,
            "iec_ka": self.iec_ka,
        }


def _magnitudes(sequences: Complexes | None) -> list[float | None]:
    return [None] * 3 if sequences is None else [known(value) for value in np.abs(phases(sequences)).round(12)]


def fault_study(study: Study, name: str) -> FaultResult:
    """One row of Fault studies. Raises `InvalidWorkbook` if clock numbers disagree around a loop of its island."""
    index, row = row_named(study.fault_studies, name)
    arrays = StudyArrays(study)
    network, bus = Network(Topology(arrays, row.scenario)), arrays.bus_index[row.bus]
    topology, node = network.topology, int(network.topology.node_of_bus[bus])
    shifts = _checked_clocks(topology, node, row)
    flow = bus_current(network, row.fault, FaultPoints(np.array([bus]), arrays.tmin_s[[bus]]))
    iec_ka = known(flow.ikss_ka[0])

    def warning(key: str, text: Text) -> Finding:
        return Finding("warning", FaultStudy, index, key, text)

    if iec_ka is None:
        text = Text("This study is not computed, as its bus is dead or has no known current. See the other warnings.")
        return FaultResult(row, [warning("bus", text)])
    point = None
    if row.method == "superposition":
        network = tapped_network(study, row.scenario)
        try:
            point = operating_point(network, node)
        except Refusal as refusal:
            return FaultResult(row, [warning("method", refusal.text)], iec_ka)
    thevenin, un_kv = Thevenin(network, bus, row.fault, point), float(arrays.un_kv[bus])
    names = list(dict.fromkeys((row.bus, *row.observed)))
    nodes = topology.node_of_bus[ints(arrays.bus_index[name] for name in names)]
    faulted = thevenin.faulted(np.array([row.rf_ohm / un_kv**2]), nodes)
    reference = np.exp(1j * np.angle(thevenin.before[node]))
    current_ka = faulted.current[:, 0] / reference / (SQRT3 * un_kv)
    if not np.isfinite(current_ka).all():
        return FaultResult(
            row, [warning("bus", Text("This study is not computed, as its network is too near to singular."))], iec_ka
        )

    joined = topology.island[nodes] == topology.island[node]
    before = np.where(joined, np.abs(thevenin.before[nodes]), 1)
    voltages = faulted.voltage[:, 0] / reference / before * _turns(shifts, nodes, node, balanced=row.fault == "3ph")
    voltages[:, ~joined] = np.outer([0, 1, 0], np.where(topology.energised[nodes[~joined]], 1, np.nan))
    doubts = (_doubt(name, found) for name, found in zip(names, voltages.T, strict=True))
    return FaultResult(
        row,
        [warning("observe", text) for text in doubts if text],
        iec_ka,
        current_ka,
        dict(zip(names, voltages.T, strict=True)),
        dict(zip(names, np.where(joined, before * topology.un_kv[nodes], np.nan).tolist(), strict=True)),
        _sweep(thevenin, un_kv, row.rf_ohm),
        _transient(row, thevenin, flow, current_ka, arrays, bus),
    )


def _doubt(bus: str, sequences_pu: Complexes) -> Text | None:
    if np.isnan(sequences_pu).any():
        return Text(
            "The voltages of '{name}' are unknown: it is dead, or a vector group on the way has no clock number.",
            name=bus,
        )
    if np.abs(phases(sequences_pu)).max() > _RESONANT_PU:
        return Text(
            "'{name}' is near a resonance. Losses and saturation, which are not modelled, limit the real voltage.",
            name=bus,
        )
    return None


def _transient(
    row: FaultStudy, thevenin: Thevenin, flow: FaultCurrent, current_ka: Complexes, arrays: StudyArrays, bus: int
) -> Transient | None:
    """Rf adds its own share to the R/X of the main calculation, so that with no Rf the two agree."""
    rms_ka, frequency_hz, tmin_s = (
        float(np.abs(phases(current_ka)).max()),
        arrays.study.project.frequency_hz,
        float(arrays.tmin_s[bus]),
    )
    if not (rms_ka and flow.ikss_ka[0]):
        return None
    loop, times = thevenin.loop_pu
    added = times * row.rf_ohm / arrays.un_kv[bus] ** 2 / abs(loop.imag) if row.fault != "2ph-e" and loop.imag else 0.0
    own = flow._replace(
        ikss_ka=np.array([rms_ka]),
        without_converters_ka=rms_ka * flow.without_converters_ka / flow.ikss_ka,
        kappa=1.02 + (flow.kappa - 1.02) * np.exp(-3 * added),
        dc_r_over_x=flow.dc_r_over_x + added,
    )
    idc_ka = own.idc_ka(np.array(frequency_hz * tmin_s)).item()
    return Transient(
        frequency_hz, own.dc_r_over_x.item(), own.without_converters_ka.item(), own.ip_ka.item(), tmin_s, idc_ka
    )


def _checked_clocks(topology: Topology, node: int, row: FaultStudy) -> PhaseShifts:
    found, arrays = phase_shifts(topology), topology.arrays
    text = Text(
        "Its clock number disagrees with the others in its loop, which voids '{name}'. Correct the vector group.",
        name=row.name,
    )
    errors = [
        Finding("error", *arrays.place(element), "vector_group", text)
        for element in found.at_odds
        if topology.island[topology.node_of[ENDS * element : ENDS * (element + 1)].max()] == topology.island[node]
    ]
    if errors:
        raise InvalidWorkbook(arrays.study.problems(arrays.study.project.language, errors))
    return found


def _turns(shifts: PhaseShifts, nodes: Ints, node: int, *, balanced: bool) -> Complexes:
    """Each step of the clock turns the positive sequence back by 30°, the negative one on, and the zero one by 90°."""
    is_known = shifts.frame[nodes] == shifts.frame[node]
    steps = np.where(is_known, shifts.lag[nodes] - shifts.lag[node], 0 if balanced else np.nan)
    return np.exp(1j * np.pi / 6 * np.outer([3, -1, 1], steps))  # type: ignore[no-any-return]


def _sweep(thevenin: Thevenin, un_kv: float, rf_ohm: float) -> Sweep | None:
    loop, times = thevenin.loop_pu
    if not np.isfinite(loop):
        return None
    resistances = np.linspace(0, max(5 * abs(loop) / times * un_kv**2, 1.5 * rf_ohm), _SWEEP_POINTS)
    faulted = thevenin.faulted(resistances / un_kv**2, np.array([thevenin.node]))
    current_ka = np.abs(phases(faulted.current)).max(axis=0) / (SQRT3 * un_kv)
    return Sweep(resistances, current_ka, np.abs(phases(faulted.voltage[:, :, 0]) / thevenin.before[thevenin.node]))
