"""Brings the scenarios together for each item, and judges it."""

from collections.abc import Iterator, Mapping, Sequence

from dimcheck.checks import busbars, conductors, spans, switchgear
from dimcheck.checks.breaking import BREAKING
from dimcheck.checks.duty import Duty
from dimcheck.checks.limiting import DeviceVerdicts, limiting_notes
from dimcheck.checks.rule import Conditions, Judgement, Rule, Verdict, judge
from dimcheck.checks.tripping import TRIP
from dimcheck.currents.carried import ItemFaults
from dimcheck.currents.limiting import protector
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
        device = self._devices.get(protector(item) or "")
        is_credited = device is not None and self._verdicts_of(device).is_sound
        duties = [duty for carried in scenarios for duty in _duties(carried, is_credited)]
        return Conditions(
            project=survey.study.project,
            buses=survey.buses_of(item),
            duties=duties,
            earth_unknown=any(carried.earth_unknown for carried in scenarios),
            doubt=self._doubt(item, scenarios),
            loosely_earthed={carried.scenario for carried in scenarios if carried.loosely_earthed},
            weakest=survey.weakest.by_device.get(item.name),
            notes=tuple(limiting_notes(item, device, self._verdicts_of(device), scenarios)) if device else (),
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


def _duties(carried: ItemFaults, is_credited: bool) -> Iterator[Duty]:
    duties = map(Duty._make, carried.faults)
    if is_credited and carried.limiter:
        return (duty._replace(limiter=carried.limiter) for duty in duties)
    return duties
