"""One scenario with some bays opened, and the current at every end of every element during a fault."""

import re
from functools import cache, cached_property
from math import pi, sqrt
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from tests.reference import factors
from tests.reference.elements import motor_mva, mw_per_pole_pair
from tests.reference.fault import A
from tests.reference.solver import Reference
from tests.reference.topology import SHEETS

FAULT = "the fault itself"
"""It stands beside the bays, which are pairs of an element and a bus."""
_PHASES = np.array([[A**turn, A**-turn, 1] for turn in range(3)])
_NOTHING = 1e-9


def edited(study, **sheets):
    """A plain copy of the network, which nothing validates."""
    keys = ("project", "buses", "scenarios", *SHEETS)
    return SimpleNamespace(**{key: getattr(study, key) for key in keys} | sheets)


def opened(study, bays):
    """Each of these ends of elements is moved to a bus of its own."""
    buses = {bus.name: bus for bus in study.buses}
    stubs = [buses[bus].model_copy(update={"name": f"{element} off {bus}"}) for element, bus in bays]

    def moved(row, keys):
        ends = {key: f"{row.name} off {getattr(row, key)}" for key in keys if (row.name, getattr(row, key)) in bays}
        return row.model_copy(update=ends) if ends else row

    sheets = {sheet: [moved(row, keys) for row in getattr(study, sheet)] for sheet, keys in SHEETS.items()}
    return edited(study, buses=[*study.buses, *stubs], **sheets)


class Currents(NamedTuple):
    """In kA, with one entry for each gauge."""

    ikss: np.ndarray
    peak: np.ndarray
    earth: np.ndarray
    steady: np.ndarray
    kappa: np.ndarray


class Switched(Reference):
    """A gauge is a row of weights over `places`: it measures that sum of the currents, each counted into its bus."""

    def __init__(self, study, scenario):
        super().__init__(study, scenario)
        self.bays = [(name, bus) for name, ends in self.net.ends.items() for bus in ends]
        self.places = {place: position for position, place in enumerate([*self.bays, FAULT])}
        self._spread = cache(self._spread_from_each_bus)
        self._solved = cache(self._fault)

    def gauges(self, sums):
        """From mappings of places to weights. A bay that is open or out of service carries nothing."""
        weights = np.zeros((len(sums), len(self.places)))
        for row, terms in zip(weights, sums, strict=True):
            for place in terms.keys() & self.places.keys():
                row[self.places[place]] = terms[place]
        return weights

    def measure(self, gauges, bus, kind, case="max"):
        view = self._view(bus, kind, case)
        sequences = gauges @ self._sequences(bus, kind, view)
        driven = gauges @ self._sequences(bus, kind, view, converters=False)
        ikss = largest_phase(sequences)
        kappa = self._own_kappa(gauges, bus, view)
        return Currents(
            ikss=ikss,
            peak=sqrt(2) * (ikss + (kappa - 1) * largest_phase(driven)),
            earth=3 * abs(sequences[:, 2]),
            steady=np.minimum(self._own_steady(gauges, bus), ikss) if (kind, case) == ("3ph", "max") else ikss,
            kappa=kappa,
        )

    def breaking(self, gauges, bus, tmin):
        """Three-phase Ib. Each machine's lost current is traced to the gauge with the faulted bus held at zero."""
        view = self._view(bus, "3ph", "max")._replace(drives=False)
        current = gauges @ self._sequences(bus, "3ph", view, converters=False, shifted=False)[:, 0]
        lost = np.zeros(len(gauges), complex)
        alone = np.full(len(gauges), np.nan)
        for row, part, own, share, is_alone in self._machines(gauges, bus, view):
            is_motor = self.net.sheet[row.name] == "motors"
            x = abs(own) * sqrt(3) * row.ur_kv / (motor_mva(row) if is_motor else row.sr_mva)
            left = factors.mu(x, tmin) * (factors.q(mw_per_pole_pair(row), tmin) if is_motor else 1) if x > 2 else 1
            # As at a bus, only the voltage across the machine's reactance counts.
            lost += (1 - left) * own * share * 1j * (1 / part.y[0, 0]).imag * part.y[0, 0]
            alone[is_alone] = left
        decayed = np.where(np.isnan(alone), abs(current - lost), alone * abs(current))
        ikss = abs(gauges @ self._sequences(bus, "3ph", self._view(bus, "3ph", "max"))[:, 0])
        return np.minimum(decayed + self._of_converters(gauges, bus), ikss)

    def is_earthed(self, bus):
        return self._circuit(bus, self._view(bus, "1ph", "max")._replace(sequence=0)).earthed

    def has_earthing_point(self, bus):
        parts = self._circuit(bus, self._view(bus, "1ph", "max")._replace(sequence=0)).parts
        return any(part.earthed and self.net.sheet[part.element] != "lines" for part in parts)

    def sequence_currents(self, bus, kind, case, shifted=True):
        """By place and sequence: positive, negative, zero."""
        return self._sequences(bus, kind, self._view(bus, kind, case), shifted=shifted)

    def is_solidly_earthed(self, bus):
        """Above 1 kV, |Z0/Z1| must be at most 5 at an earthing point of its voltage."""
        view, kv = self._view(bus, "1ph", "max"), self.net.buses[bus].un_kv
        positive, zero = self._circuit(bus, view), self._circuit(bus, view._replace(sequence=0))
        if not zero.earthed or kv <= 1:
            return zero.earthed
        parts = [part for part in zero.parts if self.net.sheet[part.element] not in ("lines", "reactors")]
        points = [end for part in parts for end in part.buses if self.net.buses[end].un_kv == kv]
        return any(abs(zero.impedance(end)) <= 5 * abs(positive.impedance(end)) for end in points)

    def _own_steady(self, gauges, bus):
        """Ik″ without motors, or λmax·IrG of a generator that feeds the gauge alone; at most that of the fault."""
        view = self._view(bus, "3ph", "max")._replace(drives=False)
        steady = abs(gauges @ self._sequences(bus, "3ph", view._replace(motors=False), converters=False)[:, 0])
        for row, _, own, _, is_alone in self._machines(gauges, bus, view):
            if self.net.sheet[row.name] == "generators" and row.xd_sat_pu:
                x = abs(own) * sqrt(3) * row.ur_kv / row.sr_mva
                if x > 2:
                    steady[is_alone] *= min(1, factors.lambda_max(x, row.xd_sat_pu, row.excitation_ceiling_pu) / x)
        return np.minimum(steady + self._of_converters(gauges, bus), self._steady(bus, view._replace(motors=False)))

    def _of_converters(self, gauges, bus):
        view = self._view(bus, "3ph", "max")
        with_them, without = (abs(gauges @ self._sequences(bus, "3ph", view, flag)[:, 0]) for flag in (True, False))
        return np.maximum(with_them - without, 0)

    def _machines(self, gauges, bus, view):
        """Its row, its part, its own current, each gauge's share of that, and the gauges that it feeds alone."""
        circuit = self._circuit(bus, view)
        flows = self._sequences(bus, "3ph", view, converters=False, shifted=False)[:, 0]
        shares = {}
        for name, row in self.net.rows.items():
            if SHEETS[self.net.sheet[name]] == ("bus",) and row.bus in circuit.index:
                to_fault = circuit.impedance(bus, row.bus) / circuit.impedance(bus)
                shares[name] = gauges @ (self._fed(bus, view, (name, row.bus)) + to_fault * self._drawn(bus, view))
        sources = sum(abs(share) > _NOTHING for share in shares.values())
        for part in circuit.parts:
            if self.net.sheet[part.element] in ("generators", "motors"):
                row, share = self.net.rows[part.element], shares[part.element]
                own = flows[self.places[row.name, row.bus]]
                yield row, part, own, share, (sources == 1) & (abs(share) > _NOTHING)

    def _own_kappa(self, gauges, bus, view):
        """Method C on the gauge's own current. One with next to no positive sequence takes that of the fault."""
        slow = view._replace(frequency=0.4, fictitious=self.project.generator_resistance == "fictitious")
        share = gauges @ self._drawn(bus, slow)
        y = np.where(share.real < 0, -share, share) / self._circuit(bus, slow).impedance(bus)
        has_own = (abs(share) > 0.01) & (y.imag < 0)
        of_fault = self._r_over_x(bus, slow, 0.4)
        r_over_x = np.where(has_own, 0.4 * y.real / np.where(has_own, -y.imag, 1), of_fault)
        return 1.02 + 0.98 * np.exp(-3 * np.maximum(r_over_x, 0))

    def _sequences(self, bus, kind, view, converters=True, shifted=True):
        """By place and sequence: positive, negative, zero."""
        fault = self._solved(bus, kind, view, None, converters)
        flows = np.zeros((len(self.places), 3), complex)
        for position, circuit in enumerate(fault.circuits):
            if circuit.earthed:
                own_view = view._replace(sequence=(1, 2, 0)[position])
                flows[:, position] = fault.sequences[position] * self._drawn(bus, own_view)
        for bay, current in fault.injected.items():
            flows[:, 0] += current * self._fed(bus, view, bay)
        if shifted:
            lag = np.array([self._lags[end] - self._lags[bus] for _, end in self.bays] + [0])
            flows[:, 0] *= np.exp(-1j * pi / 6 * lag)
            flows[:, 1] *= np.exp(1j * pi / 6 * lag)
        return flows

    def _drawn(self, bus, view):
        """By place, for 1 kA that a fault draws from the bus."""
        flows = -self._spread(self._circuit(bus, view))[bus]
        flows[self.places[FAULT]] = 1
        return flows

    def _fed(self, bus, view, bay):
        """By place, for 1 kA that a source drives in through its bay."""
        flows = self._spread(self._circuit(bus, view))[bay[1]].copy()
        flows[self.places[bay]] += 1
        return flows

    def _spread_from_each_bus(self, circuit):
        """For each bus, the currents by place when 1 kA is injected there."""
        buses = list(circuit.index)
        volts = circuit.z[:, [circuit.index[bus] for bus in buses]]
        flows = np.zeros((len(self.places), len(buses)), complex)
        for part in circuit.parts:
            rows = [self.places[part.element, end] for end in part.buses]
            flows[rows] -= part.y @ volts[[circuit.index[end] for end in part.buses]]
        of_parts = flows.copy()
        for switch in self.net.of("switches"):
            for bus in self.net.ends[switch.name]:
                far = self.net.beyond_switch(switch.name, bus)
                arriving = of_parts[[self.places[bay] for bay in self.bays if bay[1] in far]].sum(axis=0)
                flows[self.places[switch.name, bus]] = arriving + [name in far for name in buses]
        return dict(zip(buses, flows.T, strict=True))

    @cached_property
    def _lags(self):
        """Each bus's phase shift in steps of 30°, from the clock numbers."""
        lags = {}

        def visit(bus, lag):
            lags[bus] = lag
            for name, ends in self.net.ends.items():
                if bus in ends:
                    numbers = re.findall(r"\d+", getattr(self.net.rows[name], "vector_group", "0"))
                    clock = dict(zip(self.net.terminals[name], [0, *map(int, numbers)], strict=False))
                    for end in ends:
                        if end not in lags:
                            visit(end, lag + clock[end] - clock[bus])

        for bus in self.net.in_service:
            if bus not in lags:
                visit(bus, 0)
        return lags


def largest_phase(sequences):
    return abs(sequences @ _PHASES.T).max(axis=1)
