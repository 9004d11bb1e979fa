"""Where a setting should begin to pass, from the devices' curves and the present currents. No network is solved."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dimcheck.model.ratings import Switchgear
from dimcheck.model.study import Study
from dimcheck.numerics import flags, floats, ints
from dimcheck.protection.devices import Devices, Measures
from dimcheck.protection.grading import Pairs, selective_up_to_ka
from dimcheck.search.cells import Cell, stages_of

_FEW_VALUES = 40
"""So many are tried one by one, which also finds a rating whose smaller neighbour fails again."""


def fast_enough(
    study: Study, device: Switchgear, cell: Cell, *, current_ka: float, to_earth: bool, limit_s: float | None = None
) -> int | None:
    """The place of the first value at which the device clears this current in time; with no limit, in its own."""

    def passes(devices: Devices) -> bool:
        stages = devices.stages
        seeing = np.flatnonzero((stages.measures != Measures.EARTH) | to_earth)
        times_s = stages.greatest_s(seeing, np.full(len(seeing), current_ka)) + stages.break_s[seeing]
        return bool((times_s <= (limit_s or devices.disconnection_limit_s(0))).any())

    return _first_passing(study, [device], cell, passes)


def graded(
    study: Study, device: Switchgear, backup: Switchgear, cell: Cell, *, highest_ka: float, to_earth: bool
) -> int | None:
    """The place of the first value at which the pair is selective, if all of the current passes both."""
    un_kv = {bus.name: bus.un_kv for bus in study.buses if bus.name in (device.bus, backup.bus)}
    ratio = un_kv[device.bus] / un_kv[backup.bus]
    pairs = Pairs(
        device=ints([0]),
        backup=ints([1]),
        device_residual=floats([float(to_earth)]),
        backup_phase=floats([ratio]),
        backup_residual=floats([float(to_earth and ratio == 1)]),
        device_forward=flags([True]),
        backup_forward=flags([True]),
        up_to_ka=floats([highest_ka]),
    )

    def passes(devices: Devices) -> bool:
        return bool(np.isinf(selective_up_to_ka(devices, pairs, study.project.grading_margin_s)[0]))

    return _first_passing(study, [device, backup], cell, passes)


def _first_passing(
    study: Study, devices: Sequence[Switchgear], cell: Cell, passes: Callable[[Devices], bool]
) -> int | None:
    stages = [stage for device in devices for stage in stages_of(study, device)]
    buses = [bus for bus in study.buses if any(bus.name == device.bus for device in devices)]

    def passes_with(value: float | str) -> bool:
        def changed(rows: Sequence[Any]) -> list[Any]:
            return [cell.with_value(value) if row is cell.row else row for row in rows]

        return passes(Devices(study.unchecked_copy(buses=buses, switchgear=changed(devices), stages=changed(stages))))

    if len(cell.values) <= _FEW_VALUES:
        return next((place for place, value in enumerate(cell.values) if passes_with(value)), None)
    return bisect_left(cell.values, True, key=passes_with) if passes_with(cell.values[-1]) else None
