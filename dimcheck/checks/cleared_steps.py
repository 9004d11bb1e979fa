"""The worked calculation of a fault that was followed in time: its place, its device, its curve and its heat."""

from dimcheck.checks.steps import Working
from dimcheck.currents.carried_fault import ClearedFault
from dimcheck.language import Text


def place_of(bus: str, element: str | None, part_way: float = 0.0) -> Text:
    if element is None:
        return Text("at {bus}", bus=bus)
    if part_way:
        return Text(
            "on {element}, {percent:.0f} % of the way from {bus}", element=element, percent=100 * part_way, bus=bus
        )
    return Text("on {element}, at its end on {bus}", element=element, bus=bus)


def show_cleared_current(working: Working, fault: ClearedFault) -> None:
    place = place_of(fault.case.bus, fault.element, fault.part_way)
    if fault.strength == "between":
        note = Text(
            "through the item: the hottest of the faults between the weakest and the maximum {place}", place=place
        )
    elif fault.strength == "min":
        note = Text("through the item, r.m.s. until a minimum fault {place} is cleared", place=place)
    else:
        note = Text("through the item, r.m.s. until a maximum fault {place} is cleared", place=place)
    working.given("I", fault.current_ka, "kA", note)


def show_cleared_heat(working: Working, fault: ClearedFault, reclosures: int) -> None:
    if fault.on_typed_time:
        working.given("Tk", fault.time_s, "s", Text("duration of a fault at {bus}", bus=fault.case.bus))
    elif fault.device is None:
        working.given("Tk", fault.time_s, "s", Text("no device has opened by then"))
    else:
        working.given("ID", fault.device_ka, "kA", Text("seen by {name}", name=fault.device.name))
        note = Text("until {name} opens, at the latest: {curve}", name=fault.device.name, curve=fault.curve)
        working.given("Tk", fault.time_s, "s", note)
    working.quiet(N=reclosures)
    joule_ka2s = (1 + reclosures) * fault.joule_ka2s
    if fault.limited_by is None:
        working.given("m", fault.m, "", Text("heat of the DC component; no decay is credited"))
        working.step("J", "(1 + {N})·{I}²·(1 + {m})·{Tk}", joule_ka2s, "kA²s", Text("with N reclosures"))
        return
    note = Text("let-through of {name}", name=fault.limited_by)
    if fault.device is not None and fault.device.name != fault.limited_by:
        note = Text("let-through of {name}, which limits the heat whichever device opens", name=fault.limited_by)
    working.given("JD", fault.let_through_ka2s, "kA²s", note)
    working.step("J1", "", fault.joule_ka2s, "kA²s", Text("the item's part of that, with any motors behind the device"))
    working.step("J", "(1 + {N})·{J1}", joule_ka2s, "kA²s", Text("with N reclosures"))
