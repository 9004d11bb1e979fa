"""Which rows are checked under load, and what each state means for them."""

from collections.abc import Iterator
from math import inf

from dimcheck.currents.placement import buses_of, element_of
from dimcheck.loading.design import DesignCurrents
from dimcheck.loading.overload import OverloadDevices
from dimcheck.loading.records import DesignCurrent, Service
from dimcheck.model import laying
from dimcheck.model.network import Bus, Line, Transformer
from dimcheck.model.ratings import Busbar, Conductor, Switchgear
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.protection.devices import Devices

Loaded = Conductor | Line | Switchgear | Busbar | Transformer | Bus
"""A line stands for itself where it has no conductor."""


def loaded_rows(study: Study) -> Iterator[Loaded]:
    laid = {line.name: line for line in study.lines if laying.has_capacity(line)}
    conductors = [row for row in study.all_conductors if row.line in laid] if laid else []
    yield from conductors
    with_conductor = {row.line for row in conductors}
    yield from (line for line in laid.values() if line.name not in with_conductor)
    if study.has_load_data or study.described_devices:
        with_setting = (
            {stage.device for stage in study.stages if stage.measures == "phase"} if study.has_load_data else set()
        )
        yield from (row for row in study.switchgear if row.rated_current_a or row.name in with_setting)
        yield from (row for row in study.busbars if row.in_a)
    yield from (row for row in study.transformers if row.loading_percent)
    yield from (bus for bus in study.buses if bus.voltage_drop_percent)


def on_their_taps(arrays: StudyArrays) -> StudyArrays:
    return StudyArrays(arrays.study.on_taps) if any(row.tap_percent for row in arrays.study.transformers) else arrays


class ServiceSurvey:
    def __init__(self, arrays: StudyArrays, devices: Devices | None) -> None:
        self._arrays = arrays
        self._overload = OverloadDevices(arrays, devices)

    def of(self, row: Loaded, design: DesignCurrents) -> Service:
        arrays, service = self._arrays, Service(design.topology.scenario)
        if isinstance(row, Bus):
            return service._replace(drop=design.drop(arrays.bus_index[row.name]))
        if isinstance(row, Transformer):
            return service._replace(current=design.at_terminal(arrays.terminal(row.name, row.lv_bus)))
        if isinstance(row, Switchgear | Busbar):
            return service._replace(current=self._in_bay(row, design), setting_a=self._overload.setting_a(row.name))
        line = row.name if isinstance(row, Line) else row.line or ""
        ends = row.buses if isinstance(row, Line) else buses_of(row, arrays)
        currents = [current for bus in ends if (current := design.at_terminal(arrays.terminal(line, bus)))]
        if not currents:
            return service
        device = self._overload.of(arrays.element_index[line], design)
        return service._replace(current=max(currents, key=_magnitude), device=device)

    def _in_bay(self, row: Switchgear | Busbar, design: DesignCurrents) -> DesignCurrent | None:
        arrays, element = self._arrays, element_of(row)
        if element is None:
            return design.at_bus(arrays.bus_index[row.bus])
        current = design.at_terminal(arrays.terminal(element, row.bus))
        if current and isinstance(row, Switchgear) and row.per_circuit:
            circuits = arrays.circuits[arrays.element_index[element]]
            return current._replace(current_a=current.current_a / circuits, moved_a=current.moved_a / circuits)
        return current


def _magnitude(current: DesignCurrent) -> float:
    return inf if current.basis == "unsolved" else current.current_a
