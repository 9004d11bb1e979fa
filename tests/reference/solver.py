"""Every figure of one scenario, a fault at a time."""

from functools import cache
from math import exp, isnan, nan, pi, sqrt

from tests.reference import factors
from tests.reference.circuit import Circuit
from tests.reference.elements import View, feeder_ka, motor_mva, mw_per_pole_pair, parts_of
from tests.reference.fault import Fault, largest_phase
from tests.reference.topology import Topology, reach

FAULTS = ("3ph", "2ph", "2ph-e", "1ph")
CASES = ("max", "min")
FIELDS = ("ikss_ka", "skss_mva", "ip_ka", "ib_ka", "ik_ka", "idc_ka", "ith_ka", "ie_ka", "kappa", "r_ohm", "x_ohm")
_SEQUENCES = {"3ph": (1,), "2ph": (1, 2), "2ph-e": (1, 2, 0), "1ph": (1, 2, 0)}
_BRANCHES = ("lines", "reactors", "transformers", "transformers_3w")


class Reference:
    def __init__(self, study, scenario="Normal"):
        self.net = Topology(study, scenario)
        self.project = study.project
        self._parts = cache(lambda view: parts_of(self.net, view))
        self._unit_around = cache(self.net.unit_around)
        self._flows = cache(lambda bus, kind, view: self._fault(bus, kind, view).flows())
        self._circuits = {}

    def currents(self, bus, kind, case):
        """One row of results, with NaN for what is not computed."""
        row = dict.fromkeys(FIELDS, nan)
        if not self._is_solvable(bus, case):
            return row
        view = self._view(bus, kind, case)
        z, kappa = self._circuit(bus, view).impedance(bus), self._kappa(bus, view)
        row.update(r_ohm=z.real, x_ohm=z.imag, kappa=kappa)
        fault = self._fault(bus, kind, view)
        if fault is None:
            return row
        own, frequency = self.net.buses[bus], self.project.frequency_hz
        tmin = self.project.tmin_s if own.tmin_s is None else own.tmin_s
        tk = own.tk_s or self.project.tk_s or 1.0
        ikss = ib = ik = fault.ikss
        if kind == "3ph":
            row["skss_mva"] = sqrt(3) * own.un_kv * ikss
            ib = min(self._breaking(bus, view._replace(drives=False), tmin), ikss)
            ik = min(self._steady(bus, view._replace(drives=False, motors=False, bare_transformer=True)), ikss)
        elif kind != "2ph":
            row["ie_ka"] = 3 * abs(fault.sequences[2])
        n = 1.0 if isnan(ik) or ik == ikss else factors.n(ikss / ik, tk)
        damping = self._r_over_x(bus, view, factors.dc_frequency(frequency * tmin))
        return row | {
            "ikss_ka": ikss,
            "ip_ka": sqrt(2) * (kappa * fault.from_voltage + fault.from_converters),
            "ib_ka": ib,
            "ik_ka": ik,
            "idc_ka": sqrt(2) * fault.from_voltage * exp(-2 * pi * frequency * tmin * damping),
            "ith_ka": ikss * sqrt(factors.m(kappa, frequency * tk) + n),
        }

    def contributions(self, bus):
        """The three-phase maximum phasor of each element in service at the bus; NaN in a loop of switches."""
        if not self.net.is_energised(bus):
            return {}
        view = self._view(bus, "3ph", "max")._replace(bare_transformer=self.is_unit_terminal(bus))
        shares = {name: self._share(bus, name, "3ph", view) for name, ends in self.net.ends.items() if bus in ends}
        return {name: nan if share is None else share[0] for name, share in shares.items()}

    def through(self, bus, element, kind):
        """The largest maximum phase current in the bay of an element."""
        net = self.net
        if element not in net.rows or bus not in net.ends[element]:
            ends = net.terminals[element] if net.sheet[element] == "switches" else [bus]
            return max((ikss for end in ends if not isnan(ikss := self._whole(end, kind))), default=nan)
        if isnan(self._whole(bus, kind)):
            return nan
        view = self._view(bus, kind, "max")._replace(bare_transformer=self.is_unit_terminal(bus))
        share = self._share(bus, element, kind, view)
        if share is None:  # in a loop of switches it may carry all of a fault at either end, each with its own c·Un
            return max(self._whole(end, kind) for end in net.terminals[element])
        others = [total - own for total, own in zip(self._fault(bus, kind, view).sequences, share, strict=True)]
        seen = [largest_phase(*share), largest_phase(*others)]
        if net.sheet[element] in _BRANCHES and (tripped := self._fault(bus, kind, view, without=element)):
            seen.append(tripped.ikss)
        return max(seen)

    def is_unit_terminal(self, bus):
        unit = self._unit_around(bus)
        return unit is not None and self.net.node.get(bus) == self.net.node[self.net.rows[unit].bus]

    def _whole(self, bus, kind):
        fault = self.net.is_energised(bus) and self._fault(bus, kind, self._view(bus, kind, "max"))
        return fault.ikss if fault else nan

    def _is_solvable(self, bus, case):
        net = self.net
        return net.is_energised(bus) and all(
            feeder_ka(row, net.buses[row.bus].un_kv, case) for row in net.sources("feeders", bus)
        )

    def _view(self, bus, kind, case):
        return View(case, unit=self._unit_around(bus), drives=kind == "3ph")

    def _source_kv(self, bus, case):
        net = self.net
        kv = net.rows[self._unit_around(bus)].ur_kv if self.is_unit_terminal(bus) else net.buses[bus].un_kv
        return net.c(bus, case) * kv / sqrt(3)

    def _circuit(self, bus, view, without=None):
        solved = self._circuits.setdefault((view, without), {})
        if bus not in solved:
            parts = [part for part in self._parts(view) if part.element != without]
            if without and self.net.sheet[without] == "lines" and (count := self.net.rows[without].parallel) > 1:
                left = (count - 1) / count
                parts += [part._replace(y=part.y * left) for part in self._parts(view) if part.element == without]
            circuit = Circuit(self.net, parts, bus)
            solved.update(dict.fromkeys(circuit.index, circuit))
        return solved[bus]

    def _fault(self, bus, kind, view, without=None, converters=True):
        """None where nothing feeds it, or where it rests on blank data."""
        circuits = [self._circuit(bus, view._replace(sequence=sequence), without) for sequence in _SEQUENCES[kind]]
        if not circuits[0].earthed or not circuits[-1].is_known(bus):
            return None
        return Fault(self.net, circuits, bus, kind, self._source_kv(bus, view.case), converters and view.case == "max")

    def _share(self, bus, element, kind, view):
        flows = self._flows(bus, kind, view)
        if self.net.sheet[element] != "switches":
            return flows.get((element, bus), [0j] * 3)
        far = self.net.beyond_switch(element, bus)
        if far is None:
            return None
        return [sum(flow[position] for (_, end), flow in flows.items() if end in far) for position in range(3)]

    def _r_over_x(self, bus, view, frequency):
        z = self._circuit(bus, view._replace(frequency=frequency)).impedance(bus)
        return frequency * z.real / z.imag

    def _kappa(self, bus, view):
        view = view._replace(fictitious=self.project.generator_resistance == "fictitious")
        if self.project.peak_method == "C":
            return factors.kappa(self._r_over_x(bus, view, 0.4))
        kappa, parts = factors.kappa(self._r_over_x(bus, view, 1.0)), self._circuit(bus, view).parts
        if all(part.r_over_x < 0.3 for part in parts) or self._has_one_path(bus, parts):
            return kappa
        return min(1.15 * kappa, 1.8 if self.net.buses[bus].un_kv <= 1 else 2.0)

    def _has_one_path(self, bus, parts):
        """One source, and a chain of links from it to the fault of which none can be bypassed."""
        sources = [part for part in parts if part.earthed]
        if len(sources) > 1:
            return False
        node, links = self.net.node, []
        for part in parts:
            ends = [node[end] for end in part.buses]
            links += [(end, ("star", part.element)) for end in ends] if len(ends) == 3 else [ends]
        start = node[sources[0].buses[0]]
        needed = [link for i, link in enumerate(links) if node[bus] not in reach(start, links[:i] + links[i + 1 :])]
        return node[bus] in reach(start, needed)

    def _breaking(self, bus, view, tmin):
        fault = self._fault(bus, "3ph", view, converters=False)
        flows, total = fault.flows(), fault.sequences[0]
        for part in fault.circuits[0].parts:
            sheet, row = self.net.sheet[part.element], self.net.rows[part.element]
            if sheet not in ("generators", "motors"):
                continue
            current = flows[row.name, row.bus][0]
            x = abs(current) * sqrt(3) * row.ur_kv / (motor_mva(row) if sheet == "motors" else row.sr_mva)
            if x > 2:
                left = factors.mu(x, tmin) * (factors.q(mw_per_pole_pair(row), tmin) if sheet == "motors" else 1)
                # X I² is a power, so it needs no referring to the voltage of the fault.
                total -= 1j * (1 / part.y[0, 0]).imag * current**2 / self._source_kv(bus, view.case) * (1 - left)
        return abs(total) + self._fault(bus, "3ph", view).from_converters

    def _steady(self, bus, view):
        net = self.net
        if view.case == "min" and net.sources("generators", bus):
            return nan
        view = view._replace(bare_transformer=self.is_unit_terminal(bus))
        whole, fault = self._fault(bus, "3ph", view), self._fault(bus, "3ph", view, converters=False)
        parts, flows = fault.circuits[0].parts, fault.flows()
        faulted = {name for name, node in net.node.items() if node == net.node[bus]}
        links = [
            [part.element, *(("node", net.node[end]) for end in part.buses if end not in faulted)] for part in parts
        ]
        sources = {part.element for part in parts if part.earthed}
        paths = {name: reach(name, links) for name in sources}
        if any(len(path & sources) > 1 for path in paths.values()):
            return whole.ikss
        lasting, decayed = fault.sequences[0], 0.0
        for row in net.sources("generators", bus):
            x = abs(flows[row.name, row.bus][0]) * sqrt(3) * row.ur_kv / row.sr_mva
            if row.xd_sat_pu and x > 2:
                arriving = sum(
                    flow[0] for (name, end), flow in flows.items() if name in paths[row.name] and end in faulted
                )
                lasting -= arriving
                decayed += abs(arriving) * min(1, factors.lambda_max(x, row.xd_sat_pu, row.excitation_ceiling_pu) / x)
        return abs(lasting) + decayed + whole.from_converters
