"""The currents at every bay in one scenario."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import permutations

import numpy as np

from dimcheck.checks.duty import BusFault, Credit, Duty
from dimcheck.currents.bus import FaultCurrent, Points, bus_flow, sequence_impedances_ohm
from dimcheck.currents.placement import Placement
from dimcheck.currents.through import Route, ThroughCurrents
from dimcheck.iec60909.faults import FAULTS, Fault
from dimcheck.model.ratings import Conductor
from dimcheck.network.earthing import solidity
from dimcheck.network.sequence_networks import Network
from dimcheck.numerics import GROUND, Bools, Floats

_ROUTES = tuple(Route)


class Exposure:
    """It keeps plain arrays, so that the solved networks can be let go."""

    def __init__(
        self, network: Network, placement: Placement, bus_flows: Mapping[Fault, FaultCurrent] | None = None
    ) -> None:
        """`bus_flows` are those of every bus, if they are at hand."""
        topology, arrays, bays = network.topology, network.arrays, placement.bays
        self.scenario, self._frequency_hz = topology.scenario, float(arrays.study.project.frequency_hz)
        self._bus_names = [arrays.bus_names[bus] for bus in bays.bus.tolist()]
        node = topology.node_of_bus[bays.bus]
        switch = placement.behind_switch
        live = topology.energised[node] & ((switch == GROUND) | ~topology.active[switch])
        through = ThroughCurrents(network, bays)
        wholes = [_whole(network, fault, placement, bus_flows) for fault in FAULTS]
        flow = FaultCurrent(
            *np.swapaxes([through.flow(fault, whole) for fault, whole in zip(FAULTS, wholes, strict=True)], 0, 1)
        )
        times = np.broadcast_arrays(placement.tk_s, bays.tmin_s, flow.ikss_ka)[:2]
        derived = (
            flow.ip_ka,
            flow.idc_ka(self._frequency_hz * bays.tmin_s),
            *flow.heat_factors(placement.tk_s, self._frequency_hz),
        )
        sound = np.isfinite(flow.ikss_ka + flow.ib_ka + flow.ik_ka + sum(derived))
        known = np.asarray((sound | ~through.applies).all(axis=1))
        self.unsolved: list[bool] = (live & ~(known[0] & known[1])).tolist()
        self.earth_unknown: list[bool] = (live & ~(known[2] & known[3])).tolist()
        self.live: list[bool] = live.tolist()
        needs_earthing = any(isinstance(item, Conductor) and item.pe_cross_section_mm2 for item in placement.items)
        self.loosely_earthed: list[bool] = (
            ~solidity(network).surely[node] if needs_earthing else live & False
        ).tolist()

        kept = known[:, None] & through.applies & live & known[0] & known[1]
        self.envelope: Floats = np.where(kept, _demands(flow, *derived), 0).max(axis=2)
        """By quantity, fault and bay: the highest of all routes."""
        bay, fault, route = np.nonzero(np.moveaxis(kept & ~_outdone(flow, kept, bays.one_circuit), 2, 0))
        self._starts = np.searchsorted(bay, np.arange(len(node) + 1)).tolist()
        self._kinds = np.column_stack([fault, route]).astype(np.int8)
        self._values = np.column_stack([values[fault, route, bay] for values in (*times, *flow, *derived)])
        self._source_kv = network.source_pu[bays.bus] * topology.un_kv[node]
        self._impedances_ohm = np.array([sequence_impedances_ohm(network, fault)[:, bays.bus] for fault in FAULTS])
        self._totals_ka = np.array([(whole.without_converters_ka, whole.ikss_ka) for whole in wholes])

    def duties(self, bay: int, credit: Credit | None) -> Iterator[Duty]:
        rows = slice(self._starts[bay], self._starts[bay + 1])
        shared = (self._bus_names[bay], self._frequency_hz, credit, partial(self._bus_fault, bay))
        for (fault, route), values in zip(self._kinds[rows].tolist(), self._values[rows].tolist(), strict=True):
            yield Duty._make((self.scenario, FAULTS[fault], _ROUTES[route], *shared, *values))

    def _bus_fault(self, bay: int, fault: Fault) -> BusFault:
        index = FAULTS.index(fault)
        return BusFault._make(
            (
                float(self._source_kv[bay]),
                *self._impedances_ohm[index, :, bay].tolist(),
                *self._totals_ka[index, :, bay].tolist(),
            )
        )


def _whole(
    network: Network, fault: Fault, placement: Placement, bus_flows: Mapping[Fault, FaultCurrent] | None
) -> FaultCurrent:
    """The fault at each bay's bus, with the bay's own tmin."""
    bays = placement.bays
    if bus_flows is None:
        return bus_flow(network, fault, Points(bays.bus, bays.tmin_s))
    flow = bus_flows[fault].at(bays.bus)
    own = np.flatnonzero(bays.tmin_s != network.arrays.tmin_s[bays.bus])
    if len(own):
        for values, others in zip(flow, bus_flow(network, fault, Points(bays.bus[own], bays.tmin_s[own])), strict=True):
            values[own] = others
    return flow


def _demands(flow: FaultCurrent, ip_ka: Floats, idc_ka: Floats, m: Floats, n: Floats) -> Floats:
    """The currents with which the demands on switchgear, conductors and plain busbars rise."""
    to_earth_ka, undecayed = np.nan_to_num(flow.ie_ka), np.sqrt(m + 1)
    heating = (flow.ikss_ka * np.sqrt(m + n), flow.ikss_ka * undecayed, to_earth_ka * undecayed)
    return np.array([flow.ikss_ka, ip_ka, flow.ib_ka, np.hypot(flow.ib_ka, idc_ka), *heating])


def _outdone(flow: FaultCurrent, kept: Bools, is_cable: Bools) -> Bools:
    """The routes that can govern no check: repeats and, for a cable, those that heat less than another at any Tk.

    Other items keep their lesser routes, as the swing of a span or the DC share need not grow with the current.
    """
    ie_ka = np.nan_to_num(flow.ie_ka)
    figures = np.array(flow._replace(ie_ka=ie_ka))
    # n falls with Ik/Ik'', and by a step, so a larger current that decays more may heat less.
    steady = np.divide(flow.ik_ka, flow.ikss_ka, out=np.zeros_like(flow.ik_ka), where=flow.ikss_ka > 0)
    heating = np.array([flow.ikss_ka, steady, flow.kappa, ie_ka])
    left = kept.copy()
    # From the last, so that of two equal routes the plainer stays.
    for route, other in permutations(reversed(Route), 2):
        repeats = (np.abs(figures[:, :, route] - figures[:, :, other]) <= 1e-12 * figures[:, :, other]).all(axis=0)
        no_less = (heating[:, :, other] >= heating[:, :, route] * (1 - 1e-12)).all(axis=0)
        # m + n is at most 3.
        dwarfs = (flow.ik_ka[:, other] > 2 * flow.ikss_ka[:, route]) & (ie_ka[:, other] >= 2 * ie_ka[:, route])
        left[:, route] &= ~(left[:, other] & (repeats | (is_cable & (no_less | dwarfs))))
    return kept & ~left
