"""Every fault that each rated item carries in one scenario."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.carried_fault import BusFaults, CarriedFault
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.limiting import Limiter, limiters
from dimcheck.currents.placement import Placement
from dimcheck.currents.routes import Bays, Route
from dimcheck.currents.sequences import in_ohms, sequence_admittances
from dimcheck.currents.through import ThroughCurrents
from dimcheck.iec60909.faults import EARTH_FAULTS, FAULTS, Fault
from dimcheck.iec60909.thermal import thermal_current
from dimcheck.model.ratings import Conductor, Item
from dimcheck.network.earthing import solidity
from dimcheck.network.sequence_networks import Network
from dimcheck.numerics import GROUND, Bools, Floats, Ints, objects

_IS_EARTH_FAULT = np.isin(FAULTS, EARTH_FAULTS)
_ROW = np.dtype([(name, float if kind is float else object) for name, kind in CarriedFault.__annotations__.items()])


class ItemFaults(NamedTuple):
    """What one scenario means for one item that is live in it."""

    scenario: str
    faults: list[CarriedFault]
    unsolved: bool
    """Whether some fault without earth could not be computed."""
    earth_unknown: bool
    loosely_earthed: bool
    """Whether its zone may see a double earth fault."""
    limiter: Limiter | None
    """Its `Protected by`, if all the current of feeders and generators passes that device."""


class CarriedFaults:
    """It keeps plain arrays, so that the solved networks can be let go."""

    def __init__(
        self, network: Network, placement: Placement, at_buses: Mapping[Fault, FaultCurrent] | None = None
    ) -> None:
        """`at_buses` has the currents of every bus, if they are at hand."""
        topology, bays = network.topology, placement.bays
        self.scenario = topology.scenario
        self._bays_of = placement.bays_of
        self._limiters = limiters(network, placement.items)
        node = topology.node_of_bus[bays.bus]
        switch = placement.across_switch
        live = topology.energised[node] & ((switch == GROUND) | ~topology.active[switch])

        wholes = {fault: _whole_current(network, fault, bays, at_buses) for fault in FAULTS}
        through = ThroughCurrents(network, bays)
        current = FaultCurrent.unknown((len(FAULTS), *through.applies.shape))  # by fault, route and bay
        for index, fault in enumerate(FAULTS):
            current.put(index, through.current(fault, wholes[fault]))
        effects = _Effects.of(current, placement, network.arrays.study.project.frequency_hz)

        is_finite = np.isfinite(current.ikss_ka + current.ib_ka + current.ik_ka + sum(effects))
        known = np.asarray((is_finite | ~through.applies).all(axis=1))  # by fault and bay
        solved = np.asarray(known[~_IS_EARTH_FAULT].all(axis=0))
        self._live: list[bool] = live.tolist()
        self._unsolved: list[bool] = (~solved).tolist()
        self._earth_unknown: list[bool] = np.asarray(~known[_IS_EARTH_FAULT].all(axis=0)).tolist()
        self._loosely_earthed: list[bool] = _loosely_earthed(network, placement, node).tolist()

        counts = known[:, None] & through.applies & live & solved
        self._envelope: Floats = np.where(counts, _rising_demands(current, effects), 0).max(axis=2)
        """By demand, fault and bay: the highest of all routes."""
        governing = counts & ~_cannot_govern(current, counts, is_cable=bays.one_circuit)
        bay, fault_index, route = np.nonzero(np.moveaxis(governing, 2, 0))
        self._first_row = np.searchsorted(bay, np.arange(len(node) + 1)).tolist()
        bus_faults = objects(_bus_faults(network, fault, bays.bus, wholes[fault]) for fault in FAULTS)
        self._rows = _table(
            len(bay),
            scenario=self.scenario,
            fault=objects(FAULTS)[fault_index],
            bus=objects(network.arrays.bus_names)[bays.bus[bay]],
            route=objects(Route)[route],
            frequency_hz=network.arrays.study.project.frequency_hz,
            tk_s=placement.tk_s[bay],
            tmin_s=bays.tmin_s[bay],
            bus_faults=bus_faults[fault_index],
            place=bay,
            limiter=None,
            **{
                name: values[fault_index, route, bay]
                for name, values in (current._asdict() | effects._asdict()).items()
            },
        )

    def of(self, item: Item) -> ItemFaults | None:
        """None if the item is dead in this scenario."""
        own = self._bays_of[item.name]
        live = [bay for bay in own if self._live[bay]]
        if not live:
            return None
        rows = self._rows[self._first_row[own.start] : self._first_row[own.stop]]
        return ItemFaults(
            scenario=self.scenario,
            faults=list(map(CarriedFault._make, rows.tolist())),
            unsolved=any(self._unsolved[bay] for bay in live),
            earth_unknown=any(self._earth_unknown[bay] for bay in live),
            loosely_earthed=any(self._loosely_earthed[bay] for bay in live),
            limiter=self._limiters.get(item.name),
        )

    def growth_over(self, other: "CarriedFaults") -> Floats:
        """For each bay, the most that any of its currents exceeds the same one in the `other`, as a factor."""
        return np.asarray((self._envelope / (other._envelope + 1e-12)).max(axis=(0, 1)))


class _Effects(NamedTuple):
    """What follows from a current and its times."""

    ip_ka: Floats
    idc_ka: Floats
    m: Floats
    n: Floats

    @staticmethod
    def of(current: FaultCurrent, placement: Placement, frequency_hz: float) -> "_Effects":
        return _Effects(
            ip_ka=current.ip_ka,
            idc_ka=current.idc_ka(frequency_hz * placement.bays.tmin_s),
            m=current.m(placement.tk_s, frequency_hz),
            n=current.n(placement.tk_s),
        )


def _table(count: int, **columns: object) -> NDArray[Any]:
    """Rows with the fields of `CarriedFault`."""
    rows = np.empty(count, dtype=_ROW)
    for name in CarriedFault._fields:
        rows[name] = columns[name]
    return rows


def _whole_current(
    network: Network, fault: Fault, bays: Bays, at_buses: Mapping[Fault, FaultCurrent] | None
) -> FaultCurrent:
    """The fault at each bay's bus, with the bay's own tmin."""
    if at_buses is None:
        return bus_current(network, fault, FaultPoints(bays.bus, bays.tmin_s))
    current = at_buses[fault].at(bays.bus)
    own_time = np.flatnonzero(bays.tmin_s != network.arrays.tmin_s[bays.bus])
    if len(own_time):
        current.put(own_time, bus_current(network, fault, FaultPoints(bays.bus[own_time], bays.tmin_s[own_time])))
    return current


def _bus_faults(network: Network, fault: Fault, bus: Ints, whole: FaultCurrent) -> BusFaults:
    un_kv = network.arrays.un_kv[bus]
    return BusFaults(
        source_kv=network.source_pu[bus] * un_kv,
        z_ohm=in_ohms(sequence_admittances(network, fault).at(network.topology.node_of_bus[bus]), un_kv),
        without_converters_ka=whole.without_converters_ka,
        ikss_ka=whole.ikss_ka,
    )


def _loosely_earthed(network: Network, placement: Placement, node: Ints) -> Bools:
    """Only protective conductors ask, so it is not worked out without one."""
    if any(isinstance(item, Conductor) and item.pe_cross_section_mm2 for item in placement.items):
        return ~solidity(network).surely[node]
    return np.zeros(len(node), dtype=bool)


def _rising_demands(current: FaultCurrent, effects: _Effects) -> Floats:
    """The currents with which the demands on switchgear, conductors and plain busbars rise, along a new first axis."""
    undecayed = np.sqrt(effects.m + 1)
    return np.array(
        [
            current.ikss_ka,
            effects.ip_ka,
            current.ib_ka,
            np.hypot(current.ib_ka, effects.idc_ka),
            thermal_current(current.ikss_ka, effects.m, effects.n),
            current.ikss_ka * undecayed,
            np.nan_to_num(current.ie_ka) * undecayed,
        ]
    )


def _cannot_govern(current: FaultCurrent, counts: Bools, is_cable: Bools) -> Bools:
    """The routes that repeat another and, for a cable, those that heat less than another at any Tk.

    Other items keep their lesser routes, as the swing of a span or the DC share need not grow with the current.
    """
    ie_ka = np.nan_to_num(current.ie_ka)
    figures = np.array(current._replace(ie_ka=ie_ka))
    # n falls with Ik/Ik″, and by a step, so a larger current that decays more may heat less.
    steady = np.divide(current.ik_ka, current.ikss_ka, out=np.zeros_like(current.ik_ka), where=current.ikss_ka > 0)
    heating = np.array([current.ikss_ka, steady, current.kappa, ie_ka])
    left = counts.copy()
    # From the last, so that of two equal routes the plainer stays.
    for route, other in permutations(reversed(Route), 2):
        repeats = (np.abs(figures[:, :, route] - figures[:, :, other]) <= 1e-12 * figures[:, :, other]).all(axis=0)
        heats_no_less = (heating[:, :, other] >= heating[:, :, route] * (1 - 1e-12)).all(axis=0)
        # m + n is at most 3, so twice the current heats more whatever its κ and its decay.
        is_twice = (current.ik_ka[:, other] > 2 * current.ikss_ka[:, route]) & (ie_ka[:, other] >= 2 * ie_ka[:, route])
        left[:, route] &= ~(left[:, other] & (repeats | (is_cable & (heats_no_less | is_twice))))
    return counts & ~left
