"""A generator's terminal fault in time, beside the IEC figures for the same machine."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dimcheck.iec60909 import impedances
from dimcheck.iec60909.currents import Points, bus_flow
from dimcheck.iec60909.formulas import SQRT2, SQRT3
from dimcheck.iec60909.layout import Layout
from dimcheck.iec60909.network import Network
from dimcheck.iec60909.through import Bays, Route, ThroughCurrents
from dimcheck.iec60909.topology import Topology
from dimcheck.model.sources import Generator
from dimcheck.model.studies import GeneratorDynamics
from dimcheck.model.study import Study
from dimcheck.numerics import Floats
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
    (index, generator), layout = row_named(study.generators, row.generator), Layout(study)
    resistance_ohm = (impedances.generators(layout, np.zeros(1)) * impedances.base_ohm(layout, Generator))[index].real
    frequency_hz, tk_s = study.project.frequency_hz, float(layout.tk_s[layout.bus(Generator)[index]])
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
        *_iec_figures(layout, index),
        times_s,
        rated_peak_ka * machine.fault(row.load_percent / 100, cos_phi).at(times_s),
        Curve(loads, *np.array([figures(load, cos_phi) for load in loads]).T),
        Curve(factors, *np.array([figures(row.load_percent, factor) for factor in factors]).T),
    )


def _iec_figures(layout: Layout, index: int) -> tuple[float | None, float | None]:
    """ip and Ith through the generator's bay, in the first scenario in which it runs."""
    terminal, bus = layout.terminals(Generator)[[index]], layout.bus(Generator)[[index]]
    for scenario in layout.study.scenario_names:
        topology = Topology(layout, scenario)
        if topology.is_live(terminal)[0]:
            network, tmin_s = Network(topology), layout.tmin_s[bus]
            through = ThroughCurrents(network, Bays(bus, terminal, np.zeros(1, dtype=bool), tmin_s))
            flow = through.flow("3ph", bus_flow(network, "3ph", Points(bus, tmin_s))).at(np.array(Route.ELEMENT))
            return known(flow.ip_ka[0]), known(flow.ith_ka(layout.tk_s[bus], layout.study.project.frequency_hz)[0])
    return None, None
