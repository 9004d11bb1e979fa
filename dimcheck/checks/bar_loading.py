"""The forces and stresses in one row of Busbars, put together from the formulas of IEC 60865-1, clause 5."""

from dimcheck.checks.bar import Bar, is_stiffened, weak_axis_section
from dimcheck.checks.duty import Duty
from dimcheck.checks.steps import Working
from dimcheck.iec60865 import bar_dynamics, rigid
from dimcheck.iec60865.bar_geometry import YOUNG_GPA
from dimcheck.language import Text


class SubBarLoading:
    """The bars of one phase drawing together in one fault."""

    def __init__(self, bar: Bar, duty: Duty) -> None:
        assert bar.stack is not None
        self.bar = bar
        self.stack = bar.stack
        self.duty = duty
        self.force_n = rigid.sub_bar_force_n(
            peak_ka=duty.peak_ka,
            bars=bar.item.bars_per_phase,
            spacer_distance_mm=self.stack.spacer_distance_mm,
            distance_mm=self.stack.distance_mm,
        )
        self.stress_factor = _stress_factor(bar, natural_hz=bar.sub_bar_hz, kappa=duty.kappa)
        self.stress_mpa = self._stress_mpa(self.stress_factor)

    @property
    def static_stress_mpa(self) -> float:
        return self._stress_mpa(dynamic_factor=1.0)

    def _stress_mpa(self, dynamic_factor: float) -> float:
        return rigid.sub_bar_stress_mpa(
            dynamic_factor=dynamic_factor,
            force_n=self.force_n,
            spacer_distance_mm=self.stack.spacer_distance_mm,
            modulus_mm3=self.stack.section.modulus_mm3,
        )

    def show(self, working: Working) -> None:
        item = self.bar.item
        working.given("ip,max", self.duty.peak_ka, "kA", Text("the largest of all fault types"))
        working.quiet(n=item.bars_per_phase, b=item.width_mm or 0, t=item.thickness_mm or 0)
        working.given("ls", self.stack.spacer_distance_mm, "mm", Text("between spacers"))
        working.given("as", self.stack.distance_mm, "mm", Text("effective distance between the bars of a phase"))
        working.step("Fs", "0.2·({ip,max}/{n})²·{ls}/{as}", self.force_n, "N")
        working.step("Ws", "{b}·{t}²/6", self.stack.section.modulus_mm3, "mm³")
        if self.bar.sub_bar_hz is not None:
            working.given("fcs", self.bar.sub_bar_hz, "Hz", Text("natural frequency between spacers"))
        working.step("VσsVrs", "", self.stress_factor, note=_method(self.bar))
        working.step("σs", "{VσsVrs}·{Fs}·{ls}/(16·{Ws})", self.stress_mpa, "MPa")


class BarLoading:
    """One three-phase or line-to-line fault between the phases, together with the worst one within a stack."""

    def __init__(self, bar: Bar, duty: Duty, within_phase: SubBarLoading | None) -> None:
        self.bar = bar
        self.duty = duty
        self.within_phase = within_phase
        self.line_to_line = duty.fault != "3ph"
        force_n = rigid.line_to_line_force_n if self.line_to_line else rigid.three_phase_force_n
        self.force_n = force_n(peak_ka=duty.peak_ka, span_mm=bar.item.span_mm, distance_mm=bar.distance_mm)

    @property
    def stress_factor(self) -> float:
        """Vσ·Vr."""
        return _stress_factor(self.bar, natural_hz=self.bar.main_hz, kappa=self.duty.kappa)

    @property
    def stress_mpa(self) -> float:
        """σtot."""
        total_stress_mpa = rigid.lying_total_stress_mpa if self.bar.is_lying else rigid.total_stress_mpa
        return total_stress_mpa(
            main_mpa=self._main_stress_mpa(self.stress_factor),
            sub_bar_mpa=self.within_phase.stress_mpa if self.within_phase else 0.0,
            dead_load_mpa=self.bar.dead_load_mpa,
        )

    @property
    def static_stress_mpa(self) -> float:
        """σtot without the dynamic factors. It eases the supports, so a lying bar's σg, a bound, is left out."""
        return rigid.total_stress_mpa(
            main_mpa=self._main_stress_mpa(dynamic_factor=1.0),
            sub_bar_mpa=self.within_phase.static_stress_mpa if self.within_phase else 0.0,
            dead_load_mpa=0.0 if self.bar.is_lying else self.bar.dead_load_mpa,
        )

    @property
    def support_factor(self) -> float:
        """VF·Vr. The detailed method never asks more than the simplified one."""
        if self.bar.main_hz is None:
            return self._simplified_support_factor()
        ratio = self.bar.main_hz / self.bar.system_hz
        detailed = bar_dynamics.support_factor(
            frequency_ratio=ratio, kappa=self.duty.kappa, line_to_line=self.line_to_line
        )
        return min(detailed * _reclosing_factor(self.bar, ratio), self._simplified_support_factor())

    @property
    def support_kn(self) -> float:
        """Fr, referred to the insulator's head."""
        force_n = rigid.support_force_n(
            dynamic_factor=self.support_factor, alpha=self.bar.beam.alpha, force_n=self.force_n
        )
        return force_n * (self.bar.item.lever_ratio or 1) / 1000

    def _main_stress_mpa(self, dynamic_factor: float) -> float:
        return rigid.main_stress_mpa(
            dynamic_factor=dynamic_factor,
            beta=self.bar.beam.beta,
            force_n=self.force_n,
            span_mm=self.bar.item.span_mm,
            modulus_mm3=self.bar.modulus_mm3,
        )

    def _simplified_support_factor(self) -> float:
        return bar_dynamics.simplified_support_factor(
            yield_max_mpa=self.bar.item.yield_max_mpa, stress_mpa=self.static_stress_mpa, line_to_line=self.line_to_line
        )

    def show_stress(self, working: Working) -> None:
        bar = self.bar
        self._show_force(working)
        working.quiet(β=bar.beam.beta)
        source = Text("60 % of the rigid stack's") if is_stiffened(bar.item) else Text("section modulus of one phase")
        working.given("Wm", bar.modulus_mm3, "mm³", source)
        working.step("VσVr", "", self.stress_factor, note=_method(bar))
        working.step("σm", "{VσVr}·{β}·{Fm}·{l}/(8·{Wm})", self._main_stress_mpa(self.stress_factor), "MPa")
        if self.within_phase:
            self.within_phase.show(working)
        if bar.dead_load_mpa:
            self._show_dead_load(working)
        if bar.is_lying:
            formula = "{σm} + {σs} + {σg}" if self.within_phase else "{σm} + {σg}"
            working.step("σtot", formula, self.stress_mpa, "MPa", Text("the stresses add up at a corner"))
        elif self.within_phase:
            working.step("σtot", "{σm} + {σs}", self.stress_mpa, "MPa")
        elif bar.dead_load_mpa:
            working.step("σtot", "√({σm}² + {σg}²)", self.stress_mpa, "MPa")

    def _show_dead_load(self, working: Working) -> None:
        bar = self.bar
        working.quiet(**{"m′": bar.mass_kg_per_m})
        formula = "{m′}·9.81/1000·{l}²/(8·{Wm})"
        if bar.is_lying:
            working.given("Wg", weak_axis_section(bar.item).modulus_mm3, "mm³", Text("of one bar about its weak axis"))
            formula = "{m′}·9.81/1000·{l}²/(8·{Wg})"
        working.step("σg", formula, bar.dead_load_mpa, "MPa", Text("from its own weight"))

    def show_support(self, working: Working) -> None:
        self._show_force(working)
        self._show_support_factor(working)
        working.quiet(α=self.bar.beam.alpha, h=self.bar.item.lever_ratio or 1)
        working.step("Fr", "{VFVr}·{α}·{Fm}·{h}/1000", self.support_kn, "kN", Text("h is the lever ratio"))

    def _show_support_factor(self, working: Working) -> None:
        yield_max_mpa = self.bar.item.yield_max_mpa
        detailed_governs = self.support_factor < self._simplified_support_factor()
        if yield_max_mpa is None or self.static_stress_mpa == 0 or detailed_governs:
            working.step("VFVr", "", self.support_factor, note=_method(self.bar))
            return
        working.given("σtot", self.static_stress_mpa, "MPa", Text("the bar's stress without dynamic factors"))
        working.quiet(**{"fy,max": yield_max_mpa})
        highest = bar_dynamics.highest_support_factor(line_to_line=self.line_to_line)
        working.step("VFVr", "min(max(0.8·{fy,max}/{σtot}; 1); " + f"{highest:g})", self.support_factor)

    def _show_force(self, working: Working) -> None:
        bar = self.bar
        self.duty.show_peak(working)
        working.quiet(a=bar.item.phase_spacing_mm, l=bar.item.span_mm, k=bar.proximity)
        working.step("am", "{a}/{k}", bar.distance_mm, "mm", Text("effective distance; k allows for the shape"))
        formula = "0.2·{ip}²·{l}/{am}" if self.line_to_line else "0.2·√3/2·{ip}²·{l}/{am}"
        working.step("Fm", formula, self.force_n, "N")
        if bar.frequencies is not None:
            working.quiet(e=bar.frequencies.spacer_factor, γ=bar.beam.gamma)
            working.quiet(E=YOUNG_GPA[bar.item.material], Jm=bar.section.inertia_mm4, **{"m′": bar.mass_kg_per_m})
            formula = "{e}·{γ}/({l}/1000)²·√({E}·{Jm}/(1000·{m′}))"
            working.step("fcm", formula, bar.frequencies.main_hz, "Hz", Text("natural frequency"))


def _stress_factor(bar: Bar, *, natural_hz: float | None, kappa: float) -> float:
    """Vσ·Vr. The detailed method never asks more than the simplified one."""
    simplified = bar_dynamics.simplified_stress_factor(recloses=bar.item.reclosures > 0)
    if natural_hz is None:
        return simplified
    ratio = natural_hz / bar.system_hz
    detailed = bar_dynamics.stress_factor(frequency_ratio=ratio, kappa=kappa)
    return min(detailed * _reclosing_factor(bar, ratio), simplified)


def _reclosing_factor(bar: Bar, frequency_ratio: float) -> float:
    return bar_dynamics.reclosing_factor(frequency_ratio=frequency_ratio) if bar.item.reclosures else 1.0


def _method(bar: Bar) -> Text:
    return Text("simplified method") if bar.frequencies is None else Text("detailed method")
