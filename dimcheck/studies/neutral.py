"""Neutral earthing: the capacitive current of a zone, its coil, and the resonance between the two."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import pi
from typing import Any, Literal, NamedTuple

import numpy as np

from dimcheck.language import Text
from dimcheck.model.network import NORMAL, Line
from dimcheck.model.problems import Finding
from dimcheck.model.studies import EarthingStudy
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.earthing import earthing_terminals, impedances_to_earth_ohm, solidity, zones
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from dimcheck.network.zero_sequence import capacitance_uf
from dimcheck.numerics import GROUND, SQRT3, Bools, Complexes, Floats
from dimcheck.studies.shared import row_named

Kind = Literal["solid", "resistance", "compensated", "isolated"]
_ADVISED_A, _REQUIRED_A = 10, 20
_WELL_TUNED = 0.05


@dataclass(frozen=True)
class EarthingResult:
    """Admittances are between the neutral and earth, in siemens. A `kind` of None is unknown."""

    row: EarthingStudy
    kind: Kind | None
    un_kv: float
    capacitance_uf: float
    capacitive_s: float
    coil_s: float
    coil_loss: float
    """The coil's conductance over its susceptance."""
    other_s: complex
    """Resistors and whatever else earths the zone."""
    findings: Sequence[Finding] = ()

    @property
    def ic_a(self) -> float | None:
        """√3·Un·ω·ΣC0."""
        return self._current_a(self.capacitive_s) if self.capacitive_s else None

    @property
    def tuned_coil_ohm(self) -> float | None:
        return 1 / self.capacitive_s if self.capacitive_s else None

    @property
    def detuning(self) -> float | None:
        """The coil's current over the capacitive one, less one: positive where it is overcompensated."""
        return self.coil_s / self.capacitive_s - 1 if self.kind == "compensated" and self.capacitive_s else None

    @property
    def residual_a(self) -> float | None:
        """What is left in an earth fault."""
        if self.kind in (None, "solid") or not self.capacitive_s:
            return None
        return float(self.residual_curve_a(np.array(self.coil_s / self.capacitive_s - 1)))

    @property
    def potential_rise_kv(self) -> float | None:
        resistance_ohm = self.row.earth_resistance_ohm
        current_ka = self.row.earth_current_ka
        return resistance_ohm * current_ka if resistance_ohm and current_ka else None

    @property
    def resonance_kv(self) -> float | None:
        """The neutral voltage with the coil tuned."""
        return self._neutral_kv(0.0)

    @property
    def present_kv(self) -> float | None:
        return self._neutral_kv(self.detuning)

    @property
    def advice(self) -> Text | None:
        if self.ic_a is None or self.kind not in ("isolated", "compensated"):
            return None
        if self.detuning is not None:
            if abs(self.detuning) <= _WELL_TUNED:
                return Text("The coil is tuned to within 5 %.")
            return Text("The coil is detuned by more than 5 %. It is tuned at {ohm:.1f} Ω.", ohm=self.tuned_coil_ohm)
        if self.ic_a > _REQUIRED_A:
            return Text("Above 20 A, compensation is required in Czech practice.")
        if self.ic_a > _ADVISED_A:
            return Text("Above 10 A, compensation is advised.")
        return Text("Up to 10 A, the zone may stay isolated.")

    def residual_curve_a(self, detuning: Floats) -> Floats:
        return np.asarray(self._current_a(1) * np.abs(self._detuned_coil_s(detuning) + self._without_coil_s))

    def neutral_curve_kv(self, detuning: Floats) -> Floats:
        """The station's potential rise drives the coil in series with the zone's capacitance."""
        coil_s = self._detuned_coil_s(detuning)
        return (self.potential_rise_kv or np.nan) * np.abs(coil_s / (coil_s + self._without_coil_s))

    def as_results(self) -> dict[str, Any]:
        keys = (
            "kind",
            "capacitance_uf",
            "ic_a",
            "tuned_coil_ohm",
            "detuning",
            "residual_a",
            "resonance_kv",
            "present_kv",
        )
        return {"name": self.row.name, "bus": self.row.bus, **{key: getattr(self, key) for key in keys}}

    def _current_a(self, siemens: float) -> float:
        """Through this admittance, at the phase voltage."""
        return 1000 * self.un_kv / SQRT3 * siemens

    def _detuned_coil_s(self, detuning: Floats) -> Complexes:
        return self.capacitive_s * (1 + detuning) * (self.coil_loss - 1j)

    @property
    def _without_coil_s(self) -> complex:
        return self.capacitive_s * (self.row.leakage_percent / 100 + 1j) + self.other_s

    def _neutral_kv(self, detuning: float | None) -> float | None:
        if detuning is None or self.potential_rise_kv is None or self.residual_a is None:
            return None
        return float(self.neutral_curve_kv(np.array(detuning)))


def earthing_study(study: Study, name: str) -> EarthingResult:
    """One row of Earthing studies, in the normal switching state."""
    study.require_sized()
    index, row = row_named(study.earthing_studies, name)
    arrays = StudyArrays(study)
    network = Network(Topology(arrays, NORMAL))
    topology = network.topology
    node = int(topology.node_of_bus[arrays.bus_index[row.bus]])
    un_kv = float(topology.un_kv[node])
    zone = zones(topology)
    in_zone = np.append(zone == zone[node], False)[topology.node_of]  # by terminal
    lines_uf = capacitance_uf(arrays)[in_zone[arrays.terminals(Line)]]
    total_uf = float(lines_uf.sum())

    neutrals = _neutrals(network, in_zone, un_kv)
    kind = _kind(network, node, in_zone, neutrals)
    if kind == "compensated":
        neutrals = neutrals.with_all_inductance_in_coil()
    own_loss = neutrals.coil_s.real / -neutrals.coil_s.imag if neutrals.coil_s else 0
    return EarthingResult(
        row=row,
        kind=kind,
        un_kv=un_kv,
        capacitance_uf=total_uf,
        capacitive_s=3 * 2 * pi * study.project.frequency_hz * total_uf * 1e-6,
        coil_s=-neutrals.coil_s.imag + 0.0,  # adding zero turns -0.0 into 0.0
        coil_loss=max(row.coil_loss_percent / 100, own_loss),
        other_s=neutrals.other_s,
        findings=[Finding("warning", EarthingStudy, index, "bus", text) for text in _warnings(kind, lines_uf)],
    )


class _Neutrals(NamedTuple):
    """The admittance between all the neutrals of a zone and earth."""

    coil_s: complex
    other_s: complex

    def with_all_inductance_in_coil(self) -> "_Neutrals":
        if self.other_s.imag >= 0:
            return self
        return _Neutrals(coil_s=self.coil_s + 1j * self.other_s.imag, other_s=self.other_s.real)


def _neutrals(network: Network, in_zone: Bools, un_kv: float) -> _Neutrals:
    """A neutral with a ZN counts by that alone, and any other earthing point by its share of 3/Z0."""
    terminals = earthing_terminals(network)
    terminals = terminals[in_zone[terminals]]
    zn_ohm = impedances_to_earth_ohm(network)[terminals]
    has_zn = np.abs(zn_ohm) > 0
    is_coil = has_zn & (zn_ohm.imag > zn_ohm.real)
    other_s = complex((1 / zn_ohm[has_zn & ~is_coil]).sum())
    if not has_zn.all():
        direct = terminals[~has_zn]
        y0 = network.zero_admittance()[network.topology.node_of[direct]]
        own_y0 = y0 * network.solution(sequence=0).shares[direct]
        other_s += complex(3 * own_y0.sum() / un_kv**2)
    return _Neutrals(coil_s=complex((1 / zn_ohm[is_coil]).sum()), other_s=other_s)


def _warnings(kind: Kind | None, lines_uf: Floats) -> Iterator[Text]:
    if kind is None:
        yield Text("How this zone is earthed is unknown, as it is not energised or zero-sequence data is missing.")
    if not lines_uf.any():
        yield Text("The lines of this zone have no C0, so its capacitive current is unknown. Enter it.")
    elif not lines_uf.all():
        yield Text("Some lines of this zone have no C0, so its capacitive current is too low. Enter it.")


def _kind(network: Network, node: int, in_zone: Bools, neutrals: _Neutrals) -> Kind | None:
    branches = network.zero_branches
    if not network.topology.energised[node]:
        return None
    if (branches.unknown & (branches.end == GROUND) & in_zone[branches.start]).any():
        return None
    if solidity(network).surely[node]:
        return "solid"
    if not np.isfinite(neutrals.other_s):
        return None
    total = neutrals.coil_s + neutrals.other_s
    # A star that leads only into another unearthed zone adds capacitance, and earths nothing.
    if abs(total) < 1e-9 or total.imag > abs(total.real):
        return "isolated"
    return "compensated" if -total.imag > total.real else "resistance"
