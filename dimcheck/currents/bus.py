"""The whole current of a fault at a bus."""

from typing import NamedTuple

import numpy as np

from dimcheck.currents import peak
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.decay import bus_breaking_current
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.sequences import feeds_from_drives, ka_per_unit, sequence_admittances
from dimcheck.currents.steady import bus_steady_current
from dimcheck.iec60909.faults import EARTH_FAULTS, Fault, Sequences, current_per_volt, largest_phase
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.numerics import Floats, Ints


class FaultPoints(NamedTuple):
    """Where faults are computed, and when their contacts part."""

    bus: Ints
    tmin_s: Floats

    @staticmethod
    def every_bus(arrays: StudyArrays) -> "FaultPoints":
        return FaultPoints(bus=np.arange(len(arrays.un_kv)), tmin_s=arrays.tmin_s)


class _Initial(NamedTuple):
    y: Sequences
    per_volt: Sequences
    ka_per_volt: Floats
    voltage_pu: Floats
    """The equivalent source, raised by full converters."""


def _initial(network: Network, fault: Fault, bus: Ints) -> _Initial:
    node = network.topology.node_of_bus[bus]
    y = sequence_admittances(network, fault).at(node)
    per_volt = current_per_volt(fault, y)
    largest = np.abs(per_volt.positive) if fault == "3ph" else largest_phase(per_volt)
    added_pu = FullConverters.of(network).added_voltage(network.solution(drives=feeds_from_drives(fault)), fault)
    return _Initial(
        y=y,
        per_volt=per_volt,
        ka_per_volt=ka_per_unit(network.arrays.un_kv[bus]) * largest,
        voltage_pu=network.source_pu[bus] + added_pu[node],
    )


def initial_current_ka(network: Network, fault: Fault) -> Floats:
    """Ik″ alone, at every bus."""
    initial = _initial(network, fault, np.arange(len(network.arrays.un_kv)))
    return initial.voltage_pu * initial.ka_per_volt


def bus_current(network: Network, fault: Fault, points: FaultPoints) -> FaultCurrent:
    """One type of fault at each point."""
    node = network.topology.node_of_bus[points.bus]
    to_ka = ka_per_unit(network.arrays.un_kv[points.bus])
    drives = feeds_from_drives(fault)
    y, per_volt, ka_per_volt, voltage_pu = _initial(network, fault, points.bus)
    source_pu = network.source_pu[points.bus]
    ikss_ka = voltage_pu * ka_per_volt
    ie_ka = 3 * voltage_pu * np.abs(per_volt.zero) * to_ka if fault in EARTH_FAULTS else np.full(len(node), np.nan)

    # Nothing decays in an unbalanced fault (IEC 60909-0, clauses 9 and 11).
    ib_ka = np.minimum(_breaking_pu(network, points) * to_ka, ikss_ka) if fault == "3ph" else ikss_ka
    ik_ka = np.minimum(_steady_pu(network, points) * to_ka, ikss_ka) if fault == "3ph" else ikss_ka

    peaks = peak.peak_factors(network, drives=drives)
    unknown = np.isnan(y.positive)
    return FaultCurrent(
        ikss_ka=ikss_ka,
        without_converters_ka=source_pu * ka_per_volt,
        ib_ka=ib_ka,
        ik_ka=ik_ka,
        ie_ka=ie_ka,
        kappa=np.where(unknown, np.nan, peaks.kappa[node]),
        peak_r_over_x=np.where(unknown, np.nan, peaks.r_over_x[node]),
        dc_r_over_x=peak.dc_r_over_x(network, node, points.tmin_s, drives=drives),
    )


def _breaking_pu(network: Network, points: FaultPoints) -> Floats:
    of_converters = _converter_current(network, network.solution(), points)
    return bus_breaking_current(network, points.bus, points.tmin_s) + of_converters


def _steady_pu(network: Network, points: FaultPoints) -> Floats:
    of_converters = _converter_current(network, network.solution(motors=False, through=True), points)
    return bus_steady_current(network)[points.bus] + of_converters


def _converter_current(network: Network, solution: Solution, points: FaultPoints) -> Floats:
    """What full converters feed into a three-phase fault. It does not decay."""
    node = network.topology.node_of_bus[points.bus]
    added_pu = FullConverters.of(network).added_voltage(solution, "3ph")[node]
    return np.asarray(added_pu * np.abs(solution.admittance[node]))
