"""Warns where a generator's model exceeds a rating that the IEC figure passes. No verdict changes."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from dimcheck.checks.duty import Duty
from dimcheck.checks.result import Check
from dimcheck.iec60909.through import Route
from dimcheck.iec60909.topology import Topology
from dimcheck.language import Text
from dimcheck.model.problems import Finding
from dimcheck.model.studies import GeneratorDynamics

if TYPE_CHECKING:
    from dimcheck.studies.generator import GeneratorResult


def exceeded_ratings(
    results: Sequence["GeneratorResult"], checks: Sequence[Check], topologies: Sequence[Topology]
) -> Iterator[Finding]:
    layout = topologies[0].layout
    for row, result in enumerate(results):
        bus = layout.bus_of[layout.element_index[result.row.generator], 0]
        peak, heat = (result.ip_ka, result.iec_ip_ka), (result.ith_ka, result.iec_ith_ka)
        for check in checks:
            model_ka, iec_ka = {"peak": peak, "making": peak, "thermal": heat}.get(check.rule.name, (0.0, None))
            duty, demand_ka, limit_ka = check.outcome.case, check.outcome.demand, check.outcome.limit
            if (
                not (iec_ka and demand_ka and limit_ka and check.verdict == "pass" and isinstance(duty, Duty))
                or duty.credit
            ):
                continue
            if not any(t.node_of_bus[bus] == t.node_of_bus[layout.bus_index[duty.bus]] for t in topologies):
                continue
            if check.rule.name == "thermal" and duty.tk_s != result.tk_s:
                continue
            # Where the item's current holds the generator's among others, the model's excess comes on top of it.
            among_others = (
                getattr(check.item, "element", None) != result.row.generator and duty.route is not Route.ELEMENT
            )
            current_ka = max(model_ka, demand_ka + model_ka - iec_ka if among_others else 0)
            if current_ka > limit_ka:
                text = Text(
                    "{check}: '{item}' passes on the IEC figure, but this model gives {current:.1f} kA "
                    "against its {limit:.1f} kA.",
                    item=check.item.name,
                    check=check.rule.title,
                    current=current_ka,
                    limit=limit_ka,
                )
                yield Finding("warning", GeneratorDynamics, row, "generator", text)
