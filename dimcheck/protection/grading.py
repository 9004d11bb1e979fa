"""Up to which current a device opens before its backup can.

No time rises with the current. So a range of currents is selective throughout if the backup's least time at its top
exceeds the device's greatest time at its bottom. A range that this does not settle is halved until it is settled:

    time │ ╲  backup, least
         │╲ ╲___●
         │●╲___         ● the two times that are compared
         └┴─────┴─ current
"""

from typing import NamedTuple

import numpy as np

from dimcheck.numerics import Bools, Floats, Ints, ranges
from dimcheck.protection.curves import FAST_S
from dimcheck.protection.devices import Devices
from dimcheck.protection.fuses import I2T_HOLDS_UP_TO_KV
from dimcheck.protection.stages import Measures

PRECISION = 1e-4
BESIDE_A_CORNER = 1e-12
"""A range keeps this share away from its corners, so that rounding cannot put it on the wrong side of a step."""
TIME_ROUNDING_S = 1e-9
ANY_CURRENT_KA = 1e4
GG_SELECTIVE_FROM_A = 16.0
GG_SELECTIVE_RATIO = 1.56
"""The 1.6 of IEC 60269-2 is two steps of the series of ratings, of which 80 A to 125 A is the least."""
SAME_CURRENT = 1.001


class Pairs(NamedTuple):
    """One entry for each device, backup and type of fault. The ratios are to the device's largest phase current."""

    device: Ints
    backup: Ints
    device_residual: Floats
    backup_phase: Floats
    backup_residual: Floats
    device_forward: Bools
    """Whether the current flows into the device's element."""
    backup_forward: Bools
    up_to_ka: Floats


class _Seeing(NamedTuple):
    """The stages that see the faults of some entries, sorted by entry, with their share of the device's current."""

    entry: Ints
    stage: Ints
    ratio: Floats


class _Ranges(NamedTuple):
    """Ranges of the device's current in which no curve has a corner, each against one stage of the backup."""

    rival: Ints
    low_ka: Floats
    high_ka: Floats


def selective_up_to_ka(devices: Devices, pairs: Pairs, margin_s: float) -> Floats:
    """The least current of the device at which the backup may operate first; infinite if none up to `up_to_ka`."""
    grading = _Grading(devices, pairs, margin_s)
    limit_ka = np.full(len(pairs.device), np.inf)
    # Nothing can be said of a backup whose current is unknown.
    limit_ka[grading.rivals.entry[np.isnan(grading.rivals.ratio)]] = 0.0
    rival, corner_ka, high_ka = grading.between_corners()
    low_ka = np.minimum(corner_ka * (1 + BESIDE_A_CORNER), high_ka)
    reported_ka = corner_ka
    while len(rival):
        entry = grading.rivals.entry[rival]
        fails_at_bottom, is_selective = grading.judge(_Ranges(rival, low_ka, high_ka))
        np.minimum.at(limit_ka, entry[fails_at_bottom], reported_ka[fails_at_bottom])
        is_open = ~is_selective & ~fails_at_bottom & (low_ka < limit_ka[entry])

        narrow = np.flatnonzero(is_open & (high_ka <= low_ka * (1 + PRECISION)))
        fails_at_top, _ = grading.judge(_Ranges(rival[narrow], high_ka[narrow], high_ka[narrow]))
        np.minimum.at(limit_ka, entry[narrow[fails_at_top]], low_ka[narrow[fails_at_top]])
        is_open[narrow] = False

        rival, low_ka, high_ka = _halved(_Ranges(rival[is_open], low_ka[is_open], high_ka[is_open]))
        reported_ka = low_ka
    return limit_ka


def _halved(whole: _Ranges) -> _Ranges:
    middle_ka = np.sqrt(whole.low_ka * whole.high_ka)
    return _Ranges(
        rival=np.tile(whole.rival, 2),
        low_ka=np.concatenate([whole.low_ka, middle_ka]),
        high_ka=np.concatenate([middle_ka, whole.high_ka]),
    )


class _Grading:
    """A rival is one stage of the backup of one entry. The device must beat each, with whichever stage is fastest."""

    def __init__(self, devices: Devices, pairs: Pairs, margin_s: float) -> None:
        self.devices = devices
        self.pairs = pairs
        own_phase = np.ones(len(pairs.device))
        own = _seeing(devices, pairs.device, own_phase, pairs.device_residual, pairs.device_forward)
        self.own = _only(own, ~np.isnan(own.ratio))
        # By entry.
        self.own_count = np.bincount(self.own.entry, minlength=len(pairs.device))
        self.own_start = np.cumsum(self.own_count) - self.own_count

        rivals = _seeing(devices, pairs.backup, pairs.backup_phase, pairs.backup_residual, pairs.backup_forward)
        self.rivals = _only(rivals, ~self._is_graded_by_rating(rivals))
        # By rival.
        backup = pairs.backup[self.rivals.entry]
        self.margin_s = np.where(devices.has_relay[backup], margin_s, 0.0)
        self.melting_ka2s = np.where(self._is_gg(self.rivals.stage), devices.least_melting_ka2s[backup], np.nan)

    def _is_gg(self, stage: Ints) -> Bools:
        device = self.devices.stages.device[stage]
        is_first = stage == np.searchsorted(self.devices.stages.device, device)
        is_gg: Bools = is_first & ~np.isnan(self.devices.gg_rating_a[device])
        return is_gg

    def _is_graded_by_rating(self, rivals: _Seeing) -> Bools:
        """gG fuses from 16 A are selective at a ratio of 1.6 (IEC 60269-2), unless the backup carries more.

        The ratio rests on their I²t, so it holds only at the voltages at which that is credited.
        """
        device_a = self.devices.gg_rating_a[self.pairs.device[rivals.entry]]
        backup_a = self.devices.gg_rating_a[self.pairs.backup[rivals.entry]]
        are_apart = (device_a >= GG_SELECTIVE_FROM_A) & (backup_a >= GG_SELECTIVE_RATIO * device_a)
        tables_hold = self.devices.un_kv[self.pairs.device[rivals.entry]] <= I2T_HOLDS_UP_TO_KV
        return self._is_gg(rivals.stage) & are_apart & tables_hold & (rivals.ratio <= SAME_CURRENT)

    def _own_stages(self, rival: Ints) -> tuple[Ints, Ints]:
        """For each stage of the device that faces these rivals: the place in `rival`, and the place in `own`."""
        entry = self.rivals.entry[rival]
        count = self.own_count[entry]
        return np.repeat(np.arange(len(rival)), count), ranges(self.own_start[entry], count)

    def between_corners(self) -> _Ranges:
        """From where each rival may operate up to the highest current, cut at the corners of both devices."""
        stages = self.devices.stages
        rivals = self.rivals
        start_ka = stages.may_from_ka[rivals.stage] / rivals.ratio
        end_ka = np.fmin(self.pairs.up_to_ka[rivals.entry], ANY_CURRENT_KA)

        of_backup, corner = _matches(rivals.stage, stages.least_corner_stage)
        backup_corner_ka = stages.least_corner_ka[corner] / rivals.ratio[of_backup]
        facing, own = self._own_stages(np.arange(len(rivals.entry)))
        of_own, corner = _matches(self.own.stage[own], stages.corner_stage)
        own_corner_ka = stages.corner_ka[corner] / self.own.ratio[own[of_own]]

        rival = np.concatenate([of_backup, facing[of_own]])
        low_ka = np.concatenate([backup_corner_ka, own_corner_ka])
        within = np.flatnonzero((low_ka >= start_ka[rival]) & (low_ka <= end_ka[rival]))
        order = within[np.lexsort((low_ka[within], rival[within]))]
        rival = rival[order]
        low_ka = low_ka[order]
        is_last = np.diff(rival, append=-1) != 0
        high_ka = np.where(is_last, end_ka[rival], np.roll(low_ka, -1) * (1 - BESIDE_A_CORNER))
        has_width = is_last | (high_ka > low_ka * (1 + BESIDE_A_CORNER))
        return _Ranges(rival[has_width], low_ka[has_width], high_ka[has_width])

    def judge(self, currents: _Ranges) -> tuple[Bools, Bools]:
        """Whether the rival may be first at the bottom of each range, and whether it is sure to be nowhere in it."""
        rival, low_ka, _ = currents
        opens_s = self._device_opens_s(rival, low_ka)
        fails_at_bottom = ~self._is_beaten(_Ranges(rival, low_ka, low_ka), opens_s)
        return fails_at_bottom, self._is_beaten(currents, opens_s)

    def _device_opens_s(self, rival: Ints, ka: Floats) -> Floats:
        stages = self.devices.stages
        place, own = self._own_stages(rival)
        stage = self.own.stage[own]
        opens_s = np.full(len(rival), np.inf)
        np.minimum.at(opens_s, place, stages.greatest_s(stage, ka[place] * self.own.ratio[own]) + stages.break_s[stage])
        return opens_s

    def _is_beaten(self, currents: _Ranges, opens_s: Floats) -> Bools:
        rival, low_ka, high_ka = currents
        ratio = self.rivals.ratio[rival]
        least_s = self.devices.stages.least_s(self.rivals.stage[rival], high_ka * ratio)
        keeps_margin = (least_s > opens_s) & (least_s + TIME_ROUNDING_S >= opens_s + self.margin_s[rival])
        is_beaten: Bools = np.isinf(least_s) | keeps_margin

        # Below 0.1 s a fuse melts by I²t. A device with no credited let-through is not known to be in time.
        fuse = np.flatnonzero((least_s < FAST_S) & ~np.isnan(self.melting_ka2s[rival]))
        device = self.pairs.device[self.rivals.entry[rival[fuse]]]
        let_through_ka2s = np.maximum(
            self.devices.let_through_ka2s(device, low_ka[fuse]), self.devices.let_through_ka2s(device, high_ka[fuse])
        )
        is_beaten[fuse] = let_through_ka2s * ratio[fuse] ** 2 < self.melting_ka2s[rival[fuse]]
        return is_beaten


def _seeing(devices: Devices, device: Ints, phase: Floats, residual: Floats, is_forward: Bools) -> _Seeing:
    stages = devices.stages
    entry, stage = _matches(device, stages.device)
    measures = stages.measures[stage]
    ratio = np.where(measures == Measures.EARTH, residual[entry], phase[entry])
    sees = (measures != Measures.DIFFERENTIAL) & (is_forward[entry] | ~stages.directional[stage]) & (ratio != 0)
    return _only(_Seeing(entry, stage, ratio), sees)


def _only(seeing: _Seeing, chosen: Bools) -> _Seeing:
    return _Seeing(seeing.entry[chosen], seeing.stage[chosen], seeing.ratio[chosen])


def _matches(wanted: Ints, rising: Ints) -> tuple[Ints, Ints]:
    """Every pair of places at which the two arrays hold the same number."""
    start = np.searchsorted(rising, wanted, side="left")
    count = np.searchsorted(rising, wanted, side="right") - start
    return np.repeat(np.arange(len(wanted)), count), ranges(start, count)
