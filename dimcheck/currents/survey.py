"""The faults that rated items carry in all scenarios. The checks ask here, and see no network."""

from collections.abc import Mapping, Sequence

import numpy as np

from dimcheck.currents.carried import CarriedFaults, ItemFaults
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.placement import Placement, buses_of, element_of
from dimcheck.currents.weakest import WeakestFaults
from dimcheck.iec60909.faults import Fault
from dimcheck.model.network import Bus, Switch
from dimcheck.model.ratings import Item, Switchgear
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.sides import only_supplies
from dimcheck.network.topology import Topology
from dimcheck.numerics import Floats


class FaultSurvey:
    """For some items, which must include the devices that protect them. Add every scenario before asking."""

    def __init__(self, arrays: StudyArrays, items: Sequence[Item], weakest: WeakestFaults | None = None) -> None:
        """`weakest` takes over the minimum currents of another survey. Such a repeat only looks for failures, so it
        does not bound unknown earth faults either.
        """
        self.study = arrays.study
        self.items = items
        self.weakest = weakest or WeakestFaults(arrays, items)
        self.bus_named = arrays.bus_named
        self._is_repeat = weakest is not None
        self._arrays = arrays
        self._placement = Placement(arrays, items)
        self._scenarios: list[CarriedFaults] = []
        self._ever_in_service = np.zeros(arrays.count, dtype=bool)
        self._ever_active = np.zeros(arrays.count, dtype=bool)
        self._ever_supplies = np.zeros(arrays.bus_of.size, dtype=bool)

    def add_maximum(self, network: Network, at_buses: Mapping[Fault, FaultCurrent] | None = None) -> None:
        """`at_buses` has the currents of every bus, if they are at hand."""
        self._ever_in_service |= network.topology.in_service
        self._ever_active |= network.topology.active
        if self._arrays.timed_breakers and not self._is_repeat:
            self._ever_supplies |= only_supplies(network.topology)
        if self.items:
            self._scenarios.append(
                CarriedFaults(network, self._placement, at_buses, bound_earth_faults=not self._is_repeat)
            )

    def allow_for(self, topology: Topology) -> None:
        """What is in service or closed there may be so in some state that this survey does not take in."""
        self._ever_in_service |= topology.in_service
        self._ever_active |= topology.active

    def stand_beside(self, other: "FaultSurvey") -> None:
        """For the survey of one automatic state: what is in service at some time is known to the `other`."""
        self._ever_in_service |= other._ever_in_service
        self._ever_supplies |= other._ever_supplies
        self.weakest.take_roles_from(other.weakest)

    def rising_figures(self) -> Floats:
        """Of its only scenario, by figure and bay."""
        (scenario,) = self._scenarios
        return scenario.rising_figures

    def add_minimum(self, network: Network) -> None:
        self.weakest.add(network)

    def carried_by(self, item: Item) -> list[ItemFaults]:
        """Every fault that the item carries, for each scenario in which it is live."""
        return [carried for scenario in self._scenarios if (carried := scenario.of(item))]

    def buses_of(self, item: Item) -> list[Bus]:
        return [self.study.buses[self._arrays.bus_index[name]] for name in buses_of(item, self._arrays)]

    def is_in_tt(self, item: Item) -> bool:
        """Whether its bus, or an end of its element, is in a TT system."""
        loops = self._arrays.earthing_systems.loops
        return bool(loops) and any(bus in loops for bus in (item.bus, *self.ends_of(element_of(item))))

    def timed_breakers_on(self, element: str | None) -> Sequence[Switchgear]:
        """The circuit breakers in the element's bays that have a Tk or reclosures of their own."""
        return self._arrays.timed_breakers.get(element, ())

    def ends_of(self, element: str | None) -> Sequence[str]:
        return self._arrays.rows[self._arrays.element_index[element]].buses if element else ()

    def fuses_on(self, element: str | None) -> Sequence[Switchgear]:
        """Those in the element's bays that have a trip current."""
        return self._arrays.fuses_with_trip.get(element, ())

    def buses_cleared_by(self, breaker: Switchgear) -> list[Bus]:
        """Those that a supply reaches through one of `timed_breakers_on`, with no other device on the way in."""
        if breaker not in self.timed_breakers_on(breaker.element):
            return []
        arrays, element = self._arrays, breaker.element or ""
        return [
            arrays.bus_named[bus]
            for bus in self.ends_of(element)
            if self._ever_supplies[arrays.terminal(element, bus)]
            and (bus == breaker.bus or (element, bus) not in arrays.bays_with_device)
        ]

    def is_never_in_service(self, item: Item) -> bool:
        """Whether it sits on an element that no scenario has in service."""
        element = element_of(item)
        return element is not None and not self._ever_in_service[self._arrays.element_index[element]]

    def switches_never_closed(self) -> list[str]:
        closed = self._ever_active[self._arrays.elements[Switch]]
        return [switch.name for switch, was_closed in zip(self.study.switches, closed, strict=True) if not was_closed]

    def growth_over(self, other: "FaultSurvey") -> dict[str, float]:
        """For each item, the most that any of its currents exceeds the same one there, as a factor of at least 1."""
        their_bays = self._placement.bays_in(other._placement)
        growth = np.ones(len(their_bays))
        for ours, theirs in zip(self._scenarios, other._scenarios, strict=True):
            growth = np.maximum(growth, ours.growth_over(theirs, their_bays))
        by_bay = growth.tolist()
        return {name: max(by_bay[bays.start : bays.stop]) for name, bays in self._placement.bays_of.items()}
