"""The checks of rigid busbars."""

from collections.abc import Iterable, Iterator

from dimcheck.checks.bar import Bar, FrequencyRange, bar_of, near_resonance, section_of
from dimcheck.checks.bar_loading import BarLoading, SubBarLoading
from dimcheck.checks.conductors import BARE_CLAUSE, CROSS_SECTION_TITLE, Core, bare_factor, heating
from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Change, Conditions, Note, Outcome, Rule, always, blank, rated, worst
from dimcheck.checks.steps import Working
from dimcheck.iec60865.rigid import permitted_stress_mpa
from dimcheck.language import Text
from dimcheck.model.ratings import Busbar

_LEVER_MATTERS_FROM = 0.75
"""The utilisation of a support above which a blank Lever ratio gets a warning."""
_MOST_SPACERS_TRIED = 20
_LAYOUT_CHANGES = (Change("span_mm", "down"), Change("phase_spacing_mm", "up"))


def _bar(item: Busbar, conditions: Conditions) -> Bar:
    """It is reclosed onto if its own row says so, or that of a breaker on its element."""
    reclosures = max(duty.reclosures(item) for duty in conditions.heating_duties)
    shaken = item if reclosures == item.reclosures else item.model_copy(update={"reclosures": reclosures})
    return bar_of(shaken, conditions.project.frequency_hz)


def _worst_within_phase(bar: Bar, duties: Iterable[Duty]) -> SubBarLoading:
    """Faults of every type draw the bars of a phase together."""
    return worst((SubBarLoading(bar, duty) for duty in duties), lambda loading: loading.stress_mpa)


def _loadings(item: Busbar, conditions: Conditions) -> Iterator[BarLoading]:
    """Each fault between phases, with the worst fault within a phase in the same scenario."""
    bar = _bar(item, conditions)
    within_phase: dict[str, SubBarLoading] = {}
    for duty in conditions.duties:
        if (
            duty.fault not in ("3ph", "2ph") and not conditions.bus.is_single_phase
        ):  # there, the neutral is the other bar
            continue
        if bar.stack is not None and duty.scenario not in within_phase:
            in_scenario = (other for other in conditions.duties if other.scenario == duty.scenario)
            within_phase[duty.scenario] = _worst_within_phase(bar, in_scenario)
        yield BarLoading(bar, duty, within_phase.get(duty.scenario))


def _method_notes(bar: Bar) -> tuple[Note, ...]:
    notes = []
    if bar.item.method == "detailed" and bar.frequencies is None:
        text = Text(
            "The simplified method is used: the detailed one covers no stiffeners, and six sets of spacers at most."
        )
        notes.append(Note(text, key="method"))
    if frequency := near_resonance(bar):
        notes.append(Note(_resonance_warning(frequency), key="span_mm"))
    return tuple(notes)


def _resonance_warning(frequency: FrequencyRange) -> Text:
    lowest, highest = round(frequency.lowest_hz), round(frequency.highest_hz)
    if lowest == highest:
        found = Text("A natural frequency of the bar, {hz} Hz, is near resonance.", hz=lowest)
    else:
        found = Text(
            "The bar's natural frequency lies between {lowest} and {highest} Hz, so it may be near resonance.",
            lowest=lowest,
            highest=highest,
        )
    advice = Text(
        "The supports may then see more than the simplified force: up to 1.65 times in a beam simulation. "
        "Change the span or the spacers, or keep that margin."
    )
    return Text("{first} {second}", first=found, second=advice)


def _stress(item: Busbar, conditions: Conditions) -> Outcome:
    loading = worst(_loadings(item, conditions), lambda loading: loading.stress_mpa)
    plasticity = loading.bar.section.plasticity
    yield_mpa = rated(item.yield_min_mpa) or 0
    limit_mpa = permitted_stress_mpa(plasticity=plasticity, yield_mpa=yield_mpa)

    def show(working: Working) -> None:
        loading.show_stress(working)
        working.quiet(q=plasticity, fy=yield_mpa)
        working.step("σlim", "{q}·{fy}", limit_mpa, "MPa", Text("q allows for plastic reserve"))

    notes = _method_notes(loading.bar)
    return Outcome(demand=loading.stress_mpa, limit=limit_mpa, case=loading.duty, show=show, notes=notes)


def _stress_changes(item: Busbar) -> list[Change]:
    return [*_LAYOUT_CHANGES, Change("yield_min_mpa", "up")]


def _is_stack(item: Busbar, conditions: Conditions) -> bool:
    return item.bars_per_phase > 1


def _sub_bar_stress(item: Busbar, conditions: Conditions) -> Outcome:
    loading = _worst_within_phase(_bar(item, conditions), conditions.duties)
    yield_mpa = rated(item.yield_min_mpa) or 0

    def show(working: Working) -> None:
        loading.duty.show_peak(working)
        loading.show(working)
        working.given("fy", yield_mpa, "MPa", Text("rated"))

    return Outcome(demand=loading.stress_mpa, limit=yield_mpa, case=loading.duty, show=show)


def _sub_bar_changes(item: Busbar) -> list[Change]:
    return [Change("spacers", range(_MOST_SPACERS_TRIED + 1)), Change("span_mm", "down"), Change("yield_min_mpa", "up")]


def _support(item: Busbar, conditions: Conditions) -> Outcome:
    loading = worst(_loadings(item, conditions), lambda loading: loading.support_kn)
    force_kn = loading.support_kn
    rating_kn = rated(item.support_rating_kn)
    notes = _method_notes(loading.bar)
    if rating_kn is None:
        doubt = blank(item, "support_rating_kn")
        return Outcome(demand=force_kn, limit=None, case=loading.duty, doubt=doubt, notes=notes)

    def show(working: Working) -> None:
        loading.show_support(working)
        working.given("Fr,lim", rating_kn, "kN", Text("rated"))

    if item.lever_ratio is None and force_kn > _LEVER_MATTERS_FROM * rating_kn:
        text = Text("The support is above 75 %, and the force acts above the insulator's head. Enter Lever ratio.")
        notes = (*notes, Note(text, key="lever_ratio"))
    return Outcome(demand=force_kn, limit=rating_kn, case=loading.duty, show=show, notes=notes)


def _support_changes(item: Busbar) -> list[Change]:
    return [Change("support_rating_kn", "up"), *_LAYOUT_CHANGES]


def _heating(item: Busbar, conditions: Conditions) -> Outcome:
    factor = bare_factor(item.material, initial_c=item.initial_temperature_c, final_c=item.final_temperature_c)
    return heating(
        item, conditions, conditions.heating_duties, Core(item.bars_per_phase * section_of(item).area_mm2, factor)
    )


def _heating_changes(item: Busbar) -> list[Change]:
    return [Change("width_mm" if item.shape == "flat" else "diameter_mm", "up"), Change("tk_s", "down")]


RULES = (
    Rule(
        name="bar-stress",
        title=Text("Stress in the bar"),
        unit="MPa",
        clause=Text("IEC 60865-1, 5.4"),
        rating_key="yield_min_mpa",
        applies=always,
        evaluate=_stress,
        changes=_stress_changes,
    ),
    Rule(
        name="sub-bar-stress",
        title=Text("Stress within a phase"),
        unit="MPa",
        clause=Text("IEC 60865-1, 5.4"),
        rating_key="yield_min_mpa",
        applies=_is_stack,
        evaluate=_sub_bar_stress,
        changes=_sub_bar_changes,
    ),
    Rule(
        name="support-force",
        title=Text("Force on a support"),
        unit="kN",
        clause=Text("IEC 60865-1, 5.6"),
        rating_key="support_rating_kn",
        applies=always,
        evaluate=_support,
        changes=_support_changes,
    ),
    Rule(
        name="cross-section",
        title=CROSS_SECTION_TITLE,
        unit="mm²",
        clause=BARE_CLAUSE,
        rating_key="shape",
        applies=always,
        evaluate=_heating,
        changes=_heating_changes,
    ),
)
