"""What the time-current plots show: which paths, and their curves referred to one voltage."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.checks.conductors import core_factor
from dimcheck.checks.rule import rated
from dimcheck.currents.placement import element_of
from dimcheck.model.ratings import Conductor, Switchgear
from dimcheck.numerics import Floats, Ints
from dimcheck.protection.devices import Measures
from dimcheck.run.result import Result
from dimcheck.run.supply_tree import Bay, SupplyTree

MOST_DEVICES = 8
"""A longer path is cut to those nearest the item."""
_MOST_CONDUCTORS = 3
_SAMPLES = 160
_BESIDE_A_STEP = 1e-6


class Path(NamedTuple):
    devices: tuple[str, ...]
    """The nearest to the items first."""
    items: list[str]
    is_cut: bool


class Band(NamedTuple):
    """Arrays are by sample. A time is infinite where the device does not operate."""

    current_ka: Floats
    least_s: Floats
    greatest_s: Floats
    """With the break time."""
    is_directional: bool


class DeviceCurves(NamedTuple):
    name: str
    un_kv: float
    phase: list[Band]
    """Referred to the plot's voltage."""
    earth: list[Band]
    """Not referred: a residual current does not pass a delta winding."""
    faults_ka: tuple[float, float] | None
    """The least and the greatest that it must clear, referred."""


class Withstand(NamedTuple):
    name: str
    is_protective: bool
    one_second_ka: float
    """k·S, referred."""

    def current_ka(self, time_s: Floats) -> Floats:
        """From t = (k·S/I)² (IEC 60364-4-43, 434.5.2)."""
        return self.one_second_ka / np.sqrt(time_s)


class TimeCurrentPlot(NamedTuple):
    path: Path
    un_kv: float
    devices: list[DeviceCurves]
    withstands: list[Withstand]


class ProtectionPlots:
    def __init__(self, result: Result) -> None:
        assert result.protection is not None
        self._result = result
        self._protection = result.protection
        self._devices = result.protection.devices
        study = result.study
        self._un_kv = {bus.name: bus.un_kv for bus in study.buses}
        self._lines = {line.name: line for line in study.lines}
        self._tree = SupplyTree(study, result.normal_state.out_of_service)
        self._devices_in: dict[Bay, list[str]] = defaultdict(list)
        for row in self._devices.rows:
            self._devices_in[_bay_of(row)].append(row.name)
        self._board_bus = {item.name: item.bus for item in study.items if item.bus and not element_of(item)}
        self._rank: dict[str, int] = {}
        for rank, check in enumerate(result.ranked):
            self._rank.setdefault(check.item.name, rank)
        self._conductors_behind: dict[str, list[Conductor]] = defaultdict(list)
        for conductor in study.all_conductors:
            for device in self._protection.path_of(conductor.name)[:1]:
                self._conductors_behind[device].append(conductor)

    def paths(self) -> list[Path]:
        """To the failing and the governing items, the worst first. One that is part of a longer one joins it."""
        whole = {item: path for item in self._governing_items() if (path := self._devices_above(item))}
        drawn = {item: tuple(path[:MOST_DEVICES]) for item, path in whole.items()}
        longer: dict[tuple[str, ...], tuple[str, ...]] = {}
        for devices in sorted(drawn.values(), key=len, reverse=True):
            for first in range(len(devices)):
                longer.setdefault(devices[first:], devices)
        cut = {drawn[item] for item, path in whole.items() if len(path) > MOST_DEVICES}
        items: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for item, devices in drawn.items():
            items[longer[devices]].append(item)
        return [Path(devices, names, is_cut=devices in cut) for devices, names in items.items()]

    def path_to(self, item: str) -> Path | None:
        """None for an item that no described device protects."""
        devices = self._devices_above(item)
        return Path(tuple(devices[:MOST_DEVICES]), [item], is_cut=len(devices) > MOST_DEVICES) if devices else None

    def _devices_above(self, item: str) -> list[str]:
        """The device that clears its faults, and those on the way from there to a source."""
        # Several devices may feed a board side by side. Its incomer is the one on the way to the source.
        if item in self._board_bus and (above := self._devices_in_bays(self._tree.bays_above(self._board_bus[item]))):
            return above
        nearest = self._protection.path_of(item)[:1]
        if not nearest:
            return []
        own = _bay_of(self._devices.rows[self._devices.index[nearest[0]]])
        return list(dict.fromkeys(nearest + self._devices_in_bays((own, *self._tree.bays_above(own.bus)))))

    def _devices_in_bays(self, bays: Iterable[Bay]) -> list[str]:
        return [name for bay in bays for name in self._devices_in.get(bay, ())]

    def _governing_items(self) -> list[str]:
        """Those with a check that is no clear pass, and the most stressed of each kind of check."""
        items: dict[str, None] = {}
        rules: set[str] = set()
        for check in self._result.ranked:
            if check.is_of_short_circuit:
                if check.verdict != "pass" or self._result.is_close(check) or check.rule.name not in rules:
                    items[check.item.name] = None
                rules.add(check.rule.name)
        return list(items)

    def plot(self, path: Path) -> TimeCurrentPlot:
        """Referred to the voltage of the device nearest the items."""
        rows = [self._devices.rows[self._devices.index[name]] for name in path.devices]
        conductors = self._conductors(path)
        buses = {row.bus for row in rows} | {self._bus_of(conductor) for conductor in conductors}
        ratio = {bus: self._tree.current_ratio(bus, referred_to=rows[0].bus) for bus in buses}
        devices: list[DeviceCurves] = []
        reach_ka = 0.0  # a device also sees the faults of those behind it
        for row in rows:
            own_ka = self._protection.range_ka(row.name)
            faults_ka = own_ka and (own_ka[0] * ratio[row.bus], own_ka[1] * ratio[row.bus])
            reach_ka = max(reach_ka, faults_ka[1] if faults_ka else 0)
            phase = self._bands(row.name, Measures.PHASE, up_to_ka=reach_ka / ratio[row.bus])
            earth = self._bands(row.name, Measures.EARTH, up_to_ka=0)
            if (row is not rows[0] or row.name not in path.items) and self._tree.is_incomer(_bay_of(row)):
                # Its directional stages look towards the source, and see no fault on this path.
                phase = [band for band in phase if not band.is_directional]
                earth = [band for band in earth if not band.is_directional]
            devices.append(
                DeviceCurves(
                    name=row.name,
                    un_kv=self._un_kv[row.bus],
                    phase=[band._replace(current_ka=band.current_ka * ratio[row.bus]) for band in phase],
                    earth=earth,
                    faults_ka=faults_ka,
                )
            )
        withstands = [own for row in conductors for own in _withstands(row, ratio[self._bus_of(row)])]
        return TimeCurrentPlot(path, self._un_kv[rows[0].bus], devices, withstands)

    def _conductors(self, path: Path) -> list[Conductor]:
        """Those that its devices protect, the most stressed first."""
        found = [conductor for device in path.devices for conductor in self._conductors_behind[device]]
        found.sort(key=lambda conductor: self._rank.get(conductor.name, len(self._result.ranked)))
        return found[:_MOST_CONDUCTORS]

    def _bus_of(self, conductor: Conductor) -> str:
        return conductor.bus or self._lines[conductor.line or ""].from_bus

    def _bands(self, name: str, measures: Measures, *, up_to_ka: float) -> list[Band]:
        """One for the stages that see both directions, and one for the directional ones."""
        stages = self._devices.stages
        own = (stages.device == self._devices.index[name]) & (stages.measures == measures)
        bands = []
        for is_directional in (False, True):
            group = np.flatnonzero(own & (stages.directional == is_directional))
            if len(group):
                current_ka = self._samples_ka(group, up_to_ka, beyond_pickup=10 if measures == Measures.EARTH else 2)
                stage = np.repeat(group, len(current_ka))
                at_ka = np.tile(current_ka, len(group))
                least_s = stages.least_s(stage, at_ka).reshape(len(group), -1)  # [stage, sample]
                greatest_s = (stages.greatest_s(stage, at_ka) + stages.break_s[stage]).reshape(len(group), -1)
                bands.append(Band(current_ka, least_s.min(axis=0), greatest_s.min(axis=0), is_directional))
        return bands

    def _samples_ka(self, group: Ints, up_to_ka: float, *, beyond_pickup: float) -> Floats:
        """From the lowest pickup to beyond the highest, with both sides of every step."""
        stages = self._devices.stages
        pickups_ka = np.concatenate([stages.may_from_ka[group], stages.sure_from_ka[group]])
        pickups_ka = pickups_ka[np.isfinite(pickups_ka) & (pickups_ka > 0)]
        if not len(pickups_ka):
            return np.empty(0)
        first_ka = pickups_ka.min() * (1 - _BESIDE_A_STEP)
        last_ka = max(up_to_ka, beyond_pickup * pickups_ka.max())
        corners_ka = np.concatenate(
            [
                stages.corner_ka[np.isin(stages.corner_stage, group)],
                stages.least_corner_ka[np.isin(stages.least_corner_stage, group)],
            ]
        )
        beside_ka = np.outer(corners_ka, [1 - _BESIDE_A_STEP, 1 + _BESIDE_A_STEP]).ravel()
        current_ka = np.union1d(np.geomspace(first_ka, last_ka, _SAMPLES), beside_ka)
        return np.asarray(current_ka[(current_ka >= first_ka) & (current_ka <= last_ka)])


def _bay_of(device: Switchgear) -> Bay:
    return Bay(device.bus, device.element or "")


def _withstands(conductor: Conductor, ratio: float) -> Iterator[Withstand]:
    for is_protective, section in ((False, conductor.cross_section_mm2), (True, conductor.pe_cross_section_mm2)):
        if section_mm2 := rated(section):
            k = core_factor(conductor, is_protective=is_protective).value
            yield Withstand(conductor.name, is_protective, one_second_ka=ratio * k * section_mm2 / 1000)
