"""What is in service in one scenario, and what is connected to what."""

SHEETS = {
    "feeders": ("bus",),
    "generators": ("bus",),
    "motors": ("bus",),
    "converters": ("bus",),
    "earthing_transformers": ("bus",),
    "transformers": ("hv_bus", "lv_bus"),
    "transformers_3w": ("hv_bus", "mv_bus", "lv_bus"),
    "lines": ("from_bus", "to_bus"),
    "reactors": ("from_bus", "to_bus"),
    "switches": ("from_bus", "to_bus"),
}


def reach(start, links):
    """Everything that the links, each a collection of things that it joins, connect to `start`."""
    found, size = {start}, 0
    while size != len(found):
        size = len(found)
        for link in links:
            if not found.isdisjoint(link):
                found.update(link)
    return found


def terminals(study):
    """The buses of every element, whether it is in service or not."""
    return {
        row.name: [bus for key in keys if (bus := getattr(row, key))]
        for sheet, keys in SHEETS.items()
        for row in getattr(study, sheet)
    }


class Topology:
    def __init__(self, study, scenario):
        steps = [step for step in study.scenarios if step.scenario == scenario]
        service = {step.element: step.state == "in" for step in steps if step.state in ("in", "out")}
        closed = {step.element: step.state == "closed" for step in steps if step.state in ("closed", "open")}
        self.project = study.project
        self.buses = {bus.name: bus for bus in study.buses}
        self.in_service = [bus.name for bus in study.buses if service.get(bus.name, bus.in_service)]
        self.terminals = terminals(study)
        self.sheet, self.rows, self.ends = {}, {}, {}
        for sheet in SHEETS:
            for row in getattr(study, sheet):
                self.sheet[row.name] = sheet
                ends = [bus for bus in self.terminals[row.name] if bus in self.in_service]
                whole = len(ends) == len(self.terminals[row.name]) or (sheet == "transformers_3w" and ends)
                conducts = sheet != "switches" or closed.get(row.name, row.closed)
                if service.get(row.name, row.in_service) and whole and conducts:
                    self.rows[row.name], self.ends[row.name] = row, ends
        switches = [self.ends[row.name] for row in self.of("switches")]
        self.node = {bus: min(reach(bus, switches)) for bus in self.in_service}
        self.island = {bus: self.connected(bus) for bus in self.in_service}
        self.units = {row.name: row.unit_transformer for row in self.of("generators") if self._is_unit(row)}

    def of(self, sheet):
        return [row for name, row in self.rows.items() if self.sheet[name] == sheet]

    def connected(self, bus, without=None):
        return reach(bus, [ends for name, ends in self.ends.items() if name != without])

    def _is_unit(self, generator):
        step_up = self.rows.get(generator.unit_transformer)
        return step_up is not None and generator.bus in self.connected(step_up.lv_bus, without=step_up.name)

    def sources(self, sheet, bus):
        return [row for row in self.of(sheet) if row.bus in self.island[bus]]

    def is_energised(self, bus):
        return bus in self.in_service and bool(self.sources("feeders", bus) or self.sources("generators", bus))

    def unit_around(self, bus):
        """The generator of the power station unit that the bus lies in, if any."""
        for generator, transformer in self.units.items():
            inside = self.connected(self.rows[transformer].lv_bus, without=transformer)
            if bus in inside and self.rows[transformer].hv_bus not in inside:
                return generator
        return None

    def beyond_switch(self, switch, bus):
        """The buses whose current reaches `bus` through a closed switch; None in a loop of closed switches."""
        others = [self.ends[row.name] for row in self.of("switches") if row.name != switch]
        far = reach(next(end for end in self.ends[switch] if end != bus), others)
        return None if bus in far else far

    def c(self, bus, case):
        row = self.buses[bus]
        return (row.cmax if case == "max" else row.cmin) or self.standard_c(row.un_kv, case)

    def standard_c(self, kv, case):
        if kv > 1:
            return {"max": 1.1, "min": 1.0}[case]
        return {6: {"max": 1.05, "min": 0.95}, 10: {"max": 1.1, "min": 0.9}}[self.project.lv_tolerance_percent][case]
