"""One fault at one bus: the three sequence networks joined, and the initial currents that flow."""

from cmath import exp
from collections import defaultdict
from math import pi, sqrt

A = exp(2j * pi / 3)


def largest_phase(positive, negative, zero):
    return max(abs(zero + positive * A**turn + negative * A**-turn) for turn in range(3))


def _per_volt(kind, z1, z2, z0):
    """The sequence currents into the fault for a source of 1 kV. `z0` is None without an earth path."""
    if kind == "3ph":
        return 1 / z1, 0, 0
    if kind == "1ph":
        return (0, 0, 0) if z0 is None else (1 / (z1 + z2 + z0),) * 3
    if kind == "2ph" or z0 is None:
        return 1 / (z1 + z2), -1 / (z1 + z2), 0
    positive = 1 / (z1 + z2 * z0 / (z2 + z0))
    return positive, -positive * z0 / (z2 + z0), -positive * z2 / (z2 + z0)


def _converter_ka(net, row, kind):
    ratio = {"3ph": None, "2ph": row.isk2_over_ir, "2ph-e": row.isk2_over_ir, "1ph": row.isk1_over_ir}[kind]
    return (row.isk_over_ir if ratio is None else ratio) * row.sr_mva / (sqrt(3) * net.buses[row.bus].un_kv)


class Fault:
    def __init__(self, net, circuits, bus, kind, source_kv, converters):
        """`circuits` are the positive, negative and zero sequence, as far as this kind of fault needs them."""
        self.net, self.circuits, self.bus = net, circuits, bus
        impedances = [circuit.impedance(bus) if circuit.earthed else None for circuit in circuits]
        per_volt = _per_volt(kind, *impedances, *[None] * (3 - len(circuits)))
        self.injected, raised_kv = {}, 0
        for row in net.of("converters"):
            if converters and row.kind == "full converter" and row.bus in circuits[0].index:
                # Shares add as magnitudes, so each converter is turned to the angle at which it adds most.
                transfer, ka = circuits[0].impedance(bus, row.bus), _converter_ka(net, row, kind)
                self.injected[row.name, row.bus] = ka * abs(transfer) / transfer
                raised_kv += ka * abs(transfer)
        self.sequences = [current * (source_kv + raised_kv) for current in per_volt]
        self.ikss = largest_phase(*self.sequences)
        self.from_converters = largest_phase(*per_volt) * raised_kv
        self.from_voltage = largest_phase(*per_volt) * source_kv

    def flows(self):
        """The sequence currents of each (element, bus) into that bus."""
        flows = defaultdict(lambda: [0j, 0j, 0j])
        for key, current in self.injected.items():
            flows[key][0] = current
        for position, circuit in enumerate(self.circuits):
            injections = [(self.bus, -self.sequences[position])]
            if position == 0:
                injections += [(bus, current) for (_, bus), current in self.injected.items()]
            if circuit.earthed:
                for part, bus, current in circuit.flows(injections):
                    flows[part.element, bus][position] += current
        return flows
