"""What switchgear must withstand or close onto: the peak current and the heat."""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt
from typing import NamedTuple

from dimcheck.checks.breaking import breaking_limit_ka, share_of
from dimcheck.checks.conditional import or_by_icc
from dimcheck.checks.durations import failing_only_where_sure
from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Change, Conditions, Note, Outcome, Rule, blank, judge, rated, worst
from dimcheck.checks.series import CURRENTS_KA
from dimcheck.checks.steps import Working
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear

_LOW_VOLTAGE_PEAK_RATIOS = {4.5: 1.41, 6: 1.5, 10: 1.7, 20: 2.0, 50: 2.1}
"""By the highest rating in kA to which each applies."""


def peak_ratio(item: Switchgear, conditions: Conditions, rating_ka: float) -> float:
    """A rated peak over its r.m.s. rating (IEC 62271-1; IEC 60947-2 up to 1 kV; IEC 61869-2)."""
    if item.kind == "current transformer":
        return 2.5
    if conditions.bus.is_low_voltage:
        return next((ratio for up_to_ka, ratio in _LOW_VOLTAGE_PEAK_RATIOS.items() if rating_ka <= up_to_ka), 2.2)
    return 2.5 if conditions.project.frequency_hz == 50 else 2.6


def _peak(item: Switchgear, conditions: Conditions) -> Outcome:
    """ip against Idyn, which if blank is derived from Ithr."""
    duty = worst(conditions.duties, lambda duty: duty.peak_ka)
    if idyn_ka := rated(item.idyn_ka):
        return _against_rated_peak(duty, "Idyn", idyn_ka)
    ithr_ka = rated(item.ithr_ka)
    if ithr_ka is None:
        return Outcome(demand=duty.peak_ka, limit=None, case=duty, doubt=blank(item, "idyn_ka", "ithr_ka"))
    ratio = peak_ratio(item, conditions, ithr_ka)
    assumption = Text("A blank Idyn is taken as {ratio} times Ithr: {names}.", ratio=ratio)
    return _against_derived_peak(duty, "Idyn", ratio, rms=("Ithr", ithr_ka), assumption=assumption)


def _making(item: Switchgear, conditions: Conditions) -> Outcome:
    """ip against the making current, which if blank is derived from the breaking current of each scenario."""
    if making_ka := rated(item.making_ka):
        return _against_rated_peak(worst(conditions.duties, lambda duty: duty.peak_ka), "Ima", making_ka)

    def utilisation(duty: Duty) -> float:
        isc_ka = breaking_limit_ka(item, duty)
        return share_of(duty.peak_ka, isc_ka and isc_ka * peak_ratio(item, conditions, isc_ka))

    duty = worst(conditions.duties, utilisation)
    isc_ka = breaking_limit_ka(item, duty)
    if isc_ka is None:
        return Outcome(demand=duty.peak_ka, limit=None, case=duty, doubt=blank(item, "making_ka", "isc_ka"))
    ratio = peak_ratio(item, conditions, isc_ka)
    assumption = Text("A blank making current is taken as {ratio} times the breaking current: {names}.", ratio=ratio)
    return _against_derived_peak(duty, "Ima", ratio, rms=("Isc", isc_ka), assumption=assumption)


def _against_rated_peak(duty: Duty, symbol: str, limit_ka: float) -> Outcome:
    def show(working: Working) -> None:
        duty.show_peak(working)
        working.given(symbol, limit_ka, "kA", Text("rated"))

    return Outcome(demand=duty.peak_ka, limit=limit_ka, case=duty, show=show)


def _against_derived_peak(duty: Duty, symbol: str, ratio: float, rms: tuple[str, float], assumption: Text) -> Outcome:
    rms_symbol, rms_ka = rms

    def show(working: Working) -> None:
        duty.show_peak(working)
        working.quiet(**{rms_symbol: rms_ka})
        working.step(symbol, f"{ratio}·{{{rms_symbol}}}", ratio * rms_ka, "kA", Text("derived, as its cell is blank"))

    return Outcome(demand=duty.peak_ka, limit=ratio * rms_ka, case=duty, show=show, notes=(Note(assumption),))


class _ThermalDemand(NamedTuple):
    current_ka: float
    rating_factor: float
    """What the fault's duration makes of Ithr."""

    @property
    def against_ithr_ka(self) -> float:
        return self.current_ka / self.rating_factor


def _thermal_demand(item: Switchgear, duty: Duty, thermal_rule: str) -> _ThermalDemand:
    heat = duty.heat(item)
    if heat.limited or duty.computed_s is not None:
        return _ThermalDemand(sqrt(heat.joule_ka2s / item.tkr_s), rating_factor=1.0)
    total_s = (1 + heat.reclosures) * heat.tk_s
    scales = thermal_rule == "I2t" or total_s > item.tkr_s
    return _ThermalDemand(heat.ith_ka, rating_factor=sqrt(item.tkr_s / total_s) if scales else 1.0)


def _thermal(item: Switchgear, conditions: Conditions) -> Outcome:
    def heated_by(duties: Sequence[Duty]) -> Outcome:
        return _thermal_of(item, duties, conditions.project.thermal_rule)

    doubt = None
    if _is_low_voltage_breaker(item, conditions):
        doubt = Text("It does not bear the built-in Tk of 1 s. Enter its Tk, or n/a as Ithr if it trips at once.")
    by_heat = failing_only_where_sure(item, conditions, conditions.heating_duties, heated_by, doubt)
    by_current = _current_on_computed_time(item, conditions, by_heat)
    if by_current is None or by_heat.utilisation is None or by_current.utilisation is None:
        return by_heat
    is_surer = by_current.exceeds_limit and by_heat.doubt_of_failure is not None
    return (
        by_current._replace(doubt=by_heat.doubt)
        if is_surer or by_current.utilisation > by_heat.utilisation
        else by_heat
    )


def _current_on_computed_time(item: Switchgear, conditions: Conditions, by_heat: Outcome) -> Outcome | None:
    """However fast the protection, Ik″ may not exceed Ithr under the IEC rule.

    A breaker of up to 1 kV, and an item behind a limiting device, need that only for the currents that they hold.
    """
    if conditions.protection is None or conditions.project.thermal_rule == "I2t":
        return None
    timed = [duty for duty in conditions.duties if duty.computed_s is not None]
    if not timed:
        return None

    def current_ka(duty: Duty) -> float:
        is_limited = duty.limiter is not None and duty.limiter.device.let_through_ka2s
        if is_limited or _is_low_voltage_breaker(item, conditions):
            return min(duty.ikss_ka, conditions.delayed_ka)
        return duty.ikss_ka

    duty, ithr_ka = worst(timed, current_ka), rated(item.ithr_ka)
    is_held = current_ka(duty) < duty.ikss_ka * (1 - 1e-9)

    def show(working: Working) -> None:
        if is_held:
            working.given("I", conditions.delayed_ka, "kA", Text("the highest current that it carries for over 0.1 s"))
        else:
            duty.show_current(working)
        working.given("Ithr", ithr_ka or 0, "kA", Text("rated; the current may not exceed it, however short the fault"))
        if by_heat.utilisation is not None and ithr_ka:
            note = Text("the rating that the heat of the hottest fault asks for")
            working.given("Ith,eq", by_heat.utilisation * ithr_ka, "kA", note)

    return Outcome(demand=conditions.delayed_ka if is_held else duty.ikss_ka, limit=ithr_ka, case=duty, show=show)


def _thermal_of(item: Switchgear, duties: Sequence[Duty], thermal_rule: str) -> Outcome:
    duty = worst(duties, lambda duty: _thermal_demand(item, duty, thermal_rule).against_ithr_ka)
    demand_ka, rating_factor = _thermal_demand(item, duty, thermal_rule)
    ithr_ka = rated(item.ithr_ka)
    if ithr_ka is None:
        return Outcome(demand=demand_ka, limit=None, case=duty, doubt=blank(item, "ithr_ka"))

    def show(working: Working) -> None:
        heat = duty.heat(item)
        duty.show_current(working)
        by_joule_integral = heat.limited or duty.computed_s is not None
        duty.show_heat(working, heat, joule=by_joule_integral)
        working.given("Tkr", item.tkr_s, "s", Text("rated"))
        if by_joule_integral:
            working.step("Ith,eq", "√({J}/{Tkr})", demand_ka, "kA")
        working.given("Ithr", ithr_ka, "kA", Text("rated"))
        if rating_factor != 1:
            working.step("Ithr,T", "{Ithr}·√({Tkr}/{T})", ithr_ka * rating_factor, "kA")

    return Outcome(demand=demand_ka, limit=ithr_ka * rating_factor, case=duty, show=show)


def _would_pass_under_i2t(item: Switchgear, conditions: Conditions) -> Text | None:
    other = replace(conditions, project=conditions.project.model_copy(update={"thermal_rule": "I2t"}))
    if judge(THERMAL, item, other).verdict != "pass":
        return None
    return Text("It would also pass under the thermal rule I2t, if its maker allows that.")


def _is_low_voltage_breaker(item: Switchgear, conditions: Conditions) -> bool:
    return item.kind == "circuit breaker" and conditions.bus.is_low_voltage


def _has_delayed_stages(item: Switchgear, conditions: Conditions) -> bool:
    """Whether its own stages make it wait even at its highest current."""
    protection = conditions.protection
    if protection is None or item.name not in protection.devices.index or item.curve_name is not None:
        return False
    device = protection.devices.index[item.name]
    return protection.is_delayed(device)


def _needs_peak(item: Switchgear, conditions: Conditions) -> bool:
    return item.kind != "fuse" and (item.idyn_ka is not None or not _is_low_voltage_breaker(item, conditions))


def _needs_thermal(item: Switchgear, conditions: Conditions) -> bool:
    if _is_low_voltage_breaker(item, conditions):  # one with none of these is taken to trip at once
        return item.tk_s is not None or item.ithr_ka is not None or _has_delayed_stages(item, conditions)
    return item.kind != "fuse"


def _needs_making(item: Switchgear, conditions: Conditions) -> bool:
    return item.kind == "circuit breaker" or (item.kind != "fuse" and item.making_ka is not None)


def _icc_changes(item: Switchgear) -> list[Change]:
    return [] if item.icc_ka is None else [Change("icc_ka", CURRENTS_KA)]


def _peak_changes(item: Switchgear) -> list[Change]:
    return [*_icc_changes(item), Change("idyn_ka", CURRENTS_KA)]


def _thermal_changes(item: Switchgear) -> list[Change]:
    return [*_icc_changes(item), Change("ithr_ka", CURRENTS_KA), Change("tk_s", "down")]


def _making_changes(item: Switchgear) -> list[Change]:
    return [*_icc_changes(item), Change("making_ka", CURRENTS_KA)]


PEAK = Rule(
    name="peak",
    title=Text("Peak withstand current"),
    unit="kA",
    clause=Text("IEC 60909-0, clause 8"),
    rating_key="idyn_ka",
    applies=_needs_peak,
    evaluate=or_by_icc(_peak),
    changes=_peak_changes,
)
THERMAL = Rule(
    name="thermal",
    title=Text("Thermal equivalent current"),
    unit="kA",
    clause=Text("IEC 60909-0, clause 14"),
    rating_key="ithr_ka",
    applies=_needs_thermal,
    evaluate=or_by_icc(_thermal),
    changes=_thermal_changes,
    advice=_would_pass_under_i2t,
)
MAKING = Rule(
    name="making",
    title=Text("Making capacity"),
    unit="kA",
    clause=Text("IEC 60909-0, clause 8"),
    rating_key="making_ka",
    applies=_needs_making,
    evaluate=or_by_icc(_making),
    changes=_making_changes,
)
