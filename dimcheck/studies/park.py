"""A three-phase fault at a generator's terminals, by Park's model.

The rotor has a field winding, one damper in the d axis and two in the q axis; speed and excitation are constant.
The equations are then linear, and their solution is a sum of exponentials. Quantities are per unit of the machine.

Vectors list the windings in this order:   stator d, field, d damper, stator q, the q dampers
"""

from cmath import phase, rect
from itertools import pairwise
from math import acos, pi
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from dimcheck.model.studies import GeneratorDynamics
from dimcheck.numerics import Complexes, Floats

_PEAK_CYCLES = 2
_POINTS_PER_CYCLE = 2000
_STATOR_D, _FIELD = 0, 1


class Currents(NamedTuple):
    """Each phase's current is the real part of Σ amplitude·e^(rate·t), per unit of the rated peak current."""

    amplitudes: Complexes
    """[phase, term]."""
    rates_per_s: Complexes
    frequency_hz: float

    def at(self, times_s: Floats) -> Floats:
        return (self.amplitudes @ np.exp(np.outer(self.rates_per_s, times_s))).real  # type: ignore[no-any-return]

    def peak(self) -> float:
        times_s = np.linspace(0, _PEAK_CYCLES / self.frequency_hz, _PEAK_CYCLES * _POINTS_PER_CYCLE)
        return float(np.abs(self.at(times_s)).max())

    def rms(self, duration_s: float) -> float:
        """Of the most loaded phase, integrated in closed form."""

        def mean_product(other_amplitudes: Complexes, other_rates: Complexes) -> Floats:
            exponent = (self.rates_per_s[:, None] + other_rates) * duration_s
            exponent = np.where(exponent == 0, 1e-300, exponent)
            return np.einsum("pk,kl,pl->p", self.amplitudes, np.expm1(exponent) / exponent, other_amplitudes).real  # type: ignore[no-any-return]

        # (Re z)² = (Re(z·z) + z·z*) / 2
        with_itself = mean_product(self.amplitudes, self.rates_per_s)
        with_conjugate = mean_product(self.amplitudes.conj(), self.rates_per_s.conj())
        return float(np.sqrt((with_itself + with_conjugate).max() / 2))


class _Axis(NamedTuple):
    inductances: Floats
    """[winding, winding], stator first."""
    rotor_resistances: Floats


def _axis(*, leakage: float, reactances: tuple[float, float, float], times_rad: tuple[float, float]) -> _Axis:
    """The windings of one axis, by the classical definitions.

    `reactances` are the synchronous, transient and subtransient one; `times_rad` the open-circuit constants.
    """
    leakages = [leakage]
    resistances = []
    for (outer, inner), time_rad in zip(pairwise(reactances), times_rad, strict=True):
        if outer > inner:  # salient poles have no transient winding in the q axis
            winding_leakage = (outer - leakage) * (inner - leakage) / (outer - inner)
            leakages.append(winding_leakage)
            resistances.append((winding_leakage + outer - leakage) / time_rad)
    mutual = reactances[0] - leakage
    return _Axis(inductances=mutual + np.diag(leakages), rotor_resistances=np.array(resistances))


class Machine:
    def __init__(self, row: GeneratorDynamics, xdss_pu: float, ra_pu: float, frequency_hz: float) -> None:
        self._row = row
        self._ra_pu = ra_pu
        self._frequency_hz = frequency_hz
        omega = 2 * pi * frequency_hz
        d = _axis(
            leakage=row.xl_pu,
            reactances=(row.xd_pu, row.xds_pu, xdss_pu),
            times_rad=(omega * row.td0s_s, omega * row.td0ss_s),
        )
        q = _axis(
            leakage=row.xl_pu,
            reactances=(row.xq_pu, row.xqs_pu, row.xqss_pu),
            times_rad=(omega * row.tq0s_s, omega * row.tq0ss_s),
        )
        self._stator_q = len(d.inductances)
        inductance = block_diag(d.inductances, q.inductances)

        # With currents into the windings, u = R·i + dψ/dt + the speed voltages -ψq and ψd; ψ = L·i.
        self._steady = np.diag([ra_pu, *d.rotor_resistances, ra_pu, *q.rotor_resistances])
        """The voltages of the windings from their currents, while no flux changes."""
        self._steady[_STATOR_D] -= inductance[self._stator_q]
        self._steady[self._stator_q] += inductance[_STATOR_D]

        rates, self._modes = np.linalg.eig(-np.linalg.solve(inductance, self._steady))
        self._rates_per_s = omega * (np.append(rates, 0) + 1j)
        """Of each mode and then of the steady state, as the stator sees them."""

    def fault(self, load_pu: float, cos_phi: float) -> Currents:
        """From a load, as a part of the rated current, at the instant when the voltage of L1 passes through zero."""
        voltage = self._row.voltage_pu
        current = rect(load_pu, -acos(cos_phi))
        d_axis = rect(1, phase(voltage + (self._ra_pu + 1j * self._row.xq_pu) * current) - pi / 2)
        before = self._currents_on_load(u=voltage / d_axis, i=current / d_axis)
        final = self._currents_when_shorted(before)
        decaying = self._modes * np.linalg.solve(self._modes, before - final)
        terms = np.column_stack([decaying, final])  # [winding, term]
        out_of_stator = -terms[_STATOR_D] - 1j * terms[self._stator_q]
        to_phases = 1j * d_axis * np.exp(-2j * pi / 3 * np.arange(3))
        return Currents(
            amplitudes=np.outer(to_phases, out_of_stator),
            rates_per_s=self._rates_per_s,
            frequency_hz=self._frequency_hz,
        )

    def _currents_on_load(self, *, u: complex, i: complex) -> Floats:
        """Into each winding, for the stator's voltage and its outgoing current as d + jq."""
        row = self._row
        currents = np.zeros(len(self._steady))
        currents[_STATOR_D] = -i.real
        currents[self._stator_q] = -i.imag
        currents[_FIELD] = (u.imag + self._ra_pu * i.imag + row.xd_pu * i.real) / (row.xd_pu - row.xl_pu)
        return currents

    def _currents_when_shorted(self, on_load: Floats) -> Floats:
        """The steady state with the same field voltage, and none on the stator."""
        voltages = self._steady @ on_load
        voltages[[_STATOR_D, self._stator_q]] = 0
        return np.linalg.solve(self._steady, voltages)
