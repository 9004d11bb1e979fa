"""Every described device with those towards each supply, and the current up to which it opens alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from dimcheck.currents.carried_fault import FaultCase
from dimcheck.iec60909.faults import FAULTS
from dimcheck.network.blocks import Grouped
from dimcheck.numerics import GROUND, Bools, Floats, Ints, floats, ints, ranges
from dimcheck.protection.extremes import Extremes
from dimcheck.protection.grading import SAME_CURRENT, Pairs, selective_up_to_ka
from dimcheck.protection.scheme import Scheme
from dimcheck.protection.situations import Division

_LEAST_SHARE = 1e-3
_LEADING_SHARE = 0.49
"""Of the current of the device that carries most."""


@dataclass
class Selectivity:
    """Of one pair, over all scenarios so far. Currents are those through the device."""

    highest_ka: float = 0.0
    limit_ka: float = inf
    """Infinite where it opens alone for every fault that it sees."""
    holds_to_ka: float = inf
    """Where it does: how far the highest current could rise, as far as was tried."""
    case: FaultCase | None = None
    """Where the limit is lowest."""
    highest_case: FaultCase | None = None
    earth_unknown: bool = False

    def take_in(self, other: "Selectivity") -> None:
        if other.case and (self.case is None or other.limit_ka < self.limit_ka * (1 - 1e-9)):
            self.limit_ka, self.case = other.limit_ka, other.case
        if other.highest_ka > self.highest_ka * (1 + 1e-9):
            self.highest_case = other.highest_case
        self.highest_ka = max(self.highest_ka, other.highest_ka)
        self.holds_to_ka = min(self.holds_to_ka, other.holds_to_ka)
        self.earth_unknown |= other.earth_unknown

    @property
    def opens_alone_to_ka(self) -> float:
        return max(self.holds_to_ka, self.highest_ka) if self.is_total else self.limit_ka

    @property
    def is_total(self) -> bool:
        return self.limit_ka == inf


class _Entries(NamedTuple):
    """A device, one that is to wait for it, and the place and type of the strongest fault that the first must clear."""

    device: Ints
    backup: Ints
    place: Ints
    fault: Ints

    def only(self, chosen: Ints | Bools) -> "_Entries":
        return _Entries._make(values[chosen] for values in self)


class _Graded(NamedTuple):
    """By entry."""

    entries: _Entries
    limit_ka: Floats
    holds_to_ka: Floats
    strongest_ka: Floats
    strongest_fault: Ints


def pairs_of(scheme: Scheme, fault: int) -> list[tuple[int, int, int]]:
    """A device, its backup, and the place of the strongest fault that the device must clear."""
    responsible, terminal = scheme.responsible(fault), scheme.probes.device_terminal.tolist()
    on_element = scheme.place_of_terminal[terminal].tolist()
    on_bus = scheme.place_of_bus[scheme.probes.bus[scheme.probes.of_device]].tolist()
    zone = scheme.zones.label[scheme.vertex].tolist()
    is_in_use = scheme.topology.connected[terminal].tolist()  # that of an element which is out stands open
    found = []
    for device, sides in enumerate(zip(on_element, on_bus, strict=True)):
        for ahead, behind in (sides, sides[::-1]) if min(sides) >= 0 and is_in_use[device] else ():
            if device in responsible[ahead].devices:
                # A device at the far end of the same zone must open too, so the two are no pair.
                partners = responsible[ahead].devices if zone[ahead] != zone[behind] else ()
                found += [
                    (device, backup, ahead)
                    for backup in responsible[behind].devices
                    if terminal[backup] != terminal[device] and backup not in partners
                ]
    return found


def add_selectivity(
    found: dict[tuple[int, int], Selectivity], scheme: Scheme, maximum: Extremes, division: Division
) -> None:
    """Take in one scenario. The currents divide as in the first moment of that fault."""
    rows = [(*pair, fault) for fault in range(len(FAULTS)) for pair in pairs_of(scheme, fault)]
    entries = _Entries._make(ints(row[column] for row in rows) for column in range(4))
    for entry in np.flatnonzero(np.isnan(maximum.time_s[entries.fault, entries.place])).tolist():
        found.setdefault((rows[entry][0], rows[entry][1]), Selectivity()).earth_unknown = True
    nearest = _graded(entries, scheme, maximum, division)
    leading = [_leading_at_buses(scheme, maximum, fault) for fault in range(len(FAULTS))]

    def with_shared_faults(just_behind: _Graded) -> tuple[_Graded, _Graded]:
        return just_behind, _in_shared_faults(just_behind, scheme, maximum, division, leading=leading)

    for graded in with_shared_faults(nearest):
        _take(found, scheme, graded, range(len(graded.limit_ka)))
    for fault in range(len(FAULTS)):
        if further := _further(scheme, nearest, fault):
            for graded in with_shared_faults(_graded(further, scheme, maximum, division)):
                _take(found, scheme, graded, np.flatnonzero(np.isfinite(graded.limit_ka)).tolist())


def _in_shared_faults(
    just_behind: _Graded, scheme: Scheme, maximum: Extremes, division: Division, *, leading: Sequence[Grouped]
) -> _Graded:
    """The same pairs, for the bus fault that a device shares most with others in parallel, while its backup sees all.

          ┌──[F2]──────┐
    ──[F1]┤            ├── ✕      Each F2 carries half of what F1 does.
          └──[F2]──────┘
    """
    pairs, reach, probe_of = just_behind.entries, scheme.reach, scheme.probes.of_device

    def current_ka(entry: Ints, which: Ints, place: Ints) -> Floats:
        pair = reach.find(place, probe_of[which[entry]])
        return np.where(pair >= 0, maximum.first_ka[pairs.fault[entry], pair], 0)

    found = []
    for fault, places_of_device in enumerate(leading):
        own = np.flatnonzero(pairs.fault == fault)
        duty, place = places_of_device.of(pairs.device[own])
        found.append((own[duty], place))
    entry, place = map(np.concatenate, zip(*found, strict=True))
    ratio, near_ratio = (
        current_ka(entry, pairs.backup, where) / current_ka(entry, pairs.device, where)
        for where in (place, pairs.place[entry])
    )
    worse = np.flatnonzero(ratio > SAME_CURRENT * near_ratio)
    worse = worse[np.argsort(-ratio[worse], kind="stable")]
    worst = worse[np.unique(entry[worse], return_index=True)[1]]
    shared = pairs.only(entry[worst])._replace(place=place[worst])
    return _graded(shared, scheme, maximum, division, strongest_place=pairs.place[entry[worst]])


def _leading_at_buses(scheme: Scheme, maximum: Extremes, fault: int) -> Grouped:
    """By device: the faults at buses that it must clear. Not those of which it sees little until another has opened."""
    place, device = scheme.duties_of_devices(fault)
    is_at_bus = scheme.places.terminal[place] == GROUND
    place, device = place[is_at_bus], device[is_at_bus]
    pair = scheme.reach.find(place, scheme.probes.of_device[device])
    current_pu = np.nan_to_num(maximum.first_ka[fault, pair] / scheme.to_ka[pair])
    most_pu = np.zeros(len(scheme.places.bus))
    np.maximum.at(most_pu, place, current_pu)
    leads = current_pu > _LEADING_SHARE * most_pu[place]
    return Grouped.by(device[leads], place[leads], len(scheme.devices.rows))


def _further(scheme: Scheme, nearest: _Graded, fault: int) -> _Entries | None:
    """Each device that must be selective, with those beyond its backups that could open before it.

    One that waits for a device in series between the two needs no grading: it cannot be the first to open.
    """
    reach, count = scheme.reach, len(scheme.devices.rows)
    of_fault = nearest.entries.fault == fault
    pairs, is_total = nearest.entries.only(of_fault), np.isinf(nearest.limit_ka[of_fault])
    duties = sorted(set(zip(pairs.device.tolist(), pairs.place.tolist(), strict=True)))
    duties = [(device, place) for device, place in duties if scheme.devices.rows[device].selective]
    if not duties:
        return None
    device, place = (ints(column) for column in zip(*duties, strict=True))
    sizes = np.diff(reach.first)[place]
    duty, pair = np.repeat(np.arange(len(place)), sizes), ranges(reach.first[place], sizes)
    entry, other = scheme.devices_of_probe(np.arange(count)).of(reach.probe[pair])
    duty, pair = duty[entry], pair[entry]

    in_series = np.flatnonzero(reach.carries_all[pair])
    entry, waiting = Grouped.by(pairs.device[is_total], pairs.backup[is_total], count).of(other[in_series])
    left_out = ints(number * count + own for number, own in _not_further(scheme, pairs, duties, fault))
    is_settled = np.isin(duty * count + other, np.concatenate([duty[in_series[entry]] * count + waiting, left_out]))
    terminal = scheme.probes.device_terminal
    kept = np.flatnonzero(reach.leads_to_supply[pair] & ~is_settled & (terminal[other] != terminal[device[duty]]))
    if not len(kept):
        return None
    return _Entries(device[duty[kept]], other[kept], place[duty[kept]], np.full(len(kept), fault))


def _not_further(
    scheme: Scheme, pairs: _Entries, duties: Sequence[tuple[int, int]], fault: int
) -> Iterator[tuple[int, int]]:
    """By the number of a duty: the backups, the devices that must open as well, and what only those lead to."""
    backups: dict[int, list[int]] = defaultdict(list)
    at_place: dict[tuple[int, int], list[int]] = defaultdict(list)
    for device, backup, place in zip(pairs.device.tolist(), pairs.backup.tolist(), pairs.place.tolist(), strict=True):
        backups[device].append(backup)
        at_place[device, place].append(backup)
    terminal = scheme.probes.device_terminal
    for number, (device, place) in enumerate(duties):
        opening = set(scheme.responsible(fault)[place].devices)
        left_out = opening.union(at_place[device, place])
        if partners := [other for other in opening if terminal[other] != terminal[device]]:
            left_out |= _behind(partners, backups, opening) - _behind(at_place[device, place], backups, opening)
        yield from ((number, other) for other in left_out)


def _behind(devices: Iterable[int], backups: Mapping[int, Sequence[int]], opening: set[int]) -> set[int]:
    """Their backups, and those of these, on ways that do not lead through the fault."""
    found: set[int] = set()
    waiting = list(devices)
    while waiting:
        new = set(backups.get(waiting.pop(), ())) - found - opening
        found |= new
        waiting += new
    return found


def _graded(
    entries: _Entries, scheme: Scheme, maximum: Extremes, division: Division, *, strongest_place: Ints | None = None
) -> _Graded:
    """Those entries in which the device carries a fault that must be cleared.

    `strongest_place` is where each device's current is highest, if that is not the entry's own place.
    """
    device, backup, place, fault = entries
    strongest = scheme.reach.find(
        place if strongest_place is None else strongest_place, scheme.probes.of_device[device]
    )
    own, theirs = (scheme.reach.find(place, scheme.probes.of_device[which]) for which in (device, backup))
    whole_ka = maximum.whole_pu[fault, place] * scheme.to_ka[own]
    kept = np.flatnonzero(scheme.must_clear[fault, place] & (maximum.first_ka[fault, own] > _LEAST_SHARE * whole_ka))
    device, backup, fault, own, theirs = (values[kept] for values in (device, backup, fault, own, theirs))

    current_ka = maximum.first_ka[fault, own]
    at_strongest_ka = maximum.first_ka[:, strongest[kept]] * scheme.occurs[:, strongest[kept]]
    strongest_ka = at_strongest_ka.max(axis=0)
    capacity_ka = floats(row.breaking_ka or 0 for row in scheme.devices.rows)
    rise = np.maximum(capacity_ka[device] / strongest_ka, 1)

    def ratio(values: Floats) -> Floats:
        return np.where(theirs >= 0, values[fault, theirs], 0) / current_ka

    pairs = Pairs(
        device=device,
        backup=backup,
        device_residual=maximum.first_earth_ka[fault, own] / current_ka,
        backup_phase=ratio(maximum.first_ka),
        backup_residual=ratio(maximum.first_earth_ka),
        device_forward=division.shares.positive[own].real < 0,
        backup_forward=division.shares.positive[theirs].real < 0,
        up_to_ka=current_ka * rise,
    )
    limit_ka = selective_up_to_ka(scheme.devices, pairs, scheme.topology.arrays.study.project.grading_margin_s)
    return _Graded(
        entries=entries.only(kept),
        limit_ka=np.where(limit_ka <= current_ka, limit_ka, np.inf),
        holds_to_ka=np.minimum(limit_ka / current_ka, rise) * strongest_ka,
        strongest_ka=strongest_ka,
        strongest_fault=at_strongest_ka.argmax(axis=0),
    )


def _take(found: dict[tuple[int, int], Selectivity], scheme: Scheme, graded: _Graded, chosen: Iterable[int]) -> None:
    device, backup, place, fault = (values.tolist() for values in graded.entries)
    for entry in chosen:
        pair = found.setdefault((device[entry], backup[entry]), Selectivity())
        if pair.case is None or graded.limit_ka[entry] < pair.limit_ka * (1 - 1e-9):
            pair.limit_ka, pair.case = float(graded.limit_ka[entry]), scheme.case(fault[entry], place[entry])
        if graded.strongest_ka[entry] > pair.highest_ka * (1 + 1e-9):
            pair.highest_case = scheme.case(int(graded.strongest_fault[entry]), place[entry])
        pair.highest_ka = max(pair.highest_ka, float(graded.strongest_ka[entry]))
        pair.holds_to_ka = min(pair.holds_to_ka, float(graded.holds_to_ka[entry]))
