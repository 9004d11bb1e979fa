"""The zero-sequence network. A figure that the study lacks gives a branch that is marked unknown, never a zero."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.impedances import autotransformer_neutral, three_winding_star
from dimcheck.model.network import (
    LOW_VOLTAGE_KV,
    PAIRS,
    SIDES,
    EarthingTransformer,
    Element,
    Line,
    Reactor,
    Transformer,
    Transformer3W,
)
from dimcheck.model.sources import Converter, Feeder, Generator
from dimcheck.model.typical import EARTHING_R0_OVER_X0
from dimcheck.model.vector_group import needs_measured_zero_sequence, windings
from dimcheck.network import feeders, positive_sequence
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.branches import Branches, Case, joined, series, shunt, star
from dimcheck.network.converter_islands import limiting_reactances
from dimcheck.network.correction_factors import CorrectionFactors
from dimcheck.network.terminals import terminals_of
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, filled


class BlankFigures(NamedTuple):
    """What stands in for a blank. NaN leaves it unknown."""

    feeder_x0_over_x: float
    x0_over_x: float
    """Of a line, a transformer or a generator."""


UNKNOWN = BlankFigures(feeder_x0_over_x=np.nan, x0_over_x=np.nan)
LEAST_POSSIBLE = BlankFigures(feeder_x0_over_x=0.4, x0_over_x=0.001)
"""For a bound on earth faults. A winding can have next to no X0; a whole supply network cannot."""
NEXT_TO_OPEN = BlankFigures(feeder_x0_over_x=1e3, x0_over_x=1e3)


def zero_sequence_branches(
    topology: Topology, case: Case, factors: CorrectionFactors, feeder_scale: Floats, blanks: BlankFigures = UNKNOWN
) -> Branches:
    arrays = topology.arrays
    return joined(
        [
            _feeders(arrays, case, feeder_scale, blanks),
            *_two_windings(arrays, case, factors, blanks),
            *_three_windings(topology, case, factors, blanks),
            shunt(arrays.terminals(EarthingTransformer), earthing_transformers(arrays, case)),
            *_lines(arrays, case, blanks),
            series(arrays.terminals(Reactor), arrays.terminals(Reactor, 1), positive_sequence.reactors(arrays)),
            _generators(arrays, factors, blanks),
            _converters(arrays, case),
        ]
    )


def missing_figure(row: Element, *, lacks_pe: bool = False) -> str:
    """The field whose blank makes an element's zero sequence unknown. `lacks_pe` is for a low-voltage cable."""
    if isinstance(row, Line):
        if lacks_pe and row.r0_ohm_per_km is None and row.pe_cross_section_mm2 is None:
            return "pe_cross_section_mm2"
        return "r0_ohm_per_km" if row.r0_ohm_per_km is None else "x0_ohm_per_km"
    if isinstance(row, Generator):
        return "neutral" if row.neutral is None else "x0_pu"
    if isinstance(row, Transformer | Transformer3W) and row.vector_group is None:
        return "vector_group"
    if isinstance(row, Transformer3W):
        return next(key for pair in PAIRS if getattr(row, key := f"x0_over_x_{pair}") is None)
    return "x0_over_x"


def capacitance_uf(arrays: StudyArrays) -> Floats:
    """Of one phase of each line to earth."""
    return arrays.column(Line, "c0_uf_per_km") * arrays.column(Line, "length_km") * arrays.column(Line, "parallel")


def neutral_impedance_ohm(arrays: StudyArrays, record: type[Element], side: str = "") -> Complexes:
    """ZN between a star point and earth. It counts three times in Z0, and no correction factor applies to it."""
    suffix = f"_{side}" if side else ""
    zn_ohm = arrays.column(record, f"rn{suffix}_ohm") + 1j * arrays.column(record, f"xn{suffix}_ohm")
    # In a TT system it is an earth electrode, which the fault to the neutral does not pass.
    bus = arrays.bus(record, record.bus_keys.index(f"{side}_bus" if side else "bus"))
    zn_ohm = np.where(arrays.feeds_tt[bus], 0, zn_ohm)
    if record is Generator:
        return zn_ohm / arrays.column(Generator, "count")
    if (record, side) in ((Transformer, "lv"), (Transformer3W, "mv")):
        return np.where(_is_auto(arrays, record), neutral_impedance_ohm(arrays, record, "hv"), zn_ohm)
    return zn_ohm


def earthing_transformers(arrays: StudyArrays, case: Case) -> Complexes:
    """Z0 + 3·ZN in per unit. No correction factor applies."""
    x0_ohm = arrays.column(EarthingTransformer, "x0_ohm")
    r0_ohm = filled(
        arrays.column(EarthingTransformer, "r0_ohm"), 0.0 if case == "max" else EARTHING_R0_OVER_X0 * x0_ohm
    )
    z0_ohm = r0_ohm + 1j * x0_ohm + 3 * neutral_impedance_ohm(arrays, EarthingTransformer)
    return np.asarray(z0_ohm / positive_sequence.base_ohm(arrays, EarthingTransformer))


def _converters(arrays: StudyArrays, case: Case) -> Branches:
    """Up to 1 kV, one that forms an island keeps its neutral earthed."""
    earths = arrays.forms_island[arrays.elements[Converter]] & (arrays.un_kv[arrays.bus(Converter)] <= LOW_VOLTAGE_KV)
    return shunt(arrays.terminals(Converter)[earths], 1j * limiting_reactances(arrays, case).zero[earths])


def _is_auto(arrays: StudyArrays, record: type[Element]) -> Bools:
    names = arrays.values(record, "vector_group")
    autos = {name for name in set(names) if any(winding.auto for winding in windings(name))}
    return np.array([name in autos for name in names] if autos else np.zeros(len(names)), dtype=bool)


def _feeders(arrays: StudyArrays, case: Case, scale: Floats, blanks: BlankFigures) -> Branches:
    z0 = feeders.zero_sequence(arrays, case, blank_x0_over_x=blanks.feeder_x0_over_x) * scale
    return shunt(arrays.terminals(Feeder), z0).where(~arrays.flags(Feeder, "neutral", "isolated"))


def _lines(arrays: StudyArrays, case: Case, blanks: BlankFigures) -> Iterator[Branches]:
    """Z0 in series, and half of the capacitance to earth at each end."""
    z0 = positive_sequence.lines(arrays, case, "0")
    if (is_blank := np.isnan(z0)).any():  # the way back through earth only adds to the phases' own resistance
        z1 = positive_sequence.lines(arrays, case)
        z0 = np.where(is_blank, z1.real + 1j * blanks.x0_over_x * z1.imag, z0)
    yield series(arrays.terminals(Line), arrays.terminals(Line, 1), z0)
    half_siemens = np.pi * arrays.study.project.frequency_hz * capacitance_uf(arrays) * 1e-6
    has_capacitance = half_siemens > 1e-30
    z = -1j / (half_siemens * positive_sequence.base_ohm(arrays, Line))[has_capacitance]
    for end in (0, 1):
        yield shunt(arrays.terminals(Line, end)[has_capacitance], z)


def _generators(arrays: StudyArrays, factors: CorrectionFactors, blanks: BlankFigures) -> Branches:
    """A blank neutral is unknown at low voltage, and isolated above it."""
    earthed = arrays.flags(Generator, "neutral", "earthed")
    in_doubt = arrays.flags(Generator, "neutral", None) & (arrays.un_kv[arrays.bus(Generator)] <= LOW_VOLTAGE_KV)
    x0_pu = filled(arrays.column(Generator, "x0_pu"), blanks.x0_over_x * arrays.column(Generator, "xdss_pu"))
    neutral = 3 * neutral_impedance_ohm(arrays, Generator) / positive_sequence.base_ohm(arrays, Generator)
    z0 = factors.generators * positive_sequence.generators(arrays, x0_pu) + neutral
    if blanks is UNKNOWN:
        z0[in_doubt] = np.nan
    return shunt(arrays.terminals(Generator), z0).where(earthed | in_doubt)


class _VectorGroups(NamedTuple):
    """Of one sheet of transformers. The first three flags are [winding, row], and the others [row]."""

    earthed_star: Bools
    earthed_zigzag: Bools
    delta: Bools
    unknown: Bools
    needs_measured_z0: Bools


def _vector_groups(arrays: StudyArrays, record: type[Transformer] | type[Transformer3W]) -> _VectorGroups:
    # A sheet has few distinct groups, so each is read once.
    names = arrays.values(record, "vector_group")
    number_of = {name: number for number, name in enumerate(dict.fromkeys(names))}
    groups = [windings(name) for name in number_of]
    group_of_row = np.array([number_of[name] for name in names], dtype=np.intp)

    def is_wound(connection: str, *, earthed: bool) -> Bools:
        flags = np.zeros((len(record.bus_keys), len(groups)), dtype=bool)
        for number, group in enumerate(groups):
            for end, winding in enumerate(group[: len(flags)]):
                flags[end, number] = winding.connection == connection and winding.earthed == earthed
        return flags[:, group_of_row]

    needs_measured_z0 = np.array([needs_measured_zero_sequence(group) for group in groups], dtype=bool)
    return _VectorGroups(
        earthed_star=is_wound("y", earthed=True),
        earthed_zigzag=is_wound("z", earthed=True),
        delta=is_wound("d", earthed=False),
        unknown=np.array([not group for group in groups], dtype=bool)[group_of_row],
        needs_measured_z0=needs_measured_z0[group_of_row],
    )


def _transformer_z0(arrays: StudyArrays, case: Case, *, pair: str = "", default_x0_over_x: Floats | float) -> Complexes:
    record = Transformer3W if pair else Transformer
    suffix = f"_{pair}" if pair else ""
    z1 = positive_sequence.transformers(arrays, pair, case)
    r0_over_r = arrays.column(record, f"r0_over_r{suffix}")
    x0_over_x = filled(arrays.column(record, f"x0_over_x{suffix}"), default_x0_over_x)
    return np.asarray(z1.real * r0_over_r + 1j * z1.imag * x0_over_x)


def _winding_neutrals(arrays: StudyArrays, record: type[Element], sides: tuple[str, ...]) -> Complexes:
    """3·ZN, referred to a winding of 1 kV as ZT is: [winding, row]."""
    zn_ohm = [neutral_impedance_ohm(arrays, record, side) for side in sides]
    ur_kv = [arrays.column(record, f"ur_{side}_kv") for side in sides]
    separate = 3 * np.array(zn_ohm) / np.array(ur_kv) ** 2
    common = np.array(autotransformer_neutral(zn_ohm=zn_ohm[0], ur_hv_kv=ur_kv[0], ur_mv_kv=ur_kv[1]))[: len(sides)]
    common[2:] += separate[2:]  # a tertiary keeps its own neutral
    return np.where(_is_auto(arrays, record), common, separate)


def _two_windings(
    arrays: StudyArrays, case: Case, factors: CorrectionFactors, blanks: BlankFigures
) -> Iterator[Branches]:
    """Two earthed stars pass the current on. Any other earthed winding leads it to earth on its own side.

    YNyn    HV ●──[ Z0 + 3·ZN,HV + 3·ZN,LV ]──● LV
    Dyn     HV ●      earth ──[ Z0 + 3·ZN,LV ]──● LV
    """
    groups = _vector_groups(arrays, Transformer)
    neutrals = _winding_neutrals(arrays, Transformer, ("hv", "lv"))
    default_x0_over_x = np.where(groups.needs_measured_z0, blanks.x0_over_x, 1.0)
    z0 = factors.transformers * _transformer_z0(arrays, case, default_x0_over_x=default_x0_over_x)
    z0 = np.where(groups.unknown, blanks.x0_over_x * positive_sequence.transformers(arrays), z0)

    passes_on = groups.earthed_star[0] & groups.earthed_star[1]
    between = series(arrays.terminals(Transformer), arrays.terminals(Transformer, 1), z0 + neutrals.sum(axis=0))
    yield between.where(passes_on)
    for end in (0, 1):
        earths = (groups.earthed_star[end] & ~passes_on) | groups.earthed_zigzag[end] | groups.unknown
        yield shunt(arrays.terminals(Transformer, end), z0 + neutrals[end]).where(earths)


def _three_windings(
    topology: Topology, case: Case, factors: CorrectionFactors, blanks: BlankFigures
) -> Iterator[Branches]:
    """A star of three legs. That of an earthed star winding ends on its bus, and that of a delta on earth."""
    arrays = topology.arrays
    if not arrays.study.transformers_3w:
        return
    groups = _vector_groups(arrays, Transformer3W)
    neutrals = _winding_neutrals(arrays, Transformer3W, SIDES)
    terminals = terminals_of(arrays.elements[Transformer3W]).T  # [winding, row]

    def z0_of_pairs(default_x0_over_x: float) -> dict[str, Complexes]:
        return {
            pair: kt * _transformer_z0(arrays, case, pair=pair, default_x0_over_x=default_x0_over_x)
            for pair, kt in zip(PAIRS, factors.pairs, strict=True)
        }

    yield star(
        ends=np.where(groups.delta, GROUND, terminals),
        legs=np.array(three_winding_star(**z0_of_pairs(default_x0_over_x=1.0))) + neutrals,
        closed=groups.delta | (groups.earthed_star & topology.connected[terminals]),
    )
    # A zigzag, or a star that nothing balances, has only its measured impedance: that of its first pair.
    lone_star = (groups.earthed_star.sum(axis=0) == 1) & ~groups.delta.any(axis=0)
    measured = z0_of_pairs(default_x0_over_x=blanks.x0_over_x)
    for end, first_pair in enumerate(("hv_mv", "hv_mv", "hv_lv")):
        earths = groups.earthed_zigzag[end] | (groups.earthed_star[end] & lone_star) | groups.unknown
        without_group = blanks.x0_over_x * positive_sequence.transformers(arrays, first_pair)
        z0 = np.where(groups.unknown, without_group, measured[first_pair]) + neutrals[end]
        yield shunt(terminals[end], z0).where(earths)
