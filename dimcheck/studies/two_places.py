"""The network as two earth faults at once see it, and the voltages that they leave everywhere.

Between the places A and B, the zero-sequence network is a T. Its foot is open in a zone with no path to earth.

    A ●──[ Z0A ]──┬──[ Z0B ]──● B
               [ Z0E ]
                earth

One current goes round from A to B through earth. Another, IE, returns by coils, resistors and capacitances.
"""

from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.double_earth import TwoPlaces, double_earth_current, loop_impedance
from dimcheck.iec60909.faults import A
from dimcheck.network.branches import NetworkModel
from dimcheck.network.earthing import zones
from dimcheck.network.sequence_networks import Network
from dimcheck.numerics import SQRT3, Complexes, Ints
from dimcheck.studies.operating_point import OperatingPoint
from dimcheck.studies.thevenin import converter_currents, sequence_circuit

_TURN = {"L2": complex(A**2), "L3": complex(A)}
"""Each phase against L1, in the positive sequence."""


class FaultedPhases(NamedTuple):
    at_a: str
    at_b: str


class Impedances(NamedTuple):
    """In ohms."""

    z1: TwoPlaces
    z2: TwoPlaces
    z0_a: complex
    z0_b: complex
    z0_earth: complex | None
    """None where the zone has no path to earth."""

    @property
    def z0_between(self) -> complex:
        return self.z0_a + self.z0_b


class Currents(NamedTuple):
    """The currents into the two faults, and each step to them. Phasors are against L1 at A before the fault."""

    phases: FaultedPhases
    impedances: Impedances
    source_a_kv: complex
    """Of the faulted phase to earth."""
    source_b_kv: complex
    loop_ohm: complex
    own_a_ohm: complex
    """Three times the impedance of the faulted phase at A, without Z0E."""
    own_b_ohm: complex
    mutual_ohm: complex
    """The same from the faulted phase at B to that at A."""
    share_of_a: complex
    """The part of IE that flows in at A."""
    loop_ka: complex
    earth_ka: complex

    @property
    def at_a_ka(self) -> complex:
        return self.loop_ka + self.share_of_a * self.earth_ka

    @property
    def at_b_ka(self) -> complex:
        return self.earth_ka - self.at_a_ka

    @property
    def largest_ka(self) -> float:
        return max(abs(self.at_a_ka), abs(self.at_b_ka))

    @property
    def sequences_at_a_ka(self) -> Complexes:
        return _in_sequences(self.at_a_ka, self.phases.at_a)

    @property
    def sequences_at_b_ka(self) -> Complexes:
        return _in_sequences(self.at_b_ka, self.phases.at_b)


def _in_sequences(current: complex, phase: str) -> Complexes:
    """Zero, positive and negative, of a current in one phase alone."""
    return np.array([current / 3 * turn for turn in (1, 1 / _TURN[phase], _TURN[phase])])


def _currents(z: Impedances, phases: FaultedPhases, *, l1_a_kv: complex, l1_b_kv: complex, rf_ohm: float) -> Currents:
    """Solves 3·EA = ZA·IA + M·IB + Z0E·IE and its like at B, where IE = IA + IB."""
    source_a, source_b = l1_a_kv * _TURN[phases.at_a], l1_b_kv * _TURN[phases.at_b]
    lead = _TURN[phases.at_a] / _TURN[phases.at_b]
    own_a = z.z1.aa + z.z2.aa + z.z0_a + 3 * rf_ohm
    own_b = z.z1.bb + z.z2.bb + z.z0_b + 3 * rf_ohm
    mutual = z.z1.ab * lead + z.z2.ab / lead
    loop = loop_impedance(z1=z.z1, z2=z.z2, z0_between_ohm=z.z0_between) + 6 * rf_ohm
    loop_ka = double_earth_current(between_phases_kv=source_a - source_b, loop_ohm=loop)
    share = (own_b - mutual) / loop
    earth_ka = 0j
    if z.z0_earth is not None:
        earth_ka = (3 * source_a - (own_a - mutual) * loop_ka) / (z.z0_earth + share * own_a + (1 - share) * mutual)
    return Currents(
        phases=phases,
        impedances=z,
        source_a_kv=source_a,
        source_b_kv=source_b,
        loop_ohm=loop,
        own_a_ohm=own_a,
        own_b_ohm=own_b,
        mutual_ohm=mutual,
        share_of_a=share,
        loop_ka=loop_ka,
        earth_ka=earth_ka,
    )


class TwoFaults:
    """At two live buses of one zone. With an operating `point`: no c, no K, and loads as impedances."""

    def __init__(self, network: Network, buses: Ints, point: OperatingPoint | None) -> None:
        topology = network.topology
        self._network = network
        self._point = point
        self._a, self._b = a, b = topology.node_of_bus[buses].tolist()
        self._un_kv = float(topology.un_kv[a])
        zone = zones(topology)
        in_zone = zone == zone[a]
        zero, positive, negative = (
            sequence_circuit(network, NetworkModel(sequence=sequence), a, point) for sequence in (0, 1, 2)
        )

        self.before: Complexes
        """The voltage of each node before the fault, against that of A."""
        if point is None:  # one equivalent source serves the whole zone: the higher, should the two differ
            self._unturned = network.source_pu[buses].max() * np.where(in_zone, 1, positive.no_load_profile)
        else:
            self._unturned = point.voltage
        self._reference = np.exp(1j * np.angle(self._unturned[a]))
        self.before = self._unturned / self._reference

        self._positive = positive
        # Between each place and every node:
        self._z1_a, self._z1_b = positive.column, positive.column_of(b)
        self._z2_a, self._z2_b = negative.column, negative.column_of(b)
        self._is_earthed = bool(network.earthing.has_path[a])
        self._z0_across = (zero if self._is_earthed else zero.earthed_at_node()).across(b)
        """U0 of each node for a current of 1 from A to B."""
        self._zero_profile = zero.column_of(b) if self._is_earthed else np.where(in_zone, 1, zero.no_load_profile)
        """The same from B to earth. With no path to earth, how the neutral floats as one."""

        base_ohm = self._un_kv**2
        self._impedances = Impedances(
            z1=TwoPlaces(aa=self._z1_a[a] * base_ohm, bb=self._z1_b[b] * base_ohm, ab=self._z1_a[b] * base_ohm),
            z2=TwoPlaces(aa=self._z2_a[a] * base_ohm, bb=self._z2_b[b] * base_ohm, ab=self._z2_a[b] * base_ohm),
            z0_a=self._z0_across[a] * base_ohm,
            z0_b=-self._z0_across[b] * base_ohm,
            z0_earth=self._zero_profile[a] * base_ohm if self._is_earthed else None,
        )

    def worse(self, rf_ohm: float) -> Currents:
        """With a path to earth, it matters which place has the leading phase. This is the order that gives more."""
        usual = self._with_phases(FaultedPhases(at_a="L2", at_b="L3"), rf_ohm)
        swapped = self._with_phases(FaultedPhases(at_a="L3", at_b="L2"), rf_ohm)
        return swapped if swapped.largest_ka > usual.largest_ka * (1 + 1e-9) else usual

    def voltages(self, currents: Currents, nodes: Ints) -> Complexes:
        """[sequence, node], per unit of Un."""
        per_unit = SQRT3 * self._un_kv
        zero_a, positive_a, negative_a = currents.sequences_at_a_ka * per_unit
        _, positive_b, negative_b = currents.sequences_at_b_ka * per_unit
        positive = self._driving(currents.phases) - positive_a * self._z1_a - positive_b * self._z1_b
        negative = -negative_a * self._z2_a - negative_b * self._z2_b
        if self._is_earthed:
            common = currents.earth_ka / 3 * per_unit
        else:  # the neutral moves until the faulted phase at A stands at Rf·IA
            drop_kv = (currents.own_a_ohm * currents.at_a_ka + currents.mutual_ohm * currents.at_b_ka) / 3
            common = (currents.source_a_kv - drop_kv) * SQRT3 / self._un_kv
        zero = -zero_a * self._z0_across - common * self._zero_profile
        return np.array([zero[nodes], positive[nodes], negative[nodes]])

    def _with_phases(self, phases: FaultedPhases, rf_ohm: float) -> Currents:
        driving_kv = self._driving(phases) * self._un_kv / SQRT3
        with np.errstate(all="ignore"):  # a singular network gives NaN, which the caller reports
            return _currents(
                self._impedances, phases, l1_a_kv=driving_kv[self._a], l1_b_kv=driving_kv[self._b], rf_ohm=rf_ohm
            )

    def _driving(self, phases: FaultedPhases) -> Complexes:
        """The voltages once full converters feed Isk2, each in phase with the voltage between the two faults."""
        turn_a, turn_b = _TURN[phases.at_a], _TURN[phases.at_b]
        injected = converter_currents(
            self._network,
            "2ph-e",
            self._point,
            source=turn_a * self._unturned[self._a] - turn_b * self._unturned[self._b],
            transfer=turn_a * self._z1_a - turn_b * self._z1_b,
        )
        return np.asarray(self.before + self._positive.voltages(injected) / self._reference)
