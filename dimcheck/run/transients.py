"""Warns where a generator's model exceeds a rating that the IEC figure passes. No verdict changes."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from dimcheck.checks.duty import Duty
from dimcheck.currents.routes import Route
from dimcheck.language import Text
from dimcheck.model.problems import Finding
from dimcheck.model.studies import GeneratorDynamics
from dimcheck.network.topology import Topology
from dimcheck.run.result import Check

if TYPE_CHECKING:
    from dimcheck.studies.generator import GeneratorResult


def exceeded_ratings(
    results: Sequence["GeneratorResult"], checks: Sequence[Check], topologies: Sequence[Topology]
) -> Iterator[Finding]:
    arrays = topologies[0].arrays
    buses = [arrays.bus_of[arrays.element_index[result.row.generator], 0] for result in results]
    for check in checks if results else ():
        duty, limit_ka = check.outcome.case, check.outcome.limit
        if check.rule.name not in ("peak", "making", "thermal") or check.verdict != "pass":
            continue
        if not isinstance(duty, Duty) or duty.limiter or limit_ka is None:
            continue
        here = arrays.bus_index[duty.bus]
        near = [
            row for row, bus in enumerate(buses) if any(t.node_of_bus[bus] == t.node_of_bus[here] for t in topologies)
        ]
        current_ka = _modelled_ka(check, duty, [results[row] for row in near])
        if current_ka > limit_ka:
            text = Text(
                "{check}: '{item}' passes on the IEC figure, but this model gives {current:.1f} kA "
                "against its {limit:.1f} kA.",
                item=check.item.name,
                check=check.rule.title,
                current=current_ka,
                limit=limit_ka,
            )
            yield Finding("warning", GeneratorDynamics, near[0], "generator", text)


def _modelled_ka(check: Check, duty: Duty, results: Sequence["GeneratorResult"]) -> float:
    """An item's demand with the models' currents in place of the IEC ones, each generator at its worst row."""
    model_ka: dict[str, float] = {}
    excess_ka: dict[str, float] = {}
    for result in results:
        is_thermal, name = check.rule.name == "thermal", result.row.generator
        own_ka, iec_ka = (result.ith_ka, result.iec_ith_ka) if is_thermal else (result.ip_ka, result.iec_ip_ka)
        if iec_ka is not None and not (is_thermal and duty.tk_s != result.tk_s):
            model_ka[name] = max(model_ka.get(name, 0), own_ka)
            excess_ka[name] = max(excess_ka.get(name, 0), own_ka - iec_ka)
    # Every route but the element's own carries all the generators, save the one in whose bay the item sits.
    excess_ka.pop(getattr(check.item, "element", None) or "", None)
    among_others_ka = 0 if duty.route is Route.ELEMENT else (check.outcome.demand or 0) + sum(excess_ka.values())
    return max([among_others_ka, *model_ka.values()])
