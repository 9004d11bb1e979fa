"""The checks of flexible spans."""

from collections.abc import Callable

from dimcheck.checks.conductors import BARE_CLAUSE, CROSS_SECTION_TITLE, bare_factor, heating
from dimcheck.checks.rule import Change, Conditions, Outcome, Rule, always, rated, worst
from dimcheck.checks.series import SECTIONS_MM2
from dimcheck.checks.span_loading import SpanLoading, wire_of
from dimcheck.checks.steps import Working
from dimcheck.iec60865.flexible import DEEPEST_SAG, LONGEST_SPAN_M, THERMAL_EXPANSION
from dimcheck.language import Text
from dimcheck.model.ratings import BARE_TEMPERATURES_C, Span


def _out_of_range(item: Span) -> Text | None:
    if item.material not in THERMAL_EXPANSION:
        return Text("The method has no figures for steel conductors.")
    if item.span_m > LONGEST_SPAN_M:
        return Text("The method does not hold for spans over 120 m.")
    if wire_of(item, min(item.tension_cold_kn, item.tension_hot_kn)).sag_m > DEEPEST_SAG * item.span_m:
        return Text("The method does not hold for a sag over 8 % of the span. Check the tension.")
    return None


def _worst_loading(item: Span, conditions: Conditions, measure: Callable[[SpanLoading], float]) -> SpanLoading:
    loadings = []
    for duty in conditions.duties:
        if duty.fault == "3ph":
            earth = (other for other in conditions.duties if other.fault == "1ph" and other.scenario == duty.scenario)
            pinching = worst((duty, *earth), lambda other: other.ikss_ka)
            loadings += [SpanLoading(item, duty, pinching, cold=cold) for cold in (True, False)]
    return worst(loadings, measure)


def _load(item: Span, conditions: Conditions, rating_kn: float | None, tensile_factor: float) -> Outcome:
    if doubt := _out_of_range(item):
        return Outcome(None, rating_kn, doubt=doubt)
    loading = _worst_loading(item, conditions, lambda loading: loading.load_kn(tensile_factor))

    def show(working: Working) -> None:
        loading.show_load(working, tensile_factor)
        working.given("Flim", rating_kn or 0, "kN", Text("rated"))

    return Outcome(loading.load_kn(tensile_factor), rating_kn, loading.governing(tensile_factor), show)


def _clearance(item: Span, conditions: Conditions) -> Outcome:
    least_m = rated(item.clearance_m)
    if doubt := _out_of_range(item):
        return Outcome(least_m, None, doubt=doubt)
    loading = _worst_loading(item, conditions, lambda loading: -loading.swing.clearance_m)

    def show(working: Working) -> None:
        loading.show_clearance(working)
        working.given("areq", least_m or 0, "m", Text("the least allowed"))

    return Outcome(least_m, loading.swing.clearance_m, loading.duty, show)


def _heating(item: Span, conditions: Conditions) -> Outcome:
    return heating(
        item,
        conditions.duties,
        bare_factor(item.material, *BARE_TEMPERATURES_C),
        item.sub_conductors * item.cross_section_mm2,
    )


_SHORTER = (Change("span_m", "down"), Change("tk_s", "down"))

RULES = (
    Rule(
        "span-load",
        Text("Load on supports and insulators"),
        "kN",
        Text("IEC 60865-1, 6.2, 6.4 and 6.5"),
        "rated_load_kn",
        always,
        lambda item, conditions: _load(item, conditions, rated(item.rated_load_kn), 1),
        lambda _: [Change("rated_load_kn", "up"), *_SHORTER],
    ),
    Rule(
        "connector-load",
        Text("Load on connectors"),
        "kN",
        Text("IEC 60865-1, 6.2, 6.4 and 6.5"),
        "connector_rating_kn",
        lambda item, _: item.connector_rating_kn is not None,
        lambda item, conditions: _load(item, conditions, rated(item.connector_rating_kn), 1.5),
        lambda _: [Change("connector_rating_kn", "up"), *_SHORTER],
    ),
    Rule(
        "clearance",
        Text("Clearance between phases"),
        "m",
        Text("IEC 60865-1, 6.2"),
        "clearance_m",
        always,
        _clearance,
        lambda _: [Change("phase_spacing_m", "up"), *_SHORTER],
    ),
    Rule(
        "cross-section",
        CROSS_SECTION_TITLE,
        "mm²",
        BARE_CLAUSE,
        "cross_section_mm2",
        always,
        _heating,
        lambda _: [Change("cross_section_mm2", SECTIONS_MM2), Change("tk_s", "down")],
    ),
)
