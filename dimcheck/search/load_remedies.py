"""What would cure a check under load. The design currents are taken to stay as they are."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

from dimcheck.checks import load
from dimcheck.checks.capacity import Laid
from dimcheck.checks.rule import Rule, judge
from dimcheck.checks.series import SECTIONS_MM2
from dimcheck.language import Text
from dimcheck.loading.records import LineDrop
from dimcheck.model.cable_figures import resistance
from dimcheck.model.network import Line, Transformer
from dimcheck.model.own_conductors import OwnConductor
from dimcheck.model.ratings import Busbar, Conductor, Switchgear
from dimcheck.network.arrays import StudyArrays
from dimcheck.search.cable_sizes import thicker
from dimcheck.search.cells import RATINGS_A, Cell, ratings_of
from dimcheck.search.remedies import RUN_AGAIN, Remedy, in_words, joined
from dimcheck.switching.under_load import LoadCheck

MOST_CIRCUITS = 12
_MOST_LINES = 2
"""Of those on the way to a bus, the ones that drop most."""


def load_remedies(rule: Rule, check: LoadCheck, arrays: StudyArrays) -> tuple[tuple[Remedy, ...], Text]:
    """Those of a failed check, and the same in words."""
    if rule is load.VOLTAGE_DROP:
        found = tuple(_of_drop(check, arrays))
    elif rule is load.RATED_CURRENT:
        found = tuple(_of_rating(check, arrays))
    else:
        found = (*_of_capacity(rule, check), *(_of_device(check, arrays) if rule is load.OVERLOAD else ()))
    if found:
        return found, joined([in_words(found), RUN_AGAIN])
    if isinstance(check.row, Transformer):
        needed_mva = check.row.sr_mva * (check.judgement.outcome.utilisation or 1)
        return (), Text("It needs a transformer of at least {power:.3g} MVA, or less load.", power=needed_mva * 1.005)
    setting_a, demand_a = (
        check.conditions.service and check.conditions.service.setting_a,
        check.judgement.outcome.demand,
    )
    if rule is load.RATED_CURRENT and setting_a and demand_a and demand_a > setting_a:
        return (), Text("Raise its lowest pickup to {current} A or more, if its cable allows.", current=ceil(demand_a))
    return (), check.judgement.outcome.doubt or Text("No single change of a size or rating was found that cures it.")


def _of_capacity(rule: Rule, check: LoadCheck) -> Iterator[Remedy]:
    row, laid = check.row, check.conditions.laid
    assert laid is not None and check.conditions.service is not None

    def passes(changed: Laid) -> bool:
        return judge(rule, row, replace(check.conditions, laid=changed)).verdict == "pass"

    if isinstance(row, Conductor) and laid.section_mm2 and laid.line.iz_a is None:
        larger = [section for section in SECTIONS_MM2 if section > laid.section_mm2]
        sizes = thicker(laid.line, "cross_section_mm2", laid.section_mm2) if isinstance(row, OwnConductor) else None
        cell = sizes.cell if sizes else Cell(row, "cross_section_mm2", larger, "≥")
        pairs = zip(cell.values, sizes.sections_mm2 if sizes else larger, strict=True)
        value = next((value for value, section in pairs if passes(laid._replace(section_mm2=section))), None)
        if value is not None and (sizes or not isinstance(row, OwnConductor)):
            yield cell.remedy(value, row)
    device = check.conditions.service.device
    if _counts_in_parallel(laid.line) and not (rule is load.OVERLOAD and device and device.circuits > 1):
        for circuits in range(laid.circuits + 1, MOST_CIRCUITS + 1):
            # A typed number of grouped circuits grows by the new ones, and the remedy could not say so.
            if laid.line.grouped_circuits is None and passes(laid._replace(circuits=circuits)):
                yield Cell(laid.line, "parallel", (), "≥").remedy(circuits, row)
                break


def _counts_in_parallel(line: Line) -> bool:
    """Not where its designation gives the number of circuits."""
    return line.circuits == line.parallel


def _of_device(check: LoadCheck, arrays: StudyArrays) -> Iterator[Remedy]:
    """A smaller standard rating that still carries the design current."""
    service, limit_a = check.conditions.service, check.judgement.outcome.limit or 0
    assert service is not None and service.device is not None
    device = next(row for row in arrays.study.switchgear if row.name == service.device.name)
    carried_a = service.current.current_a / service.device.circuits if service.current else 0
    for cell, ratings_a in ratings_of(arrays.study, device, smaller=True):
        for value, in_a in zip(cell.values, ratings_a, strict=True):
            demand_a = service.device.circuits * load.capacity_for_rating_a(device, in_a, service.device)
            if carried_a <= in_a and demand_a <= limit_a:
                yield cell.remedy(value, check.row)
                break


def _of_rating(check: LoadCheck, arrays: StudyArrays) -> Iterator[Remedy]:
    row, demand_a = check.row, check.judgement.outcome.demand or 0
    if not isinstance(row, Switchgear | Busbar) or check.judgement.outcome.doubt:
        return
    if check.conditions.service and demand_a > (check.conditions.service.setting_a or demand_a):
        return
    if isinstance(row, Switchgear) and row.curve:
        options = list(ratings_of(arrays.study, row, smaller=False))
    else:
        options = [(Cell(row, "in_a", RATINGS_A, "≥"), list(RATINGS_A))]
    for cell, ratings_a in options:
        enough = (value for value, in_a in zip(cell.values, ratings_a, strict=True) if in_a >= demand_a)
        if (value := next(enough, None)) is not None:
            yield cell.remedy(value, row)


def _of_drop(check: LoadCheck, arrays: StudyArrays) -> Iterator[Remedy]:
    service, outcome = check.conditions.service, check.judgement.outcome
    if service is None or service.drop is None or outcome.doubt:
        return
    excess = (outcome.demand or 0) - (outcome.limit or 0)
    for part in sorted(service.drop.lines, key=lambda part: -part.percent)[:_MOST_LINES]:
        line = arrays.rows[arrays.element_index[part.element]]
        # In a mesh, a stronger line draws more current, and so gains less.
        if isinstance(line, Line) and part.is_only_way and part.percent > excess:
            yield from _thicker_for_drop(line, part, excess, check, arrays)
            circuits = ceil(line.circuits * part.percent / (part.percent - excess))
            if _counts_in_parallel(line) and circuits <= MOST_CIRCUITS:
                yield Cell(line, "parallel", (), "≥").remedy(circuits, check.row)


def _thicker_for_drop(
    line: Line, part: LineDrop, excess: float, check: LoadCheck, arrays: StudyArrays
) -> Iterator[Remedy]:
    cable = arrays.cables.get(line.name)
    sizes = cable and line.r_ohm_per_km is None and thicker(line, "cross_section_mm2", cable.section_mm2)
    if not (cable and sizes and (present := resistance(cable))):
        return
    for value, section_mm2 in zip(sizes.cell.values, sizes.sections_mm2, strict=True):
        thick = resistance(replace(cable, section_mm2=section_mm2))
        if thick and part.resistive_percent * (1 - thick.high / present.high) >= excess:
            yield sizes.cell.remedy(value, check.row)
            return
