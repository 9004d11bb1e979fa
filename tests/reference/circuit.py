"""One sequence network, solved by a full inverse."""

import numpy as np

from tests.reference.topology import reach


class Circuit:
    """The parts that are connected to one bus. Without a path to earth it has no impedance matrix."""

    def __init__(self, net, parts, bus):
        self.net = net
        nodes = reach(net.node[bus], [[net.node[end] for end in part.buses] for part in parts])
        order = {node: position for position, node in enumerate(sorted(nodes))}
        self.index = {name: order[node] for name, node in net.node.items() if node in nodes}
        self.parts = [part for part in parts if part.buses[0] in self.index]
        self.earthed = any(part.earthed for part in self.parts)
        y = np.zeros((len(nodes), len(nodes)), complex)
        for part in self.parts:
            for i, start in enumerate(part.buses):
                for j, end in enumerate(part.buses):
                    y[self.index[start], self.index[end]] += part.y[i, j]
        self.z = np.linalg.inv(y) if self.earthed else None

    def impedance(self, bus, other=None):
        return complex(self.z[self.index[bus], self.index[other or bus]])

    def flows(self, injections):
        """(part, bus, the part's current into that bus), for currents injected at buses."""
        volts = sum(self.z[:, self.index[bus]] * current for bus, current in injections)
        for part in self.parts:
            currents = -part.y @ volts[[self.index[bus] for bus in part.buses]]
            yield from ((part, bus, current) for bus, current in zip(part.buses, currents.tolist(), strict=True))

    def is_known(self, bus):
        """A blank figure can change the impedance at a bus exactly when current flows through its stand-in."""
        if not self.earthed or not any(part.guessed for part in self.parts):
            return True
        kv = {name: row.un_kv for name, row in self.net.buses.items()}
        # Parts of like size keep a faint current well above rounding; unequal ones balance no bridge by chance.
        alike = [
            part._replace(y=part.y / part.y[0, 0] / kv[part.buses[0]] ** 2 * (2 + np.sin(position)))
            for position, part in enumerate(self.parts)
        ]
        flows = Circuit(self.net, alike, bus).flows([(bus, 1 / kv[bus])])
        return not any(part.guessed and abs(current) * kv[end] > 1e-11 for part, end, current in flows)
