"""The zero-sequence network. A figure that the study lacks gives a branch that is marked unknown, never a zero."""

from collections.abc import Iterator

import numpy as np

from dimcheck.model.network import LOW_VOLTAGE_KV, PAIRS, SIDES, Element, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.sources import Feeder, Generator
from dimcheck.model.vector_group import needs_measured_zero_sequence, windings
from dimcheck.network import positive_sequence
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.branches import Branches, Case, joined, series, shunt, star, star_legs
from dimcheck.network.power_stations import CorrectionFactors
from dimcheck.network.terminals import ENDS
from dimcheck.network.topology import Topology
from dimcheck.numerics import GROUND, SQRT3, Bools, Complexes, Floats, filled


def zero_sequence_branches(
    topology: Topology, case: Case, factors: CorrectionFactors, feeder_scale: Floats
) -> Branches:
    arrays = topology.arrays
    return joined(
        [
            _feeders(arrays, case, feeder_scale),
            *_two_windings(arrays, factors),
            *_three_windings(topology, factors),
            *_lines(arrays, case),
            series(arrays.terminals(Reactor), arrays.terminals(Reactor, 1), positive_sequence.reactors(arrays)),
            _generators(arrays, factors),
        ]
    )


def missing_figure(row: Element) -> str:
    """The field whose blank makes an element's zero sequence unknown."""
    if isinstance(row, Line):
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


def _neutral(arrays: StudyArrays, record: type[Element], side: str = "") -> Complexes:
    """3·ZN in ohms. No correction factor applies to it."""
    return 3 * (arrays.column(record, f"rn{side}_ohm") + 1j * arrays.column(record, f"xn{side}_ohm"))


def _feeders(arrays: StudyArrays, case: Case, scale: Floats) -> Branches:
    z1, bus = positive_sequence.feeders(arrays, "max"), arrays.bus(Feeder)
    direction = filled(arrays.column(Feeder, "r0_over_x0"), arrays.column(Feeder, "r_over_x")) + 1j
    # X0 from Ik1'' = √3·c·Un/|2·Z1 + Z0|, a quadratic.
    loop = SQRT3 * arrays.cmax[bus] / (arrays.un_kv[bus] * arrays.column(Feeder, "ik1_max_ka"))
    a, b, c = np.abs(direction) ** 2, (2 * z1 * direction.conj()).real, loop**2 - np.abs(2 * z1) ** 2
    x0_over_x = filled(arrays.column(Feeder, "x0_over_x"), c / (b + np.sqrt(b**2 + a * c)) / z1.imag)
    x1 = filled(
        positive_sequence.feeders(arrays, case).imag, z1.imag
    )  # an unknown minimum voids its whole island anyway
    branches = shunt(arrays.terminals(Feeder), direction * x0_over_x * x1 * scale)
    return branches.where(~arrays.flags(Feeder, "neutral", "isolated"))


def _lines(arrays: StudyArrays, case: Case) -> Iterator[Branches]:
    yield series(arrays.terminals(Line), arrays.terminals(Line, 1), positive_sequence.lines(arrays, case, "0"))
    half_siemens = np.pi * arrays.study.project.frequency_hz * capacitance_uf(arrays) * 1e-6
    charged = half_siemens > 1e-30
    z = -1j / (half_siemens * positive_sequence.base_ohm(arrays, Line))[charged]
    for slot in (0, 1):
        yield shunt(arrays.terminals(Line, slot)[charged], z)


def _generators(arrays: StudyArrays, factors: CorrectionFactors) -> Branches:
    earthed = arrays.flags(Generator, "neutral", "earthed")
    in_doubt = arrays.flags(Generator, "neutral", None) & (arrays.un_kv[arrays.bus(Generator)] <= LOW_VOLTAGE_KV)
    z = factors.generators * positive_sequence.generators(
        arrays, np.where(earthed, arrays.column(Generator, "x0_pu"), 1)
    )
    z += _neutral(arrays, Generator) / positive_sequence.base_ohm(arrays, Generator)
    return shunt(arrays.terminals(Generator), np.where(earthed, z, np.nan)).where(earthed | in_doubt)


class _Groups:
    """The vector groups of one sheet. Each flag has a row for each winding."""

    def __init__(self, arrays: StudyArrays, record: type[Transformer] | type[Transformer3W]) -> None:
        names = arrays.values(record, "vector_group")
        kinds = {name: position for position, name in enumerate(dict.fromkeys(names))}
        groups, kind = [windings(name) for name in kinds], np.array([kinds[name] for name in names], dtype=np.intp)
        slots = range(len(record.bus_keys))

        def flags(connection: str, earthed: bool) -> Bools:
            table = [[bool(group) and group[slot][:2] == (connection, earthed) for group in groups] for slot in slots]
            return np.array(table, dtype=bool).reshape(len(slots), -1)[:, kind]

        self.star, self.zigzag, self.delta = flags("y", True), flags("z", True), flags("d", False)
        self.unknown = np.array([not group for group in groups], dtype=bool)[kind]
        self.measured = np.array([needs_measured_zero_sequence(group) for group in groups], dtype=bool)[kind]


def _transformer_z0(arrays: StudyArrays, pair: str, default_x0_over_x: Floats | float) -> Complexes:
    record, suffix = (Transformer3W, f"_{pair}") if pair else (Transformer, "")
    z1 = positive_sequence.transformers(arrays, pair)
    x0_over_x = filled(arrays.column(record, f"x0_over_x{suffix}"), default_x0_over_x)
    return z1.real * arrays.column(record, f"r0_over_r{suffix}") + 1j * z1.imag * x0_over_x  # type: ignore[no-any-return]


def _winding_neutrals(arrays: StudyArrays, record: type[Element], sides: tuple[str, ...]) -> Complexes:
    return np.array(
        [_neutral(arrays, record, f"_{side}") / arrays.column(record, f"ur_{side}_kv") ** 2 for side in sides]
    )


def _two_windings(arrays: StudyArrays, factors: CorrectionFactors) -> Iterator[Branches]:
    groups, neutrals = _Groups(arrays, Transformer), _winding_neutrals(arrays, Transformer, ("hv", "lv"))
    z = factors.transformers * _transformer_z0(arrays, "", np.where(groups.measured, np.nan, 1.0))
    z[groups.unknown] = np.nan
    through = groups.star[0] & groups.star[1]
    yield series(arrays.terminals(Transformer), arrays.terminals(Transformer, 1), z + neutrals.sum(0)).where(through)
    for slot in (0, 1):
        earths = (groups.star[slot] & ~through) | groups.zigzag[slot] | groups.unknown
        yield shunt(arrays.terminals(Transformer, slot), z + neutrals[slot]).where(earths)


def _three_windings(topology: Topology, factors: CorrectionFactors) -> Iterator[Branches]:
    arrays = topology.arrays
    if not arrays.study.transformers_3w:
        return
    groups, neutrals = _Groups(arrays, Transformer3W), _winding_neutrals(arrays, Transformer3W, SIDES)
    terminals = np.array([arrays.terminals(Transformer3W, slot) for slot in range(ENDS)])

    def pairs(default: float) -> list[Complexes]:
        return [k * _transformer_z0(arrays, pair, default) for k, pair in zip(factors.pairs, PAIRS, strict=True)]

    closed = groups.delta | (groups.star & topology.connected[terminals])
    yield star(np.where(groups.delta, GROUND, terminals), star_legs(*pairs(1.0)) + neutrals, closed)
    # A zigzag, or a star that nothing balances, has only its measured impedance: that of its first pair.
    lone_star = (groups.star.sum(0) == 1) & ~groups.delta.any(0)
    hv_mv, hv_lv, _ = pairs(np.nan)
    for slot, z in enumerate((hv_mv, hv_mv, hv_lv)):
        earths = groups.zigzag[slot] | (groups.star[slot] & lone_star) | groups.unknown
        yield shunt(terminals[slot], np.where(groups.unknown, np.nan, z + neutrals[slot])).where(earths)
