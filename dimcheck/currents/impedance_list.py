"""The impedance and the correction factor of every element, for a reviewer to follow by hand."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.model.network import PAIRS, Element, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.network import positive_sequence
from dimcheck.network.branches import NetworkModel
from dimcheck.network.sequence_networks import Network
from dimcheck.numerics import Complexes, Floats


class ElementImpedance(NamedTuple):
    """The positive sequence for maximum currents, with the factor applied."""

    element: str
    record: type[Element]
    pair: str
    at_kv: float
    """The voltage to which the ohms refer."""
    r_ohm: float
    x_ohm: float
    symbol: str
    factor: float | None


def element_impedances(network: Network) -> list[ElementImpedance]:
    arrays, units, factors = network.arrays, network.units, network.factors

    def rows(
        record: type[Element],
        z: Complexes,
        factor: Floats | None = None,
        symbol: str = "",
        pair: str = "",
        inside: bool = False,
    ) -> Iterator[ElementImpedance]:
        is_winding = record in (Transformer, Transformer3W)
        at_kv = arrays.column(record, "ur_hv_kv") if is_winding else arrays.un_kv[arrays.bus(record)]
        ohm = z * at_kv**2 * (1 if factor is None else factor)
        unit = units.unit_of_element[arrays.elements[record]]
        for row in np.flatnonzero(np.isfinite(ohm) & ((unit >= 0) | (not inside))).tolist():
            shown = symbol
            if unit[row] >= 0:
                on_load = arrays.study.transformers[units.transformers[unit[row]]].on_load_tap_changer
                shown = (f"{symbol},S" if inside else "KS") + ("" if on_load else "O")
            name, value = arrays.study.rows(record)[row].name, None if factor is None else float(factor[row])
            yield ElementImpedance(
                name, record, pair, float(at_kv[row]), float(ohm[row].real), float(ohm[row].imag), shown, value
            )

    transformers = positive_sequence.transformers(arrays)
    generators = positive_sequence.generators(arrays, arrays.column(Generator, "xdss_pu"))
    found = [
        *rows(Feeder, positive_sequence.feeders(arrays, "max")),
        *rows(Transformer, transformers, factors.transformers, "KT"),
        *rows(Transformer, transformers, units.inside.transformers, "KT", inside=True),
        *rows(Line, positive_sequence.lines(arrays, "max")),
        *rows(Reactor, positive_sequence.reactors(arrays)),
        *rows(Generator, generators, factors.generators, "KG"),
        *rows(Generator, generators, units.inside.generators, "KG", inside=True),
        *rows(Motor, positive_sequence.motors(arrays)),
        *rows(Converter, positive_sequence.converters(arrays, NetworkModel(drives=True))),
    ]
    for factor, pair in zip(factors.pairs, PAIRS, strict=True):
        found += rows(
            Transformer3W, positive_sequence.transformers(arrays, pair), factor, "KT", pair.upper().replace("_", "-")
        )
    return sorted(found, key=lambda row: arrays.element_index[row.element])
