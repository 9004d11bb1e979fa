"""What each rated item must bear, by trying every fault place, fault type, scenario and order of opening.

It covers peak method C, and neutrals that are earthed directly or not at all. It knows no limiting devices, power
station units or loops of closed switches.
"""

from collections import defaultdict
from functools import cache
from itertools import chain, combinations, product
from math import sqrt
from typing import NamedTuple

from tests.reference import factors
from tests.reference.solver import FAULTS
from tests.reference.switched import FAULT, Switched, edited, opened
from tests.reference.topology import reach, terminals

_NOTHING_KA = 1e-7


class Found(NamedTuple):
    """Currents are in kA. Heat is √J in kA·√s, which the thermal rule IEC takes over at least a second."""

    value: float
    scenario: str
    fault: str
    bus: str
    opened: tuple


def scenarios_of(study):
    return ["Normal", *sorted({step.scenario for step in study.scenarios})]


def _subsets(things):
    return chain.from_iterable(combinations(things, size) for size in range(len(things) + 1))


def _with_one_cable_apart(study):
    """Each parallel line as one cable, under its own name, and the rest."""
    lines, steps = [], list(study.scenarios)
    for line in study.lines:
        lines.append(line.model_copy(update={"parallel": 1}))
        if line.parallel > 1:
            rest = f"{line.name}, the rest"
            lines.append(line.model_copy(update={"name": rest, "parallel": line.parallel - 1}))
            steps += [
                step.model_copy(update={"element": rest}) for step in study.scenarios if step.element == line.name
            ]
    return edited(study, lines=lines, scenarios=steps)


def _is_cable(item):
    return type(item).__name__ == "Conductor"


def _element(item):
    return item.line if _is_cable(item) else item.element


def _circuits(item):
    """The elements whose currents pass the item."""
    name = _element(item)
    return (name,) if _is_cable(item) or item.per_circuit else (name, f"{name}, the rest")


def _reaches_a_source(net, start, barred_bus=None, barred_elements=(), sheets=("feeders", "generators")):
    links = [
        [end for end in ends if end != barred_bus] for name, ends in net.ends.items() if name not in barred_elements
    ]
    beyond = reach(start, links)
    return any(row.bus in beyond for sheet in sheets for row in net.of(sheet))


class Demands:
    """`found[item, check]` has the worst fault for each stage of clearing:

    - "at first": a fault on the item's bus or in its bay, before anything has opened;
    - "far bus" and "further": the same at the other end of its element, and at any other bus;
    - "far end" and "far winding": a fault in its bay, once the far end of its line, reactor or transformer has opened;
    - "last": a fault on the item's bus, once all other bays have opened;
    - "own bus": the same, once any of the supplies have opened;
    - "last elsewhere": a fault on another bus, once all its bays but one supply have opened;
    - "other bus": a fault on another bus, once any of that bus's supplies have opened;
    - "weak fault": a cable's fuse takes its full time on less than five times its trip current;
    - "other side": any of these for an item on a switch, had it sat on the switch's other side;
    - "phase returns": no stage, but the most that a PE can carry: all that its phase feeds into an earth fault.
    """

    def __init__(self, study):
        self.found = defaultdict(dict)
        self._study = study
        self._network = _with_one_cable_apart(study)
        self._ends = terminals(self._network)
        self._buses = {bus.name: bus for bus in study.buses}
        self._entered_bus = {device.name: device.bus for device in study.switchgear}
        on_other_side = [
            device.model_copy(update={"bus": bus, "tmin_s": self._tmin(device)})
            for switch in study.switches
            for device in study.switchgear
            for bus in switch.buses
            if device.element == switch.name and bus != device.bus
        ]
        self._items = [*study.switchgear, *study.conductors, *on_other_side]
        self._breakers = defaultdict(list)
        for device in study.switchgear:
            if device.kind == "circuit breaker":
                self._breakers[device.element].append(device)
        self._state = cache(lambda scenario, bays: Switched(opened(self._network, bays), scenario))
        for scenario in scenarios_of(study):
            net = self._state(scenario, ()).net
            for bus in filter(net.is_energised, net.in_service):
                self._try_bus(scenario, net, bus)
        self._try_weak_faults()

    def _try_weak_faults(self):
        for cable, fuse in product(self._study.conductors, self._study.switchgear):
            if fuse.kind == "fuse" and fuse.trip_current_ka and cable.line and fuse.element == cable.line:
                least, _ = least_trip_current(self._study, fuse)
                if least and least.value < 5 * fuse.trip_current_ka:
                    heat = fuse.trip_current_ka * sqrt((1 + cable.reclosures) * (fuse.tk_s or 5))
                    for check in ("cross-section", "pe-cross-section"):
                        self._keep(cable, check, "weak fault", least._replace(value=heat))

    def _try_bus(self, scenario, net, bus):
        here = [item for item in self._items if bus in self._buses_of(item)]
        elsewhere = [item for item in self._items if bus not in self._buses_of(item)]
        at_first = [("at first", item, gauge) for item in here for gauge in self._gauges(net, item, bus)]
        at_first += [("at first", item, self._in_the_bay(item, bus)) for item in here if _element(item) in net.rows]
        for item in elsewhere:
            stage = "far bus" if bus in self._ends.get(_element(item), ()) else "further"
            at_first += [(stage, item, gauge) for gauge in self._gauges(net, item, bus)]
        self._record(scenario, bus, (), at_first)

        bays = [(name, bus) for name, ends in net.ends.items() if bus in ends]
        supplies = [bay for bay in bays if self._is_supply(net, *bay)]
        # The circuits of a line that have one device open together.
        groups = {tuple(bay for bay in supplies if bay[0] in self._opening_with(name)) for name, _ in supplies}
        staged = [
            (stage, item, gauge)
            for stage, items in (("own bus", here), ("other bus", elsewhere))
            for item in items
            for gauge in self._gauges(net, item, bus)
            if _element(item) is None or _element(item) in net.rows
        ]
        for subset in filter(None, _subsets(sorted(groups))):
            self._record(scenario, bus, tuple(chain(*subset)), staged)

        after = defaultdict(list)
        for last in groups:
            others = tuple(bay for bay in bays if bay not in last)
            after[others] += [("last elsewhere", item, gauge) for stage, item, gauge in staged if stage == "other bus"]
        for item in here:
            if (name := _element(item)) in net.rows:
                far = tuple((own, end) for own in _circuits(item) for end in net.ends.get(own, ()) if end != bus)
                if far and net.sheet[name] != "switches":
                    stage = "far winding" if net.sheet[name] == "transformers" else "far end"
                    after[far].append((stage, item, self._in_the_bay(item, bus)))
                if (name, bus) in supplies:
                    others = tuple(bay for bay in bays if bay[0] not in (name, f"{name}, the rest"))
                    after[others].append(("last", item, {(own, bus): 1 for own in _circuits(item)}))
        for open_bays, gauged in after.items():
            self._record(scenario, bus, open_bays, gauged)

    def _opening_with(self, name):
        line = name.removesuffix(", the rest")
        apart = any(item.element == line and item.per_circuit for item in self._study.switchgear)
        return (name,) if apart else (line, f"{line}, the rest")

    @staticmethod
    def _is_supply(net, name, bus):
        beyond = (_reaches_a_source(net, end, barred_bus=bus) for end in net.ends[name] if end != bus)
        return net.sheet[name] in ("feeders", "generators") or any(beyond)

    def _buses_of(self, item):
        return [item.bus] if item.bus else self._ends[item.line]

    @staticmethod
    def _in_the_bay(item, bus):
        """The fault lies just on the element's side, so the item carries all that the element does not bring."""
        return {FAULT: 1} | {(name, bus): -1 for name in _circuits(item)}

    def _gauges(self, net, item, bus):
        """What the item may carry of a fault on this bus."""
        name = _element(item)
        if name in net.rows:
            return [{(own, end): 1 for own in _circuits(item)} for end in self._buses_of(item)]
        if name:  # it is out or open, and may be closed onto the fault
            buses = self._ends[name] if net.sheet[name] == "switches" else self._buses_of(item)
            return [{FAULT: 1}] if bus in buses else []
        if bus == item.bus:
            return [{FAULT: 1}]
        if _is_cable(item):
            return []
        # The bays may stand along a board in any order. Any of them carry as much as the remaining ones.
        bays = [(own, item.bus) for own, ends in net.ends.items() if item.bus in ends]
        return [dict.fromkeys(subset, 1) for subset in _subsets(bays[1:]) if subset]

    def _record(self, scenario, bus, open_bays, gauged):
        state = self._state(scenario, open_bays)
        if not gauged or not state.net.is_energised(bus):
            return
        gauges = state.gauges([gauge for _, _, gauge in gauged])
        breaking = cache(lambda tmin: state.breaking(gauges, bus, tmin))
        # A second earth fault strikes before anything has opened.
        is_solid = self._state(scenario, ()).is_solidly_earthed(bus)
        has_double_faults = not is_solid and self._buses[bus].double_earth_faults
        for kind in FAULTS:
            columns = [values.tolist() for values in state.measure(gauges, bus, kind)]
            for position, (ikss, peak, earth, steady, kappa) in enumerate(zip(*columns, strict=True)):
                if ikss < _NOTHING_KA:
                    continue
                stage, item, gauge = gauged[position]
                is_on_element = _is_cable(item) or FAULT in gauge or (bus != item.bus and not open_bays)
                timings = self._timings(item, bus, is_on_element)
                if _is_cable(item):
                    in_zone = self._buses[self._buses_of(item)[0]].un_kv == self._buses[bus].un_kv
                    if kind == "3ph" and has_double_faults and in_zone:
                        earth = sqrt(3) / 2 * ikss
                    demands = {
                        "cross-section": self._heat(item, timings, ikss, steady, kappa),
                        "pe-cross-section": self._heat(item, timings, earth, earth, kappa),
                    }
                elif item.kind == "fuse":
                    demands = {"breaking": ikss}
                else:
                    demands = {"peak": peak, "thermal": self._heat(item, timings, ikss, steady, kappa)}
                    if item.kind == "circuit breaker":
                        decays = kind == "3ph" and self._buses[item.bus].un_kv > 1
                        demands["breaking"] = breaking(self._tmin(item))[position] if decays else ikss
                for check, value in demands.items():
                    self._keep(item, check, stage, Found(float(value), scenario, kind, bus, open_bays))
                if _is_cable(item) and kind == "1ph":
                    found = Found(demands["cross-section"], scenario, kind, bus, open_bays)
                    self._keep(item, "pe-cross-section", "phase returns", found)

    def _keep(self, item, check, stage, found):
        if item.bus != self._entered_bus.get(item.name, item.bus):
            stage = "other side"
        worst = self.found[item.name, check]
        if stage not in worst or found.value > worst[stage].value:
            worst[stage] = found

    def _tmin(self, item):
        choices = (item.tmin_s, self._buses[item.bus].tmin_s, self._study.project.tmin_s)
        return next(tmin for tmin in choices if tmin is not None)

    def _timings(self, item, bus, is_on_element):
        """Each Tk and number of reclosures that the item may meet.

        A fault on its element waits for the breakers at both ends, and a fault on its bus only for that of its bay.
        """
        tk = item.tk_s or self._buses[bus].tk_s or self._study.project.tk_s
        timings = [(tk, item.reclosures)]
        has_own_time = not _is_cable(item) and item.kind == "circuit breaker" and item.tk_s
        if _element(item) and bus in self._ends[_element(item)] and not has_own_time:
            timings += [
                (breaker.tk_s or tk, max(breaker.reclosures, item.reclosures))
                for breaker in self._breakers[_element(item)]
                if is_on_element or breaker.bus == item.bus
            ]
        return timings

    def _heat(self, item, timings, ikss, steady, kappa):
        project = self._study.project
        least_s = 1 if project.thermal_rule == "IEC" and not _is_cable(item) else 0
        ratio = ikss / max(steady, _NOTHING_KA)
        return ikss * max(
            sqrt((factors.m(kappa, project.frequency_hz * tk) + factors.n(ratio, tk)) * max((1 + more) * tk, least_s))
            for tk, more in timings
        )


def least_trip_current(study, device):
    """The weakest initial current through a device for a fault on its branch, or None if it never feeds that.

    The second result says whether a feeder is behind it in every scenario that counts.
    """
    network = _with_one_cable_apart(study)
    found, has_feeder = [], True
    for scenario in scenarios_of(study):
        intact = Switched(network, scenario)
        net, name = intact.net, device.element
        for far in net.ends.get(name, ()):
            if net.node[far] == net.node.get(device.bus):
                continue
            on_far_bus = [bus for bus in net.in_service if net.node[bus] == net.node[far]]
            behind = opened(
                network, [(own, bus) for own, ends in net.ends.items() for bus in ends if bus in on_far_bus]
            )
            behind = Switched(behind, scenario).net
            barred = (name, f"{name}, the rest")
            if not _reaches_a_source(behind, device.bus, barred_elements=barred):
                continue
            has_feeder &= _reaches_a_source(behind, device.bus, barred_elements=barred, sheets=("feeders",))
            places = [(intact, far)]
            if barred[1] in net.rows:
                places += [_cut(network, scenario, device, share / 24) for share in range(12, 24)]
            for state, bus in places:
                gauge = state.gauges([{(own, device.bus): 1 for own in _circuits(device)}])
                for kind in FAULTS if state.is_earthed(bus) else ("3ph", "2ph"):
                    found.append(Found(float(state.measure(gauge, bus, kind, "min").ikss[0]), scenario, kind, bus, ()))
    return min(found, default=None), has_feeder


def _cut(network, scenario, device, share):
    """The network with a bus at this share of the way from the device along one cable, and that bus."""
    line = next(line for line in network.lines if line.name == device.element)
    near = next(bus for bus in network.buses if bus.name == device.bus)
    far = line.to_bus if line.from_bus == device.bus else line.from_bus
    middle = f"{share:.0%} along {line.name}"
    first = {"from_bus": near.name, "to_bus": middle, "length_km": share * line.length_km}
    second = {"from_bus": middle, "to_bus": far, "length_km": (1 - share) * line.length_km}
    second |= {"name": f"{line.name}, further on", "in_service": True}
    lines = [other for other in network.lines if other is not line]
    lines += [line.model_copy(update=first), line.model_copy(update=second)]
    buses = [*network.buses, near.model_copy(update={"name": middle})]
    return Switched(edited(network, lines=lines, buses=buses), scenario), middle
