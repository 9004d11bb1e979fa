"""Tells a wrong bus voltage from wrong equipment, so that it gives one message and not one for each connection."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dimcheck.language import Listing, Text
from dimcheck.model.columns import Record
from dimcheck.model.draft import Row, values_of
from dimcheck.model.network import SIDES, Bus, Link, Reactor, Transformer, Transformer3W
from dimcheck.model.sources import Generator, Motor

RATED_VOLTAGES: dict[type[Record], tuple[tuple[str, str], ...]] = {
    Transformer: (("ur_hv_kv", "hv_bus"), ("ur_lv_kv", "lv_bus")),
    Transformer3W: tuple((f"ur_{side}_kv", f"{side}_bus") for side in SIDES),
    Reactor: (("ur_kv", "from_bus"),),
    Generator: (("ur_kv", "bus"),),
    Motor: (("ur_kv", "bus"),),
}
"""Each rated voltage, and the bus that it must fit."""


def fits(rated_kv: float, un_kv: float) -> bool:
    return 0.8 <= round(rated_kv / un_kv, 9) <= 1.2


class _Witness(NamedTuple):
    """What one connection says of a bus: a rated voltage, or the voltage of the `neighbour` at its other end."""

    element: str
    kv: float
    neighbour: str | None = None

    def allows(self, un_kv: float) -> bool:
        return fits(self.kv, un_kv) if self.neighbour is None else self.kv == un_kv


class BusVoltages:
    def __init__(self, tables: Mapping[type[Record], Sequence[Row]]) -> None:
        self._buses = {
            values["name"]: (index, values)
            for index, values in enumerate(map(values_of, tables.get(Bus, ())))
            if values.get("name") and values.get("un_kv")
        }
        self._un_kv = {name: values["un_kv"] for name, (_, values) in self._buses.items()}
        self._witnesses: dict[str, list[_Witness]] = defaultdict(list)
        self._disputed: set[str] = set()
        for record, rows in tables.items():
            if record in RATED_VOLTAGES or issubclass(record, Link):
                self._hear(record, rows)
        self._wrong: set[str] = set()

    def _hear(self, record: type[Record], rows: Sequence[Row]) -> None:
        is_link, un_kv = issubclass(record, Link), self._un_kv
        for values in map(values_of, rows):
            said = [(values.get(bus), values.get(key), None) for key, bus in RATED_VOLTAGES.get(record, ())]
            if is_link:
                start, end = values.get("from_bus"), values.get("to_bus")
                said += [(start, un_kv.get(end), end), (end, un_kv.get(start), start)]
            for bus, kv, neighbour in said:
                if bus is not None and bus in un_kv and kv is not None:
                    witness = _Witness(values.get("name") or "?", kv, neighbour)
                    self._witnesses[bus].append(witness)
                    if not witness.allows(un_kv[bus]):
                        self._disputed.add(bus)

    def _against(self, bus: str) -> list[_Witness]:
        """The connections that do not fit the bus, if one other voltage would fit all that it has."""
        witnesses = [witness for witness in self._witnesses[bus] if witness.neighbour not in self._wrong]
        against = [witness for witness in witnesses if not witness.allows(self._un_kv[bus])]
        against.sort(key=lambda witness: witness.neighbour is None)
        return against if against and all(witness.allows(against[0].kv) for witness in witnesses) else []

    def wrong(self) -> Iterator[tuple[int, Text]]:
        """The row and the message of each bus that two or more of its connections contradict."""
        for bus in sorted(self._disputed, key=lambda bus: (-len(self._against(bus)), self._buses[bus][0])):
            (index, values), against = self._buses[bus], self._against(bus)
            um_objects = (values.get("um_kv") or values["un_kv"]) < values["un_kv"]
            if len(against) + um_objects > 1:
                self._wrong.add(bus)
                text = Text(
                    "Un is {un} kV, but what is connected here is made for about {kv} kV: {names}. "
                    "Correct Un, or those rows.",
                    un=values["un_kv"],
                    kv=against[0].kv,
                    names=Listing(dict.fromkeys(witness.element for witness in against), most=5),
                )
                yield index, text

    def doubtful(self) -> set[str]:
        """The buses that may be the cause of a single mismatch. Ask after `wrong`."""
        return {bus for bus in self._disputed if self._against(bus)}
