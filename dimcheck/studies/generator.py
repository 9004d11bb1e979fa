"""A generator's terminal fault in time, beside the IEC figures for the same machine."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.routes import Bays, Route
from dimcheck.currents.through import ThroughCurrents
from dimcheck.model.sources import Generator
from dimcheck.model.studies import GeneratorDynamics
from dimcheck.model.study import Study
from dimcheck.network import positive_sequence
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.numerics import SQRT2, SQRT3, Floats, Ints
from dimcheck.studies.park import Currents, Machine
from dimcheck.studies.shared import known, row_named

_SHOWN_CYCLES = 10
_POINTS_PER_CYCLE = 60
_CURVE_POINTS = 12


class Curve(NamedTuple):
    along: Floats
    ip_ka: Floats
    ith_ka: Floats


@dataclass(frozen=True)
class GeneratorResult:
    """The generator's own current, without that of the network."""

    row: GeneratorDynamics
    cos_phi: float
    tk_s: float
    ip_ka: float
    ith_ka: float
    iec_ip_ka: float | None
    iec_ith_ka: float | None
    times_s: Floats
    phases_ka: Floats
    """[phase, time]."""
    by_load_percent: Curve
    by_cos_phi: Curve

    def as_results(self) -> dict[str, Any]:
        figures = {key: getattr(self, key) for key in ("ip_ka", "ith_ka", "iec_ip_ka", "iec_ith_ka")}
        return {"name": self.row.name, "generator": self.row.generator, **figures}


def generator_study(study: Study, name: str) -> GeneratorResult:
    """One row of Generator dynamics."""
    _, row = row_named(study.generator_dynamics, name)
    index, generator = row_named(study.generators, row.generator)
    arrays = StudyArrays(study)
    frequency_hz = study.project.frequency_hz
    tk_s = float(arrays.tk_s[arrays.bus(Generator)[index]])
    ra_pu = positive_sequence.generator_resistance_ohm(arrays)[index] * generator.sr_mva / generator.ur_kv**2
    machine = Machine(row, xdss_pu=generator.xdss_pu, ra_pu=ra_pu, frequency_hz=frequency_hz)
    rated_peak_ka = SQRT2 * generator.count * generator.sr_mva / (SQRT3 * generator.ur_kv)
    cos_phi = generator.rated_cos_phi if row.load_cos_phi is None else row.load_cos_phi

    def curve(along: Floats, faults: list[Currents]) -> Curve:
        return Curve(
            along=along,
            ip_ka=rated_peak_ka * np.array([fault.peak() for fault in faults]),
            ith_ka=rated_peak_ka * np.array([fault.rms(tk_s) for fault in faults]),
        )

    load_pu = row.load_percent / 100
    as_entered = machine.fault(load_pu=load_pu, cos_phi=cos_phi)
    iec = _iec_figures(arrays, index)
    times_s = np.linspace(0, _SHOWN_CYCLES / frequency_hz, _POINTS_PER_CYCLE * _SHOWN_CYCLES + 1)
    loads_percent = np.linspace(0, max(110, row.load_percent), _CURVE_POINTS)
    power_factors = np.sqrt(np.linspace(min(0.1, cos_phi**2), 1, _CURVE_POINTS))
    by_load = [machine.fault(load_pu=percent / 100, cos_phi=cos_phi) for percent in loads_percent]
    by_power_factor = [machine.fault(load_pu=load_pu, cos_phi=factor) for factor in power_factors]
    return GeneratorResult(
        row=row,
        cos_phi=cos_phi,
        tk_s=tk_s,
        ip_ka=rated_peak_ka * as_entered.peak(),
        ith_ka=rated_peak_ka * as_entered.rms(tk_s),
        iec_ip_ka=iec.ip_ka,
        iec_ith_ka=iec.ith_ka,
        times_s=times_s,
        phases_ka=rated_peak_ka * as_entered.at(times_s),
        by_load_percent=curve(loads_percent, by_load),
        by_cos_phi=curve(power_factors, by_power_factor),
    )


class _IecFigures(NamedTuple):
    ip_ka: float | None
    ith_ka: float | None


def _iec_figures(arrays: StudyArrays, index: int) -> _IecFigures:
    """In the first scenario in which the generator runs."""
    terminal = arrays.terminals(Generator)[[index]]
    for scenario in arrays.study.scenario_names:
        topology = Topology(arrays, scenario)
        if topology.is_live(terminal).item():
            return _through_bay(Network(topology), bus=arrays.bus(Generator)[[index]], terminal=terminal)
    return _IecFigures(ip_ka=None, ith_ka=None)


def _through_bay(network: Network, *, bus: Ints, terminal: Ints) -> _IecFigures:
    """What the element at one terminal feeds into a three-phase fault on its bus."""
    arrays = network.arrays
    tmin_s = arrays.tmin_s[bus]
    no = np.zeros(1, dtype=bool)
    through = ThroughCurrents(network, Bays(bus=bus, terminal=terminal, one_circuit=no, tmin_s=tmin_s, needs_ib=no))
    current = through.current("3ph", bus_current(network, "3ph", FaultPoints(bus, tmin_s))).at(Route.ELEMENT)
    ith_ka = current.ith_ka(arrays.tk_s[bus], arrays.study.project.frequency_hz)
    return _IecFigures(ip_ka=known(current.ip_ka[0]), ith_ka=known(ith_ka[0]))
