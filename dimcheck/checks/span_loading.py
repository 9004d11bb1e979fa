"""The load on one row of Spans in one fault: the largest of the swing, drop and pinch forces."""

from functools import cached_property

from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import worst
from dimcheck.checks.span_pinch import Pinch, bundle_of, pinch_of, show_pinch
from dimcheck.checks.span_swing import (
    Displacement,
    SpanAtRest,
    displacement_of,
    show_displacement,
    show_swing,
    swing_of,
)
from dimcheck.checks.steps import Working
from dimcheck.iec60865.pinch import clashes_effectively, effective_clash_force_n
from dimcheck.language import Text


class SpanLoading:
    """One three-phase fault on the cold or the hot span. `pinch_duty` has the largest current within a bundle.

    `tensile_factor` is the factor on Ft: 1 for supports and insulators, and more for connectors.
    """

    def __init__(self, span: SpanAtRest, *, duty: Duty, pinch_duty: Duty) -> None:
        self.span = span
        self.duty = duty
        self.pinch_duty = pinch_duty
        self.is_bundle = span.item.sub_conductors > 1
        self.swing = swing_of(span, ik3_a=1000 * duty.ikss_ka, tk_s=duty.swings_for_s or duty.duration_s(span.item))

    @cached_property
    def displacement(self) -> Displacement:
        return displacement_of(self.span, self.swing, ik3_a=1000 * self.duty.ikss_ka)

    @cached_property
    def pinch(self) -> Pinch | None:
        """None for a single conductor, and for a bundle that clashes effectively."""
        bundle = bundle_of(self.span.item)
        if not self.is_bundle or clashes_effectively(bundle):
            return None
        return pinch_of(
            self.span,
            bundle,
            current_a=1000 * self.pinch_duty.ikss_ka,
            kappa=self.pinch_duty.kappa,
            frequency_hz=self.duty.frequency_hz,
        )

    @property
    def pinch_force_n(self) -> float:
        if not self.is_bundle:
            return 0.0
        if self.pinch is None:
            return effective_clash_force_n(tensile_n=self.swing.tensile_force_n)
        return self.pinch.force_n

    def load_kn(self, tensile_factor: float) -> float:
        forces_n = (tensile_factor * self.swing.tensile_force_n, self.swing.drop_force_n, self.pinch_force_n)
        return worst(forces_n, float) / 1000  # max() could drop a NaN

    def governing_duty(self, tensile_factor: float) -> Duty:
        pinch_governs = self.pinch is not None and self.pinch_force_n / 1000 >= self.load_kn(tensile_factor)
        return self.pinch_duty if pinch_governs else self.duty

    def show_load(self, working: Working, tensile_factor: float) -> None:
        self.duty.show_current(working)
        show_swing(working, self.span, self.swing)
        forces = ["{Ft}" if tensile_factor == 1 else f"{tensile_factor}·{{Ft}}"]
        if self.swing.drop_force_n:
            formula = "1.2·{Fst}·√(1 + 8·{ζ}·{δmax}/180)"
            working.step("Ff", formula, self.swing.drop_force_n, "N", Text("as the span drops back"))
            forces.append("{Ff}")
        if self.is_bundle:
            self._show_pinch(working)
            forces.append("{Fpi}")
        largest = f"max({'; '.join(forces)})" if len(forces) > 1 else forces[0]
        working.step("F", f"{largest}/1000", self.load_kn(tensile_factor), "kN")

    def show_clearance(self, working: Working) -> None:
        self.duty.show_current(working)
        show_swing(working, self.span, self.swing)
        show_displacement(working, self.span, self.displacement)

    def _show_pinch(self, working: Working) -> None:
        if self.pinch is None:
            working.step("Fpi", "1.1·{Ft}", self.pinch_force_n, "N", Text("the sub-conductors clash effectively"))
            return
        source = Text("the larger of the three-phase and the line-to-earth current")
        working.given("I", self.pinch_duty.ikss_ka, "kA", source)
        show_pinch(working, self.pinch)
