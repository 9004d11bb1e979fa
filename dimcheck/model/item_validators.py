"""What is impossible or implausible in the sheets of rated items."""

from typing import Any

from dimcheck.language import Text
from dimcheck.model.curve_validators import CURVE_VALIDATORS
from dimcheck.model.device_validators import DEVICE_VALIDATORS, STAGE_VALIDATORS
from dimcheck.model.protection import CurvePoint, Stage
from dimcheck.model.ratings import Busbar, Conductor, Span, Switchgear, core_temperatures_c
from dimcheck.model.validators import (
    Complaints,
    Lookup,
    Validators,
    choice,
    error,
    needed,
    ordered,
    require_placed,
    unused,
    warning,
)


def _element_touches_bus(row: Any, lookup: Lookup) -> Complaints:
    if row.element is not None and row.bus not in require_placed(lookup.element(row.element)).buses:
        text = Text(
            "'{element}' does not touch the bus '{bus}'. Correct the element or the bus.",
            element=row.element,
            bus=row.bus,
        )
        yield error("element", text)


def _rated_voltage(row: Any, lookup: Lookup) -> Complaints:
    if isinstance(row.ur_kv, float) and row.ur_kv > 100 * lookup.un_kv(row.bus):
        text = Text(
            "Ur is {ur} kV on a bus of {un} kV. If it is in volts, divide it by 1000.",
            ur=row.ur_kv,
            un=lookup.un_kv(row.bus),
        )
        yield error("ur_kv", text)


def _ratings_apply(row: Any, _: Lookup) -> Complaints:
    if row.kind == "fuse":
        yield from unused(row, ("idyn_ka", "ithr_ka", "making_ka"), choice(row, "kind"))
    elif row.kind != "circuit breaker":
        yield from unused(row, ("isc_ka", "ics_ka", "backed_up_isc_ka"), choice(row, "kind"))


def _back_up_is_named(row: Any, _: Lookup) -> Complaints:
    if row.backed_up_isc_ka is not None and row.protected_by is None:
        yield warning("backed_up_isc_ka", Text("Backed-up Isc counts only with Protected by. Name the device there."))
    if row.icc_ka is not None and row.protected_by is None:
        yield warning("icc_ka", Text("Icc counts only with Protected by. Name the device there."))


def _no_circle_of_protection(row: Any, lookup: Lookup) -> Complaints:
    chain = {row.name}
    device = row.protected_by
    while device is not None and device not in chain:
        chain.add(device)
        device = lookup.named(device, Switchgear).protected_by
    if device == row.name and row.name == min(chain):
        text = Text("Protected by leads back to '{name}' itself. Name a device upstream.", name=row.name)
        yield error("protected_by", text)


def _conductor_temperatures(row: Any, _: Lookup) -> Complaints:
    initial, final = core_temperatures_c(row, row.cross_section_mm2)
    if final <= initial:
        key = "initial_temperature_c" if row.final_temperature_c is None else "final_temperature_c"
        text = Text(
            "The final temperature, {final} °C, must be above the initial one, {initial} °C. Correct one of them.",
            final=final,
            initial=initial,
        )
        yield error(key, text)


def _bar_sizes(row: Any, _: Lookup) -> Complaints:
    shape = choice(row, "shape")
    sizes = {
        "flat": ("width_mm", "thickness_mm", "mounting"),
        "round": ("diameter_mm",),
        "tube": ("diameter_mm", "thickness_mm"),
    }[row.shape]
    yield from needed(row, sizes, shape)
    yield from unused(
        row, (key for key in ("width_mm", "thickness_mm", "diameter_mm", "mounting") if key not in sizes), shape
    )
    if row.shape != "flat":
        yield from unused(row, ("bars_per_phase",), shape, "error")


def _tube_wall(row: Any, _: Lookup) -> Complaints:
    if row.shape == "tube" and 2 * row.thickness_mm >= row.diameter_mm:
        text = Text("The wall must be thinner than half the diameter. Correct it, or enter round.")
        yield error("thickness_mm", text)


def _bars_do_not_touch(row: Any, _: Lookup) -> Complaints:
    if row.shape != "flat":
        size_mm = row.diameter_mm
    elif row.mounting == "lying":
        size_mm = row.width_mm
    else:
        gap_mm = row.bar_gap_mm or row.thickness_mm
        size_mm = row.bars_per_phase * row.thickness_mm + (row.bars_per_phase - 1) * gap_mm
    if row.phase_spacing_mm <= size_mm:
        text = Text(
            "The phases would touch: each is {size} mm wide. Enter the distance between their centres.", size=size_mm
        )
        yield error("phase_spacing_mm", text)


def _spacers_reach(row: Any, _: Lookup) -> Complaints:
    # A millimetre of slack lets 333 stand for a third of 1000.
    if (
        row.bars_per_phase > 1
        and row.spacer_distance_mm
        and (row.spacer_distance_mm + 1) * (row.spacers + 1) < row.span_mm
    ):
        text = Text(
            "{count} sets of spacers cannot be this close all along the span. Correct Spacers or Spacer distance.",
            count=row.spacers,
        )
        yield error("spacer_distance_mm", text)


def _insulator_chains(row: Any, _: Lookup) -> Complaints:
    if row.kind == "slack":
        yield from unused(row, ("insulator_length_m",), choice(row, "kind"))
    elif 2 * row.insulator_length_m >= row.span_m:
        text = Text("The two chains are as long as the span. Enter the length of one, in metres.")
        yield error("insulator_length_m", text)


def _bundle(row: Any, _: Lookup) -> Complaints:
    if row.sub_conductors > 1:
        yield from needed(row, ("diameter_mm", "bundle_spacing_mm", "spacer_distance_m"), Text("a bundle"))


VALIDATORS: Validators = {
    Switchgear: (
        _element_touches_bus,
        _rated_voltage,
        _ratings_apply,
        _back_up_is_named,
        ordered("ics_ka", "isc_ka"),
        _no_circle_of_protection,
        *DEVICE_VALIDATORS,
    ),
    Stage: STAGE_VALIDATORS,
    CurvePoint: CURVE_VALIDATORS,
    Conductor: (_conductor_temperatures,),
    Busbar: (
        _element_touches_bus,
        _bar_sizes,
        ordered("thickness_mm", "width_mm"),
        _tube_wall,
        _bars_do_not_touch,
        ordered("yield_min_mpa", "yield_max_mpa"),
        ordered("spacer_distance_mm", "span_mm"),
        _spacers_reach,
        ordered("initial_temperature_c", "final_temperature_c", strictly=True, blame="final_temperature_c"),
    ),
    Span: (
        _element_touches_bus,
        _insulator_chains,
        _bundle,
        ordered("diameter_mm", "bundle_spacing_mm", strictly=True, blame="bundle_spacing_mm"),
        ordered("spacer_distance_m", "span_m"),
    ),
}
