"""The pinch in the bundle of one row of Spans (IEC 60865-1, 6.4)."""

from typing import NamedTuple

from dimcheck.checks.span_swing import SpanAtRest
from dimcheck.checks.steps import Working
from dimcheck.iec60865 import pinch
from dimcheck.iec60865.pinch import Bundle
from dimcheck.language import Text
from dimcheck.model.ratings import Span


class Pinch(NamedTuple):
    """Of a bundle that does not clash effectively. The factors are explained in `iec60865.pinch`."""

    bundle: Bundle
    nu2: float
    nu3: float
    bundle_force_n: float
    static_strain: float
    pinch_strain: float
    clashes: bool
    contraction: float
    """ξ where the sub-conductors clash, η² where they only draw near."""
    nu_e: float
    force_n: float


def bundle_of(item: Span) -> Bundle:
    return Bundle(
        conductors=item.sub_conductors,
        diameter_m=(item.diameter_mm or 0) / 1000,
        spacing_m=(item.bundle_spacing_mm or 0) / 1000,
        spacer_distance_m=item.spacer_distance_m or 0,
        mass_kg_per_m=item.mass_kg_per_m,
    )


def pinch_of(span: SpanAtRest, bundle: Bundle, *, current_a: float, kappa: float, frequency_hz: float) -> Pinch:
    norm_per_n = span.stiffness_norm_per_n
    nu1 = pinch.nu1(bundle, current_a=current_a, frequency_hz=frequency_hz)
    nu2 = pinch.nu2(nu1=nu1, kappa=kappa)
    nu3 = pinch.nu3(bundle)
    bundle_force_n = pinch.bundle_force_n(bundle, current_a=current_a, nu2=nu2, nu3=nu3)
    static_strain = pinch.static_strain(bundle, tension_n=span.tension_n, stiffness_norm_per_n=norm_per_n)
    pinch_strain = pinch.pinch_strain(bundle, bundle_force_n=bundle_force_n, stiffness_norm_per_n=norm_per_n)

    clashes = pinch.clashes(static_strain=static_strain, pinch_strain=pinch_strain)
    if clashes:
        xi = pinch.xi(static_strain=static_strain, pinch_strain=pinch_strain)
        contraction = xi
        divisor = xi**3
        nu4 = pinch.nu4(bundle, eta=None)
    else:
        eta = pinch.eta(bundle, static_strain=static_strain, pinch_strain=pinch_strain)
        contraction = eta**2
        divisor = eta**4
        nu4 = pinch.nu4(bundle, eta=eta)
    nu_e = pinch.nu_e(bundle, current_a=current_a, stiffness_norm_per_n=norm_per_n, nu2=nu2, nu4=nu4, divisor=divisor)

    return Pinch(
        bundle=bundle,
        nu2=nu2,
        nu3=nu3,
        bundle_force_n=bundle_force_n,
        static_strain=static_strain,
        pinch_strain=pinch_strain,
        clashes=clashes,
        contraction=contraction,
        nu_e=nu_e,
        force_n=pinch.pinch_force_n(
            tension_n=span.tension_n, nu_e=nu_e, contraction=contraction, static_strain=static_strain
        ),
    )


def show_pinch(working: Working, pinched: Pinch) -> None:
    """From the current I and the swing, which are shown already, to Fpi."""
    bundle = pinched.bundle
    working.quiet(ls=bundle.spacer_distance_m, d=bundle.diameter_m, **{"as": bundle.spacing_m})
    working.step("ν2", "", pinched.nu2, note=Text("mean square of the current while the bundle contracts"))
    working.step("ν3", "", pinched.nu3)
    working.step("Fν", "({n} − 1)·0.2·({I}/{n})²·{ls}/{as}·{ν2}/{ν3}", pinched.bundle_force_n, "N")
    working.step("εst", "1.5·{Fst}·{N}·({ls}·sin(180/{n})/({as} − {d}))²", pinched.static_strain)
    working.step("εpi", "0.375·{n}·{Fν}·{N}·({ls}·sin(180/{n})/({as} − {d}))³", pinched.pinch_strain)
    if pinched.clashes:
        working.step("ξ", "", pinched.contraction, note=Text("solves ξ³ + εst·ξ² = εpi"))
        formula = "{Fst}·(1 + {νe}·{ξ}/{εst})"
    else:
        working.step("η²", "", pinched.contraction, note=Text("the sub-conductors do not clash"))
        formula = "{Fst}·(1 + {νe}·{η²}/{εst})"
    working.step("νe", "", pinched.nu_e)
    working.step("Fpi", formula, pinched.force_n, "N")
