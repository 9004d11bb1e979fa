"""The least cross-section of cables and of their protective conductors. Busbars and spans share the heating check."""

from collections.abc import Callable, Sequence
from math import isnan
from typing import NamedTuple

from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Change, Conditions, Note, Outcome, Rule, always, rated, worst
from dimcheck.checks.series import SECTIONS_MM2
from dimcheck.checks.steps import Working
from dimcheck.iec60865.heating import METALS, TABULATED_K, bare_k, insulated_k, least_section_mm2
from dimcheck.language import Text
from dimcheck.model.columns import Rating, fields_of
from dimcheck.model.ratings import Conductor, Item, core_temperatures_c
from dimcheck.numerics import SQRT3

CROSS_SECTION_TITLE = Text("Cross-section")
BARE_CLAUSE = Text("IEC 60865-1, clause 8")
_ADIABATIC_S = (0.1, 5.0)


class Factor(NamedTuple):
    """k, and where it comes from."""

    value: float
    source: Text


def _metal(material: str) -> object:
    return fields_of(Conductor)["material"].shown(material)


def bare_factor(material: str, initial_c: float, final_c: float) -> Factor:
    source = Text("bare {metal}, {initial} to {final} °C", metal=_metal(material), initial=initial_c, final=final_c)
    return Factor(bare_k(METALS[material], initial_c, final_c), source)


def _factor(item: Conductor, material: str, section_mm2: Rating, entered: float | None) -> Factor:
    if entered is not None:
        return Factor(entered, Text("as entered"))
    initial_c, final_c = core_temperatures_c(item, section_mm2)
    if item.insulation == "bare":
        return bare_factor(material, initial_c, final_c)
    value = TABULATED_K.get((material, initial_c, final_c)) or insulated_k(METALS[material], initial_c, final_c)
    return Factor(
        value,
        Text("insulated {metal}, {initial} to {final} °C", metal=_metal(material), initial=initial_c, final=final_c),
    )


def _show_phase_current(working: Working, duty: Duty) -> str:
    duty.show_current(working)
    return "Ik″"


def heating(
    item: Item,
    duties: Sequence[Duty],
    factor: Factor,
    section_mm2: float,
    show_current: Callable[[Working, Duty], str] = _show_phase_current,
) -> Outcome:
    """Smin = √J/k against the installed section."""
    duty = worst(duties, lambda duty: duty.heat(item.tk_s, item.reclosures).joule_ka2s)
    heat = duty.heat(item.tk_s, item.reclosures)
    least_mm2 = least_section_mm2(heat.joule_ka2s, factor.value)

    def show(working: Working) -> None:
        duty.show_heat(working, heat, item.reclosures, current=show_current(working, duty))
        working.given("k", factor.value, "A·√s/mm²", factor.source)
        working.step("Smin", "1000·√({J})/{k}", least_mm2, "mm²")
        working.given("S", section_mm2, "mm²", Text("installed"))

    return Outcome(least_mm2, section_mm2, duty, show)


def _cable_heating(
    item: Conductor,
    conditions: Conditions,
    duties: Sequence[Duty],
    factor: Factor,
    section_mm2: float,
    show: Callable[[Working, Duty], str],
) -> Outcome:
    outcome = heating(item, duties, factor, section_mm2, show)
    assert isinstance(outcome.case, Duty)
    heat, notes = outcome.case.heat(item.tk_s, item.reclosures), []
    if heat.tk_s > _ADIABATIC_S[1]:
        notes.append(Note(Text("Tk is above 5 s, where the formula for heating no longer holds well."), "tk_s"))
    elif heat.tk_s < _ADIABATIC_S[0] and not heat.limited:
        notes.append(
            Note(Text("Tk is below 0.1 s. Check the cable against the let-through of its device as well."), "tk_s")
        )
    outcome = outcome._replace(notes=tuple(notes))
    if not (conditions.bus.is_low_voltage and item.tk_s is None and conditions.project.tk_s is None):
        return outcome
    # Up to 1 kV the built-in second is far longer than any real fault, so a failure on it alone proves nothing.
    timed = {bus.name for bus in conditions.buses if bus.tk_s is not None}
    known = [duty for duty in duties if duty.bus in timed or duty.heat(None, 0).limited]
    if known and ((sure := heating(item, known, factor, section_mm2, show)).demand or 0) > section_mm2:
        return sure._replace(notes=outcome.notes)
    return outcome._replace(
        doubt_of_failure=Text(
            "It does not bear the built-in Tk of 1 s. Enter the real Tk, or a device in Protected by."
        )
    )


def _phase(item: Conductor, conditions: Conditions) -> Outcome:
    factor = _factor(item, item.material, item.cross_section_mm2, item.k)
    return _cable_heating(
        item, conditions, conditions.duties, factor, rated(item.cross_section_mm2) or 0, _show_phase_current
    )


def _earth_current_ka(duty: Duty, conditions: Conditions) -> float | None:
    if duty.fault == "3ph":
        return SQRT3 / 2 * duty.ikss_ka if duty.scenario in conditions.loosely_earthed else None
    if isnan(duty.ie_ka):
        return None
    return max(duty.ie_ka, duty.ikss_ka) if duty.fault == "1ph" else duty.ie_ka


def _protective(item: Conductor, conditions: Conditions) -> Outcome:
    section_mm2 = rated(item.pe_cross_section_mm2) or 0
    doubt = Text("Earth faults are unknown here. Enter the zero-sequence data.") if conditions.earth_unknown else None
    sources = {
        duty.undecayed(ka): duty
        for duty in conditions.duties
        if (ka := _earth_current_ka(duty, conditions)) is not None
    }
    if not sources or conditions.earth_unknown:
        return Outcome(None, section_mm2, doubt=doubt)

    def show(working: Working, duty: Duty) -> str:
        sources[duty].show_current(working)
        if duty.fault == "3ph":
            working.step(
                "IE", "√3/2·{Ik″}", duty.ikss_ka, "kA", Text("a double earth fault, as the zone is not solidly earthed")
            )
        else:
            working.given("IE", duty.ikss_ka, "kA", Text("the current to earth"))
        return "IE"

    factor = _factor(item, item.pe_material or item.material, section_mm2, item.pe_k)
    return _cable_heating(item, conditions, list(sources), factor, section_mm2, show)


RULES = (
    Rule(
        "cross-section",
        CROSS_SECTION_TITLE,
        "mm²",
        Text("IEC 60364-4-43; IEC 60949"),
        "cross_section_mm2",
        always,
        _phase,
        lambda _: [Change("cross_section_mm2", SECTIONS_MM2), Change("tk_s", "down")],
    ),
    Rule(
        "pe-cross-section",
        Text("PE cross-section"),
        "mm²",
        Text("IEC 60364-5-54, 543.1.2"),
        "pe_cross_section_mm2",
        lambda item, _: item.pe_cross_section_mm2 is not None,
        _protective,
        lambda _: [Change("pe_cross_section_mm2", SECTIONS_MM2), Change("tk_s", "down")],
    ),
)
