"""Which correction factor of `iec60909.corrections` each generator and transformer takes."""

from typing import Any, NamedTuple

import numpy as np

from dimcheck.iec60909 import corrections
from dimcheck.iec60909.impedances import transformer_reactive_voltage
from dimcheck.iec60909.voltage_factor import maximum_voltage_factor
from dimcheck.model.network import PAIRS, Transformer, Transformer3W, short_circuit_voltages
from dimcheck.model.sources import Generator
from dimcheck.network.arrays import StudyArrays
from dimcheck.numerics import GROUND, Floats, Ints, filled, floats

_MV, _LV = 1, 2
"""The lower ends of a three-winding transformer."""


class CorrectionFactors(NamedTuple):
    """The correction factor of each row of Generators and of Transformers."""

    generators: Floats
    transformers: Floats
    pairs: Floats
    """Of the three-winding transformers: [pair of windings, row]."""

    @staticmethod
    def none(arrays: StudyArrays) -> "CorrectionFactors":
        study = arrays.study
        return CorrectionFactors(
            generators=np.ones(len(study.generators)),
            transformers=np.ones(len(study.transformers)),
            pairs=np.ones((len(PAIRS), len(study.transformers_3w))),
        )


class FactorsByPlace(NamedTuple):
    """By where the fault is. They differ only on the generator and the transformer of a power station unit."""

    outside: CorrectionFactors
    """Outside the unit: KS or KSO on both."""
    inside: CorrectionFactors
    """Inside it: KG,S and KT,S, or KG,SO and KT,SO."""
    at_terminals: CorrectionFactors
    """For the currents that meet at its terminals: the same on the generator, and none on the transformer."""


def correction_factors(
    arrays: StudyArrays, unit_generators: Ints, unit_transformers: Ints, unit_ends: Ints
) -> FactorsByPlace:
    """Each power station unit is a row of Generators, a transformer as an element, and its end at that generator."""
    kg = _generator_factors(arrays)
    kt = _transformer_factors(arrays)
    entered_kt = arrays.column(Transformer, "kt")
    no_units = CorrectionFactors(generators=kg, transformers=filled(entered_kt, kt), pairs=_pair_factors(arrays))
    if not len(unit_generators):
        return FactorsByPlace(outside=no_units, inside=no_units, at_terminals=no_units)

    units = _UnitRatings(arrays, unit_generators, unit_transformers, unit_ends)
    ks = units.whole_unit_factor()
    of_two = np.isin(unit_transformers, arrays.elements[Transformer])
    rows_of_two = np.searchsorted(arrays.elements[Transformer], unit_transformers[of_two])
    # The standard has no unit with three windings. The pair from HV to the generator takes the lower factor.
    rows_of_three = np.searchsorted(arrays.elements[Transformer3W], unit_transformers[~of_two])
    np.minimum.at(no_units.pairs, (unit_ends[~of_two] - 1, rows_of_three), ks[~of_two])

    def with_units(*, on_generator: Floats, on_transformer: Floats) -> CorrectionFactors:
        generators = kg.copy()
        generators[unit_generators] = on_generator
        transformers = kt.copy()
        transformers[rows_of_two] = on_transformer[of_two]
        return no_units._replace(generators=generators, transformers=filled(entered_kt, transformers))

    kg_s = units.generator_factor()
    return FactorsByPlace(
        outside=with_units(on_generator=ks, on_transformer=ks),
        inside=with_units(on_generator=kg_s, on_transformer=units.transformer_factor()),
        at_terminals=with_units(on_generator=kg_s, on_transformer=np.ones(len(ks))),
    )


def _generator_factors(arrays: StudyArrays) -> Floats:
    """KG."""
    bus = arrays.bus(Generator)
    return corrections.generator_correction(
        un_kv=arrays.un_kv[bus],
        ur_kv=arrays.column(Generator, "ur_kv"),
        pg_pu=arrays.column(Generator, "pg_percent") / 100,
        c_max=arrays.cmax[bus],
        xdss_pu=arrays.column(Generator, "xdss_pu"),
        cos_phi=arrays.derived(Generator, "rated_cos_phi"),
    )


def _transformer_factors(arrays: StudyArrays) -> Floats:
    """KT."""
    lv_bus = arrays.bus(Transformer, 1)
    return corrections.transformer_correction(c_max=arrays.cmax[lv_bus], xt_pu=arrays.transformer_ratings().xt_pu)


def _pair_factors(arrays: StudyArrays) -> Floats:
    """KT of each pair of windings, with cmax of the pair's lower side. A tertiary without a bus takes it by its Ur."""
    lv_bus = arrays.bus(Transformer3W, _LV)
    tolerance_percent = arrays.study.project.lv_tolerance_percent
    buried_cmax = maximum_voltage_factor(arrays.column(Transformer3W, "ur_lv_kv"), tolerance_percent)
    lv_cmax = np.where(lv_bus == GROUND, buried_cmax, arrays.cmax[lv_bus])
    c_max = {"hv_mv": arrays.cmax[arrays.bus(Transformer3W, _MV)], "hv_lv": lv_cmax, "mv_lv": lv_cmax}
    return np.array(
        [
            corrections.transformer_correction(c_max=c_max[pair], xt_pu=arrays.transformer_ratings(pair).xt_pu)
            for pair in PAIRS
        ]
    )


class _UnitRatings:
    """The figures of the power station units, each with an entry for each unit, and the factors that they give."""

    def __init__(self, arrays: StudyArrays, generators: Ints, transformers: Ints, ends: Ints) -> None:
        self.urg_kv = arrays.column(Generator, "ur_kv")[generators]
        self.xdss_pu = arrays.column(Generator, "xdss_pu")[generators]
        self.cos_phi = arrays.derived(Generator, "rated_cos_phi")[generators]
        self.pg_pu = arrays.column(Generator, "pg_percent")[generators] / 100
        self.terminal_c_max = arrays.cmax[arrays.bus(Generator)[generators]]

        rows: list[Any] = [arrays.rows[element] for element in transformers.tolist()]
        pairs = ["" if isinstance(row, Transformer) else PAIRS[end - 1] for row, end in zip(rows, ends, strict=True)]
        voltages = [short_circuit_voltages(row, pair, case="max") for row, pair in zip(rows, pairs, strict=True)]
        ux_percent = transformer_reactive_voltage(
            uk_percent=floats(own.uk_percent for own in voltages), ur_percent=floats(own.ur_percent for own in voltages)
        )
        self.urt_hv_kv = floats(row.ur_hv_kv for row in rows)
        self.urt_lv_kv = floats(
            row.ur_mv_kv if pair == "hv_mv" else row.ur_lv_kv for row, pair in zip(rows, pairs, strict=True)
        )
        self.xt_pu = ux_percent / 100
        self.pt_pu = floats(row.pt_percent for row in rows) / 100
        self.has_tap_changer = floats(row.on_load_tap_changer for row in rows) > 0

        hv_bus = arrays.bus_of[transformers, 0]
        self.unq_kv = arrays.un_kv[hv_bus]
        self.hv_c_max = arrays.cmax[hv_bus]

    def whole_unit_factor(self) -> Floats:
        ks = corrections.unit_correction_with_tap_changer(
            unq_kv=self.unq_kv,
            urg_kv=self.urg_kv,
            urt_hv_kv=self.urt_hv_kv,
            urt_lv_kv=self.urt_lv_kv,
            c_max=self.hv_c_max,
            xdss_pu=self.xdss_pu,
            xt_pu=self.xt_pu,
            cos_phi=self.cos_phi,
        )
        kso = corrections.unit_correction_without_tap_changer(
            unq_kv=self.unq_kv,
            urg_kv=self.urg_kv,
            urt_hv_kv=self.urt_hv_kv,
            urt_lv_kv=self.urt_lv_kv,
            pg_pu=self.pg_pu,
            pt_pu=self.pt_pu,
            c_max=self.hv_c_max,
            xdss_pu=self.xdss_pu,
            cos_phi=self.cos_phi,
        )
        return np.where(self.has_tap_changer, ks, kso)

    def generator_factor(self) -> Floats:
        kg_s = corrections.unit_generator_correction_with_tap_changer(
            c_max=self.terminal_c_max, xdss_pu=self.xdss_pu, cos_phi=self.cos_phi
        )
        kg_so = corrections.unit_generator_correction_without_tap_changer(
            pg_pu=self.pg_pu, c_max=self.terminal_c_max, xdss_pu=self.xdss_pu, cos_phi=self.cos_phi
        )
        return np.where(self.has_tap_changer, kg_s, kg_so)

    def transformer_factor(self) -> Floats:
        kt_s = corrections.unit_transformer_correction_with_tap_changer(
            c_max=self.terminal_c_max, xt_pu=self.xt_pu, cos_phi=self.cos_phi
        )
        kt_so = corrections.unit_transformer_correction_without_tap_changer(
            pg_pu=self.pg_pu, c_max=self.terminal_c_max, xt_pu=self.xt_pu, cos_phi=self.cos_phi
        )
        return np.where(self.has_tap_changer, kt_s, kt_so)
