"""What the verdict covers, and what it says nothing about."""

from collections.abc import Mapping, Sequence

from dimcheck.checks.rule import Rule
from dimcheck.currents.placement import element_of
from dimcheck.language import Listing, Text
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sources import Motor
from dimcheck.model.study import Study


def scope(study: Study) -> Text:
    """How much of the network the verdict speaks for."""
    ends = len(_bare_ends(study))
    buses = len(study.buses) - ends
    rated_buses = buses - len(_unrated_buses(study))
    if not study.lines:
        return Text("{rated_buses} of {buses} buses have a rated item.", rated_buses=rated_buses, buses=buses)
    counted = Text(
        "{rated_buses} of {buses} buses and {rated_lines} of {lines} lines have a rated item.",
        rated_buses=rated_buses,
        buses=buses,
        rated_lines=len(study.lines) - len(_unrated_lines(study)),
        lines=len(study.lines),
    )
    return (
        Text("{counted} Further buses that are bare ends of circuits: {ends}.", counted=counted, ends=ends)
        if ends
        else counted
    )


def coverage(study: Study, left_out: Mapping[Rule, Sequence[str]]) -> list[Text]:
    """The scope, and then each kind of gap. `left_out` has the items whose cell for a check says n/a."""
    gaps = [
        (Text("Buses with no rated item: {names}."), _unrated_buses(study)),
        (Text("Bare ends of circuits, where no board or device is entered or checked: {names}."), _bare_ends(study)),
        (Text("Lines with no rated conductor: {names}."), _unrated_lines(study)),
        (
            Text("Switchgear with no Ur, whose voltage is not checked: {names}."),
            [row.name for row in study.switchgear if row.ur_kv is None],
        ),
        (
            Text("Conductors with no PE cross-section, whose protective conductor is not checked: {names}."),
            [row.name for row in study.all_conductors if row.pe_cross_section_mm2 is None],
        ),
        *(
            (Text("{check} ({code}) is left out with n/a: {names}.", check=rule.title, code=rule.name), names)
            for rule, names in left_out.items()
        ),
    ]
    listed = [Text(text.template, **text.values, names=Listing(names)) for text, names in gaps if names]
    return [scope(study), *listed]


def _unrated_buses(study: Study) -> list[str]:
    no_gap = {*(item.bus for item in study.items), *_bare_ends(study)}
    return [bus.name for bus in study.buses if bus.name not in no_gap]


def _bare_ends(study: Study) -> list[str]:
    """Buses up to 1 kV with no item, at which one checked cable ends and nothing but loads and motors stands."""
    rated, cables = {item.bus for item in study.items}, {row.line for row in study.all_conductors}
    at_bus: dict[str, list[str]] = {}
    for element in study.elements:
        for bus in () if isinstance(element, Motor) else element.buses:
            at_bus.setdefault(bus, []).append(element.name)
    ends = {bus for bus, names in at_bus.items() if len(names) == 1 and names[0] in cables} - rated
    return [bus.name for bus in study.buses if bus.is_low_voltage and bus.name in ends]


def _unrated_lines(study: Study) -> list[str]:
    """Switchgear in a line's bay says nothing of the line itself."""
    rated = {element_of(item) for item in study.items if not isinstance(item, Switchgear)}
    return [line.name for line in study.lines if line.name not in rated]
