"""What generators lose of their part of a minimum fault that a feeder feeds too.

Each falls to its sustained current, if it gave more. The feeders are taken not to make up for that.
"""

from typing import NamedTuple

import numpy as np

from dimcheck.currents.machines import Machines
from dimcheck.iec60909.breaking import NEAR_RATIO
from dimcheck.iec60909.faults import FAULTS, Sequences
from dimcheck.model.sources import Feeder, Generator
from dimcheck.network.sides import Sides
from dimcheck.network.terminals import element_at, terminal_of
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints
from dimcheck.protection.scheme import Scheme


class Loss(NamedTuple):
    """Of some faults."""

    share: Floats
    """Of the fault's first current."""
    least_kept: Floats
    """Of its own first current, by the generator that falls most; 0 if its sustained current is not known."""

    @staticmethod
    def none(count: int) -> "Loss":
        """By situation and type of fault."""
        return Loss(share=np.zeros((count, len(FAULTS))), least_kept=np.ones((count, len(FAULTS))))


class Decay:
    def __init__(self, scheme: Scheme) -> None:
        topology, probes = scheme.topology, scheme.probes
        arrays = topology.arrays
        is_running = topology.is_live(arrays.terminals(Generator))
        element = arrays.elements[Generator][is_running]
        self._scheme = scheme
        self.terminal: Ints = terminal_of(element)
        self._rated_pu = Machines.of(arrays).rated_pu[element]
        self._sustained_pu = self._rated_pu * arrays.column(Generator, "sustained_current_pu")[is_running]

        # By the side from which a probe is fed (its element, its bus) and probe. A whole bus is fed from all sides.
        self._has_generator, self._has_feeder = np.ones((2, 2, len(probes)), dtype=bool)
        own = np.flatnonzero((probes.terminal != GROUND) & topology.connected[probes.terminal])
        sides, bay = Sides.of_buses(topology), (probes.bus[own], element_at(probes.terminal[own]))
        for has, record in ((self._has_generator, Generator), (self._has_feeder, Feeder)):
            count = sides.total(arrays.is_one_of(record))
            has[:, own] = count[[sides.element_side(*bay), sides.bus_side(*bay)]] > 0

    def generators_of(self, place: Ints) -> tuple[Ints, Ints]:
        """Pairs of an entry in `place` and the number of a generator in the same island."""
        topology = self._scheme.topology
        island = topology.island[self._scheme.node[place]]
        entry, generator = np.nonzero(island[:, None] == topology.island[topology.node_of[self.terminal]])
        return entry, generator

    def loss(self, whole: Sequences, entry: Ints, generator: Ints, shares: Complexes) -> Loss:
        """Of some faults, from their whole currents and the share that each of those pairs has.

        |I1| + |I2| is compared with the sustained current. It is that of a three-phase fault wherever lines meet,
        and less for one line to earth.
        """
        fault_pu = np.abs(whole.positive) + np.abs(whole.negative)
        first_pu = np.maximum(np.nan_to_num(np.abs(shares) * fault_pu[entry]), 1e-30)
        # One that is far from the fault does not decay (IEC 60909-0).
        if_unknown_pu = np.where(first_pu > NEAR_RATIO * self._rated_pu[generator], 0, first_pu)
        sustained_pu = self._sustained_pu[generator]
        kept_pu = np.minimum(np.where(np.isnan(sustained_pu), if_unknown_pu, sustained_pu), first_pu)
        lost_pu, least_kept = np.zeros(len(fault_pu)), np.ones(len(fault_pu))
        np.add.at(lost_pu, entry, first_pu - kept_pu)
        np.minimum.at(least_kept, entry, kept_pu / first_pu)
        return Loss(share=lost_pu / np.fmax(fault_pu, 1e-30), least_kept=least_kept)

    def kept(self, loss: Loss, probe: Ints, share: Complexes) -> Floats:
        """What is left of the currents of some probes; NaN where that rests on an unknown sustained current alone.

        All of the loss is taken to pass each probe that a generator can feed.
        """
        side = (share.real < 0).astype(np.intp)
        carried = np.maximum(np.abs(share) * self._scheme.probes.circuits[probe], 1e-30)
        kept = np.maximum(1 - loss.share / carried, loss.least_kept)
        is_unknown: Bools = (loss.least_kept == 0) & ~self._has_feeder[side, probe]
        return np.where(self._has_generator[side, probe], np.where(is_unknown, np.nan, kept), 1)
