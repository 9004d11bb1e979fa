"""What a breaker or a fuse must interrupt: the AC component, and with it the DC component."""

from collections.abc import Iterator, Sequence
from math import exp, hypot, inf, isclose, sqrt

from dimcheck.checks.conditional import AS_TESTED
from dimcheck.checks.duty import Duty
from dimcheck.checks.protective import is_described
from dimcheck.checks.rule import Change, Conditions, Note, Outcome, Rule, blank, rated, worst
from dimcheck.checks.series import CURRENTS_KA
from dimcheck.checks.steps import Working
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear
from dimcheck.numerics import SQRT2

_LEAST_DC_DUTY = 0.01
"""The DC share of a current below this part of the governing one is worth no warning."""
_HIGHEST_SHARE_NAMED = 9.99
"""A small motor's AC component may be gone altogether."""


def _is_backed_up(item: Switchgear, duty: Duty) -> bool:
    """Nothing backs it up against the machines behind the limiting device, so it must break their current itself."""
    limiter = duty.limiter
    own_ka = item.breaking_ka or 0
    counts = item.backed_up_isc_ka or (item.icc_ka or 0) > own_ka
    return bool(counts and limiter and limiter.backs_up and limiter.machines_ka <= own_ka)


def breaking_limit_ka(item: Switchgear, duty: Duty) -> float | None:
    return item.backed_up_ka if _is_backed_up(item, duty) else item.breaking_ka


def share_of(demand: float, limit: float | None) -> float:
    """A measure to find the worst duty by. One without a limit comes before all that have one."""
    return demand / (limit or 1e-9)


def _breaking(item: Switchgear, conditions: Conditions) -> Outcome:
    is_low_voltage = conditions.bus.is_low_voltage
    rated_on_initial_current = item.kind == "fuse" or is_low_voltage

    def demand_ka(duty: Duty) -> float:
        return duty.ikss_ka if rated_on_initial_current else duty.ib_ka

    duty = worst(conditions.duties, lambda duty: share_of(demand_ka(duty), breaking_limit_ka(item, duty)))
    limit_ka = breaking_limit_ka(item, duty)
    if limit_ka is None:
        return Outcome(demand=demand_ka(duty), limit=None, case=duty, doubt=blank(item, "isc_ka"))

    def show(working: Working) -> None:
        duty.show_current(working)
        if not rated_on_initial_current:
            _show_ib(working, duty)
        _show_breaking_limit(working, item, duty, limit_ka)

    notes = list(_rating_notes(item, duty, demand_ka(duty), limit_ka))
    is_untimed = item.tk_s is None and rated(item.ithr_ka) is None and not is_described(item, conditions)
    if item.kind == "circuit breaker" and is_low_voltage and is_untimed:
        text = Text(
            "A breaker of up to 1 kV with no Tk of its own is taken to trip at once, and has no thermal check: {names}."
        )
        notes.append(Note(text))
    return Outcome(demand=demand_ka(duty), limit=limit_ka, case=duty, show=show, notes=tuple(notes))


def _rating_notes(item: Switchgear, duty: Duty, demand_ka: float, limit_ka: float) -> Iterator[Note]:
    if _is_backed_up(item, duty):
        if item.backed_up_isc_ka is None:
            yield Note(AS_TESTED)
    elif item.isc_ka is None:
        yield Note(Text("A blank Isc is taken as Ics: {names}."))
    elif item.ics_ka is not None and item.ics_ka < demand_ka <= limit_ka:
        text = Text(
            "It breaks {current:.3g} kA, but its Ics is {ics} kA. It may be unfit for service afterwards.",
            current=demand_ka,
            ics=item.ics_ka,
        )
        yield Note(text, "ics_ka")


def _asymmetrical_ka(duty: Duty) -> float:
    return hypot(duty.ib_ka, duty.idc_ka)


def _dc(item: Switchgear, conditions: Conditions) -> Outcome:
    duty = worst(conditions.duties, lambda duty: share_of(_asymmetrical_ka(duty), breaking_limit_ka(item, duty)))
    demand_ka = _asymmetrical_ka(duty)
    isc_ka = breaking_limit_ka(item, duty)
    if isc_ka is None:
        return Outcome(demand=demand_ka, limit=None, case=duty, doubt=blank(item, "isc_ka"))
    rated_share = exp(-1000 * duty.tmin_s / item.tau_ms)
    limit_ka = isc_ka * sqrt(1 + 2 * rated_share**2)

    def show(working: Working) -> None:
        duty.show_current(working)
        _show_ib(working, duty)
        _show_idc(working, duty)
        working.step("Ib,asym", "√({Ib}² + {idc}²)", demand_ka, "kA")
        _show_breaking_limit(working, item, duty, isc_ka)
        working.quiet(τ=item.tau_ms / 1000)
        working.step("Isc,asym", "{Isc}·√(1 + 2·e^(−2·{tmin}/{τ}))", limit_ka, "kA")

    share = _highest_dc_share(conditions.duties, duty)
    tested_share = rated_share if item.rated_dc_percent is None else item.rated_dc_percent / 100
    doubt = None
    if share >= 1 and (item.rated_dc_percent is None or share > tested_share):
        doubt = Text(
            "At tmin the DC component is {share:.0f} % of the AC peak, so the current has no zero. "
            "Enter a Rated DC component that covers it, or a longer tmin.",
            share=100 * min(share, _HIGHEST_SHARE_NAMED),
        )
    notes = tuple(_dc_notes(item, min(share, _HIGHEST_SHARE_NAMED), tested_share))
    return Outcome(demand=demand_ka, limit=limit_ka, case=duty, show=show, doubt=doubt, notes=notes)


def _highest_dc_share(duties: Sequence[Duty], governing: Duty) -> float:
    """idc over the peak of the decayed AC component."""
    least_ka = _LEAST_DC_DUTY * governing.ib_ka
    notable = (duty for duty in duties if max(duty.ib_ka, duty.idc_ka / SQRT2) > least_ka)
    return max((duty.idc_ka / (SQRT2 * duty.ib_ka) if duty.ib_ka else inf for duty in notable), default=0.0)


def _dc_notes(item: Switchgear, share: float, rated_share: float) -> Iterator[Note]:
    if item.is_blank("tau_ms"):
        yield Note(Text("A blank τ is taken as {tau} ms: {names}.", tau=item.tau_ms))
    if share > rated_share:
        text = Text(
            "The DC component at tmin is {share:.0f} %, above the rated {rated:.0f} %. Ask the maker to confirm.",
            share=100 * share,
            rated=100 * rated_share,
        )
        yield Note(text, "tau_ms" if item.rated_dc_percent is None else "rated_dc_percent")


def _show_ib(working: Working, duty: Duty) -> None:
    if not isclose(duty.ib_ka, duty.ikss_ka):
        note = Text("after the machines' decay (μ, q) up to tmin = {tmin} s", tmin=duty.tmin_s)
        working.given("Ib", duty.ib_ka, "kA", note)
    else:
        working.step("Ib", "{Ik″}", duty.ib_ka, "kA", Text("no decay is credited"))


def _show_idc(working: Working, duty: Duty) -> None:
    working.given("R/X", duty.dc_r_over_x, "", Text("of this current's path, for the DC component"))
    working.quiet(f=duty.frequency_hz, tmin=duty.tmin_s)
    if duty.has_converters:
        duty.show_part_without_converters(working)
    current = "{Ik″dc}" if duty.has_converters else "{Ik″}"
    working.step("idc", "√2·" + current + "·e^(−2·π·{f}·{tmin}·{R/X})", duty.idc_ka, "kA")


def _show_breaking_limit(working: Working, item: Switchgear, duty: Duty, limit_ka: float) -> None:
    if not _is_backed_up(item, duty):
        note = Text("Ics, as the cell of Isc is blank") if item.isc_ka is None else Text("rated")
    elif item.backed_up_isc_ka is None:
        note = Text("rated conditional current, behind {name}", name=item.protected_by)
    else:
        note = Text("backed up by {name}", name=item.protected_by)
    working.given("Isc", limit_ka, "kA", note)


def _interrupts(item: Switchgear, conditions: Conditions) -> bool:
    return item.interrupts


def _is_high_voltage_breaker(item: Switchgear, conditions: Conditions) -> bool:
    return item.kind == "circuit breaker" and not conditions.bus.is_low_voltage


def _changes(item: Switchgear) -> list[Change]:
    own = "ics_ka" if item.isc_ka is None else "isc_ka"
    return [Change(key, CURRENTS_KA) for key in (own, "backed_up_isc_ka", "icc_ka") if getattr(item, key) is not None]


BREAKING = Rule(
    name="breaking",
    title=Text("Breaking capacity"),
    unit="kA",
    clause=Text("IEC 60909-0, clause 9"),
    rating_key="isc_ka",
    applies=_interrupts,
    evaluate=_breaking,
    changes=_changes,
)
DC = Rule(
    name="dc",
    title=Text("Asymmetrical breaking current"),
    unit="kA",
    clause=Text("IEC 60909-0, clause 10; the limit is common practice"),
    rating_key="isc_ka",
    applies=_is_high_voltage_breaker,
    evaluate=_dc,
    changes=_changes,
)
