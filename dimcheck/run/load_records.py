"""The checks under load as records of a result, with their remedies, assumptions and gaps."""

from collections.abc import Iterator

from dimcheck.checks import load
from dimcheck.language import Listing, Text
from dimcheck.model import laying
from dimcheck.model.ratings import Busbar, Switchgear
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.run.result import Check
from dimcheck.search.load_remedies import load_remedies
from dimcheck.search.remedies import joined
from dimcheck.switching.forbidden import interlock_advice
from dimcheck.switching.under_load import LoadChecks


def load_records(checks: LoadChecks, arrays: StudyArrays, *, with_remedies: bool) -> Iterator[Check]:
    for key, check in checks.worst.items():
        verdict, outcome, reason = check.judgement
        remedies, remedy = load_remedies(key.rule, check, arrays) if with_remedies and verdict == "fail" else ((), None)
        if remedy and (advice := interlock_advice([own for own in checks.forbidden if (own.item, own.rule) == key])):
            remedy = joined([remedy, advice])
        yield Check(check.row, key.rule, verdict, outcome, reason, remedies=remedies, remedy=remedy)


def load_assumptions(checks: LoadChecks, study: Study) -> Iterator[Text]:
    if not checks.worst:
        return
    yield Text(
        "Design currents count only the Loads, Motors and design currents that are entered. Loads draw constant power, "
        "but no less current than at Un; motors run at their rating unless P is entered; generation may stand still."
    )
    feeding = [row for row in study.converters if row.kind != "reversible drive" and not row.grid_forming]
    if names := [row.name for row in study.generators if not (row.p_mw or row.q_mvar)] + [
        row.name for row in feeding if not (row.p_mw or row.q_mvar)
    ]:
        yield Text(
            "With a blank P, a source is taken to feed up to its rating, unless it carries an island: {names}.",
            names=Listing(names),
        )
    if names := [row.name for row in study.converters if row.grid_forming and not row.p_mw]:
        yield Text(
            "With a blank P, a grid-forming converter is taken to feed nothing "
            "beside a feeder or a generator: {names}.",
            names=Listing(names),
        )
    if names := [row.name for row in study.converters if row.p_mw < 0]:
        yield Text("With a negative P, a converter is taken never to feed: {names}.", names=Listing(names))
    if checks.sharing:
        yield Text(
            "In an island, machines share the load in proportion to their ratings, unless P is entered: {names}.",
            names=Listing(checks.sharing),
        )
    single_phase = {bus.name for bus in study.buses if bus.is_single_phase}
    if names := [row.name for row in study.loads if row.bus in single_phase]:
        yield Text(
            "Single-phase circuits are taken to be shared among the phases as evenly as their sizes allow: {names}.",
            names=Listing(names),
        )
    if any(key.rule is load.VOLTAGE_DROP for key in checks.worst):
        yield Text("For the voltage drop, conductors are taken at 70 °C if insulated with PVC, and else at 90 °C.")
    if names := [line.name for line in study.lines if line.installation == "F" and not line.iz_a]:
        yield Text("A line under method F is taken to be of single-core cables: {names}.", names=Listing(names))
    if names := [line.name for line in study.lines if line.iz_a and not line.installation]:
        yield Text("A line with Iz and no Installation is taken to lie in air: {names}.", names=Listing(names))


def load_coverage(checks: LoadChecks, study: Study) -> Iterator[Text]:
    """Nothing for a study that has no load data, of which the report says so as a whole."""
    if not study.has_load_data:
        return
    checked = {(key.item, key.rule) for key in checks.worst}
    gaps = {
        Text("Lines with no Installation or Iz, whose capacity is not checked: {names}."): [
            line.name for line in study.lines if not laying.has_capacity(line)
        ],
        Text("Cables behind no described device, whose overload protection is not checked: {names}."): [
            key.item
            for key, check in checks.worst.items()
            if key.rule is load.AMPACITY
            and check.conditions.bus.is_low_voltage
            and (key.item, load.OVERLOAD) not in checked
        ],
        Text("Items with In and no design current, whose rated current is not checked: {names}."): [
            row.name
            for row in checks.rows
            if isinstance(row, Switchgear | Busbar) and (row.name, load.RATED_CURRENT) not in checked
        ],
        Text("Transformers with no Loading, whose load is not checked: {names}."): [
            row.name for row in study.transformers if row.loading_percent is None
        ],
        Text("Buses with a load and no Voltage drop, whose drop is not checked: {names}."): _without_limit(study),
    }
    yield from (Text(text.template, names=Listing(names)) for text, names in gaps.items() if names)
    if study.project.outages == "single":
        yield Text("Automatic outages are not checked under load. Type a scenario for each that must carry its load.")


def _without_limit(study: Study) -> list[str]:
    loaded = {row.bus for row in study.loads} | {row.bus for row in study.motors}
    return [bus.name for bus in study.buses if bus.name in loaded and bus.voltage_drop_percent is None]
