"""Power station units in one switching state, and the correction factors that depend on them."""

from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.corrections import generator_factor, transformer_factor, unit_factor, unit_transformer_factor
from dimcheck.iec60909.voltage_factor import maximum_voltage_factor
from dimcheck.model.network import PAIRS, Transformer, Transformer3W
from dimcheck.model.sources import Generator
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.graph import components
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Complexes, Floats, Ints, filled, ints

OUTSIDE = -1


class CorrectionFactors(NamedTuple):
    """The correction factor of each generator and transformer; a three-winding one has one for each pair."""

    generators: Floats
    transformers: Floats
    pairs: Floats

    @staticmethod
    def none(arrays: StudyArrays) -> "CorrectionFactors":
        counts = [len(arrays.elements[record]) for record in (Generator, Transformer, Transformer3W)]
        return CorrectionFactors(np.ones(counts[0]), np.ones(counts[1]), np.ones((len(PAIRS), counts[2])))


def relative_impedance(arrays: StudyArrays, pair: str = "") -> Complexes:
    """uR + j·uX per unit, of the two-winding transformers or of one pair of the three-winding ones (6.3.1)."""
    record, suffix = (Transformer3W, f"_{pair}") if pair else (Transformer, "")
    from_losses = arrays.column(record, f"pk{suffix}_kw") / arrays.column(record, f"sr{suffix}_mva") / 10
    ur = filled(arrays.column(record, f"ur{suffix}_percent"), from_losses)
    return (ur + 1j * np.sqrt(arrays.column(record, f"uk{suffix}_percent") ** 2 - ur**2)) / 100


class PowerStationUnits:
    """The units whose generator and transformer are both in service and joined."""

    def __init__(self, topology: Topology) -> None:
        arrays = self._arrays = topology.arrays
        named = arrays.values(Generator, "unit_transformer")
        generators = ints(row for row, name in enumerate(named) if name)
        elements = ints(arrays.element_index[name] for name in named if name)
        transformers = np.searchsorted(arrays.elements[Transformer], elements)
        working = topology.active[arrays.elements[Generator][generators]] & topology.active[elements]
        generator_node = topology.node_of[arrays.terminals(Generator)[generators]]
        hv_node, lv_node = (topology.node_of[arrays.terminals(Transformer, slot)[transformers]] for slot in (0, 1))

        self.region_of_node: Ints = np.full(topology.size, OUTSIDE)
        """A label that the terminals and auxiliaries of a unit share; `OUTSIDE` elsewhere."""
        if working.any():
            part = _parts_behind(topology, elements[working], hv_node[working], lv_node[working])
            working &= part[generator_node] == part[lv_node]
            self.region_of_node = np.where(np.isin(part, part[lv_node[working]]), part, OUTSIDE)
        self.generators, self.transformers = generators[working], transformers[working]
        self.generator_node, self.lv_node = generator_node[working], lv_node[working]
        self.region = self.region_of_node[self.lv_node]
        self.unit_of_element: Ints = np.full(arrays.count, OUTSIDE)
        for members in (arrays.elements[Generator][self.generators], elements[working]):
            self.unit_of_element[members] = np.arange(len(members))
        self.outside, self.inside, self.at_terminals = self._factors()

    def __len__(self) -> int:
        return len(self.generators)

    def is_terminal(self, node: Ints, unit: Ints) -> Bools:
        return (node == self.generator_node[unit]) | (node == self.lv_node[unit])  # type: ignore[no-any-return]

    def _factors(self) -> tuple[CorrectionFactors, CorrectionFactors, CorrectionFactors]:
        """For a fault outside every unit; inside a unit; and for the currents that meet at its terminals."""
        arrays, g, t = self._arrays, self.generators, self.transformers
        xdss, ur_kv = arrays.column(Generator, "xdss_pu"), arrays.column(Generator, "ur_kv")
        sin_phi = np.sqrt(1 - arrays.column(Generator, "cos_phi") ** 2)
        raised = 1 + arrays.column(Generator, "pg_percent") / 100
        bus, xt = arrays.bus(Generator), relative_impedance(arrays).imag
        core = generator_factor(arrays.cmax[bus], xdss, sin_phi)
        kg = arrays.un_kv[bus] / (ur_kv * raised) * core
        kt = transformer_factor(arrays.cmax[arrays.bus(Transformer, 1)], xt)

        hv_bus, on_load = arrays.bus(Transformer, 0)[t], arrays.column(Transformer, "on_load_tap_changer")[t] > 0
        turns = (arrays.column(Transformer, "ur_lv_kv") / arrays.column(Transformer, "ur_hv_kv"))[t]
        voltage_ratio, cmax = arrays.un_kv[hv_bus] * turns / ur_kv[g], arrays.cmax[hv_bus]
        tap = 1 - arrays.column(Transformer, "pt_percent")[t] / 100
        kso = voltage_ratio / raised[g] * tap * generator_factor(cmax, xdss[g], sin_phi[g])
        ks = np.where(on_load, unit_factor(cmax, voltage_ratio, xdss[g], xt[t], sin_phi[g]), kso)
        fixed_tap = np.where(on_load, 1, raised[g])
        kgs = core[g] / fixed_tap
        kts = unit_transformer_factor(arrays.cmax[bus[g]], xt[t], sin_phi[g]) / fixed_tap
        pairs = _pair_factors(arrays)

        def with_units(on_generator: Floats, on_transformer: Floats | float) -> CorrectionFactors:
            generators, transformers = kg.copy(), kt.copy()
            generators[g], transformers[t] = on_generator, on_transformer
            return CorrectionFactors(generators, filled(arrays.column(Transformer, "kt"), transformers), pairs)

        return with_units(ks, ks), with_units(kgs, kts), with_units(kgs, 1.0)


def _pair_factors(arrays: StudyArrays) -> Floats:
    """KT of each pair of windings, with cmax of the pair's lower side (6.3.3)."""
    buried = maximum_voltage_factor(arrays.column(Transformer3W, "ur_lv_kv"), arrays.study.project.lv_tolerance_percent)
    mv_bus, lv_bus = arrays.bus(Transformer3W, 1), arrays.bus(Transformer3W, 2)
    lv_cmax = np.where(lv_bus < 0, buried, arrays.cmax[lv_bus])
    lower = (arrays.cmax[mv_bus], lv_cmax, lv_cmax)
    return np.array(
        [transformer_factor(c, relative_impedance(arrays, pair).imag) for c, pair in zip(lower, PAIRS, strict=True)]
    )


def _parts_behind(topology: Topology, transformers: Ints, hv_node: Ints, lv_node: Ints) -> Ints:
    """The components of the network without its unit transformers.

    Where the auxiliaries have a second supply, a unit ends at the first bus above its terminal voltage.
    """
    starts, ends = topology.link_starts, topology.link_ends
    kept = ~np.isin(topology.link_elements, transformers)
    part = components(topology.size, starts[kept], ends[kept])
    meshed = part[hv_node] == part[lv_node]
    if not meshed.any():
        return part
    highest_kv = np.full(topology.size, np.inf)
    np.minimum.at(highest_kv, part[lv_node[meshed]], topology.un_kv[lv_node[meshed]])
    start_kv, end_kv = topology.un_kv[starts], topology.un_kv[ends]
    kept &= (start_kv == end_kv) | (np.maximum(start_kv, end_kv) <= highest_kv[part[starts]])
    return components(topology.size, starts[kept], ends[kept])
