"""The faults of many bays in one network, as the rows of a table from which `CarriedFault` records are made."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dimcheck.currents.bus import FaultPoints, bus_current
from dimcheck.currents.carried_fault import BusFaults, CarriedFault
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.further import FurtherCurrent, FurtherFaults, further_faults
from dimcheck.currents.placement import Placement
from dimcheck.currents.routes import NEAR_ROUTES, Bays, Route
from dimcheck.currents.sequences import in_ohms, sequence_admittances
from dimcheck.currents.through import ThroughCurrents
from dimcheck.iec60909.faults import EARTH_FAULTS, FAULTS, Fault
from dimcheck.iec60909.thermal import thermal_current
from dimcheck.network.sequence_networks import Network
from dimcheck.numerics import SQRT2, Bools, Floats, Ints, any_by, objects

_ROW = np.dtype([(name, float if kind is float else object) for name, kind in CarriedFault.__annotations__.items()])
_ROUNDING = 1e-12


class _Rows(NamedTuple):
    bay: Ints
    columns: Mapping[str, object]
    """By field of `CarriedFault`."""


class FaultTable:
    """It keeps plain arrays, so that the solved networks can be let go."""

    def __init__(
        self,
        network: Network,
        placement: Placement,
        faults: Sequence[Fault],
        live: Bools,
        at_buses: Mapping[Fault, FaultCurrent] | None = None,
    ) -> None:
        """For the `live` bays. `at_buses` has the currents of every bus, if they are at hand."""
        self.unsolved: Bools = np.zeros(len(live), dtype=bool)
        """By bay: whether some fault without earth could not be computed."""
        self.earth_unknown: Bools = np.zeros(len(live), dtype=bool)
        self._envelope: list[Floats] = []
        """The currents with which demands rise, each by bay."""
        self._lack_of_zero: Floats = np.ones(len(live))
        """By bay: idc over the peak of Ib where that is above 1, so that the current has no zero."""

        parts = [self._near_rows(network, placement, faults, live, at_buses)]
        self._hottest: Floats = np.zeros((2, len(live)))
        """√J of the faults at other buses, in the phases and to earth, by bay."""
        self._envelope += list(self._hottest)
        further = further_faults(network, placement, live & ~self.unsolved)
        if further:
            pairs = _FurtherPairs(network, further)
            parts += [self._further_rows(network, placement, fault, pairs) for fault in faults]
        bay = np.concatenate([part.bay for part in parts])
        self._parts = parts
        self._order = np.argsort(bay, kind="stable")
        self._first_row: list[int] = np.searchsorted(bay[self._order], np.arange(len(live) + 1)).tolist()

    @cached_property
    def _rows(self) -> NDArray[Any]:
        """Made late, as a search often asks only by how much the currents grow."""
        tables = [_table(part) for part in self._parts]
        self._parts = []
        return np.concatenate(tables)[self._order] if len(tables) > 1 else tables[0]

    def of(self, bays: range) -> list[CarriedFault]:
        rows = self._rows[self._first_row[bays.start] : self._first_row[bays.stop]]
        return list(map(CarriedFault._make, rows.tolist()))

    @property
    def rising_figures(self) -> Floats:
        """All with which a demand or a doubt rises, by figure and bay."""
        return np.array([*self._envelope, self._lack_of_zero, self.unsolved, self.earth_unknown])

    def growth_over(self, other: "FaultTable", bays: Ints) -> Floats:
        """For each bay, the most that any of its currents exceeds the same one in those `bays` of the `other`."""
        growth = (np.array(self._envelope) / (np.array(other._envelope)[:, bays] + 1e-12)).max(axis=0)
        return np.where(self.unsolved, np.inf, growth)

    def _near_rows(
        self,
        network: Network,
        placement: Placement,
        faults: Sequence[Fault],
        live: Bools,
        at_buses: Mapping[Fault, FaultCurrent] | None,
    ) -> _Rows:
        bays = placement.bays
        wholes = [_whole_current(network, fault, bays, at_buses) for fault in faults]
        through = ThroughCurrents(network, bays)
        current = FaultCurrent.unknown((len(faults), *through.applies.shape))  # by fault, route and bay
        for number, fault in enumerate(faults):
            current.put(number, through.current(fault, wholes[number]))
        effects = _Effects.of(current, placement.tk_s, bays.tmin_s, network)

        is_finite = np.isfinite(current.ikss_ka + current.ib_ka + current.ik_ka + sum(effects))
        known = np.asarray((is_finite | ~through.applies).all(axis=1))  # by fault and bay
        to_earth = np.isin(faults, EARTH_FAULTS)
        self.unsolved |= live & ~known[~to_earth].all(axis=0)
        self.earth_unknown |= live & ~known[to_earth].all(axis=0)

        occurs = network.arrays.has_fault[[FAULTS.index(fault) for fault in faults]][:, bays.bus]
        counts = (known & occurs)[:, None] & through.applies & live & ~self.unsolved
        highest = np.where(counts, _rising_demands(current, effects), 0).max(axis=2)  # by demand, fault and bay
        self._envelope += list(highest.reshape(-1, len(live)))
        dc_share = effects.idc_ka / np.maximum(SQRT2 * current.ib_ka, _ROUNDING)
        self._lack_of_zero = np.where(counts & bays.needs_ib, dc_share, 0).max(axis=(0, 1), initial=1)
        governing = counts & ~_cannot_govern(current, counts, placement.is_cable)
        bay, index, route = np.nonzero(np.moveaxis(governing, 2, 0))
        bus_faults = objects(_bus_faults(network, *pair, bays.bus) for pair in zip(faults, wholes, strict=True))
        figures = {name: values[index, route, bay] for name, values in (current._asdict() | effects._asdict()).items()}
        columns = _columns(
            network,
            fault=objects(faults)[index],
            fault_bus=bays.bus[bay],
            route=objects(Route)[route],
            tk_s=placement.tk_s[bay],
            tmin_s=bays.tmin_s[bay],
            bus_faults=bus_faults[index],
            place=bay,
            **figures,
        )
        return _Rows(bay=bay, columns=columns)

    def _further_rows(self, network: Network, placement: Placement, fault: Fault, further: "_FurtherPairs") -> _Rows:
        """Of those with one Tk, only the highest currents are kept."""
        whole, current = further.current(fault)
        tk_s, tmin_s = network.arrays.tk_s[further.fault_bus], placement.bays.tmin_s[further.bay]
        effects = _Effects.of(current, tk_s, tmin_s, network)
        known = np.isfinite(current.ikss_ka + sum(effects))
        flags = self.earth_unknown if fault in EARTH_FAULTS else self.unsolved
        flags |= any_by(further.bay, ~known, len(flags))

        undecayed = np.sqrt(effects.m + 1)
        ith_ka = thermal_current(current.ikss_ka, effects.m, effects.n)
        measures = np.nan_to_num([current.ikss_ka * undecayed, current.ie_ka * undecayed, ith_ka, current.ikss_ka])
        occurs = network.arrays.has_fault[FAULTS.index(fault), further.fault_bus]
        measures *= occurs
        for highest, measure in zip(self._hottest, measures, strict=False):
            np.maximum.at(highest, further.bay, measure * np.sqrt(tk_s))
        kept = np.unique([further.highest_of_each(measure) for measure in measures])
        kept = kept[known[kept] & occurs[kept] & (current.ikss_ka[kept] > 0)]
        columns = _columns(
            network,
            fault=fault,
            fault_bus=further.fault_bus[kept],
            route=objects(Route)[further.route[kept]],
            tk_s=tk_s[kept],
            tmin_s=tmin_s[kept],
            bus_faults=objects([_bus_faults(network, fault, whole.at(kept), further.fault_bus[kept])]),
            place=np.arange(len(kept)),
            **{name: figures[kept] for name, figures in (current._asdict() | effects._asdict()).items()},
        )
        return _Rows(bay=further.bay[kept], columns=columns)


class _FurtherPairs:
    """The pairs of a bay and a fault at another bus, of all routes in one row."""

    def __init__(self, network: Network, parts: Sequence[FurtherFaults]) -> None:
        self._parts = parts
        self.bay: Ints = np.concatenate([part.bay for part in parts])
        self.fault_bus: Ints = np.concatenate([part.fault_bus for part in parts])
        self.route: Ints = np.concatenate([np.full(len(part), part.route) for part in parts])
        tk_s = network.arrays.tk_s[self.fault_bus]
        self._order = np.lexsort((tk_s, self.bay))
        begins_group = (np.diff(self.bay[self._order], prepend=-1) != 0) | (np.diff(tk_s[self._order], prepend=-1) != 0)
        self._starts = np.flatnonzero(begins_group)
        self._group = np.cumsum(begins_group) - 1

    def current(self, fault: Fault) -> FurtherCurrent:
        currents = [part.current(fault) for part in self._parts]
        return FurtherCurrent._make(
            FaultCurrent._make(map(np.concatenate, zip(*of_parts, strict=True)))
            for of_parts in zip(*currents, strict=True)
        )

    def highest_of_each(self, measure: Floats) -> Ints:
        """The place of the highest measure among those of each bay and Tk; the first, if only rounding parts them."""
        ordered = measure[self._order]
        is_highest = ordered >= np.maximum.reduceat(ordered, self._starts)[self._group] * (1 - _ROUNDING)
        return np.asarray(np.minimum.reduceat(np.where(is_highest, self._order, len(measure)), self._starts))


class _Effects(NamedTuple):
    """What follows from a current and its times."""

    ip_ka: Floats
    idc_ka: Floats
    m: Floats
    n: Floats

    @staticmethod
    def of(current: FaultCurrent, tk_s: Floats, tmin_s: Floats, network: Network) -> "_Effects":
        frequency_hz = network.arrays.study.project.frequency_hz
        return _Effects(
            ip_ka=current.ip_ka,
            idc_ka=current.idc_ka(frequency_hz * tmin_s),
            m=current.m(tk_s, frequency_hz),
            n=current.n(tk_s),
        )


def _columns(network: Network, fault_bus: Ints, **columns: object) -> dict[str, object]:
    of_network = {
        "scenario": network.topology.scenario,
        "bus": network.arrays.bus_name_array[fault_bus],
        "frequency_hz": network.arrays.study.project.frequency_hz,
    }
    return columns | CarriedFault._field_defaults | of_network


def _table(part: _Rows) -> NDArray[Any]:
    rows = np.zeros(len(part.bay), dtype=_ROW)
    for name in CarriedFault._fields:
        rows[name] = part.columns[name]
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


def _bus_faults(network: Network, fault: Fault, whole: FaultCurrent, bus: Ints) -> BusFaults:
    un_kv = network.arrays.un_kv[bus]
    return BusFaults(
        source_kv=network.source_pu[bus] * un_kv,
        z_ohm=in_ohms(sequence_admittances(network, fault).at(network.topology.node_of_bus[bus]), un_kv),
        without_converters_ka=whole.without_converters_ka,
        ikss_ka=whole.ikss_ka,
    )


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


def rising_demands_at_buses(network: Network, current: FaultCurrent) -> Floats:
    """The same for one type of fault at every bus. What is unknown counts as infinite."""
    effects = _Effects.of(current, network.arrays.tk_s, network.arrays.tmin_s, network)
    return np.nan_to_num(_rising_demands(current, effects), nan=np.inf, posinf=np.inf)


def _cannot_govern(current: FaultCurrent, counts: Bools, is_cable: Bools) -> Bools:
    """By fault, route and bay: the routes that repeat another and, for a cable, those that heat less at any Tk.

    Other items keep their lesser routes, as the swing of a span or the DC share need not grow with the current.
    """
    current = current._replace(ie_ka=np.nan_to_num(current.ie_ka))
    left = counts.copy()
    # From the last, so that of two equal routes the plainer stays.
    for route, other in permutations(reversed(NEAR_ROUTES), 2):
        if (both := left[:, route] & left[:, other]).any():
            own, theirs = current.at(np.s_[:, route]), current.at(np.s_[:, other])
            left[:, route] &= ~(both & (_repeats(own, theirs) | (is_cable & _heats_less(own, theirs))))
    return counts & ~left


def _repeats(own: FaultCurrent, other: FaultCurrent) -> Bools:
    return np.asarray(np.all([np.abs(a - b) <= _ROUNDING * b for a, b in zip(own, other, strict=True)], axis=0))


def _heats_less(own: FaultCurrent, other: FaultCurrent) -> Bools:
    """n falls with Ik/Ik″, and by a step, so a larger current that decays more is not enough."""
    rising = ("ikss_ka", "steady_share", "kappa", "ie_ka")
    is_lower_in_all = np.all([getattr(other, name) >= getattr(own, name) * (1 - _ROUNDING) for name in rising], axis=0)
    # Ith lies between Ik and √3·Ik″, whatever κ and the decay.
    is_under_half = (other.ik_ka > 2 * own.ikss_ka) & (other.ie_ka >= 2 * own.ie_ka)
    return np.asarray(is_lower_in_all | is_under_half)
