"""What is impossible or implausible in the network sheets."""

from contextlib import suppress
from math import sqrt
from typing import Any

from dimcheck.language import Text
from dimcheck.model import plate_validators as plates
from dimcheck.model.bus_voltages import RATED_VOLTAGES, fits
from dimcheck.model.cable_validators import cable_complaints
from dimcheck.model.columns import Record, column_of
from dimcheck.model.draft import AlreadyReported, values_of
from dimcheck.model.network import (
    LOW_VOLTAGE_KV,
    NORMAL,
    PAIRS,
    SIDES,
    Bus,
    Line,
    Reactor,
    ScenarioStep,
    Switch,
    Transformer,
    Transformer3W,
    resistive_percent,
)
from dimcheck.model.sheets import ELEMENT_SHEETS
from dimcheck.model.single_phase import is_phase_of, may_be_joined
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.model.validators import (
    Complaints,
    Lookup,
    Validator,
    Validators,
    choice,
    error,
    needed,
    ordered,
    record_of,
    require_placed,
    unused,
    warning,
)
from dimcheck.model.vector_group import has_possible_clocks, windings

_PLAUSIBLE_RATED_KA = 40


def _distinct_buses(row: Any, _: Lookup) -> Complaints:
    names = [getattr(row, key) for key in row.bus_keys]
    for position, name in enumerate(names):
        if name in names[:position]:
            text = Text("Two of its ends are on the bus '{bus}'. Correct one of them.", bus=name)
            yield error(row.bus_keys[position], text)


def _one_voltage(row: Any, lookup: Lookup) -> Complaints:
    start, end = lookup.stated_kv(row.from_bus), lookup.stated_kv(row.to_bus)
    first, second = (lookup.named(bus, Bus) for bus in (row.from_bus, row.to_bus))
    if (first.phases == 1) != (second.phases == 1):
        if not may_be_joined(values_of(first), values_of(second)):
            single, three = (first, second) if first.phases == 1 else (second, first)
            text = Text(
                "The single-phase bus '{single}' has {un} kV, but a phase of '{three}' has {phase:.3f} kV to neutral. "
                "Correct Un or Phases.",
                single=single.name,
                three=three.name,
                un=single.un_kv,
                phase=three.un_kv / sqrt(3),
            )
            yield error("to_bus", text)
    elif start != end and is_phase_of(min(start, end), max(start, end)) and first.phases != 1 and max(start, end) <= 1:
        text = Text(
            "It joins {high} kV to {low} kV. If '{bus}' is a single-phase bus, enter 1 in its Phases.",
            high=max(start, end),
            low=min(start, end),
            bus=row.from_bus if start < end else row.to_bus,
        )
        yield error("to_bus", text)
    elif start != end:
        text = Text(
            "It joins two voltage levels: '{first}' has {start} kV and '{second}' has {end} kV. "
            "Correct the bus or its Un, or enter a transformer instead.",
            first=row.from_bus,
            second=row.to_bus,
            start=start,
            end=end,
        )
        yield error("to_bus", text)


def _fits_bus(key: str, bus_key: str) -> Validator:
    def validator(row: Any, lookup: Lookup) -> Complaints:
        bus = getattr(row, bus_key)
        rated = getattr(row, key)
        if bus is not None and not fits(rated, lookup.stated_kv(bus)):
            text = Text(
                "{column} is {value}, but the bus '{bus}' has {un} kV. Correct the voltage or the bus.",
                column=column_of(record_of(row), key),
                value=rated,
                bus=bus,
                un=lookup.stated_kv(bus),
            )
            yield error(key, text)

    return validator


def _fit_buses(record: type[Record]) -> list[Validator]:
    return [_fits_bus(rated.key, rated.bus_key) for rated in RATED_VOLTAGES[record]]


def _sides_in_order(row: Any, lookup: Lookup) -> Complaints:
    """Two swapped cells are one mistake, though neither winding then fits its bus."""
    high, low = lookup.stated_kv(row.hv_bus), lookup.stated_kv(row.lv_bus)
    if fits(row.ur_hv_kv, low) and fits(row.ur_lv_kv, high) and not fits(row.ur_hv_kv, high):
        if high < low:
            yield error("hv_bus", Text("The HV bus has the lower voltage. Swap the HV and the LV bus."))
        else:
            yield error("ur_hv_kv", Text("Ur HV is the lower voltage. Swap Ur HV and Ur LV."))


def _windings_fit(row: Any, lookup: Lookup) -> Complaints:
    swapped = []
    with suppress(AlreadyReported):
        swapped = list(_sides_in_order(row, lookup))
    yield from swapped
    for validator in () if swapped else _WINDING_VALIDATORS:
        with suppress(AlreadyReported):
            yield from validator(row, lookup)


def _plausible_power(key: str, bus_key: str) -> Validator:
    def validator(row: Any, lookup: Lookup) -> Complaints:
        bus = getattr(row, bus_key)
        value = getattr(row, key)
        require_placed(row)
        if bus is not None and value is not None and value / (sqrt(3) * lookup.un_kv(bus)) > _PLAUSIBLE_RATED_KA:
            text = Text(
                "{column} is {value}, which is implausibly large at {un} kV. Check its unit.",
                column=column_of(record_of(row), key),
                value=value,
                un=lookup.un_kv(bus),
            )
            yield warning(key, text)

    return validator


def _resistive_part(pair: str = "") -> Validator:
    ur_key, pk_key = f"ur{pair}_percent", f"pk{pair}_kw"

    def validator(row: Any, _: Lookup) -> Complaints:
        uk = getattr(row, f"uk{pair}_percent") * (1 - row.uk_tolerance_percent / 100)
        ur = resistive_percent(getattr(row, ur_key), getattr(row, pk_key), getattr(row, f"sr{pair}_mva"))
        if ur >= uk:
            text = Text(
                "uR comes to {ur} %, but must be below uk, which is {uk} %. Check the value and its unit.", ur=ur, uk=uk
            )
            yield error(pk_key if getattr(row, ur_key) is None else ur_key, text)

    return validator


def _vector_group(*sides: str) -> Validator:
    def validator(row: Any, _: Lookup) -> Complaints:
        if row.vector_group is None:
            return
        group = windings(row.vector_group)
        if len(group) != len(sides):
            example = "Dyn5" if len(sides) == 2 else "YNyn0d5"
            text = Text(
                "'{group}' is not a vector group of this transformer. Write it like {example}.",
                group=row.vector_group,
                example=example,
            )
            yield error("vector_group", text)
        elif not has_possible_clocks(group):
            text = Text(
                "These windings cannot give the clock number of '{group}'. Check the rating plate.",
                group=row.vector_group,
            )
            yield error("vector_group", text)
        else:
            for side, winding in zip(sides, group, strict=True):
                if not winding.earthed:
                    yield from unused(row, (f"rn_{side}_ohm", f"xn_{side}_ohm"), row.vector_group, "error")

    return validator


def _possible_pairs(row: Any, _: Lookup) -> Complaints:
    """The roots of the three pairs' impedances must be able to form a triangle."""
    smallest, middle, largest = sorted(
        sqrt(getattr(row, f"uk_{pair}_percent") / getattr(row, f"sr_{pair}_mva")) for pair in PAIRS
    )
    if largest >= smallest + middle:
        text = Text("No real transformer has these three values of uk. Check the power to which each refers.")
        yield warning("uk_mv_lv_percent", text)


def _line_impedance(row: Any, _: Lookup) -> Complaints:
    for r_key, x_key in (("r_ohm_per_km", "x_ohm_per_km"), ("r0_ohm_per_km", "x0_ohm_per_km")):
        if x_key == "x_ohm_per_km" and row.l_mh_per_km is not None:
            x_key = "l_mh_per_km"
        r, x = getattr(row, r_key), getattr(row, x_key)
        if r is not None and x is not None and r + x < 1e-9:
            text = Text("The line has no impedance. Enter its values, or enter it in the sheet Switches instead.")
            yield error(x_key, text)
            return


def _earthing(row: Any, _: Lookup) -> Complaints:
    if row.earthing and not row.is_low_voltage:
        yield error("earthing", Text("Earthing is for buses of up to 1 kV. Clear it, or correct Un."))
    elif row.earthing == "TT":
        yield from needed(row, ("ra_ohm",), "TT")
    elif row.ra_ohm is not None:
        yield error("earthing", Text("RA counts only in a TT system. Enter TT in Earthing, or clear RA."))


def _earth_faults_agree(row: Any, lookup: Lookup) -> Complaints:
    start, end = (lookup.named(bus, Bus) for bus in (row.from_bus, row.to_bus))
    if start.double_earth_faults != end.double_earth_faults:
        text = Text(
            "Double earth faults differs between '{first}' and '{second}'. Enter the same for their whole network.",
            first=row.from_bus,
            second=row.to_bus,
        )
        yield warning("to_bus", text)


def _line_length(row: Any, lookup: Lookup) -> Complaints:
    if row.length_km >= 1 and max(map(lookup.un_kv, row.buses)) <= LOW_VOLTAGE_KV:
        text = Text(
            "{length} km is very long for a line of up to 1 kV. If it is in metres, divide it by 1000.",
            length=row.length_km,
        )
        yield error("length_km", text) if row.length_km > 5 else warning("length_km", text)


def _feeder_levels(row: Any, lookup: Lookup) -> Complaints:
    un_kv = plates.system_kv(lookup, row.bus)
    # The lowest usual cmax, so that a feeder given in ohms is not taken for stronger than it is.
    c = lookup.named(row.bus, Bus).cmax or (1.05 if un_kv <= LOW_VOLTAGE_KV else 1.1)
    maximum, minimum = row.maximum_ka(un_kv, c), row.minimum_ka(un_kv)
    if maximum > 1000 and not row.is_infinite:
        text = Text("This comes to {ik:.0f} kA, which is above 1000 kA. Check its unit.", ik=maximum)
        yield error("sk_max_mva" if row.x_ohm is None else "x_ohm", text)
    elif minimum is not None and minimum > maximum * (1 + 1e-9):
        key = "sk_min_mva" if row.ik_min_ka is None else "ik_min_ka"
        yield error(key, Text("The minimum is above the maximum. Correct one of them."))
    elif row.ik1_max_ka is not None and row.ik1_max_ka >= 1.5 * maximum * (1 - 1e-9):
        yield error("ik1_max_ka", Text("Ik1 must be below 1.5 times the three-phase current. Correct one of them."))


def _operating_voltage(row: Any, lookup: Lookup) -> Complaints:
    if row.operating_kv is not None and not 0.7 <= row.operating_kv / lookup.un_kv(row.bus) <= 1.3:
        text = Text(
            "{voltage} kV is far from the {un} kV of its bus. Enter the voltage between lines.",
            voltage=row.operating_kv,
            un=lookup.un_kv(row.bus),
        )
        yield error("operating_kv", text)


def _feeder_ratio(row: Any, _: Lookup) -> Complaints:
    if row.r_over_x > 1:
        text = Text("R/X is {value}, which is high for a feeder. Check that it is not X/R.", value=row.r_over_x)
        yield warning("r_over_x", text)


def _feeder_neutral(row: Any, _: Lookup) -> Complaints:
    if row.neutral == "isolated":
        yield from unused(row, ("x0_over_x", "ik1_max_ka", "ze_ohm"), choice(row, "neutral"), "error")


def _generator_neutral(row: Any, _: Lookup) -> Complaints:
    if row.neutral != "earthed" and (row.rn_ohm or row.xn_ohm):
        text = Text("It has a neutral impedance, but is not earthed. Enter earthed, or clear RN and XN.")
        yield error("neutral", text)


def _power_station_unit(row: Any, lookup: Lookup) -> Complaints:
    if row.unit_transformer is None:
        return
    name = row.unit_transformer
    transformer = lookup.named(name, Transformer, Transformer3W)
    has_three_windings = record_of(transformer) is Transformer3W
    if has_three_windings and not lookup.is_repeat(row, "unit", name, row.bus):
        lower_buses = filter(None, (require_placed(transformer).mv_bus, transformer.lv_bus))
        if lookup.un_kv(require_placed(row).bus) not in map(lookup.un_kv, lower_buses):
            text = Text(
                "The generator is on neither the MV nor the LV side of '{name}'. Correct the transformer or the bus.",
                name=name,
            )
            yield error("unit_transformer", text)
    elif has_three_windings or lookup.is_repeat(row, "unit", name):
        text = Text(
            "Another generator already names '{name}'. A unit has one generator: clear this column for both.", name=name
        )
        yield error("unit_transformer", text)
    elif lookup.un_kv(require_placed(transformer).lv_bus) != lookup.un_kv(require_placed(row).bus):
        text = Text("The generator is not on the LV side of '{name}'. Correct the transformer or the bus.", name=name)
        yield error("unit_transformer", text)


def _converter_columns(row: Any, _: Lookup) -> Complaints:
    by_kind = {
        "full converter": ("isk_over_ir", "isk2_over_ir", "isk1_over_ir", "x2_pu"),
        "doubly fed": ("iwd_max_ka", "kappa_wd", "r_over_x"),
    }
    for kind, (required, *optional) in by_kind.items():
        if row.kind == kind:
            yield from needed(row, (required,), choice(row, "kind"))
        else:
            yield from unused(row, (required, *optional), choice(row, "kind"))


def _grid_forming(row: Any, _: Lookup) -> Complaints:
    """No source has Z2 or Z0 below zero, which bounds the currents of its unbalanced faults."""
    if row.kind != "full converter":
        yield from unused(row, ("grid_forming",), choice(row, "kind"), "error")
    elif row.grid_forming and row.isk_over_ir:
        isk2 = row.isk2_over_ir or row.isk_over_ir
        for key, ratio in (
            ("isk2_over_ir", isk2 / row.isk_over_ir),
            ("isk1_over_ir", (row.isk1_over_ir or row.isk_over_ir) / isk2),
        ):
            if ratio > 1.7:
                text = Text(
                    "In an island, Isk2 can be at most 1.7 times Isk, and Isk1 at most 1.7 times Isk2. "
                    "Enter all three as currents in a phase, within these bounds."
                )
                yield error(key, text)
                return


def _scenario_step(row: Any, lookup: Lookup) -> Complaints:
    switching = row.state in ("closed", "open")
    if row.scenario.casefold() == NORMAL.casefold():
        text = Text("'Normal' is the workbook's own state, and is always computed. Choose another name.")
        yield error("scenario", text)
    elif switching and record_of(lookup.named(row.element, *ELEMENT_SHEETS, Bus)) is not Switch:
        yield error("state", Text("'{name}' is not a switch. Enter in or out.", name=row.element))
    elif lookup.is_repeat(row, "step", row.scenario, row.element, switching):
        yield error("element", Text("This scenario already sets '{name}'. Delete one of the rows.", name=row.element))


def _scenario_spelling(row: Any, lookup: Lookup) -> Complaints:
    first = lookup.first_spelling(row, "scenario")
    if first != row.scenario:
        text = Text(
            "'{name}' and '{other}' would be two scenarios. Spell them alike, or name them less alike.",
            name=row.scenario,
            other=first,
        )
        yield error("scenario", text)


def _element_or_bus(row: Any, lookup: Lookup) -> Complaints:
    if row.state in ("in", "out") and lookup.element(row.element) and lookup.named(row.element, Bus):
        text = Text(
            "'{name}' is both a bus and an element. The element is taken; if the bus is meant, rename it.",
            name=row.element,
        )
        yield warning("element", text)


_WINDING_VALIDATORS = _fit_buses(Transformer)

VALIDATORS: Validators = {
    Bus: (ordered("un_kv", "um_kv", blame="um_kv"), ordered("cmin", "cmax"), _earthing),
    Feeder: (
        plates.feeder_impedance,
        plates.infinite_feeder,
        _feeder_levels,
        _feeder_ratio,
        _operating_voltage,
        _feeder_neutral,
        plates.earth_loop,
    ),
    Transformer: (
        _distinct_buses,
        _windings_fit,
        ordered("ur_lv_kv", "ur_hv_kv"),
        _resistive_part(),
        plates.transformer_ratio(),
        plates.uk_tolerance,
        _vector_group("hv", "lv"),
        plates.autotransformer("lv"),
        _plausible_power("sr_mva", "lv_bus"),
    ),
    Transformer3W: (
        _distinct_buses,
        *_fit_buses(Transformer3W),
        *(_resistive_part(f"_{pair}") for pair in PAIRS),
        *(plates.transformer_ratio(f"_{pair}") for pair in PAIRS),
        plates.uk_tolerance,
        _vector_group(*SIDES),
        plates.autotransformer("mv"),
        _possible_pairs,
    ),
    Line: (_distinct_buses, _one_voltage, _line_impedance, _line_length, cable_complaints, _earth_faults_agree),
    Reactor: (_distinct_buses, _one_voltage, *_fit_buses(Reactor)),
    Switch: (_distinct_buses, _one_voltage),
    Generator: (
        *_fit_buses(Generator),
        ordered("xdss_pu", "xd_sat_pu", strictly=True, blame="xd_sat_pu"),
        _generator_neutral,
        _power_station_unit,
        plates.generator_count,
        _plausible_power("sr_mva", "bus"),
    ),
    Motor: (
        *_fit_buses(Motor),
        _plausible_power("pr_mw", "bus"),
        _plausible_power("sr_mva", "bus"),
        plates.motor_ratings,
    ),
    Converter: (_converter_columns, _grid_forming, _plausible_power("sr_mva", "bus")),
    ScenarioStep: (_scenario_step, _scenario_spelling, _element_or_bus),
}
