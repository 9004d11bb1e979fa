"""The zero-sequence network. A figure that the study lacks gives a branch that is marked unknown, never a zero."""

from collections.abc import Iterator

import numpy as np

from dimcheck.iec60909 import impedances
from dimcheck.iec60909.branches import Branches, Case, joined, series, shunt, star, star_legs
from dimcheck.iec60909.formulas import SQRT3
from dimcheck.iec60909.layout import SLOTS, Layout
from dimcheck.iec60909.topology import Topology
from dimcheck.iec60909.units import Factors
from dimcheck.model.network import LOW_VOLTAGE_KV, PAIRS, SIDES, Element, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.sources import Feeder, Generator
from dimcheck.model.vector_group import needs_measured_zero_sequence, windings
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, filled


def zero_sequence_branches(topology: Topology, case: Case, factors: Factors, feeder_scale: Floats) -> Branches:
    layout = topology.layout
    return joined(
        [
            _feeders(layout, case, feeder_scale),
            *_two_windings(layout, factors),
            *_three_windings(topology, factors),
            *_lines(layout, case),
            series(layout.terminals(Reactor), layout.terminals(Reactor, 1), impedances.reactors(layout)),
            _generators(layout, factors),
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


def capacitance_uf(layout: Layout) -> Floats:
    """Of one phase of each line to earth."""
    return layout.column(Line, "c0_uf_per_km") * layout.column(Line, "length_km") * layout.column(Line, "parallel")


def _neutral(layout: Layout, record: type[Element], side: str = "") -> Complexes:
    """3·ZN in ohms. No correction factor applies to it."""
    return 3 * (layout.column(record, f"rn{side}_ohm") + 1j * layout.column(record, f"xn{side}_ohm"))


def _feeders(layout: Layout, case: Case, scale: Floats) -> Branches:
    z1, bus = impedances.feeders(layout, "max"), layout.bus(Feeder)
    direction = filled(layout.column(Feeder, "r0_over_x0"), layout.column(Feeder, "r_over_x")) + 1j
    # X0 from Ik1'' = √3·c·Un/|2·Z1 + Z0|, a quadratic.
    loop = SQRT3 * layout.cmax[bus] / (layout.un_kv[bus] * layout.column(Feeder, "ik1_max_ka"))
    a, b, c = np.abs(direction) ** 2, (2 * z1 * direction.conj()).real, loop**2 - np.abs(2 * z1) ** 2
    x0_over_x = filled(layout.column(Feeder, "x0_over_x"), c / (b + np.sqrt(b**2 + a * c)) / z1.imag)
    x1 = filled(impedances.feeders(layout, case).imag, z1.imag)  # an unknown minimum voids its whole island anyway
    branches = shunt(layout.terminals(Feeder), direction * x0_over_x * x1 * scale)
    return branches.where(~layout.flags(Feeder, "neutral", "isolated"))


def _lines(layout: Layout, case: Case) -> Iterator[Branches]:
    yield series(layout.terminals(Line), layout.terminals(Line, 1), impedances.lines(layout, case, "0"))
    half_siemens = np.pi * layout.study.project.frequency_hz * capacitance_uf(layout) * 1e-6
    charged = half_siemens > 1e-30
    z = -1j / (half_siemens * impedances.base_ohm(layout, Line))[charged]
    for slot in (0, 1):
        yield shunt(layout.terminals(Line, slot)[charged], z)


def _generators(layout: Layout, factors: Factors) -> Branches:
    earthed = layout.flags(Generator, "neutral", "earthed")
    in_doubt = layout.flags(Generator, "neutral", None) & (layout.un_kv[layout.bus(Generator)] <= LOW_VOLTAGE_KV)
    z = factors.generators * impedances.generators(layout, np.where(earthed, layout.column(Generator, "x0_pu"), 1))
    z += _neutral(layout, Generator) / impedances.base_ohm(layout, Generator)
    return shunt(layout.terminals(Generator), np.where(earthed, z, np.nan)).where(earthed | in_doubt)


class _Groups:
    """The vector groups of one sheet. Each flag has a row for each winding."""

    def __init__(self, layout: Layout, record: type[Transformer] | type[Transformer3W]) -> None:
        names = layout.values(record, "vector_group")
        kinds = {name: position for position, name in enumerate(dict.fromkeys(names))}
        groups, kind = [windings(name) for name in kinds], np.array([kinds[name] for name in names], dtype=np.intp)
        slots = range(len(record.bus_keys))

        def flags(connection: str, earthed: bool) -> Bools:
            table = [[bool(group) and group[slot][:2] == (connection, earthed) for group in groups] for slot in slots]
            return np.array(table, dtype=bool).reshape(len(slots), -1)[:, kind]

        self.star, self.zigzag, self.delta = flags("y", True), flags("z", True), flags("d", False)
        self.unknown = np.array([not group for group in groups], dtype=bool)[kind]
        self.measured = np.array([needs_measured_zero_sequence(group) for group in groups], dtype=bool)[kind]


def _transformer_z0(layout: Layout, pair: str, default_x0_over_x: Floats | float) -> Complexes:
    record, suffix = (Transformer3W, f"_{pair}") if pair else (Transformer, "")
    z1 = impedances.transformers(layout, pair)
    x0_over_x = filled(layout.column(record, f"x0_over_x{suffix}"), default_x0_over_x)
    return z1.real * layout.column(record, f"r0_over_r{suffix}") + 1j * z1.imag * x0_over_x  # type: ignore[no-any-return]


def _winding_neutrals(layout: Layout, record: type[Element], sides: tuple[str, ...]) -> Complexes:
    return np.array(
        [_neutral(layout, record, f"_{side}") / layout.column(record, f"ur_{side}_kv") ** 2 for side in sides]
    )


def _two_windings(layout: Layout, factors: Factors) -> Iterator[Branches]:
    groups, neutrals = _Groups(layout, Transformer), _winding_neutrals(layout, Transformer, ("hv", "lv"))
    z = factors.transformers * _transformer_z0(layout, "", np.where(groups.measured, np.nan, 1.0))
    z[groups.unknown] = np.nan
    through = groups.star[0] & groups.star[1]
    yield series(layout.terminals(Transformer), layout.terminals(Transformer, 1), z + neutrals.sum(0)).where(through)
    for slot in (0, 1):
        earths = (groups.star[slot] & ~through) | groups.zigzag[slot] | groups.unknown
        yield shunt(layout.terminals(Transformer, slot), z + neutrals[slot]).where(earths)


def _three_windings(topology: Topology, factors: Factors) -> Iterator[Branches]:
    layout = topology.layout
    if not layout.study.transformers_3w:
        return
    groups, neutrals = _Groups(layout, Transformer3W), _winding_neutrals(layout, Transformer3W, SIDES)
    terminals = np.array([layout.terminals(Transformer3W, slot) for slot in range(SLOTS)])

    def pairs(default: float) -> list[Complexes]:
        return [k * _transformer_z0(layout, pair, default) for k, pair in zip(factors.pairs, PAIRS, strict=True)]

    closed = groups.delta | (groups.star & topology.connected[terminals])
    yield star(np.where(groups.delta, GROUND, terminals), star_legs(*pairs(1.0)) + neutrals, closed)
    # A zigzag, or a star that nothing balances, has only its measured impedance: that of its first pair.
    lone_star = (groups.star.sum(0) == 1) & ~groups.delta.any(0)
    hv_mv, hv_lv, _ = pairs(np.nan)
    for slot, z in enumerate((hv_mv, hv_mv, hv_lv)):
        earths = groups.zigzag[slot] | (groups.star[slot] & lone_star) | groups.unknown
        yield shunt(terminals[slot], np.where(groups.unknown, np.nan, z + neutrals[slot])).where(earths)
