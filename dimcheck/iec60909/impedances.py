"""The positive- and negative-sequence impedance of every element (clause 6)."""

import numpy as np

from dimcheck.iec60909 import formulas
from dimcheck.iec60909.branches import Branches, Variant, joined, series, shunt, star, star_legs
from dimcheck.iec60909.formulas import SQRT2, SQRT3
from dimcheck.iec60909.layout import SLOTS, Layout
from dimcheck.iec60909.topology import Topology
from dimcheck.iec60909.units import Factors, relative_impedance
from dimcheck.model.network import PAIRS, Element, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.ratings import core_temperatures_c
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.numerics import Complexes, Floats, filled, floats

DEFAULT_END_TEMPERATURE_C = 80.0
DRIVE_ILR_OVER_IR, DRIVE_R_OVER_X = 3.0, 0.1


def _split(magnitude: Floats, r_over_x: Floats | float) -> Complexes:
    return magnitude * (r_over_x + 1j) / np.hypot(1, r_over_x)  # type: ignore[no-any-return]


def base_ohm(layout: Layout, record: type[Element]) -> Floats:
    """The ohms of one per unit at each element's first bus."""
    return layout.un_kv[layout.bus(record)] ** 2


def feeder_power_mva(layout: Layout, case: str) -> Floats:
    """SkQ'', which is NaN for a minimum that is not given."""
    from_current = SQRT3 * layout.un_kv[layout.bus(Feeder)] * layout.column(Feeder, f"ik_{case}_ka")
    return filled(from_current, layout.column(Feeder, f"sk_{case}_mva"))


def feeders(layout: Layout, case: str) -> Complexes:
    """ZQ, with the c of the feeder's own bus, so that this bus gives back the entered current (6.2)."""
    c = (layout.cmax if case == "max" else layout.cmin)[layout.bus(Feeder)]
    return _split(c / feeder_power_mva(layout, case), layout.column(Feeder, "r_over_x"))


def transformers(layout: Layout, pair: str = "") -> Complexes:
    """ZT at the rated voltages, before correction (6.3.1)."""
    rated_mva = layout.column(Transformer3W, f"sr_{pair}_mva") if pair else layout.column(Transformer, "sr_mva")
    return relative_impedance(layout, pair) / rated_mva


def line_end_temperatures_c(layout: Layout) -> Floats:
    finals: dict[str | None, float] = {}
    for row in layout.study.conductors:
        finals[row.line] = max(finals.get(row.line, 20.0), core_temperatures_c(row, row.cross_section_mm2)[1])
    by_conductor = floats(finals.get(name, DEFAULT_END_TEMPERATURE_C) for name in layout.values(Line, "name"))
    return filled(layout.column(Line, "end_temperature_c"), by_conductor)


def lines(layout: Layout, case: str, sequence: str = "") -> Complexes:
    """ZL of all circuits together; `sequence` is "0" for the zero sequence (6.4)."""
    r, x = layout.column(Line, f"r{sequence}_ohm_per_km"), layout.column(Line, f"x{sequence}_ohm_per_km")
    if case == "min":
        r = r * formulas.hot_resistance_factor(line_end_temperatures_c(layout))
    return (r + 1j * x) * (layout.column(Line, "length_km") / layout.column(Line, "parallel") / base_ohm(layout, Line))


def reactors(layout: Layout) -> Complexes:
    """ZR, the same in all sequences (6.5)."""
    uk, ur_kv, ir_ka = (layout.column(Reactor, key) for key in ("uk_percent", "ur_kv", "ir_ka"))
    return (layout.column(Reactor, "r_over_x") + 1j) * uk / 100 * ur_kv / (SQRT3 * ir_ka) / base_ohm(layout, Reactor)


def generators(layout: Layout, x_pu: Floats, *, fictitious: bool = False) -> Complexes:
    """RG + jX for a reactance in the machine's own per unit, before correction (6.6.1)."""
    ur_kv, sr_mva = layout.column(Generator, "ur_kv"), layout.column(Generator, "sr_mva")
    rated_ohm = ur_kv**2 / sr_mva
    rgf_ohm = formulas.fictitious_r_over_x(ur_kv, sr_mva) * layout.column(Generator, "xdss_pu") * rated_ohm
    r_ohm = rgf_ohm if fictitious else filled(layout.column(Generator, "rg_ohm"), rgf_ohm)
    return (r_ohm + 1j * x_pu * rated_ohm) / base_ohm(layout, Generator)


def motor_power_mva(layout: Layout) -> Floats:
    shaft_mw = layout.column(Motor, "count") * layout.column(Motor, "pr_mw")
    return shaft_mw / (layout.column(Motor, "efficiency_percent") / 100 * layout.column(Motor, "cos_phi"))


def motors(layout: Layout) -> Complexes:
    """ZM (6.10)."""
    ur_kv = layout.column(Motor, "ur_kv")
    z_ohm = ur_kv**2 / (motor_power_mva(layout) * layout.column(Motor, "ilr_over_ir"))
    usual = formulas.motor_r_over_x(ur_kv, floats(row.mw_per_pole_pair for row in layout.study.motors))
    return _split(z_ohm / base_ohm(layout, Motor), filled(layout.column(Motor, "r_over_x"), usual))


def converters(layout: Layout, variant: Variant) -> Complexes:
    """Doubly fed units (6.8), reversible drives (6.11) and the negative sequence of full converters (6.9).

    NaN stands for no path in this network.
    """
    sr_mva, un_kv = layout.column(Converter, "sr_mva"), layout.un_kv[layout.bus(Converter)]
    doubly_fed = SQRT2 * layout.column(Converter, "kappa_wd") / (SQRT3 * un_kv * layout.column(Converter, "iwd_max_ka"))
    by_kind = {"doubly fed": _split(doubly_fed, layout.column(Converter, "r_over_x"))}
    if variant.drives:
        by_kind["reversible drive"] = _split(1 / (DRIVE_ILR_OVER_IR * sr_mva), DRIVE_R_OVER_X)
    if variant.sequence == 2:
        by_kind["full converter"] = 1j * layout.column(Converter, "x2_pu") / sr_mva
    z = np.full(len(sr_mva), np.nan, dtype=complex)
    for kind, values in by_kind.items():
        rows = layout.converters(kind)
        z[rows] = values[rows]
    return z


def balanced_branches(topology: Topology, variant: Variant, factors: Factors, feeder_scale: Floats) -> Branches:
    """The positive or the negative sequence, with the branches of elements that are out of service still in it."""
    layout = topology.layout

    def scaled(z: Complexes) -> Complexes:
        return z if variant.frequency_ratio == 1 else z.real + 1j * variant.frequency_ratio * z.imag

    def between(record: type[Element], z: Complexes) -> Branches:
        return series(layout.terminals(record), layout.terminals(record, 1), scaled(z))

    def to_earth(record: type[Element], z: Complexes) -> Branches:
        return shunt(layout.terminals(record), scaled(z))

    study = layout.study
    parts = [
        to_earth(Feeder, feeders(layout, variant.case) * feeder_scale),
        between(Transformer, factors.transformers * transformers(layout)),
        between(Line, lines(layout, variant.case)),
    ]
    if study.reactors:
        parts.append(between(Reactor, reactors(layout)))
    if study.transformers_3w:
        legs = star_legs(
            *(scaled(k * transformers(layout, pair)) for k, pair in zip(factors.pairs, PAIRS, strict=True))
        )
        ends = np.array([layout.terminals(Transformer3W, slot) for slot in range(SLOTS)])
        parts.append(star(ends, legs, topology.connected[ends]))
    if study.generators:
        xdss = layout.column(Generator, "xdss_pu")
        x_pu = filled(layout.column(Generator, "x2_pu"), xdss) if variant.sequence == 2 else xdss
        parts.append(
            to_earth(Generator, factors.generators * generators(layout, x_pu, fictitious=variant.fictitious_resistance))
        )
    if study.motors and variant.motors:
        parts.append(to_earth(Motor, motors(layout)))
    if study.converters and variant.case == "max":
        branches = to_earth(Converter, converters(layout, variant))
        parts.append(branches.where(~branches.unknown))
    return joined(parts)
