"""The figures of a fault current, for many faults at once."""

from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.dc_component import dc_component
from dimcheck.iec60909.peak import peak_current
from dimcheck.iec60909.thermal import ac_heat_factor, dc_heat_factor, thermal_current
from dimcheck.numerics import Bools, Floats, Ints


class FaultCurrent(NamedTuple):
    """The whole current of each fault, or the part of it that passes a bay. NaN is not computed."""

    ikss_ka: Floats
    without_converters_ka: Floats
    """The part of Ik″ that has a DC component: all but that of full converters."""
    ib_ka: Floats
    ik_ka: Floats
    ie_ka: Floats
    """The current to earth."""
    kappa: Floats
    peak_r_over_x: Floats
    dc_r_over_x: Floats

    @staticmethod
    def unknown(shape: tuple[int, ...]) -> "FaultCurrent":
        return FaultCurrent._make(np.full(shape, np.nan) for _ in FaultCurrent._fields)

    def at(self, index: Ints | Bools | int | tuple[Ints | int | slice, ...]) -> "FaultCurrent":
        return FaultCurrent._make(values[index] for values in self)

    def put(self, index: Ints | int | tuple[Ints | int | slice, ...], other: "FaultCurrent") -> None:
        """Overwrite some of the faults."""
        for values, others in zip(self, other, strict=True):
            values[index] = others

    @property
    def ip_ka(self) -> Floats:
        return peak_current(self.kappa, self.ikss_ka, self.without_converters_ka)

    @property
    def steady_share(self) -> Floats:
        """Ik/Ik″. An unknown Ik is taken as not decaying."""
        share = np.divide(self.ik_ka, self.ikss_ka, out=np.ones_like(self.ik_ka), where=self.ikss_ka > 0)
        return np.asarray(np.fmin(share, 1))

    def idc_ka(self, cycles: Floats) -> Floats:
        return dc_component(self.without_converters_ka, self.dc_r_over_x, cycles)

    def m(self, tk_s: Floats, frequency_hz: float) -> Floats:
        return dc_heat_factor(self.kappa, frequency_hz * tk_s)

    def n(self, tk_s: Floats) -> Floats:
        return ac_heat_factor(self.steady_share, tk_s)

    def ith_ka(self, tk_s: Floats, frequency_hz: float) -> Floats:
        return thermal_current(self.ikss_ka, self.m(tk_s, frequency_hz), self.n(tk_s))
