"""Which described device protects a line against overload."""

from collections import Counter
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from dimcheck.loading.design import DesignCurrents
from dimcheck.loading.records import OverloadDevice
from dimcheck.loading.supply import AT_SUPPLY
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sources import Converter, Generator
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Ints
from dimcheck.protection.devices import Devices, Measures


def _sure_to_open_a(devices: Devices) -> dict[str, float]:
    stages = devices.stages
    is_phase = stages.measures == Measures.PHASE
    sure_from_ka = np.full(len(devices.rows), inf)
    np.minimum.at(sure_from_ka, stages.device[is_phase], stages.sure_from_ka[is_phase])
    return {row.name: 1000 * float(ka) for row, ka in zip(devices.rows, sure_from_ka, strict=True)}


class _Sources(NamedTuple):
    """By bus: how many run at or behind it, beside the one that supplies it."""

    generators: dict[int, float]
    converters: dict[int, float]

    @staticmethod
    def behind_buses(design: DesignCurrents) -> "_Sources":
        topology, arrays = design.topology, design.topology.arrays

        def behind(terminal: Ints) -> dict[int, float]:
            running = np.setdiff1d(terminal[topology.is_live(terminal)], design.flow.supplies)
            return design.tree.totals_behind(Counter(arrays.bus_of.ravel()[running].tolist()))

        is_drive = arrays.flags(Converter, "kind", "reversible drive")
        return _Sources(behind(arrays.terminals(Generator)), behind(arrays.terminals(Converter)[~is_drive]))


class OverloadDevices:
    def __init__(self, arrays: StudyArrays, devices: Devices | None) -> None:
        self._arrays = arrays
        self._i2_a = _sure_to_open_a(devices) if devices else {}
        self._setting_a: dict[str, float] = {}
        for stage in arrays.study.stages:
            if stage.measures == "phase" and stage.direction != "into element":
                self._setting_a[stage.device] = min(self._setting_a.get(stage.device, inf), stage.pickup_a)
        self._on_element: dict[str | None, list[Switchgear]] = {}
        for row in arrays.study.switchgear:
            # An RCD is described, and yet no overload opens it.
            if row.interrupts and self._i2_a.get(row.name, 0) < inf:
                self._on_element.setdefault(row.element, []).append(row)

    def of(self, line: int, design: DesignCurrents) -> OverloadDevice | None:
        """The best in its own bays; else the nearest towards its supply. None if not even its In is known."""
        for element, buses, is_only_supply in self._towards_supply(line, design):
            rows = [row for row in self._on_element.get(self._arrays.rows[element].name, ()) if row.bus in buses]
            found = [self._device(row, element, is_only_supply) for row in rows if row.name in self._i2_a]
            if rows and not found:
                rated = (row for row in rows if row.in_a)
                found = [self._device(row, element, is_only_supply)._replace(is_described=False) for row in rated]
            if rows:
                return min(found, key=lambda own: own.circuits * max(own.in_a, own.i2_a / 1.45), default=None)
        return None

    def setting_a(self, device: str) -> float | None:
        return self._setting_a.get(device)

    def _device(self, row: Switchgear, element: int, is_only_supply: bool) -> OverloadDevice:
        i2_a = self._i2_a.get(row.name, 0.0)
        in_a = min(row.rated_current_a or inf, self._setting_a.get(row.name, inf))
        return OverloadDevice(
            name=row.name,
            in_a=in_a if in_a < inf else 0.0,  # a maker's curve in amperes tells only I2
            i2_a=i2_a,
            circuits=int(self._arrays.circuits[element]) if row.per_circuit else 1,
            is_only_supply=is_only_supply,
        )

    def _towards_supply(self, line: int, design: DesignCurrents) -> Iterator[tuple[int, tuple[str, ...], bool]]:
        """Elements, the buses at which their bays count, and whether all current to the line passes them."""
        arrays, tree = self._arrays, design.tree
        yield line, arrays.rows[line].buses, True
        start, end = arrays.bus_of[line, :2].tolist()
        near, far = (end, start) if tree.parent[start] == end else (start, end)
        is_only = tree.parent[far] == near and tree.is_only_way[tree.branch[far]]
        sources = design.topology.once(_Sources, lambda: _Sources.behind_buses(design))
        # A converter at its far end can feed it only with its own rating, which the design current covers.
        harmless = sources.converters[far] if is_only else 0
        for bus in tree.up_to_origin(near):
            is_only = is_only and sources.generators[bus] + sources.converters[bus] == harmless
            if tree.branch[bus] == AT_SUPPLY:
                supplies = design.flow.supplies[arrays.bus_of.ravel()[design.flow.supplies] == bus]
                yield int(element_at(supplies[0])), (arrays.bus_names[bus],), is_only and tree.is_only_supply[bus]
                return
            is_only = is_only and tree.is_only_way[tree.branch[bus]]
            element = int(element_at(design.flow.branches.start[tree.branch[bus]]))
            yield element, (arrays.bus_names[bus],) if tree.is_origin(bus) else arrays.rows[element].buses, is_only
