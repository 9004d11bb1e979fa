"""The seven checks of switchgear."""

from dataclasses import replace
from math import exp, hypot, sqrt

from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Change, Conditions, Note, Outcome, Rule, blank, judge, rated, worst
from dimcheck.checks.series import CURRENTS_KA, VOLTAGES_KV
from dimcheck.checks.steps import Working
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear
from dimcheck.numerics import SQRT2

_LOW_VOLTAGE_PEAK_RATIOS = ((4.5, 1.41), (6, 1.5), (10, 1.7), (20, 2.0), (50, 2.1))
_LEAST_DC_DUTY = 0.01
"""The DC share of a current below this part of the governing one is worth no warning."""


def peak_ratio(item: Switchgear, conditions: Conditions, rating_ka: float) -> float:
    """A rated peak over its r.m.s. rating (IEC 62271-1; IEC 60947-2 up to 1 kV; IEC 61869-2)."""
    if item.kind == "current transformer":
        return 2.5
    if conditions.bus.is_low_voltage:
        return next((ratio for up_to_ka, ratio in _LOW_VOLTAGE_PEAK_RATIOS if rating_ka <= up_to_ka), 2.2)
    return 2.5 if conditions.project.frequency_hz == 50 else 2.6


def _is_breaker(item: Switchgear) -> bool:
    return item.kind == "circuit breaker"


def is_low_voltage_breaker(item: Switchgear, conditions: Conditions) -> bool:
    return _is_breaker(item) and conditions.bus.is_low_voltage


def _is_backed_up(item: Switchgear, duty: Duty) -> bool:
    """Nothing backs it up against the machines behind the limiting device, so it must break their current itself."""
    return bool(item.backed_up_isc_ka and duty.credit and duty.credit.behind_ka <= (rated(item.isc_ka) or 0))


def _breaking_limit_ka(item: Switchgear, duty: Duty) -> float | None:
    return item.backed_up_isc_ka if _is_backed_up(item, duty) else rated(item.isc_ka)


def _voltage(item: Switchgear, conditions: Conditions) -> Outcome:
    low = conditions.bus.is_low_voltage
    demand_kv = conditions.bus.un_kv if low else conditions.bus.highest_voltage_kv

    def show(working: Working) -> None:
        working.given("Un" if low else "Um", demand_kv, "kV", Text("of the bus {bus}", bus=conditions.bus.name))
        working.given("Ur", rated(item.ur_kv) or 0, "kV", Text("rated"))

    return Outcome(demand_kv, rated(item.ur_kv), show=show)


def _against_peak(item: Switchgear, conditions: Conditions, *, making: bool) -> Outcome:
    """ip against Idyn or the making current, which if blank is derived from its r.m.s. rating."""
    entered = rated(item.making_ka if making else item.idyn_ka)

    def base_ka(duty: Duty) -> float | None:
        return _breaking_limit_ka(item, duty) if making else rated(item.ithr_ka)

    def limit_ka(duty: Duty) -> float | None:
        base = base_ka(duty)
        return entered or (base and base * peak_ratio(item, conditions, base))

    duty = worst(conditions.duties, lambda duty: duty.peak_ka / (limit_ka(duty) or 1e-9))
    limit, base = limit_ka(duty), base_ka(duty) or 0
    if limit is None:
        return Outcome(
            duty.peak_ka,
            None,
            duty,
            doubt=blank(item, *(("making_ka", "isc_ka") if making else ("idyn_ka", "ithr_ka"))),
        )
    ratio, symbol = peak_ratio(item, conditions, base), "Ima" if making else "Idyn"

    def show(working: Working) -> None:
        duty.show_peak(working)
        if entered:
            working.given(symbol, limit, "kA", Text("rated"))
        else:
            working.quiet(Isc=base, Ithr=base)
            working.step(
                symbol, f"{ratio}·{{{'Isc' if making else 'Ithr'}}}", limit, "kA", Text("derived, as its cell is blank")
            )

    if entered:
        return Outcome(duty.peak_ka, limit, duty, show)
    if making:
        assumption = Text(
            "A blank making current is taken as {ratio} times the breaking current: {names}.", ratio=ratio
        )
    else:
        assumption = Text("A blank Idyn is taken as {ratio} times Ithr: {names}.", ratio=ratio)
    return Outcome(duty.peak_ka, limit, duty, show, notes=(Note(assumption),))


def _thermal(item: Switchgear, conditions: Conditions) -> Outcome:
    ithr_ka, scales = rated(item.ithr_ka), conditions.project.thermal_rule == "I2t"

    def demand_and_scale(duty: Duty) -> tuple[float, float]:
        heat = duty.heat(item.tk_s, item.reclosures)
        if heat.limited:
            return sqrt(heat.joule_ka2s / item.tkr_s), 1.0
        total_s = (1 + item.reclosures) * heat.tk_s
        return heat.ith_ka, sqrt(item.tkr_s / total_s) if scales or total_s > item.tkr_s else 1.0

    duty = worst(conditions.duties, lambda duty: (pair := demand_and_scale(duty))[0] / pair[1])
    demand_ka, scale = demand_and_scale(duty)
    if ithr_ka is None:
        return Outcome(demand_ka, None, duty, doubt=blank(item, "ithr_ka"))

    def show(working: Working) -> None:
        heat = duty.heat(item.tk_s, item.reclosures)
        duty.show_current(working)
        duty.show_heat(working, heat, item.reclosures, joule=heat.limited)
        working.given("Tkr", item.tkr_s, "s", Text("rated"))
        if heat.limited:
            working.step("Ith,eq", "√({J}/{Tkr})", demand_ka, "kA")
        working.given("Ithr", ithr_ka, "kA", Text("rated"))
        if scale != 1:
            working.step("Ithr,T", "{Ithr}·√({Tkr}/{T})", ithr_ka * scale, "kA")

    return Outcome(demand_ka, ithr_ka * scale, duty, show)


def _would_pass_under_i2t(item: Switchgear, conditions: Conditions) -> Text | None:
    other = replace(conditions, project=conditions.project.model_copy(update={"thermal_rule": "I2t"}))
    if judge(THERMAL, item, other).verdict != "pass":
        return None
    return Text("It would also pass under the thermal rule I2t, if its maker allows that.")


def _show_breaking_limit(working: Working, item: Switchgear, duty: Duty, limit_ka: float) -> None:
    backed_up = _is_backed_up(item, duty)
    working.given(
        "Isc", limit_ka, "kA", Text("backed up by {name}", name=item.protected_by) if backed_up else Text("rated")
    )


def _show_ib(working: Working, duty: Duty) -> None:
    if duty.ib_ka < duty.ikss_ka:
        working.given(
            "Ib", duty.ib_ka, "kA", Text("after the machines' decay (μ, q) up to tmin = {tmin} s", tmin=duty.tmin_s)
        )
    else:
        working.step("Ib", "{Ik″}", duty.ib_ka, "kA", Text("no decay is credited"))


def _breaking(item: Switchgear, conditions: Conditions) -> Outcome:
    initial = item.kind == "fuse" or conditions.bus.is_low_voltage

    def demand_ka(duty: Duty) -> float:
        return duty.ikss_ka if initial else duty.ib_ka

    duty = worst(conditions.duties, lambda duty: demand_ka(duty) / (_breaking_limit_ka(item, duty) or 1e-9))
    limit_ka = _breaking_limit_ka(item, duty)
    if limit_ka is None:
        return Outcome(demand_ka(duty), None, duty, doubt=blank(item, "isc_ka"))

    def show(working: Working) -> None:
        duty.show_current(working)
        if not initial:
            _show_ib(working, duty)
        _show_breaking_limit(working, item, duty, limit_ka)

    untimed = is_low_voltage_breaker(item, conditions) and item.tk_s is None
    note = Note(
        Text(
            "A breaker of up to 1 kV with no Tk of its own is taken to trip at once, and has no thermal check: {names}."
        )
    )
    return Outcome(demand_ka(duty), limit_ka, duty, show, notes=(note,) if untimed else ())


def _dc(item: Switchgear, conditions: Conditions) -> Outcome:
    duty = worst(
        conditions.duties, lambda duty: hypot(duty.ib_ka, duty.idc_ka) / (_breaking_limit_ka(item, duty) or 1e-9)
    )
    demand_ka, isc_ka = hypot(duty.ib_ka, duty.idc_ka), _breaking_limit_ka(item, duty)
    if isc_ka is None:
        return Outcome(demand_ka, None, duty, doubt=blank(item, "isc_ka"))
    rated_share = exp(-1000 * duty.tmin_s / item.tau_ms)
    limit_ka = isc_ka * sqrt(1 + 2 * rated_share**2)

    def show(working: Working) -> None:
        duty.show_current(working)
        _show_ib(working, duty)
        working.given("R/X", duty.dc_r_over_x, "", Text("of this current's path, for the DC component"))
        working.quiet(f=duty.frequency_hz, tmin=duty.tmin_s, τ=item.tau_ms / 1000)
        if duty.has_converters:
            duty.show_offset(working)
        source = "{Ik″dc}" if duty.has_converters else "{Ik″}"
        working.step("idc", f"√2·{source}·e^(−2·π·{{f}}·{{tmin}}·{{R/X}})", duty.idc_ka, "kA")
        working.step("Ib,asym", "√({Ib}² + {idc}²)", demand_ka, "kA")
        _show_breaking_limit(working, item, duty, isc_ka)
        working.step("Isc,asym", "{Isc}·√(1 + 2·e^(−2·{tmin}/{τ}))", limit_ka, "kA")

    notes = [Note(Text("A blank τ is taken as {tau} ms: {names}.", tau=item.tau_ms))] if item.is_blank("tau_ms") else []
    notable = (other for other in conditions.duties if other.ib_ka > _LEAST_DC_DUTY * duty.ib_ka)
    share = max((other.idc_ka / (SQRT2 * other.ib_ka) for other in notable), default=0.0)
    if share > rated_share:
        text = Text(
            "The DC component at tmin is {share:.0f} %, above the rated {rated:.0f} %. Ask the maker to confirm.",
            share=100 * share,
            rated=100 * rated_share,
        )
        notes.append(Note(text, "tau_ms"))
    return Outcome(demand_ka, limit_ka, duty, show, notes=tuple(notes))


def _trip(item: Switchgear, conditions: Conditions) -> Outcome:
    trip, setting_ka = conditions.trip, rated(item.trip_current_ka)
    case = trip.case
    if case is None:
        return Outcome(
            setting_ka, None, doubt=trip.doubt or conditions.doubt or Text("It feeds its element in no scenario.")
        )

    def show(working: Working) -> None:
        working.given("Itrip", setting_ka or 0, "kA", Text("the current at which it is sure to trip"))
        working.given(
            "Ik″min", trip.current_ka, "kA", Text("through the item, for a minimum fault at {bus}", bus=case.bus)
        )

    text = Text("Only generators feed it in some scenario. Their current decays, so check that it still trips.")
    notes = (Note(text, "trip_current_ka"),) if trip.generators_only else ()
    return Outcome(setting_ka, trip.current_ka, case, show, trip.doubt, notes=notes)


def _breaking_changes(item: Switchgear) -> list[Change]:
    return [Change(key, CURRENTS_KA) for key in ("isc_ka", "backed_up_isc_ka") if getattr(item, key) is not None]


VOLTAGE = Rule(
    "voltage",
    Text("Rated voltage"),
    "kV",
    Text("IEC 62271-1, 5.2; IEC 60947-1"),
    "ur_kv",
    lambda item, _: item.ur_kv is not None,
    _voltage,
    lambda _: [Change("ur_kv", VOLTAGES_KV)],
    rests_on_maximum=False,
)
PEAK = Rule(
    "peak",
    Text("Peak withstand current"),
    "kA",
    Text("IEC 60909-0, clause 8"),
    "idyn_ka",
    lambda item, conditions: (
        item.kind != "fuse" and (item.idyn_ka is not None or not is_low_voltage_breaker(item, conditions))
    ),
    lambda item, conditions: _against_peak(item, conditions, making=False),
    lambda _: [Change("idyn_ka", CURRENTS_KA)],
)
THERMAL = Rule(
    "thermal",
    Text("Thermal equivalent current"),
    "kA",
    Text("IEC 60909-0, clause 14"),
    "ithr_ka",
    lambda item, conditions: (
        item.kind != "fuse" and (item.tk_s is not None or not is_low_voltage_breaker(item, conditions))
    ),
    _thermal,
    lambda _: [Change("ithr_ka", CURRENTS_KA), Change("tk_s", "down")],
    advice=_would_pass_under_i2t,
)
BREAKING = Rule(
    "breaking",
    Text("Breaking capacity"),
    "kA",
    Text("IEC 60909-0, clause 9"),
    "isc_ka",
    lambda item, _: item.kind in ("circuit breaker", "fuse"),
    _breaking,
    _breaking_changes,
)
MAKING = Rule(
    "making",
    Text("Making capacity"),
    "kA",
    Text("IEC 60909-0, clause 8"),
    "making_ka",
    lambda item, _: _is_breaker(item) or (item.kind != "fuse" and item.making_ka is not None),
    lambda item, conditions: _against_peak(item, conditions, making=True),
    lambda _: [Change("making_ka", CURRENTS_KA)],
)
DC = Rule(
    "dc",
    Text("Asymmetrical breaking current"),
    "kA",
    Text("IEC 60909-0, clause 10; the limit is common practice"),
    "isc_ka",
    lambda item, conditions: _is_breaker(item) and not conditions.bus.is_low_voltage,
    _dc,
    _breaking_changes,
)
TRIP = Rule(
    "trip",
    Text("Tripping on the least current"),
    "kA",
    Text("IEC 60909-0, 7.1.2"),
    "trip_current_ka",
    lambda item, _: item.trip_current_ka is not None,
    _trip,
    lambda _: [Change("trip_current_ka", "down")],
    rests_on_maximum=False,
)
RULES = (VOLTAGE, PEAK, THERMAL, BREAKING, MAKING, DC, TRIP)
