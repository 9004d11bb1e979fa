"""One way from each bus to a source, along which a time-current plot is drawn."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from dimcheck.model.network import Element, Transformer, Transformer3W
from dimcheck.model.study import Study


class Bay(NamedTuple):
    bus: str
    element: str


class _Supply(NamedTuple):
    element: str | None
    from_bus: str | None
    no_load_kv: float
    """By the rated ratios, from the nominal voltage at the source."""


class SupplyTree:
    """The fewest elements in service to a feeder, or else to a generator. A dead bus goes through what is out."""

    def __init__(self, study: Study, out_of_service: Collection[str]) -> None:
        self._un_kv = {bus.name: bus.un_kv for bus in study.buses}
        self._elements_at: dict[str, list[Element]] = defaultdict(list)
        for element in study.elements:
            for bus in element.buses:
                self._elements_at[bus].append(element)
        self._supply: dict[str, _Supply] = {}
        for avoided in (out_of_service, ()):
            self._spread(list(self._supply), avoided)
            for sources in (study.feeders, study.generators):
                self._start_at({row.bus: row.name for row in sources if row.name not in avoided}, avoided)
        for bus in self._un_kv:
            self._start_at({bus: None}, ())

    def _start_at(self, source_at: dict[str, str | None], avoided: Collection[str]) -> None:
        new = [bus for bus in source_at if bus not in self._supply]
        self._supply |= {bus: _Supply(source_at[bus], None, self._un_kv[bus]) for bus in new}
        self._spread(new, avoided)

    def _spread(self, buses: Sequence[str], avoided: Collection[str]) -> None:
        queue = deque(buses)
        while queue:
            bus = queue.popleft()
            for element in self._elements_at[bus]:
                rated_kv = dict(zip(element.buses, _winding_voltages_kv(element), strict=False))
                for other in element.buses:
                    if other not in self._supply and element.name not in avoided:
                        no_load_kv = self._supply[bus].no_load_kv * rated_kv.get(other, 1) / rated_kv.get(bus, 1)
                        self._supply[other] = _Supply(element.name, bus, no_load_kv)
                        queue.append(other)

    def bays_above(self, bus: str) -> Iterator[Bay]:
        """From the bus's own incomer to the source's bay."""
        while (supply := self._supply[bus]).element is not None:
            yield Bay(bus, supply.element)
            if supply.from_bus is None:
                return
            bus = supply.from_bus
            yield Bay(bus, supply.element)

    def is_incomer(self, bay: Bay) -> bool:
        return self._supply[bay.bus].element == bay.element

    def current_ratio(self, bus: str, *, referred_to: str) -> float:
        return self._supply[bus].no_load_kv / self._supply[referred_to].no_load_kv


def _winding_voltages_kv(element: Element) -> Sequence[float]:
    """In the order of its buses; none for an element that does not transform."""
    if isinstance(element, Transformer):
        return element.ur_hv_kv, element.ur_lv_kv
    if isinstance(element, Transformer3W):
        return element.ur_hv_kv, element.ur_mv_kv, element.ur_lv_kv
    return ()
