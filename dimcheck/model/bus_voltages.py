"""Tells a wrong bus voltage from wrong equipment, so that it gives one message and not one for each connection."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dimcheck.language import Listing, Text
from dimcheck.model.columns import Record
from dimcheck.model.draft import Row, values_of
from dimcheck.model.network import LOW_VOLTAGE_KV, SIDES, Bus, Link, Reactor, Transformer, Transformer3W
from dimcheck.model.single_phase import is_phase_of
from dimcheck.model.sources import Generator, Motor


class RatedVoltage(NamedTuple):
    """The field of a rated voltage, and that of the bus which it must fit."""

    key: str
    bus_key: str


RATED_VOLTAGES: dict[type[Record], tuple[RatedVoltage, ...]] = {
    Transformer: (RatedVoltage("ur_hv_kv", "hv_bus"), RatedVoltage("ur_lv_kv", "lv_bus")),
    Transformer3W: tuple(RatedVoltage(f"ur_{side}_kv", f"{side}_bus") for side in SIDES),
    Reactor: (RatedVoltage("ur_kv", "from_bus"),),
    Generator: (RatedVoltage("ur_kv", "bus"),),
    Motor: (RatedVoltage("ur_kv", "bus"),),
}


def fits(rated_kv: float, un_kv: float) -> bool:
    return 0.8 <= round(rated_kv / un_kv, 9) <= 1.2


class _Connection(NamedTuple):
    """An element on a bus, with the voltage that it expects there."""

    element: str
    kv: float
    """Its rated voltage, or that of the `neighbour`."""
    neighbour: str | None = None
    """The bus at the other end of a line, reactor or switch."""

    def allows(self, un_kv: float) -> bool:
        return fits(self.kv, un_kv) if self.neighbour is None else self.kv == un_kv


class _BusRow(NamedTuple):
    row: int
    un_kv: float
    um_kv: float | None


class BusVoltages:
    """Compares the Un of each bus with what is connected to it."""

    def __init__(self, tables: Mapping[type[Record], Sequence[Row]]) -> None:
        self._buses = {
            values["name"]: _BusRow(row=index, un_kv=values["un_kv"], um_kv=values.get("um_kv"))
            for index, values in enumerate(map(values_of, tables.get(Bus, ())))
            if values.get("name") and values.get("un_kv")
        }
        self._single_phase = {bus.get("name") for bus in map(values_of, tables.get(Bus, ())) if bus.get("phases") == 1}
        self._connections: dict[str, list[_Connection]] = defaultdict(list)
        self._mismatched: set[str] = set()
        self._wrong: set[str] = set()
        for record, rows in tables.items():
            if record in RATED_VOLTAGES or issubclass(record, Link):
                self._add_elements(record, rows)

    def _add_elements(self, record: type[Record], rows: Sequence[Row]) -> None:
        is_link = issubclass(record, Link)
        for values in map(values_of, rows):
            name = values.get("name") or "?"
            for rated in RATED_VOLTAGES.get(record, ()):
                if values.get(rated.key) is not None:
                    self._connect(values.get(rated.bus_key, ""), _Connection(name, values[rated.key]))
            if is_link:
                ends = values.get("from_bus", ""), values.get("to_bus", "")
                for bus, neighbour in (ends, reversed(ends)):
                    if neighbour in self._buses and not self._is_phase_of_other(bus, neighbour):
                        self._connect(bus, _Connection(name, self._buses[neighbour].un_kv, neighbour))

    def _is_phase_of_other(self, bus: str, neighbour: str) -> bool:
        """A link between one phase and three has messages of its own, also where Phases was forgotten."""
        if bus not in self._buses:
            return False
        low_kv, high_kv = sorted(self._buses[name].un_kv for name in (bus, neighbour))
        differ = (bus in self._single_phase) != (neighbour in self._single_phase)
        return differ or (high_kv <= LOW_VOLTAGE_KV and is_phase_of(low_kv, high_kv))

    def _connect(self, bus: str, connection: _Connection) -> None:
        if bus in self._buses:
            self._connections[bus].append(connection)
            if not connection.allows(self._buses[bus].un_kv):
                self._mismatched.add(bus)

    def _misfits(self, bus: str) -> list[_Connection]:
        """The connections that do not fit the bus, if one other voltage would fit all that it has."""
        connections = [found for found in self._connections[bus] if found.neighbour not in self._wrong]
        misfits = [found for found in connections if not found.allows(self._buses[bus].un_kv)]
        misfits.sort(key=lambda found: found.neighbour is None)  # a neighbour's Un is exact, a rated voltage only near
        return misfits if misfits and all(found.allows(misfits[0].kv) for found in connections) else []

    def wrong(self) -> Iterator[tuple[int, Text]]:
        """The row and the message of each bus that two or more of its connections contradict."""
        for name in sorted(self._mismatched, key=lambda name: (-len(self._misfits(name)), self._buses[name].row)):
            bus = self._buses[name]
            misfits = self._misfits(name)
            is_above_um = (bus.um_kv or bus.un_kv) < bus.un_kv
            if len(misfits) + is_above_um > 1:
                self._wrong.add(name)
                text = Text(
                    "Un is {un} kV, but what is connected here is made for about {kv} kV: {names}. "
                    "Correct Un, or those rows.",
                    un=bus.un_kv,
                    kv=misfits[0].kv,
                    names=Listing(dict.fromkeys(found.element for found in misfits), most=5),
                )
                yield bus.row, text

    def doubtful(self) -> set[str]:
        """The buses that may be the cause of a single mismatch. Ask after `wrong`."""
        return {bus for bus in self._mismatched if self._misfits(bus)}
