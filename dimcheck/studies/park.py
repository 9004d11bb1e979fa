"""A three-phase fault at a generator's terminals, by Park's model.

The rotor has a field winding, one damper in the d axis and two in the q axis; speed and excitation are constant.
The equations are then linear, and their solution is a sum of exponentials. Quantities are per unit of the machine.
"""

from cmath import phase, rect
from math import acos, pi
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from dimcheck.model.studies import GeneratorDynamics
from dimcheck.numerics import Complexes, Floats

_PEAK_CYCLES, _POINTS_PER_CYCLE = 2, 2000


class Currents(NamedTuple):
    """Each phase's current is the real part of Σ amplitude·e^(rate·t), per unit of the rated peak current."""

    amplitudes: Complexes
    rates_per_s: Complexes
    frequency_hz: float

    def at(self, times_s: Floats) -> Floats:
        return (self.amplitudes @ np.exp(np.outer(self.rates_per_s, times_s))).real  # type: ignore[no-any-return]

    def peak(self) -> float:
        return float(
            np.abs(self.at(np.linspace(0, _PEAK_CYCLES / self.frequency_hz, _PEAK_CYCLES * _POINTS_PER_CYCLE))).max()
        )

    def rms(self, duration_s: float) -> float:
        """Of the most loaded phase, integrated in closed form."""

        def mean(other_amplitudes: Complexes, other_rates: Complexes) -> Floats:
            exponent = (self.rates_per_s[:, None] + other_rates) * duration_s
            exponent = np.where(exponent == 0, 1e-300, exponent)
            return np.einsum("pk,kl,pl->p", self.amplitudes, np.expm1(exponent) / exponent, other_amplitudes).real  # type: ignore[no-any-return]

        return float(
            np.sqrt(
                (mean(self.amplitudes, self.rates_per_s) + mean(self.amplitudes.conj(), self.rates_per_s.conj())).max()
                / 2
            )
        )


def _axis(leakage: float, reactances: tuple[float, float, float], times: tuple[float, float]) -> tuple[Floats, Floats]:
    """The inductances of one axis, stator first, and its rotor's resistances, by the classical definitions.

    `reactances` are the synchronous, transient and subtransient one; `times` the open-circuit constants in radians.
    """
    own, resistances = [leakage], []
    for outer, inner, time in zip(reactances, reactances[1:], times, strict=False):
        if outer > inner:  # salient poles have no transient winding in the q axis
            own.append((outer - leakage) * (inner - leakage) / (outer - inner))
            resistances.append((own[-1] + outer - leakage) / time)
    return reactances[0] - leakage + np.diag(own), np.array(resistances)


class Machine:
    def __init__(self, row: GeneratorDynamics, xdss_pu: float, ra_pu: float, frequency_hz: float) -> None:
        self._row, self._ra, self._frequency_hz, omega = row, ra_pu, frequency_hz, 2 * pi * frequency_hz
        d, d_rotor = _axis(row.xl_pu, (row.xd_pu, row.xds_pu, xdss_pu), (omega * row.td0s_s, omega * row.td0ss_s))
        q, q_rotor = _axis(row.xl_pu, (row.xq_pu, row.xqs_pu, row.xqss_pu), (omega * row.tq0s_s, omega * row.tq0ss_s))
        self._q, inductance = len(d), block_diag(d, q)
        # With currents into the windings, u = R·i + dψ/dt + the speed voltages -ψq and ψd; ψ = L·i.
        self._static = np.diag([ra_pu, *d_rotor, ra_pu, *q_rotor])
        self._static[0] -= inductance[self._q]
        self._static[self._q] += inductance[0]
        rates, self._modes = np.linalg.eig(-np.linalg.solve(inductance, self._static))
        self._rates_per_s = omega * (np.append(rates, 0) + 1j)

    def fault(self, load_pu: float, cos_phi: float) -> Currents:
        """From a load, as a part of the rated current, at the instant when the voltage of L1 passes through zero."""
        row, voltage, current = self._row, self._row.voltage_pu, rect(load_pu, -acos(cos_phi))
        d_axis = rect(1, phase(voltage + (self._ra + 1j * row.xq_pu) * current) - pi / 2)
        u, i = voltage / d_axis, current / d_axis
        before = np.zeros(len(self._static))
        before[[0, self._q]] = -i.real, -i.imag
        before[1] = (u.imag + self._ra * i.imag + row.xd_pu * i.real) / (row.xd_pu - row.xl_pu)
        field_voltage = self._static @ before
        field_voltage[[0, self._q]] = 0
        final = np.linalg.solve(self._static, field_voltage)
        parts = np.column_stack([self._modes * np.linalg.solve(self._modes, before - final), final])
        turns = 1j * d_axis * np.exp(-2j * pi / 3 * np.arange(3))
        return Currents(np.outer(turns, -parts[0] - 1j * parts[self._q]), self._rates_per_s, self._frequency_hz)
