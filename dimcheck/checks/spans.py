"""The checks of flexible spans."""

from collections.abc import Iterator

from dimcheck.checks.conductors import BARE_CLAUSE, CROSS_SECTION_TITLE, Core, bare_factor, heating
from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Change, Conditions, Outcome, Rule, always, rated, worst
from dimcheck.checks.series import SECTIONS_MM2
from dimcheck.checks.span_loading import SpanLoading
from dimcheck.checks.span_swing import SpanAtRest, at_rest
from dimcheck.checks.steps import Working
from dimcheck.iec60865.flexible import CONNECTOR_FACTOR, DEEPEST_SAG, LONGEST_SPAN_M, THERMAL_EXPANSION
from dimcheck.iec60865.pinch import MOST_SUB_CONDUCTORS
from dimcheck.language import Text
from dimcheck.model.ratings import BARE_TEMPERATURES_C, Span

_SHORTER_SPAN_OR_FAULT = (Change("span_m", "down"), Change("tk_s", "down"))
_LONGEST_SWING_S = 100.0


def _cold_and_hot(item: Span) -> list[SpanAtRest]:
    return [at_rest(item, cold=True), at_rest(item, cold=False)]


def _out_of_range(item: Span) -> Text | None:
    if item.material not in THERMAL_EXPANSION:
        return Text("The method has no figures for steel conductors.")
    if item.sub_conductors > MOST_SUB_CONDUCTORS:
        return Text("The method does not hold for bundles of more than four sub-conductors.")
    if item.span_m > LONGEST_SPAN_M:
        return Text("The method does not hold for spans over 120 m.")
    if any(span.sag_m > DEEPEST_SAG * item.span_m for span in _cold_and_hot(item)):
        return Text("The method does not hold for a sag over 8 % of the span. Check the tension.")
    return None


def _swinging_duties(conditions: Conditions) -> Iterator[Duty]:
    """A longer fault swings it further. On a computed time, the highest current is taken with the longest time."""
    yield from (duty for duty in conditions.heating_duties if not duty.cleared)
    for duty in conditions.duties:
        if duty.computed_s is not None:
            yield duty._replace(swings_for_s=min(duty.computed_s, _LONGEST_SWING_S))


def _loadings(item: Span, conditions: Conditions) -> Iterator[SpanLoading]:
    """Each three-phase fault, on the cold and on the hot span. A larger earth fault pinches the bundle in its place."""
    spans = _cold_and_hot(item)
    for duty in _swinging_duties(conditions):
        if duty.fault != "3ph":
            continue
        to_earth = (other for other in conditions.duties if other.fault == "1ph" and other.scenario == duty.scenario)
        pinch_duty = worst((duty, *to_earth), lambda other: other.ikss_ka)
        for span in spans:
            yield SpanLoading(span, duty=duty, pinch_duty=pinch_duty)


def _load(item: Span, conditions: Conditions, *, rating_kn: float | None, tensile_factor: float) -> Outcome:
    if doubt := _out_of_range(item):
        return Outcome(demand=None, limit=rating_kn, doubt=doubt)
    loading = worst(_loadings(item, conditions), lambda loading: loading.load_kn(tensile_factor))

    def show(working: Working) -> None:
        loading.show_load(working, tensile_factor)
        working.given("Flim", rating_kn or 0, "kN", Text("rated"))

    return Outcome(
        demand=loading.load_kn(tensile_factor), limit=rating_kn, case=loading.governing_duty(tensile_factor), show=show
    )


def _support_load(item: Span, conditions: Conditions) -> Outcome:
    return _load(item, conditions, rating_kn=rated(item.rated_load_kn), tensile_factor=1)


def _support_changes(item: Span) -> list[Change]:
    return [Change("rated_load_kn", "up"), *_SHORTER_SPAN_OR_FAULT]


def _has_connector_rating(item: Span, conditions: Conditions) -> bool:
    return item.connector_rating_kn is not None


def _connector_load(item: Span, conditions: Conditions) -> Outcome:
    return _load(item, conditions, rating_kn=rated(item.connector_rating_kn), tensile_factor=CONNECTOR_FACTOR)


def _connector_changes(item: Span) -> list[Change]:
    return [Change("connector_rating_kn", "up"), *_SHORTER_SPAN_OR_FAULT]


def _clearance(item: Span, conditions: Conditions) -> Outcome:
    """The demand is the clearance that is required, and the limit is what the swing leaves."""
    required_m = rated(item.clearance_m)
    if doubt := _out_of_range(item):
        return Outcome(demand=required_m, limit=None, doubt=doubt)
    loading = worst(_loadings(item, conditions), lambda loading: -loading.displacement.clearance_m)

    def show(working: Working) -> None:
        loading.show_clearance(working)
        working.given("areq", required_m or 0, "m", Text("the least allowed"))

    return Outcome(demand=required_m, limit=loading.displacement.clearance_m, case=loading.duty, show=show)


def _clearance_changes(item: Span) -> list[Change]:
    return [Change("phase_spacing_m", "up"), *_SHORTER_SPAN_OR_FAULT]


def _heating(item: Span, conditions: Conditions) -> Outcome:
    initial_c, final_c = BARE_TEMPERATURES_C
    factor = bare_factor(item.material, initial_c=initial_c, final_c=final_c)
    return heating(
        item, conditions, conditions.heating_duties, Core(item.sub_conductors * item.cross_section_mm2, factor)
    )


def _heating_changes(item: Span) -> list[Change]:
    return [Change("cross_section_mm2", SECTIONS_MM2), Change("tk_s", "down")]


RULES = (
    Rule(
        name="span-load",
        title=Text("Load on supports and insulators"),
        unit="kN",
        clause=Text("IEC 60865-1, 6.2, 6.4 and 6.5"),
        rating_key="rated_load_kn",
        applies=always,
        evaluate=_support_load,
        changes=_support_changes,
    ),
    Rule(
        name="connector-load",
        title=Text("Load on connectors"),
        unit="kN",
        clause=Text("IEC 60865-1, 6.2, 6.4 and 6.5"),
        rating_key="connector_rating_kn",
        applies=_has_connector_rating,
        evaluate=_connector_load,
        changes=_connector_changes,
    ),
    Rule(
        name="clearance",
        title=Text("Clearance between phases"),
        unit="m",
        clause=Text("IEC 60865-1, 6.2"),
        rating_key="clearance_m",
        applies=always,
        evaluate=_clearance,
        changes=_clearance_changes,
    ),
    Rule(
        name="cross-section",
        title=CROSS_SECTION_TITLE,
        unit="mm²",
        clause=BARE_CLAUSE,
        rating_key="cross_section_mm2",
        applies=always,
        evaluate=_heating,
        changes=_heating_changes,
    ),
)
