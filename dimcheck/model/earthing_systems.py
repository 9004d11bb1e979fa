"""Which buses are in a TT system, and which resistances a fault to earth passes there.

    source ── neutral ──────────────── bus ── exposed parts
                │                                  │
                RN ───────────── earth ─────────── RA

The fault to the neutral passes neither, so the sequence networks leave RN out.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from dimcheck.model.columns import Record, fields_of
from dimcheck.model.draft import values_of
from dimcheck.model.network import Bus
from dimcheck.model.sheets import ELEMENT_SHEETS
from dimcheck.model.single_phase import Tables, neighbours_of, parts_among
from dimcheck.model.sources import Feeder, Generator
from dimcheck.model.vector_group import windings

HIGHEST_TOUCH_V = 50.0
UNKNOWN_ELECTRODE_OHM = 20.0
"""For a supply whose row has no RN. A public network's neutral is usually earthed with a few ohms at most."""


class Neutral(NamedTuple):
    """That of one source."""

    record: type[Record]
    row: int
    bus: str
    key: str
    """The field of its RN."""
    ohm: complex | None
    """None where the sheet has no such column."""


class EarthLoop(NamedTuple):
    """What a fault to earth at a bus passes, beyond the conductors."""

    ra_ohm: float
    least_rn_ohm: complex
    """With all sources in parallel."""
    most_rn_ohm: complex
    """With the worst of them alone."""


class Zone(NamedTuple):
    """The buses that lines, reactors and switches can join."""

    buses: list[str]
    neutrals: list[Neutral]


class EarthingSystems:
    """It follows the sheets, not a switching state: no switch moves an electrode."""

    def __init__(self, tables: Tables) -> None:
        buses = {bus["name"]: bus for bus in map(values_of, tables.get(Bus, ())) if bus.get("name")}
        self._tables = tables
        self._stated = {name: bus["earthing"] for name, bus in buses.items() if bus.get("earthing")}
        self._ra_ohm = {name: buses[name].get("ra_ohm") or 0.0 for name, own in self._stated.items() if own == "TT"}
        self.loops: dict[str, EarthLoop] = {}
        """By bus of a TT system."""
        self.fed_both_ways: list[str] = []
        """A bus of each blank part that lies behind TT and behind TN."""
        self.tn_behind_tt: list[str] = []
        self.zones: list[Zone] = []
        """Those with a TT system or a single-phase bus."""
        notable = {*self._ra_ohm, *(name for name, bus in buses.items() if bus.get("phases") == 1)}
        if notable:
            self._neighbours = neighbours_of(tables)
            neutrals = list(_neutrals(tables))
            for part, _ in parts_among(buses, self._neighbours):
                if not notable.isdisjoint(own := set(part)):
                    self.zones.append(Zone(part, [neutral for neutral in neutrals if neutral.bus in own]))
        for zone in self.zones:
            if not self._ra_ohm.keys().isdisjoint(zone.buses):
                self._add(zone)

    def has_tt(self, zone: Zone) -> bool:
        return not self.loops.keys().isdisjoint(zone.buses)

    def _add(self, zone: Zone) -> None:
        sources = self._sources(set(zone.buses))
        ra_ohm = {bus: self._ra_ohm[bus] for bus in zone.buses if bus in self._ra_ohm}
        for part, around in parts_among((bus for bus in zone.buses if bus not in self._stated), self._neighbours):
            has_source = not sources.isdisjoint(part)
            if has_source or len(around) > 1:
                fed_otherwise = self._reached(sources, avoiding=set(part))
                around = [bus for bus in around if bus in fed_otherwise]
            if of_tt := [self._ra_ohm[bus] for bus in around if bus in self._ra_ohm]:
                ra_ohm.update(dict.fromkeys(part, max(of_tt)))
                if has_source or len(of_tt) < len(around):
                    self.fed_both_ways.append(part[0])
        by_tn = self._reached(sources, avoiding=self._ra_ohm)
        self.tn_behind_tt += [
            bus for bus in zone.buses if sources and self._stated.get(bus) == "TN" and bus not in by_tn
        ]

        ohms = [neutral.ohm for neutral in zone.neutrals] or [None]
        least_ohm = 1 / sum(1 / ohm for ohm in ohms if ohm) if all(ohms) else 0
        most_ohm = max((UNKNOWN_ELECTRODE_OHM if ohm is None else ohm for ohm in ohms), key=abs)
        self.loops.update({bus: EarthLoop(own, least_ohm, most_ohm) for bus, own in ra_ohm.items()})

    def _sources(self, buses: set[str]) -> set[str]:
        """The buses from which "behind" is counted: of feeders and secondary windings, else of any machine."""
        mains, machines = set(), set()
        for record in ELEMENT_SHEETS:
            for row in map(values_of, self._tables.get(record, ())):
                mains |= {row.get("mv_bus"), row.get("lv_bus"), row.get("bus") if record is Feeder else None}
                if record is Generator or row.get("grid_forming"):
                    machines.add(row.get("bus"))
        return buses.intersection(mains) or buses.intersection(machines)

    def _reached(self, sources: set[str], avoiding: Collection[str]) -> set[str]:
        found = {bus for bus in sources if bus not in avoiding}
        waiting = list(found)
        while waiting:
            onward = {bus for bus in self._neighbours.get(waiting.pop(), ()) if bus not in avoiding} - found
            found |= onward
            waiting += onward
        return found


def _neutrals(tables: Tables) -> Iterator[Neutral]:
    for record in ELEMENT_SHEETS:
        for number, row in enumerate(map(values_of, tables.get(record, ()))):
            group = windings(row.get("vector_group"))
            for end, bus_key in enumerate(record.bus_keys):
                side = bus_key.removesuffix("bus")
                key, bus = f"rn_{side}ohm", row.get(bus_key)
                is_open = (end < len(group) and not group[end].earthed) or row.get("neutral") == "isolated"
                if bus is None or is_open:
                    continue
                if key in fields_of(record):
                    ohm = complex(row.get(key) or 0, row.get(f"xn_{side}ohm") or 0)
                    yield Neutral(record, number, bus, key, ohm)
                elif record is Feeder:
                    yield Neutral(record, number, bus, key, None)
