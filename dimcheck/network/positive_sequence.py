"""The positive- and negative-sequence impedance of every element (clause 6)."""

import numpy as np

from dimcheck.iec60909.impedances import fictitious_r_over_x, hot_resistance_factor, motor_r_over_x
from dimcheck.model.network import PAIRS, Element, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.ratings import core_temperatures_c
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.branches import Branches, NetworkModel, joined, series, shunt, star, star_legs
from dimcheck.network.power_stations import CorrectionFactors, relative_impedance
from dimcheck.network.terminals import ENDS
from dimcheck.network.topology import Topology
from dimcheck.numerics import SQRT2, SQRT3, Complexes, Floats, filled, floats

DEFAULT_END_TEMPERATURE_C = 80.0
DRIVE_ILR_OVER_IR, DRIVE_R_OVER_X = 3.0, 0.1


def _split(magnitude: Floats, r_over_x: Floats | float) -> Complexes:
    return magnitude * (r_over_x + 1j) / np.hypot(1, r_over_x)  # type: ignore[no-any-return]


def base_ohm(arrays: StudyArrays, record: type[Element]) -> Floats:
    """The ohms of one per unit at each element's first bus."""
    return arrays.un_kv[arrays.bus(record)] ** 2


def feeder_power_mva(arrays: StudyArrays, case: str) -> Floats:
    """SkQ'', which is NaN for a minimum that is not given."""
    from_current = SQRT3 * arrays.un_kv[arrays.bus(Feeder)] * arrays.column(Feeder, f"ik_{case}_ka")
    return filled(from_current, arrays.column(Feeder, f"sk_{case}_mva"))


def feeders(arrays: StudyArrays, case: str) -> Complexes:
    """ZQ, with the c of the feeder's own bus, so that this bus gives back the entered current (6.2)."""
    c = (arrays.cmax if case == "max" else arrays.cmin)[arrays.bus(Feeder)]
    return _split(c / feeder_power_mva(arrays, case), arrays.column(Feeder, "r_over_x"))


def transformers(arrays: StudyArrays, pair: str = "") -> Complexes:
    """ZT at the rated voltages, before correction (6.3.1)."""
    rated_mva = arrays.column(Transformer3W, f"sr_{pair}_mva") if pair else arrays.column(Transformer, "sr_mva")
    return relative_impedance(arrays, pair) / rated_mva


def line_end_temperatures_c(arrays: StudyArrays) -> Floats:
    finals: dict[str | None, float] = {}
    for row in arrays.study.conductors:
        finals[row.line] = max(finals.get(row.line, 20.0), core_temperatures_c(row, row.cross_section_mm2)[1])
    by_conductor = floats(finals.get(name, DEFAULT_END_TEMPERATURE_C) for name in arrays.values(Line, "name"))
    return filled(arrays.column(Line, "end_temperature_c"), by_conductor)


def lines(arrays: StudyArrays, case: str, sequence: str = "") -> Complexes:
    """ZL of all circuits together; `sequence` is "0" for the zero sequence (6.4)."""
    r, x = arrays.column(Line, f"r{sequence}_ohm_per_km"), arrays.column(Line, f"x{sequence}_ohm_per_km")
    if case == "min":
        r = r * hot_resistance_factor(line_end_temperatures_c(arrays))
    return (r + 1j * x) * (arrays.column(Line, "length_km") / arrays.column(Line, "parallel") / base_ohm(arrays, Line))


def reactors(arrays: StudyArrays) -> Complexes:
    """ZR, the same in all sequences (6.5)."""
    uk, ur_kv, ir_ka = (arrays.column(Reactor, key) for key in ("uk_percent", "ur_kv", "ir_ka"))
    return (arrays.column(Reactor, "r_over_x") + 1j) * uk / 100 * ur_kv / (SQRT3 * ir_ka) / base_ohm(arrays, Reactor)


def generators(arrays: StudyArrays, x_pu: Floats, *, fictitious: bool = False) -> Complexes:
    """RG + jX for a reactance in the machine's own per unit, before correction (6.6.1)."""
    ur_kv, sr_mva = arrays.column(Generator, "ur_kv"), arrays.column(Generator, "sr_mva")
    rated_ohm = ur_kv**2 / sr_mva
    rgf_ohm = fictitious_r_over_x(ur_kv, sr_mva) * arrays.column(Generator, "xdss_pu") * rated_ohm
    r_ohm = rgf_ohm if fictitious else filled(arrays.column(Generator, "rg_ohm"), rgf_ohm)
    return (r_ohm + 1j * x_pu * rated_ohm) / base_ohm(arrays, Generator)


def motor_power_mva(arrays: StudyArrays) -> Floats:
    shaft_mw = arrays.column(Motor, "count") * arrays.column(Motor, "pr_mw")
    return shaft_mw / (arrays.column(Motor, "efficiency_percent") / 100 * arrays.column(Motor, "cos_phi"))


def motors(arrays: StudyArrays) -> Complexes:
    """ZM (6.10)."""
    ur_kv = arrays.column(Motor, "ur_kv")
    z_ohm = ur_kv**2 / (motor_power_mva(arrays) * arrays.column(Motor, "ilr_over_ir"))
    usual = motor_r_over_x(ur_kv, floats(row.mw_per_pole_pair for row in arrays.study.motors))
    return _split(z_ohm / base_ohm(arrays, Motor), filled(arrays.column(Motor, "r_over_x"), usual))


def converters(arrays: StudyArrays, model: NetworkModel) -> Complexes:
    """Doubly fed units (6.8), reversible drives (6.11) and the negative sequence of full converters (6.9).

    NaN stands for no path in this network.
    """
    sr_mva, un_kv = arrays.column(Converter, "sr_mva"), arrays.un_kv[arrays.bus(Converter)]
    doubly_fed = SQRT2 * arrays.column(Converter, "kappa_wd") / (SQRT3 * un_kv * arrays.column(Converter, "iwd_max_ka"))
    by_kind = {"doubly fed": _split(doubly_fed, arrays.column(Converter, "r_over_x"))}
    if model.drives:
        by_kind["reversible drive"] = _split(1 / (DRIVE_ILR_OVER_IR * sr_mva), DRIVE_R_OVER_X)
    if model.sequence == 2:
        by_kind["full converter"] = 1j * arrays.column(Converter, "x2_pu") / sr_mva
    z = np.full(len(sr_mva), np.nan, dtype=complex)
    for kind, values in by_kind.items():
        rows = arrays.converters(kind)
        z[rows] = values[rows]
    return z


def balanced_branches(
    topology: Topology, model: NetworkModel, factors: CorrectionFactors, feeder_scale: Floats
) -> Branches:
    """The positive or the negative sequence, with the branches of elements that are out of service still in it."""
    arrays = topology.arrays

    def scaled(z: Complexes) -> Complexes:
        return z if model.frequency_ratio == 1 else z.real + 1j * model.frequency_ratio * z.imag

    def between(record: type[Element], z: Complexes) -> Branches:
        return series(arrays.terminals(record), arrays.terminals(record, 1), scaled(z))

    def to_earth(record: type[Element], z: Complexes) -> Branches:
        return shunt(arrays.terminals(record), scaled(z))

    study = arrays.study
    parts = [
        to_earth(Feeder, feeders(arrays, model.case) * feeder_scale),
        between(Transformer, factors.transformers * transformers(arrays)),
        between(Line, lines(arrays, model.case)),
    ]
    if study.reactors:
        parts.append(between(Reactor, reactors(arrays)))
    if study.transformers_3w:
        legs = star_legs(
            *(scaled(k * transformers(arrays, pair)) for k, pair in zip(factors.pairs, PAIRS, strict=True))
        )
        ends = np.array([arrays.terminals(Transformer3W, slot) for slot in range(ENDS)])
        parts.append(star(ends, legs, topology.connected[ends]))
    if study.generators:
        xdss = arrays.column(Generator, "xdss_pu")
        x_pu = filled(arrays.column(Generator, "x2_pu"), xdss) if model.sequence == 2 else xdss
        parts.append(
            to_earth(Generator, factors.generators * generators(arrays, x_pu, fictitious=model.fictitious_resistance))
        )
    if study.motors and model.motors:
        parts.append(to_earth(Motor, motors(arrays)))
    if study.converters and model.case == "max":
        branches = to_earth(Converter, converters(arrays, model))
        parts.append(branches.where(~branches.unknown))
    return joined(parts)
