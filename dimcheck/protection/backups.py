"""Every described device with the next one towards each supply, and the current up to which it opens alone."""

from dataclasses import dataclass
from math import inf

import numpy as np

from dimcheck.currents.carried_fault import FaultCase
from dimcheck.iec60909.faults import FAULTS
from dimcheck.numerics import Floats, floats, ints
from dimcheck.protection.extremes import Extremes
from dimcheck.protection.grading import Pairs, selective_up_to_ka
from dimcheck.protection.scheme import Scheme
from dimcheck.protection.situations import Division

_LEAST_SHARE = 1e-3


@dataclass
class Selectivity:
    """Of one pair, over all scenarios so far. Currents are those through the device."""

    highest_ka: float = 0.0
    limit_ka: float = inf
    """Infinite where it opens alone for every fault that it sees."""
    holds_to_ka: float = inf
    """Where it does: how far the highest current could rise, as far as was tried."""
    case: FaultCase | None = None
    earth_unknown: bool = False

    @property
    def opens_alone_to_ka(self) -> float:
        return max(self.holds_to_ka, self.highest_ka) if self.is_total else self.limit_ka

    @property
    def is_total(self) -> bool:
        return self.limit_ka == inf


def pairs_of(scheme: Scheme, fault: int) -> list[tuple[int, int, int]]:
    """A device, its backup, and the place of the strongest fault that the device must clear."""
    responsible, terminal = scheme.responsible(fault), scheme.probes.device_terminal.tolist()
    on_element = scheme.place_of_terminal[terminal].tolist()
    on_bus = scheme.place_of_bus[scheme.probes.bus[scheme.probes.of_device]].tolist()
    found = []
    for device, sides in enumerate(zip(on_element, on_bus, strict=True)):
        for ahead, behind in (sides, sides[::-1]) if min(sides) >= 0 else ():
            if device in responsible[ahead].devices:
                backups = (backup for backup in responsible[behind].devices if terminal[backup] != terminal[device])
                found += [(device, backup, ahead) for backup in backups]
    return found


def add_selectivity(
    found: dict[tuple[int, int], Selectivity], scheme: Scheme, maximum: Extremes, division: Division
) -> None:
    """Take in one scenario. The currents divide as in the first moment of that fault."""
    rows = [(*pair, fault) for fault in range(len(FAULTS)) for pair in pairs_of(scheme, fault)]
    device, backup, place, fault = (ints(row[column] for row in rows) for column in range(4))
    own, theirs = (scheme.reach.find(place, scheme.probes.of_device[which]) for which in (device, backup))
    for entry in np.flatnonzero(np.isnan(maximum.time_s[fault, place])).tolist():
        found.setdefault((rows[entry][0], rows[entry][1]), Selectivity()).earth_unknown = True
    whole_ka = maximum.whole_pu[fault, place] * scheme.to_ka[own]
    kept = np.flatnonzero(scheme.must_clear[fault, place] & (maximum.first_ka[fault, own] > _LEAST_SHARE * whole_ka))
    device, backup, place, fault, own, theirs = (values[kept] for values in (device, backup, place, fault, own, theirs))

    current_ka = maximum.first_ka[fault, own]
    strongest_ka = maximum.first_ka.max(axis=0)[own]
    capacity_ka = floats(row.isc_ka if isinstance(row.isc_ka, float) else 0 for row in scheme.devices.rows)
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
    holds_to_ka = np.minimum(limit_ka / current_ka, rise) * strongest_ka
    limit_ka = np.where(limit_ka <= current_ka, limit_ka, np.inf)
    for entry, key in enumerate(zip(device.tolist(), backup.tolist(), strict=True)):
        pair = found.setdefault(key, Selectivity())
        if pair.case is None or limit_ka[entry] < pair.limit_ka * (1 - 1e-9):
            pair.limit_ka, pair.case = float(limit_ka[entry]), scheme.case(int(fault[entry]), int(place[entry]))
        pair.highest_ka = max(pair.highest_ka, float(strongest_ka[entry]))
        pair.holds_to_ka = min(pair.holds_to_ka, float(holds_to_ka[entry]))
