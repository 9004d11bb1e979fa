"""The impedance and the correction factor of every element, for a reviewer to follow by hand."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.model.network import PAIRS, EarthingTransformer, Element, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.network import feeders, positive_sequence, zero_sequence
from dimcheck.network.branches import NetworkModel
from dimcheck.network.power_stations import OUTSIDE
from dimcheck.network.sequence_networks import Network
from dimcheck.numerics import Complexes, Floats


class ElementImpedance(NamedTuple):
    """The positive sequence for maximum currents, with the factor applied."""

    element: str
    record: type[Element]
    pair: str
    """Of a three-winding transformer, such as HV-MV. Of an earthing transformer, which impedance is listed."""
    at_kv: float
    """The voltage to which the ohms refer."""
    r_ohm: float
    x_ohm: float
    symbol: str
    """That of the correction factor, such as KT."""
    factor: float | None


def element_impedances(network: Network) -> list[ElementImpedance]:
    """In the order of the elements. The parts of a power station unit have a second row, for a fault inside it."""
    arrays = network.arrays
    outside, inside = network.factors, network.units.inside
    zt = positive_sequence.transformers(arrays)
    zg = positive_sequence.generators(arrays, arrays.column(Generator, "xdss_pu"))
    found = [
        *_rows(network, Feeder, feeders.positive_sequence(arrays, "max")),
        *_rows(network, Transformer, zt, factors=outside.transformers, symbol="KT"),
        *_rows(network, Transformer, zt, factors=inside.transformers, symbol="KT", inside_unit=True),
        *_rows(network, EarthingTransformer, zero_sequence.earthing_transformers(arrays, "max"), pair="Z0 + 3·ZN"),
        *_rows(network, Line, positive_sequence.lines(arrays, "max")),
        *_rows(network, Reactor, positive_sequence.reactors(arrays)),
        *_rows(network, Generator, zg, factors=outside.generators, symbol="KG"),
        *_rows(network, Generator, zg, factors=inside.generators, symbol="KG", inside_unit=True),
        *_rows(network, Motor, positive_sequence.motors(arrays)),
        *_rows(network, Converter, positive_sequence.converters(arrays, NetworkModel(drives=True))),
    ]
    for pair, kt in zip(PAIRS, outside.pairs, strict=True):
        z_pair = positive_sequence.transformers(arrays, pair)
        found += _rows(network, Transformer3W, z_pair, factors=kt, symbol="KT", pair=pair.upper().replace("_", "-"))
    return sorted(found, key=lambda row: arrays.element_index[row.element])


def _rows(
    network: Network,
    record: type[Element],
    z_pu: Complexes,
    *,
    factors: Floats | None = None,
    symbol: str = "",
    pair: str = "",
    inside_unit: bool = False,
) -> Iterator[ElementImpedance]:
    """Those of one sheet that have an impedance. With `inside_unit`, only the parts of power station units."""
    arrays = network.arrays
    is_transformer = record in (Transformer, Transformer3W)
    at_kv = arrays.column(record, "ur_hv_kv") if is_transformer else arrays.un_kv[arrays.bus(record)]
    z_ohm = z_pu * at_kv**2 * (1 if factors is None else factors)
    unit = network.units.unit_of_element[arrays.elements[record]]
    listed = np.isfinite(z_ohm)
    if inside_unit:
        listed &= unit != OUTSIDE
    names = arrays.values(record, "name")
    for row in np.flatnonzero(listed).tolist():
        yield ElementImpedance(
            element=names[row],
            record=record,
            pair=pair,
            at_kv=float(at_kv[row]),
            r_ohm=float(z_ohm[row].real),
            x_ohm=float(z_ohm[row].imag),
            symbol=symbol if unit[row] == OUTSIDE else _unit_symbol(network, unit[row], symbol, inside=inside_unit),
            factor=None if factors is None else float(factors[row]),
        )


def _unit_symbol(network: Network, unit: int, own_symbol: str, *, inside: bool) -> str:
    """KS or KSO; for a fault inside the unit, KG,S and KT,S or KG,SO and KT,SO."""
    transformer = network.arrays.rows[network.units.transformers[unit]]
    assert isinstance(transformer, Transformer | Transformer3W)
    index = "S" if transformer.on_load_tap_changer else "SO"
    return f"{own_symbol},{index}" if inside else f"K{index}"
