"""Brings the scenarios together for each item, and judges it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dimcheck.checks import busbars, conductors, limiting, spans, switchgear
from dimcheck.checks.duty import Credit
from dimcheck.checks.exposure import Exposure
from dimcheck.checks.rule import Conditions, Judgement, Note, Rule, Trip, judge
from dimcheck.currents.bus import FaultCurrent
from dimcheck.currents.placement import Placement, buses_of, element_of
from dimcheck.iec60909.faults import Fault
from dimcheck.language import Listing, Text
from dimcheck.model.columns import LEFT_OUT
from dimcheck.model.ratings import Busbar, Conductor, Item, Span, Switchgear
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network

RULES: Mapping[type, Sequence[Rule]] = {
    Switchgear: switchgear.RULES,
    Conductor: conductors.RULES,
    Busbar: busbars.RULES,
    Span: spans.RULES,
}


def is_left_out(rule: Rule, item: Item) -> bool:
    return bool(getattr(item, rule.rating_key) == LEFT_OUT)


class Assessor:
    """For some items, which must include the devices that protect them. `add` every scenario first."""

    def __init__(self, arrays: StudyArrays, placement: Placement, trips: Mapping[str, Trip]) -> None:
        self.arrays, self.placement, self.trips = arrays, placement, trips
        self._devices = {item.name: item for item in placement.items if isinstance(item, Switchgear)}
        self._scenarios: list[tuple[Exposure, dict[str, Credit]]] = []
        self._device_verdicts: dict[str, dict[str, str]] = {}
        self.ever_in_service = np.zeros(arrays.count, dtype=bool)
        self.ever_active = np.zeros(arrays.count, dtype=bool)

    def add(self, network: Network, bus_flows: Mapping[Fault, FaultCurrent] | None = None) -> None:
        self.ever_in_service |= network.topology.in_service
        self.ever_active |= network.topology.active
        if self.placement.items:
            credits = limiting.credits(network, self.placement.items, self._devices)
            self._scenarios.append((Exposure(network, self.placement, bus_flows), credits))

    def conditions(self, item: Item) -> tuple[Conditions, list[Note]]:
        """What the network means for an item, with what there is to say about its protection."""
        study, arrays = self.arrays.study, self.arrays
        conditions = Conditions(study.project, [study.buses[arrays.bus_index[name]] for name in buses_of(item, arrays)])
        conditions.trip = self.trips.get(item.name, conditions.trip)
        device = self._devices.get(limiting.protector(item) or "")
        sound = device is not None and "fail" not in self._verdicts_of(device).values()
        bypassed, unsolved = {}, False
        for exposure, credits in self._scenarios:
            credit = credits.get(item.name) if sound else None
            for bay in self.placement.bays_of[item.name]:
                if exposure.live[bay]:
                    conditions.duties += exposure.duties(bay, credit)
                    conditions.earth_unknown |= exposure.earth_unknown[bay]
                    unsolved |= exposure.unsolved[bay]
                    if exposure.loosely_earthed[bay]:
                        conditions.loosely_earthed.add(exposure.scenario)
                    if credit is None:
                        bypassed[exposure.scenario] = True
        element = element_of(item)
        if unsolved:
            conditions.doubt = Text("Its currents could not be computed in some scenario; see the warnings.")
        elif not conditions.duties:
            conditions.doubt = Text("It is not energised in any scenario.")
        elif element and not self.ever_in_service[arrays.element_index[element]]:
            conditions.doubt = Text("Its element is in service in no scenario. Add a scenario in which it is.")
        return conditions, list(self._protection_notes(item, device, list(bypassed), conditions)) if device else []

    def judgements(self, item: Item, conditions: Conditions) -> Iterator[tuple[Rule, Judgement]]:
        for rule in RULES[type(item)]:
            if rule.applies(item, conditions) and not is_left_out(rule, item):
                yield rule, judge(rule, item, conditions)

    def growth_over(self, other: "Assessor") -> dict[str, float]:
        """For each item, the most that any of its currents exceeds the same one there, as a factor of at least 1."""
        growth = np.ones(len(self.placement.bays.bus))
        for (ours, _), (theirs, _) in zip(self._scenarios, other._scenarios, strict=True):
            growth = np.maximum(growth, (ours.envelope / (theirs.envelope + 1e-12)).max(axis=(0, 1)))
        by_bay = growth.tolist()
        return {name: max(by_bay[bays.start : bays.stop]) for name, bays in self.placement.bays_of.items()}

    def _verdicts_of(self, device: Switchgear) -> dict[str, str]:
        """Those of its checks on which a credit rests. Walking the chain from its top avoids deep recursion."""
        chain = [device]
        while chain[-1].name not in self._device_verdicts and chain[-1].protected_by:
            chain.append(self._devices[chain[-1].protected_by])
        for link in reversed(chain):
            if link.name not in self._device_verdicts:
                conditions, _ = self.conditions(link)
                rules = (
                    rule
                    for rule in (switchgear.BREAKING, switchgear.TRIP)
                    if rule.applies(link, conditions) and not is_left_out(rule, link)
                )
                self._device_verdicts[link.name] = {rule.name: judge(rule, link, conditions).verdict for rule in rules}
        return self._device_verdicts[device.name]

    def _protection_notes(
        self, item: Item, device: Switchgear, bypassed: list[str], conditions: Conditions
    ) -> Iterator[Note]:
        verdicts, name = self._verdicts_of(device), device.name
        if not (device.limited_peak_ka or device.let_through_ka2s or getattr(item, "backed_up_isc_ka", None)):
            text = Text("'{name}' has no Limited peak or Let-through, so it limits nothing here.", name=name)
            yield Note(text, "protected_by")
            return
        if "fail" in verdicts.values():
            text = Text("No credit is given for '{name}', as it fails its breaking or trip check.", name=name)
            yield Note(text, "protected_by")
            return
        if bypassed:
            text = Text(
                "No credit is given for '{name}' in {scenarios}: current can bypass it, or it is at another voltage.",
                name=name,
                scenarios=Listing(bypassed, most=5),
            )
            yield Note(text, "protected_by")
        if not any(duty.credit for duty in conditions.duties):
            return
        if device.element is None:
            yield Note(Text("A limiting device with no Element is taken to lie in the way of all current to: {names}."))
        if verdicts.get("trip") != "pass":
            yield Note(
                Text("A limiting device whose tripping is not checked is taken to clear every fault at: {names}.")
            )
        if verdicts.get("breaking") != "pass":
            yield Note(
                Text("A limiting device whose breaking is not checked is taken to break every fault at: {names}.")
            )
