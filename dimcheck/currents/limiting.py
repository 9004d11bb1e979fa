"""Whether a current-limiting device lies in the way of all current to an item, and what feeds in behind it.

    grid ── A ──[F]── L1 ── B ── L2 ── C         F can limit for L1, B, L2 and C,
                            │                    but not what the motor M feeds
                            M

    grid ── T1 ── duct ──[Q]── A ── …            the incomer Q can limit for A and beyond, but not for the duct

A feeder or a generator behind the device, or a second path around it, ends that. `checks/limiting.py` then decides
whether the device is credited.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dimcheck.currents.converters import FullConverters
from dimcheck.currents.placement import buses_of, element_of
from dimcheck.currents.sequences import ka_per_unit
from dimcheck.iec60909.peak import equivalent_r_over_x, peak_factor
from dimcheck.model.network import Switch
from dimcheck.model.ratings import Busbar, Conductor, Item, Switchgear
from dimcheck.model.sources import Converter
from dimcheck.network.earthing import zones
from dimcheck.network.sequence_networks import Network
from dimcheck.network.sides import Sides
from dimcheck.network.terminals import element_at
from dimcheck.numerics import GROUND, SQRT2, Bools, Floats, Ints, ints


class Limiter(NamedTuple):
    """A device in the way of all current from feeders and generators, and the machines that it cannot limit."""

    device: Switchgear
    machines_ka: float
    machines_peak_ka: float
    one_motor: bool
    """Whether those machines are one row of Motors, which is known to decay."""
    backs_up: bool = True
    """Only the device in `Protected by` does."""
    rests_on_tk: bool = False
    """Whether its let-through is that of a weak fault, which lasts for Tk."""


class _Machines(NamedTuple):
    """Motors and converters, at the current of their own terminals: the most that they can give anywhere."""

    rows: Floats
    converters: Floats
    ikss_pu: Floats
    ip_pu: Floats

    def at(self, index: Ints) -> "_Machines":
        return _Machines._make(values[index] for values in self)

    def only_where(self, flags: Bools) -> "_Machines":
        return _Machines._make(values * flags for values in self)

    @staticmethod
    def choose(flags: Bools, if_true: "_Machines", if_false: "_Machines") -> "_Machines":
        return _Machines._make(np.where(flags, *pair) for pair in zip(if_true, if_false, strict=True))


class _Protection(NamedTuple):
    """For each protected item."""

    in_the_way: Bools
    behind: _Machines

    @staticmethod
    def choose(flags: Bools, if_true: "_Protection", if_false: "_Protection") -> "_Protection":
        in_the_way = np.where(flags, if_true.in_the_way, if_false.in_the_way)
        return _Protection(in_the_way, _Machines.choose(flags, if_true.behind, if_false.behind))


def protector(item: Item) -> str | None:
    """The item's `Protected by`. Spans have none."""
    return getattr(item, "protected_by", None)


def limiters(network: Network, items: Sequence[Item]) -> dict[str, Limiter]:
    """By item, for those whose device is in the way in this scenario. `items` must include the devices."""
    protected = [item for item in items if protector(item)]
    if not protected:
        return {}
    switchgear = {item.name: item for item in items if isinstance(item, Switchgear)}
    devices = [switchgear[protector(item) or ""] for item in protected]
    pairs = _Pairs(network, protected, devices)
    in_the_way, machines = pairs.protection()

    un_kv = network.arrays.un_kv[pairs.item_buses[0]]
    zone = zones(network.topology)[network.topology.node_of_bus]
    same_zone = zone[pairs.item_buses[0]] == zone[pairs.device_bus]  # a limit in kA means nothing across a transformer
    behind = MachinesBehind.of(machines, un_kv)
    credited = np.flatnonzero(in_the_way & same_zone).tolist()
    return {protected[index].name: behind.limiter(index, devices[index]) for index in credited}


class MachinesBehind(NamedTuple):
    """For each of some devices."""

    ikss_ka: Floats
    ip_ka: Floats
    one_motor: Bools

    @staticmethod
    def of(machines: _Machines, un_kv: Floats) -> "MachinesBehind":
        rows = np.rint(machines.rows)
        to_ka = np.where(rows > 0, ka_per_unit(un_kv), 0)
        one_motor = (rows == 1) & (np.rint(machines.converters) == 0)
        return MachinesBehind(ikss_ka=machines.ikss_pu * to_ka, ip_ka=machines.ip_pu * to_ka, one_motor=one_motor)

    def limiter(self, index: int, device: Switchgear) -> Limiter:
        return Limiter(
            device=device,
            machines_ka=float(self.ikss_ka[index]),
            machines_peak_ka=float(self.ip_ka[index]),
            one_motor=bool(self.one_motor[index]),
        )


def machines_behind(network: Network, terminals: Ints) -> MachinesBehind:
    """Those on the side of each bay that holds no supply."""
    arrays, sides = network.arrays, Sides.of_buses(network.topology)
    bus, element = arrays.bus_of.ravel()[terminals], element_at(terminals)
    element_side = sides.element_side(bus, element)
    side = np.where(sides.total(arrays.energises)[element_side] == 0, element_side, sides.bus_side(bus, element))
    machines = _Machines._make(map(sides.total, _machines_by_element(network))).at(side)
    return MachinesBehind.of(machines.only_where(network.topology.connected[terminals]), arrays.un_kv[bus])


class _Pairs:
    """Protected items and their devices, in one scenario."""

    def __init__(self, network: Network, items: Sequence[Item], devices: Sequence[Switchgear]) -> None:
        arrays = network.arrays
        self._arrays = arrays
        self._topology = network.topology
        self._sides = Sides.of_buses(network.topology)
        self._has_supply: Bools = self._sides.total(arrays.energises) > 0
        """By side: whether it holds a feeder or a generator."""
        self._machines = _Machines._make(map(self._sides.total, _machines_by_element(network)))
        """By side."""

        self.device_bus = ints(arrays.bus_index[device.bus] for device in devices)
        self._device_terminal = ints(
            arrays.terminal(device.element, device.bus) if device.element else GROUND for device in devices
        )
        self._device_element = element_at(self._device_terminal)
        self._item_element = ints(arrays.element_index.get(element_of(item) or "", GROUND) for item in items)
        self._same_element = self._item_element == self._device_element
        self._is_board = np.array([_is_whole_board(item) for item in items])
        self._is_spur = np.array([isinstance(item, Conductor) and item.line is None for item in items])
        is_parallel = (self._device_terminal != GROUND) & (arrays.circuits[self._device_element] > 1)
        self._one_of_several = is_parallel & np.array([device.per_circuit for device in devices])
        self.item_buses = self._live_ends(items)

    def protection(self) -> _Protection:
        is_connected = self._topology.connected[self._device_terminal]
        with_element = _Protection.choose(is_connected, self._in_its_bay(), self._with_element_out())
        has_element = self._device_terminal != GROUND
        if has_element.all():
            return with_element
        return _Protection.choose(has_element, with_element, self._without_element())

    def _in_its_bay(self) -> _Protection:
        """The device protects the side of its bay that holds no supply, if nothing goes around it."""
        sides, bus = self._sides, self.device_bus
        element_side = sides.element_side(bus, self._device_element)
        is_outgoing = ~self._has_supply[element_side]
        protected_side = np.where(is_outgoing, element_side, sides.bus_side(bus, self._device_element))
        in_the_way = sides.is_only_link(bus, self._device_element) & ~self._one_of_several
        in_the_way &= ~self._has_supply[protected_side]
        for item_bus in self.item_buses:
            in_own_bay = self._same_element & (item_bus == bus)
            beyond_element = (item_bus != bus) & (sides.towards(bus, item_bus) == element_side)
            on_element_side = in_own_bay | beyond_element
            in_the_way &= np.where(is_outgoing, on_element_side, ~on_element_side)
            in_the_way &= sides.island(item_bus) == sides.island(bus)
        return _Protection(in_the_way, self._machines.at(protected_side))

    def _with_element_out(self) -> _Protection:
        """The device protects only the element that it may close onto, and only if no other end of that is live."""
        ends = self._arrays.bus_of[self._device_element]
        is_other_end = (ends != GROUND) & (ends != self.device_bus[:, None])
        fed_elsewhere = (is_other_end & self._is_live(ends)).any(axis=1)
        nothing = _Machines._make(np.zeros(len(ends)) for _ in _Machines._fields)
        return _Protection(self._same_element & ~fed_elsewhere & ~self._one_of_several, nothing)

    def _without_element(self) -> _Protection:
        """The device is taken to sit in the way, unless a supply reaches the item without passing the device's bus."""
        sides, bus = self._sides, self.device_bus
        on_own_bus = _Machines.choose(self._is_board, self._hanging_on_bus(), self._hanging_on_element())
        protects_on_own_bus = self._can_protect_on_own_bus()
        in_the_way = np.ones(len(bus), dtype=bool)
        at_ends = []
        for item_bus in self.item_buses:
            is_remote, side = item_bus != bus, sides.towards(bus, item_bus)
            is_downstream = (sides.island(item_bus) == sides.island(bus)) & ~self._has_supply[side]
            in_the_way &= np.where(is_remote, is_downstream, protects_on_own_bus)
            at_ends.append(_Machines.choose(is_remote, self._machines.at(side), on_own_bus))
        return _Protection(in_the_way, _Machines._make(np.max(at_ends, axis=0)))

    def _can_protect_on_own_bus(self) -> Bools:
        """An outgoing item always. The bus itself only if one supply feeds it, and an incoming bay never."""
        bus_at = self._arrays.bus_of.ravel()
        terminals = np.flatnonzero(self._topology.connected)
        is_supply = self._has_supply[self._sides.element_side(bus_at[terminals], element_at(terminals))]
        supplies = np.bincount(bus_at[terminals[is_supply]], minlength=len(self._arrays.un_kv))[self.device_bus]

        element = self._item_element
        is_incoming = (
            self._topology.active[element] & self._has_supply[self._sides.element_side(self.device_bus, element)]
        )
        return np.where(element == GROUND, self._is_spur | (supplies <= 1), ~is_incoming)

    def _hanging_on_bus(self) -> _Machines:
        """The machines behind all outgoing bays of the device's bus."""
        bus_at = self._arrays.bus_of.ravel()
        terminals = np.flatnonzero(self._topology.connected & np.isin(bus_at, self.device_bus))
        sides, first = np.unique(self._sides.element_side(bus_at[terminals], element_at(terminals)), return_index=True)
        outgoing = self._machines.at(sides).only_where(~self._has_supply[sides])
        buses = len(self._arrays.un_kv)
        by_bus = _Machines._make(np.bincount(bus_at[terminals[first]], values, buses) for values in outgoing)
        return by_bus.at(self.device_bus)

    def _hanging_on_element(self) -> _Machines:
        """The machines behind the item's own bay, if that is an outgoing one."""
        side = self._sides.element_side(self.device_bus, self._item_element)
        is_active = (self._item_element != GROUND) & self._topology.active[self._item_element]
        return self._machines.at(side).only_where(is_active & ~self._has_supply[side])

    def _live_ends(self, items: Sequence[Item]) -> Ints:
        """By end and item: the two buses of its line or open switch, as far as they are live; else its bus twice."""
        arrays, element = self._arrays, self._item_element
        names = (buses_of(item, arrays) for item in items)
        ends = np.array([[arrays.bus_index[own[0]], arrays.bus_index[own[-1]]] for own in names])
        on_open_switch = (element != GROUND) & (arrays.is_one_of(Switch) & ~self._topology.active)[element]
        ends[on_open_switch] = arrays.bus_of[element[on_open_switch], :2]
        return np.where(self._is_live(ends), ends, ends[:, ::-1]).T

    def _is_live(self, buses: Ints) -> Bools:
        return self._topology.energised[self._topology.node_of_bus[buses]]


def _is_whole_board(item: Item) -> bool:
    return isinstance(item, Busbar) or (isinstance(item, Switchgear) and item.kind == "switchboard")


def _machines_by_element(network: Network) -> _Machines:
    arrays = network.arrays
    is_machine = arrays.is_source & ~arrays.energises
    ikss_pu, ip_pu = np.zeros(arrays.count), np.zeros(arrays.count)

    branches = network.solution(drives=True).branches
    branches = branches.where(is_machine[element_at(branches.start)])
    element = element_at(branches.start)
    ikss_pu[element] = np.abs(branches.y) * network.source_pu[arrays.bus_of.ravel()[branches.start]]
    ip_pu[element] = SQRT2 * peak_factor(equivalent_r_over_x(branches.y, 1.0)) * ikss_pu[element]

    converters = FullConverters.of(network)
    ikss_pu[element_at(converters.terminals)] = converters.highest_currents
    ip_pu[element_at(converters.terminals)] = SQRT2 * converters.highest_currents
    return _Machines(rows=1.0 * is_machine, converters=1.0 * arrays.is_one_of(Converter), ikss_pu=ikss_pu, ip_pu=ip_pu)
