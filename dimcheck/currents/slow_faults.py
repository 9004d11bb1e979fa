"""Which faults at other buses may heat the items of a bus more than its own do.

Only one that lasts longer can, so the search spreads from each slow bus through the network's blocks:

    grid ── A ──── B ──── C          the fault at C passes B and A, and lasts longer than theirs
          0.2 s  0.5 s   2 s

It stops at a bus whose own fault is sure to heat all beyond it more: one that is as slow, or whose voltage hardly
dips. That keeps the work near linear.
"""

from typing import NamedTuple, cast

import numpy as np

from dimcheck.currents.contributions import Contributions
from dimcheck.currents.sequences import sequence_admittances, through_solutions
from dimcheck.iec60909.faults import line_to_earth_current
from dimcheck.network.blocks import Grouped
from dimcheck.network.graph import components
from dimcheck.network.sequence_networks import Network
from dimcheck.network.terminals import element_at
from dimcheck.numerics import Bools, Floats, Ints, any_by

_MOST_HEAT_RATIO = 4.0
"""By how much the DC component and the decay can favour a distant fault over a near one with the same current."""
_NO_CURRENT = 1e-9


class SlowFaults(NamedTuple):
    fault_bus: Ints
    bus: Ints
    """A bus with a shorter Tk that its current passes."""


def slow_faults(network: Network, wanted: Bools) -> SlowFaults:
    """For the `wanted` buses."""
    tk_s = network.arrays.tk_s
    is_live = network.computed[network.topology.node_of_bus]
    fault_bus = np.flatnonzero(is_live & (tk_s > tk_s[wanted].min(initial=np.inf)))
    found = [SlowFaults(fault_bus=fault_bus[:0], bus=fault_bus[:0])]
    if not len(fault_bus):
        return found[0]
    blocks = _Blocks.of(network)
    feeding = blocks.feeding(network)
    bus, came_by = fault_bus, np.full(len(fault_bus), -1)
    while len(bus):
        step, block = feeding.of(bus)
        onward = block != came_by[step]
        step, block = step[onward], block[onward]
        place, contact = blocks.contacts.of(block)
        fault_bus, left, came_by, bus = fault_bus[step[place]], bus[step[place]], block[place], blocks.bus[contact]

        is_faster = (bus != left) & (tk_s[bus] < tk_s[fault_bus])
        fault_bus, bus, came_by, contact = (values[is_faster] for values in (fault_bus, bus, came_by, contact))
        may_heat_more = _MOST_HEAT_RATIO * _relative_dip(network, fault_bus, bus) ** 2 * tk_s[fault_bus] > tk_s[bus]
        passed = wanted[bus] & (may_heat_more | blocks.on_loop[contact])
        found.append(SlowFaults(fault_bus=fault_bus[passed], bus=bus[passed]))
        fault_bus, bus, came_by = fault_bus[may_heat_more], bus[may_heat_more], came_by[may_heat_more]
    return SlowFaults._make(np.concatenate(column) for column in zip(*found, strict=True))


class _Blocks:
    """The rings, meshes and single links of the network, and their contacts: the pairs of a block and a bus of it."""

    def __init__(self, network: Network) -> None:
        topology = network.topology
        cuts, buses = topology.bus_cuts, len(topology.node_of_bus)
        terminals = self._terminals = np.flatnonzero(topology.connected)
        # All ends of one element count to one block.
        joined = components(cuts.size + network.arrays.count, cuts.edge_blocks, cuts.size + element_at(terminals))
        keys = joined[cuts.edge_blocks] * buses + network.arrays.bus_of.ravel()[terminals]
        keys, self._contact, bays = np.unique(keys, return_inverse=True, return_counts=True)
        self._block, self.bus = np.divmod(keys, buses)
        self.on_loop: Bools = bays > 1
        self.contacts = Grouped.by(self._block, np.arange(len(keys)), len(joined))

    @staticmethod
    def of(network: Network) -> "_Blocks":
        shared = network.topology.shared
        if _Blocks not in shared:
            shared[_Blocks] = _Blocks(network)
        return cast(_Blocks, shared[_Blocks])

    def feeding(self, network: Network) -> Grouped:
        """For each bus, the blocks from which current can come."""
        terminals = self._terminals
        contributions = Contributions(network)
        solutions = (*through_solutions(network, "1ph"), through_solutions(network, "3ph").positive)
        share = sum(np.abs(contributions.shares(solution)[terminals]) for solution in solutions)
        is_idle = (share < _NO_CURRENT) & ~contributions.switches.in_loop[terminals]
        feeds = any_by(self._contact, ~is_idle, len(self.bus))
        return Grouped.by(self.bus[feeds], self._block[feeds], len(network.arrays.un_kv))


def _relative_dip(network: Network, fault_bus: Ints, bus: Ints) -> Floats:
    """How far each fault pulls the voltages of a bus, as a part of what a fault on that bus does."""
    topology = network.topology
    fault_node, node = topology.node_of_bus[fault_bus], topology.node_of_bus[bus]
    solutions = through_solutions(network, "1ph")
    y = sequence_admittances(network, "1ph", through=True)
    dip = np.abs(solutions.positive.transfer_impedance(fault_node, fault_node, node) * y.positive[fault_node])
    if solutions.zero is not None:
        z0 = solutions.zero.transfer_impedance(fault_node, fault_node, node)
        remote = np.abs(z0 * line_to_earth_current(y.at(fault_node)).zero * y.zero[node])
        own = np.abs(line_to_earth_current(y.at(node)).zero)
        # Where earth faults are unknown, they are sought again with a bound in their place.
        dip += np.nan_to_num(np.divide(remote, own, out=np.zeros(len(own)), where=own > 0))
    return np.asarray(dip * network.source_pu[fault_bus] / network.source_pu[bus])
