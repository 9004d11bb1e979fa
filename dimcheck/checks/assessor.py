"""Brings the scenarios together for each item, and judges it."""

from collections.abc import Iterator, Mapping, Sequence

from dimcheck.checks import busbars, conductors, spans, switchgear
from dimcheck.checks.breaking import BREAKING
from dimcheck.checks.computed_times import doubt_of_clearing, doubt_of_length, with_computed_times
from dimcheck.checks.duties import duties_in
from dimcheck.checks.limiting import NO_CREDIT, Credit, DeviceVerdicts, credit, limiting_notes, weak_fault
from dimcheck.checks.notes import notes_on_times
from dimcheck.checks.rule import (
    Conditions,
    Duties,
    Judgement,
    Note,
    Rule,
    UnknownEarthFaults,
    Verdict,
    judge,
    unknown_earth_faults,
)
from dimcheck.checks.tripping import TRIP
from dimcheck.currents.carried import ItemFaults
from dimcheck.currents.carried_fault import FaultCase
from dimcheck.currents.limiting import protector
from dimcheck.currents.placement import element_of
from dimcheck.language import Text
from dimcheck.model.columns import LEFT_OUT
from dimcheck.model.own_conductors import OwnConductor
from dimcheck.model.ratings import Busbar, Conductor, Item, Span, Switchgear
from dimcheck.protection.disconnection import Trouble
from dimcheck.protection.survey import ClearingSurvey

RULES: Mapping[type, Sequence[Rule]] = {
    Switchgear: switchgear.RULES,
    Conductor: conductors.RULES,
    OwnConductor: conductors.RULES,
    Busbar: busbars.RULES,
    Span: spans.RULES,
}


def is_left_out(rule: Rule, item: Item) -> bool:
    return bool(getattr(item, rule.rating_key) == LEFT_OUT)


def is_checked(rule: Rule, item: Item, conditions: Conditions) -> bool:
    return rule.applies(item, conditions) and not is_left_out(rule, item)


def judgements(item: Item, conditions: Conditions) -> Iterator[tuple[Rule, Judgement]]:
    for rule in RULES[type(item)]:
        if is_checked(rule, item, conditions):
            yield rule, judge(rule, item, conditions)


class Assessor:
    """For the items of a survey that has taken in every scenario."""

    def __init__(self, survey: ClearingSurvey) -> None:
        self._survey = survey
        self._devices = {item.name: item for item in survey.items if isinstance(item, Switchgear)}
        self._device_verdicts: dict[str, DeviceVerdicts] = {}

    def conditions(self, item: Item) -> Conditions:
        """All that the network means for an item."""
        survey = self._survey
        scenarios = survey.carried_by(item)
        device = self._devices.get(protector(item) or "")
        credits = self._credits(item, device, scenarios)
        breakers = self._breakers_with_times(item, device)
        ends = survey.ends_of(element_of(item)) if breakers else ()

        known, bounds = Duties([], [], []), Duties([], [], [])
        limiting_doubts, troubles, delayed_ka = [], dict[Trouble, FaultCase](), 0.0
        for carried, own in zip(scenarios, credits, strict=True):
            duties = duties_in(item, carried.faults, own, breakers, ends)
            bounded = duties_in(item, carried.earth_bounds, own, breakers, ends) if carried.earth_bounds else None
            clearing = survey.clearings.get(carried.scenario)
            # What an undescribed device limits, it also clears.
            if clearing and not (own.limiter and not survey.is_described(own.limiter.device)):
                cleared = clearing.of(item)
                duties = with_computed_times(item, duties, clearing, cleared, survey.bus_named)
                bounded = bounded and with_computed_times(item, bounded, clearing, cleared, survey.bus_named)
                troubles = cleared.troubles | troubles
                delayed_ka = max(delayed_ka, cleared.delayed_ka)
            if own.doubt and any(duty.computed_s is None and duty.ikss_ka > 0 for duty in duties.near):
                limiting_doubts.append(own.doubt)
            known.extend(duties)
            if bounded:
                bounds.extend(bounded)

        notes = list(notes_on_times(item, known.near, known.heating, survey))
        if device and not (survey.is_described(device) and getattr(item, "backed_up_ka", None) is None):
            notes += limiting_notes(item, device, self._verdicts_of(device), scenarios, credits)
        if bounds.near:
            text = Text("To bound unknown earth faults, a blank X0/X is taken as 0.4 for a feeder, else as 0: {names}.")
            notes.append(Note(text))
        return Conditions(
            project=survey.study.project,
            buses=survey.buses_of(item),
            all_buses=survey.bus_named,
            duties=known.near,
            heating_duties=known.heating,
            protective_duties=known.protective,
            unknown_earth_faults=_unknown_earth_faults(scenarios, bounds),
            doubt=self._doubt(item, scenarios),
            is_energised=bool(scenarios),
            limiting_doubts=limiting_doubts,
            behind_device={carried.scenario for carried, own in zip(scenarios, credits, strict=True) if own.limiter},
            loosely_earthed={carried.scenario for carried in scenarios if carried.loosely_earthed},
            earth_lost_in=[carried.scenario for carried in scenarios if carried.earth_lost],
            weakest=survey.weakest.by_device.get(item.name),
            protection=survey.protection,
            clearing_doubt=doubt_of_clearing(troubles) or doubt_of_length(item, known.near),
            pe_clearing_doubt=doubt_of_clearing(troubles, to_earth=True) or doubt_of_length(item, known.near),
            delayed_ka=delayed_ka,
            is_in_tt=survey.is_in_tt(item),
            notes=tuple(notes),
        )

    def _credits(self, item: Item, device: Switchgear | None, scenarios: Sequence[ItemFaults]) -> list[Credit]:
        """By scenario."""
        if device is not None:
            verdicts, weakest = self._verdicts_of(device), self._survey.weakest.on_item
            return [credit(item, verdicts, own.limiter, weakest.get((item.name, own.scenario))) for own in scenarios]
        if isinstance(item, Conductor):
            return [self._of_own_fuses(item, carried.scenario) for carried in scenarios]
        return [NO_CREDIT] * len(scenarios)

    def _breakers_with_times(self, item: Item, device: Switchgear | None) -> Sequence[Switchgear]:
        """Those on its element, and the one in its Protected by."""
        breakers = self._survey.timed_breakers_on(element_of(item))
        has_times = device is not None and device.kind == "circuit breaker" and (device.tk_s or device.reclosures)
        return [*breakers, device] if device and has_times and device not in breakers else breakers

    def _of_own_fuses(self, item: Conductor, scenario: str) -> Credit:
        """A fuse in the cable's own bay is as slow on a weak fault, whether or not Protected by names it."""
        for fuse in self._survey.fuses_on(item.line):
            weak = weak_fault(fuse, self._survey.weakest.by_device[fuse.name])
            if weak and weak.case.scenario == scenario:
                return Credit(weak_fault=weak)
        return NO_CREDIT

    def _doubt(self, item: Item, scenarios: Sequence[ItemFaults]) -> Text | None:
        if any(carried.unsolved for carried in scenarios):
            return Text("Its currents could not be computed in some scenario; see the warnings.")
        if not any(carried.faults for carried in scenarios):
            if any(carried.earth_unknown for carried in scenarios):  # a single-phase bus has no other faults
                return unknown_earth_faults([cell for carried in scenarios for cell in carried.missing])
            return Text("It is not energised in any scenario.")
        if self._survey.is_never_in_service(item):
            return Text("Its element is in service in no scenario. Add a scenario in which it is.")
        return None

    def _verdicts_of(self, device: Switchgear) -> DeviceVerdicts:
        """A device may itself rest on another. Judging that chain from its top avoids deep recursion."""
        chain = [device]
        while chain[-1].name not in self._device_verdicts and chain[-1].protected_by:
            chain.append(self._devices[chain[-1].protected_by])
        for link in reversed(chain):
            if link.name not in self._device_verdicts:
                conditions = self.conditions(link)
                self._device_verdicts[link.name] = DeviceVerdicts(
                    breaking=_verdict(BREAKING, link, conditions),
                    trip=_verdict(TRIP, link, conditions),
                )
        return self._device_verdicts[device.name]


def _verdict(rule: Rule, item: Item, conditions: Conditions) -> Verdict | None:
    return judge(rule, item, conditions).verdict if is_checked(rule, item, conditions) else None


def _unknown_earth_faults(scenarios: Sequence[ItemFaults], bounds: Duties) -> UnknownEarthFaults | None:
    unknown = [carried for carried in scenarios if carried.earth_unknown]
    if not unknown:
        return None
    return UnknownEarthFaults(
        bounds=bounds if all(carried.earth_bounds for carried in unknown) else None,
        missing=list(dict.fromkeys(cell for carried in unknown for cell in carried.missing)),
    )
