"""The positive- and negative-sequence impedance of every element, by the formulas of `iec60909.impedances`.

Each function gives one figure for each row of its sheet: in per unit, and before any correction factor.
"""

import numpy as np

from dimcheck.iec60909 import impedances
from dimcheck.model.network import PAIRS, Element, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.own_conductors import end_temperature_c
from dimcheck.model.ratings import core_temperatures_c
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.network import feeders
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.branches import Branches, NetworkModel, joined, series, shunt, star
from dimcheck.network.converter_islands import WITHOUT_OFFSET, limiting_reactances
from dimcheck.network.correction_factors import CorrectionFactors
from dimcheck.network.terminals import terminals_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import Complexes, Floats, filled, floats

DEFAULT_END_TEMPERATURE_C = 80.0


def base_ohm(arrays: StudyArrays, record: type[Element]) -> Floats:
    """The ohms of one per unit at each element's first bus."""
    return arrays.un_kv[arrays.bus(record)] ** 2


def transformers(arrays: StudyArrays, pair: str = "", case: str = "max") -> Complexes:
    """ZT of the two-winding transformers, or of one pair of the three-winding ones.

    It is referred to a winding of 1 kV. `StudyArrays.ratio` leads from there to the bus on each side.
    """
    rated = arrays.transformer_ratings(pair, case)
    return impedances.transformer_impedance(
        uk_percent=rated.uk_percent, ur_percent=rated.ur_percent, ur_kv=1.0, sr_mva=rated.sr_mva
    )


def line_end_temperatures_c(arrays: StudyArrays) -> Floats:
    """The line's own figure; else the highest that its cable or one of its conductors may reach; else the default."""
    if line_end_temperatures_c not in arrays.shared:
        arrays.shared[line_end_temperatures_c] = _end_temperatures_c(arrays)
    return np.asarray(arrays.shared[line_end_temperatures_c])


def _end_temperatures_c(arrays: StudyArrays) -> Floats:
    hottest_c: dict[str | None, float] = {name: end_temperature_c(cable) for name, cable in arrays.cables.items()}
    for row in arrays.study.conductors:
        _, final_c = core_temperatures_c(row, row.cross_section_mm2)
        hottest_c[row.line] = max(hottest_c.get(row.line, 20.0), final_c)
    by_conductor = floats(hottest_c.get(name, DEFAULT_END_TEMPERATURE_C) for name in arrays.values(Line, "name"))
    return filled(arrays.column(Line, "end_temperature_c"), by_conductor)


def lines(arrays: StudyArrays, case: str, sequence: str = "") -> Complexes:
    """ZL of all circuits together; `sequence` is "0" for the zero sequence."""
    r_ohm_per_km = arrays.line_figure(f"r{sequence}_ohm_per_km", case)
    if case == "min":
        r_ohm_per_km = r_ohm_per_km * impedances.hot_resistance_factor(line_end_temperatures_c(arrays))
    z_ohm = impedances.line_impedance(
        r_ohm_per_km=r_ohm_per_km,
        x_ohm_per_km=arrays.line_figure(f"x{sequence}_ohm_per_km", case),
        length_km=arrays.column(Line, "length_km"),
        circuits=arrays.column(Line, "parallel"),
    )
    return _per_unit(z_ohm, arrays, Line)


def reactors(arrays: StudyArrays) -> Complexes:
    """ZR, the same in all sequences."""
    z_ohm = impedances.reactor_impedance(
        uk_percent=arrays.column(Reactor, "uk_percent"),
        ur_kv=arrays.column(Reactor, "ur_kv"),
        ir_ka=arrays.column(Reactor, "ir_ka"),
        r_over_x=arrays.column(Reactor, "r_over_x"),
    )
    return _per_unit(z_ohm, arrays, Reactor)


def generator_resistance_ohm(arrays: StudyArrays, *, fictitious: bool = False) -> Floats:
    """RG where it is given, and RGf elsewhere. With `fictitious`, RGf everywhere."""
    rgf_ohm = impedances.fictitious_resistance(
        xdss_pu=arrays.column(Generator, "xdss_pu"),
        ur_kv=arrays.column(Generator, "ur_kv"),
        sr_mva=arrays.column(Generator, "sr_mva"),
    )
    return rgf_ohm if fictitious else filled(arrays.column(Generator, "rg_ohm"), rgf_ohm)


def generators(arrays: StudyArrays, x_pu: Floats, *, fictitious: bool = False) -> Complexes:
    """ZG of all the generators of a row together, for a reactance in the machine's own per unit."""
    z_ohm = impedances.generator_impedance(
        rg_ohm=generator_resistance_ohm(arrays, fictitious=fictitious),
        x_pu=x_pu,
        ur_kv=arrays.column(Generator, "ur_kv"),
        sr_mva=arrays.column(Generator, "sr_mva"),
    )
    return _per_unit(z_ohm / arrays.column(Generator, "count"), arrays, Generator)


def motor_power_mva(arrays: StudyArrays) -> Floats:
    """SrM of all the motors of a row together."""
    return arrays.column(Motor, "count") * arrays.derived(Motor, "apparent_power_mva")


def motors(arrays: StudyArrays) -> Complexes:
    """ZM, with the standard's R/X where none is given."""
    ur_kv = arrays.column(Motor, "ur_kv")
    usual_r_over_x = impedances.motor_r_over_x(
        ur_kv=ur_kv, mw_per_pole_pair=floats(row.mw_per_pole_pair for row in arrays.study.motors)
    )
    z_ohm = impedances.motor_impedance(
        ilr_over_ir=arrays.derived(Motor, "locked_rotor_ratio"),
        ur_kv=ur_kv,
        sr_mva=motor_power_mva(arrays),
        r_over_x=filled(arrays.column(Motor, "r_over_x"), usual_r_over_x),
    )
    return _per_unit(z_ohm, arrays, Motor)


def converters(arrays: StudyArrays, model: NetworkModel) -> Complexes:
    """ZWD of doubly fed units, ZM of reversible drives, and Z2 of full converters, all rated at their bus's Un.

    NaN stands for no path in this network.
    """
    sr_mva = arrays.column(Converter, "sr_mva")
    un_kv = arrays.un_kv[arrays.bus(Converter)]
    ohm_by_kind = {
        "doubly fed": impedances.doubly_fed_impedance(
            kappa_wd=arrays.column(Converter, "kappa_wd"),
            iwd_max_ka=arrays.column(Converter, "iwd_max_ka"),
            ur_kv=un_kv,
            r_over_x=arrays.column(Converter, "r_over_x"),
        )
    }
    if model.drives:
        ohm_by_kind["reversible drive"] = impedances.drive_impedance(ur_kv=un_kv, sr_mva=sr_mva)
    if model.sequence == 2:
        ohm_by_kind["full converter"] = 1j * arrays.column(Converter, "x2_pu") * un_kv**2 / sr_mva
    z_ohm = np.full(len(sr_mva), np.nan, dtype=complex)
    for kind, values in ohm_by_kind.items():
        rows = arrays.converters(kind)
        z_ohm[rows] = values[rows]
    return _per_unit(z_ohm, arrays, Converter)


def balanced_branches(
    topology: Topology, model: NetworkModel, factors: CorrectionFactors, feeder_scale: Floats
) -> Branches:
    """The positive or the negative sequence, with the branches of elements that are out of service still in it."""
    arrays = topology.arrays
    study = arrays.study

    def between(record: type[Element], z: Complexes) -> Branches:
        return series(arrays.terminals(record), arrays.terminals(record, 1), _at_frequency(z, model))

    def to_earth(record: type[Element], z: Complexes) -> Branches:
        return shunt(arrays.terminals(record), _at_frequency(z, model))

    parts = [
        to_earth(Feeder, feeders.positive_sequence(arrays, model.case) * feeder_scale),
        between(Transformer, factors.transformers * transformers(arrays, case=model.case)),
        between(Line, lines(arrays, model.case)),
    ]
    if study.reactors:
        parts.append(between(Reactor, reactors(arrays)))
    if study.transformers_3w:
        parts.append(_three_windings(topology, model, factors))
    if study.generators:
        x_pu = arrays.column(Generator, "xdss_pu")
        if model.sequence == 2:
            x_pu = filled(arrays.column(Generator, "x2_pu"), x_pu)
        zg = generators(arrays, x_pu, fictitious=model.fictitious_resistance)
        parts.append(to_earth(Generator, factors.generators * zg))
    if study.motors and model.motors:
        parts.append(to_earth(Motor, motors(arrays)))
    forms_island = arrays.forms_island[arrays.elements[Converter]]
    if study.converters and model.case == "max":
        branches = to_earth(Converter, converters(arrays, model))
        parts.append(branches.where(~branches.unknown & ~forms_island))
    if forms_island.any():
        reactances = limiting_reactances(arrays, model.case)
        x_pu = reactances.negative if model.sequence == 2 else reactances.positive
        angle = 1j if model.frequency_ratio == 1 else WITHOUT_OFFSET
        parts.append(shunt(arrays.terminals(Converter)[forms_island], angle * x_pu[forms_island]))
    return joined(parts)


def _three_windings(topology: Topology, model: NetworkModel, factors: CorrectionFactors) -> Branches:
    arrays = topology.arrays
    corrected = {
        pair: _at_frequency(kt * transformers(arrays, pair, model.case), model)
        for pair, kt in zip(PAIRS, factors.pairs, strict=True)
    }
    legs = np.array(impedances.three_winding_star(**corrected))
    terminals = terminals_of(arrays.elements[Transformer3W]).T  # [winding, transformer]
    return star(terminals, legs, closed=topology.connected[terminals])


def _at_frequency(z: Complexes, model: NetworkModel) -> Complexes:
    return z if model.frequency_ratio == 1 else z.real + 1j * model.frequency_ratio * z.imag


def _per_unit(z_ohm: Complexes, arrays: StudyArrays, record: type[Element]) -> Complexes:
    # Dividing a complex NaN would warn, and NaN is how a blank figure travels.
    return z_ohm * (1 / base_ohm(arrays, record))
