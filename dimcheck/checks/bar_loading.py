"""The forces and stresses in one row of Busbars, put together from the formulas of IEC 60865-1, clause 5."""

from math import hypot

from dimcheck.checks.duty import Duty
from dimcheck.checks.steps import Working
from dimcheck.iec60865 import rigid
from dimcheck.iec60865.heating import METALS
from dimcheck.language import Text
from dimcheck.model.ratings import Busbar
from dimcheck.numerics import SQRT3


def section_of(item: Busbar) -> rigid.Section:
    """Of one bar, bent toward the next phase."""
    width, thickness = item.width_mm or 0.0, item.thickness_mm or 0.0
    if item.shape == "flat":
        return rigid.flat_section(*((width, thickness) if item.mounting == "on edge" else (thickness, width)))
    return rigid.round_section(item.diameter_mm or 0.0, thickness if item.shape == "tube" else None)


class Bar:
    """What does not depend on the current."""

    def __init__(self, item: Busbar, frequency_hz: float) -> None:
        self.item, self.beam = item, rigid.BEAMS[item.supports]
        count, width, thickness = item.bars_per_phase, item.width_mm or 0.0, item.thickness_mm or 0.0
        gap = item.bar_gap_mm or thickness
        self.is_stack = count > 1
        self.spacer_distance_mm = item.spacer_distance_mm or item.span_mm / (item.spacers + 1)
        self.section = section_of(item)
        if item.shape == "flat":
            stack, on_edge = count * thickness + (count - 1) * gap, item.mounting == "on edge"
            self.proximity = rigid.proximity_factor(
                item.phase_spacing_mm, *((width, stack) if on_edge else (stack, width))
            )
            self.weak_section = rigid.flat_section(width, thickness)
        else:
            self.weak_section, self.proximity = self.section, 1.0
        stiffeners = item.spacers if self.is_stack and item.spacer_kind == "stiffener" else 0
        self.is_stiffened = stiffeners >= 2 and item.mounting == "on edge"
        self.modulus_mm3 = (
            rigid.stiffened_modulus_mm3(width, thickness, count, gap)
            if self.is_stiffened
            else count * self.section.modulus_mm3
        )
        self.distance_mm = item.phase_spacing_mm / self.proximity
        self.sub_distance_mm = rigid.sub_bar_distance_mm(width, thickness, count, gap) if self.is_stack else 0.0
        self.mass_kg_per_m = rigid.mass_kg_per_m(self.section, METALS[item.material].density_kg_per_m3)
        self.dead_load_mpa = (
            0.0
            if item.shape == "flat"
            else rigid.dead_load_stress_mpa(self.mass_kg_per_m, item.span_mm, self.modulus_mm3)
        )

        sets = item.spacers if self.is_stack else 0
        self.is_detailed = item.method == "detailed" and not stiffeners and sets <= rigid.MOST_SPACER_SETS
        self.spacer_factor = self.main_hz = self.sub_hz = self.main_ratio = self.sub_ratio = 1.0
        if self.is_detailed:
            young, mass = rigid.YOUNG_GPA[item.material], self.mass_kg_per_m
            load = item.spacer_mass_kg / (count * mass * item.span_mm / 1000)
            self.spacer_factor = rigid.spacer_factor(sets, self.spacer_distance_mm / item.span_mm, load)
            self.main_hz = self.spacer_factor * rigid.natural_frequency_hz(
                self.beam.gamma, item.span_mm, young, self.section, mass
            )
            self.sub_hz = rigid.natural_frequency_hz(3.56, self.spacer_distance_mm, young, self.weak_section, mass)
            self.main_ratio, self.sub_ratio = self.main_hz / frequency_hz, self.sub_hz / frequency_hz

    def reclosing_factor(self, frequency_ratio: float) -> float:
        return rigid.reclosing_factor(frequency_ratio) if self.item.reclosures else 1.0

    def stress_factor(self, frequency_ratio: float, kappa: float) -> float:
        """Vσ·Vr."""
        simplified = rigid.RECLOSING_FACTOR if self.item.reclosures else 1.0
        if not self.is_detailed:
            return simplified
        return min(rigid.stress_factor(frequency_ratio, kappa) * self.reclosing_factor(frequency_ratio), simplified)


class SubBarLoading:
    """The bars of one phase drawing together."""

    def __init__(self, bar: Bar, duty: Duty) -> None:
        self.bar, self.duty = bar, duty
        length_mm = bar.spacer_distance_mm
        self.force_n = (
            rigid.force_n(duty.peak_ka / bar.item.bars_per_phase, length_mm, bar.sub_distance_mm)
            if bar.is_stack
            else 0.0
        )
        self.static_mpa = self.force_n * length_mm / (16 * bar.weak_section.modulus_mm3)
        self.factor = bar.stress_factor(bar.sub_ratio, duty.kappa)
        self.stress_mpa = self.factor * self.static_mpa

    def show(self, working: Working) -> None:
        bar = self.bar
        working.given("ip,max", self.duty.peak_ka, "kA", Text("the largest of all fault types"))
        working.quiet(n=bar.item.bars_per_phase, b=bar.item.width_mm or 0, t=bar.item.thickness_mm or 0)
        working.given("ls", bar.spacer_distance_mm, "mm", Text("between spacers"))
        working.given("as", bar.sub_distance_mm, "mm", Text("effective distance between the bars of a phase"))
        working.step("Fs", "0.2·({ip,max}/{n})²·{ls}/{as}", self.force_n, "N")
        working.step("Ws", "{b}·{t}²/6", bar.weak_section.modulus_mm3, "mm³")
        if bar.is_detailed:
            working.given("fcs", bar.sub_hz, "Hz", Text("natural frequency between spacers"))
        working.step("VσsVrs", "", self.factor, "", _method(bar))
        working.step("σs", "{VσsVrs}·{Fs}·{ls}/(16·{Ws})", self.stress_mpa, "MPa")


class Loading:
    """One three-phase or line-to-line fault between the phases, together with the worst one within a phase."""

    def __init__(self, bar: Bar, duty: Duty, within: SubBarLoading) -> None:
        item, self.bar, self.duty, self.within = bar.item, bar, duty, within
        line_to_line = duty.fault != "3ph"
        self.force_n = rigid.force_n(duty.peak_ka, item.span_mm, bar.distance_mm) * (1 if line_to_line else SQRT3 / 2)
        static_mpa = bar.beam.beta * self.force_n * item.span_mm / (8 * bar.modulus_mm3)
        self.stress_factor = bar.stress_factor(bar.main_ratio, duty.kappa)
        self.main_mpa = self.stress_factor * static_mpa
        self.stress_mpa = hypot(self.main_mpa, bar.dead_load_mpa) + within.stress_mpa
        self.plain_mpa = hypot(static_mpa, bar.dead_load_mpa) + within.static_mpa
        self.simplified_factor = rigid.simplified_support_factor(
            item.yield_max_mpa, self.plain_mpa, line_to_line=line_to_line
        )
        self.support_factor = self.simplified_factor
        if bar.is_detailed:
            detailed = rigid.support_factor(bar.main_ratio, duty.kappa, line_to_line=line_to_line)
            self.support_factor = min(detailed * bar.reclosing_factor(bar.main_ratio), self.simplified_factor)
        self.support_kn = self.support_factor * bar.beam.alpha * self.force_n * (item.lever_ratio or 1) / 1000

    def show_stress(self, working: Working) -> None:
        bar = self.bar
        self._show_force(working)
        working.quiet(β=bar.beam.beta)
        working.given(
            "Wm",
            bar.modulus_mm3,
            "mm³",
            Text("60 % of the rigid stack's") if bar.is_stiffened else Text("section modulus of one phase"),
        )
        working.step("VσVr", "", self.stress_factor, "", _method(bar))
        working.step("σm", "{VσVr}·{β}·{Fm}·{l}/(8·{Wm})", self.main_mpa, "MPa")
        if bar.is_stack:
            self.within.show(working)
            working.step("σtot", "{σm} + {σs}", self.stress_mpa, "MPa")
        elif bar.dead_load_mpa:
            working.quiet(**{"m′": bar.mass_kg_per_m})
            working.step("σg", "{m′}·9.81/1000·{l}²/(8·{Wm})", bar.dead_load_mpa, "MPa", Text("from its own weight"))
            working.step("σtot", "√({σm}² + {σg}²)", self.stress_mpa, "MPa")

    def show_support(self, working: Working) -> None:
        bar, item = self.bar, self.bar.item
        self._show_force(working)
        if item.yield_max_mpa is None or self.plain_mpa == 0 or self.support_factor < self.simplified_factor:
            working.step("VFVr", "", self.support_factor, "", _method(bar))
        else:
            working.given("σtot", self.plain_mpa, "MPa", Text("the bar's stress without dynamic factors"))
            working.quiet(**{"fy,max": item.yield_max_mpa})
            highest = "2.7" if self.duty.fault == "3ph" else "2"
            working.step("VFVr", "min(max(0.8·{fy,max}/{σtot}; 1); " + highest + ")", self.support_factor)
        working.quiet(α=bar.beam.alpha, h=item.lever_ratio or 1)
        working.step("Fr", "{VFVr}·{α}·{Fm}·{h}/1000", self.support_kn, "kN", Text("h is the lever ratio"))

    def _show_force(self, working: Working) -> None:
        bar, item = self.bar, self.bar.item
        self.duty.show_peak(working)
        working.quiet(a=item.phase_spacing_mm, l=item.span_mm, k=bar.proximity)
        working.step("am", "{a}/{k}", bar.distance_mm, "mm", Text("effective distance; k allows for the shape"))
        working.step("Fm", ("0.2·√3/2" if self.duty.fault == "3ph" else "0.2") + "·{ip}²·{l}/{am}", self.force_n, "N")
        if bar.is_detailed:
            working.quiet(
                e=bar.spacer_factor, γ=bar.beam.gamma, E=rigid.YOUNG_GPA[item.material], Jm=bar.section.inertia_mm4
            )
            working.quiet(**{"m′": bar.mass_kg_per_m})
            working.step(
                "fcm", "{e}·{γ}/({l}/1000)²·√({E}·{Jm}/(1000·{m′}))", bar.main_hz, "Hz", Text("natural frequency")
            )


def _method(bar: Bar) -> Text:
    return Text("detailed method") if bar.is_detailed else Text("simplified method")
