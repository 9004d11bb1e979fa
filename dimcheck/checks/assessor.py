"""Brings the scenarios together for each item, and judges it."""

from collections.abc import Iterator, Mapping, Sequence

from dimcheck.checks import busbars, conductors, spans, switchgear
from dimcheck.checks.breaking import BREAKING
from dimcheck.checks.duties import duties_in
from dimcheck.checks.limiting import NO_CREDIT, Credit, DeviceVerdicts, credit, limiting_notes, weak_fault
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
        elif isinstance(item, Conductor):
            credits = [self._of_own_fuses(item, carried.scenario) for carried in scenarios]
        notes += self._notes_on_times(item, credits)

        breakers = survey.timed_breakers_on(element_of(item))
        if (
            device
            and device.kind == "circuit breaker"
            and (device.tk_s or device.reclosures)
            and device not in breakers
        ):
            breakers = [*breakers, device]
        ends = survey.ends_of(element_of(item)) if breakers else ()
        known, bounds = Duties([], []), Duties([], [])
        for carried, own in zip(scenarios, credits, strict=True):
            known.extend(duties_in(item, carried.faults, own, breakers, ends))
            if carried.earth_bounds:
                bounds.extend(duties_in(item, carried.earth_bounds, own, breakers, ends))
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

    def _of_own_fuses(self, item: Conductor, scenario: str) -> Credit:
        """A fuse in the cable's own bay is as slow on a weak fault, whether or not Protected by names it."""
        for fuse in self._survey.fuses_on(item.line):
            weak = weak_fault(fuse, self._survey.weakest.by_device[fuse.name])
            if weak and weak.case.scenario == scenario:
                return Credit(weak_fault=weak)
        return NO_CREDIT

    def _notes_on_times(self, item: Item, credits: Sequence[Credit]) -> Iterator[Note]:
        if any(own.weak_fault and own.weak_fault.time_is_assumed for own in credits):
            yield Note(Text("A fuse with no Tk of its own is taken to need 5 s at its trip current: {names}."))
        if not isinstance(item, Switchgear):
            return
        for bus in self._survey.buses_cleared_by(item):
            bus_tk_s = bus.tk_s or self._survey.study.project.duration_s
            total_s = (1 + item.reclosures) * (item.tk_s or bus_tk_s)
            if total_s > bus_tk_s:
                text = Text(
                    "It lets a fault at {bus} last {total} s in all, but the items there are checked for {tk} s. "
                    "Enter the longer time as Tk of that bus, unless something else clears it sooner.",
                    bus=bus.name,
                    total=total_s,
                    tk=bus_tk_s,
                )
                yield Note(text, "tk_s" if item.tk_s else "reclosures")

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
