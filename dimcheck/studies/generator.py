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
from dimcheck.numerics import SQRT2, SQRT3, Floats
from dimcheck.studies.park import Machine
from dimcheck.studies.shared import known, row_named

_SHOWN_CYCLES, _CURVE_POINTS = 10, 12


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
    by_load_percent: Curve
    by_cos_phi: Curve

    def as_results(self) -> dict[str, Any]:
        figures = {key: getattr(self, key) for key in ("ip_ka", "ith_ka", "iec_ip_ka", "iec_ith_ka")}
        return {"name": self.row.name, "generator": self.row.generator, **figures}


def generator_study(study: Study, name: str) -> GeneratorResult:
    """One row of Generator dynamics."""
    _, row = row_named(study.generator_dynamics, name)
    (index, generator), arrays = row_named(study.generators, row.generator), StudyArrays(study)
    resistance_ohm = (
        positive_sequence.generators(arrays, np.zeros(1)) * positive_sequence.base_ohm(arrays, Generator)
    )[index].real
    frequency_hz, tk_s = study.project.frequency_hz, float(arrays.tk_s[arrays.bus(Generator)[index]])
    machine = Machine(row, generator.xdss_pu, resistance_ohm * generator.sr_mva / generator.ur_kv**2, frequency_hz)
    rated_peak_ka = SQRT2 * generator.sr_mva / (SQRT3 * generator.ur_kv)
    cos_phi = generator.cos_phi if row.load_cos_phi is None else row.load_cos_phi

    def figures(load_percent: float, power_factor: float) -> tuple[float, float]:
        currents = machine.fault(load_percent / 100, power_factor)
        return rated_peak_ka * currents.peak(), rated_peak_ka * currents.rms(tk_s)

    loads, factors = (
        np.linspace(0, max(110, row.load_percent), _CURVE_POINTS),
        np.sqrt(np.linspace(min(0.1, cos_phi**2), 1, _CURVE_POINTS)),
    )
    times_s = np.linspace(0, _SHOWN_CYCLES / frequency_hz, 60 * _SHOWN_CYCLES + 1)
    return GeneratorResult(
        row,
        cos_phi,
        tk_s,
        *figures(row.load_percent, cos_phi),
        *_iec_figures(arrays, index),
        times_s,
        rated_peak_ka * machine.fault(row.load_percent / 100, cos_phi).at(times_s),
        Curve(loads, *np.array([figures(load, cos_phi) for load in loads]).T),
        Curve(factors, *np.array([figures(row.load_percent, factor) for factor in factors]).T),
    )


def _iec_figures(arrays: StudyArrays, index: int) -> tuple[float | None, float | None]:
    """ip and Ith through the generator's bay, in the first scenario in which it runs."""
    terminal, bus = arrays.terminals(Generator)[[index]], arrays.bus(Generator)[[index]]
    for scenario in arrays.study.scenario_names:
        topology = Topology(arrays, scenario)
        if topology.is_live(terminal)[0]:
            network, tmin_s = Network(topology), arrays.tmin_s[bus]
            through = ThroughCurrents(network, Bays(bus, terminal, np.zeros(1, dtype=bool), tmin_s))
            flow = through.current("3ph", bus_current(network, "3ph", FaultPoints(bus, tmin_s))).at(Route.ELEMENT)
            return known(flow.ip_ka[0]), known(flow.ith_ka(arrays.tk_s[bus], arrays.study.project.frequency_hz)[0])
    return None, None
