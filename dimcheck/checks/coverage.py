"""What the verdict says nothing about."""

from collections.abc import Mapping, Sequence

from dimcheck.checks.rule import Rule
from dimcheck.currents.placement import element_of
from dimcheck.language import Listing, Text
from dimcheck.model.ratings import Switchgear
from dimcheck.model.study import Study


def coverage(study: Study, left_out: Mapping[Rule, Sequence[str]]) -> list[Text]:
    """`left_out` has the items whose cell for a check says n/a."""
    rated_buses = {item.bus for item in study.items}
    rated_lines = {element_of(item) for item in study.items if not isinstance(item, Switchgear)}
    gaps = [
        (Text("Buses with no rated item: {names}."), [bus.name for bus in study.buses if bus.name not in rated_buses]),
        (
            Text("Lines with no rated conductor: {names}."),
            [line.name for line in study.lines if line.name not in rated_lines],
        ),
        (
            Text("Switchgear with no Ur, whose voltage is not checked: {names}."),
            [row.name for row in study.switchgear if row.ur_kv is None],
        ),
        (
            Text("Conductors with no PE cross-section, whose protective conductor is not checked: {names}."),
            [row.name for row in study.conductors if row.pe_cross_section_mm2 is None],
        ),
        *(
            (Text("{check} ({code}) is left out with n/a: {names}.", check=rule.title, code=rule.name), names)
            for rule, names in left_out.items()
        ),
    ]
    return [Text(text.template, **text.values, names=Listing(names)) for text, names in gaps if names]
