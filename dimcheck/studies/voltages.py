"""Voltages during a fault, from the equivalent source or from a real operating point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.iec60909.dc_component import dc_component
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, largest_phase, phases
from dimcheck.language import Refusal, Text
from dimcheck.model.problems import Finding, InvalidWorkbook
from dimcheck.model.studies import FaultStudy
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.phase_shifts import PhaseShifts, phase_shifts
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.numerics import SQRT2, SQRT3, Complexes, Floats, Ints, ints
from dimcheck.studies.operating_point import operating_point, tapped_network
from dimcheck.studies.shared import known
from dimcheck.studies.thevenin import FaultLoop, Thevenin

_SWEEP_POINTS = 81
_RESONANT_PU = 2.0
TOO_NEAR_TO_SINGULAR = Text("This study is not computed, as its network is too near to singular.")


class Sweep(NamedTuple):
    """Against the fault resistance: the largest phase current, and the voltages of L1, L2 and L3 at the fault."""

    rf_ohm: Floats
    current_ka: Floats
    voltages_pu: Floats
    """[phase, fault resistance]."""


class OffsetWave(NamedTuple):
    """A fully offset current, with its DC component and its envelopes. Each is [time]."""

    times_s: Floats
    current_ka: Floats
    dc_ka: Floats
    upper_envelope_ka: Floats
    lower_envelope_ka: Floats


class Transient(NamedTuple):
    """The fully offset current of the most loaded phase."""

    frequency_hz: float
    r_over_x: float
    without_converters_ka: float
    ip_ka: float
    tmin_s: float
    idc_ka: float

    @property
    def peak_time_s(self) -> float:
        """Half a cycle after the fault begins."""
        return 0.5 / self.frequency_hz

    def wave(self, times_s: Floats, *, rms_ka: float) -> OffsetWave:
        """An AC component of `rms_ka` that does not decay, on top of the DC component."""
        crest_ka = SQRT2 * rms_ka
        angle = 2 * np.pi * self.frequency_hz * times_s
        dc_ka = dc_component(
            ikss_ka=np.array(self.without_converters_ka),
            r_over_x=np.array(self.r_over_x),
            cycles=self.frequency_hz * times_s,
        )
        return OffsetWave(
            times_s=times_s,
            current_ka=dc_ka - crest_ka * np.cos(angle),
            dc_ka=dc_ka,
            upper_envelope_ka=dc_ka + crest_ka,
            lower_envelope_ka=dc_ka - crest_ka,
        )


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
        return phase_magnitudes(self.sequence_currents_ka)

    @property
    def largest_phase_ka(self) -> float | None:
        """None if the study is not computed."""
        return max((current_ka for current_ka in self.i_ka if current_ka is not None), default=None)

    @property
    def voltages(self) -> dict[str, list[float | None]]:
        return {bus: phase_magnitudes(self.sequence_voltages_pu.get(bus)) for bus in self.row.buses_with_voltages}

    @property
    def earth_fault_factor(self) -> float | None:
        """The highest voltage of a healthy phase at an earth fault."""
        if self.row.fault not in EARTH_FAULTS:
            return None
        l1, l2, l3 = self.voltages[self.row.bus]
        healthy = [l2, l3] if self.row.fault == "1ph" else [l1]
        return None if None in healthy else max(value or 0 for value in healthy)

    def as_results(self) -> dict[str, Any]:
        row = self.row
        transient = self.transient
        currents = self.sequence_currents_ka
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


def phase_magnitudes(sequences: Complexes | None) -> list[float | None]:
    return [None] * 3 if sequences is None else [known(value) for value in np.abs(phases(sequences)).round(12)]


def one_fault_study(study: Study, index: int, fault: Fault) -> FaultResult:
    """Raises `InvalidWorkbook` if clock numbers disagree around a loop of its island."""
    row = study.fault_studies[index]
    arrays = StudyArrays(study)
    bus = arrays.bus_index[row.bus]
    network = Network(Topology(arrays, row.scenario))
    topology = network.topology
    node = int(topology.node_of_bus[bus])
    shifts = checked_clocks(topology, node, row)
    iec = _iec_current(network, fault, bus)
    iec_ka = known(iec.ikss_ka[0])

    def warning(key: str, text: Text) -> Finding:
        return Finding("warning", FaultStudy, index, key, text)

    if iec_ka is None:
        text = Text("This study is not computed, as its bus is dead or has no known current. See the other warnings.")
        return FaultResult(row, findings=[warning("bus", text)])
    point = None
    if row.method == "superposition":
        network = tapped_network(study, row.scenario)
        try:
            point = operating_point(network, node)
        except Refusal as refusal:
            return FaultResult(row, findings=[warning("method", refusal.text)], iec_ka=iec_ka)

    thevenin = Thevenin(network, bus, fault, point)
    un_kv = float(arrays.un_kv[bus])
    names = row.buses_with_voltages
    nodes = topology.node_of_bus[ints(arrays.bus_index[name] for name in names)]
    faulted = thevenin.faulted(rf_pu=np.array([row.rf_ohm / un_kv**2]), nodes=nodes)
    reference = np.exp(1j * np.angle(thevenin.before[node]))
    current_ka = np.array(faulted.current.at(0)) / reference / (SQRT3 * un_kv)
    if not np.isfinite(current_ka).all():
        return FaultResult(row, findings=[warning("bus", TOO_NEAR_TO_SINGULAR)], iec_ka=iec_ka)

    turns = clock_turns(shifts, nodes, node, balanced=row.fault == "3ph")
    during = np.array(faulted.voltage.at(0)) / reference * turns
    observed = observed_voltages(topology, node, nodes, before=thevenin.before, during=during)
    voltages_pu = dict(zip(names, observed.during_pu.T, strict=True))
    doubts = (doubt_of_voltages(name, sequences) for name, sequences in voltages_pu.items())
    return FaultResult(
        row,
        findings=[warning("observe", text) for text in doubts if text],
        iec_ka=iec_ka,
        sequence_currents_ka=current_ka,
        sequence_voltages_pu=voltages_pu,
        before_kv=dict(zip(names, observed.before_kv.tolist(), strict=True)),
        sweep=_sweep(thevenin, un_kv=un_kv, rf_ohm=row.rf_ohm),
        transient=_transient(
            iec,
            rms_ka=float(np.abs(phases(current_ka)).max()),
            added_r_over_x=_added_r_over_x(row, thevenin.loop, un_kv),
            frequency_hz=study.project.frequency_hz,
            tmin_s=float(arrays.tmin_s[bus]),
        ),
    )


def _iec_current(network: Network, fault: Fault, bus: int) -> FaultCurrent:
    """What the main calculation gives for this one fault."""
    return bus_current(network, fault, FaultPoints(np.array([bus]), network.arrays.tmin_s[[bus]]))


class Observed(NamedTuple):
    during_pu: Complexes
    """[sequence, node], per unit of the node's own voltage before the fault."""
    before_kv: Floats


def observed_voltages(
    topology: Topology, faulted: int, nodes: Ints, *, before: Complexes, during: Complexes
) -> Observed:
    """A live node in another island keeps its voltage, whatever that is in kV. A dead one has none."""
    joined = topology.island[nodes] == topology.island[faulted]
    before_pu = np.where(joined, np.abs(before[nodes]), 1)
    undisturbed = np.outer([0, 1, 0], np.where(topology.energised[nodes], 1, np.nan))
    return Observed(
        during_pu=np.where(joined, during * (1 / before_pu), undisturbed),
        before_kv=np.where(joined, before_pu * topology.un_kv[nodes], np.nan),
    )


def doubt_of_voltages(bus: str, sequences_pu: Complexes) -> Text | None:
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


def _added_r_over_x(row: FaultStudy, loop: FaultLoop, un_kv: float) -> float:
    """Rf's share of the loop's R/X. In a two-phase-to-earth fault, the current between the phases passes it by."""
    if row.fault == "2ph-e" or not loop.z_pu.imag:
        return 0.0
    return loop.rf_count * row.rf_ohm / un_kv**2 / abs(loop.z_pu.imag)


def _transient(
    iec: FaultCurrent, *, rms_ka: float, added_r_over_x: float, frequency_hz: float, tmin_s: float
) -> Transient | None:
    """Rf adds its own share to the R/X of the main calculation, so that with no Rf the two agree."""
    if not (rms_ka and iec.ikss_ka[0]):
        return None
    own = iec._replace(
        ikss_ka=np.array([rms_ka]),
        without_converters_ka=rms_ka * iec.without_converters_ka / iec.ikss_ka,
        kappa=1.02 + (iec.kappa - 1.02) * np.exp(-3 * added_r_over_x),  # `peak_factor` of the sum of the two R/X
        dc_r_over_x=iec.dc_r_over_x + added_r_over_x,
    )
    return Transient(
        frequency_hz=frequency_hz,
        r_over_x=own.dc_r_over_x.item(),
        without_converters_ka=own.without_converters_ka.item(),
        ip_ka=own.ip_ka.item(),
        tmin_s=tmin_s,
        idc_ka=own.idc_ka(np.array(frequency_hz * tmin_s)).item(),
    )


def checked_clocks(topology: Topology, node: int, row: FaultStudy) -> PhaseShifts:
    arrays = topology.arrays
    found = phase_shifts(topology)
    text = Text(
        "Its clock number disagrees with the others in its loop, which voids '{name}'. Correct the vector group.",
        name=row.name,
    )
    errors = [
        Finding("error", *arrays.place(element), "vector_group", text)
        for element in found.at_odds
        if topology.island[topology.nodes_of_element[element].max()] == topology.island[node]
    ]
    if errors:
        raise InvalidWorkbook(arrays.study.problems(arrays.study.project.language, errors))
    return found


def clock_turns(shifts: PhaseShifts, nodes: Ints, node: int, *, balanced: bool) -> Complexes:
    """Each step of the clock turns the positive sequence back by 30°, the negative one on, and the zero one by 90°."""
    is_known = shifts.frame[nodes] == shifts.frame[node]
    steps = np.where(is_known, shifts.lag[nodes] - shifts.lag[node], 0 if balanced else np.nan)
    return np.exp(1j * np.pi / 6 * np.outer([3, -1, 1], steps))  # type: ignore[no-any-return]


def _sweep(thevenin: Thevenin, un_kv: float, rf_ohm: float) -> Sweep | None:
    """From no resistance to one that outweighs the network, and past the one that was entered."""
    loop = thevenin.loop
    if not np.isfinite(loop.z_pu):
        return None
    network_ohm = abs(loop.z_pu) / loop.rf_count * un_kv**2
    resistances_ohm = np.linspace(0, max(5 * network_ohm, 1.5 * rf_ohm), _SWEEP_POINTS)
    faulted = thevenin.faulted(rf_pu=resistances_ohm / un_kv**2, nodes=np.array([thevenin.node]))
    at_fault = phases(faulted.voltage).squeeze(axis=-1)
    return Sweep(
        rf_ohm=resistances_ohm,
        current_ka=largest_phase(faulted.current) / (SQRT3 * un_kv),
        voltages_pu=np.abs(at_fault / thevenin.before[thevenin.node]),
    )
