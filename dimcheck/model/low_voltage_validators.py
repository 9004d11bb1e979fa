"""What is impossible or doubtful about single-phase circuits and TT systems."""

from collections.abc import Iterator, Sequence
from math import sqrt

from dimcheck.language import Listing, Text
from dimcheck.model.columns import Record, column_of
from dimcheck.model.draft import faulty_keys, values_of
from dimcheck.model.earthing_systems import EarthingSystems
from dimcheck.model.network import LOW_VOLTAGE_KV, Bus, Line, Switch
from dimcheck.model.problems import Finding
from dimcheck.model.ratings import Span
from dimcheck.model.sheets import ELEMENT_SHEETS
from dimcheck.model.single_phase import Tables, Values, neighbours_of, parts_among
from dimcheck.model.sources import Feeder
from dimcheck.model.studies import FaultStudy

_USUAL_PHASE_VOLTAGES_V = (100, 110, 115, 120, 127, 220, 230, 231, 240, 254, 277, 347)
_NOT_FOR_ONE_PHASE = ("sk_max_mva", "sk_min_mva", "ik1_max_ka", "x0_over_x", "r0_over_x0", "neutral")
"""Of a feeder."""


def low_voltage_findings(tables: Tables) -> Iterator[Finding]:
    buses = [values_of(row) for row in tables.get(Bus, ())]
    for row, bus in enumerate(buses):
        if bus.get("un_kv") and "phases" not in faulty_keys(tables[Bus][row]):
            yield from _phases_of_bus(row, bus)
    single = {bus["name"]: row for row, bus in enumerate(buses) if bus.get("phases") == 1 and bus.get("name")}
    if single:
        yield from _three_phase_equipment(tables, single)
        yield from _supplies_of_one_phase(tables, single)
    if not any(faulty_keys(row) & {"earthing", "ra_ohm"} for row in tables.get(Bus, ())):
        yield from _earthing_systems(tables, buses)


def _earthing_systems(tables: Tables, buses: Sequence[Values]) -> Iterator[Finding]:
    systems, row_of = EarthingSystems(tables), {bus.get("name"): row for row, bus in enumerate(buses)}
    for bus in systems.fed_both_ways:
        text = Text("This bus can be fed from a TT system and from a TN one. Enter its own Earthing.")
        yield Finding("error", Bus, row_of[bus], "earthing", text)
    for bus in systems.tn_behind_tt:
        text = Text(
            "This bus lies behind a TT system, which brings no protective conductor from the source. "
            "Clear its Earthing, or correct that of the bus before it."
        )
        yield Finding("error", Bus, row_of[bus], "earthing", text)
    for row, feeder in _rows(tables, Feeder):
        if feeder.get("ze_ohm") and feeder.get("bus") in systems.loops:
            text = Text(
                "In a TT system, Ze may be the loop to the neutral or that through the electrodes. "
                "Clear it: enter the electrode as RA of the bus, and the faults to the neutral by their currents."
            )
            yield Finding("error", Feeder, row, "ze_ohm", text)
    for zone in systems.zones:
        blank = [bus for bus in zone.buses if bus not in systems.loops and not buses[row_of[bus]].get("earthing")]
        for neutral in (neutral for neutral in zone.neutrals if neutral.ohm):
            if not systems.has_tt(zone):
                text = Text(
                    "With this neutral impedance, 1ph would not be the fault to the neutral of a single-phase bus. "
                    "If it is an earth electrode, enter TT for the buses, or in a TN system clear it."
                )
                yield Finding("error", neutral.record, neutral.row, neutral.key, text)
            elif blank:
                text = Text(
                    "It feeds a TT system, so this is taken as its earth electrode, which limits no fault in a TN "
                    "system. Enter Earthing for: {names}.",
                    names=Listing(blank, most=5),
                )
                yield Finding("warning", neutral.record, neutral.row, neutral.key, text)


def _rows(tables: Tables, record: type[Record]) -> Iterator[tuple[int, Values]]:
    return enumerate(map(values_of, tables.get(record, ())))


def _phases_of_bus(row: int, bus: Values) -> Iterator[Finding]:
    phases, un_kv = bus.get("phases"), bus["un_kv"]
    if phases == 2:
        yield Finding("error", Bus, row, "phases", Text("Phases is 2, which is not modelled. Enter 1 or 3."))
    elif phases == 1 and sqrt(3) * un_kv > LOW_VOLTAGE_KV:
        text = Text("With one phase, Un is line to neutral, in a system of up to 1 kV. Correct Un or Phases.")
        yield Finding("error", Bus, row, "phases", text)
    elif phases is None and round(1000 * un_kv) in _USUAL_PHASE_VOLTAGES_V:
        text = Text(
            "{un} V looks like a voltage from line to neutral. With a blank Phases it is taken as line to line, "
            "and the currents of a single-phase circuit come out 40 % too low. Enter 1 or 3 in Phases.",
            un=round(1000 * un_kv),
        )
        yield Finding("warning", Bus, row, "un_kv", text)
    elif phases == 1 and 380 <= round(1000 * un_kv) <= 480:
        text = Text(
            "With one phase, Un is line to neutral, but {un} V looks like a voltage from line to line. Check it.",
            un=round(1000 * un_kv),
        )
        yield Finding("warning", Bus, row, "un_kv", text)


def _three_phase_equipment(tables: Tables, single: dict[str, int]) -> Iterator[Finding]:
    records: list[type[Record]] = [record for record in ELEMENT_SHEETS if record not in (Line, Switch, Feeder)]
    records.append(Span)
    for record in records:
        for row, values in _rows(tables, record):
            for key in getattr(record, "bus_keys", ("bus",)):
                if values.get(key) in single:
                    text = Text(
                        "'{bus}' has one phase, but the sheet {sheet} is for three-phase equipment. "
                        "Correct the bus, or delete the row.",
                        bus=values[key],
                        sheet=record.sheet,
                    )
                    yield Finding("error", record, row, key, text)
                    break
    for row, study in _rows(tables, FaultStudy):
        if study.get("bus") in single and study.get("fault") not in ("1ph", None):
            yield Finding(
                "error", FaultStudy, row, "fault", Text("'{bus}' has one phase. Enter 1ph.", bus=study["bus"])
            )
    for row, feeder in _rows(tables, Feeder):
        for key in _NOT_FOR_ONE_PHASE if feeder.get("bus") in single else ():
            if feeder.get(key) is not None and (key, feeder[key]) != ("x0_over_x", 1):
                text = Text(
                    "{column} does not apply on a single-phase bus. "
                    "Clear it, and enter the currents from line to neutral as Ik max and Ik min.",
                    column=column_of(Feeder, key),
                )
                yield Finding("error", Feeder, row, key, text)


def _supplies_of_one_phase(tables: Tables, single: dict[str, int]) -> Iterator[Finding]:
    """Through a single-phase part, no three-phase bus may be fed."""
    known = {bus.get("name") for _, bus in _rows(tables, Bus)}
    with_feeder = {feeder.get("bus") for _, feeder in _rows(tables, Feeder)}
    for part, touched in parts_among(single, neighbours_of(tables)):
        around = [bus for bus in touched if bus in known]
        if len(around) > 1 or (around and not with_feeder.isdisjoint(part)):
            text = Text(
                "Through this single-phase bus, three phases could be fed: {names}. "
                "Let it hang on one three-phase bus alone, or on feeders alone.",
                names=Listing(around, most=5),
            )
            yield Finding("error", Bus, single[part[0]], "phases", text)
