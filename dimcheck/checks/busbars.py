"""The checks of rigid busbars."""

from collections.abc import Callable
from functools import cache

from dimcheck.checks.bar_loading import Bar, Loading, SubBarLoading, section_of
from dimcheck.checks.conductors import BARE_CLAUSE, CROSS_SECTION_TITLE, bare_factor, heating
from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Change, Conditions, Note, Outcome, Rule, always, blank, rated, worst
from dimcheck.checks.steps import Working
from dimcheck.language import Text
from dimcheck.model.ratings import Busbar

_RESONANCE = (1.6, 2.4)
_LEVER_MATTERS_FROM = 0.75


def _within_phase(bar: Bar, duties: list[Duty]) -> SubBarLoading:
    return SubBarLoading(bar, worst(duties, lambda duty: SubBarLoading(bar, duty).stress_mpa if bar.is_stack else 0.0))


def _worst_loading(item: Busbar, conditions: Conditions, measure: Callable[[Loading], float]) -> Loading:
    bar = Bar(item, conditions.project.frequency_hz)

    @cache
    def within(scenario: str) -> SubBarLoading:
        return _within_phase(bar, [duty for duty in conditions.duties if duty.scenario == scenario])

    between = (duty for duty in conditions.duties if duty.fault in ("3ph", "2ph"))
    duty = worst(between, lambda duty: measure(Loading(bar, duty, within(duty.scenario))))
    return Loading(bar, duty, within(duty.scenario))


def _method_notes(bar: Bar) -> tuple[Note, ...]:
    if bar.item.method == "detailed" and not bar.is_detailed:
        text = Text(
            "The simplified method is used: the detailed one covers no stiffeners, and six sets of spacers at most."
        )
        return (Note(text, "method"),)
    ratios = (bar.main_ratio, bar.sub_ratio) if bar.is_stack else (bar.main_ratio,)
    if bar.is_detailed and any(_RESONANCE[0] <= ratio <= _RESONANCE[1] for ratio in ratios):
        return (
            Note(
                Text(
                    "A natural frequency is near twice the system's, so the bar may be in resonance. Change the span."
                ),
                "span_mm",
            ),
        )
    return ()


def _stress(item: Busbar, conditions: Conditions) -> Outcome:
    loading = _worst_loading(item, conditions, lambda loading: loading.stress_mpa)
    plasticity, yield_mpa = loading.bar.section.plasticity, rated(item.yield_min_mpa) or 0

    def show(working: Working) -> None:
        loading.show_stress(working)
        working.quiet(q=plasticity, fy=yield_mpa)
        working.step("σlim", "{q}·{fy}", plasticity * yield_mpa, "MPa", Text("q allows for plastic reserve"))

    return Outcome(loading.stress_mpa, plasticity * yield_mpa, loading.duty, show, notes=_method_notes(loading.bar))


def _sub_bar_stress(item: Busbar, conditions: Conditions) -> Outcome:
    loading, yield_mpa = (
        _within_phase(Bar(item, conditions.project.frequency_hz), conditions.duties),
        rated(item.yield_min_mpa) or 0,
    )

    def show(working: Working) -> None:
        loading.duty.show_peak(working)
        loading.show(working)
        working.given("fy", yield_mpa, "MPa", Text("rated"))

    return Outcome(loading.stress_mpa, yield_mpa, loading.duty, show)


def _support(item: Busbar, conditions: Conditions) -> Outcome:
    loading, rating_kn = (
        _worst_loading(item, conditions, lambda loading: loading.support_kn),
        rated(item.support_rating_kn),
    )
    if rating_kn is None:
        return Outcome(loading.support_kn, None, loading.duty, doubt=blank(item, "support_rating_kn"))

    def show(working: Working) -> None:
        loading.show_support(working)
        working.given("Fr,lim", rating_kn, "kN", Text("rated"))

    notes = _method_notes(loading.bar)
    if item.lever_ratio is None and loading.support_kn > _LEVER_MATTERS_FROM * rating_kn:
        text = Text("The support is above 75 %, and the force acts above the insulator's head. Enter Lever ratio.")
        notes = (*notes, Note(text, "lever_ratio"))
    return Outcome(loading.support_kn, rating_kn, loading.duty, show, notes=notes)


def _heating(item: Busbar, conditions: Conditions) -> Outcome:
    section_mm2 = item.bars_per_phase * section_of(item).area_mm2
    return heating(
        item,
        conditions.duties,
        bare_factor(item.material, item.initial_temperature_c, item.final_temperature_c),
        section_mm2,
    )


_LAYOUT = (Change("span_mm", "down"), Change("phase_spacing_mm", "up"))

RULES = (
    Rule(
        "bar-stress",
        Text("Stress in the bar"),
        "MPa",
        Text("IEC 60865-1, 5.4"),
        "yield_min_mpa",
        always,
        _stress,
        lambda _: [*_LAYOUT, Change("yield_min_mpa", "up")],
    ),
    Rule(
        "sub-bar-stress",
        Text("Stress within a phase"),
        "MPa",
        Text("IEC 60865-1, 5.4"),
        "yield_min_mpa",
        lambda item, _: item.bars_per_phase > 1,
        _sub_bar_stress,
        lambda _: [Change("spacers", range(21)), Change("span_mm", "down"), Change("yield_min_mpa", "up")],
    ),
    Rule(
        "support-force",
        Text("Force on a support"),
        "kN",
        Text("IEC 60865-1, 5.6"),
        "support_rating_kn",
        always,
        _support,
        lambda _: [Change("support_rating_kn", "up"), *_LAYOUT],
    ),
    Rule(
        "cross-section",
        CROSS_SECTION_TITLE,
        "mm²",
        BARE_CLAUSE,
        "shape",
        always,
        _heating,
        lambda item: [Change("width_mm" if item.shape == "flat" else "diameter_mm", "up"), Change("tk_s", "down")],
    ),
)
