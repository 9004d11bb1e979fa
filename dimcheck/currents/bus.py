"""All quantities of one type of fault at many buses."""

from typing import NamedTuple

import numpy as np

from dimcheck.currents import decay, peak
from dimcheck.currents.converters import FullConverters
from dimcheck.iec60909.dc_component import dc_component
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, largest_phase, sequence_currents
from dimcheck.iec60909.thermal import ac_heat_factor, dc_heat_factor
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.numerics import SQRT2, SQRT3, Complexes, Floats, Ints, quotient


class Points(NamedTuple):
    """Where faults are computed, and when their contacts part."""

    bus: Ints
    tmin_s: Floats

    @staticmethod
    def every_bus(arrays: StudyArrays) -> "Points":
        return Points(np.arange(len(arrays.un_kv)), arrays.tmin_s)


class FaultCurrent(NamedTuple):
    """A fault current, whole or in part. NaN is not computed."""

    ikss_ka: Floats
    without_converters_ka: Floats
    """The part of Ik'' that has a DC component: all but that of full converters."""
    ib_ka: Floats
    ik_ka: Floats
    ie_ka: Floats
    kappa: Floats
    peak_r_over_x: Floats
    dc_r_over_x: Floats

    def at(self, index: Ints | slice) -> "FaultCurrent":
        return FaultCurrent(*(values[index] for values in self))

    @property
    def ip_ka(self) -> Floats:
        """The peak current; full converters add to it without κ (8.1.1)."""
        return SQRT2 * (self.ikss_ka + (self.kappa - 1) * self.without_converters_ka)

    def idc_ka(self, cycles: Floats) -> Floats:
        return dc_component(self.without_converters_ka, self.dc_r_over_x, cycles)

    def heat_factors(self, tk_s: Floats, frequency_hz: float) -> tuple[Floats, Floats]:
        """m and n. An unknown Ik is taken as not decaying."""
        steady = np.fmin(np.divide(self.ik_ka, self.ikss_ka, out=np.ones_like(self.ik_ka), where=self.ikss_ka > 0), 1)
        return dc_heat_factor(self.kappa, frequency_hz * tk_s), ac_heat_factor(steady, tk_s)

    def ith_ka(self, tk_s: Floats, frequency_hz: float) -> Floats:
        """The thermal equivalent current (clause 14)."""
        m, n = self.heat_factors(tk_s, frequency_hz)
        return self.ikss_ka * np.sqrt(m + n)


def sequence_admittances(network: Network, fault: Fault, *, through: bool = False) -> Complexes:
    """1/Z0, 1/Z1 and 1/Z2 at each node. Networks that the fault does not use are not solved."""
    return network.once(("admittances", fault, through), lambda: _admittances(network, fault, through))


def _admittances(network: Network, fault: Fault, through: bool) -> Complexes:
    y1 = np.where(network.computed, network.solution(drives=fault == "3ph", through=through).admittance, np.nan)
    y2 = y1 if fault == "3ph" else network.solution(sequence=2, through=through).admittance
    y0 = network.zero_admittance(through=through) if fault in EARTH_FAULTS else np.zeros_like(y1)
    return np.array([y0, y1, y2])


def bus_flow(network: Network, fault: Fault, points: Points) -> FaultCurrent:
    """The whole current of a fault at each point."""
    node = network.topology.node_of_bus[points.bus]
    to_ka, drives = 1 / (SQRT3 * network.arrays.un_kv[points.bus]), fault == "3ph"
    y0, y1, y2 = sequence_admittances(network, fault)[:, node]
    per_volt = sequence_currents(fault, y0, y1, y2) * y1 * to_ka
    converters = FullConverters.of(network)
    source, boost = network.source_pu[points.bus], converters.boost(network.solution(drives=drives), fault)[node]
    phase_ka = np.abs(per_volt[1]) if fault == "3ph" else largest_phase(per_volt)
    ikss_ka = ib_ka = ik_ka = (source + boost) * phase_ka
    ie_ka = 3 * (source + boost) * np.abs(per_volt[0]) if fault in EARTH_FAULTS else np.full(len(node), np.nan)
    if fault == "3ph":
        early, late = network.solution(), network.solution(motors=False, through=True)
        early_pu, late_pu = (converters.boost(s, fault)[node] * np.abs(s.admittance[node]) for s in (early, late))
        ib_ka = np.minimum((decay.breaking_current(network, points.bus, points.tmin_s) + early_pu) * to_ka, ikss_ka)
        ik_ka = np.minimum((decay.steady_current(network)[points.bus] + late_pu) * to_ka, ikss_ka)
    by_node = network.once(("kappa", drives), lambda: peak.peak_factors(network, drives=drives))
    kappa, ratio = (np.where(np.isnan(y1), np.nan, values[node]) for values in by_node)
    dc_ratio = peak.dc_ratios(network, node, points.tmin_s, drives=drives)
    return FaultCurrent(ikss_ka, source * phase_ka, ib_ka, ik_ka, ie_ka, kappa, ratio, dc_ratio)


def sequence_impedances_ohm(network: Network, fault: Fault) -> Complexes:
    """Z0, Z1 and Z2 at each bus; infinite where that network offers no path."""
    y = sequence_admittances(network, fault)[:, network.topology.node_of_bus]
    return np.where(y == 0, np.inf, quotient(network.arrays.un_kv**2 + 0j, y))


def bus_table(network: Network, fault: Fault, flow: FaultCurrent) -> dict[str, Floats]:
    """The columns of the results file, from the flow at every bus."""
    arrays = network.arrays
    frequency_hz = arrays.study.project.frequency_hz
    z1_ohm = sequence_impedances_ohm(network, fault)[1]
    return {
        "ikss_ka": flow.ikss_ka,
        "skss_mva": SQRT3 * arrays.un_kv * flow.ikss_ka if fault == "3ph" else np.full(len(z1_ohm), np.nan),
        "ip_ka": flow.ip_ka,
        "ib_ka": flow.ib_ka,
        "ik_ka": flow.ik_ka,
        "idc_ka": flow.idc_ka(frequency_hz * arrays.tmin_s),
        "ith_ka": flow.ith_ka(arrays.tk_s, frequency_hz),
        "ie_ka": flow.ie_ka,
        "kappa": flow.kappa,
        "r_ohm": z1_ohm.real + 0.0,
        "x_ohm": np.where(np.isnan(z1_ohm), np.nan, z1_ohm.imag),
    }
