"""Every fault that each rated item carries in one scenario."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dimcheck.currents.carried_fault import CarriedFault
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.fault_table import FaultTable, rising_demands_at_buses
from dimcheck.currents.limiting import Limiter, limiters
from dimcheck.currents.missing import MissingCell, missing_zero_sequence
from dimcheck.currents.placement import Placement
from dimcheck.iec60909.faults import EARTH_FAULTS, FAULTS, Fault
from dimcheck.model.ratings import Conductor, Item
from dimcheck.network.earthing import solidity
from dimcheck.network.lost_earth import has_lost_earth
from dimcheck.network.sequence_networks import Network
from dimcheck.network.zero_sequence import LEAST_POSSIBLE, NEXT_TO_OPEN
from dimcheck.numerics import GROUND, Bools, Floats, Ints


class ItemFaults(NamedTuple):
    """What one scenario means for one item that is live in it."""

    scenario: str
    faults: list[CarriedFault]
    unsolved: bool
    """Whether some fault without earth could not be computed."""
    earth_unknown: bool
    earth_bounds: Sequence[CarriedFault]
    """For unknown earth faults: the most that they can be. Empty if not even that is known."""
    missing: Sequence[MissingCell]
    """The blanks that leave them unknown."""
    loosely_earthed: bool
    """Whether its zone may see a double earth fault."""
    earth_lost: bool
    """Whether its zone has lost the only earthed neutral that it has in the normal state."""
    limiter: Limiter | None
    """Its `Protected by`, if all the current of feeders and generators passes that device."""


class CarriedFaults:
    def __init__(
        self,
        network: Network,
        placement: Placement,
        at_buses: Mapping[Fault, FaultCurrent] | None = None,
        *,
        bound_earth_faults: bool = True,
    ) -> None:
        """`at_buses` has the currents of every bus, if they are at hand."""
        topology = network.topology
        self.scenario = topology.scenario
        self._bays_of = placement.bays_of
        self._limiters = limiters(network, placement.items)
        node = topology.node_of_bus[placement.bays.bus]
        live = topology.energised[node]
        if topology.is_automatic:  # a line that is out carries nothing
            terminal = placement.bays.terminal
            live = live & ~(placement.is_cable & (terminal != GROUND) & ~topology.connected[terminal])

        self._table = FaultTable(network, placement, FAULTS, live, at_buses)
        self._live: list[bool] = live.tolist()
        self._unsolved: list[bool] = self._table.unsolved.tolist()
        self._earth_unknown: list[bool] = self._table.earth_unknown.tolist()
        self._loosely_earthed: list[bool] = (live & _loosely_earthed(network, placement.items, node)).tolist()
        self._earth_lost: list[bool] = (live & _earth_lost(network, placement.items)[placement.bays.bus]).tolist()

        self._bounds: list[FaultTable] = []
        self._missing: Sequence[Sequence[MissingCell]] = ()
        unknown = self._table.earth_unknown & ~self._table.unsolved
        if bound_earth_faults and unknown.any():
            # The least Z0 gives the highest fault current. The greatest sends most of it through the known paths.
            extremes = (network.with_blanks_as(blanks) for blanks in (LEAST_POSSIBLE, NEXT_TO_OPEN))
            self._bounds = [FaultTable(extreme, placement, EARTH_FAULTS, unknown) for extreme in extremes]
            self._missing = missing_zero_sequence(network, node)

    def of(self, item: Item) -> ItemFaults | None:
        """None if the item is dead in this scenario."""
        bays = self._bays_of[item.name]
        own = slice(bays.start, bays.stop)
        if not any(self._live[own]):
            return None
        earth_unknown = any(self._earth_unknown[own])
        is_bounded = earth_unknown and not any(bound.earth_unknown[own].any() for bound in self._bounds)
        return ItemFaults(
            scenario=self.scenario,
            faults=self._table.of(bays),
            unsolved=any(self._unsolved[own]),
            earth_unknown=earth_unknown,
            earth_bounds=[fault for bound in self._bounds for fault in bound.of(bays)] if is_bounded else (),
            missing=[cell for cells in self._missing[own] for cell in cells] if earth_unknown else (),
            loosely_earthed=any(self._loosely_earthed[own]),
            earth_lost=any(self._earth_lost[own]),
            limiter=self._limiters.get(item.name),
        )

    @property
    def rising_figures(self) -> Floats:
        """By figure and bay. Where none rises, no demand on a plain item does, and no new doubt arises."""
        known = self._table.rising_figures
        bounded = np.zeros(known.shape)  # the bounds have fewer types of fault, and so fill only the first rows
        for bound in self._bounds:
            figures = bound.rising_figures
            bounded[: len(figures)] = np.maximum(bounded[: len(figures)], figures)
        return np.vstack([known, bounded, self._live, self._loosely_earthed, self._earth_lost])

    def growth_over(self, other: "CarriedFaults", bays: Ints) -> Floats:
        """For each bay, the most that any of its currents exceeds the same one in those `bays` of the `other`."""
        return self._table.growth_over(other._table, bays)


def rising_figures_at_buses(network: Network, at_buses: Mapping[Fault, FaultCurrent], items: Sequence[Item]) -> Floats:
    """The like for the faults at all buses, by figure and bus."""
    node = network.topology.node_of_bus
    demands = (rising_demands_at_buses(network, current) for current in at_buses.values())
    loosely_earthed = network.topology.energised[node] & _loosely_earthed(network, items, node)
    return np.vstack([*demands, loosely_earthed, _earth_lost(network, items)])


def _loosely_earthed(network: Network, items: Sequence[Item], node: Ints) -> Bools:
    """Only protective conductors ask, so it is not worked out without one."""
    if _has_protective_conductor(items):
        return ~solidity(network).surely[node]
    return np.zeros(len(node), dtype=bool)


def _earth_lost(network: Network, items: Sequence[Item]) -> Bools:
    """Likewise, by bus."""
    if _has_protective_conductor(items):
        return has_lost_earth(network)
    return np.zeros(len(network.arrays.un_kv), dtype=bool)


def _has_protective_conductor(items: Sequence[Item]) -> bool:
    return any(isinstance(item, Conductor) and item.pe_cross_section_mm2 for item in items)
