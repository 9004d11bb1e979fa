"""The forces and the swing of one row of Spans, put together from the formulas of IEC 60865-1, clause 6."""

from functools import cached_property

from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import worst
from dimcheck.checks.steps import Working
from dimcheck.iec60865.flexible import THERMAL_EXPANSION, Wire, swing
from dimcheck.iec60865.pinch import Bundle, Pinch, pinch
from dimcheck.language import Text
from dimcheck.model.ratings import Span


def wire_of(item: Span, tension_kn: float) -> Wire:
    slack = item.kind == "slack"
    chord_m = item.span_m if slack else item.span_m - 2 * item.insulator_length_m
    return Wire(
        slack=slack,
        span_m=item.span_m,
        chord_m=chord_m,
        spacing_m=item.phase_spacing_m,
        conductors=item.sub_conductors,
        section_m2=item.cross_section_mm2 * 1e-6,
        mass_kg_per_m=item.mass_kg_per_m + item.concentrated_mass_kg / (item.sub_conductors * chord_m),
        young_pa=item.e_gpa * 1e9,
        stiffness_n_per_m=item.stiffness_n_per_mm * 1000,
        tension_n=tension_kn * 1000,
        expansion=THERMAL_EXPANSION[item.material],
    )


class SpanLoading:
    """One three-phase fault on the cold or the hot span. `pinching` is the largest current within a bundle."""

    def __init__(self, item: Span, duty: Duty, pinching: Duty, *, cold: bool) -> None:
        self.item, self.duty, self.pinching, self.cold = item, duty, pinching, cold
        self.wire = wire_of(item, item.tension_cold_kn if cold else item.tension_hot_kn)
        self.tk_s = item.tk_s or duty.tk_s
        self.swing = swing(self.wire, 1000 * duty.ikss_ka, self.tk_s)

    @cached_property
    def pinch(self) -> Pinch | None:
        """None for a single conductor, and for a bundle that clashes effectively."""
        item = self.item
        if item.sub_conductors == 1:
            return None
        bundle = Bundle(
            (item.diameter_mm or 0) / 1000,
            (item.bundle_spacing_mm or 0) / 1000,
            item.spacer_distance_m or 0,
            item.mass_kg_per_m,
        )
        if bundle.clashes_effectively:
            return None
        return pinch(self.wire, bundle, 1000 * self.pinching.ikss_ka, self.pinching.kappa, self.duty.frequency_hz)

    @property
    def pinch_n(self) -> float:
        if self.pinch is not None:
            return self.pinch.force_n
        return 1.1 * self.swing.tensile_n if self.item.sub_conductors > 1 else 0.0

    def load_kn(self, tensile_factor: float) -> float:
        return worst((tensile_factor * self.swing.tensile_n, self.swing.drop_n, self.pinch_n), float) / 1000

    def governing(self, tensile_factor: float) -> Duty:
        by_pinch = self.pinch is not None and self.pinch_n / 1000 >= self.load_kn(tensile_factor)
        return self.pinching if by_pinch else self.duty

    def show_load(self, working: Working, tensile_factor: float) -> None:
        self._show_swing(working)
        forces = ["{Ft}" if tensile_factor == 1 else f"{tensile_factor}·{{Ft}}"]
        if self.swing.drop_n:
            working.step(
                "Ff", "1.2·{Fst}·√(1 + 8·{ζ}·{δmax}/180)", self.swing.drop_n, "N", Text("as the span drops back")
            )
            forces.append("{Ff}")
        if self.item.sub_conductors > 1:
            self._show_pinch(working)
            forces.append("{Fpi}")
        working.step(
            "F",
            (f"max({'; '.join(forces)})" if forces[1:] else forces[0]) + "/1000",
            self.load_kn(tensile_factor),
            "kN",
        )

    def show_clearance(self, working: Working) -> None:
        self._show_swing(working)
        moved = self.swing
        working.quiet(cth=self.wire.expansion * 1e18)
        working.step(
            "ε",
            "{N}·({Ft} − {Fst}) + {cth}·({Ik″}/({n}·{A}))²·min({t}; {Tres}/4)",
            moved.strain,
            "",
            Text("elastic and thermal strain"),
        )
        working.step(
            "fed", "{fes}·min(max(0.97 + 0.1·{r}; 1.05); 1.15)·√(1 + 3/8·({l}/{fes})²·{ε})", moved.dynamic_sag_m, "m"
        )
        working.step("δ", "min({δmax}; 90)" if self.wire.slack else "min({δmax}; {δ1})", moved.reach_deg, "°")
        working.step("amin", "{a} − 2·{fed}·sin({δ})", moved.clearance_m, "m")

    def _show_swing(self, working: Working) -> None:
        wire, moved = self.wire, self.swing
        self.duty.show_current(working)
        working.quiet(
            l=wire.span_m, lc=wire.chord_m, a=wire.spacing_m, n=wire.conductors, m=wire.mass_kg_per_m, Tk=self.tk_s
        )
        working.quiet(A=self.item.cross_section_mm2, S=wire.stiffness_n_per_m)
        working.given(
            "Fst", wire.tension_n, "N", Text("static tension, cold") if self.cold else Text("static tension, hot")
        )
        working.step("F′", "0.2·0.75·{Ik″}²·{lc}/({a}·{l})", moved.load_n_per_m, "N/m")
        working.step("r", "{F′}/({n}·{m}·9.81)", moved.load_ratio)
        working.step("δ1", "atan({r})", moved.direction_deg, "°")
        working.step("fes", "{n}·{m}·9.81·{l}²/(8·{Fst})", wire.sag_m, "m")
        working.step("T", "2·π·√(0.8·{fes}/9.81)", moved.period_s, "s")
        working.step("Tres", "{T}/((1 + {r}²)^(0.25)·(1 − π²/64·({δ1}/90)²))", moved.resulting_period_s, "s")
        working.step("t", "min({Tk}; 0.4·{T})", moved.duration_s, "s")
        working.given("Eeff", wire.effective_young_pa / 1e6, "MPa", Text("Young's modulus at the static tension"))
        working.step("N", "1/({S}·{l}) + 1/({n}·{Eeff}·{A})", wire.stiffness_norm, "1/N")
        working.step("ζ", "({n}·9.81·{m}·{l})²/(24·{Fst}³·{N})", wire.stress_factor)
        early = moved.duration_s <= moved.resulting_period_s / 2
        working.step("δend", "{δ1}·(1 − cos(360·{t}/{Tres}))" if early else "2·{δ1}", moved.end_angle_deg, "°")
        working.given("δmax", moved.highest_angle_deg, "°", Text("the highest angle of the swing"))
        full = moved.duration_s >= moved.resulting_period_s / 4
        working.step("φ", "3·(√(1 + {r}²) − 1)" if full else "3·({r}·sin({δend}) + cos({δend}) − 1)", moved.phi)
        working.given("ψ", moved.psi, "", Text("solves φ²ψ³ + φ(2 + ζ)ψ² + (1 + 2ζ)ψ = ζ(2 + φ)"))
        working.step("Ft", "{Fst}·(1 + {φ}·{ψ})", moved.tensile_n, "N")

    def _show_pinch(self, working: Working) -> None:
        pinched, item = self.pinch, self.item
        if pinched is None:
            working.step("Fpi", "1.1·{Ft}", self.pinch_n, "N", Text("the sub-conductors clash effectively"))
            return
        working.given(
            "I", self.pinching.ikss_ka, "kA", Text("the larger of the three-phase and the line-to-earth current")
        )
        working.quiet(
            ls=item.spacer_distance_m or 0,
            d=(item.diameter_mm or 0) / 1000,
            **{"as": (item.bundle_spacing_mm or 0) / 1000},
        )
        working.step("ν2", "", pinched.nu2, "", Text("mean square of the current while the bundle contracts"))
        working.step("ν3", "", pinched.nu3)
        working.step("Fν", "({n} − 1)·0.2·({I}/{n})²·{ls}/{as}·{ν2}/{ν3}", pinched.bundle_force_n, "N")
        working.step("εst", "1.5·{Fst}·{N}·({ls}·sin(180/{n})/({as} − {d}))²", pinched.static_strain)
        working.step("εpi", "0.375·{n}·{Fν}·{N}·({ls}·sin(180/{n})/({as} − {d}))³", pinched.pinch_strain)
        symbol, note = (
            ("ξ", Text("solves ξ³ + εst·ξ² = εpi"))
            if pinched.clashes
            else ("η²", Text("the sub-conductors do not clash"))
        )
        working.step(symbol, "", pinched.contraction, "", note)
        working.step("νe", "", pinched.nu_e)
        working.step("Fpi", "{Fst}·(1 + {νe}·{" + symbol + "}/{εst})", pinched.force_n, "N")
