"""The impedance and the correction factor of every element, for a reviewer to follow by hand."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.iec60909 import impedances
from dimcheck.iec60909.branches import Variant
from dimcheck.iec60909.network import Network
from dimcheck.model.network import PAIRS, Element, Line, Reactor, Transformer, Transformer3W
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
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
    layout, units, factors = network.layout, network.units, network.factors

    def rows(
        record: type[Element],
        z: Complexes,
        factor: Floats | None = None,
        symbol: str = "",
        pair: str = "",
        inside: bool = False,
    ) -> Iterator[ElementImpedance]:
        is_winding = record in (Transformer, Transformer3W)
        at_kv = layout.column(record, "ur_hv_kv") if is_winding else layout.un_kv[layout.bus(record)]
        ohm = z * at_kv**2 * (1 if factor is None else factor)
        unit = units.unit_of_element[layout.elements[record]]
        for row in np.flatnonzero(np.isfinite(ohm) & ((unit >= 0) | (not inside))).tolist():
            shown = symbol
            if unit[row] >= 0:
                on_load = layout.study.transformers[units.transformers[unit[row]]].on_load_tap_changer
                shown = (f"{symbol},S" if inside else "KS") + ("" if on_load else "O")
            name, value = layout.study.rows(record)[row].name, None if factor is None else float(factor[row])
            yield ElementImpedance(
                name, record, pair, float(at_kv[row]), float(ohm[row].real), float(ohm[row].imag), shown, value
            )

    transformers = impedances.transformers(layout)
    generators = impedances.generators(layout, layout.column(Generator, "xdss_pu"))
    found = [
        *rows(Feeder, impedances.feeders(layout, "max")),
        *rows(Transformer, transformers, factors.transformers, "KT"),
        *rows(Transformer, transformers, units.inside.transformers, "KT", inside=True),
        *rows(Line, impedances.lines(layout, "max")),
        *rows(Reactor, impedances.reactors(layout)),
        *rows(Generator, generators, factors.generators, "KG"),
        *rows(Generator, generators, units.inside.generators, "KG", inside=True),
        *rows(Motor, impedances.motors(layout)),
        *rows(Converter, impedances.converters(layout, Variant(drives=True))),
    ]
    for factor, pair in zip(factors.pairs, PAIRS, strict=True):
        found += rows(
            Transformer3W, impedances.transformers(layout, pair), factor, "KT", pair.upper().replace("_", "-")
        )
    return sorted(found, key=lambda row: layout.element_index[row.element])
