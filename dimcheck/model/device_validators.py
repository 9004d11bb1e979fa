"""What is impossible or implausible in a device's curve, and in the stages of its relay."""

from typing import Any, NamedTuple

from dimcheck.language import Listing, Text
from dimcheck.model.columns import column_of
from dimcheck.model.draft import AlreadyReported
from dimcheck.model.network import LOW_VOLTAGE_KV, Bus, Switch
from dimcheck.model.protection import CurvePoint, Stage
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sheets import ELEMENT_SHEETS
from dimcheck.model.standard_curves import (
    CLASS_3_CURVES,
    GG,
    GG_RATINGS_A,
    LARGEST_CLASS_3_A,
    LARGEST_MINIATURE_A,
    LARGEST_WITH_CLASS_A,
    STANDARD_CURVES,
    standard_curve,
)
from dimcheck.model.validators import (
    Complaints,
    Lookup,
    Validator,
    choice,
    error,
    needed,
    record_of,
    unknown_name,
    unused,
    warning,
)

_HIGHEST_MEDIUM_VOLTAGE_KV = 52.0
_LEAST_PHASE_PICKUP_A = 10.0
"""Current transformers give 1 or 5 A, and most settings in kA are below 10 too."""
_LEAST_SHARE_OF_IN = 0.2
"""Trip units are set down to about a quarter of In."""
_DOUBTFUL_SHARE_OF_IN = 0.02
"""A setting of up to 20 times In, typed in kA, lies below it."""


def _curve_fits_kind(row: Any, _: Lookup) -> Complaints:
    if not row.curve:
        return
    if not row.interrupts:
        text = Text(
            "Only a circuit breaker or a fuse has a curve, and this is a '{kind}'. Clear Curve, or correct Kind.",
            kind=choice(row, "kind"),
        )
        yield error("curve", text)
    elif row.curve_name == GG and row.kind != "fuse":
        yield error("curve", Text("gG is the curve of a fuse. Correct Curve or Kind."))
    elif row.curve_name in STANDARD_CURVES and row.curve_name != GG and row.kind == "fuse":
        text = Text("{curve} is the curve of a miniature circuit breaker. Correct Curve or Kind.", curve=row.curve_name)
        yield error("curve", text)


def _standard_curve_is_for_low_voltage(row: Any, lookup: Lookup) -> Complaints:
    if row.curve_name in STANDARD_CURVES and lookup.un_kv(row.bus) > LOW_VOLTAGE_KV:
        text = Text(
            "{curve} holds up to 1 kV, but the bus has {un} kV. Enter the maker's curve in the sheet Curves.",
            curve=row.curve_name,
            un=lookup.un_kv(row.bus),
        )
        yield error("curve", text)


def _standard_rating(row: Any, _: Lookup) -> Complaints:
    standard = standard_curve(row.curve or "")
    if standard is None:
        return
    in_a = row.rated_current_a
    key = "curve" if row.in_a is None else "in_a"
    if in_a is None:
        yield from needed(row, ("in_a",), standard.name)
    elif standard.in_a not in (None, in_a):
        text = Text("In is {current} A, but Curve says '{curve}'. Correct one of them.", current=in_a, curve=row.curve)
        yield error("in_a", text)
    elif standard.name == GG and in_a not in GG_RATINGS_A:
        nearest = sorted(GG_RATINGS_A, key=lambda rating_a: abs(rating_a - in_a))[:2]
        text = Text(
            "The limits of a gG fuse of {current} A are not known; the nearest are {ratings} A. "
            "Correct it, or enter the maker's curve in the sheet Curves.",
            current=in_a,
            ratings=Listing(sorted(nearest)),
        )
        yield error(key, text)
    elif standard.name != GG and not 0 < in_a <= LARGEST_MINIATURE_A:
        text = Text(
            "B, C and D hold above 0 and up to {largest} A, but In is {current} A. "
            "Correct it, or describe the breaker in the sheet Protection or Curves.",
            largest=LARGEST_MINIATURE_A,
            current=in_a,
        )
        yield error(key, text)


def _makers_curve(row: Any, lookup: Lookup) -> Complaints:
    if not row.curve or standard_curve(row.curve):
        return
    points = lookup.group(CurvePoint, "curve", row.curve)
    if not points:
        known = [*STANDARD_CURVES, *lookup.values(CurvePoint, "curve")]
        yield error("curve", unknown_name(Text("There is no curve '{name}'."), row.curve, known))
    elif all(point.i_over_in is not None for point in points):
        yield from needed(row, ("in_a",), row.curve)
    elif row.in_a is not None and all(point.current_a is not None and point.current_a < row.in_a for point in points):
        text = Text(
            "Every current of the curve '{curve}' is below In, which is {current} A. "
            "Enter them in amperes, or under I/In if they are multiples.",
            curve=row.curve,
            current=row.in_a,
        )
        yield error("curve", text)


def _energy_class_applies(row: Any, _: Lookup) -> Complaints:
    if row.energy_class is None:
        return
    has_classes = row.curve_name in CLASS_3_CURVES and row.rated_current_a <= LARGEST_WITH_CLASS_A
    if not has_classes or row.rated_current_a > LARGEST_CLASS_3_A:
        text = Text(
            "Energy class applies only to the curves B and C up to {largest} A. "
            "Clear it, and enter the maker's Let-through.",
            largest=LARGEST_CLASS_3_A,
        )
        yield warning("energy_class", text) if has_classes else error("energy_class", text)


def _described_device_has_element(row: Any, lookup: Lookup) -> Complaints:
    if row.element is None and row.interrupts and (row.curve or _has_stages(row, lookup)):
        text = Text("A device with a curve or a stage needs an Element. Enter the one in whose bay it sits.")
        yield error("element", text)


def _times_are_used(row: Any, lookup: Lookup) -> Complaints:
    filled = [key for key in ("break_time_s", "disconnection_time_s") if getattr(row, key) is not None]
    filled += ["selective"] if row.selective else []
    if not filled or _has_stages(row, lookup):
        return
    if not row.curve:
        for key in filled:
            text = Text(
                "{column} has no effect, as the device has no curve and no stage. "
                "Enter its Curve, or a row in the sheet Protection.",
                column=column_of(Switchgear, key),
            )
            yield warning(key, text)
    elif "break_time_s" in filled:
        text = Text("Break time is added only to stages; a curve's greatest time must include it. Clear it.")
        yield warning("break_time_s", text)


def _has_stages(device: Any, lookup: Lookup) -> bool:
    if lookup.group(Stage, "device", device.name):
        return True
    lookup.values(Stage, "device")  # a stage whose Device is faulty may be meant for this one
    return False


def _stage_opens_breaker(row: Any, lookup: Lookup) -> Complaints:
    device = lookup.named(row.device, Switchgear)
    if device.kind != "circuit breaker":
        text = Text(
            "A stage can open only a circuit breaker, and '{name}' is a '{kind}'. "
            "Name the breaker, or correct its Kind. A fuse takes a Curve in the sheet Switchgear.",
            name=row.device,
            kind=choice(device, "kind"),
        )
        yield error("device", text)


def _settings_fit_curve(row: Any, _: Lookup) -> Complaints:
    settings = {"definite": ("time_s",), "I2t": ("time_s", "at_a")}.get(row.curve, ("tms",))
    others = [key for key in ("time_s", "tms", "at_a") if key not in settings]
    if row.curve == "definite" and row.time_s is None and row.tms is not None:
        yield error("curve", Text("TMS needs an inverse curve, such as IEC SI. Enter it, or Time in the place of TMS."))
        return
    yield from needed(row, settings, choice(row, "curve"))
    yield from unused(row, others, choice(row, "curve"), "error")


def _i2t_point_is_on_curve(row: Any, _: Lookup) -> Complaints:
    if row.curve != "I2t" or row.at_a is None:
        return
    if row.time_s == 0:
        yield error("time_s", Text("An I2t stage needs a Time above zero. Enter it, or make the stage definite."))
    if row.at_a < row.pickup_a:
        text = Text(
            "At is {at} A, which is below the pickup of {pickup} A. Enter it in primary amperes, not as a multiple.",
            at=row.at_a,
            pickup=row.pickup_a,
        )
        yield error("at_a", text)


def _zone_is_differential(row: Any, _: Lookup) -> Complaints:
    measures = choice(row, "measures")
    if row.measures == "differential":
        yield from needed(row, ("zone",), measures)
        yield from unused(row, ("direction",), measures, "error")
    else:
        yield from unused(row, ("zone",), measures, "error")


def _device_borders_zone(row: Any, lookup: Lookup) -> Complaints:
    if row.zone is None:
        return
    device = lookup.named(row.device, Switchgear)
    if device.element is None:
        raise AlreadyReported
    element = lookup.element(device.element)
    # A switch has no length, so its breaker borders the buses at both ends.
    bordered = [device.element, *(element.buses if record_of(element) is Switch else (device.bus,))]
    if row.zone not in bordered:
        text = Text(
            "'{name}' does not border '{zone}'. Correct Device, or enter one of: {options}.",
            name=row.device,
            zone=row.zone,
            options=Listing(bordered),
        )
        yield error("zone", text)
    elif lookup.has(row.zone, Bus) and lookup.has(row.zone, *ELEMENT_SHEETS):
        yield error("zone", Text("'{zone}' is both a bus and an element. Rename one of them.", zone=row.zone))


class _LeastPickup(NamedTuple):
    """Below these, a pickup is more likely in kA, in secondary amperes or per unit."""

    accepted_a: float
    usual_a: float


def _least_pickup(measures: str, *, un_kv: float, in_a: float | None) -> _LeastPickup:
    is_low_voltage = un_kv <= LOW_VOLTAGE_KV
    if measures == "phase":
        if in_a is None:
            return _LeastPickup(accepted_a=_LEAST_PHASE_PICKUP_A, usual_a=_LEAST_PHASE_PICKUP_A)
        # A large breaker may feed a small transformer, so In may make a low pickup doubtful but not wrong.
        accepted_a = min(_LEAST_SHARE_OF_IN * in_a, _LEAST_PHASE_PICKUP_A)
        if is_low_voltage:
            return _LeastPickup(max(accepted_a, _DOUBTFUL_SHARE_OF_IN * in_a), usual_a=_LEAST_SHARE_OF_IN * in_a)
        return _LeastPickup(accepted_a, usual_a=_DOUBTFUL_SHARE_OF_IN * in_a)
    if measures == "differential" or un_kv > _HIGHEST_MEDIUM_VOLTAGE_KV:
        return _LeastPickup(accepted_a=1.0, usual_a=5.0)
    if is_low_voltage:
        return _LeastPickup(accepted_a=0.005, usual_a=0.005)  # the most sensitive RCDs
    return _LeastPickup(accepted_a=0.1, usual_a=1.0)  # a sensitive earth stage on a core-balance transformer


def _pickup_is_primary(row: Any, lookup: Lookup) -> Complaints:
    device = lookup.named(row.device, Switchgear)
    un_kv = lookup.un_kv(device.bus)
    least = _least_pickup(row.measures, un_kv=un_kv, in_a=device.rated_current_a)
    if row.pickup_a >= max(least):
        return
    text = Text(
        "A pickup of {pickup} A is very low for '{name}' at {un} kV. "
        "Enter primary amperes: not kA, secondary amperes or a multiple.",
        pickup=row.pickup_a,
        name=row.device,
        un=un_kv,
    )
    if row.measures == "phase":
        text = Text("{problem} If it is right, enter the circuit's rated current as the device's In.", problem=text)
    yield error("pickup_a", text) if row.pickup_a < least.accepted_a else warning("pickup_a", text)


DEVICE_VALIDATORS: tuple[Validator, ...] = (
    _curve_fits_kind,
    _standard_curve_is_for_low_voltage,
    _standard_rating,
    _makers_curve,
    _energy_class_applies,
    _described_device_has_element,
    _times_are_used,
)
STAGE_VALIDATORS: tuple[Validator, ...] = (
    _stage_opens_breaker,
    _settings_fit_curve,
    _zone_is_differential,
    _device_borders_zone,
    _pickup_is_primary,
    _i2t_point_is_on_curve,
)
