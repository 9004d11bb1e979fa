"""One row of Spans at rest, and how it swings in a three-phase fault (IEC 60865-1, 6.2)."""

from typing import NamedTuple

from dimcheck.checks.steps import Working
from dimcheck.iec60865 import flexible
from dimcheck.language import Text
from dimcheck.model.ratings import Span


class SpanAtRest(NamedTuple):
    """One phase of a span, cold or hot."""

    item: Span
    cold: bool
    tension_n: float
    """Fst."""
    chord_m: float
    """lc, the span without its insulator chains."""
    mass_kg_per_m: float
    """Of one sub-conductor, with its part of the concentrated masses."""
    weight_n_per_m: float
    phase_section_m2: float
    sag_m: float
    effective_young_pa: float
    stiffness_norm_per_n: float
    zeta: float


class Swing(NamedTuple):
    """Each field is explained at the function of its name in `iec60865.flexible`."""

    tk_s: float
    load_n_per_m: float
    load_ratio: float
    direction_deg: float
    period_s: float
    resulting_period_s: float
    effective_duration_s: float
    end_angle_deg: float
    highest_angle_deg: float
    load_parameter: float
    tension_factor: float
    tensile_force_n: float
    drop_force_n: float


class Displacement(NamedTuple):
    """How far a swing takes the span to the side."""

    strain: float
    dynamic_sag_m: float
    angle_deg: float
    clearance_m: float


def at_rest(item: Span, *, cold: bool) -> SpanAtRest:
    tension_n = 1000 * (item.tension_cold_kn if cold else item.tension_hot_kn)
    chord_m = item.span_m if item.kind == "slack" else item.span_m - 2 * item.insulator_length_m
    mass_kg_per_m = item.mass_kg_per_m + item.concentrated_mass_kg / (item.sub_conductors * chord_m)
    weight_n_per_m = flexible.weight_n_per_m(conductors=item.sub_conductors, mass_kg_per_m=mass_kg_per_m)
    section_m2 = item.sub_conductors * item.cross_section_mm2 * 1e-6
    young_pa = flexible.effective_young_pa(young_pa=item.e_gpa * 1e9, tension_n=tension_n, phase_section_m2=section_m2)
    norm_per_n = flexible.stiffness_norm_per_n(
        stiffness_n_per_m=item.stiffness_n_per_mm * 1000,
        span_m=item.span_m,
        effective_young_pa=young_pa,
        phase_section_m2=section_m2,
    )
    return SpanAtRest(
        item=item,
        cold=cold,
        tension_n=tension_n,
        chord_m=chord_m,
        mass_kg_per_m=mass_kg_per_m,
        weight_n_per_m=weight_n_per_m,
        phase_section_m2=section_m2,
        sag_m=flexible.static_sag_m(weight_n_per_m=weight_n_per_m, span_m=item.span_m, tension_n=tension_n),
        effective_young_pa=young_pa,
        stiffness_norm_per_n=norm_per_n,
        zeta=flexible.stress_factor(
            weight_n_per_m=weight_n_per_m, span_m=item.span_m, tension_n=tension_n, stiffness_norm_per_n=norm_per_n
        ),
    )


def swing_of(span: SpanAtRest, *, ik3_a: float, tk_s: float) -> Swing:
    load_n_per_m = flexible.load_n_per_m(
        ik3_a=ik3_a, spacing_m=span.item.phase_spacing_m, chord_m=span.chord_m, span_m=span.item.span_m
    )
    r = flexible.load_ratio(load_n_per_m=load_n_per_m, weight_n_per_m=span.weight_n_per_m)
    direction_deg = flexible.direction_deg(load_ratio=r)

    period_s = flexible.period_s(sag_m=span.sag_m)
    tres_s = flexible.resulting_period_s(period_s=period_s, load_ratio=r, direction_deg=direction_deg)
    duration_s = flexible.effective_duration_s(tk_s=tk_s, period_s=period_s)

    end_deg = flexible.end_angle_deg(direction_deg=direction_deg, duration_s=duration_s, resulting_period_s=tres_s)
    highest_deg = flexible.highest_angle_deg(load_ratio=r, end_angle_deg=end_deg)

    phi = flexible.load_parameter(load_ratio=r, end_angle_deg=end_deg, duration_s=duration_s, resulting_period_s=tres_s)
    psi = flexible.tension_factor(phi=phi, zeta=span.zeta)
    return Swing(
        tk_s=tk_s,
        load_n_per_m=load_n_per_m,
        load_ratio=r,
        direction_deg=direction_deg,
        period_s=period_s,
        resulting_period_s=tres_s,
        effective_duration_s=duration_s,
        end_angle_deg=end_deg,
        highest_angle_deg=highest_deg,
        load_parameter=phi,
        tension_factor=psi,
        tensile_force_n=flexible.tensile_force_n(tension_n=span.tension_n, phi=phi, psi=psi),
        drop_force_n=flexible.drop_force_n(
            tension_n=span.tension_n, zeta=span.zeta, load_ratio=r, highest_angle_deg=highest_deg
        ),
    )


def displacement_of(span: SpanAtRest, swing: Swing, *, ik3_a: float) -> Displacement:
    item = span.item
    elastic = flexible.elastic_strain(
        stiffness_norm_per_n=span.stiffness_norm_per_n, tensile_n=swing.tensile_force_n, tension_n=span.tension_n
    )
    thermal = flexible.thermal_strain(
        expansion=flexible.THERMAL_EXPANSION[item.material],
        ik3_a=ik3_a,
        phase_section_m2=span.phase_section_m2,
        duration_s=swing.effective_duration_s,
        resulting_period_s=swing.resulting_period_s,
    )
    strain = elastic + thermal
    sag_m = flexible.dynamic_sag_m(sag_m=span.sag_m, span_m=item.span_m, load_ratio=swing.load_ratio, strain=strain)
    angle_deg = flexible.displacement_angle_deg(
        slack=item.kind == "slack", highest_angle_deg=swing.highest_angle_deg, direction_deg=swing.direction_deg
    )
    clearance_m = flexible.least_clearance_m(
        spacing_m=item.phase_spacing_m, dynamic_sag_m=sag_m, displacement_angle_deg=angle_deg
    )
    return Displacement(strain=strain, dynamic_sag_m=sag_m, angle_deg=angle_deg, clearance_m=clearance_m)


def show_swing(working: Working, span: SpanAtRest, swing: Swing) -> None:
    """From Ik″, which is shown already, to Ft."""
    item = span.item
    working.quiet(l=item.span_m, lc=span.chord_m, a=item.phase_spacing_m, S=item.stiffness_n_per_mm * 1000)
    working.quiet(n=item.sub_conductors, m=span.mass_kg_per_m, A=item.cross_section_mm2, Tk=swing.tk_s)
    state = Text("static tension, cold") if span.cold else Text("static tension, hot")
    working.given("Fst", span.tension_n, "N", state)
    working.step("F′", "0.2·0.75·{Ik″}²·{lc}/({a}·{l})", swing.load_n_per_m, "N/m")
    working.step("r", "{F′}/({n}·{m}·9.81)", swing.load_ratio)
    working.step("δ1", "atan({r})", swing.direction_deg, "°")

    working.step("fes", "{n}·{m}·9.81·{l}²/(8·{Fst})", span.sag_m, "m")
    working.step("T", "2·π·√(0.8·{fes}/9.81)", swing.period_s, "s")
    working.step("Tres", "{T}/((1 + {r}²)^(0.25)·(1 − π²/64·({δ1}/90)²))", swing.resulting_period_s, "s")
    working.step("t", "min({Tk}; 0.4·{T})", swing.effective_duration_s, "s")

    working.given("Eeff", span.effective_young_pa / 1e6, "MPa", Text("Young's modulus at the static tension"))
    working.step("N", "1/({S}·{l}) + 1/({n}·{Eeff}·{A})", span.stiffness_norm_per_n, "1/N")
    working.step("ζ", "({n}·9.81·{m}·{l})²/(24·{Fst}³·{N})", span.zeta)

    ends_while_rising = swing.effective_duration_s <= swing.resulting_period_s / 2
    formula = "{δ1}·(1 − cos(360·{t}/{Tres}))" if ends_while_rising else "2·{δ1}"
    working.step("δend", formula, swing.end_angle_deg, "°")
    working.given("δmax", swing.highest_angle_deg, "°", Text("the highest angle of the swing"))

    reaches_full_load = swing.effective_duration_s >= swing.resulting_period_s / 4
    formula = "3·(√(1 + {r}²) − 1)" if reaches_full_load else "3·({r}·sin({δend}) + cos({δend}) − 1)"
    working.step("φ", formula, swing.load_parameter)
    working.given("ψ", swing.tension_factor, note=Text("solves φ²ψ³ + φ(2 + ζ)ψ² + (1 + 2ζ)ψ = ζ(2 + φ)"))
    working.step("Ft", "{Fst}·(1 + {φ}·{ψ})", swing.tensile_force_n, "N")


def show_displacement(working: Working, span: SpanAtRest, displacement: Displacement) -> None:
    """From the swing, which is shown already, to amin."""
    working.quiet(cth=flexible.THERMAL_EXPANSION[span.item.material] * 1e18)  # for Ik″ in kA and A in mm²
    formula = "{N}·({Ft} − {Fst}) + {cth}·({Ik″}/({n}·{A}))²·min({t}; {Tres}/4)"
    working.step("ε", formula, displacement.strain, note=Text("elastic and thermal strain"))
    formula = "{fes}·min(max(0.97 + 0.1·{r}; 1.05); 1.15)·√(1 + 3/8·({l}/{fes})²·{ε})"
    working.step("fed", formula, displacement.dynamic_sag_m, "m")
    formula = "min({δmax}; 90)" if span.item.kind == "slack" else "min({δmax}; {δ1})"
    working.step("δ", formula, displacement.angle_deg, "°")
    working.step("amin", "{a} − 2·{fed}·sin({δ})", displacement.clearance_m, "m")
