"""Whether all current to an item passes the device that is named to protect it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dimcheck.checks.duty import Credit
from dimcheck.currents import peak
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.placement import buses_of, element_of
from dimcheck.currents.through import is_only_link
from dimcheck.iec60909.peak import peak_factor
from dimcheck.model.network import Switch
from dimcheck.model.ratings import Busbar, Item, Switchgear
from dimcheck.model.sources import Converter
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.numerics import GROUND, SQRT2, SQRT3, Bools, Floats, Ints, ints


def protector(item: Item) -> str | None:
    return getattr(item, "protected_by", None)


def with_devices(names: Iterable[str], items: Mapping[str, Item]) -> list[Item]:
    """These items, and every device on whose verdicts theirs may rest."""
    found: dict[str, Item] = {}
    for start in names:
        name: str | None = start
        while name is not None and name not in found:
            found[name] = items[name]
            name = protector(found[name])
    return list(found.values())


def credits(network: Network, items: Sequence[Item], devices: Mapping[str, Switchgear]) -> dict[str, Credit]:
    """The credit of each item that no feeder or generator can reach around its device in this scenario."""
    protected = [item for item in items if protector(item)]
    if not protected:
        return {}
    arrays, topology, cuts = network.arrays, network.topology, network.topology.bus_cuts
    buses, own = len(arrays.un_kv), [devices[protector(item) or ""] for item in protected]
    device_bus = ints(arrays.bus_index[device.bus] for device in own)
    terminal = ints(arrays.terminal(device.element, device.bus) if device.element else GROUND for device in own)
    element = ints(arrays.element_index.get(element_of(item) or "", GROUND) for item in protected)
    ends = _exposed_buses(network, protected, element)
    has_element, same_bay = terminal != GROUND, (terminal != GROUND) & (element == element_at(terminal))
    weights = _weights(network)
    totals = np.array([cuts.totals(weight) for weight in weights])

    # The device is the edge between its bus and its element. It protects the side of that edge that holds no source.
    vertex = np.where(has_element, buses + element_at(terminal), device_bus)
    beyond, before = cuts.side(device_bus, vertex), cuts.side(vertex, device_bus)
    behind = np.where(totals[0, beyond] == 0, beyond, before)
    is_beyond = (ends != device_bus[:, None]) & (cuts.side(device_bus[:, None], ends) == beyond[:, None])
    inside = (is_beyond == (behind == beyond)[:, None]) & (cuts.root[ends] == cuts.root[device_bus][:, None])
    in_bay = same_bay[:, None] & (ends == device_bus[:, None])
    valid = is_only_link(cuts, device_bus, vertex) & (totals[0, behind] == 0) & (inside | in_bay).all(axis=1)
    machines = totals[:, behind]

    # A device whose element is out or open protects only that element, and only if no other end of it is live.
    idle = has_element & ~topology.connected[terminal]
    live = topology.energised[topology.node_of_bus]
    other_ends = arrays.bus_of[element_at(terminal)]
    fed_elsewhere = ((other_ends != GROUND) & (other_ends != device_bus[:, None]) & live[other_ends]).any(axis=1)
    valid = np.where(idle, same_bay & ~fed_elsewhere, valid)
    machines[:, idle] = 0

    loose = np.flatnonzero(~has_element)
    if len(loose):
        whole_board = np.array(
            [isinstance(protected[i], Busbar) or getattr(protected[i], "kind", "") == "switchboard" for i in loose]
        )
        (first, at_first), (last, at_last) = (
            _without_element(network, totals, device_bus[loose], end, element[loose], whole_board)
            for end in ends[loose].T
        )
        valid[loose], machines[:, loose] = first & last, np.maximum(at_first, at_last)

    un_kv = arrays.un_kv[ends[:, 0]]
    valid &= un_kv == arrays.un_kv[device_bus]  # a limit in kA means nothing across a transformer
    currents_ka = np.where(machines[3] > 0.5, machines[1:3], 0) / (SQRT3 * un_kv)
    one_motor = (np.rint(machines[3]) == 1) & (np.rint(machines[4]) == 0)
    rows = zip(protected, own, valid.tolist(), *currents_ka.tolist(), one_motor.tolist(), strict=True)
    return {
        item.name: Credit(device, ka, peak_ka, alone) for item, device, is_valid, ka, peak_ka, alone in rows if is_valid
    }


def _exposed_buses(network: Network, items: Sequence[Item], element: Ints) -> Ints:
    """Two buses for each item, which may be the same: the ends of its line or open switch, as far as they are live."""
    arrays, topology = network.arrays, network.topology
    names = (buses_of(item, arrays) for item in items)
    ends = np.array([[arrays.bus_index[own[0]], arrays.bus_index[own[-1]]] for own in names])
    on_open_switch = (element != GROUND) & (arrays.is_one_of(Switch) & ~topology.active)[element]
    ends[on_open_switch] = arrays.bus_of[element[on_open_switch], :2]
    return np.where(topology.energised[topology.node_of_bus[ends]], ends, ends[:, ::-1])


def _without_element(
    network: Network, totals: Floats, bus: Ints, far: Ints, element: Ints, whole_board: Bools
) -> tuple[Bools, Floats]:
    """A device with no element is taken to sit in the way, unless a source reaches `far` without passing its bus."""
    arrays, topology, cuts = network.arrays, network.topology, network.topology.bus_cuts
    buses = len(arrays.un_kv)
    remote = far != bus
    machines = np.where(remote, totals[:, cuts.side(bus, far)], 0)
    valid = ~remote | ((cuts.root[far] == cuts.root[bus]) & (machines[0] == 0))
    # On its own bus, it has behind it what hangs on the item's element or, for a whole board, on any bay.
    terminals = np.flatnonzero(topology.connected & np.isin(arrays.bus_of.ravel(), bus))
    at = arrays.bus_of.ravel()[terminals]
    sides, first = np.unique(cuts.side(at, buses + element_at(terminals)), return_index=True)
    passive = totals[:, sides] * (totals[0, sides] == 0)
    on_board = np.array([np.bincount(at[first], weight, buses) for weight in passive])[:, bus]
    own_side = totals[:, cuts.side(bus, buses + element)]
    on_element = own_side * ((element != GROUND) & topology.active[element] & (own_side[0] == 0))
    return valid, np.where(remote, machines, np.where(whole_board, on_board, on_element))


def _weights(network: Network) -> Floats:
    """For each vertex: whether it energises; a machine's Ik'' and ip at its terminals; whether it is one; a converter.

    Currents at their own terminals are the most that machines can give anywhere behind a device.
    """
    arrays, solution = network.arrays, network.solution(drives=True)
    found = np.zeros((5, arrays.count))
    found[0] = arrays.energises
    found[3] = arrays.is_source & ~arrays.energises
    found[4] = arrays.is_one_of(Converter)
    element = element_at(solution.branches.start)
    machine = found[3, element] > 0
    y, element = solution.branches.y[machine], element[machine]
    found[1, element] = np.abs(y) * network.source_pu[arrays.bus_of[element, 0]]
    found[2, element] = SQRT2 * peak_factor(peak.r_over_x(y, 1.0)) * found[1, element]
    converters = FullConverters.of(network)
    found[1:3, element_at(converters.terminals)] = np.outer([1, SQRT2], converters.currents.max(axis=1))
    return np.concatenate([np.zeros((5, len(arrays.un_kv))), found], axis=1)
