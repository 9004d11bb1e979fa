"""Brings the scenarios together for each item, and judges it."""

from collections.abc import Iterator, Mapping, Sequence

from dimcheck.checks import busbars, conductors, spans, switchgear
from dimcheck.checks.breaking import BREAKING
from dimcheck.checks.duties import duties_in
from dimcheck.checks.limiting import NO_CREDIT, DeviceVerdicts, credit, limiting_notes
from dimcheck.checks.rule import Conditions, Duties, Judgement, Note, Rule, UnknownEarthFaults, Verdict, judge
from dimcheck.checks.tripping import TRIP
from dimcheck.currents.carried import ItemFaults
from dimcheck.currents.limiting import protector
from dimcheck.currents.placement import element_of
from dimcheck.currents.survey import FaultSurvey
from dimcheck.language import Text
from dimcheck.model.columns import LEFT_OUT
from dimcheck.model.ratings import Busbar, Conductor, Item, Span, Switchgear

RULES: Mapping[type, Sequence[Rule]] = {
    Switchgear: switchgear.RULES,
    Conductor: conductors.RULES,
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

    def __init__(self, survey: FaultSurvey) -> None:
        self._survey = survey
        self._devices = {item.name: item for item in survey.items if isinstance(item, Switchgear)}
        self._device_verdicts: dict[str, DeviceVerdicts] = {}

    def conditions(self, item: Item) -> Conditions:
        """All that the network means for an item."""
        survey = self._survey
        scenarios = survey.carried_by(item)
        credits = [NO_CREDIT] * len(scenarios)
        notes: list[Note] = []
        if device := self._devices.get(protector(item) or ""):
            verdicts = self._verdicts_of(device)
            weakest = [survey.weakest.on_item.get((item.name, carried.scenario)) for carried in scenarios]
            credits = [
                credit(item, verdicts, carried.limiter, own) for carried, own in zip(scenarios, weakest, strict=True)
            ]
            notes += limiting_notes(item, device, verdicts, scenarios, credits)

        breakers = survey.timed_breakers_on(element_of(item))
        known, bounds = Duties([], []), Duties([], [])
        for carried, own in zip(scenarios, credits, strict=True):
            known.extend(duties_in(item, carried.faults, own, breakers))
            if carried.earth_bounds:
                bounds.extend(duties_in(item, carried.earth_bounds, own, breakers))
        unknown_earth_faults = _unknown_earth_faults(scenarios, bounds)
        if bounds.near:
            text = Text("To bound unknown earth faults, a blank X0/X is taken as 0.4 for a feeder, else as 0: {names}.")
            notes.append(Note(text))
        return Conditions(
            project=survey.study.project,
            buses=survey.buses_of(item),
            all_buses=survey.bus_named,
            duties=known.near,
            heating_duties=known.heating,
            unknown_earth_faults=unknown_earth_faults,
            doubt=self._doubt(item, scenarios),
            limiting_doubts=[own.doubt for own in credits if own.doubt],
            loosely_earthed={carried.scenario for carried in scenarios if carried.loosely_earthed},
            weakest=survey.weakest.by_device.get(item.name),
            notes=tuple(notes),
        )

    def _doubt(self, item: Item, scenarios: Sequence[ItemFaults]) -> Text | None:
        if any(carried.unsolved for carried in scenarios):
            return Text("Its currents could not be computed in some scenario; see the warnings.")
        if not any(carried.faults for carried in scenarios):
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
